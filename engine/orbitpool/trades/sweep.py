"""The searches of a sweep, one after another.

Each seed is an independent repeat of the whole sweep, so the spread over seeds shows the search's noise.
Within a seed, one case is searched from nothing, and each of the others from its neighbours' designs. Then
neighbours exchange their answers, so that none is dearer than a design that the case beside it has found.
"""

import threading
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from orbitpool.arguments import as_count
from orbitpool.errors import InputError, warn
from orbitpool.missions.registry import kind_of
from orbitpool.run import Run
from orbitpool.search.driver import Schedule
from orbitpool.storage.runs import SavedRun, read_run
from orbitpool.trades.answers import cheapest, lacks_requirements, price_usd
from orbitpool.trades.folder import SweepFolder, default_folder
from orbitpool.trades.plan import Plan, case_name

FOLLOWING_PATIENCE = 0.3
"""A case that starts from its neighbours' designs ends once its answer stands for this share of the limit."""
_FOLLOWING = Schedule(opening_batches=2)
"""Such a case refines what it is given, so its local search need not wait for a first front."""
MOST_CARRIED = 24
"""How many of a neighbour's designs a search starts from, cheapest first, besides its near misses."""
_POLL_S = 0.1


@dataclass(frozen=True)
class Case:
    """One combination of values. Every design here was scored under the case's own `study`."""

    changes: dict[str, Any]
    study: Any = field(repr=False)
    designs: tuple[Any | None, ...] = field(repr=False)
    """By seed: the cheapest design that meets the requirements, or None."""
    runs: tuple[Path | None, ...]
    """By seed: the run file, or None if there has been no search."""
    problem: str | None = None
    """Why the case cannot be searched at all, as when no launch is within its limits."""

    @property
    def cheapest(self) -> Any | None:
        """The cheapest design of any seed that meets the requirements."""
        return cheapest(filter(None, self.designs))

    @property
    def costs_usd(self) -> list[float | None]:
        return [design and design.cost_usd for design in self.designs]

    @property
    def run(self) -> Path | None:
        """The run file that holds `cheapest`, or else the first seed's."""
        return self.runs[self.designs.index(self.cheapest)]

    def to_json(self) -> dict[str, Any]:
        return {
            "changes": self.changes,
            "cheapest": self.cheapest and self.cheapest.to_json(),
            "costs_usd": self.costs_usd,
            "run": self.run and str(self.run),
            "runs": [file and str(file) for file in self.runs],
            "problem": self.problem,
        }


@dataclass(frozen=True)
class SweepResult:
    """A sweep as far as it has gone."""

    cases: tuple[Case, ...]
    seeds: tuple[int, ...]
    folder: Path
    finished: bool

    def to_json(self) -> dict[str, Any]:
        return {
            "cases": [case.to_json() for case in self.cases],
            "seeds": list(self.seeds),
            "folder": str(self.folder),
            "finished": self.finished,
        }


class Step(NamedTuple):
    """What a sweep is doing."""

    done_share: float
    doing: str
    saved: bool = False
    """Whether a search has just ended, so that the result may have changed."""


