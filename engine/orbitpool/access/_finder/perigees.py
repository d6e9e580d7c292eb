"""Where a range limit lets an eccentric orbit be seen only near its perigee."""

import math

import numpy as np

from orbitpool.access._finder.motion import Track, Vector, arc_tangent, sin_cos, turned, wrapped
from orbitpool.access.rows import RISE, SATELLITE, SET, put
from orbitpool.arrays import Array
from orbitpool.compiled import inlined, kernel, vector_kernel
from orbitpool.units import TAU

_NARROWINGS = 3
_BLOCK = 256
_PERIGEE, _LOW, _HIGH, _START, _END = range(0, 5 * _BLOCK, _BLOCK)
"""Rows of a flat block of arcs: the time of perigee, and each end as a true anomaly and as a time from it."""


@kernel
def perigee_arc(track: Track, radius_km: float) -> tuple[float, float]:
    """The mean and the true anomaly at which the orbit rises through `radius_km`: r = a (1 - e cos E).

    Both are π if the whole orbit is below that radius, and 0 if none of it is.
    """
    a, e = track.a_km, track.e
    if radius_km >= a * (1 + e):
        return math.pi, math.pi
    if radius_km <= a * (1 - e):
        return 0.0, 0.0
    anomaly = math.acos(min(1.0, max(-1.0, (1 - radius_km / a) / e)))
    true = math.atan2(math.sqrt(1 - e * e) * math.sin(anomaly), math.cos(anomaly) - e)
    return anomaly - e * math.sin(anomaly), true


@kernel
def perigee_visits(track: Track, satellites: int, visits: Array, half_s: float, radius_km: float) -> Array:
    """Return the visits in which the satellite comes below `radius_km`. Overwrites `visits`."""
    within, count = perigee_arc(track, radius_km)[0] + half_s * track.anomaly_rate, 0
    if within >= math.pi:
        return visits
    for visit in range(len(visits)):
        start, slot = visits[visit, RISE], visits[visit, SATELLITE]
        put(visits, count, start, visits[visit, SET], slot)
        t = start + half_s
        count += abs(wrapped(track.anomaly + TAU * slot / satellites + track.anomaly_rate * t)) <= within
    return visits[:count]


@inlined
def _perifocal(track: Track, direction: Vector, t: float) -> tuple[float, float]:
    """A body-fixed direction's parts towards the perigee, and a quarter of a turn ahead of it."""
    sin, cos = sin_cos(track.node + track.node_rate * t)
    to_node, across = turned(direction[0], direction[1], -sin, cos)
    sin, cos = sin_cos(track.argp + track.argp_rate * t)
    return turned(to_node, across * track.cos_i + direction[2] * track.sin_i, -sin, cos)


@inlined
def _since_perigee_s(track: Track, true: float) -> float:
    e, (sin, cos) = track.e, sin_cos(true)
    sin *= math.sqrt(1 - e * e)
    return (arc_tangent(sin, e + cos) - e * sin / (1 + e * cos)) / track.anomaly_rate


@vector_kernel
def _narrow_to_cap(track: Track, centre: Vector, cap_rad: float, arcs: Array, count: int) -> None:
    """Shorten the arcs of a block to where the satellite may be within the cap. Some become empty.

    Seen from the orbit, the centre moves by at most δ either side of an arc's middle. If it is then at
    an angle β from the plane and at true anomaly c, the satellite's true anomaly ν must satisfy

        cos(ν - c) cos β >= cos(cap + δ)

    That gives a shorter arc, and so a smaller δ for the next round.
    """
    spin = abs(track.node_rate) + abs(track.argp_rate)
    for arc in range(count):
        low, high, start, end = arcs[_LOW + arc], arcs[_HIGH + arc], arcs[_START + arc], arcs[_END + arc]
        widest, middle = cap_rad + spin * (end - start) / 2, (low + high) / 2
        x, y = _perifocal(track, centre, arcs[_PERIGEE + arc] + (start + end) / 2)
        least = sin_cos(widest)[1]
        spare = x * x + y * y - least * least
        at, half = middle + wrapped(arc_tangent(y, x) - middle), arc_tangent(math.sqrt(abs(spare)), least)
        in_one_piece = (at + half - TAU <= low) & (at - half + TAU >= high)  # The cap may reach round.
        bounds = widest < math.pi / 2
        low = at - half if bounds & in_one_piece & (at - half > low) else low
        high = at + half if bounds & in_one_piece & (at + half < high) else high
        arcs[_LOW + arc], arcs[_HIGH + arc] = low, low if bounds & (spare <= 0) else high
        arcs[_START + arc], arcs[_END + arc] = _since_perigee_s(track, low), _since_perigee_s(track, high)


@inlined
def _without_empty(arcs: Array, count: int) -> int:
    """Move a block's non-empty arcs to its front, and return their number."""
    kept = 0
    for arc in range(count):
        for row in (_PERIGEE, _LOW, _HIGH, _START, _END):
            arcs[row + kept] = arcs[row + arc]
        kept += arcs[_HIGH + arc] > arcs[_LOW + arc]
    return kept


@kernel
def perigee_intervals(
    track: Track, satellites: int, centre: Vector, cap_rad: float, radius_km: float, window_s: float
) -> Array:
    """Rows of (start, end, satellite) around perigee passages.

    They hold every moment at which a satellite is both below `radius_km` and within `cap_rad` of `centre`.
    The apogee must be well above that radius, or intervals that touch would cut a pass in two.
    """
    mean, true = perigee_arc(track, radius_km)
    rate, arcs = track.anomaly_rate, np.empty(5 * _BLOCK)
    intervals, used = np.empty((satellites * (int(window_s * rate / TAU) + 3), 3)), 0
    for slot in range(satellites):
        first_s = -wrapped(track.anomaly + TAU * slot / satellites) / rate
        turns = int((window_s * rate + mean - first_s * rate) / TAU) + 1
        for first in range(0, turns, _BLOCK):
            count = min(_BLOCK, turns - first)
            for arc in range(count):
                arcs[_PERIGEE + arc] = first_s + (first + arc) * TAU / rate
                arcs[_LOW + arc], arcs[_HIGH + arc] = -true, true
                arcs[_START + arc], arcs[_END + arc] = -mean / rate, mean / rate
            for _ in range(_NARROWINGS):
                _narrow_to_cap(track, centre, cap_rad, arcs, count)
                count = _without_empty(arcs, count)
            for arc in range(count):
                start = max(0.0, arcs[_PERIGEE + arc] + arcs[_START + arc])
                end = min(window_s, arcs[_PERIGEE + arc] + arcs[_END + arc])
                put(intervals, used, start, end, slot)
                used += end > start
    return intervals[:used]
