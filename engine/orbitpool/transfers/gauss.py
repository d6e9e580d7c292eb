"""Gauss's variational equations in modified equinoctial elements, and the integration of a burn plan.

The state z is (ln p, f, g, h, k), and the true longitude L is the independent variable:

    p = a (1 - e²)      f = e cos(ω + Ω)      h = tan(i / 2) cos Ω
    L = Ω + ω + ν       g = e sin(ω + Ω)      k = tan(i / 2) sin Ω

Units are canonical: the initial semi-major axis and μ are both 1, so the initial period is 2π. The reference
plane bisects the two orbit planes, with its x axis on their mutual line of nodes. Two-body motion is the same
in any frame, and in this one no inclination is singular.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitpool.compiled import kernel
from orbitpool.transfers.geometry import Shape, Vector, angle_about, axes, mutual_nodes

Floats = NDArray[np.float64]
Equinoctial = tuple[float, float, float, float, float]
"""Modified equinoctial elements without the longitude: ln p, f, g, h, k."""

STEPS_PER_ORBIT = 36
STEP = 2 * math.pi / STEPS_PER_ORBIT
FIRST_LONGITUDE = -9.5 * STEP
"""A transfer starts a quarter of an orbit before the planes meet, so that a step is centred there."""

_MIDDLES = FIRST_LONGITUDE + STEP * (np.arange(STEPS_PER_ORBIT) + 0.5)
COS_MIDDLE, SIN_MIDDLE = np.cos(_MIDDLES), np.sin(_MIDDLES)
_COS_HALF, _SIN_HALF = math.cos(STEP / 2), math.sin(STEP / 2)
_MOST_DV_PER_SUBSTEP = 0.02


class Flight(NamedTuple):
    """A burn plan integrated on the full equations. The arrays have a row for each step."""

    end: Equinoctial
    """The final elements, or NaN if the orbit became hyperbolic."""
    midpoints: Floats
    """The elements halfway through the step."""
    steps: Floats
    """The step's duration, then the radial, along-track and normal delta-v really given."""
    capacity: Floats
    """The most delta-v that the thruster can give on one axis in the step."""
    min_radius: float


@kernel
def end_states(start: Shape, end: Shape) -> tuple[Equinoctial, Equinoctial, float]:
    """Both orbits' elements in the transfer's frame, and the true anomaly (rad) at departure."""
    a_km, e, end_a_km, end_e = start[0], start[1], end[0], end[1]
    _, perigee, pole = axes(start)
    _, end_perigee, end_pole = axes(end)
    line, tilt = mutual_nodes(pole, end_pole, perigee)
    first, last = angle_about(pole, line, perigee), angle_about(end_pole, line, end_perigee)
    if tilt == 0:  # Any line will do, so take the one along which the eccentricity changes.
        turn = math.atan2(end_e * math.sin(last), end_e * math.cos(last) - e)
        first, last = first - turn, last - turn
    h = math.tan(tilt / 4)
    log_p, end_log_p = math.log(1 - e**2), math.log(end_a_km / a_km * (1 - end_e**2))
    return (
        (log_p, e * math.cos(first), e * math.sin(first), -h, 0.0),
        (end_log_p, end_e * math.cos(last), end_e * math.sin(last), h, 0.0),
        FIRST_LONGITUDE - first,
    )


@kernel
def add_scaled(z: Equinoctial, scale: float, by: Equinoctial) -> Equinoctial:
    """The vector z + scale * by."""
    return (
        z[0] + scale * by[0],
        z[1] + scale * by[1],
        z[2] + scale * by[2],
        z[3] + scale * by[3],
        z[4] + scale * by[4],
    )


@kernel
def effect(z: Equinoctial, root_p: float, cos_l: float, sin_l: float, dv: Vector) -> Equinoctial:
    """The change in the elements, B(z, L) dv, from a small radial, along-track and normal impulse (R, T, N).

    With q = 1 + f cos L + g sin L and w = h sin L - k cos L (Walker, Ireland and Owens, 1985):

        Δ ln p = √p 2 T / q
        Δf = √p ( R sin L + ((q + 1) cos L + f) T / q - g w N / q)
        Δg = √p (-R cos L + ((q + 1) sin L + g) T / q + f w N / q)
        Δh = √p (1 + h² + k²) N cos L / (2 q)
        Δk = √p (1 + h² + k²) N sin L / (2 q)

    Given an acceleration in place of `dv`, it returns the rates. `root_p` is √p.
    """
    _, f, g, h, k = z
    q = 1 + f * cos_l + g * sin_l
    radial, along, normal = dv[0] * root_p, dv[1] * root_p / q, dv[2] * root_p / q
    node_term, tilt_term = (h * sin_l - k * cos_l) * normal, (1 + h * h + k * k) / 2 * normal
    return (
        2 * along,
        radial * sin_l + ((q + 1) * cos_l + f) * along - g * node_term,
        -radial * cos_l + ((q + 1) * sin_l + g) * along + f * node_term,
        tilt_term * cos_l,
        tilt_term * sin_l,
    )


