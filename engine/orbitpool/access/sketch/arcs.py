"""An orbit's shape near a cluster, from which the passes of any satellite in it follow in closed form.

A cone about the vertical or the nadir, or a limit on range, lets a satellite at P, of radius r, see the point
in the direction u of a sphere of radius R while the margin

    m = P · u - g(r)

is positive. Here g is r times the cosine of the footprint's angular radius, and is the greatest of

    elevation ε:   R cos² ε + sin ε √(r² - R² cos² ε)
    range ρ:       (r² + R² - ρ²) / 2R
    off-nadir η:   r (cos η √(1 - (r sin η / R)²) + r sin² η / R)

An arc holds P and g, and their first two derivatives in the eccentric anomaly, at the place in the orbit that
is abeam of the cluster. P is in the body-fixed frame at the arc's middle time.
"""

import math

import numpy as np

from orbitpool.access._finder.motion import Track, Vector, arc_tangent, dot, sin_cos, turned, wrapped
from orbitpool.access._finder.stepping import ViewLimits
from orbitpool.access._finder.visits import near_plane_intervals
from orbitpool.access.rows import NO_ROWS
from orbitpool.access.sketch.clusters import CENTRE_Z, INSET, LAT, LON, RADIUS, SPREAD
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel, lean_kernel
from orbitpool.units import HOUR_S, TAU

START, LENGTH, LEAD, LEAD_GAINED, ABEAM_LEAD, PERIOD, SPIN, PACE, PACE_CHANGE = range(9)
"""An arc's columns. A lead is the turns by which a satellite of phase 0 is past the place abeam: at the
start, its gain by the end, and at the middle time. Then come the hours of a turn, the frame's rate (rad/h),
and the hours for a radian of eccentric anomaly, with half their derivative."""
POSITION, MARGIN, COLUMNS = 9, 18, 21
"""P, P' and P'' start at `POSITION`, and g, g' and g'' at `MARGIN`."""

EDGE_H = 0.5
"""Arcs reach this far beyond both ends of the span, for passes that are under way there."""
_MOST_INSET = 0.1
"""A footprint is shrunk by no more than this share of its radius."""
_ARC_RAD = 0.25
"""The furthest that the body turns during an arc."""
_MOST_SPIN, _WIDEST_RAD = 0.15, 1.1
"""A sketch holds while the body turns at most this share as fast as the satellite, and the footprint and the
cluster together are at most this wide."""
_STEP_KM = 5.0


@lean_kernel
def _least_height(r: float, radius: float, limits: ViewLimits) -> float:
    """g(r). It is above r if nothing can be seen."""
    sin = math.sin(limits.elevation)
    across2 = radius * radius * (1 - sin * sin)
    g = across2 / radius + sin * math.sqrt(max(r * r - across2, 0.0))
    if limits.range_km < math.inf:
        g = max(g, (r * r + radius * radius - limits.range_km**2) / (2 * radius))
    if limits.off_nadir < math.pi / 2:
        sin_nadir = math.sin(limits.off_nadir)
        reach = r * sin_nadir / radius
        if reach < 1:
            g = max(g, r * (math.sqrt((1 - sin_nadir**2) * (1 - reach**2)) + reach * sin_nadir))
    return g


@inlined
def _abeam(track: Track, up: Vector, t: float) -> tuple[float, float, float]:
    """At time `t` (s), the sine and cosine of the eccentric anomaly abeam of `up`, and the lead (rad)."""
    sin, cos = sin_cos(track.node + track.node_rate * t)
    to_node, across = turned(up[0], up[1], -sin, cos)
    argp = track.argp + track.argp_rate * t
    sin, cos = sin_cos(argp)
    x, y = turned(to_node, across * track.cos_i + up[2] * track.sin_i, -sin, cos)
    size = math.sqrt(x * x + y * y)
    scale = 1 / (size + track.e * x)
    sin, cos = math.sqrt(1 - track.e**2) * y * scale, (track.e * size + x) * scale
    return sin, cos, track.anomaly_rate * t - track.argp - arc_tangent(sin, cos) + track.e * sin


