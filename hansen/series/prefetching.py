"""The processor's prefetch instruction, which numba lacks."""

from typing import Any

from llvmlite import ir
from numba import void
from numba.core import cgutils
from numba.extending import intrinsic, overload

# LLVM's arguments: for reading, into every level of the cache, as data.
_HINTS = (0, 3, 1)


def prefetch(array: Any, index: Any) -> None:
    """In compiled code, start to fetch an element of a flattened C array. An index beyond its end does no harm."""


@overload(prefetch, jit_options={"no_cfunc_wrapper": True})
def _compiled_prefetch(array: Any, index: Any) -> Any:
    def fetch(array: Any, index: Any) -> None:
        _instruction(array, index)

    return fetch


@intrinsic
def _instruction(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        hints = [cgutils.int32_t(hint) for hint in _HINTS]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in (address, *hints)])
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind), [address, *hints]
        )

    return void(array, index), emit
