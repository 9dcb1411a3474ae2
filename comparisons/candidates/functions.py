"""Importing and calling a user's function, so that whatever goes wrong in it is told as its fault."""

import importlib
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import reduce
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import numpy as np

from comparisons.candidates.sources import NamedFunction, is_function_name, shown_path
from hansen.constants import Array
from hansen.errors import CacheError, InputError

# What a function may give for each date, by the count of numbers.
ANSWERS = {
    2: "right ascension and declination in degrees",
    3: "positions in au",
    6: "positions in au and velocities in au/day",
}
_imported_from_folders: set[str] = set()


def import_function(named: NamedFunction) -> Callable[..., Any]:
    """Return the function. Raises InputError, with the cause, if its module fails or lacks it."""
    module_name, _, attributes = named.name.partition(":")
    importlib.invalidate_caches()
    _make_way(module_name.partition(".")[0], named.folders)
    with users_code(f"Importing {named.name}", named.folders):
        function: Any = reduce(getattr, attributes.split("."), importlib.import_module(module_name))
    if not callable(function):
        raise InputError(f"{named.name} is a {type(function).__name__}, not a function.")
    return function


def _make_way(package: str, folders: tuple[Path, ...]) -> None:
    """See that Python does not answer with a module of the same name that it has from elsewhere."""
    wanted = PathFinder.find_spec(package, [str(folder) for folder in folders])
    if wanted is None:
        is_stale = package in _imported_from_folders
    elif package not in sys.modules:
        _imported_from_folders.add(package)
        return
    else:
        is_stale = _places(wanted).isdisjoint(_places(sys.modules[package].__spec__))
    if not is_stale:
        return
    if package not in _imported_from_folders:
        if wanted is None or wanted.origin is None:
            return  # A plain folder of that name, which hides no module.
        raise InputError(
            f"{shown_path(wanted.origin)} has the name of a module that is already imported. Rename it."
        )
    for name in [name for name in sys.modules if name.partition(".")[0] == package]:
        del sys.modules[name]
    if wanted is None:
        _imported_from_folders.remove(package)


def _places(spec: Any) -> set[Path]:
    """Return a package's folders, or a module's file."""
    if spec is None:
        return set()
    return {Path(place).resolve() for place in spec.submodule_search_locations or [spec.origin] if place}


@contextmanager
def users_code(what: str, folders: tuple[Path, ...] = ()) -> Iterator[None]:
    """Run a block with these folders first on Python's path, and raise InputError for what it raises.

    That includes `sys.exit` and `pytest.skip`, which would otherwise end the whole run.
    The current folder is put back, since results are written relative to it.
    """
    added = [str(folder) for folder in folders]
    sys.path[:0], here = added, Path.cwd()
    try:
        yield
    except (KeyboardInterrupt, MemoryError, CacheError):
        raise
    except BaseException as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        is_own = Path(last.filename).parent == Path(__file__).parent or last.filename.startswith("<frozen")
        place = "" if is_own else f" at {shown_path(last.filename)}, line {last.lineno}"
        said = " ".join(str(error).split())
        raise InputError(f"{what} raised {type(error).__name__}{place}{': ' * bool(said)}{said}") from error
    finally:
        os.chdir(here)
        for folder in added:
            with suppress(ValueError):
                sys.path.remove(folder)


def positions_from(answer: Any, count: int, who: str) -> Array:
    """Return what a function answered for so many dates as positions in au. Raises InputError."""
    return numbers_from(answer, count, who, (3, 6))[:, :3]


def numbers_from(answer: Any, count: int, who: str, widths: tuple[int, ...]) -> Array:
    """Return what a function answered as an array, with a row a date. Raises InputError.

    widths: the keys of `ANSWERS` that are allowed, the usual one first.
    """
    wanted = f"It must return {ANSWERS[widths[0]]}, of shape ({count}, {widths[0]}), a row a date."
    unit, kind = ("deg", "angles") if widths == (2,) else ("au", "lengths")
    try:
        values = np.ma.asarray(answer.to_value(unit) if hasattr(answer, "to_value") else answer)
    except (TypeError, ValueError) as error:
        raise InputError(f"{who} returned no array of {kind}: {error}. {wanted}") from None
    if values.dtype.kind not in "fiu":
        kind = f"an array of {values.dtype}" if values.ndim else f"{answer!r:.60}"
        raise InputError(f"{who} returned {kind}. {wanted}")
    if count == 1 and values.ndim == 1:
        values = values[None]
    if values.shape not in [(count, width) for width in widths]:
        raise InputError(f"{who} returned the wrong shape, {values.shape}. {wanted}")
    return np.array(np.ma.filled(values.astype(float), np.nan))


def describe_function(function: Any) -> str:
    """Return a function's module and name, and its file and line if it has them."""
    function = getattr(function, "func", function)
    named = function if hasattr(function, "__qualname__") else type(function)
    code = getattr(function, "__code__", None)
    is_in_file = code is not None and Path(code.co_filename).is_file()
    place = f" ({shown_path(code.co_filename)}, line {code.co_firstlineno})" if code and is_in_file else ""
    return f"{getattr(named, '__module__', None) or '?'}:{named.__qualname__}{place}"


def import_name(function: Any) -> NamedFunction | None:
    """Return the name by which another process could import a function, if it has one."""
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    name, file = getattr(function, "__qualname__", ""), getattr(module, "__file__", None)
    if module is None or file is None or getattr(module, name, None) is not function:
        return None
    # A script's or a test's module may go by another name than its file's.
    is_in_package = (Path(file).parent / "__init__.py").is_file()
    module_name = module.__name__ if is_in_package else Path(file).stem
    if not is_function_name(full := f"{module_name}:{name}") or module_name == "__main__":
        return None
    depth = module_name.count(".") + (Path(file).stem == "__init__")
    return NamedFunction(full, (Path(file).absolute().parents[depth],))
