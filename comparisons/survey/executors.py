"""Where a survey's bodies are done: on this machine's cores, or on the workers of a Dask scheduler."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import NamedTuple

from comparisons.processes.pool import job_count
from comparisons.survey import isolation
from hansen.errors import HansenError, InputError

_CONNECT_S = 15


class Crew(NamedTuple):
    """An executor, and a function that tells how many bodies it can do at once just now."""

    executor: Executor
    size: Callable[[], int]


@contextmanager
def local_crew(run: str, jobs: int | None) -> Iterator[Crew]:
    """Yield `jobs` threads, by default one a core, each of which waits on a single-threaded child."""
    executor = ThreadPoolExecutor(size := job_count(jobs))
    try:
        yield Crew(executor, lambda: size)
    finally:
        isolation.stop(run)
        executor.shutdown(cancel_futures=True)


@contextmanager
def dask_crew(run: str, address: str) -> Iterator[Crew]:
    """Yield the workers of a Dask scheduler, which gives a dead worker's bodies to another."""
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is the extra `cluster`: pip install '.[cluster]'."
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error}. Give the address that `dask scheduler` prints, "
            "such as tcp://127.0.0.1:8786."
        ) from None

    def size() -> int:
        with suppress(OSError, RuntimeError):
            if client.status == "running":
                if not (threads := sum(client.nthreads().values())):
                    logging.getLogger("hansen").info("Waiting for a worker to join %s", address)
                return threads
        raise HansenError(f"The scheduler at {address} is gone. Run the same command again to resume.")

    # Dask logs a traceback when it loses its scheduler, which the survey reports in a sentence.
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield Crew(client.get_executor(pure=False), size)
    finally:
        # Tidying a cluster that is failing must not hide why the survey stopped.
        with suppress(Exception):
            if client.status == "running":
                client.run(isolation.stop, run, on_error="ignore")
        with suppress(Exception):
            client.close(timeout=_CONNECT_S)
        logger.setLevel(level)
