"""Satellites in view and dilution of precision, for circular orbits with beams that point straight down.

A survey samples points and moments. The worst case lies between samples, so the worst samples are
then followed downhill in latitude, longitude and time.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from orbitpool.coverage.dop_kernels import NO_FIX, WORST_GDOP, Array, descend, sky_table, survey
from orbitpool.orbits.bodies import Body
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.fleet import Plane

__all__ = ["NO_FIX", "Array", "Beams", "Patch", "Sky", "Survey", "lattice"]

_TRIAL_STEPS = np.random.default_rng(0).normal(size=(512, 3)) / math.sqrt(3)


class Beams(NamedTuple):
    """Circular planes whose satellites serve the points within `max_off_nadir_deg` of straight down."""

    planes: tuple[Plane, ...]
    max_off_nadir_deg: float = 90.0
    weight: float = 1.0
    """A point in several beams is shared among them in proportion to this."""


@dataclass(frozen=True)
class Sky:
    body: Body
    table: Array
    min_elevation_deg: float

    @classmethod
    def of(
        cls, body: Body, beams: Iterable[Beams], min_elevation_deg: float, rotation_rad: float | None = None
    ) -> Self:
        """Longitudes are inertial, or body-fixed when `rotation_rad` gives the rotation at the epoch."""
        turned, spin = (0.0, 0.0) if rotation_rad is None else (rotation_rad, body.spin_rad_s)
        rows = [
            (
                plane.satellites,
                plane.a_km,
                math.radians(plane.i_deg),
                math.radians(plane.raan_deg) - turned,
                math.radians(plane.argp_deg + plane.mean_anomaly_deg),
                *_rates(body, plane.a_km, plane.i_deg, spin),
                math.radians(off_nadir_deg),
                weight,
            )
            for planes, off_nadir_deg, weight in beams
            for plane in planes
        ]
        return cls(body, sky_table(np.array(rows, dtype=float).reshape(-1, 9)), min_elevation_deg)

    @property
    def ground(self) -> tuple[float, float, float]:
        """The equatorial radius, the eccentricity squared and the sine of the lowest elevation."""
        flattening = self.body.flattening
        sin_mask = math.sin(math.radians(self.min_elevation_deg))
        return self.body.radius_km, flattening * (2 - flattening), sin_mask


@lru_cache(maxsize=64)
def _rates(body: Body, a_km: float, i_deg: float, spin_rad_s: float) -> tuple[float, float]:
    """Of the node's longitude, and of the argument of latitude."""
    rates = secular_rates(a_km, 0.0, i_deg, body)
    return rates.raan - spin_rad_s, rates.argp + rates.mean_anomaly


@dataclass(frozen=True)
class Patch:
    """Points between two latitudes, each standing for the same area."""

    lat_lon_deg: Array
    south_deg: float = -90.0
    north_deg: float = 90.0

    @cached_property
    def lat_lon(self) -> Array:
        return np.radians(self.lat_lon_deg)

    @cached_property
    def ups(self) -> Array:
        lat, lon = self.lat_lon.T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    @cached_property
    def spacing_rad(self) -> float:
        height = math.sin(math.radians(self.north_deg)) - math.sin(math.radians(self.south_deg))
        count = len(self.lat_lon_deg)
        return max(math.sqrt(math.tau * height / count), math.tau / count)


@lru_cache(maxsize=16)
def lattice(points: int, south_deg: float = -90.0, north_deg: float = 90.0) -> Patch:
    """A Fibonacci lattice."""
    index = np.arange(points)
    south, north = np.sin(np.radians([south_deg, north_deg]))
    lat_deg = np.degrees(np.arcsin(south + (north - south) * (index + 0.5) / points))
    lon_deg = index * 180 * (3 - math.sqrt(5)) % 360 - 180
    return Patch(np.column_stack([lat_deg, lon_deg]), south_deg, north_deg)


class Survey:
    """The sky from every point at every moment. `in_view` and `gdop` are shaped (moments, points).

    The samples are in single precision, and the search between them in double.
    """

    def __init__(self, sky: Sky, patch: Patch, seconds: Array, *, gdop: bool = False) -> None:
        self.sky, self.patch, self.seconds = sky, patch, seconds
        self.in_view, self._thinness, self.gdop, shares = survey(
            sky.table, sky.ground, patch.ups, seconds, gdop
        )
        self.busiest_share: Array = shares / len(patch.ups)
        """The largest share of the patch that each satellite ever has to serve."""

    def fewest_in_view(self, starts: int, steps: int, spare_rad: float = 0.0) -> int:
        """The least count, between samples too. A satellite within `spare_rad` of a limit is not counted."""
        count = int(self.in_view.min())
        while count and self.slack_rad(count, starts, steps) < spare_rad:
            count -= 1
        return count

    def slack_rad(self, rank: int, starts: int, steps: int) -> float:
        """About how far the `rank`-th best satellite stays inside its limits; negative if it does not."""
        return self._worst(self._thinness, rank, starts, steps)

    def worst_gdop(self, starts: int, steps: int) -> float:
        return -self._worst(-self.gdop, WORST_GDOP, starts, steps)

    def _worst(self, order: Array, rank: int, starts: int, steps: int) -> float:
        sky, patch, starts = self.sky, self.patch, min(starts, order.size)
        chosen = order.argpartition(starts - 1, axis=None)[:starts]
        band = math.radians(patch.south_deg), math.radians(patch.north_deg)
        trials = _TRIAL_STEPS[:steps] * (patch.spacing_rad / 2)
        return descend(sky.table, sky.ground, patch.lat_lon, self.seconds, chosen, band, rank, trials)
