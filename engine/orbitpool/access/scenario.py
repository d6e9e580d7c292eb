"""A scenario: what is to be seen, during which spans of time, and by which sensors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from orbitpool.access._finder.daylight import cut_to_windows, daylight_rows
from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.margins import across_track, narrowed
from orbitpool.access.sky import Sky
from orbitpool.access.targets import Targets
from orbitpool.arrays import Array, Indices
from orbitpool.errors import InputError
from orbitpool.orbits.bodies import Body
from orbitpool.orbits.calendar import Season, Stretch, months_of, stretches_of
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.time import days_since_j2000
from orbitpool.units import DAY_S, HOUR_S

SEGMENT_S = 32 * DAY_S
"""A long span is scored in segments of this length, so that memory does not grow with it."""
_SUN_BLOCK_DAYS = 32
_SHORTEST_SPAN_S = 1e-100
"""The shortest span allowed. The kernels divide by it and square it, which would overflow or vanish."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """The targets, times and sensors in which a fleet is scored. The fleet's elements hold at `epoch`.

    There is one span of `span_s` seconds from each of `starts_s`. Passes and gaps are found for each
    *sample*, which is one target during one span, and their times count from that span's start. Sample
    `span * len(targets) + target` is simply the target when there is one span, as there usually is.
    """

    targets: Targets
    epoch: datetime
    span_s: float
    constraints: AccessConstraints = field(default_factory=AccessConstraints)
    fold: int = 1
    """How many satellites must be in view at once."""
    starts_s: tuple[float, ...] = (0.0,)
    span_weights: tuple[float, ...] | None = None
    """How much each span counts in a mean. They count alike unless given."""
    sensors: Mapping[str | None, AccessConstraints] = field(default_factory=dict)
    """The constraints of each kind of spacecraft that has its own, by `Plane.spacecraft`."""
    stations: Targets | None = None
    station_mask_deg: float = 0.0
    """The mask of every station, unless `stations` has its own."""
    processing_s: float = 0.0
    """The delay from data reaching a station until it can be used."""
    planes_in_orbit: int = 0
    """How many planes, at the end of a fleet's list, are already in orbit and so risk no launch."""
    track_tolerances_km: Mapping[str | None, float] = field(default_factory=dict)
    """How far a held ground track may stray at the equator, by `Plane.spacecraft`."""
    lowest_lat_deg: float = 0.0
    """No target is nearer the equator, where a track strays furthest."""
    margin_km: float = 0.0
    """A pass counts only while it also sees all the ground within this distance of its target."""
    season: Season | None = None
    """The months that count. A scenario that has one has a single span."""
    sky: Sky | None = None
    deadline_s: float = 0.0
    """The response within which a request is served."""
    uplink: bool = False
    """Whether a satellite learns of a request only at a contact."""
    segment_s: float = SEGMENT_S

    def __post_init__(self) -> None:
        if 0 < self.span_s < _SHORTEST_SPAN_S:
            raise InputError(
                f"A span of {self.span_s:.3g} s is too short to score. Check days and the mission's length."
            )

    @property
    def body(self) -> Body:
        return self.targets.body

    @property
    def points(self) -> Array:
        return self.targets.points

    @property
    def samples(self) -> int:
        return len(self.targets) * len(self.starts_s)

    def stretches(self, until_s: float = math.inf) -> tuple[Stretch, ...]:
        """Return the unbroken parts of the span that count, up to `until_s`, in seconds from its start."""
        start_s, length_s = self.starts_s[0], min(self.span_s, until_s)
        if self.season is None:
            return ((0.0, length_s),)
        found = stretches_of(self.epoch, start_s, start_s + length_s, self.season)
        return tuple((from_s - start_s, to_s - start_s) for from_s, to_s in found)

    def between(self, from_s: float, until_s: float) -> Self:
        """Return a part of this scenario's single span, all of which counts."""
        return replace(self, starts_s=(self.starts_s[0] + from_s,), span_s=until_s - from_s, season=None)

    @cached_property
    def cloud_by_month(self) -> tuple[Array, Array]:
        """When each month of the spans begins, and its cloudy share in a row for each target."""
        assert self.sky is not None
        months = months_of(self.epoch, min(self.starts_s), max(self.starts_s) + self.span_s)
        starts_s, numbers = np.array(months).T
        return starts_s.copy(), np.ascontiguousarray(self.sky.at(self.points)[:, numbers.astype(int) - 1])

    def tolerance_km(self, plane: Plane) -> float:
        return self.track_tolerances_km.get(plane.spacecraft, 0.0) if plane.repeat else 0.0

    def lateness_s(self, planes: Sequence[Plane]) -> float:
        """Return the most by which held tracks that stray can lengthen a gap between two passes."""
        return (
            2
            * max(map(self.tolerance_km, planes), default=0.0)
            / (self.body.radius_km * self.body.spin_rad_s)
        )

    def sensor_of(self, plane: Plane, a_km: float | None = None) -> AccessConstraints:
        """Return the limits on a plane's passes, narrowed by the margin and by its track's tolerance.

        `a_km` is the size that it has sunk to, if that is not its first.
        """
        sensor = self.sensors.get(plane.spacecraft) or self.constraints
        if not (tolerance_km := self.tolerance_km(plane)) and not self.margin_km:
            return sensor
        a_km, across_km = round(a_km or plane.a_km, 3), self.margin_km
        if tolerance_km:
            across_km += tolerance_km * across_track(sensor, a_km, round(plane.i_deg, 6), self.lowest_lat_deg)
        return narrowed(
            sensor,
            self.margin_km + tolerance_km * math.cos(math.radians(self.lowest_lat_deg)),
            across_km=across_km,
            a_km=a_km,
            e=round(plane.e, 9),
            lat_deg=math.ceil(np.abs(self.points[:, 0]).max()) if sensor.local_time_h else 0,
        )

    @cached_property
    def raw_weights(self) -> Array:
        """Each sample's weight, on a scale that all the parts of a scenario share."""
        return np.outer(self.span_weights or np.ones(len(self.starts_s)), self.targets.weights).ravel()

    @cached_property
    def weights(self) -> Array:
        """Each sample's share of a mean. They add up to 1."""
        return np.asarray(self.raw_weights / (self.raw_weights.sum() or 1))

    @cached_property
    def rotation_rad(self) -> float:
        """The angle from the inertial x axis to the prime meridian, at the epoch."""
        return self.body.rotation_rad(self.epoch)

    @cached_property
    def downlink(self) -> Self | None:
        """The scenario whose passes are contacts with the ground stations, if there are any."""
        if self.stations is None:
            return None
        mask = AccessConstraints(self.station_mask_deg)
        return replace(
            self,
            lowest_lat_deg=0.0,
            targets=self.stations,
            constraints=mask,
            sensors={},
            fold=1,
            stations=None,
        )

    @cached_property
    def by_mask(self) -> list[tuple[Indices, Self]]:
        """For each mask that the targets have, the indices of its samples and their scenario, with that
        limit."""
        assert self.targets.masks_deg is not None
        firsts, groups = len(self.targets) * np.arange(len(self.starts_s)), []
        for mask_deg in np.unique(self.targets.masks_deg).tolist():
            chosen = np.flatnonzero(self.targets.masks_deg == mask_deg)
            targets = Targets(self.points[chosen], self.body, heights_km=self.targets.heights_km[chosen])
            limits = self.constraints._replace(min_elevation_deg=mask_deg)
            groups.append(
                (np.add.outer(firsts, chosen).ravel(), replace(self, targets=targets, constraints=limits))
            )
        return groups

    @cached_property
    def segments(self) -> list[Self]:
        """This scenario's single span, split into consecutive scenarios of at most `segment_s`."""
        (start_s,) = self.starts_s
        return [
            replace(self, starts_s=(start_s + from_s,), span_s=min(self.segment_s, self.span_s - from_s))
            for from_s in np.arange(0, self.span_s, self.segment_s).tolist()
        ]

    @cached_property
    def _daylight(self) -> dict[object, tuple[Array, Indices]]:
        return {}

    @cached_property
    def _padded(self) -> dict[float, Self]:
        return {}

    def padded(self, by_s: float) -> Self:
        """Return this scenario with each span extended by `by_s` at both ends."""
        if by_s and by_s not in self._padded:
            starts_s = tuple(start_s - by_s for start_s in self.starts_s)
            self._padded[by_s] = replace(self, starts_s=starts_s, span_s=self.span_s + 2 * by_s)
        return self._padded[by_s] if by_s else self

    def thinned(self) -> Self:
        """Return a long span as twelve spans of five days, enough to tell whether anything is ever seen."""
        if self.span_s <= 60 * DAY_S:
            return self
        return replace(
            self,
            season=None,
            span_s=5 * DAY_S,
            starts_s=tuple(np.linspace(0, self.span_s - 5 * DAY_S, 12).tolist()),
        )

    def windows(self, constraints: AccessConstraints) -> tuple[Array, Indices]:
        """When the limits on the Sun and the local time all hold, in the form of `daylight`."""
        key = constraints.min_sun_elevation_deg, constraints.max_sun_elevation_deg, constraints.local_time_h
        if key not in self._daylight:
            least, most, hours = key
            each = [self.daylight(least)] if least is not None else []
            each += [between(*self.daylight(most), self.span_s)] if most is not None else []
            table, offsets = self._local_times(*hours) if hours else each.pop()
            for other in each:
                table, ranges = cut_to_windows(
                    table, np.column_stack([offsets[:-1], offsets[1:]]), *other, False
                )
                offsets = np.r_[0, ranges[:, 1]]
            self._daylight[key] = table, offsets
        return self._daylight[key]

    def _local_times(self, from_h: float, to_h: float) -> tuple[Array, Indices]:
        """Return each sample's windows of mean solar time, which is UTC plus an hour for each 15° east."""
        utc_s = (days_since_j2000(self.epoch) + 0.5) * DAY_S + np.array(self.starts_s)
        first_s = (
            from_h * HOUR_S - np.add.outer(utc_s, self.points[:, 1] / 15 * HOUR_S).ravel()
        ) % DAY_S - DAY_S
        opens_s = np.add.outer(first_s, DAY_S * np.arange(int(self.span_s // DAY_S) + 2))
        rows = np.stack([opens_s, opens_s + (to_h - from_h) % 24 * HOUR_S, 0 * opens_s], axis=-1).clip(
            0, self.span_s
        )
        real = rows[..., 1] > rows[..., 0]
        return rows[real], np.r_[0, real.sum(axis=1).cumsum()]

    def daylight(self, sun_elevation_deg: float) -> tuple[Array, Indices]:
        """When the Sun is above an elevation: rows of (dawn_s, dusk_s, 0), and each sample's first row."""
        if sun_elevation_deg not in self._daylight:
            spin, span_s = self.body.spin_rad_s, float(self.span_s)
            tables, counts = [], []
            for start_s in self.starts_s:
                table, offsets = daylight_rows(
                    _daily_sun_km(self.epoch, start_s, int(span_s // DAY_S) + 2),
                    self.rotation_rad + spin * start_s,
                    spin,
                    self.targets.sites,
                    math.radians(sun_elevation_deg),
                    span_s,
                )
                tables.append(table)
                counts.append(np.diff(offsets))
            self._daylight[sun_elevation_deg] = np.vstack(tables), np.cumsum(np.concatenate([[0], *counts]))
        return self._daylight[sun_elevation_deg]

    def parts(self, most_points: int) -> Iterator[tuple[Indices, Self]]:
        """Yield this scenario for one group of neighbouring targets at a time, with its samples' indices."""
        if len(self.targets) <= most_points:
            yield np.arange(self.samples), self
            return
        firsts = len(self.targets) * np.arange(len(self.starts_s))
        for chosen, targets in self.targets.parts(most_points):
            yield np.add.outer(firsts, chosen).ravel(), replace(self, targets=targets)

    def locate(self, sample: int) -> tuple[float, float, float]:
        """A sample's latitude and longitude (deg), and the start of its span (s)."""
        span, target = divmod(sample, len(self.targets))
        lat_deg, lon_deg = self.points[target].tolist()
        return lat_deg, lon_deg, self.starts_s[span]


def between(table: Array, offsets: Indices, span_s: float) -> tuple[Array, Indices]:
    """Return the complement of each sample's windows within the span, in the same form."""
    starts = np.insert(table[:, 1], offsets[:-1], 0.0)
    ends = np.insert(table[:, 0], offsets[1:], span_s)
    real = ends > starts
    kept = np.r_[0, real.cumsum()][offsets + np.arange(len(offsets))]
    return np.column_stack([starts, ends, 0 * ends])[real], kept


@lru_cache(maxsize=512)
def _daily_sun_km(epoch: datetime, start_s: float, days: int) -> Array:
    """Return the Sun's position once a day. Spans that start on whole days share blocks of them."""
    from orbitpool.orbits.sun import sun_km

    block, day = divmod(start_s / DAY_S, _SUN_BLOCK_DAYS)
    if day.is_integer() and (day, days) != (0, _SUN_BLOCK_DAYS):
        starts_s = (block + np.arange(math.ceil((day + days) / _SUN_BLOCK_DAYS))) * _SUN_BLOCK_DAYS * DAY_S
        blocks = [_daily_sun_km(epoch, each, _SUN_BLOCK_DAYS) for each in starts_s.tolist()]
        return np.concatenate(blocks)[int(day) : int(day) + days]
    return sun_km(epoch, start_s + DAY_S * np.arange(days))
