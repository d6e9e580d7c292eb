"""Each plane's height and service through the mission, and the leading metric, under several Suns."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from orbitpool.arrays import Array
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.flying import existing_planes
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.revisit import MAX_REVISIT
from orbitpool.missions.earth.analyses.booked import as_scored, departures
from orbitpool.missions.earth.analyses.choice import telling_metric
from orbitpool.missions.earth.analyses.formatting import EarthSubject, mission_span, names
from orbitpool.missions.earth.analyses.long_term import Month, changes_with_time, monthly_revisit
from orbitpool.missions.earth.analyses.over_area import extent_json, extent_words
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Plane
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import with_unit
from orbitpool.present.fronts import axis_label, axis_scale
from orbitpool.present.palette import ACCENT, LOST
from orbitpool.present.sections import Chart, Keyed, Part, Table
from orbitpool.present.wording import count
from orbitpool.study import Study
from orbitpool.units import DAY_S

SUNS = {
    "forecast": "the forecast Sun",
    "high": "an active Sun",
    "medium": "a medium Sun",
    "low": "a quiet Sun",
}
_MOST_PLANES = 40
_MOMENTS = 150


class Course(NamedTuple):
    """One plane's mean height while it works. Times are in seconds from the start."""

    times_s: Array
    heights_km: Array
    down_s: float | None
    """When it re-enters, if that is within the mission."""


class UnderSun(NamedTuple):
    solar_activity: str
    courses: list[Course]
    months: list[Month]


def _launched_s(study: Study, design: Design) -> list[float]:
    """Return when each plane is launched. One that rides no offer is there as soon as it counts."""
    dates = departures(study, design)
    bought = [dates.get(plane.launch) for plane in design.planes]
    return [
        (date - design.epoch).total_seconds() if date else plane.working_s(study.mission_s)[0]
        for plane, date in zip(
            design.all_planes, [*bought, *[None] * len(design.existing_planes)], strict=True
        )
    ]


def _under(study: Study, design: Design, solar_activity: str) -> tuple[Plane, ...]:
    """Return the design's `all_planes` if the Sun is otherwise, from the day that each is launched."""
    if solar_activity == study.lifetime.solar_activity:
        return design.all_planes
    planes = []
    for plane, launched_s in zip(design.planes, _launched_s(study, design), strict=False):
        then = plane.advanced(min(launched_s, 0.0))
        if then.decay and plane.decay:
            then = then.with_orbit(then.elements, decay=then.decay._replace(solar_activity=solar_activity))
            decay = plane.decay._replace(solar_activity=solar_activity)
            plane = plane.with_orbit(then.orbit_at(-min(launched_s, 0.0)), decay=decay)
        planes.append(plane)
    other = as_scored(study, design).changed(lifetime={"solar_activity": solar_activity})
    return *planes, *existing_planes(other)


def _course(plane: Plane, launched_s: float, span_s: float) -> Course:
    last_s, down_s = max(plane.working_s(span_s)[1], launched_s), plane.down_s(span_s)
    # An orbit falls fastest at its end, so the moments crowd there.
    times_s = last_s - (last_s - launched_s) * np.linspace(1, 0, _MOMENTS if plane.decay else 2) ** 2
    heights_km = np.array([plane.orbit_at(each).a_km for each in times_s.tolist()]) - EARTH.radius_km
    return Course(times_s, heights_km, down_s if down_s <= span_s else None)


def under_suns(study: Study, design: Design) -> list[UnderSun]:
    """Fly a design under its study's Sun and, if any of it decays, under the forecast and an active one."""
    if not changes_with_time(design):
        return []
    others = ("forecast", "high") if any(plane.decay for plane in design.all_planes) else ()
    found, launched_s = [], _launched_s(study, design)[:_MOST_PLANES]
    for sun in dict.fromkeys([study.lifetime.solar_activity, *others]):
        planes = _under(study, design, sun)
        courses = [_course(*each, study.mission_s) for each in zip(planes, launched_s, strict=False)]
        found.append(UnderSun(sun, courses, monthly_revisit(study, design, planes=planes)))
    return found


def _metric(study: Study) -> Metric:
    """Return the required metric, or max revisit in place of one after a loss, which no month has."""
    leading = telling_metric(study, mapped=True)
    return leading if leading in study.as_built_metrics else MAX_REVISIT


def _date(design: Design, seconds: float) -> datetime:
    return design.epoch + timedelta(seconds=seconds)


