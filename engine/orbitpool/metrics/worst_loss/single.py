"""The exact worst loss at fold 1: the longest window whose passes belong to at most k satellites."""

import numpy as np
from numpy.typing import NDArray

from orbitpool.access.passes import Passes
from orbitpool.access.rows import RISE, SATELLITE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import brief_kernel, inlined, kernel
from orbitpool.metrics.worst_loss.outage import Outage

LENGTH = 2

Ring = tuple[NDArray[np.uint32], NDArray[np.uint32], Array]
"""Each node's older and newer neighbour, and when it set."""


def single_fold_windows(passes: Passes, window_s: float, satellites: int, lost: int) -> Array:
    """Each point's own worst (start, end, length)."""
    return _sweep(passes.table, passes.offsets, float(window_s), satellites, lost)


def single_fold_loss(passes: Passes, window_s: float, satellites: int, lost: int) -> Outage:
    windows = single_fold_windows(passes, window_s, satellites, lost)
    point = int(windows[:, LENGTH].argmax())
    start, end, _ = windows[point].tolist()
    return Outage(point, start, end, tuple(seen_within(passes.at(point), start, end, satellites).tolist()))


@brief_kernel
def seen_within(rows: Array, start: float, end: float, satellites: int) -> Indices:
    seen = np.zeros(satellites, np.bool_)
    for row in range(len(rows)):
        seen[int(rows[row, SATELLITE])] |= max(start, rows[row, RISE]) < min(end, rows[row, SET])
    return np.flatnonzero(seen)


@inlined
def ring_for(satellites: int, lost: int) -> Ring:
    nodes = satellites + lost + 2
    return np.empty(nodes, np.uint32), np.empty(nodes, np.uint32), np.empty(nodes)


@kernel
def worst_window(rows: Array, window_s: float, satellites: int, ring: Ring) -> tuple[float, float]:
    """Keep a ring of the lost + 1 satellites that set latest; a window opens at the earliest of those.

    The ring starts full of placeholders that set at time zero, and is joined through `head`.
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
    return (start, window_s) if window_s - start > longest else (opens, closes)


@kernel
def _sweep(table: Array, offsets: Indices, window_s: float, satellites: int, lost: int) -> Array:
    windows, ring = np.empty((len(offsets) - 1, 3)), ring_for(satellites, lost)
    for point in range(len(windows)):
        start, end = worst_window(table[offsets[point] : offsets[point + 1]], window_s, satellites, ring)
        windows[point, 0], windows[point, 1], windows[point, LENGTH] = start, end, end - start
    return windows
