"""What climbers go by in place of a design's scores: the same figures, with each longest gap smoothed."""

from collections.abc import Sequence
from typing import NamedTuple

from orbitpool.metrics.metric import Requirement, total_violation
from orbitpool.metrics.registry import METRICS
from orbitpool.search.problem import Objective, Outcome


class _Stage(NamedTuple):
    true_share: float
    """The true longest gap's weight. The smoothed gap has the rest."""
    forgiven: float
    """So much violation of the limits on objectives does not count, since tuning may yet remove it."""
    weight: float
    """How much the rest of it counts."""


_STAGES = _Stage(0.0, 0.2, 0.075), _Stage(0.5, 0.0, 0.25)


class Guide:
    """One stage's stand-in for an outcome.

    An objective already leads a climber towards any limit on it, so a miss of that limit counts lightly, and
    by the true figure. Any other requirement counts in full, and by the smoothed figure.
    """

    def __init__(self, stage: _Stage, objectives: Sequence[Objective], limits: Sequence[Requirement]) -> None:
        self._stage, self._signs = stage, {objective.key: objective.sign for objective in objectives}
        self._on_objectives = [each for each in limits if each.metric.key in self._signs]
        self._on_others = [each for each in limits if each.metric.key not in self._signs]
        metrics = [*map(METRICS.__getitem__, self._signs), *(each.metric for each in self._on_others)]
        self.gaps = [metric for metric in metrics if metric.longest_gap]

    def __call__(self, values: dict[str, float], smoothed_h: Sequence[float], violation: float) -> Outcome:
        """From a design's true `values` and `violation`, and its smoothed gap as built and degraded."""
        true, forgiven, weight = self._stage
        smoothed = values | {
            gap.key: (1 - true) * smoothed_h[gap.after_loss] + true * values[gap.key] for gap in self.gaps
        }
        if violation:
            violation = weight * max(total_violation(self._on_objectives, values) - forgiven, 0.0)
            violation += total_violation(self._on_others, smoothed)
        return Outcome(tuple([sign * smoothed[key] for key, sign in self._signs.items()]), violation)


def guides_for(objectives: Sequence[Objective], limits: Sequence[Requirement]) -> list[Guide]:
    """The coarse guide and the fine one, or none if no longest gap is an objective or has a limit."""
    return [guide for stage in _STAGES if (guide := Guide(stage, objectives, limits)).gaps]
