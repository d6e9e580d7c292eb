"""The searches of all tabs on one server."""

import ctypes
import gc
import platform
import threading
from pathlib import Path

from orbitpool.errors import InputError
from orbitpool.present.wording import count
from orbitpool.run import Run

LIVE = ("starting", "compiling", "running", "paused")


def _clear_away(run: Run) -> None:
    """Free a search's cache of passes at once. Otherwise a series of edits piles up one for each."""
    run.wait()
    gc.collect()
    if platform.libc_ver()[0] == "glibc":  # It keeps what each thread has freed, unless it is asked.
        ctypes.CDLL(None).malloc_trim(0)


class Searches:
    """Caps how many run at once, and lets only one write each file."""

    def __init__(self, limit: int = 4, scheduler: str | None = None, shared: bool = False) -> None:
        self.limit = limit
        self.scheduler = scheduler
        self.shared = shared
        """Whether others use this server. They may not then point it at a scheduler of their choice."""
        self._runs: dict[Path, Run] = {}

    def __len__(self) -> int:
        self._runs = {path: run for path, run in self._runs.items() if run.snapshot().state in LIVE}
        return len(self._runs)

    def start(self, run: Run, path: Path) -> None:
        self.stop(self._runs.get(path))
        if len(self) >= self.limit:
            most = count(self.limit, "search")
            raise InputError(f"This server runs at most {most} at once. Stop one, or try again later.")
        run.start()
        self._runs[path] = run

    def stop(self, run: Run | None) -> None:
        if run is not None and run in self._runs.values():
            run.stop()
            self._runs = {path: other for path, other in self._runs.items() if other is not run}
            threading.Thread(target=_clear_away, args=[run], daemon=True).start()

    def writes(self, path: Path) -> bool:
        return len(self) > 0 and path in self._runs

    def close(self) -> None:
        """Stop them all, and wait until their files are written."""
        for run in self._runs.values():
            run.stop()
        for run in self._runs.values():
            run.wait(10)
