"""From state vectors and osculating elements to mean elements.

The mean elements of a state are those from which SGP4, without drag, gives that state at their own epoch.
So they mean just what a TLE's do. On a long ellipse SGP4's speed is corrected, by `true_velocity`.
"""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitpool.errors import shown
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import MAX_A_KM
from orbitpool.orbits.frames import to_teme
from orbitpool.orbits.kozai import sgp4_model
from orbitpool.orbits.time import J2000
from orbitpool.units import TAU

Vector = Sequence[float]
_LONG_E = (0.1, 0.15)
"""Between these eccentricities the correction of SGP4's speed comes in, so that it makes no step."""
_ROUNDS = 30
_SETTLED, _NEAR = 1e-12, 1e-3
"""Tolerances of a fit, in radians or shares of a. SGP4's lunar terms leave some equatorial states no fit."""


def is_osculating(text: str) -> bool:
    """Return whether the value of an `elements` key names osculating elements, rather than mean ones."""
    word = text.strip().lower()
    if word not in ("mean", "brouwer", "osculating", "osc"):
        raise ValueError(f"elements is {shown(text)}; write mean or osculating")
    return word.startswith("osc")


def mean_anomaly_deg(true_anomaly_deg: float, e: float) -> float:
    """Return the mean anomaly, M = E - e sin E, where tan(E / 2) = √((1 - e) / (1 + e)) tan(ν / 2)."""
    half = math.radians(true_anomaly_deg) / 2
    anomaly = 2 * math.atan2(math.sqrt(1 - e) * math.sin(half), math.sqrt(1 + e) * math.cos(half))
    return math.degrees(anomaly - e * math.sin(anomaly)) % 360 if e else true_anomaly_deg % 360


def to_mean_teme(orbit: Elements, epoch: datetime | None, frame: str, osculating: bool) -> Elements:
    """Mean elements in TEME. Raises ValueError if the frame needs an epoch, or there is no such orbit."""
    if frame == "ecef":
        raise ValueError("elements need an inertial frame; give Earth-fixed position and velocity instead")
    if not (0 <= orbit.e < 1 and 0 <= orbit.i_deg <= 180):
        raise ValueError("these are not the elements of a closed orbit; check e and i_deg")
    orbit = _turned(orbit, epoch, frame)
    return _mean_of(orbit, epoch or J2000) if osculating else orbit


def state_to_mean(km: Vector, km_s: Vector, epoch: datetime | None, frame: str) -> Elements:
    """Mean elements in TEME of a position and velocity. In `ecef` the velocity is relative to Earth."""
    if max(map(abs, km)) > 2 * MAX_A_KM or max(map(abs, km_s)) > 100 or math.hypot(*km) < EARTH.radius_km:
        raise ValueError(
            f"the state is {math.hypot(*km):,.6g} km from Earth's centre at {math.hypot(*km_s):,.6g} km/s, "
            "which is no orbit; check its units"
        )
    if frame == "ecef":
        km_s = (km_s[0] - EARTH.spin_rad_s * km[1], km_s[1] + EARTH.spin_rad_s * km[0], km_s[2])
    return _mean_of(_turned(kepler_elements(km, km_s), epoch, frame), epoch or J2000)


def _turned(orbit: Elements, epoch: datetime | None, frame: str) -> Elements:
    if frame == "teme":
        return orbit
    if epoch is None:
        raise ValueError(f"the frame {frame} is turned into TEME on a given day; add an epoch")
    to_perigee, _, pole = _axes(orbit) @ to_teme(frame, epoch).T
    return Elements(orbit.a_km, orbit.e, *_angles(pole, to_perigee), orbit.mean_anomaly_deg)


def kepler_elements(km: Vector, km_s: Vector) -> Elements:
    """The osculating elements of an inertial state."""
    (x, y, z), (vx, vy, vz), mu = km, km_s, EARTH.mu_km3_s2
    r, pole = math.hypot(x, y, z), (y * vz - z * vy, z * vx - x * vz, x * vy - y * vx)
    h = math.hypot(*pole)
    e_cos, e_sin = h * h / (mu * r) - 1, h * (x * vx + y * vy + z * vz) / (mu * r)
    if not (e := math.hypot(e_cos, e_sin)) < 1:
        raise ValueError("the state is not on a closed orbit of Earth; check its units and frame")
    i_deg, raan_deg, latitude_deg = _angles(pole, km)
    true_deg = math.degrees(math.atan2(e_sin, e_cos))
    a_km = h * h / (mu * (1 - e * e))
    return Elements(a_km, e, i_deg, raan_deg, (latitude_deg - true_deg) % 360, mean_anomaly_deg(true_deg, e))


def _axes(orbit: Elements) -> NDArray[np.float64]:
    """Return the perifocal axes as rows: towards perigee, a quarter turn ahead of it, and the pole."""
    i, raan, argp = map(math.radians, orbit[2:5])
    node = np.array([math.cos(raan), math.sin(raan), 0])
    apex = np.array([-math.sin(raan) * math.cos(i), math.cos(raan) * math.cos(i), math.sin(i)])
    pole = [math.sin(raan) * math.sin(i), -math.cos(raan) * math.sin(i), math.cos(i)]
    cos, sin = math.cos(argp), math.sin(argp)
    return np.array([cos * node + sin * apex, cos * apex - sin * node, pole])


