"""Running a command in a child process, so that only hansen chooses the exit status.

Compiled code can end a process with no exception: Fortran's STOP does so with 0, which would pass a gate, and
a BLAS that is refused memory with 1, which would fail one. The child leads a group of processes, which all end with it.
"""

import mmap
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from comparisons.candidates.guard import group_ended
from comparisons.cli import output
from comparisons.cli.status import Status

_NO_STATUS = 255


def can_watch() -> bool:
    """Tell whether this process can be forked safely, which it can only before NumPy has started its threads."""
    return hasattr(os, "fork") and "numpy" not in sys.modules and threading.active_count() == 1


def watched(command: Callable[[], int]) -> int:
    """Run a command that returns a status in a child process. Both processes return the status to exit with."""
    told = mmap.mmap(-1, 1)
    told[0] = _NO_STATUS
    # Were this signal ignored, the child's end could not be waited for.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    try:
        child = os.fork()
    except OSError:
        return command()
    if child == 0:
        os.setsid()
        own = os.getpid()
        status = command()
        if os.getpid() == own:  # Not a process that the user's code forked.
            told[0] = status
        return status

    def forward(number: int, _: Any) -> None:
        with suppress(ProcessLookupError):
            # The whole group gets Ctrl-C, as it would from a terminal: the child may be waiting for one of them.
            (os.killpg if os.getpgid(child) == child else os.kill)(child, number)

    def pause(*_: Any) -> None:
        """Pass on Ctrl-Z, which a terminal sends to this process alone."""
        with suppress(ProcessLookupError):
            os.killpg(child, signal.SIGSTOP)
            os.kill(os.getpid(), signal.SIGSTOP)
            os.killpg(child, signal.SIGCONT)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, forward)
    signal.signal(signal.SIGTSTP, pause)
    with group_ended(child):
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if told[0] != _NO_STATUS:
        return told[0]
    status, cause = _unannounced_end(code)
    with suppress(OSError):
        output.say(f"Error: {cause}")
    return status


def _unannounced_end(code: int) -> tuple[int, str]:
    if code == -signal.SIGKILL:
        return (
            128 - code,
            "The run was killed, which is what a system or a container does when memory runs out.",
        )
    if code < 0:
        return 128 - code, f"The run was ended by signal {-code} ({signal.strsignal(-code)})."
    return Status.ENDED_EARLY, (
        f"Compiled code ended the run with status {code} before it was done: a candidate's STOP or exit(), "
        "or a library that was refused memory."
    )
