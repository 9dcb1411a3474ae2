"""JPL Horizons text: tables of vectors and elements, and the elements in any header."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from hansen.constants import AU_KM, DAY_S
from hansen.errors import InputError
from hansen.jpl.barycentres import planetary_ephemeris
from hansen.jpl.bodies import BODIES
from hansen.orbits.readers.formats.delimiting import split_line
from hansen.orbits.readers.names import known_body, major_body
from hansen.orbits.readers.row import JPL_ELEMENTS, LAW, POSITION, VELOCITY, Clue, Layout, Row
from hansen.orbits.readers.text import TextFile

_FIELDS = {
    **{axis.upper(): axis for axis in (*POSITION, *VELOCITY)},
    **{"EC": "e", "QR": "q", "IN": "i", "OM": "node", "W": "peri", "TP": "perihelion_time"},
    **{"MA": "mean_anomaly", "TA": "true_anomaly", "A": "a", "N": "motion"},
}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ED][-+]?\d+)?"
_DATE_LINE = re.compile(r"\s*(\S+)\s*=\s*(?:A\.D\.|B\.C\.)")
_MAX_HEADER_LINES = 2000
# A spreadsheet's separator shows after the table's first heading or its opening mark, or between quoted cells.
_OTHER_SEPARATOR = re.compile(r'(?:^[ "]*(?:JD[A-Z]+|\$\$SOE)[ "]*|"(?=."))([;\t])', re.MULTILINE)
_PADDING = ",;\t "
HEADER_ELEMENTS = "the osculating elements in the header of JPL Horizons output"


def recognises(head: str) -> bool:
    """Tell whether a file begins like this format."""
    marks = r'^[ \t"]*(\$\$SOE|JPL/HORIZONS|Target body name:|API SOURCE: NASA/JPL Horizons)'
    return bool(re.search(marks, head, re.MULTILINE))


def rows(file: TextFile, wanted: str = "") -> Iterator[Row]:
    """Yield a row a date, or one row where only the header has an orbit."""
    other = _OTHER_SEPARATOR.search(file.head)
    lines = ((number, _as_sent(line, other[1] if other else ",")) for number, line in file.lines())
    return parse((line for line in lines if line[1]), file.name)


def _as_sent(line: str, separator: str) -> str:
    """Return a line without what a spreadsheet adds: quotes, empty cells, other separators and decimal commas."""
    if separator != "," or '"' in line:
        cells = split_line(line.rstrip(_PADDING), separator)
        line = ",".join(re.sub(r"^(\s*[-+]?\d+),(\d+([Ee][-+]?\d+)?\s*)$", r"\1.\2", cell) for cell in cells)
    return line.rstrip(_PADDING)


def parse(numbered: Iterable[tuple[int, str]], file_name: str) -> Iterator[Row]:
    """Yield the rows of one or several Horizons outputs, given as numbered lines."""
    lines, header, tables = iter(numbered), list[tuple[int, str]](), 0
    for number, line in lines:
        if line.strip() != "$$SOE":
            header = [*header[-_MAX_HEADER_LINES:], (number, line)]
            continue
        tables += 1
        try:
            yield from _table(header, lines)
        except InputError as error:
            raise InputError(f"{file_name}: {error}") from None
        header = []
    if not tables:
        if not (row := _header_elements(header)):
            said = " ".join(" ".join(line.strip("* ") for _, line in header[-6:]).split())
            raise InputError(
                f"{file_name} is Horizons output with no table and no elements. It ends: {said!r:.300}"
            )
        yield row


def _entry(text: str, name: str) -> str:
    """Return the value of a header line such as "Output units : AU-D"."""
    found = re.findall(rf"^\s*{name}\s*:([^{{\n]*)", text, re.MULTILINE)
    return found[-1].strip() if found else ""


def _assignments(text: str, names: Iterable[str]) -> dict[str, str]:
    """Return the first number given to each name, as in "EC= .25"."""
    found = {name: re.search(rf"(?<!\S){name}\s*=\s*({_NUMBER})(?!\S)", text) for name in names}
    return {name: match[1] for name, match in found.items() if match}


def _label(text: str) -> str:
    title = re.search(r"JPL/HORIZONS\s+(.*?)\s+\d{4}-\w{3}-\d\d", text)
    label = _entry(text, "Target body name") or (title[1] if title else "unnamed body")
    # An asteroid taken from an SPK file is "Juno (2000003)" or "Juno (20000003)".
    from_spk = re.fullmatch(r"(\D.*) \(20?(\d{6})\)", label)
    return f"{int(from_spk[2])} {from_spk[1]}" if from_spk else label


def describe_spk_body(header: str) -> tuple[str, dict[str, float]]:
    """Return a body's label and the fields of its NonGravitational, from what Horizons wrote in an SPK file."""
    law = {LAW[name]: float(text.replace("D", "E")) for name, text in _assignments(header, LAW).items()}
    return " ".join(_entry(header, "Target body").split()), law


def _force_notes(text: str) -> tuple[str, ...]:
    ratio = float(_assignments(text, ["AMRAT"]).get("AMRAT", "0").replace("D", "E"))
    return (f"Radiation pressure (AMRAT = {ratio:g} m²/kg) is not modelled.",) if ratio else ()


def _header_elements(header: list[tuple[int, str]]) -> Row | None:
    text = "\n".join(line for _, line in header)
    found = _assignments(text, ["EPOCH", "EC", "QR", "TP", "OM", "W", "IN"])
    if len(found) < 7:
        return None
    if not re.search(r"J2000\S* helio\S* ecliptic osc", text):
        raise InputError("The elements in the header are not on the J2000 ecliptic.")
    values = {_FIELDS.get(name, "epoch"): number for name, number in found.items()} | _assignments(text, LAW)
    line = next(number for number, line in header if "EPOCH" in line)
    return Row(line, _label(text), values, Layout(HEADER_ELEMENTS, JPL_ELEMENTS, notes=_force_notes(text)))


