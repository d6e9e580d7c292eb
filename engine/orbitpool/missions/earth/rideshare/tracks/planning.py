"""The fleet sizes worth trying in a family, and the launches and planes with which an attempt starts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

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


class Odds(NamedTuple):
    """The chance of each way to start an attempt, where it is open and those before it were not taken."""

    widest_reach: float = 0.5
    """Of the seats drawn, it takes those that reach the most nodes."""
    same_seats: float = 0.5
    """It takes the seats of its arm's best attempt."""
    reseating: float = 0.6
    """It takes that attempt's slots, if they are bound to seats, and puts some on other launches."""
    resuming: float = 0.4
    """It takes them as they are."""
    repeating_planes: float = 0.5
    """Its planes have just enough satellites to repeat their looks within the limit."""
    any_planes: float = 0.4
    """They have any number. Even spacing in a plane is a short cut to tracks that just touch."""
    thinning_winner: float = 0.7
    """An arm's first attempt takes the rung's best slots, if bound to seats, less some satellites."""
    moving_winner: float = 0.3
    """A later one takes them to its own launches, if it has as many satellites."""


class AttemptPlanner:
    """Plans fleets that cost less than a rung's ceiling. `aim` is the rung of the study's requirements."""

    def __init__(
        self,
        rules: BookingRules,
        aim: Rung | None,
        *,
        most_planes: int,
        most_satellites: int,
        odds: Odds = Odds(),  # noqa: B008
    ) -> None:
        self._rules, self._aim, self._odds = rules, aim, odds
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
        record, seats, odds = rung.record_of(arm), self._drawn_seats(rung, arm, rng), self._odds
        least_usd = self._prices_usd[self._by_price(arm.mixture)[0]]
        dear = frozenset(seat for seat in seats if self._prices_usd[seat] > (1 + _DEAR) * least_usd)
        if record and record.slots is not None:
            if record.slots[0, SEAT] >= 0 and rng.random() < odds.reseating:
                return self._reseated(rung, arm.mixture, record.slots, dear, rng)
            if seats == record.seats and rng.random() < odds.resuming:
                return Attempt(arm.mixture, seats, rung.goals, record.slots, dear)
        counts = self._filled(rung, seats)
        slots = self._slots(arm.mixture, seats, counts, self._drawn_size(rung, arm, sum(counts), rng))
        return self._from_winner(rung, arm, Attempt(arm.mixture, seats, rung.goals, slots, dear), rng)

    def _drawn_seats(self, rung: Rung, arm: Arm, rng: Generator) -> tuple[int, ...]:
        """Return cheap seats that can carry an arm's satellites."""
        record = rung.record_of(arm)
        choices = [tuple(self._by_price(arm.mixture, rng)[: arm.launches]) for _ in range(_SEAT_DRAWS)]
        if record is None or rng.random() < self._odds.widest_reach:
            choices.sort(key=lambda seats: -reach_of(arm.mixture, seats))
        choices.append(tuple(self._by_price(arm.mixture)[: arm.launches]))
        if record and rng.random() < self._odds.same_seats:
            choices.insert(0, record.seats)
        return next(each for each in choices if sum(self._filled(rung, each)) >= arm.satellites)

    def _drawn_size(self, rung: Rung, arm: Arm, satellites: int, rng: Generator) -> int:
        """Return how many satellites a plane is to have."""
        if rung.record_of(arm) is None or rng.random() < self._odds.repeating_planes:
            return arm.mixture[0].together
        return 1 + below(satellites, rng) if rng.random() < self._odds.any_planes else 1

    def _from_winner(self, rung: Rung, arm: Arm, fresh: Attempt, rng: Generator) -> Attempt:
        """Return `fresh`, or in its place an attempt from the slots that last lowered the rung's ceiling."""
        if rung.best is None or rung.best[0] != arm.mixture:
            return fresh
        best, untried = rung.best[1], rung.record_of(arm) is None
        if untried and best[0, SEAT] >= 0 and rng.random() < self._odds.thinning_winner:
            while best[:, COUNT].sum() > arm.satellites:
                best = without_one(best, fresh.dear, rng)
            if best[:, COUNT].sum() == arm.satellites:
                return self._reseated(rung, arm.mixture, best, fresh.dear, rng)
        movable = best[:, COUNT].sum() == arm.satellites and fresh.slots[0, SEAT] < 0
        if movable and (untried or rng.random() < self._odds.moving_winner):
            return fresh._replace(slots=arm.mixture[0].moved_to(best, fresh.seats))
        return fresh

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
