"""survey.jsonl: a header, then a line for each finished body. docs/surveys.md defines the format.

A line is written whole and synced before its body counts as done, and is never changed. So a kill can
leave at worst part of a last line, which the next run drops. A retry replaces the whole file atomically.
"""

import hashlib
import json
import os
import tempfile
from array import array
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from filelock import FileLock, Timeout

from hansen.errors import InputError
from hansen.files import atomic_write
from hansen.model_options import SERIES_FORCES

FORMAT, VERSION, NAME = "hansen-survey", 1, "survey.jsonl"
# The status of an order that a subsample leaves out, and those that may be the machine's fault and not the body's.
SKIPPED, ACCIDENTS = "skipped", ("crashed", "timeout")
Row = dict[str, Any]
_ROW_TYPES: dict[str, Any] = {
    "index": int,
    "line": int,
    "name": str,
    "hansen": str,
    "elements": dict | None,
    "theories": list,
}
_LONGEST_LINE = 1 << 20


def file_checksum(path: Path) -> str:
    """Return the SHA-256 of an ordinary file. Raises InputError."""
    if not path.is_file():
        problem = "is not an ordinary file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. A survey needs a file that it can read again when it resumes.")
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Journal:
    """An open journal. It keeps only where each row starts: eight bytes a body."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path = file, path
        self.header = self._read_header()
        self._offsets = array("q")
        self._count, self._end = 0, file.tell()
        for number, line in enumerate(iter(file.readline, b""), 2):
            if line.endswith(b"\n"):
                self._note(self._checked(line, number)["index"], len(line))

    def __len__(self) -> int:
        return self._count

    def __contains__(self, index: int) -> bool:
        return index < len(self._offsets) and self._offsets[index] > 0

    def __iter__(self) -> Iterator[Row]:
        """Yield the rows in the catalogue's order."""
        for offset in filter(None, self._offsets):
            self._file.seek(offset)
            yield json.loads(self._file.readline())

    def earliest(self, count: int) -> Iterator[Row]:
        """Yield the rows that the journal had when it had so many, in the catalogue's order."""
        starts = np.frombuffer(self._offsets, dtype=np.int64).copy()
        last = np.sort(starts[starts > 0])[:count].max(initial=0)
        return (row for row in self if starts[row["index"]] <= last)

    def append(self, row: Row) -> None:
        """Add a row, which is on the disk when this returns."""
        line = _line(row)
        self._file.seek(self._end)
        self._file.truncate()
        self._file.write(line)
        self._file.flush()
        os.fsync(self._file.fileno())
        self._note(row["index"], len(line))

    def _note(self, index: int, length: int) -> None:
        self._offsets.frombytes(bytes(self._offsets.itemsize * max(index + 1 - len(self._offsets), 0)))
        self._offsets[index] = self._end
        self._count, self._end = self._count + 1, self._end + length

    def _read_header(self) -> dict[str, Any]:
        header = _parsed(self._file.readline(_LONGEST_LINE))
        if header.get("format") == FORMAT and header.get("format_version") != VERSION:
            raise InputError(
                f"{self._path} has format {header.get('format_version')}, and this version of hansen reads "
                f"format {VERSION}. Upgrade hansen, or choose another --out."
            )
        if header.get("format") != FORMAT or not all(
            isinstance(header.get(key), dict) for key in ("catalogue", "options")
        ):
            raise InputError(
                f"{self._path} is not the journal of a survey. Move it, or choose another --out."
            )
        return header

    def _checked(self, line: bytes, number: int) -> Row:
        row = _parsed(line)
        whole = all(isinstance(row.get(key, ...), kind) for key, kind in _ROW_TYPES.items())
        whole = whole and len(row["theories"]) == len(self.header["options"].get("orders", ()))
        if not whole or not 0 <= row["index"] < 10**8 or row["index"] in self:
            raise InputError(
                f"Line {number} of {self._path} is damaged, or repeats a body. Delete that line and run the "
                "survey again: any body that is then missing is done again."
            )
        return row


def _line(record: Mapping[str, Any]) -> bytes:
    return json.dumps(record, allow_nan=False, separators=(",", ":")).encode() + b"\n"


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except ValueError:
        return {}
    return record if isinstance(record, dict) else {}


@contextmanager
def reading(folder: Path) -> Iterator[Journal]:
    """Open a folder's journal to read, even while a survey adds to it. Raises InputError."""
    if not (path := folder / NAME).is_file():
        raise InputError(f"{folder} holds no survey: {NAME} is missing.")
    with path.open("rb") as file:
        yield Journal(file, path)


@contextmanager
def writing(
    folder: Path, catalogue: Path, options: Mapping[str, Any], *, retried: int = 0
) -> Iterator[Journal]:
    """Start a journal, or resume the one of the same catalogue and options. Raises InputError.

    Of the first `retried` entries, those that met with one of `ACCIDENTS` lose their rows, and so are done again.
    """
    source = {"name": catalogue.name, "sha256": file_checksum(catalogue)}
    header = {"format": FORMAT, "format_version": VERSION, "catalogue": source, "options": dict(options)}
    path = folder / NAME
    with _alone(folder):
        if not os.path.lexists(path) or not _resumable(folder, header):
            with atomic_write(path) as file:
                file.write(_line(header))
        elif retried:
            _drop_accidents(folder, retried)
        with path.open("r+b") as file:
            yield Journal(file, path)


def _drop_accidents(folder: Path, count: int) -> None:
    with atomic_write(folder / NAME) as file, reading(folder) as journal:
        file.write(_line(journal.header))
        for row in journal:
            if row["index"] >= count or not any(each["status"] in ACCIDENTS for each in row["theories"]):
                file.write(_line(row))


def _resumable(folder: Path, header: Mapping[str, Any]) -> bool:
    """Tell whether the journal has rows, which must then be of this survey."""
    with reading(folder) as journal:
        if not len(journal):
            return False
    # A journal lacks the forces that were added to hansen after it was begun. They had no part in its rows.
    old = {each.name: each.default for each in SERIES_FORCES} | journal.header["options"]
    new, advice = header["options"], "or choose another --out"
    if journal.header["catalogue"].get("sha256") != header["catalogue"]["sha256"]:
        raise InputError(
            f"{folder} holds a survey of {journal.header['catalogue'].get('name')}, whose content differs from "
            f"this file's. Give the same file to resume it, {advice}."
        )
    if changed := [key for key in {**old, **new} if old.get(key) != new.get(key)]:
        differences = "; ".join(
            f"{key} was {json.dumps(old.get(key))}, not {json.dumps(new.get(key))}" for key in changed
        )
        raise InputError(
            f"{folder} holds a survey with other options: {differences}. Give the same ones to resume it, "
            f"{advice}."
        )
    return True


@contextmanager
def _alone(folder: Path) -> Iterator[None]:
    """Keep a second survey out of a folder. The system lifts the lock when its holder dies."""
    key = hashlib.sha256(os.fsencode(folder.resolve()) + os.fsencode(Path("~").expanduser())).hexdigest()
    lock = FileLock(Path(tempfile.gettempdir()) / f"hansen-survey-{key[:24]}.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"Another survey is running in {folder}. Wait for it, or choose another --out."
        ) from None
    try:
        yield
    finally:
        lock.release()
