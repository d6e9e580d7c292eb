"""Borg's epsilon-box archive (Hadka and Reed, 2013), which also keeps each niche's best."""

import math
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from orbitpool.compiled import brief_kernel, kernel
from orbitpool.search.problem import Member, Objective, Outcome, Scores

MOST_MISSES = 8
VIOLATION_BOX = 0.03  # A miss that is this much nearer counts as one box of progress.
LONGEST_LEAD = 5.0  # So that one stroke of luck does not rule the choice of operators.
_SMALLEST = 1e-3  # A relative objective's boxes stop shrinking near zero.


class Archive:
    """The best members that meet the requirements: one to a box, and no box dominated by another.

    A niche is one box of the first objective, such as one number of satellites. Boxes alone would let a
    niche's best value of another objective slip by up to epsilon, so its holder, an elite, is kept too. So is
    the leader in the first objective, which may be the cheapest design and so the answer.

    A few near misses are kept apart, from niches better than any in which the requirements have been met.
    They are parents from which to meet them there, and the front while nothing meets them.
    """

    def __init__(self, objectives: Sequence[Objective]) -> None:
        self.objectives = tuple(objectives)
        self.progress = 0
        """How many times a new box was filled."""
        self.version = 0
        self.clear()

    def clear(self) -> None:
        self.boxed: list[Member] = []
        self.elites: dict[tuple[int, int], Member] = {}
        """By niche and objective."""
        self._leader: Member | None = None
        self._held: list[Member] = []
        self.misses: list[Member] = []
        """The nearest first. No other is both nearer and in as good a niche."""
        self.version += 1
        self._positions = np.empty((0, len(self.objectives)))
        self.best_niche = math.inf
        """The first niche in which the requirements have been met."""
        self._front: list[Member] | None = []

    def __len__(self) -> int:
        return len(self.front())

    def position(self, scores: Scores) -> tuple[float, ...]:
        """Return `scores` in units of boxes."""
        return tuple(map(_coordinate, scores, self.objectives))

    def niche(self, scores: Scores) -> int:
        return math.floor(_coordinate(scores[0], self.objectives[0]))

    def would_keep(self, outcome: Outcome) -> bool:
        """Return whether `add` would keep this outcome. In another thread the answer may be stale."""
        if outcome.violation:
            return self._nearer_by(outcome) > 0
        if self._leads(outcome.scores):
            return True
        position = self.position(outcome.scores)
        return bool(self._elites_beaten(outcome.scores, position)) or _admits(
            self._positions, np.array(position)
        )

    def gain(self, outcome: Outcome) -> float:
        """Return by how many boxes `outcome` moves the front, or comes nearer to the requirements."""
        if outcome.violation:
            return min(max(self._nearer_by(outcome), 0.0) / VIOLATION_BOX, LONGEST_LEAD)
        return self.lead(np.array(self.position(outcome.scores)), LONGEST_LEAD)

    def lead(self, position: NDArray[np.float64], most: float) -> float:
        """Return by how many boxes, up to `most`, a position beats every member of its niche or a better one.

        Against each member, the objective in which it does best counts.
        """
        return _lead(self._positions, position, most)

    def add(self, member: Member) -> bool:
        """Keep `member` if it deserves it, and say whether it does."""
        kept = self._add_miss(member) if member.outcome.violation else self._add_feasible(member)
        if kept:
            self._front = None
            self.version += 1
        return kept

    def hold(self, members: Iterable[Member]) -> None:
        """Add a saved front, and keep each member on the front until it is dominated, whatever its box."""
        for member in members:
            self.add(member)
            if not member.outcome.violation:
                self._held.append(member)
        self._front = None
        self.version += 1

    def front(self) -> list[Member]:
        """Return the members that no other dominates, ordered by their scores; or else the near misses."""
        if self._front is None and self.boxed:
            unique = {member.scores: member for member in reversed(self._feasible())}
            self._front = [unique[scores] for scores in undominated(unique)]
        elif self._front is None:
            nearest = self.misses[:1] if len(self.objectives) == 1 else self.misses
            self._front = sorted(nearest, key=lambda member: member.scores)
        return self._front

    def members(self) -> list[Member]:
        """Return every member once, elites and near misses included."""
        every = (*self._feasible(), *self.misses)
        return list({member.genome: member for member in every}.values())

    def hypervolume(self) -> float:
        """Return the front's hypervolume, which is 0 until a member meets the requirements."""
        return hypervolume([member.scores for member in self.front()] if self.boxed else [], self.objectives)

    def _feasible(self) -> list[Member]:
        return [*self.boxed, *self.elites.values(), *filter(None, [self._leader]), *self._held]

    def _leads(self, scores: Scores) -> bool:
        return (leader := self._leader) is None or scores < leader.scores

    def _add_feasible(self, member: Member) -> bool:
        position = self.position(member.scores)
        beaten = self._elites_beaten(member.scores, position)
        self.elites.update(dict.fromkeys(beaten, member))
        if leads := self._leads(member.scores):
            self._leader = member
        if not _admits(self._positions, np.array(position)):
            return leads or bool(beaten)
        boxes, box = np.floor(self._positions), np.floor(position)
        self.progress += not (boxes == box).all(axis=1).any()
        staying = (boxes < box).any(axis=1)
        self.boxed = [*compress(self.boxed, np.ravel(staying).tolist()), member]
        self._positions = np.vstack([self._positions[staying], position])
        if box[0] < self.best_niche:
            self.best_niche = box[0]
            self.misses = [miss for miss in self.misses if self.niche(miss.scores) < box[0]]
        return True

    def _add_miss(self, member: Member) -> bool:
        if (nearer := self._nearer_by(member.outcome)) <= 0:
            return False
        self.progress += nearer > VIOLATION_BOX
        niche, violation = self.niche(member.scores), member.outcome.violation
        staying = [
            miss
            for miss in self.misses
            if miss.outcome.violation < violation or self.niche(miss.scores) < niche
        ]
        self.misses = sorted([*staying, member], key=lambda miss: miss.outcome.violation)[:MOST_MISSES]
        return True

    def _nearer_by(self, outcome: Outcome) -> float:
        """Return how much less a miss violates the requirements than the one that it would replace."""
        niche, misses = self.niche(outcome.scores), self.misses
        if niche >= self.best_niche:
            return 0.0
        rivals = [miss.outcome.violation for miss in misses if self.niche(miss.scores) <= niche]
        if len(misses) == MOST_MISSES:
            rivals.append(misses[-1].outcome.violation)
        return min(rivals, default=math.inf) - outcome.violation

    def _elites_beaten(self, scores: Scores, position: Sequence[float]) -> list[tuple[int, int]]:
        """Return the keys of `elites` that `scores` would take."""
        niche, beaten = math.floor(position[0]), []
        for index in range(1, len(scores)):
            holder = self.elites.get((niche, index))
            if holder is None or (scores[index], scores) < (holder.scores[index], holder.scores):
                beaten.append((niche, index))
        return beaten


