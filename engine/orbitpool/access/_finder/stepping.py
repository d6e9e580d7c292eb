"""Passes on any closed orbit, by time steps that provably skip no rise or set.

With r the satellite's position, p the site's, u its normal and d = r - p, the margins (km) are

    elevation ε:   d·u - |d| sin ε
    range:         range - |d|
    off-nadir η:   |r| - r·p / |r| - |d| cos η

A margin's value, its slope and a bound on its second derivative give a time within which it cannot change
sign. Steps shrink towards a root, until the shortest step crosses it and it is interpolated linearly. So only
a pass or a gap briefer than that step, half a second, can be missed.
"""

import math
from typing import NamedTuple

from orbitpool.access._finder.motion import Track, dot, motion_bounds, state
from orbitpool.access.rows import put, with_room
from orbitpool.arrays import Array
from orbitpool.compiled import inlined, kernel

SHORTEST_STEP_S = 0.5


class ViewLimits(NamedTuple):
    """The limits on a line of sight, in radians and km. One that does not apply is infinite."""

    elevation: float
    range_km: float
    off_nadir: float


@inlined
def safe_step(margin: float, slope: float, curvature: float) -> float:
    """How long a margin m keeps its sign, if |m''| <= `curvature`.

    It is the positive root of |m| + s t - curvature t² / 2, where s is the rate at which |m| grows.
    """
    away = slope if margin > 0 else -slope
    return (away + math.sqrt(away * away + 2 * curvature * abs(margin))) / curvature


@inlined
def _with_constraint(
    least: float, step: float, margin: float, slope: float, curvature: float
) -> tuple[float, float]:
    """Combine one more constraint with the `least` margin and safe `step` so far, and return both.

    A pass lasts until any constraint fails, and a gap until every failing one holds.
    """
    own = safe_step(margin, slope, curvature)
    if least > 0:
        step = min(step, own) if margin > 0 else own
    elif margin <= 0:
        step = max(step, own)
    return min(least, margin), step


@kernel
def step_through(
    track: Track,
    phase: float,
    slot: float,
    site: Array,
    limits: ViewLimits,
    start_s: float,
    end_s: float,
    table: Array,
    used: int,
) -> tuple[Array, int]:
    """Append one satellite's passes over `site` (position, then up) between two times."""
    point, up = (site[0], site[1], site[2]), (site[3], site[4], site[5])
    speed, accel = motion_bounds(track)
    perigee = track.a_km * (1 - track.e)
    masked = limits.elevation < math.inf
    sin_mask = math.sin(limits.elevation) if masked else 0.0
    cos_cone = math.cos(min(limits.off_nadir, math.pi))
    nadir_curvature = accel + speed**2 / perigee
    nadir_curvature += math.sqrt(dot(point, point)) * (2 * accel / perigee + 3 * (speed / perigee) ** 2)

    t = before_t = rise = start_s
    before = 0.0
    while True:
        r, v = state(track, phase, t)
        line = (r[0] - point[0], r[1] - point[1], r[2] - point[2])
        distance = math.sqrt(dot(line, line))
        receding = dot(line, v) / distance
        # The bound on the distance's second derivative holds while the distance has not halved.
        curvature = accel + 2 * speed**2 / distance
        margin = step = math.inf
        if masked:
            margin = dot(line, up) - sin_mask * distance
            step = safe_step(margin, dot(v, up) - sin_mask * receding, accel + abs(sin_mask) * curvature)
        if limits.range_km < math.inf:
            margin, step = _with_constraint(margin, step, limits.range_km - distance, -receding, curvature)
        if limits.off_nadir < math.inf:
            radius = math.sqrt(dot(r, r))
            climb, under = dot(r, v) / radius, dot(r, point) / radius
            slope = climb - (dot(v, point) - under * climb) / radius - cos_cone * receding
            margin, step = _with_constraint(
                margin, step, radius - under - cos_cone * distance, slope, nadir_curvature + curvature
            )

        if t > start_s and (margin > 0) != (before > 0):
            edge = before_t + (t - before_t) * before / (before - margin)
            if margin > 0:
                rise = edge
            elif edge > rise:
                table = with_room(table, used, 1)
                put(table, used, rise, edge, slot)
                used += 1
        if t >= end_s:
            break
        before_t, before = t, margin
        t = min(end_s, t + max(SHORTEST_STEP_S, min(step, 0.5 * distance / speed)))

    if margin > 0 and end_s > rise:
        table = with_room(table, used, 1)
        put(table, used, rise, end_s, slot)
        used += 1
    return table, used