@inlined
def _body_fixed(track: Track, t: float, x: float, y: float) -> Vector:
    """A vector of the perifocal frame."""
    sin, cos = sin_cos(track.argp + track.argp_rate * t)
    to_node, ahead = turned(x, y, sin, cos)
    sin, cos = sin_cos(track.node + track.node_rate * t)
    x, y = turned(to_node, ahead * track.cos_i, sin, cos)
    return x, y, ahead * track.sin_i


@lean_kernel
def _fill_shape(
    track: Track, sphere: Array, limits: ViewLimits, t: float, sin: float, cos: float, arc: Array
) -> None:
    """Write an arc's shape, at the eccentric anomaly of this sine and cosine.

    With Y the position in a frame that does not turn, and w the frame's angle for a radian of anomaly:

        P' = Y' + w z × Y,    P'' = Y'' + 2 w z × Y' + w' z × Y + w² z × (z × Y)
    """
    a, e, radius = track.a_km, track.e, sphere[RADIUS]
    b, rate = a * math.sqrt(1 - e * e), track.anomaly_rate + track.argp_rate
    pace, pace_change = (1 - e * cos) / rate, e * sin / rate
    w, w_change = track.node_rate * pace, track.node_rate * pace_change
    x, y, z = _body_fixed(track, t, a * (cos - e), b * sin)
    dx, dy, dz = _body_fixed(track, t, -a * sin, b * cos)
    ddx, ddy, ddz = _body_fixed(track, t, -a * cos, -b * sin)
    position, slope = (x, y, z - sphere[CENTRE_Z]), (dx - w * y, dy + w * x, dz)
    bend = ddx - 2 * w * dy - w_change * y - w * w * x, ddy + 2 * w * dx + w_change * x - w * w * y, ddz
    for axis in range(3):
        arc[POSITION + axis] = position[axis]
        arc[POSITION + 3 + axis], arc[POSITION + 6 + axis] = slope[axis], bend[axis]
    r = math.sqrt(dot(position, position))
    climb = dot(position, slope) / r
    climb_change = (dot(slope, slope) + dot(position, bend) - climb * climb) / r
    g = _least_height(r, radius, limits)
    below, above = _least_height(r - _STEP_KM, radius, limits), _least_height(r + _STEP_KM, radius, limits)
    by_r, by_r2 = (above - below) / (2 * _STEP_KM), (above + below - 2 * g) / _STEP_KM**2
    sin_footprint = math.sqrt(max(1 - (g / r) ** 2, 0.0))
    arc[MARGIN] = g + r * sin_footprint * min(sphere[INSET] / radius, _MOST_INSET * sin_footprint)
    # Where one limit takes over from another, g has a corner. No smooth limit bends it by more than 1 / R.
    arc[MARGIN + 1], arc[MARGIN + 2] = by_r * climb, by_r * climb_change + min(by_r2, 1 / radius) * climb**2
    arc[PERIOD], arc[SPIN] = TAU / rate / HOUR_S, track.node_rate * HOUR_S
    arc[PACE], arc[PACE_CHANGE] = pace / HOUR_S, pace_change / 2 / HOUR_S


@lean_kernel
def _widest_rad(track: Track, sphere: Array, limits: ViewLimits) -> float:
    """The furthest from a cluster's middle at which the satellite can be seen, with something to spare."""
    shift, least = abs(sphere[CENTRE_Z]), 1.0
    low, high = track.a_km * (1 - track.e) - shift, track.a_km * (1 + track.e) + shift
    for step in range(17):
        r = max(low + (high - low) * step / 16, sphere[RADIUS])
        least = min(least, _least_height(r, sphere[RADIUS], limits) / r)
    return math.acos(least) + sphere[SPREAD] + 0.015


@lean_kernel
def _least_cos_anomaly(track: Track, sphere: Array, range_km: float, widest_rad: float) -> float:
    """With a lesser cosine of the eccentric anomaly abeam, the satellite is too high for the range limit."""
    e, highest_km = track.e, sphere[RADIUS] + abs(sphere[CENTRE_Z]) + range_km
    if track.a_km * (1 - e) >= highest_km:
        return math.inf
    if track.a_km * (1 + e) <= highest_km:
        return -math.inf
    true_anomaly = (
        math.acos(min(max((track.a_km * (1 - e * e) / highest_km - 1) / e, -1.0), 1.0)) + widest_rad
    )
    cos = math.cos(true_anomaly)
    return (e + cos) / (1 + e * cos) if true_anomaly < math.pi else -math.inf


