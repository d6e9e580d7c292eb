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

LOW_ECCENTRICITY = 0.11
"""Beyond this, a pass can lie so far from its conjunction that a fit around that seldom holds."""
ONE_STEP_ECCENTRICITY = 0.15
"""Up to this, one step solves Kepler's equation to within 10 cm."""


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
def sin_cos(angle: float) -> tuple[float, float]:
    """Sine and cosine to 1e-11, from the half angle's Taylor series. Unlike libm's, it vectorises."""
    x = 0.5 * wrapped(angle)
    y = x * x
    s = 1 / 362880 + y * (-1 / 39916800 + y * (1 / 6227020800 + y * (-1 / 1307674368000)))
    s = x * (1 + y * (-1 / 6 + y * (1 / 120 + y * (-1 / 5040 + y * s))))
    c = 1 / 40320 + y * (-1 / 3628800 + y * (1 / 479001600 + y * (-1 / 87178291200 + y / 20922789888000)))
    c = 1 + y * (-1 / 2 + y * (1 / 24 + y * (-1 / 720 + y * c)))
    return 2 * s * c, c * c - s * s


@inlined
def turned(x: float, y: float, sin: float, cos: float) -> tuple[float, float]:
    """The vector (x, y) rotated by the angle with this sine and cosine."""
    return x * cos - y * sin, x * sin + y * cos


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _kepler_step(e: float, mean: float) -> tuple[float, float]:
    """The sine and cosine of the eccentric anomaly, for a small e."""
    sin, cos = sin_cos(mean)
    lead = e * sin * (1 + e * cos)
    sin, cos = sin_cos(mean + lead)
    slope, error = 1 - e * cos, e * sin - lead
    step = error / (slope + 0.5 * e * sin * error)  # One Halley step on Kepler's equation.
    cos, sin = turned(cos, sin, step - step**3 / 6, 1 - 0.5 * step * step)
    return sin, cos


@inlined
def _state_at(track: Track, sin: float, cos: float, t: float) -> tuple[Vector, Vector]:
    """From the sine and cosine of the eccentric anomaly."""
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
def low_eccentricity_position(track: Track, phase: float, t: float) -> Vector:
    """Position of the satellite `phase` ahead of the plane's first, up to `ONE_STEP_ECCENTRICITY`."""
    e = track.e
    mean = track.anomaly + phase + track.anomaly_rate * t
    sin, cos = _kepler_step(e, mean)
    sin_argp, cos_argp = sin_cos(track.argp + track.argp_rate * t)
    to_node, ahead = turned(
        track.a_km * (cos - e), track.a_km * math.sqrt(1 - e * e) * sin, sin_argp, cos_argp
    )
    sin_node, cos_node = sin_cos(track.node + track.node_rate * t)
    x, y = turned(to_node, ahead * track.cos_i, sin_node, cos_node)
    return x, y, ahead * track.sin_i


@inlined
def low_eccentricity_state(track: Track, phase: float, t: float) -> tuple[Vector, Vector]:
    """`state` up to `ONE_STEP_ECCENTRICITY`, with no loop, so that it vectorises."""
    e = track.e
    mean = track.anomaly + phase + track.anomaly_rate * t
    sin, cos = _kepler_step(e, mean)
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
