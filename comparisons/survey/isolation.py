"""Doing each body of a survey in a child process. The same function runs on this machine's threads and on Dask's.

A Dask worker can be handed only what can be pickled, and a pool cannot. So each process keeps its own pools
here, and finds them by the name of the run.
"""

import pickle
import threading
from functools import partial
from typing import Any

import hansen
from comparisons.processes.parent import ChildProcess
from comparisons.processes.pipe import ChildLost
from comparisons.processes.pool import Pool
from comparisons.survey.journal import SKIPPED, Row
from comparisons.survey.judging import failure, judge_pickled, warm_up
from comparisons.survey.settings import Settings
from hansen.errors import InputError
from hansen.orbits import Orbit

_IDLE_LIMIT_S = 300.0
_pools: dict[str, Pool] = {}
_lock = threading.Lock()


def survey_body(run: str, row: Row, orbit: Orbit, settings: Settings) -> Row:
    """Return a row with the record of each theory. Raises HansenError only if no body could be done here."""
    if row["hansen"] != hansen.__version__:
        raise InputError(
            f"A worker has hansen {hansen.__version__}, not {row['hansen']}. Install the same on all."
        )
    with _lock:
        # A run whose client was killed never stops its children on a Dask worker.
        for pool in _pools.values():
            pool.release_idle(_IDLE_LIMIT_S)
        pool = _pools.setdefault(run, Pool(partial(warm_up, settings)))
    pickled = pickle.dumps(orbit)
    with pool.borrow() as child:
        theories = [_judged(child, row["index"], pickled, order, settings) for order in settings.orders]
    return row | {"theories": theories}


def stop(run: str) -> None:
    """End this process's children for a run. Its closed pool stays, to turn away any body that comes late."""
    with _lock:
        _pools.setdefault(run, Pool()).close()


def _judged(
    child: ChildProcess, index: int, orbit: bytes, order: int | str, settings: Settings
) -> dict[str, Any]:
    if not settings.wants(index, order):
        return {"order": order, "status": SKIPPED}
    limit_s = settings.timeout_s
    try:
        return child.call(partial(judge_pickled, orbit, order, settings), limit_s)
    except TimeoutError:
        return failure(order, "timeout", f"Not done after {limit_s:g} s.", limit_s)
    except ChildLost as lost:
        return failure(order, "crashed", f"The process died twice on this body, with {lost}.")
