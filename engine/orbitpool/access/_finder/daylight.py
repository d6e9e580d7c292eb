"""When the Sun is high enough at each point, and passes cut to those times."""

import math

import numpy as np

from orbitpool.access._finder.motion import dot, sin_cos, turned
from orbitpool.access._finder.stepping import SHORTEST_STEP_S, safe_step
from orbitpool.access.rows import RISE, SATELLITE, SET, put, trimmed, with_room
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel
from orbitpool.units import DAY_S

_STEEP = 0.15
"""The Sun that crosses the limit at this share of the body's spin, or faster, crosses it the next day too."""


@inlined
def _sun_height(sun_km: Array, rotation: float, spin: float, site: Array, t: float) -> tuple[float, float]:
    """Return the sine of the Sun's elevation at a site, and its rate."""
    day, up = int(t / DAY_S), (site[3], site[4], site[5])
    share, today, next_day = t / DAY_S - day, sun_km[day], sun_km[day + 1]
    dx, dy, dz = next_day[0] - today[0], next_day[1] - today[1], next_day[2] - today[2]
    sin, cos = sin_cos(-rotation - spin * t)
    x, y = turned(today[0] + share * dx, today[1] + share * dy, sin, cos)
    line = (x - site[0], y - site[1], today[2] + share * dz - site[2])
    distance = math.sqrt(dot(line, line))
    dx, dy = turned(dx / DAY_S, dy / DAY_S, sin, cos)
    velocity = (dx + spin * y, dy - spin * x, dz / DAY_S)
    slope = (dot(velocity, up) - dot(line, up) * dot(line, velocity) / distance**2) / distance
    return dot(line, up) / distance, slope


@kernel
def daylight_rows(
    sun_km: Array, rotation: float, spin: float, sites: Array, elevation: float, window_s: float
) -> tuple[Array, Indices]:
    """Each point's daylight as rows of (dawn, dusk, 0), and each point's offset into the rows.

    The margin is sin(Sun's elevation) - sin(`elevation`), and its roots are found as in `stepping`. After two
    steep crossings, Newton's method finds the next from the day before's. `sun_km` has the Sun's inertial
    position once a day, interpolated linearly. The body has turned by `rotation` + `spin` t.
    """
    table, used, least = np.empty((0, 3)), 0, math.sin(elevation)
    offsets = np.zeros(len(sites) + 1, np.int64)
    for point in range(len(sites)):
        site, steep = sites[point], 0
        height, slope = _sun_height(sun_km, rotation, spin, site, 0.0)
        t = last = second_last = 0.0
        margin, lit = height - least, height > least
        while t < window_s:
            if steep >= 2 and second_last + 1.1 * DAY_S < window_s:
                edge = second_last + DAY_S
                for _ in range(8):
                    height, slope = _sun_height(sun_km, rotation, spin, site, edge)
                    step = (least - height) / slope
                    edge += step
                    if abs(step) < 5:
                        break
                t, margin = edge, 0.0
            else:
                before_t, before = t, margin
                t = min(window_s, t + max(SHORTEST_STEP_S, safe_step(margin, slope, 1.1 * spin**2)))
                height, slope = _sun_height(sun_km, rotation, spin, site, t)
                margin = height - least
                if (margin > 0) == lit:
                    continue
                edge = before_t + (t - before_t) * before / (before - margin)
            if lit:
                table = with_room(table, used, 1)
                put(table, used, last, edge, 0.0)
                used += 1
            lit, last, second_last = not lit, edge, last
            steep = steep + 1 if abs(slope) > _STEEP * spin else 0
            if margin == 0:  # Stepping must go on from the side that the Sun has crossed to.
                margin = 1e-12 if lit else -1e-12
        if lit:
            table = with_room(table, used, 1)
            put(table, used, last, window_s, 0.0)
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
    lit, used = np.empty((len(table), 3)), 0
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
