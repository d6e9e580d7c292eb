"""Passes on high or eccentric orbits, from each constraint's margin at the `nodes` that a tile shares.

Let a segment have length h, margins m0 and m1 at its ends, and let B = h² max |m''|. Then

    the margin stays within B / 8 of its chord,    and is monotonic if |m1 - m0| > B / 2.

So most segments are proved to lie wholly in a pass, or wholly out of one, or to hold exactly one edge, which
is then solved for. The others are in doubt, and are left to `stepping`. With r the satellite's position,
p the site's and d = r - p, the margins are

    elevation ε:   as in `fitted`
    range:         range² - |d|²
    off-nadir η:   |d|² sin² η - |p|² + (r·p)² / |r|²
"""

import math

import numpy as np

from orbitpool.access._finder.motion import Track
from orbitpool.access._finder.nodes import (
    ANOMALY,
    PLACE,
    SLOT,
    TIME,
    X,
    Y,
    Z,
    locate,
    motion_within,
    nodes_near,
    segments_in_turn,
)
from orbitpool.access._finder.stepping import ViewLimits, step_through
from orbitpool.access._finder.tiles import DEFLECTION, FURTHEST
from orbitpool.access.rows import RISE, SATELLITE, SET, put, with_room
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel, vector_kernel
from orbitpool.units import TAU

_ELEVATION, _RANGE = 0, 1
"""Indices into `ViewLimits`."""
_IN, _EDGE, _DOUBT, _OUT = 0.0, 1.0, 2.0, 16.0
"""A segment's verdicts add up over the constraints: two edges are a doubt, and out is out."""
_STEEP = 0.7
"""|m1 - m0| / B beyond which an edge is solved for. It is over 1/2 so that the slope is far from zero."""
_TOLERANCE_S = 0.1
_NO_BOUND = 1e30
_BLOCK, _ONE = 256, np.uint64(1)
_MARGIN, _FIRST, _SECOND, _SHARE, _CURVE, _STEP = range(6, 12)
"""Rows of a block of edges, after those that `locate` reads and writes."""


@kernel
def _bend(track: Track, turn: int, place: int, tile: Array, which: int, limit: float) -> float:
    """Return the bound B = h² max |m''| for one constraint and segment, at any site of the tile."""
    motion, far = motion_within(track, turn, place), tile[FURTHEST]
    to_site = motion.squared_bend + 2 * motion.accel * far  # Bounds (|d|²)''.
    offset = far * tile[DEFLECTION]  # From the body's centre to that of a site's tangent sphere.
    if motion.lowest - offset <= far:
        return _NO_BOUND
    if which == _ELEVATION:  # (√q)'' = q'' / (2 √q) - q'² / (4 q √q)
        root = math.sqrt((motion.lowest - offset) ** 2 - (far * math.cos(limit)) ** 2)
        half_slope = motion.highest * motion.climb + motion.speed * offset
        bend = (motion.squared_bend / 2 + motion.accel * offset) / root + half_slope**2 / root**3
        bend = motion.accel + abs(math.sin(limit)) * bend
    elif which == _RANGE:
        bend = to_site
    else:
        bend = to_site * math.sin(limit) ** 2 + 2 * far**2 * (1.25 * motion.sweep**2 + motion.sweep_change)
    return float(bend * (TAU / turn) ** 2)


@vector_kernel
def _margins(nodes: Array, count: int, site: Array, which: int, limit: float, out: Array) -> None:
    xs, ys, zs = nodes[X], nodes[Y], nodes[Z]
    px, py, pz, ux, uy, uz = site[0], site[1], site[2], site[3], site[4], site[5]
    squared, sin = px * px + py * py + pz * pz, math.sin(limit)
    if which == _ELEVATION:
        radius = math.sqrt(squared)
        cx, cy, cz, floor = px - radius * ux, py - radius * uy, pz - radius * uz, radius * (1 - sin * sin)
        for k in range(count):
            x, y, z = xs[k] - cx, ys[k] - cy, zs[k] - cz
            root = math.sqrt(abs(x * x + y * y + z * z - radius * floor))
            out[k] = x * ux + y * uy + z * uz - floor - sin * root
    elif which == _RANGE:
        for k in range(count):
            out[k] = limit * limit - (xs[k] - px) ** 2 - (ys[k] - py) ** 2 - (zs[k] - pz) ** 2
    else:
        for k in range(count):
            along, own = xs[k] * px + ys[k] * py + zs[k] * pz, xs[k] ** 2 + ys[k] ** 2 + zs[k] ** 2
            out[k] = (own + squared - 2 * along) * sin * sin - squared + along * along / own


