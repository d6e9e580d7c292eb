"""What the commands share: their output streams and common arguments."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Annotated, Any

import typer
from rich.console import Console

from orbitpool.errors import InputError

# Users' names must print as they are, so markup is off.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)

StudyArgument = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or a bundled study's name.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


class LossMethod(StrEnum):
    fast = "fast"
    milp = "milp"
    enumerate = "enumerate"


LossMethodOption = Annotated[
    LossMethod | None, typer.Option(help="How to find the worst loss; milp is the paper's.")
]


def changed(study: Any, section: str, **options: Any) -> Any:
    """`study` with those `options` that were given put into one of its sections."""
    from pydantic import ValidationError

    from orbitpool.formats.studies import explain

    given = {key: getattr(value, "value", value) for key, value in options.items() if value is not None}
    if given and not hasattr(study, section):
        raise InputError(
            f"The study {study.name!r} has no [{section}] settings. Leave out the options for them."
        )
    try:
        return study.changed(**{section: given}) if given else study
    except ValidationError as error:
        raise explain(error, "The options") from None


@contextmanager
def about(source: object) -> Iterator[None]:
    """Name `source` in an error that the engine raises with no file to point to."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def print_json(document: Any) -> None:
    sys.stdout.write(json.dumps(document, allow_nan=False) + "\n")
