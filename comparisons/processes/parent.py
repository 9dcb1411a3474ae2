"""A single-threaded child process that makes calls for its parent."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from comparisons.processes.pipe import ChildLost, PipedProcess
from hansen.errors import HansenError, InputError

_THREAD_LIMITS = (
    "HANSEN_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_START_LIMIT_S = 1800.0


class ChildProcess:
    """A process that is started when it is needed, and again after it has died.

    Each new process first calls `warm_up`, so that compiling counts against no call's time limit.
    """

    def __init__(self, warm_up: Callable[[], object] = tuple) -> None:
        self._warm_up = warm_up
        self._process: PipedProcess | None = None
        self._closed = False

    def call(self, request: Callable[[], Any], limit_s: float) -> Any:
        """Return what a function that can be pickled returns in the child.

        Raises TimeoutError, ChildLost if the process dies twice, and HansenError for whatever the function raised.
        """
        # A death may be no fault of the call's, as when memory runs short, so it gets a second chance.
        with suppress(ChildLost):
            return self._once(request, limit_s)
        return self._once(request, limit_s)

    def close(self) -> None:
        """End the process for good. Any thread may call this."""
        self._closed = True
        if (process := self._process) is not None:
            process.kill()

    def release(self) -> None:
        """End the process and close its pipes. Only the thread that uses it may call this."""
        if (process := self._process) is not None:
            self._process = None
            process.release()

    def _once(self, request: Callable[[], Any], limit_s: float) -> Any:
        if self._process is None:
            self._start()
        return self._ask(request, limit_s)

    def _start(self) -> None:
        if self._closed:
            raise HansenError("The run was stopped.")
        self._process = PipedProcess(dict.fromkeys(_THREAD_LIMITS, "1"))
        try:
            self._ask(self._warm_up, _START_LIMIT_S)
        except (ChildLost, TimeoutError) as error:
            raise HansenError(f"A process could not start: {error}. Run the command again.") from None
        except HansenError as error:
            self.release()
            raise InputError(f"These options fail even for an ordinary asteroid. {error}") from None

    def _ask(self, request: Callable[[], Any], limit_s: float) -> Any:
        assert self._process is not None
        if self._closed:
            self._process.kill()
        try:
            reply = self._process.ask(request, limit_s)
        except (ChildLost, TimeoutError):
            self.release()
            raise
        if isinstance(reply, HansenError):
            raise reply
        return reply
