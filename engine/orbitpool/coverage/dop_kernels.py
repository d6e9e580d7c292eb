"""The kernels under `dop`.

A satellite's slack is about the angle by which it is inside its nearer limit: the lowest elevation or
the edge of its beam. It is in view while that is not negative.
"""

import math

import numpy as np
from numpy.typing import NDArray

from orbitpool.compiled import inlined, kernel, vector_kernel

Array = NDArray[np.float64]
Singles = NDArray[np.float32]
Ground = tuple[float, float, float]

NO_FIX = 1000.0
"""The GDOP reported where there are fewer than four satellites, or their geometry is this poor."""
WORST_GDOP = 0
"""In place of a rank, for `descend`."""

# The columns of a sky's table, which has a row for each satellite.
_RADIUS, _COS_I, _SIN_I, _COS_NODE, _SIN_NODE, _COS_PHASE, _SIN_PHASE = range(7)
_NODE_RATE, _PHASE_RATE, _COS_BEAM, _BEAM_SCALE, _WEIGHT = range(7, 12)

# A survey takes a block of points at a time. Their values lie at fixed offsets in one array, which
# lets the compiler see that they do not overlap, and so work on eight points at once.
_BLOCK = 64
_X, _Y, _Z, _UP_X, _UP_Y, _UP_Z, _DX, _DY, _DZ, _LEAST, _SHARED = range(0, 11 * _BLOCK, _BLOCK)
_N, _SX, _SY, _SZ, _SXX, _SYY, _SZZ, _SXY, _SXZ, _SYZ, _SEEN = range(11 * _BLOCK, 22 * _BLOCK, _BLOCK)
_ZERO, _ONE = np.float32(0), np.float32(1)


@kernel
def sky_table(planes: Array) -> Array:
    """From rows of (satellites, radius, inclination, node, phase, their two rates, beam angle, weight)."""
    table, s = np.empty((int(planes[:, 0].sum()), 12)), 0
    for p in range(len(planes)):
        count, radius_km, i, node, first, node_rate, phase_rate, beam, weight = planes[p]
        for slot in range(int(count)):
            row, phase = table[s], first + math.tau * slot / count
            row[_RADIUS], row[_COS_I], row[_SIN_I] = radius_km, math.cos(i), math.sin(i)
            row[_COS_NODE], row[_SIN_NODE], row[_NODE_RATE] = math.cos(node), math.sin(node), node_rate
            row[_COS_PHASE], row[_SIN_PHASE], row[_PHASE_RATE] = math.cos(phase), math.sin(phase), phase_rate
            row[_COS_BEAM], row[_BEAM_SCALE], row[_WEIGHT] = math.cos(beam), 1 / math.sin(beam), weight
            s += 1
    return table


@inlined
def _place(table: Array, t: float, xyz: Array) -> None:
    node_rate = phase_rate = cos_turn = sin_turn = cos_run = sin_run = math.inf
    for s in range(len(table)):
        if (
            table[s, _NODE_RATE] != node_rate or table[s, _PHASE_RATE] != phase_rate
        ):  # A pattern moves as one.
            node_rate, phase_rate = table[s, _NODE_RATE], table[s, _PHASE_RATE]
            cos_turn, sin_turn = math.cos(node_rate * t), math.sin(node_rate * t)
            cos_run, sin_run = math.cos(phase_rate * t), math.sin(phase_rate * t)
        cos_node = table[s, _COS_NODE] * cos_turn - table[s, _SIN_NODE] * sin_turn
        sin_node = table[s, _SIN_NODE] * cos_turn + table[s, _COS_NODE] * sin_turn
        to_node = table[s, _RADIUS] * (table[s, _COS_PHASE] * cos_run - table[s, _SIN_PHASE] * sin_run)
        ahead = table[s, _RADIUS] * (table[s, _SIN_PHASE] * cos_run + table[s, _COS_PHASE] * sin_run)
        xyz[s, 0] = to_node * cos_node - ahead * table[s, _COS_I] * sin_node
        xyz[s, 1] = to_node * sin_node + ahead * table[s, _COS_I] * cos_node
        xyz[s, 2] = ahead * table[s, _SIN_I]


@inlined
def _site(ground: Ground, up_x: float, up_y: float, up_z: float) -> tuple[float, float, float]:
    radius_km, e2, _ = ground
    normal_km = radius_km / math.sqrt(1 - e2 * up_z * up_z)
    return normal_km * up_x, normal_km * up_y, normal_km * (1 - e2) * up_z


