"""Where and when a design covers its region: scores point by point, and one point's timeline."""

import time
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.coverage.gaps import gap_scores, gaps_at
from orbitpool.coverage.motion import Array
from orbitpool.coverage.passes import find_passes, passes_in_parts
from orbitpool.coverage.sight import Sight
from orbitpool.design import Design
from orbitpool.resilience.worst import worst_gaps_by_point_s
from orbitpool.study import Study
from orbitpool.units import HOUR_S


class CoverageMap(NamedTuple):
    """One value a point. The degraded figure is each point's own worst case, over the loss window."""

    lat_deg: Array
    lon_deg: Array
    tag_h: Array
    max_revisit_h: Array
    degraded_max_revisit_h: Array
    loss_cost_h: Array
    """How much the worst losses add to the longest gap within the loss window."""


class Timeline(NamedTuple):
    """Hours from the design's epoch. Passes are (rise, set, satellite); the others are (start, end)."""

    passes_h: Array
    gaps_h: Array
    degraded_gaps_h: Array
    nights_h: Array


def sight_of(
    study: Study, design: Design, points: ArrayLike | None = None, window_s: float | None = None
) -> Sight:
    return Sight.of(study, points, window_s, design.epoch)


def flying(design: Design) -> int:
    """How many satellites can be lost: those bought and those already in orbit."""
    return sum(plane.satellites for plane in design.all_planes)


def coverage_map(
    study: Study, design: Design, points: ArrayLike | None = None, lost: int | None = None
) -> CoverageMap:
    sight, fold, satellites = sight_of(study, design, points), study.access.fold, flying(design)
    lost = study.loss.lost(satellites) if lost is None else min(lost, satellites)
    scores = np.zeros((4, len(sight.points)))
    deadline = time.monotonic() + study.loss.time_limit_s
    for indices, passes in passes_in_parts(sight, design.all_planes):
        gaps = gap_scores(passes, study.window_s, fold)
        degraded = worst_gaps_by_point_s(passes, study.loss_window_s, satellites, lost, fold, deadline)
        added = degraded - gap_scores(passes, study.loss_window_s, fold).longest_s
        scores[:, indices] = gaps.tag_s, gaps.longest_s, degraded, added
    return CoverageMap(*sight.points.T, *(scores / HOUR_S))


def timeline(
    study: Study, design: Design, point: tuple[float, float], failed: Collection[int] = ()
) -> Timeline:
    """Night is when the Sun is under the study's limit, or under the horizon if it has none."""
    sight, fold = sight_of(study, design, [point]), study.access.fold
    passes = find_passes(sight, design.all_planes)
    days = sight.daylight_above(sight.min_sun_elevation_deg or 0.0)[0][:, :2]
    nights = np.concatenate([[0.0], days.ravel(), [study.window_s]]).reshape(-1, 2)
    return Timeline(
        passes.table / [HOUR_S, HOUR_S, 1],
        gaps_at(passes, 0, study.window_s, fold) / HOUR_S,
        gaps_at(passes.without(list(failed)), 0, study.window_s, fold) / HOUR_S,
        nights[nights[:, 1] > nights[:, 0]] / HOUR_S,
    )
