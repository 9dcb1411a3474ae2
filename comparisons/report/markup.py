"""A sentence in HTML, Markdown or LaTeX, with its links, citations and italics."""

import re
from collections.abc import Callable
from html import escape as escape_html

from comparisons.report import escape
from comparisons.report.prose import Phrase, Prose, phrases

_HTML = {
    "variable": "<i>{words}</i>",
    "code": "<code>{words}</code>",
    "table": '<a href="#table-{key}">{words}</a>',
    "figure": '<a href="#figure-{key}">{words}</a>',
    "data": '<a href="tables/{key}.csv">{words}</a>',
    "citet": '<a href="#work-{key}">{words}</a>',
    "citep": '<a href="#work-{key}">{words}</a>',
}
_MARKDOWN = {
    "variable": "*{words}*",
    "code": "`{key}`",
    "table": "[{words}](#table-{key})",
    "figure": "[{words}](#figure-{key})",
    "data": "[{words}](tables/{key}.csv)",
}
_LATEX = {
    "variable": r"\textit{{{words}}}",
    "code": r"\texttt{{{words}}}",
    "table": r"Table~\ref{{tab:{prefix}{key}}}",
    "figure": r"Figure~\ref{{fig:{prefix}{key}}}",
    "citet": r"\citet{{{key}}}",
    "citep": r"\citep{{{key}}}",
}
# The Latin letters that are surely variables in text that does not mark them, such as a table's heading.
_VARIABLE = re.compile(r"(?<![^\s(])(n₀? ?δz|a(?= \(au\)| =)|[eiquNT](?=[,.;:)]*(?:\s|$)))")
_LONG_WORD = re.compile(r"[!-~]{16}(?=[!-~]{6})")


def html(text: str) -> str:
    """Return a sentence in HTML."""
    return _marked(text, _HTML, lambda words: escape_html(escape.one_line(words)))


def markdown(text: str) -> str:
    """Return a sentence in Markdown."""
    # Before a link, an exclamation mark would make it an image.
    return _marked(text, _MARKDOWN, escape.markdown).replace("![", r"\![")


def latex(text: str, prefix: str = "") -> str:
    """Return a sentence in LaTeX. `prefix` begins the labels of its report."""
    if isinstance(text, Prose):
        return _marked(text, _LATEX, _breaking_latex, prefix)
    pieces = enumerate(_VARIABLE.split(text))
    found = [Phrase("variable" if k % 2 else "text", words) for k, words in pieces]
    return "".join(_phrase(each, _LATEX, _breaking_latex, prefix) for each in found).strip()


def _breaking_latex(words: str) -> str:
    """Return LaTeX in which a word too long for a column, such as a path, may break."""
    pieces = _LONG_WORD.sub(r"\g<0>\0", escape.one_line(words)).split("\0")
    return r"\allowbreak{}".join(map(escape.latex, pieces))


def _marked(text: str, forms: dict[str, str], protect: Callable[[str], str], prefix: str = "") -> str:
    return "".join(_phrase(each, forms, protect, prefix) for each in phrases(text)).strip()


def _phrase(phrase: Phrase, forms: dict[str, str], protect: Callable[[str], str], prefix: str) -> str:
    """Return a phrase in its form, with the spaces at its ends, which escaping strips."""
    form = forms.get(phrase.kind, "{words}")
    before, after = " " * phrase.words.startswith(" "), " " * phrase.words.endswith(" ")
    body = form.format(words=protect(phrase.words), key=phrase.key, prefix=prefix)
    return f"{before}{body}{after}" if body else before or after
