"""Where and when a design covers its region: scores point by point, and one point's timeline."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.access.gaps import gaps_at
from orbitpool.access.passes import find_passes
from orbitpool.arrays import Array
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.study import Study
from orbitpool.units import HOUR_S


class CoverageMap(NamedTuple):
    """One value a point. The degraded figure is each point's own worst case, over the loss window."""

    lat_deg: Array
    lon_deg: Array
    values: dict[str, Array]
    """By the key of each metric of coverage that the study reports."""
    loss_cost_h: Array
    """How much the worst losses add to the longest gap within the loss window."""


class Timeline(NamedTuple):
    """Hours from the design's epoch. Passes are (rise, set, satellite); the others are (start, end)."""

    passes_h: Array
    gaps_h: Array
    degraded_gaps_h: Array
    nights_h: Array


def flying(design: Design) -> int:
    """How many satellites can be lost: those bought and those already in orbit."""
    return sum(plane.satellites for plane in design.all_planes)


def coverage_map(
    study: Study,
    design: Design,
    points: ArrayLike | None = None,
    lost: int | None = None,
    failed: Collection[int] = (),
) -> CoverageMap:
    """The scores at `points` (by default the region's), with `lost` in place of the study's losses.

    The satellites in `failed` are left out of every score, and the worst loss comes on top of them.
    """

    def at_points(evaluator: Evaluator) -> dict[str, Array]:
        planes = design.all_planes
        return (
            evaluator.measure_without(planes, [failed])[0] if failed else evaluator.measure(planes)
        ).at_points

    scenario = scenario_of(study, points, epoch=design.epoch)
    loss = replace(loss_case_of(study), method="fast", at_every_point=True)
    if lost is not None:
        loss = replace(loss, lost=lambda _: lost)
    found = at_points(Evaluator(scenario, study.reported_metrics, loss))
    before = found
    if loss.span_s < scenario.span_s:
        before = at_points(Evaluator(replace(scenario, span_s=loss.span_s), [MAX_REVISIT]))
    lat_deg, lon_deg = scenario.points.T
    return CoverageMap(lat_deg, lon_deg, found, found[DEGRADED_MAX_REVISIT.key] - before[MAX_REVISIT.key])


def timeline(
    study: Study, design: Design, point: tuple[float, float], failed: Collection[int] = ()
) -> Timeline:
    """Night is when the Sun is under the study's limit, or under the horizon if it has none."""
    scenario, fold = scenario_of(study, [point], epoch=design.epoch), study.access.fold
    passes = find_passes(scenario, design.all_planes)
    days = scenario.daylight(study.access.min_sun_elevation_deg or study.access.max_sun_elevation_deg or 0.0)[
        0
    ][:, :2]
    nights = np.concatenate([[0.0], days.ravel(), [study.window_s]]).reshape(-1, 2)
    return Timeline(
        passes.table / [HOUR_S, HOUR_S, 1],
        gaps_at(passes, 0, study.window_s, fold) / HOUR_S,
        gaps_at(passes.without(list(failed)), 0, study.window_s, fold) / HOUR_S,
        nights[nights[:, 1] > nights[:, 0]] / HOUR_S,
    )
