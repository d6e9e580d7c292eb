"""A weighted distribution of times, which can be added to another, and gives percentiles to 0.1%.

Each doubling of the time has 1,024 bins, found from the bits of the number. A bin holds the weight of its
single values and their weighted sum. A weight spread evenly from x to y adds to the distribution function

    F(t) = w (max(t - x, 0) - max(t - y, 0)) / (y - x)

so the bins of x and y each also hold a change of F's slope and of its intercept.
"""

import numpy as np

from orbitpool.arrays import Array
from orbitpool.compiled import borrowing, inlined, kernel

_SHIFT, _FIRST = 42, (1023 - 1) << 10
BINS = 32 << 10
"""The number of bins. They run from half a second, where all shorter times go too, to 68 years."""
WEIGHT, SUM, SLOPE, INTERCEPT = range(4)


def empty(ramps: bool = False) -> Array:
    return np.zeros((BINS, 4 if ramps else 2))


@inlined
def _bin(seconds: float) -> int:
    return min(max(int(np.float64(seconds).view(np.int64) >> _SHIFT) - _FIRST, 0), BINS - 1)


@inlined
def _top(index: int) -> float:
    return np.int64((index + 1 + _FIRST) << _SHIFT).view(np.float64)  # type: ignore[return-value]


@borrowing
def add_value(pool: Array, seconds: float, weight: float) -> None:
    index = _bin(seconds)
    pool[index, WEIGHT] += weight
    pool[index, SUM] += weight * seconds


@borrowing
def add_ramp(pool: Array, least_s: float, most_s: float, density: float) -> None:
    """Spread `density` of weight over each second from `least_s` to `most_s`."""
    low, high = _bin(least_s), _bin(most_s)
    pool[low, SLOPE] += density
    pool[low, INTERCEPT] -= density * least_s
    pool[high, SLOPE] -= density
    pool[high, INTERCEPT] += density * most_s


@kernel
def percentile_s(pool: Array, share: float) -> float:
    """The least time that has `share` of the weight at or below it. NaN if there is no weight."""
    ramps, total = pool.shape[1] > SLOPE, 0.0
    for index in range(len(pool)):
        total += pool[index, WEIGHT] + (pool[index, INTERCEPT] if ramps else 0.0)
    wanted, singles, slope, intercept, before = share * total * (1 - 1e-12), 0.0, 0.0, 0.0, 0.0
    for index in range(len(pool) if total > 0 else 0):
        singles += pool[index, WEIGHT]
        if ramps:
            slope, intercept = slope + pool[index, SLOPE], intercept + pool[index, INTERCEPT]
        below = singles + slope * _top(index) + intercept
        if below >= wanted:
            if pool[index, WEIGHT] > 0:
                return pool[index, SUM] / pool[index, WEIGHT]
            bottom = _top(index - 1) if index else 0.0
            return bottom + (_top(index) - bottom) * (wanted - before) / (below - before)
        before = below
    return np.nan