@kernel
def step_duration(z: Equinoctial, root_p: float, cos_l: float, sin_l: float) -> float:
    """The time to coast through the step centred on L: Simpson's rule on dt/dL = p^1.5 / q²."""
    along, across = z[1] * cos_l + z[2] * sin_l, z[2] * cos_l - z[1] * sin_l
    edge, lean = 1 + along * _COS_HALF, across * _SIN_HALF
    return root_p**3 * STEP / 6 * (1 / (edge - lean) ** 2 + 4 / (1 + along) ** 2 + 1 / (edge + lean) ** 2)


@kernel
def _rates_per_longitude(z: Equinoctial, longitude: float, accel: Vector) -> tuple[Equinoctial, float]:
    """dz/dL and dt/dL, where dL/dt = q² / p^1.5 + √p w N / q in the notation of `effect`."""
    cos_l, sin_l, root_p = math.cos(longitude), math.sin(longitude), math.exp(z[0] / 2)
    q = 1 + z[1] * cos_l + z[2] * sin_l
    longitude_rate = q * q / root_p**3 + root_p / q * (z[3] * sin_l - z[4] * cos_l) * accel[2]
    time_rate = 1 / longitude_rate if longitude_rate > 0 else math.nan
    return effect(
        z, root_p, cos_l, sin_l, (accel[0] * time_rate, accel[1] * time_rate, accel[2] * time_rate)
    ), time_rate


@kernel
def _burn(
    z: Equinoctial, longitude: float, arc: float, accel: Vector, substeps: int
) -> tuple[Equinoctial, float]:
    """The state after thrusting through `arc`, and the time taken, by fourth-order Runge-Kutta."""
    time, step = 0.0, arc / substeps
    for n in range(substeps):
        at = longitude + n * step
        k1, t1 = _rates_per_longitude(z, at, accel)
        k2, t2 = _rates_per_longitude(add_scaled(z, step / 2, k1), at + step / 2, accel)
        k3, t3 = _rates_per_longitude(add_scaled(z, step / 2, k2), at + step / 2, accel)
        k4, t4 = _rates_per_longitude(add_scaled(z, step, k3), at + step, accel)
        z = add_scaled(z, step / 6, add_scaled(add_scaled(k1, 1.0, k4), 2.0, add_scaled(k2, 1.0, k3)))
        time += step / 6 * (t1 + 2 * t2 + 2 * t3 + t4)
    return z, time


@kernel
def fly(z: Equinoctial, plan: Floats, max_accel: float, time_limit: float) -> Flight:
    """Integrate a burn plan from the elements `z` until `time_limit`.

    `plan` has a row for each step of true longitude, with the radial, along-track and normal delta-v. It is
    clipped in place to what `max_accel` gives on each axis, and zeroed after the time limit.
    """
    midpoints, steps, capacity = np.zeros((len(plan), 5)), np.zeros((len(plan), 4)), np.zeros(len(plan))
    clock, min_radius, root_p = 0.0, math.inf, math.exp(z[0] / 2)
    for j in range(len(plan)):
        cos_l, sin_l = COS_MIDDLE[j % STEPS_PER_ORBIT], SIN_MIDDLE[j % STEPS_PER_ORBIT]
        whole = step_duration(z, root_p, cos_l, sin_l)
        time = min(whole, time_limit - clock)
        if time <= 1e-6 * whole:
            plan[j:] = 0.0
            break
        capacity[j] = max_accel * time
        before, spent = z, abs(plan[j, 0]) + abs(plan[j, 1]) + abs(plan[j, 2])
        if spent > 0:
            for axis in range(3):
                plan[j, axis] = min(max(plan[j, axis], -capacity[j]), capacity[j])
            accel = (plan[j, 0] / time, plan[j, 1] / time, plan[j, 2] / time)
            substeps = 1 + int(min(spent / _MOST_DV_PER_SUBSTEP, 100))
            z, time = _burn(z, FIRST_LONGITUDE + j * STEP, STEP * time / whole, accel, substeps)
            if not (z[1] ** 2 + z[2] ** 2 < 1 and time > 0):
                return Flight(add_scaled(z, math.nan, z), midpoints, steps, capacity, 0.0)
            for axis in range(3):
                steps[j, 1 + axis] = accel[axis] * time
            root_p = math.exp(z[0] / 2)
        for k in range(5):
            midpoints[j, k] = (before[k] + z[k]) / 2
        steps[j, 0] = time
        clock += time
        min_radius = min(min_radius, root_p**2 / (1 + z[1] * cos_l + z[2] * sin_l))
    return Flight(z, midpoints, steps, capacity, min_radius)
