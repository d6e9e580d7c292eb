"""Repeating ground tracks."""

import math
import re
from fractions import Fraction

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, secular_rates
from orbitpool.orbits.sun import sun_synchronous_i_deg

LONGEST_CYCLE_DAYS = 35
GEOSTATIONARY_KM = 42_164.0
_REPEAT_PRECISION = 5e-8
"""A track repeats if its revolutions a day are within this share of a cycle's: 0.2 m of height."""
_MOST_ECCENTRICITY = 0.01


def is_geostationary(orbit: Elements, within_km: float) -> bool:
    return abs(orbit.a_km - GEOSTATIONARY_KM) < within_km and orbit.e < 0.01 and orbit.i_deg < 15


def nodal_day_s(orbit: Elements) -> float:
    """Return the time in which Earth turns once under the orbit's node."""
    return math.tau / (EARTH.spin_rad_s - secular_rates(*orbit[:3]).raan)


def cycle_of(orbit: Elements) -> str | None:
    """Return the cycle, such as "15/1", after which a near-circular orbit's ground track repeats, if any."""
    if orbit.e > _MOST_ECCENTRICITY:
        return None
    rates = secular_rates(*orbit[:3])
    daily = (rates.mean_anomaly + rates.argp) / (EARTH.spin_rad_s - rates.raan)
    cycle = Fraction(daily).limit_denominator(LONGEST_CYCLE_DAYS)
    repeats = abs(float(cycle) - daily) <= _REPEAT_PRECISION * daily
    return f"{cycle.numerator}/{cycle.denominator}" if repeats else None


def cycle_s(cycle: str, orbit: Elements) -> float:
    """Return the length of the cycle that `orbit` repeats on."""
    return int(cycle.partition("/")[2]) * nodal_day_s(orbit)


def repeating_a_km(cycle: str, e: float, i_deg: float | None) -> float:
    """The mean semi-major axis whose ground track repeats after N revolutions in D days, given as "N/D".

    Revolutions are from node to node, and days are turns of Earth under the node:

        (dM/dt + dω/dt) / (spin - dΩ/dt) = N / D

    With no inclination the orbit is Sun-synchronous. Raises ValueError if there is no such orbit.
    """
    parts = re.fullmatch(r"\s*([1-9]\d{0,5})\s*[/:]\s*([1-9]\d{0,3})\s*", cycle)
    if parts is None:
        raise ValueError(f"repeat is {cycle[:40]!r}; write revolutions and days, such as 233/16")
    daily = int(parts[1]) / int(parts[2])
    if 6 <= 1 / daily <= 17:
        raise ValueError(
            f"repeat of {parts[1]}/{parts[2]} is {parts[1]} revolutions in {parts[2]} days, far out in "
            "space. For "
            f"{parts[2]} revolutions in {parts[1]} days write {parts[2]}/{parts[1]}; for the other, give a_km"
        )
    a_km = (EARTH.mu_km3_s2 / (daily * EARTH.spin_rad_s) ** 2) ** (1 / 3)
    for _ in range(12):
        if a_km * (1 - e) < EARTH.radius_km:
            raise ValueError(
                f"repeat of {daily:.3g} revolutions a day is underground; write revolutions first"
            )
        rates = secular_rates(a_km, e, sun_synchronous_i_deg(a_km, e) if i_deg is None else i_deg)
        a_km *= ((rates.mean_anomaly + rates.argp) / (EARTH.spin_rad_s - rates.raan) / daily) ** (2 / 3)
    return a_km
