"""From the archive that a surrogate ranks to the one that is published, whose scores are true.

An exact surrogate's members are all published. Otherwise true scores are dear, so they go to the members
that promise most, on a budget. The budget is kept in evaluations and not in seconds, so that the front
depends only on their number and the seed.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array
from orbitpool.search.archive import Archive
from orbitpool.search.pool import Job, WorkerPool
from orbitpool.search.problem import Constructor, DesignProblem, Genome, Member

_SCREEN_COST, _PROVING_SHARE = 0.4, 3.0
"""Where scores take proofs: a quick test costs this part of a score, and the share is multiplied by this."""
_FIRST_SCORES = 100
"""A constructor has so many evaluations in which to find something to show."""


class Verifier:
    """Scores members of `archive` truly, and keeps those that deserve it in `published`.

    The work on true scores is `share` of that on the surrogate. Members are verified `group` at a time,
    side by side, before the rest are ranked again.
    """

    def __init__(
        self,
        problem: DesignProblem,
        archive: Archive,
        pool: WorkerPool,
        rng: Generator,
        constructor: Constructor | None = None,
        *,
        share: float = 0.5,
        group: int = 4,
    ) -> None:
        self._problem, self._archive, self._pool, self._rng = problem, archive, pool, rng
        self._share, self._group = share, group
        self.inexact = problem.surrogate if problem.surrogate and not problem.surrogate.exact else None
        """The problem's surrogate, unless it is exact."""
        if self.inexact and self.inexact.proves:
            self._share *= _PROVING_SHARE
        self.published = Archive(problem.objectives)
        self.bred = Archive(problem.objectives) if constructor else self.published
        """The best true scores among genomes that are not the constructor's, which breeding is to beat."""
        self.on_published: Callable[[], object] = bool
        """Called after each design that took a true score of its own, since the next may take long."""
        self._constructor, self._has_constructed = constructor, False
        self._verified: set[Genome] = set()
        self._bias: dict[int, Array] = {}
        """By niche: how many boxes worse than the surrogate's a true score has lately been."""
        self._fallen: Counter[int] = Counter()
        """By niche: how many members the quick test has shown to miss the requirements."""
        self._scored = 0
        self._budget = float(group)
        """How many true scores may be spent now."""

    @property
    def _waits(self) -> bool:
        """Whether bred designs, which are dear to score, should wait until the constructor has stalled.

        One that has built nothing keeps them waiting only at first.
        """
        if self._constructor is None or not self._constructor.progressing:
            return False
        return self._has_constructed or self._scored < _FIRST_SCORES

    def publish(self, entered: Sequence[Member], scored: int, interrupted: Callable[[], bool]) -> None:
        """Go on after `scored` more evaluations, of which these members `entered` the archive."""
        if self.inexact is None:
            return self.admit(self.verify(entered, bool))
        self._budget += self._share * scored / self.inexact.cost_ratio
        self._scored += scored
        if self._waits:
            return
        groups = min(int(self._budget) // self._group, 3)
        self._verify_groups(groups if len(self.published) else max(groups, 1), interrupted)

    def finish(self, interrupted: Callable[[], bool]) -> None:
        """Verify a few more of the best members, whatever the budget, since the search is ending."""
        if self.inexact and not (self._waits and self.published.boxed):
            self._verify_groups(3, interrupted)

    def allow(self, count: int) -> None:
        """Add `count` true scores to the budget, for genomes that came from elsewhere."""
        self._budget += count

    def admit(self, members: Sequence[Member]) -> None:
        """Publish members that have been verified, here or on another island."""
        for member in members:
            self.published.add(member)
            if self._constructor and not self._constructor.is_constructed(member.genome):
                self.bred.add(member)
            elif self._constructor:
                self._has_constructed = True
            if self.inexact:
                self._verified.add(member.genome)

    def verify(self, members: Sequence[Member], interrupted: Callable[[], bool]) -> list[Member]:
        """Return confirmed members with their designs and true outcomes, up to any interruption."""
        return list(self._each_verified(members, interrupted))

    def publish_each(
        self, members: Sequence[Member], interrupted: Callable[[], bool]
    ) -> list[tuple[Member, bool]]:
        """Verify confirmed members, and publish each that is robust as it comes. Say which were."""
        found = []
        for member in self._each_verified(members, interrupted):
            if stands := not self._misleads(member) and bool(self.robust([member])):
                self.admit([member])
                self.on_published()
            found.append((member, stands))
        return found

    def _misleads(self, member: Member) -> bool:
        """Check only a bred member that would change a front that already has something to show."""
        if self.inexact is None or (self._constructor and self._constructor.is_constructed(member.genome)):
            return False
        entering = len(self.bred) > 0 and self.bred.would_keep(member.outcome)
        return entering and self.inexact.misleads(member.design)

    def _each_verified(self, members: Sequence[Member], interrupted: Callable[[], bool]) -> Iterator[Member]:
        def with_design(indices: range) -> list[Member]:
            genome, outcome, _ = members[indices.start]
            design = self._problem.design(genome)
            return [Member(genome, self.inexact.true_outcome(design) if self.inexact else outcome, design)]

        for member in self._pool.results(Job(with_design, len(members), 1, interrupted)) if members else ():
            if self.inexact:
                self._verified.add(member.genome)
            yield member

    def robust(self, verified: Sequence[Member]) -> list[Member]:
        """Return `verified` without any that would be the first to meet the requirements, but by luck."""
        lucky, best = set(), self.bred.best_niche
        for member in sorted(verified, key=lambda member: member.scores) if self.inexact else ():
            if not member.outcome.violation and (niche := self.bred.niche(member.scores)) <= best:
                if not self.inexact.is_robust(member.design):  # type: ignore[union-attr]
                    lucky.add(member.genome)
                elif not (self._constructor and self._constructor.is_constructed(member.genome)):
                    best = niche
        return [member for member in verified if member.genome not in lucky]

    def _verify_groups(self, groups: int, interrupted: Callable[[], bool], memory: float = 0.6) -> None:
        position = self._archive.position
        for _ in range(groups):
            if interrupted() or not (chosen := self._most_promising()):
                self._budget = min(self._budget, 3 * self._group)
                return
            assert self.inexact is not None
            self.inexact.further_cost()
            tried = float(len(chosen))
            if self.inexact.proves and len(self.published):
                tried, chosen = _SCREEN_COST * tried, self._screened(chosen, interrupted)[:1]
            chosen.sort(key=lambda member: member.scores)  # Only a new cheapest is tried for robustness.
            verified = self.publish_each(chosen, interrupted)
            self._budget -= tried + (further := self.inexact.further_cost() / self.inexact.cost_ratio)
            for estimated, (true, _) in zip(chosen, verified, strict=False):
                niche = self._archive.niche(estimated.scores)
                error = np.subtract(position(true.scores), position(estimated.scores))
                self._bias[niche] = memory * self._bias.get(niche, 0.0) + (1 - memory) * error
            if further and self._budget < self._group:
                return

    def _screened(self, members: Sequence[Member], interrupted: Callable[[], bool]) -> list[Member]:
        """Drop the members that are quickly shown to miss the requirements, and put the best first."""

        def stands(indices: range) -> list[bool]:
            genome, outcome, _ = members[indices.start]
            return [bool(outcome.violation) or self._problem.may_meet(genome)]

        verdicts = self._pool.finish(Job(stands, len(members), 1, interrupted))
        standing = list(compress(members, verdicts))
        for fallen in (each for each in members[: len(verdicts)] if each not in standing):
            self._verified.add(fallen.genome)
            self._fallen[self._archive.niche(fallen.scores)] += 1
        if len(standing) < len(members):  # A proof is saved for a member that could be the answer.
            standing = [each for each in standing if not each.outcome.violation]
        return sorted(standing, key=lambda each: (each.outcome.violation, each.scores))

    def _most_promising(self, least_boxes: float = 0.1) -> list[Member]:
        """Return the most promising member that is not yet verified, from each of a few niches."""
        best: dict[int, tuple[float, float, Member]] = {}
        for member in self._archive.members():
            if member.genome not in self._verified and (promise := self._promise(member)) > least_boxes:
                niche = self._archive.niche(member.scores)
                entry = promise, self._rng.random() / (1 + self._fallen[niche]), member
                best[niche] = max(best.get(niche, entry), entry)
        # With nothing to show yet, the smallest go first, since they are the quickest to score.
        ranked = sorted(best.values(), reverse=True) if len(self.bred) else [best[n] for n in sorted(best)]
        return [member for *_, member in ranked[: self._group]]

    def _promise(self, member: Member) -> float:
        """Return by how many boxes a member's true scores may be expected to move the published front."""
        if member.outcome.violation:
            return self.bred.gain(member.outcome)
        bias = self._bias.get(self._archive.niche(member.scores), 0.0)
        return self.bred.lead(np.add(self._archive.position(member.scores), bias), math.inf)
