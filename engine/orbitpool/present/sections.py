"""What an analysis says, in a form that the terminal, the report and the app can each show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from orbitpool.present.charts import Look


class Keyed(NamedTuple):
    """A launch's name, with the colour of the swatch that is shown before it."""

    name: str
    colour: str

    def __str__(self) -> str:
        return self.name


class Card(NamedTuple):
    """A headline figure."""

    key: str
    label: str
    value: str
    note: str
    help: str


class Note(NamedTuple):
    """A paragraph that stands out."""

    text: str
    kind: Literal["warning", "error"] = "warning"


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str | Keyed]]
    caption: str = ""
    words: int = 1
    """How many leading columns hold words, not numbers."""
    folded: bool = False
    """Whether the table is a detail: closed at first in a page, and left out of the terminal."""
    charted: bool = False
    """Whether a chart has the same figures, so that only the terminal needs it."""


@dataclass(frozen=True)
class Chart:
    """Panels side by side. Each is drawn only by a medium that can show it."""

    panels: Sequence[Callable[["Look"], Any]]
    caption: str = ""
    name: str = ""
    height_px: int = 220
    shape: float | None = None
    """A map's aspect ratio, height over width, which drawing preserves."""


Part = str | list[str] | Note | Table | Chart
"""A string is a paragraph, and a list of them is a list of points."""


@dataclass(frozen=True)
class Section:
    title: str
    parts: list[Part] = field(default_factory=list)


def _instance_of(kind: type) -> Callable[[object], bool]:
    return lambda value: isinstance(value, kind)


PART_TESTS = {kind.__name__.lower(): _instance_of(kind) for kind in (Table, Chart, Note, Keyed)}
"""Jinja tests with which a template tells the kinds of part apart."""
