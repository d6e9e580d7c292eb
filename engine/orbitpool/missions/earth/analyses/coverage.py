"""Where and when a design covers its region: maps of its scores, and one point's timeline."""

from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.access.gaps import gaps_at
from orbitpool.access.passes import Passes, find_passes
from orbitpool.arrays import Array
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.missions.earth.analyses.booked import flying
from orbitpool.missions.earth.analyses.formatting import gap_extent, place_name
from orbitpool.present import charts, maps
from orbitpool.present.figures import sky_sentence
from orbitpool.present.fronts import axis_label, axis_scale
from orbitpool.present.palette import ACCENT, LOST, MUTED, plane_colours
from orbitpool.present.sections import Chart, Section
from orbitpool.present.wording import hours, listed, span
from orbitpool.study import Study
from orbitpool.units import DAY_S, HOUR_S

_TIMELINE_H = 72
_WIDE = 0.7
_SEGMENT_SATELLITE_POINT_DAYS = 50_000
"""A map of few points is scored in segments of this size. Months would take longer to set up than to score.
"""


class CoverageMap(NamedTuple):
    """Scores at each ground point. A degraded score is the point's own worst case in the loss window."""

    lat_deg: Array
    lon_deg: Array
    values: dict[str, Array]
    """Each point's value of each coverage metric that the study reports, by the metric's key."""
    loss_cost_h: Array
    """How much the worst losses add to the longest gap within the loss window."""


class Timeline(NamedTuple):
    """Intervals in hours from the epoch. Passes are (rise, set, satellite); the others are (start, end)."""

    passes_h: Array
    gaps_h: Array
    degraded_gaps_h: Array
    nights_h: Array


def coverage_map(
    study: Study,
    design: Design,
    points: ArrayLike | None = None,
    lost: int | None = None,
    failed: Collection[int] = (),
) -> CoverageMap:
    """Score `points` (by default the region's), with `lost` in place of the study's number of losses.

    The satellites in `failed` are left out of every score, and the worst loss comes on top of them.
    """

    def at_points(evaluator: Evaluator) -> dict[str, Array]:
        planes = design.all_planes
        return (
            evaluator.measure_without(planes, [failed])[0] if failed else evaluator.measure(planes)
        ).at_points

    scenario = scenario_of(study, points, epoch=design.epoch)
    segment_days = _SEGMENT_SATELLITE_POINT_DAYS // max(flying(design) * len(scenario.targets), 1)
    scenario = replace(scenario, segment_s=max(scenario.segment_s, segment_days * DAY_S))
    loss = replace(loss_case_of(study), method="fast", at_every_point=True)
    if lost is not None:
        loss = replace(loss, lost=lambda _: lost)
    found = at_points(Evaluator(scenario, study.reported_metrics, loss))
    before = found
    if loss.span_s < scenario.span_s:
        before = at_points(Evaluator(replace(scenario, span_s=loss.span_s), [MAX_REVISIT]))
    lat_deg, lon_deg = scenario.points.T
    return CoverageMap(lat_deg, lon_deg, found, found[DEGRADED_MAX_REVISIT.key] - before[MAX_REVISIT.key])


def timeline(
    study: Study, design: Design, point: tuple[float, float], failed: Collection[int] = ()
) -> Timeline:
    """Return a point's passes, gaps and nights. Night is the Sun under the study's limit, or the horizon."""
    scenario, fold = scenario_of(study, [point], epoch=design.epoch), study.access.fold
    passes = find_passes(scenario, design.all_planes)
    sun_limit_deg = study.access.min_sun_elevation_deg or study.access.max_sun_elevation_deg or 0.0
    days = scenario.daylight(sun_limit_deg)[0][:, :2]
    nights = np.concatenate([[0.0], days.ravel(), [study.window_s]]).reshape(-1, 2)

    def gaps_h(own: Passes) -> Array:
        stretches = scenario.stretches()
        found = [
            from_s + gaps_at(own.between(from_s, until_s), 0, until_s - from_s, fold)
            for from_s, until_s in stretches
        ]
        return np.concatenate(found) / HOUR_S

    return Timeline(
        passes.table / [HOUR_S, HOUR_S, 1],
        gaps_h(passes),
        gaps_h(passes.without(list(failed))),
        nights[nights[:, 1] > nights[:, 0]] / HOUR_S,
    )


