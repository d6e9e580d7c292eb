"""The Walker designs on dedicated launches that compete with a rideshare design."""

from collections.abc import Iterable
from dataclasses import replace

from orbitpool.evaluation.design import Design
from orbitpool.metrics.registry import METRICS
from orbitpool.missions.earth.analyses.formatting import EarthSubject
from orbitpool.missions.earth.analyses.over_area import extent_words
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import cautious, misses
from orbitpool.present.sections import Part
from orbitpool.present.wording import money
from orbitpool.study import Study
from orbitpool.study.base import BaseStudy


def walker_study(study: Study) -> Study:
    """Return a study of the same region, sensor, horizon and losses, on dedicated launches at any price."""
    named = [metric.key for metric in study.reported_metrics if not metric.standard]
    return study.changed(
        mission="walker",
        metrics=named,
        limits={"budget_usd": None, "max_launches": None},
        requirements={metric.key: None for metric in study.reported_metrics if metric.of_procurement},
        search={"objectives": None},
    )


def held_to(study: Study, rivals: Iterable[Design]) -> tuple[Study, list[Design]]:
    """Return the rival's study and designs, judged by the budget and the requirements that its search left
    out."""
    limits, required = study.limits, study.requirements.listed
    judged = walker_study(study).changed(
        limits={"budget_usd": limits.budget_usd, "max_launches": limits.max_launches},
        requirements={each.metric.key: each.limit for each in required},
    )
    return judged, [replace(each, meets=not misses(each, required)) if required else each for each in rivals]


def why_not_rivals(study: Study, rival: BaseStudy) -> str | None:
    """Return why the designs of `rival` cannot be compared with those of `study`, or None if they can."""
    if not isinstance(rival, Study) or rival.mission != "walker":
        return "a rival is a Walker search of an Earth study"
    terms = {
        "region": lambda each: (each.region.coordinates, each.region.weights),
        "region.scored": lambda each: each.region.scored_as_area,
        "span": lambda each: each.window_s,
        "access limits": lambda each: (each.access, each.max_range_km, each.spacecraft),
        "ground stations": lambda each: each.downlink,
        "losses": lambda each: (each.loss.fraction, each.loss.count, each.loss_window_s),
        "fleet in orbit": lambda each: each.fleet,
        "start, which matters with daylight or a fleet in orbit": lambda each: (
            each.start
            if each.fleet.planes or any(kind.sensor.depends_on_time for kind in each.kinds_to_buy)
            else None
        ),
    }
    return next(
        (f"it differs in its {name}" for name, term in terms.items() if term(study) != term(rival)), None
    )


def cheapest_match(design: Design, walker_designs: Iterable[Design]) -> Design | None:
    """The cheapest Walker design that is no worse in any metric of coverage that both have."""
    metrics = [
        each for key, each in METRICS.items() if each.at_points and (each.standard or key in design.named)
    ]

    def does_as_well(rival: Design) -> bool:
        return all(
            (cautious(rival, each) - cautious(design, each)) * (1 if each.sense == "min" else -1) <= 0
            for each in metrics
            if each.standard or each.key in rival.named
        )

    return min(filter(does_as_well, walker_designs), key=lambda rival: rival.cost_usd, default=None)


def _parts(_: EarthSubject, match: Design | None) -> list[Part]:
    if match is None:
        return ["No design of the Walker run does as well in every figure of coverage."]
    return [
        f"The cheapest Walker design that does as well is the {match.pattern} at "
        f"a = {match.planes[0].a_km:,.0f} km, for {money(match.cost_usd)}."
        + extent_words("found" if "found" in match.over_area.values() else None)
    ]


RIVAL = Analysis(
    "The Walker rival",
    "rival",
    "",
    lambda at: cheapest_match(at.design, at.rivals or ()),
    _parts,
    lambda _, match: match and match.to_json(),
    choice="rivals",
)
