"""Points spread evenly over a sphere, or over an outline on it.

The points lie on rings of latitude one spacing apart, and one spacing apart along each ring, so each
stands for the same area and a plain mean over them is a mean over the ground.
"""

import math
from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitpool.errors import InputError
from orbitpool.orbits.bodies import EARTH, MAX_POINTS

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

FARTHEST_SPACINGS = 2
"""No part of a region is much farther than this from a point: remote islands and thin arms get their own."""
MIN_SPACING_KM = 0.001
_MAX_BORDER_SPACINGS = 400_000
_MAX_CLIPPED_VERTICES = 2e8


def grid(outline: dict[str, Any] | None, spacing_km: float, radius_km: float = EARTH.radius_km) -> Array:
    """Latitudes and longitudes, shaped (points, 2), inside a GeoJSON Polygon or MultiPolygon.

    Edges are straight in longitude and latitude and do not cross the antimeridian. With no outline the
    points cover the globe, both poles included.
    """
    if not MIN_SPACING_KM <= spacing_km < math.inf:
        raise InputError(
            f"the spacing is {spacing_km:g} km; give spacing_km of at least {MIN_SPACING_KM} km."
        )
    step_deg = min(math.degrees(spacing_km / radius_km), 180.0)
    bands = round(180 / step_deg)
    if outline is None:
        _check_count(4 * math.pi / math.radians(step_deg) ** 2, spacing_km)
        lat = np.linspace(-90, 90, bands + 1)
        return _along_rings(lat, np.full_like(lat, -180), np.full_like(lat, 180), step_deg, spacing_km)
    parts = [outline["coordinates"]] if outline["type"] == "Polygon" else outline["coordinates"]
    polygons = [[np.asarray(ring, dtype=float)[:, :2] for ring in rings] for rings in parts]
    edges, owners = _edges(polygons)
    if np.hypot(*(edges[:, 1] - edges[:, 0]).T).sum() > _MAX_BORDER_SPACINGS * step_deg:
        raise _too_intricate()
    inside = np.unique(_along_rings(*_spans(edges, owners, bands), step_deg, spacing_km), axis=0)
    points = np.concatenate([inside, _remote_points(polygons, edges, owners, inside, step_deg)])
    _check_count(len(points), spacing_km)
    return points


def _too_intricate() -> InputError:
    return InputError("the outline is too intricate for so fine a grid. Raise spacing_km, or simplify it.")


def _check_count(count: float, spacing_km: float) -> None:
    if count > MAX_POINTS:
        enough_km = 1.05 * spacing_km * math.sqrt(count / MAX_POINTS)
        raise InputError(
            f"a grid of {spacing_km:g} km would have about {count:,.0f} points, and the limit is "
            f"{MAX_POINTS:,}. Raise spacing_km to {enough_km:.3g} or more."
        )


def _edges(polygons: list[list[Array]]) -> tuple[Array, Indices]:
    """Every edge, shaped (edges, 2 ends, longitude and latitude), and the polygon that it bounds."""
    rings = [(index, ring) for index, rings in enumerate(polygons) for ring in rings]
    edges = np.concatenate([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for _, ring in rings])
    return edges, np.repeat([index for index, _ in rings], [len(ring) for _, ring in rings])


def _ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Concatenate integer ranges. Return the index of each value's range, and the values."""
    counts = stops - starts
    which = np.repeat(np.arange(len(counts)), counts)
    return which, starts[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]


def _spans(edges: Array, owners: Indices, bands: int) -> tuple[Array, Array, Array]:
    """The latitude, west end and east end of each stretch of a ring that lies inside a polygon."""
    first_ring = np.ceil((edges[:, :, 1] + 90) * bands / 180 - 0.5).astype(np.int64)
    edge, ring = _ranges(first_ring.min(axis=1), first_ring.max(axis=1))
    lat = (ring + 0.5) * 180 / bands - 90
    (lon_0, lat_0), (lon_1, lat_1) = edges[edge, 0].T, edges[edge, 1].T
    lon = lon_0 + (lon_1 - lon_0) * np.clip((lat - lat_0) / (lat_1 - lat_0), 0, 1)
    order = np.lexsort((lon, ring, owners[edge]))  # Crossings then alternate: in, out.
    return lat[order[0::2]], lon[order[0::2]], lon[order[1::2]]


def _along_rings(lat: Array, west: Array, east: Array, step_deg: float, spacing_km: float) -> Array:
    pitch = 360 / np.maximum(np.round(360 * np.cos(np.radians(lat)) / step_deg), 1)
    starts, stops = (np.ceil((end + 180) / pitch - 0.5).astype(np.int64) for end in (west, east))
    _check_count(int((stops - starts).sum()), spacing_km)
    span, index = _ranges(starts, stops)
    # Rounding keeps the points the same on every platform.
    return np.stack([lat[span], (index + 0.5) * pitch[span] - 180], axis=1).round(9)


def _directions(lat_lon_deg: Array) -> Array:
    lat, lon = np.radians(lat_lon_deg).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)


class _Neighbourhood:
    """A spatial hash of unit vectors, which tells whether any is within the chord `reach` of another."""

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._cubes: dict[tuple[int, ...], list[list[float]]] = defaultdict(list)

    def add(self, positions: Array) -> None:
        for position, cube in zip(
            positions.tolist(), (positions // (2 * self._reach)).astype(int).tolist(), strict=True
        ):
            self._cubes[tuple(cube)].append(position)

    def covers(self, position: list[float]) -> bool:
        sides = ({int((x + side * self._reach) // (2 * self._reach)) for side in (-1, 1)} for x in position)
        near = (point for cube in product(*sides) for point in self._cubes.get(cube, ()))
        return any(math.dist(point, position) <= self._reach for point in near)


def _remote_points(
    polygons: list[list[Array]], edges: Array, owners: Indices, points: Array, step_deg: float
) -> Array:
    """Extra points for islands and thin arms that are far from every ring point, the largest first."""
    import shapely

    shapes = [shapely.Polygon(rings[0], rings[1:]) for rings in polygons]
    reach = 2 * math.sin(math.radians(min(FARTHEST_SPACINGS * step_deg, 180)) / 2)
    served = _Neighbourhood(reach)
    served.add(_directions(points))
    added = []

    def serve(shape: Any) -> None:
        if shape.area > 0:
            inside = shape.representative_point()
            position = _directions(np.array([[inside.y, inside.x]]))
            if not served.covers(position[0].tolist()):
                added.append((inside.y, inside.x))
                served.add(position)

    for shape in sorted(shapes, key=lambda shape: -shape.area):
        serve(shape)
    pieces = np.ceil(np.hypot(*(edges[:, 1] - edges[:, 0]).T) * 2 / step_deg).astype(np.int64)
    edge, piece = _ranges(np.zeros_like(pieces), pieces)
    border = edges[edge, 0] + (edges[edge, 1] - edges[edge, 0]) * (piece / pieces[edge])[:, None]
    positions = _directions(border[:, ::-1])
    _, thinned = np.unique(positions // (reach / 4), axis=0, return_index=True)
    margin, clipped, vertices = step_deg / 20, 0, np.bincount(owners)
    for index in thinned:
        if not served.covers(positions[index].tolist()):
            (lon, lat), owner = border[index], owners[edge[index]]
            if (clipped := clipped + max(vertices[owner], 2000)) > _MAX_CLIPPED_VERTICES:
                raise _too_intricate()
            corners = (lon - margin, lat - margin, lon + margin, lat + margin)
            serve(shapely.clip_by_rect(shapes[owner], *corners))
    return np.array(added, dtype=float).reshape(-1, 2)