@kernel
def find_arcs(tracks: Array, limits: Array, spheres: Array, span_s: float) -> tuple[Array, Indices, Array]:
    """The arcs of each orbit at each cluster, in order of time. Each has its `Track` and `ViewLimits` a row.

    Returns the arcs, and where those of orbit o and cluster c start, at o * clusters + c. Then, for each
    orbit, the most visits that one satellite can make in all; or NaN if it is too high to be sketched.
    """
    edge_s, clusters = EDGE_H * HOUR_S, len(spheres)
    arcs, used = np.empty((len(tracks) * clusters * (8 + int(span_s / 10_000)), COLUMNS)), NO_ROWS
    firsts, visits = np.zeros(len(tracks) * clusters + 1, np.int64), np.zeros(len(tracks))
    for index in range(len(tracks) * clusters):
        orbit, sphere = index // clusters, spheres[index % clusters]
        a_km, e, cos_i, sin_i, node, node_rate, argp, argp_rate, _, anomaly_rate = tracks[orbit]
        track = Track(a_km, e, cos_i, sin_i, node, node_rate, argp, argp_rate, 0.0, anomaly_rate)
        view = ViewLimits(limits[orbit, 0], limits[orbit, 1], limits[orbit, 2])
        widest = _widest_rad(track, sphere, view)
        if widest < _WIDEST_RAD:
            intervals = near_plane_intervals(track, sphere, widest, -edge_s, span_s + edge_s)
            room = used + 2 * len(intervals) + int((span_s + 2 * edge_s) * abs(node_rate) / _ARC_RAD)
            if room > len(arcs):
                arcs, old = np.empty((2 * room, COLUMNS)), arcs
                for cell in range(used * COLUMNS):
                    arcs.flat[cell] = old.flat[cell]
            used, turns = _fill_arcs(track, sphere, view, widest, intervals, arcs, used)
            visits[orbit] += turns
        else:
            visits[orbit] = math.nan
        firsts[index + 1] = used
    return arcs, firsts, visits


@lean_kernel
def _fill_arcs(
    track: Track,
    sphere: Array,
    limits: ViewLimits,
    widest_rad: float,
    intervals: Array,
    arcs: Array,
    used: int,
) -> tuple[int, float]:
    """Append the arcs that make up `intervals`. Returns the rows now used, and a satellite's most visits."""
    cos_lat, turns = math.cos(sphere[LAT]), 0.0
    up = cos_lat * math.cos(sphere[LON]), cos_lat * math.sin(sphere[LON]), math.sin(sphere[LAT])
    rate = track.anomaly_rate + track.argp_rate
    least_cos = _least_cos_anomaly(track, sphere, limits.range_km, widest_rad)
    for interval in range(len(intervals)):
        start_s, whole_s = intervals[interval, 0], intervals[interval, 1] - intervals[interval, 0]
        count = 1 + int(whole_s * abs(track.node_rate) / _ARC_RAD)
        length_s, lead, unbroken = whole_s / count, _abeam(track, up, start_s)[2], False
        for _ in range(count):
            middle_s, arc = start_s + length_s / 2, arcs[used]
            sin, cos, abeam_lead = _abeam(track, up, middle_s)
            to_middle = rate * length_s / 2 + wrapped(abeam_lead - lead - rate * length_s / 2)
            end_lead = _abeam(track, up, start_s + length_s)[2]
            gained = to_middle + rate * length_s / 2 + wrapped(end_lead - abeam_lead - rate * length_s / 2)
            in_range = cos >= least_cos
            if in_range:
                _fill_shape(track, sphere, limits, middle_s, sin, cos, arc)
                arc[START], arc[LENGTH] = start_s / HOUR_S, length_s / HOUR_S
                arc[LEAD], arc[LEAD_GAINED], arc[ABEAM_LEAD] = (
                    lead / TAU,
                    gained / TAU,
                    (lead + to_middle) / TAU,
                )
                too_slow = abs(arc[SPIN]) * arc[PACE] > _MOST_SPIN or gained <= 0
                turns, used = math.nan if too_slow else turns + gained / TAU + (not unbroken), used + 1
            start_s, lead, unbroken = start_s + length_s, lead + gained, in_range
    return used, turns
