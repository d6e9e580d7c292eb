"""Satellites in view and dilution of precision, for circular orbits with beams that point straight down.

A survey samples points and moments. The worst case lies between samples, often in a spot that lasts
seconds, so it is then sought by branch and bound over latitude, longitude and time.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from orbitpool.arrays import Array
from orbitpool.missions.mars.dop_search import branch_and_bound, least_margin
from orbitpool.missions.mars.dop_survey import Ellipsoid, satellite_table, survey
from orbitpool.orbits.bodies import Body
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.fleet import Plane

_TRIAL_STEPS = np.random.default_rng(0).normal(size=(50, 3)) / math.sqrt(3)
_STARTS = 3
_AROUND_S = 300.0


class Beams(NamedTuple):
    """Circular planes whose satellites serve the points within `max_off_nadir_deg` of straight down."""

    planes: tuple[Plane, ...]
    max_off_nadir_deg: float = 90.0
    weight: float = 1.0
    """The beams' relative share of a point that lies in several beams."""


@dataclass(frozen=True)
class Constellation:
    """Satellites and their beams, as the kernels' table with a row for each, and the elevation mask."""

    body: Body
    table: Array
    min_elevation_deg: float

    @classmethod
    def of(
        cls, body: Body, beams: Iterable[Beams], min_elevation_deg: float, rotation_rad: float | None = None
    ) -> Self:
        """Build the table. Longitudes are inertial, or body-fixed given `rotation_rad` at the epoch."""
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
        return cls(body, satellite_table(np.array(rows, dtype=float).reshape(-1, 9)), min_elevation_deg)

    @property
    def ground(self) -> Ellipsoid:
        flattening = self.body.flattening
        sin_mask = math.sin(math.radians(self.min_elevation_deg))
        return Ellipsoid(self.body.radius_km, flattening * (2 - flattening), sin_mask)


@lru_cache(maxsize=64)
def _rates(body: Body, a_km: float, i_deg: float, spin_rad_s: float) -> tuple[float, float]:
    """The rates (rad/s) of the node's longitude and of the argument of latitude."""
    rates = secular_rates(a_km, 0.0, i_deg, body)
    return rates.raan - spin_rad_s, rates.argp + rates.mean_anomaly


@dataclass(frozen=True)
class SurfaceGrid:
    """Points between two latitudes, each standing for the same area."""

    lat_lon_deg: Array
    south_deg: float = -90.0
    north_deg: float = 90.0

    @cached_property
    def lat_lon(self) -> Array:
        return np.radians(self.lat_lon_deg)

    @cached_property
    def normals(self) -> Array:
        lat, lon = self.lat_lon.T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    @cached_property
    def spacing_rad(self) -> float:
        height = math.sin(math.radians(self.north_deg)) - math.sin(math.radians(self.south_deg))
        count = len(self.lat_lon_deg)
        return max(math.sqrt(math.tau * height / count), math.tau / count)


@lru_cache(maxsize=16)
def lattice(points: int, south_deg: float = -90.0, north_deg: float = 90.0) -> SurfaceGrid:
    """A Fibonacci lattice of equal-area points between two latitudes."""
    index = np.arange(points)
    south, north = np.sin(np.radians([south_deg, north_deg]))
    lat_deg = np.degrees(np.arcsin(south + (north - south) * (index + 0.5) / points))
    lon_deg = index * 180 * (3 - math.sqrt(5)) % 360 - 180
    return SurfaceGrid(np.column_stack([lat_deg, lon_deg]), south_deg, north_deg)


class WorstCase(NamedTuple):
    """The fewest satellites in view and the highest GDOP. They need not occur together."""

    in_view: int
    gdop: float
    bounded: bool
    """Whether every place and time was accounted for."""


class Survey:
    """Coverage sampled at each point of `grid` and each of `seconds`.

    `in_view` and `gdop` are shaped (moments, points). `repeats` says that the geometry is periodic, so that
    the time from the first moment to the last stands for all time. The samples are in single precision, and
    the search between them in double.
    """

    def __init__(
        self,
        constellation: Constellation,
        grid: SurfaceGrid,
        seconds: Array,
        *,
        gdop: bool = False,
        repeats: bool = False,
    ) -> None:
        self.constellation, self.grid, self.seconds, self.repeats = constellation, grid, seconds, repeats
        self.in_view, self._graded_count, self.gdop, shares = survey(
            constellation.table, constellation.ground, grid.normals, seconds, gdop
        )
        self.busiest_share: Array = shares / len(grid.normals)
        """The largest share of the grid that each satellite has to serve; zero with `gdop`."""

    def worst(
        self, tolerance: float, max_boxes: int, enough_in_view: float = math.inf, enough_gdop: float = 0.0
    ) -> WorstCase:
        """Find the fewest in view and the worst GDOP, to a relative `tolerance`, between the samples too.

        A figure better than `enough_in_view` or `enough_gdop` is returned as about that limit, which is
        quicker to prove. Unless the geometry repeats, only the time near each sampled moment is searched, the
        worst first. The search gives up after `max_boxes`.
        """
        constellation, seconds = self.constellation, self.seconds
        south, north = math.radians(self.grid.south_deg), math.radians(self.grid.north_deg)
        if self.repeats:
            middles_s, half_s = [(seconds[0] + seconds[-1]) / 2], (seconds[-1] - seconds[0]) / 2
        else:
            middles_s = seconds[np.lexsort((self._graded_count.min(axis=1), -self.gdop.max(axis=1)))].tolist()
            half_s = _AROUND_S
        boxes = np.array(
            [((south + north) / 2, 0, t, (north - south) / 2, math.pi, half_s) for t in middles_s]
        )
        count = float(min(self.in_view.min(), enough_in_view))
        gdop = max(float(self.gdop.max()), enough_gdop / (1 + tolerance))
        count, gdop, complete = branch_and_bound(
            constellation.table, constellation.ground, boxes, count, gdop, tolerance, max_boxes
        )
        return WorstCase(int(count), gdop, complete and (self.repeats or not len(constellation.table)))

    def hole_depth_rad(self, fold: int) -> float:
        """Estimate the angle by which the `fold`-th best satellite is out of view, near the worst samples."""
        constellation, grid, starts = self.constellation, self.grid, min(_STARTS, self._graded_count.size)
        chosen = self._graded_count.argpartition(starts - 1, axis=None)[:starts]
        band = math.radians(grid.south_deg), math.radians(grid.north_deg)
        trials = _TRIAL_STEPS * (grid.spacing_rad / 2)
        return max(
            -least_margin(
                constellation.table,
                constellation.ground,
                grid.lat_lon,
                self.seconds,
                chosen,
                band,
                fold,
                trials,
            ),
            0.0,
        )
