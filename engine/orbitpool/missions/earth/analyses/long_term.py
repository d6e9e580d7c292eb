"""Coverage outside the study's window: over the whole mission, month by month, and during build-up."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.metrics.revisit import AS_BUILT, MAX_REVISIT
from orbitpool.missions.earth.analyses.booked import booked_offers, departures, flying
from orbitpool.missions.earth.analyses.formatting import (
    EarthSubject,
    booking_names,
    figures,
    in_prose,
    mission_span,
)
from orbitpool.missions.earth.analyses.over_area import (
    Case,
    CaseScores,
    OverArea,
    beyond_points,
    extent_json,
    extent_words,
    scored_like,
    with_worst_places,
)
from orbitpool.orbits.calendar import stretches_of
from orbitpool.orbits.fleet import Plane
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import heading
from orbitpool.present.sections import Chart, Keyed, Note, Part, Table
from orbitpool.present.wording import count, hours, span
from orbitpool.study import Study
from orbitpool.units import DAY_S, YEAR_DAYS

MONTH_DAYS = YEAR_DAYS / 12
_QUICK_SATELLITE_POINT_DAYS = 1e7
_WORTH_A_NOTE = 1.2


class Month(NamedTuple):
    start: datetime
    days: float
    scores: dict[str, float]
    over_area: OverArea = None


class Stage(NamedTuple):
    """The fleet once `launch` has deployed, scored over the study's `days` from `ready`."""

    launch: str
    date: datetime | None
    """The launch's date, if the study gives one."""
    ready: datetime
    satellites: int
    """How many have been bought so far."""
    scores: dict[str, float]
    over_area: OverArea = None


def _case_from(study: Study, design: Design, planes: Sequence[Plane], start: datetime, days: float) -> Case:
    seconds = (start - design.epoch).total_seconds()
    evaluator = Evaluator(with_worst_places(study, design, days * DAY_S, start), study.as_built_metrics)
    planes = [plane.advanced(seconds) for plane in planes]
    return Case(planes, evaluator.measure(planes)._replace(pools={}))


def changes_with_time(design: Design) -> bool:
    """Return whether any of a design's planes decays or has dates."""
    return any(plane.decay or plane.service for plane in design.all_planes)


def monthly_revisit(
    study: Study, design: Design, months: int | None = None, planes: Sequence[Plane] | None = None
) -> list[Month]:
    """Score each month of the mission, or of a year if it has no length. `planes` replace the design's.

    A month is scored over the study's window, or over the month if that is shorter. One that is mostly out
    of season is left out.
    """
    if months is None:
        months = math.ceil(12 * (study.lifetime.mission_years or 1) - 1e-9)
    starts = [design.epoch + timedelta(days=month * MONTH_DAYS) for month in range(months)]
    days = min(study.window_s / DAY_S, MONTH_DAYS)
    if study.season:
        seasons = [stretches_of(start, 0.0, days * DAY_S, study.season) for start in starts]
        shares = [sum(until_s - from_s for from_s, until_s in each) / (days * DAY_S) for each in seasons]
        starts = [
            start for start, share in zip(starts, shares, strict=True) if share >= min(0.5, max(shares))
        ]
    cases = [_case_from(study, design, planes or design.all_planes, start, days) for start in starts]
    found = zip(starts, scored_like(study, design, cases), strict=True)
    return [Month(start, days, each.scores, each.over_area) for start, each in found]


def lifelong_scores(study: Study, design: Design) -> CaseScores:
    """Score the whole mission, or a year if it has no length, whatever the study's horizon."""
    case = _case_from(study, design, design.all_planes, design.epoch, study.mission_s / DAY_S)
    (found,) = scored_like(study, design, [case])
    if not beyond_points(design) or study.mission_s < study.window_s:
        return found
    gaps = (each.key for each in study.as_built_metrics if each.longest_gap or each.key in design.over_area)
    return found._replace(
        scores=found.scores | {key: max(found.scores[key], design.value(key)) for key in gaps}
    )


def build_up(study: Study, design: Design) -> list[Stage]:
    """Coverage after each launch, by date. Launches that are ready together come largest first."""
    deployment, dates = study.deployment.length, departures(study, design)
    dated = {name for name, launch in booked_offers(study, design).items() if launch.date}
    groups: dict[str, list[Plane]] = {}
    for plane in design.planes:
        groups.setdefault(plane.booked_on, []).append(plane)
    ready = {name: dates[name] + deployment if name in dates else design.epoch for name in groups}
    sizes = {name: sum(plane.satellites for plane in planes) for name, planes in groups.items()}
    stages, cases, aloft, bought = [], [], list(design.existing_planes), 0
    for name in sorted(groups, key=lambda name: (ready[name], -sizes[name])):
        aloft, bought = groups[name] + aloft, bought + sizes[name]
        cases.append(_case_from(study, design, aloft, ready[name], study.days))
        stages.append(Stage(name, dates[name] if name in dated else None, ready[name], bought, {}))
    found = zip(stages, scored_like(study, design, cases), strict=True)
    return [stage._replace(scores=each.scores, over_area=each.over_area) for stage, each in found]


