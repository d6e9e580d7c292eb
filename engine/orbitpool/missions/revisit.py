"""What the Earth missions share: their objectives, and scoring with each plane's passes cached."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Generic

from orbitpool.coverage.passes import passes_by_plane
from orbitpool.design import Design
from orbitpool.errors import InputError
from orbitpool.missions.measures import Measures, measure_fleets
from orbitpool.missions.plane_cache import Entry, K, PlaneCache
from orbitpool.missions.scoring import Scoring, revisit_h
from orbitpool.orbits.fleet import Plane
from orbitpool.search.problem import Objective, Scores
from orbitpool.study import Study
from orbitpool.systems.cost import cost_usd
from orbitpool.units import HOUR_S

CACHE_BYTES = 192 * 2**20
CACHED_SATELLITE_POINT_DAYS = 4e5
"""A larger design is scored a few points at a time, with no cache, to bound memory."""
_MEASURES_KEPT = 256
"""Enough that a design which enters the archive is seldom measured again."""
DEFAULT_OBJECTIVES = ("satellites", "mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")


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


class RevisitScorer(Generic[K]):
    """Scores designs of one study, each given as a key for each plane. Safe to share between threads."""

    def __init__(
        self,
        study: Study,
        objectives: Sequence[Objective],
        plane_for: Callable[[K], Plane],
        cache_bytes: int = CACHE_BYTES,
    ) -> None:
        # Every method gives the same figure, and only this one is quick enough for a search.
        self._scoring = scoring = Scoring(study.changed(loss={"method": "fast"}))
        if study.access.fold > study.limits.max_satellites + scoring.owned:
            raise InputError(
                f"access.fold asks for {study.access.fold} satellites in view, more than a design may have. "
                "Lower it, or raise limits.max_satellites."
            )
        self._keys = [objective.key for objective in objectives]
        # Where the worst loss is costly and no objective, it is found only for the archive's designs.
        lossless = study.access.fold > 1 and "degraded_max_revisit_h" not in self._keys
        self._ranking = Scoring(scoring.study.changed(loss={"count": 0})) if lossless else scoring
        sight = scoring.sight
        self._most_cached = CACHED_SATELLITE_POINT_DAYS / (len(sight.points) * study.days) - scoring.owned
        self._existing = passes_by_plane(sight, scoring.existing if self._most_cached >= 1 else ())
        self._cache = PlaneCache(sight, plane_for, cache_bytes)
        self._measured: dict[tuple[Entry, ...], Measures] = {}

    def scores(self, designs: Sequence[Sequence[K]]) -> list[Scores]:
        fleets = [tuple(self._cache.entries(keys)) for keys in designs]
        measures = self._measure(self._ranking, fleets)
        if self._ranking is self._scoring:
            if len(self._measured) > _MEASURES_KEPT:
                self._measured = {}
            self._measured.update(zip(fleets, measures, strict=True))
        return list(map(self._objectives, fleets, measures))

    def design(self, keys: Sequence[K], planes: Sequence[Plane]) -> Design:
        """`planes` are those of `keys`, with their delta-v."""
        fleet = tuple(self._cache.entries(keys))
        measures = self._measured.get(fleet) or self._measure(self._scoring, [fleet])[0]
        return self._scoring.design(planes, measures)

    def _objectives(self, fleet: Sequence[Entry], measures: Measures) -> Scores:
        planes = [entry.plane for entry in fleet]
        tag_h, longest_h, degraded_h = revisit_h(measures)
        values = {
            "satellites": sum([plane.satellites for plane in planes]),
            "planes": len(planes),
            "mean_tag_h": tag_h,
            "max_revisit_h": longest_h,
            "degraded_max_revisit_h": degraded_h,
        }
        if "launches" in self._keys:
            values["launches"] = len({plane.launch for plane in planes})
        if "cost_usd" in self._keys:
            values["cost_usd"] = cost_usd(self._scoring.study, planes)
        return tuple([values[key] for key in self._keys])

    def _measure(self, scoring: Scoring, fleets: Sequence[Sequence[Entry]]) -> list[Measures]:
        small = [sum([entry.plane.satellites for entry in fleet]) <= self._most_cached for fleet in fleets]
        passes = [found + self._existing for found in self._cache.passes(list(compress(fleets, small)))]
        cached = iter(measure_fleets(scoring.study, scoring.sight, passes, scoring.study.loss.time_limit_s))
        return [
            next(cached) if is_small else scoring.measure([entry.plane for entry in fleet])
            for fleet, is_small in zip(fleets, small, strict=True)
        ]
