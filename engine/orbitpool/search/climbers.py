"""Hill climbers, one for each niche, objective and stage, and the screen for their children.

An archive of boxes takes no step smaller than a box, and a longest gap does not show the many changes that
shorten the next longest. So most children are bred from climbers, each of which moves to any genome that is
better by its aim.

A genome that is tuned to the fine guides owes part of its value to phasing, which any large change loses. So
arrangements are found by the coarse guides, and only then tuned by the fine ones. Those have many local
optima, so a fine climber that finds nothing better for a while retreats to the least bad of its children.
"""

import math
from bisect import bisect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, dropwhile
from typing import NamedTuple

from numpy.random import Generator

from orbitpool.search.archive import LEAST_STEP, LONGEST_LEAD, VIOLATION_BOX, Archive, leanings
from orbitpool.search.problem import Candidate, Genome, Outcome, Problem

COARSE, FINE = 0, 1
SCREEN_MARGIN = 0.0, 0.02
"""By stage and in boxes, how much worse than a climber a child may look on the screen and still be scored."""
ALIKE = 0.005
"""In boxes. A child that is this near its parent on the screen is as good as the same design.
An exact tie passes: see `Parents.promising`."""
PATIENCE = math.inf, 32
"""By stage, after how many children that are no better a climber retreats."""
PENALTY = 4.0
"""The weight of a miss of the requirements, beside the objectives' total weight of 1."""
MATE_SPREAD = 1 / 16
"""How far off a climber's mate typically is, as a share of all climbers in order of niche."""
MISS_SHARE = 0.6
"""Of the effort, for the niches that have not met the requirements, while there are any."""
NEAR_VIOLATION = 0.15, 0.05
"""By stage. Among those niches, effort falls by a factor of e for each such step beyond the least miss."""


class Aim(NamedTuple):
    """What one climber seeks. Its value is in boxes, and less is better."""

    niche: int
    objective: int
    stage: int


class _Place(NamedTuple):
    """A genome, with its value by one aim and its true violation of the requirements."""

    value: float
    genome: Genome
    violation: float


@dataclass(slots=True)
class _Climber:
    """A climber, from one move until its next."""

    at: _Place
    favour: float
    children: int = 0
    least_bad: _Place | None = None
    screened: float = math.nan
    """Its value on the screen, once that has been needed."""


def _values_by_aim(archive: Archive, outcome: Outcome, stage: int) -> Iterable[tuple[Aim, float]]:
    """The leanings of that stage's guide, or its only objective, plus the penalty for its violation."""
    niche, guide = archive.niche(outcome.scores), outcome.guides[stage] if outcome.guides else outcome
    position, penalty = archive.position(guide.scores), PENALTY * guide.violation / VIOLATION_BOX
    for objective, value in enumerate(leanings(position), 1) if len(position) > 1 else enumerate(position):
        yield Aim(niche, objective, stage), value + penalty


class Climbers:
    """Where each climber stands. It may stand on a genome that the archive would not keep."""

    def __init__(self, problem: Problem, archive: Archive) -> None:
        self._problem, self._archive = problem, archive
        self._climbers: dict[Aim, _Climber] = {}

    def parents(self, favouring: float = 1.0) -> "Parents | None":
        """Each is drawn in proportion to its favour, raised to the power `favouring`."""
        return Parents(self._problem, self._archive, self._climbers, favouring) if self._climbers else None

    def tell(
        self, candidates: Sequence[Candidate], bred_for: Iterable[Aim] = (), last_stage: int = FINE
    ) -> list[float]:
        """Move on, and say by how many boxes each candidate beat the climbers, weighted by their favour.

        `bred_for` has a climber's aim once for each child that it had. Children are offered only to
        the climbers of stages up to `last_stage`.
        """
        for aim in bred_for:
            self._climbers[aim].children += 1
        gains, confirm = [0.0] * len(candidates), self._problem.confirm
        for aim, offers in self._offers(candidates, last_stage).items():
            old = self._climbers.get(aim)
            to_beat = old.at.value - LEAST_STEP if old else math.inf
            better = [(place, index) for place, index in offers if place.value < to_beat]
            better = list(dropwhile(lambda each: not confirm(each[0].genome), better))
            if better:
                self._move(aim, better[0][0])
            if old is None:
                continue
            for place, index in better:
                gains[index] += min(old.at.value - place.value, LONGEST_LEAD) * old.favour
            if worse := next((place for place, _ in offers if place.value > old.at.value + LEAST_STEP), None):
                old.least_bad = min(worse, old.least_bad or worse)
        self._retreat_where_stuck()
        return gains

    def _retreat_where_stuck(self) -> None:
        for aim, climber in list(self._climbers.items()):
            if climber.children >= PATIENCE[aim.stage] and (retreat := climber.least_bad):
                climber.least_bad = None
                if self._problem.confirm(retreat.genome):
                    self._move(aim, retreat)

    def _offers(
        self, candidates: Sequence[Candidate], last_stage: int
    ) -> dict[Aim, list[tuple[_Place, int]]]:
        """For each aim, its niche's candidates with their indices, the best first."""
        offers: dict[Aim, list[tuple[_Place, int]]] = {}
        for index, (genome, outcome, *_) in enumerate(candidates):
            if outcome is None:
                continue
            for stage in range(last_stage + 1 if outcome.guides else 1):
                for aim, value in _values_by_aim(self._archive, outcome, stage):
                    offers.setdefault(aim, []).append((_Place(value, genome, outcome.violation), index))
        return {aim: sorted(own) for aim, own in offers.items()}

    def _move(self, aim: Aim, place: _Place) -> None:
        favour = self._problem.favour(place.genome, self._problem.objectives[aim.objective])
        self._climbers[aim] = _Climber(place, favour)


