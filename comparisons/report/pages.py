"""The templates, each with the escaping of its format."""

import re
from functools import cache
from typing import Any
from urllib.parse import quote

import jinja2

from comparisons.report import escape, markup

# Braces are LaTeX's own.
_LATEX_MARKS: dict[str, Any] = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
}


class Verbatim(str):
    """Text that is already in the format of the page."""


class _Html(Verbatim):
    """Text that Jinja's own escaping of HTML must leave alone."""

    def __html__(self) -> str:
        return self


@cache
def _environment(suffix: str) -> jinja2.Environment:
    """Return an environment in which every value is escaped unless it is marked, so none can be forgotten."""
    protect = {"md": escape.markdown, "html": escape.one_line}.get(suffix, escape.latex)
    marks = _LATEX_MARKS if suffix in ("tex", "bib") else {}
    environment = jinja2.Environment(
        **marks,
        loader=jinja2.PackageLoader("comparisons.report"),
        autoescape=suffix == "html",
        finalize=lambda value: value if _is_marked(value) else protect(str(value)),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "verbatim": Verbatim,
        "code_block": lambda text: Verbatim("    " + escape.one_line(text)),
        "markdown_table": lambda cells: Verbatim(escape.markdown_table(*cells)),
        "address": lambda text: Verbatim(quote(text, safe="/:?=&#%+,;@()")),
        "breakable": _breakable,
        "html": lambda text: _Html(markup.html(text)),
        "markdown": lambda text: Verbatim(markup.markdown(text)),
        "latex": lambda text, prefix: Verbatim(markup.latex(text, prefix)),
    }
    return environment


def _is_marked(value: object) -> bool:
    return isinstance(value, Verbatim) or hasattr(value, "__html__")


def _breakable(text: str) -> Verbatim:
    """Return LaTeX for a command or a checksum, in typewriter type, that may break anywhere."""
    ascii_only = re.compile(r"[!-~]")
    pieces = [
        rf"\char{ord(c)}{{}}" if ascii_only.fullmatch(c) and not c.isalnum() else escape.latex(c) or r"\ "
        for c in escape.one_line(text)
    ]
    lines = ["".join(pieces[at : at + 8]) for at in range(0, len(pieces), 8)]
    return Verbatim("\\texttt{" + "\\allowbreak%\n{}".join(lines) + "}")


def render(template: str, **values: Any) -> str:
    """Return the text of a template such as "report.md"."""
    return _environment(template.rpartition(".")[2]).get_template(f"{template}.jinja").render(**values)
