"""Passes of a fleet over a set of points."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numba import carray
from numpy.typing import ArrayLike

from orbitpool.compiled import address_of, inlined, kernel, pointer_to
from orbitpool.coverage.daylight import cut_to_daylight
from orbitpool.coverage.motion import Array, Indices, track_of
from orbitpool.coverage.plane import plane_rows
from orbitpool.coverage.rows import RISE, SATELLITE, SET, put
from orbitpool.coverage.sight import Sight
from orbitpool.errors import InputError
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Plane, satellite_orbits
from orbitpool.units import DAY_S

__all__ = ["Passes", "PlanePasses", "Sight", "find_passes", "merge", "passes_in_parts", "plane_passes"]

MAX_SATELLITE_DAYS = 2e6
MAX_SATELLITE_POINT_DAYS = 2e9
_PART_SATELLITE_POINT_DAYS = 2e5  # About a million passes of 24 bytes.
_PLANE_SATELLITE_DAYS = 2e4  # A larger plane is taken one satellite at a time, to bound its samples.

# glibc hands large freed blocks back to the system, and faulting them in again costs as much as finding
# the passes. Freeing one larger block, never touched, raises its threshold for doing so.
np.empty(30 * 2**20, np.uint8)


class PlanePasses:
    """One plane's rows in no set order, with satellites numbered within it, and each point's span of rows."""

    __slots__ = ("handle", "spans", "table")

    def __init__(self, table: Array, spans: Indices, satellites: int) -> None:
        self.table, self.spans = table, spans
        self.handle = (address_of(table), address_of(spans), len(table), satellites)
        """What `_sorted` needs to read the arrays where they lie. It is good while this object lives."""


class Passes(NamedTuple):
    """Rows of (rise_s, set_s, satellite). Point p's are `offsets[p]` up to `offsets[p + 1]`, by rise."""

    table: Array
    offsets: Indices

    @classmethod
    def from_rows(cls, rows: Sequence[ArrayLike]) -> Self:
        """From one (passes, 3) array for each point, in any order."""
        tables = [np.asarray(each, dtype=float).reshape(-1, 3) for each in rows]
        ordered = [table[np.argsort(table[:, RISE], kind="stable")] for table in tables]
        return cls(np.concatenate(ordered), np.cumsum([0, *map(len, tables)]))

    @property
    def points(self) -> int:
        return len(self.offsets) - 1

    def at(self, point: int) -> Array:
        return self.table[self.offsets[point] : self.offsets[point + 1]]

    def without(self, satellites: ArrayLike) -> Self:
        kept = np.flatnonzero(~np.isin(self.table[:, SATELLITE], satellites))
        return type(self)(self.table[kept], np.searchsorted(kept, self.offsets))


def plane_passes(sight: Sight, orbit: Elements, satellites: int) -> PlanePasses:
    track = track_of(orbit, sight.body, sight.rotation_rad)
    table, spans = plane_rows(
        track, satellites, sight.sites, *sight.tiling, sight.optics, float(sight.window_s)
    )
    if sight.daylight is not None:
        table, spans = cut_to_daylight(table, spans, *sight.daylight)
    return PlanePasses(table, spans, satellites)


def merge(planes: Sequence[PlanePasses], window_s: float) -> Passes:
    """The passes of `planes`, all found in one sight, with their satellites numbered in turn."""
    handles = np.array([plane.handle for plane in planes], np.int64)
    return Passes(*_sorted(handles, len(planes[0].spans), float(window_s)))


def find_passes(sight: Sight, planes: Sequence[Plane]) -> Passes:
    """Every pass of `planes`, whose elements hold at the sight's epoch."""
    if not planes:
        return Passes(np.empty((0, 3)), np.zeros(len(sight.points) + 1, np.int64))
    found = []
    for plane in planes:
        if plane.satellites * sight.window_s > _PLANE_SATELLITE_DAYS * DAY_S:
            found += [plane_passes(sight, orbit, 1) for orbit in satellite_orbits([plane])]
        else:
            found.append(plane_passes(sight, plane.elements, plane.satellites))
    return merge(found, sight.window_s)


def passes_in_parts(sight: Sight, planes: Sequence[Plane]) -> Iterator[tuple[Indices, Passes]]:
    """The passes over a few points at a time, with those points' indices, so that memory stays bounded."""
    satellites, days, points = (
        sum(plane.satellites for plane in planes),
        sight.window_s / DAY_S,
        len(sight.points),
    )
    if satellites * days > MAX_SATELLITE_DAYS or satellites * days * points > MAX_SATELLITE_POINT_DAYS:
        raise InputError(
            f"{satellites:,} satellites over {points:,} points for {days:g} days is too much to score. "
            f"Keep satellites x days within {MAX_SATELLITE_DAYS:,.0f} and satellites x points x days within "
            f"{MAX_SATELLITE_POINT_DAYS:,.0f}: shorten `days` or widen `region.spacing_km`."
        )
    most_points = int(_PART_SATELLITE_POINT_DAYS / max(1.0, satellites * max(days, 0.5)))
    for indices, part in sight.parts(max(1, most_points)):
        yield indices, find_passes(part, planes)


@inlined
def _rows_at(handle: Indices, point: int, points: int) -> Array:
    spans = carray(pointer_to(handle[1]), (points, 2), np.int64)
    return carray(pointer_to(handle[0]), (handle[2], 3), np.float64)[spans[point, 0] : spans[point, 1]]


@kernel
def _sorted(handles: Indices, points: int, window_s: float) -> tuple[Array, Indices]:
    """Deal each point's rows into time buckets, which leaves an insertion sort little to do."""
    offsets, most = np.zeros(points + 1, np.int64), 0
    for point in range(points):
        count = 0
        for plane in range(len(handles)):
            count += len(_rows_at(handles[plane], point, points))
        offsets[point + 1], most = offsets[point] + count, max(most, count)
    table, starts = np.empty((offsets[points], 3)), np.empty(2 * most + 2, np.uint32)
    for point in range(points):
        mine = table[offsets[point] : offsets[point + 1]]
        buckets = 2 * len(mine)
        scale = buckets / window_s
        starts[: buckets + 2] = 0
        for plane in range(len(handles)):
            theirs = _rows_at(handles[plane], point, points)
            for row in range(len(theirs)):
                starts[np.uint32(theirs[row, RISE] * scale + 1)] += 1
        total = np.uint32(0)
        for each in range(buckets + 2):
            total += starts[each]
            starts[each] = total
        first = 0
        for plane in range(len(handles)):
            theirs = _rows_at(handles[plane], point, points)
            for row in range(len(theirs)):
                bucket = np.uint32(np.uint32(theirs[row, RISE] * scale + 1) - 1)
                put(mine, starts[bucket], theirs[row, RISE], theirs[row, SET], theirs[row, SATELLITE] + first)
                starts[bucket] += 1
            first += handles[plane, 3]
        _insertion_sort(mine)
    return table, offsets


@kernel
def _insertion_sort(table: Array) -> None:
    for row in range(1, len(table)):
        rise = table[row, RISE]
        if rise < table[row - 1, RISE]:
            end, satellite, to = table[row, SET], table[row, SATELLITE], row
            while to > 0 and table[to - 1, RISE] > rise:
                put(table, to, table[to - 1, RISE], table[to - 1, SET], table[to - 1, SATELLITE])
                to -= 1
            put(table, to, rise, end, satellite)
