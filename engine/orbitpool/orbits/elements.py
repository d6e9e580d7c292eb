"""Brouwer mean elements, and how they move under J2, J2 squared and J4."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.units import TAU


class Elements(NamedTuple):
    """Brouwer mean elements in TEME, the frame of a TLE."""

    a_km: float
    e: float
    i_deg: float
    raan_deg: float
    argp_deg: float
    mean_anomaly_deg: float = 0.0


class Rates(NamedTuple):
    """Secular rates in radians a second."""

    raan: float
    argp: float
    mean_anomaly: float


def period_s(a_km: float, body: Body = EARTH) -> float:
    """The two-body period, 2π √(a³ / μ)."""
    return TAU * math.sqrt(a_km**3 / body.mu_km3_s2)


def secular_rates(a_km: float, e: float, i_deg: float, body: Body = EARTH) -> Rates:
    """The secular rates (rad/s) of Brouwer (1959), with the terms that SGP4 keeps: J2, J2² and J4.

    With n = √(μ / a³), p = a (1 - e²) and K = 1.5 J2 n (R / p)², the terms of first order are

        dΩ/dt = -K cos i
        dω/dt = K (5 cos² i - 1) / 2
        dM/dt = n + K √(1 - e²) (3 cos² i - 1) / 2
    """
    cos_i = math.cos(math.radians(i_deg))
    return Rates(*zonal_rates(a_km, e, cos_i, body.mu_km3_s2, body.gravity_radius_km, body.j2, body.j4))


def zonal_rates(
    a_km: float, e: float, c: float, mu_km3_s2: float, radius_km: float, body_j2: float, body_j4: float
) -> tuple[float, float, float]:
    """Return `secular_rates` for c = cos i, in plain numbers, so that a kernel can compile it too."""
    n = math.sqrt(mu_km3_s2 / a_km**3)
    eta = math.sqrt(1 - e * e)
    c2, c4 = c**2, c**4
    r_over_p2 = (radius_km / (a_km * eta * eta)) ** 2
    j2 = 1.5 * body_j2 * r_over_p2 * n
    j2_squared = 0.5 * j2 * body_j2 * r_over_p2
    j4 = -0.46875 * body_j4 * r_over_p2**2 * n
    return (
        c * (-j2 + j2_squared * (4 - 19 * c2) / 2 + 2 * j4 * (3 - 7 * c2)),
        j2 * (5 * c2 - 1) / 2 + j2_squared * (7 - 114 * c2 + 395 * c4) / 16 + j4 * (3 - 36 * c2 + 49 * c4),
        n + eta * (j2 * (3 * c2 - 1) / 2 + j2_squared * (13 - 78 * c2 + 137 * c4) / 16),
    )


def advance(orbit: Elements, seconds: float, body: Body = EARTH) -> Elements:
    """The same orbit's elements `seconds` later."""
    if seconds == 0:
        return orbit
    rates = secular_rates(orbit.a_km, orbit.e, orbit.i_deg, body)
    return orbit._replace(
        raan_deg=(orbit.raan_deg + math.degrees(rates.raan * seconds)) % 360,
        argp_deg=(orbit.argp_deg + math.degrees(rates.argp * seconds)) % 360,
        mean_anomaly_deg=(orbit.mean_anomaly_deg + math.degrees(rates.mean_anomaly * seconds)) % 360,
    )


def eccentric_anomaly(mean_anomaly: NDArray[np.float64], e: float) -> NDArray[np.float64]:
    """Solve Kepler's equation, M = E - e sin E (rad), by Newton's method from Danby's starting value."""
    wrapped = (mean_anomaly + math.pi) % TAU - math.pi
    anomaly = wrapped + 0.85 * e * np.sign(wrapped)
    for _ in range(50):
        step = (anomaly - e * np.sin(anomaly) - wrapped) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - step
        if np.all(np.abs(step) < 1e-12):
            break
    return anomaly


def positions_km(
    orbit: Elements, seconds: ArrayLike, body: Body = EARTH, rotation_rad: float | None = None
) -> NDArray[np.float64]:
    """Positions `seconds` after the elements' epoch, shaped (times, 3).

    They are inertial, or body-fixed when `rotation_rad` gives the body's rotation at that epoch.
    """
    t = np.atleast_1d(np.asarray(seconds, dtype=float))
    rates = secular_rates(orbit.a_km, orbit.e, orbit.i_deg, body)
    anomaly = eccentric_anomaly(math.radians(orbit.mean_anomaly_deg) + rates.mean_anomaly * t, orbit.e)
    to_perigee = orbit.a_km * (np.cos(anomaly) - orbit.e)
    across = orbit.a_km * math.sqrt(1 - orbit.e**2) * np.sin(anomaly)
    argp = math.radians(orbit.argp_deg) + rates.argp * t
    to_node = to_perigee * np.cos(argp) - across * np.sin(argp)
    ahead = to_perigee * np.sin(argp) + across * np.cos(argp)
    node = math.radians(orbit.raan_deg) + rates.raan * t
    if rotation_rad is not None:
        node = node - rotation_rad - body.spin_rad_s * t
    cos_i, sin_i = math.cos(math.radians(orbit.i_deg)), math.sin(math.radians(orbit.i_deg))
    x = to_node * np.cos(node) - ahead * cos_i * np.sin(node)
    y = to_node * np.sin(node) + ahead * cos_i * np.cos(node)
    return np.stack([x, y, ahead * sin_i], axis=-1)
