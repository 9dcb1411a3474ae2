"""The files that hold a gate run's verdicts: withdrawing an earlier run's, and keeping those of other runs.

This module loads no library, since loading one can itself fail, and an earlier pass must not outlive that.
"""

import hashlib
import os
import re
import uuid
from pathlib import Path

from comparisons.signed import is_signed, write_signed
from hansen.errors import InputError

_SECTION = r"<!-- Begin gates (\w+) -->\n.*?<!-- End gates \1 -->\n"


def withdraw(path: Path, *, force: bool) -> None:
    """Remove a file that `write_signed` wrote and nobody has edited, or an empty one; with `force`, any."""
    if path.is_file() and (force or not path.stat().st_size or is_signed(path)):
        path.resolve().unlink()


class Summary:
    """One run's section of a Markdown file, which runs of other gate files may share.

    In an ordinary file, a run replaces the section that the same gate file left earlier. GitHub's summary of a step
    starts empty and belongs to every command of that step, so there a run only adds to what it finds.
    """

    def __init__(self, path: Path, gate_file: Path, *, force: bool) -> None:
        self._path, self._force = path, force
        step_summary = os.environ.get("GITHUB_STEP_SUMMARY")
        self._is_step_summary = step_summary is not None and Path(step_summary).resolve() == path.resolve()
        gates = os.fsencode(gate_file.resolve())
        self._key = uuid.uuid4().hex if self._is_step_summary else hashlib.sha256(gates).hexdigest()[:16]

    def write(self, text: str) -> None:
        """Make `text` this run's section. With no text, remove the section."""
        section = (
            f"<!-- Begin gates {self._key} -->\n\n{text}<!-- End gates {self._key} -->\n" if text else ""
        )
        if self._is_step_summary:
            self._add_to_step_summary(section)
            return
        earlier = self._path.read_text(encoding="utf-8") if is_signed(self._path) else ""
        sections = {found[1]: found[0] for found in re.finditer(_SECTION, earlier, re.DOTALL)}
        if page := "".join((sections | {self._key: section}).values()):
            write_signed(self._path, page, force=self._force)
        else:
            withdraw(self._path, force=self._force)

    def _add_to_step_summary(self, section: str) -> None:
        # The file is changed in place, because the runner owns it and its folder.
        try:
            with self._path.open("a+", encoding="utf-8", errors="surrogateescape", newline="") as file:
                file.seek(0)
                others = re.sub(_SECTION.replace(r"\w+", self._key), "", file.read(), flags=re.DOTALL)
                gap = "\n" if section and others and not others.endswith("\n") else ""
                file.truncate(0)
                file.write(others + gap + section)
        except OSError as error:
            raise InputError(f"Cannot write {self._path}: {error.strerror or error}.") from error
