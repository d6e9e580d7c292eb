"""Whether a gap opens in each of many trials, in which satellites come late and fail. A trial is one bit.

A gap longer than L begins where a pass sets, or at the start. So each such moment opens a window of L, and a
trial holds if every window has a pass of a satellite that works in that trial, or of enough different ones.
A window is read from its end, since the passes that fill it there also fill every later one until they set.
"""

import numpy as np
from numpy.typing import NDArray

from orbitpool.access.rows import RISE, SATELLITE, SET, put
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel

Bits = NDArray[np.uint64]
_NONE = np.uint64(0)


@kernel
def working_bits(times_s: Array, trials: Indices, offsets: Indices, first: Bits) -> Bits:
    """Return the trials in which each satellite works, after each of its events in turn.

    Satellite n has the events from `offsets[n]` on, in order of time. Each switches it on or off in one
    trial. Its rows begin at `offsets[n] + n`, with `first[n]`.
    """
    words = first.shape[1]
    bits = np.empty((len(times_s) + len(first), words), np.uint64)
    for satellite in range(len(first)):
        row = offsets[satellite] + satellite
        for word in range(words):
            bits[row, word] = first[satellite, word]
        for event in range(offsets[satellite], offsets[satellite + 1]):
            for word in range(words):
                bits[row + 1, word] = bits[row, word]
            row += 1
            bits[row, trials[event] >> 6] ^= np.uint64(1) << np.uint64(trials[event] & 63)
    return bits


@inlined
def _states(rows: Array, start_s: float, times_s: Array, offsets: Indices) -> Indices:
    """Return each pass's rows of `working_bits`, as it rises and as it sets."""
    states, nexts = np.empty((len(rows), 2), np.int64), offsets.copy()
    for row in range(len(rows)):
        satellite = int(rows[row, SATELLITE])
        event, past = nexts[satellite], offsets[satellite + 1]
        while event < past and times_s[event] <= start_s + rows[row, RISE]:
            event += 1
        nexts[satellite], states[row, 0] = event, event + satellite
        while event < past and times_s[event] < start_s + rows[row, SET]:
            event += 1
        states[row, 1] = event + satellite
    return states


@kernel
def drop_failing(
    table: Array,
    offsets: Indices,
    starts_s: Array,
    span_s: float,
    limit_s: float,
    times_s: Array,
    event_offsets: Indices,
    bits: Bits,
    units: Indices,
    lost: int,
    holding: Bits,
) -> None:
    """Clear in `holding` each trial with a gap over `limit_s`, once any `lost` of its `units` are gone too.

    `units` has a number for each satellite, or -1 if it cannot be lost so. A pass counts only in the trials
    in which its satellite works all through it.
    """
    words, points = len(holding), (len(offsets) - 1) // len(starts_s)
    short = np.empty((lost + 1, words), np.uint64)  # Row k: the trials with no more than k units so far.
    counted, stamps = np.empty((len(units), words), np.uint64), np.full(len(units), -1)
    window = 0
    for sample in range(len(offsets) - 1):
        rows = table[offsets[sample] : offsets[sample + 1]]
        states = _states(rows, starts_s[sample // points], times_s, event_offsets)
        under_way, open_count = np.empty(len(rows), np.int64), 0
        past, filled_from_s, filled_until_s = 0, 0.0, 0.0
        for anchor in range(-1, len(rows)):
            from_s = rows[anchor, SET] if anchor >= 0 else 0.0
            if anchor > 0:
                under_way[open_count], kept = anchor - 1, 0
                for index in range(open_count + 1):
                    under_way[kept] = under_way[index]
                    kept += rows[under_way[index], SET] > rows[anchor, RISE]
                open_count = kept
            if from_s + limit_s >= span_s or filled_from_s <= from_s < filled_until_s:
                continue
            while past < len(rows) and rows[past, RISE] <= from_s + limit_s:
                past += 1
            while past > anchor + 1 and rows[past - 1, RISE] > from_s + limit_s:
                past -= 1
            window, filled_from_s, filled_until_s = window + 1, from_s, span_s
            for level in range(lost + 1):
                for word in range(words):
                    short[level, word] = holding[word]
            left = ~_NONE
            for index in range(past - 1, anchor - open_count, -1):
                row = index if index > anchor else under_way[anchor - index]
                if rows[row, SET] <= from_s:
                    continue
                filled_until_s = min(filled_until_s, rows[row, SET])
                unit, left = units[int(rows[row, SATELLITE])] if lost else -1, _NONE
                for word in range(words):
                    works = bits[states[row, 0], word] & bits[states[row, 1], word]
                    if unit < 0:
                        short[lost, word] &= ~works
                    else:
                        before = counted[unit, word] if stamps[unit] == window else _NONE
                        counted[unit, word], works = before | works, works & ~before
                        for level in range(lost, 0, -1):
                            short[level, word] &= short[level - 1, word] | ~works
                        short[0, word] &= ~works
                    left |= short[lost, word]
                if unit >= 0:
                    stamps[unit] = window
                if not left:
                    break
            if left:
                left = _NONE
                for word in range(words):
                    holding[word] &= ~short[lost, word]
                    left |= holding[word]
                if not left:
                    return


@kernel
def drop_failing_by_place(
    table: Array,
    offsets: Indices,
    starts_s: Array,
    span_s: float,
    limit_s: float,
    times_s: Array,
    event_offsets: Indices,
    bits: Bits,
    units: Indices,
    lost: int,
    holding: Bits,
) -> None:
    """As `drop_failing`, over a single span, with a row of `holding` for each place."""
    for place in range(len(holding)):
        own, events = offsets[place : place + 2], (times_s, event_offsets, bits)
        drop_failing(table, own, starts_s, span_s, limit_s, *events, units, lost, holding[place])


@kernel
def while_working(
    table: Array, offsets: Indices, starts_s: Array, from_s: Array, until_s: Array
) -> tuple[Array, Indices]:
    """Return the parts of the passes that fall between each satellite's own two times."""
    kept, kept_offsets, used = np.empty((len(table) + 1, 3)), np.zeros_like(offsets), 0
    points = (len(offsets) - 1) // len(starts_s)
    for sample in range(len(offsets) - 1):
        start_s = starts_s[sample // points]
        for row in range(offsets[sample], offsets[sample + 1]):
            satellite = int(table[row, SATELLITE])
            rise = max(table[row, RISE], from_s[satellite] - start_s)
            end, at = min(table[row, SET], until_s[satellite] - start_s), used
            if end > rise:
                while at > kept_offsets[sample] and kept[at - 1, RISE] > rise:
                    put(kept, at, kept[at - 1, RISE], kept[at - 1, SET], kept[at - 1, SATELLITE])
                    at -= 1
                put(kept, at, rise, end, satellite)
                used += 1
        kept_offsets[sample + 1] = used
    return kept[:used], kept_offsets
