"""A second pass finder, for any `Propagator`: it samples each trajectory, and bisects for rise and set.

It has skyfield's Earth and shares no geometry with the main finder, so each is a check on the other.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from skyfield.api import load, wgs84
from skyfield.sgp4lib import theta_GMST1982

from orbitpool.access.passes import Passes
from orbitpool.access.propagator import Trajectory
from orbitpool.access.scenario import Scenario
from orbitpool.access.service import cut_to_service
from orbitpool.arrays import Array, Indices
from orbitpool.errors import InputError
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.sun import sun_km
from orbitpool.orbits.time import J2000_JD, days_since_j2000
from orbitpool.units import DAY_S, HOUR_S, TAU

MAX_SATELLITE_DAYS = 1e5
MAX_SATELLITE_POINT_DAYS = 5e6
_CELLS = 4_000_000
"""How many pairs of a point and a time are held at once."""
_STEP_RAD = math.radians(4)
"""The farthest that a satellite moves over the ground between samples."""
_EDGE_S = 0.02
_PEAK_S = 0.5
_GOLDEN = (math.sqrt(5) - 1) / 2


def sampled_passes(
    scenario: Scenario, planes: Sequence[Plane], trajectories: Sequence[Trajectory]
) -> tuple[Passes, dict[int, float]]:
    """Return the passes in a scenario of one span, and when (s) each satellite that re-enters does so.

    There is a trajectory for each satellite of `planes`, which give only its sensor and dates of service.
    """
    assert scenario.starts_s == (0.0,), "the sampled finder takes one span, from the epoch"
    points, satellite_days = len(scenario.points), len(trajectories) * scenario.span_s / DAY_S
    if satellite_days > MAX_SATELLITE_DAYS or satellite_days * points > MAX_SATELLITE_POINT_DAYS:
        raise InputError(
            f"{len(trajectories):,} satellites over {points:,} points is too much to propagate one by one. "
            f"Keep satellites x days within {MAX_SATELLITE_DAYS:,.0f} and satellites x points x days within "
            f"{MAX_SATELLITE_POINT_DAYS:,.0f}: shorten `days` or widen `region.spacing_km`."
        )
    sites = {kind: _Sites(replace(scenario, constraints=each)) for kind, each in scenario.sensors.items()}
    usual, found, reentries_s = _Sites(scenario), [np.empty((0, 4))], {}
    owners = (plane for plane in planes for _ in range(plane.satellites))
    for number, (plane, trajectory) in enumerate(zip(owners, trajectories, strict=True)):
        track = _Track(trajectory, sites.get(plane.spacecraft, usual))
        if track.end_s < scenario.span_s:
            reentries_s[number] = track.end_s
        if track.end_s > 0:
            chunks = np.array_split(np.arange(points), math.ceil(points * len(track.times_s) / _CELLS))
            point, rise_s, set_s = map(np.concatenate, zip(*map(track.passes, chunks), strict=True))
            table = np.column_stack([rise_s, set_s, np.full(len(point), number)])
            ranges = np.searchsorted(point, np.add.outer(np.arange(points), [0, 1]))
            table, ranges = cut_to_service(table, ranges, scenario, plane.service)
            found.append(np.column_stack([np.repeat(np.arange(points), np.diff(ranges).ravel()), table]))
    rows = np.concatenate(found)
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    offsets = np.searchsorted(rows[:, 0], np.arange(points + 1))
    return Passes(np.ascontiguousarray(rows[:, 1:]), offsets), reentries_s


class _Sites:
    """The points, and how Earth and the Sun move through the window."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.start_days = days_since_j2000(scenario.epoch)
        # Leap seconds hold UT1 within 0.9 s of UTC, also past the end of skyfield's table.
        start = load.timescale(builtin=True).from_datetime(scenario.epoch)
        self._ut1_s = float(np.clip(start.dut1, -0.9, 0.9))
        heights_m, masks_deg = 1000 * scenario.targets.heights_km, scenario.targets.masks_deg
        self.km = wgs84.latlon(*scenario.points.T, elevation_m=heights_m).itrs_xyz.km.T
        up = wgs84.latlon(*scenario.points.T, elevation_m=heights_m + 1000).itrs_xyz.km.T - self.km
        least_deg = scenario.constraints.min_elevation_deg if masks_deg is None else masks_deg
        self.least_elevation_rad = np.broadcast_to(np.radians(least_deg), len(self.km))
        self.up = up / np.linalg.norm(up, axis=1, keepdims=True)
        if scenario.constraints.depends_on_time:
            self._sun_times_s = np.arange(0, scenario.span_s + 6 * HOUR_S, 6 * HOUR_S)
            self._sun_km = sun_km(scenario.epoch, self._sun_times_s)

    def fixed(self, teme_km: Array, times_s: Array) -> Array:
        angle, _ = theta_GMST1982(J2000_JD, self.start_days + (times_s + self._ut1_s) / DAY_S)
        cos, sin, (x, y, z) = np.cos(angle), np.sin(angle), teme_km.T
        return np.column_stack([cos * x + sin * y, cos * y - sin * x, z])

    def margin(self, satellite_km: Array, times_s: Array, point: Indices) -> Array:
        """Return the least of the margins by which the limits are met. It is positive in view."""
        scenario, up = self.scenario, self.up[point]
        line_km = satellite_km - self.km[point]
        range_km = np.sqrt(_dot(line_km, line_km))
        margins = [_dot(line_km, up) / range_km - np.sin(self.least_elevation_rad)[point]]
        if scenario.constraints.max_range_km is not None:
            margins.append(1 - range_km / scenario.constraints.max_range_km)
        if scenario.constraints.max_off_nadir_deg is not None:
            cosine = _dot(line_km, satellite_km) / range_km / np.sqrt(_dot(satellite_km, satellite_km))
            margins.append(
                math.radians(scenario.constraints.max_off_nadir_deg) - np.arccos(cosine.clip(-1, 1))
            )
        if scenario.constraints.max_elevation_deg < 90:
            margins.append(
                math.sin(math.radians(scenario.constraints.max_elevation_deg)) - _dot(line_km, up) / range_km
            )
        if (band_h := scenario.constraints.local_time_h) is not None:
            local_h = 24 * (self.start_days + 0.5 + times_s / DAY_S) + scenario.points[point, 1] / 15
            half_h = (band_h[1] - band_h[0]) % 24 / 2
            margins.append((half_h - np.abs((local_h - band_h[0] - half_h + 12) % 24 - 12)) / 4)
        if scenario.constraints.depends_on_time:
            sun = np.column_stack([np.interp(times_s, self._sun_times_s, axis) for axis in self._sun_km.T])
            sun = self.fixed(sun, times_s) - self.km[point]
            height, limits = _dot(sun, up) / np.sqrt(_dot(sun, sun)), scenario.constraints
            for sign, limit_deg in ((1, limits.min_sun_elevation_deg), (-1, limits.max_sun_elevation_deg)):
                if limit_deg is not None:
                    margins.append(sign * (height - math.sin(math.radians(limit_deg))))
        return np.minimum.reduce(margins)


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", a, b))


