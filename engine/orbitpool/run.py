"""A search in a background thread: start, pause, stop, and snapshots of its front."""

import math
import os
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Self

from orbitpool.compiled import compiling, working_clock
from orbitpool.errors import InputError
from orbitpool.missions.registry import kind_of
from orbitpool.search.driver import Schedule, Search
from orbitpool.search.problem import Member, fits
from orbitpool.stopping import Stopped, stop_when
from orbitpool.storage.destinations import claim_for_run
from orbitpool.storage.locks import WriteLock
from orbitpool.storage.runs import (
    Progress,
    Record,
    SavedRun,
    beside_the_front,
    same_scores,
    same_study,
    write_run,
)

RunState = Literal["starting", "compiling", "running", "paused", "stopped", "finished", "failed"]

PUBLISH_EVERY_S = 0.25
SAVE_EVERY_S = 3.0
DEFAULT_SECONDS = 60.0
GRACE_S = 0.7
"""How long the designs under way get to finish, once a run is to end."""
_WARM_UP_S = 1.5
_HISTORY = 400


@dataclass(frozen=True)
class Snapshot:
    """A run at one moment. Every design is within the limits, and scored on `study`."""

    study: Any = field(repr=False)
    designs: tuple[Any, ...] = field(default=(), repr=False)
    evaluations: int = 0
    seconds: float = 0.0
    state: RunState = "starting"
    error: Exception | None = None
    warning: str | None = None
    history: tuple[Progress, ...] = field(default=(), repr=False)
    version: int = 0
    """Rises whenever `designs`, or a design beside them, changes."""
    unsaved: bool = False
    """Whether saving this snapshot was tried and failed."""
    records: tuple[Record, ...] = field(default=(), repr=False)
    """Each time that the first objective's best value improved, among designs that meet the requirements."""
    ranking: str = ""
    """What the search ranks designs by, in words. It is empty until the search has started."""
    near_misses: tuple[Any, ...] = field(default=(), repr=False)
    """Designs that miss the requirements, and are cheaper or smaller than any that meets them."""
    without_tracks: Any | None = field(default=None, repr=False)
    """The best design found that meets the requirements with no held track, where held tracks beat it."""
    in_orbit: Any | None = field(default=None, repr=False)
    """The design that buys nothing, if there is a fleet in orbit. It is in `designs` if it meets them."""

    @property
    def improving(self) -> bool:
        """Whether the best design that meets the requirements was found in the last quarter of the search."""
        return is_improving(self.records, self.evaluations) and any(
            getattr(each, "meets", None) for each in self.designs
        )

    @property
    def ended(self) -> bool:
        return self.state in ("stopped", "finished", "failed")

    def to_json(self) -> dict[str, Any]:
        designs = [design.to_json() for design in self.designs]
        least = kind_of(self.study).least_satellites(self.study)
        return {
            "evaluations": self.evaluations,
            "ranking": self.ranking,
            "improving": self.improving,
            "least_satellites": None if least == math.inf else least,
            "designs": designs,
        } | beside_the_front(self)


def is_improving(records: Sequence[Record], evaluations: int) -> bool:
    return bool(records) and records[-1][0] > 0.75 * evaluations


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 8)  # Beyond this, threads mostly wait for the interpreter.


