"""The searches, and the open studies, of all tabs on one server."""

import threading
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol
from weakref import WeakSet, WeakValueDictionary

from orbitpool.errors import InputError
from orbitpool.present.wording import count
from orbitpool_app.memory import release_freed

if TYPE_CHECKING:
    from orbitpool_app.state.open_study import OpenStudy

LIVE = ("starting", "compiling", "running", "paused")
GAVE_WAY = "was stopped and saved to make room for another user: the server is full, and you ran the most."
JOBS_PER_USER = 4
"""How many background jobs one user of a shared server may run at once, over all their tabs."""


class Running(Protocol):
    """A run or a sweep. Its snapshot has a `state`."""

    def start(self) -> object: ...
    def stop(self) -> None: ...
    def wait(self, timeout: float | None = None) -> bool: ...
    def snapshot(self) -> Any: ...


def _clear_away(run: Running) -> None:
    """Free a search's cache of passes at once. Otherwise a series of edits piles up one for each."""
    run.wait()
    release_freed()


class Searches:
    """Caps how many run at once, and shares the places among users.

    A user is known by the folder that their runs are saved in.
    """

    def __init__(self, limit: int = 4, scheduler: str | None = None, shared: bool = False) -> None:
        self.limit = limit
        self.scheduler = scheduler
        self.shared = shared
        """Whether others use this server. They may not then point it at a scheduler of their choice."""
        self.studies: dict[Path, OpenStudy] = {}
        """The saved studies that tabs have open, by their main files."""
        self.interrupted: set[Path] = set()
        """Those whose search was running when their last tab closed."""
        self._runs: dict[Path, Running] = {}
        self._displaced: WeakSet[Running] = WeakSet()
        self._job_slots: WeakValueDictionary[Path, threading.Semaphore] = WeakValueDictionary()

    def __len__(self) -> int:
        self._runs = {path: run for path, run in self._runs.items() if run.snapshot().state in LIVE}
        return len(self._runs)

    def start(self, run: Running, path: Path) -> None:
        self.stop(self._runs.get(path))
        full = len(self) >= self.limit
        surplus = self._surplus(path.parent) if full else None
        if full and surplus is None:
            most = count(self.limit, "search")
            raise InputError(f"This server runs at most {most} at once. Stop one, or try again later.")
        run.start()
        self._runs[path] = run
        if surplus is not None:
            self.stop(surplus)
            self._displaced.add(surplus)

    def _surplus(self, user: Path) -> Running | None:
        """The search that gives way to `user`: one of whoever has most, if that is at least two more.

        It is a paused one if there is any, and the latest started.
        """
        held = Counter(path.parent for path in self._runs)
        busiest, most = held.most_common(1)[0]
        if most < held[user] + 2:
            return None
        theirs = [run for path, run in reversed(self._runs.items()) if path.parent == busiest]
        return max(theirs, key=lambda run: run.snapshot().state == "paused")

    def gave_way(self, run: Running | None) -> bool:
        """Whether `run` was stopped to make room for another user. It is said once."""
        if run is None or run not in self._displaced:
            return False
        self._displaced.remove(run)
        return True

    def job_slots(self, user: Path) -> threading.Semaphore | None:
        """What the background jobs of all of a user's tabs share, if there are other users."""
        return self._job_slots.setdefault(user, threading.Semaphore(JOBS_PER_USER)) if self.shared else None

    def stop(self, run: Running | None) -> None:
        if run is not None and run in self._runs.values():
            run.stop()
            self._runs = {path: other for path, other in self._runs.items() if other is not run}
            threading.Thread(target=_clear_away, args=[run], daemon=True).start()

    def close(self) -> None:
        """Stop them all, and wait until the open studies are saved."""
        runs = list(self._runs.values())
        for study in list(self.studies.values()):
            study.close()
        for run in runs:
            run.stop()
        for run in runs:
            run.wait(10)
