"""The evaluator's fast route at fold 1: one kernel sorts a sample's passes, and scores its gaps and its
worst loss while they are still in the processor's cache.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from orbitpool.access.gaps import GapScores, point_scores
from orbitpool.access.passes import PlanePasses, handles_of
from orbitpool.access.rows import RISE, SATELLITE, SET, put
from orbitpool.access.sorting import bucket_space, count_rows, gather
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import kernel
from orbitpool.metrics.worst_loss.outage import Outage
from orbitpool.metrics.worst_loss.single import ring_for, seen_within, worst_window

_TAG, _LONGEST, _LONGEST_START, _DEGRADED = range(4)
_SAMPLE, _NEEDED, _PASSES = range(3)


class Sweep(NamedTuple):
    """What one sweep through a fleet's passes finds."""

    gaps: GapScores
    degraded_s: Array
    """Each sample's longest gap after its own worst loss."""
    outage: Outage
    """The longest gap after a loss at any sample. It names only the satellites whose loss opens it."""
    passes: int


def sweep_fleets(
    fleets: Sequence[Sequence[PlanePasses]],
    lost: Sequence[int],
    samples: int,
    span_s: float,
    loss_span_s: float,
) -> list[Sweep]:
    """Sweep each fleet, of which `lost` satellites may fail within the first `loss_span_s`."""
    scores, outages, counts, removed = _sweep_fleets(
        handles_of(chain.from_iterable(fleets)),
        np.array([0, *accumulate(map(len, fleets))]),
        np.array([sum([plane.satellites for plane in fleet]) for fleet in fleets], np.int64),
        np.array(lost, np.int64),
        samples,
        float(span_s),
        float(loss_span_s),
    )
    return list(map(_as_sweep, scores, outages.tolist(), counts.tolist(), removed.tolist()))


def sweep_segments(
    segments: Iterable[tuple[float, Sequence[PlanePasses]]],
    satellites: int,
    lost: int,
    samples: int,
    span_s: float,
    loss_span_s: float,
) -> Sweep:
    """Sweep one long span, given as the length and the passes of each of its consecutive segments.

    The result is that of one unbroken span, though only one segment's passes are held at a time.
    """
    scores, outage, counts = np.zeros((4, samples)), np.zeros(2), np.zeros(3, np.int64)
    removed, last_set_s, start_s = np.zeros(lost, np.int64), np.zeros((samples, satellites)), 0.0
    for length_s, planes in segments:
        times = np.array([start_s, length_s, span_s, loss_span_s], float)
        _sweep_segment(handles_of(planes), times, last_set_s, scores, outage, counts, removed)
        start_s += length_s
    return _as_sweep(scores, outage.tolist(), counts.tolist(), removed.tolist())


def _as_sweep(scores: Array, outage_s: list[float], counts: list[int], removed: list[int]) -> Sweep:
    tag_s, longest_s, longest_start_s, degraded_s = scores
    outage = Outage(counts[_SAMPLE], outage_s[0], outage_s[1], tuple(removed[: counts[_NEEDED]]))
    gaps = GapScores(tag_s, longest_s, longest_start_s)
    return Sweep(gaps, degraded_s, outage, counts[_PASSES])


@kernel
def _keep_worst(
    rows: Array,
    start: float,
    end: float,
    sample: int,
    satellites: int,
    outage: Array,
    counts: Indices,
    removed: Indices,
) -> None:
    """Record the gap from `start` to `end`, and the satellites that pass within it, if it is the longest."""
    if end - start > outage[1] - outage[0]:
        outage[0], outage[1] = start, end
        needed = seen_within(rows, start, end, satellites)[: len(removed)]
        counts[_SAMPLE], counts[_NEEDED] = sample, len(needed)
        for index in range(len(needed)):
            removed[index] = needed[index]


