"""An analysis of one design: worked out once, worded once, and shown in any medium."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from orbitpool.present.sections import Note, Part, Section

S = TypeVar("S")
D = TypeVar("D")
R = TypeVar("R")


@dataclass(frozen=True)
class Subject(Generic[S, D]):
    """A design in its study, and the choices that analyses take."""

    study: S
    design: D
    failure_rate: float = 0.2
    launch: str | None = None
    """The launch whose reach is wanted. None is each one that the design books."""
    rivals: Sequence[D] | None = None
    quick: bool = False
    """Whether to leave out what would take more than a few seconds."""


@dataclass(frozen=True)
class Analysis(Generic[R]):
    """`work` finds a result, which `parts` words and `to_json` gives as data."""

    title: str
    topic: str
    """What `inspect` calls it."""
    tab: str
    """Where the app shows it."""
    work: Callable[[Subject[Any, Any]], R]
    parts: Callable[[Subject[Any, Any], R], list[Part]]
    """A `Note` among them is also a caution at the head of a report. With none, there is nothing to say."""
    to_json: Callable[[Subject[Any, Any], R], Any]
    key: str | None = None
    """Its key within the topic's JSON. With None it is the whole of that."""
    headline: bool = False
    """Whether its notes belong beside the scores, wherever a design is shown."""
    choice: str | None = None
    """The field of the subject that the user may set for it."""

    def section(self, subject: Subject[Any, Any]) -> Section:
        return Section(self.title, self.parts(subject, self.work(subject)))


def notes_of(sections: Iterable[Section]) -> list[Note]:
    """Each of their notes, once."""
    return list(dict.fromkeys(part for each in sections for part in each.parts if isinstance(part, Note)))


def document_of(analyses: Iterable[Analysis[Any]], subject: Subject[Any, Any]) -> dict[str, Any]:
    """The analyses' results as JSON-ready data, by topic."""
    document: dict[str, Any] = {}
    for analysis in analyses:
        data = analysis.to_json(subject, analysis.work(subject))
        if analysis.key is None:
            document[analysis.topic] = data
        else:
            document.setdefault(analysis.topic, {})[analysis.key] = data
    return document
