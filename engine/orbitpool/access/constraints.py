"""Access constraints: what must hold for a satellite's sensor to see a point on the ground."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.arrays import Array
from orbitpool.orbits.bodies import EARTH, Body

Look = Literal["both", "left", "right"]
Direction = Literal["both", "ascending", "descending"]


def swath_half_angle_deg(swath_km: float, altitude_km: float) -> float:
    """The off-nadir angle η of a swath's edge. With λ = swath / 2R, tan η = R sin λ / (R + h - R cos λ)."""
    radius_km, half = EARTH.radius_km, swath_km / 2 / EARTH.radius_km
    return math.degrees(
        math.atan2(radius_km * math.sin(half), radius_km + altitude_km - radius_km * math.cos(half))
    )


def far_incidence_deg(near_deg: float, swath_km: float, altitude_km: float) -> float:
    """Return the incidence at the far edge of a side-looking swath, whose near edge is at `near_deg`."""
    ratio, near = EARTH.radius_km / (EARTH.radius_km + altitude_km), math.radians(near_deg)
    central = near - math.asin(ratio * math.sin(near)) + swath_km / EARTH.radius_km
    return min(math.degrees(math.atan2(math.sin(central), math.cos(central) - ratio)), 90.0)


def widest_swath_km(altitude_km: float) -> float:
    """Return the width of ground from horizon to horizon, seen from `altitude_km`."""
    return 2 * EARTH.radius_km * math.acos(EARTH.radius_km / (EARTH.radius_km + altitude_km))


class AccessConstraints(NamedTuple):
    """A sensor's limits, which all hold at once during a pass. None is no limit.

    `look` and `direction` are judged at closest approach, and keep or drop a pass whole. A sensor that
    `scans` across its track has every limit judged there, and its look is the second around that moment.
    """

    min_elevation_deg: float = 0.0
    max_range_km: float | None = None
    max_off_nadir_deg: float | None = None
    min_sun_elevation_deg: float | None = None
    max_sun_elevation_deg: float | None = None
    local_time_h: tuple[float, float] | None = None
    """Mean solar time at the point, from and to. It may wrap past midnight."""
    scans: bool = False
    max_elevation_deg: float = 90.0
    """The highest elevation, for a sensor that scans: a radar cannot look straight down."""
    look: Look = "both"
    direction: Direction = "both"
    min_pass_s: float = 0.0
    approach_margin_km: float = 0.0
    """`look` and `direction` must also hold for every place within this distance of the point."""

    @property
    def depends_on_time(self) -> bool:
        return (self.min_sun_elevation_deg, self.max_sun_elevation_deg, self.local_time_h) != (None,) * 3

    def blind_km(self, distance_km: ArrayLike, body: Body = EARTH) -> Array:
        """How far from nadir the footprint begins."""
        return AccessConstraints(self.max_elevation_deg).footprint_km(distance_km, body)

    def footprint_km(self, distance_km: ArrayLike, body: Body = EARTH) -> Array:
        """The footprint's radius along a spherical ground, for a satellite `distance_km` from the centre.

        With q the distance over the body's radius R, the central angle is the least of

            acos(cos(elevation) / q) - elevation
            acos((1 + q² - (range / R)²) / 2q)
            asin(q sin(off-nadir)) - off-nadir
        """
        ground_km, elevation = body.radius_km, math.radians(self.min_elevation_deg)
        ratio = np.maximum(np.asarray(distance_km) / ground_km, 1)
        angle = np.arccos(math.cos(elevation) / ratio) - elevation
        if self.max_range_km is not None:
            cosine = (1 + ratio**2 - (self.max_range_km / ground_km) ** 2) / (2 * ratio)
            angle = np.minimum(angle, np.arccos(np.clip(cosine, -1, 1)))
        if self.max_off_nadir_deg is not None:
            nadir = math.radians(self.max_off_nadir_deg)
            sine = ratio * math.sin(nadir)
            angle = np.where(sine < 1, np.minimum(angle, np.arcsin(np.minimum(sine, 1)) - nadir), angle)
        return np.asarray(angle * ground_km)
