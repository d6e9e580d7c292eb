"""The record of attempts at one set of goals, and which kind of attempt it favours next."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from orbitpool.arrays import Array
from orbitpool.missions.earth.rideshare.tracks.covering import Goal, Mixture

_NEAR = 2e-3
"""Attempts that miss less than this share of the requests are about equally near."""
_PROMISING, _NEARER = 0.1, 0.9
"""An arm that misses less than the first share gains ground if an attempt cuts that to the second of it."""
_TAKEN = 3.0
"""Each attempt that an arm already has in this round multiplies its expected miss by this."""


class Arm(NamedTuple):
    """A kind of attempt, as in a many-armed bandit."""

    mixture: Mixture
    satellites: int
    launches: int


@dataclass
class Record:
    """An arm's best attempt."""

    missed: float
    seats: tuple[int, ...]
    slots: Array | None
    """None if they are of no use as a start."""
    reach: float
    """The share that its seats reach of the nodes that any could."""
    tries: int = 1


@dataclass(eq=False)
class Rung:
    """One set of goals on the ladder of limits."""

    goals: tuple[Goal, ...]
    ceiling_usd: float = math.inf
    """The cost of the cheapest design known to meet the goals."""
    failures: int = 0
    """How many attempts in a row have not lowered the ceiling."""
    stale: int = 0
    """How many in a row have not even come nearer."""
    records: dict[Mixture, dict[Arm, Record]] = field(default_factory=dict)
    best: tuple[Mixture, Array] | None = None
    """The slots that last lowered the ceiling."""

    @property
    def sparing(self) -> bool:
        """Whether its goals limit the risk from failures."""
        return any(goal.risk for goal in self.goals)

    def record_of(self, arm: Arm) -> Record | None:
        return self.records.get(arm.mixture, {}).get(arm)

    def enter(self, arm: Arm, attempt: Record) -> None:
        old = self.record_of(arm)
        best = old if old and old.missed <= attempt.missed else attempt
        best.tries = 1 + (old.tries if old else 0)
        nearer = old and _NEAR < old.missed < _PROMISING and attempt.missed < _NEARER * old.missed
        self.stale = 0 if nearer or not self.failures else self.stale + 1
        self.records.setdefault(arm.mixture, {})[arm] = best

    def ranked(self, arms: Iterable[Arm], taken: Sequence[Arm] = ()) -> list[Arm]:
        """Return `arms` with the most promising first, for their work. Equals keep their order.

        Each time that an arm is among those `taken` for this round, it goes well back. Long cycles are slow
        to anneal, but are not put back where spares are placed, which they suit.
        """

        def rank(arm: Arm) -> float:
            work = 1 if self.sparing else max(family.days for family in arm.mixture)
            return self._doubt(arm) * work * _TAKEN ** taken.count(arm)

        return sorted(arms, key=rank)

    def _doubt(self, arm: Arm) -> float:
        """Return what an arm has missed, times its tries, or for a new arm the least that it may miss.

        It does no better than another arm, save for what further satellites and launches can add.
        """
        if record := self.record_of(arm):
            return (record.missed + _NEAR) * (1 + record.tries)
        if arm.mixture not in self.records:
            return 5 * _NEAR
        known = (
            record.missed
            - max(arm.satellites / other.satellites - 1, 0) * (1 - record.missed)
            - (1 - record.reach if arm.launches > other.launches else 0.0)
            for other, record in self.records[arm.mixture].items()
        )
        return 2 * max([0.0, *known]) + _NEAR
