"""Passes: the intervals during which a satellite meets its access constraints from a point."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitpool.access._finder.approach import ApproachRules
from orbitpool.access._finder.spans import rows_by_plane
from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.legs import legs_during, legs_of
from orbitpool.access.rows import RISE, SATELLITE, SET
from orbitpool.access.scenario import Scenario
from orbitpool.access.service import cut_to_service
from orbitpool.access.sorting import gather_all
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import is_cached, kernel
from orbitpool.errors import InputError
from orbitpool.orbits.fleet import Plane
from orbitpool.stopping import check_stop
from orbitpool.units import DAY_S

MAX_SATELLITE_DAYS = 2e6
MAX_SATELLITE_POINT_DAYS = 2e9
_PART_SATELLITE_POINT_DAYS = 2e5  # About a million passes of 24 bytes.
_PLANE_SATELLITE_DAYS = 2e4  # A larger plane is taken one satellite at a time, to bound its samples.
_SIGNS = {"both": 0.0, "right": 1.0, "left": -1.0, "ascending": 1.0, "descending": -1.0}
_ANY_TIME = np.empty((0, 3)), np.empty(0, np.int64)
_OWN_PHASES = np.empty((0, 0))

# glibc hands large freed blocks back to the system, and faulting them in again costs as much as finding
# the passes. Freeing one larger block, never touched, raises its threshold for doing so.
np.empty(30 * 2**20, np.uint8)


class PlanePasses(NamedTuple):
    """One plane's passes as rows of (rise_s, set_s, satellite), with satellites numbered within it."""

    table: Array
    ranges: Indices
    """Each sample's first row and one past its last. Its rows are in no set order."""
    satellites: int
    handle: bytes
    """The two arrays' addresses, by which `sorting` reads them uncopied. Valid only while they live."""


class Passes(NamedTuple):
    """Rows of (rise_s, set_s, satellite). Sample p's are `offsets[p]` up to `offsets[p + 1]`, by rise."""

    table: Array
    offsets: Indices

    @classmethod
    def from_rows(cls, rows: Sequence[ArrayLike]) -> Self:
        """Build the table from one (passes, 3) array for each sample. Its rows may be in any order."""
        tables = [np.asarray(each, dtype=float).reshape(-1, 3) for each in rows]
        ordered = [table[np.argsort(table[:, RISE], kind="stable")] for table in tables]
        return cls(np.concatenate(ordered), np.cumsum([0, *map(len, tables)]))

    @property
    def points(self) -> int:
        return len(self.offsets) - 1

    def at(self, point: int) -> Array:
        return self.table[self.offsets[point] : self.offsets[point + 1]]

    def between(self, from_s: float, until_s: float) -> Self:
        """The parts of the passes within a stretch of time, counted from its start."""
        return type(self)(*rows_between(self.table, self.offsets, from_s, until_s))

    def without(self, satellites: ArrayLike) -> Self:
        """The passes that are left when these satellites have failed."""
        numbers = np.asarray(satellites, np.int64)
        failed = np.zeros(numbers.max(initial=-1) + 2, np.bool_)
        failed[numbers] = True
        return type(self)(*_without(self.table, self.offsets, failed))


def rows_between(table: Array, offsets: Indices, from_s: float, until_s: float) -> tuple[Array, Indices]:
    """Cut groups of rows that begin with two times to a stretch, and count the times from its start."""
    inside = (table[:, 1] > from_s) & (table[:, 0] < until_s)
    rows = table[inside]
    rows[:, :2] = rows[:, :2].clip(from_s, until_s) - from_s
    return rows, np.r_[0, inside.cumsum()][offsets]


def find_passes(scenario: Scenario, planes: Sequence[Plane]) -> Passes:
    """Every pass of `planes` over the scenario's targets, to within half a second.

    The planes' elements hold at the scenario's epoch, and satellites are numbered from 0 along them. A
    pass that is under way at an end of its span is cut there, and so is one that meets an end of
    daylight or of its plane's service. All are held in memory at once: a large job needs `passes_in_parts`.
    """
    return merge(passes_by_plane(scenario, planes), scenario)


