"""Ground points other than a study's own: those that a surrogate ranks on, and those that check a score.

Places are rows of geodetic latitude and longitude, in degrees. A place with no weight counts towards a
longest gap, and not towards a mean.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from orbitpool.access.grid import MIN_SPACING_KM, grid
from orbitpool.access.targets import Targets
from orbitpool.arrays import Array, Indices
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Gap
from orbitpool.orbits.bodies import EARTH
from orbitpool.study import Region

OFF_GRID_TOLERANCE = 0.1
"""A revisit figure misleads if it is longer by more than this share between the study's points."""
_NEGLIGIBLE_H = 1 / 60
_OFFSET_SPACING = 0.77
"""A grid at this multiple of the study's spacing shares next to no point with the study's."""

Outline = dict[str, Any] | None
"""A GeoJSON multipolygon, or None for the whole globe."""


def is_much_longer(off_grid_h: float, on_grid_h: float) -> bool:
    """Return whether a figure between the study's points makes the one at those points misleading."""
    return off_grid_h > (1 + OFF_GRID_TOLERANCE) * on_grid_h + _NEGLIGIBLE_H


def refined_grid(region: Region) -> tuple[float, Targets]:
    """Return a finer spacing (km) and its grid, with the border and the study's own points unweighted.

    The grid has about 400 points, or four times the study's if that is more.
    """
    spacing_km, inside = _grid_of(region.outline, region.spacing_km, max(400, 4 * len(region.coordinates)))
    unweighted = np.concatenate([_border(region.outline, 200), region.coordinates])
    return spacing_km, _targets(inside, region.weights_at(inside), unweighted)


def validation_places(region: Region, count: int) -> Targets:
    """Return about `count` new places in an area: two thirds on a grid, and the rest along the border."""
    inner = 2 * count // 3
    spacing_km = region.spacing_km * math.sqrt(max(len(region.coordinates) / inner, 1))
    _, inside = _grid_of(region.outline, _OFFSET_SPACING * spacing_km, inner)
    return _targets(inside, region.weights_at(inside), _border(region.outline, count - inner))


def places_by_latitude(region: Region, bands: int) -> Targets:
    """Return a place from the middle of each band of latitude, and the region's two ends unweighted.

    The bands have equal weight. An area gives new places, and a list some of its own.
    """
    if region.has_area:
        _, points = _grid_of(region.outline, _OFFSET_SPACING * region.spacing_km, 4 * bands)
    else:
        points = np.array(region.coordinates)
    weights = np.array((None if region.has_area else region.point_weights) or region.weights_at(points))
    if len(points) > bands:
        chosen, times = _stratified(points, weights, np.full(bands, 0.5))
        points, weights = points[chosen], times.astype(float)
    return _targets(points, weights, _latitude_extremes(region.outline))


def dense_places(region: Region, own: Targets, count: int = 2000) -> Targets:
    """Return about `count` places that fill an area. Each of its `own` points shares its weight among
    the places that are nearest to it.
    """
    from orbitpool.access.areas import nearest

    places = np.concatenate([_grid_of(region.outline, region.spacing_km, count)[1], own.points])
    owners = nearest(own.points, places)
    return Targets(places, own.body, own.weights[owners] / np.bincount(owners)[owners])


