"""The exact worst loss at fold 1: the longest window whose passes belong to at most k satellites."""

import numpy as np

from orbitpool.compiled import brief_kernel, kernel
from orbitpool.coverage.motion import Array, Indices
from orbitpool.coverage.passes import Passes
from orbitpool.coverage.rows import RISE, SATELLITE, SET
from orbitpool.resilience.outage import Outage

LENGTH = 2


def single_fold_windows(passes: Passes, window_s: float, satellites: int, lost: int) -> Array:
    """Each point's own worst (start, end, length)."""
    return _sweep(passes.table, passes.offsets, float(window_s), satellites, lost)


def single_fold_loss(passes: Passes, window_s: float, satellites: int, lost: int) -> Outage:
    windows = single_fold_windows(passes, window_s, satellites, lost)
    point = int(windows[:, LENGTH].argmax())
    start, end, _ = windows[point].tolist()
    return Outage(point, start, end, tuple(_seen_within(passes.at(point), start, end, satellites).tolist()))


@brief_kernel
def _seen_within(rows: Array, start: float, end: float, satellites: int) -> Indices:
    seen = np.zeros(satellites, np.bool_)
    for row in range(len(rows)):
        seen[int(rows[row, SATELLITE])] |= max(start, rows[row, RISE]) < min(end, rows[row, SET])
    return np.flatnonzero(seen)


@kernel
def _sweep(table: Array, offsets: Indices, window_s: float, satellites: int, lost: int) -> Array:
    """Keep a ring of the lost + 1 satellites that set latest; a window opens at the earliest of those.

    The ring starts full of placeholders that set at time zero, and is joined through `head`.
    """
    windows = np.zeros((len(offsets) - 1, 3))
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
        windows[point, LENGTH] = windows[point, 1] - windows[point, 0]
    return windows
