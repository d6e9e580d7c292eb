"""Metrics of getting the data down: response, latency and the share of requests that are served."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from orbitpool.metrics.metric import Metric, Pool, least
from orbitpool.metrics.statistics import percentile_h, pooled
from orbitpool.units import HOUR_S

if TYPE_CHECKING:
    from orbitpool.arrays import Array
    from orbitpool.metrics.coverage import Coverage


def _respond(coverage: "Coverage", weights: "Array", first: int, past: int, pool: "Array") -> "Array":
    """Return some samples' mean response and time in which requests are served, and fill `pool` if any."""
    import numpy as np

    from orbitpool.metrics._kernels.delivery import responses

    scenario, stations = coverage.scenario, coverage.scenario.stations is not None
    contacts = coverage.contacts() if stations else (np.empty((0, 3)), np.empty(0, np.int64))
    times_s = float(scenario.span_s), float(stations * scenario.processing_s), float(scenario.deadline_s)
    terms: Any = (
        *coverage.looks,
        *contacts,
        len(scenario.starts_s),
        times_s,
        scenario.uplink,
        weights,
        first,
        past,
        pool,
    )
    if coverage.weather is None:
        return responses(*terms)
    from orbitpool.metrics._kernels.weather import responses_under_cloud

    every: Any = (*terms, *coverage.weather)
    return responses_under_cloud(*every)


def _means(coverage: "Coverage") -> "Array":
    import numpy as np

    if "responses" not in coverage.shared:
        scenario = coverage.scenario
        coverage.shared["responses"] = _respond(
            coverage, scenario.raw_weights, 0, scenario.samples, np.empty((0, 4))
        )
    return coverage.shared["responses"]


def _is_the_wait_for_a_look(coverage: "Coverage") -> bool:
    return coverage.scenario.stations is None and coverage.weather is None


def _mean_response_h(coverage: "Coverage") -> "Array":
    return (coverage.gaps.tag_s / 2 if _is_the_wait_for_a_look(coverage) else _means(coverage)[0]) / HOUR_S


def _responses(coverage: "Coverage", weights: "Array", first: int, past: int) -> "Array":
    from orbitpool.metrics._kernels import delivery, histogram

    pool = histogram.empty(ramps=True)
    if _is_the_wait_for_a_look(coverage):
        delivery.pool_waits(*coverage.every_gap, float(coverage.scenario.span_s), weights, first, past, pool)
    else:
        _respond(coverage, weights, first, past, pool)
    return pool


def _served(coverage: "Coverage") -> "Array":
    from orbitpool.metrics._kernels.delivery import last_counted_s

    scenario = coverage.scenario
    shares: Array = _means(coverage)[1] / last_counted_s(float(scenario.span_s), float(scenario.deadline_s))
    return shares.clip(0, 1)


def _served_at_each_target(coverage: "Coverage") -> "Array":
    """Return each sample's target's share over all the spans, so that no one short span decides the least."""
    import numpy as np

    scenario = coverage.scenario
    by_span = _served(coverage).reshape(len(scenario.starts_s), -1)
    return np.tile(np.average(by_span, axis=0, weights=scenario.span_weights), len(by_span))


def latencies(coverage: "Coverage", weights: "Array", first: int, past: int) -> tuple["Array", "Array"]:
    """Return the histogram of latencies, and the weight of the looks that each station receives.

    The last of those weights is for looks that are never sent down.
    """
    import numpy as np

    from orbitpool.metrics._kernels import delivery, histogram

    pool, carried = histogram.empty(), np.zeros(len(coverage.scenario.stations or ()) + 1)
    scenario = coverage.scenario
    spans, times_s = len(scenario.starts_s), (float(scenario.span_s), float(scenario.processing_s))
    delivery.pool_latencies(
        *coverage.looks, *coverage.contacts(), spans, *times_s, weights, first, past, pool, carried
    )
    return pool, carried


MEAN_RESPONSE = Metric(
    "mean_response_h",
    "Mean response",
    "h",
    "From a random moment until data taken at or after it is on the ground and processed.",
    at_points=_mean_response_h,
    under_cloud=True,
    order=30,
)
P90_RESPONSE = pooled(
    Metric(
        "p90_response_h",
        "90% response",
        "h",
        "Nine requests in ten, made at random moments, have their data on the ground and processed by then.",
        under_cloud=True,
        order=31,
    ),
    Pool(_responses, lambda pool, span_s: percentile_h(pool, 0.9, span_s), of_time=True),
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
SERVED = Metric(
    "served_fraction",
    "Served in time",
    "",
    "The share of requests, made at random moments, whose response is within the deadline.",
    "max",
    epsilon=0.005,
    value_range=lambda _: (0, 1),
    at_points=_served,
    needs_deadline=True,
    is_share=True,
    under_cloud=True,
    order=33,
)
LEAST_SERVED = replace(
    SERVED,
    key="least_served_fraction",
    label="Served at the worst target",
    help="The share of requests that are served within the deadline, at the point where it is least.",
    at_points=_served_at_each_target,
    reduce=least,
    short_label="Worst served",
    point_name=("least_served_fraction", "Served in time", SERVED.help),
    order=34,
)
METRICS = (MEAN_RESPONSE, P90_RESPONSE, P90_LATENCY, SERVED, LEAST_SERVED)
