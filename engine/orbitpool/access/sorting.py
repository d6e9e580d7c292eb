"""Kernels that merge one point's passes from several planes, in order of rise.

Each plane is a row of `handles`: the addresses of its table of passes and of its points' ranges of rows, then
its numbers of rows and satellites. So the arrays are read without being copied, and the caller must keep them
alive.
"""

import numpy as np
from numba import carray
from numpy.typing import NDArray

from orbitpool.access.rows import RISE, SATELLITE, SET, put
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import address_of, inlined, kernel, pointer_to, prefetch

TABLE, RANGES, ROWS, SATELLITES = range(4)
_BUCKETS_A_ROW, _ROW_BYTES = 3, 24


@inlined
def _rows_at(handles: Indices, plane: int, point: int) -> Array:
    ranges = carray(pointer_to(handles[plane, RANGES]), (point + 1, 2), np.int64)
    table = carray(pointer_to(handles[plane, TABLE]), (handles[plane, ROWS], 3), np.float64)
    return table[ranges[point, 0] : ranges[point, 1]]


@kernel
def count_rows(handles: Indices, points: int) -> tuple[Indices, int]:
    """Where each point's rows would start in one table, and the most that a point has."""
    offsets, most = np.zeros(points + 1, np.int64), 0
    for point in range(points):
        count = 0
        for plane in range(len(handles)):
            count += len(_rows_at(handles, plane, point))
        offsets[point + 1], most = offsets[point] + count, max(most, count)
    return offsets, most


@inlined
def bucket_space(most_rows: int) -> NDArray[np.uint32]:
    """Work space for `gather`, for a point with up to `most_rows` passes."""
    return np.empty(_BUCKETS_A_ROW * most_rows + 2, np.uint32)


@kernel
def gather(handles: Indices, point: int, window_s: float, starts: NDArray[np.uint32], rows: Array) -> None:
    """Fill `rows` with one point's passes, by a bucket sort on rise time.

    Satellites are numbered on from one plane to the next.
    """
    buckets = _BUCKETS_A_ROW * len(rows)
    scale = buckets / window_s
    starts[: buckets + 2] = 0
    for plane in range(len(handles)):
        theirs = _rows_at(handles, plane, point)
        for row in range(len(theirs)):
            starts[np.uint32(theirs[row, RISE] * scale + 1)] += 1
    total = np.uint32(0)
    for each in range(buckets + 2):
        total += starts[each]
        starts[each] = total
    first = 0
    for plane in range(len(handles)):
        theirs = _rows_at(handles, plane, point)
        next_point = address_of(theirs) + theirs.nbytes  # As a rule, its rows follow these.
        for row in range(len(theirs)):
            prefetch(next_point + row * _ROW_BYTES)
            bucket = np.uint32(np.uint32(theirs[row, RISE] * scale + 1) - 1)
            put(rows, starts[bucket], theirs[row, RISE], theirs[row, SET], theirs[row, SATELLITE] + first)
            starts[bucket] += 1
        first += handles[plane, SATELLITES]
    insertion_sort(rows)


@kernel
def insertion_sort(table: Array) -> None:
    for row in range(1, len(table)):
        rise = table[row, RISE]
        if rise < table[row - 1, RISE]:
            end, satellite, to = table[row, SET], table[row, SATELLITE], row
            while to > 0 and table[to - 1, RISE] > rise:
                put(table, to, table[to - 1, RISE], table[to - 1, SET], table[to - 1, SATELLITE])
                to -= 1
            put(table, to, rise, end, satellite)


@kernel
def gather_all(handles: Indices, points: int, window_s: float) -> tuple[Array, Indices]:
    """Every point's sorted passes in one table, and the offset of each point's first row."""
    offsets, most = count_rows(handles, points)
    table, starts = np.empty((offsets[points], 3)), bucket_space(most)
    for point in range(points):
        gather(handles, point, window_s, starts, table[offsets[point] : offsets[point + 1]])
    return table, offsets
