"""Coverage gaps: intervals with fewer than `fold` satellites in view.

For gaps of length g in a window of length T, the time-average gap is TAG = Σ g² / T: the mean length of the
gap that a random moment falls in, counting 0 while covered. A gap at either end of the window counts, cut off
there. Times are in seconds.
"""

from typing import NamedTuple

import numpy as np

from orbitpool.access.passes import Passes
from orbitpool.access.rows import RISE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel, vector_kernel


class GapScores(NamedTuple):
    """For each point: the time-average gap, the longest gap, and when that starts."""

    tag_s: Array
    longest_s: Array
    longest_start_s: Array


def gap_scores(passes: Passes, window_s: float, fold: int = 1) -> GapScores:
    """Score the first `window_s` of `passes`."""
    return GapScores(*_gap_scores(passes.table, passes.offsets, float(window_s), fold))


def gaps_at(passes: Passes, point: int, window_s: float, fold: int = 1) -> Array:
    """The (start, end) of each gap at one point."""
    rows = passes.at(point)
    gaps = np.empty((len(rows) + 1, 2))
    return gaps[: find_gaps(rows, float(window_s), np.empty(fold), gaps)]


@inlined
def _keep_latest(latest: Array, end: float) -> None:
    """Enter `end` in `latest`, which holds the greatest so far in rising order."""
    if end > latest[0]:
        index = 0
        while index + 1 < len(latest) and latest[index + 1] < end:
            latest[index] = latest[index + 1]
            index += 1
        latest[index] = end


@kernel
def find_gaps(rows: Array, window_s: float, latest: Array, gaps: Array) -> int:
    """Write one point's gaps into `gaps` and count them. `latest` is work space, as long as the fold.

    Coverage holds until the fold-th latest set among the passes that have risen.
    """
    latest[:] = 0.0
    count, start = np.uint64(0), 0.0
    if len(latest) == 1:
        for row in range(len(rows)):
            rise = rows[row, RISE]
            if rise >= window_s:
                break
            gaps[count, 0], gaps[count, 1] = start, rise
            count += np.uint64(rise > start)
            start = rows[row, SET] if rows[row, SET] > start else start
    else:
        for row in range(len(rows)):
            rise = rows[row, RISE]
            if rise >= window_s:
                break
            _keep_latest(latest, rows[row, SET])
            if latest[0] > rise:
                gaps[count, 0], gaps[count, 1] = start, rise
                count += np.uint64(rise > start)
                start = latest[0]
    gaps[count, 0], gaps[count, 1] = start, window_s
    return int(np.int64(count)) + (window_s > start)


@vector_kernel
def _sum_of_squares(lengths_s: Array) -> float:
    squares = 0.0
    for gap in range(len(lengths_s)):
        squares += lengths_s[gap] * lengths_s[gap]
    return squares


@kernel
def point_scores(rows: Array, window_s: float, latest: Array, gaps: Array) -> tuple[float, float, float]:
    """Return one point's `GapScores`. `latest` and `gaps` are work space, as for `find_gaps`."""
    count, lengths_s = find_gaps(rows, window_s, latest, gaps), gaps.reshape(-1)
    longest = longest_start = 0.0
    for gap in range(count):
        start = gaps[gap, 0]
        lengths_s[gap] = length = gaps[gap, 1] - start  # It overwrites only gaps that are done with.
        if length > longest:
            longest, longest_start = length, start
    return _sum_of_squares(lengths_s[:count]) / window_s, longest, longest_start


@kernel
def _gap_scores(table: Array, offsets: Indices, window_s: float, fold: int) -> Array:
    points, most = len(offsets) - 1, 0
    for point in range(points):
        most = max(most, offsets[point + 1] - offsets[point])
    scores, latest, gaps = np.empty((3, points)), np.empty(fold), np.empty((most + 1, 2))
    for point in range(points):
        rows = table[offsets[point] : offsets[point + 1]]
        scores[0, point], scores[1, point], scores[2, point] = point_scores(rows, window_s, latest, gaps)
    return scores
