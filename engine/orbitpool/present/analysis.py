"""An analysis of one design: worked out once, worded once, and shown in any medium."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar

from orbitpool.present.findings import Findings
from orbitpool.present.progress import Progress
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
    """The launch whose reach is wanted, or None for every launch that the design books."""
    rivals: Sequence[D] | None = None
    quick: bool = False
    """Whether to leave out what would take more than a few seconds."""
    front: Sequence[D] = ()
    """The designs that the search found, if the design comes from one."""
    findings: Findings = field(default_factory=Findings)


@dataclass(frozen=True)
class Analysis(Generic[R]):
    """An analysis of a design: `work` computes a result, `parts` words it, `to_json` gives it as data."""

    title: str
    topic: str
    """The topic of `inspect --show` that includes the analysis."""
    tab: str
    """The tab of the app's Details that shows the analysis."""
    work: Callable[[Subject[Any, Any]], R]
    parts: Callable[[Subject[Any, Any], R], list[Part]]
    """Words the result, or returns nothing to omit it. Each `Note` is repeated at the head of a report."""
    to_json: Callable[[Subject[Any, Any], R], Any]
    key: str | None = None
    """The result's key within the topic's JSON, or None if the result is all of that JSON."""
    headline: bool = False
    """Whether the analysis's notes belong beside the scores, wherever a design is shown."""
    choice: str | None = None
    """The field of `Subject` that only this analysis reads."""
    warns: bool = True
    """Whether it can have a `Note`. If not, it need not be worked out where only those are shown."""

    def section(self, subject: Subject[Any, Any]) -> Section:
        return Section(self.title, self.parts(subject, self.work(subject)))


def sections_of(analyses: Sequence[Analysis[Any]], subject: Subject[Any, Any]) -> list[Section]:
    """Work out and word each analysis, reporting progress."""
    progress = Progress(len(analyses))
    return [progress.step(each.title, partial(each.section, subject)) for each in analyses]


def notes_of(sections: Iterable[Section]) -> list[Note]:
    """Return the sections' notes, without repeats."""
    return list(dict.fromkeys(part for each in sections for part in each.parts if isinstance(part, Note)))


def document_of(analyses: Sequence[Analysis[Any]], subject: Subject[Any, Any]) -> dict[str, Any]:
    """The analyses' results as JSON-ready data, by topic."""
    document: dict[str, Any] = {}
    progress = Progress(len(analyses))
    for analysis in analyses:
        data = analysis.to_json(subject, progress.step(analysis.title, partial(analysis.work, subject)))
        if analysis.key is None:
            document[analysis.topic] = data
        else:
            document.setdefault(analysis.topic, {})[analysis.key] = data
    return document
