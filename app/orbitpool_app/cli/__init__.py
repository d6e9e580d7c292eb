"""The `orbitpool` command. Each subcommand has a module, which imports the engine only when it runs."""

import atexit
import gc
import os
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from orbitpool.errors import InputError, InputWarning
from orbitpool_app.cli.output import caution, note

_OWN = (
    "serve",
    "optimize",
    "evaluate",
    "inspect",
    "replan",
    "sweep",
    "compare",
    "reach",
    "launches",
    "grid",
    "export",
)
COMMANDS = {name: f"{__name__}.{name}" for name in _OWN} | {"phobos": "orbitpool_app.mars.phobos"}
"""Each command's module."""
_OBJECTS_BETWEEN_COLLECTIONS = 500_000

app = typer.Typer(
    help="Design satellite constellations from rideshare launches.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"orbitpool {version('orbitpool')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


for _name, _module in COMMANDS.items():
    app.command(_name)(import_module(_module).command)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    caution(message)


def _start_quickly() -> None:
    """Most of a short command is spent importing libraries, and these settings make that cheaper."""
    # No matrix here is large enough for BLAS's threads, which spin while numpy and scipy load.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The collector would otherwise walk the libraries' objects again and again, and once more on the way out.
    if sys.argv[1:2] != ["serve"]:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def main() -> None:
    _start_quickly()
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = _show_warning
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows would write to a file or a pipe in a legacy code page, which lacks most names.
            legacy = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
            # A name that the terminal cannot show is no reason to fail.
            stream.reconfigure(encoding="utf-8" if legacy else None, errors="replace")
    try:
        app()
    except InputError as error:
        note(f"Error: {error}")
        sys.exit(2)
