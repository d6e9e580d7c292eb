"""Where a range limit lets an eccentric orbit be seen only near its perigee."""

import math

import numpy as np

from orbitpool.access._finder.motion import Track, Vector, sin_cos, turned, wrapped
from orbitpool.access.rows import RISE, SATELLITE, SET, put
from orbitpool.arrays import Array
from orbitpool.compiled import inlined, kernel
from orbitpool.units import TAU

_NARROWINGS = 3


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
    """Those of `visits` in which the satellite comes below `radius_km`. It overwrites `visits`."""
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
    return (math.atan2(sin, e + cos) - e * sin / (1 + e * cos)) / track.anomaly_rate


@inlined
def _within_cap(
    track: Track, centre: Vector, cap_rad: float, perigee_s: float, mean: float, true: float
) -> tuple[float, float]:
    """When, within `perigee_arc` of one perigee passage, the satellite may be within the cap.

    Seen from the orbit, the centre moves by at most δ either side of an interval's middle. If it is then at
    an angle β from the plane and at true anomaly c, the satellite's true anomaly ν must satisfy

        cos(ν - c) cos β >= cos(cap + δ)

    That gives a shorter interval, and so a smaller δ for the next round. It is empty if there is no pass.
    """
    spin, low, high = abs(track.node_rate) + abs(track.argp_rate), -true, true
    start, end = -mean / track.anomaly_rate, mean / track.anomaly_rate
    for _ in range(_NARROWINGS):
        widest = cap_rad + spin * (end - start) / 2
        if widest >= math.pi / 2:
            break
        x, y = _perifocal(track, centre, perigee_s + (start + end) / 2)
        least, in_plane = sin_cos(widest)[1], math.sqrt(x * x + y * y)
        if in_plane <= least:
            return 0.0, 0.0
        middle = (low + high) / 2
        at, half = middle + wrapped(math.atan2(y, x) - middle), math.acos(least / in_plane)
        if at + half - TAU > low or at - half + TAU < high:  # The cap reaches round to the arc's other end.
            break
        low, high = max(low, at - half), min(high, at + half)
        if high <= low:
            return 0.0, 0.0
        start, end = _since_perigee_s(track, low), _since_perigee_s(track, high)
    return perigee_s + start, perigee_s + end


@kernel
def perigee_intervals(
    track: Track, satellites: int, centre: Vector, cap_rad: float, radius_km: float, window_s: float
) -> Array:
    """Rows of (start, end, satellite) around perigee passages.

    They hold every moment at which a satellite is both below `radius_km` and within `cap_rad` of `centre`.
    The apogee must be well above that radius, or intervals that touch would cut a pass in two.
    """
    mean, true = perigee_arc(track, radius_km)
    rate = track.anomaly_rate
    intervals, count = np.empty((satellites * (int(window_s * rate / TAU) + 3), 3)), 0
    for slot in range(satellites):
        first_s = -wrapped(track.anomaly + TAU * slot / satellites) / rate
        for turn in range(int((window_s * rate + mean - first_s * rate) / TAU) + 1):
            start, end = _within_cap(track, centre, cap_rad, first_s + turn * TAU / rate, mean, true)
            put(intervals, count, max(0.0, start), min(window_s, end), slot)
            count += min(window_s, end) > max(0.0, start)
    return intervals[:count]
