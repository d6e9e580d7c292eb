"""Which families, launches and fleet sizes to try for held tracks, in pursuit of the cheapest design.

Every attempt is for a fleet that would cost less than the best known. Most aim at the study's requirements.
The rest aim at a ladder of tighter and looser limits, which fills the front and gives the near misses.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array
from orbitpool.evaluation.anywhere import LONGEST_GAPS
from orbitpool.evaluation.scoring import Scoring
from orbitpool.metrics.delivery import MEAN_RESPONSE, P90_RESPONSE
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT, MEAN_TAG
from orbitpool.missions.earth.rideshare.booking import BookingRules
from orbitpool.missions.earth.rideshare.genes import CHANGE, LAUNCH, SATELLITES
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.tracks.annealing import COUNT, SEAT
from orbitpool.missions.earth.rideshare.tracks.covering import Attempt, Coverer, Effort, Goal, Mixture, Result
from orbitpool.missions.earth.rideshare.tracks.families import families_of
from orbitpool.missions.earth.rideshare.tracks.seating import seated
from orbitpool.orbits.repeat import cycle_of
from orbitpool.search.operators import below, pick
from orbitpool.search.problem import Constructor, Genome, Member
from orbitpool.study import Study

_LIMIT_OVER_VALUE = {
    MAX_REVISIT: 1.0,
    DEGRADED_MAX_REVISIT: 1.0,
    P90_RESPONSE: 1.0,
    MEAN_RESPONSE: 2.2,
    MEAN_TAG: 1.1,
}
"""The metrics that a goal can stand for, and its first limit as a multiple of theirs."""
_MOST_PAIRS, _MOST_FILLINGS = 6, 10_000


class Pursuit(NamedTuple):
    attempts: int = 4
    """How many make one round. They run side by side."""
    aimed_share: float = 0.75
    """The share of them that aim at the requirements."""
    ladder: tuple[float, ...] = (0.35, 0.5, 0.65, 0.8, 1.2, 1.5, 2.0, 3.0)
    """The other limits, as multiples of the required ones."""
    free_ladder_h: tuple[float, ...] = (0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12.5, 18, 25, 49, 73)
    """The limits where nothing is required."""
    exploring: float = 0.2
    """The share of attempts whose family and launches are drawn with no regard to the record."""
    proposals: int = 6
    """The others take the most promising of so many draws."""
    patience: int = 40
    """After so many aimed attempts in a row fail, and every family is tried, it has stalled."""
    effort: Effort = Effort()


class _Arm(NamedTuple):
    """A kind of attempt, whose record tells how promising the next would be."""

    mixture: Mixture
    satellites: int
    launches: int

    @classmethod
    def of(cls, attempt: Attempt) -> "_Arm":
        return cls(attempt.mixture, int(attempt.slots[:, COUNT].sum()), len(attempt.seats))


@dataclass
class _Record:
    """An arm's best failed attempt."""

    missed: float
    seats: tuple[int, ...]
    slots: Array
    tries: int = 1

    @property
    def promise(self) -> float:
        """Less is better. It fades as attempts fail."""
        return (self.missed + 1e-4) * self.tries


@dataclass(eq=False)
class _Rung:
    goals: tuple[Goal, ...]
    ceiling_usd: float = math.inf
    """The cost of the cheapest design known to meet the goals."""
    records: dict[_Arm, _Record] = field(default_factory=dict)
    promises: dict[Mixture, float] = field(default_factory=dict)
    """That of each mixture's best arm that could still lower the ceiling. Less is better."""
    failures: int = 0


