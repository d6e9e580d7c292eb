"""The Sun's position, the local time of a node, and Sun-synchronous orbits."""

import math
import warnings
from datetime import datetime
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitpool.errors import InputError
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.time import J2000_JD, days_since_j2000
from orbitpool.units import AU_KM, DAY_S

MEAN_SUN_DEG_DAY = 0.98564736629
SUN_SYNCHRONOUS_MIN_DAY = 0.2
"""An orbit whose local time drifts more slowly counts as Sun-synchronous: about 0.4° of inclination."""
SOLAR_TILT = 3 / 16 * (math.radians(MEAN_SUN_DEG_DAY) / DAY_S * (1 + math.cos(math.radians(23.439)))) ** 2
"""The Sun tilts an orbit at this times -(sin i / n) sin 2(α - Ω) rad/s, with α its own right ascension."""
_TT_MINUS_UTC_S = 69.184  # Since 2017. A minute's error moves the Sun by 0.0007 degrees.


def icrf_to_teme(days: ArrayLike) -> NDArray[np.float64]:
    """The rotation matrix from ICRF to TEME, the frame of a TLE, `days` after J2000."""
    import erfa  # Slow to import, and local times do not need it.

    return np.asarray(erfa.rz(erfa.eqeq94(J2000_JD, days), erfa.pnm80(J2000_JD, days)))


def sun_km(epoch: datetime, seconds: ArrayLike) -> NDArray[np.float64]:
    """The Sun's apparent geocentric position in TEME, `seconds` after `epoch`, shaped (times, 3)."""
    import erfa

    days = days_since_j2000(epoch) + (np.atleast_1d(np.asarray(seconds, float)) + _TT_MINUS_UTC_S) / DAY_S
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)  # The series degrades slowly outside 1900-2100.
        earth, _ = erfa.epv00(J2000_JD, days)
    light_days = np.linalg.norm(earth["p"], axis=-1, keepdims=True) / erfa.DC
    apparent_au = earth["v"] * light_days - earth["p"]
    return np.asarray(erfa.rxp(icrf_to_teme(days), apparent_au) * AU_KM)


def mean_sun_deg(days: float) -> float:
    """The mean Sun's right ascension, `days` after J2000."""
    return 280.46061837 + MEAN_SUN_DEG_DAY * days


def local_time_h(raan_deg: float, epoch: datetime) -> float:
    """Mean local time of the ascending node."""
    return (12 + (raan_deg - mean_sun_deg(days_since_j2000(epoch))) / 15) % 24


def raan_for_local_time(ascending_h: float, epoch: datetime) -> float:
    """The RAAN (deg) of an orbit whose ascending node is at this mean local time."""
    return (mean_sun_deg(days_since_j2000(epoch)) + 15 * (ascending_h - 12)) % 360


def local_time_drift_min_day(a_km: float, e: float, i_deg: float) -> float:
    """How fast the node's local time drifts, in minutes a day; 0 if Sun-synchronous."""
    return 4 * (math.degrees(secular_rates(a_km, e, i_deg).raan) * DAY_S - MEAN_SUN_DEG_DAY)


def is_sun_synchronous(a_km: float, e: float, i_deg: float) -> bool:
    """Whether an orbit's node follows the Sun, to within `SUN_SYNCHRONOUS_MIN_DAY`."""
    return i_deg > 90 and abs(local_time_drift_min_day(a_km, e, i_deg)) < SUN_SYNCHRONOUS_MIN_DAY


@lru_cache(maxsize=1024)
def sun_synchronous_i_deg(a_km: float, e: float = 0.0) -> float:
    """The inclination at which the node follows the mean Sun. Raises `InputError` if none does."""
    low, high = 90.0, 180.0
    if local_time_drift_min_day(a_km, e, high) < 0:
        raise InputError(
            f"No orbit with a = {a_km:,.0f} km is Sun-synchronous. Stay below 5,970 km altitude."
        )
    for _ in range(48):
        middle = (low + high) / 2
        low, high = (middle, high) if local_time_drift_min_day(a_km, e, middle) < 0 else (low, middle)
    return (low + high) / 2
