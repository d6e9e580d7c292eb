"""Annealing of slots on repeating ground tracks, as a covering problem over places and times.

A look that lasts until t, and whose data is ready at r, answers in time every request made from r - limit up
to t. A fleet has no gap over the limit if its looks so cover the whole repeat cycle, at every place. Moving a
satellite's node only shifts its track's looks in time, so what a track would add at every shift at once is a
cross-correlation. Each step takes one plane out, and puts it back on the best of a few tracks, give or take
some noise. Places that stay uncovered gain weight, which gets the fleet out of a local optimum.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel
from orbitpool.units import DAY_S

TRACK, SHIFT, COUNT, SEAT = range(4)
"""The columns of a slot. Its plane's satellites are evenly spaced, and a track of -1 is not yet chosen.
It may use only the bands of its seat."""
PLACE, LIMIT, NEED, READY, WEIGHT, SHARED, LIT_FROM, LIT_FOR = range(8)
"""The columns of a demand: a place's index, the limit (s), how many satellites must answer each request, the
column of a look that says when it is ready, a weight, whether it draws on the share that may stay uncovered,
and the time of day (s) in which the Sun allows a look."""
_RISE, _SET = 0, 1
_BINS = 1440


class LookTable(NamedTuple):
    """One cycle's looks as rows of (rise_s, set_s, delivered_s), in order for each place and track."""

    looks: Array
    offsets: Indices
    """The first row of place p and track k is at index `p * tracks + k`."""
    tracks: int
    cycle_s: float
    days: int


class Cooling(NamedTuple):
    """The noise is a share of the demand's total, and falls from `first_noise` to `last_noise`."""

    first_noise: float = 4e-3
    last_noise: float = 2e-4
    candidates: int = 12
    """The tracks that each step tries."""
    weight_gain: float = 0.3
    weight_memory: float = 0.98


@inlined
def _sort(values: Array, count: int) -> None:
    for index in range(1, count):
        value, at = values[index], index
        while at and values[at - 1] > value:
            values[at] = values[at - 1]
            at -= 1
        values[at] = value


@inlined
def covers(
    table: LookTable, demand: Array, track: int, low_s: float, high_s: float, spans: Array, used: int
) -> int:
    """Append the disjoint spans that a track covers, with looks that are lit at any shift in a range."""
    first, at = used, int(demand[PLACE]) * table.tracks + track % table.tracks
    for row in range(table.offsets[at], table.offsets[at + 1]):
        rise, end = table.looks[row, _RISE], table.looks[row, _SET]
        if demand[LIT_FOR] < DAY_S:
            since_s = (rise + low_s - demand[LIT_FROM]) % DAY_S
            if since_s + end - rise + high_s - low_s > demand[LIT_FOR]:
                continue
        start = table.looks[row, int(demand[READY])] - demand[LIMIT]
        if start < end:
            spans[used, 0], spans[used, 1] = max(start, spans[used - 1, 1]) if used > first else start, end
            used += 1
    if used > first:
        spans[first, 0] = max(spans[first, 0], spans[used - 1, 1] - table.cycle_s)
    return used


@inlined
def _merge(spans: Array, count: int, cycle_s: float) -> None:
    """Order spans by their ends, and cut each where the one before it ends."""
    for index in range(1, count):
        start, end, at = spans[index, 0], spans[index, 1], index
        while at and spans[at - 1, 1] > end:
            spans[at, 0], spans[at, 1] = spans[at - 1, 0], spans[at - 1, 1]
            at -= 1
        spans[at, 0], spans[at, 1] = start, end
    for index in range(count):
        spans[index, 0] = max(
            spans[index, 0], spans[index - 1, 1] if index else spans[count - 1, 1] - cycle_s
        )


