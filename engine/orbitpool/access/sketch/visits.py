"""The visits of a plane's satellites to a cluster, with the rise and set at each of its points.

With θ the eccentric anomaly from the place abeam, the margin of `arcs` is very nearly a sinusoid:

    m(θ) = m + m' sin θ + m'' (1 - cos θ)

Its amplitude is A = √(m'² + m''²). It peaks at θ = atan(m' / -m''), with the value m + m'' + A, and is
positive for 2 asin √(peak / 2A) on either side.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitpool.access.sketch import arcs as column
from orbitpool.access.sketch.arcs import EDGE_H, MARGIN, POSITION
from orbitpool.access.sketch.clusters import Table, X, Y, Z
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, lean_kernel
from orbitpool.simd import Lanes, any_less, greater, lesser, load, splat, square_root, store, where_less
from orbitpool.units import HOUR_S

SATELLITE_BITS, SLOT_BITS = 16, 8
"""A satellite's number is its plane's, followed by its slot in that plane in the lowest `SLOT_BITS`."""
BIN_H = 0.5
"""Of a table of the times of day at which a sensor works."""


class Visits(NamedTuple):
    keys: Indices
    """Each visit's time abeam in seconds, with its satellite's number in the lowest `SATELLITE_BITS`."""
    times: Table
    """Two rows for each: the rises, and then the sets. Both are 0 in a lane with no pass."""


@inlined
def _along(arc: Array, first: int, x: Lanes, y: Lanes, z: Lanes) -> Lanes:
    return splat(arc[first]) * x + splat(arc[first + 1]) * y + splat(arc[first + 2]) * z


@inlined
def _pass_times(arc: Array, cluster: Table, since_h: float) -> tuple[Lanes, Lanes]:
    """Rise and set in hours from when the satellite is abeam, `since_h` after the arc's middle."""
    angle, zero = arc[column.SPIN] * since_h, splat(0)
    sin = splat(angle * (1 + angle**2 * (angle**2 * (1 / 120) - 1 / 6)))
    cos = splat(1 + angle**2 * (angle**2 * (1 / 24 - angle**2 * (1 / 720)) - 1 / 2))
    x, y = load(cluster, X), load(cluster, Y)
    x, y, z = x * cos + y * sin, y * cos - x * sin, load(cluster, Z)
    margin = _along(arc, POSITION, x, y, z) - splat(arc[MARGIN])
    slope = _along(arc, POSITION + 3, x, y, z) - splat(arc[MARGIN + 1])
    fall = greater(splat(arc[MARGIN + 2]) - _along(arc, POSITION + 6, x, y, z), splat(1))
    amplitude = square_root(slope * slope + fall * fall)
    tangent = slope / (amplitude + fall)
    sine2 = lesser(greater(margin + slope * tangent, zero) / (amplitude + amplitude), splat(1))
    squared = tangent * tangent
    peak = tangent * (splat(2) + squared * (squared * splat(2 / 5) - splat(2 / 3)))
    half = square_root(sine2) * (splat(2) + sine2 * (splat(1 / 3) + sine2 * splat(3 / 20)))
    pace, change = splat(arc[column.PACE]), splat(arc[column.PACE_CHANGE])
    rise, end = peak - half, peak + half
    return rise * (pace + change * rise), end * (pace + change * end)


@lean_kernel
def add_visits(
    arcs: Array,
    cluster: Table,
    open_times: Table,
    least_h: float,
    plane: tuple[int, int, float],
    from_h: float,
    to_h: float,
    out: Visits,
    used: int,
) -> int:
    """Append to `out` the visits that are abeam between two times, in order. Returns the rows now used.

    `plane` has its number, how many satellites it has, and the first one's phase in turns.
    `open_times` has two rows for each `BIN_H` from `-EDGE_H`: when the sensor's nearest working window opens,
    and when it closes. It is empty if the sensor always works. A pass must last `least_h`.
    """
    number, satellites, phase = plane
    low, high, zero, least = 0, len(arcs), splat(0), splat(least_h)
    while low < high:
        middle = (low + high) >> 1
        ended = arcs[middle, column.START] + arcs[middle, column.LENGTH] < from_h
        low, high = (middle + 1, high) if ended else (low, middle)
    spacing = 1 / satellites
    for index in range(low, len(arcs)):
        arc = arcs[index]
        if arc[column.START] >= to_h:
            break
        lead = arc[column.LEAD] + phase
        turn, slope = math.ceil(lead * satellites), arc[column.LENGTH] / arc[column.LEAD_GAINED]
        for each in range(turn, math.ceil((lead + arc[column.LEAD_GAINED]) * satellites)):
            abeam_h = arc[column.START] + (each * spacing - lead) * slope
            if not from_h <= abeam_h < to_h:
                continue
            since_h = (each * spacing - phase - arc[column.ABEAM_LEAD]) * arc[column.PERIOD]
            rise, end = _pass_times(arc, cluster, since_h)
            time = splat(arc[column.START] + arc[column.LENGTH] / 2 + since_h)
            rise, end = time + rise, time + end
            if len(open_times):
                row = 2 * int((abeam_h + EDGE_H) / BIN_H)
                rise, end = greater(rise, load(open_times, row)), lesser(end, load(open_times, row + 1))
            long_enough = greater(rise + least, zero)
            store(out.times, 2 * used, where_less(long_enough, end, rise, zero))
            store(out.times, 2 * used + 1, where_less(long_enough, end, end, zero))
            satellite = (number << SLOT_BITS) + each - satellites * math.floor((each + 0.5) * spacing)
            out.keys[np.uint64(used)] = int((abeam_h + EDGE_H) * HOUR_S) << SATELLITE_BITS | satellite
            used += any_less(long_enough, end)
    return used
