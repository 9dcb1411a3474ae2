import numpy as np
import pytest

import hansen
import integrators
from comparisons.residuals import angle_arcsec
from hansen.constants import ARCSEC_PER_RAD


@pytest.fixture(scope="session")
def juno():
    return hansen.load_orbit("juno")


@pytest.fixture(scope="session")
def jupiter_alone():
    return hansen.Model(["jupiter"], "kepler", relativity=False)


@pytest.fixture(scope="session")
def years():
    """A span of so many years each side of an orbit's epoch."""
    return lambda orbit, count: (orbit.epoch - 365.25 * count, orbit.epoch + 365.25 * count)


@pytest.fixture(scope="session")
def error():
    """A theory's largest heliocentric angle from the Cartesian integration, in arcseconds."""

    def measure(theory, orbit=None, count=1501):
        jd = np.linspace(*theory.span, count)
        truth = integrators.integrate(orbit or theory.orbit, theory.model, jd).position
        return angle_arcsec(theory.position(jd), truth).max()

    return measure


@pytest.fixture(
    scope="session",
    params=[(order, variable) for variable, orders in hansen.COMBINATIONS.items() for order in orders],
    ids=lambda kind: f"{kind[0]}-{kind[1]}",
)
def any_theory(request, juno, years):
    """Each kind of theory, of Juno under two planets."""
    order, variable = request.param
    model = hansen.Model(["jupiter", "saturn"], "kepler")
    return hansen.build(juno, model, order, variable=variable, span=years(juno, 20))


@pytest.fixture(scope="session")
def miss_arcsec():
    """A finite order's largest difference from the same orders integrated without series, by the judge."""

    def measure(theory, count=151):
        jd = np.linspace(*theory.span, count)
        orders = integrators.integrate_orders(
            theory.orbit,
            theory.model,
            jd,
            theory.order,
            ellipse=theory.ellipse,
            initial=theory.initial,
            perturber_ellipses=theory.perturber_ellipses,
        )
        return (
            np.abs(np.subtract(theory.perturbations(jd), [orders.n_dz, orders.nu, orders.u])).max()
            * ARCSEC_PER_RAD
        )

    return measure
