"""Gauss's equations in modified equinoctial elements, and a burn plan flown on them.

A state is (ln p, f, g, h, k). Lengths are in units of the first orbit's semi-major axis, and mu is 1.
The frame lies halfway between the two planes, with its x axis where they meet. Two-body motion is the
same in any frame, and in this one no inclination is singular.
"""

import math

import numpy as np
from numpy.typing import NDArray

from orbitpool.compiled import kernel
from orbitpool.transfers.geometry import Shape, Vector, angle_about, axes, mutual_nodes

Floats = NDArray[np.float64]
State = tuple[float, float, float, float, float]

STEPS_PER_ORBIT = 36
STEP = 2 * math.pi / STEPS_PER_ORBIT
FIRST_LONGITUDE = -9.5 * STEP
"""A transfer starts a quarter of an orbit before the planes meet, so that a step is centred there."""

_MIDDLES = FIRST_LONGITUDE + STEP * (np.arange(STEPS_PER_ORBIT) + 0.5)
COS_MIDDLE, SIN_MIDDLE = np.cos(_MIDDLES), np.sin(_MIDDLES)
_COS_HALF, _SIN_HALF = math.cos(STEP / 2), math.sin(STEP / 2)
_MOST_DV_PER_SUBSTEP = 0.02


@kernel
def end_states(start: Shape, end: Shape) -> tuple[State, State, float]:
    """Both orbits as states, and the true anomaly at which the transfer leaves the first."""
    _, perigee, pole = axes(start)
    _, end_perigee, end_pole = axes(end)
    line, tilt = mutual_nodes(pole, end_pole, perigee)
    first, last = angle_about(pole, line, perigee), angle_about(end_pole, line, end_perigee)
    if tilt == 0:  # Any line will do, so take the one along which the eccentricity changes.
        turn = math.atan2(end[1] * math.sin(last), end[1] * math.cos(last) - start[1])
        first, last = first - turn, last - turn
    h = math.tan(tilt / 4)
    log_p, end_log_p = math.log(1 - start[1] ** 2), math.log(end[0] / start[0] * (1 - end[1] ** 2))
    return (
        (log_p, start[1] * math.cos(first), start[1] * math.sin(first), -h, 0.0),
        (end_log_p, end[1] * math.cos(last), end[1] * math.sin(last), h, 0.0),
        FIRST_LONGITUDE - first,
    )


@kernel
def moved(z: State, scale: float, by: State) -> State:
    return (
        z[0] + scale * by[0],
        z[1] + scale * by[1],
        z[2] + scale * by[2],
        z[3] + scale * by[3],
        z[4] + scale * by[4],
    )


@kernel
def effect(z: State, root_p: float, cos_l: float, sin_l: float, push: Vector) -> State:
    """B(z, L) times a radial, along-track and normal `push` (Walker, Ireland and Owens, 1985)."""
    _, f, g, h, k = z
    q = 1 + f * cos_l + g * sin_l
    radial, along, normal = push[0] * root_p, push[1] * root_p / q, push[2] * root_p / q
    swing, tip = (h * sin_l - k * cos_l) * normal, (1 + h * h + k * k) / 2 * normal
    return (
        2 * along,
        radial * sin_l + ((q + 1) * cos_l + f) * along - g * swing,
        -radial * cos_l + ((q + 1) * sin_l + g) * along + f * swing,
        tip * cos_l,
        tip * sin_l,
    )


@kernel
def step_time(z: State, root_p: float, cos_l: float, sin_l: float) -> float:
    """How long a coast through the step centred on this longitude takes, by Simpson's rule."""
    along, across = z[1] * cos_l + z[2] * sin_l, z[2] * cos_l - z[1] * sin_l
    edge, lean = 1 + along * _COS_HALF, across * _SIN_HALF
    return root_p**3 * STEP / 6 * (1 / (edge - lean) ** 2 + 4 / (1 + along) ** 2 + 1 / (edge + lean) ** 2)


@kernel
def _per_longitude(z: State, longitude: float, accel: Vector) -> tuple[State, float]:
    """The rates of the state and of time, for each radian of true longitude."""
    cos_l, sin_l, root_p = math.cos(longitude), math.sin(longitude), math.exp(z[0] / 2)
    q = 1 + z[1] * cos_l + z[2] * sin_l
    turning = q * q / root_p**3 + root_p / q * (z[3] * sin_l - z[4] * cos_l) * accel[2]
    pace = 1 / turning if turning > 0 else math.nan
    return effect(z, root_p, cos_l, sin_l, (accel[0] * pace, accel[1] * pace, accel[2] * pace)), pace


@kernel
def _burn(z: State, longitude: float, arc: float, accel: Vector, substeps: int) -> tuple[State, float]:
    """The state after thrusting through `arc`, and the time taken, by fourth-order Runge-Kutta."""
    time, step = 0.0, arc / substeps
    for n in range(substeps):
        at = longitude + n * step
        k1, t1 = _per_longitude(z, at, accel)
        k2, t2 = _per_longitude(moved(z, step / 2, k1), at + step / 2, accel)
        k3, t3 = _per_longitude(moved(z, step / 2, k2), at + step / 2, accel)
        k4, t4 = _per_longitude(moved(z, step, k3), at + step, accel)
        z = moved(z, step / 6, moved(moved(k1, 1.0, k4), 2.0, moved(k2, 1.0, k3)))
        time += step / 6 * (t1 + 2 * t2 + 2 * t3 + t4)
    return z, time


@kernel
def fly(
    z: State, plan: Floats, most_accel: float, limit: float
) -> tuple[State, Floats, Floats, Floats, float]:
    """Fly a plan of delta-v by step and axis on the full equations, until the time `limit`.

    The plan is cut, in place, to what the thruster gives in each step. Returns the last state (NaN if
    the orbit opens), each step's middle state, each step's duration and the delta-v really given on each
    axis, the most that a plan may ask of each step, and the least radius on the way.
    """
    middles, steps, room = np.zeros((len(plan), 5)), np.zeros((len(plan), 4)), np.zeros(len(plan))
    clock, lowest, root_p = 0.0, math.inf, math.exp(z[0] / 2)
    for j in range(len(plan)):
        cos_l, sin_l = COS_MIDDLE[j % STEPS_PER_ORBIT], SIN_MIDDLE[j % STEPS_PER_ORBIT]
        whole = step_time(z, root_p, cos_l, sin_l)
        time = min(whole, limit - clock)
        if time <= 1e-6 * whole:
            plan[j:] = 0.0
            break
        room[j] = most_accel * time
        before, spent = z, abs(plan[j, 0]) + abs(plan[j, 1]) + abs(plan[j, 2])
        if spent > 0:
            for axis in range(3):
                plan[j, axis] = min(max(plan[j, axis], -room[j]), room[j])
            accel = (plan[j, 0] / time, plan[j, 1] / time, plan[j, 2] / time)
            substeps = 1 + int(min(spent / _MOST_DV_PER_SUBSTEP, 100))
            z, time = _burn(z, FIRST_LONGITUDE + j * STEP, STEP * time / whole, accel, substeps)
            if not (z[1] ** 2 + z[2] ** 2 < 1 and time > 0):
                return moved(z, math.nan, z), middles, steps, room, 0.0
            for axis in range(3):
                steps[j, 1 + axis] = accel[axis] * time
            root_p = math.exp(z[0] / 2)
        for k in range(5):
            middles[j, k] = (before[k] + z[k]) / 2
        steps[j, 0] = time
        clock += time
        lowest = min(lowest, root_p**2 / (1 + z[1] * cos_l + z[2] * sin_l))
    return z, middles, steps, room, lowest
