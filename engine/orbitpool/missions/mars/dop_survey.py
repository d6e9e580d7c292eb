"""The sampling kernels under `dop`: every satellite from every point at every moment.

A satellite at elevation el and off-nadir angle η is in view while its margin is not negative:

    margin = min(sin el - sin mask, (cos η - cos beam) / sin beam)

That is about the angle (rad) by which it is inside the nearer limit. Units are km, seconds and radians.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitpool.arrays import Array
from orbitpool.compiled import inlined, kernel, vector_kernel

Singles = NDArray[np.float32]


class Ellipsoid(NamedTuple):
    """The body's ellipsoid, and the elevation mask on it."""

    radius_km: float
    e2: float
    """The square of the ellipsoid's eccentricity."""
    sin_mask: float


NO_FIX = 1000.0
"""The GDOP reported where there are fewer than four satellites, or their geometry is this poor."""

# The columns of the satellite table, which has a row for each satellite.
RADIUS, _COS_I, _SIN_I, _COS_NODE, _SIN_NODE, _COS_PHASE, _SIN_PHASE = range(7)
NODE_RATE, PHASE_RATE, COS_BEAM, BEAM_SCALE, _WEIGHT = range(7, 12)

# A survey takes a block of points at a time. Their values lie at fixed offsets in one array, which
# lets the compiler see that they do not overlap, and so work on eight points at once.
_BLOCK = 64
_X, _Y, _Z, _UP_X, _UP_Y, _UP_Z, _DX, _DY, _DZ, _LEAST, _SHARED = range(0, 11 * _BLOCK, _BLOCK)
_N, _SX, _SY, _SZ, _SXX, _SYY, _SZZ, _SXY, _SXZ, _SYZ, _SEEN = range(11 * _BLOCK, 22 * _BLOCK, _BLOCK)
_ZERO, _ONE = np.float32(0), np.float32(1)


@kernel
def satellite_table(planes: Array) -> Array:
    """Expand planes, as (satellites, radius, inclination, node, phase, two rates, beam angle, weight)."""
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
def propagate(table: Array, t: float, xyz: Array) -> None:
    """Write each satellite's position at time `t` into `xyz`. Its node and phase are linear in t."""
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
def site_km(ground: Ellipsoid, up_x: float, up_y: float, up_z: float) -> tuple[float, float, float]:
    """The point on the ellipsoid with this unit normal."""
    radius_km, e2, _ = ground
    normal_km = radius_km / math.sqrt(1 - e2 * up_z * up_z)
    return normal_km * up_x, normal_km * up_y, normal_km * (1 - e2) * up_z


@vector_kernel
def gdop_of(n: float, sums: tuple[float, float, float], products: tuple[float, ...]) -> float:
    """GDOP = √trace((GᵀG)⁻¹), where G has a row (d, 1) for the unit vector d to each of `n` satellites.

    `sums` is Σ d, and `products` is Σ d dᵀ as xx, yy, zz, xy, xz, yz. Eliminating the clock leaves a 3 x 3
    inverse. With m = Σ d / n and C = Σ d dᵀ - n m mᵀ:

        GDOP² = trace(C⁻¹) + mᵀ C⁻¹ m + 1 / n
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
def _add_satellite(work: Singles, row: Array, position: Array, sin_mask: float) -> None:
    """Count one satellite into a block, and leave its weight and direction at each point that sees it."""
    x, y, z = np.float32(position[0]), np.float32(position[1]), np.float32(position[2])
    outward, mask, weight = np.float32(1 / row[RADIUS]), np.float32(sin_mask), np.float32(row[_WEIGHT])
    cos_beam, beam_scale = np.float32(row[COS_BEAM]), np.float32(row[BEAM_SCALE])
    for j in range(_BLOCK):
        dx, dy, dz = x - work[_X + j], y - work[_Y + j], z - work[_Z + j]
        scale = _ONE / np.sqrt(dx * dx + dy * dy + dz * dz)
        above = (dx * work[_UP_X + j] + dy * work[_UP_Y + j] + dz * work[_UP_Z + j]) * scale - mask
        in_beam = ((dx * x + dy * y + dz * z) * scale * outward - cos_beam) * beam_scale
        margin = above if above < in_beam else in_beam
        seen = _ONE if margin >= _ZERO else _ZERO
        margin = margin if margin >= _ZERO else _ONE
        least = work[_LEAST + j]
        work[_LEAST + j] = margin if margin < least else least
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
    table: Array, ground: Ellipsoid, normals: Array, seconds: Array, with_gdop: bool
) -> tuple[NDArray[np.int16], Array, Array, Array]:
    """Returns the count in view, the graded count and the GDOP, shaped (moments, points), and the loads.

    The graded count is the count plus the least margin among those in view, so it is lowest where coverage is
    nearest to dropping. A satellite's load is the most points that it serves at once, with each point shared
    by weight among the satellites that it sees. GDOP is computed only `with_gdop`, and loads only without.
    """
    shape, satellites = (len(seconds), len(normals)), len(table)
    in_view, graded_count, gdop = np.empty(shape, np.int16), np.empty(shape), np.full(shape, NO_FIX)
    xyz, served = np.empty((len(seconds), satellites, 3)), np.zeros((len(seconds), satellites))
    for t in range(len(seconds)):
        propagate(table, seconds[t], xyz[t])
    work, weights = np.zeros(_SEEN + _BLOCK, np.float32), np.empty((satellites, _BLOCK), np.float32)
    for first in range(0, len(normals), _BLOCK):
        size = min(_BLOCK, len(normals) - first)
        for j in range(size):
            x, y, z = normals[first + j, 0], normals[first + j, 1], normals[first + j, 2]
            work[_UP_X + j], work[_UP_Y + j], work[_UP_Z + j] = x, y, z
            work[_X + j], work[_Y + j], work[_Z + j] = site_km(ground, x, y, z)
        for t in range(len(seconds)):
            work[_LEAST:_SHARED].fill(_ONE)
            work[_SHARED:].fill(_ZERO)
            for s in range(satellites):
                _add_satellite(work, table[s], xyz[t, s], ground.sin_mask)
                if with_gdop:
                    _sum_block(work)
                else:
                    for j in range(_BLOCK):
                        weights[s, j] = work[_SEEN + j]
            for j in range(size):
                in_view[t, first + j] = work[_N + j]
                graded_count[t, first + j] = work[_N + j] + 0.999 * work[_LEAST + j]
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
    return in_view, graded_count, gdop, busiest


@inlined
def _share_block(work: Singles, weights: Singles, size: int, served: Array) -> None:
    """Add to `served` each satellite's share of the block's points."""
    for j in range(_BLOCK):
        work[_SHARED + j] = _ONE / work[_SHARED + j] if j < size and work[_N + j] else _ZERO
    for s in range(len(served)):
        total = _ZERO
        for j in range(_BLOCK):
            total += weights[s, j] * work[_SHARED + j]
        served[s] += total
