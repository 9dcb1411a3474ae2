"""The quadrature that checks a finite order, beside the judge's own integration of that order."""

import numpy as np
import pytest

import hansen
import integrators
from hansen.constants import ARCSEC_PER_RAD, YEAR_D
from hansen.theory.arcwise.quadrature import orders_by_quadrature
from hansen.theory.arcwise.tracks import force_field

EPOCH = 2455000.5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_it_errs_by_under_a_hundredth_of_the_tolerance(seed):
    random = np.random.default_rng(seed)
    a, e = np.exp(random.uniform(0, 3)), random.uniform(0, 0.8)
    i, node, peri, anomaly = random.uniform(0, [40, 360, 360, 360])
    orbit = hansen.Orbit.from_elements(a=a, e=e, i=i, node=node, peri=peri, mean_anomaly=anomaly, epoch=EPOCH)
    model, tolerance = hansen.Model(), 10 ** random.uniform(-2.5, 0) / ARCSEC_PER_RAD
    field = force_field(orbit, model, EPOCH - 10 * YEAR_D, EPOCH + 40 * YEAR_D)
    others = {name: model.osculating_ellipse(name, EPOCH) for name in model.names}
    t, found = orders_by_quadrature(orbit.ellipse, field, others, np.zeros((1, 7)), tolerance)
    truth = integrators.integrate_orders(orbit, model, EPOCH + t, 1)
    assert np.abs(found - [truth.n_dz, truth.nu, truth.u]).max() < tolerance / 100