def _table(header: list[tuple[int, str]], lines: Iterator[tuple[int, str]]) -> Iterator[Row]:
    text = "\n".join(line for _, line in header)
    headings = re.findall(r"^\s*JD(TDB|CT|TT|UT)\b(.*?)(?:^\s*\*{5}|\Z)", text, re.MULTILINE | re.DOTALL)
    if not headings:
        if not (row := _header_elements(header)):
            raise InputError(
                "This is an observer table, or one without its header, and it gives no elements. "
                "Ask Horizons for a vector table, and keep the header."
            )
        yield row
        # An observer table's rows hold no state.
        next((line for _, line in lines if line.strip() == "$$EOE"), None)
        return
    scale, heading = headings[-1]
    layout, label, law = _layout(text, scale), _label(text), _assignments(text, LAW)
    if layout.target is not None:
        label = label.rpartition("(")[0].strip()
    is_csv = "," in heading
    names = [name.strip().upper() for name in (heading.split(",")[1:] if is_csv else heading.split())]
    if not {"VX", "EC"} & set(names) and (start := _header_elements(header)):
        note = "The table has no velocities, so the orbit is that of its header."
        start = start._replace(layout=replace(start.layout, notes=(*start.layout.notes, note)))
        layout = replace(layout, orbit_row=start)
    for number, record in _records(lines, is_csv):
        if record is None:
            yield Row(
                number, label, {}, layout, error="The table stops here, without $$EOE: it is cut short."
            )
            return
        epoch, *cells = record
        stray = []
        if not is_csv and "=" in (joined := " ".join(cells)):
            stray = [line.strip() for line in cells if "=" not in line]
            given = {name.upper(): value for name, value in re.findall(r"(\w+)\s*=\s*(\S+)", joined)}
        elif len(cells := cells if is_csv else " ".join(cells).split()) == len(names):
            given = dict(zip(names, cells, strict=True))
        else:
            yield Row(
                number, label, {}, layout, error="The row has more or fewer values than the heading names."
            )
            continue
        values = {_FIELDS[name]: value.strip() for name, value in given.items() if name in _FIELDS}
        yield Row(number, label, {"epoch": epoch.strip(), **values, **law}, layout)
        for text in stray:
            yield Row(
                number, "", {}, layout, error=f"Its row is followed by {text!r:.60}, which is no value."
            )


def _records(lines: Iterator[tuple[int, str]], is_csv: bool) -> Iterator[tuple[int, list[str] | None]]:
    """Yield each date with its cells or lines, and None in place of a last one that may be incomplete."""
    start, record = 0, list[str]()
    for number, line in lines:
        dated, is_end = _DATE_LINE.match(line), line.strip() == "$$EOE"
        if record and (is_csv or dated or is_end):
            yield start, record
        if is_end:
            return
        if is_csv or dated or not record:
            start, record = number, [dated[1]] if dated else line.split(",")
        else:
            record.append(line)
    yield start, None


def _layout(text: str, scale: str) -> Layout:
    kind = _entry(text, "Output type")
    if kind and not kind.upper().startswith("GEOMETRIC"):
        raise InputError(
            f"The table holds {kind}, which light time displaces. Ask Horizons for geometric states (VEC_CORR=NONE)."
        )
    system = f"{_entry(text, 'Reference frame')} {_entry(text, 'Coordinate syste?m')}".strip()
    if re.search(r"Body|of Date|B1950|FK4", system, re.IGNORECASE):
        raise InputError(
            f"The table's frame is {system!r}, about {_entry(text, 'Center body name')}. Only the ICRF and the "
            "J2000 ecliptic are read: ask Horizons for one of them, about the Sun (@10)."
        )
    site = _entry(text, "Center-site name")
    if site.upper() not in ("", "BODY CENTER", "GEOCENTRIC"):
        raise InputError(f"The table is centred on a site, {site}. Ask Horizons for the Sun's centre (@10).")
    stated = {
        "timescale": scale,
        "units": (units := _entry(text, "Output units").partition(",")[0]) and f"{units} deg",
        "frame": system and ("ecliptic" if "ecliptic" in system.lower() else "icrf"),
        "centre": _centre(_entry(text, "Center body name")),
    }
    if absent := [what for what, value in stated.items() if not value]:
        raise InputError(
            f"The header does not give the table's {' or '.join(absent)}. Keep Horizons's whole header."
        )
    layout = Layout(
        f"a JPL Horizons table of {'elements' if 'elements' in kind else 'vectors'}",
        stated,
        notes=_force_notes(text),
        is_series=True,
    )
    if gm := re.match(rf"({_NUMBER})\s*(au|km)", _entry(text, "(?:Keplerian|System) GM"), re.IGNORECASE):
        factor = DAY_S**2 / AU_KM**3 if gm[2].lower() == "km" else 1
        layout = replace(layout, mu_au3_d2=float(gm[1].upper().replace("D", "E")) * factor or None)
    sources = re.findall(r"^\s*Center body name.*\{source:(.*)", text, re.MULTILINE)
    if sources and (ephemeris := planetary_ephemeris(sources[-1])):
        layout = replace(layout, clues=(Clue("ephemeris", ephemeris, "Horizons's source"),))
    return replace(layout, target=major_body(_label(text)))


def _centre(name: str) -> str:
    if numbered := re.search(r"\((-?\d+)\)$", name):
        return numbered[1]
    if body := known_body(name, is_typed=False):
        return str(BODIES[body].naif_id)
    if name:
        raise InputError(f"The table is centred on {name}. Ask Horizons for the Sun's centre (@10).")
    return ""
