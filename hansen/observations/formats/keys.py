"""The columns of a table, other than ADES's own, that tell its bodies apart."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from functools import lru_cache

from hansen.observations.records import Caution, OtherKind, Sighting
from hansen.orbits.readers.names import with_fragment

Keyed = tuple[Sighting | OtherKind, Mapping[str, str]]
"""A record, and its row's cells in the columns that might name a body, by heading."""


class Hint(Enum):
    """What a heading suggests that its column holds."""

    BODY = "a body's name, as under object or orbitID"
    LABEL = "a body's name or a row's, as under id or number"
    UNKNOWN = "anything"


_BODY = re.compile(
    r"(full|mpc|ss|sso|mp|packed|unpacked|primary|provisional|perm|prov)*"
    r"(obj(ect)?|target|body|asteroid|comet|minorplanet|orbit|particle|clone|desig(nation)?|des|denomination|name|spk|sso)"
    r"(id|name|no|num|number|key|label|desig(nation)?)?"
)
_LABEL = re.compile(r".*(id|key|label|name|number|numbermp)|no|nr|num|candidate|track(let)?|linkage")
# ADES's fields that are not read.
_UNREAD = re.compile(
    r"obs(id|subid|type)|trk(id|mpc)|orb(id|prod)|phot(ap|cat|mod|prod)|(pos|vel)(cov)?\d+|astcat|prog|ref|disc|sub(fmt|frm)|"
    r"com|frq|frame|shapeocc|localuse|nstars|rmsfit|logsnr|selphot|.*(mag|time|delay|doppler)"
)
# A heading with one of these words describes the observer, the image or the measurement.
_CIRCUMSTANCES = """
    observer observatory measurer station site telescope instrument camera detector detection night date jd mjd year
    file filename image exposure exp visit field band filter fltr snr seeing airmass catalog catalogue discovery
    note notes remark remarks comment comments flag quality status weight err error sigma used
"""


@lru_cache(maxsize=1024)
def hint(heading: str) -> Hint | None:
    """Return what a column may hold that is none of the fields which are read; or None if that is no body's name."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", heading)]
    whole = "".join(words)
    if _BODY.fullmatch(whole):
        return Hint.BODY
    if _UNREAD.fullmatch(whole) or not set(words).isdisjoint(_CIRCUMSTANCES.split()):
        return None
    return Hint.LABEL if _LABEL.fullmatch(whole) else Hint.UNKNOWN


def named(
    rows: Sequence[Keyed], hints: Mapping[str, Hint], source: str
) -> Iterator[Sighting | OtherKind | Caution]:
    """Yield the records, with a name from the table's key for those that have none.

    The key is the column, of those whose headings suggest one, that has the most values. Any other column that might
    divide one body's rows into several bodies' gets a caution.
    """
    unnamed = [cells for record, cells in rows if not record.names]
    values = {heading: [cells[heading] for cells in unnamed if heading in cells] for heading in hints}
    keys = [
        heading
        for heading, kind in hints.items()
        if values[heading] and (kind is Hint.BODY or (kind is Hint.LABEL and _forms_groups(values[heading])))
    ]
    key = max(keys, key=lambda heading: len(set(values[heading])), default=None)
    by_body = defaultdict[tuple[str, tuple[str, ...]], list[str]](list)
    for record, cells in rows:
        own = record
        if not record.names and key is not None and key in cells:
            own = record._replace(names=with_fragment([cells[key]], cells.get("fragment", "")))
        yield own
        for heading, text in cells.items():
            if heading in hints and (not record.names or hints[heading] is Hint.BODY):
                by_body[heading, own.names].append(text)
    doubtful = {heading: texts for (heading, _), texts in by_body.items() if _forms_groups(texts)}
    for heading, texts in doubtful.items():
        first, second, *_ = dict.fromkeys(texts)
        yield Caution(
            f"{source}: rows that differ in the column {heading!r:.40} ({first!r:.20}, {second!r:.20}) are taken to "
            "be of one body. If they are not, make that the only column that names bodies, under the heading 'name'."
        )


def _forms_groups(texts: Sequence[str]) -> bool:
    """Tell whether a column has several values, some of them repeated, and is not one of measurements."""
    distinct = set(texts)
    return 1 < len(distinct) < len(texts) and not any(re.fullmatch(r"[-+]?\d*[.,]\d\d+", x) for x in distinct)
