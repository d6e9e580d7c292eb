"""Families of slots: all the circular orbits of one repeat cycle and inclination, and the looks of each.

Track k starts at the argument of latitude 2πk / tracks, with its node at 0. The slot that makes the same
looks s seconds later has the node 2πs / (nodal day), and starts s seconds further back along its orbit.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from orbitpool.access.contacts import find_contacts
from orbitpool.access.margins import at_any_time
from orbitpool.access.passes import plane_passes
from orbitpool.access.scenario import Scenario
from orbitpool.access.targets import Targets
from orbitpool.arrays import Array
from orbitpool.missions.earth.rideshare.placing import Placer
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.tracks.annealing import SEAT, SHIFT, LookTable
from orbitpool.missions.earth.rules import orbit_objection
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.repeat import nodal_day_s, repeating_a_km
from orbitpool.orbits.sun import is_sun_synchronous, sun_synchronous_i_deg
from orbitpool.study import Study
from orbitpool.study.spacecraft import Spacecraft
from orbitpool.units import DAY_S

_DAILY_REVOLUTIONS = (12, 16)
"""From about 1,700 km down to 270 km."""
_MOST_INCLINATIONS, _MOST_SEATS, _MOST_TOGETHER, _LONGEST_DAYS = 6, 24, 3, 16
_LIT_BAND_S = 1200.0
"""Where the Sun matters, a look counts only if it is lit for every shift in a band of this width."""


class Family:
    """The slots of one kind of spacecraft on one repeat cycle and inclination. Any thread may use it."""

    def __init__(
        self,
        kind: Spacecraft,
        cycle: tuple[int, int],
        orbit: Elements,
        seats: Sequence[int],
        placer: Placer,
        together: int,
    ) -> None:
        self.kind, self.orbit, self._seats, self._placer = kind, orbit, seats, placer
        self.revolutions, self.days = cycle
        self.together = together
        """So many satellites, evenly spaced in one plane, repeat their looks within the goal's limit."""
        self.day_s = nodal_day_s(orbit)
        self.cycle_s = self.days * self.day_s
        # Neighbouring tracks are a small part of a footprint apart, and none is another a day later.
        finer = 2 ** int(np.clip(math.log2(1600 / max(float(kind.sensor.footprint_km(orbit.a_km)), 1)), 0, 2))
        self.tracks = finer * min((120, 126), key=lambda count: math.gcd(finer * count, self.days))

    @cached_property
    def reach_s(self) -> dict[int, tuple[float, float]]:
        """The range of shifts that each seat can reach, from within the first nodal day."""
        ranges = ((seat, self._placer.node_range(seat, self.orbit)) for seat in self._seats)
        return {
            seat: (found[0] / 360 * self.day_s, found[1] / 360 * self.day_s)
            for seat, found in ranges
            if found
        }

    def contains(self, orbit: Elements, within_km: float = 0.5, within_deg: float = 0.02) -> bool:
        """Return whether an orbit has this family's height and inclination."""
        near_km, near_deg = abs(orbit.a_km - self.orbit.a_km), abs(orbit.i_deg - self.orbit.i_deg)
        return near_km <= within_km and near_deg <= within_deg

    def bands(self, seats: Sequence[int], bound: bool) -> Array:
        """Return rows of the shifts that `seats` reach, each with its seat if slots are `bound`, or -1."""
        groups = {seat: [seat] for seat in seats} if bound else {-1: list(seats)}
        return np.array([(*band, seat) for seat, own in groups.items() for band in self._shifts(own)])

    def _shifts(self, seats: Sequence[int]) -> Array:
        """Return the ranges of shift that any of `seats` can reach, as rows that do not overlap."""
        pieces = []
        for low_s, high_s in map(self.reach_s.__getitem__, seats):
            pieces += [(low_s, min(high_s, self.day_s)), (0.0, high_s - self.day_s)]
        merged: list[tuple[float, float]] = []
        for low_s, high_s in sorted(piece for piece in pieces if piece[1] >= piece[0]):
            if merged and low_s <= merged[-1][1]:
                low_s, high_s = merged[-1][0], max(high_s, merged.pop()[1])
            merged.append((low_s, high_s))
        if not self.kind.sensor.depends_on_time:
            return np.array(merged)
        edges = [np.linspace(*each, int((each[1] - each[0]) / _LIT_BAND_S) + 2) for each in merged]
        return np.concatenate([np.column_stack([each[:-1], each[1:]]) for each in edges])

    def reach(self, seats: Iterable[int]) -> float:
        """Return the share that some seats reach of all the shifts that any does."""
        own = [seat for seat in seats if seat in self.reach_s]
        widths_s = [np.diff(self._shifts(each)).sum() if each else 0.0 for each in (own, list(self.reach_s))]
        return float(widths_s[0] / widths_s[1]) if widths_s[1] else 1.0

    def moved_to(self, slots: Array, seats: Sequence[int]) -> Array:
        """Return `slots` on the same tracks, each at the nearest shift that one of `seats` can reach."""
        moved, (low_s, high_s) = slots.copy(), self._shifts(seats).T
        for slot in moved:
            offsets_s = (slot[SHIFT] - (low_s + high_s) / 2 + self.day_s / 2) % self.day_s - self.day_s / 2
            beyond_s = offsets_s - offsets_s.clip((low_s - high_s) * 0.49, (high_s - low_s) * 0.49)
            slot[SHIFT], slot[SEAT] = (slot[SHIFT] - beyond_s[np.abs(beyond_s).argmin()]) % self.cycle_s, -1
        return moved

    def plane(self, track: float, shift_s: float, satellites: float) -> Plane:
        """Return the plane of a slot, at the study's start."""
        turns = track / self.tracks - self.revolutions * shift_s / self.cycle_s
        orbit = self.orbit._replace(
            raan_deg=360 * (shift_s / self.day_s % 1), mean_anomaly_deg=360 * (turns % 1)
        )
        cycle = f"{self.revolutions}/{self.days}"
        return Plane("", int(satellites), *orbit, spacecraft=self.kind.name, repeat=cycle)

    def look_table(self, scenario: Scenario, places: Array, margin_km: float) -> LookTable:
        """Return every track's looks at `places` in one cycle, whatever the time of day."""
        every = self.plane(0, 0.0, self.tracks)
        cycle = replace(
            scenario,
            targets=Targets(places),
            span_s=self.cycle_s,
            sensors={self.kind.name: at_any_time(self.kind.sensor)},
            margin_km=margin_km,
            season=None,
        )
        ((table, ranges, *_),) = plane_passes(cycle, [every])
        counts = ranges[:, 1] - ranges[:, 0]
        rows = table[np.arange(counts.sum()) + np.repeat(ranges[:, 0] - counts.cumsum() + counts, counts)]
        cells = np.repeat(np.arange(len(places)), counts) * self.tracks + rows[:, 2].astype(int)
        rows = rows[np.argsort(cells * 2 * self.cycle_s + rows[:, 0])]
        rows[:, 2] = self._delivered_s(scenario, every, rows)
        offsets = np.r_[0, np.bincount(cells, minlength=len(places) * self.tracks).cumsum()]
        return LookTable(rows, offsets, self.tracks, self.cycle_s, self.days)

    def _delivered_s(self, scenario: Scenario, every: Plane, looks: Array) -> Array:
        """Return when the data of each look, a row of (rise_s, set_s, track), is down and processed."""
        rise_s, set_s, track = looks.T
        if scenario.downlink is None:
            return np.asarray(rise_s)
        span_s = 2 * self.cycle_s + DAY_S
        table, offsets = find_contacts(replace(scenario.downlink, span_s=span_s, season=None), [every])
        owners_s = np.repeat(np.arange(self.tracks), np.diff(offsets)) * 4 * span_s
        following = np.searchsorted(table[:, 1] + owners_s, set_s + track * 4 * span_s)
        start_s = np.r_[table[:, 0] + owners_s, np.inf][following] - track * 4 * span_s
        return np.asarray(np.maximum(start_s, rise_s) + scenario.processing_s)