def map_grid(study: Study, *designs: Design) -> maps.MapGrid:
    return maps.MapGrid.of(study.region, sum(map(flying, designs)) * study.window_s / DAY_S)


def map_charts(grid: maps.MapGrid, panels: list[charts.Panel], caption: str, name: str = "") -> list[Chart]:
    """Lay maps out three to a row, or one to a row if they are wide."""
    across = 1 if grid.shape < _WIDE else 3
    height_px = int(min(grid.shape * (640 if across == 1 else 185), 250 if across == 1 else 380)) + 40
    rows = [panels[first : first + across] for first in range(0, len(panels), across)]
    return [Chart(row, caption if row is rows[-1] else "", name, height_px, grid.shape) for row in rows]


def coverage_section(study: Study, design: Design, metrics: list[Metric]) -> Section:
    gap, worst, grid = design.longest_gap, design.degraded_gap, map_grid(study, design)
    lead = (
        f"The longest gap{gap_extent(design, MAX_REVISIT)}, {hours(design.max_revisit_h)}, is at "
        f"{place_name(study, gap)}, and opens on "
        f"{design.epoch + timedelta(hours=gap.start_h):%Y-%m-%d at %H:%M} UTC."
    )
    found, ((west, east), (south, north)) = coverage_map(study, design, grid.points), grid.frame
    stations = [
        (lat_deg, lon_deg)
        for _, lat_deg, lon_deg in study.downlink.listed
        if south <= lat_deg <= north and west <= grid.land.x(lon_deg) <= east
    ]
    panels = [
        maps.coverage(
            grid,
            found.values[metric.key] / axis_scale(metric),
            axis_label(metric, metric.point_label),
            more_is_better=metric.sense == "max",
            stations=stations,
            names=study.region.names,
            ringed=(worst.lat_deg, worst.lon_deg) if metric.after_loss else None,
        )
        for metric in metrics
    ]
    caption = f"Over {span(study.window_s / DAY_S)}. Darker is worse.{sky_sentence(design, metrics)}"
    if stations:
        caption += " Triangles are ground stations."
    if any(metric.after_loss for metric in metrics):
        caption += (
            f" The degraded map has each point's own worst loss in {span(study.loss_window_s / DAY_S)}, and "
            "rings the worst of all."
        )
    if design.over_area:
        caption += " A strip that waits longest may be too thin for a map to show."
    if not design.max_revisit_h:
        proved = design.over_area.get(MAX_REVISIT.key) == "proved"
        lead = "Coverage never breaks " + ("anywhere in the area." if proved else "at the study's points.")
    return Section("Where coverage is weakest", [lead, *map_charts(grid, panels, caption)])


def worst_loss_section(study: Study, design: Design) -> Section:
    gap, section = design.degraded_gap, Section("If satellites fail")
    if design.removed and design.degraded_max_revisit_h:
        which = f"satellite{'s' if len(design.removed) > 1 else ''} {listed(list(map(str, design.removed)))}"
        over_area = design.over_area.get(DEGRADED_MAX_REVISIT.key)
        sure = design.degraded_exact and over_area != "found"
        section.parts.append(
            f"The worst loss {'' if sure else 'that was found '}is of {which}. It leaves "
            f"{place_name(study, gap)} uncovered for {hours(design.degraded_max_revisit_h)}."
            + (" No place in the area waits longer." if sure and over_area else "")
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
        f"The time around the worst gap, at {place_name(study, gap)}. Passes have their launch's "
        "colour. Those of lost satellites are red, as is the gap that they leave."
    )
    return Chart([panel], caption, height_px=130 + 7 * min(max(len(colours), 10), 50))