def _verdict(subject: EarthSubject, found: UnderSun, metric: Metric) -> str:
    design, values = subject.design, [month.scores[metric.key] for month in found.months]
    worst = int(np.argmax(values) if metric.sense == "min" else np.argmin(values))
    downs = [
        (each.down_s, plane.satellites)
        for each, plane in zip(found.courses, design.all_planes, strict=False)
        if each.down_s is not None
    ]
    text = f"Under {SUNS[found.solar_activity]}, "
    if downs:
        lost = count(sum(satellites for _, satellites in downs), "satellite")
        text += f"drag brings down {lost}, the first around {_date(design, min(downs)[0]):%Y-%m-%d}, and "
    text += (
        f"the worst month's {metric.in_prose} is {with_unit(metric, values[worst])}, from "
        f"{found.months[worst].start:%Y-%m-%d}."
    )
    for need in (each for each in subject.study.requirements.listed if each.metric is metric):
        missed = sum(need.margin(value) < 0 for value in values)
        text += f" {missed} of {count(len(values), 'month')} miss the requirement." if missed else ""
    return text


def _panels(subject: EarthSubject, suns: list[UnderSun], metric: Metric) -> tuple[list[charts.Panel], ...]:
    design, colours = subject.design, [name.colour for name in names(subject)]
    first_s = min(0.0, *(course.times_s[0] for course in suns[0].courses))
    ends = charts.dates([_date(design, first_s), _date(design, subject.study.mission_s)])
    every_km = np.concatenate([course.heights_km for each in suns for course in each.courses])
    every_value = [month.scores[metric.key] / axis_scale(metric) for each in suns for month in each.months]
    limits = [
        each.limit / axis_scale(metric) for each in subject.study.requirements.listed if each.metric is metric
    ]
    heights, scores = [], []
    for sun, courses, months in suns:
        series = [
            charts.Series(
                charts.dates([_date(design, t) for t in course.times_s.tolist()]), course.heights_km, colour
            )
            for course, colour in zip(courses, colours, strict=False)
        ]
        fallen = [course.down_s is not None and course.down_s <= course.times_s[-1] + 1 for course in courses]
        label = f"Date, under {SUNS[sun]}"
        heights.append(charts.courses(series, fallen, ends, (every_km.min(), every_km.max()), label))
        starts = charts.dates([month.start for month in months])
        drawn = [
            charts.Series(starts, [month.scores[metric.key] / axis_scale(metric) for month in months], ACCENT)
        ]
        drawn += [charts.Series(ends, [limit] * 2, LOST, dashed=True) for limit in limits]
        scores.append(
            charts.lines(drawn, label, axis_label(metric), scale=[*every_value, *limits], ends=ends)
        )
    return heights, scores


def _parts(subject: EarthSubject, suns: list[UnderSun]) -> list[Part]:
    if not suns:
        return []
    design, metric, span_s = subject.design, _metric(subject.study), subject.study.mission_s
    rows: list[list[str | Keyed]] = []
    for index, (name, plane) in enumerate(
        zip(names(subject), design.all_planes[:_MOST_PLANES], strict=False)
    ):
        from_s, until_s = plane.working_s(span_s)
        dates = [
            f"{_date(design, each):%Y-%m-%d}" if until_s > from_s else "never" for each in (from_s, until_s)
        ]
        courses = [each.courses[index] for each in suns]
        ends = [
            f"{each.heights_km[-1]:,.0f} km"
            if each.down_s is None
            else f"down {_date(design, each.down_s):%Y-%m}"
            for each in courses
        ]
        rows.append([name, f"{plane.satellites:,}", *dates, f"{courses[0].heights_km[0]:,.0f} km", *ends])
    header = (
        "Launch",
        "Sats",
        "Counts from",
        "Until",
        "At first",
        *(f"At last, {SUNS[each[0]].split(' ', 1)[1]}" for each in suns),
    )
    heights, scores = _panels(subject, suns, metric)
    return [
        f"The scores are for {SUNS[suns[0].solar_activity]}, over {mission_span(subject.study)}."
        + extent_words(suns[0].months[0].over_area),
        [_verdict(subject, each, metric) for each in suns],
        Chart(
            heights,
            "Each plane's mean height while it works. A dot is its launch, and a red square its re-entry.",
            "heights",
        ),
        Chart(scores, f"{metric.label} in each month. A dashed line is the requirement.", "by_sun", 190),
        Table(header, rows),
    ]


def _json(_: EarthSubject, suns: list[UnderSun]) -> list[dict[str, Any]]:
    return [
        {
            "solar_activity": sun,
            "planes": [
                {
                    "days": (each.times_s / DAY_S).round(3).tolist(),
                    "height_km": each.heights_km.round(2).tolist(),
                    "reentry_days": None if each.down_s is None else each.down_s / DAY_S,
                }
                for each in courses
            ],
            "months": [
                {"start": month.start.isoformat(), **month.scores, **extent_json(month.over_area)}
                for month in months
            ],
        }
        for sun, courses, months in suns
    ]


HEIGHTS = Analysis(
    "Height and service",
    "hold",
    "Will it hold?",
    lambda at: under_suns(at.study, at.design),
    _parts,
    _json,
    "heights",
)
