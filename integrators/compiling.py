"""The two decorators of compiled code: `compiled` for what Python calls, `inner` for what that calls."""

import zlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from numba.extending import register_jitable

from hansen import _compiling

_SHARED = [
    *(Path(str(import_module(name).__file__)) for name in ("hansen.constants", "hansen.jpl.tracks")),
    *(Path(__file__).with_name(name) for name in ("forces.py", "accelerations.py", "stepping.py")),
    *sorted(Path(__file__).with_name("barycentric").glob("*.py")),
]
_CHECKSUM = zlib.crc32(b"".join(path.read_bytes() for path in _SHARED))

inner = register_jitable(error_model="numpy")


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function on first use, and keep the result on disk.

    Numba renews its cache only when a function's own file changes. Naming the cache after the shared
    sources keeps a changed force or constant from living on in the functions of other files.
    """
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    return _compiling.compiled(error_model="numpy")(function)
