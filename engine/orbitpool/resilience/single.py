"""The exact worst loss at fold 1: the longest window whose passes belong to at most k satellites."""

import numpy as np

from orbitpool.compiled import kernel
from orbitpool.coverage.motion import Array, Indices
from orbitpool.coverage.passes import Passes
from orbitpool.coverage.rows import RISE, SATELLITE, SET
from orbitpool.resilience.outage import Outage


def single_fold_windows(passes: Passes, window_s: float, satellites: int, lost: int) -> Array:
    """Each point's own worst (start, end)."""
    return _sweep(passes.table, passes.offsets, float(window_s), satellites, lost)


def single_fold_loss(passes: Passes, window_s: float, satellites: int, lost: int) -> Outage:
    windows = single_fold_windows(passes, window_s, satellites, lost)
    point = int(np.argmax(windows[:, 1] - windows[:, 0]))
    start, end = windows[point].tolist()
    rows = passes.at(point)
    inside = rows[(rows[:, RISE] < end) & (rows[:, SET] > start), SATELLITE] if end > start else rows[:0, 0]
    return Outage(point, start, end, tuple(sorted(set(map(int, inside.tolist())))))


@kernel
def _sweep(table: Array, offsets: Indices, window_s: float, satellites: int, lost: int) -> Array:
    """Keep a ring of the lost + 1 satellites that set latest; a window opens at the earliest of those.

    The ring starts full of placeholders that set at time zero, and is joined through `head`.
    """
    windows = np.zeros((len(offsets) - 1, 2))
    head = np.uint32(satellites + lost + 1)
    older, newer = np.empty(head + 1, np.uint32), np.empty(head + 1, np.uint32)
    sets = np.empty(head + 1)
    for point in range(len(windows)):
        sets[:satellites], sets[satellites:] = -1.0, 0.0
        for node in range(satellites, head + 1):
            newer[node], older[node] = node + 1, node - 1
        newer[head], older[satellites] = satellites, head
        rows = table[offsets[point] : offsets[point + 1]]
        longest = start = 0.0
        for row in range(len(rows)):
            rise, end, satellite = rows[row, RISE], rows[row, SET], np.uint32(rows[row, SATELLITE])
            if rise >= window_s:
                break
            if rise - start > longest:
                longest, windows[point, 0], windows[point, 1] = rise - start, start, rise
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
            windows[point, 0], windows[point, 1] = start, window_s
    return windows
