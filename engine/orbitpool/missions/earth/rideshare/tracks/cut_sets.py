"""Annealing of slots against failures: the spares go where they leave the fewest ways to open a gap.

The satellites that answer one request are a cut set: a gap opens if they all fail. A fleet's risk is the sum,
over its distinct cut sets, of the chance of that. The chance of no gap is then about exp(-risk) or more
(Esary and Proschan, 1963). A set counts once however many requests rest on it, so this is not the time left
uncovered.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel
from orbitpool.missions.earth.rideshare.tracks.annealing import (
    COUNT,
    LIMIT,
    NEED,
    SEAT,
    SHIFT,
    TRACK,
    LookTable,
    covers,
)

_TIME, _MARK, _SLOT = range(3)
"""The columns of an event, at which a satellite begins or ceases to answer. Its mark is negative as it
ceases. Marks are random, so that their sum tells one set of satellites from another."""
_CELLS, _NEGLIGIBLE, _GAP_SLOPE = 1 << 14, 3e-6, 6.0
_FIRST_BLUR, _LAST_BLUR = 1 / 6, 1 / 360
"""While it anneals, a cut set that lasts this share of the limit counts half, so that to shorten one gains.
"""
_FIRST_NOISE, _LAST_NOISE = 0.06, 0.003
_JUMPS = 0.06
"""This share of the steps tries a plane anywhere, and as many beside another, whose cut sets it then shares.
"""


class CutRisks(NamedTuple):
    """What a cut set's risk follows from."""

    by_size: Array
    """As from `cut_risks`."""
    launches: Indices = np.empty(0, np.int64)
    """The number of each slot's launch, unless launches are left out."""
    losing: Array = np.empty(0)
    """The chance that each launch is lost."""


def cut_risks(failing: float, satellites: int, most_needed: int) -> Array:
    """Return, at [k, n], the chance that fewer than k of n satellites work, each `failing` by itself."""
    risks = np.zeros((most_needed + 1, satellites + 1))
    for need, size in np.ndindex(risks.shape):
        risks[need, size] = sum(
            math.comb(size, left) * (1 - failing) ** left * failing ** (size - left)
            for left in range(min(need, size + 1))
        )
    return risks


@inlined
def _events(table: LookTable, demand: Array, slot: Array, marks: Array, spans: Array, events: Array) -> int:
    """Write one plane's events in order of time, with those under way at the cycle's start at time -1."""
    count, members = 0, int(slot[COUNT])
    for member in range(members):
        track = int(slot[TRACK]) + member * table.tracks // members
        for span in range(covers(table, demand, track, slot[SHIFT], slot[SHIFT], spans, 0)):
            start = (spans[span, 0] + slot[SHIFT]) % table.cycle_s
            end = start + spans[span, 1] - spans[span, 0] + 1e-6
            wraps = end >= table.cycle_s
            for edge in range(2 + wraps):
                time = start if edge == 0 else end - wraps * table.cycle_s if edge == 1 else -1.0
                at = count
                while at and events[at - 1, _TIME] > time:
                    events[at, _TIME], events[at, _MARK] = events[at - 1, _TIME], events[at - 1, _MARK]
                    at -= 1
                events[at, _TIME], events[at, _MARK] = time, -marks[member] if edge == 1 else marks[member]
                count += 1
    events[count, _TIME] = np.inf
    return count


@kernel
def _put(
    table: LookTable, demands: Array, slot: Array, row: int, marks: Array, fleet: Array, work: Array
) -> None:
    """Replace the events of the plane in `row` by those of `slot`. Each demand's end at an infinite time."""
    spans, events, merged = work[0], work[1], work[2]
    for index in range(len(demands)):
        _events(table, demands[index], slot, marks, spans, events)
        others, new, old, used = fleet[index], 0, 0, 0
        while min(others[old, _TIME], events[new, _TIME]) < np.inf:
            if events[new, _TIME] < others[old, _TIME]:
                merged[used, _TIME], merged[used, _MARK] = events[new, _TIME], events[new, _MARK]
                merged[used, _SLOT], new, used = row, new + 1, used + 1
            else:
                for column in range(3):
                    merged[used, column] = others[old, column]
                old, used = old + 1, used + (others[old, _SLOT] != row)
        merged[used, _TIME] = np.inf
        for at in range(used + 1):
            for column in range(3):
                others[at, column] = merged[at, column]


@inlined
def _set_risk(by_size: Array, size: int, aboard: Indices, losing: Array, one_will_do: bool) -> float:
    """Return the chance that too few of a cut set work. If several must, at most one launch is lost."""
    if one_will_do and len(aboard):
        risk = 1.0
        for launch in range(len(aboard)):
            risk *= losing[launch] + (1 - losing[launch]) * by_size[aboard[launch]]
        return risk
    risk = by_size[size]
    for launch in range(len(aboard)):
        if aboard[launch]:
            risk += losing[launch] * by_size[size - aboard[launch]]
    return risk


