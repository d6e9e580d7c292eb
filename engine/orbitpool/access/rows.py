"""The growing table of (rise, set, satellite) rows that the pass kernels write."""

from typing import Any

import numpy as np

from orbitpool.arrays import Array
from orbitpool.compiled import borrowing, inlined, kernel

RISE, SET, SATELLITE = 0, 1, 2


@kernel
def with_room(table: Array, used: int, more: int) -> Array:
    """`table`, or a larger copy of its `used` rows, with room for `more`."""
    if used + more <= len(table):
        return table
    return _copied(table, used, 2 * (used + more))


@kernel
def trimmed(table: Array, used: int) -> Array:
    """Return a copy of the `used` rows, so that the spare ones can be freed."""
    return _copied(table, used, used)


@inlined
def _copied(table: Array, used: int, rows: int) -> Array:
    copy = np.empty((rows, 3))
    source, to = table.reshape(-1), copy.reshape(-1)
    for cell in range(3 * used):
        to[cell] = source[cell]
    return copy


@borrowing
def put(table: Array, row: Any, rise: float, end: float, satellite: float) -> None:
    table[row, RISE] = rise
    table[row, SET] = end
    table[row, SATELLITE] = satellite
