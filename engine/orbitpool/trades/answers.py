"""The one design that stands for a run in a trade, and its price."""

from collections.abc import Iterable
from typing import Any

from orbitpool.metrics.assurance import LIFE_CYCLE
from orbitpool.missions.earth.analyses.choice import cheapest_that_meets


def cheapest(designs: Iterable[Any]) -> Any | None:
    """Return the cheapest design that meets its study's requirements. Without any, every design does."""
    meeting = [
        each for each in designs if getattr(each, "meets", getattr(each, "feasible", None)) is not False
    ]
    if meeting and all(getattr(each, "meets", None) for each in meeting):
        return cheapest_that_meets(meeting)
    return min(meeting, key=price_usd, default=None)


def price_usd(design: Any) -> float:
    """Return what "cheapest" goes by: the life-cycle cost if the study has one, or else `cost_usd`."""
    return float(getattr(design, LIFE_CYCLE.key, design.cost_usd))


def lacks_requirements(study: Any) -> bool:
    """Return whether the study could set limits on its metrics, and sets none."""
    return getattr(getattr(study, "requirements", None), "listed", None) == ()
