"""Which design a tab has selected, and what the user writes about designs."""

import math
import time
from typing import Any

import param

from orbitpool.api import evaluate
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.orbits.fleet import Fleet
from orbitpool.storage.runs import NotebookEntry
from orbitpool_app.state.identity import tag_of, with_launch_names
from orbitpool_app.state.notebook import Line, Outcome, entry_for, outcome_under
from orbitpool_app.state.session import FOUND, Session

FOLLOW_EVERY_S = 4
_NEAR_SIZE = 1.5
_REMEMBERED = 4000
"""How many designs that have been on screen are known by their tags. A click may come after a redraw."""


class Selection(Session):
    selected = param.Parameter[Any](None)
    rescoring = param.Boolean(False, doc="Whether the chosen design is being scored afresh after an edit.")
    sheet = param.String(doc="The name of the open side sheet, if any.")

    _choice: NotebookEntry | None = None
    """The design that the user chose, as it was then. With none, the selection follows the front."""

    @property
    def shown_designs(self) -> tuple[Any, ...]:
        return self.designs + (self.rival_designs if self.rival else ())

    @property
    def beside_front(self) -> tuple[Any, ...]:
        """The near misses and the best design with no held track, unless the front holds them."""
        beside = (*self.near_misses, *filter(None, [self.without_tracks]))
        return tuple(design for design in beside if design not in self.designs)

    @property
    def pins(self) -> dict[str, Any]:
        """The pinned designs that have scores under the present study, by their letters."""
        return {line.entry.letter: line.design for line in self.notebook if line.entry.letter and line.design}

    def study_of(self, design: Any) -> Any:
        """The study for which a design was scored: the Walker rival's designs have their own."""
        return self.kind.rival(self.study) if self.is_rival(design) else self.study

    def is_rival(self, design: Any) -> bool:
        return self.kind.uses_launches and design.dedicated and design.pattern is not None

    def is_near_miss(self, design: Any) -> bool:
        return tag_of(design) in map(tag_of, self.near_misses)

    def is_selected(self, design: Any) -> bool:
        return self.selected is not None and tag_of(design) == tag_of(self.selected)

    def place_of(self, design: Any) -> int | None:
        """A design's number on its front, which exports use too. None if the front does not hold it."""
        tag, front = tag_of(design), self.rival_designs if self.is_rival(design) else self.designs
        return next((at for at, each in enumerate(front) if tag_of(each) == tag), None)

    def line_of(self, design: Any) -> Line | None:
        return self.shared.notebook.line_of(design)

    def name_of(self, design: Any) -> str:
        """The user's name for a design, its number on a front that is at rest, or else its pin's letter."""
        if (line := self.line_of(design)) and line.entry.name:
            return line.entry.name
        if isinstance(design, Design) and not design.planes:
            return "Buy nothing"
        noun, place = "Walker design" if self.is_rival(design) else "Design", self.place_of(design)
        if place is None and self.is_near_miss(design):
            noun = "Near miss"
        if place is None or self.searching or self.rival_searching:
            return f"{noun} {line.entry.letter}".strip() if line else noun
        return f"{noun} {place}"

    def tag(self, design: Any) -> str:
        """The text by which the page names a design that it shows. `design_of` gives the design back."""
        tag = tag_of(design)
        known = self._on_screen.pop(tag, None)
        if known is None or known.design is not design:
            known = entry_for(design, self._terms)._replace(given=bool(known and known.given))
        self._on_screen[tag] = known
        if len(self._on_screen) > _REMEMBERED:
            del self._on_screen[next(iter(self._on_screen))]
        return tag

    def design_of(self, tag: str) -> Any:
        """The design that was on screen under `tag`. Its scores may be from before an edit."""
        if tag not in self._on_screen:
            raise InputError("That design is no longer on show. Choose it again.")
        return self._on_screen[tag].design

    def select(self, design: Any) -> None:
        """Show `design` until the user chooses another, through the search and through edits."""
        self.sync()
        self.hold_front()
        self._choice = None if design is None else self._entry(design)
        self.shared.selected = None
        self._show_choice()

    def select_tag(self, tag: str) -> None:
        self.select(self.design_of(tag))

    def go_on_with(self, study: Any, design: Any, name: str) -> None:
        """Edit the study to `study`. A design that was found for that enters the notebook, selected."""
        self._choice = entry = NotebookEntry(design, scored_on="")
        self.shared.notebook.add(entry._replace(name=name))
        self.shared.edit(study)
        self.shared.notebook_changed()
        self.sync()
        self._show_choice()

    def hold_selection(self) -> None:
        """The user has taken an interest in the design on show, so it must stay."""
        if self._choice is None and self.selected is not None:
            self.select(self.selected)

    def score_given(self, with_baseline: bool) -> None:
        """Select the study's fleet in orbit, alone or with its baseline design."""
        study, asked_from = self.study, self.sheet

        def take(design: Any) -> None:
            if self.study is study:
                self._on_screen[tag_of(design)] = entry_for(design, self._terms)._replace(given=True)
                self.select(design)
                if self.sheet == asked_from:  # One that was opened meanwhile stays open.
                    self.sheet = ""

        self.jobs.submit("baseline", lambda: evaluate(study, None if with_baseline else Fleet(())), take)

    def search_from_baseline(self) -> None:
        """Score the study's own design, and have the search start from it too."""
        study = self.study

        def take(design: Any) -> None:
            if self.study is study:
                self.shared.search_from(design)
                self.sync()
                self.sheet = ""

        self.jobs.submit("baseline", lambda: evaluate(study, None), take)

    def annotate(self, design: Any, name: str | None = None, note: str | None = None) -> None:
        self._write(design, name=name, note=note)

    def pin(self, design: Any, pinned: bool = True) -> None:
        self._write(design, pin=pinned)

    def change_line(self, number: int, **changes: Any) -> None:
        """Change a line of the notebook as `Notebook.change` does. Its design need not be possible."""
        self.shared.notebook.change(number, **changes)
        self.shared.notebook_changed()
        self.sync()

    def poll(self) -> None:
        super().poll()
        self._follow_front()

    def _write(self, design: Any, **changes: Any) -> None:
        self.sync()
        self.hold_selection()
        self.shared.notebook.write(self._entry(design), **changes)
        self.shared.notebook_changed()
        self.sync()

    def _entry(self, design: Any) -> NotebookEntry:
        """A design with the version of the study that its scores hold for."""
        return self._on_screen.get(tag_of(design)) or self._on_screen[self.tag(design)]

    def _show(self, changes: dict[str, Any], *, opened: bool, edited: bool, names: dict[str, str]) -> None:
        reselect = edited or bool(names and self.rescoring)
        if opened:
            self._on_screen: dict[str, NotebookEntry] = {}
            self._choice = None
            changes["sheet"] = ""
        if names:
            self._rename_launches(names)
            changes["selected"] = with_launch_names(self.selected, names)
        if edited:
            self._followed_at, self._settled = -math.inf, False
            changes |= {"selected": None, "rescoring": False}
        hidden = changes.get("rival") is False and not edited
        if hidden and self.selected and self.is_rival(self.selected):
            self._choice = None
            reselect = True
        with param.parameterized.batch_call_watchers(self):
            super()._show(changes, opened=opened, edited=edited, names=names)
            if edited or changes.keys() & {*FOUND, "rival_designs", "notebook"}:
                kept = [line.design for line in self.notebook if line.design is not None]
                for design in (*kept, *self.rival_designs, *self.beside_front, *self.designs):
                    self.tag(design)
            if opened and self.shared.selected is not None:
                self._choice = self._entry(self.shared.selected)
            if reselect:
                self._show_choice()

    def _rename_launches(self, names: dict[str, str]) -> None:
        """Designs keep their old tags too, which the page may still send."""

        def renamed(entry: NotebookEntry) -> NotebookEntry:
            return entry._replace(design=with_launch_names(entry.design, names))

        self._on_screen = {tag: renamed(entry) for tag, entry in self._on_screen.items()}
        self._choice = self._choice and renamed(self._choice)

    def _show_choice(self) -> None:
        """Select the chosen design, once it has scores under the present study."""
        self.jobs.cancel("choice")
        if (choice := self._choice) is None:
            return self._take_choice(Outcome())
        line, study = self.line_of(choice.design), self.study
        if choice.scored_on == self._terms.checksum_for(choice.design):
            self._take_choice(Outcome(choice.design))
        elif line and (line.design or line.problem):
            self._take_choice(Outcome(line.design, line.problem))
        else:
            self._choice = entry = line.entry if line else choice
            with param.parameterized.batch_call_watchers(self):
                self._select(None)
                self.rescoring = True
            self.jobs.submit(
                "choice",
                lambda: outcome_under(study, entry),
                self._take_choice,
                lambda error: self._take_choice(Outcome(problem=str(error))),
            )

    def _take_choice(self, outcome: Outcome) -> None:
        choice = self._choice
        if outcome.design is None:
            self._choice, self._followed_at, self._settled = None, -math.inf, False
        if outcome.problem and choice and self.kind.screen == "views":
            line = self.line_of(choice.design)
            name = line.entry.name if line and line.entry.name else "The design that was selected"
            stays = " It stays in the notebook." if line else ""
            self.tell(f"{name} is no longer possible. {outcome.problem}{stays}")
        if choice is not None:
            self.shared.selected = outcome.design
        with param.parameterized.batch_call_watchers(self):
            self.rescoring = False
            self._select(outcome.design)
            self._follow_front()

    def _follow_front(self) -> None:
        """Until the user takes an interest in a design, keep the front's best answer selected."""
        if self._choice is not None or not self.designs:
            return
        on_front = self.selected is not None and self.place_of(self.selected) is not None
        if self.live and (on_front or time.monotonic() - self._followed_at < FOLLOW_EVERY_S):
            return
        if on_front and self._settled:
            return
        self._followed_at, self._settled = time.monotonic(), not self.live
        self._select(self._successor())

    def _successor(self) -> Any:
        """The best answer, or while the search goes on one of the size on show, if the best is near that."""
        best, shown = self.kind.preferred(self.study, self.designs), self.selected
        if self.live and isinstance(shown, Design) and best.meets is None:
            alike = [each for each in self.designs if each.satellites == shown.satellites]
            if alike and shown.satellites / _NEAR_SIZE <= best.satellites <= shown.satellites * _NEAR_SIZE:
                return self.kind.preferred(self.study, alike)
        return best

    def _select(self, design: Any) -> None:
        if design is not None:
            self.tag(design)
        if design != self.selected:
            self.selected = design
