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
    """A multiple of 64 times `fewest_orbits`."""
    fewest_orbits: int = 4
    """So many draws are tried in full."""
    most_orbits: int = 64
    """The most work, in draws that are tried in full."""
    error: float = 0.02
    """The standard error at which no more orbits are drawn."""


class Chance(NamedTuple):
    share: float
    error: float
    """Its standard error."""
    trials: int
    work: float = 0.0
    """In draws that are tried in full."""


class Tally:
    """Counts the draws, and says how to spend the next. Screening one takes `screening` of a full try's work.

    With no screen that is 1, and every trial passes it.
    """

    def __init__(self, effort: Effort, screening: float) -> None:
        self._effort, self._screening, self._trials = effort, screening, 0
        self._screened, self._in_full = list[float](), list[tuple[float, float]]()

    def add(self, trials: int, screened: float, held: float | None) -> None:
        """Enter the shares of a draw's trials that passed the screen and, if they were tried, that held."""
        self._trials += trials
        self._screened.append(screened)
        if held is not None and screened:
            self._in_full.append((screened, held))

    @property
    def chance(self) -> Chance:
        share = float(np.mean(self._screened)) * self._ratio
        variance = max(sum(self._variances), share * (1 - share) / self._trials)
        return Chance(share, math.sqrt(variance), self._trials, self._work)

    @property
    def wants_full(self) -> bool:
        """Return whether a full try would cut the error by more for its work than a screening."""
        if self._screening >= 1 or self._lacks_full:
            return True
        of_screen, of_rest = self._variances
        gain = of_screen / len(self._screened) / self._screening
        return not self._lacks_screened and of_rest / max(len(self._in_full), 1) > gain

    @property
    def is_done(self) -> bool:
        if self._work >= self._effort.most_orbits:
            return True
        settled = self.chance.error <= self._effort.error and not self._lacks_screened
        return settled and not (self._lacks_full and np.mean(self._screened) > self._effort.error)

    @property
    def _work(self) -> float:
        return len(self._in_full) + self._screening * (len(self._screened) - len(self._in_full))

    @property
    def _lacks_full(self) -> bool:
        return len(self._in_full) < self._effort.fewest_orbits

    @property
    def _lacks_screened(self) -> bool:
        return len(self._screened) < min(_FEWEST_SCREENED, _THEIR_MOST_WORK / self._screening)

    @property
    def _ratio(self) -> float:
        screened, held = np.sum(self._in_full or [(1, 1)], axis=0)
        return float(held / screened)

    @property
    def _variances(self) -> tuple[float, float]:
        """Return what the screened draws, and the few full ones, add to the share's variance."""
        screened, count = np.array(self._screened), len(self._in_full)
        pairs = screened[: len(screened) // 2 * 2].reshape(-1, 2).mean(axis=1)  # Their errors are opposite.
        of_screen = float(self._ratio**2 * pairs.var(ddof=1) / len(pairs)) if len(pairs) > 1 else 0.0
        if count < 2:
            return of_screen, 0.0
        passed, held = np.array(self._in_full).T
        # The full draws may have missed one that fails only away from the sentinels, so one is assumed.
        squares = np.sum((held - self._ratio * passed) ** 2) + screened.var() / 4 * (self._screening < 1)
        return of_screen, float(np.mean(screened > 0) ** 2 * squares / (count - 1) / count)
