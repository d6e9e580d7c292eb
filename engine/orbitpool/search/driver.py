"""Runs an algorithm's batches through threads into the archive.

The archive changes only between batches, and results are entered in the batch's order. So the front
depends on the seed and the number of evaluations, and not on the threads.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from orbitpool.search.adaptive import Adaptive
from orbitpool.search.archive import Archive, Member, undominated
from orbitpool.search.baselines import Neighbourhood, RandomSearch
from orbitpool.search.batch import NO_GENOME
from orbitpool.search.problem import Algorithm, Candidate, Genome, Mission, Scores

BARREN_BATCHES = 50
"""This many batches in a row with nothing new to score mean that the space is exhausted."""

T = TypeVar("T")


class Search:
    def __init__(self, mission: Mission, algorithm: str, seed: int | Sequence[int], workers: int = 1) -> None:
        self.mission = mission
        self.archive = Archive(mission.objectives)
        self.evaluations = 0
        self.finished = False
        self._rng = np.random.default_rng(seed)
        self._name = algorithm
        self._algorithm: Algorithm | None = None
        self._nearby: Algorithm | None = None
        self._batches = self._barren = 0
        self._workers = workers
        self._pool = ThreadPoolExecutor(workers - 1, "orbitpool-score") if workers > 1 else None

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()

    def warm_up(self) -> None:
        """Try a few genomes and keep nothing, so that the kernels are compiled or loaded."""
        rng, spare = np.random.default_rng(0), Archive(self.mission.objectives)
        for _ in range(20):
            genome = self.mission.repair(self.mission.draw(rng), rng)
            if genome and (scores := self.mission.score(genome)):
                self.mission.confirm(genome)
                spare.add(Member(genome, scores, None))
                spare.hypervolume()
                return

    def repaired(self, genome: Genome | None) -> Genome:
        return (genome and self.mission.repair(genome, self._rng)) or NO_GENOME

    def offer(self, genomes: Sequence[Genome], interrupted: Callable[[], bool] = bool) -> None:
        """Score repaired genomes from elsewhere. They do not count as evaluations."""
        self._enter(self._score(genomes, len(genomes), interrupted), interrupted)

    def focus(self, genome: Genome | None) -> None:
        """Spend three batches in four near `genome`, or with None stop doing so."""
        self._nearby = Neighbourhood(self.mission, genome, self._rng) if genome else None

    def step(self, most: int | None = None, interrupted: Callable[[], bool] = bool) -> None:
        """Score one batch, or `most` genomes of it, or as many as are done before `interrupted` is true."""
        self._algorithm = self._algorithm or _algorithm(self._name, self.mission, self.archive, self._rng)
        self._batches += 1
        algorithm = self._nearby if self._nearby and self._batches % 4 else self._algorithm
        batch = algorithm.ask()
        candidates = self._score(batch, len(batch) if most is None else min(len(batch), most), interrupted)
        scored = sum(bool(candidate.genome) for candidate in candidates)
        self.evaluations += scored
        self._barren = 0 if scored else self._barren + 1
        self.finished = not batch or self._barren >= BARREN_BATCHES
        if candidates:
            algorithm.tell(self._enter(candidates, interrupted))

    def _score(self, batch: Sequence[Genome], size: int, interrupted: Callable[[], bool]) -> list[Candidate]:
        def score(place: int) -> Candidate:
            genome = batch[place]
            return Candidate(genome, self.mission.score(genome) if genome else None)

        return self._map(score, size, interrupted)

    def _enter(self, candidates: list[Candidate], interrupted: Callable[[], bool]) -> list[Candidate]:
        """Confirm and archive in rounds, the undominated first, since each one archived may spare others."""
        waiting = {
            scores: place for place, (_, scores, *_) in reversed(list(enumerate(candidates))) if scores
        }
        while waiting := {
            scores: place for scores, place in waiting.items() if self.archive.would_keep(scores)
        }:
            leaders = [(waiting.pop(scores), scores) for scores in undominated(waiting)]
            for (place, _), member in zip(leaders, self._confirm(candidates, leaders), strict=True):
                if member is None:
                    candidates[place] = Candidate(candidates[place].genome, None)
                else:
                    gain = self.archive.gain(member.scores)
                    candidates[place] = Candidate(
                        member.genome, member.scores, self.archive.add(member), gain
                    )
            if interrupted():
                break
        return candidates

    def _confirm(self, candidates: list[Candidate], leaders: list[tuple[int, Scores]]) -> list[Member | None]:
        def confirm(index: int) -> Member | None:
            genome, scores = candidates[leaders[index][0]].genome, leaders[index][1]
            return (
                Member(genome, scores, self.mission.design(genome)) if self.mission.confirm(genome) else None
            )

        return self._map(confirm, len(leaders), bool)

    def _map(self, task: Callable[[int], T], size: int, interrupted: Callable[[], bool]) -> list[T]:
        """`task` of 0, 1, 2... up to `size` or an interruption, shared between this thread and the pool."""
        results: dict[int, T] = {}
        places = count()

        def work() -> None:
            while not interrupted() and (place := next(places)) < size:
                results[place] = task(place)

        helpers = [self._pool.submit(work) for _ in range(min(self._workers, size) - 1)] if self._pool else []
        work()
        for helper in helpers:
            helper.result()
        return [results[place] for place in range(len(results))]


def _algorithm(name: str, mission: Mission, archive: Archive, rng: Generator) -> Algorithm:
    """The mission's own algorithm, if it has one, or else the named one."""
    if own := getattr(mission, "algorithm", lambda _: None)(rng):
        return own  # type: ignore[no-any-return]
    if name == "random":
        return RandomSearch(mission, rng)
    if name in ("paper", "nsga2"):
        from orbitpool.search.nsga2 import EpsilonNsga2, Nsga2

        return EpsilonNsga2(mission, archive, rng) if name == "paper" else Nsga2(mission, rng)
    return Adaptive(mission, archive, rng)
