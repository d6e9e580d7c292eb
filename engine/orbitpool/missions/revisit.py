"""What the Earth missions share: their objectives, and scoring with each plane's passes cached."""

import threading
import time
from collections import OrderedDict
from collections.abc import Sequence

from orbitpool.coverage.gaps import gap_scores
from orbitpool.coverage.passes import Passes, PlanePasses, Sight, merge, plane_passes
from orbitpool.design import Design
from orbitpool.errors import InputError
from orbitpool.missions.scoring import existing_planes, score_passes, score_planes
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Plane
from orbitpool.resilience.worst import worst_gap_s
from orbitpool.search.problem import Objective, Scores
from orbitpool.study import Study
from orbitpool.systems.cost import cost_usd
from orbitpool.units import HOUR_S

CACHE_BYTES = 192 * 2**20
CACHED_SATELLITE_POINT_DAYS = 4e5
"""A larger design is scored a few points at a time, with no cache, to bound memory."""
DEFAULT_OBJECTIVES = ("satellites", "mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")

PlaneKey = tuple[Elements, int]
"""An orbit, and how many satellites share it."""


def objectives_of(study: Study, dearest_usd: float) -> tuple[Objective, ...]:
    """The study's objectives. A measure of size comes first, since the search spreads its effort over it."""
    limits, epsilon = study.limits, study.search.epsilon
    window_h = study.window_s / HOUR_S
    known = (
        Objective("satellites", 1, 0, limits.max_satellites + 1),
        Objective(
            "cost_usd", epsilon, dearest_usd / limits.max_satellites / 10, dearest_usd * 1.01 + 1, True
        ),
        Objective("planes", 1, 0, limits.max_planes + 1),
        Objective("launches", 1, 0, limits.max_planes + 1),
        *(Objective(key, epsilon, window_h / 7200, window_h * 1.01, True) for key in DEFAULT_OBJECTIVES[1:]),
    )
    keys = study.search.objectives or DEFAULT_OBJECTIVES + (("planes",) if study.mission == "walker" else ())
    return tuple(objective for objective in known if objective.key in keys)


class RevisitScorer:
    """Scores designs of one study. Safe to share between threads."""

    def __init__(self, study: Study, objectives: Sequence[Objective], cache_bytes: int = CACHE_BYTES) -> None:
        # Every method gives the same figure, and only this one is quick enough for a search.
        self._study, self._sight = study.changed(loss={"method": "fast"}), Sight.of(study)
        self._keys = [objective.key for objective in objectives]
        self._existing = [(plane.elements, plane.satellites) for plane in existing_planes(study)]
        self._owned = sum(satellites for _, satellites in self._existing)
        if study.access.fold > study.limits.max_satellites + self._owned:
            raise InputError(
                f"access.fold asks for {study.access.fold} satellites in view, more than a design may have. "
                "Lower it, or raise limits.max_satellites."
            )
        self._most_cached = CACHED_SATELLITE_POINT_DAYS / (len(self._sight.points) * study.days) - self._owned
        self._loss_window_s = study.loss_window_s
        self._cache: OrderedDict[PlaneKey, PlanePasses] = OrderedDict()
        self._room, self._lock = cache_bytes, threading.Lock()

    def scores(self, keys: Sequence[PlaneKey], launches: Sequence[str]) -> Scores:
        """The objectives of the planes `keys`, each from the launch of that name."""
        study, bought = self._study, sum(satellites for _, satellites in keys)
        values: dict[str, float] = {"satellites": bought, "planes": len(keys), "launches": len(set(launches))}
        if "cost_usd" in self._keys:
            values["cost_usd"] = cost_usd(study, planes_of(keys, launches))
        if bought > self._most_cached:
            design = score_planes(study, planes_of(keys, launches))
            values["mean_tag_h"], values["max_revisit_h"] = design.mean_tag_h, design.max_revisit_h
            values["degraded_max_revisit_h"] = design.degraded_bound_h
            return tuple(values[key] for key in self._keys)
        passes, fold, flying = self._passes(keys), study.access.fold, bought + self._owned
        gaps = gap_scores(passes, self._sight.window_s, fold)
        tags = gaps.tag_s.tolist()
        values["mean_tag_h"] = sum(tags) / len(tags) / HOUR_S
        values["max_revisit_h"] = max(gaps.longest_s.tolist()) / HOUR_S
        if "degraded_max_revisit_h" in self._keys:
            loss = study.loss
            deadline = time.monotonic() + loss.time_limit_s
            gap_s = worst_gap_s(passes, self._loss_window_s, flying, loss.lost(flying), fold, deadline)
            values["degraded_max_revisit_h"] = gap_s / HOUR_S
        return tuple(values[key] for key in self._keys)

    def design(self, planes: Sequence[Plane]) -> Design:
        if sum(plane.satellites for plane in planes) > self._most_cached:
            return score_planes(self._study, planes)
        passes = self._passes([(plane.elements, plane.satellites) for plane in planes])
        return score_passes(self._study, planes, passes)

    def _passes(self, keys: Sequence[PlaneKey]) -> Passes:
        return merge([self._plane(key) for key in (*keys, *self._existing)], self._sight.window_s)

    def _plane(self, key: PlaneKey) -> PlanePasses:
        with self._lock:
            if (found := self._cache.get(key)) is not None:
                self._cache.move_to_end(key)
                return found
        found = plane_passes(self._sight, *key)
        with self._lock:
            if key not in self._cache:
                self._cache[key] = found
                self._room -= _size(found)
            while self._room < 0:
                self._room += _size(self._cache.popitem(last=False)[1])
        return found


def planes_of(keys: Sequence[PlaneKey], launches: Sequence[str]) -> list[Plane]:
    return [Plane(name, satellites, *orbit) for (orbit, satellites), name in zip(keys, launches, strict=True)]


def _size(passes: PlanePasses) -> int:
    return passes.table.nbytes + passes.spans.nbytes + 1000
