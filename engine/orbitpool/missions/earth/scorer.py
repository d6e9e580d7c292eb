"""What the Earth problems share: their objectives, and scoring with each plane's passes cached."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from itertools import compress
from typing import Generic

import numpy as np

from orbitpool.access.contacts import Contacts, find_contacts
from orbitpool.access.passes import check_size, passes_by_plane
from orbitpool.access.scenario import Scenario
from orbitpool.access.targets import Targets
from orbitpool.errors import InputError
from orbitpool.evaluation.cache import Entry, K, PlaneCache
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator, Measurement
from orbitpool.evaluation.sampling import Phasing
from orbitpool.evaluation.scoring import Scoring
from orbitpool.metrics.metric import Extent, Metric
from orbitpool.metrics.registry import METRICS
from orbitpool.missions.earth.analyses.decay import decay_warning
from orbitpool.missions.earth.guides import guides_for
from orbitpool.orbits.fleet import Plane
from orbitpool.search.problem import Estimator, Objective, Outcome
from orbitpool.spacecraft.cost import checked_usd
from orbitpool.study import Study
from orbitpool.units import DAY_S, HOUR_S

CACHE_BYTES = 144 * 2**20
CACHED_SATELLITE_POINT_DAYS = 4e5
"""A larger design is scored a few points at a time, with no cache, to bound memory."""
_SLOW_SATELLITE_POINT_DAYS, _SLOW_LOSSES = 1e7, 20
_MEASUREMENTS_KEPT = 256
"""Enough that a design which enters the archive is seldom measured again."""
_SCREEN_BAND_DEG, _SCREEN_POINTS, _SCREEN_SHARE = 10.0, 3, 1 / 3
"""A screen has a point in each such band of latitude, at least so many, and at most this share of all."""
_LARGEST_SIZE_FAVOUR = 300.0
"""Of the sizes that lose the same number of satellites, the largest stands the loss best, and so gets this
many times the effort for an objective that is scored after it. The others inherit from it."""


def objectives_of(study: Study, dearest_usd: float, also: Sequence[Metric] = ()) -> tuple[Objective, ...]:
    """The study's objectives, or else the default ones and `also`, in the metrics' order."""
    extent = Extent(
        study.limits.max_satellites,
        study.limits.max_planes,
        checked_usd(dearest_usd),
        study.window_s / HOUR_S,
    )
    named = study.search.objectives
    return tuple(
        Objective.of(metric, extent, study.search.epsilon)
        for metric in METRICS.values()
        if (metric.key in named if named else metric.default_objective or metric in also)
    )


def search_warning(study: Study, *first: str | None) -> str | None:
    """All that a user should be told before `study` is searched."""
    return " ".join(filter(None, [*first, slow_warning(study), decay_warning(study)])) or None


def slow_warning(study: Study) -> str | None:
    """If the largest design will take long to score, what makes it so."""
    satellites, points, days = (
        study.limits.max_satellites,
        len(study.region.coordinates),
        study.window_s / DAY_S,
    )
    if satellites * points * days > _SLOW_SATELLITE_POINT_DAYS:
        return (
            f"This search will be slow: up to {satellites:,} satellites over {points:,} points for "
            f"{days:,.0f} days take seconds a design. Widen region.spacing_km, or lower "
            "limits.max_satellites."
        )
    if study.access.fold > 1 and study.loss.lost(satellites) > _SLOW_LOSSES:
        return (
            f"This search will be slow: the worst {study.loss.lost(satellites):,} losses, with "
            f"{study.access.fold} satellites needed in view, can take a minute a design to prove. Lower "
            "loss.fraction, loss.time_limit_s or limits.max_satellites."
        )
    return None


def _without_pools(measured: Measurement) -> Measurement:
    """They are large, and a design does not need them."""
    return measured._replace(pools={}) if measured.pools else measured


def _screening_targets(region: Targets) -> Targets | None:
    """A few points from the southernmost to the northernmost, since coverage depends mostly on latitude."""
    order = np.argsort(region.points[:, 0], kind="stable")
    count = max(math.ceil(np.ptp(region.points[:, 0]) / _SCREEN_BAND_DEG) + 1, _SCREEN_POINTS)
    if count > _SCREEN_SHARE * len(order):
        return None
    chosen = order[np.linspace(0, len(order) - 1, count).round().astype(int)]
    return Targets(region.points[chosen], region.body)


class DesignScorer(Generic[K]):
    """Scores designs of one study, each given as a key for each plane. Safe to share between threads."""

    def __init__(
        self,
        study: Study,
        objectives: Sequence[Objective],
        plane_for: Callable[[K], Plane],
        dedicated: bool = False,
        cache_bytes: int = CACHE_BYTES,
    ) -> None:
        # Every method gives the same figure, and only this one is quick enough for a search.
        self._scoring = scoring = Scoring(study.changed(loss={"method": "fast"}), dedicated)
        owned = sum(plane.satellites for plane in scoring.existing)
        if study.access.fold > study.limits.max_satellites + owned:
            raise InputError(
                f"access.fold asks for {study.access.fold} satellites in view, more than a design may have. "
                "Lower it, or raise limits.max_satellites."
            )
        check_size(scoring.evaluator.scenario, owned + 1)  # Even the smallest design could not be scored.
        self._signs = [(objective.key, objective.sign) for objective in objectives]
        keys = {*dict(self._signs), *(each.metric.key for each in scoring.requirements)}
        self._ranked_by = [metric for metric in scoring.metrics if metric.key in keys]
        self._plane_for, self._cache_bytes, self._owned = plane_for, cache_bytes, owned
        self.estimator: Estimator | None = None
        self._guides = guides_for(objectives, scoring.requirements)
        after_loss = {metric.key for metric in self._ranked_by if metric.after_loss}
        # A requirement that is no objective is part of every objective's aim.
        self._hurt_by_loss = keys if after_loss - dict(self._signs).keys() else after_loss
        self._prepare()

    def _prepare(self) -> None:
        self._rank_in(self._scoring.evaluator.scenario)

    @cached_property
    def _screen(self) -> "DesignScorer[K] | None":
        scenario = self._scoring.evaluator.scenario
        # Contacts cost the same for any number of points, so with stations a screen would save little.
        if scenario.downlink or not (few := _screening_targets(scenario.targets)):
            return None
        screen = copy(self)
        screen._cache_bytes = self._cache_bytes // 6
        screen._rank_in(replace(scenario, targets=few))
        return screen

    def _rank_in(self, scenario: Scenario, phasing: Phasing | None = None) -> None:
        """Rank by scores in `scenario`. A costly figure that ranks nothing is left for `design` to find."""
        full, ranks_by_loss = self._scoring.evaluator, any(metric.after_loss for metric in self._ranked_by)
        loss = full.loss if ranks_by_loss or scenario.fold == 1 else None
        loss = loss and replace(loss, span_s=min(loss.span_s, scenario.span_s))
        metrics = [metric for metric in full.metrics if metric.standard or metric in self._ranked_by]
        same = (scenario, loss, metrics) == (full.scenario, full.loss, full.metrics)
        self._ranking = full if same else Evaluator(scenario, metrics, loss)
        point_days = scenario.samples * scenario.span_s / DAY_S
        self._most_cached = CACHED_SATELLITE_POINT_DAYS / point_days - self._owned
        self._existing = passes_by_plane(scenario, self._scoring.existing if self._most_cached >= 1 else ())
        downlink, existing = scenario.downlink, self._scoring.existing
        self._existing_contacts = [find_contacts(downlink, existing)] if downlink and self._existing else []
        self._cache = PlaneCache(scenario, self._plane_for, self._cache_bytes, phasing)
        self._measured: dict[tuple[Entry, ...], Measurement] = {}

    def outcomes(self, designs: Sequence[Sequence[K]], guided: bool = False) -> list[Outcome]:
        fleets = [tuple(self._cache.entries(keys)) for keys in designs]
        measured = self._measure(self._ranking, fleets, guided and bool(self._guides))
        if self._ranking is self._scoring.evaluator:
            if len(self._measured) > _MEASUREMENTS_KEPT:
                self._measured = {}
            self._measured.update(zip(fleets, map(_without_pools, measured), strict=True))
        return [
            self._guided_outcome([entry.plane for entry in fleet], each)
            for fleet, each in zip(fleets, measured, strict=True)
        ]

    def screened(self, designs: Sequence[Sequence[K]]) -> list[Outcome] | None:
        """`outcomes` at just a few points, if that is much quicker."""
        return None if self._screen is None else self._screen.outcomes(designs, guided=True)

    def favour(self, satellites: int, objective: Objective) -> float:
        """The effort that designs of this size deserve for `objective`."""
        study, size = self._scoring.study, satellites + self._owned
        lost = study.loss.lost
        if objective.key not in self._hurt_by_loss or lost(size - 1) < lost(size):
            return 1.0
        largest = satellites == study.limits.max_satellites and lost(size) > lost(size // 2)
        return _LARGEST_SIZE_FAVOUR if largest or lost(size) < lost(size + 1) else 1.0

    def design(self, keys: Sequence[K], planes: Sequence[Plane]) -> Design:
        """`planes` are those of `keys`, with their delta-v."""
        fleet = tuple(self._cache.entries(keys))
        measured = self._measured.get(fleet) or self._measure(self._scoring.evaluator, [fleet])[0]
        return self._scoring.design(planes, measured)

    def _outcome(self, values: dict[str, float]) -> Outcome:
        return Outcome(
            tuple([sign * values[key] for key, sign in self._signs]), self._scoring.violation(values)
        )

    def _guided_outcome(self, planes: Sequence[Plane], measured: Measurement) -> Outcome:
        values = self._scoring.values(planes, measured, self._ranked_by)
        outcome = self._outcome(values)
        if not measured.smoothed_h:
            return outcome
        guides = [
            guide(values, smoothed_h, outcome.violation)
            for guide, smoothed_h in zip(self._guides, measured.smoothed_h, strict=True)
        ]
        return Outcome(outcome.scores, outcome.violation, tuple(guides))

    def _contacts(self, fleet: Sequence[Entry]) -> Contacts:
        return Contacts.joined([*self._cache.contacts(fleet), *self._existing_contacts])

    def _measure(
        self, evaluator: Evaluator, fleets: Sequence[Sequence[Entry]], smoothed: bool = False
    ) -> list[Measurement]:
        planes = [(*[entry.plane for entry in fleet], *self._scoring.existing) for fleet in fleets]
        small = [sum([entry.plane.satellites for entry in fleet]) <= self._most_cached for fleet in fleets]
        chosen = list(compress(fleets, small))
        passes = [found + self._existing for found in self._cache.passes(chosen)]
        contacts = [partial(self._contacts, fleet) for fleet in chosen]
        cached = iter(evaluator.measure_found(list(compress(planes, small)), passes, contacts, smoothed))
        return [
            next(cached) if is_small else evaluator.measure(each)
            for each, is_small in zip(planes, small, strict=True)
        ]
