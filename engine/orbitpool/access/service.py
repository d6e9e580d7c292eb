"""The step between passes and gaps: only the part of a pass in season and in its plane's service counts."""

import numpy as np

from orbitpool.access._finder.daylight import cut_to_windows
from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array, Indices
from orbitpool.orbits.calendar import stretches_of
from orbitpool.orbits.fleet import Service


def cut_to_service(
    table: Array, ranges: Indices, scenario: Scenario, service: Service | None
) -> tuple[Array, Indices]:
    """Return one plane's passes, and each sample's range of rows, cut to the times that count.

    Every pass finder calls this last, so a pass is judged whole by its sensor's limits and then cut, as it is
    at the ends of a span. If all times count, the arrays are returned as they came.
    """
    first_s, last_s = min(scenario.starts_s), max(scenario.starts_s) + scenario.span_s
    if scenario.season is None and (service is None or service.covers(first_s, last_s)):
        return table, ranges
    intervals_s = np.reshape(stretches_of(scenario.epoch, first_s, last_s, scenario.season), (-1, 2))
    intervals_s = intervals_s.clip(*(service or Service()).interval_s)
    return cut_to_windows(table, ranges, *_by_sample(intervals_s, scenario), False)


def _by_sample(intervals_s: Array, scenario: Scenario) -> tuple[Array, Indices]:
    """Turn ordered, disjoint rows of (from_s, until_s) since the epoch into windows for each sample."""
    starts_s = np.repeat(scenario.starts_s, len(scenario.targets))
    rows = np.zeros((scenario.samples, len(intervals_s), 3))
    rows[..., :2] = (intervals_s - starts_s[:, None, None]).clip(0, scenario.span_s)
    real = rows[..., 1] > rows[..., 0]
    return rows[real], np.r_[0, real.sum(axis=1).cumsum()]
