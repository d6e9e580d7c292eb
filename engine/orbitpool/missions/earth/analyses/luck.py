"""Does a score rest on luck: on the very points that were scored, or on phasing that nobody holds?"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitpool.evaluation.area import is_much_longer, places_by_latitude, validation_places
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.revisit import AS_BUILT, METRICS
from orbitpool.study import Study

PHASING_TOLERANCE = 0.25
"""A figure rests on the phasing between planes if other phases lengthen it by more than this share."""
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
    """The metrics that are much longer there than the design's scores."""
    by_phasing: tuple[Metric, ...]
    """The metrics that rest on the phasing between planes."""

    @property
    def holds(self) -> bool:
        return not (self.by_place or self.by_phasing)


def luck(study: Study, design: Design, places: int = 600, draws: int = 3) -> Luck:
    """Score about `places` new places, and a few of them under `draws` other phasings.

    A narrow sensor's longest gap can be a rare miss at one spot, which only many places will find.
    """
    few, rng = places_by_latitude(study.region, min(places, _PHASING_PLACES)), np.random.default_rng(0)
    scenario = replace(scenario_of(study, epoch=design.epoch), targets=few)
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
    by_phasing, tried = _rest_on_phasing(metrics, redrawn, own), len(scenario.targets)
    if elsewhere and places > _PHASING_PLACES:
        wide = replace(
            scenario_of(study, epoch=design.epoch), targets=validation_places(study.region, places)
        )
        found = Evaluator(wide, metrics, loss).measure(design.all_planes).scores
        own = found | {gap.key: max(own[gap.key], found[gap.key]) for gap in metrics if gap.longest_gap}
        tried += len(wide.targets)
    by_place = tuple(
        each for each in metrics if elsewhere and is_much_longer(own[each.key], designed[each.key])
    )
    return Luck(metrics, tried, elsewhere, own, redrawn, by_place, by_phasing)


def _orbit(elements: tuple[float, ...]) -> tuple[float, ...]:
    return round(elements[0]), round(elements[2], 1), round(elements[3])


def _rest_on_phasing(
    metrics: tuple[Metric, ...], redrawn: dict[str, float], own: dict[str, float]
) -> tuple[Metric, ...]:
    return tuple(
        each
        for each in metrics
        if redrawn.get(each.key, 0.0) > (1 + PHASING_TOLERANCE) * own[each.key] + _NEGLIGIBLE_H
    )
