"""Which designs of a front to show first."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from orbitpool.arrays import Array
from orbitpool.evaluation.design import Design
from orbitpool.metrics.assurance import LIFE_CYCLE
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.revisit import MAX_REVISIT, MEAN_TAG
from orbitpool.metrics.size import COST, LAUNCHES, PLANES, SATELLITES
from orbitpool.present.figures import cautious
from orbitpool.study import Study


def traded_metrics(study: Study) -> list[Metric]:
    """Return the coverage metrics that the search trades against size, or else the standard ones."""
    coverage = [metric for metric in study.reported_metrics if metric.at_points]
    named = [metric for metric in coverage if metric.key in (study.search.objectives or ())]
    required = [metric for metric, _ in study.requirements.listed if metric.at_points]
    standard = [metric for metric in coverage if metric.standard]
    return (named or required or standard) if study.search.objectives else standard


def telling_metric(study: Study, mapped: bool = False) -> Metric:
    """Return the coverage metric that says most about a design: the required one, if there is one.

    Otherwise it is max revisit, unless the search is on something else, or in daylight, where the longest
    gap is always the night. Unless it is to be `mapped`, it must be one that the front trades.
    """
    traded = traded_metrics(study)
    required = [metric for metric, _ in study.requirements.listed if metric.at_points]
    if leading := [metric for metric in required if mapped or metric in traded]:
        return leading[0]
    if study.access.min_sun_elevation_deg is not None and MEAN_TAG in traded:
        return MEAN_TAG
    return MAX_REVISIT if MAX_REVISIT in traded else traded[0]


def leading_first(study: Study, metrics: Iterable[Metric]) -> list[Metric]:
    """Sort `metrics` in the order in which a buyer reads them: the required ones, then price and size."""
    required = [metric for metric, _ in study.requirements.listed]
    first = [*required, COST, SATELLITES, MAX_REVISIT] if required else [SATELLITES, COST]
    return sorted(
        metrics,
        key=lambda each: (first.index(each) if each in first else len(first), each in (PLANES, LAUNCHES)),
    )


def _badness(study: Study, designs: Sequence[Design]) -> Array:
    """Return the log of each traded metric, signed so that less is better, shaped (designs, metrics)."""
    metrics = traded_metrics(study)
    values = np.array([[cautious(design, metric) for metric in metrics] for design in designs])
    return np.asarray(np.log(values + 0.01) * [1 if metric.sense == "min" else -1 for metric in metrics])


def price_usd(design: Design) -> float:
    """Return the price by which designs are ranked: the life-cycle cost if there is one, else the cost."""
    return design.named.get(LIFE_CYCLE.key, design.cost_usd)


def cheapest_that_meets(designs: Sequence[Design]) -> Design | None:
    """Return the cheapest design that meets the requirements, and of equals that with the least delta-v."""
    meeting = (design for design in designs if design.meets)
    return min(
        meeting,
        key=lambda each: (bool(each.over_budget), round(price_usd(each), 2), each.dv_m_s),
        default=None,
    )


def _violation(study: Study, design: Design) -> float:
    return sum(each.violation(cautious(design, each.metric)) for each in study.requirements.listed)


def cheaper_designs(study: Study, design: Design, others: Sequence[Design], most: int = 3) -> list[Design]:
    """Return the best of each size among the `others` that cost less than `design`, the dearest first.

    Those that meet the requirements come before those that do not.
    """
    cheaper = [each for each in others if price_usd(each) <= price_usd(design) - 1 and not each.over_budget]
    if not cheaper:
        return []
    badness, by_size = _badness(study, cheaper).sum(axis=1), dict[int, Design]()
    for at in sorted(range(len(cheaper)), key=lambda at: (_violation(study, cheaper[at]), badness[at])):
        by_size.setdefault(cheaper[at].satellites, cheaper[at])
    return sorted(by_size.values(), key=lambda each: (not each.meets, -price_usd(each)))[:most]


def nearest_miss(study: Study, designs: Sequence[Design]) -> Design | None:
    """The design that comes nearest to the requirements, if there are some and none meets them."""
    if not designs or any(design.meets is not False for design in designs):
        return None
    return min(designs, key=lambda design: _violation(study, design))


def preferred(study: Study, designs: Sequence[Design]) -> Design:
    """Return the best answer to the requirements or, with none, the knee of size against coverage."""
    if answer := cheapest_that_meets(designs) or nearest_miss(study, designs):
        return answer
    sizes = np.log([max(design.satellites, 1) for design in designs])
    values = np.column_stack([sizes, _badness(study, designs)])
    # The smallest fleets leave some place unseen for months. They must not set the scale for the rest.
    least, most = values.min(axis=0), np.percentile(values, 80, axis=0)
    most[0] = sizes.max()
    scaled = np.minimum((values - least) / np.maximum(most - least, 0.1), 2)
    return designs[int(np.hypot(scaled[:, 0], scaled[:, 1:].mean(axis=1)).argmin())]


def best_of_each_size(study: Study, designs: Sequence[Design]) -> list[int]:
    """For each number of satellites, the index of the design that best balances the traded metrics."""
    if not designs:
        return []
    badness = _badness(study, designs).sum(axis=1).tolist()
    ordered = sorted(range(len(designs)), key=lambda index: (designs[index].satellites, badness[index]))
    return [next(alike) for _, alike in groupby(ordered, lambda index: designs[index].satellites)]
