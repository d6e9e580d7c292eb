"""The default genetic algorithm, which breeds from all over the archive."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from numpy.random import Generator

from orbitpool.search.archive import Archive
from orbitpool.search.batch import BATCH
from orbitpool.search.breeding import Breeding, Selection
from orbitpool.search.operators import Operators, below, pick
from orbitpool.search.problem import Candidate, Genome, Member, Problem


class _Niches(NamedTuple):
    """The archive's members, and its elites, by niche."""

    members: list[list[Member]]
    elites: list[list[Member]]

    def pair(self, rng: Generator) -> tuple[Genome, Genome]:
        """Draw a parent from a random niche, half the time an elite, and a mate from a niche near it."""
        count = len(self.members)
        niche = below(count, rng)
        near = min(count - 1, max(0, niche + round(rng.standard_normal() * count / 8)))
        pool = self.elites if rng.random() < 0.5 else self.members
        return pick(pool[niche], rng).genome, pick(self.members[near], rng).genome


class Adaptive(Breeding):
    """The first `random_batches` are random. They double in size from 8, so that a front shows at once.

    A child earns its operator the boxes by which it moves the front, and `entry_credit` for entering at all.
    """

    def __init__(
        self,
        problem: Problem,
        archive: Archive,
        rng: Generator,
        *,
        random_batches: int = 4,
        entry_credit: float = 0.02,
    ) -> None:
        super().__init__(problem, list(Operators(problem).named.values()), rng)
        self._archive, self._random_batches, self._entry_credit = archive, random_batches, entry_credit
        self._niches, self._version = _Niches([], []), -1

    def _selection(self) -> Selection | None:
        if self._version != self._archive.version:
            self._niches, self._version = _by_niche(self._archive), self._archive.version
        return self._niches.pair if self._niches.members and self._asked > self._random_batches else None

    def _credits(self, candidates: Sequence[Candidate]) -> list[float]:
        return [each.gain + self._entry_credit if each.archived else 0.0 for each in candidates]

    def _batch_size(self) -> int:
        return min(4 << min(self._asked, 8), BATCH)


def _by_niche(archive: Archive) -> _Niches:
    misses = [[miss] for miss in sorted(archive.misses, key=lambda miss: miss.scores)]
    front = archive.front() if archive.boxed else []
    if len(archive.objectives) == 1:
        whole = [*misses, front] if front else misses
        return _Niches(whole, whole)
    # A niche whose members are all dominated keeps its elites as parents, and so can catch up.
    elites: dict[int, list[Member]] = {}
    for (niche, _), member in sorted(archive.elites.items(), key=lambda item: item[0]):
        elites.setdefault(niche, []).append(member)
    members = {niche: list(group) for niche, group in groupby(front, lambda each: archive.niche(each.scores))}
    niches = [members.get(niche, holders) for niche, holders in elites.items()]
    return _Niches(misses + niches, misses + list(elites.values()))
