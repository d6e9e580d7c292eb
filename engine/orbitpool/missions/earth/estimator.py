"""Scoring for a search that cannot rank by the study's own scores: estimates to rank by, and true scores to
show. Those of a long mission or a large region take too long, and those of a narrow sensor can be gamed.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array
from orbitpool.evaluation.cache import Entry, K
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.sampling import FEWEST_SPANS, LONG_S, Phasing, sample_of
from orbitpool.missions.earth.between import Between, can_slip_between_points
from orbitpool.missions.earth.scorer import CACHE_BYTES, DesignScorer
from orbitpool.orbits.fleet import Plane
from orbitpool.present.figures import cautious
from orbitpool.search.problem import Objective, Outcome
from orbitpool.study import Region, Study
from orbitpool.units import DAY_S

_MANY_POINTS = 120
"""With more, even a short span is ranked on a sample of the points."""
_CALIBRATING_DESIGNS = 12


class MissionScorer(DesignScorer[K]):
    """`outcomes` are estimates from a sample of the mission. A `design` is scored over all of it.

    Planes keep their phasing over a short span, and on dedicated launches, as a Walker pattern must. Others
    get a `Phasing`.
    """

    def _prepare(self) -> None:
        study, evaluator = self._scoring.study, self._scoring.evaluator
        self.estimator = self
        self._extremes = _extreme_latitudes(study.region)
        narrow = can_slip_between_points(study)
        self._between = Between(study.region, evaluator, self._ranked_by) if narrow else None
        self.check_cost = self._between.cost if self._between else 0.0
        self.resample((), np.random.default_rng(0))

    def resample(self, designs: Sequence[Design], rng: Generator) -> None:
        mission = ground = self._scoring.evaluator.scenario
        if self._between:
            self._between.redraw(rng)
            ground = replace(mission, targets=self._between.places)
        sample = sample_of(ground, self._extremes, designs, rng)
        phased = self._scoring.dedicated or len(sample.starts_s) == 1
        self._rank_in(sample, None if phased else Phasing.drawn(len(sample.starts_s), rng))
        self.cost_ratio = mission.samples * mission.span_s / (sample.samples * sample.span_s)
        self._corrections = self._true_over_estimated(designs) if self._scoring.requirements else {}

    def true_outcome(self, design: Design) -> Outcome:
        return super()._outcome({metric.key: cautious(design, metric) for metric in self._ranked_by})

    def holds(self, design: Design) -> bool:
        return self._between is None or self._between.holds(design)

    def design(self, keys: Sequence[K], planes: Sequence[Plane]) -> Design:
        return self._scoring.score(planes)

    def _outcome(self, values: dict[str, float]) -> Outcome:
        return super()._outcome(values | {key: values[key] * by for key, by in self._corrections.items()})

    def _true_over_estimated(self, designs: Sequence[Design]) -> dict[str, float]:
        """For each required metric, the median ratio among the designs that are nearest its limit.

        Without it a search would settle where its estimates just meet a requirement, and no design does.
        """
        ratios = {}
        for metric, limit in (each for each in self._scoring.requirements if each.metric.at_points):
            nearest = sorted(designs, key=lambda design: abs(design.value(metric.key) - limit))
            pairs = [
                (design.value(metric.key), self._estimates(design.planes)[metric.key])
                for design in nearest[:_CALIBRATING_DESIGNS]
            ]
            ratios[metric.key] = float(np.median([true / rough for true, rough in pairs if rough] or [1.0]))
        return ratios

    def _estimates(self, planes: Sequence[Plane]) -> dict[str, float]:
        (measured,) = self._measure(self._ranking, [[Entry(plane, 0) for plane in planes]])
        return self._scoring.values(planes, measured, self._ranked_by)


def scorer_for(
    study: Study,
    objectives: Sequence[Objective],
    plane_for: Callable[[K], Plane],
    dedicated: bool = False,
    cache_bytes: int = CACHE_BYTES,
) -> DesignScorer[K]:
    """The scorer that suits the study's horizon, region and sensors."""
    long = study.window_s > LONG_S
    many = len(study.region.coordinates) > _MANY_POINTS and study.window_s >= FEWEST_SPANS * DAY_S
    if (study.horizon == "mission" if long else many) or can_slip_between_points(study):
        return MissionScorer(study, objectives, plane_for, dedicated, cache_bytes)
    return DesignScorer(study, objectives, plane_for, dedicated, cache_bytes)


def _extreme_latitudes(region: Region) -> Array:
    """The southernmost and northernmost places of the region's outline, which its grid stops short of."""
    if region.outline is None:
        return np.empty((0, 2))
    corners = np.concatenate([polygon[0] for polygon in region.outline["coordinates"]])[:, ::-1]
    return np.asarray(corners[[corners[:, 0].argmin(), corners[:, 0].argmax()]], float)
