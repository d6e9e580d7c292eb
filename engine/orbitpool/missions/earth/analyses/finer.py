"""A design scored between its region's points. A search tunes a design to the points that it sees."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.access.grid import MIN_SPACING_KM, grid
from orbitpool.access.scenario import Scenario
from orbitpool.access.targets import Targets
from orbitpool.arrays import Array
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.study import Study

_FEWEST, _TIMES_AS_MANY = 400, 4
_BORDER_POINTS = 200
_MUCH_LONGER, _NEGLIGIBLE_H = 1.1, 1 / 60


class Finer(NamedTuple):
    """Means are over the finer grid. Maxima also cover the border and the study's own points."""

    points: int
    spacing_km: float
    scores: dict[str, float]
    lat_deg: float
    lon_deg: float
    """Where the longest gap is."""


def finer_scores(study: Study, design: Design) -> Finer | None:
    """None if the region is a list of places, with no ground between them to cover."""
    region = study.region
    if not region.has_area:
        return None
    spacing_km, inside = finer_grid(
        region.outline, region.spacing_km, max(_FEWEST, _TIMES_AS_MANY * len(region.coordinates))
    )
    scenario = scenario_elsewhere(
        study,
        design,
        inside,
        region.weights_at(inside),
        np.concatenate([border(region.outline), region.coordinates]),
    )
    loss = replace(loss_case_of(study), method="fast")
    found = Evaluator(scenario, study.reported_metrics, loss).measure(design.all_planes)
    gap = found.longest_gap
    return Finer(len(scenario.targets), spacing_km, found.scores, gap.lat_deg, gap.lon_deg)


def is_much_longer(between_h: float, at_points_h: float) -> bool:
    """Whether a gap between the points makes the figure at the points misleading."""
    return between_h > _MUCH_LONGER * at_points_h + _NEGLIGIBLE_H


def scenario_elsewhere(
    study: Study, design: Design, inside: Array, weights: ArrayLike, unweighted: Array
) -> Scenario:
    """The design's scenario at other places. The `unweighted` count towards a maximum, but not a mean."""
    targets = Targets(np.concatenate([inside, unweighted]), weights=np.r_[weights, np.zeros(len(unweighted))])
    return replace(scenario_of(study, epoch=design.epoch), targets=targets)


def finer_grid(outline: dict[str, Any] | None, spacing_km: float, wanted: int) -> tuple[float, Array]:
    """A spacing that gives about `wanted` points, and those points."""
    points = grid(outline, spacing_km)
    while len(points) < 0.8 * wanted and spacing_km > MIN_SPACING_KM:
        closer_km = max(spacing_km * max(math.sqrt(len(points) / wanted), 0.5), MIN_SPACING_KM)
        try:
            spacing_km, points = closer_km, grid(outline, closer_km)
        except InputError:  # The grid is as fine as it can be.
            break
    return spacing_km, points


def border(outline: dict[str, Any] | None, along_it: int = _BORDER_POINTS) -> Array:
    """Places evenly along the border, and the farthest in each of eight directions."""
    import shapely

    if outline is None:
        return np.empty((0, 2))
    line = shapely.geometry.shape(outline).boundary
    shares = np.arange(along_it) / max(along_it, 1)
    along = shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))
    corners, turns = shapely.get_coordinates(line), np.arange(8) * math.pi / 4
    farthest = corners[(corners @ np.array([np.cos(turns), np.sin(turns)])).argmax(axis=0)]
    return np.concatenate([along, farthest])[:, ::-1]
