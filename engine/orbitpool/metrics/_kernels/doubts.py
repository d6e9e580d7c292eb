"""Where one target's sure looks leave room for a long gap, in each of 64 trials. A trial is one bit.

Time is cut into slices, so narrow that a gap over the limit leaves `WINDOW_SLICES` in a row without a look.
Each slice is a word, and what a window holds is the OR of its slices. That takes three steps a window, as
each is the end of one block of slices and the start of the next (van Herk 1992).
"""

from typing import NamedTuple

import numpy as np

from orbitpool.arrays import Array, Indices
from orbitpool.compiled import borrowing, inlined, kernel
from orbitpool.metrics._kernels.trials import Bits

WINDOW_SLICES = 24
MOST_SATELLITES = 64
"""In `doubts_after_a_loss`, where a bit of a slice is a satellite."""
_NONE, _ONE = np.uint64(0), np.uint64(1)
_TOGETHER = 6
"""So many windows in a row are first tried by the slices that they share."""


class Slicing(NamedTuple):
    """A stretch of the span in slices. Its times, like the looks', count from the span's `start_s`."""

    start_s: float
    from_s: float
    until_s: float
    width_s: float
    error_s: float
    """The most that a look is from its pass."""
    pass_s: float
    """The longest that a pass can be."""


def slice_width_s(limit_s: float, error_s: float) -> float:
    return (limit_s - 2 * error_s) / (WINDOW_SLICES + 1)


