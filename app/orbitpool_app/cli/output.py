"""Plain output: the result on standard output, and anything else on standard error."""

import json
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from orbitpool.errors import printable

if TYPE_CHECKING:
    from orbitpool.present.sections import Section


def print_json(document: Any) -> None:
    sys.stdout.write(json.dumps(document, allow_nan=False) + "\n")


def note(text: str) -> None:
    print(text, file=sys.stderr)


def caution(text: object) -> None:
    note(f"Warning: {text}")


def show_notes(sections: Iterable["Section"]) -> None:
    """Only the cautions of some sections, to go with JSON."""
    from orbitpool.present.analysis import notes_of

    for each in notes_of(sections):
        caution(printable(each.text))
