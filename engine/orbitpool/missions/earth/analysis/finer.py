"""A design scored between its region's points. A search tunes a design to the points that it sees."""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitpool.access.grid import MIN_SPACING_KM, grid
from orbitpool.arrays import Array
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.io.atlas import GLOBAL
from orbitpool.missions.earth.analysis.coverage import coverage_map
from orbitpool.study import Study

_FEWEST, _TIMES_AS_MANY = 400, 4
_BORDER_POINTS = 200


class Finer(NamedTuple):
    """The mean is over the finer grid. The two maxima also cover the border and the study's own points."""

    points: int
    spacing_km: float
    mean_tag_h: float
    max_revisit_h: float
    degraded_max_revisit_h: float
    lat_deg: float
    lon_deg: float
    """Where the longest gap is."""


def finer_scores(study: Study, design: Design) -> Finer | None:
    """None if the region is a list of places, with no ground between them to cover."""
    region = study.region
    if region.outline is None and region.name != GLOBAL:
        return None
    spacing_km, inside = _finer_grid(region.outline, region.spacing_km)
    border = [] if region.outline is None else [_border(region.outline)]
    found = coverage_map(study, design, np.concatenate([inside, *border, region.coordinates]))
    worst = int(found.max_revisit_h.argmax())
    return Finer(
        len(found.tag_h),
        spacing_km,
        float(found.tag_h[: len(inside)].mean()),
        float(found.max_revisit_h[worst]),
        # A time limit may cut either proof short, and each figure is of a loss that exists.
        max(float(found.degraded_max_revisit_h.max()), design.degraded_max_revisit_h),
        float(found.lat_deg[worst]),
        float(found.lon_deg[worst]),
    )


def _finer_grid(outline: dict[str, Any] | None, spacing_km: float) -> tuple[float, Array]:
    points = grid(outline, spacing_km)
    wanted = max(_FEWEST, _TIMES_AS_MANY * len(points))
    while len(points) < 0.8 * wanted and spacing_km > MIN_SPACING_KM:
        closer_km = max(spacing_km * max(math.sqrt(len(points) / wanted), 0.5), MIN_SPACING_KM)
        try:
            spacing_km, points = closer_km, grid(outline, closer_km)
        except InputError:  # The grid is as fine as it can be.
            break
    return spacing_km, points


def _border(outline: dict[str, Any]) -> Array:
    """Places evenly along the border, and the farthest in each of eight directions."""
    import shapely

    border = shapely.geometry.shape(outline).boundary
    shares = np.arange(_BORDER_POINTS) / _BORDER_POINTS
    along = shapely.get_coordinates(shapely.line_interpolate_point(border, shares, normalized=True))
    corners, turns = shapely.get_coordinates(border), np.arange(8) * math.pi / 4
    farthest = corners[(corners @ np.array([np.cos(turns), np.sin(turns)])).argmax(axis=0)]
    return np.concatenate([along, farthest])[:, ::-1]
