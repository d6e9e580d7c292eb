"""A bound on the longest gap anywhere in an area, by branch and bound over cells and stretches of time.

A cell is surely seen while its centre is in the footprint narrowed by the cell's radius, so the gaps between
such passes bound those of every place in it. A cell whose bound is longer than the worst gap known is
quartered, and its quarters are examined over just the stretches of time in doubt. The bound of a smallest
cell stands as a gap.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitpool.access.cells import SMALLEST_RADIUS_KM, Cells, Cover
from orbitpool.access.margins import scan_s_km
from orbitpool.access.passes import Passes, find_passes
from orbitpool.access.scenario import Scenario
from orbitpool.access.targets import Targets
from orbitpool.arrays import Array, Indices
from orbitpool.metrics._kernels.long_gaps import (
    FROM,
    LENGTH,
    POINT,
    START,
    UNTIL,
    long_gaps,
    long_gaps_at_fold,
)
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Plane
from orbitpool.units import DAY_S

MOST_WORK = 1.5e8
"""A proof is given up after this much work, counted in passes found: about eight seconds."""
_CALL_WORK = 1e4
_DAYLIGHT_WORK = 3.0
"""The work of finding one point's daylight on one day."""
_MOST_PASSES, _MOST_CELLS = 4e5, 128
"""The most that are examined at once."""


class Failure(NamedTuple):
    """Which satellites may be lost: the worst `lost` of the `groups`, in which -1 cannot fail."""

    groups: Indices
    lost: int = 0


class Worst(NamedTuple):
    """A gap and its place. Times count from the scenario's epoch."""

    length_s: float
    start_s: float = 0.0
    lat_deg: float = 0.0
    lon_deg: float = 0.0


class TooLongToProve(Exception):
    """The proof would take more than `MOST_WORK`."""


class _Doubt(NamedTuple):
    cells: Cells
    stretches: Array


