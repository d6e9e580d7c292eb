"""A design scored again: under an edited study, or on metrics that its study does not name."""

from collections.abc import Sequence
from dataclasses import replace

from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import Procurement, Scoring, score_planes
from orbitpool.metrics.assurance import CHANCE_MET
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.programme import LAUNCH_LOST
from orbitpool.metrics.revisit import MAX_REVISIT
from orbitpool.missions.earth.analyses.booked import as_scored
from orbitpool.missions.earth.analyses.manifest import manifest
from orbitpool.missions.earth.analyses.over_area import Case, beyond_points, scored_like, with_worst_places
from orbitpool.missions.earth.analyses.rival import walker_study
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.refly import reflown
from orbitpool.missions.earth.rules import ROUNDING_KM, fleet_problems
from orbitpool.spacecraft.cost import PriceList
from orbitpool.study import Study

_ROUNDING_DEG = 0.01


def rescored(study: Study, design: Design) -> Design:
    """Score under `study` a design that a search found for an earlier version of it.

    The design keeps its seats, and each plane flies as near to its planned orbit as its launch now allows.
    Raises InputError, with the reason, if the study no longer permits those seats.
    """
    _check_kinds(study, design)
    if design.dedicated:
        own = study if study.mission == "walker" else walker_study(study)
        found = replace(score_planes(own, design.fleet.planes_at(own.start), True), pattern=design.pattern)
        _refuse([problem for row in manifest(own, found) for problem in row.problems])
        return found
    _check_seats(study, design)
    planes = reflown(study, design)
    if len(planes) < len(design.planes):
        excluded = ReachableSet(study, {(each.launch, each.spacecraft) for each in design.planes}).excluded
        _refuse([f"{launch} can no longer be used: {reason}" for launch, reason in excluded.items()])
        _refuse(["One of its planes can no longer reach any orbit that the study allows."])
    return score_planes(study, planes)


def has_moved(before: Design, after: Design) -> bool:
    """Whether any plane of `after` is in another orbit than it would have drifted to from `before`."""
    return any(
        abs(old.a_km - new.a_km) > ROUNDING_KM
        or abs(old.e - new.e) * old.a_km > ROUNDING_KM
        or abs(old.i_deg - new.i_deg) > _ROUNDING_DEG
        or abs((old.raan_deg - new.raan_deg + 180) % 360 - 180) > _ROUNDING_DEG
        for old, new in zip(before.fleet.planes_at(after.epoch), after.planes, strict=True)
    )


def further_scores(study: Study, design: Design, metrics: Sequence[Metric]) -> dict[str, float]:
    """The design's value of each of `metrics`, with every satellite working, over the study's span."""
    bought = Procurement(study, design.planes, design.dedicated, PriceList(study, design.dedicated))
    scores: dict[str, float] = {}
    if any(metric.at_points for metric in metrics):
        measured = Evaluator(with_worst_places(study, design), metrics).measure(design.all_planes)
        scores = scored_like(study, design, [Case(design.all_planes, measured)])[0].scores
        if beyond_points(design):  # No longest gap is shorter than that of the fleet as built.
            gaps = scores.keys() & {MAX_REVISIT.key, LAUNCH_LOST.key}
            scores |= {key: max(scores[key], design.max_revisit_h) for key in gaps}
    if any(metric.by_trials for metric in metrics):
        scores[CHANCE_MET.key] = Scoring(as_scored(study, design), design.dedicated).chance(design).share
    return {
        metric.key: metric.of_procurement(bought) if metric.of_procurement else scores[metric.key]
        for metric in metrics
    }


def _refuse(problems: Sequence[str]) -> None:
    if problems:
        raise InputError(problems[0])


def _check_kinds(study: Study, design: Design) -> None:
    declared = {None, *(kind.name for kind in study.spacecraft)}
    for plane in design.planes:
        if plane.spacecraft not in declared:
            raise InputError(f"The study no longer has the spacecraft {plane.spacecraft}.")


def _check_seats(study: Study, design: Design) -> None:
    if study.mission == "walker":
        raise InputError("It rides shared launches, and the study now flies Walker patterns.")
    offered = {launch.name for launch in study.launches.offers}
    _refuse([f"{each.launch} is no longer on offer." for each in design.planes if each.launch not in offered])
    _refuse(fleet_problems(study, design.planes, dedicated=False))
