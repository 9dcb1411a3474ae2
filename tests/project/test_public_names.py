"""Every public name of the last release still stands, and takes the calls that it took.

public-names.json is the listing of commit 65c8478, which holds every earlier release's names. Names, optional
arguments and the members of a constant may be added without touching it. At a release, and only then, renew it with
that release's sources on the path:

    python tests/project/test_public_names.py > tests/project/public-names.json
"""

import dataclasses
import inspect
import json
import re
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import NamedTuple

import pytest
import typer

import hansen
import integrators
from comparisons import cli
from comparisons.compare import compare
from comparisons.suites import SUITES

LISTING = Path(__file__).with_name("public-names.json")
STORED_THEORIES = Path(__file__).parents[1] / "theory" / "format-1"
PACKAGES = ("hansen", "integrators", "comparisons")
MODULES = (
    *("hansen", "integrators"),
    *(f"hansen.{name}" for name in ("classical", "constants", "export", "jpl", "loading", "model", "orbits")),
    *(f"comparisons.{name}" for name in ("cli", "compare", "gates", "report", "report.style", "residuals")),
    *(f"comparisons.{name}" for name in ("suites", "survey", "terms", "trials")),
    *("hansen.observations", "comparisons.explain", "comparisons.observed", "comparisons.validate"),
)
OPERATORS = {
    f"__{name}__"
    for name in (
        "call",
        "getitem",
        "iter",
        "len",
        "enter",
        "neg",
        "add",
        "radd",
        "sub",
        "rsub",
        "mul",
        "rmul",
    )
} | {"__truediv__"}


@cache
def returned():
    """Return objects that users are handed, whose classes have no public home and are free to move."""
    juno, model = hansen.load_orbit("juno"), hansen.Model(["jupiter"], motion="kepler")
    span = (juno.epoch, juno.epoch + 100)
    fitted = hansen.build(juno, model, order=1, elements="fitted", span=span, tolerance_arcsec=1)
    problem = hansen.classical.Problem.from_orbit(juno, "jupiter")
    first = hansen.classical.first_order(problem)
    compared = compare(juno, model, orders=[1], span=span)
    return {
        **{
            f"a theory ({kind})": hansen.load_theory(STORED_THEORIES / f"{kind}.hansen")
            for kind in ("poisson", "eccentric", "partial", "piecewise")
        },
        "theory.fit": fitted.fit,
        "theory.perturbations()": fitted.perturbations(juno.epoch),
        "integrate_orders().terms[0]": integrators.integrate_orders(juno, model, span, 1).terms[0],
        "one of compare().budgets": next(iter(compared.budgets.values())),
        "compare()": compared,
        "model.open_ephemeris()": model.open_ephemeris(),
        "problem.mutual_angles": problem.mutual_angles,
        "first_order()": first,
        "first_order().W0": first.W0,
        "first_order().constants": first.constants,
        "first_order().n_dz": first.n_dz,
        "first_order().n_dz.arguments": first.n_dz.arguments,
        "first_order().perturbations()": first.perturbations(juno.epoch),
        "Harmonics.in_mean_anomaly()": hansen.classical.Harmonics.in_mean_anomaly(0.1),
    }


@cache
def commands():
    root = typer.main.get_command(cli._application())
    return {"$ hansen": root} | {f"$ hansen {name}": command for name, command in root.commands.items()}


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] in PACKAGES


def plain(value):
    """Return a value as JSON holds it, or None for an object."""
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [plain(each) for each in value]
    return value if isinstance(value, str | int | float) else None


def describe_call(function, *, skip=0):
    """Return a function's parameters, each as "name" or "name=default"."""
    found = {"positional": [], "keyword": []}
    for each in list(inspect.signature(function).parameters.values())[skip:]:
        text = str(each.replace(annotation=each.empty))
        if each.kind is each.POSITIONAL_ONLY:
            text = f"/{text}"
        found["keyword" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else "positional"].append(text)
    return found


def describe_command(command):
    """Return a command's arguments as positional parameters, and each spelling of a flag as a keyword."""
    found = {"positional": [], "keyword": []}
    for each in command.params:
        default = "" if each.required else f"={plain(each.default)!r}"
        values = "" if getattr(each, "is_flag", False) else f" ({each.nargs}{', repeated' * each.multiple})"
        if each.param_type_name == "argument":
            found["positional"].append(f"argument{values}{default}")
        else:
            found["keyword"] += [f"{flag}{values}{default}" for flag in (*each.opts, *each.secondary_opts)]
    return found


def describe_members(kind, attributes=()):
    """Return a class's methods with their parameters. A field and a property are the same to a caller."""
    fields = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    members = {name: {} for name in (*fields, *attributes)}
    for name in {name for base in kind.__mro__ if is_ours(base) for name in vars(base)} - set(members):
        member, is_method = getattr(kind, name), inspect.isfunction(inspect.getattr_static(kind, name))
        is_called = inspect.isfunction(member) or inspect.ismethod(member)
        members[name] = describe_call(member, skip=int(is_method)) if is_called else {}
    public = {name: members[name] for name in sorted(members) if name[0] != "_" or name in OPERATORS}
    return {"members": public} | ({"unpacks to": list(kind._fields)} if hasattr(kind, "_fields") else {})