class Parents:
    """The climbers at one moment. Any thread may call it."""

    def __init__(
        self, problem: Problem, archive: Archive, climbers: Mapping[Aim, _Climber], favouring: float
    ) -> None:
        self._problem, self._archive, self._aims = problem, archive, sorted(climbers)
        self._climbers = {aim: climbers[aim] for aim in self._aims}
        self._genomes = [climber.at.genome for climber in self._climbers.values()]
        self.last_stage = max(aim.stage for aim in climbers)
        """COARSE, if there are no guides."""
        self._shares = [
            list(accumulate(self._efforts(stage, favouring))) for stage in range(self.last_stage + 1)
        ]

    def pair(self, stage: int, share: float, rng: Generator) -> tuple[Aim, Genome, Genome]:
        """The climber at this `share` of that stage's effort, its genome, and that of a climber near it."""
        shares = self._shares[stage]
        last, index = len(shares) - 1, bisect(shares, share * shares[-1])
        near = index + round(rng.standard_normal() * max(last * MATE_SPREAD, 2))
        return self._aims[index], self._genomes[index], self._genomes[min(max(near, 0), last)]

    def efforts(self, favouring: float) -> dict[Aim, float]:
        """The effort that each of the coarse stage's aims deserves, with favour raised to that power."""
        efforts = zip(self._aims, self._efforts(COARSE, favouring), strict=True)
        return {aim: effort for aim, effort in efforts if aim.stage == COARSE}

    def best_for(self, aim: Aim) -> Genome:
        """The genome of the most advanced climber with this niche and objective."""
        return self._climbers.get(aim._replace(stage=FINE), self._climbers[aim]).at.genome

    def promising(self, children: Sequence[Genome], bred_for: Sequence[Aim]) -> list[bool]:
        """Whether each beats a climber of its niche and stage on the screen, or has no such test.

        `bred_for` has each parent's aim. A child that is barely unlike its parent fails. An exact tie passes:
        the screen may be blind to what matters, as when a requirement is missed only at other points.
        """
        rough = self._problem.screen(children)
        if rough is None:
            return [True] * len(children)
        contests = [
            {
                aim: value
                for aim, value in _values_by_aim(self._archive, each, own.stage)
                if aim in self._climbers
            }
            for each, own in zip(rough, bred_for, strict=True)
        ]
        self._screen([aim for values in contests for aim in values])
        return list(map(self._wins, contests, bred_for))

    def _wins(self, values: dict[Aim, float], own: Aim) -> bool:
        behind = {aim: value - self._climbers[aim].screened for aim, value in values.items()}
        if 0 < abs(behind.get(own, math.inf)) < ALIKE:
            return False
        return not behind or min(behind.values()) <= SCREEN_MARGIN[own.stage]

    def _screen(self, aims: Iterable[Aim]) -> None:
        rivals = {aim: self._climbers[aim] for aim in aims if math.isnan(self._climbers[aim].screened)}
        if genomes := list(dict.fromkeys(rival.at.genome for rival in rivals.values())):
            found = dict(zip(genomes, self._problem.screen(genomes) or (), strict=True))
            for aim, rival in rivals.items():
                values = dict(_values_by_aim(self._archive, found[rival.at.genome], aim.stage))
                rival.screened = values.get(aim, math.inf)

    def _efforts(self, stage: int, favouring: float) -> list[float]:
        efforts = {
            aim: climber.favour**favouring * (aim.stage == stage) for aim, climber in self._climbers.items()
        }
        if len(self._archive.objectives) == 1:  # A niche beyond the best has nothing left to give.
            last = max(self._archive.best_niche, min(aim.niche for aim in efforts if aim.stage == stage))
            efforts |= {aim: 0.0 for aim in efforts if aim.niche > last}
        missing = {
            aim: climber.at.violation
            for aim, climber in self._climbers.items()
            if efforts[aim] and aim.niche < self._archive.best_niche
        }
        if missing:
            least, meeting = min(missing.values()), sum(efforts[aim] for aim in efforts if aim not in missing)
            near = {
                aim: efforts[aim] * math.exp((least - by) / NEAR_VIOLATION[stage])
                for aim, by in missing.items()
            }
            scale = (meeting * MISS_SHARE / (1 - MISS_SHARE) or 1.0) / sum(near.values())
            efforts |= {aim: effort * scale for aim, effort in near.items()}
        return list(efforts.values())
