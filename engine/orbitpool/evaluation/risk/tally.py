"""The share of trials that hold, by two-phase sampling with a ratio estimate (Cochran 1977, chapter 12).

Every draw of the orbits is screened at a few sentinel places, which is cheap and catches most of the trials
that fail. Some draws are also tried in full, and give the share of the screened trials that really hold.
"""

import math
from typing import NamedTuple

import numpy as np

_FEWEST_SCREENED, _THEIR_MOST_WORK = 48, 12
"""A fleet may hold on nearly every draw and fail outright on a rare one, which a few draws would miss."""


class Effort(NamedTuple):
    trials: int = 1024
    """The fewest trials, a multiple of 64."""
    fewest_orbits: int = 4
    """So many draws are tried in full."""
    most_orbits: int = 64
    """The most work, in plain scores of the fleet."""
    error: float = 0.02
    """The standard error at which no more orbits are drawn."""


class Chance(NamedTuple):
    share: float
    error: float
    """Its standard error."""
    trials: int
    work: float = 0.0
    """In plain scores of the fleet."""
    proved: bool = False
    """Whether the end of the span was tried all over an area, and not just at a sample of its places."""


class Tally:
    """Counts the draws, and says how to spend the next.

    Screening a draw, and trying it in full, take so many plain scores' work. With no screen they are equal,
    and every trial passes it.
    """

    def __init__(self, effort: Effort, screening: float, full: float = 1.0) -> None:
        self._effort, self._screening, self._full, self._trials = effort, screening, full, 0
        self._draws, self._passing, self._sum, self._squares = 0, 0, 0.0, 0.0
        self._in_full: list[tuple[float, float]] = []
        self._ratio, self._residual = 1.0, 0.0

    def add(self, trials: int, screened: float, held: float | None) -> None:
        """Enter the shares of a draw's trials that passed the screen and, if they were tried, that held."""
        self._trials, self._draws = self._trials + trials, self._draws + 1
        self._sum, self._squares = self._sum + float(screened), self._squares + float(screened) ** 2
        self._passing += bool(screened)
        if held is not None and screened:
            self._in_full.append((screened, held))
            passed, holding = np.array(self._in_full).T
            self._ratio = float(holding.sum() / passed.sum())
            self._residual = float(np.sum((holding - self._ratio * passed) ** 2))

    @property
    def chance(self) -> Chance:
        share = self._sum / self._draws * self._ratio
        variance = max(sum(self._variances), share * (1 - share) / self._trials)
        return Chance(share, math.sqrt(variance), self._trials, self._work)

    @property
    def has_enough_trials(self) -> bool:
        return self._trials >= self._effort.trials

    @property
    def wants_full(self) -> bool:
        """Return whether a full try would cut the error by more for its work than a screening."""
        if self._screening >= self._full or self._lacks_full:
            return True
        of_screen, of_rest = self._variances
        gain = of_screen / self._draws / self._screening
        return not self._lacks_screened and of_rest / max(len(self._in_full), 1) / self._full > gain

    @property
    def is_done(self) -> bool:
        if self._work >= self._effort.most_orbits:
            return True
        settled = (
            self.has_enough_trials and not self._lacks_screened and self.chance.error <= self._effort.error
        )
        return settled and not (self._lacks_full and self._sum / self._draws > self._effort.error)

    @property
    def _work(self) -> float:
        return self._full * len(self._in_full) + self._screening * (self._draws - len(self._in_full))

    @property
    def _lacks_full(self) -> bool:
        return len(self._in_full) < self._effort.fewest_orbits

    @property
    def _lacks_screened(self) -> bool:
        return self._draws < min(_FEWEST_SCREENED, _THEIR_MOST_WORK / self._screening)

    @property
    def _variances(self) -> tuple[float, float]:
        """Return what the screened draws, and the few full ones, add to the share's variance."""
        draws, count = self._draws, len(self._in_full)
        spread = max(self._squares - self._sum**2 / draws, 0.0) / max(draws - 1, 1)
        of_screen = self._ratio**2 * spread / draws
        if count < 2:
            return of_screen, 0.0
        # The full draws may have missed one that fails only away from the sentinels, so one is assumed.
        squares = self._residual + (spread / 4 if self._screening < self._full else 0.0)
        return of_screen, (self._passing / draws) ** 2 * squares / (count - 1) / count
