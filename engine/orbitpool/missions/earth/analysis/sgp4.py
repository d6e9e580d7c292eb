"""A second opinion: the same scores from SGP4, with skyfield's Earth and a pass finder of their own.

Nothing here shares code with `orbitpool.access`'s search for passes. The gaps and the worst loss are
then scored as usual.
"""

import math
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray
from sgp4.api import WGS72, Satrec
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.sgp4lib import theta_GMST1982

from orbitpool.access.passes import Passes
from orbitpool.access.scenario import Scenario
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.scoring import Scoring
from orbitpool.io.element_sets import drag_free_set
from orbitpool.io.text import warn
from orbitpool.orbits.fleet import ElementSet, Fleet, Plane, satellite_orbits
from orbitpool.orbits.sun import sun_km
from orbitpool.orbits.time import J2000_JD, days_since_j2000
from orbitpool.study import Study
from orbitpool.units import DAY_S, HOUR_S, TAU

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

MAX_SATELLITE_DAYS = 1e5
MAX_SATELLITE_POINT_DAYS = 5e6
_STEP_RAD = math.radians(4)
"""The farthest that a satellite moves over the ground between samples."""
_EDGE_S = 0.02
_PEAK_S = 0.5
_CELLS = 4_000_000
"""How many pairs of a point and a time are held at once."""
_SGP4_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)
_GOLDEN = (math.sqrt(5) - 1) / 2


def score_by_sgp4(study: Study, fleet: Fleet) -> Design:
    """Score `fleet` from its own element sets, drag and all, or else from drag-free ones of its planes."""
    planes, scoring = fleet.planes_at(study.start), Scoring(study, fleet.dedicated)
    sets = [
        *(fleet.element_sets or _drag_free(planes, study.start)),
        *_drag_free(scoring.existing, study.start),
    ]
    passes = sgp4_passes(scoring.evaluator.scenario, sets)
    return scoring.design(planes, scoring.evaluator.measure_passes((*planes, *scoring.existing), passes))


def _drag_free(planes: Sequence[Plane], epoch: datetime) -> list[ElementSet]:
    return [
        drag_free_set(plane.launch, orbit, epoch, 0)
        for plane in planes
        for orbit in satellite_orbits([plane])
    ]


def sgp4_passes(scenario: Scenario, sets: Sequence[ElementSet]) -> Passes:
    """Every pass of every set. A satellite that re-enters makes none from then on, and is warned of."""
    points, satellite_days = len(scenario.points), len(sets) * scenario.span_s / DAY_S
    if satellite_days > MAX_SATELLITE_DAYS or satellite_days * points > MAX_SATELLITE_POINT_DAYS:
        raise InputError(
            f"{len(sets):,} satellites over {points:,} points is too much for SGP4. Keep satellites x "
            f"days within {MAX_SATELLITE_DAYS:,.0f} and satellites x points x days within "
            f"{MAX_SATELLITE_POINT_DAYS:,.0f}: shorten `days` or widen `region.spacing_km`."
        )
    ground = _Ground(scenario)
    found, down = [np.empty((0, 4))], []
    for number, item in enumerate(sets):
        flight = _Flight(item, ground)
        if flight.end_s < scenario.span_s:
            down.append((flight.end_s, item.name))
        if flight.end_s > 0:
            for chunk in np.array_split(np.arange(points), math.ceil(points * len(flight.times_s) / _CELLS)):
                point, rise_s, set_s = flight.passes(chunk)
                found.append(np.column_stack([point, rise_s, set_s, np.full(len(point), number)]))
    if down:
        end_s, name = min(down)
        when = f"on day {end_s / DAY_S:.1f} of the window" if end_s else "before the window starts"
        warn(f"By SGP4, {len(down):,} of {len(sets):,} satellites re-enter. The first is {name}, {when}.")
    rows = np.concatenate(found)
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    return Passes(np.ascontiguousarray(rows[:, 1:]), np.searchsorted(rows[:, 0], np.arange(points + 1)))