@kernel
def doubts(
    looks_s: Array,
    runs: Indices,
    slicing: Slicing,
    times_s: Array,
    offsets: Indices,
    bits: Bits,
    holding: np.uint64,
) -> tuple[Array, Bits]:
    """Return stretches that hold every long gap, as rows of (from_s, until_s), and the trials of each.

    `looks_s` and `runs` are those of `SureLooks`. The three arrays after `slicing` are the trials' `Events`.
    """
    start_s, from_s, until_s, width_s, error_s, pass_s = slicing
    slices, per_s = int((until_s - from_s) / width_s), 1 / width_s
    seen = np.zeros(slices + 2 * WINDOW_SLICES, np.uint64)  # The trials with a look in each slice.
    first, clear_s = 0, pass_s + error_s
    for run in range(len(runs)):
        satellite, after_s, before_s, works = runs[run, 0], 0.0, 0.0, _NONE
        earliest, past = offsets[satellite], offsets[satellite + 1]
        for look in range(first, runs[run, 1]):
            t = looks_s[np.uint64(look)]
            if not after_s < t < before_s:  # Between these, a pass meets none of its satellite's events.
                event = earliest
                while event < past and times_s[event] < start_s + t:
                    event += 1
                after_s = max(times_s[event - 1] - start_s + clear_s, from_s) if event > earliest else from_s
                before_s = min(times_s[event] - start_s - clear_s, until_s) if event < past else until_s
                works = bits[event + satellite, 0]
                if not after_s < t < before_s:
                    continue
            seen[np.uint64((t - from_s) * per_s)] |= works
        first = runs[run, 1]
    windows, trials, count = np.empty((slices // 2 + 1, 2), np.int64), np.empty(slices // 2 + 1, np.uint64), 0
    ends, starts = np.empty(WINDOW_SLICES, np.uint64), np.empty(WINDOW_SLICES, np.uint64)
    for block in range(0, slices - WINDOW_SLICES + 1, WINDOW_SLICES):
        late = early = ~holding  # Each window holds this block's second half, or the next one's first.
        for each in range(WINDOW_SLICES // 2):
            late |= seen[np.uint64(block + WINDOW_SLICES // 2 + each)]
            early |= seen[np.uint64(block + WINDOW_SLICES + each)]
        if ~(late & early):
            _two_parts(seen, block, ends, starts)
            for each in range(min(WINDOW_SLICES, slices - WINDOW_SLICES + 1 - block)):
                unseen = holding & ~(ends[each] | starts[each])
                if unseen:
                    count = _enter(windows, trials, count, block + each, unseen)
    return _stretches_s(windows, count, slicing), trials[:count].copy()


@kernel
def doubts_after_a_loss(
    looks_s: Array,
    runs: Indices,
    slicing: Slicing,
    from_s: Array,
    until_s: Array,
    numbers: Indices,
    lost: int,
    launches: Bits,
) -> tuple[Array, Bits]:
    """As `doubts`, once any `lost` satellites are gone too. If there are `launches`, all from one such set.

    The trials have these `numbers`, and the `Lives` given by `from_s` and `until_s`.
    """
    slices, per_s = int((slicing.until_s - slicing.from_s) / slicing.width_s), 1 / slicing.width_s
    seen, first = np.zeros(slices + 2 * WINDOW_SLICES, np.uint64), 0  # The satellites in each slice.
    for run in range(len(runs)):
        satellite = _ONE << np.uint64(runs[run, 0])
        for look in range(first, runs[run, 1]):
            t = looks_s[np.uint64(look)]
            if slicing.from_s < t < slicing.until_s:
                seen[np.uint64((t - slicing.from_s) * per_s)] |= satellite
        first = runs[run, 1]
    windows, trials, count = np.empty((slices // 2 + 1, 2), np.int64), np.empty(slices // 2 + 1, np.uint64), 0
    ends, starts = np.empty(WINDOW_SLICES, np.uint64), np.empty(WINDOW_SLICES, np.uint64)
    working, changes_s = np.empty(len(numbers), np.uint64), -np.inf
    clear_s = slicing.pass_s + slicing.error_s
    for block in range(0, slices - WINDOW_SLICES + 1, WINDOW_SLICES):
        first_s = slicing.start_s + slicing.from_s + block * slicing.width_s - clear_s
        last_s = first_s + 2 * (WINDOW_SLICES * slicing.width_s + clear_s)
        if last_s > changes_s:
            changes_s = _working_throughout(from_s, until_s, numbers, first_s, last_s, working)
        _two_parts(seen, block, ends, starts)
        for some in range(0, WINDOW_SLICES, _TOGETHER):
            if not _left_unseen(ends[some + _TOGETHER - 1] | starts[some], working, numbers, lost, launches):
                continue
            for each in range(some, min(some + _TOGETHER, slices - WINDOW_SLICES + 1 - block)):
                unseen = _left_unseen(ends[each] | starts[each], working, numbers, lost, launches)
                if unseen:
                    count = _enter(windows, trials, count, block + each, unseen)
    return _stretches_s(windows, count, slicing), trials[:count].copy()


@borrowing
def _two_parts(seen: Bits, block: int, ends: Bits, starts: Bits) -> None:
    """Write what each window that begins in a block holds of its end, and of the next one's start."""
    end = start = _NONE
    for each in range(WINDOW_SLICES):
        end |= seen[np.uint64(block + WINDOW_SLICES - 1 - each)]
        ends[WINDOW_SLICES - 1 - each], starts[each] = end, start
        start |= seen[np.uint64(block + WINDOW_SLICES + each)]


@borrowing
def _working_throughout(
    from_s: Array, until_s: Array, numbers: Indices, first_s: float, last_s: float, working: Bits
) -> float:
    """Write each trial's satellites that work between two times. Return when any next begins or ceases to."""
    changes_s = np.inf
    for trial in range(len(numbers)):
        working[trial] = _NONE
        for satellite in range(len(from_s)):
            begins_s, ends_s = from_s[satellite, numbers[trial]], until_s[satellite, numbers[trial]]
            if begins_s < first_s and ends_s > last_s:
                working[trial] |= _ONE << np.uint64(satellite)
            if ends_s > last_s:
                changes_s = min(changes_s, ends_s if begins_s < first_s else begins_s)
    return changes_s


@borrowing
def _left_unseen(looking: np.uint64, working: Bits, numbers: Indices, lost: int, launches: Bits) -> np.uint64:
    """Return the trials in which a loss can take all that work of the `looking` satellites."""
    unseen = _NONE
    for trial in range(len(working)):
        unseen |= np.uint64(_count(looking & working[trial]) <= lost) << np.uint64(numbers[trial])
    for trial in range(len(working) if unseen and len(launches) else 0):
        own = _ONE << np.uint64(numbers[trial])
        if unseen & own:
            together = False
            for launch in range(len(launches)):
                together |= not looking & working[trial] & ~launches[launch]
            unseen ^= _NONE if together else own
    return unseen


@inlined
def _count(word: np.uint64) -> int:
    """Return the number of bits that are set, in a form that the compiler makes one instruction."""
    word -= (word >> _ONE) & np.uint64(0x5555555555555555)
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56)))


@borrowing
def _enter(windows: Indices, trials: Bits, count: int, window: int, unseen: np.uint64) -> int:
    """Add a window to the last of `count` runs of them, or begin another. Return their number."""
    if not count or window > windows[count - 1, 1] + 1:
        windows[count, 0], trials[count], count = window, _NONE, count + 1
    windows[count - 1, 1] = window
    trials[count - 1] |= unseen
    return count


@inlined
def _stretches_s(windows: Indices, count: int, slicing: Slicing) -> Array:
    stretches_s = np.empty((count, 2))
    for run in range(count):
        first, past = windows[run, 0] - 1, windows[run, 1] + WINDOW_SLICES + 1
        stretches_s[run, 0] = slicing.from_s + first * slicing.width_s - slicing.error_s
        stretches_s[run, 1] = slicing.from_s + past * slicing.width_s + slicing.error_s
    return stretches_s
