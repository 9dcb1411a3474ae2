"""A gate's two sides: what they are, and the span and dates at which they meet."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import hansen
from comparisons.candidates import naming
from comparisons.candidates.judging import own_span, require_cover, track_residuals
from comparisons.candidates.naming import Span
from comparisons.candidates.opening import open_side
from comparisons.candidates.sides import CalledSide, IntegrationSide, JplModelSide, JplSide, Side, TheorySide
from comparisons.candidates.sky import Station, directions
from comparisons.candidates.sources import Command, File, NamedFunction, shown_path
from comparisons.candidates.tables import TableSide
from comparisons.candidates.velocities import M_S_PER_AU_D
from comparisons.dates import describe_span
from comparisons.gates import earth, idle
from comparisons.gates.gate import Gate, is_word, starts_from_body
from comparisons.residuals import VELOCITY_STATISTICS, Residuals, Track, residuals
from comparisons.trials import describe_fully
from hansen.constants import Array
from hansen.errors import InputError
from hansen.jpl.bodies import BODIES
from hansen.jpl.ephemeris import spk_paths
from hansen.jpl.spk import is_spk_file
from hansen.orbits.times import as_jd, describe_date

_WORDS = {"jpl": "JPL", "integration": "the integration", "jpl-model": "JPL's force model"}
_KIND_KEYS = ("order", "variable", "elements")


class GateSides:
    """A gate's parts, each made when first needed, so that one which fails leaves the others to be named.

    Any of them may raise HansenError.
    """

    def __init__(self, gate: Gate) -> None:
        self.gate = gate
        self._ephemeris = gate.model.get("ephemeris")

    @cached_property
    def _body(self) -> "hansen.Orbit | None":
        body = self.gate.body
        if body is None or isinstance(body, hansen.Orbit):
            return body
        if is_word(body, *earth.MONTHLY):
            return earth.monthly_orbit(body, self.gate.epoch, self._ephemeris)
        source, reading = body if isinstance(body, File) else (body, {})
        keywords: dict[str, Any] = {"name": self.gate.body_name, **reading}
        return hansen.load_orbit(source, epoch=self.gate.epoch, ephemeris=self._ephemeris, **keywords)

    @property
    def _body_name(self) -> str | None:
        """The ephemeris's name for the body, once that is known."""
        orbit = vars(self).get("orbit") or vars(self).get("_body")
        return orbit.body if orbit else None

    def _open(self, source: Any) -> Side:
        orbit = self._body
        return open_side(
            source,
            body=orbit.body if orbit else None,
            ephemeris=self._ephemeris,
            orbit=orbit,
            observer=self.gate.observer,
        )

    @cached_property
    def _given(self) -> Side | None:
        """The candidate, unless it is computed here."""
        return None if starts_from_body(self.gate) else self._open(self.gate.candidate)

    @cached_property
    def _theory(self) -> "hansen.Theory | None":
        """The candidate, if it is a theory that was built elsewhere."""
        given = self.gate.candidate
        is_theory = (
            hansen.is_theory_file(given.path) if isinstance(given, File) else isinstance(given, hansen.Theory)
        )
        return self._given.theory if is_theory and isinstance(self._given, TheorySide) else None

    @cached_property
    def orbit(self) -> "hansen.Orbit":
        """The gate's body, or else the orbit of a theory that is the candidate."""
        if orbit := self._body or (self._theory and self._theory.orbit):
            return orbit
        raise InputError("It needs a body: a name, or a file.")

    @cached_property
    def model(self) -> "hansen.Model":
        """The gate's keys over the model of a theory that is the candidate, or over the default one."""
        return replace(self._theory.model if self._theory else hansen.Model(), **self.gate.model)

    @cached_property
    def reference(self) -> Side:
        """What the candidate is judged against."""
        if is_word(self.gate.against, "integration"):
            return IntegrationSide(self.orbit, self.model, self._origin())
        if is_word(self.gate.against, "jpl-model"):
            return JplModelSide(self.orbit, self._origin(), ephemeris=self._ephemeris)
        if is_word(self.gate.against, "jpl"):
            return JplSide(self.orbit)
        return self._open(self.gate.against)

    @cached_property
    def candidate(self) -> Side:
        """What is judged."""
        if self._given is not None:
            return self._given
        if is_word(self.gate.candidate, "integration"):
            return IntegrationSide(self.orbit, self.model, self._origin())
        options = dict(self.gate.build)
        if isinstance(file := options.get("reference"), File):
            options["reference"] = hansen.load_table(file.path, ephemeris=self._ephemeris, **file.reading)
        if options.get("elements") == "fitted":
            options.setdefault("fit_span", self.span)
        reach = [*self.span, self.orbit.epoch, *options.get("fit_span", ())]
        theory = hansen.build(self.orbit, self.model, span=(min(reach), max(reach)), **options)
        return TheorySide(theory, self._origin())

    @cached_property
    def span(self) -> Span:
        """The gate's own span; or else the reference's, the candidate's, or the default one of the body."""
        return (
            self.gate.span
            or self.reference.span
            or (self._given and own_span(self._given))
            or hansen.default_span(self.orbit)
        )

    @cached_property
    def dates(self) -> Array:
        """The dates at which the sides are compared, once each has been shown to be whole and to cover the span."""
        reference, given = self.reference, self._given
        tables = [side for side in (given, reference) if isinstance(side, TableSide)]
        for table in tables:
            table.require_whole()
        span = self.span
        if not self._follows_reference():
            for side in filter(None, (given, reference)):
                require_cover(side, span)
        if not tables and self._body_name in earth.MONTHLY:
            return earth.monthly_dates(span)
        if not tables:
            return reference.sampled_dates(self._sampling_orbit(), span)
        # Only a span that is given excuses a row from being judged.
        if len(dates := tables[0].dates_within(self.gate.span or tables[0].span)) < 2:
            raise tables[0].fault("has only one date to judge by, and at least two are needed.")
        return dates

    def residuals(self, own: Track, candidate: Side) -> Residuals:
        """Return the residuals of a side's track from the reference, in the quantities that the gate limits."""
        tabulated = isinstance(candidate, TableSide) or isinstance(self.reference, TableSide)
        truth = replace(self.reference.at(own.jd), tabulated=tabulated)
        if self.gate.observer is not None:
            station = Station(self.gate.observer, own.jd)
            seen = replace(truth, position=_seen(self.reference, truth, station), velocity=None)
            return residuals(_seen(candidate, own, station), seen)
        found = track_residuals(own, truth)
        if self.gate.limits.keys().isdisjoint(VELOCITY_STATISTICS):
            return found
        difference = _velocity(candidate, own, "the limit") - _velocity(self.reference, truth, "the limit")
        return replace(found, velocity_m_s=np.linalg.norm(difference, axis=1) * M_S_PER_AU_D)

    def other_earth(self) -> str | None:
        """Return a sentence if the candidate seems to be the Earth's centre for the barycentre, or the reverse."""
        return earth.other_earth(self._body_name, self.candidate.at(self.dates))

    def _follows_reference(self) -> bool:
        """Tell whether, with no span given, the candidate answers for every row of a reference table."""
        given, reference = self._given, self.reference
        if self.gate.span is not None or not isinstance(reference, TableSide):
            return False
        return not isinstance(given, TableSide) or bool(given.has(reference.jd).all())

    def _sampling_orbit(self) -> "hansen.Orbit":
        if self._body or self._theory:
            return self.orbit
        start = self.reference.at(as_jd([self.span[0]]))
        if start.velocity is None:
            return self.orbit
        return hansen.Orbit(start.position[0], start.velocity[0], self.span[0])

    def _state_files(self) -> list[Path]:
        """Return the files from which the body's starting state is read."""
        body, orbit = self.gate.body, self.orbit
        if isinstance(body, File):
            return [body.path]
        is_in_ephemeris = is_word(body, *BODIES)
        return (
            naming.serving_files(self._ephemeris, [body], (orbit.epoch, orbit.epoch))
            if is_in_ephemeris
            else []
        )

    def _origin(self) -> str:
        start = f"at {describe_date(self.orbit.epoch)}"
        if files := naming.describe_files(self._state_files()):
            return f"from its state {start} in {files}"
        if self._body is None:
            return f"from the candidate's own state {start}"
        return (
            f"from its {'published elements' if isinstance(self.gate.body, str) else 'given state'} {start}"
        )

    def starting_spk(self) -> list[Path]:
        """Return the user's SPK files that stand for the body whose motion the candidate is to follow."""
        body = self.gate.body
        if not starts_from_body(self.gate):
            return []
        if isinstance(body, File):
            return [body.path] if is_spk_file(body.path) else []
        return [Path(path) for path in spk_paths(self._ephemeris)]

    def subject(self) -> str:
        """Return a line for each side and one for the dates, as far as they have come to be known."""
        known = vars(self)
        span = known.get("span") or self.gate.span
        candidate, reference = known.get("candidate") or known.get("_given"), known.get("reference")
        lines = [
            _described(candidate, span) if candidate else self._named(self.gate.candidate),
            f"against {_described(reference, span) if reference else self._named(self.gate.against)},",
        ]
        if self._theory_sets_model():
            lines[1] += " which is the candidate's own model,"
        count = f"{len(known['dates']):,} dates" if "dates" in known else "no dates judged"
        lines.append(f"{describe_span(span)}, {count}" if span else count)
        if self.gate.observer is not None:
            lines.append(f"Angles are between astrometric places, seen from station {self.gate.observer}.")
        if self._body_name == "earth":
            lines.append(f"Here the Earth is {earth.MEANINGS['earth']}.")
        return "\n".join(lines)

    def _theory_sets_model(self) -> bool:
        theory = vars(self).get("_theory")
        return theory is not None and is_word(self.gate.against, "integration") and self.model == theory.model

    def _named(self, source: Any) -> str:
        """Return words for a side that was not made."""
        if isinstance(source, File):
            return shown_path(source.path)
        if isinstance(source, NamedFunction):
            return f"the function {source.name}"
        if isinstance(source, Command):
            return f"the program {source}"
        if source is not None:
            return _WORDS.get(source, source) if isinstance(source, str) else f"{source!r:.60}"
        kind = describe_fully(**{key: value for key, value in self.gate.build.items() if key in _KIND_KEYS})
        if not {"orbit", "model", "span"} <= vars(self).keys():
            return f"a theory ({kind})"
        forces = naming.describe_model(self.orbit, self.model.acting_on(self.orbit), self.span)
        return f"the theory of {self.orbit.name} ({kind}) {self._origin()}, under {forces}"

    def cautions(self) -> list[str]:
        """Return a sentence for each key that had no effect, and each file that stood in for the user's."""
        found = [*self.candidate.cautions(), *self.reference.cautions()]
        read = {*self.candidate.spk_files(self.span), *self.reference.spk_files(self.span)}
        if idle.reads_state(self.gate):
            orbit, model = self.orbit, self.model.acting_on(self.orbit)
            read |= {*self._state_files()}
            if idle.integrates(self.gate):
                read |= {*naming.perturbers_files(orbit, model, self.span)}
                found += idle.idle_forces(self.gate, orbit, model)
            if isinstance(self.reference, JplModelSide):
                model = self.reference.model
            found += naming.fallbacks(model, model.names, naming.perturbers_span(orbit, model, self.span))
            if is_word(self.gate.body, *BODIES):
                found += naming.fallbacks(model, [self.gate.body], (orbit.epoch, orbit.epoch))
            if isinstance(self.gate.body, File) or isinstance(self.gate.build.get("reference"), File):
                return found  # Reading such a file may need the ephemeris, and leaves no record of it.
        unread = [path for path in spk_paths(self._ephemeris) if Path(path) not in read]
        reason = f"neither side reads {naming.describe_files(unread)}"
        if is_word(self.gate.against, "jpl"):
            reason += (
                ': "jpl" means the installed files only. To judge by another, give its path as `against`'
            )
        return found + idle.no_effect(["ephemeris"] * bool(unread), reason)


def _velocity(side: Side, track: Track, purpose: str) -> Array:
    if track.velocity is None:
        advice = " Give six numbers for each date: the position in au, and the velocity in au/day."
        raise side.fault(
            f"gives no velocities, which {purpose} needs.{advice * isinstance(side, CalledSide)}"
        )
    return track.velocity


def _seen(side: Side, track: Track, station: Station) -> Array:
    """Return a side's astrometric directions from a station."""
    if side.on_sky:
        return track.position
    return directions(station.places_deg(track.position, _velocity(side, track, "the light time")))


def _described(side: Side, span: Span | None) -> str:
    return side.describe(known) if (known := span or side.span) else side.name
