"""Does a score rest on luck: on the very points that were scored, or on phasing that nobody holds?"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.revisit import AS_BUILT, METRICS
from orbitpool.missions.earth.analyses.finer import border, finer_grid, scenario_elsewhere
from orbitpool.study import Study

TOLERANCE = 0.25
_NEGLIGIBLE_H = 1 / 120
_PHASING_PLACES = 16


class Luck(NamedTuple):
    """Scores at other places, over the design's own spans."""

    metrics: tuple[Metric, ...]
    places: int
    elsewhere: bool
    """Whether they are new places. A region that is a list has only its own."""
    as_designed: dict[str, float]
    redrawn: dict[str, float]
    """The worst among the draws of the planes' phases. Empty if dedicated launches hold them."""
    by_place: tuple[Metric, ...]
    """The metrics that are worse there than the design's scores, by more than `TOLERANCE`."""
    by_phasing: tuple[Metric, ...]
    """Those that new phases make worse by as much."""

    @property
    def holds(self) -> bool:
        return not (self.by_place or self.by_phasing)


def luck(study: Study, design: Design, places: int = 600, draws: int = 3) -> Luck:
    """Score about `places` new places, and a few of them under `draws` other phasings.

    A narrow sensor's longest gap can be a rare miss at one spot, which only many places will find.
    """
    scenario, rng = _scenario(study, design, min(places, _PHASING_PLACES)), np.random.default_rng(0)
    # At a higher fold, one worst loss can take a minute.
    loss = replace(loss_case_of(study), method="fast") if scenario.fold == 1 else None
    metrics = METRICS if loss else AS_BUILT
    evaluator = Evaluator(scenario, metrics, loss)
    own = evaluator.measure(design.all_planes).scores
    redrawn: dict[str, float] = {}
    for _ in range(0 if design.dedicated or not design.planes else draws):
        shifts_deg: dict[tuple[float, ...], float] = {}  # Rows that share an orbit keep their spacing.
        planes = [
            replace(
                plane,
                mean_anomaly_deg=plane.mean_anomaly_deg
                + shifts_deg.setdefault(_orbit(plane.elements), rng.uniform(0, 360)),
            )
            for plane in design.planes
        ]
        scores = evaluator.measure((*planes, *design.existing_planes)).scores
        redrawn = {key: max(value, redrawn.get(key, 0.0)) for key, value in scores.items()}
    designed = {metric.key: design.value(metric.key) for metric in metrics}
    elsewhere = study.region.has_area
    by_phasing, tried = _worse(redrawn, own), len(scenario.targets)
    if elsewhere and places > _PHASING_PLACES:
        wide = _wide_scenario(study, design, places)
        found = Evaluator(wide, metrics, loss).measure(design.all_planes).scores
        own = found | {gap.key: max(own[gap.key], found[gap.key]) for gap in metrics if gap.longest_gap}
        tried += len(wide.targets)
    by_place = _worse(own, designed) if elsewhere else ()
    return Luck(metrics, tried, elsewhere, own, redrawn, by_place, by_phasing)


def _orbit(elements: tuple[float, ...]) -> tuple[float, ...]:
    return round(elements[0]), round(elements[2], 1), round(elements[3])


def _worse(found: dict[str, float], than: dict[str, float]) -> tuple[Metric, ...]:
    return tuple(
        each
        for each in METRICS
        if each.key in found and found[each.key] > (1 + TOLERANCE) * than[each.key] + _NEGLIGIBLE_H
    )


def _by_latitude(points: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """A point from each of `count` bands of latitude of equal weight, with weights; or all, if they are
    few.
    """
    if len(points) <= count:
        return points, weights
    order = np.argsort(points[:, 0], kind="stable")
    middles = (np.arange(count) + 0.5) / count * weights.sum()
    chosen, times = np.unique(order[np.searchsorted(weights[order].cumsum(), middles)], return_counts=True)
    return points[chosen], times.astype(float)


def _wide_scenario(study: Study, design: Design, places: int) -> Scenario:
    """Two thirds of the places on a grid, and the rest along the border."""
    region, wanted = study.region, 2 * places // 3
    spacing_km = region.spacing_km * max(len(region.coordinates) / wanted, 1) ** 0.5
    _, inside = finer_grid(region.outline, 0.77 * spacing_km, wanted)
    along = border(region.outline, places - wanted)
    return scenario_elsewhere(study, design, inside, region.weights_at(inside), along)


def _scenario(study: Study, design: Design, places: int) -> Scenario:
    region = study.region
    if region.has_area:
        _, points = finer_grid(region.outline, region.spacing_km * 0.77, 4 * places)
    else:
        points = np.array(region.coordinates)
    weights = np.array((None if region.has_area else region.point_weights) or region.weights_at(points))
    corners = border(region.outline, 0)
    extremes = corners[[corners[:, 0].argmin(), corners[:, 0].argmax()]] if len(corners) else corners
    return scenario_elsewhere(study, design, *_by_latitude(points, weights, places), extremes)
