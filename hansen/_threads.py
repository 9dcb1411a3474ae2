"""Running compiled work on several cores. HANSEN_THREADS limits how many."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from threading import Semaphore, Thread
from typing import Generic, TypeVar

from threadpoolctl import ThreadpoolController

from hansen.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")
# The default limit. Each thread holds a grid in memory, and few builds have more large grids than this to share out.
_MOST_THREADS = 4
# Counts the threads that may still be started. Calls of `thread_map` within one another share it.
_SPARE: ContextVar[Semaphore | None] = ContextVar("spare", default=None)


def thread_count() -> int:
    """Return the number of threads that one call may use."""
    setting = os.environ.get("HANSEN_THREADS", "").strip()
    if not setting:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min(cores, _MOST_THREADS)
    if not setting.isdecimal() or int(setting) < 1:
        raise InputError(f"HANSEN_THREADS must be a whole number from 1 up, not {setting!r}.")
    return int(setting)


def thread_map(
    function: Callable[[Item], Result], items: Iterable[Item], worthwhile: bool = True
) -> list[Result]:
    """Return the function of each item, in order. The function should spend its time outside the GIL.

    The calling thread works too, and with `worthwhile` False it works alone. If the function itself calls
    `thread_map`, both calls share one limit, so the last long item can use the threads that the others have finished
    with. If several items raise an error, that of the first is raised.
    """
    items = list(items)
    if not worthwhile or len(items) < 2:
        return [function(item) for item in items]
    spare = _SPARE.get() or Semaphore(thread_count() - 1)
    token = _SPARE.set(spare)
    try:
        return _Team(function, items, spare).results()
    finally:
        _SPARE.reset(token)


class _Team(Generic[Item, Result]):
    """The threads of one `thread_map`: the caller's, and one more for each waiting item while any are `spare`."""

    def __init__(self, function: Callable[[Item], Result], items: list[Item], spare: Semaphore) -> None:
        self.function, self.waiting, self.spare = function, deque(enumerate(items)), spare
        self.found: dict[int, Result] = {}
        self.errors: dict[int, Exception] = {}

    def results(self) -> list[Result]:
        helpers: list[Thread] = []
        try:
            while self.waiting:
                while len(helpers) + 1 < len(self.waiting) and self.spare.acquire(blocking=False):
                    helper = Thread(target=copy_context().run, args=(self._help,))
                    try:
                        helper.start()
                    except (
                        RuntimeError
                    ):  # The system has no thread to give. Not releasing it lowers the limit.
                        break
                    helpers.append(helper)
                self._take_one()
        finally:
            self.waiting.clear()
            # While the caller only waits, the helpers may use its thread.
            self.spare.release()
            for helper in helpers:
                helper.join()
            self.spare.acquire()
        if self.errors:
            try:
                raise self.errors[min(self.errors)]
            finally:
                self.errors.clear()  # Their tracebacks hold the team, and the cycle would keep the work's grids.
        return [self.found[index] for index in range(len(self.found))]

    def _help(self) -> None:
        try:
            while self.waiting:
                self._take_one()
        finally:
            self.spare.release()

    def _take_one(self) -> None:
        try:
            index, item = self.waiting.popleft()
        except IndexError:
            return
        try:
            self.found[index] = self.function(item)
        except Exception as error:
            self.errors[index] = error
            self.waiting.clear()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread: the matrices are small, and its threads would fight ours."""
    with _controller().limit(limits=1, user_api="blas"):
        yield


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
