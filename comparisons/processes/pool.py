"""A pool of child processes, for the many bodies of a survey or of a population.

The caller runs a thread for each job. A thread borrows a child, waits for its answer, and gives it back.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from comparisons.processes.parent import ChildProcess
from hansen.errors import HansenError, InputError

_MOST_JOBS = 1024


def job_count(jobs: int | None) -> int:
    """Return the number of children to run at once: `jobs`, or else one a core. Raises InputError."""
    if jobs is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not (isinstance(jobs, int) and 0 < jobs <= _MOST_JOBS):
        raise InputError(f"--jobs must be a whole number from 1 to {_MOST_JOBS}, not {jobs!r}.")
    return jobs


class Pool:
    """As many children as are borrowed at once. Any thread may call any method.

    Each new child first calls `warm_up`, outside any time limit.
    """

    def __init__(self, warm_up: Callable[[], object] = tuple) -> None:
        self._warm_up = warm_up
        self._lock = threading.Lock()
        self._borrowed: set[ChildProcess] = set()
        self._idle_since: dict[ChildProcess, float] = {}
        self._is_closed = False

    @contextmanager
    def borrow(self) -> Iterator[ChildProcess]:
        """Yield a child that no other thread has. Raises HansenError if the pool is closed."""
        with self._lock:
            if self._is_closed:
                raise HansenError("The run was stopped.")
            child = self._idle_since.popitem()[0] if self._idle_since else ChildProcess(self._warm_up)
            self._borrowed.add(child)
        try:
            yield child
        finally:
            with self._lock:
                self._borrowed.remove(child)
                if self._is_closed:
                    child.release()
                else:
                    self._idle_since[child] = time.monotonic()

    def release_idle(self, longer_than_s: float) -> None:
        """End the processes that have had no work for so long. Each starts again if it is needed."""
        with self._lock:
            for child, since in self._idle_since.items():
                if time.monotonic() - since > longer_than_s:
                    child.release()

    def close(self) -> None:
        """End every process for good, even in the middle of a call."""
        with self._lock:
            self._is_closed = True
            for child in self._borrowed:
                child.close()
            for child in self._idle_since:
                child.release()
