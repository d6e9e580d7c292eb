"""Searches that do not adapt: random genomes, and small steps from one genome."""

from collections.abc import Sequence

from numpy.random import Generator

from orbitpool.search.batch import BATCH, LazyBatch
from orbitpool.search.operators import Operators, pick
from orbitpool.search.problem import Algorithm, Candidate, Genome, Problem

LOCAL_OPERATORS = ("polish", "nudge", "shake", "recount", "redraw")


class RandomSearch(Algorithm):
    def __init__(self, problem: Problem, rng: Generator) -> None:
        self._batch = LazyBatch(lambda _, rng: problem.repair(problem.draw(rng), rng), rng.spawn(BATCH))

    def ask(self) -> Sequence[Genome]:
        return self._batch

    def tell(self, candidates: Sequence[Candidate]) -> None:
        """Nothing is learnt."""


class Neighbourhood(Algorithm):
    """Breeds from one genome and from those of its descendants that the archive took."""

    def __init__(self, problem: Problem, centre: Genome, rng: Generator) -> None:
        self._problem, self._family = problem, [centre]
        self._operators = [
            operator for name, operator in Operators(problem).named.items() if name in LOCAL_OPERATORS
        ]
        self._generators = rng.spawn(BATCH)

    def ask(self) -> Sequence[Genome]:
        return LazyBatch(self._breed, self._generators)

    def tell(self, candidates: Sequence[Candidate]) -> None:
        centre, *kin = self._family + [candidate.genome for candidate in candidates if candidate.archived]
        self._family = [centre, *kin[-7:]]

    def _breed(self, _: int, rng: Generator) -> Genome | None:
        parent = pick(self._family, rng)
        child = self._problem.repair(pick(self._operators, rng)(parent, parent, rng), rng)
        return None if child == parent else child
