"""The pool of child processes that surveys and populations share."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import pytest

from comparisons.processes.pool import Pool
from hansen.errors import HansenError


def process_of(pool):
    with pool.borrow() as child:
        return child.call(os.getpid, 300)


def assert_ended(process):
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)


def test_a_child_is_used_again_but_never_lent_twice_at_once():
    with closing(Pool()) as pool:
        first = process_of(pool)
        assert process_of(pool) == first
        with pool.borrow():
            second = process_of(pool)
    assert second != first
    assert_ended(first)
    assert_ended(second)


def test_an_idle_process_ends_only_after_its_time_and_starts_again():
    with closing(Pool()) as pool:
        first = process_of(pool)
        pool.release_idle(1000)
        assert process_of(pool) == first
        pool.release_idle(-1)
        assert_ended(first)
        assert process_of(pool) != first


def test_closing_stops_a_call_and_turns_later_ones_away():
    with ThreadPoolExecutor(1) as thread, closing(Pool()) as pool, pool.borrow() as child:
        process = child.call(os.getpid, 300)
        call = thread.submit(child.call, partial(time.sleep, 20), 300)
        pool.close()
        with pytest.raises(HansenError, match="stopped"):
            call.result()
    assert_ended(process)
    with pytest.raises(HansenError, match="stopped"):
        process_of(pool)
