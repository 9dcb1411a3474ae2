"""The child process: pickled functions on standard input, and on standard output what each returns.

Where a function raises an exception, the reply is a HansenError.
"""

import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

from hansen.errors import HansenError


def _listen(channel: BinaryIO, requests: "queue.Queue[Any]") -> None:
    """Pass requests on, and end the process when the parent does, even in the middle of a body."""
    try:
        while True:
            requests.put(pickle.load(channel))
    finally:
        os._exit(0)


def _reply(channel: BinaryIO, value: Any) -> None:
    try:
        pickle.dump(value, channel)
        channel.flush()
    except BrokenPipeError:
        os._exit(0)


def _serve() -> None:
    # What a library or a user's function prints must stay out of the replies, and what it reads must be no request.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):
        # A forked copy that held the replies' pipe open would hide this process's death from the parent.
        os.register_at_fork(after_in_child=lambda: os.dup2(2, outgoing.fileno(), inheritable=False))
    requests: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    while True:
        try:
            reply = requests.get()()
        except HansenError as error:
            reply = error
        except Exception as error:
            reply = HansenError(f"A fault in hansen: {type(error).__name__}: {error}")
        sys.stdout.flush()
        _reply(outgoing, reply)


if __name__ == "__main__":
    _serve()
