"""The searches under `dop` for what lies between the samples of a survey."""

import math

import numpy as np
from numpy.typing import NDArray

from orbitpool.access.dop_survey import (
    BEAM_SCALE,
    COS_BEAM,
    NODE_RATE,
    PHASE_RATE,
    RADIUS,
    Array,
    Ground,
    gdop_of,
    place,
    site,
)
from orbitpool.compiled import vector_kernel

_SLACK, _SURE = 3, 4  # The rows that follow a satellite's direction.
_SAFETY = 1.05  # For the flattening of the ground, and for angles that are not small.
_WIDEST_BOX_RAD, _SMALLEST_BOX_RAD = 0.15, 1e-4
_HOPELESS_GDOP = 100.0


@vector_kernel
def _look(
    table: Array, xyz: Array, ground: Ground, lat: float, lon: float, reach: float, sights: Array
) -> None:
    """Each satellite's direction from one point, its slack, and the least slack within `reach` radians.

    When the point and the satellite turn by that angle in all, each moves at most its radius times it.
    """
    up_x, up_y, up_z = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    site_x, site_y, site_z = site(ground, up_x, up_y, up_z)
    for s in range(len(table)):
        dx, dy, dz = xyz[s, 0] - site_x, xyz[s, 1] - site_y, xyz[s, 2] - site_z
        scale = 1 / math.sqrt(dx * dx + dy * dy + dz * dz)
        dx, dy, dz = dx * scale, dy * scale, dz * scale
        sin_elevation = dx * up_x + dy * up_y + dz * up_z
        cos_off_nadir = (dx * xyz[s, 0] + dy * xyz[s, 1] + dz * xyz[s, 2]) / table[s, RADIUS]
        above, in_beam = (
            sin_elevation - ground[2],
            (cos_off_nadir - table[s, COS_BEAM]) * table[s, BEAM_SCALE],
        )
        swing = _SAFETY * reach * table[s, RADIUS] * scale
        sweep = _SAFETY * reach * ground[0] * scale * min(abs(sin_elevation) + swing + 0.01, 1.0)
        sights[0, s], sights[1, s], sights[2, s] = dx, dy, dz
        sights[_SLACK, s], sights[_SURE, s] = min(above, in_beam), min(above - swing, in_beam - sweep)


@vector_kernel
def _fix(sights: Array, slack: int) -> tuple[float, float]:
    """The count and the GDOP of the satellites whose `slack` row is not negative."""
    n = x = y = z = xx = yy = zz = xy = xz = yz = 0.0
    for s in range(sights.shape[1]):
        if sights[slack, s] >= 0:
            dx, dy, dz = sights[0, s], sights[1, s], sights[2, s]
            n, x, y, z = n + 1, x + dx, y + dy, z + dz
            xx, yy, zz = xx + dx * dx, yy + dy * dy, zz + dz * dz
            xy, xz, yz = xy + dx * dy, xz + dx * dz, yz + dy * dz
    return n, gdop_of(n, (x, y, z), (xx, yy, zz, xy, xz, yz))


@vector_kernel
def _ranked(values: Array, best: Array) -> float:
    """The `len(best)`-th largest of `values`."""
    best.fill(-2.0)
    for value in values:
        slot = len(best) - 1
        if value > best[slot]:
            while slot and value > best[slot - 1]:
                best[slot] = best[slot - 1]
                slot -= 1
            best[slot] = value
    return best[-1]


@vector_kernel
def descend(
    table: Array,
    ground: Ground,
    lat_lon: Array,
    seconds: Array,
    starts: NDArray[np.intp],
    band: tuple[float, float],
    rank: int,
    trials: Array,
) -> float:
    """The least slack at `rank` that trial steps from each start can find.

    It has creases, where gradients stall. The stride grows on a success and shrinks on a miss.
    """
    xyz, sights, best = np.empty((len(table), 3)), np.empty((5, len(table))), np.empty(rank)
    fastest_rad_s = 1e-9
    for s in range(len(table)):
        fastest_rad_s = max(fastest_rad_s, table[s, PHASE_RATE])
    shrink = 0.01 ** (1 / len(trials))
    worst = math.inf
    for start in starts:
        moment, point = divmod(start, len(lat_lon))
        lat, lon, t = lat_lon[point, 0], lat_lon[point, 1], seconds[moment]
        lowest, stride = math.inf, 0.0
        for k in range(len(trials)):
            new_lat = min(max(lat + stride * trials[k, 0], band[0]), band[1])
            new_lon = lon + stride * trials[k, 1] / max(math.cos(new_lat), 0.02)
            new_t = t + stride * trials[k, 2] / fastest_rad_s
            place(table, new_t, xyz)
            _look(table, xyz, ground, new_lat, new_lon, 0.0, sights)
            value = _ranked(sights[_SLACK], best)
            if value < lowest:
                lat, lon, t, lowest = new_lat, new_lon, new_t, value
                stride = min(stride * 1.1, 1.0) if k else 1.0
            else:
                stride *= shrink
        worst = min(worst, lowest)
    return worst


@vector_kernel
def bound(
    table: Array, ground: Ground, boxes: Array, count: float, gdop: float, tolerance: float, looks: int
) -> tuple[float, float, bool]:
    """Lower `count` and raise `gdop` to the worst in `boxes`, and say whether `looks` sufficed.

    A box is a latitude, a longitude and a time, then half its size in each. It is halved until the
    satellites that are sure to be in view all over it do no worse than the worst found so far.
    """
    xyz, sights, stack = np.empty((len(table), 3)), np.empty((5, len(table))), np.empty((128, 6))
    fastest_rad_s, placed_s = 0.0, math.inf
    for s in range(len(table)):
        fastest_rad_s = max(fastest_rad_s, abs(table[s, PHASE_RATE]) + abs(table[s, NODE_RATE]))
    for root in range(len(boxes)):
        for k in range(6):
            stack[0, k] = boxes[root, k]
        top = 0
        while top >= 0:
            lat, lon, t = stack[top, 0], stack[top, 1], stack[top, 2]
            north = stack[top, 3]
            east = stack[top, 4] * math.cos(max(abs(lat) - north, 0.0))
            later = stack[top, 5] * fastest_rad_s
            reach = math.sqrt(north * north + east * east) + later
            if reach < _WIDEST_BOX_RAD:
                looks -= 1
                if looks < 0:
                    return count, gdop, False
                if t != placed_s:
                    place(table, t, xyz)
                    placed_s = t
                _look(table, xyz, ground, lat, lon, reach, sights)
                sure_count, sure_gdop = _fix(sights, _SURE)
                if sure_count < count or sure_gdop > gdop:
                    count_here, gdop_here = _fix(sights, _SLACK)
                    count, gdop = min(count, count_here), max(gdop, gdop_here)
                # Even with the same satellites, GDOP varies across the box: an allowance, not a bound.
                settled = gdop >= _HOPELESS_GDOP or sure_gdop * (1 + reach / 2) <= gdop * (1 + tolerance)
                if (settled and sure_count >= count) or reach < _SMALLEST_BOX_RAD:
                    top -= 1
                    continue
            axis = 2 if 1.4 * later > max(north, east) else 0 if north > east else 1
            stack[top, 3 + axis] /= 2
            for k in range(6):
                stack[top + 1, k] = stack[top, k]
            stack[top, axis] -= stack[top, 3 + axis]
            stack[top + 1, axis] += stack[top, 3 + axis]
            top += 1
    return count, gdop, True
