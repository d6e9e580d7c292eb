"""A plane's motion in the body-fixed frame: a Keplerian ellipse whose angles advance at secular rates.

    M = E - e sin E,    r = Rz(Ω) Rx(i) Rz(ω) (a (cos E - e), a √(1 - e²) sin E, 0)

M, ω and Ω are linear in time, at the rates of `orbits.elements.secular_rates`. Ω is the longitude of the
node, so its rate includes the body's spin.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitpool.compiled import inlined, kernel
from orbitpool.orbits.bodies import Body
from orbitpool.orbits.elements import Elements, secular_rates
from orbitpool.units import TAU

Vector = tuple[float, float, float]
SinCos = tuple[float, float]
"""An angle, as its sine and cosine."""

LOW_ECCENTRICITY = 0.11
"""The largest eccentricity for a fit around conjunction. Above it, passes lie too far from there."""
ONE_STEP_ECCENTRICITY = 0.15
"""The largest eccentricity at which one step solves Kepler's equation to within 10 cm."""


class Track(NamedTuple):
    """One plane's elements: angles (rad) at time zero, and their rates (rad/s). Anomalies are mean."""

    a_km: float
    e: float
    cos_i: float
    sin_i: float
    node: float
    node_rate: float
    argp: float
    argp_rate: float
    anomaly: float
    anomaly_rate: float


def track_of(orbit: Elements, body: Body, rotation_rad: float) -> Track:
    rates = secular_rates(orbit.a_km, orbit.e, orbit.i_deg, body)
    return Track(
        float(orbit.a_km),
        float(orbit.e),
        math.cos(math.radians(orbit.i_deg)),
        math.sin(math.radians(orbit.i_deg)),
        math.radians(orbit.raan_deg % 360) - rotation_rad,
        rates.raan - body.spin_rad_s,
        math.radians(orbit.argp_deg % 360),
        rates.argp,
        math.radians(orbit.mean_anomaly_deg % 360),
        rates.mean_anomaly,
    )


@inlined
def wrapped(angle: float) -> float:
    """The same angle within -π to π."""
    return angle - TAU * np.floor(angle / TAU + 0.5)


@inlined
def sin_cos(angle: float) -> SinCos:
    """Sine and cosine to 1e-11, from the half angle's Taylor series. Unlike libm's, it vectorises."""
    x = 0.5 * wrapped(angle)
    y = x * x
    s = 1 / 362880 + y * (-1 / 39916800 + y * (1 / 6227020800 + y * (-1 / 1307674368000)))
    s = x * (1 + y * (-1 / 6 + y * (1 / 120 + y * (-1 / 5040 + y * s))))
    c = 1 / 40320 + y * (-1 / 3628800 + y * (1 / 479001600 + y * (-1 / 87178291200 + y / 20922789888000)))
    c = 1 + y * (-1 / 2 + y * (1 / 24 + y * (-1 / 720 + y * c)))
    return 2 * s * c, c * c - s * s


@inlined
def arc_tangent(y: float, x: float) -> float:
    """`atan2` to 2e-8, by Abramowitz and Stegun's polynomial 4.4.49. Unlike libm's, it vectorises."""
    steep = abs(y) > abs(x)
    z = (abs(x) if steep else abs(y)) / (abs(y) if steep else abs(x))
    w = z * z
    high = -0.0752896400 + w * (0.0429096138 + w * (-0.0161657367 + w * 0.0028662257))
    low = -0.3333314528 + w * (0.1999355085 + w * (-0.1420889944 + w * (0.1065626393 + w * high)))
    angle = math.pi / 2 - z * (1 + w * low) if steep else z * (1 + w * low)
    return math.copysign(math.pi - angle if x < 0 else angle, y)


@inlined
def turned(x: float, y: float, sin: float, cos: float) -> tuple[float, float]:
    """The vector (x, y) rotated by the angle with this sine and cosine."""
    return x * cos - y * sin, x * sin + y * cos


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def added(first: SinCos, second: SinCos) -> SinCos:
    """Return the sine and cosine of the sum of two angles."""
    cos, sin = turned(first[1], first[0], second[0], second[1])
    return sin, cos