@inlined
def _gdop(n: float, sums: tuple[float, float, float], products: tuple[float, ...]) -> float:
    """The root of the trace of (G'G)^-1, from sums over the directions of the `n` satellites in view.

    The clock is eliminated, which leaves a 3 x 3 inverse.
    """
    if n < 4:
        return NO_FIX
    x, y, z = sums[0] / np.float64(n), sums[1] / np.float64(n), sums[2] / np.float64(n)
    xx, yy, zz = products[0] - n * x * x, products[1] - n * y * y, products[2] - n * z * z
    xy, xz, yz = products[3] - n * x * y, products[4] - n * x * z, products[5] - n * y * z
    cxx, cyy, czz = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    cxy, cxz, cyz = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz
    determinant = xx * cxx + xy * cxy + xz * cxz
    clock = cxx * x * x + cyy * y * y + czz * z * z + 2 * (cxy * x * y + cxz * x * z + cyz * y * z)
    trace = cxx + cyy + czz + clock
    if trace < 1e-12 or determinant * NO_FIX**2 <= trace:
        return NO_FIX
    return min(math.sqrt(trace / determinant + 1 / n), NO_FIX)


@inlined
def _sight_block(work: Singles, row: Array, position: Array, sin_mask: float) -> None:
    """Count one satellite into a block, and leave its weight and direction at each point that sees it."""
    x, y, z = np.float32(position[0]), np.float32(position[1]), np.float32(position[2])
    outward, mask, weight = np.float32(1 / row[_RADIUS]), np.float32(sin_mask), np.float32(row[_WEIGHT])
    cos_beam, beam_scale = np.float32(row[_COS_BEAM]), np.float32(row[_BEAM_SCALE])
    for j in range(_BLOCK):
        dx, dy, dz = x - work[_X + j], y - work[_Y + j], z - work[_Z + j]
        scale = _ONE / np.sqrt(dx * dx + dy * dy + dz * dz)
        above = (dx * work[_UP_X + j] + dy * work[_UP_Y + j] + dz * work[_UP_Z + j]) * scale - mask
        in_beam = ((dx * x + dy * y + dz * z) * scale * outward - cos_beam) * beam_scale
        slack = above if above < in_beam else in_beam
        seen = _ONE if slack >= _ZERO else _ZERO
        slack = slack if slack >= _ZERO else _ONE
        least = work[_LEAST + j]
        work[_LEAST + j] = slack if slack < least else least
        work[_N + j] += seen
        work[_SHARED + j] += seen * weight
        work[_SEEN + j] = seen * weight
        work[_DX + j], work[_DY + j], work[_DZ + j] = dx * scale * seen, dy * scale * seen, dz * scale * seen


@inlined
def _sum_block(work: Singles) -> None:
    for j in range(_BLOCK):
        dx, dy, dz = work[_DX + j], work[_DY + j], work[_DZ + j]
        work[_SX + j] += dx
        work[_SY + j] += dy
        work[_SZ + j] += dz
        work[_SXX + j] += dx * dx
        work[_SYY + j] += dy * dy
        work[_SZZ + j] += dz * dz
        work[_SXY + j] += dx * dy
        work[_SXZ + j] += dx * dz
        work[_SYZ + j] += dy * dz


@vector_kernel
def survey(
    table: Array, ground: Ground, ups: Array, seconds: Array, with_gdop: bool
) -> tuple[NDArray[np.int16], Array, Array, Array]:
    """For each moment and point: the count in view, that plus the least slack, and the GDOP.

    Last, for each satellite, the most points that it serves at once. Sharing is skipped `with_gdop`.
    """
    shape, satellites = (len(seconds), len(ups)), len(table)
    in_view, thinness, gdop = np.empty(shape, np.int16), np.empty(shape), np.full(shape, NO_FIX)
    xyz, served = np.empty((len(seconds), satellites, 3)), np.zeros((len(seconds), satellites))
    for t in range(len(seconds)):
        _place(table, seconds[t], xyz[t])
    work, weights = np.zeros(_SEEN + _BLOCK, np.float32), np.empty((satellites, _BLOCK), np.float32)
    for first in range(0, len(ups), _BLOCK):
        size = min(_BLOCK, len(ups) - first)
        for j in range(size):
            x, y, z = ups[first + j, 0], ups[first + j, 1], ups[first + j, 2]
            work[_UP_X + j], work[_UP_Y + j], work[_UP_Z + j] = x, y, z
            work[_X + j], work[_Y + j], work[_Z + j] = _site(ground, x, y, z)
        for t in range(len(seconds)):
            work[_LEAST:_SHARED] = _ONE
            work[_SHARED:] = _ZERO
            for s in range(satellites):
                _sight_block(work, table[s], xyz[t, s], ground[2])
                if with_gdop:
                    _sum_block(work)
                else:
                    for j in range(_BLOCK):
                        weights[s, j] = work[_SEEN + j]
            for j in range(size):
                in_view[t, first + j] = work[_N + j]
                thinness[t, first + j] = work[_N + j] + 0.999 * work[_LEAST + j]
                if with_gdop:
                    w = work[j:]
                    products = w[_SXX], w[_SYY], w[_SZZ], w[_SXY], w[_SXZ], w[_SYZ]
                    gdop[t, first + j] = _gdop(w[_N], (w[_SX], w[_SY], w[_SZ]), products)
            if not with_gdop:
                _share_block(work, weights, size, served[t])
    busiest = np.zeros(satellites)
    for t in range(len(seconds)):
        for s in range(satellites):
            busiest[s] = max(busiest[s], served[t, s])
    return in_view, thinness, gdop, busiest


