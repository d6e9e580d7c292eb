"""One study's front, and the search that improves it."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from orbitpool.compiled import functions_compiled
from orbitpool.run import Run, Snapshot
from orbitpool.storage.runs import SavedRun
from orbitpool_app.state.identity import renamed_launches, with_launch_names
from orbitpool_app.state.searches import LIVE, Searches


class Progress(NamedTuple):
    state: str = "ready"
    """A run's state; `pausing` or `stopping` until it heeds that; or `scoring`, if it only scores afresh."""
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
    ranking: str = ""

    @property
    def live(self) -> bool:
        return self.state in (*LIVE, "pausing", "stopping", "scoring")

    @property
    def searching(self) -> bool:
        return self.state in ("starting", "compiling", "running")


def blank_run(study: Any, seed: int = 0) -> SavedRun:
    return SavedRun(study, seed, evaluations=0, seconds=0.0, designs=())


def found_by(run: SavedRun) -> tuple[Any, ...]:
    """Return the designs that an edit carries over: the front, and those that stand beside it."""
    return (*run.designs, *run.near_misses, *filter(None, [run.without_tracks]))


def _found(run: SavedRun | Snapshot, names: Mapping[str, str]) -> dict[str, Any]:
    """Return the fields of `run` that hold bought designs, with their launches renamed."""
    return {
        "designs": tuple(with_launch_names(design, names) for design in run.designs),
        "near_misses": tuple(with_launch_names(design, names) for design in run.near_misses),
        "without_tracks": with_launch_names(run.without_tracks, names),
    }


class Front:
    """`saved` is the front as of the last `poll`, with the study's present names."""

    def __init__(self, saved: SavedRun, searches: Searches) -> None:
        self.saved = saved = replace(saved, saved_at=None, kept=(), notebook=())
        state = "stopped" if saved.designs or saved.evaluations else "ready"
        self.progress = Progress(
            state, saved.evaluations, saved.seconds, history=saved.history, records=saved.records
        )
        self.run: Run | None = None
        self.error: Exception | None = None
        self.warning: str | None = None
        self._searches = searches

    def start(self, place: Path, carry: Sequence[Any] = (), searching: bool = True, **options: Any) -> None:
        """Search on from the front, or from `carry` if there is none. `options` are those of `Run`.

        `place` names the search among the server's. Raises InputError if the server is full.
        """
        self.poll()
        scheduler = options.get("scheduler") or ""
        if self.run and self.progress.state in ("paused", "pausing") and scheduler == self.progress.scheduler:
            self.run.resume()
            self._asked = ""
            return self.poll()
        saved = self.saved
        resume = saved if saved.designs or saved.evaluations else None
        run = Run(
            saved.study, resume=resume, carry=() if saved.designs else carry, searching=searching, **options
        )
        self._searches.start(run, place)
        self.run, self._scheduler, self._asked = run, scheduler, "" if searching else "scoring"
        self._names: dict[str, str] = {}
        self._last: Snapshot | None = None
        self._counts: deque[tuple[float, int]] = deque(maxlen=12)
        self.poll()

    def pause(self) -> None:
        if self.run is not None and self.progress.searching:
            self.run.pause()
            self._asked = "pausing"
            self.poll()

    def stop(self) -> None:
        if self.run is not None:
            self._searches.stop(self.run)
            self._asked = "stopping"
            self.poll()

    def focus(self, design: Any) -> None:
        """Search near `design`, or with None everywhere again."""
        if self.run is not None:
            self.run.focus(with_launch_names(design, {new: old for old, new in self._names.items()}))

    def rename(self, study: Any) -> None:
        """Take on a study that differs only in its names. The search goes on under the old ones."""
        names = renamed_launches(self.saved.study, study)
        self.saved = replace(self.saved, study=study, **_found(self.saved, names))
        if self.run is not None:
            self._names = renamed_launches(self.run.study, study)

    def poll(self) -> None:
        if self.run is None:
            return
        now, last = self.run.snapshot(), self._last
        if now is not last:
            self._last = now
            shown = {key: getattr(self.saved, key) for key in ("designs", "near_misses", "without_tracks")}
            if now.designs and (last is None or now.version != last.version):
                shown |= {key: new for key, new in _found(now, self._names).items() if new != shown[key]}
            self.saved = replace(self.run.saved(), study=self.saved.study, kept=(), **shown)
        self.error, self.warning = now.error, now.warning
        heeded = now.ended or not self._asked or (self._asked, now.state) == ("pausing", "paused")
        self.progress = Progress(
            now.state if heeded else self._asked,
            now.evaluations,
            now.seconds,
            self._rate(now),
            now.history,
            self._scheduler,
            now.records,
            functions_compiled() if now.state == "compiling" else 0,
            now.ranking,
        )

    def _rate(self, now: Snapshot) -> float:
        counts = self._counts
        if now.state == "running" and (not counts or now.seconds > counts[-1][0]):
            counts.append((now.seconds, now.evaluations))
        if len(counts) < 2:
            return 0.0
        (from_s, first), (to_s, last) = counts[0], counts[-1]
        return (last - first) / (to_s - from_s)
