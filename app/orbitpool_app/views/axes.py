"""A metric on an axis."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from orbitpool.arrays import Array
from orbitpool.metrics.metric import Metric
from orbitpool.present.figures import cautious, score
from orbitpool.present.fronts import axis_scale
from orbitpool.present.wording import span
from orbitpool.units import DAY_S
from orbitpool_app.state.state import has


def spans_decades(study: Any, metric: Metric) -> bool:
    """Whether a logarithmic axis suits it. With a fleet in orbit, a design may cost nothing."""
    may_be_free = metric.of_procurement is not None and bool(study.fleet.planes)
    return metric.epsilon is None and metric.sense == "min" and not may_be_free


def span_note(study: Any, metric: Metric) -> str:
    """What to add to a metric's label if it covers less than the study's span, or leaves out its cloud."""
    shorter = metric.after_loss and study.loss_window_s < study.window_s
    cloudy = bool(getattr(study, "kinds_under_cloud", ()))
    clear = cloudy and metric.at_points and not metric.under_cloud
    note = f", first {span(study.loss_window_s / DAY_S)}" if shorter else ""
    return f"{note}, clear sky" if clear else note


def best_on(designs: Iterable[Any], one: Metric, other: Metric) -> list[Any]:
    """The designs that no other beats on both metrics, from the best on `one` to the best on `other`."""

    def badness(design: Any) -> list[float]:
        return [cautious(design, each) * (1 if each.sense == "min" else -1) for each in (one, other)]

    best: list[Any] = []
    for design in sorted((each for each in designs if has(each, one) and has(each, other)), key=badness):
        if not best or badness(design)[1] < badness(best[-1])[1]:
            best.append(design)
    return best


def plotted(designs: Sequence[Any], metric: Metric) -> Array:
    """In the axis's unit. A figure that is not proved is put at its worse end."""
    return np.array(
        [cautious(each, metric) if has(each, metric) else math.nan for each in designs]
    ) / axis_scale(metric)


def worded(designs: Sequence[Any], metric: Metric) -> list[str]:
    return [score(each, metric) if has(each, metric) else "" for each in designs]
