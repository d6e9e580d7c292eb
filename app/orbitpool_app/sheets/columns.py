"""How a table's columns were taken, with a menu under each heading to correct it."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from orbitpool.errors import InputError
from orbitpool.io.common.tables import Column
from orbitpool.io.common.text import Note
from orbitpool.io.orbits.columns import IGNORE
from orbitpool.io.orbits.files import NoOrbitsError
from orbitpool.io.orbits.headings import COLUMNS
from orbitpool.io.orbits.launches import LaunchList, parse_launches
from orbitpool_app.style import render

T = TypeVar("T")


class Reading(NamedTuple, Generic[T]):
    """What a file gave, or why it gave nothing."""

    found: T | None = None
    columns: Sequence[Column] = ()
    problem: str = ""
    bad_lines: Sequence[Note] = ()


def attempt(read: Callable[[], tuple[T, Sequence[Column]]]) -> Reading[T]:
    try:
        return Reading(*read())
    except NoOrbitsError as error:
        return Reading(None, error.columns, str(error), error.skipped)
    except InputError as error:
        return Reading(problem=str(error))


def launches_in(data: bytes | str, source: str, choices: dict[str, str]) -> Reading[LaunchList]:
    return attempt(lambda: (found := parse_launches(data, source, choices), found.columns))


class ColumnMenus:
    def __init__(self) -> None:
        self.columns: Sequence[Column] = ()
        self.choices: dict[str, str] = {}

    def show(self, columns: Sequence[Column]) -> None:
        """A correction lasts for as long as its heading is there."""
        self.columns, headings = columns, {column.heading for column in columns}
        self.choices = {heading: name for heading, name in self.choices.items() if heading in headings}

    def choose(self, place: str, meaning: str) -> None:
        """Give a column a meaning, and take it from any other that had it."""
        if int(place) < len(self.columns):
            displaced = {each.heading: IGNORE for each in self.columns if each.meaning == meaning}
            self.choices |= displaced | {self.columns[int(place)].heading: meaning}

    def html(self) -> str:
        correctable = all(each.meaning in (None, *COLUMNS) for each in self.columns)
        meanings = {name: spec.title for name, spec in COLUMNS.items() if correctable}
        return render("sheets/columns.html", view=self, meanings=meanings, ignore=IGNORE)
