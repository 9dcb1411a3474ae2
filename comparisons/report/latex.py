"""A table as LaTeX floats in 8 pt type. Nothing is shrunk: text is wrapped, and a large table is divided."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from comparisons.report import escape, markup

# Widths are in points. These are the column and page of LaTeX's two-column article; journals' are wider.
_COLUMN, _PAGE = 229.0, 469.0
_GAP = 8.0
# A heading of up to this width stays on one line if there is room, and text is never wrapped narrower.
_HEADING, _NARROWEST_TEXT = 60.0, 75.0
_PAGE_LINES = 50
# Upper bounds on the widths of characters in Computer Modern at 8 pt. Others are taken for the widest.
_WIDTHS = {
    **dict.fromkeys(" .,:;'’!|ijlfI[]′", 2.9),
    **dict.fromkeys("()-rst⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂", 3.7),
    **dict.fromkeys("0123456789acegoz/*†°–“”", 4.3),
    **dict.fromkeys("bdhknpquvxyJSδν", 4.8),
    **dict.fromkeys("ABCDEFGHKLNOPQRTUVXYZw−+×=<>±≤≥″⁻", 6.7),
    **dict.fromkeys("m%&", 7.1),
}
_WIDEST = 8.8


class _Column(NamedTuple):
    heading: str
    cells: Sequence[str]
    numeric: bool

    @property
    def natural(self) -> float:
        """The width of the widest cell."""
        return max(map(_width, self.cells), default=0.0)

    @property
    def least(self) -> float:
        """The width with the heading, and any text, wrapped as far as they may be."""
        word = max(map(_width, self.heading.split()), default=0.0)
        if self.numeric:
            return max(word, self.natural)
        longest = max((_width(each) for cell in self.cells for each in cell.split()), default=0.0)
        return max(word, min(self.natural, max(_NARROWEST_TEXT, min(longest, _PAGE / 3))))


def floats(
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    *,
    caption: str,
    name: str,
    prefix: str = "",
) -> str:
    """Return cells of plain text as one float or more, labelled tab:PREFIXNAME.

    A table too wide for a column spans the page. One too wide or too long for a page is continued.
    """
    columns = [_Column(heading, [row[k] for row in rows], numeric[k]) for k, heading in enumerate(headings)]
    parts = [(part, _widths(part)) for part in _side_by_side(columns)]
    kind = "table*" if any(_total(widths) > _COLUMN for _, widths in parts) else "table"
    lines = [r"% Needs \usepackage{array,booktabs}, and natbib if the caption cites a work."]
    for k, tabular in enumerate(each for part in parts for each in _tabulars(*part)):
        first = rf"\caption{{{markup.latex(caption, prefix)}}}\label{{tab:{prefix}{name}}}"
        lines += [
            rf"\begin{{{kind}}}[!htbp]",
            r"\addtocounter{table}{-1}\caption{Continued.}" if k else first,
            r"\centering\fontsize{8}{9.5}\selectfont\setlength{\tabcolsep}{4pt}",
            *tabular,
            rf"\end{{{kind}}}",
        ]
    return "\n".join(lines) + "\n"


def _width(text: str) -> float:
    # A character that the fonts lack is shown as its code point.
    shown = (
        text if text.isascii() else "".join(c if "U+" not in escape.latex(c) else "[U+DDDD]" for c in text)
    )
    return sum(_WIDTHS.get(character, _WIDEST) for character in shown)


def _total(widths: Sequence[float]) -> float:
    return sum(widths) + _GAP * (len(widths) - 1)


def _side_by_side(columns: list[_Column]) -> list[list[_Column]]:
    """Return the columns in groups that each fit the page. Every group repeats the first column."""
    groups = [columns[:1]]
    for column in columns[1:]:
        if len(groups[-1]) > 1 and _total([each.least for each in (*groups[-1], column)]) > _PAGE:
            groups.append(columns[:1])
        groups[-1].append(column)
    return groups


def _widths(columns: list[_Column]) -> list[float]:
    """Return widths that fit the page. Headings are wrapped first, and then the widest text."""
    widths = [max(each.natural, each.least, min(_width(each.heading), _HEADING)) for each in columns]
    if _total(widths) > _PAGE:
        widths = [max(each.natural, each.least) for each in columns]
    least = [each.least for each in columns]
    while _total(widths) > _PAGE and (loose := [k for k, width in enumerate(widths) if width > least[k]]):
        k = max(loose, key=widths.__getitem__)
        widths[k] = max(widths[k] - 2, least[k])
    return widths


def _wrapped(text: str, width: float) -> list[str]:
    """Return a text in lines of at most this width. A longer word, such as a path, is broken."""
    lines: list[str] = []
    for word in text.split():
        if lines and _width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for character in word:
            if lines[-1] and _width(lines[-1] + character) > width + 0.01:
                lines.append("")
            lines[-1] += character
    return lines


def _stacked(lines: Sequence[str], align: str, side: str) -> str:
    if len(lines) < 2:
        return "".join(lines)
    return rf"\begin{{tabular}}[{align}]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def _tabulars(columns: list[_Column], widths: list[float]) -> Iterator[list[str]]:
    """Yield the lines of a tabular for each page that the rows fill."""
    sides = ["r" if column.numeric else "l" for column in columns]
    head = [
        _stacked([markup.latex(line) for line in _wrapped(column.heading, width)], "b", side)
        for column, width, side in zip(columns, widths, sides, strict=True)
    ]
    pages: list[list[str]] = [[]]
    used = 0
    for row in zip(*(column.cells for column in columns), strict=True):
        cells = [_wrapped(cell, width + 0.01) for cell, width in zip(row, widths, strict=True)]
        height = max(1, *map(len, cells))
        if pages[-1] and used + height > _PAGE_LINES:
            pages.append([])
            used = 0
        used += height
        stacks = (_stacked([escape.latex(line) for line in cell], "t", "l") for cell in cells)
        pages[-1].append(" & ".join(stacks) + r" \\")
    for body in pages:
        start = rf"\begin{{tabular}}{{@{{}}{''.join(sides) or 'l'}@{{}}}}"
        yield [
            start,
            r"\toprule",
            " & ".join(head) + r" \\",
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
        ]