def _angles(pole: Vector, toward: Vector) -> tuple[float, float, float]:
    """A plane's inclination and node, and the angle in it from the node to `toward`, in degrees."""
    i, raan = math.atan2(math.hypot(pole[0], pole[1]), pole[2]), math.atan2(pole[0], -pole[1])
    along = toward[0] * math.cos(raan) + toward[1] * math.sin(raan)
    across = (toward[1] * math.cos(raan) - toward[0] * math.sin(raan)) * math.cos(i) + toward[2] * math.sin(i)
    return math.degrees(i), math.degrees(raan) % 360, math.degrees(math.atan2(across, along)) % 360


def _equinoctial(orbit: Elements, sense: int) -> list[float]:
    """Elements that stay smooth through a circle and through the equator. `sense` is -1 if retrograde."""
    i, raan, argp, anomaly = map(math.radians, orbit[2:])
    tilt, perigee = math.tan((i if sense > 0 else math.pi - i) / 2), argp + sense * raan
    shape = orbit.e * math.cos(perigee), orbit.e * math.sin(perigee)
    return [math.log(orbit.a_km), *shape, tilt * math.cos(raan), tilt * math.sin(raan), perigee + anomaly]


def _classical(values: list[float], sense: int) -> Elements:
    size, k, h, q, p, longitude = values
    tilt, raan, perigee = 2 * math.atan(math.hypot(q, p)), math.atan2(p, q), math.atan2(h, k)
    angles = (math.degrees(angle) % 360 for angle in (raan, perigee - sense * raan, longitude - perigee))
    i_deg = math.degrees(tilt if sense > 0 else math.pi - tilt)
    return Elements(math.exp(size), math.hypot(k, h), i_deg, *angles)


def true_velocity(orbit: Elements, km: ArrayLike, km_s: ArrayLike) -> NDArray[np.float64]:
    """SGP4's velocities on a mean orbit, scaled on a long ellipse to conserve that orbit's energy.

    SGP4 drops the terms in J2 e, which at the perigee of a transfer orbit are worth 90 km of `a_km`.
    With K = μ J2 R² / 2, the energy and its mean are

        v² / 2 - μ / r + K (3 z² / r² - 1) / r³ = -μ / 2a + K (1.5 sin² i - 1) / (a³ (1 - e²)^1.5)
    """
    km, km_s, mu = np.asarray(km, float), np.asarray(km_s, float), EARTH.mu_km3_s2
    if orbit.e <= _LONG_E[0]:
        return km_s
    r, k = np.linalg.norm(km, axis=-1, keepdims=True), mu * EARTH.j2 * EARTH.radius_km**2 / 2
    tilt = 1.5 * math.sin(math.radians(orbit.i_deg)) ** 2 - 1
    energy = -mu / (2 * orbit.a_km) + k * tilt / (orbit.a_km**3 * (1 - orbit.e**2) ** 1.5)
    speed = np.sqrt(np.abs(2 * (energy + mu / r - k * (3 * (km[..., 2:] / r) ** 2 - 1) / r**3)))
    excess = speed / np.linalg.norm(km_s, axis=-1, keepdims=True) - 1
    return np.asarray(km_s * (1 + np.interp(orbit.e, _LONG_E, (0, 1)) * excess))


def _mean_of(osculating: Elements, epoch: datetime) -> Elements:
    """Return the mean elements that SGP4 turns into `osculating`. Each iteration gains three digits."""
    if osculating.a_km > MAX_A_KM:
        raise ValueError(f"the semi-major axis is over {MAX_A_KM:,} km; check the units and the frame")
    if (perigee_km := osculating.a_km * (1 - osculating.e) - EARTH.radius_km) <= 0:
        raise ValueError(f"the perigee is {-perigee_km:,.0f} km underground; check the units and the frame")
    sense = 1 if osculating.i_deg <= 90 else -1
    guess = target = _equinoctial(osculating, sense)
    least, best = math.inf, osculating
    for _ in range(_ROUNDS):
        orbit = _classical(guess, sense)
        error, km, km_s = sgp4_model(orbit, epoch).sgp4_tsince(0.0) if orbit.e < 1 else (1, (), ())
        if error:
            break
        flown = _equinoctial(kepler_elements(km, true_velocity(orbit, km, km_s).tolist()), sense)
        misses = [math.remainder(wanted - got, TAU) for wanted, got in zip(target, flown, strict=True)]
        least, best = min((least, best), (max(map(abs, misses)), orbit))
        if least < _SETTLED:
            break
        guess = [value + miss for value, miss in zip(guess, misses, strict=True)]
    if least > _NEAR:
        raise ValueError("no mean elements fit this orbit, which is too low or too long; give mean ones")
    return best
