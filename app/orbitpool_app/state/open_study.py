"""A study that is open on the server: its front, its notebook and its versions, shared by all its tabs."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from orbitpool.errors import InputError
from orbitpool.missions.registry import kind_of
from orbitpool.run import default_workers
from orbitpool.storage.locks import Locked
from orbitpool.storage.runs import SavedRun
from orbitpool_app.state.front import Front, blank_run
from orbitpool_app.state.identity import Terms, renamed_launches, with_launch_names
from orbitpool_app.state.jobs import Jobs
from orbitpool_app.state.library import RIVAL, RUN, Library, Saved, Version
from orbitpool_app.state.notebook import Notebook, Outcome, outcome_under
from orbitpool_app.state.searches import GAVE_WAY, Searches
from orbitpool_app.state.versions import Fronts, Versions

RIVAL_SECONDS = 30
SAVE_EVERY_S = 3.0
_A_COPY = "Another Orbitpool has this study open, so this is a copy. Your changes are saved as a new study."
_STOPPED_WITH_TAB = "The search stopped when its last tab closed. Resume goes on from where it was."


class Notice(NamedTuple):
    text: str
    kind: str = "info"


def notice_of(error: Exception) -> Notice:
    if isinstance(error, InputError):
        return Notice(str(error), "error")
    logging.getLogger("orbitpool").error("Unexpected error", exc_info=error)
    return Notice(f"Something went wrong ({type(error).__name__}: {error}). Your work is kept.", "error")


def attach(saved: Saved, library: Library, searches: Searches) -> "OpenStudy":
    """The study that other tabs have open, or else a newly opened one. Call `detach` when the tab leaves."""
    opened = searches.studies.get(library.path(saved.key, RUN)) if saved.key else None
    opened = opened or OpenStudy(saved, library, searches)
    opened.tabs += 1
    return opened


class OpenStudy:
    """The only writer of a study's files. Tabs change it through its methods, and all on one thread.

    A study has no key and no files until it is edited, searched or written in.
    """

    front: Front
    rival: Front | None
    focused: Any
    old_designs: tuple[Any, ...]
    """The front of the version before, if this one started with none. Its scores are stale."""

    def __init__(self, saved: Saved, library: Library, searches: Searches) -> None:
        self._library, self._searches = library, searches
        self._versions: Versions | None = None
        self.tabs = 0
        self.notice: Notice | None = None
        """What every tab should be told. It is None again once its cause has gone."""
        if saved.key:
            saved = self._claim(saved)
        run = saved.run or blank_run(saved.study)
        self.terms, self.seed, self.scheduler = Terms(saved.study), run.seed, searches.scheduler or ""
        self.notebook = Notebook(run, self.terms)
        self.selected = next((each.design for each in run.kept if each.selected), None)
        """The design that was last chosen in any tab. A reload comes back to it."""
        self.rival_shown, self._wanted, self._save_problem = False, False, ""
        self._redoable: list[Version | Any] = []
        """What Undo took back: versions, or for a change of names the study."""
        self.jobs = Jobs(self._report, lambda _: None, searches.job_slots(library.folder))
        self._set_fronts(Fronts(run, saved.rival))
        self._saved_at, self._written = time.monotonic(), self._content()
        self._score_notebook()

    @property
    def key(self) -> str:
        return self._versions.key if self._versions else ""

    @property
    def study(self) -> Any:
        return self.front.saved.study

    @property
    def can_undo(self) -> bool:
        return bool(self._versions and self._versions.last)

    @property
    def can_redo(self) -> bool:
        return bool(self._redoable)

    @property
    def versions(self) -> list[Version]:
        return self._versions.listed if self._versions else []

    def saved_run(self) -> SavedRun:
        """The study, its front and its notebook, as one run."""
        kept = self.notebook.kept(self.selected)
        return replace(self.front.saved, kept=kept, notebook=self.notebook.entries)

    def edit(self, study: Any, search: bool = False) -> None:
        """Go on with `study`. Unless only names change, the front is carried over and scored afresh.

        A search that was running goes on, and with `search` one starts.
        """
        if study == self.study:
            return
        terms, self._redoable = Terms(study), []
        if terms.checksum == self.terms.checksum:
            self._files().put_away(Fronts(blank_run(self.study)), "rename")
            self._rename(study, terms)
        else:
            self._wanted = self._wanted or search
            self._files().put_away(self._retire(), "edit")
            self._switch_to(Fronts(blank_run(study, self.seed)), terms)

    def undo(self) -> None:
        """Go back to the version before the last edit, with the front that it had."""
        if self._versions is None or (last := self._versions.last) is None:
            return
        before = self._versions.read(last)
        terms = Terms(before.own.study)
        if last.left_by == "rename" and terms.checksum == self.terms.checksum:
            self._redoable.append(self.study)
            self._rename(before.own.study, terms)
        else:
            self._redoable.append(self._versions.put_away(self._retire(), "undo"))
            self._versions.listed.remove(last)  # Its front must not be carried into itself.
            self._switch_to(before, terms)
        self._versions.remove(last)

    def redo(self) -> None:
        if self._redoable:
            *earlier, undone = self._redoable
            if isinstance(undone, Version):
                self.restore(undone)
            else:
                self.edit(undone)
            self._redoable = earlier

    def restore(self, version: Version) -> None:
        """Go to any other version, with its front. Undo comes back from it."""
        files = self._files()
        fronts, self._redoable = files.read(version), []
        files.put_away(self._retire(), "edit")
        self._switch_to(fronts, Terms(fronts.own.study))
        if version.left_by == "undo":
            files.remove(version)

    def start(self) -> None:
        """Run, or go on from a pause or a stop."""
        self._wanted = True
        self._search()

    def search_from(self, design: Any) -> None:
        """Search on with the user's own design among the first, keeping all that has been found."""
        if not self.terms.offers_seats_of(design):
            raise InputError(
                "The search cannot start from this design. Name each plane after a launch on offer."
            )
        self.front.stop()
        self._wanted = True
        self._search(start=[design])

    def pause(self) -> None:
        self._wanted = False
        self.front.pause()

    def stop(self) -> None:
        self._wanted = False
        for front in self._fronts():
            front.stop()

    def focus(self, design: Any) -> None:
        """Search around `design`, or with None everywhere again."""
        self.focused = design
        if design is not None and not self.front.progress.searching:
            self.start()
        else:
            self.front.focus(design)

    def show_rival(self, shown: bool) -> None:
        study = kind_of(self.study).rival(self.study) if shown else None
        self.rival_shown = study is not None
        if study is None:
            if self.rival:
                self.rival.stop()
            return
        self.rival = rival = self.rival or Front(blank_run(study, self.seed), self._searches)
        if not rival.progress.searching and rival.saved.seconds < RIVAL_SECONDS:
            try:
                rival.start(self._place(RIVAL), seed=self.seed, seconds=RIVAL_SECONDS, workers=1)
            except InputError as error:
                self.rival_shown = False
                self._report(error)

    def notebook_changed(self) -> None:
        self._files()
        self._score_notebook()
        self._save()

    def poll(self) -> None:
        """Take in what the searches have found, and save it from time to time."""
        if self._searches.gave_way(self.front.run):
            self._wanted, self.notice = False, Notice(f"Your search {GAVE_WAY}", "warning")
        if self.rival and self._searches.gave_way(self.rival.run):
            self.notice = Notice(f"The Walker rival's search {GAVE_WAY}", "warning")
        for front in self._fronts():
            error, warning = front.error, front.warning
            front.poll()
            if front.error is not None and front.error is not error:
                self._report(front.error)
            elif front is self.front and front.warning != warning:
                self._replace_warning(warning, front.warning)
        self.jobs.deliver()
        due = time.monotonic() - self._saved_at > SAVE_EVERY_S
        problem = self._versions.writer.problem if self._versions else ""
        searching = any(front.progress.searching for front in self._fronts())
        if (due and problem) or ((due or not searching) and self._content() != self._written):
            self._save()
        if problem != self._save_problem:
            self._replace_warning(self._save_problem, problem)
            self._save_problem = problem

    def detach(self) -> None:
        """A tab has left. When the last one does, the searches stop and everything is saved."""
        self.tabs -= 1
        if self.tabs <= 0:
            self.close()

    def close(self) -> None:
        place = self._place(RUN) if self._versions else None
        if place and self.front.progress.searching:
            self._searches.interrupted.add(place)
        self.stop()
        if self._versions and place:
            if self._content() != self._written:
                self._save()
            self._versions.writer.flush()
            if self._versions.writer.problem:  # It stays in memory, for the next tab that opens it.
                return
            self._versions.writer.close()
            self._searches.studies.pop(place, None)
        self.jobs.close()

    def _claim(self, saved: Saved) -> Saved:
        """Lock the study's files, and read them again, since they may have changed before the lock."""
        try:
            versions = Versions(self._library, saved.key)
        except Locked:
            self.notice = Notice(_A_COPY, "warning")
            return saved
        try:
            saved = self._library.open(saved.key)
        except InputError:
            versions.writer.close()
            raise
        self._register(versions)
        if (place := self._place(RUN)) in self._searches.interrupted:
            self._searches.interrupted.remove(place)
            self.notice = Notice(_STOPPED_WITH_TAB, "warning")
        return saved

    def _register(self, versions: Versions) -> Versions:
        self._versions = versions
        self._searches.studies[self._library.path(versions.key, RUN)] = self
        return versions

    def _files(self) -> Versions:
        return self._versions or self._register(Versions(self._library, self._library.new_key()))

    def _place(self, kind: str) -> Path:
        return self._library.path(self._files().key, kind)

    def _fronts(self) -> list[Front]:
        return [self.front, self.rival] if self.rival else [self.front]

    def _set_fronts(self, fronts: Fronts) -> None:
        self.front = Front(fronts.own, self._searches)
        self.rival = Front(fronts.rival, self._searches) if fronts.rival else None
        self.focused, self.old_designs = None, ()
        if not fronts.own.designs and self._versions and (earlier := self._versions.latest_front()):
            names = renamed_launches(earlier[0], self.study)
            self.old_designs = tuple(with_launch_names(design, names) for design in earlier[1])

    def _retire(self) -> Fronts:
        """Stop the present version's searches, and give all that they have found."""
        for front in self._fronts():
            front.stop()
        return Fronts(self.front.saved, self._saved_rival())

    def _saved_rival(self) -> SavedRun | None:
        return self.rival.saved if self.rival and self.rival.saved.designs else None

    def _switch_to(self, fronts: Fronts, terms: Terms) -> None:
        self.notebook.rename_launches(renamed_launches(self.study, fronts.own.study), terms)
        self.notebook.move_to(terms)
        self.terms, self.selected, self.notice, self._save_problem = terms, None, None, ""
        self._set_fronts(fronts)
        self._save()
        self._score_notebook()
        if self._wanted or self.old_designs:  # After Stop or Pause, the front is scored afresh and no more.
            self._search()
        self.show_rival(self.rival_shown)

    def _rename(self, study: Any, terms: Terms) -> None:
        names, self.terms = renamed_launches(self.study, study), terms
        self.front.rename(study)
        if self.rival:
            self.rival.rename(kind_of(study).rival(study))
        self.notebook.rename_launches(names, terms)
        self.selected, self.focused = (
            with_launch_names(each, names) for each in (self.selected, self.focused)
        )
        self.old_designs = tuple(with_launch_names(design, names) for design in self.old_designs)
        self.notebook_changed()

    def _search(self, start: Sequence[Any] = ()) -> None:
        self.notice, self._save_problem = None, ""
        try:
            self.front.start(
                self._place(RUN),
                carry=(*self.old_designs, *(entry.design for entry in self.notebook.entries)),
                searching=self._wanted,
                start=start,
                seed=self.seed,
                scheduler=self.scheduler or None,
                workers=max(default_workers() - 1, 1),  # One core is left to the page and the browser.
            )
        except InputError as error:
            return self._report(error)
        if self.focused is not None:
            self.front.focus(self.focused)
        if self.front.error is not None:
            self._report(self.front.error)
        elif self.front.warning:
            self.notice = Notice(self.front.warning, "warning")
        self._save()

    def _score_notebook(self) -> None:
        """Score the entries that lack scores under the present study, one after another."""
        if (line := self.notebook.unscored()) is None:
            return self.jobs.cancel("notebook")
        study = self.study

        def take(outcome: Outcome) -> None:
            self.notebook.take(line.number, outcome)
            self._score_notebook()

        def failed(error: Exception) -> None:
            take(Outcome(problem=notice_of(error).text))

        self.jobs.submit("notebook", lambda: outcome_under(study, line.entry), take, failed)

    def _content(self) -> tuple[Any, ...]:
        """What a save would hold. Comparing two is quick, since their parts are mostly the same objects."""
        return self.front.saved, self._saved_rival(), self.notebook.lines, self.selected

    def _save(self) -> None:
        self._saved_at, self._written = time.monotonic(), self._content()
        if self._versions:
            self._versions.save(Fronts(self.saved_run(), self._saved_rival()))

    def _report(self, error: Exception) -> None:
        self.notice = notice_of(error)

    def _replace_warning(self, old: str | None, new: str | None) -> None:
        if new or (self.notice and self.notice.text == old):
            self.notice = Notice(new, "warning") if new else None
