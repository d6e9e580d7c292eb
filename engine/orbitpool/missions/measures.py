"""A fleet's gaps and worst loss over some points, from its passes."""

import time
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from orbitpool.compiled import kernel
from orbitpool.coverage.gaps import gap_scores, point_scores
from orbitpool.coverage.motion import Array, Indices
from orbitpool.coverage.passes import Passes, PlanePasses, handles_of, merge
from orbitpool.coverage.sight import Sight
from orbitpool.coverage.sorting import bucket_space, count_rows, gather
from orbitpool.resilience.outage import NO_OUTAGE, Outage
from orbitpool.resilience.single import ring_for, seen_within, worst_window
from orbitpool.resilience.worst import worst_loss
from orbitpool.study import Study


class Measures(NamedTuple):
    gaps: Array
    """The three rows of `GapScores`."""
    outage: Outage
    """It may name only the satellites whose loss is needed, and may be shorter than one known already."""
    passes: int


def measure_passes(
    study: Study, passes: Passes, satellites: int, allowed_s: float, so_far: Outage = NO_OUTAGE
) -> Measures:
    """The worst loss gets `allowed_s`, and need not be found unless it beats `so_far`."""
    fold, loss, deadline = study.access.fold, study.loss, time.monotonic() + allowed_s
    lost = loss.lost(satellites)
    outage = worst_loss(passes, study.loss_window_s, satellites, lost, fold, loss.method, deadline, so_far)
    return Measures(np.array(gap_scores(passes, study.window_s, fold)), outage, len(passes.table))


def measure_fleets(
    study: Study,
    sight: Sight,
    fleets: Sequence[Sequence[PlanePasses]],
    allowed_s: float,
    so_far: Outage = NO_OUTAGE,
) -> list[Measures]:
    """`measure_passes` of each fleet's merged planes. At fold 1 one kernel does it all, free of the GIL."""
    sizes = [sum([plane.satellites for plane in fleet]) for fleet in fleets]
    if study.access.fold > 1 or study.loss.method != "fast":
        return [
            measure_passes(study, merge(fleet, sight), size, allowed_s, so_far)
            for fleet, size in zip(fleets, sizes, strict=True)
        ]
    gaps, windows, counts, seen = _measure_all(
        handles_of(chain.from_iterable(fleets)),
        np.array([0, *accumulate(map(len, fleets))]),
        np.array(sizes, np.int64),
        np.array(list(map(study.loss.lost, sizes)), np.int64),
        len(sight.points),
        float(sight.window_s),
        float(study.loss_window_s),
    )
    return [
        Measures(scores, Outage(point, start_s, end_s, tuple(removed[:needed])), passes)
        for scores, (start_s, end_s), (point, needed, passes), removed in zip(
            gaps, windows.tolist(), counts.tolist(), seen.tolist(), strict=True
        )
    ]


@kernel
def _measure_all(
    handles: Indices,
    firsts: Indices,
    sizes: Indices,
    lost: Indices,
    points: int,
    window_s: float,
    loss_window_s: float,
) -> tuple[Array, Array, Indices, Indices]:
    """Sort and score each point's passes while they are in the processor's cache.

    Returns, for each fleet: its gaps, its worst window, that window's point with the number of satellites
    seen in it and of all passes, and those satellites.
    """
    fleets, most_lost = len(sizes), 0
    for fleet in range(fleets):
        most_lost = max(most_lost, lost[fleet])
    scores, windows = np.empty((fleets, 3, points)), np.zeros((fleets, 2))
    counts, seen = np.zeros((fleets, 3), np.int64), np.zeros((fleets, most_lost), np.int64)
    for fleet in range(fleets):
        planes, satellites = handles[firsts[fleet] : firsts[fleet + 1]], sizes[fleet]
        offsets, most = count_rows(planes, points)
        table, starts, ring = np.empty((most, 3)), bucket_space(most), ring_for(satellites, lost[fleet])
        latest, gaps = np.empty(1), np.empty((most + 1, 2))
        counts[fleet, 2] = offsets[points]
        for point in range(points):
            rows = table[: offsets[point + 1] - offsets[point]]
            gather(planes, point, window_s, starts, rows)
            tag, longest, longest_start = point_scores(rows, window_s, latest, gaps)
            scores[fleet, 0, point], scores[fleet, 1, point] = tag, longest
            scores[fleet, 2, point] = longest_start
            start, end = worst_window(rows, loss_window_s, satellites, ring)
            if end - start > windows[fleet, 1] - windows[fleet, 0]:
                windows[fleet, 0], windows[fleet, 1] = start, end
                needed = seen_within(rows, start, end, satellites)[:most_lost]
                counts[fleet, 0], counts[fleet, 1] = point, len(needed)
                for place in range(len(needed)):
                    seen[fleet, place] = needed[place]
    return scores, windows, counts, seen
