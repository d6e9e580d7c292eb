"""A search that ranks by estimates and publishes only true scores.

The algorithm breeds from an archive of estimates. Its members are scored truly, the most promising first,
and enter a second archive, which alone is published, unless the problem finds that their scores rest on luck.
Every so often the problem draws a new basis for its estimates from what the true scores have shown, and both
archives' members are estimated afresh.

All this is scheduled by the count of evaluations, so the front still depends only on that and the seed.
"""

import math
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from orbitpool.arrays import Array
from orbitpool.search.archive import Archive
from orbitpool.search.driver import Search
from orbitpool.search.pool import Job
from orbitpool.search.problem import DesignProblem, Genome, Member

VERIFYING_SHARE = 0.5
"""The work spent on true scores, as a share of that spent on estimates."""
GROUP = 4
"""So many are verified side by side, before the rest are ranked again."""
MOST_A_STEP = 3 * GROUP
FIRST_RESAMPLE = 400
RESAMPLE_GROWTH = 1.5
RESAMPLE_EVALUATIONS = 20
"""At most this many evaluations for each archived member pass between two samples."""
_BIAS_MEMORY = 0.6
_WORTHWHILE_BOXES = 0.1


class VerifiedSearch(Search):
    def __init__(
        self, problem: DesignProblem, algorithm: str, seed: int | Sequence[int], workers: int = 1
    ) -> None:
        super().__init__(problem, algorithm, seed, workers)
        assert problem.estimator is not None
        self._estimator = problem.estimator
        self.published = Archive(problem.objectives)
        self.verifications = 0
        self._verified: set[Genome] = set()
        self._bias: dict[int, Array] = {}
        """By niche: how many boxes worse than its estimate a true score has lately been."""
        self._credit = float(GROUP)
        self._resample_at = FIRST_RESAMPLE

    def offer(self, genomes: Sequence[Genome], interrupted: Callable[[], bool] = bool) -> None:
        """They are verified over the next steps, ahead of the search's usual pace."""
        super().offer(genomes, interrupted)
        self._credit += len(genomes)

    def restore(self, genomes: Sequence[Genome], interrupted: Callable[[], bool] = bool) -> None:
        distinct = [genome for genome in dict.fromkeys(genomes) if genome]
        self.published.hold(filter(None, self._verify(distinct, interrupted)))
        if len(self.published):
            self._resample(interrupted)

    def admit(self, members: Sequence[Member]) -> None:
        for member in members:
            self.published.add(member)
            self._verified.add(member.genome)
        super().offer([member.genome for member in members])

    def step(self, most: int | None = None, interrupted: Callable[[], bool] = bool) -> None:
        if self.evaluations >= self._resample_at and self._ahead is None:
            self._resample(interrupted)
        before = self.evaluations
        super().step(most, interrupted)
        scored = self.evaluations - before
        self._credit += VERIFYING_SHARE * scored / self._estimator.cost_ratio
        last = self.finished or scored == most
        allowed = 2 * MOST_A_STEP if last else min(int(self._credit), MOST_A_STEP)
        for _ in range(max(allowed // GROUP, not len(self.published))):
            if interrupted() or not self._verify_group(interrupted):
                self._credit = min(self._credit, MOST_A_STEP)
                break

    def _may_breed_ahead(self) -> bool:
        return super()._may_breed_ahead() and self.evaluations < self._resample_at

    def _design(self, genome: Genome, violation: float) -> None:
        """Only a verified genome has a design."""

    def _resample(self, interrupted: Callable[[], bool]) -> None:
        genomes = dict.fromkeys(each.genome for each in (*self.published.members(), *self.archive.members()))
        designs = [member.design for member in self.published.front() if member.design is not None]
        self._estimator.resample(designs, self._rng)
        self.archive.clear()
        self._algorithm.forget()
        super().offer(list(genomes), interrupted)
        longest = RESAMPLE_EVALUATIONS * len(genomes)
        self._resample_at = self.evaluations + max(
            FIRST_RESAMPLE, min(int((RESAMPLE_GROWTH - 1) * self.evaluations), longest)
        )

    def _verify_group(self, interrupted: Callable[[], bool]) -> bool:
        """Verify the most promising member of each of a few niches, and say whether there was any."""
        best: dict[int, tuple[float, float, Member]] = {}
        for member in self.archive.members():
            if member.genome not in self._verified and (promise := self._promise(member)) > _WORTHWHILE_BOXES:
                niche, entry = self.archive.niche(member.scores), (promise, self._rng.random(), member)
                best[niche] = max(best.get(niche, entry), entry)
        # With nothing to show yet, the smallest go first, since they are the quickest to score.
        ranked = sorted(best.values(), reverse=True) if len(self.published) else map(best.get, sorted(best))
        chosen = [entry[2] for entry in ranked if entry][:GROUP]
        self._credit -= len(chosen)
        verified = self._verify([each.genome for each in chosen], interrupted)
        self._publish([each for each in verified if each], interrupted)
        for estimated, true in zip(chosen, verified, strict=False):
            if true is not None:
                niche = self.archive.niche(estimated.scores)
                error = np.subtract(
                    self.archive.position(true.scores), self.archive.position(estimated.scores)
                )
                self._bias[niche] = _BIAS_MEMORY * self._bias.get(niche, 0.0) + (1 - _BIAS_MEMORY) * error
        return bool(chosen)

    def _promise(self, member: Member) -> float:
        """By how many boxes its true scores may be expected to move the published front."""
        if member.outcome.violation:
            return self.published.gain(member.outcome)
        position = np.add(
            self.archive.position(member.scores), self._bias.get(self.archive.niche(member.scores), 0.0)
        )
        return self.published.lead(position, math.inf)

    def _verify(self, genomes: Sequence[Genome], interrupted: Callable[[], bool]) -> list[Member | None]:
        def verify(indices: range) -> list[Member | None]:
            genome = genomes[indices.start]
            if not self.problem.confirm(genome):
                return [None]
            design = self.problem.design(genome)
            return [Member(genome, self._estimator.true_outcome(design), design)]

        members = self._pool.finish(Job(verify, len(genomes), 1, interrupted))
        self.verifications += len(members)
        self._verified.update(genomes[: len(members)])
        return members

    def _publish(self, members: list[Member], interrupted: Callable[[], bool]) -> None:
        """The very first go unchecked, so that there is always a front. They were not chosen for luck."""
        if self._estimator.check_cost and len(self.published):
            holds = self._estimator.holds
            worthy = [member for member in members if self.published.would_keep(member.outcome)]
            job = Job(lambda at: [holds(worthy[at.start].design)], len(worthy), 1, interrupted)
            members = list(compress(worthy, self._pool.finish(job)))
            self._credit -= self._estimator.check_cost * len(members)
        for member in members:
            self.published.add(member)


def search_for(problem: DesignProblem, algorithm: str, seed: int | Sequence[int], workers: int = 1) -> Search:
    """The search that suits `problem`."""
    return (Search if problem.estimator is None else VerifiedSearch)(problem, algorithm, seed, workers)
