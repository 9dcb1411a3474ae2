"""With NUMBA_DISABLE_JIT=1 the compiled functions run as plain Python, and give the same results."""

import os
import subprocess
import sys

import numpy as np
import pytest

import hansen
import integrators
from hansen.series.records import fit_records
from hansen.series.terms import TermList


def results():
    """Return positions in au, and other numbers of about that size, from each part that has compiled code."""
    orbit, giants = hansen.load_orbit("vesta"), hansen.Model(["jupiter", "saturn"], "kepler")
    jupiter, jd = hansen.Model(["jupiter"]), orbit.epoch + np.array([0.0, 30.0, 100.0])
    rough = {"span": (jd[0], jd[-1]), "elements": "osculating", "tolerance_arcsec": 0.1}
    second = hansen.build(orbit, giants, 2, **rough)
    piecewise = hansen.build(orbit, jupiter, "converged", variable="partial", **rough)
    powers = TermList(("l",), 1, np.array([0]), np.array([[2]]), np.array([[1, 2j, 3]]), None)
    times = np.array([0.1, 0.7])
    return {
        "second order": second.position(jd),
        "one date": second.position(jd[1]),
        "velocity": second.velocity(jd),
        "piecewise": piecewise.position(jd),
        "powers": powers.evaluate(times[None], times),
        "records": fit_records(lambda t: np.cos(np.outer(t, [1, 2, 3])), 0.0, 1.0, 2, 6).at(times, 0.0),
        "cartesian": integrators.integrate(orbit, jupiter, jd).position,
        "barycentric": integrators.integrate(orbit, hansen.Model(barycentric=True), jd).position,
        "variables": integrators.integrate_hansen(orbit, giants, jd).position,
        "orders": integrators.integrate_orders(orbit, giants, jd).position,
    }


@pytest.mark.slow
def test_plain_python_gives_what_compiled_code_does(tmp_path):
    path = tmp_path / "plain.npz"
    command = [sys.executable, "-W", "error::RuntimeWarning", __file__, path]
    subprocess.run(command, env={**os.environ, "NUMBA_DISABLE_JIT": "1"}, check=True)
    with np.load(path) as plain:
        for name, compiled in results().items():
            assert plain[name] == pytest.approx(compiled, abs=1e-12), name


if __name__ == "__main__":
    np.savez(sys.argv[1], **results())
