"""Does it last? The planes' drift, the scores over the mission and month by month, and the build-up."""

from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.metrics.revisit import AS_BUILT, MAX_REVISIT
from orbitpool.missions.earth.analyses import durability
from orbitpool.missions.earth.analyses.coverage import flying
from orbitpool.missions.earth.analyses.durability import Month, Stage
from orbitpool.missions.earth.analyses.locks import PlaneDrift, plane_drifts
from orbitpool.missions.earth.sections.cells import (
    Earth,
    booking_names,
    figures,
    in_prose,
    mission_span,
    names,
)
from orbitpool.orbits.drift import LOCKED_DEG, SLIP_DEG
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import heading
from orbitpool.present.sections import Chart, Keyed, Note, Part, Table
from orbitpool.present.wording import count, hours, listed, span
from orbitpool.units import DAY_S

_MOST_PLANES = 40
_WIDE_KM, _WIDE_DEG = 100, 5
"""A tolerance comes from the slope of the drift, which says nothing of an error larger than these."""
_QUICK_SATELLITE_POINT_DAYS = 1e7
_WORTH_A_NOTE = 1.2


def _group(drift: PlaneDrift) -> str:
    return "free" if drift.group is None else str(drift.group + 1)


def _slip(slip_deg: float) -> str:
    return f"{slip_deg / 360:+,.1f} turns" if abs(slip_deg) > 360 else f"{round(slip_deg, 1) + 0.0:+.1f}°"


def _locks(subject: Earth, drifts: list[PlaneDrift]) -> list[Part]:
    study, shown = subject.study, list(zip(names(subject), drifts, strict=True))[:_MOST_PLANES]
    sizes = np.bincount([each.group for each in drifts if each.group is not None]).tolist()
    if sizes:
        lead = (
            f"{count(sum(sizes), 'plane')} of {len(drifts)} drift together, in "
            f"{'one group' if len(sizes) == 1 else 'groups of ' + listed(list(map(str, sizes)))}: over "
            f"{mission_span(study)} the nodes of a group move against each other by less than "
            f"{LOCKED_DEG:g}°."
        )
    elif len(drifts) > 1:
        lead = (
            f"No two planes drift together. Over {mission_span(study)} they bunch up and spread out by turns."
        )
    else:
        lead = "The design has one plane, so there is nothing for it to drift against."
    rows: list[list[str | Keyed]] = [
        [
            *(name, _group(each), f"{each.rate_deg_day:+.4f}", _slip(each.slip_deg)),
            f"±{each.tolerance_km:,.1f}" if each.tolerance_km < _WIDE_KM else f"over ±{_WIDE_KM}",
            f"±{each.tolerance_deg:.3f}" if each.tolerance_deg < _WIDE_DEG else f"over ±{_WIDE_DEG}",
        ]
        for name, each in shown
    ]
    header = (
        "Launch",
        "Group",
        "Drift (deg/day)",
        "Slip",
        "Hold height to (km)",
        "And inclination to (deg)",
    )
    shares = np.linspace(0, 1, 2000)
    when = charts.dates(
        [subject.design.epoch + timedelta(seconds=share * study.mission_s) for share in shares]
    )
    series = [
        charts.Series(
            when,
            each.raan_deg + shares * each.slip_deg,
            name.colour,
            dashed=each.group is None,
        )
        for name, each in shown
    ]
    against = "the first group" if sizes else "the first plane"
    return [
        lead,
        Chart(
            [charts.angles(series, "Date", "Node (deg)")],
            f"Each plane's node, less the drift of {against}. Locked planes are solid and run side by side.",
            "nodes",
        ),
        Table(header, rows, words=2),
        f"Slip is against {against}. A steady error as large as either tolerance moves a node by "
        f"{SLIP_DEG:g}° in {mission_span(study)}. The scores count on every node, locked or free."
        + " Trimming to it is paid for in the delta-v."
        * (study.horizon == "mission"),
    ]


