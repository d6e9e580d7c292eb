"""Which families, launches and fleet sizes to try for held tracks, in pursuit of the cheapest design.

Every attempt is for a fleet that would cost less than the best known. Most aim at the study's requirements.
The rest aim at a ladder of tighter and looser limits, which fills the front and gives the near misses.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array
from orbitpool.evaluation.anywhere import LONGEST_GAPS
from orbitpool.evaluation.scoring import Scoring
from orbitpool.metrics.assurance import CHANCE_MET
from orbitpool.metrics.delivery import MEAN_RESPONSE, P90_RESPONSE
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT, MEAN_TAG
from orbitpool.missions.earth.rideshare.booking import BookingRules
from orbitpool.missions.earth.rideshare.genes import CHANGE, LAUNCH, SATELLITES
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.tracks.annealing import COUNT, SEAT
from orbitpool.missions.earth.rideshare.tracks.arms import Arm, Record, Rung, SparingRung
from orbitpool.missions.earth.rideshare.tracks.covering import (
    Attempt,
    Coverer,
    Effort,
    Goal,
    Mixture,
    Result,
    allowed_risk,
)
from orbitpool.missions.earth.rideshare.tracks.families import families_of
from orbitpool.missions.earth.rideshare.tracks.planning import AttemptPlanner, Odds, reach_of
from orbitpool.missions.earth.rideshare.tracks.seating import seated
from orbitpool.missions.earth.rideshare.tracks.sparing import Sparer, SparingEffort, risk_of_chance
from orbitpool.missions.earth.rideshare.tracks.sparing_plans import RISKY_LAUNCH, SparingPlanner
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.repeat import cycle_of
from orbitpool.search.operators import below
from orbitpool.search.problem import Constructor, Genome, Member, Segment
from orbitpool.study import Launch, Study
from orbitpool.units import DAY_S

_LIMIT_OVER_VALUE = {
    MAX_REVISIT: 1.0,
    DEGRADED_MAX_REVISIT: 1.0,
    P90_RESPONSE: 1.0,
    MEAN_RESPONSE: 2.2,
    MEAN_TAG: 1.1,
}
"""The metrics that a goal can stand for, and its first limit as a multiple of theirs."""
_MOST_PAIRS = 6
_EASING = 1.03
"""A limit on the risk that true chances have tightened eases by this in each round that finds nothing."""


class Pursuit(NamedTuple):
    attempts: int = 4
    """How many make one round. They run side by side."""
    aimed_share: float = 0.75
    """The share of them that aim at the requirements."""
    ladder: tuple[float, ...] = (0.35, 0.5, 0.65, 0.8, 1.2, 1.5, 2.0, 3.0)
    """The other limits, as multiples of the required ones."""
    free_ladder_h: tuple[float, ...] = (0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12.5, 18, 25, 49, 73)
    """The limits where nothing is required."""
    exploring: float = 0.15
    """The share of attempts that are drawn with no regard to the record."""
    patience: int = 40
    """After so many aimed attempts in a row come no nearer, and every family is tried, it has stalled."""
    unproved_patience: int = 6
    """It has so many times the patience if no goal is a longest gap, as attempts without proofs are cheap."""
    following: int = 8
    """From inherited designs, it keeps to their families and the aim until so many attempts in a row fail."""
    most_satellites: int = 120
    """A step of annealing takes a time that grows with the square of this."""
    odds: Odds = Odds()
    effort: Effort = Effort()
    sparing: SparingEffort = SparingEffort()


class TrackSearch(Constructor):
    def __init__(
        self,
        study: Study,
        reachable: ReachableSet,
        rules: BookingRules,
        plane_for: Callable[[Segment], Plane],
        pursuit: Pursuit = Pursuit(),  # noqa: B008
    ) -> None:
        self._study, self._reachable, self._rules, self._pursuit = study, reachable, rules, pursuit
        self._coverer = Coverer(scoring := Scoring(study), pursuit.effort)
        self._sparer = Sparer(scoring, self._coverer, self._booked, plane_for, pursuit.sparing)
        goals = tuple(
            Goal(metric, _LIMIT_OVER_VALUE[metric] * limit, metric in (P90_RESPONSE, MEAN_RESPONSE))
            for metric, limit in study.requirements.listed
            if metric in _LIMIT_OVER_VALUE
        )
        self._least_chance = dict(study.requirements.listed).get(CHANCE_MET, 0.0)
        self._launch_risks = {
            seat: study.hazards.launch_risk(_spare_days(study, reachable.launches[seat]))
            for seat in rules.bookable
        }
        risk = risk_of_chance(self._least_chance)
        risky = self._sparer.failing or min(self._launch_risks.values()) > RISKY_LAUNCH * risk
        if not (self._least_chance and risky):
            risk = 0.0  # No spares are needed.
        at_risk = tuple(goal._replace(risk=risk * (goal.metric in LONGEST_GAPS)) for goal in goals)
        self._aim = (SparingRung if any(goal.risk for goal in at_risk) else Rung)(at_risk) if goals else None
        if goals:
            ladder = [
                tuple(goal._replace(limit_h=by * goal.limit_h) for goal in goals) for by in pursuit.ladder
            ]
        else:
            response = not {P90_RESPONSE.key, MEAN_RESPONSE.key}.isdisjoint(study.search.objectives or ())
            metric = P90_RESPONSE if response else MAX_REVISIT
            ladder = [(Goal(metric, limit_h, response),) for limit_h in pursuit.free_ladder_h]
        self._unspared = Rung(goals) if isinstance(self._aim, SparingRung) else None
        """The aim without its risk. Its designs are the near misses that show what the spares cost."""
        self._ladder = [*map(Rung, ladder), *filter(None, [self._unspared])]
        limit_days = min((goal.limit_h for goal in goals), default=24) / 24
        families = families_of(study, reachable, rules.bookable, limit_days)
        self._mixtures: list[Mixture] = [(family,) for family in families]
        if all(goal.metric not in LONGEST_GAPS for goal in ladder[0]):
            daily = combinations([each for each in families if each.days == 1 and each.reach_s], 2)
            pairs = [pair for pair in daily if pair[0].reach_s.keys().isdisjoint(pair[1].reach_s)]
            self._mixtures = [*pairs[:_MOST_PAIRS], *self._mixtures]
        self._winners: list[Mixture] = []
        self._inherited: list[Mixture] | None = None
        """The families of the designs that the search began with. None until the first round."""
        sizes = {"most_planes": study.limits.max_planes, "most_satellites": pursuit.most_satellites}
        self._planner = AttemptPlanner(rules, self._aim, odds=pursuit.odds, **sizes)
        self._sparing_planner = SparingPlanner(rules, self._launch_risks, **sizes)
        self._proposed: Genome | None = None
        """What the last round found for the aim."""

    @property
    def progressing(self) -> bool:  # type: ignore[override]
        if self._aim is None:
            return min(rung.failures for rung in self._ladder) < 2
        proving = any(goal.metric in LONGEST_GAPS for goal in self._aim.goals)
        patience = self._pursuit.patience * (1 if proving else self._pursuit.unproved_patience)
        return self._aim.stale < patience or any(self._untried(self._aim))

    def is_constructed(self, genome: Genome) -> bool:
        reachable = self._reachable
        return any(
            reachable.kinds[seat := int(segment[LAUNCH])].bus.keeping == "track"
            and cycle_of(reachable.models[seat].arrival(tuple(segment[CHANGE])))  # type: ignore[arg-type]
            for segment in genome
        )

    def construct(
        self,
        published: Sequence[Member],
        rng: Generator,
        side_by_side: Callable[[Sequence[Callable[[], Any]]], list[Any]],
    ) -> list[Genome]:
        if self._inherited is None:
            self._inherited = self._families_of(published)
        if self._aim is None or self._aim.failures >= self._pursuit.following:
            self._inherited = []
        if self._aim:
            met_usd = [self._cost_usd(each.genome) for each in published if not each.outcome.violation]
            self._aim.ceiling_usd = min([self._aim.ceiling_usd, *met_usd])
        rungs = [self._next_rung(rng) for _ in range(self._pursuit.attempts)]
        if self._unspared and not self._unspared.records and not self._inherited:
            rungs[-1] = self._unspared
        planned: list[tuple[Rung, Arm, Attempt]] = []
        for rung in rungs:
            taken = [] if self._inherited else [arm for own, arm, _ in planned if own is rung]
            if found := self._planned(rung, taken, rng):
                planned.append((rung, *found))
            else:
                rung.failures, rung.stale = rung.failures + 1, rung.stale + 1
        generators = rng.spawn(len(planned))
        jobs = [
            partial(self._made, attempt, own) for (*_, attempt), own in zip(planned, generators, strict=True)
        ]
        cheapest: dict[Rung, Genome] = {}
        for (rung, arm, attempt), (result, genome) in zip(planned, side_by_side(jobs), strict=False):
            self._coverer.remember(attempt.mixture[0], result.weak_places)
            won = genome is not None and self._cost_usd(genome) < rung.ceiling_usd
            self._record(rung, arm, attempt, result, won)
            if genome and won:
                cheapest[rung] = min(cheapest.get(rung, genome), genome, key=self._cost_usd)
        for rung, genome in cheapest.items():
            if rung is not self._aim:
                rung.ceiling_usd = self._cost_usd(genome)
        self._proposed = cheapest.get(self._aim) if self._aim else None
        return list(dict.fromkeys(cheapest.values()))

    def tell(self, verified: Sequence[Member]) -> None:
        """Correct the aim's limits by the true scores of what it proposed, or tighten them if that fell."""
        if (aim := self._aim) is None:
            return
        if self._proposed is None:
            most = risk_of_chance(self._least_chance)
            aim.goals = tuple(goal._replace(risk=min(_EASING * goal.risk, most)) for goal in aim.goals)
            return
        required = dict(self._study.requirements.listed)
        design = next((each.design for each in verified if each.genome == self._proposed), None)
        ratios = [
            required[goal.metric] / max(design.value(goal.metric.key), 1e-9) if design else 0.98
            for goal in aim.goals
        ]
        if design and (design.meets if self._least_chance else min(ratios) >= 1):
            aim.ceiling_usd = min(aim.ceiling_usd, design.cost_usd)
        if self._least_chance and min(ratios) >= 0.98:
            aim.goals = self._for_chance(aim.goals, design.value(CHANCE_MET.key) if design else None)
        else:
            aim.goals = tuple(map(_corrected, aim.goals, ratios))

    def _for_chance(self, goals: Sequence[Goal], chance: float | None) -> tuple[Goal, ...]:
        """Correct the risks by a true chance. If failures are not what keeps it low, shorten the waits."""
        wanted, risk = risk_of_chance(self._least_chance), allowed_risk(goals)
        by = 0.96 if risk else 0.9  # With no chance to go by, as the design fell when it was checked.
        if chance is not None:
            by = min(max(0.98 * wanted / risk_of_chance(chance), 0.5), 1.5)
        shorter = by**0.2 if by < 0.95 and risk < wanted / 4 else 1.0
        return tuple(
            goal._replace(limit_h=shorter * goal.limit_h, risk=min(by * goal.risk, wanted)) for goal in goals
        )

    def _families_of(self, members: Sequence[Member]) -> list[Mixture]:
        """Return the families of the two nearest misses and of the cheapest design that meets the aim."""
        held = [member for member in members if self.is_constructed(member.genome)]
        meeting = [member.genome for member in held if not member.outcome.violation]
        misses = sorted((each.outcome.violation, each.genome) for each in held if each.outcome.violation)
        genomes = [*sorted(meeting, key=self._cost_usd)[:1], *(genome for _, genome in misses[:2])]
        found = []
        for segment in (segment for genome in genomes for segment in genome):
            seat = int(segment[LAUNCH])
            orbit = self._reachable.models[seat].arrival(tuple(segment[CHANGE]))  # type: ignore[arg-type]
            found += [
                mixture
                for mixture in self._mixtures
                if any(family.contains(orbit) and seat in family.reach_s for family in mixture)
            ]
        return list(dict.fromkeys(found))

    def _next_rung(self, rng: Generator) -> Rung:
        if self._aim and self._inherited:
            return self._aim
        if self._aim and self._least_chance and self._aim.ceiling_usd == math.inf and self._seeking():
            return self._aim
        if self._aim and rng.random() < self._pursuit.aimed_share / (1 if self.progressing else 2):
            return self._aim
        chances = np.array([1 / (1 + rung.failures) ** 2 for rung in self._ladder])
        return self._ladder[rng.choice(len(chances), p=chances / chances.sum())]

    def _seeking(self) -> bool:
        """Whether the aim has failed so seldom that it takes every attempt, as trials of others are dear."""
        return self._aim is not None and self._aim.failures < self._pursuit.patience // 2

    def _planned(self, rung: Rung, taken: Sequence[Arm], rng: Generator) -> tuple[Arm, Attempt] | None:
        """Choose the next attempt: mostly where the last came nearest, or at a family that is yet untried."""
        pursuit, winners = self._pursuit, self._winners[-8:]
        planner = self._sparing_planner if isinstance(rung, SparingRung) else self._planner
        if rung is self._aim and self._inherited:
            mixtures = self._inherited
        elif rung is not self._aim and winners and rng.random() > pursuit.exploring:
            mixtures = list(dict.fromkeys(reversed(winners)))
        else:
            mixtures = [*rung.records, *islice(self._untried(rung), pursuit.attempts)]
        arms = rung.ranked((arm for each in mixtures for arm in planner.arms(rung, each)), taken)
        if not arms:
            rung.records |= {each: {} for each in mixtures if each not in rung.records}
            return None
        rank = below(len(arms), rng) if rng.random() < pursuit.exploring else rng.geometric(0.7) - 1
        arm = arms[min(rank, len(arms) - 1)]
        return arm, planner.attempt(rung, arm, rng)

    def _untried(self, rung: Rung) -> Iterator[Mixture]:
        return (each for each in self._mixtures if each not in rung.records and each[0].reach_s)

    def _made(self, attempt: Attempt, rng: Generator) -> tuple[Result, Genome | None]:
        if attempt.risk:
            return self._sparer.place(attempt, rng)
        result = self._coverer.cover(attempt, rng)
        return result, None if result.proved is None else self._booked(attempt, result.proved, rng)

    def _booked(self, attempt: Attempt, slots: Array, rng: Generator) -> Genome | None:
        offered = [seat for family in attempt.mixture for seat in family.reach_s]
        planned = slots[:, SEAT].astype(int).tolist()
        risks, seats = self._launch_risks if attempt.risk else None, None if attempt.launch_risks else offered
        return seated(attempt.planes(slots), planned, seats, self._reachable, self._rules, rng, risks)

    def _record(self, rung: Rung, arm: Arm, attempt: Attempt, result: Result, won: bool) -> None:
        rung.failures = 0 if won else rung.failures + 1
        if won:
            self._winners.append(arm.mixture)
            rung.best = arm.mixture, result.nearest
        if attempt.risk:  # Its miss is that of the fleet with which it ended.
            arm = arm._replace(satellites=int(result.nearest[:, COUNT].sum()))
        usable = result.proved is None and result.nearest[:, COUNT].sum() == arm.satellites
        slots, reach = result.nearest if usable else None, reach_of(arm.mixture, attempt.seats)
        rung.enter(arm, Record(result.missed, attempt.seats, slots, reach))

    def _cost_usd(self, genome: Genome) -> float:
        return self._rules.cost_usd(
            [int(each[LAUNCH]) for each in genome], [int(each[SATELLITES]) for each in genome]
        )


def _spare_days(study: Study, launch: Launch) -> float:
    """Return how far a launch may slip and still be in service at the start. An undated one cannot slip."""
    if launch.date is None:
        return math.inf
    return (study.start - launch.date - study.deployment.length).total_seconds() / DAY_S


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
