"""Running a study's measurements on every core, and keeping each so that an interrupted study resumes.

A measurement is a call of a module's function. It returns JSON's types and data frames. The journal has a line for
each, [key, result]. The key is a checksum of the call and of the code that does the arithmetic. So a change of
wording recomputes nothing, and no number survives a change of the engine.
"""

import hashlib
import inspect
import json
import logging
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, is_dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, Self

import pandas as pd

import hansen
import integrators
from comparisons import residuals, trials
from comparisons.processes import journal
from comparisons.processes.pipe import ChildLost
from comparisons.processes.pool import Pool, job_count
from comparisons.suites import Options
from comparisons.suites.shared import cases, envelope, records
from comparisons.suites.shared.cases import Case
from hansen.errors import HansenError, HansenWarning, ImpactError
from hansen.jpl.ephemeris import spk_paths

_FORMAT = journal.JournalFormat("hansen-population", 1, "suite")
# Each theory has a limit of its own, so this one only ends a process that hangs.
_HANG_S = 3600.0
_PROGRESS_EVERY = 20
_log = logging.getLogger("hansen").info


class BodyFailed(HansenError):
    """A measurement has no result, by a fault that is its body's alone."""


class Workers:
    """A context in which measurements run: in child processes, or for a quick study in this one."""

    def __init__(self, options: Options) -> None:
        self._in_this_process = options.quick and options.jobs is None
        self._threads, self._pool = ThreadPoolExecutor(job_count(options.jobs)), Pool()
        files = (Path(path).stat() for path in spk_paths(options.model.ephemeris if options.model else ()))
        self._files = [(each.st_size, each.st_mtime_ns) for each in files]
        self._lock = threading.Lock()
        self._wanted = self._done = 0
        self._open_files = ExitStack()
        self._journal = self._open_files.enter_context(_resumed(options.journal)) if options.journal else None
        self._kept = _results_in(self._journal) if self._journal else {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._open_files:
            self._pool.close()
            self._threads.shutdown(cancel_futures=True)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        """Return the future result of a call, which is at hand if the journal has it."""
        call = json.dumps([function.__name__, arguments, self._files], default=_encoded)
        key = hashlib.sha256((_fingerprint(inspect.getfile(function)) + call).encode()).hexdigest()[:32]
        request = partial(_measured, function, arguments)
        future: Future[Any] = Future()
        if key in self._kept:
            future.set_result(_decoded(self._kept[key]))
            return future
        self._wanted += 1
        if not self._in_this_process:
            return self._threads.submit(self._in_child, key, request)
        try:
            future.set_result(self._keep(key, request()))
        except BodyFailed as error:
            future.set_exception(error)
        return future

    def _in_child(self, key: str, request: Callable[[], str]) -> Any:
        try:
            with self._pool.borrow() as child:
                return self._keep(key, child.call(request, _HANG_S))
        except (ChildLost, TimeoutError) as error:
            raise BodyFailed(f"The process that measured this failed, with {error}.") from None

    def _keep(self, key: str, text: str) -> Any:
        """Add a result, given as JSON, to the journal. Return it just as a resumed run would read it."""
        with self._lock:
            if self._journal:
                self._journal.append([key, json.loads(text)])
            self._done += 1
            if not self._done % _PROGRESS_EVERY:
                _log(f"{self._done:,} of {self._wanted:,} measurements done")
        return _decoded(text)


def population_table(
    members: Iterable[Case], futures: Iterable["Future[list[dict[str, Any]]]"], columns: Iterable[str]
) -> pd.DataFrame:
    """Return the bodies' rows after their names and elements. A body that failed has a row of blanks and a remark."""
    table = []
    for case, future in zip(members, futures, strict=True):
        try:
            rows = future.result()
        except BodyFailed as error:
            rows = [{"remark": str(error)}]
        a, e, i = case.orbit.elements[:3]
        table += [{"body": case.name, "a_au": a, "e": e, "i_deg": i, **row} for row in rows]
    frame = pd.DataFrame(table, columns=["body", "a_au", "e", "i_deg", *columns, "remark"])
    return frame.fillna({"remark": ""})


def _measured(function: Callable[..., Any], arguments: tuple[Any, ...]) -> str:
    # A study measures the errors of which a theory would warn.
    with warnings.catch_warnings(action="ignore", category=HansenWarning):
        try:
            return json.dumps(function(*arguments), default=_encoded, separators=(",", ":"))
        except ImpactError as error:
            raise BodyFailed(str(error)) from None


def _encoded(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return {"frame": value.to_dict("list")}
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value.tolist()


def _decoded(text: str) -> Any:
    return json.loads(
        text, object_hook=lambda found: pd.DataFrame(found["frame"]) if "frame" in found else found
    )


@cache
def _fingerprint(source: str) -> str:
    """Return a checksum of a measurement's own file and of all the code that it can call."""
    files = [
        Path(source),
        *(Path(inspect.getfile(each)) for each in (trials, residuals, cases, envelope, records)),
    ]
    for package in (hansen, integrators):
        files += sorted(Path(inspect.getfile(package)).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


@contextmanager
def _resumed(path: Path) -> Iterator[journal.JournalFile]:
    """Open a study's journal to add to it, and begin one if there is none. Raises InputError."""
    with journal.locked(path, _FORMAT):
        if not path.exists():
            journal.write_whole(path, _FORMAT, {})
        with journal.opened(path, _FORMAT, to_append=True) as file:
            yield file


def _results_in(file: journal.JournalFile) -> dict[str, str]:
    """Return each result as JSON, by its key. A damaged line is left out, and so is measured again."""
    pairs = (record for _, record in file.records() if isinstance(record, list) and len(record) == 2)
    return {str(key): json.dumps(result) for key, result in pairs}
