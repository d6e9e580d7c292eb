"""Where a design is tried. In an area, more places than its points stand for it through the span."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitpool.access.scenario import Scenario
from orbitpool.access.targets import Targets
from orbitpool.evaluation.area import validation_places
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.risk.closing import Closing
from orbitpool.metrics.metric import Requirement
from orbitpool.orbits.fleet import Plane
from orbitpool.study.region import Region
from orbitpool.units import HOUR_S

_THROUGHOUT = 18


class TriedPlaces(NamedTuple):
    scenario: Scenario
    """Of one span. Its means are those of the region's points."""
    allowances_h: dict[str, float] = {}  # noqa: RUF012
    """By key, how much a longest gap must have to spare at these places."""
    closing: Closing | None = None
    """The end of the span, over which the rest of an area is tried."""


def tried_places(
    region: Region,
    evaluator: Evaluator,
    requirements: Sequence[Requirement],
    design: Design,
    during: tuple[float, float] | None = None,
) -> TriedPlaces:
    """Return the region's points and, in an area, others, over the span or `during` a start and a length (s).

    Tracks that drift have rare long gaps that any sample misses. Their trials are allowed as much less as the
    design's own gaps are longer anywhere than at these places.
    """
    scenario, planes = evaluator.scenario, design.all_planes
    part = replace(scenario, starts_s=during[:1], span_s=during[1]) if during else scenario
    if not (required := [each for each in requirements if each.metric.key in design.over_area]):
        return TriedPlaces(part)
    others = validation_places(region, _THROUGHOUT).points
    weights = np.r_[scenario.targets.weights, np.zeros(len(others))]
    scenario = replace(scenario, targets=Targets(np.vstack([scenario.points, others]), weights=weights))
    repeating = all(plane.repeat for plane in planes)
    unsure = [metric for metric, limit_h in required if not repeating or design.value(metric.key) > limit_h]
    there = Evaluator(scenario, unsure, evaluator.loss).measure(planes).scores if unsure else {}
    late_h = scenario.lateness_s(planes) / HOUR_S
    allowances_h = {each.key: max(design.value(each.key) - there[each.key] - late_h, 0.0) for each in unsure}
    closing = Closing(region, part, planes, max(each.limit for each in required))
    return TriedPlaces(replace(part, targets=scenario.targets), allowances_h, closing)


def sentinels_and_others(scenario: Scenario, planes: Sequence[Plane]) -> tuple[Scenario, Scenario | None]:
    """Split off the few places that wait longest for `planes` on average, where a gap tends to open first."""
    places = len(scenario.targets)
    if places == 1:
        return scenario, None
    sample = scenario if scenario.season or scenario.starts_s[0] else scenario.thinned()
    waits_s = Evaluator(sample, []).measure(planes).gaps.tag_s.reshape(-1, places).sum(axis=0)
    worst_first, count = np.argsort(-waits_s, kind="stable"), max(1 + (places >= 8), places // 16)
    few, rest = (scenario.targets.chosen(each) for each in np.split(worst_first, [count]))
    return replace(scenario, targets=few), replace(scenario, targets=rest)
