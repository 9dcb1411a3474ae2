"""Work shared among threads."""

import gc
import threading
import weakref
from contextlib import suppress

import numpy as np
import pytest

from hansen._threads import thread_map


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_calls_within_calls_keep_to_the_limit(monkeypatch, threads):
    monkeypatch.setenv("HANSEN_THREADS", str(threads))
    seats = threading.Semaphore(threads)

    def inner(item):
        assert seats.acquire(blocking=False)
        threading.Event().wait(0.002)
        seats.release()
        return item

    found = thread_map(lambda count: thread_map(inner, range(count)), [9, 2, 0, 5])
    assert found == [list(range(count)) for count in (9, 2, 0, 5)]


def test_the_last_long_item_takes_up_the_other_thread(monkeypatch):
    monkeypatch.setenv("HANSEN_THREADS", "2")
    workers, both = set(), threading.Event()

    def inner(_):
        workers.add(threading.get_ident())
        both.set() if len(workers) > 1 else both.wait(0.05)

    thread_map(lambda count: thread_map(inner, range(count)), [200, 0])
    assert both.is_set()


def test_the_first_items_error_is_raised_and_numpys_settings_hold(monkeypatch):
    monkeypatch.setenv("HANSEN_THREADS", "2")
    together = threading.Barrier(2, timeout=30)

    def fail(item):
        together.wait()
        raise ValueError(item, np.geterr()["over"])

    with np.errstate(over="ignore"), pytest.raises(ValueError, match=r"\(0, 'ignore'\)"):
        thread_map(fail, range(2))


def test_what_failed_work_held_is_freed_with_its_error(monkeypatch):
    monkeypatch.setenv("HANSEN_THREADS", "2")
    together, grids = threading.Barrier(2, timeout=30), []

    def fail(_):
        grid = np.zeros(1)
        grids.append(weakref.ref(grid))
        together.wait()
        raise ValueError

    gc.disable()
    try:
        with suppress(ValueError):
            thread_map(fail, range(2))
        assert [grid() for grid in grids] == [None, None]
    finally:
        gc.enable()


def test_with_no_thread_to_be_had_the_caller_does_it_all(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setenv("HANSEN_THREADS", "2")
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert thread_map(abs, range(-3, 0)) == [3, 2, 1]
