"""How much ground a satellite sees, on a sphere."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitpool.orbits.bodies import EARTH, Body


class Footprint(NamedTuple):
    min_elevation_deg: float
    max_range_km: float | None = None
    max_off_nadir_deg: float | None = None

    def radius_km(self, distance_km: ArrayLike, body: Body = EARTH) -> NDArray[np.float64]:
        """The footprint's radius along the ground, for a satellite `distance_km` from the centre."""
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
