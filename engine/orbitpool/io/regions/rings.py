"""Rings of longitude and latitude as valid polygons, cut at the antimeridian."""

from typing import Any, Literal

import numpy as np
import shapely
from shapely.affinity import translate

from orbitpool.arrays import Array
from orbitpool.errors import InputError, warn

LongEdges = Literal["by winding", "as drawn", "short way"]
"""Which way round the globe an edge goes if its ends are 180 to 270 degrees of longitude apart."""

MAX_REPAIRED_VERTICES = 200_000
MAX_TANGLE = 100
"""The longest self-crossing ring, in multiples of its width and height. Repair time is quadratic."""

_LONGEST_EDGE_DEG = 90
_LIKELY_CROSSES_DEG = 270
_SLIVER_DEG = 2


def polygons_of(rings: list[Array], where: str, long_edges: LongEdges) -> list[Any]:
    """Return valid polygons with longitudes from -180 to 180. One that is so already is unchanged."""
    if any(len(ring) < 3 for ring in rings):
        raise InputError(f"{where}: a ring has fewer than three corners. Give each at least three.")
    rings = [
        ring if (ring[0] == ring[-1]).all() and len(ring) > 3 else np.vstack([ring, ring[:1]])
        for ring in rings
    ]
    plain = shapely.Polygon(rings[0], rings[1:])
    tame = all(np.abs(ring[:, 0]).max() <= 180 and np.abs(np.diff(ring[:, 0])).max() <= 180 for ring in rings)
    if tame and plain.is_valid:
        return [plain]
    shell, *holes = (_area(ring, where, index > 0, long_edges) for index, ring in enumerate(rings))
    area = shapely.segmentize(shell.difference(shapely.union_all(holes)), _LONGEST_EDGE_DEG)
    parts = [part for part in shapely.get_parts(shapely.get_parts(area)) if part.area > 0]
    if not parts:
        raise InputError(f"{where}: a polygon has no area. Mend its corners, or give it as a point.")
    return parts


def _area(ring: Array, where: str, hole: bool, long_edges: LongEdges) -> Any:
    """Return the area that one ring encloses, as a geometry."""
    ring = _unwrapped(ring, where, hole, long_edges)
    if np.ptp(ring[:, 0]) > 1080:
        raise InputError(f"{where}: a ring winds round the globe several times. Mend its longitudes.")
    if abs(ring[-1, 0] - ring[0, 0]) > 180:  # It goes round a pole: close it through the nearer one.
        pole = np.copysign(90, np.average(ring[1:, 1] + ring[:-1, 1], weights=np.abs(np.diff(ring[:, 0]))))
        seam = int(np.argmax(ring[:-1, 1] * pole))  # From here the way to the pole crosses no edge.
        ring = np.vstack([ring[seam:-1], ring[: seam + 1] + ring[-1] - ring[0]])
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole]])
    shape = shapely.Polygon(ring)
    if not shape.is_valid:
        extent = np.ptp(ring, axis=0).sum()
        if len(ring) > MAX_REPAIRED_VERTICES or shape.length > MAX_TANGLE * extent:
            raise InputError(
                f"{where}: a ring crosses itself too much to be repaired. Put its corners in order."
            )
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    if shape.is_empty:
        return shape
    west, _, east, _ = shape.bounds
    turns = range(int((west + 180) // 360), int((east + 180) // 360) + 1)
    world = shapely.box(-180, -90, 180, 90)
    copies = (shapely.make_valid(translate(shape, -360 * turn)).intersection(world) for turn in turns)
    return shapely.union_all([part for copy in copies for part in shapely.get_parts(copy) if part.area > 0])


def _unwrapped(ring: Array, where: str, hole: bool, long_edges: LongEdges) -> Array:
    """Return the ring with longitudes made continuous where its long edges cross the antimeridian."""
    jumps = np.diff(ring[:, 0])
    long = np.abs(jumps) > 180
    short_way = ring.copy()
    short_way[1:, 0] -= 360 * np.cumsum(np.where(long, np.round(jumps / 360), 0))
    drawn = shapely.Polygon(ring)
    if long_edges == "short way" or not long.any() or not drawn.is_valid:
        return short_way
    # An edge from -180 to 180, or along a pole, spans the map in a ring that was cut there already.
    doubtful = long & (np.abs(jumps) != 360) & ~((np.abs(ring[1:, 1]) == 90) & (ring[1:, 1] == ring[:-1, 1]))
    if not doubtful.any():
        return ring
    span = np.abs(jumps[doubtful]).min()
    width, height = np.ptp(short_way, axis=0)
    if abs(short_way[-1, 0] - short_way[0, 0]) > 180:  # It goes round a pole.
        crosses = True
    elif width <= _SLIVER_DEG < height:  # A band round the Earth, drawn just short of the map's edges.
        crosses = False
    else:  # RFC 7946 draws an outer ring anticlockwise, which picks one reading; but few files keep to it.
        crosses = span > _LIKELY_CROSSES_DEG or (long_edges == "by winding" and drawn.exterior.is_ccw == hole)
    ways = [
        f"the long way, {span:g} degrees through Greenwich",
        f"the short way, {360 - span:g} degrees across the antimeridian",
    ]
    taken, other = reversed(ways) if crosses else ways
    warn(f"{where}: an edge is taken {taken}. If it goes {other}, add a corner halfway along it.")
    return short_way if crosses else ring
