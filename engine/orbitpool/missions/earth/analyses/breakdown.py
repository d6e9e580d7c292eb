"""A design's metrics at each of its targets, and in each year of its service."""

import math
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from orbitpool.access.targets import Targets
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.risk.places import TriedPlaces
from orbitpool.evaluation.scoring import Scoring, loss_case_of
from orbitpool.metrics.assurance import CHANCE_MET
from orbitpool.metrics.metric import Metric
from orbitpool.missions.earth.analyses.booked import as_scored
from orbitpool.missions.earth.analyses.choice import leading_first, telling_metric
from orbitpool.missions.earth.analyses.coverage import coverage_map
from orbitpool.missions.earth.analyses.formatting import EarthSubject, figures, own_span
from orbitpool.missions.earth.analyses.over_area import (
    Case,
    OverArea,
    extent_json,
    extent_words,
    scored_like,
    with_worst_places,
)
from orbitpool.orbits.calendar import stretches_of
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import heading, sky_sentence
from orbitpool.present.sections import Part, Table
from orbitpool.present.wording import count, place
from orbitpool.study import Study
from orbitpool.units import DAY_S, YEAR_DAYS

_MOST_LISTED = 40
"""The most targets that a table lists, or that each get trials of their own."""


class Year(NamedTuple):
    year: int
    """From 1."""
    start: datetime
    days: float
    scores: dict[str, float]
    over_area: OverArea = None


def _chance_scoring(study: Study, design: Design) -> Scoring | None:
    return Scoring(as_scored(study, design), design.dedicated) if CHANCE_MET.key in design.named else None


def by_target(study: Study, design: Design) -> list[dict[str, Any]]:
    """Return each point's name, place and metrics. Its degraded figure is after the loss that is worst for
    it."""
    values = {key: each.tolist() for key, each in coverage_map(study, design).values.items()}
    points = study.region.coordinates
    if (scoring := _chance_scoring(study, design)) and len(points) <= _MOST_LISTED:
        alone = (replace(scoring.evaluator.scenario, targets=Targets([point])) for point in points)
        values[CHANCE_MET.key] = [scoring.chance(design, TriedPlaces(each)).share for each in alone]
    return [
        {"name": study.region.name_of(index) or place(*point), "lat_deg": point[0], "lon_deg": point[1]}
        | {key: each[index] for key, each in values.items()}
        for index, point in enumerate(points)
    ]


def by_year(study: Study, design: Design) -> list[Year]:
    """Score each year of the mission, or else of the window, as a span of its own."""
    year_s, cases, years = YEAR_DAYS * DAY_S, [], []
    whole_s = study.mission_s if study.lifetime.mission_years else study.window_s
    scoring = _chance_scoring(study, design)
    for number in range(math.ceil(whole_s / year_s - 1e-9)):
        from_s = number * year_s
        span_s, start = min(year_s, whole_s - from_s), design.epoch + timedelta(seconds=from_s)
        if not stretches_of(start, 0.0, span_s, study.season):
            continue
        planes = [plane.advanced(from_s) for plane in design.all_planes]
        loss = replace(loss_case_of(study), span_s=span_s, method="fast")
        evaluator = Evaluator(with_worst_places(study, design, span_s, start), study.reported_metrics, loss)
        cases.append(Case(planes, evaluator.measure(planes)._replace(pools={}), loss))
        years.append(Year(number + 1, start, span_s / DAY_S, {}))
        if scoring:
            places = scoring.tried_places(design, (from_s, span_s))
            years[-1].scores[CHANCE_MET.key] = scoring.chance(design, places).share
    found = zip(years, scored_like(study, design, cases), strict=True)
    return [year._replace(scores=each.scores | year.scores, over_area=each.over_area) for year, each in found]


def _shown(study: Study, scores: dict[str, Any]) -> list[Metric]:
    return [metric for metric in leading_first(study, study.reported_metrics) if metric.key in scores]


def _targets(subject: EarthSubject, targets: list[dict[str, Any]]) -> list[Part]:
    study, leading = subject.study, telling_metric(subject.study, mapped=True)
    metrics, worst = (
        _shown(study, targets[0]),
        sorted(targets, key=lambda each: each[leading.key], reverse=leading.sense == "min"),
    )
    most = _MOST_LISTED if any(study.region.names) or not study.region.has_area else 10
    rows = [[each["name"], *figures(metrics, each)] for each in worst[:most]]
    which = (
        f"The worst {most} of {count(len(targets), 'point')}"
        if len(targets) > most
        else "Each point, the worst first"
    )
    return [
        f"{which}, by {leading.in_prose} over {own_span(subject)}.{sky_sentence(subject.design, metrics)}",
        Table(("Target", *map(heading, metrics)), rows),
    ]


def _years(subject: EarthSubject, years: list[Year]) -> list[Part]:
    metrics = _shown(subject.study, years[0].scores)
    rows = [
        [f"{each.year}", f"{each.start:%Y-%m-%d}", f"{each.days:,.0f}", *figures(metrics, each.scores)]
        for each in years
    ]
    return [
        "Each year is scored alone, with its gaps cut at its ends."
        + extent_words(years[0].over_area)
        + sky_sentence(subject.design, metrics),
        Table(("Year", "From", "Days", *map(heading, metrics)), rows, words=2),
    ]


TARGETS = Analysis(
    "Target by target",
    "targets",
    "Targets and years",
    lambda at: by_target(at.study, at.design),
    _targets,
    lambda _, found: found,
)
YEARS = Analysis(
    "Year by year",
    "years",
    "Targets and years",
    lambda at: by_year(at.study, at.design),
    _years,
    lambda _, years: [
        {
            "year": each.year,
            "start": each.start.isoformat(),
            "days": each.days,
            **each.scores,
            **extent_json(each.over_area),
        }
        for each in years
    ],
)
