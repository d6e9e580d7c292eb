"""Kozai's mean motion, which element sets carry, and the SGP4 model of such a set."""

import math
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.units import DAY_S, TAU

if TYPE_CHECKING:
    from sgp4.api import Satrec

# Element sets are fitted with the WGS 72 constants, so the conversion uses them too.
_MU_KM3_S2, _RADIUS_KM, _J2 = 398600.8, 6378.135, 0.001082616
_SGP4_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)


def _kozai_excess(kozai_rad_s: float, e: float, i_deg: float) -> float:
    """Kozai's mean motion over Brouwer's, as SGP4 starts by computing it (Spacetrack Report 3)."""
    a = (_MU_KM3_S2 / kozai_rad_s**2) ** (1 / 3) / _RADIUS_KM
    oblateness = 0.75 * _J2 * (3 * math.cos(math.radians(i_deg)) ** 2 - 1) / (1 - e * e) ** 1.5
    delta = oblateness / a**2
    return 1 + oblateness / (a * (1 - delta / 3 - delta**2 - 134 * delta**3 / 81)) ** 2


def brouwer_a_km(mean_motion_rev_day: float, e: float, i_deg: float) -> float:
    kozai_rad_s = mean_motion_rev_day * TAU / DAY_S
    return (EARTH.mu_km3_s2 * (_kozai_excess(kozai_rad_s, e, i_deg) / kozai_rad_s) ** 2) ** (1 / 3)


def kozai_rev_day(a_km: float, e: float, i_deg: float) -> float:
    """Return Kozai's mean motion for a Brouwer semi-major axis. Each iteration gains three digits."""
    brouwer_rad_s = kozai_rad_s = math.sqrt(EARTH.mu_km3_s2 / a_km**3)
    for _ in range(6):
        kozai_rad_s = brouwer_rad_s * _kozai_excess(kozai_rad_s, e, i_deg)
    return kozai_rad_s * DAY_S / TAU


def sgp4_model(orbit: Elements, epoch: datetime, bstar: float = 0.0) -> "Satrec":
    """SGP4, started from Brouwer mean elements."""
    from sgp4.api import WGS72, Satrec

    i, raan, argp, anomaly = (math.radians(angle % 360) for angle in orbit[2:])
    rad_min = kozai_rev_day(*orbit[:3]) * TAU / 1440
    days = (epoch - _SGP4_DAY_ZERO).total_seconds() / DAY_S
    model = Satrec()
    model.sgp4init(WGS72, "i", 0, days, bstar, 0.0, 0.0, orbit.e, argp, i, anomaly, rad_min, raan)
    return model
