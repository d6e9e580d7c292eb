"""Satellites in view and dilution of precision, for circular orbits with beams that point straight down.

A survey samples points and moments. The worst case lies between samples, so the worst samples are
then followed downhill in latitude, longitude and time.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from orbitpool.compiled import inlined, vector_kernel
from orbitpool.orbits.bodies import Body
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.fleet import Plane

Array = NDArray[np.float64]

NO_FIX = 1000.0
"""The GDOP reported where there are fewer than four satellites, or their geometry is this poor."""

# The columns of a sky's table, which has a row for each satellite.
_RADIUS, _COS_I, _SIN_I, _NODE, _NODE_RATE, _PHASE, _PHASE_RATE, _COS_BEAM, _BEAM_SCALE, _WEIGHT = range(10)
_WORST_GDOP = 0  # In place of a rank, for `_descend`.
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
        rows, counts = [], []
        for planes, off_nadir_deg, weight in beams:
            beam = math.radians(off_nadir_deg)
            for plane in planes:
                motion = _motion(body, plane.a_km, plane.i_deg)
                node = math.radians(plane.raan_deg) - turned
                phase = math.radians(plane.argp_deg + plane.mean_anomaly_deg)
                orbit = (plane.a_km, *motion[:2], node, motion[2] - spin, phase, motion[3])
                rows.append((*orbit, math.cos(beam), 1 / math.sin(beam), weight))
                counts.append(plane.satellites)
        table = np.repeat(np.array(rows).reshape(-1, 10), counts, axis=0)
        table[:, _PHASE] += [math.tau * slot / count for count in counts for slot in range(count)]
        return cls(body, table, min_elevation_deg)

    @property
    def ground(self) -> tuple[float, float, float]:
        """The equatorial radius, the eccentricity squared and the sine of the lowest elevation."""
        flattening = self.body.flattening
        sin_mask = math.sin(math.radians(self.min_elevation_deg))
        return self.body.radius_km, flattening * (2 - flattening), sin_mask


@lru_cache(maxsize=64)
def _motion(body: Body, a_km: float, i_deg: float) -> tuple[float, float, float, float]:
    rates = secular_rates(a_km, 0.0, i_deg, body)
    i = math.radians(i_deg)
    return math.cos(i), math.sin(i), rates.raan, rates.argp + rates.mean_anomaly


@dataclass(frozen=True)
class Patch:
    """Points between two latitudes, each standing for the same area."""

    lat_lon_deg: Array
    south_deg: float = -90.0
    north_deg: float = 90.0

    @property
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
    """The sky from every point at every moment. `in_view` and `gdop` are shaped (moments, points)."""

    def __init__(self, sky: Sky, patch: Patch, seconds: Array, *, gdop: bool = False) -> None:
        self.sky, self.patch, self.seconds = sky, patch, seconds
        self._lat_lon = np.radians(patch.lat_lon_deg)
        self.in_view, self._least_slack, self.gdop, shares = _survey(
            sky.table, sky.ground, self._lat_lon, seconds, gdop
        )
        self.busiest_share: Array = shares / len(self._lat_lon)
        """The largest share of the patch that each satellite ever has to serve."""

    def fewest_in_view(self, starts: int, steps: int, spare_rad: float = 0.0) -> int:
        """The least count, between samples too. A satellite within `spare_rad` of a limit is not counted."""
        count = int(self.in_view.min())
        order = self.in_view + np.minimum(self._least_slack, 0.999)
        while count and self._worst(order, count, starts, steps) < spare_rad:
            count -= 1
        return count

    def slack_rad(self, rank: int, starts: int, steps: int) -> float:
        """About how far the `rank`-th best satellite stays inside its limits; negative if it does not."""
        return self._worst(self.in_view + np.minimum(self._least_slack, 0.999), rank, starts, steps)

    def worst_gdop(self, starts: int, steps: int) -> float:
        return -self._worst(-self.gdop, _WORST_GDOP, starts, steps)

    def _worst(self, order: Array, rank: int, starts: int, steps: int) -> float:
        starts = min(starts, order.size)
        chosen = np.argpartition(order, starts - 1, axis=None)[:starts]
        band = math.radians(self.patch.south_deg), math.radians(self.patch.north_deg)
        trials = _TRIAL_STEPS[:steps] * self.patch.spacing_rad / 2
        return _descend(
            self.sky.table, self.sky.ground, self._lat_lon, self.seconds, chosen, band, rank, trials
        )


@inlined
def _place(table: Array, t: float, xyz: Array) -> None:
    node = cos_node = sin_node = math.inf
    for s in range(len(table)):
        angle = table[s, _NODE] + table[s, _NODE_RATE] * t
        if angle != node:  # Satellites of one plane are neighbours in the table.
            node, cos_node, sin_node = angle, math.cos(angle), math.sin(angle)
        phase = table[s, _PHASE] + table[s, _PHASE_RATE] * t
        to_node, ahead = table[s, _RADIUS] * math.cos(phase), table[s, _RADIUS] * math.sin(phase)
        xyz[s, 0] = to_node * cos_node - ahead * table[s, _COS_I] * sin_node
        xyz[s, 1] = to_node * sin_node + ahead * table[s, _COS_I] * cos_node
        xyz[s, 2] = ahead * table[s, _SIN_I]


@inlined
def _site(ground: tuple[float, float, float], lat: float, lon: float) -> tuple[float, ...]:
    """A point's position, then its upward unit vector."""
    radius_km, e2, _ = ground
    ux, uy, uz = math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
    normal_km = radius_km / math.sqrt(1 - e2 * uz * uz)
    return normal_km * ux, normal_km * uy, normal_km * (1 - e2) * uz, ux, uy, uz