@vector_kernel
def _judge(margins: Array, bends: Array, count: int, verdicts: Array, edges: Indices) -> int:
    """Add one constraint's verdicts, list in `edges` the segments with an edge of it, and count those."""
    later = margins[1:]
    for k in range(count):
        low, high = min(margins[k], later[k]), max(margins[k], later[k])
        steep = high - low > _STEEP * bends[k]
        sag = 0.0 if steep else bends[k] / 8
        verdict = _IN if low > sag else _EDGE if steep else _DOUBT
        verdicts[k] += _OUT if high <= -sag else verdict
    found = np.uint64(0)
    for k in range(count):
        edges[found] = k
        found += np.uint64((verdicts[k] == _EDGE) & ((margins[k] > 0) != (later[k] > 0)))
    return int(np.int64(found))


@inlined
def _newton_step(block: Array, count: int, first: bool) -> None:
    """Move each edge along the parabola m0 + (m1 - m0) s + c s (s - 1) through the first guess's margin."""
    m, m0, m1, shares, curves = block[_MARGIN], block[_FIRST], block[_SECOND], block[_SHARE], block[_CURVE]
    steps = block[_STEP]
    if first:
        for v in range(count):
            curves[v] = m[v] / min(shares[v] * (shares[v] - 1), -1e-4)
    for v in range(count):
        steps[v] = m[v] / (m1[v] - m0[v] + curves[v] * (2 * shares[v] - 1))
        shares[v] = min(max(shares[v] - steps[v], 0.0), 1.0)


@kernel
def _solve_edges(
    track: Track,
    spacing: float,
    step: float,
    nodes: Array,
    margins: Array,
    edges: Indices,
    site: Array,
    which: int,
    limit: float,
    verdicts: Array,
    seen: Array,
) -> None:
    """Write into `seen` the part of each of these segments that is in the pass, or else doubt it."""
    block = np.empty((_STEP + 1, _BLOCK))
    for start in range(0, len(edges), _BLOCK):
        some = edges[start : start + _BLOCK]
        for v, k in enumerate(some):
            block[_FIRST, v], block[_SECOND, v], block[SLOT, v] = margins[k], margins[k + 1], nodes[SLOT, k]
            block[_SHARE, v] = margins[k] / (margins[k] - margins[k + 1])
        for turn in range(3):
            for v, k in enumerate(some):
                block[ANOMALY, v] = nodes[ANOMALY, k] + step * block[_SHARE, v]
            locate(track, len(some), block[ANOMALY], block[SLOT], spacing, block)
            _margins(block, len(some), site, which, limit, block[_MARGIN])
            _newton_step(block, len(some), turn == 0)
        for v, k in enumerate(some):
            begins, ends = nodes[TIME, k], nodes[TIME, k + 1]
            late_s = block[_STEP, v] * (ends - begins)
            edge = min(max(block[TIME, v] - late_s, begins), ends)
            seen[k, RISE], seen[k, SET] = (begins, edge) if margins[k] > 0 else (edge, ends)
            if not abs(late_s) < _TOLERANCE_S:
                verdicts[k] = _DOUBT


@inlined
def _extend(table: Array, first: int, used: int, rise: float, end: float, slot: float) -> int:
    """Add a stretch of a pass to the rows from `first`, joined to the last if they touch."""
    if end <= rise:
        return used
    if used > first and table[used - 1, SATELLITE] == slot and table[used - 1, SET] >= rise:
        table[used - 1, SET] = end
        return used
    put(table, used, rise, end, slot)
    return used + 1