@kernel
def _sweep_fleets(
    handles: Indices,
    firsts: Indices,
    sizes: Indices,
    lost: Indices,
    samples: int,
    span_s: float,
    loss_span_s: float,
) -> tuple[Array, Array, Indices, Indices]:
    """Return the scores, worst outage, counts and removed satellites, each with a row for each fleet.

    Fleet f has the planes `handles[firsts[f] : firsts[f + 1]]`.
    """
    fleets, most_lost = len(sizes), 0
    for fleet in range(fleets):
        most_lost = max(most_lost, lost[fleet])
    scores, outages = np.empty((fleets, 4, samples)), np.zeros((fleets, 2))
    counts, removed = np.zeros((fleets, 3), np.int64), np.zeros((fleets, most_lost), np.int64)
    for fleet in range(fleets):
        planes, satellites = handles[firsts[fleet] : firsts[fleet + 1]], sizes[fleet]
        offsets, most = count_rows(planes, samples)
        table, buckets, ring = np.empty((most, 3)), bucket_space(most), ring_for(satellites, lost[fleet])
        latest, gaps, own = np.empty(1), np.empty((most + 1, 2)), scores[fleet]
        counts[fleet, _PASSES] = offsets[samples]
        for sample in range(samples):
            rows = table[: offsets[sample + 1] - offsets[sample]]
            gather(planes, sample, span_s, buckets, rows)
            own[_TAG, sample], own[_LONGEST, sample], own[_LONGEST_START, sample] = point_scores(
                rows, span_s, latest, gaps
            )
            start, end = worst_window(rows, loss_span_s, satellites, ring)
            own[_DEGRADED, sample] = end - start
            _keep_worst(rows, start, end, sample, satellites, outages[fleet], counts[fleet], removed[fleet])
    return scores, outages, counts, removed


@kernel
def _sweep_segment(
    planes: Indices,
    times: Array,
    last_set_s: Array,
    scores: Array,
    outage: Array,
    counts: Indices,
    removed: Indices,
) -> None:
    """Add one segment to the running results.

    All that the past can change is when each satellite last set, so each enters as one pass from time zero
    to then. The gap that is open at the segment's end is counted in TAG by the segment that closes it.
    """
    start_s, length_s, span_s, loss_span_s = times
    end_s, (samples, satellites) = start_s + length_s, last_set_s.shape
    offsets, most = count_rows(planes, samples)
    table, buckets = np.empty((satellites + most, 3)), bucket_space(most)
    latest, gaps, ring = np.empty(1), np.empty((len(table) + 1, 2)), ring_for(satellites, len(removed))
    for sample in range(samples):
        rows, last_s = table[: satellites + offsets[sample + 1] - offsets[sample]], last_set_s[sample]
        gather(planes, sample, length_s, buckets, rows[satellites:])
        covered_to_s, risen = 0.0, 0
        for satellite in range(satellites):
            put(rows, satellite, 0.0, last_s[satellite], satellite)
            covered_to_s = max(covered_to_s, last_s[satellite])
        for row in range(satellites, len(rows)):
            satellite = int(rows[row, SATELLITE])
            rows[row, RISE] += start_s
            rows[row, SET] += start_s
            risen += not (0 < rows[row, RISE] == start_s == last_s[satellite])  # Else it is under way.
            last_s[satellite] = rows[row, SET]
            covered_to_s = max(covered_to_s, rows[row, SET])
        counts[_PASSES] += risen

        tag_s, longest_s, longest_start_s = point_scores(rows, end_s, latest, gaps)
        open_s = 0.0 if end_s >= span_s else end_s - covered_to_s
        scores[_TAG, sample] += max(tag_s * end_s - open_s * open_s, 0.0) / span_s
        if longest_s > scores[_LONGEST, sample]:
            scores[_LONGEST, sample], scores[_LONGEST_START, sample] = longest_s, longest_start_s
        if start_s < loss_span_s:
            start, end = worst_window(rows, min(end_s, loss_span_s), satellites, ring)
            scores[_DEGRADED, sample] = max(scores[_DEGRADED, sample], end - start)
            _keep_worst(rows, start, end, sample, satellites, outage, counts, removed)
