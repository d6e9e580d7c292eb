"""Access constraints: what must hold for a satellite's sensor to see a point on the ground."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.arrays import Array
from orbitpool.orbits.bodies import EARTH, Body


class AccessConstraints(NamedTuple):
    """All hold at once during a pass. None is no limit."""

    min_elevation_deg: float = 0.0
    max_range_km: float | None = None
    max_off_nadir_deg: float | None = None
    min_sun_elevation_deg: float | None = None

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
