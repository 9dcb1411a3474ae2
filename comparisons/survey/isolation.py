"""Doing each body of a survey in a child process. The same function runs on this machine's threads and on Dask's."""

import pickle
import threading
import time
from collections import defaultdict
from functools import partial
from typing import Any

import hansen
from comparisons.processes.parent import ChildProcess
from comparisons.processes.pipe import ChildLost
from comparisons.survey.journal import SKIPPED, Row
from comparisons.survey.judging import failure, judge_pickled, rehearse
from comparisons.survey.settings import Settings
from hansen.errors import HansenError, InputError
from hansen.orbits import Orbit

_IDLE_LIMIT_S = 300.0


class _Child(ChildProcess):
    """The process of one survey's settings."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(partial(rehearse, settings))
        self._settings = settings
        self.idle_since = time.monotonic()

    def judge(self, index: int, orbit: bytes, order: int | str) -> dict[str, Any]:
        if not self._settings.wants(index, order):
            return {"order": order, "status": SKIPPED}
        limit_s = self._settings.timeout_s
        try:
            return self.call(partial(judge_pickled, orbit, order, self._settings), limit_s)
        except TimeoutError:
            return failure(order, "timeout", f"Not done after {limit_s:g} s.", limit_s)
        except ChildLost as lost:
            return failure(order, "crashed", f"The process died twice on this body, with {lost}.")


# This process's children by run: all of them, and those that wait for work.
_children: dict[str, list[_Child]] = defaultdict(list)
_idle: dict[str, list[_Child]] = defaultdict(list)
_stopped: set[str] = set()
_lock = threading.Lock()


def survey_body(run: str, row: Row, orbit: Orbit, settings: Settings) -> Row:
    """Return a row with the record of each theory. Raises HansenError only if no body could be done here."""
    if row["hansen"] != hansen.__version__:
        raise InputError(
            f"A worker has hansen {hansen.__version__}, not {row['hansen']}. Install the same on all."
        )
    with _lock:
        if run in _stopped:
            raise HansenError("The survey was stopped.")
        # A run whose client was killed never stops its children on a Dask worker.
        for child in (child for idle in _idle.values() for child in idle):
            if time.monotonic() - child.idle_since > _IDLE_LIMIT_S:
                child.release()
        if not _idle[run]:
            _children[run].append(_Child(settings))
            _idle[run].append(_children[run][-1])
        child = _idle[run].pop()
    try:
        pickled = pickle.dumps(orbit)
        return row | {"theories": [child.judge(row["index"], pickled, order) for order in settings.orders]}
    finally:
        with _lock:
            if run in _stopped:
                child.release()
            else:
                child.idle_since = time.monotonic()
                _idle[run].append(child)


def stop(run: str) -> None:
    """End this process's children for a run."""
    with _lock:
        _stopped.add(run)
        for child in _children.pop(run, ()):
            child.close()
        for child in _idle.pop(run, ()):
            child.release()
