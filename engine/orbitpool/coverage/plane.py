"""One plane's passes over every point: by fitted visits where the orbit allows, or else by stepping."""

import math

import numpy as np

from orbitpool.compiled import inlined, kernel, vector_kernel
from orbitpool.coverage import fitted
from orbitpool.coverage.fitted import BLOCK, DOUBT, FIRST, LAST, WORK
from orbitpool.coverage.motion import Array, Indices, Track
from orbitpool.coverage.perigees import low_visits, low_windows
from orbitpool.coverage.rows import NO_ROWS, RISE, SATELLITE, SET, put, trimmed, with_room
from orbitpool.coverage.stepping import Optics, step_through
from orbitpool.coverage.tiles import FURTHEST, LAT, LON, NEAREST, RADIUS, binding_limits
from orbitpool.coverage.visits import find_visits, visit_span
from orbitpool.units import TAU

# A tile's windows are widened by more than a satellite moves in a shortest step.
_SPARE_KM, _SPARE_RAD = 30.0, 0.005


@kernel
def plane_rows(
    track: Track,
    satellites: int,
    sites: Array,
    tiles: Array,
    members: Indices,
    member_offsets: Indices,
    optics: Optics,
    window_s: float,
) -> tuple[Array, Indices]:
    """The passes as rows, and each point's (first, past last) row. A point's rows are in no set order."""
    table, used = np.empty((0, 3)), NO_ROWS
    spans = np.zeros((len(sites), 2), np.int64)
    work = np.empty(WORK)
    for index in range(len(tiles)):
        tile, points = tiles[index], members[member_offsets[index] : member_offsets[index + 1]]
        cap, binding, smooth = binding_limits(track, tile, optics)
        if cap < 0:
            continue
        half_s, band = visit_span(track, cap)
        if half_s == 0 or not smooth:
            windows = _tile_windows(track, satellites, tile, cap, optics.range_km, window_s)
            for point in points:
                spans[point, 0] = used
                table, used = _step_within(track, satellites, windows, sites[point], optics, table, used)
                spans[point, 1] = used
            continue
        visits = find_visits(track, satellites, tile, band, -half_s, window_s + half_s)
        visits = low_visits(track, satellites, visits, half_s, _highest_km(tile, optics.range_km))
        samples = fitted.sample_visits(track, satellites, visits, half_s)
        table = with_room(table, used, len(visits) * len(points))
        for point in points:
            spans[point, 0] = used
            site = sites[point]
            for block in range(len(samples)):
                some = visits[block * BLOCK : (block + 1) * BLOCK]
                _fit_block(samples[block], len(some), site, binding, half_s, work)
                used, doubtful = _collect(some, work, half_s, window_s, table, used)
                if doubtful:
                    windows = _doubtful_windows(some, work, half_s, window_s)
                    table, used = _step_within(track, satellites, windows, site, optics, table, used)
                    table = with_room(table, used, len(visits) * len(points))
            spans[point, 1] = used
    return trimmed(table, used), spans


@inlined
def _highest_km(tile: Array, range_km: float) -> float:
    """The radius beyond which a satellite is out of range of the whole tile."""
    return tile[FURTHEST] + range_km + _SPARE_KM


@inlined
def _fit_block(samples: Array, count: int, site: Array, binding: Optics, half_s: float, work: Array) -> None:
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
        rise = max(0.0, visits[v, 0] + half_s * work[FIRST + v])
        end = min(window_s, visits[v, 0] + half_s * work[LAST + v])
        put(table, row, rise, end, visits[v, 1])
        row += np.uint64((end > rise) & (work[DOUBT + v] == 0))
        doubts += work[DOUBT + v]
    return int(np.int64(row)), doubts > 0


@kernel
def _doubtful_windows(visits: Array, work: Array, half_s: float, window_s: float) -> Array:
    windows, count = np.empty((len(visits), 3)), 0
    for v in range(len(visits)):
        start, end = max(0.0, visits[v, 0] - half_s), min(window_s, visits[v, 0] + half_s)
        put(windows, count, start, end, visits[v, 1])
        count += work[DOUBT + v] > 0 and end > start
    return windows[:count]


@kernel
def _tile_windows(
    track: Track, satellites: int, tile: Array, cap_rad: float, range_km: float, window_s: float
) -> Array:
    """Rows of (start, end, satellite) outside which no point of the tile sees that satellite."""
    site, cos_lat = np.zeros(6), math.cos(tile[LAT])
    centre = cos_lat * math.cos(tile[LON]), cos_lat * math.sin(tile[LON]), math.sin(tile[LAT])
    site[3], site[4], site[5] = centre
    windows = low_windows(
        track, satellites, centre, cap_rad + _SPARE_RAD, _highest_km(tile, range_km), window_s
    )
    if cap_rad + _SPARE_RAD < math.pi:  # From the body's centre, the cap is an elevation mask.
        in_cap = Optics(math.pi / 2 - cap_rad - _SPARE_RAD, math.inf, math.inf)
        found, count = _step_within(track, satellites, windows, site, in_cap, np.empty((0, 3)), NO_ROWS)
        windows = found[:count]
    if range_km < math.inf:
        for axis in range(3):
            site[axis] = tile[FURTHEST] * site[3 + axis]
        reach_km = range_km + tile[FURTHEST] * (1 + tile[RADIUS]) - tile[NEAREST] + _SPARE_KM
        in_range = Optics(math.inf, reach_km, math.inf)
        found, count = _step_within(track, satellites, windows, site, in_range, np.empty((0, 3)), NO_ROWS)
        windows = found[:count]
    return windows


@kernel
def _step_within(
    track: Track, satellites: int, windows: Array, site: Array, optics: Optics, table: Array, used: int
) -> tuple[Array, int]:
    for row in range(len(windows)):
        start, end, slot = windows[row, RISE], windows[row, SET], windows[row, SATELLITE]
        table, used = step_through(
            track, TAU * slot / satellites, slot, site, optics, start, end, table, used
        )
    return table, used
