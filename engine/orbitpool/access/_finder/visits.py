"""When the satellites of a low, near-circular plane sweep past a tile of points.

A visit is one conjunction: a satellite's mean argument of latitude passes that of the tile's centre,
projected on the plane. Every pass over the tile lies within a fixed time of exactly one visit.
"""

import math

import numpy as np

from orbitpool.access._finder.motion import LOW_ECCENTRICITY, Track, arc_tangent, sin_cos, wrapped
from orbitpool.access._finder.tiles import LAT, LON
from orbitpool.access.rows import RISE, SATELLITE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel, vector_kernel
from orbitpool.units import TAU

MAX_SWEEP_RAD, _SWEEP_LOST_TO_E = 1.07, 4.5
"""How far a satellite may travel either side of a conjunction for a fit to be trusted as a rule, and how that
falls with eccentricity. Both are measured, and bear only on speed."""
MAX_DRIFT = 0.2
"""The fastest that the tile may move along the plane, as a share of the satellite's rate."""
_SLACK_RAD = 0.01  # Covers the error of a conjunction's time.
_KNOT_RAD = 0.25
"""How far the body may turn between two knots, along which the lead is taken to be straight."""


@kernel
def visit_span(track: Track, cap_rad: float) -> tuple[float, float]:
    """Half a visit's length, and the furthest from the plane that a visited tile's centre can be.

    `cap_rad` is the furthest from that centre that a satellite can be seen. The length is zero if the
    orbit is too high or too eccentric to be cut into visits.
    """
    rate, spin = track.anomaly_rate + track.argp_rate, abs(track.node_rate)
    lead = cap_rad + 2 * track.e * (1 + track.e) + _SLACK_RAD
    furthest = cap_rad + spin * 2 * lead / (rate * (1 - MAX_DRIFT))
    if track.e > LOW_ECCENTRICITY or furthest > 1.3 or spin > MAX_DRIFT * rate * math.cos(furthest):
        return 0.0, 0.0
    half_s = lead / (rate - spin / math.cos(furthest))
    if half_s * rate > MAX_SWEEP_RAD - _SWEEP_LOST_TO_E * track.e or spin < 1e-9:
        return 0.0, 0.0
    return half_s, cap_rad + spin * half_s


@inlined
def _lead(track: Track, sin_lat: float, cos_lat: float, lon: float, t: float) -> tuple[float, float]:
    """The angle by which the plane's first satellite leads the tile's centre along the orbit, and its rate.

    For a centre at latitude φ, and at longitude Δ from the node:

        lead = M + ω - atan2(cos φ sin Δ cos i + sin φ sin i, cos φ cos Δ)
    """
    sin, cos = sin_cos(lon - track.node - track.node_rate * t)
    x, y = cos_lat * cos, cos_lat * sin * track.cos_i + sin_lat * track.sin_i
    turning = -track.node_rate * cos_lat * (x * cos * track.cos_i + y * sin) / (x * x + y * y)
    rate = track.anomaly_rate + track.argp_rate
    return track.anomaly + track.argp + rate * t - arc_tangent(y, x), rate - turning


@kernel
def near_plane_intervals(track: Track, tile: Array, band_rad: float, start_s: float, end_s: float) -> Array:
    """The (start, end) times, in order, at which the tile's centre is within `band_rad` of the plane."""
    # The sine of its angle from the plane is offset - swing * sin(x), with x its longitude from the node.
    offset, swing = track.cos_i * math.sin(tile[LAT]), max(track.sin_i * math.cos(tile[LAT]), 1e-15)
    low, high = (offset - math.sin(band_rad)) / swing, (offset + math.sin(band_rad)) / swing
    if low >= 1 or high <= -1:
        return np.empty((0, 2))
    if low <= -1 and high >= 1:
        whole = np.empty((1, 2))
        whole[0, 0], whole[0, 1] = start_s, end_s
        return whole
    x0, rate = wrapped(tile[LON] - track.node), -track.node_rate
    if rate < 0:  # Make x grow with time: sin(pi - x) is sin(x).
        x0, rate = math.pi - x0, -rate
    a, b = math.asin(max(low, -1.0)), math.asin(min(high, 1.0))
    if high >= 1:
        arcs = ((a, math.pi - a), (0.0, 0.0))
    elif low <= -1:
        arcs = ((math.pi - b, TAU + b), (0.0, 0.0))
    else:
        arcs = ((a, b), (math.pi - b, math.pi - a))
    first, last = math.floor((x0 + rate * start_s) / TAU) - 1, math.floor((x0 + rate * end_s) / TAU) + 1
    intervals = np.empty((2 * (last - first + 1), 2))
    count = 0
    for turn in range(first, last + 1):
        for enter, leave in arcs:
            intervals[count, 0] = max(start_s, (enter + TAU * turn - x0) / rate)
            intervals[count, 1] = min(end_s, (leave + TAU * turn - x0) / rate)
            count += intervals[count, 1] > intervals[count, 0]
    return intervals[:count]


