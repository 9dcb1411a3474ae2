"""Ending a group of processes, so that nothing which a candidate starts outlives it."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# Its standard input is a pipe from this process, which closes however this process ends.
_GUARD = "import os, signal, sys; os.read(0, 1); os.killpg(int(sys.argv[1]), signal.SIGKILL)"


@contextmanager
def group_ended(leader: int) -> Iterator[None]:
    """Kill a process group when the block ends, or sooner if this process is itself killed."""
    with subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _GUARD, str(leader)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as guard:
        try:
            yield
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(leader, signal.SIGKILL)
            guard.kill()
