"""Streaming a catalogue through the workers into the journal."""

import logging
import os
import time
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import hansen
from comparisons.processes.pool import job_count
from comparisons.report import Report, check_folder
from comparisons.survey import journal, table
from comparisons.survey.executors import Crew, dask_crew, local_crew
from comparisons.survey.isolation import survey_body
from comparisons.survey.journal import Journal, Row
from comparisons.survey.judging import failure
from comparisons.survey.report import survey_report
from comparisons.survey.settings import Settings
from hansen.errors import HansenError, InputError
from hansen.orbits import Orbit

_PROGRESS_S = 10.0
_log = logging.getLogger("hansen").info


def run_survey(
    catalogue: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    settings: Settings | None = None,
    *,
    limit: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    retry: bool = False,
    **reading: Any,
) -> Report:
    """Judge a theory for each orbit of a catalogue, keep the rows in a folder, and return the report.

    Writes survey.jsonl and bodies.csv. If the folder holds part of the same survey, it is resumed.

    limit: do only the first so many entries; a later call may go further.
    jobs: bodies at once on this machine; by default one a core.
    scheduler: the address of a Dask scheduler, to work there instead.
    force: overwrite a bodies.csv or a report that hansen did not write, or that has been edited.
    retry: do again the bodies that crashed or timed out. No other row of a journal is ever lost.
    reading: `units`, `frame`, `centre` and `timescale`, as for `hansen.read_catalogue`.

    A body's failure goes in its row. Raises InputError for a bad file or option, or another survey's folder.
    """
    source, folder, settings = Path(catalogue), Path(folder), settings or Settings()
    _check(folder, limit, jobs, scheduler, force)
    journal.require_ordinary_file(source)

    def entries() -> Iterator[Any]:
        return islice(hansen.read_catalogue(source, ephemeris=settings.model.ephemeris, **reading), limit)

    _log("Reading %s", source.name)
    if not (total := sum(1 for _ in entries())):
        raise InputError(f"{source} holds no orbits.")
    options = settings.record() | {key: value for key, value in reading.items() if value is not None}
    with journal.writing(folder, source, options, retried=total if retry else 0) as rows:
        if left := sum(index not in rows for index in range(total)):
            _log(
                f"Resuming: {left:,} of {total:,} bodies are left"
                if len(rows)
                else f"Bodies to do: {total:,}"
            )
            run = uuid.uuid4().hex
            with local_crew(run, jobs) if scheduler is None else dask_crew(run, scheduler) as crew:
                _Feed(crew, rows, settings, run, left).work(entries())
        if not force:
            table.check_csv(folder)  # It may have been edited during the run.
        table.write_csv(rows, folder)
        return survey_report(rows, settings.model, limited=total == limit, measured=left)


def _check(folder: Path, limit: int | None, jobs: int | None, scheduler: str | None, force: bool) -> None:
    if limit is not None and not (isinstance(limit, int) and 0 < limit < 2**63):
        raise InputError(f"--limit must be a whole number from 1 up, not {limit!r}.")
    job_count(jobs)
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs is for this machine. With --scheduler, each worker does a body a thread.")
    check_folder(folder, force=force)
    if not force:
        table.check_csv(folder)


