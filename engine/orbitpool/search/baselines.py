"""Random search, the yardstick that learns nothing."""

from collections.abc import Sequence

from numpy.random import Generator

from orbitpool.search.batch import BATCH, LazyBatch
from orbitpool.search.problem import Algorithm, Candidate, Genome, Problem


class RandomSearch(Algorithm):
    def __init__(self, problem: Problem, rng: Generator) -> None:
        self._batch = LazyBatch(lambda _, rng: problem.repair(problem.draw(rng), rng), rng.spawn(BATCH))

    def ask(self) -> Sequence[Genome]:
        return self._batch

    def tell(self, candidates: Sequence[Candidate]) -> None:
        """Nothing is learnt."""
