"""A metric's values as text: with their unit and their span, and as a range where they are not proved."""

import calendar
import math
from collections.abc import Iterable, Sequence
from typing import Protocol

from orbitpool.metrics.metric import Metric, Requirement
from orbitpool.present.sections import Card, Note, Table
from orbitpool.present.wording import hours, listed, money, span


class Scored(Protocol):
    def bounds(self, key: str) -> tuple[float, float]:
        """The least and the most that a metric can be. They differ only if a time limit cut a proof short."""

    def days_of(self, metric: Metric) -> float | None:
        """The span that a metric's value covers, if it has one."""


def bare(metric: Metric, value: float, digits: int = 2) -> str:
    """Format a value without its unit, for a column whose heading has the unit."""
    if metric.unit == "$":
        return money(value)
    if metric.is_share:  # Rounded down, so that nothing short of a limit, or of all, reads as that.
        places = 0 if metric.by_trials else max(digits - 1, 1)
        return f"{math.floor(value * 10 ** (places + 2) + 1e-6) / 10**places:.{places}f}%"
    if metric.unit == "days":
        return f"{value:,.1f}".removesuffix(".0")
    if value == int(value) and not metric.unit:
        return f"{value:,.0f}"
    return f"{value:.2g}" if 0 < abs(value) < 10.0 ** (1 - digits) else f"{value:,.{digits}f}"


def with_unit(metric: Metric, value: float) -> str:
    if metric.unit == "h":
        return hours(value)
    return bare(metric, value) if metric.unit in ("", "$") else f"{bare(metric, value)} {metric.unit}"


def heading(metric: Metric) -> str:
    return metric.label if metric.unit == "$" else metric.title


def cell(design: Scored, metric: Metric, digits: int = 2) -> str:
    return " to ".join(bare(metric, value, digits) for value in dict.fromkeys(design.bounds(metric.key)))


def score(design: Scored, metric: Metric) -> str:
    return " to ".join(with_unit(metric, value) for value in dict.fromkeys(design.bounds(metric.key)))


def cautious(design: Scored, metric: Metric) -> float:
    """Return a metric's value for plotting and ranking: the worse bound, if it is not proved exactly."""
    return design.bounds(metric.key)[metric.sense == "min"]


def colour_range(least: float, most: float) -> tuple[float, float]:
    """The ends of a map's scale. It spans at least a fifth of the values, so that a flat map looks flat."""
    spare = max(max(abs(most) / 5, 0.01) - (most - least), 0.0) / 2
    low = max(least - spare, min(least, 0.0))
    return low, most + 2 * spare - (least - low)


def over(design: Scored, metric: Metric) -> str:
    days = design.days_of(metric)
    return "" if days is None else span(days)


def extent(designs: Iterable[Scored], metric: Metric) -> str:
    """Return where a longest gap holds for all of `designs`, or nothing if one has it only at some points."""
    kinds = {getattr(design, "over_area", {}).get(metric.key) for design in designs}
    if None in kinds:
        return ""
    return "worst found" if "found" in kinds else "worst anywhere"


def season_of(design: Scored) -> str:
    """Return the months that a design's scores count, such as "Apr to Sep", or nothing if all do."""
    return " to ".join(
        calendar.month_abbr[each] for each in dict.fromkeys(getattr(design, "season", None) or ())
    )


def sky_of(design: Scored, metric: Metric) -> str:
    """Return whether a figure allows for cloud, in a study that has any."""
    if not (getattr(design, "under_cloud", False) and metric.at_points):
        return ""
    return "under cloud" if metric.under_cloud else "clear sky"


def sky_sentence(design: Scored, metrics: Sequence[Metric]) -> str:
    """Return sentences, each after a space, that give the season and the figures that leave out cloud."""
    clear = [metric.in_prose for metric in metrics if sky_of(design, metric) == "clear sky"]
    season = f" Only {months} counts." if (months := season_of(design)) else ""
    return season + (f" A clear sky is assumed for {listed(clear)}." if clear else "")


def scope(designs: Sequence[Scored], metric: Metric) -> str:
    """Return what a metric's figures cover: the span, the season, the ground and the sky."""
    first = designs[0]
    season = season_of(first) if over(first, metric) else ""
    return ", ".join(
        filter(None, [over(first, metric), season, extent(designs, metric), sky_of(first, metric)])
    )


def cards(design: Scored, metrics: Sequence[Metric]) -> list[Card]:
    return [
        Card(each.key, each.label, score(design, each), scope([design], each), each.help) for each in metrics
    ]


def score_table(columns: dict[str, Scored], metrics: Sequence[Metric], digits: int = 4) -> Table:
    """Tabulate scores, with a row for each metric and a column for each design."""
    designs = list(columns.values())
    rows = [
        [heading(metric), scope(designs, metric), *(cell(design, metric, digits) for design in designs)]
        for metric in metrics
    ]
    return Table(["", "Over", *columns], rows, words=2)


def needed(requirement: Requirement) -> str:
    metric, limit = requirement
    return f"{'at most' if metric.sense == 'min' else 'at least'} {with_unit(metric, limit)}"


def requirement_table(design: Scored, requirements: Sequence[Requirement]) -> Table:
    rows = []
    for requirement in requirements:
        metric, margin = requirement.metric, requirement.margin(cautious(design, requirement.metric))
        spare = with_unit(metric, abs(margin))
        spare = ("+" if margin >= 0 else "-") + spare if not spare.startswith("under") else spare
        met = "yes, as planned" if metric.at_points else "yes"
        rows.append(
            [metric.label, score(design, metric), needed(requirement), spare, "NO" if margin < 0 else met]
        )
    return Table(["Requirement", "Design", "Needed", "Margin", "Met"], rows)


def _shortfall(requirement: Requirement, value: float) -> str:
    """Format a miss. That of a share is rounded up, as the share is rounded down, so it never reads as 0."""
    metric, miss = requirement.metric, -requirement.margin(value)
    steps = 100 if metric.by_trials else 1000
    return with_unit(metric, math.ceil(miss * steps - 1e-6) / steps if metric.is_share else miss)


def misses(design: Scored, requirements: Sequence[Requirement]) -> list[Note]:
    """The requirements that a design misses, the furthest first, and by how much."""
    values = {each: cautious(design, each.metric) for each in requirements}
    return [
        Note(
            f"{each.metric.label} is {score(design, each.metric)} and must be {needed(each)}: "
            f"it misses by {_shortfall(each, values[each])}.",
            "error",
        )
        for each in sorted(requirements, key=lambda each: -each.violation(values[each]))
        if each.margin(values[each]) < 0
    ]
