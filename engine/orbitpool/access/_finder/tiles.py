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
"""The widest tile. A wider one shares positions among more points, but more of its visits hold no pass."""

# Columns of a tile: its centre's geocentric latitude and longitude, its angular radius, its points'
# least and greatest distance from the body's centre, and the largest angle from radial to normal.
LAT, LON, RADIUS, NEAREST, FURTHEST, DEFLECTION = range(6)


class Tiling(NamedTuple):
    """Points grouped into tiles. Tile t's points are `members[offsets[t] : offsets[t + 1]]`."""

    tiles: Array
    members: Indices
    offsets: Indices


def tile(sites: Array) -> Tiling:
    """Group the sites into tiles of at most `TILE_RADIUS_RAD`."""
    radii = np.linalg.norm(sites[:, :3], axis=1)
    directions = sites[:, :3] / radii[:, None]
    deflections = np.linalg.norm(directions - sites[:, 3:], axis=1) * 1.001
    tiles, groups = [], []
    for group, (x, y, z), radius in _compact_groups(directions, np.arange(len(radii))):
        centre = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
        tiles.append((*centre, radius, radii[group].min(), radii[group].max(), deflections[group].max()))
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
    """The cap of this orbit over a tile, the constraints that bind, and whether they can be fitted.

    The cap is negative if the orbit is never seen. A constraint that another implies is returned as infinite.
    For a satellite at radius r and a site at radius R, each constraint limits the central angle λ:

        elevation ε:   λ = acos(R cos ε / r) - ε
        range ρ:       sin²(λ / 2) = (ρ² - (r - R)²) / (4 r R)
        off-nadir η:   λ = asin(r sin η / R) - η

    Each is taken at its widest over the orbit and the tile. The cap is the least, plus the tile's radius.
    """
    perigee, apogee = track.a_km * (1 - track.e), track.a_km * (1 + track.e)
    near, far = tile[NEAREST], tile[FURTHEST]
    low, sure = limits.elevation - tile[DEFLECTION], min(limits.elevation + tile[DEFLECTION], math.pi / 2)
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
