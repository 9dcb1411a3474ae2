"""Ending a group of processes, so that nothing which a candidate starts outlives it."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# Its standard input is a pipe from this process, which closes however this process ends. Group 0 is its own.
_GUARD = "import os, signal, sys; os.read(0, 1); os.killpg(int(sys.argv[1]), signal.SIGKILL)"


@contextmanager
def group_ended(leader: int = 0) -> Iterator[int]:
    """Kill a process group when the block ends, or sooner if this process is itself killed. Yield the group's number.

    With no `leader`, the group is a new one. A process that is started in it is guarded from its first moment.
    """
    with subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _GUARD, str(leader)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        process_group=0,
    ) as guard:
        group = leader or guard.pid
        try:
            yield group
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(group, signal.SIGKILL)
            guard.kill()