@kernel
def _risk(
    table: LookTable,
    demands: Array,
    risks: CutRisks,
    slot: Array,
    row: int,
    marks: Array,
    fleet: Array,
    blur_s: float,
    most: float,
    work: Array,
    cells: Array,
    filled: Indices,
) -> float:
    """Return the risk with `slot` in place of the plane in `row`, or once it passes `most`, the risk so far.

    `cells` is a hash table of each cut set's sum of marks and what it has counted for. It is left empty.
    """
    spans, events, total, found = work[0], work[1], 0.0, 0
    aboard = np.zeros(len(risks.losing), np.int64)  # How many of the present set each launch carries.
    for index in range(len(demands)):
        _events(table, demands[index], slot, marks, spans, events)
        others, by_size = fleet[index], risks.by_size[int(demands[index, NEED])]
        for launch in range(len(aboard)):
            aboard[launch] = 0
        new, old, size, key, since, shrank = 0, 0, 0, 0.0, 0.0, True
        while since < table.cycle_s:
            if events[new, _TIME] < others[old, _TIME]:
                time, mark, owner, new = events[new, _TIME], events[new, _MARK], row, new + 1
            else:
                time, mark, old = others[old, _TIME], others[old, _MARK], old + 1
                if time == np.inf:
                    time, mark, owner = table.cycle_s, 1.0, row
                else:
                    owner = int(others[old - 1, _SLOT])
                    if owner == row:
                        continue
            risk = 0.0
            if shrank and mark > 0 and time > since:
                risk = _set_risk(by_size, size, aboard, risks.losing, demands[index, NEED] == 1)
            if risk > _NEGLIGIBLE:
                counts, cell = risk * (time - since) / (time - since + blur_s), int(key) % _CELLS
                while cells[cell, 1] and cells[cell, 0] != key:
                    cell = (cell + 1) % _CELLS
                if size < demands[index, NEED] or found == len(filled):  # A gap counts more the longer it is.
                    total += counts + risk * (time - since) / demands[index, LIMIT] * _GAP_SLOPE
                elif counts > cells[cell, 1]:
                    filled[found], found = cell, found + (cells[cell, 1] == 0)
                    total += counts - cells[cell, 1]
                    cells[cell, 0], cells[cell, 1] = key, counts
            since, shrank = max(time, 0.0), mark < 0 or time < 0
            size, key = size + (1 if mark > 0 else -1), key + mark
            if len(aboard):
                aboard[risks.launches[owner]] += 1 if mark > 0 else -1
        if total > most:
            break
    for at in range(found):
        cells[filled[at], 1] = 0.0
    return total


@kernel
def spare(
    table: LookTable,
    demands: Array,
    risks: CutRisks,
    bands: Array,
    slots: Array,
    steps: int,
    first_warmth: float,
    last_warmth: float,
    rng: Generator,
) -> float:
    """Move `slots` in place to the least risk that `steps` moves find, and return it.

    A warmth of 1 forgets the start, and 0 only descends.
    """
    most = 1
    for at in range(len(table.offsets) - 1):
        most = max(most, table.offsets[at + 1] - table.offsets[at])
    most = 3 * most * int(slots[:, COUNT].sum()) + 2
    work, fleet = np.zeros((3, most, 3)), np.full((len(demands), most, 3), np.inf)
    marks = np.floor(1 + 2.0**40 * rng.random((len(slots), int(slots[:, COUNT].max()))))
    cells, filled = np.zeros((_CELLS, 2)), np.empty(_CELLS // 2, np.int64)
    for row in range(len(slots)):
        _put(table, demands, slots[row], row, marks[row], fleet, work)
    day_s, best, least = table.cycle_s / table.days, slots.copy(), np.inf
    limit_s = min(demands[:, LIMIT].min(), day_s / 2)
    step, risk, blur_s, noise = 0, 0.0, 0.0, 0.0
    while True:
        if step % 64 == 0 or step == steps:
            first = slots[0], 0, marks[0], fleet
            sharp = _risk(table, demands, risks, *first, 0.0, np.inf, work, cells, filled)
            if sharp < least:
                least, best = sharp, slots.copy()
            if step == steps:
                for row in range(len(slots)):
                    slots[row, TRACK], slots[row, SHIFT] = best[row, TRACK], best[row, SHIFT]
                return least
            heat = first_warmth + (last_warmth - first_warmth) * step / steps
            blur_s = limit_s * _LAST_BLUR * (_FIRST_BLUR / _LAST_BLUR) ** heat
            noise = _LAST_NOISE * (_FIRST_NOISE / _LAST_NOISE) ** heat
            risk = _risk(table, demands, risks, *first, blur_s, np.inf, work, cells, filled)
        step, row = step + 1, int(rng.random() * len(slots))
        slot, reach = slots[row].copy(), 30.0 ** rng.random()
        jump = rng.random()
        if jump < _JUMPS:
            slot[TRACK], slot[SHIFT] = int(rng.random() * table.tracks), rng.random() * table.cycle_s
        elif jump < 2 * _JUMPS:
            other = int(rng.random() * len(slots))
            slot[TRACK], slot[SHIFT] = slots[other, TRACK], slots[other, SHIFT]
        elif rng.random() < 0.6:
            slot[TRACK] = (
                slot[TRACK] + round(rng.standard_normal() * reach * table.tracks / 120)
            ) % table.tracks
        slot[SHIFT] = (
            slot[SHIFT] + rng.standard_normal() * limit_s / 3 / 30.0 ** rng.random()
        ) % table.cycle_s
        reached = False
        for low_s, high_s, seat in bands:
            reached |= seat == slot[SEAT] and (slot[SHIFT] - low_s) % day_s <= high_s - low_s
        bar = risk * (1 - noise * math.log(1 - rng.random()))
        if reached:
            tried = _risk(
                table, demands, risks, slot, row, marks[row], fleet, blur_s, bar, work, cells, filled
            )
            if tried <= bar:
                risk, slots[row, TRACK], slots[row, SHIFT] = tried, slot[TRACK], slot[SHIFT]
                _put(table, demands, slot, row, marks[row], fleet, work)
