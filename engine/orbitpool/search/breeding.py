"""Steady-state breeding, with operators chosen by their recent success as in Borg (Hadka and Reed, 2013)."""

from bisect import bisect
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from numpy.random import Generator

from orbitpool.search.batch import BATCH, LazyBatch
from orbitpool.search.operators import Operator
from orbitpool.search.problem import Algorithm, Candidate, Genome, Problem

Selection = Callable[[Generator], tuple[Genome, Genome]]
"""Draws a parent and a mate. Any thread may call it."""
_SEEN_LIMIT = 200_000


class OperatorRates:
    """Each operator's recent credit for each child that it bred.

    The share `memory` of the record survives each batch. The share `floor` of the children is spread evenly
    over the operators, so that none dies out.
    """

    def __init__(self, operators: int, memory: float = 0.98, floor: float = 0.2) -> None:
        self._memory, self._floor = memory, floor
        self._children, self._credit = [1.0] * operators, [1.0] * operators

    def update(self, operators: Sequence[int | None], credits: Sequence[float]) -> None:
        """Enter one batch: each child's operator, if it had one, and its credit."""
        self._children = [self._memory * each + 0.01 for each in self._children]
        self._credit = [self._memory * each + 1e-4 for each in self._credit]
        for operator, credit in zip(operators, credits, strict=False):
            if operator is not None:
                self._children[operator] += 1
                self._credit[operator] += credit

    def cumulative_shares(self) -> list[float]:
        rates = [credit / children for credit, children in zip(self._credit, self._children, strict=True)]
        even = self._floor / (1 - self._floor) * sum(rates) / len(rates)
        return list(accumulate(rate + even for rate in rates))


class _Generation(NamedTuple):
    """What a batch is bred from. Results that come in meanwhile change none of it."""

    select: Selection | None
    shares: list[float]
    seen: dict[int, int]
    told: int
    """Genomes in `seen` count only up to this batch."""
    operators: list[int | None]
    """Filled in with each child's operator, as it is bred."""


class Breeding(Algorithm):
    """Breeds children that have not been scored before. A subclass chooses the parents and credits them."""

    breeds_ahead = True

    def __init__(self, problem: Problem, operators: Sequence[Operator], rng: Generator) -> None:
        self._problem, self._operators = problem, operators
        self._generators = rng.spawn(BATCH), rng.spawn(BATCH)
        self._rates = OperatorRates(len(operators))
        self._seen: dict[int, int] = {}
        self._out: deque[_Generation] = deque()
        self._asked = self._told = 0

    def ask(self) -> Sequence[Genome]:
        self._asked += 1
        shares = self._rates.cumulative_shares()
        self._out.append(_Generation(self._selection(), shares, self._seen, self._told, [None] * BATCH))
        generators = self._generators[self._asked % 2][: self._batch_size()]
        return LazyBatch(partial(self._breed, self._out[-1]), generators)

    def tell(self, candidates: Sequence[Candidate]) -> None:
        self._told += 1
        if len(self._seen) > _SEEN_LIMIT:
            self._seen = {}
        for candidate in candidates:
            self._seen.setdefault(hash(candidate.genome), self._told)
        self._rates.update(self._out.popleft().operators, self._credits(candidates))

    def _selection(self) -> Selection | None:
        """Return how the next batch draws its parents, or None for random genomes."""
        raise NotImplementedError

    def _credits(self, candidates: Sequence[Candidate]) -> Sequence[float]:
        """Take in a batch's results, and return what each was worth."""
        raise NotImplementedError

    def _batch_size(self) -> int:
        return BATCH

    def _breed(self, generation: _Generation, index: int, rng: Generator, tries: int = 4) -> Genome | None:
        for _ in range(tries):
            if generation.select is None:
                child = self._problem.draw(rng)
            else:
                operator = bisect(generation.shares, rng.random() * generation.shares[-1])
                generation.operators[index] = operator
                child = self._operators[operator](*generation.select(rng), rng)
            repaired = self._problem.repair(child, rng)
            if repaired and generation.seen.get(hash(repaired), generation.told + 1) > generation.told:
                return repaired
        return None
