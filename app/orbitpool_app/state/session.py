"""One tab's window on the open study. Its parameters follow the study, whichever tab changes it."""

import time
from typing import Any

import param

from orbitpool.errors import InputError
from orbitpool.missions.kind import MissionKind
from orbitpool.missions.registry import kind_of
from orbitpool_app.state.front import Front, Progress
from orbitpool_app.state.identity import renamed_launches
from orbitpool_app.state.jobs import Jobs
from orbitpool_app.state.library import Library, Saved, Version
from orbitpool_app.state.notebook import Line
from orbitpool_app.state.open_study import Notice, OpenStudy, attach, notice_of
from orbitpool_app.state.searches import Searches

REDRAW_S = 1.0
INFO_S = 8
FOUND = ("designs", "near_misses", "without_tracks")
"""The parameters that hold what a search has found. They are redrawn together."""


class Session(param.Parameterized):
    study = param.Parameter[Any](doc="Of any kind of mission.")
    key = param.String(doc="What the library calls the study, through all its edits, once it is saved.")
    progress = param.Parameter[Progress](Progress())
    designs = param.Parameter[tuple[Any, ...]]((), doc="The front, scored for `study`.")
    near_misses = param.Parameter[tuple[Any, ...]]((), doc="Cheaper designs that miss the requirements.")
    without_tracks = param.Parameter[Any](None, doc="The best found that meets them with no held track.")
    in_orbit = param.Parameter[Any](None, doc="The design that buys nothing, if there is a fleet in orbit.")
    old_designs = param.Parameter[tuple[Any, ...]](
        (), doc="The front before the last edit. Its scores are stale."
    )
    notebook = param.Parameter[tuple[Line, ...]]((), doc="The named, noted and pinned designs, pins first.")
    rival = param.Boolean(False, doc="Whether the Walker front is laid over this one.")
    rival_designs = param.Parameter[tuple[Any, ...]](())
    rival_searching = param.Boolean(False)
    focused = param.Parameter[Any](None, doc="The design around which the search looks, if any.")
    can_undo = param.Boolean(False)
    can_redo = param.Boolean(False)
    notice = param.Parameter[Notice | None](None)
    conflict = param.String(doc="Why the study cannot be searched as it stands, if it cannot.")
    seed = param.Integer(0)
    scheduler = param.String()

    shared: OpenStudy
    _mirrored: dict[str, Any]
    """The shared study's values when this tab last took them."""
    _front: Front | None

    def __init__(self, saved: Saved, library: Library, searches: Searches) -> None:
        super().__init__()
        self.library, self.searches = library, searches
        self._cautions: list[str] = []
        self.jobs = Jobs(
            self.report, lambda text: self.tell(text, "warning"), searches.job_slots(library.folder)
        )
        self._drawn_at, self._closed = 0.0, False
        self._take_up(attach(saved, library, searches))
        self.param.watch(lambda event: setattr(self.shared, event.name, event.new), ["seed", "scheduler"])

    @property
    def kind(self) -> MissionKind[Any, Any]:
        return kind_of(self.study)

    @property
    def live(self) -> bool:
        return self.progress.live

    @property
    def searching(self) -> bool:
        return self.progress.searching

    def tell(self, text: str, kind: str = "info") -> None:
        self.notice, self._told_at = Notice(text, kind), time.monotonic()

    def report(self, error: Exception) -> None:
        self.notice = notice_of(error)

    def begin_action(self) -> None:
        """Catch up with other tabs, so as to act on the present study, and drop the last action's error."""
        self.sync()
        if self.notice and self.notice.kind == "error" and self.notice is not self.shared.notice:
            self.notice = None

    def open(self, saved: Saved) -> None:
        """Put the present work away, and show a study with what was found for it."""
        left, opened = self.shared, attach(saved, self.library, self.searches)
        left.detach()
        self._take_up(opened)

    def edit(self, **changes: Any) -> None:
        """Change the study as `Settings.changed` does, or raise InputError and change nothing.

        Designs found so far are carried into a new search, and shown only once it has scored them afresh.
        A change of requirements also searches after Stop, since the front holds only designs that met the
        old ones.
        """
        study = self.shared.study.changed(**changes)
        searched = self.shared.front.progress.state != "ready"
        other_need = "requirements" in changes and study.requirements != self.shared.study.requirements
        self.shared.edit(study, search=searched and other_need)
        self.sync()

    def undo(self) -> None:
        self.shared.undo()
        self.sync()

    def redo(self) -> None:
        self.shared.redo()
        self.sync()

    def restore(self, version: Version) -> None:
        self.shared.restore(version)
        self.sync()

    def start(self) -> None:
        """Run, or go on from a pause or a stop."""
        self.shared.start()
        self.sync()

    def pause(self) -> None:
        self.shared.pause()
        self.sync()

    def stop(self) -> None:
        self.shared.stop()
        self.sync()

    def focus(self, design: Any) -> None:
        """Search around `design`, or with None everywhere again."""
        self.shared.focus(design)
        self.sync()

    def show_rival(self, shown: bool) -> None:
        self.shared.show_rival(shown)
        self.sync()

    def hold_front(self) -> None:
        """Put off a growing front's next redraw, while the user aims at it or the views follow a click."""
        self._drawn_at = time.monotonic()

    def deliver(self) -> None:
        """Hand over what the jobs have found, unless another tab's edit has made it stale."""
        self.sync()
        self.jobs.deliver()

    def poll(self) -> None:
        """Take in what the searches and the jobs have found. The page calls this several times a second."""
        self.shared.poll()
        if self.notice and self.notice.kind == "info" and time.monotonic() - self._told_at > INFO_S:
            self.notice = None
        self.deliver()

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self.shared.detach()
            self.jobs.close()

    def sync(self) -> None:
        """Show the study as it now is. All changes in one step, so that no view sees a mixture."""
        shared, before = self.shared, self._mirrored
        now = self._shared_values()
        opened, edited = not before, shared.front is not self._front
        renamed = not edited and now["study"] is not before["study"]
        just_drawn = self.designs and time.monotonic() - self._drawn_at < REDRAW_S
        if just_drawn and shared.front.progress.state == "running" and not (edited or renamed):
            now |= {key: before[key] for key in FOUND}
        changes = {key: value for key, value in now.items() if opened or _differs(value, before[key])}
        if not changes.keys().isdisjoint(FOUND):
            self._drawn_at = time.monotonic()
        if changes.get("notice", True) is None and not edited and self.notice is not before["notice"]:
            del changes["notice"]  # It is this tab's own.
        names = {} if opened or "study" not in changes else renamed_launches(before["study"], shared.study)
        self._mirrored, self._front, self._terms = now, shared.front, shared.terms
        if edited:
            changes |= {"notice": shared.notice, "conflict": ""}
        if changes:
            self._show(changes, opened=opened, edited=edited, names=names)
        if edited and not opened:
            self._check(shared.study)

    def _show(self, changes: dict[str, Any], *, opened: bool, edited: bool, names: dict[str, str]) -> None:
        """Set `changes`. A subclass adds what follows from opening, editing or renaming launches."""
        self.param.update(changes)

    def _take_up(self, opened: OpenStudy) -> None:
        self.shared, self._mirrored, self._front = opened, {}, None
        self.jobs.cancel_all()
        self.sync()

    def _shared_values(self) -> dict[str, Any]:
        shared, rival = self.shared, self.shared.rival
        return {
            "study": shared.study,
            "key": shared.key,
            "progress": shared.front.progress,
            "designs": shared.front.saved.designs,
            "near_misses": shared.front.saved.near_misses,
            "without_tracks": shared.front.saved.without_tracks,
            "in_orbit": shared.front.saved.in_orbit,
            "old_designs": shared.old_designs,
            "notebook": shared.notebook.lines,
            "rival": shared.rival_shown,
            "rival_designs": rival.saved.designs if rival else (),
            "rival_searching": rival is not None and rival.progress.searching,
            "focused": shared.focused,
            "can_undo": shared.can_undo,
            "can_redo": shared.can_redo,
            "notice": shared.notice,
            "seed": shared.seed,
            "scheduler": shared.scheduler,
        }

    def _check(self, study: Any) -> None:
        """Find out now, and not at Run, whether the settings conflict."""

        def refused(error: Exception) -> None:
            self.conflict = str(error) if isinstance(error, InputError) else ""

        def caution(found: list[str]) -> None:
            new, self._cautions = [each for each in found if each not in self._cautions], found
            if new:
                self.tell("\n".join(new), "warning")

        self.jobs.submit(
            "cautions", lambda: kind_of(study).cautions(study), caution, lambda _: None, delay_s=0.2
        )
        self.jobs.submit(
            "check", lambda: kind_of(study).problem(study).warning, lambda _: None, refused, delay_s=0.2
        )


def _differs(now: Any, before: Any) -> bool:
    """A notice that is given again is news, even in the same words."""
    return now is not before and (isinstance(now, Notice) or now != before)
