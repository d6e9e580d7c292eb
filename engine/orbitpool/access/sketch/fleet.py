"""A fleet's visits and gaps, kept so that a change to a plane or two can be tried quickly.

There are two copies of them. One is the fleet's, and a trial is written to the other, a stretch at a time.
To accept the trial is to swap the two.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitpool.access.sketch.clusters import Table
from orbitpool.access.sketch.ground import AFTER_LOSS, CLUSTER, FROM_H, TO_H, Sketch
from orbitpool.access.sketch.sweep import LATEST_SETS, Smoothing, gaps_after_loss, gaps_as_built, merge
from orbitpool.access.sketch.visits import SATELLITE_BITS, SLOT_BITS, Visits, add_visits
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, lean_kernel
from orbitpool.simd import LANES, splat, store

MOST_PLANES, MOST_IN_A_PLANE = 1 << SATELLITE_BITS - SLOT_BITS, 1 << SLOT_BITS
ORBIT, SATELLITES, PHASE = range(3)
"""The columns of a table of planes. A phase is in turns past the node. A row with no satellites is free."""
SQUARES, POWERS, POWERS_AFTER_LOSS, LONGEST, LONGEST_AFTER_LOSS = range(5)
"""What is found in a stretch. See `sweep`."""


class Change(NamedTuple):
    """What one row of the table of planes becomes."""

    plane: int
    orbit: int
    satellites: int
    phase: float


NO_CHANGE = Change(-1, 0, 0, 0.0)


class Fleet(NamedTuple):
    planes: Array
    visits: Visits
    """Both copies, and then room for a trial's new visits."""
    bounds: Indices
    """For each copy, the row at which each stretch's visits start, and that at which the last one's end."""
    found: Array
    """By copy and stretch."""
    copy: Indices
    """The one number of the copy that is the fleet's."""
    carried: Table
    """By cluster."""
    last_sets: Table


def fleet_for(sketch: Sketch, planes: Array, lost: int) -> Fleet:
    """The fleet of these `planes`. Its satellites may later move to any orbit that can be sketched."""
    stretches, satellites = len(sketch.stretches), int(planes[:, SATELLITES].sum())
    # A pass that two arcs both just miss, or both just have, is lost or repeated. There is room for that.
    room = satellites * (math.ceil(1.01 * np.nanmax(sketch.most_visits)) + stretches) + 1
    fleet = Fleet(
        planes.copy(),
        Visits(np.empty(4 * room, np.int64), _aligned(8 * room)),
        np.repeat([[0], [room]], stretches + 1, axis=1).astype(np.int64),
        np.zeros((2, stretches, 5)),
        np.zeros(1, np.int64),
        _aligned(len(sketch.lanes) * (LATEST_SETS + lost + 1)).reshape(len(sketch.lanes), -1, LANES),
        _aligned(len(planes) * MOST_IN_A_PLANE),
    )
    _place_all(sketch, fleet)
    return fleet


def _aligned(rows: int) -> Table:
    """An unfilled table, none of whose rows straddles two lines of the processor's cache."""
    cells = np.empty((rows + 2) * LANES, np.float32)
    first = -cells.ctypes.data % (2 * LANES * cells.itemsize) // cells.itemsize
    return cells[first : first + rows * LANES].reshape(rows, LANES)


@lean_kernel
def _add_plane(sketch: Sketch, visits: Visits, stretch: Array, change: Change, used: int) -> int:
    if not change.satellites:
        return used
    cluster, sensor = int(stretch[CLUSTER]), sketch.sensors[change.orbit]
    index = change.orbit * len(sketch.lanes) + cluster
    return add_visits(
        sketch.arcs[sketch.firsts[index] : sketch.firsts[index + 1]],
        sketch.lanes[cluster],
        sketch.open_times[sensor, cluster],
        sketch.least_h[sensor],
        (change.plane, change.satellites, change.phase),
        stretch[FROM_H],
        stretch[TO_H],
        visits,
        used,
    )


