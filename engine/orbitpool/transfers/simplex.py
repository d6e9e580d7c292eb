"""A dual simplex for linear programs with a few rows and many bounded columns.

A transfer has five rows, one for each element, and thousands of columns. Each pivot here steps over
as many bounds as it can (the bound-flipping ratio test), so a solve takes some tens of pivots.
"""

import numpy as np
from numpy.typing import NDArray

from orbitpool.compiled import kernel

Floats = NDArray[np.float64]

_MAX_PIVOTS = 1000
_FEASIBLE = 1e-9
_SMALLEST_PIVOT = 1e-9


@kernel
def _entering(ratio: Floats, weight: Floats, order: NDArray[np.int64], slope: float) -> int:
    """The place in `order` of the ratio at which the weights, summed in rising ratio, reach `slope`.

    `order` is rearranged as in quickselect, so that smaller ratios come before that place. -1 if none.
    """
    low, high = 0, len(order)
    while low < high:
        pivot = ratio[order[(low + high) // 2]]
        below, at, above, passed = low, low, high, 0.0
        while at < above:
            column = order[at]
            if ratio[column] < pivot:
                order[at], order[below] = order[below], column
                passed += weight[column]
                below += 1
                at += 1
            elif ratio[column] > pivot:
                above -= 1
                order[at], order[above] = order[above], column
            else:
                at += 1
        if passed >= slope:
            high = below
            continue
        slope -= passed
        for place in range(below, above):
            slope -= weight[order[place]]
            if slope <= 0:
                return place
        low = above
    return -1


@kernel
def _basic_value(inverse: Floats, rest: Floats, row: int) -> float:
    value = 0.0
    for k in range(len(rest)):
        value += inverse[row, k] * rest[k]
    return value


@kernel
def _leaving(inverse: Floats, rest: Floats, basic_upper: Floats) -> tuple[int, float]:
    """The row whose basic variable is furthest outside its bounds, and by how much; -1 if none is."""
    row, excess, worst = -1, 0.0, 0.0
    for r in range(len(rest)):
        value, length = _basic_value(inverse, rest, r), 0.0
        for k in range(len(rest)):
            length += inverse[r, k] ** 2
        outside = min(value, 0.0) + max(value - basic_upper[r], 0.0)
        if abs(outside) > _FEASIBLE and outside**2 > worst * length:
            row, excess, worst = r, outside, outside**2 / length
    return row, excess


@kernel
def _exchange(inverse: Floats, row: int, columns: Floats, entering: int) -> None:
    """Update the basis's inverse for a column that takes the place of `row`."""
    rows = len(inverse)
    pivot = 0.0
    for k in range(rows):
        pivot += inverse[row, k] * columns[k, entering]
    for k in range(rows):
        inverse[row, k] /= pivot
    for r in range(rows):
        if r != row:
            share = 0.0
            for k in range(rows):
                share += inverse[r, k] * columns[k, entering]
            for k in range(rows):
                inverse[r, k] -= share * inverse[row, k]


@kernel
def _move(x: Floats, rest: Floats, columns: Floats, column: int, value: float) -> None:
    for k in range(len(rest)):
        rest[k] -= columns[k, column] * (value - x[column])
    x[column] = value


@kernel
def solve(cost: Floats, columns: Floats, target: Floats, upper: Floats) -> tuple[bool, Floats]:
    """Minimise cost . x, where columns @ x = target and 0 <= x <= upper. Returns (solved, x).

    The bounds must be finite, and the target of order 1.
    """
    rows, count = columns.shape
    x, rest, reduced = np.empty(count), np.empty(rows), np.empty(count)
    side = np.empty(count)  # 1 at the lower bound, -1 at the upper, 0 in the basis.
    # The first basis is artificial: variables held at zero, which leave and never return.
    basis, basic_upper, inverse = np.empty(rows, np.int64), np.empty(rows), np.empty((rows, rows))
    for r in range(rows):
        rest[r], basis[r], basic_upper[r] = target[r], -1, 0.0
        for k in range(rows):
            inverse[r, k] = r == k
    for j in range(count):
        x[j], reduced[j], side[j] = 0.0, cost[j], 1.0
        if cost[j] < 0:
            side[j] = -1
            _move(x, rest, columns, j, upper[j])
    rate, ratio, weight = np.empty(count), np.empty(count), np.empty(count)
    order = np.empty(count, np.int64)

    for _ in range(_MAX_PIVOTS):
        row, excess = _leaving(inverse, rest, basic_upper)
        if row < 0:
            for r in range(rows):
                if basis[r] >= 0:
                    x[basis[r]] = min(max(_basic_value(inverse, rest, r), 0.0), basic_upper[r])
            return True, x
        sign = 1.0 if excess > 0 else -1.0
        rate[:] = 0.0
        for k in range(rows):
            factor = sign * inverse[row, k]
            for j in range(count):
                rate[j] += factor * columns[k, j]
        for j in range(count):
            ratio[j], weight[j] = reduced[j] / rate[j], abs(rate[j]) * upper[j]
        candidates = 0
        for j in range(count):
            order[candidates] = j
            candidates += rate[j] * side[j] > _SMALLEST_PIVOT
        place = _entering(ratio, weight, order[:candidates], abs(excess) - _FEASIBLE / 2)
        if place < 0:
            break

        for passed in range(place):
            j = order[passed]
            side[j] = -side[j]
            _move(x, rest, columns, j, upper[j] if side[j] < 0 else 0.0)
        entering, leaving = order[place], basis[row]
        step = ratio[entering]
        for j in range(count):
            reduced[j] -= step * rate[j]
        if leaving >= 0:
            side[leaving] = -sign
            _move(x, rest, columns, leaving, upper[leaving] if sign > 0 else 0.0)
        side[entering] = 0
        _move(x, rest, columns, entering, 0.0)
        basis[row], basic_upper[row] = entering, upper[entering]
        _exchange(inverse, row, columns, entering)
    return False, x
