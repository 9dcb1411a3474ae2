"""A child process that takes work off the one core to which Python's lock confines a run."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

from comparisons.processes.parent import ChildProcess
from hansen._threads import thread_count

Answer = TypeVar("Answer")
_LIMIT_S = 300.0
_SUBMIT: ContextVar[Callable[[Callable[[], Any]], Future[Any]] | None] = ContextVar("submit", default=None)


@contextmanager
def helping(preparation: Callable[[], object]) -> Iterator[None]:
    """Keep a child for `begin`, if a second core may be used. It first calls `preparation`, which may fail."""
    child, keeper = ChildProcess(), ThreadPoolExecutor(1)
    token = None

    def submit(request: Callable[[], Any]) -> Future[Any]:
        return keeper.submit(child.call, request, _LIMIT_S)

    try:
        with suppress(RuntimeError):  # The system has no thread to give.
            if thread_count() > 1:
                submit(preparation)
                token = _SUBMIT.set(submit)
        yield
    finally:
        if token:
            _SUBMIT.reset(token)
        child.close()
        keeper.shutdown(cancel_futures=True)
        child.release()


def begin(request: Callable[[], Answer]) -> Callable[[], Answer]:
    """Hand a call to the child, and return a function that waits for its answer.

    That function makes the call itself if there is no child, if the child has not come to it, or if the child
    fails. So an error is raised as usual. The child takes its calls in turn: hand over last what is wanted first.
    """
    if (submit := _SUBMIT.get()) is None:
        return request
    future = submit(request)

    def answer() -> Answer:
        if not future.cancel():
            with suppress(Exception):
                return future.result()
        return request()

    return answer
