"""The ground that each of a region's points stands for: all that is nearer to it than to any other."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from orbitpool.arrays import Array, Indices
from orbitpool.orbits.bodies import EARTH

_CELLS_A_POINT, _FEWEST_CELLS, _MOST_CELLS = 40, 5000, 400_000


def nearest(points: ArrayLike, places: ArrayLike) -> Indices:
    """For each place, the index of the nearest of `points`. Both are rows of latitude and longitude."""
    return np.asarray(cKDTree(EARTH.surface(points)[1]).query(EARTH.surface(places)[1])[1])


def areas_km2(outline: dict[str, Any] | None, points: ArrayLike) -> Array:
    """Return the area nearest to each point, by cutting the outline or the globe into small cells."""
    whole = (
        shapely.box(-180, -90, 180, 90)
        if outline is None
        else shapely.make_valid(shapely.geometry.shape(outline))
    )
    parts = [part for part in shapely.get_parts(shapely.get_parts(whole)) if part.area > 0]
    count = len(np.reshape(points, (-1, 2)))
    boxed = sum(part.envelope.area for part in parts)
    step = math.sqrt(max(whole.area / max(_CELLS_A_POINT * count, _FEWEST_CELLS), boxed / _MOST_CELLS))
    cells = np.concatenate([_cut(part, step) for part in parts])
    lon, lat = shapely.get_coordinates(shapely.centroid(cells)).T
    sizes_km2 = shapely.area(cells) * np.cos(np.radians(lat)) * math.radians(EARTH.radius_km) ** 2
    return np.asarray(np.bincount(nearest(points, np.column_stack([lat, lon])), sizes_km2, count), float)


def _cut(part: Any, step: float) -> Any:
    west, south, east, north = part.bounds
    xs, ys = (
        np.linspace(low, high, math.ceil((high - low) / step) + 1)
        for low, high in ((west, east), (south, north))
    )
    if len(xs) == len(ys) == 2:
        return np.array([part])
    part = part.simplify(step / 20)
    shapely.prepare(part)
    cells = shapely.box(xs[None, :-1], ys[:-1, None], xs[None, 1:], ys[1:, None]).ravel()
    cells = cells[shapely.intersects(part, cells)]
    border = ~shapely.contains(part, cells)
    cells[border] = shapely.intersection(cells[border], part)
    return cells[shapely.area(cells) > 0]
