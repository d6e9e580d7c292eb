"""Threads that share a numbered job, a run of places at a time.

A kernel empties the processor's cache, and Python that runs just after one is twice as slow. So each thread
takes several places through each stage together. Runs shrink towards the end, so that all finish together.
"""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

LONGEST_RUN = 16
RUN_S = 0.04
"""A run should take no longer than this, which keeps stopping prompt and the memory in use small."""

T = TypeVar("T")


class Crew:
    """The calling thread is one of the `workers`."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._pool = ThreadPoolExecutor(workers - 1, "orbitpool-score") if workers > 1 else None
        self._place_s = RUN_S

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()

    def share(
        self,
        task: Callable[[range], Sequence[T]],
        size: int,
        interrupted: Callable[[], bool] = bool,
        most: int = LONGEST_RUN,
    ) -> list[T]:
        """The results of `task` for places 0, 1, 2... up to `size` or an interruption, in order."""
        results: dict[int, Sequence[T]] = {}
        lock, taken = threading.Lock(), 0

        def take() -> range:
            nonlocal taken
            with lock:
                left = size - taken
                fair = left if self._workers == 1 else left * 2 // (3 * self._workers)
                first, length = taken, min(most, fair, int(RUN_S / self._place_s))
                taken += min(left, max(1, length))
                return range(first, taken)

        def work() -> None:
            while not interrupted() and (places := take()):
                began = time.perf_counter()
                results[places.start] = task(places)
                if most > 1:  # Slow places count at once, and quick ones by degrees.
                    each_s = (time.perf_counter() - began) / len(places)
                    self._place_s = max(each_s, (self._place_s + each_s) / 2, 1e-6)

        helpers = [self._pool.submit(work) for _ in range(min(self._workers, size) - 1)] if self._pool else []
        work()
        for helper in helpers:
            helper.result()
        return [result for first in sorted(results) for result in results[first]]
