"""One point's timeline cut at every rise and set, into steps during which the same satellites are in view."""

from typing import NamedTuple

import numpy as np

from orbitpool.access.rows import RISE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import kernel
from orbitpool.errors import InputError

MAX_MEMBERS = 50_000_000


class Steps(NamedTuple):
    """The steps that are covered as built.

    Step s lasts from `times[s, 0]` to `times[s, 1]`. Its passes are the rows
    `members[offsets[s] : offsets[s + 1]]`, in rise order. A step with more satellites to spare than can
    be lost lists none: it is always covered.
    """

    times: Array
    offsets: Indices
    members: Indices


def covered_steps(rows: Array, window_s: float, fold: int, lost: int) -> Steps:
    """The steps with at least `fold` satellites in view, from one point's passes in order of rise."""
    steps = Steps(*_covered_steps(rows, float(window_s), fold, lost))
    if steps.offsets[-1] > MAX_MEMBERS:
        raise InputError(
            f"Too many satellites are in view at once to find the worst loss of {lost:,} at fold {fold}. "
            "Shorten `loss.days` or lose fewer."
        )
    return steps


def longest_open_s(steps: Steps, window_s: float) -> float:
    """The longest stretch between steps that are always covered. No loss opens a longer gap."""
    always_covered = steps.times[np.diff(steps.offsets) == 0]
    return float(np.diff([0.0, *always_covered.ravel(), window_s])[::2].max())


@kernel
def _covered_steps(rows: Array, window_s: float, fold: int, lost: int) -> tuple[Array, Indices, Indices]:
    most = 2 * np.searchsorted(rows[:, RISE], window_s) + 1
    times, offsets = np.empty((most, 2)), np.zeros(most + 1, np.int64)
    members, in_view = np.empty(4 * most, np.int64), np.empty(most, np.int64)
    steps = viewed = row = used = 0
    t = 0.0
    while t < window_s and used <= MAX_MEMBERS:
        while row < len(rows) and rows[row, RISE] <= t:
            in_view[viewed] = row
            viewed, row = viewed + 1, row + 1
        until = min(window_s, rows[row, RISE]) if row < len(rows) else window_s
        staying = 0
        for each in range(viewed):
            if rows[in_view[each], SET] > t:
                until = min(until, rows[in_view[each], SET])
                in_view[staying] = in_view[each]
                staying += 1
        viewed = staying
        if viewed >= fold:
            if viewed - fold < lost:
                if used + viewed > len(members):
                    members = np.concatenate((members, np.empty(used + viewed, np.int64)))
                for each in range(viewed):
                    members[used + each] = in_view[each]
                used += viewed
            times[steps, 0], times[steps, 1], offsets[steps + 1] = t, until, used
            steps += 1
        t = until
    return times[:steps], offsets[: steps + 1], members[:used]
