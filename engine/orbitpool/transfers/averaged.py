"""Low-thrust transfers between near-circular orbits, averaged over each revolution.

One steerable thruster fires on two equal arcs centred on the mutual line of nodes. Arcs that fill the orbit
give Edelbaum's (1961) transfer, and short ones cost what impulses do. An orbit's size is given by its
circular speed, v = √(μ / a). Units are km, s and radians.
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
    """What accumulates over a time: J2's rotation of the node and the perigee (rad), and drag's delta-v."""

    node: float
    perigee: float
    drag_km_s: float


@kernel
def coast(speed: float, e: float, i: float, seconds: float, drag: Floats) -> Drift:
    """The drift over `seconds` on a fixed orbit, to first order in J2.

        dΩ/dt = -K cos i,    dω/dt = K (5 cos² i - 1) / 2
        K = 1.5 J2 n (R / p)² = 1.5 J2 R² v⁷ / (μ³ (1 - e²)²)

    Drag is interpolated in the table `drag` (see `DRAG_STEP_KM`), and is zero above its top.
    """
    turn, cos_i = _J2_RATE * speed**7 / (1 - e * e) ** 2 * seconds, math.cos(i)
    index, deceleration = max(MU / speed**2 - _RADIUS_KM, 0.0) / DRAG_STEP_KM, 0.0
    if index < len(drag) - 1:
        below = int(index)
        deceleration = math.exp(drag[below] + (index - below) * (drag[below + 1] - drag[below]))
    return Drift(-turn * cos_i, turn * (5 * cos_i**2 - 1) / 2, deceleration * seconds)


@kernel
def arc_loss(needed: float, available: float) -> float:
    """The finite-burn loss factor, from 1 for impulses to π / 2 for continuous thrust.

    `needed` is the impulsive delta-v, and `available` is the acceleration times the time. Two arcs of
    half-angle x spend 2 x / π of that, and sin(x) / x of what they spend is useful. So the shortest arcs that
    suffice have

        sin x = (π / 2) needed / available,    loss = x / sin x
    """
    if math.pi / 2 * needed >= available:
        return math.pi / 2
    sine = math.pi / 2 * needed / available
    return math.asin(sine) / sine if sine > 0 else 1.0


@kernel
def edelbaum(speed: float, end_speed: float, sweep: float) -> float:
    """Edelbaum's delta-v between circular orbits: Δv² = v0² + v1² - 2 v0 v1 cos(sweep).

    `sweep` is the plane change times `arc_loss`, which for continuous thrust is Edelbaum's π Δi / 2.
    """
    turning = 4 * speed * end_speed * math.sin(min(sweep, math.pi) / 2) ** 2
    return math.sqrt((speed - end_speed) ** 2 + turning)


@kernel
def plane_angle(i: float, end_i: float, node_change: float) -> float:
    """The angle θ between two orbit planes: hav θ = hav(i1 - i0) + sin i0 sin i1 hav ΔΩ."""
    haversine = (
        math.sin((end_i - i) / 2) ** 2 + math.sin(i) * math.sin(end_i) * math.sin(node_change / 2) ** 2
    )
    return 2 * math.asin(math.sqrt(min(max(haversine, 0.0), 1.0)))


@kernel
def leg_sweep(speed: float, end_speed: float, angle: float, available: float) -> float:
    """The `sweep` of `edelbaum` for a plane change of `angle`, with `available` delta-v in the time."""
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
    """The drift during one transfer: the rates of `coast`, integrated by Gauss-Legendre quadrature.

    In polar coordinates (speed, sweep), an Edelbaum transfer is a straight line flown at a constant rate.
    """
    end_x, end_y = end_speed * math.cos(sweep), end_speed * math.sin(sweep)
    node = perigee = lost = 0.0
    for n in range(len(_NODES)):
        done = (_NODES[n] + 1) / 2
        x, y = speed + done * (end_x - speed), done * end_y
        tilted = math.atan2(y, x) / sweep if sweep > 0 else done
        part = coast(math.sqrt(x * x + y * y), e, i + tilted * (end_i - i), seconds * _WEIGHTS[n] / 2, drag)
        node, perigee, lost = node + part.node, perigee + part.perigee, lost + part.drag_km_s
    return Drift(node, perigee, lost)
