"""Who takes part, and how each is set up."""

from importlib import metadata
from typing import NamedTuple

from hansen.studies import DEFAULT_TOLERANCE_ARCSEC

_NBODY = "The Sun and eight planets start from DE440, about their barycentre, under Newton's law alone."
_TOLERANCE = f"at a tolerance of {DEFAULT_TOLERANCE_ARCSEC:g}″"
_SERIES = f"under the eight planets and the Sun's relativity, {_TOLERANCE}."
_WITH_MOON = "under the planets, the Moon, the Sun's relativity and the orbit's non-gravitational terms"
THEORIES = ("piecewise", "second order", "analytic", "semi-numerical")


class Peer(NamedTuple):
    """A propagator of the suite.

    function: its name within this package.
    package: the distribution that it needs.
    is_quick: it is in the suite's small version.
    reads_all_perturbers: so it cannot carry one of them.
    """

    name: str
    function: str
    package: str
    setup: str
    is_quick: bool = False
    reads_all_perturbers: bool = False

    @property
    def is_theory(self) -> bool:
        """Whether it is one of Hansen's theories, whose error `hansen compare` splits."""
        return self.name.removeprefix("hansen, ") in THEORIES

    @property
    def version(self) -> str | None:
        """The version of its package, or None if that is not installed."""
        try:
            return metadata.version(self.package)
        except metadata.PackageNotFoundError:
            return None


JUDGE = Peer(
    "hansen, JPL's model",
    "own:by_radau",
    "hansen",
    "The reference itself, so only its cost is a result.",
    is_quick=True,
)
PEERS = (
    Peer(
        "ASSIST",
        "outside:by_assist",
        "assist",
        "All its forces, with relativity from all 11 major bodies, a least step of 2⁻¹⁰ days for close passes, and "
        "its own interpolation to the dates.",
        is_quick=True,
        reads_all_perturbers=True,
    ),
    Peer(
        "adam-assist",
        "outside:by_adam",
        "adam-assist",
        "ASSISTPropagator with its defaults, and the orbit's non-gravitational terms.",
        reads_all_perturbers=True,
    ),
    Peer("REBOUND", "outside:by_rebound", "rebound", f"IAS15 with its defaults. {_NBODY}", is_quick=True),
    Peer(
        "heyoka",
        "outside:by_heyoka",
        "heyoka",
        f"Taylor's method in its high-accuracy mode at a tolerance of 10⁻¹⁸, compiled in compact mode. {_NBODY}",
    ),
    Peer(
        "Skyfield",
        "outside:by_skyfield",
        "skyfield",
        "The two-body orbit that it makes of the MPC's elements, with its own GM of the Sun.",
        is_quick=True,
    ),
    Peer(
        "SPICE",
        "outside:by_spice",
        "spiceypy",
        "The two-body propagator prop2b, through SpiceyPy.",
        is_quick=True,
    ),
    JUDGE,
    Peer(
        "hansen, DOP853",
        "own:by_dop853",
        "hansen",
        f"The heliocentric integration {_WITH_MOON}.",
        is_quick=True,
    ),
    Peer(
        "hansen, piecewise",
        "own:by_arcs",
        "hansen",
        f"A numerical solution in Hansen's variables, {_WITH_MOON}, {_TOLERANCE}.",
    ),
    Peer(
        "hansen, second order", "own:by_second_order", "hansen", f"The series of the second order, {_SERIES}"
    ),
    Peer("hansen, analytic", "own:by_analytic", "hansen", f"All orders from the series alone, {_SERIES}"),
    Peer(
        "hansen, semi-numerical",
        "own:by_semi_numerical",
        "hansen",
        f"All orders, with secular terms fitted to a numerical solution, {_SERIES}",
    ),
)