@inlined
def _look(table: Array, xyz: Array, site: tuple[float, ...], sin_mask: float, sights: Array) -> None:
    """Fill `sights` with each satellite's direction and slack: about the angle to its nearer limit."""
    x, y, z, ux, uy, uz = site
    for s in range(len(table)):
        dx, dy, dz = xyz[s, 0] - x, xyz[s, 1] - y, xyz[s, 2] - z
        scale = 1 / math.sqrt(dx * dx + dy * dy + dz * dz)
        dx, dy, dz = dx * scale, dy * scale, dz * scale
        cos_off_nadir = (dx * xyz[s, 0] + dy * xyz[s, 1] + dz * xyz[s, 2]) / table[s, _RADIUS]
        in_beam = (cos_off_nadir - table[s, _COS_BEAM]) * table[s, _BEAM_SCALE]
        sights[0, s], sights[1, s], sights[2, s] = dx, dy, dz
        sights[3, s] = min(dx * ux + dy * uy + dz * uz - sin_mask, in_beam)


@inlined
def _gdop(sights: Array) -> float:
    """The root of the trace of (G'G)^-1, with the clock eliminated to leave a 3 x 3 inverse."""
    n = x = y = z = xx = yy = zz = xy = xz = yz = 0.0
    for s in range(sights.shape[1]):
        seen = 1.0 if sights[3, s] >= 0 else 0.0
        dx, dy, dz = sights[0, s] * seen, sights[1, s] * seen, sights[2, s] * seen
        n, x, y, z = n + seen, x + dx, y + dy, z + dz
        xx, yy, zz = xx + dx * dx, yy + dy * dy, zz + dz * dz
        xy, xz, yz = xy + dx * dy, xz + dx * dz, yz + dy * dz
    if n < 4:
        return NO_FIX
    x, y, z = x / n, y / n, z / n
    xx, yy, zz = xx - n * x * x, yy - n * y * y, zz - n * z * z
    xy, xz, yz = xy - n * x * y, xz - n * x * z, yz - n * y * z
    cxx, cyy, czz = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    cxy, cxz, cyz = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz
    determinant = xx * cxx + xy * cxy + xz * cxz
    clock = cxx * x * x + cyy * y * y + czz * z * z + 2 * (cxy * x * y + cxz * x * z + cyz * y * z)
    trace = cxx + cyy + czz + clock
    if trace < 1e-12 or determinant * NO_FIX**2 <= trace:
        return NO_FIX
    return min(math.sqrt(trace / determinant + 1 / n), NO_FIX)


