"""Compiling with numba, and keeping the machine code on disk for the next process.

Numba's own cache, `cache=True`, falls short in three ways, which this module mends.

- It renews a function only when the function's own file changes, although the machine code also holds the
  functions and constants of other files. Here the code is stored with a checksum of all that went into it.
- It runs damaged machine code. Here each file has a checksum too.
- It raises an error where it cannot read or write. Here that only means compiling again.

This needs private parts of numba, which only `_numba_cache` and `_CheckedFiles` name. If a release of numba changes
them, nothing is cached and every process compiles afresh. With NUMBA_DISABLE_JIT=1 the functions run as plain Python.
"""

import os
import pickle
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import config, njit


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator that compiles a function on first use, with numba's options, to run outside the GIL."""

    def decorate(function: Any) -> Any:
        function.numba_options = options
        dispatcher = njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
        with suppress(AttributeError):
            dispatcher._cache = _ForgivingCache(function)
        return dispatcher

    return decorate


class _ForgivingCache:
    """Stands in for numba's cache of one function. A method that fails returns None, which means "not cached"."""

    def __init__(self, function: FunctionType) -> None:
        self.function = function

    @cached_property
    def wrapped(self) -> Any:
        """Numba's cache, or None. It is made at the first call, when all that the function names is defined."""
        with suppress(Exception):
            return _numba_cache(self.function)
        return None

    def __getattr__(self, method: str) -> Callable[..., Any]:
        def attempt(*arguments: Any, **keywords: Any) -> Any:
            # A damaged pickle, or a changed numba, can raise any exception at all.
            with suppress(Exception):
                return getattr(self.wrapped, method)(*arguments, **keywords)
            return None

        return attempt


def _numba_cache(function: FunctionType) -> Any:
    """Return numba's cache of a function: in numba's usual folders, or if none can be written, in HANSEN_CACHE."""
    from numba.core.caching import FunctionCache

    try:
        cache = FunctionCache(function)
    except RuntimeError:  # No folder can be written.
        usual, config.CACHE_DIR = config.CACHE_DIR, str(Path(os.environ["HANSEN_CACHE"]) / "numba")
        try:
            cache = FunctionCache(function)
        finally:
            config.CACHE_DIR = usual
    cache._cache_file = _CheckedFiles(cache._cache_file, _source_checksum(function))
    return cache


class _CheckedFiles:
    """Wraps numba's files of one function, so that machine code is loaded only if it is whole and up to date."""

    def __init__(self, files: Any, source_checksum: int) -> None:
        self.files, self.source_checksum = files, source_checksum

    def save(self, key: Any, code: Any) -> None:
        payload = self.files._dump((key, self.source_checksum, code))
        entry = zlib.crc32(payload), payload
        try:
            self.files.save(key, entry)
        except Exception:  # The index of the files may be damaged, so start an empty one.
            self.files.flush()
            self.files.save(key, entry)

    def load(self, key: Any) -> Any:
        if (entry := self.files.load(key)) is None:
            return None
        checksum, payload = entry
        if zlib.crc32(payload) != checksum:
            return None
        stored_key, source_checksum, code = pickle.loads(payload)
        return code if (stored_key, source_checksum) == (key, self.source_checksum) else None


def _source_checksum(function: FunctionType) -> int:
    """Return a checksum of a function, and of the project's functions and constants that it uses, at any depth."""
    packages = {"hansen", _package(function.__module__)}
    seen: set[Any] = set()

    def describe(value: Any) -> Iterator[Any]:
        """Yield what the compiler reads of a value, in a form whose repr is the same in every process."""
        value = getattr(value, "py_func", value)
        if isinstance(value, FunctionType | type):
            if _package(value.__module__) in packages and value not in seen:
                seen.add(value)
                yield from describe(_parts(value, packages))
        elif isinstance(value, CodeType):
            yield from describe((value.co_code, value.co_names, value.co_varnames, value.co_consts))
        elif isinstance(value, tuple | list):
            yield len(value)
            for item in value:
                yield from describe(item)
        elif isinstance(value, set | frozenset):
            yield sorted(map(repr, value))
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, zlib.crc32(value.tobytes())
        elif isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype):
            yield value

    return zlib.crc32(repr(list(describe(function))).encode())


def _parts(value: FunctionType | type, packages: set[str]) -> list[Any]:
    """Return what a function or a named tuple's class is made of. Annotations lead to the tuples that it is given."""
    annotations = list(getattr(value, "__annotations__", {}).items())
    if isinstance(value, type):
        return annotations
    names = sorted(_names_in(value.__code__))
    used = [value.__globals__[name] for name in names if name in value.__globals__]
    modules = [each for each in used if isinstance(each, ModuleType) and _package(each.__name__) in packages]
    used += [vars(module)[name] for module in modules for name in names if name in vars(module)]
    used += [cell.cell_contents for cell in value.__closure__ or ()]
    options = list(getattr(value, "numba_options", {}).items())
    return [value.__code__, value.__defaults__, options, annotations, used]


def _names_in(code: CodeType) -> set[str]:
    """Return the names of the globals and attributes that some code uses, its inner functions included."""
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _package(module_name: str) -> str:
    return module_name.partition(".")[0]
