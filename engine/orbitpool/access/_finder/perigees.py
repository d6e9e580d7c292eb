"""Where a range limit lets an eccentric orbit be seen only near its perigee."""

import math

import numpy as np

from orbitpool.access._finder.motion import Track, Vector, dot, state, wrapped
from orbitpool.access.rows import RISE, SATELLITE, SET, put
from orbitpool.arrays import Array
from orbitpool.compiled import kernel
from orbitpool.units import TAU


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
    half_s = mean / rate
    widest = cap_rad + true + (abs(track.node_rate) + abs(track.argp_rate)) * half_s
    least = math.cos(widest) * track.a_km * (1 - track.e) if widest < math.pi else -math.inf
    intervals, count = np.empty((satellites * (int(window_s * rate / TAU) + 3), 3)), 0
    for slot in range(satellites):
        phase = TAU * slot / satellites
        first_s = -wrapped(track.anomaly + phase) / rate
        for turn in range(int((window_s + half_s - first_s) * rate / TAU) + 1):
            t = first_s + turn * TAU / rate
            start, end = max(0.0, t - half_s), min(window_s, t + half_s)
            if end > start and dot(state(track, phase, t)[0], centre) >= least:
                put(intervals, count, start, end, slot)
                count += 1
    return intervals[:count]