@vector_kernel
def _survey(
    table: Array, ground: tuple[float, float, float], lat_lon: Array, seconds: Array, with_gdop: bool
) -> tuple[NDArray[np.int16], Array, Array, Array]:
    shape, satellites = (len(seconds), len(lat_lon)), len(table)
    in_view, least_slack, gdop = np.empty(shape, np.int16), np.empty(shape), np.empty(shape)
    shares, busiest = np.empty(satellites), np.zeros(satellites)
    xyz, sights = np.empty((satellites, 3)), np.empty((4, satellites))
    sites = [_site(ground, lat_lon[p, 0], lat_lon[p, 1]) for p in range(len(lat_lon))]
    for t in range(len(seconds)):
        _place(table, seconds[t], xyz)
        shares[:] = 0
        for p in range(len(sites)):
            _look(table, xyz, sites[p], ground[2], sights)
            count, least, weight = 0, 1.0, 0.0
            for s in range(satellites):
                seen = sights[3, s] >= 0
                count += seen
                least = min(least, sights[3, s] if seen else 1.0)
                weight += table[s, _WEIGHT] if seen else 0.0
            for s in range(satellites):
                shares[s] += table[s, _WEIGHT] / weight if sights[3, s] >= 0 else 0.0
            in_view[t, p], least_slack[t, p] = count, least
            gdop[t, p] = _gdop(sights) if with_gdop else NO_FIX
        for s in range(satellites):
            busiest[s] = max(busiest[s], shares[s])
    return in_view, least_slack, gdop, busiest


@inlined
def _ranked(values: Array, best: Array) -> float:
    """The `len(best)`-th largest of `values`."""
    best[:] = -2.0
    for value in values:
        place = len(best) - 1
        if value > best[place]:
            while place and value > best[place - 1]:
                best[place] = best[place - 1]
                place -= 1
            best[place] = value
    return best[-1]


@vector_kernel
def _descend(
    table: Array,
    ground: tuple[float, float, float],
    lat_lon: Array,
    seconds: Array,
    starts: NDArray[np.intp],
    band: tuple[float, float],
    rank: int,
    trials: Array,
) -> float:
    """The least slack at `rank`, or the least -GDOP, that trial steps from each start can find.

    Both have creases and cliffs, where gradients stall. The stride grows on a success and shrinks on a miss.
    """
    xyz, sights, best = np.empty((len(table), 3)), np.empty((4, len(table))), np.empty(max(rank, 1))
    fastest_rad_s = 1e-9
    for s in range(len(table)):
        fastest_rad_s = max(fastest_rad_s, table[s, _PHASE_RATE])
    shrink = 0.01 ** (1 / max(len(trials), 1))
    worst = math.inf
    for start in starts:
        moment, point = divmod(start, len(lat_lon))
        lat, lon, t = lat_lon[point, 0], lat_lon[point, 1], seconds[moment]
        lowest, stride = math.inf, 0.0
        for k in range(len(trials)):
            new_lat = min(max(lat + stride * trials[k, 0], band[0]), band[1])
            new_lon = lon + stride * trials[k, 1] / max(math.cos(new_lat), 0.02)
            new_t = t + stride * trials[k, 2] / fastest_rad_s
            _place(table, new_t, xyz)
            _look(table, xyz, _site(ground, new_lat, new_lon), ground[2], sights)
            value = -_gdop(sights) if rank == _WORST_GDOP else _ranked(sights[3], best)
            if value < lowest:
                lat, lon, t, lowest = new_lat, new_lon, new_t, value
                stride = min(stride * 1.1, 1.0) if k else 1.0
            else:
                stride *= shrink
        worst = min(worst, lowest)
    return worst
