"""A sentence of a page: plain text that remembers which of its words are pointers, citations or variables."""

from collections.abc import Iterable
from typing import NamedTuple


class Phrase(NamedTuple):
    """Some words, and what they are.

    kind: "text", "variable" or "code"; "table", "figure" or "data" for a pointer; "citet" or "citep".
    key: the name of the table or figure, or the key of the work.
    """

    kind: str
    words: str
    key: str = ""


class Prose(str):
    """Plain text, such as "It fails (Table 1).", with the phrases from which the writer makes its links."""

    phrases: tuple[Phrase, ...] = ()


def prose(parts: Iterable[Phrase]) -> Prose:
    """Return phrases as one text."""
    kept = tuple(parts)
    text = Prose("".join(phrase.words for phrase in kept))
    text.phrases = kept
    return text


def phrases(text: str) -> tuple[Phrase, ...]:
    """Return the phrases of a text. An ordinary string is one phrase of plain words."""
    return text.phrases if isinstance(text, Prose) else (Phrase("text", text),)


def joined(texts: Iterable[str]) -> str:
    """Return texts with a space between them, keeping their phrases if any has some."""
    given = list(texts)
    if not any(isinstance(text, Prose) for text in given):
        return " ".join(given)
    return prose([phrase for text in given for phrase in (Phrase("text", " "), *phrases(text))][1:])


def pointers(text: str) -> list[Phrase]:
    """Return the phrases of a text that point to a table or a figure."""
    return [phrase for phrase in phrases(text) if phrase.kind in ("table", "figure", "data")]