def _work_lifelong(subject: Earth) -> dict[str, float] | None:
    study, design = subject.study, subject.design
    if study.horizon == "mission":
        return {metric.key: design.value(metric.key) for metric in study.as_built_metrics}
    work = flying(design) * len(study.region.coordinates) * study.mission_s / DAY_S
    if work > _QUICK_SATELLITE_POINT_DAYS * (1 if subject.quick else 100):
        return None
    return durability.lifelong_scores(study, design)


def _lifelong(subject: Earth, scores: dict[str, float] | None) -> list[Part]:
    study, design = subject.study, subject.design
    if study.horizon == "mission":
        return []
    own = span(study.days)
    if scores is None:
        return [
            f"The scores are for {own}. This fleet is too large to score over {mission_span(study)} here."
        ]
    text = f"Over {mission_span(study)}, {in_prose(study.as_built_metrics, scores)}."
    if any(scores[each.key] > _WORTH_A_NOTE * design.value(each.key) + 1 / 60 for each in AS_BUILT):
        return [Note(f"The scores are for the first {own} only. {text}")]
    return [text]


def _lifelong_json(subject: Earth, scores: dict[str, float] | None) -> dict[str, Any] | None:
    return scores and {"days": subject.study.mission_s / DAY_S, **scores}


def _against(x: ArrayLike, x_label: str, steps: list[Month] | list[Stage]) -> list[charts.Panel]:
    return [
        charts.lines([charts.Series(x, [step.scores[each.key] for step in steps])], x_label, each.title)
        for each in AS_BUILT
    ]


def _months(subject: Earth, months: list[Month]) -> list[Part]:
    metrics, gaps_h = subject.study.as_built_metrics, [month.scores[MAX_REVISIT.key] for month in months]
    rows = [[f"{month.start:%Y-%m-%d}", *figures(metrics, month.scores)] for month in months]
    worst = int(np.argmax(gaps_h))
    each = "month" if months[0].days == durability.MONTH_DAYS else f"month's first {span(months[0].days)}"
    return [
        f"Over {count(len(months), 'month')} the median max revisit is {hours(float(np.median(gaps_h)))}. "
        "The worst "
        f"is {hours(gaps_h[worst])}, in the month from {months[worst].start:%Y-%m-%d}.",
        Table(("From", *map(heading, metrics)), rows, charted=True),
        Chart(
            _against(charts.dates([month.start for month in months]), "Month from", months),
            f"Each {each}, with heights and spacing held.",
            "monthly",
        ),
    ]


def _build_up(subject: Earth, stages: list[Stage]) -> list[Part]:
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
    return [
        f"The fleet so far, over the {span(subject.study.days)} after each launch's satellites reach their "
        "final orbits. Launches that are ready together come largest first.",
        Table(("Launch", "Flies", "In service", "Sats so far", *map(heading, metrics)), rows, words=3),
        *(
            [
                Chart(
                    _against(range(1, len(stages) + 1), "Launches flown", stages),
                    name="build_up",
                    height_px=190,
                )
            ]
            * (len(stages) > 2)
        ),
    ]


LOCKS = Analysis(
    "How the planes drift",
    "hold",
    "Will it hold?",
    lambda at: plane_drifts(at.study, at.design),
    _locks,
    lambda _, drifts: [each._asdict() for each in drifts],
    "drift",
)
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
    lambda at: durability.monthly_revisit(at.study, at.design),
    _months,
    lambda _, months: [{"start": month.start.isoformat(), **month.scores} for month in months],
    "months",
)
BUILD_UP = Analysis(
    "Build-up, launch by launch",
    "hold",
    "Build-up",
    lambda at: durability.build_up(at.study, at.design),
    _build_up,
    lambda _, stages: [
        {"launch": each.launch, "ready": each.ready.isoformat(), "satellites": each.satellites, **each.scores}
        for each in stages
    ],
    "build_up",
)
