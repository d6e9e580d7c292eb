"""One plane's passes over every point: by fitted visits where the orbit allows, or else by stepping."""

import math

import numpy as np

from orbitpool.compiled import inlined, kernel, vector_kernel
from orbitpool.coverage import fitted
from orbitpool.coverage.fitted import BLOCK, DOUBT, FIRST, LAST, WORK
from orbitpool.coverage.motion import Array, Indices, Track
from orbitpool.coverage.rows import put, trimmed, with_room
from orbitpool.coverage.stepping import Optics, step_through
from orbitpool.coverage.visits import find_visits, visit_span
from orbitpool.units import TAU

# Columns of a tile: its centre's geocentric latitude and longitude, its angular radius, its points'
# least and greatest distance from the body's centre, and the most that "up" leans from the radial.
LAT, LON, RADIUS, NEAREST, FURTHEST, LEAN = range(6)


@kernel
def _binding_limits(track: Track, tile: Array, optics: Optics) -> tuple[float, Optics]:
    """The widest central angle at which this orbit is seen, and the limits that others do not imply.

    The angle is negative if it is never seen, and pi if the limits cannot be fitted.
    """
    perigee, apogee = track.a_km * (1 - track.e), track.a_km * (1 + track.e)
    near, far = tile[NEAREST], tile[FURTHEST]
    low, sure = optics.elevation - tile[LEAN], min(optics.elevation + tile[LEAN], math.pi / 2)
    elevation, range_km, off_nadir = optics
    if perigee < 1.005 * far:
        return math.pi, optics
    cap = math.acos(near / apogee * math.cos(low)) - low
    if math.sqrt(apogee**2 - (near * math.cos(low)) ** 2) - near * math.sin(low) <= range_km:
        range_km = math.inf
    elif range_km <= perigee - far:
        return -1.0, optics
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
            return math.pi, optics
        else:
            cap = min(cap, math.asin(apogee * sin / near) - off_nadir)
            if apogee * sin <= near * math.cos(sure):
                elevation = math.inf
    return cap, Optics(elevation, range_km, off_nadir)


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
    doubts = 0.0
    for v in range(len(visits)):
        rise = max(0.0, visits[v, 0] + half_s * work[FIRST + v])
        end = min(window_s, visits[v, 0] + half_s * work[LAST + v])
        put(table, used, rise, end, visits[v, 1])
        used += (end > rise) & (work[DOUBT + v] == 0)
        doubts += work[DOUBT + v]
    return used, doubts > 0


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
    table, used = np.empty((0, 3)), np.int64(0)
    spans = np.zeros((len(sites), 2), np.int64)
    work = np.empty(WORK)
    for index in range(len(tiles)):
        tile, points = tiles[index], members[member_offsets[index] : member_offsets[index + 1]]
        cap, binding = _binding_limits(track, tile, optics)
        if cap < 0:
            continue
        half_s, band = visit_span(track, cap + tile[RADIUS])
        if half_s == 0:
            for point in points:
                spans[point, 0] = used
                for slot in range(satellites):
                    table, used = step_through(
                        track,
                        TAU * slot / satellites,
                        float(slot),
                        sites[point],
                        optics,
                        0.0,
                        window_s,
                        table,
                        used,
                    )
                spans[point, 1] = used
            continue
        visits = find_visits(track, satellites, tile, band, -half_s, window_s + half_s)
        samples = fitted.sample_visits(track, satellites, visits, half_s)
        for point in points:
            spans[point, 0] = used
            site = sites[point]
            for block in range(len(samples)):
                some = visits[block * BLOCK : (block + 1) * BLOCK]
                _fit_block(samples[block], len(some), site, binding, half_s, work)
                if used + len(some) > len(table):
                    table = with_room(table, used, max(BLOCK, len(visits) * len(points) // 2))
                used, doubtful = _collect(some, work, half_s, window_s, table, used)
                for v in range(len(some) if doubtful else 0):
                    start, end = max(0.0, some[v, 0] - half_s), min(window_s, some[v, 0] + half_s)
                    if work[DOUBT + v] > 0 and end > start:
                        table, used = step_through(
                            track,
                            TAU * some[v, 1] / satellites,
                            some[v, 1],
                            site,
                            optics,
                            start,
                            end,
                            table,
                            used,
                        )
            spans[point, 1] = used
    return trimmed(table, used), spans
