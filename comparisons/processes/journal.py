"""The file in which a long run keeps each result, so that it can resume.

It has one JSON value on each line. The first is a header, which names the format. A later line is on the disk
before its work counts as done, and is never changed. So a kill can leave at worst part of a last line, which is
ignored and then written over.

Surveys and populations each decide what their lines hold, and what to do about a damaged one.
"""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from filelock import FileLock, Timeout

from hansen.errors import InputError
from hansen.files import atomic_write

_LONGEST_HEADER = 1 << 20


class JournalFormat(NamedTuple):
    """A kind of journal: its name and version in the header, and what messages call the run that keeps it."""

    name: str
    version: int
    run: str

    def not_a_journal(self, path: Path) -> InputError:
        """Return the error for a file that is something else."""
        return InputError(f"{path} is not the journal of a {self.run}. Move it, or choose another --out.")


class JournalFile:
    """An open journal. An offset is the count of bytes before a line."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.header = _parsed(file.readline(_LONGEST_HEADER))
        self._first_offset = file.tell()
        self._end: int | None = None

    def records(self) -> Iterator[tuple[int, Any]]:
        """Yield the offset and the value of each whole line after the header. A damaged line's value is None."""
        for offset, line in self._whole_lines():
            yield offset, _parsed(line)

    def record_at(self, offset: int) -> Any:
        """Return the value of one line."""
        self._file.seek(offset)
        return json.loads(self._file.readline())

    def append(self, record: Any) -> int:
        """Add a line, which is on the disk when this returns its offset."""
        if self._end is None:
            self._end = self._first_offset + sum(len(line) for _, line in self._whole_lines())
        offset = self._file.seek(self._end)
        self._file.truncate()
        self._file.write(_line(record))
        self._file.flush()
        os.fsync(self._file.fileno())
        self._end = self._file.tell()
        return offset

    def _whole_lines(self) -> Iterator[tuple[int, bytes]]:
        offset = self._file.seek(self._first_offset)
        while (line := self._file.readline()).endswith(b"\n"):
            yield offset, line
            offset += len(line)


@contextmanager
def opened(path: Path, form: JournalFormat, *, to_append: bool = False) -> Iterator[JournalFile]:
    """Open a journal of this format. To append, hold `locked` too. Raises InputError."""
    if not path.is_file():
        raise form.not_a_journal(path)
    with path.open("r+b") if to_append else path.open("rb") as file:
        journal = JournalFile(file)
        if not isinstance(journal.header, dict) or journal.header.get("format") != form.name:
            raise form.not_a_journal(path)
        if (version := journal.header.get("format_version")) != form.version:
            raise InputError(
                f"{path} has format {version}, and this version of hansen reads format {form.version}. "
                "Upgrade hansen, or choose another --out."
            )
        yield journal


def write_whole(
    path: Path, form: JournalFormat, header: Mapping[str, Any], records: Iterable[Any] = ()
) -> None:
    """Write a journal in place of any other. An interruption leaves the old one as it was."""
    with atomic_write(path) as file:
        file.write(_line({"format": form.name, "format_version": form.version, **header}))
        file.writelines(map(_line, records))


@contextmanager
def locked(path: Path, form: JournalFormat) -> Iterator[None]:
    """Keep a second run from a journal. The system lifts the lock when its holder dies. Raises InputError."""
    # The home folder is in the key because one user cannot open the lock file that another has left.
    key = hashlib.sha256(os.fsencode(path.resolve()) + os.fsencode(Path("~").expanduser())).hexdigest()
    lock = FileLock(Path(tempfile.gettempdir()) / f"{form.name}-{key[:24]}.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"Another {form.run} is running in {path.parent}. Wait for it, or choose another --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _line(record: Any) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def _parsed(line: bytes) -> Any:
    """Return a line's value, or None if the line is damaged or has no end."""
    try:
        return json.loads(line) if line.endswith(b"\n") else None
    except ValueError:
        return None
