"""Metrics of the launch programme: the loss of a whole launch, and the wait for the last."""

from typing import TYPE_CHECKING

from orbitpool.metrics.metric import Metric, greatest
from orbitpool.units import HOUR_S

if TYPE_CHECKING:
    from orbitpool.arrays import Array
    from orbitpool.metrics.coverage import Coverage


def _with_a_launch_lost_h(coverage: "Coverage") -> "Array":
    import numpy as np

    from orbitpool.access.gaps import gap_scores
    from orbitpool.metrics._kernels.gaps import longest_with_a_group_lost

    scenario, planes, numbers = coverage.scenario, coverage.planes, dict[str, int]()
    bought = planes[: len(planes) - scenario.planes_in_orbit]
    launches = [numbers.setdefault(plane.booked_on, len(numbers)) for plane in bought]
    launches += [-1] * scenario.planes_in_orbit
    groups = np.repeat(np.array(launches, np.int64), [plane.satellites for plane in planes])
    if scenario.fold == 1:
        return longest_with_a_group_lost(*coverage.passes, float(scenario.span_s), groups) / HOUR_S
    left = (coverage.passes.without(np.flatnonzero(groups == number)) for number in numbers.values())
    longest_s = [gap_scores(passes, scenario.span_s, scenario.fold).longest_s for passes in left]
    return np.asarray(np.max([coverage.gaps.longest_s, *longest_s], axis=0) / HOUR_S)


METRICS = (
    Metric(
        "launch_lost_max_revisit_h",
        "Max revisit, a launch lost",
        "h",
        "The longest gap at any point if the launch that matters most fails.",
        at_points=_with_a_launch_lost_h,
        reduce=greatest,
        short_label="A launch lost",
        order=50,
    ),
    Metric(
        "ready_days",
        "Ready after",
        "days",
        "From the first launch on offer until the design's last one has deployed.",
        epsilon=1,
        value_range=lambda _: (0, 3660),
        of_procurement=lambda bought: bought.ready_days,
        order=51,
    ),
)
