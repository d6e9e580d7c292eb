"""Tiles: compact groups of points that share the work of finding a satellite."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orbitpool.access._finder.motion import Track
from orbitpool.access._finder.stepping import ViewLimits
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import kernel

TILE_RADIUS_RAD = 0.13
"""Wider tiles share more positions, and try more visits in vain."""

# Columns of a tile: its centre's geocentric latitude and longitude, its angular radius, its points'
# least and greatest distance from the body's centre, and the most that "up" leans from the radial.
LAT, LON, RADIUS, NEAREST, FURTHEST, LEAN = range(6)


class Tiling(NamedTuple):
    """Tile t's points are `members[offsets[t] : offsets[t + 1]]`."""

    tiles: Array
    members: Indices
    offsets: Indices


def tile(sites: Array) -> Tiling:
    radii = np.linalg.norm(sites[:, :3], axis=1)
    directions = sites[:, :3] / radii[:, None]
    leans = np.linalg.norm(directions - sites[:, 3:], axis=1) * 1.001
    tiles, groups = [], []
    for group, (x, y, z), radius in _compact_groups(directions, np.arange(len(radii))):
        centre = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
        tiles.append((*centre, radius, radii[group].min(), radii[group].max(), leans[group].max()))
        groups.append(group)
    return Tiling(np.array(tiles), np.concatenate(groups), np.cumsum([0, *map(len, groups)]))


def _compact_groups(directions: Array, group: Indices) -> Iterator[tuple[Indices, Array, float]]:
    """Halve `group` along its longest axis until each part fits a tile; yield it, its centre and radius."""
    chosen = directions[group]
    low, high = chosen.min(axis=0), chosen.max(axis=0)
    if (high - low).max() <= 2 * TILE_RADIUS_RAD:
        centre = (low + high) / np.linalg.norm(low + high)
        radius = 2 * math.asin(np.linalg.norm(chosen - centre, axis=1).max() / 2)
        if radius <= TILE_RADIUS_RAD:
            yield group, centre, radius
            return
    axis = np.argmax(high - low)
    lower = chosen[:, axis] < (low[axis] + high[axis]) / 2
    yield from _compact_groups(directions, group[lower])
    yield from _compact_groups(directions, group[~lower])


@kernel
def binding_limits(track: Track, tile: Array, limits: ViewLimits) -> tuple[float, ViewLimits, bool]:
    """How this orbit can be seen from a tile.

    Returns the widest angle from the tile's centre at which it is seen (negative if it never is), the
    limits that no other implies, and whether their margins are smooth enough to be fitted.
    """
    perigee, apogee = track.a_km * (1 - track.e), track.a_km * (1 + track.e)
    near, far = tile[NEAREST], tile[FURTHEST]
    low, sure = limits.elevation - tile[LEAN], min(limits.elevation + tile[LEAN], math.pi / 2)
    elevation, range_km, off_nadir = limits
    if perigee < 1.005 * far:
        return math.pi, limits, False
    cap, smooth = math.acos(near / apogee * math.cos(low)) - low, True
    if math.sqrt(apogee**2 - (near * math.cos(low)) ** 2) - near * math.sin(low) <= range_km:
        range_km = math.inf
    elif range_km <= perigee - far:
        return -1.0, limits, False
    else:
        chord2 = (range_km**2 - (perigee - far) ** 2) / (4 * perigee * near)
        cap = min(cap, 2 * math.asin(math.sqrt(min(1.0, chord2))))
        if perigee**2 - far**2 - range_km**2 >= 2 * far * range_km * math.sin(sure):
            elevation = math.inf
    if off_nadir < math.inf:
        sin = math.sin(off_nadir)
        if perigee * sin >= far * math.cos(max(low, 0.0)):
            off_nadir = math.inf
        elif apogee * sin > 0.98 * near:
            smooth = False
        else:
            cap = min(cap, math.asin(apogee * sin / near) - off_nadir)
            if apogee * sin <= near * math.cos(sure):
                elevation = math.inf
    return cap + tile[RADIUS], ViewLimits(elevation, range_km, off_nadir), smooth
