"""Hill climbers within the archive: each niche's leader by each aim, and the screen for their children.

An archive of boxes takes no step smaller than a box, and a longest gap does not show the many changes that
shorten the next longest. So each niche also keeps leaders. An *aim* is a weighted mean of the guides, in
boxes, that leans to one objective, and a leader gives way to any genome that is better by its aim.
"""

import math
from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate

from numpy.random import Generator

from orbitpool.search.problem import Genome, Outcome, Problem

LEANING = 0.7
"""The weight that an aim gives to its own objective. The others share the rest."""
LEAST_STEP = 0.003
"""In boxes. A smaller step is not worth confirming a design for."""
MATE_SPREAD = 1 / 16
"""How far off a leader's mate typically is, as a share of all leaders in order of niche."""
MISS_SHARE = 0.35
"""Of the effort, for the near misses, while there are any."""
_MOST_SCREENED = 4000

Post = tuple[int, int]
"""A niche, and the index of the objective that an aim leans to."""


def aims(position: Sequence[float]) -> dict[Post, float]:
    """The posts that a genome at `position` competes for, each with its value. Less is better."""
    first, *others = position
    niche, total = math.floor(first), sum(others)
    rest = (1 - LEANING) / (len(others) - 1) if len(others) > 1 else 0.0
    own = LEANING if rest else 1.0
    return {(niche, index): own * each + rest * (total - each) for index, each in enumerate(others, 1)}


class Climbers:
    """The leaders and near misses at one moment, as parents. Any thread may call it."""

    def __init__(
        self,
        problem: Problem,
        leaders: Mapping[Post, Genome],
        misses: Sequence[Genome],
        aims_of: Callable[[Outcome], dict[Post, float]],
        before: "Climbers | None" = None,
    ) -> None:
        self._problem, self._leaders, self._aims_of = problem, leaders, aims_of
        posts = sorted(leaders)
        weights = [problem.favour(leaders[post], problem.objectives[post[1]]) for post in posts]
        each_miss = sum(weights) * MISS_SHARE / (1 - MISS_SHARE) / max(len(misses), 1)
        self._genomes = [*misses, *(leaders[post] for post in posts)]
        self._shares = list(accumulate([each_miss] * len(misses) + weights))
        self._screened: dict[Genome, dict[Post, float]] = before._screened if before else {}
        """Shared with `before`, whose children may still be on their way."""
        if len(self._screened) > _MOST_SCREENED + len(leaders):
            self._screened = {}

    def pair(self, rng: Generator) -> tuple[Genome, Genome]:
        """A parent, by the problem's favour, and a mate from near it."""
        last, index = len(self._genomes) - 1, bisect(self._shares, rng.random() * self._shares[-1])
        near = index + round(rng.standard_normal() * max(last * MATE_SPREAD, 2))
        return self._genomes[index], self._genomes[min(max(near, 0), last)]

    def promising(self, children: Sequence[Genome]) -> list[bool]:
        """Whether each beats a leader of its niche on the problem's screen. With no screen, all do."""
        rough = self._problem.screen(children)
        if rough is None:
            return [True] * len(children)
        values = list(map(self._aims_of, rough))
        rivals = {self._leaders[post] for own in values for post in own if post in self._leaders}
        if new := [genome for genome in rivals if genome not in self._screened]:
            self._screened.update(zip(new, map(self._aims_of, self._problem.screen(new) or ()), strict=True))
        return [any(value < self._to_beat(post) for post, value in own.items()) for own in values]

    def _to_beat(self, post: Post) -> float:
        leader = self._leaders.get(post)
        return math.inf if leader is None else self._screened[leader].get(post, math.inf)
