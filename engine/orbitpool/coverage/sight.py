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
from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.study import Study
from orbitpool.units import DAY_S

TILE_RADIUS_RAD = 0.13
"""Points this near a centre share a satellite's positions. Wider tiles try more visits in vain."""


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
    def tiling(self) -> tuple[Array, Indices, Indices]:
        """The tiles (see `plane`), their points in a row, and each tile's offset into that row."""
        radii = np.linalg.norm(self.sites[:, :3], axis=1)
        directions = self.sites[:, :3] / radii[:, None]
        leans = np.linalg.norm(np.cross(directions, self.sites[:, 3:]), axis=1) * 1.001
        tiles, groups = [], []
        for group, (x, y, z), radius in _compact_groups(directions, np.arange(len(radii))):
            centre = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
            tiles.append((*centre, radius, radii[group].min(), radii[group].max(), leans[group].max()))
            groups.append(group)
        return np.array(tiles), np.concatenate(groups), np.cumsum([0, *map(len, groups)])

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
        members = self.tiling[1]
        for first in range(0, len(members), most_points):
            chosen = members[first : first + most_points]
            yield chosen, replace(self, lat_lon_deg=self.points[chosen])


def _compact_groups(directions: Array, group: Indices) -> Iterator[tuple[Indices, Array, float]]:
    """Halve `group` along its longest axis until each part fits a tile; yield it, its centre and radius."""
    chosen = directions[group]
    low, high = chosen.min(axis=0), chosen.max(axis=0)
    if (high - low).max() <= 2 * TILE_RADIUS_RAD:
        centre = (low + high) / np.linalg.norm(low + high)
        radius = 2 * math.asin(np.linalg.norm(chosen - centre, axis=1).max() / 2)
        if radius <= TILE_RADIUS_RAD:
            yield group, centre, radius
            return
    axis = np.argmax(high - low)
    lower = chosen[:, axis] < (low[axis] + high[axis]) / 2
    yield from _compact_groups(directions, group[lower])
    yield from _compact_groups(directions, group[~lower])
