"""Statistics of the gaps and the looks, as missions commonly state them."""

from dataclasses import replace
from typing import TYPE_CHECKING

from orbitpool.metrics.metric import Metric, Pool
from orbitpool.units import DAY_S, HOUR_S

if TYPE_CHECKING:
    from orbitpool.arrays import Array
    from orbitpool.metrics.coverage import Coverage


def _gaps(coverage: "Coverage", weights: "Array", first: int, past: int) -> "Array":
    from orbitpool.metrics._kernels import gaps, histogram

    pool = histogram.empty()
    gaps.pool_gaps(*coverage.every_gap, float(coverage.scenario.span_s), weights, first, past, pool)
    return pool


def _mean_h(pool: "Array", _: float) -> float:
    weight, total_s = float(pool[:, 0].sum()), float(pool[:, 1].sum())
    return total_s / weight / HOUR_S if weight else 0.0


def percentile_h(pool: "Array", share: float, otherwise_s: float) -> float:
    from orbitpool.metrics._kernels.histogram import percentile_s

    found_s = percentile_s(pool, share)
    return (found_s if found_s == found_s else otherwise_s) / HOUR_S


def pooled(metric: Metric, pool: Pool) -> Metric:
    return replace(metric, pool=pool, at_points=pool.at_points)


def _covered_fraction(coverage: "Coverage") -> "Array":
    from orbitpool.metrics._kernels.gaps import uncovered_s

    return (1 - uncovered_s(*coverage.every_gap) / coverage.scenario.span_s).clip(0, 1)


def _looks_per_day(coverage: "Coverage") -> "Array":
    offsets = coverage.looks.offsets
    looks = 1.0 * (offsets[1:] - offsets[:-1])
    if coverage.weather is not None:
        from orbitpool.metrics._kernels.weather import clear_looks

        looks = clear_looks(coverage.looks.table, offsets, *coverage.weather[:4])
    return looks * (DAY_S / coverage.scenario.span_s)


METRICS = (
    pooled(
        Metric("mean_revisit_h", "Mean revisit", "h", "The mean length of the gaps at all points.", order=20),
        Pool(_gaps, _mean_h),
    ),
    pooled(
        Metric(
            "median_revisit_h",
            "Median revisit",
            "h",
            "Half of the gaps at all points are no longer.",
            order=21,
        ),
        Pool(_gaps, lambda pool, _: percentile_h(pool, 0.5, 0.0)),
    ),
    pooled(
        Metric(
            "p90_revisit_h",
            "90% revisit",
            "h",
            "Nine in ten of the gaps at all points are no longer.",
            order=22,
        ),
        Pool(_gaps, lambda pool, _: percentile_h(pool, 0.9, 0.0)),
    ),
    Metric(
        "covered_fraction",
        "Covered fraction",
        "",
        "The share of the time for which a point is in view, averaged over the region.",
        "max",
        value_range=lambda _: (0, 1),
        is_share=True,
        at_points=_covered_fraction,
        order=40,
    ),
    Metric(
        "looks_per_day",
        "Looks a day",
        "",
        "How many passes that cloud does not hide a point has in a day, averaged over the region.",
        "max",
        value_range=lambda extent: (0, 16 * extent.satellites),
        at_points=_looks_per_day,
        under_cloud=True,
        order=41,
    ),
)
