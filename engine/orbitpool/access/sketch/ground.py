"""A scenario made ready for sketching: its clusters, its stretches, and when each sensor works."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from orbitpool.access._finder.motion import Track, track_of
from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.passes import view_limits
from orbitpool.access.rows import RISE, SET
from orbitpool.access.scenario import Scenario
from orbitpool.access.sketch.arcs import EDGE_H, find_arcs
from orbitpool.access.sketch.clusters import Table, clusters_of
from orbitpool.access.sketch.visits import BIN_H
from orbitpool.arrays import Array, Indices
from orbitpool.orbits.elements import Elements
from orbitpool.simd import LANES
from orbitpool.units import HOUR_S, TAU

CLUSTER, FROM_H, TO_H, AFTER_LOSS = range(4)
"""A stretch's columns. The last is 1 if it lies within the span of the loss."""
_LEAST_INSET_KM = 1.5
"""More than a sketch's error, so that a grazing pass that it has is nearly always real."""
_CUTS = 0, 1 / 6, 1 / 3, 1 / 2, 3 / 4, 1
"""The first stretches are the shortest, since a bad change mostly shows at once."""


class Sketch(NamedTuple):
    """All that the kernels need to know of some orbits over a scenario's ground."""

    arcs: Array
    firsts: Indices
    """Where the arcs of orbit o and cluster c start, at o * clusters + c."""
    most_visits: Array
    """For each orbit, of one satellite to all the clusters. It is NaN if the orbit is too high to sketch."""
    turns_h: Array
    """For each orbit, the rate of the mean argument of latitude, in turns an hour."""
    sensors: Indices
    """For each orbit."""
    open_times: Table
    """By sensor and cluster, as `visits.add_visits` takes them."""
    least_h: Array
    """Each sensor's shortest pass."""
    lanes: Table
    stretches: Array
    """A cluster's are in order of time, and those within the span of the loss stand together."""
    span_h: float
    loss_span_h: float


def can_sketch(sensor: AccessConstraints) -> bool:
    return not sensor.scans and sensor.look == sensor.direction == "both"


class Ground:
    """For a scenario of one span. With a `loss_span_s` of 0, no gaps are sought after a loss.

    A pass counts only while its point is `inset_km` within the footprint, so that it also serves every place
    that near the point.
    """

    def __init__(
        self,
        scenario: Scenario,
        sensors: Sequence[AccessConstraints],
        loss_span_s: float,
        inset_km: float = 0.0,
    ) -> None:
        self._scenario = scenario
        self._clusters = clusters_of(scenario, max(inset_km, _LEAST_INSET_KM))
        self._span_h, self._loss_span_h = scenario.span_s / HOUR_S, loss_span_s / HOUR_S
        self._limits = np.array([view_limits(sensor) for sensor in sensors])
        self._least_h = np.array([sensor.min_pass_s / HOUR_S for sensor in sensors])
        self.clusters = len(self._clusters.lanes)
        self._open_times = np.empty((len(sensors), self.clusters, 0, LANES), np.float32)
        if any(sensor.depends_on_time for sensor in sensors):
            self._open_times = np.array([self._open_times_of(sensor) for sensor in sensors], np.float32)

    def sketch(self, orbits: Sequence[Elements], sensors: Sequence[int]) -> Sketch:
        """Of these orbits, each with the sensor of that index. Their anomalies are not used."""
        scenario, indices = self._scenario, np.array(sensors, np.int64)
        tracks = np.array([track_of(orbit, scenario.body, scenario.rotation_rad) for orbit in orbits])
        by_element = Track(*tracks.T)
        return Sketch(
            *find_arcs(tracks, self._limits[indices], self._clusters.spheres, float(scenario.span_s)),
            np.asarray((by_element.anomaly_rate + by_element.argp_rate) * HOUR_S / TAU),
            indices,
            self._open_times,
            self._least_h,
            self._clusters.lanes,
            self.stretches(range(self.clusters)),
            self._span_h,
            self._loss_span_h,
        )

    def stretches(self, clusters: Sequence[int]) -> Array:
        """The span of the loss at each of `clusters` in turn, and then the rest of the span at each."""
        span_h, loss_h = self._span_h, self._loss_span_h
        first = [cut * (loss_h or span_h) for cut in _CUTS]
        rest = [loss_h, (loss_h + span_h) / 2, span_h] if 0 < loss_h < span_h else []
        return np.array(
            [
                (cluster, from_h or -EDGE_H, to_h + EDGE_H * (to_h == span_h), from_h < loss_h)
                for cuts in (first, rest)
                for cluster in clusters
                for from_h, to_h in pairwise(cuts)
            ],
            float,
        )

    def _open_times_of(self, sensor: AccessConstraints) -> Array:
        members = self._clusters.members
        middles_h = (np.arange(math.ceil((self._span_h + 2 * EDGE_H) / BIN_H) + 1) + 0.5) * BIN_H - EDGE_H
        found = np.zeros((members.size, len(middles_h), 2))
        if not sensor.depends_on_time:
            found[:] = -EDGE_H, self._span_h + EDGE_H
        else:
            table, offsets = self._scenario.windows(sensor)
            for lane, point in enumerate(members.flat):
                if len(windows_h := table[offsets[point] : offsets[point + 1], [RISE, SET]] / HOUR_S):
                    halfway_h = (windows_h[:-1, 1] + windows_h[1:, 0]) / 2
                    found[lane] = windows_h[np.searchsorted(halfway_h, middles_h)]
        return found.reshape(len(members), LANES, -1).transpose(0, 2, 1)
