"""Hill climbers within the archive: each niche's leader by each aim, and the screen for their children.

An archive of boxes takes no step smaller than a box, and a longest gap does not show the many changes that
shorten the next longest. So each niche also keeps leaders, each of which gives way to any genome that is
better by its aim.

Leaders come in two stages. A genome that is tuned to the fine guides owes part of its value to phasing, which
any large change loses. So arrangements are found by the coarse guides, and only then tuned by the fine ones.
"""

import math
from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from numpy.random import Generator

from orbitpool.search.problem import Genome, Member, Outcome, Problem

COARSE, FINE = 0, 1
OWN_WEIGHT = 0.75
"""The weight that an aim gives to its own objective. The others share the rest."""
SCREEN_MARGIN = 0.0, 0.02
"""By stage and in boxes, how much worse than a leader a child may look on the screen and still be scored."""
LEAST_STEP = 0.003
"""In boxes. A smaller step is not worth confirming a design for."""
MATE_SPREAD = 1 / 16
"""How far off a leader's mate typically is, as a share of all leaders in order of niche."""
MISS_SHARE = 0.6
"""Of the effort, for the niches that have not met the requirements, while there are any."""
NEAR_VIOLATION = 0.05
"""Among those, effort falls by a factor of e for each such step beyond the least violation."""
REQUIREMENTS = 0
"""Stands for an objective's index in the aim of meeting the requirements. The first only sets the niche."""


class Aim(NamedTuple):
    """What one leader is best at. Its value is in boxes, and less is better."""

    niche: int
    objective: int
    stage: int


def aim_values(niche: int, stage: int, position: Sequence[float]) -> dict[Aim, float]:
    """For each objective but the first, a weighted mean of them all that leans to it."""
    _, *others = position
    own = OWN_WEIGHT if len(others) > 1 else 1.0
    rest, total = (1 - own) / max(len(others) - 1, 1), sum(others)
    return {Aim(niche, at, stage): own * each + rest * (total - each) for at, each in enumerate(others, 1)}


@dataclass(slots=True)
class _Parent:
    """A leader, with what has been worked out about it. That holds for as long as it leads."""

    member: Member
    favour: float
    to_beat: float = math.nan
    """The value that a child needs on the screen, once the leader has been screened itself."""


class Climbers:
    """The leaders at one moment, as parents. Any thread may call it."""

    def __init__(
        self,
        problem: Problem,
        leaders: Mapping[Aim, Member],
        values_of: Callable[[Outcome], dict[Aim, float]],
        before: "Climbers | None" = None,
    ) -> None:
        self._problem, self._values_of = problem, values_of
        self._parents: dict[Aim, _Parent] = {}
        for aim in sorted(leaders):
            parent, member = before._parents.get(aim) if before else None, leaders[aim]
            if parent is None or parent.member is not member:
                parent = _Parent(member, favour_of(problem, member.genome, aim))
            self._parents[aim] = parent
        self._genomes = [parent.member.genome for parent in self._parents.values()]
        self.last_stage = max(aim.stage for aim in leaders)
        """COARSE, if there are no guides."""
        self._shares = [list(accumulate(self._efforts(stage))) for stage in range(self.last_stage + 1)]

    def pair(self, stage: int, rng: Generator) -> tuple[Genome, Genome]:
        """A parent of that stage, by the problem's favour, and a mate of any stage from near it."""
        shares = self._shares[stage]
        last, index = len(shares) - 1, bisect(shares, rng.random() * shares[-1])
        near = index + round(rng.standard_normal() * max(last * MATE_SPREAD, 2))
        return self._genomes[index], self._genomes[min(max(near, 0), last)]

    def promising(self, children: Sequence[Genome], stages: Sequence[int]) -> list[bool]:
        """Whether each beats a leader of its niche and stage on the problem's screen, or has no such test."""
        rough = self._problem.screen(children)
        if rough is None:
            return [True] * len(children)
        contests = [
            [
                (aim, self._parents[aim], value)
                for aim, value in self._values_of(each).items()
                if aim.stage == stage and aim in self._parents
            ]
            for each, stage in zip(rough, stages, strict=True)
        ]
        self._screen({aim: rival for own in contests for aim, rival, _ in own if math.isnan(rival.to_beat)})
        return [not own or any(value <= rival.to_beat for _, rival, value in own) for own in contests]

    def _screen(self, rivals: dict[Aim, _Parent]) -> None:
        if genomes := list(dict.fromkeys(rival.member.genome for rival in rivals.values())):
            found = dict(zip(genomes, map(self._values_of, self._problem.screen(genomes) or ()), strict=True))
            for aim, rival in rivals.items():
                rival.to_beat = found[rival.member.genome].get(aim, math.inf) + SCREEN_MARGIN[aim.stage]

    def _efforts(self, stage: int) -> list[float]:
        efforts = {aim: parent.favour * (aim.stage == stage) for aim, parent in self._parents.items()}
        missing = {
            aim: self._parents[aim].member.outcome.violation
            for aim, effort in efforts.items()
            if effort and aim.objective == REQUIREMENTS
        }
        if missing:
            least, meeting = min(missing.values()), sum(efforts[aim] for aim in efforts if aim not in missing)
            near = {
                aim: efforts[aim] * math.exp((least - by) / NEAR_VIOLATION) for aim, by in missing.items()
            }
            scale = (meeting * MISS_SHARE / (1 - MISS_SHARE) or 1.0) / sum(near.values())
            efforts |= {aim: effort * scale for aim, effort in near.items()}
        return list(efforts.values())


def favour_of(problem: Problem, genome: Genome, aim: Aim) -> float:
    objective = None if aim.objective == REQUIREMENTS else problem.objectives[aim.objective]
    return problem.favour(genome, objective)
