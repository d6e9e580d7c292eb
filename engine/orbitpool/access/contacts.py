"""Contacts: when each satellite is above some ground station's mask."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from orbitpool.access.passes import (
    Passes,
    PlanePasses,
    parts_for,
    passes_by_plane,
    plane_passes,
    rows_between,
)
from orbitpool.access.rows import RISE, SATELLITE, SET, put, trimmed
from orbitpool.access.scenario import Scenario
from orbitpool.access.sorting import insertion_sort
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import kernel
from orbitpool.orbits.fleet import Plane

STATION = 2


class Contacts(NamedTuple):
    """Rows of (start_s, end_s, station), in order and never overlapping for one satellite in one span.

    Those of satellite n in span s begin at `offsets[n * spans + s]`.
    """

    table: Array
    offsets: Indices

    @classmethod
    def joined(cls, parts: Sequence["Contacts"]) -> Self:
        """Join the contacts of several planes, numbering their satellites consecutively."""
        counts = np.concatenate([[0], *(part.offsets[1:] - part.offsets[:-1] for part in parts)])
        return cls(np.concatenate([np.empty((0, 3)), *(part.table for part in parts)]), counts.cumsum())

    def between(self, from_s: float, until_s: float) -> Self:
        return type(self)(*rows_between(self.table, self.offsets, from_s, until_s))

    @classmethod
    def of(cls, passes: Passes, satellites: int, downlink: Scenario) -> Self:
        """Build the contacts from the satellites' passes over the stations."""
        ranges = np.column_stack([passes.offsets[:-1], passes.offsets[1:]])
        return cls(
            *_by_satellite(passes.table, ranges, satellites, len(downlink.targets), float(downlink.span_s))
        )


def _of_plane(found: PlanePasses, downlink: Scenario) -> Contacts:
    stations, span_s = len(downlink.targets), float(downlink.span_s)
    return Contacts(*_by_satellite(found.table, found.ranges, found.satellites, stations, span_s))


def plane_contacts(downlink: Scenario, planes: Sequence[Plane], phases_rad: Array | None) -> list[Contacts]:
    """Each plane's contacts, with phases as for `plane_passes`."""
    return [_of_plane(found, downlink) for found in plane_passes(downlink, planes, phases_rad)]


def find_contacts(downlink: Scenario, planes: Sequence[Plane]) -> Contacts:
    """Return the contacts of `planes`. Raises InputError if the job is too large to finish."""
    parts_for(downlink, planes)
    return Contacts.joined(
        [_of_plane(found, downlink) for plane in planes for found in passes_by_plane(downlink, [plane])]
    )


@kernel
def _by_satellite(
    table: Array, ranges: Indices, satellites: int, stations: int, span_s: float
) -> tuple[Array, Indices]:
    """Turn passes over stations into contacts, bucket-sorted by satellite, span and rise.

    A contact that overlaps the last starts at its end.
    """
    spans = len(ranges) // stations
    groups = satellites * spans
    each = 1 + 2 * len(table) // groups
    starts = np.zeros(groups * each + 1, np.int64)
    rows = np.empty((len(table), 3))
    for filling in range(2):
        for sample in range(len(ranges)):
            for row in range(ranges[sample, 0], ranges[sample, 1]):
                group = int(table[row, SATELLITE]) * spans + sample // stations
                bucket = group * each + min(int(table[row, RISE] / span_s * each), each - 1)
                if filling:
                    put(rows, starts[bucket], table[row, RISE], table[row, SET], sample % stations)
                starts[bucket + 1 - filling] += 1
        if not filling:
            for bucket in range(1, len(starts)):
                starts[bucket] += starts[bucket - 1]
    offsets, used, first = np.zeros(groups + 1, np.int64), 0, 0
    for group in range(groups):
        past, until = starts[(group + 1) * each - 1], -1.0
        insertion_sort(rows[first:past])
        for row in range(first, past):
            if rows[row, SET] > until:
                start, until = max(rows[row, RISE], until), rows[row, SET]
                put(rows, used, start, until, rows[row, STATION])
                used += 1
        offsets[group + 1], first = used, past
    return trimmed(rows, used), offsets
