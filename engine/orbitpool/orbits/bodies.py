"""Central bodies: their gravity, shape and spin."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitpool.orbits.time import days_since_j2000
from orbitpool.units import DAY_S

MAX_POINTS = 200_000
"""The most points of a surface that a study may score."""


@dataclass(frozen=True)
class Body:
    """A planet's zonal gravity field, reference ellipsoid and rotation. `radius_km` is equatorial."""

    name: str
    mu_km3_s2: float
    radius_km: float
    flattening: float
    j2: float
    j4: float
    gravity_radius_km: float
    """The radius that `j2` and `j4` are referred to."""
    meridian_deg: tuple[float, float, float]
    """The prime meridian's angle, as a polynomial in days since J2000."""

    @property
    def spin_rad_s(self) -> float:
        return math.radians(self.meridian_deg[1]) / DAY_S

    def rotation_rad(self, epoch: datetime) -> float:
        """The angle from the inertial x axis to the prime meridian."""
        days = days_since_j2000(epoch)
        at_j2000, rate, curve = self.meridian_deg
        return math.radians((at_j2000 + rate * days + curve * days**2) % 360)

    def surface(self, lat_lon_deg: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Body-fixed positions (km) and upward unit normals of geodetic points, each (points, 3)."""
        lat, lon = np.radians(np.asarray(lat_lon_deg, dtype=float).reshape(-1, 2)).T
        up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
        e2 = self.flattening * (2 - self.flattening)
        prime_vertical_km = self.radius_km / np.sqrt(1 - e2 * np.sin(lat) ** 2)
        return up * prime_vertical_km[:, None] * [1, 1, 1 - e2], up


# The meridian is Greenwich mean sidereal time (IAU 1982).
EARTH = Body(
    name="Earth",
    mu_km3_s2=398600.4418,
    radius_km=6378.137,
    flattening=1 / 298.257223563,
    j2=1.08262668e-3,
    j4=-1.61962159e-6,
    gravity_radius_km=6378.137,
    meridian_deg=(280.46061837, 360.98564736629, 0.000387933 / 36525**2),
)

# Gravity from JPL's MAR097; the meridian is the IAU 2009 one.
MARS = Body(
    name="Mars",
    mu_km3_s2=42828.37362,
    radius_km=3396.19,
    flattening=1 - 3376.20 / 3396.19,
    j2=1.956608644e-3,
    j4=-1.538684158e-5,
    gravity_radius_km=3396.0,
    meridian_deg=(176.630, 350.89198226, 0.0),
)