@inlined
def _kepler_step(e: float, mean: SinCos) -> SinCos:
    """Solve Kepler's equation in one step, for a small e."""
    lead = e * mean[0] * (1 + e * mean[1])
    y = lead * lead
    sin_lead = lead * (1 + y * (-1 / 6 + y * (1 / 120 - y * (1 / 5040))))
    sin, cos = added(mean, (sin_lead, 1 + y * (-1 / 2 + y * (1 / 24 + y * (-1 / 720 + y * (1 / 40320))))))
    slope, error = 1 - e * cos, e * sin - lead
    step = error / (slope + 0.5 * e * sin * error)  # One Halley step on Kepler's equation.
    return added((sin, cos), (step - step**3 / 6, 1 - 0.5 * step * step))


@inlined
def _state_at(track: Track, sin: float, cos: float, t: float) -> tuple[Vector, Vector]:
    """Return position and velocity at `t`, given the sine and cosine of the eccentric anomaly."""
    a, e = track.a_km, track.e
    b, rate = a * math.sqrt(1 - e * e), track.anomaly_rate / (1 - e * cos)
    sin_argp, cos_argp = sin_cos(track.argp + track.argp_rate * t)
    u, w = turned(a * (cos - e), b * sin, sin_argp, cos_argp)
    du, dw = turned(-a * sin * rate, b * cos * rate, sin_argp, cos_argp)
    du, dw = du - track.argp_rate * w, dw + track.argp_rate * u
    sin_node, cos_node = sin_cos(track.node + track.node_rate * t)
    x, y = turned(u, w * track.cos_i, sin_node, cos_node)
    dx, dy = turned(du, dw * track.cos_i, sin_node, cos_node)
    return (x, y, w * track.sin_i), (dx - track.node_rate * y, dy + track.node_rate * x, dw * track.sin_i)


@inlined
def low_eccentricity_position(track: Track, mean: SinCos, argp: SinCos, node: SinCos) -> Vector:
    """Position from the angles of that moment, up to `ONE_STEP_ECCENTRICITY`."""
    a, e = track.a_km, track.e
    sin, cos = _kepler_step(e, mean)
    to_node, ahead = turned(a * (cos - e), a * math.sqrt(1 - e * e) * sin, argp[0], argp[1])
    x, y = turned(to_node, ahead * track.cos_i, node[0], node[1])
    return x, y, ahead * track.sin_i


@inlined
def low_eccentricity_state(track: Track, phase: float, t: float) -> tuple[Vector, Vector]:
    """`state` up to `ONE_STEP_ECCENTRICITY`, with no loop, so that it vectorises."""
    e = track.e
    mean = track.anomaly + phase + track.anomaly_rate * t
    sin, cos = _kepler_step(e, sin_cos(mean))
    return _state_at(track, sin, cos, t)


@kernel
def state(track: Track, phase: float, t: float) -> tuple[Vector, Vector]:
    """Position (km) and velocity (km/s) of the satellite `phase` ahead of the first, for any e < 1."""
    e = track.e
    mean = wrapped(track.anomaly + phase + track.anomaly_rate * t)
    anomaly = mean + math.copysign(0.85 * e, mean)
    sin, cos = sin_cos(anomaly)
    for _ in range(60):
        step = (mean - anomaly + e * sin) / (1 - e * cos)
        if abs(step) < 1e-10:
            break
        anomaly += step
        sin, cos = sin_cos(anomaly)
    return _state_at(track, sin, cos, t)


@kernel
def motion_bounds(track: Track) -> tuple[float, float]:
    """Upper bounds on the body-fixed speed (km/s) and acceleration (km/s²).

    They are the values at perigee, plus the frame's transport, Coriolis and centrifugal terms.
    """
    a, e, n = track.a_km, track.e, track.anomaly_rate
    speed = a * n * math.sqrt((1 + e) / (1 - e))
    spin = abs(track.node_rate) + abs(track.argp_rate)
    apogee = a * (1 + e)
    return speed + spin * apogee, a * (n / (1 - e)) ** 2 + 2 * spin * speed + spin**2 * apogee