class Sweep:
    """A sweep whose cases are checked. Nothing is searched or written until `steps` is iterated."""

    def __init__(
        self, plan: Plan, out: Path | None = None, *, workers: int | None = None, scheduler: str | None = None
    ) -> None:
        self.plan, self._scheduler = plan, scheduler
        self._workers = None if workers is None else as_count("workers", workers, 1, 256)
        self._problems = _problems(plan)
        self._cases = [case for case in plan.order if case not in self._problems]
        self._folder = SweepFolder((out or default_folder(plan)).absolute(), plan)
        self._runs = self._folder.runs()
        self._stopping = threading.Event()

    @property
    def searches(self) -> tuple[int, int]:
        """How many searches have ended, and how many there are in all."""
        wanted = {(case, seed) for case in self._cases for seed in self.plan.seed_numbers}
        return len(wanted & self._folder.searched), len(wanted)

    def stop(self) -> None:
        """End `steps` soon, with the search under way saved. Any thread may call this."""
        self._stopping.set()

    def result(self) -> SweepResult:
        plan, cases = self.plan, []
        for case, (changes, study) in enumerate(zip(plan.changes, plan.studies, strict=True)):
            designs = tuple(self._answer(case, seed) for seed in plan.seed_numbers)
            files = tuple(
                self._folder.run_file(case, seed) if (case, seed) in self._runs else None
                for seed in plan.seed_numbers
            )
            cases.append(Case(changes, study, designs, files, self._problems.get(case)))
        done, total = self.searches
        finished = done == total and self._folder.exchanged >= set(plan.seed_numbers)
        return SweepResult(tuple(cases), tuple(plan.seed_numbers), self._folder.path, finished)

    def steps(self) -> Generator[Step, None, None]:
        """Do what is left of the sweep, yielding several times a second. Closing this stops it, and saves."""
        folder = self._folder
        with folder.claim():
            self._runs = folder.runs()
            for seed in self.plan.seed_numbers:
                for case in self._cases:
                    if (case, seed) not in folder.searched:
                        folder.exchanged.discard(seed)
                        yield from self._search(case, seed)
                        if self._stopping.is_set():
                            return
                        folder.searched.add((case, seed))
                        folder.save()
                        yield self._step(case, seed, "searched")._replace(saved=True)
                if seed not in folder.exchanged:
                    yield from self._exchange(seed)
                    if self._stopping.is_set():
                        return
                    folder.exchanged.add(seed)
                    folder.save()

    def _answer(self, case: int, seed: int) -> Any | None:
        run = self._runs.get((case, seed))
        return run and cheapest(run.designs)

    def _search(self, case: int, seed: int) -> Iterator[Step]:
        """Search one case for what is left of the limit, or less if it starts from a neighbour."""
        plan = self.plan
        searched = [each for each in self._cases if (each, seed) in self._folder.searched]
        neighbours = [
            self._runs[each, seed] for each in plan.nearest(case, searched) if (each, seed) in self._runs
        ]
        carry = [
            design
            for run in neighbours
            for design in (*sorted(run.designs, key=price_usd)[:MOST_CARRIED], *run.near_misses)
        ]
        before = self._runs.get((case, seed)) or SavedRun(None, seed, 0, 0.0, ())
        seconds = plan.seconds and plan.seconds - before.seconds
        evaluations = plan.evaluations and plan.evaluations - before.evaluations
        if any(left is not None and left <= 0 for left in (seconds, evaluations)):
            return
        options: dict[str, Any] = {"start": [plan.start] if plan.start else ()}
        if carry:
            options = {"carry": carry, "schedule": _FOLLOWING, "patience": FOLLOWING_PATIENCE}
        yield from self._follow(
            case,
            seed,
            "searching",
            seconds=seconds,
            evaluations=evaluations,
            scheduler=self._scheduler,
            **options,
        )

    def _exchange(self, seed: int) -> Iterator[Step]:
        """Give each case any neighbour's answer that beats its own, until none does."""
        tried: set[tuple[int, Any]] = set()
        waiting = list(self._cases)
        while waiting and not self._stopping.is_set():
            case = waiting.pop()
            yield self._step(case, seed, "scoring its neighbours' answers")
            neighbours, own = self.plan.nearest(case, self._cases), self._answer(case, seed)
            offered = [each for other in neighbours if (each := self._answer(other, seed))]
            better = [each for each in offered if (case, each) not in tried and self._beats(each, own, case)]
            tried.update((case, each) for each in offered)
            if better:
                yield from self._follow(
                    case, seed, "taking a neighbour's answer", carry=better, searching=False
                )
                waiting += [each for each in neighbours if each not in waiting]

    def _beats(self, design: Any, own: Any | None, case: int) -> bool:
        """Return whether another case's design, scored under this case's study, meets it for less."""
        study = self.plan.studies[case]
        try:
            scored = cheapest([kind_of(study).rescore(study, design)])
        except InputError:
            return False
        return scored is not None and (own is None or price_usd(scored) < price_usd(own) - 0.01)

    def _follow(self, case: int, seed: int, doing: str, **options: Any) -> Iterator[Step]:
        """Take a run to its end, going on from the case's file and saving there."""
        file = self._folder.run_file(case, seed)
        saved = read_run(file) if file.exists() else None
        study = saved.study if saved else self.plan.studies[case]
        run = Run(study, seed=seed, workers=self._workers, out=file, resume=saved, **options).start()
        try:
            while not run.wait(_POLL_S):
                if self._stopping.is_set():
                    run.stop()
                now = (
                    "compiling the kernels, which happens once"
                    if run.snapshot().state == "compiling"
                    else doing
                )
                yield self._step(case, seed, now, run.done_share())
        finally:
            run.stop()
            while not run.wait(_POLL_S):
                pass
            if file.exists() and not run.snapshot().unsaved:
                self._runs[case, seed] = run.saved()
        last = run.snapshot()
        if last.error and not isinstance(last.error, InputError):
            raise last.error
        if last.error or last.unsaved:
            raise InputError(f"The case {case_name(self.plan.changes[case])}: {last.error or last.warning}")

    def _step(self, case: int, seed: int, doing: str, share: float = 0.0) -> Step:
        done, total = self.searches
        where = f"{case_name(self.plan.changes[case])}, seed {seed}"
        return Step(min((done + share) / total, 1.0), f"{done} of {total} searches done. {where}: {doing}")


def _problems(plan: Plan) -> dict[int, str]:
    """Return why each case that cannot be searched cannot, and warn of doubtful ones. Raises if none can."""
    problems, said = {}, set(kind_of(plan.study).cautions(plan.study))
    doubted: dict[str, list[int]] = {}
    for case, study in enumerate(plan.studies):
        try:
            warning = kind_of(study).problem(study).warning
        except InputError as error:
            problems[case] = str(error)
            continue
        for caution in filter(None, [*kind_of(study).cautions(study), warning]):
            if caution not in said:
                doubted.setdefault(caution, []).append(case)
    for caution, cases in doubted.items():
        every = len(cases) == len(plan.studies)
        warn(caution if every else f"The case {case_name(plan.changes[cases[0]])}: {caution}")
    if len(problems) == len(plan.studies):
        raise InputError(f"No case can be searched. {case_name(plan.changes[0])}: {problems[0]}")
    if all(map(lacks_requirements, plan.studies)):
        warn(
            "The study has no requirements, so each case's answer is just its cheapest design. "
            "Add one, or vary one, such as requirements.max_revisit_h."
        )
    return problems