class _Ground:
    """The points, and how Earth and the Sun move through the window."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.timescale = load.timescale(builtin=True)
        self.start_days = days_since_j2000(scenario.epoch)
        # Leap seconds hold UT1 within 0.9 s of UTC, also past the end of skyfield's table.
        self._ut1_s = float(np.clip(self.timescale.from_datetime(scenario.epoch).dut1, -0.9, 0.9))
        self.sites_km = wgs84.latlon(*scenario.points.T).itrs_xyz.km.T
        up = wgs84.latlon(*scenario.points.T, elevation_m=1000.0).itrs_xyz.km.T - self.sites_km
        self.up = up / np.linalg.norm(up, axis=1, keepdims=True)
        if scenario.constraints.min_sun_elevation_deg is not None:
            self._sun_times_s = np.arange(0, scenario.span_s + 6 * HOUR_S, 6 * HOUR_S)
            self._sun_km = sun_km(scenario.epoch, self._sun_times_s)

    def fixed(self, teme_km: Array, times_s: Array) -> Array:
        angle, _ = theta_GMST1982(J2000_JD, self.start_days + (times_s + self._ut1_s) / DAY_S)
        cos, sin, (x, y, z) = np.cos(angle), np.sin(angle), teme_km.T
        return np.column_stack([cos * x + sin * y, cos * y - sin * x, z])

    def margin(self, satellite_km: Array, times_s: Array, point: Indices) -> Array:
        """The least of the margins by which the limits are met: positive while the satellite is in view."""
        scenario, up = self.scenario, self.up[point]
        line_km = satellite_km - self.sites_km[point]
        range_km = np.sqrt(_dot(line_km, line_km))
        margins = [
            _dot(line_km, up) / range_km - math.sin(math.radians(scenario.constraints.min_elevation_deg))
        ]
        if scenario.constraints.max_range_km is not None:
            margins.append(1 - range_km / scenario.constraints.max_range_km)
        if scenario.constraints.max_off_nadir_deg is not None:
            cosine = _dot(line_km, satellite_km) / range_km / np.sqrt(_dot(satellite_km, satellite_km))
            margins.append(
                math.radians(scenario.constraints.max_off_nadir_deg) - np.arccos(cosine.clip(-1, 1))
            )
        if scenario.constraints.min_sun_elevation_deg is not None:
            sun = np.column_stack([np.interp(times_s, self._sun_times_s, axis) for axis in self._sun_km.T])
            sun = self.fixed(sun, times_s) - self.sites_km[point]
            least = math.sin(math.radians(scenario.constraints.min_sun_elevation_deg))
            margins.append(_dot(sun, up) / np.sqrt(_dot(sun, sun)) - least)
        return np.minimum.reduce(margins)


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", a, b))


class _Flight:
    """One satellite, sampled until the window ends or it re-enters."""

    def __init__(self, item: ElementSet, ground: _Ground) -> None:
        self._ground = ground
        self._model = EarthSatellite.from_satrec(_satrec(item), ground.timescale).model
        at_perigee = math.sqrt((1 + item.e) / (1 - item.e) ** 3) * item.mean_motion_rev_day
        step_s = _STEP_RAD / ((at_perigee + 1.003) * TAU / DAY_S)
        window_s = ground.scenario.span_s
        times_s = np.linspace(0, window_s, math.ceil(window_s / step_s) + 1)
        # Past re-entry SGP4 flies on without complaint, so the way from the set's epoch is looked at too.
        before_s = np.linspace(min((item.epoch - ground.scenario.epoch).total_seconds(), 0), 0, 2000)
        errors, teme_km = self._teme_km(np.concatenate([before_s, times_s]))
        sound = (
            len(times_s) if not errors.any() else max(int(errors.astype(bool).argmax()) - len(before_s), 0)
        )
        self.times_s = times_s[:sound]
        self.end_s = float(times_s[sound - 1]) if sound else 0.0
        self._km = ground.fixed(teme_km[len(before_s) :][:sound], self.times_s)

    def _teme_km(self, times_s: Array) -> tuple[NDArray[np.uint8], Array]:
        days = self._ground.start_days + times_s / DAY_S
        errors, km, _ = self._model.sgp4_array(np.full_like(days, J2000_JD), days)
        return errors, km

    def _margin(self, times_s: Array, point: Indices) -> Array:
        # In time order, because SGP4 integrates resonant orbits afresh whenever time steps back.
        order = times_s.argsort()
        teme_km = np.empty((len(order), 3))
        teme_km[order] = self._teme_km(times_s[order])[1]
        return self._ground.margin(self._ground.fixed(teme_km, times_s), times_s, point)

    def passes(self, points: Indices) -> tuple[Indices, Array, Array]:
        """The point, rise and set of each pass over `points`."""
        point, times_s, margin = self._with_turning_points(*self._samples(points))
        seen = margin > 0
        joined = point[1:] == point[:-1]
        change = np.flatnonzero(joined & (seen[1:] != seen[:-1]))
        edges_s = self._roots(times_s[change], times_s[change + 1], seen[change], point[change])
        rise_s, set_s = times_s.copy(), times_s.copy()  # A pass under way at either end is cut there.
        rise_s[change + 1] = set_s[change] = edges_s
        goes_on = joined & seen[1:] & seen[:-1]
        first, last = seen & ~np.r_[False, goes_on][: len(seen)], seen & ~np.r_[goes_on, False][: len(seen)]
        return point[first], rise_s[first], set_s[last]

    def _samples(self, points: Indices) -> tuple[Indices, Indices, Array]:
        """The margin wherever the satellite is within two steps of a point's view, by point and then time."""
        radius_km = np.linalg.norm(self._km, axis=1)
        elevation = math.radians(self._ground.scenario.constraints.min_elevation_deg)
        # The greater of each radius and its neighbours', over the polar radius, errs on the side of looking.
        highest_km = np.maximum.reduce([radius_km, np.roll(radius_km, 1), np.roll(radius_km, -1)])
        view = np.arccos(np.minimum(6356.0 * math.cos(elevation) / highest_km, 1)) - elevation
        near = self._ground.up[points] @ self._km.T > radius_km * np.cos(view + 2.2 * _STEP_RAD)
        row, step = np.nonzero(near)
        return points[row], step, self._ground.margin(self._km[step], self.times_s[step], points[row])

    def _with_turning_points(
        self, point: Indices, step: Indices, margin: Array
    ) -> tuple[Indices, Array, Array]:
        """Add the peak of each near miss and the trough of each near break, where brief ones would hide."""
        joined = (point[1:] == point[:-1]) & (step[1:] == step[:-1] + 1)
        towards = np.where(margin > 0, -1.0, 1.0)  # The way to the other side of the limit.
        ahead = np.r_[np.where(joined, (margin[:-1] - margin[1:]) * towards[:-1] > 0, False), False][
            : len(step)
        ]
        behind = np.r_[False, np.where(joined, (margin[1:] - margin[:-1]) * towards[1:] >= 0, False)][
            : len(step)
        ]
        last = len(self.times_s) - 1
        turns = np.flatnonzero((ahead | (step == last)) & (behind | (step == 0)))
        low_s, high_s = (self.times_s[np.clip(step[turns] + side, 0, last)] for side in (-1, 1))
        turn_s = self._peaks(low_s, high_s, towards[turns], point[turns])
        point, times_s = np.r_[point, point[turns]], np.r_[self.times_s[step], turn_s]
        margin = np.r_[margin, self._margin(turn_s, point[len(step) :])]
        order = np.lexsort((times_s, point))
        return point[order], times_s[order], margin[order]

    def _peaks(self, low_s: Array, high_s: Array, sign: Array, point: Indices) -> Array:
        """Where `sign` times the margin is greatest, by golden-section search."""
        best_s = low_s + _GOLDEN * (high_s - low_s)
        best = sign * self._margin(best_s, point)
        while len(point) and (high_s - low_s).max() > _PEAK_S:
            trial_s = low_s + high_s - best_s
            trial = sign * self._margin(trial_s, point)
            better = trial > best
            best_s, loser_s = np.where(better, trial_s, best_s), np.where(better, best_s, trial_s)
            best = np.maximum(trial, best)
            low_s, high_s = (
                np.where(loser_s < best_s, loser_s, low_s),
                np.where(loser_s < best_s, high_s, loser_s),
            )
        return best_s

    def _roots(self, low_s: Array, high_s: Array, seen_at_low: NDArray[np.bool_], point: Indices) -> Array:
        while len(point) and (high_s - low_s).max() > 2 * _EDGE_S:
            middle_s = (low_s + high_s) / 2
            as_low = (self._margin(middle_s, point) > 0) == seen_at_low
            low_s, high_s = np.where(as_low, middle_s, low_s), np.where(as_low, high_s, middle_s)
        return (low_s + high_s) / 2


def _satrec(item: ElementSet) -> Satrec:
    model = Satrec()
    model.sgp4init(
        WGS72,
        "i",
        0,  # The catalogue number plays no part, and the library refuses long ones.
        (item.epoch - _SGP4_DAY_ZERO).total_seconds() / DAY_S,
        item.bstar,
        0.0,
        0.0,
        item.e,
        math.radians(item.argp_deg),
        math.radians(item.i_deg),
        math.radians(item.mean_anomaly_deg),
        item.mean_motion_rev_day * TAU / 1440,
        math.radians(item.raan_deg),
    )
    return model
