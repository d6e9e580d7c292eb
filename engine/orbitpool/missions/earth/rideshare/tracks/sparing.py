"""One attempt at a fleet on held tracks that has a required chance: where its spares go, and how few will do.

Slots are annealed against the cut sets at a few places, and soon fit those places alone. So the fleet is put
through the trials of the chance again and again, and the places at which they fail join the annealing.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array, Indices
from orbitpool.evaluation.risk.closing import Closing, Finding, TooLongToTry
from orbitpool.evaluation.risk.lives import Flags, packed
from orbitpool.evaluation.scoring import Scoring
from orbitpool.missions.earth.rideshare.tracks.annealing import COUNT, NEED, PLACE, SEAT, SHARED, SHIFT, TRACK
from orbitpool.missions.earth.rideshare.tracks.covering import Attempt, Coverer, Result, Tabled
from orbitpool.missions.earth.rideshare.tracks.cut_sets import CutRisks, cut_risks, spare
from orbitpool.orbits.fleet import Plane
from orbitpool.search.problem import Genome, Segment
from orbitpool.stopping import check_stop
from orbitpool.units import DAY_S, YEAR_DAYS

_NOWHERE = np.empty((0, 2))
_TRAILING_S = 3.0
"""A twin begins up to this far ahead or behind, since two planes in one place would be booked as one."""


class SparingEffort(NamedTuple):
    moves_a_plane: int = 1000
    """The moves of a whole annealing, for each plane."""
    stages: int = 10
    """How often places are added in the course of it."""
    touching_up: tuple[float, float] = (0.15, 0.05)
    """The warmth of a brief annealing, and its share of the moves."""
    touches: int = 8
    """How often a fleet that fails its trials is touched up."""
    first_places: int = 32
    """The most of the sample with which an annealing begins."""
    new_places: int = 8
    """The most that are added at once."""
    hopeless: tuple[float, float] = (1.6, 20.0)
    """An attempt ends if its risk is so many times the goal's: when it is cold, and when it is hottest."""
    stacked_share: float = 0.5
    """The share of fresh attempts that try to begin with twins."""
    reheating: float = 0.4
    """The warmth from which slots that have already been placed are annealed."""
    further_trials: int = 3072
    """A fleet must pass with these too, by a standard error, or the first to pass would be a lucky one."""


class Trial(NamedTuple):
    risk: float
    """That of the trials, as far as they were taken."""
    weak_places: Array
    """Where they fail, besides the places that the annealing already has."""