class _Feed:
    """Keeps a few bodies ahead of the workers, and writes each row as it comes back.

    When workers die, Dask blames every body that they held, running or not. Those bodies are suspects, and each is
    tried again with no other beside it.
    """

    def __init__(self, crew: Crew, rows: Journal, settings: Settings, run: str, left: int) -> None:
        self._crew, self._rows, self._settings, self._run = crew, rows, settings, run
        self._pending: dict[Future[Row], tuple[Row, Orbit]] = {}
        self._suspects: list[tuple[Row, Orbit]] = []
        self._wanted, self._done, self._failed = left, 0, 0
        self._began = self._shown = time.monotonic()
        self._size = crew.size()

    def work(self, entries: Iterator[Any]) -> None:
        """Do each entry of the catalogue that has no row yet."""
        for index, entry in enumerate(entries):
            if index in self._rows:
                continue
            row = _bare_row(index, entry)
            if entry.orbit is None:
                self._record(self._failed_row(row, "unreadable", entry.error))
                continue
            while len(self._pending) >= 2 * max(self._size, 1):
                self._collect()
            self._try_suspects()
            self._submit(row, entry.orbit)
        self._drain()
        self._try_suspects()
        self._show()

    def _drain(self) -> None:
        while self._pending:
            self._collect()

    def _try_suspects(self) -> None:
        if not self._suspects:
            return
        self._drain()
        suspects, self._suspects = self._suspects, []
        for row, orbit in suspects:
            self._submit(row, orbit)
            self._drain()
            if self._suspects:
                self._suspects.clear()
                self._record(
                    self._failed_row(row, "crashed", "Dask's workers died on this body, tried alone.")
                )

    def _submit(self, row: Row, orbit: Orbit) -> None:
        try:
            future = self._crew.executor.submit(survey_body, self._run, row, orbit, self._settings)
        except Exception as error:
            raise _out_of_reach(row, error) from error
        self._pending[future] = row, orbit

    def _collect(self) -> None:
        """Wait for a body to finish, or for the time to show progress, and record those that have."""
        finished, _ = wait(self._pending, timeout=_PROGRESS_S, return_when=FIRST_COMPLETED)
        # Good rows go first, so that a fault which stops the survey loses none of them.
        for future in sorted(finished, key=lambda each: each.cancelled() or each.exception() is not None):
            self._settle(future, *self._pending.pop(future))
        if time.monotonic() - self._shown >= _PROGRESS_S:
            self._size = self._crew.size()
            self._show()

    def _settle(self, future: "Future[Row]", row: Row, orbit: Orbit) -> None:
        """Record a finished body, or make it a suspect if its worker died. Any other error stops the survey."""
        try:
            done = future.result()
        except HansenError:
            raise
        except (Exception, CancelledError) as error:
            if type(error).__name__ != "KilledWorker":
                raise _out_of_reach(row, error) from error
            self._suspects.append((row, orbit))
        else:
            self._record(done)

    def _failed_row(self, row: Row, status: str, reason: str) -> Row:
        theories = [
            failure(order, status, reason)
            if self._settings.wants(row["index"], order)
            else {"order": order, "status": journal.SKIPPED}
            for order in self._settings.orders
        ]
        return row | {"theories": theories}

    def _record(self, row: Row) -> None:
        self._rows.append(row)
        self._done += 1
        self._failed += any(theory["status"] not in ("built", journal.SKIPPED) for theory in row["theories"])

    def _show(self) -> None:
        self._shown, ahead = time.monotonic(), ""
        if 0 < self._done < self._wanted:
            minutes = (self._shown - self._began) / self._done * (self._wanted - self._done) / 60
            ahead = f"; about {minutes:,.1f} minutes to go"
        _log(f"{self._done:,} of {self._wanted:,} bodies done, {self._failed:,} with a failure{ahead}")


def _out_of_reach(row: Row, error: BaseException) -> HansenError:
    return HansenError(
        f"The workers could not run {row['name']} ({f'{type(error).__name__}: {error}'.rstrip(': .')}). Check that "
        "they are up, and that hansen is installed on them and on any scheduler, then run the same command to resume."
    )


def _bare_row(index: int, entry: Any) -> Row:
    """Return the row of a catalogue's entry, as yet without its theories."""
    elements: Mapping[str, float] | None = None
    if entry.orbit is not None:
        with suppress(HansenError):  # An unbound orbit has none, and its theories will say so.
            elements = {key: float(f"{value:.13g}") for key, value in entry.orbit.elements._asdict().items()}
    return {
        "index": index,
        "line": entry.line,
        "name": str(entry.name or ""),
        "hansen": hansen.__version__,
        "elements": elements,
    }