def covering_places(region: Region, count: int) -> Targets:
    """Return about `count` places at which to fit held tracks to a region.

    Half of an area's lie along its border, where strips between two tracks come out. A list gives its own.
    """
    if region.has_area:
        inside = _grid_of(region.outline, _OFFSET_SPACING**2 * region.spacing_km, count // 2)[1]
        weights, border = np.array(region.weights_at(inside)), _border(region.outline, count // 2)
    else:
        inside, border = np.array(region.coordinates), np.empty((0, 2))
        weights = np.array(region.point_weights or region.weights_at(inside))
    if len(inside) > count:
        chosen, times = _stratified(inside, weights, np.full(count, 0.5))
        inside, weights = inside[chosen], times.astype(float)
    return _targets(inside, weights, border)


def places_along_parallel(region: Region, place: Array, spacing_km: float, most: int) -> Array:
    """Return up to `most` places of an area that lie `spacing_km` apart, east and west of `place`."""
    import shapely

    step_deg = math.degrees(spacing_km / EARTH.radius_km) / max(math.cos(math.radians(place[0])), 0.01)
    lon_deg = (place[1] + step_deg * np.arange(-most, most + 1) + 180) % 360 - 180
    area = shapely.geometry.shape(region.outline) if region.outline else shapely.box(-180, -90, 180, 90)
    inside = np.flatnonzero(shapely.intersects_xy(area, lon_deg, place[0]))
    nearest = inside[np.argsort(np.abs(inside - most), kind="stable")[:most]]
    return np.column_stack([np.full(len(nearest), place[0]), lon_deg[nearest]])


def random_places(
    ground: Targets, outline: Outline, *, bands: int, probes: Sequence[Gap], rng: Generator
) -> Targets:
    """Draw one of the points of `ground` from each band of latitude, of equal weight.

    The region's northern and southern ends and the places of `probes` are added, unweighted.
    """
    points, weights = ground.points, ground.weights
    ends = (
        _latitude_extremes(outline) if outline else points[np.argsort(points[:, 0], kind="stable")[[0, -1]]]
    )
    if len(points) > bands + 2:
        shares = rng.random(bands)
        shares[1::2] = 1 - shares[:-1:2]  # Mirrored pairs cancel the trend with latitude.
        chosen, times = _stratified(points, weights, shares)
        points, weights = points[chosen], times.astype(float)
    kept = dict(zip(map(tuple, points[weights > 0].tolist()), weights[weights > 0].tolist(), strict=True))
    for place in [*map(tuple, ends.tolist()), *((gap.lat_deg, gap.lon_deg) for gap in probes)]:
        kept.setdefault(place, 0.0)
    return Targets(list(kept), ground.body, list(kept.values()))


def latitudes_of(region: Region, count: int = 9) -> Array:
    """Return latitudes evenly from the region's southern end to its northern."""
    ends = np.concatenate([_latitude_extremes(region.outline), region.coordinates])[:, 0]
    return np.linspace(ends.min(), ends.max(), count)


def lowest_latitude(region: Region) -> float:
    """Return how near the region comes to the equator, in degrees."""
    south_deg, north_deg = latitudes_of(region, 2).tolist()
    return max(south_deg, -north_deg, 0.0)


def parallels_of(region: Region, count: int = 9) -> Array:
    """Return some stretches of parallel that are scored from end to end, as rows of latitude and width (deg).

    Where only the region's points are scored, each is one of those and has no width.
    """
    import shapely

    own = np.unique(np.array(region.coordinates)[:, 0])
    rows = [(lat_deg, 0.0) for lat_deg in own[np.unique(np.linspace(0, len(own) - 1, count).astype(int))]]
    if region.scored_as_area:
        area = shapely.geometry.shape(region.outline) if region.outline else shapely.box(-180, -90, 180, 90)
        area = shapely.make_valid(area)
        for lat_deg in latitudes_of(region, count):
            cut = area.intersection(shapely.LineString([(-180, lat_deg), (180, lat_deg)]))
            rows.append((lat_deg, shapely.length(shapely.get_parts(cut)).max(initial=0)))
    return np.array(rows)


def _targets(weighted: Array, weights: ArrayLike, unweighted: Array) -> Targets:
    return Targets(np.concatenate([weighted, unweighted]), weights=np.r_[weights, np.zeros(len(unweighted))])


def _stratified(points: Array, weights: Array, shares: Array) -> tuple[Indices, Indices]:
    """Return the points that lie `shares` of the way through each band, and how many bands chose each."""
    order = np.argsort(points[:, 0], kind="stable")
    marks = (np.arange(len(shares)) + shares) / len(shares) * weights.sum()
    ranks = np.minimum(np.searchsorted(weights[order].cumsum(), marks), len(points) - 1)
    return np.unique(order[ranks], return_counts=True)


def _grid_of(outline: Outline, spacing_km: float, count: int) -> tuple[float, Array]:
    """Narrow `spacing_km` until its grid has about `count` points, and return it with those points."""
    points = grid(outline, spacing_km)
    while len(points) < 0.8 * count and spacing_km > MIN_SPACING_KM:
        closer_km = max(spacing_km * max(math.sqrt(len(points) / count), 0.5), MIN_SPACING_KM)
        try:
            spacing_km, points = closer_km, grid(outline, closer_km)
        except InputError:  # The grid is as fine as it can be.
            break
    return spacing_km, points


def _border(outline: Outline, count: int) -> Array:
    """Return `count` places evenly along the border, and the farthest in each of eight directions."""
    import shapely

    if outline is None:
        return np.empty((0, 2))
    line = shapely.geometry.shape(outline).boundary
    along = shapely.line_interpolate_point(line, np.arange(count) / max(count, 1), normalized=True)
    corners, turns = shapely.get_coordinates(line), np.arange(8) * math.pi / 4
    farthest = corners[(corners @ np.array([np.cos(turns), np.sin(turns)])).argmax(axis=0)]
    return np.concatenate([shapely.get_coordinates(along), farthest])[:, ::-1]


def _latitude_extremes(outline: Outline) -> Array:
    """Return the outline's southernmost and northernmost places, which its grid stops short of."""
    if outline is None:
        return np.empty((0, 2))
    corners = np.concatenate([polygon[0] for polygon in outline["coordinates"]])[:, ::-1]
    return np.asarray(corners[[corners[:, 0].argmin(), corners[:, 0].argmax()]], float)
