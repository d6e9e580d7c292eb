"""The loss of k satellites that opens the longest gap, by the chosen method."""

import math
from collections.abc import Sequence

import numpy as np

from orbitpool.access.passes import Passes
from orbitpool.arrays import Array
from orbitpool.errors import InputError
from orbitpool.metrics.worst_loss.covering import covering_loss
from orbitpool.metrics.worst_loss.enumeration import enumerated_loss
from orbitpool.metrics.worst_loss.outage import NO_OUTAGE, LossMethod, Outage
from orbitpool.metrics.worst_loss.single import LENGTH, single_fold_gaps, single_fold_loss


def worst_loss(
    passes: Passes,
    window_s: float,
    satellites: int,
    lost: int,
    fold: int = 1,
    method: LossMethod = "fast",
    deadline: float = math.inf,
    so_far: Outage = NO_OUTAGE,
) -> Outage:
    """The longest gap that losing `lost` satellites can open in the first `window_s`, at any point.

    A gap is a time with fewer than `fold` satellites in view. Every method is exact unless it reaches
    `deadline` (on `time.monotonic`), when the result's `bound_s` says how long the gap could be. `so_far` is
    an outage from other points; if none here is longer it is returned, with its `point` set to -1.
    """
    if method == "milp":
        from orbitpool.metrics.worst_loss.milp import milp_loss

        found = milp_loss(passes, window_s, satellites, lost, fold, deadline)
    elif method == "enumerate":
        found = enumerated_loss(passes, window_s, lost, fold, deadline)
    elif fold == 1:
        found = single_fold_loss(passes, window_s, satellites, lost)
    else:
        found = covering_loss(
            passes, window_s, satellites, lost, fold, beat_s=so_far.length_s, deadline=deadline
        )
    worse = worse_of(found, so_far)
    return worse._replace(removed=tuple(filled_out(worse.removed, satellites, lost)))


def worse_of(found: Outage, so_far: Outage) -> Outage:
    """Return the longer outage. If that is `so_far`, its `point` is set to -1."""
    bound_s = max(found.bound_s, so_far.bound_s)
    if so_far.length_s >= found.length_s and so_far.length_s > 0:
        found = so_far._replace(point=-1)
    return found._replace(bound_s=bound_s)


def filled_out(needed: Sequence[int], satellites: int, lost: int) -> list[int]:
    """`needed`, padded with other satellites to exactly `lost`. Further losses cannot shorten a gap."""
    removed = set(needed)
    spare = sorted(set(range(min(satellites, 2 * lost))) - removed)
    return sorted([*removed, *spare[: lost - len(removed)]])


def worst_gaps_by_point_s(
    passes: Passes, window_s: float, satellites: int, lost: int, fold: int, deadline: float = math.inf
) -> Array:
    """Each point's longest gap under the loss that is worst for it."""
    if fold == 1:
        return single_fold_gaps(passes, window_s, satellites, lost)[:, LENGTH]
    gaps_s = np.empty(passes.points)
    for point in range(passes.points):
        alone = Passes.from_rows([passes.at(point)])
        outage = covering_loss(alone, window_s, satellites, lost, fold, deadline=deadline)
        if outage.bound_s > outage.length_s:
            raise InputError("The worst loss at every point was not found in time. Raise loss.time_limit_s.")
        gaps_s[point] = outage.length_s
    return gaps_s
