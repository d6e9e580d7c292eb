"""Why not buy dedicated launches? The Walker designs that stand against a rideshare one."""

from collections.abc import Iterable

from orbitpool.evaluation.design import Design
from orbitpool.study import Study

REVISIT = ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")


def walker_study(study: Study) -> Study:
    """The same region, sensor, window and losses, flown on dedicated launches at any price."""
    return study.changed(
        mission="walker", limits={"budget_usd": None, "max_launches": None}, search={"objectives": None}
    )


def why_not_rivals(study: Study, rival: Study) -> str | None:
    """Why the designs of `rival` cannot be set against those of `study`, if they cannot."""
    if rival.mission != "walker" or not isinstance(study, Study):
        return "a rival is a Walker search of an Earth study"
    terms = {
        "region": lambda each: each.region.coordinates,
        "window": lambda each: each.days,
        "access limits": lambda each: (each.access, each.max_range_km),
        "losses": lambda each: (each.loss.fraction, each.loss.count, each.loss_window_s),
        "fleet in orbit": lambda each: each.fleet,
        "start, which matters with daylight or a fleet in orbit": lambda each: (
            each.start if each.fleet.planes or each.access.min_sun_elevation_deg is not None else None
        ),
    }
    return next(
        (f"it differs in its {name}" for name, term in terms.items() if term(study) != term(rival)), None
    )


def cheapest_match(design: Design, walker_designs: Iterable[Design]) -> Design | None:
    """The cheapest Walker design that is no worse in any of the three revisit figures."""
    matches = [
        rival
        for rival in walker_designs
        if all(rival.value(key) <= design.value(key) for key in REVISIT)
        and rival.degraded_bound_h <= design.degraded_bound_h  # A time limit may have hidden a worse loss.
    ]
    return min(matches, key=lambda rival: (rival.cost_usd, rival.mean_tag_h), default=None)