@kernel
def _join_proved(
    nodes: Array,
    verdicts: Array,
    seen: Array,
    listed: Indices,
    window_s: float,
    table: Array,
    first: int,
    used: int,
) -> tuple[int, int]:
    """Append the `listed` segments up to the first in doubt. Return the rows used and segments taken.

    No array is replaced in this loop, so numba need not count references to them at each step.
    """
    for index in range(len(listed)):
        k = np.uint64(listed[index])
        if verdicts[k] > _EDGE:
            return used, index
        slot, rise, end = nodes[SLOT, k], max(nodes[TIME, k], 0.0), min(nodes[TIME, k + _ONE], window_s)
        if verdicts[k] == _EDGE:
            rise, end = max(rise, seen[k, RISE]), min(end, seen[k, SET])
        elif k and verdicts[k - _ONE] == _IN:  # It ends a run, whose first segment was listed last.
            rise = max(nodes[TIME, listed[index - 1]], 0.0)
        used = _extend(table, first, used, rise, end, slot)
    return used, len(listed)


@kernel
def segment_rows(
    track: Track,
    satellites: int,
    sites: Array,
    tile: Array,
    points: Indices,
    cap_rad: float,
    radius_km: float,
    binding: ViewLimits,
    limits: ViewLimits,
    window_s: float,
    table: Array,
    used: int,
    ranges: Indices,
) -> tuple[Array, int]:
    """Append the passes over each of a tile's `points`, and note each point's range of rows."""
    turn = segments_in_turn(track, tile, limits)
    nodes, count = nodes_near(track, satellites, turn, tile, cap_rad, radius_km, window_s)
    spacing, segments, times = TAU / satellites, max(count - 1, 0), nodes[TIME]
    bends, by_place = np.empty((3, count)), np.empty(turn)
    bounds = (binding.elevation, binding.range_km, binding.off_nadir)
    for which in range(3):
        if bounds[which] < math.inf:
            for place in range(len(by_place)):
                by_place[place] = _bend(track, turn, place, tile, which, bounds[which])
            for k in range(count):
                bends[which, k] = by_place[int(nodes[PLACE, k])]
    margins, verdicts, seen = np.empty(count), np.empty(count), np.empty((count, 2))
    listed, stepped = np.empty(count + 1, np.int64), np.empty((8, 3))
    for point in points:
        site, first = sites[point], used
        for k in range(count):
            verdicts[k] = _OUT if nodes[PLACE, k] < 0 else _IN
        for which in range(3):
            if bounds[which] < math.inf:
                _margins(nodes, count, site, which, bounds[which], margins)
                edges = listed[: _judge(margins, bends[which], segments, verdicts, listed)]
                _solve_edges(
                    track,
                    spacing,
                    TAU / turn,
                    nodes,
                    margins,
                    edges,
                    site,
                    which,
                    bounds[which],
                    verdicts,
                    seen,
                )
        # Of a run of segments in a pass, only the first and the last need be looked at.
        found, before = np.uint64(0), _OUT
        for k in range(np.uint64(segments)):
            listed[found], verdict = k, verdicts[k]
            found += np.uint64((verdict < _OUT) & (before + verdict + verdicts[k + _ONE] > _IN))
            before = verdict
        left = listed[: int(np.int64(found))]
        while len(left):
            table = with_room(table, used, len(left))
            used, taken = _join_proved(nodes, verdicts, seen, left, window_s, table, first, used)
            if taken < len(left):
                k = left[taken]
                slot, rise, end = nodes[SLOT, k], max(times[k], 0.0), min(times[k + 1], window_s)
                stepped, rows = step_through(track, slot * spacing, slot, site, limits, rise, end, stepped, 0)
                table = with_room(table, used, rows)
                for row in range(rows):
                    used = _extend(table, first, used, stepped[row, RISE], stepped[row, SET], slot)
            left = left[taken + 1 :]
        ranges[point, 0], ranges[point, 1] = first, used
    return table, used
