"""The one place where a user's file is opened, unpacked and decoded."""

import codecs
import gzip
import io
import os
import re
import stat
import unicodedata
import zlib
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path

from hansen.errors import InputError

# The largest catalogue, the MPC's extended JSON, is about 1 GB. Both limits count unpacked bytes.
MAX_FILE_BYTES = 3_000_000_000
# For formats that must be parsed whole.
MAX_DOCUMENT_BYTES = 500_000_000
MAX_LINE_CHARACTERS = 1_000_000

_BLOCK, _HEAD = 1 << 20, 200_000
_DEFLATE_BEST_RATIO = 1032
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive. Save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "a workbook of the old kind (.xls). Save the sheet as CSV",
    b"\x89HDF": "an HDF5 file. Save the table as CSV",
    b"%PDF": "a PDF document. Copy the numbers into a table",
    b"BZh9": "packed with bzip2. Unpack it, or pack it with gzip",
    b"\xfd7zXZ": "packed with xz. Unpack it, or pack it with gzip",
    b"DAF/": "a SPICE kernel. Give an SPK file as the ephemeris, and the body by its NAIF number",
}
# Bytes that are not UTF-8 arrive as lone surrogates, and become the letters of Windows-1252.
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# Unicode's own compatibility folding is not used, since it would turn 10² into 102.
_PLAIN = {
    **{wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2010\u2011\u2013\u2212"), "-"),
    **dict.fromkeys(map(ord, "\u2018\u2019"), "'"),
    **dict.fromkeys(map(ord, "\ufeff\u200b"), ""),
}
_DEBRIS = re.compile(r"\x1b\[[0-9;]*m|[\x00\x1a\x1b]|^```.*", re.MULTILINE)
# A spreadsheet that has taken a whole line for one cell saves it in quotes, perhaps with empty cells after it.
_ONE_CELL = re.compile(r'^"((?:[^"\n]|"")*)"[,;\t ]*$', re.MULTILINE)


def plain_text(text: str) -> str:
    """Return text with plain spaces, digits and signs."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_PLAIN)


def _has_quoted_lines(head: str) -> bool:
    """Tell whether every quotation in a file's beginning is a whole line, and some hold a row of numbers."""
    # ECSV has quoting of its own, which for a table of one column looks the same.
    if '"' not in head or "%ECSV" in head[:20]:
        return False
    whole = head.rpartition("\n")[0] if len(head) >= _HEAD else head
    has_row = any(len(re.findall(r"[\d.]+", cell)) > 3 for cell in _ONE_CELL.findall(whole))
    return has_row and '"' not in _ONE_CELL.sub("", whole)


class TextFile:
    """A text file, perhaps gzipped, in any usual encoding and with any line ends.

    `head` is its beginning, from which the format is recognised. Raises InputError.
    `metadata` and `cautions` are what a container, such as FITS, says beside its table.
    """

    metadata: tuple[tuple[str, str], ...] = ()
    cautions: tuple[str, ...] = ()

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self.name = self.path.name
        self.is_legacy = self._has_quoted_lines = False
        try:
            self._inspect()
        except (OSError, EOFError, zlib.error) as error:
            raise self._unreadable(error) from None
        self.head = self._head()
        if _has_quoted_lines(self.head):
            self._has_quoted_lines = True
            self.head = self._head()
        if not self.head.strip():
            raise InputError(f"{self.name} is empty.")

    def _head(self) -> str:
        with closing(self.blocks()) as blocks:
            return next(blocks, "")[:_HEAD]

    def _inspect(self) -> None:
        status = self.path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{self.path} is {kind}. Give a file.")
        self.size = status.st_size
        self._check_size(self.size, MAX_FILE_BYTES)
        with self.path.open("rb") as file:
            self._packed = file.read(2) == b"\x1f\x8b"
            if self._packed and self.size > 18:
                file.seek(-4, os.SEEK_END)
                stated = int.from_bytes(file.read(4), "little")
                # The last bytes of a truncated file are no size at all.
                if stated <= self.size * _DEFLATE_BEST_RATIO:
                    self.size = max(self.size, stated)
        self._check_size(self.size, MAX_FILE_BYTES)
        with self._open() as stream:
            self._encoding = self._detect_encoding(stream.read(4096))

    def _open(self) -> io.BufferedReader | gzip.GzipFile:
        return gzip.GzipFile(self.path) if self._packed else self.path.open("rb")

    def _detect_encoding(self, start: bytes) -> str:
        for magic, what in _NOT_TEXT.items():
            if start.startswith(magic):
                raise InputError(f"{self.name} is {what}.")
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
            return "utf-16-be" if even > odd else "utf-16-le"
        if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 2 + len(start) / 50:
            raise InputError(f"{self.name} is not a text file, so it holds no orbit that can be read.")
        return "utf-8"

    def _check_size(self, size: int, limit: int) -> None:
        if size > limit:
            packed = " once unpacked (or its download was cut short)" if self.name.endswith(".gz") else ""
            raise InputError(
                f"{self.name} is larger than the limit of {limit / 1e6:,.0f} MB{packed}. "
                "Split it, or keep only the bodies that you need."
            )

    def _unreadable(self, error: Exception) -> InputError:
        if isinstance(error, EOFError | zlib.error | gzip.BadGzipFile):
            return InputError(f"{self.name} is a damaged or incomplete gzip file. Fetch it again.")
        return InputError(f"Cannot read {self.path}: {getattr(error, 'strerror', None) or error}.")

    def blocks(self) -> Generator[str, None, None]:
        """Yield the text in pieces, with plain spaces, signs and line ends."""
        errors = "surrogateescape" if self._encoding == "utf-8" else "replace"
        total = 0
        try:
            with io.TextIOWrapper(self._open(), self._encoding, errors) as stream:
                while block := stream.read(_BLOCK):
                    block += stream.readline(MAX_LINE_CHARACTERS) if self._has_quoted_lines else ""
                    total += len(block)
                    self._check_size(total, MAX_FILE_BYTES)
                    yield self._plain(block)
        except (OSError, EOFError, zlib.error) as error:
            raise self._unreadable(error) from None

    def _plain(self, block: str) -> str:
        if not block.isascii():
            decoded = block.translate(_LEGACY)
            self.is_legacy |= decoded != block
            block = plain_text(decoded)
        if self._has_quoted_lines:
            block = _ONE_CELL.sub(lambda cell: cell[1].replace('""', '"'), block)
        return _DEBRIS.sub("", block) if any(mark in block for mark in "\x00\x1a\x1b`") else block

    def lines(self, containing: Sequence[str] = ()) -> Iterator[tuple[int, str]]:
        """Yield the numbered lines that are not blank; given lower-case words, only those that hold one."""
        number, rest = 1, ""
        for block in chain(self.blocks(), ["\n"]):
            whole, ended, rest = (rest + block).rpartition("\n")
            if len(rest) > MAX_LINE_CHARACTERS:
                raise InputError(f"{self.name} has a line of more than {MAX_LINE_CHARACTERS:,} characters.")
            if not ended:
                continue
            lower = whole.lower() if containing else ""
            if not containing or any(word in lower for word in containing):
                for offset, line in enumerate(whole.split("\n")):
                    if line.strip() and (not containing or any(map(line.lower().__contains__, containing))):
                        yield number + offset, line
            number += whole.count("\n") + 1

    def text(self) -> str:
        """Return the whole text."""
        self._check_size(self.size, MAX_DOCUMENT_BYTES)
        pieces, total = [], 0
        for block in self.blocks():
            total += len(block)
            self._check_size(total, MAX_DOCUMENT_BYTES)
            pieces.append(block)
        return "".join(pieces)
