"""One live process of `child.py`, and the pipes to it."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

# A process that ends closes its pipes this long, at most, before it has a status.
_ENDING_S = 10.0


class ChildLost(Exception):
    """The child died before it answered."""


class PipedProcess:
    """A process that starts at once, with these `variables` added to its environment."""

    def __init__(self, variables: Mapping[str, str]) -> None:
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        # In a session of its own, Ctrl-C does not reach it and so is never taken for a crash.
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", "comparisons.processes.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **variables, "PYTHONPATH": path},
            start_new_session=True,
        )

    @property
    def pid(self) -> int:
        """Its number, which is also that of its group."""
        return int(self._process.pid)

    def ask(self, request: Callable[[], Any], limit_s: float) -> Any:
        """Return the child's reply to a function that can be pickled.

        Raises TimeoutError or ChildLost, after which the process has ended and wants only `release`.
        """
        message, process, expired = pickle.dumps(request), self._process, threading.Event()

        def expire() -> None:
            expired.set()
            self._kill_group()

        timer = threading.Timer(limit_s, expire)
        timer.daemon = True
        timer.start()
        try:
            process.stdin.write(message)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(_ENDING_S)
            self.kill()
            code = process.returncode
            if expired.is_set():
                raise TimeoutError(f"no answer in {limit_s:g} s") from None
            raise ChildLost(f"signal {-code}" if code < 0 else f"exit status {code}") from None
        finally:
            timer.cancel()

    def kill(self) -> None:
        """End the process, and those that it started. Any thread may call this."""
        self._kill_group()
        self._process.wait()

    def release(self) -> None:
        """End the process and close its pipes. Only the thread that asks may call this."""
        with suppress(OSError), self._process:
            self._kill_group()

    def _kill_group(self) -> None:
        if hasattr(os, "killpg"):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)
        self._process.kill()
