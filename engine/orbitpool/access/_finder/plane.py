"""One plane's passes over every point: by a fit within each brief visit, or else by `segments`."""

import math

import numpy as np

from orbitpool.access._finder import fitted
from orbitpool.access._finder.fitted import BLOCK, DOUBT, FIRST, LAST, WORK
from orbitpool.access._finder.intervals import max_radius_km, split_brief, step_within, tile_intervals
from orbitpool.access._finder.motion import Track
from orbitpool.access._finder.perigees import perigee_arc, perigee_visits
from orbitpool.access._finder.segments import segment_rows
from orbitpool.access._finder.stepping import ViewLimits
from orbitpool.access._finder.tiles import binding_limits
from orbitpool.access._finder.visits import find_visits, visit_span
from orbitpool.access.rows import RISE, SATELLITE, SET, put, trimmed, with_room
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel, vector_kernel

_WIDE_CAP_RAD = 0.7
"""With a narrower cap than this, an orbit whose apogee is out of range is searched around its perigees."""


@kernel
def plane_rows(
    track: Track,
    satellites: int,
    sites: Array,
    tiles: Array,
    members: Indices,
    member_offsets: Indices,
    limits: ViewLimits,
    window_s: float,
    any_orbit: bool | None,
) -> tuple[Array, Indices]:
    """One plane's passes as rows of (rise, set, satellite), and each point's range of rows.

    A range is (first, one past the last). A point's rows are not sorted. If `any_orbit` is None, only the
    code for low, near-circular orbits is compiled, and any other orbit gets no ranges at all.
    """
    table, used = np.empty((0, 3)), 0
    ranges = np.zeros((len(sites), 2), np.int64)
    work = np.empty(WORK)
    for index in range(len(tiles)):
        tile, points = tiles[index], members[member_offsets[index] : member_offsets[index + 1]]
        cap, binding, smooth = binding_limits(track, tile, limits)
        if cap < 0:
            continue
        (half_s, band), radius_km = visit_span(track, cap), max_radius_km(tile, limits.range_km)
        if half_s > 0 and smooth:
            visits, lengthy = find_visits(track, satellites, tile, band, half_s, window_s), np.empty((0, 3))
            visits = perigee_visits(track, satellites, visits, half_s, radius_km)
        elif any_orbit is None:
            return table, ranges[:0]
        elif cap > _WIDE_CAP_RAD or perigee_arc(track, radius_km)[0] > 0.9 * math.pi:
            table, used = segment_rows(
                track, satellites, sites, tile, points, cap, radius_km, binding, limits, window_s,
                table, used, ranges,
            )  # fmt: skip
            continue
        else:
            intervals = tile_intervals(track, satellites, tile, cap, limits.range_km, window_s)
            visits, half_s, lengthy = split_brief(track, intervals, smooth)
        if not len(visits) and not len(lengthy):
            continue
        samples = fitted.sample_visits(track, satellites, visits, half_s)
        table = with_room(table, used, len(visits) * len(points))
        for point in points:
            ranges[point, 0] = used
            site = sites[point]
            if len(lengthy):
                table, used = step_within(track, satellites, lengthy, site, limits, table, used)
                table = with_room(table, used, len(visits) * len(points))
            for block in range(len(samples)):
                some = visits[block * BLOCK : (block + 1) * BLOCK]
                _fit_block(samples[block], len(some), site, binding, half_s, work)
                used, doubtful = _collect(some, work, half_s, window_s, table, used)
                if doubtful:
                    intervals = _doubtful_intervals(some, work, window_s)
                    table, used = step_within(track, satellites, intervals, site, limits, table, used)
                    table = with_room(table, used, len(visits) * len(points))
            ranges[point, 1] = used
    return trimmed(table, used), ranges


@inlined
def _fit_block(
    samples: Array, count: int, site: Array, binding: ViewLimits, half_s: float, work: Array
) -> None:
    """Leave in `work` the part of each visit during which every binding constraint holds at `site`."""
    for v in range(count):
        work[FIRST + v], work[LAST + v], work[DOUBT + v] = -1.0, 1.0, 0.0
    if binding.elevation < math.inf:
        fitted.elevation_margins(samples, count, site, binding.elevation, work)
        fitted.narrow(work, count, half_s)
    if binding.range_km < math.inf:
        fitted.range_margins(samples, count, site, binding.range_km, work)
        fitted.narrow(work, count, half_s)
    if binding.off_nadir < math.inf:
        fitted.off_nadir_margins(samples, count, site, binding.off_nadir, work)
        fitted.narrow(work, count, half_s)


@vector_kernel
def _collect(
    visits: Array, work: Array, half_s: float, window_s: float, table: Array, used: int
) -> tuple[int, bool]:
    """Append a block's trusted passes, and say whether any visit is in doubt."""
    doubts, row = 0.0, np.uint64(used)
    for v in range(len(visits)):
        # A fit may reach beyond its visit, and see a pass that belongs to the next.
        middle = 0.5 * (visits[v, RISE] + visits[v, SET])
        rise = max(0.0, visits[v, RISE], middle + half_s * work[FIRST + v])
        end = min(window_s, visits[v, SET], middle + half_s * work[LAST + v])
        put(table, row, rise, end, visits[v, SATELLITE])
        row += np.uint64((end > rise) & (work[DOUBT + v] == 0))
        doubts += work[DOUBT + v]
    return int(np.int64(row)), doubts > 0


@kernel
def _doubtful_intervals(visits: Array, work: Array, window_s: float) -> Array:
    """The visits whose fit is not trusted, clipped to the window."""
    intervals, count = np.empty((len(visits), 3)), 0
    for v in range(len(visits)):
        start, end = max(0.0, visits[v, RISE]), min(window_s, visits[v, SET])
        put(intervals, count, start, end, visits[v, SATELLITE])
        count += work[DOUBT + v] > 0 and end > start
    return intervals[:count]
