"""One web page about a design, for someone who will not run Orbitpool."""

from collections.abc import Sequence
from datetime import timedelta

from orbitpool.evaluation.design import Design
from orbitpool.metrics.size import COST, LAUNCHES, PLANES
from orbitpool.missions.earth.analysis.choice import traded_metrics
from orbitpool.missions.earth.analysis.coverage import coverage_map, flying, timeline
from orbitpool.missions.earth.exports import plots
from orbitpool.missions.earth.sections.design import score_notes
from orbitpool.missions.earth.sections.manifest import MANIFEST
from orbitpool.missions.registry import kind_of
from orbitpool.present.analysis import Subject, notes_of
from orbitpool.present.figures import cards, requirement_table
from orbitpool.present.fronts import front_section
from orbitpool.present.page import render
from orbitpool.present.palette import plane_colours
from orbitpool.present.sections import Note, Picture, Section
from orbitpool.present.sensors import sensor_words
from orbitpool.present.wording import count, hours, place, span
from orbitpool.study import Study
from orbitpool.units import DAY_S, HOUR_S

_TIMELINE_H = 72
_TOPICS = ("stations", "losses", "hold")
_MOST_PASSES_FOR_ALL = 2e7
"""A design that makes more gets only the analyses that stand beside its scores."""


def report_html(study: Study, designs: Sequence[Design], index: int) -> str:
    design = designs[index]
    subject = Subject(study, design, study.loss.fraction)
    sections = [front_section(designs, index, COST, traded_metrics(study))] if len(designs) > 1 else []
    if requirements := study.requirements.listed:
        sections.insert(0, Section("Requirements", [requirement_table(design, requirements)]))
    sections += [MANIFEST.section(subject), _coverage(study, design), _worst_loss(study, design)]
    sections += [
        each.section(subject)
        for each in kind_of(study).analyses()
        if each.topic in _TOPICS and (each.headline or design.passes < _MOST_PASSES_FOR_ALL)
    ]
    cautions = [note.text for note in (*score_notes(study, design), *notes_of(sections))]
    sections = [
        Section(each.title, [*parts])
        for each in sections
        if (parts := [part for part in each.parts if not isinstance(part, Note)])
    ]
    points, existing = count(len(study.region.coordinates), "point"), flying(design) - design.satellites
    about = (
        f"Design {index}{f' (Walker {design.pattern})' if design.pattern else ''}: "
        f"{count(len(design.planes), 'plane')} from {count(design.launches, 'launch')}"
        f"{f', beside {existing:,} satellites in orbit' if existing else ''}. Scored over "
        f"{f'{study.region.name} ({points})' if study.region.name else points} for "
        f"{span(study.window_s / DAY_S)} "
        f"from {design.epoch:%Y-%m-%d %H:%M} UTC."
    )
    shown = [metric for metric in study.reported_metrics if metric not in (PLANES, LAUNCHES)]
    return render(
        study, about, cards(design, shown), cautions, [*sections, _model(study, design)], _idle(study)
    )


def _idle(study: Study) -> list[str]:
    """The settings that play no part in this study."""
    idle = ["fleet.planes"] * (not study.fleet.planes) + ["loss.fraction"] * (study.loss.count is not None)
    idle += (
        ["walker", "cost.dedicated_usd"]
        if kind_of(study).uses_launches
        else ["launches", "cost.rideshare_usd_kg"]
    )
    idle += ["downlink"] * (not study.downlink.listed) + ["downlink.station_names", "region.weights"]
    idle += ["days", "loss.days"] * (study.horizon == "mission")
    if not study.lifetime.mission_years:
        idle += ["lifetime.disposal_years", "lifetime.spread_days"]
    return idle + ["region.spacing_km"] * (not study.region.has_area)


def _coverage(study: Study, design: Design) -> Section:
    gap = design.longest_gap
    lead = (
        f"The longest gap, {hours(design.max_revisit_h)}, is at {place(gap.lat_deg, gap.lon_deg)}, and "
        "opens on "
        f"{design.epoch + timedelta(hours=gap.start_h):%Y-%m-%d at %H:%M} UTC."
    )
    metrics = [metric for metric in study.reported_metrics if metric.at_points]
    found = coverage_map(study, design)
    caption = "Darker is worse. A degraded map has each point's own worst loss, and rings the worst of all."
    rows = [metrics[first : first + 3] for first in range(0, len(metrics), 3)]
    maps = [
        Picture(plots.coverage(found, row, study.region, design.degraded_gap), caption * (row is rows[-1]))
        for row in rows
    ]
    lead = lead if design.max_revisit_h else "Coverage never breaks at the study's points."
    return Section("Where coverage is weakest", [lead, *maps])


def _worst_loss(study: Study, design: Design) -> Section:
    gap, section = design.degraded_gap, Section("If satellites fail")
    if design.removed and design.degraded_max_revisit_h:
        which = f"satellite{'s' * (len(design.removed) > 1)} {', '.join(map(str, design.removed))}"
        section.parts.append(
            f"The worst loss {'' if design.degraded_exact else 'that was found '}is of {which}. It leaves "
            f"{place(gap.lat_deg, gap.lon_deg)} uncovered for {hours(design.degraded_max_revisit_h)}."
        )
    section.parts.append(_timeline(study, design))
    return section


def _timeline(study: Study, design: Design) -> Picture:
    gap, window_h = design.degraded_gap, study.loss_window_s / HOUR_S
    length_h = min(
        max(min(_TIMELINE_H, 24 * (gap.end_h - gap.start_h)), 6, 2 * (gap.end_h - gap.start_h)), window_h
    )
    start_h = min(max((gap.start_h + gap.end_h - length_h) / 2, 0), window_h - length_h)
    planes = zip(design.all_planes, plane_colours(study, design), strict=True)
    colours = [colour for plane, colour in planes for _ in range(plane.satellites)]
    line = timeline(study, design, (gap.lat_deg, gap.lon_deg), design.removed)
    return Picture(
        plots.timeline(line, colours, design.removed, gap, (start_h, start_h + length_h)),
        f"The time around the worst gap, at {place(gap.lat_deg, gap.lon_deg)}. Passes have their launch's "
        "colour. Those of lost satellites are red, as is the gap that they leave. Nights are shaded.",
    )


def _model(study: Study, design: Design) -> Section:
    kinds = dict.fromkeys(plane.spacecraft for plane in design.all_planes)
    points = [
        *(
            f"{kind or 'A satellite'} sees a point {sensor_words(study.spacecraft_of(kind).sensor)}."
            for kind in kinds
        ),
        *[f"A point is covered while {study.access.fold} satellites see it."] * (study.access.fold > 1),
        "Cloud, terrain, slewing and power are ignored. "
        + (
            "A contact of any length sends all that is stored."
            if study.downlink.listed
            else "So is the downlink."
        ),
        "The time-average gap (TAG) is the sum of the squared gaps, divided by the span. "
        "Gaps at its ends count, cut there.",
        "Orbits are Brouwer mean elements that drift under J2, J2 squared and J4. "
        "Altitude and spacing are taken as held.",
        "Delta-v pays for the transfer, spreading out, holding altitude against drag, and disposal."
        if study.lifetime.mission_years
        else "Delta-v pays for the transfer alone. None is kept for spreading out, for drag or for disposal.",
        "Lifetimes depend on the Sun's activity and the drag area, and are estimates.",
        "Cost is the satellites and their launches, without development, ground stations or operations.",
        "The search is heuristic: better designs may exist.",
    ]
    return Section("Assumptions", [points])
