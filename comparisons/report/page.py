"""A page: the template that holds all of a report's prose. docs/reports.md says how to write one.

Jinja fills the page, and the result is then read as headings, paragraphs and lists. No value is in the text
while it is read: a token stands in for each, so that a user's text cannot become structure.
"""

import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from comparisons.dates import describe_span
from comparisons.report import escape
from comparisons.report.bibliography import WORKS, short_citation
from comparisons.report.document import Report
from comparisons.report.glossary import meaning
from comparisons.report.prose import Phrase, Prose, joined, prose
from comparisons.report.text import arcsec, listed, number
from comparisons.report.values import Block, Bullets, Exhibit, Section, exhibit_key, exhibit_names
from hansen.orbits.times import describe_date

_FILTERS = {
    "number": number,
    "arcsec": arcsec,
    "count": "{:,}".format,
    "percent": lambda share: ">99%" if 0.995 <= share < 1 else f"{number(100 * share, 2)}%",
    "date": describe_date,
    "span": describe_span,
    "capitalised": lambda text: text[:1].upper() + text[1:],
    "listed": lambda words: listed(list(words)),
}
# What a blank line of the page becomes, to tell it from a line that a guard has emptied.
_BREAK = "\f"
_MARK = re.compile(r"(##|[#>!-])(?: (.*))?")
_INLINE = re.compile(r"(\$[^$]+\$|`[^`]+`)")


class _Paragraph(NamedTuple):
    """A paragraph as Jinja left it, and the mark that begins it: "#", "##", "-", ">", "!" or none."""

    mark: str
    text: str


class _Slots:
    """The values of a page, each kept aside under a token that no text can imitate."""

    def __init__(self) -> None:
        self._phrases: list[Phrase] = []
        self._secret = f"\ue000{secrets.randbits(64)}:"
        self._token = re.compile(rf"{self._secret}(\d+)\ue001")

    def keep(self, phrase: Phrase) -> str:
        """Return the token of a phrase."""
        self._phrases.append(phrase)
        return f"{self._secret}{len(self._phrases) - 1}\ue001"

    def hide(self, value: object) -> str:
        """Return a value as tokens. One that a macro or a call made has some already."""
        text = escape.one_line(f"|{value}|")[1:-1]
        return "".join(map(self.keep, self.phrases(text)))

    def phrases(self, text: str) -> list[Phrase]:
        """Return a text with the phrase of each token in its place."""
        pieces = enumerate(self._token.split(text))
        return [self._phrases[int(each)] if k % 2 else Phrase("text", each) for k, each in pieces if each]


def page_report(
    page: str | os.PathLike[str], values: Mapping[str, Any], exhibits: Iterable[Exhibit], **fields: Any
) -> Report:
    """Return the report that a page makes of some values, tables and figures.

    page: the template's path. Other pages in its folder may be included.
    values: what the page's slots and guards read.
    exhibits: the tables and figures. The page must place each, and may give its caption.
    fields: further arguments of `Report`, such as `inputs`, `results` and `ephemerides`.

    Raises ValueError if the page and the exhibits do not match.
    """
    slots = _Slots()
    paragraphs = list(_paragraphs(_fill(Path(page), values, slots)))
    given = {exhibit_key(each): each for each in exhibits}
    placed = [slots.phrases(text)[0] for mark, text in paragraphs if mark == "!"]
    keys = [(pointer.kind, pointer.key) for pointer in placed]
    if sorted(keys) != sorted(given):
        raise ValueError(f"{page} places {sorted(keys)}, but was given {sorted(given)}.")
    reader = _Reader(slots, {key: given[key] for key in keys})
    parts: list[tuple[str, list[_Paragraph]]] = []
    for paragraph in paragraphs:
        if paragraph.mark.startswith("#"):
            parts.append((paragraph.text, []))
        elif parts:
            parts[-1][1].append(paragraph)
    if paragraphs[0].mark != "#" or [heading for heading, _ in parts[1:3]] != ["Findings", "Set-up"]:
        raise ValueError(f"{page} must begin with “# Title”, “## Findings” and “## Set-up”, in that order.")
    (title, (question, *opening)), (_, findings), (_, setup), *evidence = parts
    lead = next((k for k, paragraph in enumerate(opening) if paragraph.mark), len(opening))
    rows = [text.partition(": ") for mark, text in setup if mark == "-"]
    report = Report(
        reader.sentence(title),
        [reader.sentence(text) for _, text in findings],
        question=reader.sentence(question.text),
        abstract=joined(reader.sentence(text) for _, text in opening[:lead]),
        lead=reader.blocks(opening[lead:]),
        setup={reader.sentence(name): reader.sentence(text) for name, _, text in rows},
        method=reader.blocks(each for each in setup if each.mark != "-"),
        sections=[Section(reader.sentence(heading), reader.blocks(body)) for heading, body in evidence],
        limits=[reader.sentence(text) for mark, text in paragraphs if mark == ">"],
        **fields,
    )
    return replace(report, references=[*dict.fromkeys([*report.references, *reader.cited])])


