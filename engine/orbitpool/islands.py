"""A search spread over a Dask cluster: one island to a thread, trading archive members through the client.

The merged archive lives in the client, so a lost worker costs only the seconds of work it had not reported.
"""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from uuid import uuid4

from orbitpool.errors import InputError
from orbitpool.missions.registry import kind_of
from orbitpool.search.archive import Member
from orbitpool.search.driver import Search
from orbitpool.search.problem import DesignProblem, Genome
from orbitpool.search.verified import search_for

INTERVAL_S = 2.0
"""How long an island searches between trades."""
PATIENCE_S = 60.0
"""How long a cluster may have no workers."""
_IDLE_S = 600.0


class Order(NamedTuple):
    """What an island is sent."""

    run: str
    island: int
    interval: int
    study: Any
    seed: tuple[int, ...]
    migrants: list[Member]
    """Without their designs."""
    evaluations: int | None
    focus: Genome | None


class Report(NamedTuple):
    evaluations: int
    members: list[Member]
    rebuilt: bool
    """The island had to start afresh, and so needs the whole archive again."""
    finished: bool


@dataclass
class _Island:
    interval: int = 0
    worker: str = ""
    known: set[Genome] = field(default_factory=set)
    future: Any = None
    allotted: int = 0
    finished: bool = False


class Islands(Search):
    def __init__(self, study: Any, problem: DesignProblem, seed: Sequence[int], scheduler: str) -> None:
        super().__init__(problem, study.search.algorithm, seed)
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A Dask scheduler needs the `cluster` extra: run `uv sync --extra cluster`."
            ) from None
        try:
            self._client = Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler} ({error}). Start one with `dask scheduler`."
            ) from None
        self._run, self._study, self._seed = uuid4().hex, study, tuple(seed)
        self._islands: list[_Island] = []
        self._focus: Genome | None = None
        self._threads: list[str] = []
        self._counted, self._staffed = 0.0, time.monotonic()

    def offer(self, genomes: Sequence[Genome], interrupted: Callable[[], bool] = bool) -> None:
        """They are scored here, and truly, since this archive is the one that is shown."""
        local = search_for(self.problem, "random", 0)
        local.restore(genomes, interrupted)
        for member in local.published.members():
            self.archive.add(member)

    def focus(self, genome: Genome | None) -> None:
        self._focus = genome or None

    def step(self, most: int | None = None, interrupted: Callable[[], bool] = bool) -> None:
        """Set idle islands to work, and take in the reports that have come."""
        self._count_threads()
        spare = None if most is None else most - sum(island.allotted for island in self._islands)
        for index, island in enumerate(self._islands[: len(self._threads)]):
            if island.future is None and not island.finished and spare != 0:
                share = None if spare is None else max(1, spare // (len(self._threads) - index))
                self._send(index, share)
                spare = None if spare is None else spare - island.allotted
        time.sleep(0.02)
        for island in self._islands:
            if island.future is not None and island.future.done():
                self._receive(island)
        self.finished = bool(self._islands) and all(island.finished for island in self._islands)

    def close(self) -> None:
        try:
            if self._client.status == "running":
                self._client.cancel([island.future for island in self._islands if island.future is not None])
                self._client.run(_forget, self._run, on_error="ignore")
        except OSError:
            pass  # The cluster has gone, and the islands with it.
        finally:
            self._client.close()

    def _count_threads(self) -> None:
        if time.monotonic() - self._counted < 1:
            return
        try:
            threads = self._client.nthreads()
        except Exception as error:  # Dask has no one type for a lost scheduler.
            raise InputError(f"The Dask scheduler was lost ({error}). The front so far is kept.") from None
        self._counted = time.monotonic()
        self._threads = [worker for worker, count in sorted(threads.items()) for _ in range(count)]
        self._islands += [_Island() for _ in range(len(self._threads) - len(self._islands))]
        if self._threads:
            self._staffed = self._counted
        elif self._counted - self._staffed > PATIENCE_S:
            raise InputError("The Dask cluster has no workers. Start some with `dask worker ADDRESS`.")

    def _send(self, index: int, evaluations: int | None) -> None:
        island, front = self._islands[index], self.archive.front()
        if island.worker != self._threads[index]:
            island.worker, island.known = self._threads[index], set()
        migrants = [member._replace(design=None) for member in front if member.genome not in island.known]
        island.known = {member.genome for member in front}
        order = Order(
            self._run, index, island.interval, self._study, self._seed, migrants, evaluations, self._focus
        )
        island.future = self._submit(order, island.worker)
        island.interval, island.allotted = island.interval + 1, evaluations or 0

    def _submit(self, order: Order, worker: str) -> Any:
        return self._client.submit(
            search_an_interval, _Parcel(order), workers=[worker], allow_other_workers=True, pure=False
        )

    def _receive(self, island: _Island) -> None:
        from distributed import KilledWorker

        future, island.future, island.allotted = island.future, None, 0
        if future.cancelled():
            island.known = set()
            return
        try:
            self._take(island, future.result(timeout=PATIENCE_S).content)
        except (KilledWorker, TimeoutError):
            island.known = set()

    def _take(self, island: _Island, report: Report) -> None:
        self.evaluations += report.evaluations
        island.finished = report.finished
        for member in report.members:
            self.archive.add(member)
        island.known = set() if report.rebuilt else island.known
        island.known.update(member.genome for member in report.members)


class _Parcel:
    """Keeps Dask from walking through a message's many tuples in search of tasks."""

    def __init__(self, content: Any) -> None:
        self.content = content


# On a worker: each run's problem, which its islands share, and when it was last used.
_runs: dict[str, tuple[DesignProblem, dict[int, Search], float]] = {}
_lock = threading.Lock()


def _forget(run: str) -> None:
    _runs.pop(run, None)


def search_an_interval(parcel: _Parcel) -> _Parcel:
    order: Order = parcel.content
    with _lock:
        for run in [run for run, (*_, used) in _runs.items() if time.monotonic() - used > _IDLE_S]:
            _forget(run)
        problem, searches = (
            _runs[order.run][:2] if order.run in _runs else (kind_of(order.study).problem(order.study), {})
        )
        _runs[order.run] = problem, searches, time.monotonic()
        kept = searches.pop(order.island, None)
    if kept is None and problem.estimator is not None:  # Each island draws its own samples.
        problem = kind_of(order.study).problem(order.study)
    search = kept or search_for(
        problem, order.study.search.algorithm, (*order.seed, order.island, order.interval)
    )
    if kept is None:
        search.warm_up()
    search.admit(order.migrants)
    search.focus(order.focus)
    known = {member.genome for member in search.published.front()}
    before, until = search.evaluations, time.monotonic() + INTERVAL_S
    while (
        not search.finished and time.monotonic() < until and search.evaluations - before != order.evaluations
    ):
        left = order.evaluations and order.evaluations - (search.evaluations - before)
        search.step(left, lambda: time.monotonic() > until)
    found = [m for m in search.published.front() if m.design is not None and m.genome not in known]
    searches[order.island] = search
    return _Parcel(
        Report(search.evaluations - before, found, kept is None and order.interval > 0, search.finished)
    )
