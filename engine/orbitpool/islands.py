"""A search spread over a Dask cluster: one island to a thread, trading archive members through the client.

The merged archive lives in the client, so a lost worker costs only the seconds of work it had not reported.
Dask's calls can block for minutes on a frozen process, so once connected the search never waits for one.
"""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple
from uuid import uuid4

from orbitpool.errors import InputError
from orbitpool.missions.registry import kind_of
from orbitpool.search.driver import Search
from orbitpool.search.problem import DesignProblem, Genome, Member

INTERVAL_S = 2.0
"""How long an island searches between trades."""
PATIENCE_S = 60.0
"""How long a cluster may have no workers, or its scheduler give no answer."""
SILENCE_S = 10.0
"""A worker that sends no heartbeat, or does not hand over a finished report, for this long is passed over."""
_CLOSING_S = 0.4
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
    index: int
    worker: str
    interval: int = 0
    known: set[Genome] = field(default_factory=set)
    task: Any = None
    """Dask's future for the interval that is being searched."""
    report: Future[Any] | None = None
    """The download of that task's result."""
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
        self._islands: dict[tuple[str, int], _Island] = {}
        """By worker and thread."""
        self._indices = count()
        self._centre: Genome | None = None
        self._heartbeats: dict[str, tuple[float, float]] = {}
        """Each worker's last, on the scheduler's clock, and when it was first seen, on ours."""
        self._ask_for_workers()
        self._staffed = self._asked

    def offer(self, genomes: Sequence[Genome], interrupted: Callable[[], bool] = bool) -> None:
        self._verifier.admit(self._scored_here(genomes, interrupted))

    def restore(self, genomes: Sequence[Genome], interrupted: Callable[[], bool] = bool) -> None:
        self.hold(self._scored_here(genomes, interrupted))

    def _scored_here(self, genomes: Sequence[Genome], interrupted: Callable[[], bool]) -> list[Member]:
        """Return the members of these genomes, with their true scores."""
        local = Search(self.problem, self._name, 0)
        local.restore(genomes, interrupted)
        return [*local.published.members(), *local.findings()]

    def focus(self, genome: Genome | None) -> None:
        self._centre = genome or None

    def step(self, most: int | None = None, interrupted: Callable[[], bool] = bool) -> None:
        """Set idle islands to work, and take in the reports that have come."""
        self._follow_workers()
        islands = list(self._islands.values())
        spare = None if most is None else most - sum(island.allotted for island in islands)
        for position, island in enumerate(islands):
            if island.task is None and not island.finished and spare != 0:
                self._send(island, None if spare is None else max(1, spare // (len(islands) - position)))
                spare = None if spare is None else spare - island.allotted
        time.sleep(0.02)
        for island in islands:
            if island.report is None and island.task is not None and island.task.done():
                island.report = _in_background(island.task.result, timeout=SILENCE_S)
            if island.report is not None and island.report.done():
                self._receive(island, island.report)
        self.finished = bool(islands) and all(island.finished for island in islands)

    def close(self) -> None:
        """A worker that does not hear of it frees its islands in a later run, once they have lain idle."""
        for island in self._islands.values():
            _release(island)
        if workers := sorted({island.worker for island in self._islands.values()}):
            forgetting = _in_background(
                self._client.run, _forget, self._run, workers=workers, on_error="ignore"
            )
            wait([forgetting], _CLOSING_S)
        wait([_in_background(self._client.close, timeout=SILENCE_S)], _CLOSING_S)

    def _ask_for_workers(self) -> None:
        client = self._client
        self._census = _in_background(lambda: client.sync(client.scheduler.identity)["workers"])
        self._asked, self._counted = time.monotonic(), False

    def _follow_workers(self) -> None:
        """About once a second, give each live worker's threads an island, and drop the others' islands."""
        waited_s = time.monotonic() - self._asked
        if self._counted:
            if waited_s > 1:
                self._ask_for_workers()
        elif self._census.done() or waited_s > PATIENCE_S:
            try:
                workers = self._census.result(0)
            except Exception as error:  # Dask has no one type for a lost scheduler.
                reason = str(error) or "it does not answer"
                raise InputError(
                    f"The Dask scheduler was lost ({reason}). The front so far is kept."
                ) from None
            self._counted = True
            self._staff(workers, self._asked)

    def _staff(self, workers: dict[str, Any], now: float) -> None:
        threads = []
        for address, worker in sorted(workers.items()):
            if self._heartbeats.get(address, (None,))[0] != worker["last_seen"]:
                self._heartbeats[address] = worker["last_seen"], now
            if now - self._heartbeats[address][1] < SILENCE_S:
                threads += [(address, thread) for thread in range(worker["nthreads"])]
        for lost in self._islands.keys() - set(threads):
            _release(self._islands[lost])
        self._islands = {
            key: self._islands.get(key) or _Island(next(self._indices), key[0]) for key in threads
        }
        if threads:
            self._staffed = now
        elif now - self._staffed > PATIENCE_S:
            raise InputError("The Dask cluster has no workers. Start some with `dask worker ADDRESS`.")

    def _send(self, island: _Island, evaluations: int | None) -> None:
        front = self.findings()
        migrants = [member._replace(design=None) for member in front if member.genome not in island.known]
        island.known = {member.genome for member in front}
        order = Order(
            self._run,
            island.index,
            island.interval,
            self._study,
            self._seed,
            migrants,
            evaluations,
            self._centre,
        )
        island.task = self._submit(order, island.worker)
        island.interval, island.allotted = island.interval + 1, evaluations or 0

    def _submit(self, order: Order, worker: str) -> Any:
        """To that worker alone, so that a frozen one cannot take over another's task."""
        return self._client.submit(search_an_interval, _Parcel(order), workers=[worker], pure=False)

    def _receive(self, island: _Island, report: Future[Any]) -> None:
        from distributed import KilledWorker

        cancelled = island.task.cancelled()
        _release(island)
        if cancelled or isinstance(report.exception(), KilledWorker | TimeoutError):
            island.known = set()
        else:
            self._take(island, report.result().content)

    def _take(self, island: _Island, report: Report) -> None:
        self.evaluations += report.evaluations
        island.finished = report.finished
        self._verifier.admit(report.members)
        island.known = set() if report.rebuilt else island.known
        island.known.update(member.genome for member in report.members)


def _release(island: _Island) -> None:
    """Give up the island's task, if it has one, and the evaluations allotted to it."""
    if island.task is not None:
        island.task.release()
    island.task, island.report, island.allotted = None, None, 0


def _in_background(call: Callable[..., Any], *args: Any, **options: Any) -> Future[Any]:
    """Call in a thread that, unlike an executor's, does not keep the process from exiting."""
    future: Future[Any] = Future()

    def work() -> None:
        try:
            future.set_result(call(*args, **options))
        except BaseException as error:  # Whoever takes the result gets it.
            future.set_exception(error)

    threading.Thread(target=work, name="orbitpool-dask", daemon=True).start()
    return future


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
    if (
        kept is None and problem.surrogate and not problem.surrogate.exact
    ):  # Each island draws its own samples.
        problem = kind_of(order.study).problem(order.study)
    search = kept or Search(
        problem, order.study.search.algorithm, (*order.seed, order.island, order.interval)
    )
    if kept is None:
        search.warm_up()
    search.admit(order.migrants)
    search.focus(order.focus)
    known = {member.genome for member in search.findings()}
    before, until = search.evaluations, time.monotonic() + INTERVAL_S
    while (
        not search.finished and time.monotonic() < until and search.evaluations - before != order.evaluations
    ):
        left = order.evaluations and order.evaluations - (search.evaluations - before)
        search.step(left, lambda: time.monotonic() > until)
    found = [m for m in search.findings() if m.design is not None and m.genome not in known]
    searches[order.island] = search
    return _Parcel(
        Report(search.evaluations - before, found, kept is None and order.interval > 0, search.finished)
    )
