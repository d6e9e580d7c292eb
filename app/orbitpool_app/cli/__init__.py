"""The `orbitpool` command. Each subcommand has a module, which imports the engine only when it runs."""

import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from orbitpool.errors import InputError, InputWarning

COMMANDS = ("serve", "optimize", "evaluate", "inspect", "reach", "launches", "grid", "export", "phobos")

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


for _name in COMMANDS:
    app.command(_name)(import_module(f"{__name__}.{_name}").command)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main() -> None:
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = _show_warning
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # A name that the terminal cannot show is no reason to fail.
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
