"""Local search: hill climbing from the best genome of each niche, with most effort where the answer is.

The archive takes no step smaller than a box, and ranks a near miss by its violation alone, which for a
longest gap is flat over wide plateaus. The local search goes by one weighted sum of the violation and the
objectives instead, so a design that shortens its other gaps still makes progress.
"""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from numpy.random import Generator

from orbitpool.search.archive import LONGEST_LEAD, VIOLATION_BOX, Archive
from orbitpool.search.breeding import Breeding, Selection
from orbitpool.search.operators import Operators
from orbitpool.search.problem import Candidate, Genome, Outcome, Problem


class Tuning(NamedTuple):
    """How the local search weighs a genome, and shares its effort among the elites."""

    own_weight: float = 3.0
    """Each weight vector gives its own objective this many times the weight of any other."""
    penalty: float = 4.0
    """The weight of a miss of the requirements, beside the objectives' total weight of 1."""
    least_step: float = 0.003
    """In boxes. A smaller step is not worth confirming a genome for."""
    miss_share: float = 0.6
    """The share of the effort that goes to niches better than any that has met the requirements."""
    miss_scale: float = 0.15
    """Among those, the selection weight falls by a factor of e for each such step of violation."""
    focus_niches: float = 2.0
    """In a focused search, it falls by that factor over so many niches from the centre."""


class _Elite(NamedTuple):
    value: float
    """The weighted sum, in boxes. Less is better."""
    genome: Genome
    violation: float


class LocalSearch(Breeding):
    """Keeps an elite for each niche and weight vector, and replaces it by any genome that does better.

    `published` is the archive of true scores. The search aims just below the first niche in which that
    meets the requirements, or with `centre` at that genome's niche.
    """

    def __init__(
        self,
        problem: Problem,
        published: Archive,
        rng: Generator,
        centre: Candidate | None = None,
        tuning: Tuning = Tuning(),  # noqa: B008
    ) -> None:
        super().__init__(problem, list(Operators(problem).named.values()), rng)
        self._tuning = tuning
        self._published = published
        self._elites: dict[tuple[int, int], _Elite] = {}
        """By niche and weight vector."""
        self._centre = published.niche(centre.outcome.scores) if centre and centre.outcome else None
        self.inherit([centre] if centre else [])

    @property
    def genomes(self) -> list[Genome]:
        return [elite.genome for elite in self._elites.values()]

    def inherit(self, candidates: Sequence[Candidate]) -> None:
        self._credits(candidates)

    def forget(self) -> None:
        self._elites = {}

    def _selection(self) -> Selection | None:
        if not self._elites:
            return None
        keys = sorted(self._elites)
        genomes, last = [self._elites[key].genome for key in keys], len(keys) - 1
        shares = list(accumulate(self._selection_weights(keys)))

        def pair(rng: Generator) -> tuple[Genome, Genome]:
            index = bisect(shares, rng.random() * shares[-1])
            near = index + round(rng.standard_normal() * max(last / 16, 2))
            return genomes[index], genomes[min(max(near, 0), last)]

        return pair

    def _selection_weights(self, keys: Sequence[tuple[int, int]]) -> list[float]:
        niches = sorted({niche for niche, _ in keys})
        ranks, tuning = {niche: rank for rank, niche in enumerate(niches)}, self._tuning
        if self._centre is not None:
            aim = bisect(niches, self._centre) - 1
            return [math.exp(-abs(ranks[niche] - aim) / tuning.focus_niches) for niche, _ in keys]
        best = self._published.best_niche
        missing = {key: self._elites[key].violation for key in keys if key[0] < best}
        if not missing:
            return [1.0] * len(keys)
        least = min(missing.values())
        weights = {
            key: math.exp((least - violation) / tuning.miss_scale) for key, violation in missing.items()
        }
        total = (len(keys) - len(missing)) * tuning.miss_share / (1 - tuning.miss_share) or 1.0
        scale = total / sum(weights.values())
        return [weights[key] * scale if key in weights else 1.0 for key in keys]

    def _credits(self, candidates: Sequence[Candidate]) -> list[float]:
        """Replace the elites that are beaten. A gain's root counts, lest one leap outweigh many steps."""
        better: dict[tuple[int, int], list[tuple[_Elite, int]]] = {}
        for index, (genome, outcome, *_) in enumerate(candidates):
            if outcome is None:
                continue
            for key, value in self._values(outcome):
                if key not in self._elites or value < self._elites[key].value - self._tuning.least_step:
                    better.setdefault(key, []).append((_Elite(value, genome, outcome.violation), index))
        gains = [0.0] * len(candidates)
        for key, rivals in better.items():
            for elite, index in sorted(rivals):
                if self._problem.confirm(elite.genome):
                    old = self._elites.get(key, elite)
                    gains[index] += min(old.value - elite.value, LONGEST_LEAD)
                    self._elites[key] = elite
                    break
        return list(map(math.sqrt, gains))

    def _values(self, outcome: Outcome) -> Iterator[tuple[tuple[int, int], float]]:
        """Yield the weighted sum by each weight vector: one for each objective but the first."""
        first, *others = self._published.position(outcome.scores)
        others, own_weight = others or [first], self._tuning.own_weight
        total, weight = sum(others), own_weight + len(others) - 1
        penalty = self._tuning.penalty * outcome.violation / VIOLATION_BOX
        for vector, own in enumerate(others):
            yield (math.floor(first), vector), (total + (own_weight - 1) * own) / weight + penalty
