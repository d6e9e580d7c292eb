"""Runs an algorithm's batches through threads into the archive.

Results are entered in the batch's order, and a batch is bred from the archive as it was when the batch was
asked for. So the front depends on the seed and the number of evaluations, and not on the threads.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.search.adaptive import Adaptive
from orbitpool.search.archive import Archive, undominated
from orbitpool.search.baselines import Neighbourhood, RandomSearch
from orbitpool.search.batch import BATCH, NO_GENOME, LazyBatch
from orbitpool.search.pool import Job, WorkerPool
from orbitpool.search.problem import Algorithm, Candidate, DesignProblem, Genome, Member, Outcome

BARREN_BATCHES = 50
"""This many batches in a row with nothing new to score mean that the space is exhausted."""
FRESH_BATCHES = 24
"""At first the front moves so fast that each batch is worth breeding from the very latest."""
EAGER_WASTE = 0.25
"""Threads confirm a promising genome as soon as they have scored it, while at most this share of such
genomes is beaten by another before it can enter."""

Members = dict[Genome, Member | None]
"""What came of confirming genomes."""


class _Batch(NamedTuple):
    job: Job[Candidate]
    members: Members


class Search:
    def __init__(
        self, problem: DesignProblem, algorithm: str, seed: int | Sequence[int], workers: int = 1
    ) -> None:
        self.problem = problem
        # Climbers would climb on the luck of an estimate's sample, to designs that fail between its points.
        self.archive = Archive(problem.objectives, algorithm == "adaptive" and problem.estimator is None)
        """What the algorithm breeds from."""
        self._score = problem.guided if self.archive.leading else problem.score
        self.published = self.archive
        """What is shown. Its members' scores are true."""
        self.evaluations = 0
        self.finished = False
        self._rng = np.random.default_rng(seed)
        self._name = algorithm
        self._nearby: Algorithm | None = None
        self._batches = self._barren = 0
        self._eager = False
        self._ahead: _Batch | None = None
        """The algorithm's next batch, which keeps the other threads busy while this one is entered."""
        self._pool = WorkerPool(workers)

    @cached_property
    def _algorithm(self) -> Algorithm:
        return _named_algorithm(self._name, self.problem, self.archive, self._rng)

    def close(self) -> None:
        self._pool.close()

    def warm_up(self) -> None:
        """Try a few genomes and keep nothing, so that the kernels are compiled or loaded."""
        rng, spare = np.random.default_rng(0), Archive(self.problem.objectives)
        for _ in range(20):
            genome = self.problem.repair(self.problem.draw(rng), rng)
            if genome and (outcome := self.problem.score([genome])[0]):
                self.problem.confirm(genome)
                spare.add(Member(genome, Outcome(outcome.scores), None))
                spare.hypervolume()
                return

    def repaired(self, genome: Genome | None) -> Genome:
        return (genome and self.problem.repair(genome, self._rng)) or NO_GENOME

    def offer(self, genomes: Sequence[Genome], interrupted: Callable[[], bool] = bool) -> None:
        """Score repaired genomes from elsewhere. They do not count as evaluations."""
        self._take_in(genomes, interrupted)

    def restore(self, genomes: Sequence[Genome], interrupted: Callable[[], bool] = bool) -> None:
        """`offer` for a saved front, all of which must be back in `published` on return."""
        candidates, members = self._take_in(genomes, interrupted)
        if not interrupted():
            self._confirm_all([each for each in candidates if each.outcome], members)
            self.archive.hold(filter(None, map(members.get, genomes)))

    def admit(self, members: Sequence[Member]) -> None:
        """Take in members that another island has scored and confirmed."""
        self._algorithm.inherit(
            [Candidate(each.genome, each.outcome, self.archive.add(each)) for each in members]
        )

    def focus(self, genome: Genome | None) -> None:
        """Spend three batches in four near `genome`, or with None stop doing so."""
        self._nearby = Neighbourhood(self.problem, genome, self._rng) if genome else None

    def step(self, most: int | None = None, interrupted: Callable[[], bool] = bool) -> None:
        """Score one batch, or `most` genomes of it, or as many as are done before `interrupted` is true."""
        self._batches += 1
        main, batch, self._ahead = self._algorithm, self._ahead, None
        algorithm = self._nearby if self._nearby and self._batches % 4 and not batch else main
        batch = batch or self._batch(algorithm.ask(), interrupted, most)
        batch.job.interrupted = interrupted
        room = most is None or most >= batch.job.size + BATCH
        if main.breeds_ahead and room and self._may_breed_ahead():
            self._ahead = self._batch(main.ask(), interrupted, most and most - batch.job.size)
            self._pool.queue(self._ahead.job)
        candidates = self._pool.finish(batch.job)
        scored = sum(bool(candidate.genome) for candidate in candidates)
        self.evaluations += scored
        self._barren = 0 if scored else self._barren + 1
        self.finished = not batch.job.size or self._barren >= BARREN_BATCHES
        algorithm.tell(self._enter(candidates, batch.members, interrupted))

    def _take_in(
        self, genomes: Sequence[Genome], interrupted: Callable[[], bool]
    ) -> tuple[list[Candidate], Members]:
        batch = self._batch(genomes, interrupted)
        candidates = self._enter(self._pool.finish(batch.job), batch.members, interrupted)
        if candidates:
            self._algorithm.inherit(candidates)
        return candidates, batch.members

    def _may_breed_ahead(self) -> bool:
        return not self._nearby and self._batches > FRESH_BATCHES

    def _batch(
        self, genomes: Sequence[Genome], interrupted: Callable[[], bool], most: int | None = None
    ) -> _Batch:
        members: Members = {}

        def score(indices: range) -> list[Candidate]:
            run = [genomes[index] for index in indices]
            worthy = genomes.sift(indices, run) if isinstance(genomes, LazyBatch) and genomes.sift else run
            found = iter(self._score([genome for genome in worthy if genome]))
            candidates = [
                Candidate(genome, next(found) if scored else None)
                for genome, scored in zip(run, worthy, strict=True)
            ]
            if self._eager:  # The archive may be changing, so this is only a guess at what will enter.
                keep = self.archive.would_keep
                self._confirm([each for each in candidates if each.outcome and keep(each.outcome)], members)
            return candidates

        return _Batch(Job(score, min(len(genomes), most or len(genomes)), interrupted=interrupted), members)

    def _enter(
        self, candidates: list[Candidate], members: Members, interrupted: Callable[[], bool]
    ) -> list[Candidate]:
        """Confirm and archive in rounds, the undominated first, since each one archived may spare others."""
        keep = self.archive.would_keep
        waiting = {
            (*outcome.scores, outcome.violation): (index, outcome)
            for index, (_, outcome, *_) in reversed(list(enumerate(candidates)))
            if outcome and keep(outcome)
        }
        promising, needed = max(len(waiting), len(members)), 0
        while waiting:
            leaders = [waiting.pop(key) for key in undominated(waiting)]
            self._confirm_all([candidates[index] for index, _ in leaders], members)
            needed += len(leaders)
            for index, outcome in leaders:
                genome = candidates[index].genome
                if (member := members[genome]) is None:
                    candidates[index] = Candidate(genome, None)
                else:
                    gain = self.archive.gain(outcome)
                    candidates[index] = Candidate(genome, outcome, self.archive.add(member), gain)
            if interrupted():
                break
            waiting = {key: entry for key, entry in waiting.items() if keep(entry[1])}
        self._eager = self._batches > 1 and needed >= (1 - EAGER_WASTE) * promising
        return candidates

    def _confirm_all(self, candidates: list[Candidate], members: Members) -> None:
        if new := [each for each in candidates if each.genome not in members]:
            self._pool.finish(Job(lambda at: self._confirm([new[at.start]], members), len(new), 1))

    def _confirm(self, candidates: list[Candidate], members: Members) -> list[bool]:
        verdicts = [self.problem.confirm(each.genome) for each in candidates]
        for (genome, outcome, *_), confirmed in zip(candidates, verdicts, strict=True):
            if confirmed and outcome:
                members[genome] = Member(genome, outcome, self._design(genome, outcome.violation))
            else:
                members[genome] = None
        return verdicts

    def _design(self, genome: Genome, violation: float) -> Any:
        """A near miss is never shown once a design meets the requirements, so it then needs no design."""
        return None if violation and self.archive.boxed else self.problem.design(genome)


def _named_algorithm(name: str, problem: DesignProblem, archive: Archive, rng: Generator) -> Algorithm:
    """The problem's own algorithm, if it has one, or else the named one."""
    if own := problem.algorithm(rng):
        return own
    if name == "random":
        return RandomSearch(problem, rng)
    if name in ("paper", "nsga2"):
        from orbitpool.search.nsga2 import EpsilonNsga2, Nsga2

        return EpsilonNsga2(problem, archive, rng) if name == "paper" else Nsga2(problem, rng)
    return Adaptive(problem, archive, rng)