def _work_lifelong(subject: EarthSubject) -> CaseScores | None:
    study, design = subject.study, subject.design
    if study.horizon == "mission":
        scores = {metric.key: design.value(metric.key) for metric in study.as_built_metrics}
        return CaseScores(scores, design.longest_gap, design.over_area.get(MAX_REVISIT.key))
    work = flying(design) * len(study.region.coordinates) * study.mission_s / DAY_S
    if work > _QUICK_SATELLITE_POINT_DAYS * (1 if subject.quick else 100):
        return None
    return lifelong_scores(study, design)


def _lifelong(subject: EarthSubject, found: CaseScores | None) -> list[Part]:
    study, design = subject.study, subject.design
    if study.horizon == "mission":
        return []
    own = span(study.days)
    if found is None:
        return [
            f"The scores are for {own}. This fleet is too large to score over {mission_span(study)} here."
        ]
    scores, _, over_area = found
    text = f"Over {mission_span(study)}, {in_prose(study.as_built_metrics, scores)}.{extent_words(over_area)}"
    if any(scores[each.key] > _WORTH_A_NOTE * design.value(each.key) + 1 / 60 for each in AS_BUILT):
        return [Note(f"The scores are for the first {own} only. {text}")]
    return [text]


def _lifelong_json(subject: EarthSubject, found: CaseScores | None) -> dict[str, Any] | None:
    return found and {"days": subject.study.mission_s / DAY_S, **found.scores, **extent_json(found.over_area)}


def _against(x: ArrayLike, x_label: str, steps: list[Month] | list[Stage]) -> list[charts.Panel]:
    return [
        charts.lines([charts.Series(x, [step.scores[each.key] for step in steps])], x_label, each.title)
        for each in AS_BUILT
    ]


def _months(subject: EarthSubject, months: list[Month]) -> list[Part]:
    metrics, gaps_h = subject.study.as_built_metrics, [month.scores[MAX_REVISIT.key] for month in months]
    rows = [[f"{month.start:%Y-%m-%d}", *figures(metrics, month.scores)] for month in months]
    worst = int(np.argmax(gaps_h))
    each = "month" if months[0].days == MONTH_DAYS else f"month's first {span(months[0].days)}"
    parts: list[Part] = [
        f"Over {count(len(months), 'month')} the median max revisit is {hours(float(np.median(gaps_h)))}. "
        f"The worst is {hours(gaps_h[worst])}, in the month from {months[worst].start:%Y-%m-%d}."
        + extent_words(months[0].over_area),
        Table(("From", *map(heading, metrics)), rows, charted=True),
        Chart(
            _against(charts.dates([month.start for month in months]), "Month from", months),
            f"Each {each}, with heights and spacing held.",
            "monthly",
        ),
    ]
    return parts[:2] if changes_with_time(subject.design) else parts  # "Height and service" charts those.


def _build_up(subject: EarthSubject, stages: list[Stage]) -> list[Part]:
    if not stages:
        return []
    metrics, keyed = subject.study.as_built_metrics, booking_names(subject)
    rows: list[list[str | Keyed]] = [
        [
            keyed[stage.launch],
            f"{stage.date:%Y-%m-%d}" if stage.date else "undated",
            f"{stage.ready:%Y-%m-%d}",
            f"{stage.satellites:,}",
            *figures(metrics, stage.scores),
        ]
        for stage in stages
    ]
    parts: list[Part] = [
        f"The fleet so far, over the {span(subject.study.days)} after each launch's satellites reach their "
        "final orbits. Launches that are ready together come largest first."
        + extent_words(stages[0].over_area),
        Table(("Launch", "Flies", "In service", "Sats so far", *map(heading, metrics)), rows, words=3),
    ]
    if len(stages) > 2:
        panels = _against(range(1, len(stages) + 1), "Launches flown", stages)
        parts.append(Chart(panels, name="build_up", height_px=190))
    return parts


LIFELONG = Analysis(
    "After the window",
    "hold",
    "Will it hold?",
    _work_lifelong,
    _lifelong,
    _lifelong_json,
    "mission",
    headline=True,
)


MONTHS = Analysis(
    "Month by month",
    "hold",
    "Will it hold?",
    lambda at: monthly_revisit(at.study, at.design),
    _months,
    lambda _, months: [
        {"start": month.start.isoformat(), **month.scores, **extent_json(month.over_area)} for month in months
    ],
    "months",
)


BUILD_UP = Analysis(
    "Build-up, launch by launch",
    "hold",
    "Build-up",
    lambda at: build_up(at.study, at.design),
    _build_up,
    lambda _, stages: [
        {"launch": each.launch, "ready": each.ready.isoformat(), "satellites": each.satellites, **each.scores}
        | extent_json(each.over_area)
        for each in stages
    ],
    "build_up",
)
