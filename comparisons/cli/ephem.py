"""`hansen ephem`: a stored theory's positions, as a table or an SPK file."""

import re
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

import hansen
from comparisons.cli import options, output

EXAMPLE = "hansen ephem juno.hansen --start 2030-01-01 --stop 2031-01-01 --step 10d --radec"
_FORMATS = ("csv", "ecsv", "spk")
_SUFFIXES = {".ecsv": "ecsv", ".bsp": "spk", ".spk": "spk"}
_STEP_UNITS_D = {"": 1.0, "d": 1.0, "h": 1 / 24, "min": 1 / 1440, "s": 1 / 86400, "y": 365.25}
_DEFAULT_STEP = "10d"
_DATE_HELP = "in TDB: a year, a Julian date or 2000-01-31. Default: the theory's"


def ephem(
    path: options.TheoryFile,
    start: Annotated[
        str | None, Option("--start", metavar="DATE", help=f"The first date, {_DATE_HELP} first.")
    ] = None,
    stop: Annotated[
        str | None, Option("--stop", metavar="DATE", help=f"The last date, {_DATE_HELP} last.")
    ] = None,
    step: Annotated[
        str | None,
        Option(
            "--step",
            metavar="STEP",
            help=f"Days, or a number with y, d, h, min or s. Default: {_DEFAULT_STEP}.",
        ),
    ] = None,
    radec: Annotated[
        bool, Option("--radec", help="Give astrometric RA and Dec from the Earth's centre.")
    ] = False,
    form: Annotated[
        str | None,
        Option(
            "--format",
            metavar="|".join(_FORMATS),
            help="Default: by the suffix of -o (.ecsv, .bsp), else csv.",
        ),
    ] = None,
    target: Annotated[
        Path | None,
        Option("-o", "--output", metavar="FILE", help="The file to write. Default: standard output."),
    ] = None,
    naif_id: Annotated[
        int | None, Option("--naif-id", metavar="N", help="The body's number in an SPK file. Default: JPL's.")
    ] = None,
    force: options.Force = False,
    sun: Annotated[
        bool | None,
        Option(
            "--sun/--no-sun",
            help="Put DE440's Sun in an SPK file, or leave it out. Default: put it in, with a warning.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Give a stored theory's positions, as a table or an SPK file.

    Vectors are geometric and heliocentric, in the ICRF, in au and au/day. RA and Dec are in degrees, and
    corrected for light time. An SPK file follows the theory within 1 m.
    """
    from comparisons.dates import read_date
    from hansen import export
    from hansen.export.origin import check_replaceable
    from hansen.export.spk import UNNUMBERED_ID
    from hansen.export.tables import date_range, first_visible
    from hansen.export.text import as_text

    form = (form or _SUFFIXES.get(target.suffix.lower() if target else "", "csv")).lower()
    _check_choices(form, radec, target, naif_id)
    if form != "spk" and sun is not None:
        raise hansen.InputError("--sun and --no-sun concern an SPK file. Write one with -o NAME.bsp.")
    step_d = _read_step(step or _DEFAULT_STEP)
    if target is not None:
        check_replaceable(target, force)
    theory = hansen.load_theory(path)
    first = read_date(start) if start is not None else first_visible(theory) if radec else theory.span[0]
    last = read_date(stop) if stop is not None else theory.span[1]
    if form == "spk" and target is not None:
        if step is not None:
            output.say("An SPK file has no step: its records are as short as 1 m needs.")
        written = export.write_spk(theory, target, (first, last), naif_id=naif_id, sun=sun, overwrite=force)
        segments = "1 segment" if written.segments == 1 else f"{written.segments:,} segments"
        output.say(
            f"Wrote {target}: NAIF body {written.naif_id} about the Sun (10), {segments}, "
            f"at most {written.error_m:.2f} m from the theory where tested."
        )
        if naif_id is None and written.naif_id == UNNUMBERED_ID:
            output.say("JPL's number for this body is not known here. Give it with --naif-id.")
        if written.segments > 1:
            output.say("SPICE and Skyfield choose the segment for a date; with jplephem, choose it yourself.")
        return
    table = (export.astrometry if radec else export.vectors)(theory, date_range(first, last, step_d))
    if target is None:
        sys.stdout.writelines(as_text(table, form))
    else:
        export.write_table(table, target, form, overwrite=force)
        output.say(f"Wrote {target}: {len(table):,} {'date' if len(table) == 1 else 'dates'}.")


def _check_choices(form: str, radec: bool, target: Path | None, naif_id: int | None) -> None:
    if form not in _FORMATS:
        raise hansen.InputError(f"--format must be one of {', '.join(_FORMATS)}, not {form!r}.")
    if form == "spk" and target is None:
        raise hansen.InputError("An SPK file is binary. Give it a name with -o, such as -o juno.bsp.")
    if form == "spk" and radec:
        raise hansen.InputError("An SPK file holds vectors. Leave out --radec, or write CSV or ECSV.")
    if form != "spk" and naif_id is not None:
        raise hansen.InputError("--naif-id numbers the body in an SPK file. Write one with -o NAME.bsp.")


def _read_step(text: str) -> float:
    match = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)", text.strip().lower())
    if not match or match[2] not in _STEP_UNITS_D:
        raise hansen.InputError(
            f"--step {text!r} is not a step. Give days, or a form such as 1y, 10d, 6h, 30min or 10s."
        )
    return float(match[1]) * _STEP_UNITS_D[match[2]]
