"""Labels, table cells and phrases that several analyses share."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from orbitpool.arrays import Array
from orbitpool.evaluation.design import Design, Gap
from orbitpool.metrics.metric import Metric
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Plane
from orbitpool.present.analysis import Subject
from orbitpool.present.figures import bare, with_unit
from orbitpool.present.palette import plane_colours
from orbitpool.present.sections import Keyed
from orbitpool.present.wording import launch, listed, place, span
from orbitpool.study import Study
from orbitpool.units import DAY_S

EarthSubject = Subject[Study, Design]


def names(subject: EarthSubject) -> list[Keyed]:
    """Return the launch's name and colour for each of the design's `all_planes`."""
    labels = (launch(plane.launch) for plane in subject.design.all_planes)
    return list(map(Keyed, labels, plane_colours(subject.study, subject.design)))


def booking_names(subject: EarthSubject) -> dict[str, Keyed]:
    """Return the label and colour of each booked launch, by its name."""
    pairs = zip(subject.design.planes, names(subject), strict=False)
    return {plane.booked_on: Keyed(launch(plane.booked_on), name.colour) for plane, name in pairs}


def heights(orbit: Elements) -> str:
    low, high = (f"{orbit.a_km * (1 + side * orbit.e) - EARTH.radius_km:,.0f}" for side in (-1, 1))
    return low if low == high else f"{low} × {high}"


def place_name(study: Study, gap: Gap) -> str:
    """Return where a gap is: the name of its target if it has one, and its latitude and longitude."""
    region, point = study.region, (gap.lat_deg, gap.lon_deg)
    name = (
        region.name_of(region.coordinates.index(point))
        if region.names and point in region.coordinates
        else ""
    )
    return f"{name} ({place(*point)})" if name else place(*point)


def service_words(plane: Plane, design: Design) -> str:
    """Say in a few words when a plane counts within the scored span, and what drag does to it."""
    span_s = (design.scored_days or 0.0) * DAY_S
    from_s, until_s = plane.working_s(span_s)
    if until_s <= from_s:
        return "Never in service"
    first, last = (f"{design.epoch + timedelta(seconds=each):%b %Y}" for each in (from_s, until_s))
    if plane.down_s(span_s) <= until_s:
        return f"{first} to its re-entry, {last}"
    sinks = f", sinking to {heights(plane.orbit_at(until_s))} km" if plane.decay else ""
    return f"{first} to {last}{sinks}"


def figures(metrics: Sequence[Metric], scores: dict[str, float]) -> list[str]:
    return [bare(metric, scores[metric.key]) for metric in metrics]


def in_prose(metrics: Sequence[Metric], scores: dict[str, float]) -> str:
    return listed([f"{each.in_prose} is {with_unit(each, scores[each.key])}" for each in metrics])


def gap_extent(design: Design, metric: Metric) -> str:
    """Return the words that follow "longest gap" to say where it holds. A study of points has none."""
    words = {"proved": " anywhere in the area", "found": " found in the area"}
    return words.get(design.over_area.get(metric.key, ""), "")


def loss_span(study: Study) -> str:
    return span(study.loss_window_s / DAY_S)


def mission_span(study: Study) -> str:
    return span(study.mission_s / DAY_S)


def spread_json(values: Array) -> dict[str, float]:
    least, median, p90, most = np.percentile(values, [0, 50, 90, 100]).tolist()
    return {"least": least, "median": median, "p90": p90, "most": most}


def own_span(subject: EarthSubject) -> str:
    return span(subject.study.window_s / DAY_S)


def spans_heading(subject: EarthSubject, metrics: Sequence[Metric]) -> str:
    own, after_loss = own_span(subject), loss_span(subject.study)
    differs = own != after_loss and any(metric.after_loss for metric in metrics)
    return f"Over {own} (losses: {after_loss})" if differs else f"Over {own}"
