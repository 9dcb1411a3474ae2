"""The options of a `Model`, declared once.

A gate's keys, a survey's journal and the commands' flags are all derived from the fields below, so a new force
needs only its own field. Its default must leave it out, since stored theories and journals lack its name.

This module imports nothing heavy, which lets `hansen --help` read it without waiting for NumPy.
"""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hansen.jpl.ephemeris import Paths


def force(default: bool | float, *, flag_help: str = "", remark: str = "", in_series: bool = True) -> Any:
    """Return the field of a force's switch, or of a number that scales a force.

    flag_help: what its flag does. The flag is --no-NAME for a switch that is on by default, and otherwise --NAME.
    remark: what a description of the model says where it differs from the default; {} stands for the value.
    in_series: whether Hansen's series can hold it. If not, no gate, survey or command offers it.
    """
    return field(default=default, metadata={"flag_help": flag_help, "remark": remark, "in_series": in_series})


@dataclass(frozen=True)
class ModelOptions:
    """The fields of `Model`, which explains and checks them."""

    perturbers: Iterable[str] = ("planets",)
    motion: str = "jpl"
    # These two need no remark, as every description of a model has its own words for them.
    relativity: bool = force(True, flag_help="Leave out the Sun's relativistic term.")
    _: KW_ONLY
    nongravitational: bool = force(False, flag_help="Apply the orbit's A1, A2 and A3.")
    lunar_term: bool = force(
        True,
        flag_help="Leave out the Moon's mean effect on the Earth-Moon barycentre.",
        remark="without the lunar term",
    )
    mass_scale: float = force(1.0, flag_help="Multiply every perturber's mass.", remark="masses times {:g}")
    ephemeris: "Paths" = ()
    barycentric: bool = force(False, remark="about the barycentre", in_series=False)
    oblateness: bool = force(False, remark="with the oblateness of the Sun and Earth", in_series=False)


# The options that a theory can be built under, and among them those that `force` made.
SERIES_OPTIONS = tuple(each for each in fields(ModelOptions) if each.metadata.get("in_series", True))
SERIES_FORCES = tuple(each for each in SERIES_OPTIONS if each.metadata)


def remarks(model: ModelOptions) -> list[str]:
    """Return the remark of each force that differs from its default, such as "masses times 2"."""
    return [
        each.metadata["remark"].format(value)
        for each in fields(model)
        if each.metadata.get("remark") and (value := getattr(model, each.name)) != each.default
    ]
