"""Running a user's program: dates on its standard input, a line each, and a line of numbers out for each."""

import os
import subprocess
import time
from contextlib import suppress
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from comparisons.candidates.guard import group_ended
from comparisons.candidates.sources import Command
from hansen.constants import Array
from hansen.errors import InputError

# A program that prints without end is stopped before it fills the disk.
_MOST_BYTES, _MORE_BYTES_A_DATE = 50_000_000, 1000
_POLL_S = 0.05
_QUOTED_BYTES = 300


def run_program(command: Command, jd: Array, who: str) -> Array:
    """Return the numbers that a program prints for these dates, a row a date. Raises InputError."""
    # Files, unlike pipes, cannot be held open by a process that the program leaves behind.
    with TemporaryFile() as dates, TemporaryFile() as out, TemporaryFile() as err:
        dates.write("".join(f"{date!r}\n" for date in jd.tolist()).encode())
        dates.seek(0)
        with group_ended() as group:
            try:
                process = subprocess.Popen(
                    command.words,
                    stdin=dates,
                    stdout=out,
                    stderr=err,
                    cwd=command.folder,
                    process_group=group,
                )
            except OSError as error:
                raise InputError(
                    f"{who} could not be started in {command.folder}: {error.strerror}."
                ) from None
            fault = _wait(process, command.timeout_s, (out, err), _MOST_BYTES + _MORE_BYTES_A_DATE * len(jd))
        process.kill()  # In case it has left the group.
        process.wait()
        if fault:
            err.seek(max(_size(err) - _QUOTED_BYTES, 0))
            said = " ".join(err.read().decode(errors="replace").split())
            raise InputError(f"{who} {fault}" + f" Its standard error ends: {said}" * bool(said))
        out.seek(0)
        return _numbers(out.read().decode(errors="replace"), len(jd), who)


def _wait(
    process: "subprocess.Popen[bytes]", timeout_s: float, outputs: tuple[IO[bytes], ...], most_bytes: int
) -> str | None:
    """Wait for a program, and return the rest of a sentence unless it ends well."""
    deadline = time.monotonic() + timeout_s
    while process.returncode is None:
        if time.monotonic() > deadline:
            return (
                f"was stopped after {timeout_s:g} s. If it needs longer, give timeout_s beside the command."
            )
        with suppress(subprocess.TimeoutExpired):
            process.wait(_POLL_S)
        if sum(map(_size, outputs)) > most_bytes:
            return f"printed more than {most_bytes // 10**6} MB."
    if (code := process.returncode) < 0:
        return f"was ended by signal {-code}."
    return f"ended with status {code}." if code else None


def _size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size


def _numbers(text: str, count: int, who: str) -> Array:
    rows: list[list[float]] = []
    for number, line in enumerate(text.splitlines(), start=1):
        # Fortran writes an exponent with D.
        words = line.partition("#")[0].lower().replace("d", "e").replace(",", " ").split()
        if not words:
            continue
        try:
            rows.append([float(word) for word in words])
        except ValueError:
            raise InputError(f"{who} printed {line!r:.80} on line {number}, where numbers belong.") from None
        if len(words) != len(rows[0]):
            raise InputError(
                f"{who} printed {len(words)} numbers on line {number}, and {len(rows[0])} on each line before."
            )
    if len(rows) != count:
        raise InputError(
            f"{who} must print a line of numbers for each date: {count:,}, and not {len(rows):,}."
        )
    return np.array(rows)
