"""The cache on disk of the perturbers' theories, which several processes may use at once.

Each entry is one .npz file of named arrays, with a checksum. The file is named by a hash of its key, a string that
holds all that the arrays were made from. The folder is HANSEN_CACHE, or else the user's cache folder.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from platformdirs import user_cache_path

from hansen.errors import CacheError, InputError
from hansen.files import atomic_write

Arrays = dict[str, Any]
# Beyond this many files, the oldest are deleted.
_MOST_FILES = 200
_PATTERN = "planets-*.npz"
_CHECKSUM = "checksum"
# How long a process waits for another to make a file, in seconds, before it makes the arrays itself.
_LOCK_WAIT_S = 300


def cached_arrays(key: str, make: Callable[[], Arrays]) -> Arrays:
    """Return the arrays stored under a key, making them if they are absent or damaged.

    A file appears whole or not at all, and a lock lets one process make it while the others wait.
    A folder that cannot be written only costs time, unless it holds a damaged file: that raises CacheError.
    """
    try:
        folder = Path(os.environ.get("HANSEN_CACHE") or user_cache_path("hansen"))
    except (RuntimeError, KeyError):  # a user with no home
        return make()
    path = folder / _PATTERN.replace("*", hashlib.sha256(key.encode()).hexdigest()[:32])
    if (arrays := _read(path, key)) is not None:
        return arrays
    with ExitStack() as stack:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=_LOCK_WAIT_S))
        # Another process may have made the file while this one waited for the lock.
        if (arrays := _read(path, key)) is None:
            _discard(path)
            arrays = make()
            with suppress(InputError, OSError):
                _write(path, key, arrays)
    return arrays


def _write(path: Path, key: str, arrays: Arrays) -> None:
    """Store arrays with their checksum, and delete the oldest files if there are too many."""
    with atomic_write(path) as file:
        np.savez(file, **arrays, **{_CHECKSUM: _checksum(key, arrays)})
    by_age = sorted(path.parent.glob(_PATTERN), key=lambda other: other.stat().st_mtime)
    for old in by_age[:-_MOST_FILES]:
        old.unlink()
        old.with_suffix(".lock").unlink(missing_ok=True)


def _checksum(key: str, arrays: Arrays) -> Any:
    digest = hashlib.sha256(key.encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return np.array(digest.hexdigest())


def _read(path: Path, key: str) -> Arrays | None:
    """Return a file's arrays, or None unless they are all that was stored under this key."""
    # A damaged archive can raise any exception at all.
    with suppress(Exception), path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        arrays = dict(stored)
        if arrays.pop(_CHECKSUM) == _checksum(key, arrays):
            return arrays
    return None


def _discard(path: Path) -> None:
    """Remove a file that could not be used. One that this user may not read is another's, and not damaged."""
    if not os.access(path, os.R_OK):
        return
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise CacheError(
            f"The cached file {path} is damaged and cannot be replaced ({error.strerror}). "
            "Delete it, or set HANSEN_CACHE to another folder."
        ) from None
