"""The exact worst loss at fold 1, in one sweep over each point's passes.

Losing k satellites can open the gap (s, t) if and only if at most k satellites have a pass in it. So the
longest gap that ends at a rise t starts at

    s(t) = the (k + 1)-th latest set time, over satellites, of each one's last pass to rise before t

and the worst gap is the greatest t - s(t), with the end of the span as a last t. Times are in seconds.
"""

import numpy as np
from numpy.typing import NDArray

from orbitpool.access.passes import Passes
from orbitpool.access.rows import RISE, SATELLITE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import brief_kernel, inlined, kernel
from orbitpool.metrics.worst_loss.outage import Outage

LENGTH = 2

Ring = tuple[NDArray[np.uint32], NDArray[np.uint32], Array]
"""A circular linked list of satellites in order of set time: each one's two neighbours, and that time."""


def single_fold_gaps(passes: Passes, window_s: float, satellites: int, lost: int) -> Array:
    """Each point's longest gap under the loss that is worst for it, as rows of (start, end, length)."""
    return _sweep(passes.table, passes.offsets, float(window_s), satellites, lost)


def single_fold_loss(passes: Passes, window_s: float, satellites: int, lost: int) -> Outage:
    gaps = single_fold_gaps(passes, window_s, satellites, lost)
    point = int(gaps[:, LENGTH].argmax())
    start, end, _ = gaps[point].tolist()
    return Outage(point, start, end, tuple(seen_within(passes.at(point), start, end, satellites).tolist()))


@brief_kernel
def seen_within(rows: Array, start: float, end: float, satellites: int) -> Indices:
    """The satellites that have a pass between `start` and `end`. `rows` are in order of rise."""
    seen, count = np.zeros(satellites, np.int64), 0
    for row in range(len(rows)):
        if rows[row, RISE] >= end:
            break
        seen[int(rows[row, SATELLITE])] |= max(start, rows[row, RISE]) < min(end, rows[row, SET])
    for satellite in range(satellites):  # `np.flatnonzero` takes most of a second to compile.
        if seen[satellite]:
            seen[count], count = satellite, count + 1
    return seen[:count]


@inlined
def ring_for(satellites: int, lost: int) -> Ring:
    """Work space for `worst_window`."""
    nodes = satellites + lost + 2
    return np.empty(nodes, np.uint32), np.empty(nodes, np.uint32), np.empty(nodes)


@kernel
def worst_window(rows: Array, window_s: float, satellites: int, ring: Ring) -> tuple[float, float]:
    """Return the start and end of one point's worst gap.

    `rows` are its passes in order of rise. `ring` holds the k + 1 satellites that set latest, so the oldest
    in it gives s(t). It starts with placeholders that set at time zero, and its last node is the list's head.
    """
    older, newer, sets = ring
    head = np.uint32(len(sets) - 1)
    sets[:satellites], sets[satellites:] = -1.0, 0.0
    for node in range(satellites, head + 1):
        newer[node], older[node] = node + 1, node - 1
    newer[head], older[satellites] = satellites, head
    longest = start = opens = closes = 0.0
    for row in range(len(rows)):
        rise, end, satellite = rows[row, RISE], rows[row, SET], np.uint32(rows[row, SATELLITE])
        if rise >= window_s:
            break
        if rise - start > longest:
            longest, opens, closes = rise - start, start, rise
        leaving = satellite if sets[satellite] >= 0 else newer[head]
        if end <= sets[leaving]:
            continue
        older[newer[leaving]], newer[older[leaving]] = older[leaving], newer[leaving]
        sets[leaving] = -1.0
        behind = older[head]
        while sets[behind] > end:
            behind = older[behind]
        ahead = newer[behind]
        older[satellite], newer[satellite], sets[satellite] = behind, ahead, end
        newer[behind] = older[ahead] = satellite
        start = sets[newer[head]]
    if window_s - start > longest:
        opens, closes = start, window_s
    return opens, closes


@kernel
def _sweep(table: Array, offsets: Indices, window_s: float, satellites: int, lost: int) -> Array:
    gaps, ring = np.empty((len(offsets) - 1, 3)), ring_for(satellites, lost)
    for point in range(len(gaps)):
        start, end = worst_window(table[offsets[point] : offsets[point + 1]], window_s, satellites, ring)
        gaps[point, 0], gaps[point, 1], gaps[point, LENGTH] = start, end, end - start
    return gaps
