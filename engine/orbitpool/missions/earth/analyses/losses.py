"""What losses do to a design: the worst for any number, chosen ones, random ones, and a whole launch.

Every figure but `what_if` is over the study's loss window, to stand beside the degraded max revisit.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.arrays import Array
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design, Gap
from orbitpool.evaluation.evaluator import Evaluator, LossCase, WorstLoss
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.metrics.revisit import AS_BUILT, MAX_REVISIT, MEAN_TAG
from orbitpool.missions.earth.analyses.coverage import flying
from orbitpool.study import Study


class WhatIf(NamedTuple):
    """The fleet with some satellites failed."""

    scores: dict[str, float]
    gap: Gap

    @property
    def max_revisit_h(self) -> float:
        return self.scores[MAX_REVISIT.key]

    @property
    def harm(self) -> tuple[float, float]:
        """To rank cases by."""
        return self.max_revisit_h, self.scores[MEAN_TAG.key]


def worst_loss_at(study: Study, design: Design, point: tuple[float, float], lost: int) -> WorstLoss:
    return _worst_losses(study, design, [min(lost, flying(design))], [point])[0]


def loss_curve(study: Study, design: Design) -> list[WorstLoss]:
    """The worst loss of every number of satellites, from none to all."""
    return _worst_losses(study, design, range(flying(design) + 1), None)


def what_if(study: Study, design: Design, failed: Collection[int]) -> WhatIf:
    """The scores without `failed` over the study's whole span, to stand beside the design's own."""
    evaluator = Evaluator(scenario_of(study, epoch=design.epoch), AS_BUILT)
    (case,) = evaluator.measure_without(design.all_planes, [failed])
    return WhatIf(case.scores, case.longest_gap)


def criticality(study: Study, design: Design) -> list[tuple[int, WhatIf]]:
    """Every satellite with the scores if it alone is lost, the most missed first."""
    cases = _without_each(study, design, [[satellite] for satellite in range(flying(design))])
    return sorted(enumerate(cases), key=lambda case: case[1].harm, reverse=True)


def random_losses(study: Study, design: Design, rate: float, samples: int = 200, seed: int = 0) -> Array:
    """The max revisit (h) of each of `samples` fleets, in which each satellite fails with chance `rate`."""
    if not 0 <= rate <= 1 or not 1 <= samples <= 100_000:
        raise InputError("Give a failure rate from 0 to 1, and from 1 to 100,000 samples.")
    rng = np.random.default_rng(seed)
    failures = [np.flatnonzero(rng.random(flying(design)) < rate).tolist() for _ in range(samples)]
    return np.array([case.max_revisit_h for case in _without_each(study, design, failures)])


def worst_launch_loss(study: Study, design: Design) -> tuple[str, WhatIf]:
    """The booked launch whose failure opens the longest gap."""
    aboard: dict[str, list[int]] = {}
    first = 0
    for plane in design.planes or design.existing_planes:
        aboard.setdefault(plane.booked_on, []).extend(range(first, first + plane.satellites))
        first += plane.satellites
    cases = zip(aboard, _without_each(study, design, list(aboard.values())), strict=True)
    return max(cases, key=lambda case: case[1].harm)


def _evaluator(study: Study, design: Design, points: ArrayLike | None, loss: LossCase | None) -> Evaluator:
    return Evaluator(scenario_of(study, points, study.loss_window_s, design.epoch), AS_BUILT, loss)


def _without_each(study: Study, design: Design, failures: Sequence[Collection[int]]) -> list[WhatIf]:
    cases = _evaluator(study, design, None, None).measure_without(design.all_planes, failures)
    return [WhatIf(case.scores, case.longest_gap) for case in cases]


def _worst_losses(
    study: Study, design: Design, counts: Sequence[int], points: ArrayLike | None
) -> list[WorstLoss]:
    return _evaluator(study, design, points, loss_case_of(study)).worst_losses(design.all_planes, counts)
