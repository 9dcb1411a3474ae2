"""The front door for observations: from a file in any known format to one body's places."""

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hansen.constants import DAY_S
from hansen.errors import HansenWarning, InputError
from hansen.observations import weights
from hansen.observations.astrometry import Observations, Selection
from hansen.observations.bodies import choose_body
from hansen.observations.formats import is_table, open_source
from hansen.observations.records import BadLine, Caution, OtherKind, Sighting
from hansen.observations.rotation import observed_to_tdb
from hansen.observations.stations import geocentric_au
from hansen.orbits import Orbit

_MOST_LINES_TOLD = 10


def load_observations(
    path: Any,
    name: str | int | Iterable[str | int] | None = None,
    *,
    orbit: Orbit | None = None,
) -> Observations:
    """Return one body's optical astrometry, whose `notes` say how its file was understood.

    path: a file of the MPC's 80 columns, ADES, OrbFit's .rwo or the MPC's JSON, recognised from its content; or an
        Astropy Table or a DataFrame, with ADES's or astroquery's columns; or that JSON, already decoded.
    name: the number or designation of one of the file's bodies; or several, if they are all one body's.
    orbit: where the file has several bodies and no name is given, the one to take.

    A line that cannot be used is told in a HansenWarning, and the rest are read. Raises InputError.
    """
    source = open_source(path)
    records = list(source.records)
    bad = sorted(record for record in records if isinstance(record, BadLine))
    good = [record for record in records if isinstance(record, Sighting | OtherKind)]
    body, own = choose_body(good, source.name, _names(name), orbit) if good else ("", [])
    sightings = [record for record in own if isinstance(record, Sighting)]
    other_kinds = Counter(record.kind for record in own if isinstance(record, OtherKind))
    left_out = [f"{kind.capitalize()} measurements are left out: {n:,}." for kind, n in other_kinds.items()]
    cautions = _cautions(source.name, source.item, bad)
    if not sightings:
        if other_kinds and not bad:
            cautions = [f"Its measurements are all {' or '.join(other_kinds)}, which hansen does not fit."]
        reasons = " ".join([*left_out, *cautions[:1]])
        raise InputError(f"{source.name} has no optical observation that can be used. {reasons}".strip())
    cautions += [record.text for record in records if isinstance(record, Caution)]
    for caution in cautions:
        warnings.warn(caution, HansenWarning, stacklevel=2)
    sightings, repeats = _without_repeats(sightings)
    seen = _assembled(sightings, body, source.name)
    shown = f"({body})" if body.isdecimal() else body
    notes = [
        f"{source.name} was read as {source.description}: {len(seen):,} optical observations of {shown}.",
        *left_out,
        *_treatment(seen, repeats),
        *cautions,
    ]
    return replace(seen, skipped=tuple(bad), other_kinds=dict(other_kinds), notes=tuple(notes))


def loaded_if_table(given: Any, orbit: Orbit) -> Any:
    """Return an orbit's observations from an Astropy Table or a DataFrame, and anything else as it is."""
    return load_observations(given, orbit=orbit) if is_table(given) else given


def _names(name: str | int | Iterable[str | int] | None) -> list[str]:
    if name is None:
        return []
    return (
        [str(each) for each in name]
        if isinstance(name, Iterable) and not isinstance(name, str)
        else [str(name)]
    )


def _cautions(file_name: str, item: str, bad: Sequence[BadLine]) -> list[str]:
    told = [f"{file_name}, {item} {line} was left out. {reason}" for line, reason in bad[:_MOST_LINES_TOLD]]
    if rest := bad[_MOST_LINES_TOLD:]:
        told.append(
            f"{file_name}: {len(rest):,} more were left out, from {item} {rest[0].line} to {item} {rest[-1].line}. "
            "The observations' `skipped` lists them all, and so does a report."
        )
    return told


def _without_repeats(sightings: Sequence[Sighting]) -> tuple[list[Sighting], int]:
    """Return the observations with each exact repetition marked as left out, and the number so marked."""
    met, marked, repeats = set(), [], 0
    for each in sightings:
        if each.selection == Selection.OPEN:
            if (identity := (each.jd_utc, each.ra_deg, each.dec_deg, each.station, each.site)) in met:
                each, repeats = each._replace(selection=Selection.LEFT_OUT), repeats + 1
            met.add(identity)
        marked.append(each)
    return marked, repeats


def _assembled(sightings: Sequence[Sighting], body: str, source: str) -> Observations:
    def column(field: str) -> np.ndarray:
        return np.array([getattr(each, field) for each in sightings])

    when = column("jd_utc") - column("time_bias_s") / DAY_S
    sigma, selection = column("sigma"), column("selection").astype(np.int64)
    has_own_sigma = np.isfinite(sigma).all(axis=1)
    assumed = np.array([weights.assumed_sigma_arcsec(each) for each in sightings])
    crowding, counted = np.ones(len(when)), np.flatnonzero(~has_own_sigma & (selection != Selection.LEFT_OUT))
    crowding[counted] = weights.crowding([sightings[k] for k in counted.tolist()])
    return Observations(
        name=body,
        source=source,
        line=column("line"),
        station=column("station"),
        jd_utc=column("jd_utc"),
        jd_tdb=observed_to_tdb(when),
        ra_deg=column("ra_deg"),
        dec_deg=column("dec_deg"),
        observer_au=geocentric_au([each.site for each in sightings], when),
        bias_arcsec=np.nan_to_num(column("bias")),
        sigma_arcsec=np.where(np.isfinite(sigma), sigma, assumed),
        correlation=column("correlation"),
        has_own_sigma=has_own_sigma,
        crowding=crowding,
        selection=selection,
        file_residual_arcsec=column("residual"),
    )


def _treatment(seen: Observations, repeats: int) -> list[str]:
    """Return sentences on the weights, the biases and the selection."""

    def share(count: int) -> str:
        return "all of them" if count == len(seen) else f"{count:,} of them" if count else "none of them"

    own, biased = int(seen.has_own_sigma.sum()), int(seen.bias_arcsec.any(axis=1).sum())
    notes = [
        f"The file gives standard errors for {share(own)}."
        + " Where it gives none, they are assumed from the technique and the date." * (own < len(seen)),
        f"Star catalogues' biases are applied only where the file gives them, which is for {share(biased)}.",
    ]
    if deselected := int((~seen.selected).sum()) - repeats:
        notes.append(f"The file itself marks {deselected:,} as not to be used, and no fit uses those.")
    if repeats:
        notes.append(f"Exact repetitions of an earlier line enter no fit: {repeats:,}.")
    return notes