@kernel
def _knots(intervals: Array, longest_s: float) -> tuple[Array, Indices]:
    """Times that cut each interval into equal pieces of at most `longest_s`, and each one's first of them."""
    firsts = np.zeros(len(intervals) + 1, np.int64)
    for each in range(len(intervals)):
        firsts[each + 1] = firsts[each] + 2 + int((intervals[each, 1] - intervals[each, 0]) / longest_s)
    times = np.empty(firsts[-1])
    for each in range(len(intervals)):
        pieces = firsts[each + 1] - firsts[each] - 1
        step_s = (intervals[each, 1] - intervals[each, 0]) / pieces
        for knot in range(pieces + 1):
            times[firsts[each] + knot] = intervals[each, 0] + knot * step_s
    return times, firsts


@vector_kernel
def _leads(track: Track, tile: Array, times: Array) -> Array:
    """Return the lead angle at each time in the first row, and its rate in the second."""
    sin_lat, cos_lat, lon = math.sin(tile[LAT]), math.cos(tile[LAT]), tile[LON]
    found = np.empty((2, len(times)))
    leads, rates = found[0], found[1]
    for each in range(len(times)):
        leads[each], rates[each] = _lead(track, sin_lat, cos_lat, lon, times[each])
    return found


@kernel
def find_visits(
    track: Track, satellites: int, tile: Array, band_rad: float, half_s: float, window_s: float
) -> Array:
    """The (start, end, satellite) of each visit to the tile. A visit may reach beyond the window.

    A conjunction is where the lead is a whole number of the satellites' spacings. Its time is interpolated
    between knots, and then corrected by one step of Newton's method.
    """
    intervals = near_plane_intervals(track, tile, band_rad, -half_s, window_s + half_s)
    if not len(intervals):
        return np.empty((0, 3))
    knots, firsts = _knots(intervals, _KNOT_RAD / abs(track.node_rate))
    spacing, orbit_rate = TAU / satellites, track.anomaly_rate + track.argp_rate
    leads, most = _leads(track, tile, knots)[0], 0
    for interval in range(len(intervals)):
        first, last = firsts[interval], firsts[interval + 1] - 1
        for knot in range(first, last):  # Undo the jumps of a whole turn.
            expected = leads[knot] + orbit_rate * (knots[knot + 1] - knots[knot])
            leads[knot + 1] = expected + wrapped(leads[knot + 1] - expected)
        most += 2 + int((leads[last] - leads[first]) / spacing)
    visits, guesses, count = np.empty((most, 3)), np.empty(most), 0
    for interval in range(len(intervals)):
        turn = math.ceil(leads[firsts[interval]] / spacing)
        slot = -turn % satellites
        for knot in range(firsts[interval], firsts[interval + 1] - 1):
            slope = (knots[knot + 1] - knots[knot]) / (leads[knot + 1] - leads[knot])
            while turn * spacing < leads[knot + 1] and count < most:
                guesses[count] = knots[knot] + slope * max(turn * spacing - leads[knot], 0.0)
                visits[count, SATELLITE] = slot
                count, turn, slot = count + 1, turn + 1, slot - 1 if slot else satellites - 1
    found = _leads(track, tile, guesses[:count])
    for visit in range(count):
        t = guesses[visit] - wrapped(found[0, visit] + visits[visit, SATELLITE] * spacing) / found[1, visit]
        visits[visit, RISE], visits[visit, SET] = t - half_s, t + half_s
    return visits[:count]
