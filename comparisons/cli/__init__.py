"""The command `hansen`.

The command NAME is the module `comparisons.cli.NAME`, which holds

- a function NAME, whose parameters are Typer's and whose docstring is the help;
- `EXAMPLE`, one command line, which the help shows.

Shared options, and the functions that turn them into orbits, models and spans, are in `options` and `groups`.
Printing and publishing a report are in `output`. A command imports anything heavy inside its function, so that
the help is quick. It raises HansenError for bad input, and reports progress to `logging.getLogger("hansen")`.

It ends with another status than 0 by raising; `status` says which exception gives which.
"""

import gc
import os
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, wraps
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer

import hansen
from comparisons.cli import groups, output, watching
from comparisons.cli.status import SUMMARY, Status, diagnose

__all__ = ["main", "run"]

_COMMANDS = ("compare", "build", "terms", "ephem", "suite", "gate", "explain", "validate", "survey")
# These run users' own code.
_WATCHED = ("compare", "gate", "explain")
# New objects between two searches for cycles. Python's 700 spends a second of each run on the libraries' imports.
_COLLECTION_THRESHOLD = 50_000


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hansen {hansen.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Hansen's method of general perturbations, beside numerical integration and JPL."""


def _application() -> typer.Typer:
    modules = {name: import_module(f"{__name__}.{name}") for name in _COMMANDS}
    examples = "\n".join(f"  {module.EXAMPLE}" for module in modules.values())
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    # \b keeps the lines of a paragraph as they are.
    app.callback(epilog=f"\b\nExamples:\n{examples}\n\n{SUMMARY}")(_root)
    for name, module in modules.items():
        command = _diagnosed(groups.spread(getattr(module, name)))
        app.command(name, epilog=f"\b\nExample:\n  {module.EXAMPLE}")(command)
    return app


def _diagnosed(command: Callable[..., None]) -> Callable[..., None]:
    """Return a command that tells its own failure. Typer would give a closed pipe or an EOFError the status 1."""

    @wraps(command)
    def diagnosed(**arguments: Any) -> None:
        try:
            command(**arguments)
        except typer.Exit:
            raise
        except (Exception, KeyboardInterrupt, SystemExit) as error:
            raise typer.Exit(_tell(error)) from None

    return diagnosed


def _tell(error: BaseException) -> Status:
    """Print why a command stopped, if there is anywhere to print it, and return the status."""
    status, cause = diagnose(error)
    with suppress(OSError):
        if os.environ.get("HANSEN_TRACEBACK"):
            traceback.print_exception(error)
        output.say(f"Error: {cause}")
    return status


def _status(arguments: Sequence[str]) -> int:
    try:
        with output.session(arguments):
            _application()(list(arguments), prog_name="hansen")
    except SystemExit as stop:
        # The help meets a closed pipe outside any command.
        cause = stop.__context__
        return _tell(cause) if isinstance(cause, BrokenPipeError) else int(stop.code or 0)
    except (Exception, KeyboardInterrupt) as error:
        return _tell(error)
    return Status.DONE


def run(arguments: Sequence[str]) -> int:
    """Run a command line, given without the word `hansen`, and return its exit status."""
    status = _status(arguments)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError as error:
            status = status or _tell(error)
            # Python flushes again as it exits, and would then choose a status of its own.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return int(status)


def main() -> NoReturn:
    """Run the process's command line, and exit."""
    gc.set_threshold(_COLLECTION_THRESHOLD)
    command = partial(run, sys.argv[1:])
    is_watched = any(word in _WATCHED for word in sys.argv[1:2]) and watching.can_watch()
    status = watching.watched(command) if is_watched else command()
    # As it exits, Python would spend a second looking for cycles among the compiler's objects.
    gc.freeze()
    sys.exit(status)
