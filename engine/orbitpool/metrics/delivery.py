"""Metrics of getting the data down: response and latency."""

from typing import TYPE_CHECKING, Any

from orbitpool.metrics.metric import Metric, Pool
from orbitpool.metrics.statistics import percentile_h, pooled
from orbitpool.units import HOUR_S

if TYPE_CHECKING:
    from orbitpool.arrays import Array
    from orbitpool.metrics.coverage import Coverage


def _terms(coverage: "Coverage", *rest: Any) -> tuple[Any, ...]:
    """The arguments that the kernels share, then `rest`."""
    scenario = coverage.scenario
    times_s = float(scenario.span_s), float(scenario.processing_s)
    return *coverage.looks, *coverage.contacts(), len(scenario.starts_s), *times_s, *rest


def _mean_response_h(coverage: "Coverage") -> "Array":
    import numpy as np

    from orbitpool.metrics._kernels.delivery import responses

    scenario = coverage.scenario
    if scenario.stations is None:
        return coverage.gaps.tag_s / 2 / HOUR_S
    return responses(*_terms(coverage, scenario.raw_weights, 0, scenario.samples, np.empty((0, 4)))) / HOUR_S


def _responses(coverage: "Coverage", weights: "Array", first: int, past: int) -> "Array":
    from orbitpool.metrics._kernels import delivery, histogram

    pool = histogram.empty(ramps=True)
    if coverage.scenario.stations is None:
        delivery.pool_waits(*coverage.every_gap, float(coverage.scenario.span_s), weights, first, past, pool)
    else:
        delivery.responses(*_terms(coverage, weights, first, past, pool))
    return pool


def latencies(coverage: "Coverage", weights: "Array", first: int, past: int) -> tuple["Array", "Array"]:
    """Return the histogram of latencies, and the weight of the looks that each station receives.

    The last of those weights is for looks that are never sent down.
    """
    import numpy as np

    from orbitpool.metrics._kernels import delivery, histogram

    pool, carried = histogram.empty(), np.zeros(len(coverage.scenario.stations or ()) + 1)
    delivery.pool_latencies(*_terms(coverage, weights, first, past, pool, carried))
    return pool, carried


MEAN_RESPONSE = Metric(
    "mean_response_h",
    "Mean response",
    "h",
    "From a random moment until data taken at or after it is on the ground and processed.",
    at_points=_mean_response_h,
    order=30,
)
P90_RESPONSE = pooled(
    Metric(
        "p90_response_h",
        "90% response",
        "h",
        "Nine requests in ten, made at random moments, have their data on the ground and processed by then.",
        order=31,
    ),
    Pool(_responses, lambda pool, span_s: percentile_h(pool, 0.9, span_s)),
)
P90_LATENCY = pooled(
    Metric(
        "p90_latency_h",
        "90% latency",
        "h",
        "Nine looks in ten are on the ground and processed within this time of being taken.",
        needs_stations=True,
        order=32,
    ),
    Pool(lambda *terms: latencies(*terms)[0], lambda pool, span_s: percentile_h(pool, 0.9, span_s)),
)
METRICS = (MEAN_RESPONSE, P90_RESPONSE, P90_LATENCY)
