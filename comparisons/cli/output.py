"""What a command prints: progress and warnings on standard error, results on standard output."""

import codecs
import io
import logging
import re
import shlex
import sys
import textwrap
import time
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from comparisons.report import Report

_ARGUMENTS: ContextVar[Sequence[str]] = ContextVar("arguments", default=())
_PLAIN_SIGNS = {
    **dict.fromkeys("−–—", "-"),
    **{"″": '"', "′": "'", "×": "x", "·": "*", "°": " deg", "±": "+/-", "≥": ">=", "≤": "<=", "≈": "~"},
    **{
        "…": "...",
        "→": "->",
        "²": "^2",
        "³": "^3",
        "√": "sqrt",
        "ϖ": "varpi",
        "λ": "lambda",
        "\u0304": "bar",
    },
}
_SPELL_OUT = "hansen-spell-out"


def _plain(sign: str) -> str:
    """Return a sign in ASCII: its usual stand-in, a Greek letter's name, the bare letter, or else its escape."""
    if sign in _PLAIN_SIGNS:
        return _PLAIN_SIGNS[sign]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    bare = unicodedata.normalize("NFKD", sign).replace("−", "-").encode("ascii", "ignore")
    return (bare or sign.encode("ascii", "backslashreplace")).decode()


def _spell_out(error: Any) -> tuple[str, int]:
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


codecs.register_error(_SPELL_OUT, _spell_out)


def encodable(text: str) -> str:
    """Return text as standard output will show it, with the signs that its encoding lacks spelt in ASCII."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _SPELL_OUT).decode(encoding)


def printable(text: str) -> str:
    """Return text without the control characters by which a file could drive the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", text)


def say(text: str) -> None:
    """Print a line on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def command_line() -> str:
    """Return the command being run, quoted for a shell."""
    return shlex.join(["hansen", *_ARGUMENTS.get()])


class _Progress(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._start = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        say(f"[{time.monotonic() - self._start:5.0f} s] {record.getMessage()}")


@contextmanager
def session(arguments: Sequence[str]) -> Iterator[None]:
    """Show progress, and each warning once and on one line, while a command runs."""
    shown: set[str] = set()

    def show(message: Any, *_: Any, **__: Any) -> None:
        if (line := " ".join(str(message).split())) not in shown:
            shown.add(line)
            say(f"Warning: {line}")

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL_OUT)
    logger, handler = logging.getLogger("hansen"), _Progress()
    level, token = logger.level, _ARGUMENTS.set(arguments)
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        _ARGUMENTS.reset(token)


def default_folder(kind: str, name: str) -> Path:
    """Return out/KIND-NAME, with a user's name reduced to what is safe in a path."""
    safe = re.sub(r"[^a-z0-9]+", "-", name.casefold()).strip("-")[:60]
    return Path("out") / (f"{kind}-{safe}" if safe else kind)


def publish(report: "Report", folder: Path, *, force: bool = False, table: str | None = None) -> None:
    """Write a report with the command that made it. Print its answer, its findings, one table and where it is.

    Call `comparisons.report.check_folder(folder, force=force)` before the work, so as to refuse at once.
    """
    from comparisons.report import write_report
    from comparisons.report.tables import cells

    logging.getLogger("hansen").info("Writing the report")
    write_report(report, folder, command=command_line(), force=force)
    # Without a set-up, the findings carry their own conditions, and an abstract would repeat them.
    if report.setup:
        print(printable(f"{report.question}\n{report.abstract}\n"))
    for finding in report.findings:
        print(printable(f"- {finding}"))
    if table is not None:
        print()
        print_table(*cells(report.table(table)))
    for note in report.lead:
        if isinstance(note, str):
            print(printable(f"\n{note}"))
    print(printable(f"\nReport: {folder / 'report.html'}"))


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool]) -> None:
    """Print text in columns, with the headings wrapped. No cell is ever cut short."""
    headings, *rows = ([encodable(cell) for cell in row] for row in (headings, *rows))
    widths = [
        max([min(len(heading), 9), *map(len, heading.split()), *(len(row[k]) for row in rows)])
        for k, heading in enumerate(headings)
    ]
    wrapped = [textwrap.wrap(heading, width) for heading, width in zip(headings, widths, strict=True)]
    head = list(zip_longest(*(lines[::-1] for lines in wrapped), fillvalue=""))[::-1]
    for row in (*head, ["-" * width for width in widths], *rows):
        columns = zip(row, widths, numeric, strict=True)
        line = "  ".join(cell.rjust(width) if right else cell.ljust(width) for cell, width, right in columns)
        print(printable(line.rstrip()))
