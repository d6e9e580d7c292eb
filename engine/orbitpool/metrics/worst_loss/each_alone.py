"""The gaps if each satellite alone is lost, at any fold, in one sweep over each point's passes.

Losing a satellite opens just those steps of a point's timeline in which it is one of exactly `fold` in view.
Each such step joins the gaps on either side of it into one. Times are in seconds.
"""

import numpy as np

from orbitpool.access.gaps import GapScores, gap_scores
from orbitpool.access.passes import Passes
from orbitpool.access.rows import SATELLITE
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import kernel
from orbitpool.metrics.worst_loss.steps import covered_steps

_TAG, _LONGEST, _START = range(3)


def gaps_without_each(passes: Passes, window_s: float, satellites: int, fold: int) -> GapScores:
    """Return the gap scores with each satellite lost, each shaped (satellites, points)."""
    scores = np.repeat(np.array(gap_scores(passes, window_s, fold)).T[:, :, None], satellites, axis=2)
    for point in range(passes.points):
        rows = passes.at(point)
        _open_steps(rows, *covered_steps(rows, window_s, fold, 1), float(window_s), scores[point])
    return GapScores(*scores.transpose(1, 2, 0))


@kernel
def _open_steps(
    rows: Array, times: Array, offsets: Indices, members: Indices, window_s: float, scores: Array
) -> None:
    """Turn one point's `scores`, a column for each satellite, from those as built to those without it."""
    last_steps, starts = np.full(scores.shape[1], -2), np.zeros(scores.shape[1])
    for step in range(len(times)):
        start = times[step - 1, 1] if step else 0.0
        end = times[step + 1, 0] if step + 1 < len(times) else window_s
        for member in range(offsets[step], offsets[step + 1]):
            satellite = int(rows[members[member], SATELLITE])
            if last_steps[satellite] != step - 1:
                starts[satellite] = start
            last_steps[satellite] = step
            before, after = times[step, 0] - starts[satellite], end - times[step, 1]
            length = end - starts[satellite]
            scores[_TAG, satellite] += (length * length - before * before - after * after) / window_s
            if length > scores[_LONGEST, satellite]:
                scores[_LONGEST, satellite], scores[_START, satellite] = length, starts[satellite]
