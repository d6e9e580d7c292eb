"""Runs an algorithm's batches through threads into the archive.

The archive changes only between batches, and results are entered in the batch's order. So the front
depends on the seed and the number of evaluations, and not on the threads.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from orbitpool.search.adaptive import Adaptive
from orbitpool.search.archive import Archive, Member, undominated
from orbitpool.search.baselines import Neighbourhood, RandomSearch
from orbitpool.search.batch import NO_GENOME
from orbitpool.search.crew import Crew
from orbitpool.search.problem import Algorithm, Candidate, Genome, Mission, Scores

BARREN_BATCHES = 50
"""This many batches in a row with nothing new to score mean that the space is exhausted."""
EAGER_WASTE = 0.25
"""Threads confirm a promising genome as soon as they have scored it, and so wait for each other once a
batch, while at most this share of such genomes is then beaten by another of the same batch."""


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
        self._eager = False
        self._members: dict[Genome, Member | None] = {}
        """What came of confirming genomes of this batch."""
        self._crew = Crew(workers)

    def close(self) -> None:
        self._crew.close()

    def warm_up(self) -> None:
        """Try a few genomes and keep nothing, so that the kernels are compiled or loaded."""
        rng, spare = np.random.default_rng(0), Archive(self.mission.objectives)
        for _ in range(20):
            genome = self.mission.repair(self.mission.draw(rng), rng)
            if genome and (scores := self.mission.score([genome])[0]):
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
        def score(places: range) -> list[Candidate]:
            genomes = [batch[place] for place in places]
            found = iter(self.mission.score([genome for genome in genomes if genome]))
            candidates = [Candidate(genome, next(found) if genome else None) for genome in genomes]
            if self._eager:
                keep = self.archive.would_keep
                self._confirm(
                    [(genome, scores) for genome, scores, *_ in candidates if scores and keep(scores)]
                )
            return candidates

        self._members.clear()
        return self._crew.share(score, size, interrupted)

    def _enter(self, candidates: list[Candidate], interrupted: Callable[[], bool]) -> list[Candidate]:
        """Confirm and archive in rounds, the undominated first, since each one archived may spare others."""
        waiting = {
            scores: place
            for place, (genome, scores, *_) in reversed(list(enumerate(candidates)))
            if scores and (genome in self._members if self._eager else self.archive.would_keep(scores))
        }
        promising, needed = len(waiting), 0
        while waiting:
            leaders = [(waiting.pop(scores), scores) for scores in undominated(waiting)]
            self._confirm_all([(candidates[place].genome, scores) for place, scores in leaders])
            needed += len(leaders)
            for place, scores in leaders:
                genome = candidates[place].genome
                if (member := self._members[genome]) is None:
                    candidates[place] = Candidate(genome, None)
                else:
                    gain = self.archive.gain(scores)
                    candidates[place] = Candidate(genome, scores, self.archive.add(member), gain)
            if interrupted():
                break
            waiting = {scores: place for scores, place in waiting.items() if self.archive.would_keep(scores)}
        self._eager = self._batches > 1 and needed >= (1 - EAGER_WASTE) * promising
        return candidates

    def _confirm_all(self, scored: list[tuple[Genome, Scores]]) -> None:
        new = [each for each in scored if each[0] not in self._members]
        self._crew.share(lambda places: self._confirm([new[place] for place in places]), len(new), most=1)

    def _confirm(self, scored: list[tuple[Genome, Scores]]) -> list[bool]:
        mission = self.mission
        verdicts = [mission.confirm(genome) for genome, _ in scored]
        for (genome, scores), confirmed in zip(scored, verdicts, strict=True):
            self._members[genome] = Member(genome, scores, mission.design(genome)) if confirmed else None
        return verdicts


def _algorithm(name: str, mission: Mission, archive: Archive, rng: Generator) -> Algorithm:
    """The mission's own algorithm, if it has one, or else the named one."""
    if own := mission.algorithm(rng):
        return own
    if name == "random":
        return RandomSearch(mission, rng)
    if name in ("paper", "nsga2"):
        from orbitpool.search.nsga2 import EpsilonNsga2, Nsga2

        return EpsilonNsga2(mission, archive, rng) if name == "paper" else Nsga2(mission, rng)
    return Adaptive(mission, archive, rng)
