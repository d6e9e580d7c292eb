"""Threads that share numbered jobs, a run of indices at a time.

A kernel empties the processor's cache, and Python that runs just after one is twice as slow. So each thread
takes several indices through each stage together. Runs shrink as work runs out, so that all finish together.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from orbitpool.stopping import Stopped, stop_condition, stop_when

LONGEST_RUN = 16
RUN_S = 0.04
"""A run should take no longer than this, which keeps stopping prompt and the memory in use small."""

T = TypeVar("T")


@dataclass(eq=False)
class Job(Generic[T]):
    """`task` gives the results for a run of the indices 0, 1, 2... up to `size`."""

    task: Callable[[range], Sequence[T]]
    size: int
    longest_run: int = LONGEST_RUN
    interrupted: Callable[[], bool] = bool
    taken: int = 0
    running: int = 0
    results: dict[int, Sequence[T]] = field(default_factory=dict)
    error: Exception | None = None
    given_up: Callable[[], bool] = field(default_factory=stop_condition)
    """That of the thread that made the job. It breaks into a run, where `interrupted` waits for its end."""

    @property
    def open(self) -> bool:
        return self.taken < self.size and not self.interrupted()


class WorkerPool:
    """The calling thread is one of the `workers`. The others go on with queued jobs while it is away."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._pool = ThreadPoolExecutor(workers - 1, "orbitpool-score") if workers > 1 else None
        self._jobs: list[Job[Any]] = []
        self._changed = threading.Condition()
        self._index_s = RUN_S

    def close(self) -> None:
        with self._changed:
            self._jobs.clear()
        if self._pool is not None:
            self._pool.shutdown()

    def queue(self, job: Job[Any]) -> None:
        """Give threads something to go on with, once the job that is being finished has no indices left."""
        with self._changed:
            self._jobs.append(job)

    def finish(self, job: Job[T]) -> list[T]:
        """Put `job` first, and give its results in order, up to its size or an interruption."""
        return list(self.results(job))

    def results(self, job: Job[T]) -> Iterator[T]:
        """Like `finish`, but yield each result as soon as the calling thread is free to."""
        with self._changed:
            self._jobs = [job, *(other for other in self._jobs if other is not job)]
        if self._pool is not None:
            for _ in range(self._workers - 1):
                self._pool.submit(self._help)
        given = 0
        try:
            while job.running or job.open:
                if not self._work():
                    with self._changed:
                        while job.running and not job.results.get(given):
                            self._changed.wait()
                while run := job.results.get(given):
                    given += len(run)
                    yield from run
        finally:
            with self._changed:
                self._jobs = [other for other in self._jobs if other is not job]
                self._changed.wait_for(lambda: not job.running)
        if job.error is not None and not (isinstance(job.error, Stopped) and job.interrupted()):
            raise job.error
        while run := job.results.get(given):
            given += len(run)
            yield from run

    def _help(self) -> None:
        while self._work():
            pass

    def _work(self) -> bool:
        """Do one run of the first job that has any left, and say whether there was one."""
        with self._changed:
            job = next((job for job in self._jobs if job.open), None)
            if job is None:
                return False
            left = sum(each.size - each.taken for each in self._jobs)
            fair = left if self._workers == 1 else left * 2 // (3 * self._workers)
            length = max(1, min(job.longest_run, fair, int(RUN_S / self._index_s)))
            indices = range(job.taken, min(job.size, job.taken + length))
            job.running, job.taken = job.running + 1, indices.stop
        began = time.perf_counter()
        try:
            with stop_when(job.given_up):
                job.results[indices.start] = job.task(indices)
        except Exception as error:  # `finish` raises it in the calling thread.
            job.error, job.size = error, job.taken
        finally:
            with self._changed:
                job.running -= 1
                self._changed.notify()
        if job.longest_run > 1:  # Slow indices count at once, and quick ones by degrees.
            each_s = (time.perf_counter() - began) / len(indices)
            self._index_s = max(each_s, (self._index_s + each_s) / 2, 1e-6)
        return True