class Proof:
    """Examines one fleet over the first span of `scenario`: all over `cover`, or with None at its targets."""

    def __init__(self, scenario: Scenario, planes: Sequence[Plane], cover: Cover | None) -> None:
        self._scenario, self._planes, self._cover = scenario, planes, cover
        sensors = [scenario.sensor_of(plane) for plane in planes]
        sizes = [plane.satellites for plane in planes]
        # A track strays east or west because its satellite is early or late, by Earth's turn meanwhile.
        tolerances_km = np.repeat([scenario.tolerance_km(plane) for plane in planes], sizes)
        self._lateness_s = tolerances_km / (EARTH.radius_km * EARTH.spin_rad_s)
        self._scan_s_km = max(map(scan_s_km, sensors, [plane.elements for plane in planes]))
        outer_km = np.array([scenario.sensor_of(plane).footprint_km(plane.a_km) for plane in planes])
        self._first_level = first_level(scenario, planes)
        self._counted_s = scenario.stretches()
        self._timed = any(sensor.depends_on_time for sensor in sensors)
        daily = float((0.5 + outer_km / 400) @ sizes) + (_DAYLIGHT_WORK if self._timed else 0.0)
        self._work_s, self.work = daily / DAY_S, 0.0
        self.worst = Worst(0.0)
        """The worst gap that has been found, also where the proof was given up."""

    def bound_s(self, failure: Failure, known: Worst, limit_s: float = math.inf) -> float:
        """Return a length that no gap exceeds, and set `worst`. `known` is a gap that does occur.

        The bound is within a few seconds of `worst`, and on the same side of `limit_s`.
        """
        self.worst, bound_s = known, known.length_s
        stack = list(self._first_doubts(failure, known.length_s))
        stack.sort(key=lambda doubt: doubt.stretches[:, LENGTH].max())
        while stack and self.worst.length_s < self._scenario.span_s:
            cells, stretches = stack.pop()
            if cells.level <= 0:
                self.worst = max(self.worst, _worst_of(cells, stretches))
                continue
            worst_s = self.worst.length_s
            enough_s = worst_s + min(max(2e-4 * worst_s, 2.0), 30.0)
            settled = stretches[:, LENGTH] <= (limit_s if worst_s <= limit_s < enough_s else enough_s)
            bound_s = max(bound_s, stretches[settled, LENGTH].max(initial=0))
            stack += self._refined(_Doubt(cells, stretches[~settled]), failure, worst_s)
        return float(min(max(bound_s, self.worst.length_s), self._scenario.span_s))

    def places_over(self, failure: Failure, limit_s: float, most: int = 1, apart_km: float = 25.0) -> Array:
        """Return up to `most` places, `apart_km` from each other, with a gap over `limit_s`."""
        found, stack = np.empty((0, 2)), list(self._first_doubts(failure, limit_s))
        while stack and len(found) < most:
            cells, stretches = stack.pop()
            # A strip between two tracks is widest nearest the equator, so that end is taken first.
            stretches[:, LENGTH] = -np.abs(cells.centres[stretches[:, POINT].astype(int), 0])
            for place in found:
                apart_deg = cells.centres[stretches[:, POINT].astype(int)] - place
                apart_deg[:, 1] *= math.cos(math.radians(place[0]))
                stretches = stretches[np.radians(np.hypot(*apart_deg.T)) * EARTH.radius_km > apart_km]
            if cells.level > 0:
                stack += self._refined(_Doubt(cells, stretches), failure, limit_s)
            elif len(stretches):
                found = np.vstack([found, _worst_of(cells, stretches)[2:]])
                stack.append(_Doubt(cells, stretches))
        return found

    def at_place(self, failure: Failure, place: Worst) -> Worst:
        """Return the longest gap of the smallest cell at a place."""
        doubt = self._examined(self._cell_at(place), 0.0, self._scenario.span_s, failure, 0.0)
        return _worst_of(*doubt) if len(doubt.stretches) else Worst(0.0)

    def passes_at(self, place: Worst) -> Array:
        return self._passes(self._cell_at(place), 0.0, self._scenario.span_s).at(0)

    def _cell_at(self, place: Worst) -> Cells:
        return Cells(np.array([[place.lat_deg, place.lon_deg, 0.0]]), 0 if self._cover else -1)

    def _first_doubts(self, failure: Failure, above_s: float) -> Iterator[_Doubt]:
        span_s = self._scenario.span_s
        if above_s >= span_s:
            return
        each, cells = self._work_s * span_s, Cells.points(self._scenario.points)
        if self._cover:
            if (covering := self._cover.cells(self._first_level, min(MOST_WORK / 2 / each, 2e5))) is None:
                raise TooLongToProve
            cells = covering
        for rows in np.array_split(
            cells.rows, min(math.ceil(len(cells.rows) * each / _MOST_PASSES), len(cells.rows))
        ):
            doubt = self._examined(cells._replace(rows=rows), 0.0, span_s, failure, above_s)
            if len(doubt.stretches):
                yield doubt

    def _refined(self, doubt: _Doubt, failure: Failure, above_s: float) -> list[_Doubt]:
        """Return what is left of `doubt` after one step, with the part to take up next last."""
        cells, stretches = doubt
        if not len(stretches):
            return []
        if len(parts := self._parts(stretches)) > 1:
            parts.sort(key=lambda part: part[:, LENGTH].max())
            return [_Doubt(cells, part) for part in parts]
        assert self._cover is not None
        quarters = self._cover.quarters(
            cells._replace(rows=cells.rows[np.unique(stretches[:, POINT]).astype(int)])
        )
        if not len(quarters.rows):
            return []
        found = self._examined(
            quarters, stretches[:, FROM].min(), stretches[:, UNTIL].max(), failure, above_s
        )
        return [found] if len(found.stretches) else []

    def _parts(self, stretches: Array) -> list[Array]:
        """Split stretches by time where that saves work, or else by cell where there are too many."""
        cell = np.unique(stretches[:, POINT], return_inverse=True)[1]
        cells, since_s = cell.max() + 1, stretches[:, FROM] - stretches[:, FROM].min()
        whole_s, each_s = (
            np.ptp(stretches[:, FROM : UNTIL + 1]),
            np.mean(stretches[:, UNTIL] - stretches[:, FROM]),
        )
        least, best = float(_CALL_WORK + 4 * cells * whole_s * self._work_s), None
        work, bucket_s = least, whole_s / 4
        while bucket_s > max(float(each_s), DAY_S / 4) and least > 3 * _CALL_WORK:
            bucket = (since_s / bucket_s).astype(int)
            pairs, calls = len(np.unique(bucket * cells + cell)), len(np.unique(bucket))
            cost = calls * _CALL_WORK + 4 * pairs * (min(bucket_s, whole_s) + 2 * each_s) * self._work_s
            if calls > 1 and cost < 0.8 * least:
                least, best = cost, bucket
            bucket_s /= 4
        most_cells = max(min(_MOST_CELLS, int(cells * _MOST_PASSES / work)), 1)
        if best is None and cells > most_cells:
            bounds_s = np.zeros(cells)
            np.maximum.at(bounds_s, cell, stretches[:, LENGTH])
            best = np.argsort(np.argsort(-bounds_s, kind="stable"))[cell] // most_cells
        if best is None:
            return [stretches]
        order = np.argsort(best, kind="stable")
        return np.split(stretches[order], np.flatnonzero(np.diff(best[order])) + 1)

    def _examined(
        self, cells: Cells, from_s: float, until_s: float, failure: Failure, above_s: float
    ) -> _Doubt:
        """Return the stretches of a window in which a place in `cells` may have a gap over `above_s`."""
        pad_s = 60 + 2 * self._lateness_s.max()  # The passes that end the gaps must be in the window.
        from_s, until_s = from_s - pad_s, until_s + pad_s
        if self._timed:
            from_s -= from_s % DAY_S
        found = [
            self._long_gaps(cells, max(from_s, begins_s), min(until_s, ends_s), failure, above_s)
            for begins_s, ends_s in self._counted_s
            if begins_s < until_s and ends_s > from_s
        ]
        return _Doubt(cells, np.concatenate(found))

    def _long_gaps(
        self, cells: Cells, from_s: float, until_s: float, failure: Failure, above_s: float
    ) -> Array:
        self.work += _CALL_WORK + len(cells.rows) * (until_s - from_s) * self._work_s
        if self._cover and self.work > MOST_WORK:
            raise TooLongToProve
        terms = *self._passes(cells, from_s, until_s), float(until_s - from_s), float(above_s)
        if self._scenario.fold > 1:
            stretches = long_gaps_at_fold(*terms, self._scenario.fold)
        else:
            stretches = long_gaps(*terms, *failure, 2 * cells.radius_km * self._scan_s_km, self._lateness_s)
        stretches[:, [FROM, UNTIL, START]] += from_s
        return stretches

    def _passes(self, cells: Cells, from_s: float, until_s: float) -> Passes:
        window = replace(
            self._scenario,
            targets=Targets(cells.centres.clip((-90, -np.inf), (90, np.inf))),
            starts_s=(float(from_s),),
            span_s=float(until_s - from_s),
            margin_km=cells.radius_km,
            season=None,
        )
        return find_passes(window, self._planes)


def first_level(scenario: Scenario, planes: Sequence[Plane]) -> int:
    """Return the level of the cells with which a proof begins, which are well within a sensor's strip."""
    outer_km = np.array([scenario.sensor_of(plane).footprint_km(plane.a_km) for plane in planes])
    inner_km = np.array([scenario.sensor_of(plane).blind_km(plane.a_km) for plane in planes])
    half_strip_km = float(np.median(np.where(inner_km > 1, (outer_km - inner_km) / 2, outer_km)))
    return int(np.clip(math.log2(max(half_strip_km / 3 / SMALLEST_RADIUS_KM, 1)), 1, 8))


def _worst_of(cells: Cells, stretches: Array) -> Worst:
    row = stretches[stretches[:, LENGTH].argmax()]
    lat_deg, lon_deg = cells.centres[int(row[POINT])].tolist()
    return Worst(
        float(row[LENGTH]), float(row[START]), min(max(lat_deg, -90), 90), math.remainder(lon_deg, 360)
    )
