"""When the Sun is high enough at each point, and passes cut to those times."""

import math

import numpy as np

from orbitpool.access._finder.motion import dot, sin_cos, turned
from orbitpool.access._finder.stepping import SHORTEST_STEP_S, safe_step
from orbitpool.access.rows import NO_ROWS, RISE, SATELLITE, SET, put, trimmed, with_room
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import kernel
from orbitpool.units import DAY_S


@kernel
def daylight_rows(
    sun_km: Array, rotation: float, spin: float, sites: Array, elevation: float, window_s: float
) -> tuple[Array, Indices]:
    """Each point's daylight as rows of (dawn, dusk, 0), and each point's offset into the rows.

    The margin is sin(Sun's elevation) - sin(`elevation`), and its roots are found as in `stepping`. `sun_km`
    has the Sun's inertial position once a day, interpolated linearly. The body has turned by `rotation` +
    `spin` t.
    """
    table, used = np.empty((0, 3)), NO_ROWS
    offsets = np.zeros(len(sites) + 1, np.int64)
    for point in range(len(sites)):
        site = sites[point]
        up = (site[3], site[4], site[5])
        t = before_t = dawn = before = 0.0
        while True:
            day = int(t / DAY_S)
            share, today, next_day = t / DAY_S - day, sun_km[day], sun_km[day + 1]
            dx, dy, dz = next_day[0] - today[0], next_day[1] - today[1], next_day[2] - today[2]
            sin, cos = sin_cos(-rotation - spin * t)
            x, y = turned(today[0] + share * dx, today[1] + share * dy, sin, cos)
            line = (x - site[0], y - site[1], today[2] + share * dz - site[2])
            distance = math.sqrt(dot(line, line))
            dx, dy = turned(dx / DAY_S, dy / DAY_S, sin, cos)
            velocity = (dx + spin * y, dy - spin * x, dz / DAY_S)
            margin = dot(line, up) / distance - math.sin(elevation)
            if t > 0 and (margin > 0) != (before > 0):
                edge = before_t + (t - before_t) * before / (before - margin)
                if margin > 0:
                    dawn = edge
                else:
                    table = with_room(table, used, 1)
                    put(table, used, dawn, edge, 0.0)
                    used += 1
            if t >= window_s:
                break
            slope = (dot(velocity, up) - dot(line, up) * dot(line, velocity) / distance**2) / distance
            before_t, before = t, margin
            t = min(window_s, t + max(SHORTEST_STEP_S, safe_step(margin, slope, 1.1 * spin**2)))
        if margin > 0:
            table = with_room(table, used, 1)
            put(table, used, dawn, window_s, 0.0)
            used += 1
        offsets[point + 1] = used
    return table[:used], offsets


@kernel
def cut_to_windows(
    table: Array, ranges: Indices, days: Array, day_offsets: Indices, whole: bool
) -> tuple[Array, Indices]:
    """The parts of each pass that lie in its point's windows, such as `days`.

    With `whole`, a pass is not cut: it is kept if its middle lies in one.
    """
    lit, used = np.empty((len(table), 3)), NO_ROWS
    lit_ranges = np.empty_like(ranges)
    for point in range(len(ranges)):
        lit_ranges[point, 0] = used
        first, past = day_offsets[point], day_offsets[point + 1]
        day = first
        for row in range(ranges[point, 0], ranges[point, 1]):
            rise, end = table[row, RISE], table[row, SET]
            if whole:
                rise = end = (rise + end) / 2
            while day > first and days[day - 1, SET] > rise:
                day -= 1
            while day < past and days[day, SET] <= rise:
                day += 1
            for each in range(day, past):
                if days[each, RISE] >= end:
                    break
                if used == len(lit):
                    lit = with_room(lit, used, 1)
                if whole:
                    put(lit, used, table[row, RISE], table[row, SET], table[row, SATELLITE])
                else:
                    put(
                        lit,
                        used,
                        max(rise, days[each, RISE]),
                        min(end, days[each, SET]),
                        table[row, SATELLITE],
                    )
                used += 1
        lit_ranges[point, 1] = used
    return trimmed(lit, used), lit_ranges
