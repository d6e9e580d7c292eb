"""Slow transfers between near-circular orbits, averaged over each revolution.

One steerable thruster fires on two equal arcs about the line where the planes meet. Arcs that fill the
orbit give Edelbaum's (1961) transfer, and short ones cost what impulses do. An orbit is known by its
circular speed. Units are km, s and radians.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitpool.compiled import kernel
from orbitpool.orbits.bodies import EARTH
from orbitpool.transfers.gauss import Floats

MU = EARTH.mu_km3_s2
DRAG_STEP_KM = 10.0
"""A drag table holds the log of the deceleration (km/s²) at every such step of mean altitude, from 0."""

_RADIUS_KM = EARTH.radius_km
_J2_RATE = 1.5 * EARTH.j2 * EARTH.gravity_radius_km**2 / MU**3
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class Drift(NamedTuple):
    """What builds up over a stretch of time."""

    node: float
    perigee: float
    drag_km_s: float


@kernel
def coast(speed: float, e: float, i: float, seconds: float, drag: Floats) -> Drift:
    """J2's turning of the node and the perigee, and the delta-v that cancels drag."""
    turn, cos_i = _J2_RATE * speed**7 / (1 - e * e) ** 2 * seconds, math.cos(i)
    place, slowing = max(MU / speed**2 - _RADIUS_KM, 0.0) / DRAG_STEP_KM, 0.0
    if place < len(drag) - 1:
        below = int(place)
        slowing = math.exp(drag[below] + (place - below) * (drag[below + 1] - drag[below]))
    return Drift(-turn * cos_i, turn * (5 * cos_i**2 - 1) / 2, slowing * seconds)


@kernel
def arc_loss(needed: float, available: float) -> float:
    """How much dearer than impulses a change is, when it is made on the shortest arcs that do it in time.

    Arcs of half-angle x give 2 x / pi of the `available` delta-v, and sin(x) / x of that is useful.
    """
    if math.pi / 2 * needed >= available:
        return math.pi / 2
    sine = math.pi / 2 * needed / available
    return math.asin(sine) / sine if sine > 0 else 1.0


@kernel
def edelbaum(speed: float, end_speed: float, sweep: float) -> float:
    """Delta-v, where `sweep` is the angle between the planes times the arcs' loss."""
    turning = 4 * speed * end_speed * math.sin(min(sweep, math.pi) / 2) ** 2
    return math.sqrt((speed - end_speed) ** 2 + turning)


@kernel
def plane_angle(i: float, end_i: float, node_change: float) -> float:
    haversine = (
        math.sin((end_i - i) / 2) ** 2 + math.sin(i) * math.sin(end_i) * math.sin(node_change / 2) ** 2
    )
    return 2 * math.asin(math.sqrt(min(max(haversine, 0.0), 1.0)))


@kernel
def leg_sweep(speed: float, end_speed: float, angle: float, available: float) -> float:
    needed = math.sqrt((speed - end_speed) ** 2 + speed * end_speed * angle**2)
    return min(angle * arc_loss(needed, available), math.pi)


@kernel
def leg_drift(
    speed: float,
    i: float,
    end_speed: float,
    end_i: float,
    sweep: float,
    e: float,
    seconds: float,
    drag: Floats,
) -> Drift:
    """What builds up during a leg. In polar coordinates (speed, sweep) the leg is a straight line."""
    end_x, end_y = end_speed * math.cos(sweep), end_speed * math.sin(sweep)
    node = perigee = lost = 0.0
    for n in range(len(_NODES)):
        done = (_NODES[n] + 1) / 2
        x, y = speed + done * (end_x - speed), done * end_y
        tilted = math.atan2(y, x) / sweep if sweep > 0 else done
        part = coast(math.sqrt(x * x + y * y), e, i + tilted * (end_i - i), seconds * _WEIGHTS[n] / 2, drag)
        node, perigee, lost = node + part.node, perigee + part.perigee, lost + part.drag_km_s
    return Drift(node, perigee, lost)
