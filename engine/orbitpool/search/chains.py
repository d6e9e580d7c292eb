"""Chains of simulated annealing, for a problem that has an `Annealer`.

A chain starts from a climber, warms its genome enough to rearrange it, and cools it over many legs. Each leg
takes many children's places in a batch, and offers the best genome that it met to be scored like one.
"""

import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from orbitpool.search.archive import leanings
from orbitpool.search.climbers import Aim, Parents
from orbitpool.search.problem import Annealer, Genome, Leg, Problem

LEGS_A_BATCH = 3
LEGS = 3, 32, 32, 32, 64
"""Of an aim's first chain, its second, and so on. A long chain does better than several short ones, but the
first is short so that the whole front gains early."""
WEIGHT_SPREAD = 0.4
"""From an aim's third chain on, each of its weights is varied by about this share, to fill in the front."""
FAVOURING = 0.75
"""Legs go by favour to this power, so that a long search comes to anneal every niche."""
_MOST_REFUSALS, _OTHERS = 2, 12


@dataclass(eq=False)
class Chain:
    problem: Problem
    annealer: Annealer
    aim: Aim
    leg: Leg
    """The next one."""

    def run(self, rng: Generator) -> Genome | None:
        """Run the next leg, and give its best genome, repaired. Only one thread at a time may call it."""
        leg, problem = self.leg, self.problem
        last, best = (problem.repair(genome, rng) for genome in self.annealer.anneal(leg, rng))
        # A chain that kept a genome which fails the costly check would go on to find only more that do.
        genome = last if last and problem.confirm(last) else leg.genome
        self.leg = leg._replace(genome=genome, number=leg.number + 1)
        return best


def _shared_in_niches(efforts: dict[Aim, float]) -> dict[Aim, float]:
    """The geometric mean of each effort and the most in its niche, so that all a niche's aims gain."""
    most: dict[int, float] = {}
    for aim, effort in efforts.items():
        most[aim.niche] = max(most.get(aim.niche, 0.0), effort)
    return {aim: math.sqrt(effort * most[aim.niche]) for aim, effort in efforts.items()}


class Chains:
    """Shares legs among the aims as the climbers share their children."""

    def __init__(self, problem: Problem, annealer: Annealer, rng: Generator) -> None:
        self._problem, self._annealer, self._rng = problem, annealer, rng
        self._objectives = len(problem.objectives)
        self._waiting: deque[Chain] = deque()
        self._under_way: set[Aim] = set()
        self._started: Counter[Aim] = Counter()

    def next(self, climbers: Parents) -> list[Chain]:
        """The chains that have a leg in the next batch. They wait for `resume`."""
        efforts, refusals = _shared_in_niches(climbers.efforts(FAVOURING)), 0
        while len(self._waiting) < LEGS_A_BATCH and refusals < _MOST_REFUSALS:
            free = [aim for aim, effort in efforts.items() if effort and aim not in self._under_way]
            if not free:
                break
            aim = min(free, key=lambda each: self._legs_with_next(each) / efforts[each])
            refusals += not self._start(aim, climbers.best_for(aim))
        chains = [self._waiting.popleft() for _ in range(min(LEGS_A_BATCH, len(self._waiting)))]
        aims, shares = list(efforts), np.array(list(efforts.values()))
        drawn = self._rng.choice(len(aims), _OTHERS, p=shares / shares.sum())
        others = [climbers.best_for(aims[index]) for index in drawn]
        for chain in chains:
            chain.leg = chain.leg._replace(others=others)
        return chains

    def resume(self, chains: Sequence[Chain]) -> None:
        """Take back the chains of a batch that is over, whether or not their legs were run."""
        for chain in chains:
            if chain.leg.number < chain.leg.legs:
                self._waiting.append(chain)
            else:
                self._under_way.discard(chain.aim)

    def _legs_with_next(self, aim: Aim) -> int:
        chains = self._started[aim] + 1
        return sum(LEGS[:chains]) + LEGS[-1] * max(chains - len(LEGS), 0)

    def _start(self, aim: Aim, genome: Genome) -> bool:
        before = self._started[aim]
        self._started[aim] += 1
        if not self._annealer.takes(genome):
            return False
        weights = np.zeros(self._objectives)
        if aim.objective:
            weights[:] = [leanings(each)[aim.objective - 1] for each in np.eye(self._objectives).tolist()]
            weights *= np.exp(WEIGHT_SPREAD * (before > 1) * self._rng.standard_normal(len(weights)))
            weights /= weights.sum()
        legs = LEGS[min(before, len(LEGS) - 1)]
        self._waiting.append(
            Chain(self._problem, self._annealer, aim, Leg(genome, tuple(weights.tolist()), (), 0, legs))
        )
        self._under_way.add(aim)
        return True
