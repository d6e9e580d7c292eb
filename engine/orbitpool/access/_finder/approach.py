"""Limits that are judged at closest approach, where the range rate is zero.

With d the line from the point to the satellite, in the body-fixed frame, Newton's method solves

    f = d · v = 0,    f' = v · v + d · a

A long pass may have several closest approaches. They are bracketed by the sign of f, and bisected.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitpool.access._finder.motion import (
    LOW_ECCENTRICITY,
    Track,
    Vector,
    dot,
    low_eccentricity_state,
    state,
)
from orbitpool.access._finder.stepping import ViewLimits
from orbitpool.access.rows import RISE, SATELLITE, SET, put, trimmed, with_room
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel, vector_kernel
from orbitpool.units import TAU

LOOK_S = 1.0
_SETTLED_S = 15.0
"""After a step this short, the position is extrapolated to within a few metres."""
_SPARE_KM = 15.0
"""Further than any satellite flies in a second."""
_TILT_RAD = 0.0034
"""The most that the local vertical leans from the line to the centre."""
TURN_FACTOR = 3.0
"""Below 5,000 km, `northward` changes by less than this times |r x v| for each km along the ground track."""
_BRIEF_RAD, _BRACKET_RAD = 1.2, 0.1


class ApproachRules(NamedTuple):
    """The limits judged at closest approach.

    `side` is 1 for right, -1 for left and 0 for both; `heading` likewise for ascending and descending.
    """

    scans: bool
    side: float
    heading: float
    margin_km: float
    """How far a point must be from the track, if `side` matters, and from its turn, if `heading` does."""
    sin_least: float = -1.0
    sin_most: float = 1.0
    """Sines of the least and greatest elevation. These and the next two apply only to a scanner."""
    range_km: float = math.inf
    cos_off_nadir: float = -1.0


@kernel
def within(rules: ApproachRules, limits: ViewLimits, most_elevation: float) -> ApproachRules:
    """Return `rules` with these limits on the line of sight."""
    sines = math.sin(limits.elevation), math.sin(most_elevation) + 1e-12
    cosine = math.cos(min(limits.off_nadir, math.pi))
    return ApproachRules(
        rules.scans, rules.side, rules.heading, rules.margin_km, sines[0], sines[1], limits.range_km, cosine
    )


@inlined
def scanner_mask(track: Track, limits: ViewLimits, least_radius_km: float) -> ViewLimits:
    """One mask that holds for some seconds around any moment at which all the `limits` hold.

    It is the quickest limit to find passes for. At radius r over ground of radius R, an off-nadir angle η
    is a zenith angle of asin(r sin η / R).
    """
    lowest_km, highest_km = track.a_km * (1 - track.e), track.a_km * (1 + track.e)
    zenith = math.pi / 2 - limits.elevation
    if limits.off_nadir < math.pi / 2:
        sine = min(highest_km / least_radius_km * math.sin(limits.off_nadir), 1.0)
        zenith = min(zenith, math.asin(sine) + _TILT_RAD)
    spare = _SPARE_KM / max(lowest_km - least_radius_km - 25, _SPARE_KM)
    return ViewLimits(
        math.pi / 2 - math.hypot(zenith, spare), math.hypot(limits.range_km, _SPARE_KM), math.inf
    )


@inlined
def _line(r: Vector, site: Array) -> Vector:
    return r[0] - site[0], r[1] - site[1], r[2] - site[2]


@inlined
def _allowed(r: Vector, v: Vector, ground: Vector, up: Vector, rules: ApproachRules) -> bool:
    line = (r[0] - ground[0], r[1] - ground[1], r[2] - ground[2])
    right = (v[1] * r[2] - v[2] * r[1], v[2] * r[0] - v[0] * r[2], v[0] * r[1] - v[1] * r[0])
    northward = v[2] * dot(r, r) - r[2] * dot(r, v)
    range_km, height_km = math.sqrt(dot(line, line)), dot(line, up)
    in_view = (rules.sin_least * range_km <= height_km) & (height_km <= rules.sin_most * range_km)
    in_view &= (range_km <= rules.range_km) & (
        dot(line, r) >= rules.cos_off_nadir * range_km * math.sqrt(dot(r, r))
    )
    margin = rules.margin_km * math.sqrt(dot(right, right))
    return (
        (rules.side * dot(line, right) <= -abs(rules.side) * margin)
        & (rules.heading * northward >= abs(rules.heading) * TURN_FACTOR * margin)
        & (in_view | (not rules.scans))
    )


@inlined
def _newton_step(track: Track, r: Vector, v: Vector, ground: Vector) -> tuple[float, Vector, Vector]:
    """The time to closest approach, and the position and velocity then.

    It is infinite where f' is not positive.
    """
    spin, line = -track.node_rate, (r[0] - ground[0], r[1] - ground[1], r[2] - ground[2])
    pull = -(track.anomaly_rate**2) * track.a_km**3 / (dot(r, r) * math.sqrt(dot(r, r)))
    a = ((pull + spin**2) * r[0] + 2 * spin * v[1], (pull + spin**2) * r[1] - 2 * spin * v[0], pull * r[2])
    slope = dot(v, v) + dot(line, a)
    step = -dot(line, v) / slope
    later = (v[0] + step * a[0], v[1] + step * a[1], v[2] + step * a[2])
    half = step / 2
    r = (r[0] + half * (v[0] + later[0]), r[1] + half * (v[1] + later[1]), r[2] + half * (v[2] + later[2]))
    return (step if slope > 0 else math.inf), r, later


@vector_kernel
def _first_steps(
    track: Track,
    phases: Array,
    times: Array,
    ground: Vector,
    up: Vector,
    rules: ApproachRules,
    verdicts: Array,
) -> None:
    """Move `times` one step towards closest approach.

    A verdict is 1 or 0, or -1 if that did not settle it.
    """
    for row in range(len(times)):
        r, v = low_eccentricity_state(track, phases[row], times[row])
        step, r, v = _newton_step(track, r, v, ground)
        times[row] += step
        verdicts[row] = (
            (1.0 if _allowed(r, v, ground, up, rules) else 0.0) if abs(step) < _SETTLED_S else -1.0
        )


@kernel
def _newton(track: Track, phase: float, site: Array, t: float, reach_s: float) -> float:
    """The time of the closest approach near `t`, or NaN if none is found."""
    first = t
    for _ in range(12):
        r, v = state(track, phase, t)
        step = _newton_step(track, r, v, (site[0], site[1], site[2]))[0]
        t += step
        if not abs(t - first) <= reach_s:
            break
        if abs(step) < 1:
            return t
    return math.nan


@kernel
def _allowed_at(track: Track, phase: float, site: Array, t: float, rules: ApproachRules) -> bool:
    r, v = state(track, phase, t)
    return _allowed(r, v, (site[0], site[1], site[2]), (site[3], site[4], site[5]), rules)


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
    """Return the time of least range in a long pass: at a closest approach, or else at an end."""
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
    kept, kept_ranges, used = np.empty((len(table), 3)), np.empty_like(ranges), 0
    phases, times, verdicts = np.empty(len(table)), np.empty(len(table)), np.full(len(table), -1.0)
    for row in range(len(table)):
        phases[row], times[row] = (
            TAU / satellites * table[row, SATELLITE],
            (table[row, RISE] + table[row, SET]) / 2,
        )
    for point in range(len(ranges)):
        site, first, past = sites[point], ranges[point, 0], ranges[point, 1]
        if track.e <= LOW_ECCENTRICITY:
            ground, up = (site[0], site[1], site[2]), (site[3], site[4], site[5])
            _first_steps(
                track, phases[first:past], times[first:past], ground, up, rules, verdicts[first:past]
            )
        kept_ranges[point, 0] = used
        if len(kept) - used < past - first:
            kept = with_room(kept, used, past - first)
        for row in range(first, past):
            rise, end, slot, t = table[row, RISE], table[row, SET], table[row, SATELLITE], times[row]
            if verdicts[row] >= 0 and end - rise < brief_s and rise <= t < end:
                if rules.scans:
                    rise, end = max(t - LOOK_S / 2, 0.0), min(t + LOOK_S / 2, span_s)
                put(kept, used, rise, end, slot)
                used += verdicts[row] > 0
                continue
            phase = phases[row]
            t = (
                _newton(track, phase, site, (rise + end) / 2, brief_s / 2)
                if end - rise < brief_s
                else math.nan
            )
            if not rules.scans:
                # An end of the span may have cut off the closest approach. Otherwise it lies within the pass.
                if not (t == t and (rise <= t or rise == 0) and (t <= end or end == span_s)):
                    t = _nearest(track, phase, site, rise, end, step_s)
                put(kept, used, rise, end, slot)
                used += _allowed_at(track, phase, site, t, rules)
                continue
            single = t == t
            t = t if single else _next_minimum(track, phase, site, rise, end, step_s)
            while rise <= t < end:
                if _allowed_at(track, phase, site, t, rules):
                    kept = with_room(kept, used, past - row + 1)
                    put(kept, used, max(t - LOOK_S / 2, 0.0), min(t + LOOK_S / 2, span_s), slot)
                    used += 1
                t = math.inf if single else _next_minimum(track, phase, site, t, end, step_s)
        kept_ranges[point, 1] = used
    return trimmed(kept, used), kept_ranges


@kernel
def long_enough(table: Array, ranges: Indices, least_s: float, span_s: float) -> tuple[Array, Indices]:
    """Return the passes that last at least `least_s`, cut to the span.

    They were found in a span widened by `least_s` at each end, so that none is judged by a part of it.
    """
    kept, kept_ranges, used = np.empty((len(table), 3)), np.empty_like(ranges), 0
    for point in range(len(ranges)):
        kept_ranges[point, 0] = used
        for row in range(ranges[point, 0], ranges[point, 1]):
            rise, end = max(table[row, RISE] - least_s, 0.0), min(table[row, SET] - least_s, span_s)
            put(kept, used, rise, end, table[row, SATELLITE])
            used += end > rise and table[row, SET] - table[row, RISE] >= least_s
        kept_ranges[point, 1] = used
    return trimmed(kept, used), kept_ranges
