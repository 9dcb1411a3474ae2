from dataclasses import replace
from functools import cache
from importlib import import_module

import pytest

from comparisons.report import check_form
from comparisons.suites import Options, run_suite

PAGES = ("analytic", "asteroids", "planets", "partial-anomalies", "comets")


def package(name):
    return import_module(f"comparisons.suites.{name.replace('-', '_')}")


@pytest.fixture(scope="session")
def measured():
    """Return a suite's quick measurements, which are made once."""
    return cache(lambda name: package(name).measuring.measure(Options(quick=True)))


@pytest.fixture(scope="session")
def reworded(measured):
    """Return the report of a suite's quick measurements, with some of them changed. Its form is checked."""

    def report(name, **changes):
        found = package(name).wording.report(replace(measured(name), **changes))
        check_form(found)
        return found

    return report


@pytest.fixture(scope="session")
def quick(reworded):
    """Return a suite's quick report, which is made once."""
    return cache(lambda name: reworded(name) if name in PAGES else run_suite(name, Options(quick=True)))
