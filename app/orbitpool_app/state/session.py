"""The open study and its searches."""

import logging
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import param

from orbitpool.compiled import functions_compiled
from orbitpool.errors import InputError
from orbitpool.metrics.metric import Metric
from orbitpool.missions.kind import MissionKind
from orbitpool.missions.registry import kind_of
from orbitpool.present.kept import Kept
from orbitpool.run import Run, default_workers
from orbitpool.storage.runs import SavedRun
from orbitpool_app.state.jobs import Jobs
from orbitpool_app.state.library import RIVAL, RUN, Library, Saved
from orbitpool_app.state.searches import GAVE_WAY, LIVE, Searches

RIVAL_SECONDS = 30
REDRAW_S = 1.0
INFO_S = 8
MOST_UNDONE = 50
PASSING_VERSION_S = 30
"""A version of the study that one edit made, and the next replaced within this time, is not kept."""


class Notice(NamedTuple):
    text: str
    kind: str = "info"


class Progress(NamedTuple):
    state: str = "ready"
    evaluations: int = 0
    seconds: float = 0.0
    rate: float = 0.0
    """Designs scored a second, of late."""
    history: tuple[tuple[int, float, float], ...] = ()
    scheduler: str = ""
    """Where the search runs, if not here."""
    records: tuple[tuple[int, float], ...] = ()
    compiled: int = 0
    """How many functions have been compiled, while that is what the search waits for."""


