"""The survey under `dop`: every satellite from every point at every moment.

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

# The columns of a sky's table, which has a row for each satellite.
RADIUS, _COS_I, _SIN_I, _COS_NODE, _SIN_NODE, _COS_PHASE, _SIN_PHASE = range(7)
NODE_RATE, PHASE_RATE, COS_BEAM, BEAM_SCALE, _WEIGHT = range(7, 12)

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
            row[RADIUS], row[_COS_I], row[_SIN_I] = radius_km, math.cos(i), math.sin(i)
            row[_COS_NODE], row[_SIN_NODE], row[NODE_RATE] = math.cos(node), math.sin(node), node_rate
            row[_COS_PHASE], row[_SIN_PHASE], row[PHASE_RATE] = math.cos(phase), math.sin(phase), phase_rate
            row[COS_BEAM], row[BEAM_SCALE], row[_WEIGHT] = math.cos(beam), 1 / math.sin(beam), weight
            s += 1
    return table


@vector_kernel
def place(table: Array, t: float, xyz: Array) -> None:
    node_rate = phase_rate = cos_turn = sin_turn = cos_run = sin_run = math.inf
    for s in range(len(table)):
        if table[s, NODE_RATE] != node_rate or table[s, PHASE_RATE] != phase_rate:  # A pattern moves as one.
            node_rate, phase_rate = table[s, NODE_RATE], table[s, PHASE_RATE]
            cos_turn, sin_turn = math.cos(node_rate * t), math.sin(node_rate * t)
            cos_run, sin_run = math.cos(phase_rate * t), math.sin(phase_rate * t)
        cos_node = table[s, _COS_NODE] * cos_turn - table[s, _SIN_NODE] * sin_turn
        sin_node = table[s, _SIN_NODE] * cos_turn + table[s, _COS_NODE] * sin_turn
        to_node = table[s, RADIUS] * (table[s, _COS_PHASE] * cos_run - table[s, _SIN_PHASE] * sin_run)
        ahead = table[s, RADIUS] * (table[s, _SIN_PHASE] * cos_run + table[s, _COS_PHASE] * sin_run)
        xyz[s, 0] = to_node * cos_node - ahead * table[s, _COS_I] * sin_node
        xyz[s, 1] = to_node * sin_node + ahead * table[s, _COS_I] * cos_node
        xyz[s, 2] = ahead * table[s, _SIN_I]


@inlined
def site(ground: Ground, up_x: float, up_y: float, up_z: float) -> tuple[float, float, float]:
    radius_km, e2, _ = ground
    normal_km = radius_km / math.sqrt(1 - e2 * up_z * up_z)
    return normal_km * up_x, normal_km * up_y, normal_km * (1 - e2) * up_z


@vector_kernel
def gdop_of(n: float, sums: tuple[float, float, float], products: tuple[float, ...]) -> float:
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
    outward, mask, weight = np.float32(1 / row[RADIUS]), np.float32(sin_mask), np.float32(row[_WEIGHT])
    cos_beam, beam_scale = np.float32(row[COS_BEAM]), np.float32(row[BEAM_SCALE])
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
        place(table, seconds[t], xyz[t])
    work, weights = np.zeros(_SEEN + _BLOCK, np.float32), np.empty((satellites, _BLOCK), np.float32)
    for first in range(0, len(ups), _BLOCK):
        size = min(_BLOCK, len(ups) - first)
        for j in range(size):
            x, y, z = ups[first + j, 0], ups[first + j, 1], ups[first + j, 2]
            work[_UP_X + j], work[_UP_Y + j], work[_UP_Z + j] = x, y, z
            work[_X + j], work[_Y + j], work[_Z + j] = site(ground, x, y, z)
        for t in range(len(seconds)):
            work[_LEAST:_SHARED].fill(_ONE)
            work[_SHARED:].fill(_ZERO)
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
                    gdop[t, first + j] = gdop_of(w[_N], (w[_SX], w[_SY], w[_SZ]), products)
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
