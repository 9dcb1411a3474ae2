"""The kinds of trajectory that can stand on either side of a residual."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import hansen
import integrators
from comparisons.approaches import resolved_path
from comparisons.candidates import naming
from comparisons.candidates.functions import ANSWERS, describe_function, numbers_from, users_code
from comparisons.candidates.naming import Span
from comparisons.candidates.programs import run_program
from comparisons.candidates.radius import position_fault
from comparisons.candidates.repeating import asked_again
from comparisons.candidates.sky import directions
from comparisons.candidates.sources import Command
from comparisons.dates import describe_span
from comparisons.residuals import Track
from comparisons.trials import describe_theory
from hansen.constants import Array
from hansen.errors import InputError
from hansen.jpl.bodies import naif_id
from hansen.jpl.ephemeris import Paths, open_ephemeris

# An SPK file counts seconds from J2000, so its ends may be a rounding unit from the dates that were meant.
_SPK_SLACK_D = 1e-9


class Side(ABC):
    """Heliocentric ICRF positions from one source.

    name: what a message calls it, as the start of a sentence would, but in lower case.
    span: the Julian dates between which it holds, if it has such dates of its own.
    on_sky: it gives only places on the sky, so its "positions" are unit vectors from the observer.
    """

    name: str
    span: Span | None = None
    on_sky = False
    _last: Track | None = None

    def at(self, jd: Array) -> Track:
        """Return the states at these dates. Raises InputError unless each is one that a body could have."""
        if self._last is None or not np.array_equal(self._last.jd, jd):
            position, velocity = self._states(jd)
            if fault := position_fault(jd, position):
                raise self.fault(fault)
            self._last = Track(jd, position, velocity, self.name)
        return self._last

    def sampled_dates(self, orbit: "hansen.Orbit", span: Span) -> Array:
        """Return dates over a span that resolve this trajectory's perihelia and close approaches."""
        return resolved_path(self.at, orbit, span).jd

    def fault(self, predicate: str) -> InputError:
        """Return the error whose message is a sentence about this side."""
        return InputError(f"{capitalised(self.name)} {predicate}")

    def describe(self, span: Span) -> str:
        """Return the name, with the files and the model behind it over a span."""
        return self.name

    def spk_files(self, span: Span) -> list[Path]:
        """Return the files of the model's ephemeris, the user's among them, that are read for a span."""
        return []

    def cautions(self) -> list[str]:
        """Return sentences on what is odd about this side, but does not fail it."""
        return []

    @abstractmethod
    def _states(self, jd: Array) -> tuple[Array, Array | None]:
        """Return positions, and velocities if there are any."""


def capitalised(name: str) -> str:
    """Return a side's name as a sentence begins."""
    return name[:1].upper() + name[1:]


class CalledSide(Side):
    """A user's code, which is given Julian dates in TDB and answers with a row of numbers for each."""

    @property
    def widths(self) -> tuple[int, ...]:
        """The keys of `ANSWERS` that it may give."""
        return (2,) if self.on_sky else (3, 6)

    @abstractmethod
    def numbers(self, jd: Array) -> Array:
        """Return the rows as it gives them. Raises InputError."""

    def again(self, jd: Array) -> Track:
        """Return the states at these dates, with a few of them from calls for one date alone."""
        first = self.at(jd)
        rows = first.position if first.velocity is None else np.hstack([first.position, first.velocity])
        return Track(jd, *_split(asked_again(self._rows, jd, rows)), self.name)

    def _states(self, jd: Array) -> tuple[Array, Array | None]:
        return _split(self._rows(jd))

    def _rows(self, jd: Array) -> Array:
        rows = self.numbers(jd)
        if not self.on_sky:
            return rows
        if not (is_place := (np.abs(rows) <= (360, 90)).all(axis=1)).all():
            ra, dec = rows[is_place.argmin()]
            raise self.fault(f"gives RA {ra:g} and Dec {dec:g}, which is no place on the sky in degrees.")
        return directions(rows)


def _split(rows: Array) -> tuple[Array, Array | None]:
    return rows[:, :3], rows[:, 3:] if rows.shape[1] > 3 else None


class FunctionSide(CalledSide):
    """A Python function of an array of dates."""

    def __init__(
        self, function: Callable[[Array], Any], folders: tuple[Path, ...] = (), *, on_sky: bool = False
    ) -> None:
        self._function, self._folders, self.on_sky = function, folders, on_sky
        self.name = f"the function {describe_function(function)}"

    def numbers(self, jd: Array) -> Array:
        who = capitalised(self.name)
        with users_code(who, self._folders):
            # It gets dates of its own, since changing them would change the reference's too.
            answer = self._function(np.array(jd))
        return numbers_from(answer, len(jd), who, self.widths)