def joined(table: LookTable, more: LookTable) -> LookTable:
    """Return `table` with the places of `more` after its own."""
    offsets = np.r_[table.offsets, more.offsets[1:] + len(table.looks)]
    return table._replace(looks=np.concatenate([table.looks, more.looks]), offsets=offsets)


def families_of(
    study: Study, reachable: ReachableSet, bookable: Sequence[int], limit_days: float
) -> list[Family]:
    """Return a family for each allowed cycle that suits a limit, at each inclination that is launched to.

    A cycle suits it if a plane of a few satellites repeats within the limit, or within a day. Daily cycles
    come first, then those that use most of the limit, and of those the highest, whose footprints are widest.
    """
    placer, found, within_days = Placer(study, reachable), [], min(max(int(limit_days), 1), _LONGEST_DAYS)
    sizes = range(min(_MOST_TOGETHER, study.limits.max_satellites), 0, -1)
    together = {n * days: n for n in sizes for days in range(1, within_days + 1) if n * days <= _LONGEST_DAYS}
    for kind in (each for each in study.kinds_to_buy if each.bus.keeping == "track"):
        seats = {
            seat: reachable.launches[seat]
            for seat in filter(reachable.holds_tracks, bookable)
            if reachable.kinds[seat].name == kind.name
        }
        launched = Counter(
            None if is_sun_synchronous(each.a_km, each.e, each.i_deg) else round(each.i_deg, 2)
            for each in seats.values()
        )
        only_sun_synchronous = kind.sensor.depends_on_time or study.limits.sun_synchronous
        for i_deg in (
            [None] if only_sun_synchronous else [each for each, _ in launched.most_common(_MOST_INCLINATIONS)]
        ):
            for cycle, orbit in _repeating_orbits(i_deg, together):
                if not orbit_objection(study.limits, orbit):
                    nearest = sorted(seats, key=lambda seat: round(abs(seats[seat].i_deg - orbit.i_deg)))
                    found.append(
                        Family(kind, cycle, orbit, nearest[:_MOST_SEATS], placer, together[cycle[1]])
                    )
    return sorted(
        found, key=lambda family: (family.days > 1, -family.days // family.together, -family.orbit.a_km)
    )


def _repeating_orbits(
    i_deg: float | None, lengths: Iterable[int]
) -> Iterator[tuple[tuple[int, int], Elements]]:
    """Yield each cycle with its low circular orbit, which with no inclination is Sun-synchronous."""
    for days in lengths:
        for revolutions in range(_DAILY_REVOLUTIONS[0] * days, _DAILY_REVOLUTIONS[1] * days + 1):
            if math.gcd(revolutions, days) == 1:
                a_km = repeating_a_km(f"{revolutions}/{days}", 0.0, i_deg)
                tilt_deg = sun_synchronous_i_deg(a_km) if i_deg is None else i_deg
                yield (revolutions, days), Elements(a_km, 0.0, tilt_deg, 0.0, 0.0)
