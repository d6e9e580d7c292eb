"""The record of attempts at one set of goals, and which kind of attempt it favours next."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from orbitpool.arrays import Array
from orbitpool.missions.earth.rideshare.tracks.covering import Goal, Mixture

_NEAR = 2e-3
"""Attempts that miss less than this share of the requests are about equally near."""
_TAKEN = 3.0
"""Each attempt that an arm already has in this round multiplies its expected miss by this."""
_RISK_SLOPE = 3.0
"""A fleet's risk falls as about this power of its size."""
_MOST_FORETOLD = 0.5
"""A far larger fleet says little of a small one, so its size is taken to add at most this to ln(risk)."""
_LUCK = 0.7
"""The share of a family's first miss in ln(risk) that may be bad luck."""
_WEARYING = 0.2
"""A family with e times the tries of another counts as missing by this much more, in ln(risk)."""
_UNTRIED = 0.1
"""The miss in ln(risk) that is assumed of a family not yet tried."""


class Arm(NamedTuple):
    """A kind of attempt, as in a many-armed bandit."""

    mixture: Mixture
    satellites: int
    launches: int
    plane_size: int = 0
    """The satellites in each plane, or 0 to leave that to each attempt."""
    outlasts_a_launch: bool = False
    """Whether spares go on other launches than the satellites that they stand in for."""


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

    promising: ClassVar[tuple[float, float]] = (_NEAR, 0.1)
    """The range of misses within which an attempt that comes a tenth nearer counts as progress."""

    def record_of(self, arm: Arm) -> Record | None:
        return self.records.get(arm.mixture, {}).get(arm)

    def enter(self, arm: Arm, attempt: Record) -> None:
        old, (least, most) = self.record_of(arm), self.promising
        best = old if old and old.missed <= attempt.missed else attempt
        best.tries = 1 + (old.tries if old else 0)
        nearer = old and least < old.missed < most and attempt.missed < 0.9 * old.missed
        self.stale = 0 if nearer or not self.failures else self.stale + 1
        self.records.setdefault(arm.mixture, {})[arm] = best

    def ranked(self, arms: Iterable[Arm], taken: Sequence[Arm] = ()) -> list[Arm]:
        """Return `arms` with the most promising first, for their work. Equals keep their order.

        Each time that an arm is among those `taken` for this round, it goes well back.
        """

        def rank(arm: Arm) -> float:
            return self._doubt(arm) * max(family.days for family in arm.mixture) * _TAKEN ** taken.count(arm)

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


class SparingRung(Rung):
    """Goals that limit the risk from failures. An attempt misses by ln(its risk / the goals')."""

    promising = (0.02, 1.0)

    def ranked(self, arms: Iterable[Arm], taken: Sequence[Arm] = ()) -> list[Arm]:
        """Return `arms` by the least that each may yet miss. One attempt is a poor guide to the next."""

        def rank(arm: Arm) -> float:
            records = self.records.get(arm.mixture, {})
            others = sum(each.mixture == arm.mixture for each in taken)
            if not records:
                return _UNTRIED + others
            in_family, own = sum(each.tries for each in records.values()) + others, self.record_of(arm)
            alike = min(
                record.missed + min(_RISK_SLOPE * math.log(other.satellites / arm.satellites), _MOST_FORETOLD)
                for other, record in records.items()
            )
            missed = (own.missed + alike) / 2 if own else alike
            tries = taken.count(arm) + (own.tries if own else 0)
            return (
                missed
                - abs(missed) * _LUCK / math.sqrt(in_family)
                + _WEARYING * math.log((1 + in_family) * math.sqrt(1 + tries))
            )

        return sorted(arms, key=rank)