class Run:
    """`seconds` and `evaluations` count from this start, even on resuming. With neither it never ends.

    `carry` holds designs from an earlier version of the study, to be kept, repaired or dropped. Without
    `searching`, that is all that the run does, and a design that is kept stays beside any repaired one that
    beats it. `start` holds the user's own designs, to be scored first and searched from.

    `patience` ends the run early, once its best design that meets the requirements has stood for that share
    of the limit, earlier starts included. Only a step to a better epsilon box of the first objective, such
    as one satellite fewer, counts as an improvement.
    """

    def __init__(
        self,
        study: Any,
        *,
        seed: int = 0,
        seconds: float | None = None,
        evaluations: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        out: Path | None = None,
        resume: SavedRun | None = None,
        carry: Sequence[Any] = (),
        searching: bool = True,
        start: Sequence[Any] = (),
        schedule: Schedule = Schedule(),  # noqa: B008
        patience: float = 1.0,
    ) -> None:
        for name, value in (("seconds", seconds), ("evaluations", evaluations), ("workers", workers)):
            if value is not None and not value > 0:
                raise InputError(f"{name} is {value}; give a number above zero.")
        if seed < 0 or (workers or 1) > 256:
            raise InputError("Give a seed of 0 or more, and at most 256 workers.")
        self.study, self.seed, self.out = study, seed, out
        self._seconds, self._evaluations = seconds or math.inf, evaluations
        self._schedule, self._patience = schedule, patience
        self._best_niche, self._ends_after_s, self._ends_after_designs = math.inf, self._seconds, evaluations
        self._workers, self._scheduler = workers or default_workers(), scheduler
        self._continued = resume if resume is not None and same_study(resume.study, study) else None
        self._notebook = resume.notebook if resume else ()
        if resume is not None and not same_scores(resume.study, study):
            carry, resume = (*resume.designs, *resume.near_misses, *carry), None
        self._carry, self._searching, self._given = carry, searching, start
        self.kept = resume.kept if resume else ()
        """What the user has named, pinned or selected. It is saved with the run."""
        self._before = before = resume or SavedRun(study, seed, 0, 0.0, ())
        self._snapshot = Snapshot(
            study,
            before.designs,
            before.evaluations,
            before.seconds,
            history=before.history,
            records=before.records,
            near_misses=before.near_misses,
            without_tracks=before.without_tracks,
            in_orbit=before.in_orbit,
        )
        self._genomes = before.genomes
        self._stopping, self._pausing = threading.Event(), threading.Event()
        self._ended = threading.Event()
        self._unchanged: list[Member] = []
        self._wishes: list[Any] = []
        self._began, self._measured, self._due_at = math.inf, 0.0, math.inf
        self._has_compiled = False
        self._save_warning: str | None = None
        self._lock: WriteLock | None = None
        self._thread = threading.Thread(target=self._run, name="orbitpool-run", daemon=True)

    def start(self) -> Self:
        """Start the search, which is the only writer of `out` until it ends.

        Raises InputError if `out` is being written, or is not a run. Another run there is kept as a copy.
        """
        if self.out is not None:
            self._lock = claim_for_run(self.out, self._continued)
        self._thread.start()
        return self

    def pause(self) -> None:
        self._pausing.set()

    def resume(self) -> None:
        self._pausing.clear()

    def stop(self) -> None:
        self._stopping.set()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait for the run to end, and say whether it has."""
        # Not `join` alone: before Python 3.13, Ctrl-C inside it marks a live thread as ended.
        if self._thread.ident is not None:
            if not self._ended.wait(timeout):
                return False
            self._thread.join()
        return True

    def focus(self, design: Any | None) -> None:
        """Search mostly near `design`, or with None everywhere again."""
        self._wishes.append(design)

    def snapshot(self) -> Snapshot:
        if self._snapshot.state == "starting" and compiling():
            self._has_compiled = True
        state = self._snapshot.state
        if (state == "starting" and self._has_compiled) or (state == "running" and compiling()):
            return replace(self._snapshot, state="compiling")
        return self._snapshot

    def done_share(self) -> float:
        """How much of the nearer limit is used up, from 0 to 1."""
        now, before = self._snapshot, self._before
        scored = (now.evaluations - before.evaluations) / (self._evaluations or math.inf)
        return min(1.0, max(scored, (now.seconds - before.seconds) / self._seconds))

    def saved(self) -> SavedRun:
        """The run as it would be saved now."""
        now, genomes = self._snapshot, self._genomes
        return SavedRun(
            self.study,
            self.seed,
            now.evaluations,
            now.seconds,
            now.designs,
            genomes,
            now.history,
            records=now.records,
            kept=self.kept,
            notebook=self._notebook,
            near_misses=now.near_misses,
            without_tracks=now.without_tracks,
            in_orbit=now.in_orbit,
        )

    def _run(self) -> None:
        search = None
        try:
            with suppress(Stopped), stop_when(self._overdue):
                search = self._new_search()
                self._inherit(search)
                if not self._stopping.is_set():
                    self._loop(search)
            self._snapshot = replace(
                self._snapshot, state="stopped" if self._stopping.is_set() else "finished"
            )
        except Exception as error:  # Whoever reads the snapshots shows it to the user.
            self._snapshot = replace(self._snapshot, state="failed", error=error)
        finally:
            with ExitStack() as last:
                last.callback(self._ended.set)
                if self._lock is not None:
                    last.callback(self._lock.release)
                if search is not None:
                    search.close()

    def _new_search(self) -> Search:
        problem, algorithm = kind_of(self.study).problem(self.study), self.study.search.algorithm
        seed = (self.seed, self._before.evaluations)
        if self._scheduler is None:
            return Search(problem, algorithm, seed, self._workers, self._schedule)
        from orbitpool.islands import Islands

        return Islands(self.study, problem, seed, self._scheduler)

    def _inherit(self, search: Search) -> None:
        """Score a resumed run's genomes afresh, and adopt whatever designs they do not give back."""
        problem, stopping = search.problem, self._stopping.is_set
        self._snapshot = replace(self._snapshot, in_orbit=kind_of(self.study).without_purchase(self.study))
        before = self._before
        others = (*before.near_misses, *filter(None, [before.without_tracks]), *self._given)
        saved = [search.repaired(each) for each in before.genomes if fits(problem.space, each)]
        adopted = [problem.adopt_unchanged(each) or search.repaired(problem.adopt(each)) for each in others]
        if self._given and not all(adopted[-len(self._given) :]):
            raise InputError(
                "The search cannot start from this fleet. Name each plane after its launch on offer."
            )
        search.restore([*saved, *filter(None, adopted)], stopping)
        regained = {member.design for member in search.published.front()}
        missing = [design for design in (*self._before.designs, *self._carry) if design not in regained]
        intact = [problem.adopt_unchanged(design) for design in missing]
        genomes = [
            genome or search.repaired(problem.adopt(design))
            for design, genome in zip(missing, intact, strict=True)
        ]
        if self._searching:
            return search.offer(genomes, stopping)
        # A repair may add seats at random, and must not push out the very design that an edit was made for.
        search.restore([genome for genome in intact if genome], stopping)
        self._unchanged = [member for member in search.published.front() if not member.outcome.violation]
        search.restore([genome for genome in genomes if genome not in intact], stopping)

    def _loop(self, search: Search) -> None:
        problem = search.problem
        ranking = problem.surrogate.description if problem.surrogate else ""
        self._snapshot = replace(self._snapshot, warning=problem.warning, ranking=ranking)
        self._began = published = working_clock() if len(search.published) else self._warm_up(search)
        saved = -math.inf
        self._publish(search)
        search.watch(lambda: self._publish(search))
        if not self._searching:
            self._stopping.set()
        self._renew_patience(search)
        try:
            while not (search.finished or self._interrupted() or (left := self._left(search)) == 0):
                while self._wishes:
                    design = self._wishes.pop(0)
                    search.focus(search.repaired(search.problem.adopt(design)) if design else None)
                search.step(left, self._interrupted)
                self._renew_patience(search)
                if working_clock() - published > PUBLISH_EVERY_S or not self._snapshot.designs:
                    self._publish(search)
                    published = working_clock()
                if working_clock() - saved > SAVE_EVERY_S:
                    self._save()
                    saved = working_clock()
                if self._pausing.is_set():
                    self._rest(search)
        finally:
            self._publish(search, measure=True)
            self._save()

    def _renew_patience(self, search: Search) -> None:
        """Set when the run ends, if its answer has just improved."""
        if search.published.best_niche >= self._best_niche:
            return
        self._best_niche, before = search.published.best_niche, self._before
        wait_s = self._patience * (before.seconds + self._seconds)
        self._ends_after_s = min(working_clock() - self._began + wait_s, self._seconds)
        if self._evaluations:
            wait = math.ceil(self._patience * (before.evaluations + self._evaluations))
            self._ends_after_designs = min(search.evaluations + wait, self._evaluations)

    def _left(self, search: Search) -> int | None:
        """Return how many more designs the limit allows, or None for any number."""
        return self._ends_after_designs and max(self._ends_after_designs - search.evaluations, 0)

    def _warm_up(self, search: Search) -> float:
        """When the clock starts: once the kernels are loaded, or at once if the wait is for a slow design."""
        began = working_clock()
        try:
            with stop_when(lambda: self._stopping.is_set() or working_clock() - began > _WARM_UP_S):
                search.warm_up()
        except Stopped:
            return began
        return working_clock()

    def _overdue(self) -> bool:
        self._due_at = min(self._due_at, working_clock() + GRACE_S) if self._interrupted() else math.inf
        return working_clock() > self._due_at

    def _interrupted(self) -> bool:
        return self._stopping.is_set() or working_clock() - self._began > self._ends_after_s

    def _rest(self, search: Search) -> None:
        self._publish(search, "paused")
        since = working_clock()
        self._save()
        while self._pausing.is_set() and not self._stopping.wait(0.05):
            pass
        self._began += working_clock() - since
        self._publish(search)

    def _publish(self, search: Search, state: RunState = "running", measure: bool = False) -> None:
        last, front = self._snapshot, search.published.front()
        if self._unchanged:
            by_scores = {member.scores: member for member in (*front, *self._unchanged)}
            front = [by_scores[scores] for scores in sorted(by_scores)]
        evaluations = self._before.evaluations + search.evaluations
        elapsed = working_clock() - self._began
        seconds, history = self._before.seconds + elapsed, last.history
        if front and (measure or elapsed >= self._measured * 1.03):
            history = history[::2] if len(history) >= _HISTORY else history
            history, self._measured = (
                (*history, (evaluations, seconds, search.published.hypervolume())),
                elapsed,
            )
        designs = tuple(member.design for member in front)
        self._genomes = tuple(member.genome for member in front)
        misses = (
            sorted(search.published.misses, key=lambda miss: miss.scores) if search.published.boxed else []
        )
        near_misses, bred = tuple(miss.design for miss in misses), search.best_bred()
        if suffices := last.in_orbit is not None and last.in_orbit.meets:
            designs = (last.in_orbit, *(design for design in designs if design.meets))
            near_misses, bred = (), None
        without_tracks = bred.design if bred and bred.design.meets else None
        shown = designs, near_misses, without_tracks
        version = last.version + (shown != (last.designs, last.near_misses, last.without_tracks))
        warning = self._save_warning or search.problem.warning
        if measure and not designs and self._searching:
            warning = " ".join(filter(None, [warning, self._why_no_design(search)]))
        elif measure and search.evaluations and not (search.published.boxed or suffices):
            warning = " ".join(filter(None, [warning, kind_of(self.study).shortfall(self.study, designs)]))
        records, sign = last.records, search.problem.objectives[0].sign
        if (
            search.published.boxed
            and not suffices
            and (not records or front[0].scores[0] < sign * records[-1][1])
        ):
            records = (*records[-_HISTORY:], (evaluations, sign * front[0].scores[0]))
        self._snapshot = replace(
            last,
            designs=designs,
            evaluations=evaluations,
            seconds=seconds,
            state=state,
            warning=warning,
            history=history,
            version=version,
            unsaved=False,
            records=records,
            near_misses=near_misses,
            without_tracks=without_tracks,
        )

    def _why_no_design(self, search: Search) -> str:
        if search.finished and not search.evaluations:
            return (
                "No design obeys all the study's limits at once. Check the seats that are booked or required "
                "against the budget, capacities, max_count and max_planes, and against the propellant."
            )
        if self._interrupted() or not search.evaluations:
            return "No design was scored in time. Search for longer."
        return (
            f"None of the {search.evaluations:,} designs that were tried can be flown. "
            "Search for longer, or give the satellites more propellant or thrust."
        )

    def _save(self) -> None:
        if self.out is None:
            return
        try:
            write_run(self.saved(), self.out)
            self._save_warning = None
        except OSError as error:
            reason = error.strerror or error
            self._save_warning = (
                f"{self.out}: the run could not be saved ({reason}). Any earlier save is intact."
            )
            self._snapshot = replace(self._snapshot, warning=self._save_warning, unsaved=True)
