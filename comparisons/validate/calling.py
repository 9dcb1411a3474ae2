"""Calling a propagator in a process of its own, which alone survives a crash or can be stopped when it hangs."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from comparisons.candidates.functions import import_function, positions_from, users_code
from comparisons.candidates.guard import group_ended
from comparisons.candidates.sources import NamedFunction
from comparisons.processes.pipe import ChildLost, PipedProcess
from hansen.constants import Array
from hansen.errors import HansenError, InputError
from hansen.orbits import Orbit

_LEAST_IMPORT_LIMIT_S = 120.0


class TimedAnswer(NamedTuple):
    """Positions, and the seconds that they took: of the calling process's threads, and by the clock."""

    position: Array
    processor_s: float
    elapsed_s: float


def timed_call(
    function: Callable[..., Any], orbit: Orbit, jd: Array, folders: tuple[Path, ...] = ()
) -> TimedAnswer:
    """Call a propagator in this process. Raises InputError for whatever it does wrong."""
    with users_code("It", folders):
        dates, processor, clock = jd.copy(), time.process_time(), time.perf_counter()
        answer = function(orbit, dates)
        seconds = time.process_time() - processor, time.perf_counter() - clock
    return TimedAnswer(positions_from(answer, len(jd), "It"), *seconds)


class IsolatedPropagator:
    """A named propagator, whose process is started when it is needed, and again after it has died."""

    def __init__(self, named: NamedFunction, timeout_s: float) -> None:
        self._named, self._timeout_s = named, timeout_s
        self._process: PipedProcess | None = None
        self._ending = ExitStack()

    def start(self) -> None:
        """Start the process, unless it runs. Raises InputError if the function cannot be imported."""
        if self._process is None:
            self._process = PipedProcess({})
            self._ending.callback(self._process.release)
            self._ending.enter_context(group_ended(self._process.pid))
            limit_s = max(self._timeout_s, _LEAST_IMPORT_LIMIT_S)
            self._ask(partial(_load, self._named), f"Importing {self._named.name}", limit_s)

    @property
    def is_running(self) -> bool:
        """Whether its process is alive."""
        return self._process is not None

    def __call__(self, orbit: Orbit, jd: Array) -> TimedAnswer:
        """Return its answer. Raises InputError if it gives none."""
        self.start()
        return self._ask(partial(_answer, self._named, orbit, jd), "It", self._timeout_s)

    def close(self) -> None:
        """End the process, and those that it started."""
        self._process = None
        self._ending.close()

    def _ask(self, request: Callable[[], Any], who: str, limit_s: float) -> Any:
        assert self._process is not None
        try:
            reply = self._process.ask(request, limit_s)
        except TimeoutError:
            self.close()
            raise InputError(f"{who} was stopped after {limit_s:g} s with no answer.") from None
        except ChildLost as lost:
            self.close()
            raise InputError(f"{who} ended its process, with {lost}.") from None
        if isinstance(reply, HansenError):
            raise InputError(str(reply))
        return reply


# The rest runs in the propagator's process.

_imported = cache(import_function)


def _load(named: NamedFunction) -> None:
    with _memory_as_input():
        _imported(named)


def _answer(named: NamedFunction, orbit: Orbit, jd: Array) -> TimedAnswer:
    with _memory_as_input():
        return timed_call(_imported(named), orbit, jd, named.folders)


@contextmanager
def _memory_as_input() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise InputError(str(error) or "It ran out of memory.") from None
