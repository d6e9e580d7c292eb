"""Which ground station carries how much."""

from typing import NamedTuple

import numpy as np

from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.metrics.delivery import MEAN_RESPONSE, P90_LATENCY, P90_RESPONSE, latencies
from orbitpool.metrics.metric import Metric, Pool
from orbitpool.metrics.statistics import pooled
from orbitpool.study import Study

DELIVERY = (MEAN_RESPONSE, P90_RESPONSE, P90_LATENCY)
_CARRIED = pooled(Metric("carried", "", "", ""), Pool(lambda *terms: latencies(*terms)[1], lambda *_: 0.0))


class StationUse(NamedTuple):
    scores: dict[str, float]
    shares: list[float]
    """Of the weighted looks, those that each of the study's stations is the first to receive."""
    unsent: float
    """Those that are still aboard at the span's end."""


def station_use(study: Study, design: Design) -> StationUse | None:
    """None if the study has no stations."""
    if not study.downlink.listed:
        return None
    found = Evaluator(scenario_of(study, epoch=design.epoch), [*DELIVERY, _CARRIED]).measure(
        design.all_planes
    )
    carried = found.pools[_CARRIED.key]
    *shares, unsent = np.divide(carried, carried.sum() or 1).tolist()
    return StationUse({metric.key: found.scores[metric.key] for metric in DELIVERY}, shares, unsent)
