"""An orbit sampled at equal steps of eccentric anomaly, and bounds on what can happen between the samples.

In the eccentric anomaly E, position needs no solution of Kepler's equation, and is smooth at any
eccentricity. A prime is a derivative in E. With θ the angle by which the node and the perigee have turned:

    r = a (1 - e cos E),    |θ'| = (|node rate| + |perigee rate|) r / (a n)
    |position'|  <= a + |θ'| r
    |position''| <= a + 2 |θ'| a + (θ'² + |θ''|) r

A segment runs from one node to the next.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitpool.access._finder.motion import Track, Vector, sin_cos, turned
from orbitpool.access._finder.stepping import ViewLimits
from orbitpool.access._finder.tiles import LAT, LON, RADIUS, binding_limits
from orbitpool.arrays import Array
from orbitpool.compiled import inlined, kernel, vector_kernel
from orbitpool.units import TAU

_STEP_RAD, _STEP_SHARE = (0.04, 0.15), 0.35
"""How far the orbit and the frame together turn in a segment: a share of the footprint's radius, within these
limits. A longer segment is in doubt more often."""
_CHUNK = 1024

X, Y, Z, TIME, ANOMALY, SLOT, PLACE = range(7)
"""Rows of a table of nodes. `PLACE` numbers the segment that follows within its revolution, or is -1."""


class Motion(NamedTuple):
    """Bounds within one segment, in km and radians of eccentric anomaly."""

    lowest: float
    highest: float
    climb: float
    """Bound on |r'|, the rate of change of the radius."""
    squared_bend: float
    """Bound on |(r²)''|, the second derivative of the squared radius."""
    speed: float
    accel: float
    sweep: float
    """How fast the direction from the body's centre turns."""
    sweep_change: float


