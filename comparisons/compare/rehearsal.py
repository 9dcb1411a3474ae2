"""Sharing a first run's compiling between two cores. Numba compiles one function at a time in a process."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import hansen
import integrators
from comparisons.processes.helper import helping
from hansen._compiling import awaits_compiling
from hansen._threads import thread_count
from hansen.theory.equations.rates import rates

# Any tolerance brings in the same compiled code, and a loose one is soon done with.
_ROUGH_ARCSEC = 1.0


@contextmanager
def compiling_beside(
    orbit: "hansen.Orbit", model: "hansen.Model", span: Any, orders: Sequence[int | str]
) -> Iterator[None]:
    """Have a child process put the theories' compiled code in the cache, while this one compiles the integrators'.

    It does nothing unless the cache is empty and these `orders`, none meaning all, need both. No result is taken
    from the child, so if it fails, only time is lost.
    """
    if thread_count() < 2 or (orders and 2 not in orders) or not awaits_compiling(rates):
        yield
        return
    logging.getLogger("hansen").info("Compiling, which only the first run needs")
    with helping(partial(_build_roughly, orbit, model, span)):
        integrators.integrate_orders(hansen.load_orbit("juno"), hansen.Model(), [2451546.0])
        yield


def _build_roughly(orbit: "hansen.Orbit", model: "hansen.Model", span: Any) -> None:
    warnings.simplefilter("ignore")
    hansen.build(orbit, model, "analytic", span=span, tolerance_arcsec=_ROUGH_ARCSEC)
