"""The default algorithm: breed from the archive, choosing operators by recent success as Borg does."""

from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate, groupby

from numpy.random import Generator

from orbitpool.search.archive import Archive, Member
from orbitpool.search.batch import BATCH, LazyBatch
from orbitpool.search.operators import Operators, below, pick
from orbitpool.search.problem import Candidate, Genome, Problem

RANDOM_BATCHES = 4
FIRST_BATCH = 8
"""Batches double from this size, so that a front shows at once."""
MEMORY = 0.98
"""How much of an operator's record survives each batch."""
FLOOR = 0.2
"""The share of effort that is spread evenly, so that no operator dies out."""
TOKEN_GAIN = 0.02
"""What entering the archive is worth, in boxes, beside how far it moves the front."""
CHAMPION_SHARE = 0.5
_SEEN_LIMIT = 200_000


class Adaptive:
    def __init__(self, problem: Problem, archive: Archive, rng: Generator) -> None:
        self._problem, self._archive = problem, archive
        self._generators = rng.spawn(BATCH)
        self._operators = list(Operators(problem).named.values())
        self._tries, self._wins = [1.0] * len(self._operators), [1.0] * len(self._operators)
        self._shares: list[float] = []
        self._used: list[int | None] = [None] * BATCH
        self._seen: set[int] = set()
        self._batches = 0
        self._niches: list[list[Member]] = []
        self._champions: list[list[Member]] = []
        self._version = -1

    def ask(self) -> Sequence[Genome]:
        self._batches += 1
        if self._version != self._archive.version:
            self._sort_into_niches()
        rates = [wins / tries for wins, tries in zip(self._wins, self._tries, strict=True)]
        even = FLOOR / (1 - FLOOR) * sum(rates) / len(rates)
        self._shares = list(accumulate(rate + even for rate in rates))
        return LazyBatch(self._breed, self._generators[: FIRST_BATCH << min(self._batches - 1, 8)])

    def tell(self, candidates: Sequence[Candidate]) -> None:
        self._tries = [MEMORY * tries + 0.01 for tries in self._tries]
        self._wins = [MEMORY * wins + 1e-4 for wins in self._wins]
        if len(self._seen) > _SEEN_LIMIT:
            self._seen.clear()
        for candidate, operator in zip(candidates, self._used, strict=False):
            self._seen.add(hash(candidate.genome))
            if operator is not None:
                self._tries[operator] += 1
                self._wins[operator] += candidate.archived * (candidate.gain + TOKEN_GAIN)

    def _sort_into_niches(self) -> None:
        archive, self._version = self._archive, self._archive.version
        if len(archive.objectives) == 1:
            self._niches = self._champions = [archive.front()] if len(archive) else []
            return
        # A niche whose members are all dominated keeps its champions as parents, and so can catch up.
        champions: dict[int, list[Member]] = {}
        for (niche, _), member in sorted(archive.champions.items(), key=lambda item: item[0]):
            champions.setdefault(niche, []).append(member)
        members = {niche: list(group) for niche, group in groupby(archive.front(), archive.niche)}
        self._champions = list(champions.values())
        self._niches = [members.get(niche, holders) for niche, holders in champions.items()]

    def _breed(self, place: int, rng: Generator) -> Genome | None:
        for _ in range(4):
            if not self._niches or self._batches <= RANDOM_BATCHES:
                operator, child = None, self._problem.draw(rng)
            else:
                operator = bisect(self._shares, rng.random() * self._shares[-1])
                child = self._operators[operator](*self._parents(rng), rng)
            self._used[place] = operator
            repaired = self._problem.repair(child, rng)
            if repaired and hash(repaired) not in self._seen:
                return repaired
        return None

    def _parents(self, rng: Generator) -> tuple[Genome, Genome]:
        """A parent from a random niche, so that effort is spread over them, and a mate from near it."""
        niche = below(len(self._niches), rng)
        near = min(
            len(self._niches) - 1, max(0, niche + round(rng.standard_normal() * len(self._niches) / 8))
        )
        pool = self._champions if rng.random() < CHAMPION_SHARE else self._niches
        return pick(pool[niche], rng).genome, pick(self._niches[near], rng).genome