@inlined
def segments_in_turn(track: Track, tile: Array, limits: ViewLimits) -> int:
    """Return the number of segments in a revolution. It is even, so that r is monotonic within each."""
    typical = Track(track.a_km * (1 - track.e / 2), 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    footprint = binding_limits(typical, tile, limits)[0] - tile[RADIUS]
    step = min(max(_STEP_SHARE * footprint, _STEP_RAD[0]), _STEP_RAD[1])
    frame = (abs(track.node_rate) + abs(track.argp_rate)) / track.anomaly_rate
    return 2 * math.ceil(math.pi * (1 + frame * (1 + track.e)) / step)


@kernel
def motion_within(track: Track, turn: int, place: int) -> Motion:
    """Return bounds on the motion in segment `place`, of the `turn` segments in a revolution."""
    a, e, step = track.a_km, track.e, TAU / turn
    cos_from, cos_to = math.cos(place * step), math.cos((place + 1) * step)
    lowest, highest = a * (1 - e * max(cos_from, cos_to)), a * (1 - e * min(cos_from, cos_to))
    climb = a * e * min(1.0, abs(math.sin((place + 0.5) * step)) + step / 2)
    frame = (abs(track.node_rate) + abs(track.argp_rate)) / track.anomaly_rate / a
    turning, true_rate = frame * highest, a * math.sqrt(1 - e * e) / lowest
    return Motion(
        lowest,
        highest,
        climb,
        2 * climb**2 + 2 * highest * a * e,
        a + turning * highest,
        a + 2 * turning * a + (turning**2 + frame * climb) * highest,
        true_rate + turning,
        (true_rate / lowest + frame) * climb,
    )


@vector_kernel
def locate(track: Track, count: int, anomalies: Array, slots: Array, spacing: float, out: Array) -> None:
    """Write position and time into rows of `out`, for satellites `spacing` apart in mean anomaly."""
    a, e, period = track.a_km, track.e, 1 / track.anomaly_rate
    b, xs, ys, zs, times = a * math.sqrt(1 - e * e), out[X], out[Y], out[Z], out[TIME]
    for k in range(count):
        sin, cos = sin_cos(anomalies[k])
        t = (anomalies[k] - e * sin - track.anomaly - slots[k] * spacing) * period
        sin_argp, cos_argp = sin_cos(track.argp + track.argp_rate * t)
        to_node, ahead = turned(a * (cos - e), b * sin, sin_argp, cos_argp)
        sin_node, cos_node = sin_cos(track.node + track.node_rate * t)
        xs[k], ys[k] = turned(to_node, ahead * track.cos_i, sin_node, cos_node)
        zs[k], times[k] = ahead * track.sin_i, t


@inlined
def _least_projections(track: Track, turn: int, cap_rad: float, radius_km: float) -> Array:
    """For each segment, return how far along a tile's centre a node must project for a pass to be near."""
    least = np.empty(turn)
    for place in range(turn):
        before, after = motion_within(track, turn, place - 1), motion_within(track, turn, place)
        widest = cap_rad + max(before.sweep, after.sweep) * math.pi / turn
        radius = track.a_km * (1 - track.e * math.cos(place * TAU / turn))
        least[place] = radius * math.cos(widest) if widest < math.pi else -math.inf
        if min(before.lowest, after.lowest) > radius_km:
            least[place] = math.inf
    return least


@inlined
def _wider(nodes: Array, used: int, room: int) -> Array:
    wider = np.empty((len(nodes), room))
    for row in range(len(nodes)):
        for k in range(used):
            wider[row, k] = nodes[row, k]
    return wider


@kernel
def nodes_near(
    track: Track, satellites: int, turn: int, tile: Array, cap_rad: float, radius_km: float, window_s: float
) -> tuple[Array, int]:
    """A table of the nodes at both ends of each segment that may hold a pass over the tile, and their count.

    Such a segment comes within `cap_rad` of the tile's centre, and below `radius_km`.
    """
    spacing = TAU / satellites
    step, least, cos_lat = (
        TAU / turn,
        _least_projections(track, turn, cap_rad, radius_km),
        math.cos(tile[LAT]),
    )
    centre: Vector = cos_lat * math.cos(tile[LON]), cos_lat * math.sin(tile[LON]), math.sin(tile[LAT])
    nodes, used, chunk = np.empty((7, 2 * _CHUNK)), 0, np.empty((7, _CHUNK + 1))
    for slot in range(satellites):
        mean = track.anomaly + slot * spacing
        first = math.floor((mean - track.e) / step)  # E is within e of the mean anomaly.
        last = math.ceil((mean + track.anomaly_rate * window_s + track.e) / step)
        follows = False
        for start in range(first, last, _CHUNK):
            count = min(_CHUNK, last - start)
            for k in range(count + 1):
                chunk[ANOMALY, k], chunk[SLOT, k] = (start + k) * step, slot
            locate(track, count + 1, chunk[ANOMALY], chunk[SLOT], spacing, chunk)
            if used + 2 * count + 2 > nodes.shape[1]:
                done = (slot + (start + count - first) / (last - first)) / satellites
                nodes = _wider(nodes, used, int(min(1.2 / done, 16.0) * used) + 4 * _CHUNK)
            place = start % turn
            near = _along(chunk, 0, centre) >= least[place]
            for k in range(count):
                later = place + 1 if place + 1 < turn else 0
                near_later = _along(chunk, k + 1, centre) >= least[later]
                live = (near or near_later) and chunk[TIME, k + 1] > 0 and chunk[TIME, k] < window_s
                if live:
                    for end in range(1 if follows else 0, 2):
                        for row in range(PLACE):
                            nodes[row, used] = chunk[row, k + end]
                        used += 1
                    nodes[PLACE, used - 2], nodes[PLACE, used - 1] = place, -1
                follows, near, place = live, near_later, later
    return nodes, used


@inlined
def _along(nodes: Array, k: int, direction: Vector) -> float:
    return float(nodes[X, k] * direction[0] + nodes[Y, k] * direction[1] + nodes[Z, k] * direction[2])