@lean_kernel
def place(sketch: Sketch, fleet: Fleet, stretch: int, one: Change, other: Change) -> int:
    """Write one stretch's visits with these changes, after those of the stretch before. Returns how many."""
    visits, own, trial = fleet.visits, fleet.bounds[fleet.copy[0]], fleet.bounds[1 - fleet.copy[0]]
    first = len(visits.keys) // 2
    stop = _add_plane(sketch, visits, sketch.stretches[stretch], one, first)
    if other.satellites:
        both = _add_plane(sketch, visits, sketch.stretches[stretch], other, stop)
        first, stop = both, merge(visits, (first, stop), (other.plane, other.plane), (stop, both), both)
    old, gone = (own[stretch], own[stretch + 1]), (one.plane, other.plane)
    trial[stretch + 1] = merge(visits, old, gone, (first, stop), trial[stretch])
    return int(trial[stretch + 1] - trial[stretch])


@inlined
def _forget(fleet: Fleet, carried: Table, one: Change, other: Change) -> None:
    for row in range(len(carried)):
        store(carried, row, splat(0))
    for plane in range(len(fleet.planes)):
        satellites = one.satellites if plane == one.plane else int(fleet.planes[plane, SATELLITES])
        for slot in range(other.satellites if plane == other.plane else satellites):
            store(fleet.last_sets, (plane << SLOT_BITS) + slot, splat(0))


@lean_kernel
def sweep(
    sketch: Sketch, fleet: Fleet, stretch: int, one: Change, other: Change, built: Smoothing, lost: Smoothing
) -> None:
    """Find the gaps of a stretch that has been placed. Those before it must have been swept."""
    own, trial = sketch.stretches[stretch], 1 - fleet.copy[0]
    cluster, found = int(own[CLUSTER]), fleet.found[trial, stretch]
    carried, lanes = fleet.carried[cluster], sketch.lanes[cluster]
    rows, span_h = (fleet.bounds[trial, stretch], fleet.bounds[trial, stretch + 1]), sketch.span_h
    if own[FROM_H] < 0:
        _forget(fleet, carried, one, other)
    found[SQUARES], found[POWERS], found[LONGEST] = gaps_as_built(
        fleet.visits, rows, span_h, own[TO_H] >= span_h, lanes, built, carried
    )
    if own[AFTER_LOSS]:
        span_h = sketch.loss_span_h
        found[POWERS_AFTER_LOSS], found[LONGEST_AFTER_LOSS] = gaps_after_loss(
            fleet.visits, rows, span_h, own[TO_H] >= span_h, lanes, lost, carried, fleet.last_sets
        )


@inlined
def accept(fleet: Fleet, one: Change, other: Change) -> None:
    """Make a trial the fleet's own, once all its stretches have been placed."""
    fleet.copy[0] = 1 - fleet.copy[0]
    for change in (one, other):
        if change.plane >= 0:
            row = fleet.planes[change.plane]
            row[ORBIT], row[SATELLITES], row[PHASE] = change.orbit, change.satellites, change.phase


@lean_kernel
def _place_all(sketch: Sketch, fleet: Fleet) -> None:
    for plane in range(len(fleet.planes)):
        row = fleet.planes[plane]
        if row[SATELLITES]:
            change = Change(plane, int(row[ORBIT]), int(row[SATELLITES]), row[PHASE])
            for stretch in range(len(sketch.stretches)):
                place(sketch, fleet, stretch, change, NO_CHANGE)
            accept(fleet, change, NO_CHANGE)


def found_in(sketch: Sketch, fleet: Fleet, built: Smoothing, lost: Smoothing) -> Array:
    """Sweep the fleet as it is. The result has a row for each stretch, and trials start from it."""
    _sweep_all(sketch, fleet, built, lost)
    return np.array(fleet.found[fleet.copy[0]])


@lean_kernel
def _sweep_all(sketch: Sketch, fleet: Fleet, built: Smoothing, lost: Smoothing) -> None:
    for stretch in range(len(sketch.stretches)):
        place(sketch, fleet, stretch, NO_CHANGE, NO_CHANGE)
        sweep(sketch, fleet, stretch, NO_CHANGE, NO_CHANGE, built, lost)
    accept(fleet, NO_CHANGE, NO_CHANGE)