@kernel
def _uncovered(
    table: LookTable, demands: Array, slots: Array, holes: Array, firsts: Indices, totals: Array, work: Array
) -> None:
    """Write each demand's uncovered spans in `holes`, their first row in `firsts`, their sum in `totals`."""
    cycle_s, spans, starts, ends = table.cycle_s, work[0].reshape(-1, 2), work[1], work[2]
    for index in range(len(demands)):
        demand, count, depth = demands[index], 0, 0
        for slot in range(len(slots)):
            track, shift_s, members = int(slots[slot, TRACK]), slots[slot, SHIFT], int(slots[slot, COUNT])
            for member in range(members if track >= 0 else 0):
                own = track + member * table.tracks // members
                for span in range(covers(table, demand, own, shift_s, shift_s, spans, 0)):
                    starts[count] = start = (spans[span, 0] + shift_s) % cycle_s
                    end = start + spans[span, 1] - spans[span, 0] + 1e-6
                    depth += end >= cycle_s
                    ends[count] = end - cycle_s if end >= cycle_s else end
                    count += 1
        _sort(starts, count)
        _sort(ends, count)
        used, since, opened, closed, totals[index] = firsts[index], 0.0, 0, 0, 0.0
        while since < cycle_s:
            opens = starts[opened] if opened < count else cycle_s
            closes = ends[closed] if closed < count else cycle_s
            until = min(opens, closes)
            if depth < demand[NEED] and until > since:
                holes[used, 0], holes[used, 1] = since, until
                totals[index] += until - since
                used += 1
            since = until
            if opens <= closes:
                opened, depth = opened + 1, depth + 1
            else:
                closed, depth = closed + 1, depth - 1
        firsts[index + 1] = used


@inlined
def _kink(curve: Array, at: float, size: float) -> None:
    """Add a change of slope at a fractional bin, which must be above -2 `_BINS`."""
    whole = int(at + 2 * _BINS)
    share, index = at + 2 * _BINS - whole, whole % _BINS
    curve[index] += size * (1 - share)
    curve[index + 1] += size * share


@kernel
def _gains(
    table: LookTable,
    demands: Array,
    weights: Array,
    holes: Array,
    firsts: Indices,
    slot: tuple[int, int, float, float],
    spans: Array,
    curve: Array,
) -> bool:
    """Fill `curve` with the weighted time that a plane would cover, at each shift. Say if it covers any.

    `slot` is its track, its satellites and a range of shifts. The overlap of two spans is a trapezoid in the
    shift, so its four corners are entered as changes of slope, which are then summed twice round the cycle.
    """
    track, members, low_s, high_s = slot
    scale, area = _BINS / table.cycle_s, 0.0
    curve[:] = 0.0
    for index in range(len(demands)):
        if firsts[index] == firsts[index + 1]:
            continue
        count, weight = 0, weights[index]
        for member in range(members):
            own = track + member * table.tracks // members
            count = covers(table, demands[index], own, low_s, high_s, spans, count)
        if members > 1 and demands[index, NEED] == 1:
            _merge(spans, count, table.cycle_s)
        for span in range(count):
            start, end = spans[span, 0] * scale, spans[span, 1] * scale
            for hole in range(firsts[index], firsts[index + 1]):
                opens, closes = holes[hole, 0] * scale, holes[hole, 1] * scale
                _kink(curve, opens - end, weight)
                _kink(curve, opens - start, -weight)
                _kink(curve, closes - end, -weight)
                _kink(curve, closes - start, weight)
                area += weight * (end - start) * (closes - opens)
    if area <= 0:
        return False
    curve[0] += curve[_BINS]
    slope = value = total = 0.0
    for index in range(_BINS):
        slope += curve[index]
        curve[index] = value
        total += value
        value += slope
    tilt = value / _BINS
    level = (area - total) / _BINS + tilt * (_BINS - 1) / 2
    for index in range(_BINS):
        curve[index] = (curve[index] - tilt * index + level) / scale
    curve[_BINS] = curve[0]
    return True