class TrackSearch(Constructor):
    def __init__(
        self,
        study: Study,
        reachable: ReachableSet,
        rules: BookingRules,
        pursuit: Pursuit = Pursuit(),  # noqa: B008
    ) -> None:
        self._study, self._reachable, self._rules, self._pursuit = study, reachable, rules, pursuit
        self._coverer = Coverer(Scoring(study), pursuit.effort)
        goals = tuple(
            Goal(metric, _LIMIT_OVER_VALUE[metric] * limit, metric in (P90_RESPONSE, MEAN_RESPONSE))
            for metric, limit in study.requirements.listed
            if metric in _LIMIT_OVER_VALUE
        )
        self._aim = _Rung(goals) if goals else None
        if goals:
            ladder = [
                tuple(goal._replace(limit_h=by * goal.limit_h) for goal in goals) for by in pursuit.ladder
            ]
        else:
            response = not {P90_RESPONSE.key, MEAN_RESPONSE.key}.isdisjoint(study.search.objectives or ())
            metric = P90_RESPONSE if response else MAX_REVISIT
            ladder = [(Goal(metric, limit_h, response),) for limit_h in pursuit.free_ladder_h]
        self._ladder = [_Rung(each) for each in ladder]
        limit_days = min((goal.limit_h for goal in goals), default=24) / 24
        families = families_of(study, reachable, rules.bookable, limit_days)
        self._mixtures: list[Mixture] = [(family,) for family in families]
        if all(goal.metric not in LONGEST_GAPS for goal in ladder[0]):
            daily = combinations([each for each in families if each.days == 1 and each.reach_s], 2)
            pairs = [pair for pair in daily if pair[0].reach_s.keys().isdisjoint(pair[1].reach_s)]
            self._mixtures = [*pairs[:_MOST_PAIRS], *self._mixtures]
        self._winners: list[Mixture] = []
        self._proposed: Genome | None = None
        """What the last round found for the aim."""
        self._fillings: dict[tuple[float, tuple[int, ...]], list[int]] = {}

    @property
    def progressing(self) -> bool:  # type: ignore[override]
        if self._aim is None:
            return min(rung.failures for rung in self._ladder) < 2
        return self._aim.failures < self._pursuit.patience or self._untried(self._aim) is not None

    def is_constructed(self, genome: Genome) -> bool:
        reachable = self._reachable
        return any(
            reachable.kinds[seat := int(segment[LAUNCH])].bus.keeping == "track"
            and cycle_of(reachable.models[seat].arrival(tuple(segment[CHANGE])))  # type: ignore[arg-type]
            for segment in genome
        )

    def construct(
        self,
        front: Sequence[Member],
        rng: Generator,
        side_by_side: Callable[[Sequence[Callable[[], Any]]], list[Any]],
    ) -> list[Genome]:
        if self._aim and front:
            met_usd = [self._cost_usd(member.genome) for member in front if not member.outcome.violation]
            self._aim.ceiling_usd = min([self._aim.ceiling_usd, *met_usd])
        rungs = [self._next_rung(rng) for _ in range(self._pursuit.attempts)]
        planned = []
        for rung in rungs:
            if attempt := self._planned(rung, rng):
                planned.append((rung, attempt))
            else:
                rung.failures += 1
        jobs = [
            partial(self._made, attempt, own)
            for (_, attempt), own in zip(planned, rng.spawn(len(planned)), strict=True)
        ]
        cheapest: dict[_Rung, Genome] = {}
        for (rung, attempt), (result, genome) in zip(planned, side_by_side(jobs), strict=False):
            self._coverer.remember(attempt.mixture[0], result.weak_places)
            won = genome is not None and self._cost_usd(genome) < rung.ceiling_usd
            self._record(rung, attempt, result, won)
            if genome and won:
                cheapest[rung] = min(cheapest.get(rung, genome), genome, key=self._cost_usd)
        for rung, genome in cheapest.items():
            if rung is not self._aim:
                rung.ceiling_usd = self._cost_usd(genome)
        if len(self._fillings) > _MOST_FILLINGS:
            self._fillings = {}
        self._proposed = cheapest.get(self._aim) if self._aim else None
        return list(cheapest.values())

    def tell(self, verified: Sequence[Member]) -> None:
        """Correct the aim's limits by the true scores of what it proposed, or tighten them if that fell."""
        if (aim := self._aim) is None or self._proposed is None:
            return
        required = dict(self._study.requirements.listed)
        design = next((each.design for each in verified if each.genome == self._proposed), None)
        ratios = [
            required[goal.metric] / max(design.value(goal.metric.key), 1e-9) if design else 0.98
            for goal in aim.goals
        ]
        if design and min(ratios) >= 1:
            aim.ceiling_usd = min(aim.ceiling_usd, design.cost_usd)
        aim.goals = tuple(map(_corrected, aim.goals, ratios))

    def _next_rung(self, rng: Generator) -> _Rung:
        if self._aim and rng.random() < self._pursuit.aimed_share / (1 if self.progressing else 2):
            return self._aim
        chances = np.array([1 / (1 + rung.failures) ** 2 for rung in self._ladder])
        return self._ladder[rng.choice(len(chances), p=chances / chances.sum())]

    def _untried(self, rung: _Rung) -> Mixture | None:
        return next((each for each in self._mixtures if each not in rung.promises and each[0].reach_s), None)

    def _planned(self, rung: _Rung, rng: Generator) -> Attempt | None:
        """Choose the next attempt: at a family that is yet untried, or else mostly where it came nearest."""
        if rung is not self._aim and self._winners and rng.random() < 0.7:
            return self._drawn(rung, pick(self._winners[-8:], rng), rng, first=not rung.failures)
        if (not rung.records or rng.random() < 0.6) and (mixture := self._untried(rung)):
            rung.promises[mixture] = 1.0
            return self._drawn(rung, mixture, rng, first=True)
        if not (ranked := sorted(rung.promises, key=rung.promises.__getitem__)):
            return None
        if rng.random() < self._pursuit.exploring:
            return self._drawn(rung, pick(ranked, rng), rng)

        def promise(attempt: Attempt) -> float:
            """An arm that is yet untried will do no better than one with more satellites and launches."""
            if record := rung.records.get(arm := _Arm.of(attempt)):
                return record.promise
            easier = (
                record.promise
                for other, record in rung.records.items()
                if other.mixture == arm.mixture
                and other.satellites >= arm.satellites
                and other.launches >= arm.launches
            )
            return max(easier, default=0.0) + rung.promises[arm.mixture] / 2

        ranks = np.minimum(rng.geometric(0.4, self._pursuit.proposals), len(ranked)) - 1
        return min(
            filter(None, (self._drawn(rung, ranked[rank], rng) for rank in ranks)), key=promise, default=None
        )

    def _drawn(self, rung: _Rung, mixture: Mixture, rng: Generator, first: bool = False) -> Attempt | None:
        """Draw some launches, and take as many satellites as they can carry for less than the ceiling."""
        offered = [seat for family in mixture for seat in family.reach_s]
        prices = np.array([self._rules.cost_usd([seat], [1]) for seat in offered])
        premiums = (prices - prices.min()) / (0.05 * prices.min() or 1)
        ranks = dict(zip(offered, premiums + rng.gumbel(size=len(offered)), strict=True))
        required = {seat for seats in self._rules.required.values() for seat in seats}
        order = sorted(offered, key=lambda seat: (seat not in required, ranks[seat]))[
            : self._study.limits.max_planes
        ]
        launches = 4 if first else 1 + below(len(order), rng) if rng.random() < 0.3 else rng.geometric(0.4)
        launches = min(launches, len(order))
        while not (counts := self._filled(rung, order[:launches])):
            if not (launches := launches - 1):
                return None
        while launches < len(order) and sum(more := self._filled(rung, order[: launches + 1])) > sum(counts):
            counts, launches = more, launches + 1
        seats = tuple(order[:launches])
        dear = frozenset(seat for seat, premium in zip(offered, premiums, strict=True) if premium > 1)
        attempt = Attempt(mixture, seats, rung.goals, self._slots(mixture, seats, counts, first, rng), dear)
        record = rung.records.get(_Arm.of(attempt))
        if record and rng.random() < 0.5 and sum(own := self._filled(rung, record.seats)) == sum(counts):
            slots = (
                record.slots if rng.random() < 0.5 else self._slots(mixture, record.seats, own, first, rng)
            )
            return attempt._replace(seats=record.seats, slots=slots)
        return attempt

    def _filled(self, rung: _Rung, seats: Sequence[int]) -> list[int]:
        """Return the most satellites, spread evenly over `seats`, within the limits and the ceiling."""
        ceiling_usd = rung.ceiling_usd
        if self._aim and rung.goals[0].limit_h > self._aim.goals[0].limit_h:
            ceiling_usd = min(ceiling_usd, self._aim.ceiling_usd)
        key = ceiling_usd, tuple(seats)
        if key not in self._fillings:
            self._fillings[key] = self._rules.filled(seats, ceiling_usd - 0.01)
        return self._fillings[key]

    def _slots(
        self, mixture: Mixture, seats: Sequence[int], counts: Sequence[int], first: bool, rng: Generator
    ) -> Array:
        """Deal satellites into planes. Each is bound to its seat if any launch could not carry them all."""
        satellites, size = sum(counts), 1
        if first or rng.random() < 0.5:
            size = mixture[0].together
        elif rng.random() < 0.4:  # Even spacing in a plane is a shortcut to tracks that just touch.
            size = 1 + below(satellites, rng)
        bound = len(mixture) > 1 or any(self._rules.exceeds([seat], [satellites]) for seat in seats)
        groups = dict(zip(seats, counts, strict=True)) if bound else {-1: satellites}
        planes = {seat: math.ceil(count / size) for seat, count in groups.items()}
        while sum(planes.values()) > self._study.limits.max_planes:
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

    def _made(self, attempt: Attempt, rng: Generator) -> tuple[Result, Genome | None]:
        result = self._coverer.cover(attempt, rng)
        if result.proved is None:
            return result, None
        offered = [seat for family in attempt.mixture for seat in family.reach_s]
        planned = result.proved[:, SEAT].astype(int).tolist()
        return result, seated(
            attempt.planes(result.proved), planned, offered, self._reachable, self._rules, rng
        )

    def _record(self, rung: _Rung, attempt: Attempt, result: Result, won: bool) -> None:
        mixture, arm = attempt.mixture, _Arm.of(attempt)
        rung.failures = 0 if won else rung.failures + 1
        if won:
            self._winners.append(mixture)
            rung.promises[mixture] = 0.0
            return
        record = rung.records.get(arm)
        if record is None or result.missed < record.missed:
            unchanged = result.proved is None and result.nearest[:, COUNT].sum() == arm.satellites
            slots = result.nearest if unchanged else attempt.slots
            record = _Record(result.missed, attempt.seats, slots, record.tries if record else 0)
        record.tries += 1
        rung.records[arm] = record
        rung.promises[mixture] = min(
            each.promise
            for other, each in rung.records.items()
            if other.mixture == mixture
            and (each is record or sum(self._filled(rung, each.seats)) >= other.satellites)
        )

    def _cost_usd(self, genome: Genome) -> float:
        return self._rules.cost_usd(
            [int(each[LAUNCH]) for each in genome], [int(each[SATELLITES]) for each in genome]
        )


def _corrected(goal: Goal, required_over_true: float) -> Goal:
    """Tighten a goal if a design that met it missed the requirement, or loosen it if it had much to spare."""
    if goal.metric in LONGEST_GAPS or 1 <= required_over_true < 1.05:
        return goal
    by = (
        0.997 * max(required_over_true, 0.8)
        if required_over_true < 1
        else min(required_over_true, 1.2) ** 0.5
    )
    return goal._replace(limit_h=by * goal.limit_h)
