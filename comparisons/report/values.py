"""What a report is made of. Every string is plain Unicode text: the writer escapes it for each format."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Literal

from comparisons.report.prose import Phrase

if TYPE_CHECKING:
    import matplotlib.figure
    from pandas import DataFrame


@dataclass(frozen=True)
class Reference:
    """A work that a report cites. `authors` is in BibTeX's form: "Brouwer, D. and Clemence, G. M."."""

    key: str
    authors: str
    year: int
    title: str
    _: KW_ONLY
    journal: str = ""
    volume: str = ""
    pages: str = ""
    publisher: str = ""
    doi: str = ""
    url: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """A captioned table, also written as tables/NAME.csv and tables/NAME.tex.

    The columns of `data` are the headings, with their units, as in "Largest (″)"; its index is ignored.
    Floats show three significant digits unless `formats` gives a column a format such as ".2f"; NaN and
    None show as a dash. `shown` limits the rows printed: 0 makes a data file only. The CSV file always
    has every row and digit.
    """

    name: str
    caption: str
    data: "DataFrame"
    _: KW_ONLY
    formats: Mapping[str, str] = field(default_factory=dict)
    shown: int | None = None


@dataclass(frozen=True, eq=False)
class TermTable:
    """A theory's `terms()` or `coordinate_terms()`, printed in the classical layout.

    That has a row an argument, and a cosine and a sine column a quantity. The `shown` largest arguments
    are printed, and go to the CSV file. `marked` holds the multipliers, as {"self": 1, "jupiter": -3},
    of arguments that get the dagger of a near-commensurability. Rows are ranked by their size where the
    secular variable has the value `reach`. `basis` is the one in which the terms were asked for.
    """

    name: str
    caption: str
    terms: "DataFrame"
    _: KW_ONLY
    shown: int | None = 30
    marked: Sequence[Mapping[str, int]] = ()
    reach: float = 0.5
    basis: str = "power"


@dataclass(frozen=True, eq=False)
class Figure:
    """A captioned figure, written as figures/NAME.pdf and figures/NAME.png.

    The writer calls `draw` with an empty Matplotlib figure, in the style of `comparisons.report.style`,
    one or two journal columns wide and `aspect` times as high. Do not use pyplot.
    """

    name: str
    caption: str
    draw: Callable[["matplotlib.figure.Figure"], object]
    _: KW_ONLY
    width: Literal["single", "double"] = "double"
    aspect: float = 0.45


@dataclass(frozen=True)
class Bullets:
    """A list of sentences."""

    items: Sequence[str]


Exhibit = Table | TermTable | Figure
Block = str | Bullets | Exhibit


@dataclass(frozen=True)
class Section:
    """A titled run of paragraphs (strings), lists, tables and figures."""

    title: str
    blocks: Sequence[Block]


def exhibit_key(exhibit: Exhibit) -> tuple[str, str]:
    """Return "table" or "figure", and the name. A table and a figure may share a name."""
    return "figure" if isinstance(exhibit, Figure) else "table", exhibit.name


def exhibit_names(exhibits: Iterable[Exhibit]) -> dict[tuple[str, str], Phrase]:
    """Return, by `exhibit_key`, the words that point to each: "Table 2", or the file of a table not shown."""
    names, counts = {}, Counter[str]()
    for exhibit in exhibits:
        kind, name = key = exhibit_key(exhibit)
        if isinstance(exhibit, Table) and exhibit.shown == 0:
            names[key] = Phrase("data", f"tables/{name}.csv", name)
        else:
            counts[kind] += 1
            names[key] = Phrase(kind, f"{kind.capitalize()} {counts[kind]}", name)
    return names