@inlined
def _share_block(work: Singles, weights: Singles, size: int, served: Array) -> None:
    for j in range(_BLOCK):
        work[_SHARED + j] = _ONE / work[_SHARED + j] if j < size and work[_N + j] else _ZERO
    for s in range(len(served)):
        total = _ZERO
        for j in range(_BLOCK):
            total += weights[s, j] * work[_SHARED + j]
        served[s] += total


@inlined
def _look(table: Array, xyz: Array, ground: Ground, lat: float, lon: float, slacks: Array) -> float:
    """Fill in each satellite's slack at one point, and return the GDOP there."""
    up_x, up_y, up_z = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    site_x, site_y, site_z = _site(ground, up_x, up_y, up_z)
    n = x = y = z = xx = yy = zz = xy = xz = yz = 0.0
    for s in range(len(table)):
        dx, dy, dz = xyz[s, 0] - site_x, xyz[s, 1] - site_y, xyz[s, 2] - site_z
        scale = 1 / math.sqrt(dx * dx + dy * dy + dz * dz)
        dx, dy, dz = dx * scale, dy * scale, dz * scale
        cos_off_nadir = (dx * xyz[s, 0] + dy * xyz[s, 1] + dz * xyz[s, 2]) / table[s, _RADIUS]
        in_beam = (cos_off_nadir - table[s, _COS_BEAM]) * table[s, _BEAM_SCALE]
        slacks[s] = min(dx * up_x + dy * up_y + dz * up_z - ground[2], in_beam)
        if slacks[s] >= 0:
            n, x, y, z = n + 1, x + dx, y + dy, z + dz
            xx, yy, zz = xx + dx * dx, yy + dy * dy, zz + dz * dz
            xy, xz, yz = xy + dx * dy, xz + dx * dz, yz + dy * dz
    return _gdop(n, (x, y, z), (xx, yy, zz, xy, xz, yz))


@inlined
def _ranked(values: Array, best: Array) -> float:
    """The `len(best)`-th largest of `values`."""
    best[:] = -2.0
    for value in values:
        place = len(best) - 1
        if value > best[place]:
            while place and value > best[place - 1]:
                best[place] = best[place - 1]
                place -= 1
            best[place] = value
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
    """The least slack at `rank`, or the least -GDOP, that trial steps from each start can find.

    Both have creases and cliffs, where gradients stall. The stride grows on a success and shrinks on a miss.
    """
    xyz, slacks, best = np.empty((len(table), 3)), np.empty(len(table)), np.empty(max(rank, 1))
    fastest_rad_s = 1e-9
    for s in range(len(table)):
        fastest_rad_s = max(fastest_rad_s, table[s, _PHASE_RATE])
    shrink = 0.003 ** (1 / max(len(trials), 1))
    worst = math.inf
    for start in starts:
        moment, point = divmod(start, len(lat_lon))
        lat, lon, t = lat_lon[point, 0], lat_lon[point, 1], seconds[moment]
        lowest, stride = math.inf, 0.0
        for k in range(len(trials)):
            new_lat = min(max(lat + stride * trials[k, 0], band[0]), band[1])
            new_lon = lon + stride * trials[k, 1] / max(math.cos(new_lat), 0.02)
            new_t = t + stride * trials[k, 2] / fastest_rad_s
            _place(table, new_t, xyz)
            gdop = _look(table, xyz, ground, new_lat, new_lon, slacks)
            value = -gdop if rank == WORST_GDOP else _ranked(slacks, best)
            if value < lowest:
                lat, lon, t, lowest = new_lat, new_lon, new_t, value
                stride = min(stride * 1.1, 1.0) if k else 1.0
            else:
                stride *= shrink
        worst = min(worst, lowest)
    return worst
