"""Limits that are judged at closest approach, where the range rate is zero.

With d the line from the point to the satellite, in the body-fixed frame, Newton's method solves

    f = d · v = 0,    f' = v · v + d · a

A long pass may have several closest approaches. They are bracketed by the sign of f, and bisected.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitpool.access._finder.motion import Track, Vector, dot, state
from orbitpool.access._finder.stepping import ViewLimits
from orbitpool.access.rows import NO_ROWS, RISE, SATELLITE, SET, put, trimmed, with_room
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel
from orbitpool.units import TAU

LOOK_S = 1.0
_SETTLED_S = 1.0
"""After a step this short, the position is extrapolated to within a few metres."""
_BRIEF_RAD, _BRACKET_RAD = 1.2, 0.1


class ApproachRules(NamedTuple):
    """`side` is 1 for right, -1 for left and 0 for both; `heading` likewise for ascending and descending."""

    scans: bool
    side: float
    heading: float
    sin_least: float
    sin_most: float
    """Of the elevation. These and the next two apply only if it scans."""
    range_km: float
    cos_off_nadir: float


def widened(limits: ViewLimits) -> ViewLimits:
    """Limits that hold for some seconds around any moment at which `limits` hold, above 200 km."""
    spare_km, spare_rad = 15.0, 15.0 / 200
    return ViewLimits(
        math.pi / 2 - math.hypot(math.pi / 2 - limits.elevation, spare_rad),
        math.hypot(limits.range_km, spare_km),
        math.hypot(limits.off_nadir, spare_rad) if limits.off_nadir < 1.5 else math.inf,
    )


@inlined
def _line(r: Vector, site: Array) -> Vector:
    return r[0] - site[0], r[1] - site[1], r[2] - site[2]


@inlined
def _allowed(r: Vector, v: Vector, site: Array, rules: ApproachRules) -> bool:
    line = _line(r, site)
    right = (v[1] * r[2] - v[2] * r[1], v[2] * r[0] - v[0] * r[2], v[0] * r[1] - v[1] * r[0])
    northward = v[2] * dot(r, r) - r[2] * dot(r, v)
    if rules.side * dot(line, right) > 0 or rules.heading * northward < 0:
        return False
    if not rules.scans:
        return True
    range_km = math.sqrt(dot(line, line))
    height_km = dot(line, (site[3], site[4], site[5]))
    return (
        rules.sin_least * range_km <= height_km <= rules.sin_most * range_km
        and range_km <= rules.range_km
        and dot(line, r) >= rules.cos_off_nadir * range_km * math.sqrt(dot(r, r))
    )


@inlined
def _newton(
    track: Track, phase: float, site: Array, t: float, reach_s: float
) -> tuple[float, Vector, Vector]:
    """The closest approach near `t`, with the position and velocity then.

    Its time is NaN if none is found.
    """
    mu, spin, first = track.anomaly_rate**2 * track.a_km**3, -track.node_rate, t
    for _ in range(12):
        r, v = state(track, phase, t)
        line, pull = _line(r, site), -mu / (dot(r, r) * math.sqrt(dot(r, r)))
        a = (
            (pull + spin**2) * r[0] + 2 * spin * v[1],
            (pull + spin**2) * r[1] - 2 * spin * v[0],
            pull * r[2],
        )
        slope = dot(v, v) + dot(line, a)
        step = -dot(line, v) / slope
        if not slope > 0 or abs(t + step - first) > reach_s:
            break
        if abs(step) < _SETTLED_S:
            r = (r[0] + step * v[0], r[1] + step * v[1], r[2] + step * v[2])
            return t + step, r, (v[0] + step * a[0], v[1] + step * a[1], v[2] + step * a[2])
        t += step
    return math.nan, r, v


@kernel
def _next_minimum(track: Track, phase: float, site: Array, start: float, end: float, step_s: float) -> float:
    """The first closest approach after `start`, or infinity if there is none by `end`."""
    r, v = state(track, phase, start)
    closing = dot(_line(r, site), v) < 0
    while start < end:
        later = min(start + step_s, end)
        r, v = state(track, phase, later)
        opening = dot(_line(r, site), v) >= 0
        if closing and opening:
            while later - start > 0.01:
                r, v = state(track, phase, (start + later) / 2)
                if dot(_line(r, site), v) < 0:
                    start = (start + later) / 2
                else:
                    later = (start + later) / 2
            return later
        start, closing = later, not opening
    return math.inf


@kernel
def _nearest(track: Track, phase: float, site: Array, rise: float, end: float, step_s: float) -> float:
    """When a long pass is nearest: at one of its closest approaches, or else at an end."""
    best_t, least, t = rise, math.inf, rise
    while True:
        line = _line(state(track, phase, t)[0], site)
        if dot(line, line) < least:
            best_t, least = t, dot(line, line)
        if t >= end:
            return best_t
        t = min(_next_minimum(track, phase, site, t, end, step_s), end)


@kernel
def judge_approaches(
    table: Array,
    ranges: Indices,
    track: Track,
    satellites: int,
    sites: Array,
    rules: ApproachRules,
    span_s: float,
) -> tuple[Array, Indices]:
    """The passes that the rules keep, or for a sensor that scans, its looks within them."""
    rate = track.anomaly_rate * math.sqrt(1 + track.e) / (1 - track.e) ** 1.5 + abs(track.node_rate)
    brief_s, step_s = _BRIEF_RAD / rate, _BRACKET_RAD / rate
    kept, kept_ranges, used = np.empty((len(table), 3)), np.empty_like(ranges), NO_ROWS
    for point in range(len(ranges)):
        site, kept_ranges[point, 0] = sites[point], used
        for row in range(ranges[point, 0], ranges[point, 1]):
            rise, end, slot = table[row, RISE], table[row, SET], table[row, SATELLITE]
            phase = TAU * slot / satellites
            t, r, v = _newton(track, phase, site, (rise + end) / 2, brief_s / 2)
            brief = end - rise < brief_s and t == t
            if not rules.scans:
                # An end of the span may have cut off the closest approach. Otherwise it lies within the pass.
                if not (brief and (rise <= t or rise == 0) and (t <= end or end == span_s)):
                    r, v = state(track, phase, _nearest(track, phase, site, rise, end, step_s))
                put(kept, used, rise, end, slot)
                used += _allowed(r, v, site, rules)
                continue
            t = t if brief else _next_minimum(track, phase, site, rise, end, step_s)
            while rise <= t < end:
                if not brief:
                    r, v = state(track, phase, t)
                if _allowed(r, v, site, rules):
                    if used == len(kept):
                        kept = with_room(kept, used, 1)
                    put(kept, used, max(t - LOOK_S / 2, 0.0), min(t + LOOK_S / 2, span_s), slot)
                    used += 1
                t = math.inf if brief else _next_minimum(track, phase, site, t, end, step_s)
        kept_ranges[point, 1] = used
    return trimmed(kept, used), kept_ranges


@kernel
def long_enough(table: Array, ranges: Indices, least_s: float, span_s: float) -> tuple[Array, Indices]:
    """Passes of at least `least_s`, from a span that was `least_s` longer at each end, and cut back to it."""
    kept, kept_ranges, used = np.empty((len(table), 3)), np.empty_like(ranges), NO_ROWS
    for point in range(len(ranges)):
        kept_ranges[point, 0] = used
        for row in range(ranges[point, 0], ranges[point, 1]):
            rise, end = max(table[row, RISE] - least_s, 0.0), min(table[row, SET] - least_s, span_s)
            put(kept, used, rise, end, table[row, SATELLITE])
            used += end > rise and table[row, SET] - table[row, RISE] >= least_s
        kept_ranges[point, 1] = used
    return trimmed(kept, used), kept_ranges
