"""Compiling with numba, and keeping the machine code in a cache that may be absent, full or damaged."""

import os
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba import config, njit
from numba.core.caching import FunctionCache, IndexDataCacheFile

# Numba renews a function only when its own file changes, but kernels elsewhere have these files' code in them.
_SHARED = (
    "jpl/tracks.py",
    "orbits/kepler.py",
    "series/codes.py",
    "series/prefetching.py",
    "series/summing.py",
    "theory/equations/rates.py",
    "theory/equations/variables.py",
)
_SHARED_STAMP = [
    zlib.crc32(path.read_bytes()) for name in _SHARED if (path := Path(__file__).parent / name).is_file()
]


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator that compiles a function on first use, with numba's options, to run outside the GIL.

    The code is kept where numba keeps it, or failing that under HANSEN_CACHE. With no folder to write in,
    each process compiles afresh.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher, chosen = njit(nogil=True, no_cfunc_wrapper=True, **options)(function), config.CACHE_DIR
        spare = os.environ.get("HANSEN_CACHE")
        for folder in [chosen, str(Path(spare) / "numba")] if spare else [chosen]:
            config.CACHE_DIR = folder
            try:
                dispatcher._cache = _CodeCache(function)
                break
            except RuntimeError:  # numba's word for "no folder can be written"
                continue
            finally:
                config.CACHE_DIR = chosen
        return dispatcher

    return decorate


class _CheckedFiles(IndexDataCacheFile):
    """Numba's files, with a checksum: damaged machine code must never run. What fails is compiled again."""

    def save(self, key: Any, data: Any) -> None:
        payload = self._dump((key, self._source_stamp, data))
        super().save(key, (zlib.crc32(payload), payload))

    def load(self, key: Any) -> Any:
        # A damaged pickle can raise any exception at all.
        with suppress(Exception):
            checksum, payload = super().load(key)
            if zlib.crc32(payload) == checksum:
                stored_key, stamp, data = pickle.loads(payload)
                if (stored_key, stamp) == (key, self._source_stamp):
                    return data
        return None

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}


class _CodeCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), _SHARED_STAMP
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)
