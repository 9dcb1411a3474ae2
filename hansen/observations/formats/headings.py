"""Which of ADES's fields a table's headings stand for, and in which units."""

import re
from functools import lru_cache
from typing import NamedTuple

# The fields that are read, as ADES names them; and `note2` and `comettype`, which astroquery adds.
_READ = """
    permid provid artsat trksub fragment comettype obstime stn mode note2 ra dec rastar decstar deltara deltadec dist pa
    rmsra rmsdec rmsdist rmspa rmscorr sigra sigdec sigcorr biasra biasdec biastime resra resdec precra precdec selast
    deprecated sys ctr pos1 pos2 pos3 obscenter delay doppler trx rcv obs80
"""
FIELDS = frozenset(_READ.split())
# Other names for a field, best first. One is used only where the table lacks the field's own name.
_OTHER_NAMES = {
    "obstime": ("jdutc", "mjdutc", "jd", "mjd", "epoch", "time"),
    "stn": ("observatory", "observatorycode", "obscode", "station"),
    "provid": ("desig",),
    "fragment": ("frag", "fragmentid", "component"),
    "obs80": ("obs", "originalrecord"),
}
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]|(.+)_(deg|rad|arcsec|mas)")


class Headings(NamedTuple):
    """For each column, its field, or else its heading in lower case without spaces; and the fields' stated units."""

    names: tuple[str, ...]
    units: dict[str, str]

    @property
    def has_places(self) -> bool:
        """Whether a row's time, station and measurement are in columns of their own."""
        names = set(self.names)
        is_measured = names & {"ra", "dec", "rastar", "obscenter", "trx"}
        return "obstime" in names and bool(names & {"stn", "trx"} and is_measured)

    @property
    def holds_observations(self) -> bool:
        """Whether the table has such columns, or one that holds the MPC's 80 columns as text."""
        return self.has_places or "obs80" in self.names


@lru_cache(maxsize=256)
def understand(headings: tuple[str, ...]) -> Headings:
    """Return what headings such as "obsTime", "RA (rad)" and "observatory" mean."""
    names, units = [_plain(text) for text in headings], dict[int, str]()
    known = FIELDS.union(*_OTHER_NAMES.values())
    for place, text in enumerate(headings):
        if found := _WITH_UNIT.fullmatch(text.strip()):
            bare, unit = _plain(found[1] or found[3]), (found[2] or found[4] or "").strip()
            if bare in known and bare not in names:
                names[place] = bare
                units[place] = "" if unit.upper() in ("J2000", "ICRS", "ICRF") else unit
    # Beside astroquery's other headings, a number is the body's. Elsewhere it may count the rows.
    numbered = {"permid": ("number",)} if {"desig", "observatory"} & set(names) else {}
    for field, others in (_OTHER_NAMES | numbered).items():
        if field not in names and (other := next((name for name in others if name in names), None)):
            place = names.index(other)
            names[place] = field
            if other.startswith("mjd") and units.get(place, "").lower() in ("", "d", "day", "utc"):
                units[place] = "mjd"
    return Headings(tuple(names), {names[place]: unit for place, unit in units.items() if unit})


def _plain(heading: str) -> str:
    return re.sub(r"[\s_#]", "", heading).lower()