class Session(param.Parameterized):
    study = param.Parameter[Any](doc="Of any kind of mission.")
    key = param.String(doc="What the library calls this version of the study, once it is saved.")
    progress = param.Parameter[Progress](Progress())
    designs = param.Parameter[tuple[Any, ...]]((), doc="The front, scored for `study`.")
    old_designs = param.Parameter[tuple[Any, ...]](
        (), doc="The front before the last edit. Its scores are stale."
    )
    rival = param.Boolean(False, doc="Whether the Walker front is laid over this one.")
    rival_designs = param.Parameter[tuple[Any, ...]](())
    rival_searching = param.Boolean(False)
    focused = param.Parameter[Any](None, doc="The design around which the search looks, if any.")
    notice = param.Parameter[Notice | None](None)
    conflict = param.String(doc="Why the study cannot be searched as it stands, if it cannot.")
    seed = param.Integer(0)
    scheduler = param.String()

    def __init__(self, saved: Saved, library: Library, searches: Searches) -> None:
        super().__init__(scheduler=searches.scheduler or "")
        self.library, self.searches = library, searches
        self.jobs = Jobs(
            self.report, lambda text: self.tell(text, "warning"), searches.job_slots(library.folder)
        )
        self._run: Run | None = None
        self._rival_run: Run | None = None
        self._drawn_at = 0.0
        self._asked = ""
        """`pausing` or `stopping`, which a search does at the end of its step."""
        self.open(saved)

    @property
    def kind(self) -> MissionKind[Any, Any]:
        return kind_of(self.study)

    @property
    def metrics(self) -> dict[str, Metric]:
        """What the study's designs are scored on, by key."""
        return {metric.key: metric for metric in self.kind.metrics(self.study)}

    @property
    def live(self) -> bool:
        return self.progress.state in (*LIVE, "pausing", "stopping")

    @property
    def searching(self) -> bool:
        return self.live and self.progress.state not in ("pausing", "paused", "stopping")

    def tell(self, text: str, kind: str = "info") -> None:
        self.notice, self._told_at = Notice(text, kind), time.monotonic()

    def report(self, error: Exception) -> None:
        if isinstance(error, InputError):
            self.tell(str(error), "error")
        else:
            logging.getLogger("orbitpool").error("Unexpected error", exc_info=error)
            self.tell(f"Something went wrong ({type(error).__name__}: {error}). Your work is kept.", "error")

    def open(self, saved: Saved) -> None:
        """Put the present work away, and show a study with what was found for it."""
        self._stop_all()
        run = saved.run
        self._saved, self._saved_rival = run, saved.rival
        self._carry: tuple[Any, ...] = ()
        self._earlier: list[Any] = []
        self._wanted = False
        """Whether the user last asked for the search to run."""
        self._edited_at = -float("inf")
        self._passing: list[str] = []
        self._show(
            study=saved.study,
            key=saved.key,
            seed=run.seed if run else 0,
            progress=Progress("stopped", run.evaluations, run.seconds, 0, run.history, "", run.records)
            if run
            else Progress(),
            designs=tuple(run.designs) if run else (),
            old_designs=(),
            rival=False,
            rival_designs=tuple(saved.rival.designs) if saved.rival else (),
            notice=None,
        )
        self._restore(run.kept if run else ())

    def _restore(self, kept: Sequence[Kept]) -> None:
        pass

    def carry_into(self, saved: Saved, designs: Sequence[Any]) -> None:
        """Open another study, and search it from these designs and the present front."""
        carried = (*designs, *self.designs)
        self.open(saved)
        self._carry = carried
        self.start()

    def edit(self, **changes: Any) -> None:
        """Change the study as `Settings.changed` does, or raise InputError and change nothing.

        Designs found so far are carried into a new search, and shown only once it has scored them afresh.
        """
        if (study := self.study.changed(**changes)) != self.study:
            self._earlier = [*self._earlier[1 - MOST_UNDONE :], self.study]
            self._change_to(study)

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    def undo(self) -> None:
        if self._earlier:
            self._change_to(self._earlier.pop())

    def _change_to(self, study: Any) -> None:
        old = self.designs or self.old_designs
        searched = self.progress.state != "ready"
        if searched and time.monotonic() - self._edited_at < PASSING_VERSION_S:
            self._passing.append(self.key)
        # An edit that leaves no design, or comes before any is scored, passes on what it was given.
        self._carry = (self._run.snapshot().designs if self._run else self.designs) or self._carry
        has_runs = searched or self._rival_run is not None or self._saved_rival is not None
        self._stop_all()
        self._saved = self._saved_rival = None
        self._edited_at = time.monotonic()
        key = self.key if self.key and not has_runs else self.library.new_key()
        self._show(
            study=study,
            key=key,
            progress=Progress(),
            designs=(),
            old_designs=old,
            rival_designs=(),
            notice=None,
        )
        self.jobs.submit(f"save {key}", lambda: self.library.save_study(key, study), lambda _: None)
        if searched:  # After Stop or Pause, the front is scored afresh and no more.
            self._start(RUN, study, None, self._carry, self._wanted)
        self._check(study)
        self.show_rival(self.rival)

    def _check(self, study: Any) -> None:
        """Find out now, and not at Run, whether the settings conflict."""

        def refused(error: Exception) -> None:
            self.conflict = str(error) if isinstance(error, InputError) else ""

        self.jobs.submit(
            "check", lambda: kind_of(study).problem(study).warning, lambda _: None, refused, delay_s=0.2
        )

    def start(self) -> None:
        """Run, or go on from a pause or a stop."""
        self._wanted = True
        stopping, self._asked = self._asked == "stopping", ""
        moved = self.scheduler != self.progress.scheduler
        if self._run is not None and self.live and self._run_searches and not stopping and not moved:
            self._run.resume()
            return self.poll()
        self.notice = None
        self._start(RUN, self.study, self._saved, self._carry)

    def pause(self) -> None:
        self._wanted = False
        if self._run is not None:
            self._run.pause()
            self._asked = "pausing"
            self.poll()

    def stop(self) -> None:
        self._asked, self._wanted = "stopping", False
        self.searches.stop(self._run)
        self.searches.stop(self._rival_run)
        self.poll()

    def focus(self, design: Any) -> None:
        """Search around `design`, or with None everywhere again."""
        self.focused = design
        if design is not None:
            self.start()
        if self._run is not None:
            self._run.focus(design)

    def show_rival(self, shown: bool) -> None:
        rival = self.kind.rival(self.study) if shown else None
        self.rival = rival is not None
        if not self.rival:
            self.searches.stop(self._rival_run)
        elif not self.rival_searching and not self._rival_is_done():
            self._start(RIVAL, rival, self._saved_rival, ())

    def poll(self) -> None:
        """Take in what the searches and the jobs have found. The page calls this several times a second."""
        if self.searches.gave_way(self._run):
            self._wanted = False
            self.tell(f"Your search {GAVE_WAY}", "warning")
        if self.searches.gave_way(self._rival_run):
            self.tell(f"The Walker rival's search {GAVE_WAY}", "warning")
        if self._run is not None:
            self._poll_search(self._run)
        if self._rival_run is not None:
            self._poll_rival(self._rival_run)
        if self.notice and self.notice.kind == "info" and time.monotonic() - self._told_at > INFO_S:
            self.notice = None
        self.jobs.deliver()

    def close(self) -> None:
        self._stop_all()
        self.jobs.close()

    def _show(self, **values: Any) -> None:
        """Set another study and all that goes with it in one step, so that no view sees a mixture."""
        self.param.update(values | {"focused": None, "rival_searching": False, "conflict": ""})

    def _kept(self) -> tuple[Kept, ...]:
        return ()

    def _save_kept(self) -> None:
        """Into the run's file, at once. With no run there is no front to come back to."""
        kept, run = self._kept(), self._run
        if run is not None:
            run.kept = kept
        elif self._saved is not None:
            self._saved = replace(self._saved, kept=kept)
        else:
            return
        self.key = self.key or self.library.new_key()
        path, saved = self.library.path(self.key, RUN), self._saved

        def save() -> None:
            if (now := run.saved() if run else saved) and now.designs:
                self.library.save_run(path, now)

        self.jobs.submit(f"save kept {self.key}", save, lambda _: None)

    def _stop_all(self) -> None:
        self.searches.stop(self._run)
        self.searches.stop(self._rival_run)
        self._run = self._rival_run = None

    def _rival_is_done(self) -> bool:
        if self._rival_run is not None:
            return self._rival_run.snapshot().state == "finished"
        return self._saved_rival is not None and self._saved_rival.seconds >= RIVAL_SECONDS

    def _start(
        self, kind: str, study: Any, saved: SavedRun | None, carry: tuple[Any, ...], searching: bool = True
    ) -> None:
        earlier = self._run if kind == RUN else self._rival_run
        if earlier is not None and earlier.snapshot().designs:
            saved = earlier.saved()
        key, own = self.key or self.library.new_key(), self.study
        path = self.library.path(key, kind)
        # One core is left to the page and the browser.
        options: dict[str, Any] = {
            "scheduler": self.scheduler or None,
            "workers": max(default_workers() - 1, 1),
            "searching": searching,
        }
        if kind == RIVAL:
            options = {"seconds": RIVAL_SECONDS, "workers": 1}
        try:
            if saved and not path.exists():  # A run from elsewhere must be here for a reload.
                self.library.save_run(path, saved)
            run = Run(study, seed=self.seed, out=path, resume=saved, carry=() if saved else carry, **options)
            self.searches.start(run, path)
        except InputError as error:
            self.rival = self.rival and kind == RUN
            return self.report(error)
        self.jobs.submit(f"save {key}", lambda: self.library.save_study(key, own), lambda _: None)
        if kind == RUN:
            self._run, self._version, self._run_scheduler = run, -1, self.scheduler
            if self.focused is not None:
                run.focus(self.focused)
            self._warning: str | None = None
            self._run_searches, run.kept = searching, self._kept()
            self._counts: deque[tuple[float, int]] = deque(maxlen=12)
        else:
            self._rival_run = run
        self.key = key
        self.poll()

    def _poll_search(self, run: Run) -> None:
        now = run.snapshot()
        due = now.state != "running" or not self.designs or time.monotonic() - self._drawn_at > REDRAW_S
        if now.version != self._version and now.designs and due:
            self._version, self._drawn_at = now.version, time.monotonic()
            self.designs = tuple(now.designs)
        if now.state == "running":
            self._counts.append((now.seconds, now.evaluations))
        (from_s, first), (to_s, last) = (self._counts[0], self._counts[-1]) if self._counts else [(0, 0)] * 2
        rate = (last - first) / (to_s - from_s) if to_s > from_s else 0.0
        heeded = now.ended or not self._asked or (self._asked, now.state) == ("pausing", "paused")
        progress = Progress(
            now.state if heeded else self._asked,
            now.evaluations,
            now.seconds,
            rate,
            now.history,
            self._run_scheduler,
            now.records,
            functions_compiled() if now.state == "compiling" else 0,
        )
        if now.error is not None and self.progress.state != now.state:
            self.report(now.error)
        if now.warning and now.warning != self._warning:
            self.tell(now.warning, "warning")
        self._warning = now.warning
        if progress != self.progress:
            self.progress = progress
        if self._passing and now.designs and self.library.path(self.key, RUN).is_file():
            while self._passing:
                self.library.delete(self._passing.pop())

    def _poll_rival(self, run: Run) -> None:
        now = run.snapshot()
        if now.designs and now.designs != self.rival_designs:
            self.rival_designs = tuple(now.designs)
        if now.error is not None and self.rival_searching:
            self.report(now.error)
        self.rival_searching = now.state in LIVE