class Sparer:
    """Places spares for attempts whose goals have a risk. `place` may run in any thread.

    `book` returns the launches for an attempt's slots, or None if it finds none, and `plane_for` the plane of
    each booking.
    """

    def __init__(
        self,
        scoring: Scoring,
        coverer: Coverer,
        book: Callable[[Attempt, Array, Generator], Genome | None],
        plane_for: Callable[[Segment], Plane],
        effort: SparingEffort = SparingEffort(),  # noqa: B008
    ) -> None:
        self._scoring, self._coverer, self._book, self._plane_for = scoring, coverer, book, plane_for
        self._effort, self._scenario = effort, scoring.evaluator.scenario
        self.failing = 1 - scoring.study.hazards.survival(self._scenario.span_s / DAY_S / YEAR_DAYS)
        """About the share of the satellites that have failed by the end."""
        self._closings: dict[tuple[int, float], Closing] = {}

    def place(self, attempt: Attempt, rng: Generator) -> tuple[Result, Genome | None]:
        """Anneal the slots, and thin them out while they pass their trials. Return the last that did."""
        tabled, allowed = self._coverer.tabled(attempt.mixture), attempt.risk
        slots = attempt.slots.copy() if attempt.slots[0, TRACK] >= 0 else self._stacked(attempt, rng)
        attempt = attempt._replace(slots=self._scattered(attempt, rng) if slots is None else slots)
        self._anneal_in_stages(attempt, tabled, 1.0 if slots is None else self._effort.reheating, rng)
        risk, genome = self._touch_up(attempt, tabled, rng)
        if genome is None:
            return Result(None, max(math.log(max(risk, 1e-9) / allowed), 1e-6), attempt.slots, _NOWHERE), None
        leaner = self._thinned(attempt, tabled, (allowed - risk) / 2, rng)
        while leaner:
            tried = attempt._replace(slots=leaner[-1])
            risk, booked = self._touch_up(tried, tabled, rng)
            if booked is None:
                leaner = leaner[: len(leaner) // 2]
            else:
                attempt, genome = tried, booked
                leaner = self._thinned(attempt, tabled, (allowed - risk) / 2, rng)
        return Result(attempt.slots, 0.0, attempt.slots, _NOWHERE), genome

    def _stacked(self, attempt: Attempt, rng: Generator) -> Array | None:
        """Sometimes, where twins could meet the goal, return copies of the planes of a fleet with no spares.

        Twins share their cut sets, so the leanest fleet has the fewest. Annealing seldom comes upon it.
        """
        satellites, half = attempt.slots[:, COUNT].sum(), attempt.slots[: len(attempt.slots) // 2]
        twins_risk = satellites / 2 * self.failing**2
        if attempt.launch_risks or not len(half) or twins_risk > 1.5 * attempt.risk:
            return None
        if rng.random() >= self._effort.stacked_share:
            return None
        goals = tuple(goal._replace(risk=0.0) for goal in attempt.goals)
        if (lean := self._coverer.cover(attempt._replace(goals=goals, slots=half), rng).proved) is None:
            return None
        slots = np.resize(rng.permutation(lean), attempt.slots.shape)
        slots[len(lean) :, SHIFT] += rng.uniform(-_TRAILING_S, _TRAILING_S, len(slots) - len(lean))
        return np.asarray(slots[slots[:, COUNT].cumsum() <= satellites])

    def _scattered(self, attempt: Attempt, rng: Generator) -> Array:
        """Return the attempt's slots, each on a random track and at a shift that its launches reach."""
        slots, bands = attempt.slots.copy(), attempt.bands
        for slot in slots:
            low_s, high_s, _ = rng.choice(bands[bands[:, 2] == slot[SEAT]])
            slot[TRACK], slot[SHIFT] = rng.integers(attempt.mixture[0].tracks), rng.uniform(low_s, high_s)
        return slots

    def _anneal_in_stages(
        self, attempt: Attempt, tabled: Tabled, first_warmth: float, rng: Generator
    ) -> None:
        stages = self._effort.stages
        for warmth in pairwise(np.linspace(first_warmth, 0, round(first_warmth * stages) + 1).tolist()):
            if warmth[0] < 1:
                tabled.add(
                    self._tried(attempt, tabled, attempt.planes(attempt.slots), everywhere=False).weak_places
                )
            if self._is_hopeless(attempt, self._anneal(attempt, tabled, warmth, 1 / stages, rng), warmth[1]):
                return

    def _touch_up(self, attempt: Attempt, tabled: Tabled, rng: Generator) -> tuple[float, Genome | None]:
        """Improve the slots in place until they pass their trials. Return their risk, and any booking."""
        (warmth, share), risk = self._effort.touching_up, math.inf
        for _ in range(self._effort.touches):
            risk = self._anneal(attempt, tabled, (warmth, 0.0), share, rng)
            if self._is_hopeless(attempt, risk, 0.0):
                break
            if self._coverer.is_often_late(attempt, tabled, rng):
                return 2 * attempt.risk, None
            if not len(weak_places := self._coverer.failing_places(attempt, attempt.slots)):
                if (genome := self._book(attempt, attempt.slots, rng)) is None:
                    break
                planes = self._scoring.flying.fleet(map(self._plane_for, genome))
                risk, weak_places = self._tried(attempt, tabled, planes, everywhere=True)
                if risk <= attempt.risk:
                    return risk, genome
                if not len(weak_places):
                    break
            tabled.add(weak_places)
        return risk, None

    def _is_hopeless(self, attempt: Attempt, risk: float, warmth: float) -> bool:
        return warmth < 0.75 and risk > attempt.risk * float(np.interp(warmth, (0, 1), self._effort.hopeless))

    def _thinned(self, attempt: Attempt, tabled: Tabled, further_risk: float, rng: Generator) -> list[Array]:
        """Return ever leaner fleets, each without the satellite or plane that is missed least.

        All but the first keep within `further_risk`.
        """

        def risk_of(slots: Array) -> float:
            return self._anneal(attempt._replace(slots=slots), tabled, (0.0, 0.0), 0.0, rng)

        slots, found = attempt.slots, list[Array]()
        most = (risk := risk_of(slots)) + further_risk
        while fewer := [
            (_without(slots, row, taken), taken)
            for row, count in enumerate(slots[:, COUNT].tolist())
            for taken in sorted({1, count})
            if taken < slots[:, COUNT].sum()
        ]:
            risks = np.array([risk_of(each) for each, _ in fewer])
            least = int(np.argmin((risks - risk) / [taken for _, taken in fewer]))
            slots, risk = fewer[least][0], float(risks[least])
            if risk > most:
                return found or [slots]
            found.append(slots)
        return found

    def _anneal(
        self, attempt: Attempt, tabled: Tabled, warmth: tuple[float, float], share: float, rng: Generator
    ) -> float:
        """Move the slots in place, for a `share` of the moves. Return their risk at the places it sees."""
        check_stop()
        (family,), slots = attempt.mixture, attempt.slots
        demands = self._coverer.demands(family, attempt, tabled.places)
        demands = demands[np.isin(demands[:, PLACE], self._rows(tabled)) & (demands[:, SHARED] == 0)]
        risks = CutRisks(cut_risks(self.failing, int(slots[:, COUNT].sum()), int(demands[:, NEED].max())))
        if attempt.launch_risks:
            seats, launches = np.unique(slots[:, SEAT].astype(int), return_inverse=True)
            losing = np.array([attempt.launch_risks[seat] for seat in seats.tolist()])
            risks = risks._replace(launches=launches.astype(np.int64), losing=losing)
        moves = int(share * attempt.diligence * self._effort.moves_a_plane * max(len(slots), 6))
        return spare(tabled.tables[family], demands, risks, attempt.bands, slots, moves, *warmth, rng)

    def _rows(self, tabled: Tabled) -> Indices:
        """Return which places the annealing sees: a part of the sample, and all that have been added."""
        every = math.ceil(tabled.sampled / self._effort.first_places)
        return np.r_[: tabled.sampled : every, tabled.sampled : len(tabled.places)]

    def _tried(self, attempt: Attempt, tabled: Tabled, planes: Sequence[Plane], everywhere: bool) -> Trial:
        """Try `planes` at the end of the span, until too many trials fail. Not `everywhere`, try a sample."""
        scoring, fleet = self._scoring, (*planes, *self._scoring.existing)
        further_trials = self._effort.further_trials if everywhere else 0

        def risk_of(holding: Flags) -> float:
            share, scored = holding.mean(), holding[: len(holding) - further_trials].mean()
            return risk_of_chance(min(share - math.sqrt(share * (1 - share) / len(holding)), scored))

        drawn, gaps = scoring.trials.on_planned_orbits(self._scenario, fleet, further_trials)
        if not gaps:
            return Trial(0.0, _NOWHERE)
        key = attempt.mixture[0].days, max(each.limit for each in gaps)
        if key not in self._closings:
            self._closings[key] = Closing(scoring.study.region, self._scenario, fleet, key[1])
        closing, holding = self._closings[key], np.ones(drawn.trials, bool)
        if everywhere:
            holding = drawn.holding(closing.opening, gaps, holding)
        known = closing.at(tabled.places[self._rows(tabled)], drawn, gaps, holding).holding
        found = []
        with suppress(TooLongToTry):
            for finding in closing.findings(drawn, gaps, holding, math.exp(-attempt.risk / 2)):
                found.append(finding)
                if not everywhere or risk_of(finding.holding) > attempt.risk:
                    break
        risk = risk_of(found[-1].holding)
        if everywhere and risk_of(known) > attempt.risk:
            return Trial(risk, _NOWHERE)
        return Trial(risk, _weakest(found, known, self._effort.new_places))


def risk_of_chance(chance: float) -> float:
    """Return the sum over cut sets that leaves about this chance of no gap."""
    return -math.log(min(max(chance, 0.01), 0.998))


def _weakest(findings: Sequence[Finding], holding: Flags, most: int) -> Array:
    """Return up to `most` places, each of which fails the most of `holding` that those before it leave."""
    places = np.concatenate([each.places for each in findings])
    failing, chosen = np.concatenate([each.failing for each in findings]) & packed(holding), list[int]()
    while len(chosen) < most and failing.any():
        chosen.append(int(np.bitwise_count(failing).sum(axis=1).argmax()))
        failing &= ~failing[chosen[-1]]
    return np.asarray(places[chosen])


def _without(slots: Array, row: int, satellites: float) -> Array:
    slots = slots.copy()
    slots[row, COUNT] -= satellites
    return np.asarray(slots[slots[:, COUNT] > 0])
