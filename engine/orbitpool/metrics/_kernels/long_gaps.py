"""The stretches of time in which a point can have a gap above some length."""

import numpy as np

from orbitpool.access.gaps import find_gaps
from orbitpool.access.rows import RISE, SATELLITE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import kernel

POINT, FROM, UNTIL, LENGTH, START = range(5)
"""The columns of a stretch. The last two are the length and the start of its longest gap."""


@kernel
def _enter(stretches: Array, used: int, point: int, start: float, end: float, length: float) -> int:
    """Add a gap to the last stretch if they overlap, or else as a new one. Return how many there are."""
    if used == 0 or stretches[used - 1, POINT] != point or stretches[used - 1, UNTIL] <= start:
        stretches[used, POINT], stretches[used, FROM], stretches[used, LENGTH] = point, start, 0.0
        used += 1
    stretches[used - 1, UNTIL] = end
    if length > stretches[used - 1, LENGTH]:
        stretches[used - 1, LENGTH], stretches[used - 1, START] = length, start
    return used


@kernel
def long_gaps(
    table: Array,
    offsets: Indices,
    span_s: float,
    above_s: float,
    groups: Indices,
    lost: int,
    slack_s: float,
    lateness_s: Array,
) -> Array:
    """At fold 1, return the stretches with a gap over `above_s` once the worst `lost` groups have failed.

    `groups` has each satellite's, or -1 if it cannot fail. A gap opens when the last of the other groups
    sets, so the `lost` + 1 that set latest are kept, in rising order. Each gap is lengthened by `slack_s`,
    and one between two satellites by the `lateness_s` of each.
    """
    stretches, used = np.empty((len(table) + len(offsets), 5)), 0
    sets, owners, setters = np.empty(lost + 1), np.empty(lost + 1, np.int64), np.empty(lost + 1, np.int64)
    for point in range(len(offsets) - 1):
        sets[:], owners[:], setters[:] = 0.0, -2, -1
        sure, sure_setter = 0.0, -1
        for row in range(offsets[point], offsets[point + 1] + 1):
            last = row == offsets[point + 1]
            rise, satellite = (span_s, -1) if last else (table[row, RISE], int(table[row, SATELLITE]))
            start, setter = (sure, sure_setter) if sure > sets[0] else (sets[0], setters[0])
            late_s = 0.0 if last else lateness_s[satellite]
            length = rise - start + slack_s + (-late_s if setter == satellite else late_s)
            if length > above_s:
                used = _enter(stretches, used, point, start, rise, length)
            if last:
                break
            end, group = table[row, SET] - late_s, groups[satellite]
            if group < 0:
                if end > sure:
                    sure, sure_setter = end, satellite
                continue
            at = lost
            while at > 0 and owners[at] != group:
                at -= 1
            if end > sets[at]:
                while at < lost and sets[at + 1] < end:
                    sets[at], owners[at], setters[at] = sets[at + 1], owners[at + 1], setters[at + 1]
                    at += 1
                sets[at], owners[at], setters[at] = end, group, satellite
    return stretches[:used].copy()


@kernel
def long_gaps_at_fold(table: Array, offsets: Indices, span_s: float, above_s: float, fold: int) -> Array:
    """Return the gaps over `above_s` at any fold, with every satellite working, as stretches."""
    stretches, used = np.empty((len(table) + len(offsets), 5)), 0
    gaps, latest = np.empty((len(table) + 1, 2)), np.empty(fold)
    for point in range(len(offsets) - 1):
        for gap in range(find_gaps(table[offsets[point] : offsets[point + 1]], span_s, latest, gaps)):
            start, end = gaps[gap, 0], gaps[gap, 1]
            if end - start > above_s:
                used = _enter(stretches, used, point, start, end, end - start)
    return stretches[:used].copy()
