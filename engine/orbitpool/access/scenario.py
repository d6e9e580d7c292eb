"""A scenario: what is to be seen, during which spans of time, and by which sensors."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from orbitpool.access._finder.daylight import daylight_rows
from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.targets import Targets
from orbitpool.arrays import Array, Indices
from orbitpool.orbits.bodies import Body
from orbitpool.units import DAY_S

SEGMENT_S = 32 * DAY_S
"""A long span is scored in segments of this length, so that memory does not grow with it."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """Everything that decides a fleet's passes, but the fleet. Its elements hold at `epoch`.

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

    @property
    def body(self) -> Body:
        return self.targets.body

    @property
    def points(self) -> Array:
        return self.targets.points

    @property
    def samples(self) -> int:
        return len(self.targets) * len(self.starts_s)

    @cached_property
    def weights(self) -> Array:
        """Each sample's share of a mean. They add up to 1."""
        weights = np.outer(self.span_weights or np.ones(len(self.starts_s)), self.targets.weights).ravel()
        return np.asarray(weights / (weights.sum() or 1))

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
        return replace(self, targets=self.stations, constraints=mask, sensors={}, fold=1, stations=None)

    @cached_property
    def segments(self) -> list[Self]:
        """A single span as consecutive scenarios of at most `SEGMENT_S`."""
        (start_s,) = self.starts_s
        return [
            replace(self, starts_s=(start_s + from_s,), span_s=min(SEGMENT_S, self.span_s - from_s))
            for from_s in np.arange(0, self.span_s, SEGMENT_S).tolist()
        ]

    @cached_property
    def _daylight(self) -> dict[float, tuple[Array, Indices]]:
        return {}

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
        """This scenario for one group of neighbouring targets at a time, with its samples' indices here."""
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


@lru_cache(maxsize=512)
def _daily_sun_km(epoch: datetime, start_s: float, days: int) -> Array:
    from orbitpool.orbits.sun import sun_km

    return sun_km(epoch, start_s + DAY_S * np.arange(days))
