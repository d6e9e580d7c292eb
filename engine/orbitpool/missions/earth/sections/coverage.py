"""Where coverage is weakest, and when: maps, and the time around the worst gap."""

from datetime import timedelta

import numpy as np

from orbitpool.evaluation.design import Design
from orbitpool.metrics.metric import Metric
from orbitpool.missions.earth.analyses.coverage import coverage_map, flying, timeline
from orbitpool.present import charts, maps
from orbitpool.present.palette import ACCENT, LOST, MUTED, plane_colours
from orbitpool.present.sections import Chart, Section
from orbitpool.present.wording import hours, place, span
from orbitpool.study import Study
from orbitpool.units import DAY_S, HOUR_S

_TIMELINE_H = 72
_WIDE = 0.7


def ground_for(study: Study, *designs: Design) -> maps.Ground:
    return maps.Ground.of(study.region, sum(map(flying, designs)) * study.window_s / DAY_S)


def map_charts(ground: maps.Ground, panels: list[charts.Panel], caption: str, name: str = "") -> list[Chart]:
    """Three maps to a row, or one if they are wide."""
    across = 1 if ground.shape < _WIDE else 3
    height_px = int(min(ground.shape * (640 if across == 1 else 185), 380)) + 40
    rows = [panels[first : first + across] for first in range(0, len(panels), across)]
    return [Chart(row, caption * (row is rows[-1]), name, height_px, ground.shape) for row in rows]


def coverage_section(study: Study, design: Design, metrics: list[Metric]) -> Section:
    gap, worst, ground = design.longest_gap, design.degraded_gap, ground_for(study, design)
    lead = (
        f"The longest gap, {hours(design.max_revisit_h)}, is at {place(gap.lat_deg, gap.lon_deg)}, and "
        "opens on "
        f"{design.epoch + timedelta(hours=gap.start_h):%Y-%m-%d at %H:%M} UTC."
    )
    found, stations = coverage_map(study, design, ground.points), [each[1:] for each in study.downlink.listed]
    panels = [
        maps.coverage(
            ground,
            found.values[metric.key],
            metric.point_title,
            more_is_better=metric.sense == "max",
            stations=stations,
            ringed=(worst.lat_deg, worst.lon_deg) if metric.after_loss else None,
        )
        for metric in metrics
    ]
    caption = (
        f"Over {span(study.window_s / DAY_S)}. Darker is worse."
        + " Triangles are ground stations." * bool(stations)
    )
    if any(metric.after_loss for metric in metrics):
        caption += (
            f" The degraded map has each point's own worst loss in {span(study.loss_window_s / DAY_S)}, and "
            "rings the worst of all."
        )
    lead = lead if design.max_revisit_h else "Coverage never breaks at the study's points."
    return Section("Where coverage is weakest", [lead, *map_charts(ground, panels, caption)])


def worst_loss_section(study: Study, design: Design) -> Section:
    gap, section = design.degraded_gap, Section("If satellites fail")
    if design.removed and design.degraded_max_revisit_h:
        which = f"satellite{'s' * (len(design.removed) > 1)} {', '.join(map(str, design.removed))}"
        section.parts.append(
            f"The worst loss {'' if design.degraded_exact else 'that was found '}is of {which}. It leaves "
            f"{place(gap.lat_deg, gap.lon_deg)} uncovered for {hours(design.degraded_max_revisit_h)}."
        )
    section.parts.append(_timeline(study, design))
    return section


def _timeline(study: Study, design: Design) -> Chart:
    gap, window_h = design.degraded_gap, study.loss_window_s / HOUR_S
    gap_h = gap.end_h - gap.start_h
    length_h = min(max(min(_TIMELINE_H, 24 * gap_h), 6, 2 * gap_h), window_h)
    start_h = min(max((gap.start_h + gap.end_h - length_h) / 2, 0), window_h - length_h)
    colours = np.repeat(plane_colours(study, design), [plane.satellites for plane in design.all_planes])
    colours[design.removed] = LOST
    line = timeline(study, design, (gap.lat_deg, gap.lon_deg), design.removed)
    own = colours[line.passes_h[:, 2].astype(int)]
    rows = (
        (line.gaps_h, -2, ACCENT),
        (line.degraded_gaps_h, -1, MUTED),
        (np.array([[gap.start_h, gap.end_h]]), -1, LOST),
    )
    panel = charts.timeline(
        [(line.passes_h[own == colour], str(colour)) for colour in dict.fromkeys(colours)],
        [(np.column_stack([spans, np.full(len(spans), row)]), colour) for spans, row, colour in rows],
        len(colours),
        (start_h, start_h + length_h),
        design.epoch,
    )
    caption = (
        f"The time around the worst gap, at {place(gap.lat_deg, gap.lon_deg)}. Passes have their launch's "
        "colour. "
        "Those of lost satellites are red, as is the gap that they leave."
    )
    return Chart([panel], caption, height_px=130 + 7 * min(max(len(colours), 10), 50))