def passes_during(scenario: Scenario, planes: Sequence[Plane], stretches_s: Array, pass_s: float) -> Passes:
    """Return the passes within some stretches of a single span, given as ordered rows of (from_s, until_s).

    No pass may be longer than `pass_s`, and the stretches must be twice that apart. At all other times one
    more satellite, numbered after the last, is in view of every target, so that no gap opens there.
    """
    searched_s = stretches_s + np.array([-pass_s, pass_s]) + scenario.starts_s[0]
    between = np.zeros((len(stretches_s) + 1, 3))
    between[1:, RISE], between[:-1, SET], between[-1, SET] = (
        stretches_s[:, 1],
        stretches_s[:, 0],
        scenario.span_s,
    )
    spare = _with_handle(between, np.array([[0, len(between)]] * scenario.samples), 1)
    return merge([*plane_passes(scenario, planes, during_s=searched_s), spare], scenario)


def passes_in_parts(scenario: Scenario, planes: Sequence[Plane]) -> Iterator[tuple[Indices, Passes]]:
    """`find_passes` for a few targets at a time, with their samples' indices, so that memory is bounded."""
    for indices, part in parts_for(scenario, planes):
        yield indices, find_passes(part, planes)


def parts_for(
    scenario: Scenario, planes: Sequence[Plane], held_s: float = math.inf
) -> Iterator[tuple[Indices, Scenario]]:
    """`scenario` in parts small enough to hold `held_s` of the passes of `planes`, with their samples.

    Raises InputError if the whole job is too large to finish.
    """
    satellites = sum(plane.satellites for plane in planes)
    check_size(scenario, satellites)
    held_days = max(min(scenario.span_s * len(scenario.starts_s), held_s) / DAY_S, 0.5)
    return scenario.parts(max(1, int(_PART_SATELLITE_POINT_DAYS / max(1.0, satellites * held_days))))


def check_size(scenario: Scenario, satellites: int) -> None:
    """Raise InputError if scoring so many satellites in `scenario` is too large a job to finish."""
    points, days = len(scenario.targets), scenario.span_s * len(scenario.starts_s) / DAY_S
    if satellites * days > MAX_SATELLITE_DAYS or satellites * days * points > MAX_SATELLITE_POINT_DAYS:
        raise InputError(
            f"{satellites:,} satellites over {points:,} points for {days:g} days is too much to score. "
            f"Keep satellites x days within {MAX_SATELLITE_DAYS:,.0f} and satellites x points x days within "
            f"{MAX_SATELLITE_POINT_DAYS:,.0f}: score a shorter span or widen `region.spacing_km`."
        )


def passes_by_plane(scenario: Scenario, planes: Sequence[Plane]) -> list[PlanePasses]:
    """`plane_passes`, with a very large plane split into its satellites."""
    pieces = []
    for plane in planes:
        if plane.satellites * scenario.span_s > _PLANE_SATELLITE_DAYS * DAY_S:
            pieces += plane.split()
        else:
            pieces.append(plane)
    return plane_passes(scenario, pieces)


def plane_passes(
    scenario: Scenario,
    planes: Sequence[Plane],
    phases_rad: Array | None = None,
    during_s: Array | None = None,
) -> list[PlanePasses]:
    """Each plane's passes. One kernel call, free of the GIL, finds all those of one sensor.

    `phases_rad`, shaped (planes, spans), puts each plane's first satellite at that argument of latitude
    at the start of each span, in place of where it would be, unless it is NaN. With `during_s`, only those
    ordered rows of (from_s, until_s) since the epoch are searched.
    """
    check_stop()
    if scenario.targets.masks_deg is not None:
        by_mask = [plane_passes(part, planes, phases_rad, during_s) for _, part in scenario.by_mask]
        return [_over_all_masks(parts, scenario) for parts in zip(*by_mask, strict=True)]
    found: list[PlanePasses] = []
    for constraints, group in groupby(planes, scenario.sensor_of):
        alike = list(group)
        phases = _OWN_PHASES if phases_rad is None else phases_rad[len(found) : len(found) + len(alike)]
        found += _sensor_passes(scenario, constraints, alike, phases, during_s)
    return [_in_service(*each, scenario) for each in zip(found, planes, strict=True)]