def _coordinate(score: float, objective: Objective) -> float:
    if objective.relative:
        return objective.sign * math.log(objective.sign * score + _SMALLEST) / math.log1p(objective.epsilon)
    return score / objective.epsilon


def undominated(distinct: Iterable[Scores]) -> list[Scores]:
    """Return the scores that no others dominate, in order."""
    ordered = sorted(distinct)
    return list(compress(ordered, _undominated(np.array(ordered, dtype=float)).tolist())) if ordered else []


def hypervolume(front: Sequence[Scores], objectives: Sequence[Objective]) -> float:
    """Return the share of the objectives' box that `front` dominates, with relative objectives logged."""
    import moocore

    if not front:
        return 0.0
    signs = np.array([objective.sign for objective in objectives])
    values = np.array([[o.least for o in objectives], [o.most for o in objectives], *(signs * front)], float)
    logged = [objective.relative for objective in objectives]
    values[:, logged] = np.log(values[:, logged] + _SMALLEST)
    scaled = np.clip((values[2:] - values[0]) / (values[1] - values[0]), 0, 1)
    scaled = np.where(signs > 0, scaled, 1 - scaled)
    if len(objectives) == 1:
        return float(1 - scaled.min())
    if len(objectives) > 5:  # The exact figure takes too long.
        return float(moocore.hv_approx(scaled, ref=np.ones(len(objectives)), nsamples=4096))
    return float(moocore.hypervolume(scaled, ref=np.ones(len(objectives))))


@brief_kernel
def _admits(positions: NDArray[np.float64], position: NDArray[np.float64]) -> bool:
    """Whether no member's box dominates this one, and no member of the same box is nearer its corner."""
    for row in range(len(positions)):
        no_worse, same, nearer = True, True, 0.0
        for column in range(len(position)):
            theirs, ours = np.floor(positions[row, column]), np.floor(position[column])
            if theirs > ours:
                no_worse = False
                break
            same &= theirs == ours
            nearer += (positions[row, column] - theirs) ** 2 - (position[column] - ours) ** 2
        if no_worse and (not same or nearer <= 0):
            return False
    return True


@brief_kernel
def _lead(positions: NDArray[np.float64], position: NDArray[np.float64], most: float) -> float:
    least = most
    for row in range(len(positions)):
        if np.floor(positions[row, 0]) <= np.floor(position[0]):
            lead = 0.0
            for column in range(1, len(position)):
                lead = max(lead, positions[row, column] - position[column])
            least = min(least, lead)
    return least


@kernel
def _undominated(ordered: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Mark the undominated among distinct rows in lexical order, where only an earlier row can dominate."""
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
