"""The gaps of one stretch at every point of a cluster, as built and after the worst loss.

The methods are those of `access.gaps` and `metrics.worst_loss.single`. All lanes take the visits in one
order, though two that come within a minute or so may rise the other way round at some point. A gap there is
then that much too long.
"""

from typing import NamedTuple

import numpy as np

from orbitpool.access.sketch.clusters import USED, WEIGHT, Table
from orbitpool.access.sketch.visits import SATELLITE_BITS, SLOT_BITS, Visits
from orbitpool.compiled import inlined, lean_kernel
from orbitpool.simd import Lanes, greater, greatest, lesser, load, splat, store, total, where_less

COVERED_TO, LATEST_RISE, LATEST_SETS = range(3)
"""The rows of what a sweep carries from one stretch to the next. From `LATEST_SETS` on, they are the latest
sets of as many different satellites as are lost, and of one more."""
_SATELLITE, _LAST_KEY = (1 << SATELLITE_BITS) - 1, 1 << 62
_WIDEST_RATIOS = np.exp2(100 / np.exp2(np.arange(8)))

Rows = tuple[int, int]
"""The first, and one past the last."""


class Smoothing(NamedTuple):
    """Gaps are summed as (g / `typical_h`)^p, with p = 2^`squarings`, from 8 to 128."""

    typical_h: float
    squarings: int


@inlined
def _bounds(smoothing: Smoothing, cluster: Table) -> tuple[Lanes, Lanes, Lanes]:
    """The scale, and the ratios between which the power neither underflows nor overflows."""
    most = _WIDEST_RATIOS[smoothing.squarings]
    return load(cluster, USED) * splat(1 / smoothing.typical_h), splat(1 / most), splat(most)


@inlined
def _power(gap: Lanes, bounds: tuple[Lanes, Lanes, Lanes], squarings: int) -> Lanes:
    power = lesser(greater(gap * bounds[0], bounds[1]), bounds[2])
    power = power * power
    power = power * power
    power = power * power
    if squarings > 3:
        power = power * power
        if squarings > 4:
            power = power * power
            if squarings > 5:
                power = power * power
                if squarings > 6:
                    power = power * power
    return power


@inlined
def _copy(visits: Visits, row: int, to: int) -> None:
    visits.keys[np.uint64(to)] = visits.keys[np.uint64(row)]
    store(visits.times, 2 * to, load(visits.times, 2 * row))
    store(visits.times, 2 * to + 1, load(visits.times, 2 * row + 1))


@lean_kernel
def merge(visits: Visits, old: Rows, gone: tuple[int, int], new: Rows, to: int) -> int:
    """Copy the `old` rows and the `new`, in order of time, to those from `to` on. Returns where they end.

    Old visits of the two planes that are `gone` are left out.
    """
    row, stop = old
    for other in range(new[0], new[1] + 1):
        next_key = visits.keys[np.uint64(other)] if other < new[1] else _LAST_KEY
        while row < stop and visits.keys[np.uint64(row)] < next_key:
            plane = (visits.keys[np.uint64(row)] & _SATELLITE) >> SLOT_BITS
            _copy(visits, row, to)
            row, to = row + 1, to + ((plane != gone[0]) & (plane != gone[1]))
        if other < new[1]:
            _copy(visits, other, to)
            to += 1
    return to


@lean_kernel
def gaps_as_built(
    visits: Visits,
    rows: Rows,
    span_h: float,
    closes: bool,
    cluster: Table,
    smoothing: Smoothing,
    carried: Table,
) -> tuple[float, float, float]:
    """The weighted sum of the gaps' squares, the sum of their powers, and the longest.

    If the stretch `closes` the span, the gap that is open at its end counts.
    """
    (first, stop), zero, end, bounds = rows, splat(0), splat(span_h), _bounds(smoothing, cluster)
    squares, powers, longest, covered_to = zero, zero, zero, load(carried, COVERED_TO)
    for row in range(first, stop + closes):
        rise = lesser(load(visits.times, 2 * row), end) if row < stop else end
        gap = greater(rise - covered_to, zero)
        squares, longest = squares + gap * gap, greater(longest, gap)
        powers = powers + _power(gap, bounds, smoothing.squarings)
        if row < stop:
            covered_to = greater(covered_to, load(visits.times, 2 * row + 1))
    store(carried, COVERED_TO, covered_to)
    return total(squares * load(cluster, WEIGHT)), total(powers), greatest(longest)


@lean_kernel
def gaps_after_loss(
    visits: Visits,
    rows: Rows,
    span_h: float,
    closes: bool,
    cluster: Table,
    smoothing: Smoothing,
    carried: Table,
    last_sets: Table,
) -> tuple[float, float]:
    """The sum of the powers of the longest gaps that a loss can end at each rise, and the longest of them.

    `last_sets` has a row for each satellite's number. When one sets again, each of the latest sets that is no
    earlier than its last moves down a place if it is earlier than the new one.
    """
    (first, stop), zero, end, bounds = rows, splat(0), splat(span_h), _bounds(smoothing, cluster)
    powers, longest = zero, zero
    latest_rise, opens = load(carried, LATEST_RISE), load(carried, len(carried) - 1)
    for row in range(first, stop):
        satellite, rise = visits.keys[np.uint64(row)] & _SATELLITE, load(visits.times, 2 * row)
        old = load(last_sets, satellite)
        above = new = greater(load(visits.times, 2 * row + 1), old)
        store(last_sets, satellite, new)
        latest_rise = greater(latest_rise, lesser(rise, end))
        gap = where_less(zero, rise, latest_rise - opens, zero)
        powers, longest = powers + _power(gap, bounds, smoothing.squarings), greater(longest, gap)
        for place in range(LATEST_SETS, len(carried)):
            held = load(carried, place)
            opens = greater(held, where_less(held, old, zero, above))
            store(carried, place, opens)
            above = lesser(held, new)
    if closes:
        powers, longest = (
            powers + _power(end - opens, bounds, smoothing.squarings),
            greater(longest, end - opens),
        )
    store(carried, LATEST_RISE, latest_rise)
    return total(powers), greatest(longest)
