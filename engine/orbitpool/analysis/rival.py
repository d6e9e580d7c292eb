"""Why not buy dedicated launches? The Walker designs that stand against a rideshare one."""

from collections.abc import Iterable

from orbitpool.design import Design
from orbitpool.study import Study

_REVISIT = ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")


def walker_study(study: Study) -> Study:
    """The same region, sensor, window and losses, flown on dedicated launches at any price."""
    return study.changed(
        mission="walker", limits={"budget_usd": None, "max_launches": None}, search={"objectives": None}
    )


def cheapest_match(design: Design, walker_designs: Iterable[Design]) -> Design | None:
    """The cheapest Walker design that is no worse in any of the three revisit figures."""
    matches = [
        rival for rival in walker_designs if all(rival.value(key) <= design.value(key) for key in _REVISIT)
    ]
    return min(matches, key=lambda rival: (rival.cost_usd, rival.mean_tag_h), default=None)
