"""The kernels under `dop` that find the worst case between samples. Margins are defined in `dop_survey`."""

import math

import numpy as np
from numpy.typing import NDArray

from orbitpool.arrays import Array
from orbitpool.compiled import vector_kernel
from orbitpool.missions.mars.dop_survey import (
    BEAM_SCALE,
    COS_BEAM,
    NODE_RATE,
    PHASE_RATE,
    RADIUS,
    Ellipsoid,
    gdop_of,
    propagate,
    site_km,
)

_MARGIN, _BOX_MARGIN = 3, 4  # The rows of `lines` after the three of the direction.
_LAT, _LON, _TIME, _HALF = range(4)  # A box's centre; its half size on an axis is at `_HALF` + axis.
_SAFETY = 1.05  # For the flattening of the ground, and for angles that are not small.
_WIDEST_BOX_RAD, _SMALLEST_BOX_RAD = 0.15, 1e-4
_UNUSABLE_GDOP = 100.0


@vector_kernel
def _lines_of_sight(
    table: Array, xyz: Array, ground: Ellipsoid, lat: float, lon: float, box_rad: float, lines: Array
) -> None:
    """Fill a column of `lines` for each satellite: its direction, margin and least margin in a box.

    The box spans `box_rad` of rotation of the point and the satellite together, in which each moves at most
    its radius times that angle. So at a range ρ, the line of sight turns by at most about `box_rad` r / ρ.
    """
    up_x, up_y, up_z = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    site_x, site_y, site_z = site_km(ground, up_x, up_y, up_z)
    for s in range(len(table)):
        dx, dy, dz = xyz[s, 0] - site_x, xyz[s, 1] - site_y, xyz[s, 2] - site_z
        scale = 1 / math.sqrt(dx * dx + dy * dy + dz * dz)
        dx, dy, dz = dx * scale, dy * scale, dz * scale
        sin_elevation = dx * up_x + dy * up_y + dz * up_z
        cos_off_nadir = (dx * xyz[s, 0] + dy * xyz[s, 1] + dz * xyz[s, 2]) / table[s, RADIUS]
        above, in_beam = (
            sin_elevation - ground.sin_mask,
            (cos_off_nadir - table[s, COS_BEAM]) * table[s, BEAM_SCALE],
        )
        swing = _SAFETY * box_rad * table[s, RADIUS] * scale
        sweep = _SAFETY * box_rad * ground.radius_km * scale * min(abs(sin_elevation) + swing + 0.01, 1.0)
        lines[0, s], lines[1, s], lines[2, s] = dx, dy, dz
        lines[_MARGIN, s], lines[_BOX_MARGIN, s] = min(above, in_beam), min(above - swing, in_beam - sweep)


@vector_kernel
def _count_and_gdop(lines: Array, margin_row: int) -> tuple[float, float]:
    """The number and the GDOP of the satellites whose margin in `margin_row` is not negative."""
    n = x = y = z = xx = yy = zz = xy = xz = yz = 0.0
    for s in range(lines.shape[1]):
        if lines[margin_row, s] >= 0:
            dx, dy, dz = lines[0, s], lines[1, s], lines[2, s]
            n, x, y, z = n + 1, x + dx, y + dy, z + dz
            xx, yy, zz = xx + dx * dx, yy + dy * dy, zz + dz * dz
            xy, xz, yz = xy + dx * dy, xz + dx * dz, yz + dy * dz
    return n, gdop_of(n, (x, y, z), (xx, yy, zz, xy, xz, yz))


@vector_kernel
def _kth_largest(values: Array, best: Array) -> float:
    """The k-th largest of `values`, where `best` is work space of length k."""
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
def least_margin(
    table: Array,
    ground: Ellipsoid,
    lat_lon: Array,
    seconds: Array,
    starts: NDArray[np.intp],
    band: tuple[float, float],
    rank: int,
    trials: Array,
) -> float:
    """Minimise the `rank`-th largest margin over latitude, longitude and time, from each of `starts`.

    The function is not smooth, so this is a random local search along the steps `trials`, with a stride that
    grows on a success and shrinks on a failure. A negative result is the depth (rad) of a hole in coverage.
    """
    xyz, lines, best = np.empty((len(table), 3)), np.empty((5, len(table))), np.empty(rank)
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
            propagate(table, new_t, xyz)
            _lines_of_sight(table, xyz, ground, new_lat, new_lon, 0.0, lines)
            value = _kth_largest(lines[_MARGIN], best)
            if value < lowest:
                lat, lon, t, lowest = new_lat, new_lon, new_t, value
                stride = min(stride * 1.1, 1.0) if k else 1.0
            else:
                stride *= shrink
        worst = min(worst, lowest)
    return worst


@vector_kernel
def branch_and_bound(
    table: Array, ground: Ellipsoid, boxes: Array, count: float, gdop: float, tolerance: float, max_boxes: int
) -> tuple[float, float, bool]:
    """The fewest in view and the worst GDOP in `boxes`, and whether `max_boxes` sufficed to bound them.

    `count` and `gdop` are the worst known so far. A box is a latitude, a longitude and a time, then its half
    size in each. Adding a satellite never raises GDOP, so the satellites in view throughout a box bound both
    figures. A box is halved until those do no worse than the worst found, to within the fraction `tolerance`
    in GDOP.
    """
    xyz, lines, stack = np.empty((len(table), 3)), np.empty((5, len(table))), np.empty((128, 6))
    fastest_rad_s, propagated_s = 0.0, math.inf
    for s in range(len(table)):
        fastest_rad_s = max(fastest_rad_s, abs(table[s, PHASE_RATE]) + abs(table[s, NODE_RATE]))
    for root in range(len(boxes)):
        for k in range(6):
            stack[0, k] = boxes[root, k]
        top = 0
        while top >= 0:
            lat, lon, t = stack[top, _LAT], stack[top, _LON], stack[top, _TIME]
            north = stack[top, _HALF + _LAT]
            east = stack[top, _HALF + _LON] * math.cos(max(abs(lat) - north, 0.0))
            later = stack[top, _HALF + _TIME] * fastest_rad_s
            box_rad = math.sqrt(north * north + east * east) + later
            if box_rad < _WIDEST_BOX_RAD:
                max_boxes -= 1
                if max_boxes < 0:
                    return count, gdop, False
                if t != propagated_s:
                    propagate(table, t, xyz)
                    propagated_s = t
                _lines_of_sight(table, xyz, ground, lat, lon, box_rad, lines)
                sure_count, sure_gdop = _count_and_gdop(lines, _BOX_MARGIN)
                if sure_count < count or sure_gdop > gdop:
                    count_here, gdop_here = _count_and_gdop(lines, _MARGIN)
                    count, gdop = min(count, count_here), max(gdop, gdop_here)
                # Even with the same satellites, GDOP varies across the box: an allowance, not a bound.
                gdop_bounded = gdop >= _UNUSABLE_GDOP or sure_gdop * (1 + box_rad / 2) <= gdop * (
                    1 + tolerance
                )
                if (gdop_bounded and sure_count >= count) or box_rad < _SMALLEST_BOX_RAD:
                    top -= 1
                    continue
            axis = _TIME if 1.4 * later > max(north, east) else _LAT if north > east else _LON
            stack[top, _HALF + axis] /= 2
            for k in range(6):
                stack[top + 1, k] = stack[top, k]
            stack[top, axis] -= stack[top, _HALF + axis]
            stack[top + 1, axis] += stack[top, _HALF + axis]
            top += 1
    return count, gdop, True