@kernel
def anneal(
    table: LookTable,
    demands: Array,
    allowed_s: float,
    bands: Array,
    slots: Array,
    steps: int,
    cooling: Cooling,
    rng: Generator,
) -> tuple[float, int, Array]:
    """Improve `slots` in place. Return the weighted time that they miss, the steps, and each demand's miss.

    `bands` has rows of the least and greatest shift, within one nodal day, and the seat that reaches them.
    Shared demands may leave `allowed_s` uncovered. It ends once nothing is missed, so a slot may
    be left without a track.
    """
    most = 1
    for at in range(len(table.offsets) - 1):
        most = max(most, table.offsets[at + 1] - table.offsets[at])
    most = 2 * (most * int(slots[:, COUNT].sum()) + 1)
    work, holes = np.empty((3, most)), np.empty((most * len(demands), 2))
    firsts, totals, curve = np.zeros(len(demands) + 1, np.int64), np.empty(len(demands)), np.empty(_BINS + 1)
    weights, best, least = demands[:, WEIGHT].copy(), slots.copy(), 1e300
    whole = weights.sum() * table.cycle_s
    least_totals = totals.copy()
    timed, day_s = demands[:, LIT_FOR].min() < DAY_S, table.cycle_s / table.days
    step = 0
    while True:
        _uncovered(table, demands, slots, holes, firsts, totals, work)
        missed = shared = 0.0
        for index in range(len(demands)):
            own = demands[index, WEIGHT]
            if demands[index, SHARED]:
                shared += own * totals[index]
            else:
                missed += own * totals[index]
                weights[index] = own + cooling.weight_memory * (weights[index] - own)
                weights[index] += own * cooling.weight_gain * (totals[index] > 0)
        excess = missed + max(shared - allowed_s, 0.0)
        if excess < least:
            least, best, least_totals = excess, slots.copy(), totals.copy()
        if least == 0 or step == steps:
            for row in range(len(slots)):
                slots[row, TRACK], slots[row, SHIFT] = best[row, TRACK], best[row, SHIFT]
            return least, step, least_totals
        step += 1
        slot = int(rng.random() * len(slots))
        for each in range(len(slots) if step <= len(slots) else 0):
            if slots[each, TRACK] < 0:
                slot = each
        old, members = int(slots[slot, TRACK]), int(slots[slot, COUNT])
        slots[slot, TRACK] = -1
        _uncovered(table, demands, slots, holes, firsts, totals, work)
        slots[slot, TRACK] = old
        noise = whole * cooling.first_noise * (cooling.last_noise / cooling.first_noise) ** (step / steps)
        top, tried, first, past = -np.inf, 0, len(bands), 0
        for each in range(len(bands)):
            if bands[each, 2] == slots[slot, SEAT]:
                first, past = min(first, each), each + 1
        for draw in range(8 * cooling.candidates):
            track, band = int(rng.random() * table.tracks), first + int(rng.random() * (past - first))
            if old >= 0 and draw <= cooling.candidates // 3:
                track = (old + round(rng.standard_normal() * draw**2)) % table.tracks
                for each in range(first, past):
                    if (slots[slot, SHIFT] - bands[each, 0]) % day_s <= bands[each, 1] - bands[each, 0]:
                        band = each
            trial = track, members, bands[band, 0], bands[band, 1]
            if not _gains(table, demands, weights, holes, firsts, trial, work[0].reshape(-1, 2), curve):
                continue
            own_noise = noise * rng.random()
            for each in range(band, band + 1) if timed else range(first, past):
                width_s = bands[each, 1] - bands[each, 0]
                shifts = int(width_s * _BINS / table.cycle_s) + 1
                first_s = bands[each, 0] + rng.random() * width_s / shifts
                for day in range(table.days):
                    for shift in range(shifts):
                        shift_s = first_s + shift * width_s / shifts + day * day_s
                        shift_s -= table.cycle_s if shift_s >= table.cycle_s else 0.0
                        bins = min(shift_s * _BINS / table.cycle_s, _BINS - 1e-9)
                        low = int(bins)
                        gain = curve[low] + (bins - low) * (curve[low + 1] - curve[low]) + own_noise
                        gain += noise * rng.random() if gain + noise > top else 0.0
                        if gain > top:
                            top, slots[slot, TRACK], slots[slot, SHIFT] = gain, track, shift_s
            tried += 1
            if tried == cooling.candidates:
                break
