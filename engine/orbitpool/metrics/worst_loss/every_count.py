"""The exact worst loss of every number of satellites at fold 1, in one sweep over each point's passes.

As in `single`, the longest gap that k losses can open before a rise t starts at the (k + 1)-th latest of the
satellites' last set times. One sorted list of those times serves every k. Times are in seconds.
"""

import numpy as np

from orbitpool.access.passes import Passes
from orbitpool.access.rows import RISE, SATELLITE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel
from orbitpool.metrics.worst_loss.outage import Outage
from orbitpool.metrics.worst_loss.single import seen_within

_POINT, _START, _END = range(3)


def longer_outages(passes: Passes, window_s: float, to_beat_s: Array) -> dict[int, Outage]:
    """Return the worst outage of each number of losses k whose gap is longer than `to_beat_s[k]`.

    `to_beat_s` has an entry for every k from 0 to the number of satellites.
    """
    longest_s, satellites = np.array(to_beat_s, float), len(to_beat_s) - 1
    worst, outages = _sweep(passes.table, passes.offsets, float(window_s), longest_s), {}
    for lost in np.flatnonzero(longest_s > to_beat_s).tolist():
        point, start, end = worst[lost].tolist()
        removed = seen_within(passes.at(int(point)), start, end, satellites)
        outages[lost] = Outage(int(point), start, end, tuple(removed.tolist()))
    return outages


@inlined
def _record(sets: Array, longest_s: Array, worst: Array, point: int, end: float) -> None:
    """Note the gaps from each of `sets` to `end` that are the longest so far."""
    beaten = 0
    for rank in range(len(sets)):  # It is rare, and a loop with no branch is many times faster.
        beaten += end - sets[rank] > longest_s[rank]
    for rank in range(len(sets) if beaten else 0):
        if end - sets[rank] > longest_s[rank]:
            longest_s[rank] = end - sets[rank]
            worst[rank, _POINT], worst[rank, _START], worst[rank, _END] = point, sets[rank], end


@inlined
def _rank_of(sets: Array, time: float) -> int:
    """Return the first place in the falling `sets` whose time is no later than `time`."""
    low, high = 0, len(sets) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if sets[middle] > time else (low, middle)
    return low


@kernel
def _sweep(table: Array, offsets: Indices, window_s: float, longest_s: Array) -> Array:
    """Raise `longest_s` to each number's longest gap, and return rows of (point, start, end) for those."""
    ranks = len(longest_s)
    worst, sets, moved, last_sets = np.zeros((ranks, 3)), np.empty(ranks), np.empty(ranks), np.empty(ranks)
    for point in range(len(offsets) - 1):
        sets[:], last_sets[:] = 0.0, 0.0
        for row in range(offsets[point], offsets[point + 1]):
            rise, end, satellite = table[row, RISE], table[row, SET], int(table[row, SATELLITE])
            if rise >= window_s:
                break
            if end <= last_sets[satellite]:
                continue
            # The satellite moves up from its old rank. Only the gaps of the ranks in between end here.
            new, old = _rank_of(sets, end), _rank_of(sets, last_sets[satellite])
            changed = sets[new : old + 1]
            _record(changed, longest_s[new:], worst[new:], point, rise)
            later = changed[1:]
            for rank in range(len(later)):
                moved[rank] = changed[rank]
            for rank in range(len(later)):
                later[rank] = moved[rank]
            sets[new] = last_sets[satellite] = end
        _record(sets, longest_s, worst, point, window_s)
    return worst
