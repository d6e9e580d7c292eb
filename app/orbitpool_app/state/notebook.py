"""A study's notebook: the designs that the user has named, noted or pinned, through all its edits."""

from collections.abc import Mapping
from itertools import count
from typing import Any, NamedTuple

from orbitpool.errors import InputError, printable
from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.rescore import has_moved
from orbitpool.missions.registry import kind_of
from orbitpool.present.kept import Kept, letters
from orbitpool.storage.runs import NotebookEntry, SavedRun
from orbitpool_app.state.identity import Terms, tag_of, with_launch_names


class Outcome(NamedTuple):
    """What has become of an entry under the present study. With neither field, it is still being scored."""

    design: Any = None
    problem: str = ""
    """Why it is no longer possible."""


class Line(NamedTuple):
    """An entry as the views show it."""

    number: int
    entry: NotebookEntry
    design: Any
    """With its scores under the present study, or None."""
    problem: str

    @property
    def moved(self) -> bool:
        """Whether an edit has put its planes in other orbits than those that were kept."""
        return isinstance(self.design, Design) and has_moved(self.entry.design, self.design)


def outcome_under(study: Any, entry: NotebookEntry) -> Outcome:
    """Score an entry under `study`. It starts from the design as it was kept, so edits do not add up."""
    kind = kind_of(study)
    try:
        if entry.given:
            return Outcome(kind.evaluate(study, entry.design.fleet))
        return Outcome(kind.rescore(study, entry.design))
    except InputError as error:
        return Outcome(problem=str(error))


def entry_for(design: Any, terms: Terms) -> NotebookEntry:
    """A blank entry for a design scored on `terms`. One that no search could find counts as given."""
    found = not isinstance(design, Design) or bool(design.pattern)
    found = found or (bool(design.planes) and not design.dedicated and terms.offers_seats_of(design))
    return NotebookEntry(design, terms.checksum_for(design), given=not found)


class Notebook:
    """An entry leaves only when its name, its note and its pin have all been taken away."""

    def __init__(self, run: SavedRun, terms: Terms) -> None:
        unused = letters()
        entries = run.notebook or [  # A run from before notebooks has only the designs that were kept.
            entry_for(each.design, terms)._replace(
                name=each.name, note=each.note, letter=next(unused) if each.pinned else ""
            )
            for each in run.kept
            if each.name or each.note or each.pinned
        ]
        self._entries = dict(enumerate(entries))
        self._numbers = count(len(entries))
        self.lines: tuple[Line, ...] = ()
        self.move_to(terms)

    @property
    def entries(self) -> tuple[NotebookEntry, ...]:
        return tuple(self._entries.values())

    def move_to(self, terms: Terms) -> None:
        """Forget the scores under the last version of the study."""
        self._terms, self._outcomes = terms, dict[int, Outcome]()
        self._list()

    def rename_launches(self, names: Mapping[str, str], terms: Terms) -> None:
        self._terms = terms
        for number, entry in self._entries.items():
            self._entries[number] = entry._replace(design=with_launch_names(entry.design, names))
        self._outcomes = {  # A reason may name a launch, so it is worked out again.
            number: Outcome(with_launch_names(outcome.design, names))
            for number, outcome in self._outcomes.items()
            if outcome.design
        }
        self._list()

    def unscored(self) -> Line | None:
        return next((line for line in self.lines if line.design is None and not line.problem), None)

    def take(self, number: int, outcome: Outcome) -> None:
        self._outcomes[number] = outcome
        self._list()

    def line_of(self, design: Any) -> Line | None:
        return self._by_tag.get(tag_of(design))

    def add(self, entry: NotebookEntry) -> int:
        """Start a line, and give its number."""
        self._entries[number := next(self._numbers)] = entry
        self._list()
        return number

    def write(
        self, entry: NotebookEntry, name: str | None = None, note: str | None = None, pin: bool | None = None
    ) -> None:
        """Change what is given of the line that holds `entry`'s design, or start a line with `entry`."""
        line = self.line_of(entry.design)
        self.change(line.number if line else self.add(entry), name=name, note=note, pin=pin)

    def change(
        self, number: int, name: str | None = None, note: str | None = None, pin: bool | None = None
    ) -> None:
        if (entry := self._entries.get(number)) is None:
            raise InputError("That design has just been taken out of the notebook, in another tab.")
        if name is not None:
            entry = entry._replace(name=printable(name).strip())
        if note is not None:
            entry = entry._replace(note=note.strip())
        if pin is not None and pin != bool(entry.letter):
            used = {each.letter for each in self._entries.values()}
            entry = entry._replace(letter=next(each for each in letters() if each not in used) if pin else "")
        self._entries[number] = entry
        if not (entry.name or entry.note or entry.letter):
            del self._entries[number]
        self._list()

    def kept(self, selected: Any = None) -> tuple[Kept, ...]:
        """For a report or a run file: the entries that have scores, and the selected design."""
        chosen = None if selected is None else self.line_of(selected)
        kept = [
            Kept(
                line.design,
                line.entry.name,
                line.entry.note,
                pinned=bool(line.entry.letter),
                selected=line is chosen,
                letter=line.entry.letter,
            )
            for line in self.lines
            if line.design is not None
        ]
        if selected is not None and not any(each.selected for each in kept):
            kept.append(Kept(selected, selected=True))
        return tuple(kept)

    def _list(self) -> None:
        lines = []
        for number, entry in self._entries.items():
            as_kept = entry.scored_on == self._terms.checksum_for(entry.design)
            outcome = Outcome(entry.design) if as_kept else self._outcomes.get(number, Outcome())
            lines.append(Line(number, entry, *outcome))
        lines.sort(key=lambda line: (not line.entry.letter, len(line.entry.letter), line.entry.letter))
        self.lines = tuple(lines)
        self._by_tag = {tag_of(line.entry.design): line for line in lines}
        self._by_tag |= {tag_of(line.design): line for line in lines if line.design is not None}
