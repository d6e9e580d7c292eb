"""The fleet sizes worth trying in a family, and the launches and planes with which an attempt starts."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array
from orbitpool.missions.earth.rideshare.booking import BookingRules
from orbitpool.missions.earth.rideshare.tracks.annealing import COUNT, SEAT, TRACK
from orbitpool.missions.earth.rideshare.tracks.arms import Arm, Rung
from orbitpool.missions.earth.rideshare.tracks.covering import Attempt, Mixture, without_one
from orbitpool.search.operators import below

_MOST_FILLINGS = 10_000
_ENOUGH_LAUNCHES = 6
"""For each family. More are tried only if they carry more satellites."""
_SEAT_DRAWS = 4
"""Of so many sets of launches, an attempt often takes the one that reaches the most nodes."""
_DEAR = 0.05
"""A seat is dear if it costs this share more than the cheapest."""


class AttemptPlanner:
    """Plans fleets that cost less than a rung's ceiling. `aim` is the rung of the study's requirements."""

    def __init__(
        self, rules: BookingRules, aim: Rung | None, *, most_planes: int, most_satellites: int
    ) -> None:
        self._rules, self._aim = rules, aim
        self._most_planes, self._most_satellites = most_planes, most_satellites
        self._prices_usd = {seat: rules.cost_usd([seat], [1]) for seat in rules.bookable}
        self._required = {seat for seats in rules.required.values() for seat in seats}
        self._fillings: dict[tuple[float, tuple[int, ...]], list[int]] = {}

    def arms(self, rung: Rung, mixture: Mixture) -> list[Arm]:
        """Return each fleet size that some number of launches can carry for less than the ceiling.

        Each has the most launches that allow it, or enough of them. The largest comes first.
        """
        order, most = self._by_price(mixture), dict[int, int]()
        for launches in range(1, len(order) + 1):
            satellites = sum(self._filled(rung, order[:launches]))
            if not satellites or (launches > _ENOUGH_LAUNCHES * len(mixture) and satellites <= max(most)):
                break
            most = {size: each for size, each in most.items() if size > satellites} | {satellites: launches}
        return [Arm(mixture, satellites, launches) for satellites, launches in most.items()][::-1]

    def _by_price(self, mixture: Mixture, rng: Generator | None = None) -> list[int]:
        """Return the seats that reach a mixture: the required, then the cheapest, with noise from `rng`."""
        offered = [seat for family in mixture for seat in family.reach_s]
        least_usd = min(map(self._prices_usd.__getitem__, offered))
        noise = rng.gumbel(size=len(offered)) if rng else np.zeros(len(offered))
        ranks = {
            seat: (seat not in self._required, self._prices_usd[seat] + _DEAR * least_usd * each)
            for seat, each in zip(offered, noise.tolist(), strict=True)
        }
        return sorted(offered, key=ranks.__getitem__)[: self._most_planes]

    def attempt(self, rung: Rung, arm: Arm, rng: Generator) -> Attempt:
        """Draw an arm's launches and planes. Some attempts start from its best so far, or the rung's."""
        record, cheapest = rung.record_of(arm), self._by_price(arm.mixture)
        choices = [tuple(self._by_price(arm.mixture, rng)[: arm.launches]) for _ in range(_SEAT_DRAWS)]
        if record is None or rng.random() < 0.5:
            choices.sort(key=lambda seats: -reach_of(arm.mixture, seats))
        choices.append(tuple(cheapest[: arm.launches]))
        if record and rng.random() < 0.5:
            choices.insert(0, record.seats)
        seats = next(each for each in choices if sum(self._filled(rung, each)) >= arm.satellites)
        dear = frozenset(
            seat for seat in seats if self._prices_usd[seat] > (1 + _DEAR) * self._prices_usd[cheapest[0]]
        )
        if rung.sparing:  # Spares do best in small planes, and are seldom bettered from an earlier attempt's.
            slots = self._slots(arm.mixture, seats, self._filled(rung, seats), 1)
            return Attempt(arm.mixture, seats, rung.goals, slots, dear)
        if record and record.slots is not None and record.slots[0, SEAT] >= 0 and rng.random() < 0.6:
            return self._reseated(rung, arm.mixture, record.slots, dear, rng)
        if record and record.slots is not None and seats == record.seats and rng.random() < 0.4:
            return Attempt(arm.mixture, seats, rung.goals, record.slots, dear)
        counts, size = self._filled(rung, seats), 1
        if record is None or rng.random() < 0.5:
            size = arm.mixture[0].together
        elif rng.random() < 0.4:  # Even spacing in a plane is a shortcut to tracks that just touch.
            size = 1 + below(sum(counts), rng)
        slots = self._slots(arm.mixture, seats, counts, size)
        mixture, best = rung.best or ((), slots)
        if record is None and mixture == arm.mixture and best[0, SEAT] >= 0 and rng.random() < 0.7:
            while best[:, COUNT].sum() > arm.satellites:
                best = without_one(best, dear, rng)
            if best[:, COUNT].sum() == arm.satellites:
                return self._reseated(rung, arm.mixture, best, dear, rng)
        same_fleet = mixture == arm.mixture and best[:, COUNT].sum() == arm.satellites
        if same_fleet and slots[0, SEAT] < 0 and (record is None or rng.random() < 0.3):
            slots = mixture[0].moved_to(best, seats)
        return Attempt(arm.mixture, seats, rung.goals, slots, dear)

    def _reseated(
        self, rung: Rung, mixture: Mixture, slots: Array, dear: frozenset[int], rng: Generator
    ) -> Attempt:
        """Start from bound slots, with a plane or two on other launches that the limits and ceiling allow."""
        slots, offered, ceiling_usd = slots.copy(), self._by_price(mixture), self._ceiling_usd(rung)
        wanted, counts = 1 + below(2, rng), slots[:, COUNT].astype(int).tolist()
        for _ in range(4 * len(offered)):
            seats, plane = slots[:, SEAT].astype(int).tolist(), below(len(slots), rng)
            seats[plane] = offered[below(len(offered), rng)]
            if self._rules.allows(seats, counts) and self._rules.cost_usd(seats, counts) < ceiling_usd:
                slots[plane, SEAT], slots[plane, TRACK], wanted = seats[plane], -1, wanted - 1
                if not wanted:
                    break
        return Attempt(
            mixture, tuple(dict.fromkeys(slots[:, SEAT].astype(int).tolist())), rung.goals, slots, dear
        )

    def _ceiling_usd(self, rung: Rung) -> float:
        """Return what a rung's designs must cost less than. A rung looser than the aim must beat that too."""
        looser = self._aim and rung.goals[0].limit_h > self._aim.goals[0].limit_h
        return min(rung.ceiling_usd, self._aim.ceiling_usd) if self._aim and looser else rung.ceiling_usd

    def _filled(self, rung: Rung, seats: Sequence[int]) -> list[int]:
        """Return the most satellites, spread evenly over `seats`, within the limits and the ceiling."""
        ceiling_usd = self._ceiling_usd(rung)
        key = ceiling_usd, tuple(seats)
        if key not in self._fillings:
            if len(self._fillings) > _MOST_FILLINGS:
                self._fillings = {}
            self._fillings[key] = self._rules.filled(seats, ceiling_usd - 0.01, self._most_satellites)
        return self._fillings[key]

    def _slots(self, mixture: Mixture, seats: Sequence[int], counts: Sequence[int], size: int) -> Array:
        """Deal satellites into planes of about `size`, bound to seats if a launch cannot carry them all."""
        satellites = sum(counts)
        bound = len(mixture) > 1 or any(self._rules.exceeds([seat], [satellites]) for seat in seats)
        groups = dict(zip(seats, counts, strict=True)) if bound else {-1: satellites}
        planes = {seat: math.ceil(count / size) for seat, count in groups.items()}
        while sum(planes.values()) > self._most_planes:
            planes[
                min(
                    (seat for seat in groups if planes[seat] > 1),
                    key=lambda seat: groups[seat] / planes[seat],
                )
            ] -= 1
        return np.array(
            [
                (-1.0, 0.0, (count + plane) // planes[seat], seat)
                for seat, count in groups.items()
                for plane in range(planes[seat])
            ]
        )


def reach_of(mixture: Mixture, seats: Sequence[int]) -> float:
    """Return the share that some seats reach of the nodes that any does, as the mean over the families."""
    return sum(family.reach(seats) for family in mixture) / len(mixture)
