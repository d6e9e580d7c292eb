"""Metrics of the launch programme: the loss of a whole launch, and the wait for the last."""

from typing import TYPE_CHECKING

from orbitpool.metrics.metric import Metric, greatest
from orbitpool.units import HOUR_S

if TYPE_CHECKING:
    from collections.abc import Sequence

    from orbitpool.arrays import Array, Indices
    from orbitpool.metrics.coverage import Coverage
    from orbitpool.orbits.fleet import Plane


def launch_groups(planes: "Sequence[Plane]", in_orbit: int) -> "Indices":
    """Return each satellite's launch as a number. The last `in_orbit` planes have flown, and get -1."""
    import numpy as np

    numbers = dict[str, int]()
    launches = [
        numbers.setdefault(plane.booked_on, len(numbers)) for plane in planes[: len(planes) - in_orbit]
    ]
    return np.repeat(np.array(launches + [-1] * in_orbit, np.int64), [plane.satellites for plane in planes])


def _with_a_launch_lost_h(coverage: "Coverage") -> "Array":
    import numpy as np

    from orbitpool.access.gaps import gap_scores
    from orbitpool.metrics._kernels.gaps import longest_with_a_group_lost

    scenario = coverage.scenario
    groups = launch_groups(coverage.planes, scenario.planes_in_orbit)
    if scenario.fold == 1:
        return longest_with_a_group_lost(*coverage.passes, float(scenario.span_s), groups) / HOUR_S
    left = (coverage.passes.without(np.flatnonzero(groups == number)) for number in range(groups.max() + 1))
    longest_s = [gap_scores(passes, scenario.span_s, scenario.fold).longest_s for passes in left]
    return np.asarray(np.max([coverage.gaps.longest_s, *longest_s], axis=0) / HOUR_S)


LAUNCH_LOST = Metric(
    "launch_lost_max_revisit_h",
    "Max revisit, a launch lost",
    "h",
    "The longest gap at any point if the launch that matters most fails.",
    at_points=_with_a_launch_lost_h,
    reduce=greatest,
    short_label="A launch lost",
    order=50,
)
METRICS = (
    LAUNCH_LOST,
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
