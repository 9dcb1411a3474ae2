"""Putting a report's files in their folder: all or none, and never over a file that hansen did not write.

results.json lists the SHA-256 of every other file. A file is hansen's only while it has that checksum, so
one that a user has edited is the user's.
"""

import hashlib
import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from comparisons.report import results
from comparisons.signed import foreign
from hansen.errors import InputError
from hansen.files import atomic_write

_RESULTS, _DRAFT = "results.json", ".hansen-draft"
_ALWAYS = ("report.md", "report.html", "report.tex", "references.bib", _RESULTS)
_OWN_NAME = re.compile(r"((tables|figures)/)?[\w-]+\.\w+")


def checksum(content: bytes) -> str:
    """Return the SHA-256 of a file's content, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def check_folder(folder: str | os.PathLike[str], *, force: bool = False) -> None:
    """Raise InputError now if a report could not be written to this folder later."""
    path = Path(folder)
    nearest = next(place for place in (path, *path.absolute().parents) if os.path.lexists(place))
    if not nearest.is_dir():
        raise InputError(f"Cannot write a report in {path}: {nearest} is not a folder. Choose another --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write a report in {path}: no permission. Choose another --out.")
    _refuse_foreign(path, {*_ALWAYS, *_listed(path)}, force)


def _listed(folder: Path) -> dict[str, set[str]]:
    """Return the checksums of hansen's files by name. A draft counts, as a killed run may have moved part."""
    listed: dict[str, set[str]] = {}
    for record in filter(None, (results.load(folder), results.load(folder / _DRAFT / "new"))):
        for name, digest in record["files"].items():
            if _OWN_NAME.fullmatch(name):
                listed.setdefault(name, set()).add(str(digest))
    return listed


def _own_files(folder: Path) -> set[str]:
    own = {_RESULTS} if results.load(folder) else set()
    for name, digests in _listed(folder).items():
        if (folder / name).is_file() and checksum((folder / name).read_bytes()) in digests:
            own.add(name)
    return own


def _refuse_foreign(folder: Path, names: Iterable[str], force: bool) -> None:
    own = _own_files(folder)
    for name in sorted(names):
        path = folder / name
        if path.is_dir():
            raise InputError(f"{path} is a folder, where the report needs a file. Choose another --out.")
        if os.path.lexists(path) and name not in own and not force:
            raise foreign(path)


def replace_files(folder: Path, files: Mapping[str, bytes], *, force: bool = False) -> None:
    """Replace the report in a folder by these files, which include results.json. Other files stay."""
    draft = folder / _DRAFT
    key = checksum(os.fsencode(folder.resolve()) + os.fsencode(Path("~").expanduser()))[:24]
    with FileLock(Path(tempfile.gettempdir()) / f"hansen-{key}.lock"):
        _refuse_foreign(folder, files, force)
        stale = _own_files(folder) - set(files)
        shutil.rmtree(draft, ignore_errors=True)
        try:
            for name, content in files.items():
                with atomic_write(draft / "new" / name) as file:
                    file.write(content)
            with _signals_deferred():
                _swap(folder, [*sorted({*stale, *files} - {_RESULTS}), _RESULTS])
                shutil.rmtree(draft)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _swap(folder: Path, names: list[str]) -> None:
    """Move each old file out and its draft, if any, in. A failure undoes every move."""
    old, new = folder / _DRAFT / "old", folder / _DRAFT / "new"
    moved: list[tuple[Path, Path]] = []
    try:
        for name in names:
            for source, target in ((folder / name, old / name), (new / name, folder / name)):
                if os.path.lexists(source):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    source.replace(target)
                    moved.append((source, target))
    except BaseException:
        for source, target in reversed(moved):
            target.replace(source)
        raise
    for parent in {Path(name).parent for name in names} - {Path()}:
        with suppress(OSError):
            (folder / parent).rmdir()


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Hold back Ctrl-C and a request to terminate until the block ends."""
    caught: list[int] = []
    names = ("SIGINT", "SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    kinds = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {kind: signal.signal(kind, lambda number, _: caught.append(number)) for kind in kinds}
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
        for number in caught:
            signal.raise_signal(number)
