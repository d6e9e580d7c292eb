"""The search: breed a batch, rank it by the surrogate, archive the best, and publish their true scores.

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
from orbitpool.search.baselines import RandomSearch
from orbitpool.search.batch import BATCH, NO_GENOME
from orbitpool.search.local import LocalSearch
from orbitpool.search.pool import Job, WorkerPool
from orbitpool.search.problem import Algorithm, Candidate, Constructor, DesignProblem, Genome, Member, Outcome
from orbitpool.search.verification import Verifier

Interrupted = Callable[[], bool]


class Schedule(NamedTuple):
    """When the search does what. All of it is counted in batches or evaluations, and none in seconds."""

    opening_batches: int = 24
    """At first the front moves so fast that no batch is bred ahead, and none is given to the local search."""
    local_share: float = 0.5
    """The share of the later batches that the local search breeds."""
    focused_share: float = 0.75
    """The same, while the search is focused on one genome."""
    barren_batches: int = 50
    """This many batches in a row with nothing new to score mean that the space is exhausted."""
    construct_every: tuple[int, int] = (1, 16)
    """The batches between two rounds of a constructor: while it is progressing, and once it is not."""
    shortest_sample: int = 400
    """The fewest evaluations for which an inexact surrogate keeps one sample."""
    longest_sample: int = 20
    """The most, for each genome that must then be scored afresh."""


class _Batch(NamedTuple):
    job: Job[Candidate]
    confirmed: dict[Genome, bool]
    source: Algorithm | None


class Search:
    """One search of `problem`, advanced a batch at a time by `step`."""

    def __init__(
        self,
        problem: DesignProblem,
        algorithm: str,
        seed: int | Sequence[int],
        workers: int = 1,
        schedule: Schedule = Schedule(),  # noqa: B008
    ) -> None:
        self.problem, self._name, self._schedule = problem, algorithm, schedule
        self._rng, self._pool = np.random.default_rng(seed), WorkerPool(workers)
        self.archive = Archive(problem.objectives)
        """What the algorithm breeds from. It is ranked by the surrogate, and its members have no designs."""
        self._constructor = problem.constructor()
        self._verifier = Verifier(problem, self.archive, self._pool, self._rng, self._constructor)
        self.published = self._verifier.published
        """What is shown. Its members' scores are true."""
        self.evaluations = 0
        """How many genomes the surrogate has scored for the first time."""
        self.finished = False
        self._focus: tuple[Genome, LocalSearch] | None = None
        self._batches = self._barren = self._construct_at = 0
        self._resample_at = self._schedule.shortest_sample if self._verifier.inexact else np.inf
        self._eager = False
        self._ahead: _Batch | None = None
        """The next batch, which keeps the other threads busy while this one is entered."""

    @cached_property
    def _algorithm(self) -> Algorithm:
        return _named_algorithm(self._name, self.problem, self.archive, self._rng)

    @cached_property
    def _local(self) -> LocalSearch | None:
        """The default algorithm's partner. The others are yardsticks, or a problem's own, and run alone."""
        if isinstance(self._algorithm, Adaptive):
            return LocalSearch(self.problem, self._verifier.bred, self._rng)
        return None

    def close(self) -> None:
        self._pool.close()

    def watch(self, published: Callable[[], object]) -> None:
        """Have `published` called within a step, whenever a design that is dear to score is published."""
        self._verifier.on_published = published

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

    def offer(self, genomes: Sequence[Genome], interrupted: Interrupted = bool) -> None:
        """Take in repaired genomes from elsewhere. They do not count as evaluations."""
        entered = _archived(self._take_in(genomes, interrupted))
        if constructor := self._constructor:
            self._publish(
                [each for each in genomes if each and constructor.is_constructed(each)], interrupted
            )
        self._verifier.allow(len(genomes))
        if not self._verifier.inexact:
            self._verifier.publish(entered, 0, interrupted)

    def restore(self, genomes: Sequence[Genome], interrupted: Interrupted = bool) -> None:
        """Take in a saved front, all of which is back in `published` on return."""
        candidates = self._take_in(list(dict.fromkeys(genomes)), interrupted)
        members = [Member(each.genome, each.outcome, None) for each in candidates if each.outcome]
        confirmed: dict[Genome, bool] = {}
        self._confirm_all([member.genome for member in members], confirmed, interrupted)
        members = [member for member in members if confirmed.get(member.genome)]
        self.hold(self._verifier.robust(self._verifier.verify(members, interrupted)))
        if self._verifier.inexact and len(self.published):
            self._resample(interrupted)

    def hold(self, verified: Sequence[Member]) -> None:
        """Publish a saved front's members, and keep each until it is dominated."""
        self._verifier.admit(verified)
        self.published.hold(verified)

    def best_bred(self) -> Member | None:
        """Return the first bred design that meets the requirements, if a constructor's does better."""
        bred = self._verifier.bred
        return bred.front()[0] if bred.boxed and bred.front()[0] not in self.published.front() else None

    def findings(self) -> list[Member]:
        """Return every published member that a user can see: the front, the near misses and `best_bred`."""
        found = (*self.published.front(), *self.published.misses, *filter(None, [self.best_bred()]))
        return list({member.genome: member for member in found}.values())

    def admit(self, members: Sequence[Member]) -> None:
        """Take in members that another island has verified."""
        self._verifier.admit(members)
        self._take_in([member.genome for member in members], bool)

    def focus(self, genome: Genome | None) -> None:
        """Spend most batches on a local search from `genome`, or with None stop doing so."""
        if not genome:
            self._focus = None
        elif not self._focus or genome != self._focus[0]:
            centre = Candidate(genome, self.problem.score([genome])[0])
            self._focus = genome, LocalSearch(self.problem, self.published, self._rng, centre)

    def step(self, most: int | None = None, interrupted: Interrupted = bool) -> None:
        """Score one batch, or `most` genomes of it, or as many as are done before `interrupted` is true."""
        if self._constructor and self._batches >= self._construct_at:
            return self._construct(self._constructor, interrupted)
        if self.evaluations >= self._resample_at and self._ahead is None:
            self._resample(interrupted)
        batch, self._ahead = self._ahead or self._next_batch(most, interrupted), None
        batch.job.interrupted = interrupted
        if (most is None or most >= batch.job.size + BATCH) and self._may_breed_ahead():
            self._ahead = self._next_batch(most and most - batch.job.size, interrupted)
            self._pool.queue(self._ahead.job)
        candidates = self._pool.finish(batch.job)
        scored = sum(candidate.outcome is not None for candidate in candidates)
        self.evaluations += scored
        self._barren = 0 if scored else self._barren + 1
        self.finished = not batch.job.size or self._barren >= self._schedule.barren_batches
        self._enter(candidates, batch, interrupted)
        self._verifier.publish(_archived(candidates), scored, interrupted)
        if self.finished or scored == most:
            self._verifier.finish(interrupted)

    def _construct(self, constructor: Constructor, interrupted: Interrupted) -> None:
        """Give the constructor a round, and publish what it builds."""

        def side_by_side(jobs: Sequence[Callable[[], Any]]) -> list[Any]:
            return self._pool.finish(Job(lambda at: [jobs[at.start]()], len(jobs), 1, interrupted))

        known = [*self.published.front(), *self.published.misses]
        built = constructor.construct(known, self._rng, side_by_side)
        constructor.tell(self._publish(list(filter(None, map(self.repaired, built))), bool))
        self._construct_at = self._batches + self._schedule.construct_every[not constructor.progressing]

    def _publish(self, genomes: Sequence[Genome], interrupted: Interrupted) -> list[Member]:
        """Score repaired genomes truly, whatever the surrogate makes of them, and return those that stand."""
        confirmed: dict[Genome, bool] = {}
        self._confirm_all(genomes, confirmed, interrupted)
        members = [Member(genome, Outcome(()), None) for genome in genomes if confirmed.get(genome)]
        return [member for member, stands in self._verifier.publish_each(members, interrupted) if stands]

    def _next_batch(self, most: int | None, interrupted: Interrupted) -> _Batch:
        self._batches += 1
        local, share = None, 0.0
        if self._focus:
            local, share = self._focus[1], self._schedule.focused_share
        elif self._batches > self._schedule.opening_batches:
            local, share = self._local, self._schedule.local_share
        source = local if local and self._batches * share % 1 < share else self._algorithm
        return self._batch(source.ask(), interrupted, most, source)

    def _may_breed_ahead(self) -> bool:
        return (
            self._algorithm.breeds_ahead
            and self._batches > self._schedule.opening_batches
            and self.evaluations < self._resample_at
        )

    def _resample(self, interrupted: Interrupted) -> None:
        """Have the surrogate draw a new sample, and rank all that is kept afresh on it."""
        assert self._verifier.inexact is not None
        genomes = [member.genome for member in (*self._verifier.bred.members(), *self.archive.members())]
        genomes = list(dict.fromkeys(genomes + (self._local.genomes if self._local else [])))
        designs = [member.design for member in self._verifier.bred.front() if member.design is not None]
        self._verifier.inexact.resample(designs, self._rng)
        self.archive.clear()
        for algorithm in filter(None, (self._algorithm, self._local)):
            algorithm.forget()
        self._take_in(genomes, interrupted)
        if self._focus:
            focused = self._focus[1]
            elites = list(dict.fromkeys(focused.genomes))
            focused.forget()
            focused.inherit(list(map(Candidate, elites, self.problem.score(elites))))
        lasts = min(self.evaluations // 2, self._schedule.longest_sample * len(genomes))
        self._resample_at = self.evaluations + max(self._schedule.shortest_sample, lasts)

    def _take_in(self, genomes: Sequence[Genome], interrupted: Interrupted) -> list[Candidate]:
        batch = self._batch(genomes, interrupted)
        candidates = self._pool.finish(batch.job)
        if candidates:
            self._enter(candidates, batch, interrupted)
        return candidates

    def _batch(
        self,
        genomes: Sequence[Genome],
        interrupted: Interrupted,
        most: int | None = None,
        source: Algorithm | None = None,
    ) -> _Batch:
        confirmed: dict[Genome, bool] = {}

        def score(indices: range) -> list[Candidate]:
            run = [genomes[index] for index in indices]
            outcomes = iter(self.problem.score([genome for genome in run if genome]))
            candidates = [Candidate(genome, next(outcomes) if genome else None) for genome in run]
            if self._eager:  # The archive may be changing, so this is only a guess at what will enter.
                for genome, outcome, *_ in candidates:
                    if outcome and self.archive.would_keep(outcome):
                        confirmed[genome] = self.problem.confirm(genome)
            return candidates

        size = min(len(genomes), most or len(genomes))
        return _Batch(Job(score, size, interrupted=interrupted), confirmed, source)

    def _enter(self, candidates: list[Candidate], batch: _Batch, interrupted: Interrupted) -> None:
        """Confirm and archive the candidates that deserve it, mark them so, and tell the algorithms.

        The undominated go first, since each one archived may spare others the check. While three in four of
        the promising do enter, threads confirm them as soon as they have scored them.
        """
        keep, confirmed = self.archive.would_keep, batch.confirmed
        waiting = {
            (*outcome.scores, outcome.violation): (index, outcome)
            for index, (_, outcome, *_) in reversed(list(enumerate(candidates)))
            if outcome and keep(outcome)
        }
        promising, needed = max(len(waiting), len(confirmed)), 0
        while waiting:
            best = [waiting.pop(key) for key in undominated(waiting)]
            self._confirm_all([candidates[index].genome for index, _ in best], confirmed)
            needed += len(best)
            for index, outcome in best:
                if confirmed[genome := candidates[index].genome]:
                    gain = self.archive.gain(outcome)
                    archived = self.archive.add(Member(genome, outcome, None))
                    candidates[index] = Candidate(genome, outcome, archived, gain)
                else:
                    candidates[index] = Candidate(genome, None)
            if interrupted():
                break
            waiting = {key: entry for key, entry in waiting.items() if keep(entry[1])}
        self._eager = self._batches > 1 and needed >= 0.75 * promising
        if batch.source:
            batch.source.tell(candidates)
        if batch.source is None:
            self._algorithm.inherit(candidates)
        if self._local and batch.source is not self._local:
            self._local.inherit(candidates)

    def _confirm_all(
        self, genomes: Sequence[Genome], confirmed: dict[Genome, bool], interrupted: Interrupted = bool
    ) -> None:
        if new := [genome for genome in genomes if genome not in confirmed]:
            job = Job(lambda at: [self.problem.confirm(new[at.start])], len(new), 1, interrupted)
            confirmed.update(zip(new, self._pool.finish(job), strict=False))


def _archived(candidates: Sequence[Candidate]) -> list[Member]:
    return [Member(each.genome, each.outcome, None) for each in candidates if each.archived and each.outcome]


def _named_algorithm(name: str, problem: DesignProblem, archive: Archive, rng: Generator) -> Algorithm:
    """Return the problem's own algorithm, if it has one, or else the named one."""
    if own := problem.algorithm(rng):
        return own
    if name == "random":
        return RandomSearch(problem, rng)
    if name in ("paper", "nsga2"):
        from orbitpool.search.nsga2 import EpsilonNsga2, Nsga2

        return EpsilonNsga2(problem, archive, rng) if name == "paper" else Nsga2(problem, rng)
    return Adaptive(problem, archive, rng)
