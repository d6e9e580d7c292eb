"""Slow work in threads, with the results handed back on the page's own thread."""

import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from orbitpool.errors import InputWarning
from orbitpool.stopping import check_stop, stop_when

T = TypeVar("T")
MOST_OVERTAKEN = 2
"""How many overtaken jobs of one key may still run beside an urgent one. They end at their next check."""
MOST_YIELDED_S = 1.0
"""How much longer than its delay a job may wait for those that have none."""
_FILE_JOBS = ("files", "open", "latest", "download")
"""How the keys begin of jobs that only read the library or the network. They never wait for a slot."""
_here = threading.local()


@dataclass(eq=False)
class _Job:
    key: str
    work: Callable[[], Any]
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]
    delay_s: float
    urgent: bool
    warnings: list[str] = field(default_factory=list)
    ended: threading.Event = field(default_factory=threading.Event)


@contextmanager
def hearing(heard: list[str]) -> Iterator[None]:
    """Gather this thread's warnings about input, once `route_warnings` has been called."""
    outer, _here.heard = getattr(_here, "heard", None), heard
    try:
        yield
    finally:
        _here.heard = outer


def route_warnings() -> None:
    """Send each warning about input to the tab whose work raised it, as `catch_warnings` cannot."""
    otherwise = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, InputWarning) and getattr(_here, "heard", None) is not None:
            _here.heard.append(str(message))
        else:
            otherwise(message, category, *rest, **more)

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show


class Jobs:
    """One job of each key is wanted at a time. A newer one overtakes it, and its result is then dropped.

    With `slots`, a job holds one of them while it works.
    """

    def __init__(
        self,
        failed: Callable[[Exception], object],
        warned: Callable[[str], object],
        slots: threading.Semaphore | None = None,
    ) -> None:
        self.wake: Callable[[], object] = lambda: None
        """Called from a worker when there is something to `deliver`."""
        self._failed, self._warned, self._slots = failed, warned, slots
        self._wanted: dict[str, _Job] = {}
        self._running: set[_Job] = set()
        self._results: queue.SimpleQueue[tuple[_Job, Callable[[Any], object], Any]] = queue.SimpleQueue()
        self._news: queue.SimpleQueue[tuple[str, Callable[[], object]]] = queue.SimpleQueue()

    def submit(
        self,
        key: str,
        work: Callable[[], T],
        done: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
        delay_s: float = 0.0,
        urgent: bool = False,
    ) -> None:
        """Run `work` in a thread, where it must touch no view, then `done(result)` on the page's thread.

        A delay lets work that the user is waiting for go first, and spares the job if it is overtaken.
        A job waits for the one that it overtakes to end, unless it is `urgent`.
        """
        self._wanted[key] = _Job(key, work, done, failed or self._failed, delay_s, urgent)
        self._start(key)

    def relay(self, key: str, handler: Callable[..., object]) -> Callable[..., None]:
        """Return a function by which a job reports progress. `handler` gets it on the page's thread."""

        def report(*news: object) -> None:
            check_stop()
            self._news.put((key, lambda: handler(*news)))
            self.wake()

        return report

    def cancel(self, key: str) -> None:
        self._wanted.pop(key, None)

    def pending(self, key: str) -> bool:
        return key in self._wanted

    def cancel_all(self) -> None:
        self._wanted = {}

    def close(self) -> None:
        self.wake = lambda: None
        self.cancel_all()

    def deliver(self, wait: bool = False) -> None:
        """Hand over the results that are ready, or with `wait` all that are to come."""
        while not self._news.empty():
            key, tell = self._news.get()
            if key in self._wanted:
                tell()
        while not self._results.empty() or (wait and self._running):
            job, handler, result = self._results.get()
            self._running.remove(job)
            if self._wanted.get(job.key) is job:
                del self._wanted[job.key]
                try:
                    handler(result)
                except Exception as error:
                    job.failed(error)
                if job.warnings:
                    self._warned("\n".join(job.warnings))
            else:
                self._start(job.key)

    def _start(self, key: str) -> None:
        job = self._wanted.get(key)
        if job is None or job in self._running:
            return
        if sum(other.key == key for other in self._running) <= (MOST_OVERTAKEN if job.urgent else 0):
            self._running.add(job)
            threading.Thread(target=self._work, args=[job], name=key, daemon=True).start()

    @contextmanager
    def _slot(self, job: _Job) -> Iterator[None]:
        """Hold a slot, or give up waiting for one once the job is no longer wanted."""
        slots, held = None if job.key.startswith(_FILE_JOBS) else self._slots, False
        while slots and not held and self._wanted.get(job.key) is job:
            held = slots.acquire(timeout=0.1)
        try:
            yield
        finally:
            if slots and held:
                slots.release()

    def _give_way(self, job: _Job) -> None:
        time.sleep(job.delay_s)
        deadline = time.monotonic() + MOST_YIELDED_S
        for other in tuple(self._running):
            if not other.delay_s:
                other.ended.wait(deadline - time.monotonic())

    def _work(self, job: _Job) -> None:
        if job.delay_s:
            self._give_way(job)
        try:
            with (
                self._slot(job),
                hearing(job.warnings),
                stop_when(lambda: self._wanted.get(job.key) is not job),
            ):
                result = job.work() if self._wanted.get(job.key) is job else None
            self._results.put((job, job.done, result))
        except Exception as error:
            self._results.put((job, job.failed, error))
        job.ended.set()
        self.wake()
