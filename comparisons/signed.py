"""Text files that end with a comment holding their checksum, by which hansen knows its own."""

import hashlib
import os
import re
from pathlib import Path

from hansen.errors import InputError
from hansen.files import atomic_write

_SIGNED = re.compile(rb"(.*\n)[^\n]*Written by hansen: (\w+)[^\n]*\n*", re.DOTALL)
_LARGEST_BYTES = 1 << 28


def is_signed(path: Path) -> bool:
    """Tell whether a file ends with hansen's checksum of the rest, so that nobody has edited it."""
    if not path.is_file() or path.stat().st_size >= _LARGEST_BYTES:
        return False
    signed = _SIGNED.fullmatch(path.read_bytes())
    return signed is not None and signed[2].decode() == _signature(signed[1])


def check_signed(path: Path, *, force: bool = False) -> None:
    """Raise InputError if writing here would destroy a file that hansen did not write."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file. Give the name of a file.")
    if os.path.lexists(path) and not force and not is_signed(path):
        raise foreign(path)


def write_signed(path: Path, text: str, *, force: bool = False, comment: str = "<!-- {} -->") -> None:
    """Write text that ends with a line end, atomically. `comment` is the form of a comment in the file's language."""
    check_signed(path, force=force)
    body = text.encode(errors="replace")
    last_line = comment.format(f"Written by hansen: {_signature(body)}") + "\n"
    with atomic_write(path) as file:
        file.write(body + last_line.encode())


def foreign(path: Path) -> InputError:
    """Return the error for a file that is in the way."""
    return InputError(
        f"{path} was not written by hansen, or has been edited since. "
        "Move it, write somewhere else, or give --force to overwrite it."
    )


def _signature(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()[:16]
