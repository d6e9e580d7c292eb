"""A metric on an axis."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitpool.arrays import Array
from orbitpool.metrics.metric import Metric
from orbitpool.present.figures import cautious, score
from orbitpool.present.fronts import axis_scale


def spans_decades(metric: Metric) -> bool:
    """Whether a logarithmic axis suits it."""
    return metric.epsilon is None and metric.sense == "min"


def has(design: Any, metric: Metric) -> bool:
    """A design from before an edit may lack a metric."""
    return metric.standard or metric.key in design.named


def plotted(designs: Sequence[Any], metric: Metric) -> Array:
    """In the axis's unit. A figure that is not proved is put at its worse end."""
    return np.array(
        [cautious(each, metric) if has(each, metric) else math.nan for each in designs]
    ) / axis_scale(metric)


def worded(designs: Sequence[Any], metric: Metric) -> list[str]:
    return [score(each, metric) if has(each, metric) else "" for each in designs]
