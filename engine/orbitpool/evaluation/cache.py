"""The passes of the planes that a search used lately. Most children differ from a parent in one plane."""

import threading
from collections.abc import Callable, Hashable, Sequence
from itertools import chain, count
from typing import Generic, TypeVar

import numpy as np

from orbitpool.access.contacts import Contacts, plane_contacts
from orbitpool.access.passes import PlanePasses, plane_passes
from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array
from orbitpool.evaluation.sampling import Phasing
from orbitpool.orbits.fleet import Plane

K = TypeVar("K", bound=Hashable)

_ENTRY_BYTES = 1500
_REFILL = 8
"""A full cache frees one part in this many at once, so that it is seldom sorted."""


class Entry:
    __slots__ = ("contacts", "passes", "plane", "size", "used")

    def __init__(self, plane: Plane, used: int) -> None:
        self.plane, self.used, self.size = plane, used, _ENTRY_BYTES
        self.passes: PlanePasses | None = None
        self.contacts: Contacts | None = None


class PlaneCache(Generic[K]):
    """Planes by key, with their passes once those are asked for. Safe to share between threads."""

    def __init__(
        self,
        scenario: Scenario,
        plane_for: Callable[[K], Plane],
        most_bytes: int,
        phasing: Phasing | None = None,
    ) -> None:
        self._phasing = phasing
        self._scenario, self._plane_for, self._most_bytes = scenario, plane_for, most_bytes
        self._entries: dict[K, Entry] = {}
        self._bytes, self._clock, self._lock = 0, count(), threading.Lock()

    def entries(self, keys: Sequence[K]) -> list[Entry]:
        known, now = self._entries, next(self._clock)
        found = [known.get(key) or self._new(key, now) for key in keys]
        for entry in found:
            entry.used = now
        return found

    def passes(self, fleets: Sequence[Sequence[Entry]]) -> list[list[PlanePasses]]:
        new = list(dict.fromkeys([entry for entry in chain.from_iterable(fleets) if entry.passes is None]))
        planes = [entry.plane for entry in new]
        for entry, found in zip(
            new, plane_passes(self._scenario, planes, self._phases_rad(planes)), strict=True
        ):
            entry.passes, entry.size = found, _ENTRY_BYTES + found.table.nbytes + found.ranges.nbytes
        self._spend(sum([entry.size - _ENTRY_BYTES for entry in new]))
        return [[entry.passes for entry in fleet] for fleet in fleets]  # type: ignore[misc]

    def contacts(self, fleet: Sequence[Entry]) -> list[Contacts]:
        """Return each plane's contacts with the scenario's stations. Call `passes` for them first."""
        new = [entry for entry in fleet if entry.contacts is None]
        downlink, planes = self._scenario.downlink, [entry.plane for entry in new]
        assert downlink is not None
        for entry, found in zip(new, plane_contacts(downlink, planes, self._phases_rad(planes)), strict=True):
            entry.contacts, entry.size = found, entry.size + found.table.nbytes
            self._spend(found.table.nbytes)
        return [entry.contacts for entry in fleet]  # type: ignore[misc]

    def _phases_rad(self, planes: Sequence[Plane]) -> Array | None:
        return self._phasing and self._phasing.phases_rad(planes)

    def _new(self, key: K, now: int) -> Entry:
        entry = Entry(self._plane_for(key), now)
        with self._lock:
            entry = self._entries.setdefault(key, entry)
        self._spend(_ENTRY_BYTES)
        return entry

    def _spend(self, more_bytes: int) -> None:
        with self._lock:
            self._bytes += more_bytes
            if self._bytes > self._most_bytes:
                self._free()

    def _free(self) -> None:
        """Drop the entries that have gone unused the longest."""
        keys, entries = list(self._entries), list(self._entries.values())
        latest_first = np.argsort([-entry.used for entry in entries], kind="stable")
        sizes = np.array([entry.size for entry in entries])[latest_first]
        kept = 1 + int(sizes.cumsum().searchsorted(self._most_bytes - self._most_bytes // _REFILL, "right"))
        self._bytes = int(sizes[:kept].sum())
        for index in latest_first[kept:].tolist():
            del self._entries[keys[index]]
