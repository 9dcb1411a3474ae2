"""survey.jsonl: a header, then a line for each finished body. docs/surveys.md defines the format.

`comparisons.processes.journal` keeps the file safe from a kill. This module knows what its lines mean.
"""

import hashlib
import json
import os
from array import array
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from comparisons.processes.journal import JournalFile, JournalFormat, locked, opened, write_whole
from hansen.errors import InputError
from hansen.model_options import SERIES_FORCES

NAME = "survey.jsonl"
_FORMAT = JournalFormat("hansen-survey", 1, "survey")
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
# A damaged index beyond this would ask for gigabytes.
_MOST_BODIES = 10**8


def require_ordinary_file(path: Path) -> None:
    """Raise InputError for a pipe, or anything else that cannot be read twice."""
    if not path.is_file():
        problem = "is not an ordinary file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. A survey needs a file that it can read again when it resumes.")


def file_checksum(path: Path) -> str:
    """Return the SHA-256 of an ordinary file. Raises InputError."""
    require_ordinary_file(path)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Journal:
    """A survey's rows, by their place in the catalogue. It keeps only where each starts: eight bytes a body."""

    def __init__(self, file: JournalFile, path: Path) -> None:
        self._file, self.header = file, file.header
        if not all(isinstance(self.header.get(key), dict) for key in ("catalogue", "options")):
            raise _FORMAT.not_a_journal(path)
        self._offsets = array("q")  # 0 for a body that is not done.
        self._count = 0
        for number, (offset, row) in enumerate(file.records(), 2):
            if not self._is_new_row(row):
                raise InputError(
                    f"Line {number} of {path} is damaged, or repeats a body. Delete that line and run the "
                    "survey again: any body that is then missing is done again."
                )
            self._note(row["index"], offset)

    def __len__(self) -> int:
        return self._count

    def __contains__(self, index: int) -> bool:
        return index < len(self._offsets) and self._offsets[index] > 0

    def __iter__(self) -> Iterator[Row]:
        """Yield the rows in the catalogue's order."""
        return map(self._file.record_at, filter(None, self._offsets))

    def earliest(self, count: int) -> Iterator[Row]:
        """Yield the rows that the journal had when it had so many, in the catalogue's order."""
        starts = np.frombuffer(self._offsets, dtype=np.int64).copy()
        last = np.sort(starts[starts > 0])[:count].max(initial=0)
        return (row for row in self if starts[row["index"]] <= last)

    def append(self, row: Row) -> None:
        """Add a row, which is on the disk when this returns."""
        self._note(row["index"], self._file.append(row))

    def _note(self, index: int, offset: int) -> None:
        self._offsets.extend(repeat(0, index + 1 - len(self._offsets)))
        self._offsets[index] = offset
        self._count += 1

    def _is_new_row(self, row: Any) -> bool:
        return (
            isinstance(row, dict)
            and all(key in row and isinstance(row[key], kind) for key, kind in _ROW_TYPES.items())
            and len(row["theories"]) == len(self.header["options"].get("orders", ()))
            and 0 <= row["index"] < _MOST_BODIES
            and row["index"] not in self
        )


@contextmanager
def reading(folder: Path) -> Iterator[Journal]:
    """Open a folder's journal to read, even while a survey adds to it. Raises InputError."""
    if not (path := folder / NAME).is_file():
        raise InputError(f"{folder} holds no survey: {NAME} is missing.")
    with opened(path, _FORMAT) as file:
        yield Journal(file, path)


@contextmanager
def writing(
    folder: Path, catalogue: Path, options: Mapping[str, Any], *, retried: int = 0
) -> Iterator[Journal]:
    """Start a journal, or resume the one of the same catalogue and options. Raises InputError.

    Of the first `retried` entries, those that met with one of `ACCIDENTS` lose their rows, and so are done again.
    """
    source = {"name": catalogue.name, "sha256": file_checksum(catalogue)}
    header = {"catalogue": source, "options": dict(options)}
    path = folder / NAME
    with locked(path, _FORMAT):
        if not os.path.lexists(path) or not _resumable(folder, header):
            write_whole(path, _FORMAT, header)
        elif retried:
            write_whole(path, _FORMAT, header, _without_accidents(folder, retried))
        with opened(path, _FORMAT, to_append=True) as file:
            yield Journal(file, path)


def _without_accidents(folder: Path, count: int) -> Iterator[Row]:
    """Yield a journal's rows, less those among the first `count` entries that met with an accident."""
    with reading(folder) as journal:
        for row in journal:
            if row["index"] >= count or not any(each["status"] in ACCIDENTS for each in row["theories"]):
                yield row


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