class ProgramSide(CalledSide):
    """A program in any language, which is started anew for each call."""

    def __init__(self, command: Command, *, on_sky: bool = False) -> None:
        self._command, self.on_sky, self.name = command, on_sky, f"the program {command}"

    def numbers(self, jd: Array) -> Array:
        rows = run_program(self._command, jd, capitalised(self.name))
        if rows.shape[1] not in self.widths:
            wanted = ", or ".join(f"{width} for {ANSWERS[width]}" for width in self.widths)
            raise self.fault(f"must print these numbers on a line: {wanted}. It printed {rows.shape[1]}.")
        return rows


class TheorySide(Side):
    """One of Hansen's theories."""

    def __init__(self, theory: "hansen.Theory", origin: str) -> None:
        self.theory, self.span, self._origin = theory, theory.span, origin
        self.name = f"the theory of {theory.orbit.name} ({describe_theory(theory)})"

    def describe(self, span: Span) -> str:
        theory = self.theory
        forces = naming.describe_model(theory.orbit, theory.model, theory.span)
        fit = theory.fit and f", fitted to {theory.fit.reference} over {describe_span(theory.fit.span)}"
        return f"{self.name} {self._origin}, under {forces}{fit or ''}"

    def _states(self, jd: Array) -> tuple[Array, Array]:
        return self.theory.position(jd), self.theory.velocity(jd)


class IntegrationSide(Side):
    """The Cartesian integration of an orbit. `origin` says where its starting state comes from.

    `known` is that integration at some dates, which then need not be made again.
    """

    def __init__(self, orbit: "hansen.Orbit", model: "hansen.Model", origin: str, known: Any = None) -> None:
        self._last = known and Track(known.jd, known.position, known.velocity, known.label)
        self._orbit, self.model, self._origin = orbit, model.acting_on(orbit), origin
        self.name = f"the integration of {orbit.name}"

    def describe(self, span: Span) -> str:
        return f"{self.name} {self._origin}, under {naming.describe_model(self._orbit, self.model, span)}"

    def sampled_dates(self, orbit: "hansen.Orbit", span: Span) -> Array:
        return resolved_path(self.at, orbit, span, self.model).jd

    def spk_files(self, span: Span) -> list[Path]:
        return naming.perturbers_files(self._orbit, self.model, span)

    def _states(self, jd: Array) -> tuple[Array, Array]:
        path = integrators.integrate(self._orbit, self.model, jd)
        return path.position, path.velocity


class JplModelSide(IntegrationSide):
    """The integration of an orbit under `Model.jpl()`. Raises EphemerisError without the extra `asteroids`."""

    def __init__(self, orbit: "hansen.Orbit", origin: str, *, ephemeris: Paths = None) -> None:
        super().__init__(orbit, hansen.Model.jpl(ephemeris=ephemeris), origin)
        self.name = f"JPL's force model for {orbit.name}"


class JplSide(Side):
    """A body as JPL's installed files give it, whatever files the model has."""

    def __init__(self, orbit: "hansen.Orbit") -> None:
        if orbit.body is None or not open_ephemeris().extent(orbit.body):
            raise InputError(
                f"The JPL ephemeris does not hold {orbit.name}. "
                "Judge it against the integration, a table or an SPK file."
            )
        self._body, self.name = orbit.body, f"JPL's {orbit.body.capitalize()}"

    def describe(self, span: Span) -> str:
        files = naming.describe_files(naming.serving_files(None, [self._body], span))
        return f"{self.name} in {files}" if files else self.name

    def _states(self, jd: Array) -> tuple[Array, Array]:
        return open_ephemeris().state(self._body, jd)


class SpkSide(Side):
    """A body as a user's SPK files give it. No other file stands in for them, save for the body's centre."""

    def __init__(self, paths: Sequence[str | Path], body: str | int) -> None:
        self._paths, self._body = paths, naif_id(body)
        self._ephemeris = open_ephemeris(paths).confined(body, paths)
        self.name = f"the SPK file {naming.describe_files(paths)}"
        self.extent = self._ephemeris.extent(body)
        self.span = (self.extent[0][0], self.extent[-1][1]) if self.extent else None

    def covers(self, span: Span) -> bool:
        """Tell whether the files hold the body at every date of a span."""
        return any(
            start - _SPK_SLACK_D <= span[0] and span[1] <= end + _SPK_SLACK_D for start, end in self.extent
        )

    def require(self, span: Span) -> None:
        """Raise InputError unless the files cover a span."""
        if not self.covers(span):
            raise self.fault(
                f"covers only {naming.describe_extent(self.extent)} of the span {describe_span(span)}."
            )

    def describe(self, span: Span) -> str:
        own = {Path(path).resolve() for path in self._paths}
        files = naming.serving_files(self._paths, [self._body], span) if self.covers(span) else []
        centres = naming.describe_files(path for path in files if path not in own)
        return f"{self.name} (NAIF body {self._body}{f', its centre from {centres}' if centres else ''})"

    def _states(self, jd: Array) -> tuple[Array, Array]:
        self.require((jd.min(), jd.max()))
        return self._ephemeris.state(self._body, np.clip(jd, self.extent[0][0], self.extent[-1][1]))