def _in_service(found: PlanePasses, plane: Plane, scenario: Scenario) -> PlanePasses:
    table, ranges = cut_to_service(found.table, found.ranges, scenario, plane.service)
    return found if table is found.table else _with_handle(table, ranges, plane.satellites)


def _over_all_masks(parts: Sequence[PlanePasses], scenario: Scenario) -> PlanePasses:
    """Join one plane's passes over each group of `scenario.by_mask`."""
    if len(parts) == 1:
        return parts[0]
    ranges, first = np.empty((scenario.samples, 2), np.int64), 0
    for (samples, _), part in zip(scenario.by_mask, parts, strict=True):
        ranges[samples], first = part.ranges + first, first + len(part.table)
    return _with_handle(np.concatenate([part.table for part in parts]), ranges, parts[0].satellites)


def _with_handle(table: Array, ranges: Indices, satellites: int) -> PlanePasses:
    handle = np.array([table.ctypes.data, ranges.ctypes.data, len(table), satellites], np.int64)
    return PlanePasses(table, ranges, satellites, handle.tobytes())


def shortest_pass_s(sensor: AccessConstraints) -> float:
    """Return the least length of a pass that counts. None applies to a scanner, whose look is a moment."""
    return 0.0 if sensor.scans else float(sensor.min_pass_s)


def approach_rules(sensor: AccessConstraints) -> ApproachRules:
    margin_km = float(sensor.approach_margin_km)
    return ApproachRules(sensor.scans, _SIGNS[sensor.look], _SIGNS[sensor.direction], margin_km)


def _sensor_passes(
    scenario: Scenario,
    constraints: AccessConstraints,
    planes: Sequence[Plane],
    phases_rad: Array,
    during_s: Array | None,
) -> list[PlanePasses]:
    body, sizes = scenario.body, np.array([plane.satellites for plane in planes], np.int64)
    least_s = shortest_pass_s(constraints)
    scenario = scenario.padded(least_s)
    rules = approach_rules(constraints)
    legs, first_legs = legs_of(scenario, constraints, planes)
    if during_s is not None:
        legs, first_legs = legs_during(legs, first_legs, during_s)
    windows = scenario.windows(constraints) if constraints.depends_on_time else _ANY_TIME

    def find(chosen: Indices, any_orbit: bool | None) -> list[PlanePasses]:
        found, handles = rows_by_plane(
            legs,
            first_legs,
            chosen,
            sizes,
            phases_rad,
            scenario.targets.sites,
            *scenario.targets.tiling,
            rules if rules.scans or rules.side or rules.heading else None,
            any_orbit,
            least_s,
            body.radius_km * (1 - body.flattening),
            np.array(scenario.starts_s, float),
            float(scenario.span_s),
            *windows,
        )
        return [
            PlanePasses(table, ranges, size, handle.tobytes())
            for (table, ranges), size, handle in zip(found, sizes[chosen].tolist(), handles, strict=True)
        ]

    passes = find(np.arange(len(planes)), None)
    if others := [index for index, each in enumerate(passes) if not len(each.ranges)]:
        for index, each in zip(others, find(np.array(others), True), strict=True):
            passes[index] = each
    return passes


def finder_is_cached() -> bool:
    return is_cached(rows_by_plane)


def handles_of(planes: Iterable[PlanePasses]) -> Indices:
    return np.frombuffer(b"".join([plane.handle for plane in planes]), np.int64).reshape(-1, 4)


def merge(planes: Sequence[PlanePasses], scenario: Scenario) -> Passes:
    """The passes of `planes`, all found in `scenario`, with their satellites numbered in turn."""
    return Passes(*gather_all(handles_of(planes), scenario.samples, float(scenario.span_s)))


@kernel
def _without(table: Array, offsets: Indices, failed: NDArray[np.bool_]) -> tuple[Array, Indices]:
    """Drop the failed satellites' rows. The last entry of `failed` stands for every later satellite."""
    kept, kept_offsets, used = np.empty_like(table), np.zeros_like(offsets), 0
    for point in range(len(offsets) - 1):
        for row in range(offsets[point], offsets[point + 1]):
            for column in range(3):
                kept[used, column] = table[row, column]
            used += not failed[min(int(table[row, SATELLITE]), len(failed) - 1)]
        kept_offsets[point + 1] = used
    return kept[:used], kept_offsets
