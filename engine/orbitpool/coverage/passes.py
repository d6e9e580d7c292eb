"""Passes of a fleet over a set of points."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.compiled import address_of, kernel
from orbitpool.coverage.daylight import cut_to_daylight
from orbitpool.coverage.motion import Array, Indices, Track, track_of
from orbitpool.coverage.plane import plane_rows
from orbitpool.coverage.rows import RISE, SATELLITE
from orbitpool.coverage.sight import Sight
from orbitpool.coverage.sorting import ROWS, SATELLITES, SPANS, TABLE, gather_all
from orbitpool.coverage.stepping import Optics
from orbitpool.errors import InputError
from orbitpool.orbits.fleet import Plane, satellite_orbits
from orbitpool.units import DAY_S

MAX_SATELLITE_DAYS = 2e6
MAX_SATELLITE_POINT_DAYS = 2e9
_PART_SATELLITE_POINT_DAYS = 2e5  # About a million passes of 24 bytes.
_PLANE_SATELLITE_DAYS = 2e4  # A larger plane is taken one satellite at a time, to bound its samples.
_ANY_LIGHT = np.empty((0, 3)), np.empty(0, np.int64)

# glibc hands large freed blocks back to the system, and faulting them in again costs as much as finding
# the passes. Freeing one larger block, never touched, raises its threshold for doing so.
np.empty(30 * 2**20, np.uint8)


class PlanePasses(NamedTuple):
    """One plane's rows in no set order, with satellites numbered within it, and each point's span of rows."""

    table: Array
    spans: Indices
    satellites: int
    handle: bytes
    """The row that `sorting` needs to read the arrays where they lie. It is good while they live."""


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


def plane_passes(sight: Sight, planes: Sequence[Plane]) -> list[PlanePasses]:
    """Each plane's passes. One kernel finds them all, free of the GIL."""
    if not planes:
        return []
    body, rotation_rad, sizes = sight.body, sight.rotation_rad, [plane.satellites for plane in planes]
    tracks = np.array([track_of(plane.elements, body, rotation_rad) for plane in planes])
    found, handles = _all_rows(
        tracks,
        np.array(sizes, np.int64),
        sight.sites,
        *sight.tiling,
        sight.optics,
        float(sight.window_s),
        *(sight.daylight or _ANY_LIGHT),
    )
    return [
        PlanePasses(table, spans, size, handle.tobytes())
        for (table, spans), size, handle in zip(found, sizes, handles, strict=True)
    ]


def handles_of(planes: Iterable[PlanePasses]) -> Indices:
    return np.frombuffer(b"".join([plane.handle for plane in planes]), np.int64).reshape(-1, 4)


def merge(planes: Sequence[PlanePasses], sight: Sight) -> Passes:
    """The passes of `planes`, all found in `sight`, with their satellites numbered in turn."""
    return Passes(*gather_all(handles_of(planes), len(sight.points), float(sight.window_s)))


def passes_by_plane(sight: Sight, planes: Sequence[Plane]) -> list[PlanePasses]:
    """`plane_passes`, with very large planes split up."""
    pieces = []
    for plane in planes:
        if plane.satellites * sight.window_s > _PLANE_SATELLITE_DAYS * DAY_S:
            pieces += [Plane(plane.launch, 1, *orbit) for orbit in satellite_orbits([plane])]
        else:
            pieces.append(plane)
    return plane_passes(sight, pieces)


def find_passes(sight: Sight, planes: Sequence[Plane]) -> Passes:
    """Every pass of `planes`, whose elements hold at the sight's epoch."""
    return merge(passes_by_plane(sight, planes), sight)


def passes_in_parts(sight: Sight, planes: Sequence[Plane]) -> Iterator[tuple[Indices, Passes]]:
    """The passes over a few points at a time, with those points' indices, so that memory stays bounded."""
    for indices, part in parts_for(sight, planes):
        yield indices, find_passes(part, planes)


def parts_for(sight: Sight, planes: Sequence[Plane]) -> Iterator[tuple[Indices, Sight]]:
    """`sight` in parts small enough to hold all the passes of `planes`, each with its points' indices."""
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
    return sight.parts(max(1, most_points))


@kernel
def _all_rows(
    tracks: Array,
    sizes: Indices,
    sites: Array,
    tiles: Array,
    members: Indices,
    member_offsets: Indices,
    optics: Optics,
    window_s: float,
    days: Array,
    day_offsets: Indices,
) -> tuple[list[tuple[Array, Indices]], Indices]:
    found, handles = [], np.empty((len(tracks), 4), np.int64)
    for plane in range(len(tracks)):
        t = tracks[plane]
        track = Track(t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7], t[8], t[9])
        table, spans = plane_rows(
            track, sizes[plane], sites, tiles, members, member_offsets, optics, window_s
        )
        if len(day_offsets):
            table, spans = cut_to_daylight(table, spans, days, day_offsets)
        found.append((table, spans))
        handles[plane, TABLE], handles[plane, SPANS] = address_of(table), address_of(spans)
        handles[plane, ROWS], handles[plane, SATELLITES] = len(table), sizes[plane]
    return found, handles
