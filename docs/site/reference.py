"""The pages of the API reference: one for each module in the table of docs/api.md, with its public names."""

import inspect
import re
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

# Users are handed objects of these classes, which have no public module.
RETURNED = (
    "hansen.theory.results.poisson_theory.PoissonTheory",
    "hansen.theory.results.arc_theories.ArcTheory",
    "hansen.theory.results.arc_theories.PartialTheory",
    "hansen.theory.results.base.Perturbations",
    "hansen.theory.results.base.Fit",
    "hansen.observations.outcome.Correction",
    "comparisons.compare.measurements.Measurements",
    "comparisons.compare.budget.Budget",
    "hansen.classical.solution.Solution",
    "hansen.classical.solution.Constants",
    "hansen.classical.series.Series",
    "hansen.classical.tau.TauSeries",
    "hansen.classical.problem.MutualAngles",
)
# A constant that would take more characters than this is named without its value.
_LONGEST_VALUE = 200


def public_names(module: ModuleType) -> list[str]:
    """Return a module's `__all__`, or else what it defines without an underscore."""
    own = re.findall(r"^(?:def |class |(?=[A-Z]))([A-Za-z]\w*)", inspect.getsource(module), re.M)
    return list(getattr(module, "__all__", [name for name in own if hasattr(module, name)]))


def is_documented(thing: Any) -> bool:
    return inspect.isclass(thing) or inspect.isfunction(inspect.unwrap(thing))


def entry(name: str, thing: Any) -> str:
    if not is_documented(thing):
        plain = isinstance(thing, float | int | str | tuple | dict) and len(repr(thing)) <= _LONGEST_VALUE
        return f".. py:data:: {name}\n" + f"   :value: {thing!r}\n" * plain
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}\n"
    if issubclass(thing, Exception):
        return f".. autoexception:: {name}\n   :show-inheritance:\n"
    # The signature gives the fields, and the class's docstring says what they mean.
    fields = {field for base in thing.__mro__ for field in inspect.get_annotations(base)}
    options = ["members:", "undoc-members:", "special-members: __call__"]
    options += [f"exclude-members: {', '.join(sorted(fields))}"] * bool(fields)
    options += ["show-inheritance:"] * any(
        f"{base.__module__}.{base.__name__}" in RETURNED for base in thing.__bases__
    )
    return f".. autoclass:: {name}\n" + "".join(f"   :{option}\n" for option in options)


def heading(title: str) -> str:
    return f"{title}\n{'=' * len(title)}\n"


def module_page(module: ModuleType, homes: dict[int, str]) -> str:
    """Return a module's page. `homes` has the names under which earlier pages describe things, and gains its own."""
    things = {name: getattr(module, name) for name in public_names(module)}
    parts, elsewhere = [heading(module.__name__), f".. automodule:: {module.__name__}\n"], []
    for name in sorted(things, key=lambda name: (kind_order(things[name]), name)):
        thing = things[name]
        if inspect.ismodule(thing):
            elsewhere.append(thing.__name__)
        elif is_documented(thing) and id(thing) in homes:
            elsewhere.append(homes[id(thing)])
        else:
            homes[id(thing)] = f"{module.__name__}.{name}"
            parts.append(entry(name, thing))
    if elsewhere:
        parts.insert(2, f"It also has {', '.join(f'``{name}``' for name in elsewhere)}.\n")
    return "\n".join(parts)


def kind_order(thing: Any) -> int:
    """Put functions first, then classes, exceptions and constants."""
    if not is_documented(thing):
        return 3
    return 1 + issubclass(thing, Exception) if inspect.isclass(thing) else 0


def reference_pages(overview: Path) -> dict[str, str]:
    """Return the reStructuredText of each page, by name; none if there is no overview."""
    if not overview.exists():
        return {}
    homes: dict[int, str] = {}
    modules = re.findall(r"^\| `([\w.]+)` \|", overview.read_text(encoding="utf-8"), re.M)
    pages = {name: module_page(import_module(name), homes) for name in modules}
    pages["returned"] = "\n".join(
        [
            heading("Returned objects"),
            "Functions return objects of these classes. Their members are public; their modules are not.\n",
            *(f".. autoclass:: {name}()\n   :members:\n   :undoc-members:\n" for name in RETURNED),
        ]
    )
    return pages
