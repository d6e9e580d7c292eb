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
    """The bound-flipping ratio test: the index in `order` of the entering column, or -1 if infeasible.

    It is the column at which the weights, summed in order of rising ratio, reach `slope`. `order` is
    partitioned as in quickselect, so that the columns before that index are those that flip to their other
    bound.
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
        for index in range(below, above):
            slope -= weight[order[index]]
            if slope <= 0:
                return index
        low = above
    return -1


@kernel
def _basic_value(inverse: Floats, rhs: Floats, row: int) -> float:
    value = 0.0
    for k in range(len(rhs)):
        value += inverse[row, k] * rhs[k]
    return value


@kernel
def _leaving(inverse: Floats, rhs: Floats, basic_upper: Floats) -> tuple[int, float]:
    """The row whose basic variable is furthest outside its bounds, and by how much; -1 if none is."""
    row, excess, worst = -1, 0.0, 0.0
    for r in range(len(rhs)):
        value, length = _basic_value(inverse, rhs, r), 0.0
        for k in range(len(rhs)):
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
def _move(x: Floats, rhs: Floats, columns: Floats, column: int, value: float) -> None:
    """Set a nonbasic variable to `value`, and update the right-hand side that the basis must meet."""
    for k in range(len(rhs)):
        rhs[k] -= columns[k, column] * (value - x[column])
    x[column] = value


@kernel
def solve(cost: Floats, columns: Floats, target: Floats, upper: Floats) -> tuple[bool, Floats]:
    """Minimise cost . x, where columns @ x = target and 0 <= x <= upper. Returns (solved, x).

    The bounds must be finite, and the target of order 1.
    """
    rows, count = columns.shape
    x, rhs, reduced = np.empty(count), np.empty(rows), np.empty(count)
    side = np.empty(count)  # 1 at the lower bound, -1 at the upper, 0 in the basis.
    # The first basis is artificial: variables held at zero, which leave and never return.
    basis, basic_upper, inverse = np.empty(rows, np.int64), np.empty(rows), np.empty((rows, rows))
    for r in range(rows):
        rhs[r], basis[r], basic_upper[r] = target[r], -1, 0.0
        for k in range(rows):
            inverse[r, k] = r == k
    for j in range(count):
        x[j], reduced[j], side[j] = 0.0, cost[j], 1.0
        if cost[j] < 0:
            side[j] = -1
            _move(x, rhs, columns, j, upper[j])
    rate, ratio, weight = np.empty(count), np.empty(count), np.empty(count)
    order = np.empty(count, np.int64)

    for _ in range(_MAX_PIVOTS):
        row, excess = _leaving(inverse, rhs, basic_upper)
        if row < 0:
            for r in range(rows):
                if basis[r] >= 0:
                    x[basis[r]] = min(max(_basic_value(inverse, rhs, r), 0.0), basic_upper[r])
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
        index = _entering(ratio, weight, order[:candidates], abs(excess) - _FEASIBLE / 2)
        if index < 0:
            break

        for passed in range(index):
            j = order[passed]
            side[j] = -side[j]
            _move(x, rhs, columns, j, upper[j] if side[j] < 0 else 0.0)
        entering, leaving = order[index], basis[row]
        step = ratio[entering]
        for j in range(count):
            reduced[j] -= step * rate[j]
        if leaving >= 0:
            side[leaving] = -sign
            _move(x, rhs, columns, leaving, upper[leaving] if sign > 0 else 0.0)
        side[entering] = 0
        _move(x, rhs, columns, entering, 0.0)
        basis[row], basic_upper[row] = entering, upper[entering]
        _exchange(inverse, row, columns, entering)
    return False, x
