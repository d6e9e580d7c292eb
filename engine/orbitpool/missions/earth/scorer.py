"""What the Earth problems share: their objectives, and what a user is told before a search."""

from collections.abc import Sequence

from orbitpool.metrics.metric import Extent, Metric
from orbitpool.metrics.registry import METRICS
from orbitpool.missions.earth.analyses.decay import decay_warning
from orbitpool.search.problem import Objective
from orbitpool.spacecraft.cost import checked_usd
from orbitpool.study import Study
from orbitpool.units import DAY_S, HOUR_S

_SLOW_SATELLITE_POINT_DAYS, _SLOW_LOSSES = 1e7, 20


def objectives_of(study: Study, dearest_usd: float, also: Sequence[Metric] = ()) -> tuple[Objective, ...]:
    """Return the study's objectives, or else the default ones and `also`, in the metrics' order."""
    extent = Extent(
        study.limits.max_satellites,
        study.limits.max_planes,
        checked_usd(dearest_usd),
        study.window_s / HOUR_S,
    )
    named = study.search.objectives
    return tuple(
        Objective.of(metric, extent, study.search.epsilon)
        for metric in METRICS.values()
        if (metric.key in named if named else metric.default_objective or metric in also)
    )


def search_warning(study: Study, *first: str | None) -> str | None:
    """Return all that a user should be told before `study` is searched."""
    return " ".join(filter(None, [*first, slow_warning(study), decay_warning(study)])) or None


def slow_warning(study: Study) -> str | None:
    """Return a warning that names the cause, if the largest design will take long to score."""
    satellites, points, days = (
        study.limits.max_satellites,
        len(study.region.coordinates),
        study.window_s / DAY_S,
    )
    if satellites * points * days > _SLOW_SATELLITE_POINT_DAYS:
        return (
            f"This search will be slow: up to {satellites:,} satellites over {points:,} points for "
            f"{days:,.0f} days take seconds a design. Widen region.spacing_km, or lower "
            "limits.max_satellites."
        )
    if study.access.fold > 1 and study.loss.lost(satellites) > _SLOW_LOSSES:
        return (
            f"This search will be slow: the worst {study.loss.lost(satellites):,} losses, with "
            f"{study.access.fold} satellites needed in view, can take a minute a design to prove. Lower "
            "loss.fraction, loss.time_limit_s or limits.max_satellites."
        )
    return None
