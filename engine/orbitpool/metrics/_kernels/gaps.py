"""Kernels over each sample's gaps."""

import numpy as np

from orbitpool.access.gaps import find_gaps
from orbitpool.access.rows import RISE, SATELLITE, SET
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import kernel
from orbitpool.metrics._kernels.histogram import add_value


@kernel
def all_gaps(table: Array, offsets: Indices, span_s: float, fold: int) -> tuple[Array, Indices]:
    """Every gap as a row of (start_s, end_s, 0), and each sample's first row."""
    gaps, latest = np.zeros((len(table) + len(offsets), 3)), np.empty(fold)
    firsts = np.zeros_like(offsets)
    for sample in range(len(offsets) - 1):
        rows = table[offsets[sample] : offsets[sample + 1]]
        firsts[sample + 1] = firsts[sample] + find_gaps(rows, span_s, latest, gaps[firsts[sample] :])
    return gaps[: firsts[-1]], firsts


@kernel
def uncovered_s(gaps: Array, firsts: Indices) -> Array:
    totals = np.zeros(len(firsts) - 1)
    for sample in range(len(totals)):
        for row in range(firsts[sample], firsts[sample + 1]):
            totals[sample] += gaps[row, SET] - gaps[row, RISE]
    return totals


@kernel
def pool_gaps(
    gaps: Array, firsts: Indices, span_s: float, weights: Array, first: int, past: int, pool: Array
) -> None:
    """Add the gaps of samples `first` up to `past`. One that an end cuts counts only if there is no other."""
    for sample in range(first, past):
        low, high = firsts[sample], firsts[sample + 1]
        if high > low and weights[sample] > 0:
            whole_low, whole_high = low + (gaps[low, RISE] <= 0), high - (gaps[high - 1, SET] >= span_s)
            if whole_high > whole_low:
                low, high = whole_low, whole_high
            for row in range(low, high):
                add_value(pool, gaps[row, SET] - gaps[row, RISE], weights[sample])


@kernel
def longest_with_a_group_lost(table: Array, offsets: Indices, span_s: float, groups: Indices) -> Array:
    """At fold 1, each sample's longest gap with the worst group of satellites lost. Group -1 cannot be.

    It keeps the latest set time and its group, and the latest among all other groups.
    """
    longest = np.zeros(len(offsets) - 1)
    for sample in range(len(longest)):
        latest, leader, runner_up = 0.0, -1, 0.0
        for row in range(offsets[sample], offsets[sample + 1]):
            group, end = groups[int(table[row, SATELLITE])], table[row, SET]
            since = latest if leader < 0 or group == leader else runner_up
            longest[sample] = max(longest[sample], table[row, RISE] - since)
            if group == leader:
                latest = max(latest, end)
            elif end > latest:
                latest, leader, runner_up = end, group, latest
            else:
                runner_up = max(runner_up, end)
        longest[sample] = max(longest[sample], span_s - (latest if leader < 0 else runner_up))
    return longest
