"""The record of attempts at one set of goals, and which kind of attempt it favours next."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from orbitpool.arrays import Array
from orbitpool.missions.earth.rideshare.tracks.covering import Goal, Mixture

_NEAR = 2e-3
"""Attempts that miss less than this share of the requests are about equally near."""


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
    tries: int = 1


@dataclass(eq=False)
class Rung:
    """One set of goals on the ladder of limits."""

    goals: tuple[Goal, ...]
    ceiling_usd: float = math.inf
    """The cost of the cheapest design known to meet the goals."""
    failures: int = 0
    """How many attempts in a row have not lowered the ceiling."""
    records: dict[Mixture, dict[Arm, Record]] = field(default_factory=dict)
    best: tuple[Mixture, Array] | None = None
    """The slots that last lowered the ceiling."""

    def record_of(self, arm: Arm) -> Record | None:
        return self.records.get(arm.mixture, {}).get(arm)

    def enter(self, arm: Arm, attempt: Record) -> None:
        old = self.record_of(arm)
        best = old if old and old.missed <= attempt.missed else attempt
        best.tries = 1 + (old.tries if old else 0)
        self.records.setdefault(arm.mixture, {})[arm] = best

    def ranked(self, arms: Iterable[Arm]) -> list[Arm]:
        """Return `arms` with the most promising first. Equals keep their order."""
        return sorted(arms, key=self._doubt)

    def _doubt(self, arm: Arm) -> float:
        """Return what an arm has missed, times its tries, or for a new arm the least that it may miss.

        It does no better than an arm with as many launches, save for what any further satellites can add.
        """
        if record := self.record_of(arm):
            return (record.missed + _NEAR) * (1 + record.tries)
        if arm.mixture not in self.records:
            return 5 * _NEAR
        known = (
            record.missed - max(arm.satellites / other.satellites - 1, 0) * (1 - record.missed)
            for other, record in self.records[arm.mixture].items()
            if other.launches >= min(arm.launches, 3)
        )
        return 2 * max([0.0, *known]) + _NEAR