class _Track:
    """One satellite, sampled until the window ends or it re-enters."""

    def __init__(self, trajectory: Trajectory, sites: _Sites) -> None:
        self._trajectory, self._sites, span_s = trajectory, sites, sites.scenario.span_s
        step_s = _STEP_RAD / (trajectory.peak_rate_rad_s + 1.003 * TAU / DAY_S)
        times_s = np.linspace(0, span_s, math.ceil(span_s / step_s) + 1)
        teme_km = trajectory.positions_km(times_s)
        flown = int(np.r_[np.isnan(teme_km[:, 0]), True].argmax())
        self.times_s = times_s[:flown]
        self.end_s = float(times_s[flown - 1]) if flown else 0.0
        self._km = sites.fixed(teme_km[:flown], self.times_s)

    def _fixed_km(self, times_s: Array) -> Array:
        # In time order, because a propagator that integrates starts afresh whenever time steps back.
        order = times_s.argsort()
        teme_km = np.empty((len(order), 3))
        teme_km[order] = self._trajectory.positions_km(times_s[order])
        return self._sites.fixed(teme_km, times_s)

    def _margin(self, times_s: Array, point: Indices) -> Array:
        return self._sites.margin(self._fixed_km(times_s), times_s, point)

    def _closeness(self, times_s: Array, point: Indices) -> Array:
        return np.asarray(-np.linalg.norm(self._fixed_km(times_s) - self._sites.km[point], axis=1))

    def passes(self, points: Indices) -> tuple[Indices, Array, Array]:
        """The point, rise and set of each pass over `points` that counts."""
        limits = self._sites.scenario.constraints
        if limits.scans:
            point, at_s = self._approaches(points)
            kept = (self._margin(at_s, point) >= 0) & self._faces(at_s, point)
            return point[kept], np.maximum(at_s[kept] - 0.5, 0), np.minimum(at_s[kept] + 0.5, self.end_s)
        point, rise_s, set_s = self._in_view(points)
        kept = set_s - rise_s >= limits.min_pass_s
        if (limits.look, limits.direction) != ("both", "both") and len(point):
            near, at_s = self._approaches(points)
            if len(near):  # Each pass takes the closest approach that is nearest to it in time.
                keys, wanted = near * 3 * self.end_s + at_s, point * 3 * self.end_s + (rise_s + set_s) / 2
                own = np.searchsorted((keys[1:] + keys[:-1]) / 2, wanted)
                kept &= self._faces(np.where(near[own] == point, at_s[own], rise_s), point)
        return point[kept], rise_s[kept], set_s[kept]

    def _approaches(self, points: Indices) -> tuple[Indices, Array]:
        """Return the point and the time of each closest approach to a point that is nearly in view."""
        point, step, _ = self._samples(points)
        range_km = np.linalg.norm(self._km[step] - self._sites.km[point], axis=1)
        joined = (point[2:] == point[:-2]) & (step[2:] == step[:-2] + 2)
        least = 1 + np.flatnonzero(
            joined & (range_km[1:-1] < range_km[:-2]) & (range_km[1:-1] <= range_km[2:])
        )
        before_s, after_s = self.times_s[step[least] - 1], self.times_s[step[least] + 1]
        return point[least], self._peaks(
            before_s, after_s, np.ones(len(least)), point[least], self._closeness
        )

    def _faces(self, times_s: Array, point: Indices) -> NDArray[np.bool_]:
        """Whether the point is on the sensor's side, and the satellite going its way."""
        limits, before, after = (
            self._sites.scenario.constraints,
            self._fixed_km(times_s - 1),
            self._fixed_km(times_s + 1),
        )
        on_left = _dot(np.cross(before, after), self._sites.km[point]) > 0
        rising = after[:, 2] / np.linalg.norm(after, axis=1) > before[:, 2] / np.linalg.norm(before, axis=1)
        side = (on_left == (limits.look == "left")) | (limits.look == "both")
        return np.asarray(
            side & ((rising == (limits.direction == "ascending")) | (limits.direction == "both"))
        )

    def _in_view(self, points: Indices) -> tuple[Indices, Array, Array]:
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
        elevation = float(self._sites.least_elevation_rad.min())
        # The greater of each radius and its neighbours', over the polar radius, errs on the side of looking.
        highest_km = np.maximum.reduce([radius_km, np.roll(radius_km, 1), np.roll(radius_km, -1)])
        view = np.arccos(np.minimum(6356.0 * math.cos(elevation) / highest_km, 1)) - elevation
        near = self._sites.up[points] @ self._km.T > radius_km * np.cos(view + 2.2 * _STEP_RAD)
        row, step = np.nonzero(near)
        return points[row], step, self._sites.margin(self._km[step], self.times_s[step], points[row])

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
        turn_s = self._peaks(low_s, high_s, towards[turns], point[turns], self._margin)
        point, times_s = np.r_[point, point[turns]], np.r_[self.times_s[step], turn_s]
        margin = np.r_[margin, self._margin(turn_s, point[len(step) :])]
        order = np.lexsort((times_s, point))
        return point[order], times_s[order], margin[order]

    def _peaks(
        self, low_s: Array, high_s: Array, sign: Array, point: Indices, of: Callable[[Array, Indices], Array]
    ) -> Array:
        """Where `sign` times a function of time is greatest, by golden-section search."""
        best_s = low_s + _GOLDEN * (high_s - low_s)
        best = sign * of(best_s, point)
        while len(point) and (high_s - low_s).max() > _PEAK_S:
            trial_s = low_s + high_s - best_s
            trial = sign * of(trial_s, point)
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
