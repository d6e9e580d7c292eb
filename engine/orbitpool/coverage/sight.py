"""The points to be seen, the window, and the limits on seeing them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.coverage.daylight import daylight_rows
from orbitpool.coverage.motion import Array, Indices
from orbitpool.coverage.stepping import Optics
from orbitpool.coverage.tiles import Tiling, tile
from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.study import Study
from orbitpool.units import DAY_S


@dataclass(frozen=True, eq=False)
class Sight:
    body: Body
    epoch: datetime
    window_s: float
    lat_lon_deg: ArrayLike
    min_elevation_deg: float = 0.0
    max_range_km: float | None = None
    max_off_nadir_deg: float | None = None
    min_sun_elevation_deg: float | None = None

    @classmethod
    def of(
        cls,
        study: Study,
        points: ArrayLike | None = None,
        window_s: float | None = None,
        epoch: datetime | None = None,
    ) -> Self:
        """The study's sight, with any of its points, window and start replaced."""
        return cls(
            EARTH,
            epoch or study.start,
            window_s or study.window_s,
            study.region.coordinates if points is None else points,
            study.access.min_elevation_deg,
            study.max_range_km,
            study.access.max_off_nadir_deg,
            study.access.min_sun_elevation_deg,
        )

    @cached_property
    def points(self) -> Array:
        return np.asarray(self.lat_lon_deg, dtype=float).reshape(-1, 2)

    @cached_property
    def sites(self) -> Array:
        """Each point's position, then its upward normal."""
        return np.hstack(self.body.surface(self.points))

    @cached_property
    def rotation_rad(self) -> float:
        return self.body.rotation_rad(self.epoch)

    @cached_property
    def optics(self) -> Optics:
        return Optics(
            math.radians(self.min_elevation_deg),
            float(self.max_range_km or math.inf),
            math.radians(self.max_off_nadir_deg or math.inf),
        )

    @cached_property
    def tiling(self) -> Tiling:
        return tile(self.sites)

    @cached_property
    def daylight(self) -> tuple[Array, Indices] | None:
        return None if self.min_sun_elevation_deg is None else self.daylight_above(self.min_sun_elevation_deg)

    def daylight_above(self, sun_elevation_deg: float) -> tuple[Array, Indices]:
        """Rows of (dawn, dusk, 0), and each point's offset into them."""
        from orbitpool.orbits.sun import sun_km

        sun = sun_km(self.epoch, DAY_S * np.arange(self.window_s // DAY_S + 2))
        elevation = math.radians(sun_elevation_deg)
        return daylight_rows(
            sun, self.rotation_rad, self.body.spin_rad_s, self.sites, elevation, float(self.window_s)
        )

    def parts(self, most_points: int) -> Iterator[tuple[Indices, Self]]:
        """This sight cut into neighbourhoods, each with the indices of its points."""
        if len(self.points) <= most_points:
            yield np.arange(len(self.points)), self
            return
        members = self.tiling.members
        for first in range(0, len(members), most_points):
            chosen = members[first : first + most_points]
            yield chosen, replace(self, lat_lon_deg=self.points[chosen])