def describe(thing):
    if inspect.ismodule(thing):
        return {}
    if not inspect.isclass(thing):
        return describe_call(thing) if callable(thing) and is_ours(thing) else {"value": plain(thing)}
    found = describe_members(thing)
    if issubclass(thing, Exception):
        return found | {"value": [base.__name__ for base in thing.__mro__[1:]]}
    return found if inspect.isabstract(thing) else describe_call(thing) | found


def today(name):
    """Describe what a name of the listing stands for in these sources."""
    if name.startswith("$"):
        return describe_command(commands()[name])
    if ":" in name:
        return describe(resolve_name(name))
    thing = returned()[name]
    return describe_members(type(thing), getattr(thing, "__dict__", ()))


def public_names():
    for module in map(import_module, MODULES):
        own = re.findall(r"^(?:def |class |(?=[A-Z]))([A-Za-z]\w*)", inspect.getsource(module), re.M)
        own = [name for name in own if hasattr(module, name)]
        yield from (f"{module.__name__}:{name}" for name in getattr(module, "__all__", own))
    yield from (f"hansen:{name}" for name in ("classical", "export", "jpl", "observations", "orbits"))
    yield from (f"comparisons.suites.{name.replace('-', '_')}:run" for name in SUITES)
    yield from returned()
    yield from commands()


def holds(now, then):
    """Tell whether a constant is as it was, but for members that it has gained."""
    if isinstance(then, dict):
        return isinstance(now, dict) and all(key in now and holds(now[key], then[key]) for key in then)
    if isinstance(then, list):
        rest = iter(now if isinstance(now, list) else ())
        return all(any(holds(each, member) for each in rest) for member in then)
    return then is None or now == then


def call_breaks(then, now):
    def name(parameter):
        return parameter.partition("=")[0]

    def serves(new, old):
        return new == old or name(new) == old

    kept = now["positional"][: len(then["positional"])]
    if len(kept) < len(then["positional"]) or not all(map(serves, kept, then["positional"])):
        yield f"took ({', '.join(then['positional'])}), and takes ({', '.join(now['positional'])})"
    others = [*now["positional"][len(kept) :], *now["keyword"]]
    for old in then["keyword"]:
        if not any(serves(new, old) for new in others):
            yield f"no longer takes {old}"
    for new in others:
        if "=" not in new and new[0] != "*" and new not in then["keyword"]:
            yield f"now requires {new}"


def breaks(then, now):
    """Yield each way in which a program written for one description would fail with the other."""
    if "positional" in then:
        yield from call_breaks(then, now) if "positional" in now else ["can no longer be called"]
    elif not then and "positional" in now:
        yield "must now be called"
    if not holds(now.get("value"), then.get("value")):
        yield f"was {then['value']}, and is {now.get('value')}"
    if "unpacks to" in then and now.get("unpacks to") != then["unpacks to"]:
        yield f"no longer unpacks to {then['unpacks to']}"
    for name, member in then.get("members", {}).items():
        if name in now.get("members", {}):
            yield from (f".{name} {each}" for each in breaks(member, now["members"][name]))
        else:
            yield f".{name} is gone"


def test_released_names_keep_working():
    found = []
    for name, then in json.loads(LISTING.read_text(encoding="utf-8")).items():
        try:
            found += [f"{name} {each}" for each in breaks(then, today(name))]
        except (AttributeError, ImportError, KeyError) as error:
            found.append(f"{name} is gone: {error!r}")
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a, b=1, d=0, *, e=0, c=2, **more: 0, False),
        (lambda a=0, b=1, c=2: 0, False),
        (lambda a, *, c=2: 0, True),
        (lambda a, b=1: 0, True),
        (lambda x, b=1, *, c=2: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, True),
        (lambda a, b=3, *, c=2: 0, True),
        (lambda a, b=1, *, c=3: 0, True),
        (lambda a, b, *, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, /, b=1, *, c=2: 0, True),
    ],
)
def test_a_changed_signature_is_a_break_only_if_a_call_could_tell(changed, is_break):
    assert any(breaks(describe_call(lambda a, b=1, *, c=2: 0), describe_call(changed))) == is_break


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        ({"time": (1, "new", 2), "other": ()}, False),
        ({"time": (1,)}, True),
        ({"time": (2, 1)}, True),
        ({}, True),
    ],
)
def test_a_constant_may_only_gain_members(changed, is_break):
    assert any(breaks(describe({"time": (1, 2)}), describe(changed))) == is_break


def test_a_longer_named_tuple_is_a_break():
    pair = NamedTuple("pair", [("a", int), ("b", int)])  # noqa: UP014
    triple = NamedTuple("triple", [("a", int), ("b", int), ("c", int)])  # noqa: UP014
    assert list(breaks(describe_members(pair), describe_members(triple))) == [
        "no longer unpacks to ['a', 'b']"
    ]


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(today(name), ensure_ascii=False)}" for name in public_names()]
    print("{", ",\n".join(lines), "}", sep="\n")
