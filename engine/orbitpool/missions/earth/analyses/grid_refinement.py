"""A design scored on a finer grid, since a search tunes a design to the points that it sees."""

from dataclasses import replace
from typing import Any, NamedTuple

from orbitpool.evaluation.area import is_much_longer, refined_grid
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.missions.earth.analyses.formatting import EarthSubject, figures, spans_heading
from orbitpool.missions.earth.analyses.over_area import unproved
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import cautious, cell, heading, with_unit
from orbitpool.present.sections import Note, Part, Table
from orbitpool.present.wording import count, place
from orbitpool.study import Study


class RefinedScores(NamedTuple):
    """Scores on a finer grid. Maxima also cover the border and the study's own points; means do not."""

    points: int
    spacing_km: float
    scores: dict[str, float]
    lat_deg: float
    lon_deg: float
    """Where the longest gap is."""


def refined_scores(study: Study, design: Design) -> RefinedScores | None:
    """Score a design on a finer grid. Return None if the region is a list of places, with no area."""
    if not study.region.has_area:
        return None
    spacing_km, targets = refined_grid(study.region)
    scenario = replace(scenario_of(study, epoch=design.epoch), targets=targets)
    loss = replace(loss_case_of(study), method="fast")
    found = Evaluator(scenario, study.reported_metrics, loss).measure(design.all_planes)
    gap = found.longest_gap
    return RefinedScores(len(scenario.targets), spacing_km, found.scores, gap.lat_deg, gap.lon_deg)


def off_grid_notes(subject: EarthSubject, scores: dict[str, float]) -> list[Part]:
    """Return a caution if off-grid `scores` have a much longer gap, or miss a requirement that was met."""
    design, required = subject.design, {each.metric: each for each in subject.study.requirements.listed}
    worse = []
    for metric in unproved(design, (each for each in subject.study.reported_metrics if each.key in scores)):
        there, shown, limit = scores[metric.key], cautious(design, metric), required.get(metric)
        reaches = f"{metric.in_prose} reaches {with_unit(metric, there)}"
        if limit and limit.margin(there) < 0 <= limit.margin(shown):
            worse.append(f"{reaches}, which misses its requirement")
        elif metric.longest_gap and is_much_longer(there, shown):
            worse.append(reaches)
    lead = "On a finer grid" if design.over_area else "The scores are for the study's points. Between them"
    return [Note(f"{lead}, {'; '.join(worse)}.")] if worse else []


def _parts(subject: EarthSubject, found: RefinedScores | None) -> list[Part]:
    if found is None:
        return ["This region is a list of places, and each of them is scored."]
    study, design = subject.study, subject.design
    # A longest gap over an area does not come from the study's points, so it has no place in their row.
    metrics = [each for each in study.reported_metrics if each.at_points and each.key not in design.over_area]
    rows = [
        [
            f"The study's {count(len(study.region.coordinates), 'point')}",
            *(cell(design, each) for each in metrics),
        ],
        [count(found.points, "point"), *figures(metrics, found.scores)],
    ]
    border = " and along the border" if study.region.outline else ""
    lead = (
        f"Longest gaps are sought all over the area. The other figures are taken again on a grid of "
        f"{found.spacing_km:,.3g} km"
        if design.over_area
        else f"On a grid of {found.spacing_km:,.3g} km{border}, the longest gap is at "
        f"{place(found.lat_deg, found.lon_deg)}"
    )
    parts: list[Part] = [
        f"{lead}. If the rows differ much, lower the grid spacing.",
        Table((spans_heading(subject, metrics), *map(heading, metrics)), rows),
    ]
    return parts + off_grid_notes(subject, found.scores)


def _json(_: EarthSubject, found: RefinedScores | None) -> dict[str, Any] | None:
    return found and {key: value for key, value in found._asdict().items() if key != "scores"} | found.scores


GRID_REFINEMENT = Analysis(
    "Between the points",
    "hold",
    "Will it hold?",
    lambda at: refined_scores(at.study, at.design),
    _parts,
    _json,
    "finer_grid",
)
