"""Which designs of a front to show first."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from orbitpool.arrays import Array
from orbitpool.evaluation.design import Design
from orbitpool.metrics.metric import Metric
from orbitpool.present.figures import cautious
from orbitpool.study import Study


def traded_metrics(study: Study) -> list[Metric]:
    """The metrics of coverage that the search trades against size, or else the standard ones."""
    coverage = [metric for metric in study.reported_metrics if metric.at_points]
    named = [metric for metric in coverage if metric.key in (study.search.objectives or ())]
    required = [metric for metric, _ in study.requirements.listed if metric.at_points]
    return (
        named
        or required * bool(study.search.objectives)
        or [metric for metric in coverage if metric.standard]
    )


def _badness(study: Study, designs: Sequence[Design]) -> Array:
    """The log of each traded metric, signed so that less is better. Shaped (designs, metrics)."""
    metrics = traded_metrics(study)
    values = np.array([[cautious(design, metric) for metric in metrics] for design in designs])
    return np.asarray(np.log(values + 0.01) * [1 if metric.sense == "min" else -1 for metric in metrics])


def cheapest_that_meets(designs: Sequence[Design]) -> Design | None:
    """None if there are no requirements, or no design meets them."""
    return min((design for design in designs if design.meets), key=lambda each: each.cost_usd, default=None)


def nearest_miss(study: Study, designs: Sequence[Design]) -> Design | None:
    """The design that comes nearest to the requirements, if there are some and none meets them."""
    if not designs or any(design.meets is not False for design in designs):
        return None
    listed = study.requirements.listed
    return min(
        designs, key=lambda design: sum(each.violation(cautious(design, each.metric)) for each in listed)
    )


def preferred(study: Study, designs: Sequence[Design]) -> Design:
    """The best answer to the requirements. With none, the knee: the best balance of size and coverage."""
    if answer := cheapest_that_meets(designs) or nearest_miss(study, designs):
        return answer
    values = np.column_stack([[design.satellites for design in designs], _badness(study, designs)])
    scaled = (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-12)
    return designs[int(np.hypot(scaled[:, 0], scaled[:, 1:].mean(axis=1)).argmin())]


def best_of_each_size(study: Study, designs: Sequence[Design]) -> list[int]:
    """For each number of satellites, the index of the design that best balances the traded metrics."""
    if not designs:
        return []
    badness = _badness(study, designs).sum(axis=1).tolist()
    ordered = sorted(range(len(designs)), key=lambda index: (designs[index].satellites, badness[index]))
    return [next(alike) for _, alike in groupby(ordered, lambda index: designs[index].satellites)]
