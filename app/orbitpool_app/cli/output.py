"""Plain output: the result on standard output, and anything else on standard error."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from orbitpool.errors import printable

if TYPE_CHECKING:
    from orbitpool.io.common.tables import Column
    from orbitpool.present.sections import Section


def print_json(document: Any) -> None:
    sys.stdout.write(json.dumps(document, allow_nan=False) + "\n")


def note(text: str) -> None:
    print(text, file=sys.stderr)


def caution(text: object) -> None:
    note(f"Warning: {text}")


@contextmanager
def showing_progress(first: str) -> Iterator[None]:
    """Show the step under way on standard error, if that is a terminal. It starts with `first`."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    from orbitpool.present.progress import reporting_to
    from orbitpool_app.cli.console import err

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=err, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(first, total=None)
        with reporting_to(lambda step: bar.update(task, description=str(step), refresh=True)):
            yield


def column_lines(columns: Sequence["Column"]) -> str:
    """How each column of a table was taken."""
    headings = [printable(column.heading)[:60] or "(no heading)" for column in columns]
    width = max([6, *map(len, headings)])
    lines = (
        f"{heading:{width}}  {meaning or 'not used'}" + f", {remark}" * bool(remark)
        for heading, (_, meaning, remark) in zip(headings, columns, strict=True)
    )
    return "\n".join([f"{'Column':{width}}  Taken as", *lines])


def note_columns(columns: Sequence["Column"]) -> None:
    """Say how a table was taken, unless each column that is used has our own name for it."""
    if any(each.meaning and each.heading.lower() != each.meaning.lower() for each in columns):
        note(column_lines(columns))


def show_notes(sections: Iterable["Section"]) -> None:
    """Only the cautions of some sections, to go with JSON."""
    from orbitpool.present.analysis import notes_of

    for each in notes_of(sections):
        caution(printable(each.text))
