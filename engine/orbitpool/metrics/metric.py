"""The record from which the search, the views, the tables and the JSON learn all about a metric."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

if TYPE_CHECKING:
    from orbitpool.arrays import Array
    from orbitpool.metrics.coverage import Coverage
    from orbitpool.orbits.fleet import Plane


class Procurement(Protocol):
    """What is bought for a design."""

    @property
    def planes(self) -> "Sequence[Plane]": ...

    @property
    def launches(self) -> int: ...

    @property
    def cost_usd(self) -> float: ...

    @property
    def life_cycle_usd(self) -> float: ...

    @property
    def ready_days(self) -> float: ...


class Extent(NamedTuple):
    """How large a study's designs can be, which sets the scale on which a search's progress is measured."""

    satellites: int
    planes: int
    cost_usd: float
    span_h: float


def weighted_mean(values: "Array", weights: "Array") -> float:
    return float(values @ weights)


def greatest(values: "Array", _: "Array") -> float:
    return float(values.max())


def least(values: "Array", _: "Array") -> float:
    return float(values.min())


def hours_range(extent: Extent) -> tuple[float, float]:
    return extent.span_h / 7200, extent.span_h * 1.01


class Pool(NamedTuple):
    """How to compute a metric, such as a percentile, that does not reduce from one value at each point."""

    gather: "Callable[[Coverage, Array, int, int], Array]"
    """Summarises the weighted samples from one index up to another. Summaries can be added."""
    read: "Callable[[Array, float], float]"
    """Gives the metric's value from a summary and the span's length in seconds."""
    of_time: bool = False
    """Whether a summary weighs a whole span as 1, so that those of unequal spans add by their lengths."""

    def at_points(self, coverage: "Coverage") -> "Array":
        import numpy as np

        ones, span_s = np.ones(coverage.scenario.samples), coverage.scenario.span_s
        return np.array(
            [self.read(self.gather(coverage, ones, at, at + 1), span_s) for at in range(len(ones))]
        )


@dataclass(frozen=True)
class Metric:
    """A figure of merit. Give `at_points` for one of coverage, `of_procurement` for one of size or cost."""

    key: str
    """The metric's name in a study and in JSON, ending in its unit."""
    label: str
    unit: str
    help: str
    """One sentence, for a tooltip."""
    sense: Literal["min", "max"] = "min"
    """Whether less or more is better."""
    epsilon: float | None = None
    """Values this close tie in a search. None takes the fraction `search.epsilon` of the value."""
    value_range: Callable[[Extent], tuple[float, float]] = hours_range
    """Gives roughly the least and the greatest value that the metric can take."""
    of_procurement: Callable[[Procurement], float] | None = None
    at_points: "Callable[[Coverage], Array] | None" = None
    """Gives the metric's value at each sample of the coverage."""
    reduce: "Callable[[Array, Array], float]" = weighted_mean
    """Reduces the samples' values and weights, which add up to 1, to the design's score."""
    pool: Pool | None = None
    """Scores the design in place of `reduce`. `at_points` then serves only the maps."""
    needs_stations: bool = False
    needs_deadline: bool = False
    is_share: bool = False
    """Whether it runs from 0 to 1."""
    by_trials: bool = False
    """Whether it comes from random trials of the whole design, and so has no value at a point."""
    under_cloud: bool = False
    """Whether it is an expectation over the weather. Any other metric is that of a clear sky."""
    short_label: str = ""
    """A label for where there is no room for `label`."""
    point_name: tuple[str, str, str] | None = None
    """The key, label and help for a single point's value, as on a map, if they differ."""
    reads_passes: bool = True
    """False if `at_points` reads only the gaps, which lets a long span be scored a month at a time."""
    after_loss: bool = False
    """Whether it is scored after the worst loss, and so over the loss window."""
    longest_gap: bool = False
    """Whether it is the longest of all gaps, and so can only grow when more places are scored."""
    standard: bool = False
    """Whether every design has it. Any other is computed only if the study names it."""
    default_objective: bool = False
    order: int = 100
    """The metric's place in lists. A search spreads its effort over the first of its objectives."""

    def __repr__(self) -> str:
        return f"Metric({self.key!r})"

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def in_prose(self) -> str:
        """The label as it is written within a sentence."""
        return self.label if self.label[1:2].isupper() else self.label[:1].lower() + self.label[1:]

    @property
    def point_key(self) -> str:
        return self.point_name[0] if self.point_name else self.key

    @property
    def point_label(self) -> str:
        return self.point_name[1] if self.point_name else self.label

    @property
    def point_title(self) -> str:
        return f"{self.point_label} ({self.unit})" if self.unit else self.point_label

    @property
    def point_help(self) -> str:
        return self.point_name[2] if self.point_name else self.help


class Requirement(NamedTuple):
    """A metric must be at most `limit`, or at least `limit` if more is better."""

    metric: Metric
    limit: float

    def margin(self, value: float) -> float:
        """Return how far `value` is inside the limit, in the metric's unit. Negative if it misses."""
        return self.limit - value if self.metric.sense == "min" else value - self.limit

    def violation(self, value: float) -> float:
        """Return 0 if `value` meets the limit, else ln(1 + miss / limit), which adds across units."""
        share = max(-self.margin(value), 0.0) / (abs(self.limit) or 1.0)
        return math.log1p(min(share, sys.float_info.max))  # An infinite miss could not be ranked.


def total_violation(requirements: Sequence[Requirement], values: dict[str, float]) -> float:
    """Return by how much `values` miss `requirements`; 0 if they meet them all."""
    return sum([each.violation(values[each.metric.key]) for each in requirements], 0.0)
