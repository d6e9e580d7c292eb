"""Borg's epsilon-box archive (Hadka and Reed, 2013), which also keeps each niche's champions."""

import math
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitpool.compiled import brief_kernel, kernel
from orbitpool.search.problem import Genome, Objective, Scores

_LONGEST_LEAD = 5.0  # So that one stroke of luck does not rule the choice of operators.
_SMALLEST = 1e-3  # A relative objective's boxes stop shrinking near zero.


class Member(NamedTuple):
    genome: Genome
    scores: Scores
    design: Any


class Archive:
    """One member to a box, and no box dominated by another.

    A niche is one box of the first objective. Boxes alone would let a niche's best value of another
    objective slip by up to epsilon, so its holder, the champion, is kept too.
    """

    def __init__(self, objectives: Sequence[Objective]) -> None:
        self.objectives = tuple(objectives)
        self.boxed: list[Member] = []
        self.champions: dict[tuple[int, int], Member] = {}
        self.progress = 0
        """How many times a new box was filled."""
        self.version = 0
        self._places = np.empty((0, len(objectives)))
        self._front: list[Member] | None = []

    def __len__(self) -> int:
        return len(self.front())

    def place(self, scores: Scores) -> tuple[float, ...]:
        """`scores` in units of boxes."""
        return tuple(map(self._coordinate, scores, self.objectives))

    @staticmethod
    def _coordinate(score: float, objective: Objective) -> float:
        if objective.relative:
            return math.log(score + _SMALLEST) / math.log1p(objective.epsilon)
        return score / objective.epsilon

    def niche(self, member: Member) -> int:
        return math.floor(self._coordinate(member.scores[0], self.objectives[0]))

    def would_keep(self, scores: Scores) -> bool:
        """Any thread may ask. While a member is being added, the answer may be out of date."""
        place = self.place(scores)
        return bool(self._titles(scores, place)) or _admits(self._places, np.array(place))

    def gain(self, scores: Scores) -> float:
        """By how many boxes `scores` beats, in its best other objective, each member that is no larger."""
        return _lead(self._places, np.array(self.place(scores)))

    def add(self, member: Member) -> bool:
        place = self.place(member.scores)
        titles = self._titles(member.scores, place)
        self.champions.update(dict.fromkeys(titles, member))
        admitted = _admits(self._places, np.array(place))
        if admitted:
            boxes, box = np.floor(self._places), np.floor(place)
            self.progress += not (boxes == box).all(axis=1).any()
            staying = (boxes < box).any(axis=1)
            self.boxed = list(compress(self.boxed, np.ravel(staying).tolist()))
            self.boxed.append(member)
            self._places = np.vstack([self._places[staying], place])
        if admitted or titles:
            self._front = None
            self.version += 1
        return admitted or bool(titles)

    def front(self) -> list[Member]:
        """The members that no other dominates, ordered by their scores."""
        if self._front is None:
            unique = {member.scores: member for member in (*self.champions.values(), *self.boxed)}
            self._front = [unique[scores] for scores in undominated(unique)]
        return self._front

    def hypervolume(self) -> float:
        return hypervolume([member.scores for member in self.front()], self.objectives)

    def _titles(self, scores: Scores, place: Sequence[float]) -> list[tuple[int, int]]:
        niche, titles = math.floor(place[0]), []
        for index in range(1, len(scores)):
            holder = self.champions.get((niche, index))
            if holder is None or (scores[index], scores) < (holder.scores[index], holder.scores):
                titles.append((niche, index))
        return titles


def undominated(distinct: Iterable[Scores]) -> list[Scores]:
    """Those that no other dominates, in order."""
    ordered = sorted(distinct)
    return list(compress(ordered, _undominated(np.array(ordered, dtype=float)).tolist())) if ordered else []


def hypervolume(front: Sequence[Scores], objectives: Sequence[Objective]) -> float:
    """The share of the box from `best` to `worst` that `front` dominates, with relative objectives logged."""
    import moocore

    if not front:
        return 0.0
    values = np.array([[o.best for o in objectives], [o.worst for o in objectives], *front], dtype=float)
    logged = [objective.relative for objective in objectives]
    values[:, logged] = np.log(values[:, logged] + _SMALLEST)
    scaled = np.clip((values[2:] - values[0]) / (values[1] - values[0]), 0, 1)
    if len(objectives) == 1:
        return float(1 - scaled.min())
    if len(objectives) > 5:  # The exact figure takes too long.
        return float(moocore.hv_approx(scaled, ref=np.ones(len(objectives)), nsamples=4096))
    return float(moocore.hypervolume(scaled, ref=np.ones(len(objectives))))


@brief_kernel
def _admits(places: NDArray[np.float64], place: NDArray[np.float64]) -> bool:
    """Whether no member's box dominates this one, and no member of the same box is nearer its corner."""
    for row in range(len(places)):
        no_worse, same, nearer = True, True, 0.0
        for column in range(len(place)):
            theirs, ours = np.floor(places[row, column]), np.floor(place[column])
            if theirs > ours:
                no_worse = False
                break
            same &= theirs == ours
            nearer += (places[row, column] - theirs) ** 2 - (place[column] - ours) ** 2
        if no_worse and (not same or nearer <= 0):
            return False
    return True


@brief_kernel
def _lead(places: NDArray[np.float64], place: NDArray[np.float64]) -> float:
    least = _LONGEST_LEAD
    for row in range(len(places)):
        if np.floor(places[row, 0]) <= np.floor(place[0]):
            lead = 0.0
            for column in range(1, len(place)):
                lead = max(lead, places[row, column] - place[column])
            least = min(least, lead)
    return least


@kernel
def _undominated(ordered: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For distinct rows in lexical order, where only an earlier row can dominate."""
    kept = np.ones(len(ordered), np.bool_)
    for row in range(len(ordered)):
        for other in range(row):
            column = 1
            while column < ordered.shape[1] and ordered[other, column] <= ordered[row, column]:
                column += 1
            if column == ordered.shape[1]:
                kept[row] = False
                break
    return kept
