"""A front in words and charts, from the records of its metrics."""

from collections.abc import Sequence

from orbitpool.metrics.metric import Metric
from orbitpool.present import charts
from orbitpool.present.figures import Scored, cautious
from orbitpool.present.sections import Chart, Section


def axis_scale(metric: Metric) -> float:
    """Return the divisor of a metric's values on an axis. Cost is shown in millions, a share in percent."""
    return 1e6 if metric.unit == "$" else 0.01 if metric.is_share else 1.0


def axis_unit(metric: Metric) -> str:
    return "$M" if metric.unit == "$" else "%" if metric.is_share else metric.unit


def axis_label(metric: Metric, label: str = "") -> str:
    """Return the metric's label, or another for it, with the unit of its axis."""
    return (label or metric.label) + (f" ({unit})" if (unit := axis_unit(metric)) else "")


def front_section(designs: Sequence[Scored], index: int, cost: Metric, metrics: Sequence[Metric]) -> Section:
    """Each of `metrics` against cost, with design `index` picked out."""

    def values(metric: Metric) -> list[float]:
        return [cautious(design, metric) / axis_scale(metric) for design in designs]

    panels = [
        charts.front(values(cost), values(each), index, axis_label(cost), axis_label(each))
        for each in metrics
    ]
    rows = [panels[first : first + 3] for first in range(0, len(panels), 3)]
    caption = f"The {len(designs):,} best trade-offs that the search found. This design is blue."
    return Section(
        "What the money buys", [Chart(row, caption if row is rows[-1] else "", height_px=240) for row in rows]
    )