def _fill(page: Path, values: Mapping[str, Any], slots: _Slots) -> str:
    def source(name: str) -> str:
        return re.sub(r"(?m)^[ \t]*$", _BREAK, page.with_name(name).read_text(encoding="utf-8").rstrip())

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(source), finalize=slots.hide, undefined=jinja2.StrictUndefined
    )
    environment.filters |= _FILTERS
    environment.globals |= {
        "table": lambda name: slots.keep(Phrase("table", "", name)),
        "figure": lambda name: slots.keep(Phrase("figure", "", name)),
        "cite": lambda key: slots.keep(Phrase("citet", "{} ({})".format(*short_citation(WORKS[key])), key)),
        "citep": lambda key: slots.keep(Phrase("citep", "({} {})".format(*short_citation(WORKS[key])), key)),
        "define": meaning,
    }
    return environment.get_template(page.name).render(values)


def _paragraphs(text: str) -> Iterator[_Paragraph]:
    """Yield the paragraphs of a filled page. Each ends at a blank line, or where a line begins with a mark."""
    for run in text.split(_BREAK):
        found: list[tuple[str, list[str]]] = []
        for line in filter(None, map(str.strip, run.split("\n"))):
            if marked := _MARK.fullmatch(line):
                found.append((marked[1], [marked[2] or ""]))
            elif found and not found[-1][0].startswith("#"):
                found[-1][1].append(line)
            else:
                found.append(("", [line]))
        yield from (_Paragraph(mark, " ".join(" ".join(lines).split())) for mark, lines in found)


class _Reader:
    """Turns paragraphs into a report's sentences and blocks. `exhibits` are in the page's order."""

    def __init__(self, slots: _Slots, exhibits: Mapping[tuple[str, str], Exhibit]) -> None:
        self._slots, self._exhibits = slots, exhibits
        self._names = exhibit_names(exhibits.values())
        self.cited: list[str] = []

    def sentence(self, text: str) -> Prose:
        """Return a paragraph's text with its values, and with its pointers numbered."""
        found: list[Phrase] = []
        for k, piece in enumerate(_INLINE.split(text)):
            if k % 2 == 0:
                found += map(self._resolved, self._slots.phrases(piece))
                continue
            kind = "variable" if piece.startswith("$") else "code"
            if (inner := self._slots.phrases(piece[1:-1])) != [Phrase("text", piece[1:-1])]:
                raise ValueError(f"A slot cannot stand in a {kind}: {''.join(each.words for each in inner)}")
            found.append(Phrase(kind, piece[1:-1], piece[1:-1]))
        return prose(found)

    def blocks(self, paragraphs: Iterable[_Paragraph]) -> list[Block]:
        """Return paragraphs as text, lists, tables and figures."""
        found: list[Block] = []
        for mark, run in groupby(paragraphs, lambda paragraph: paragraph.mark):
            texts = [paragraph.text for paragraph in run]
            if mark == "-":
                found.append(Bullets([self.sentence(text) for text in texts]))
            else:
                found += map(self._exhibit if mark == "!" else self.sentence, texts)
        return found

    def _exhibit(self, text: str) -> Block:
        token, _, caption = text.partition(" ")
        (pointer,) = self._slots.phrases(token)
        exhibit = self._exhibits[pointer.kind, pointer.key]
        return replace(exhibit, caption=self.sentence(caption)) if caption else exhibit

    def _resolved(self, phrase: Phrase) -> Phrase:
        if phrase.kind in ("citet", "citep"):
            self.cited.append(phrase.key)
        if phrase.kind not in ("table", "figure"):
            return phrase
        if (phrase.kind, phrase.key) not in self._names:
            raise ValueError(f"The page points to the {phrase.kind} {phrase.key!r}, which it does not place.")
        return self._names[phrase.kind, phrase.key]
