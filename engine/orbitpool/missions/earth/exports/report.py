"""One web page about a design, for someone who will not run Orbitpool."""

from collections.abc import Sequence

from orbitpool.evaluation.design import Design
from orbitpool.io.atlas import GLOBAL
from orbitpool.io.flags import launch_flags
from orbitpool.missions.earth.analysis import durability, losses
from orbitpool.missions.earth.analysis.booked import booked_offers
from orbitpool.missions.earth.analysis.coverage import coverage_map, flying, timeline
from orbitpool.missions.earth.analysis.finer import Finer, finer_scores
from orbitpool.missions.earth.analysis.manifest import ManifestRow, manifest
from orbitpool.missions.earth.exports import plots
from orbitpool.missions.earth.exports.report_durability import build_up_section, decline, durability_section
from orbitpool.missions.earth.exports.report_manifest import booking_section, manifest_section
from orbitpool.present.page import Card, Plot, Section, render
from orbitpool.present.palette import plane_colours
from orbitpool.present.plots import front as front_plot
from orbitpool.present.wording import count, money, place
from orbitpool.study import Study
from orbitpool.units import HOUR_S

_TIMELINE_H = 72
_COARSE = 1.1
"""A max revisit this many times as long on a finer grid gets a caution."""


def report_html(study: Study, designs: Sequence[Design], index: int) -> str:
    design = designs[index]
    rows = manifest(study, design)
    cautions = _cautions(study, design, rows)
    sections = [_front(designs, index)] if len(designs) > 1 else []
    if rows:
        sections += [booking_section(study, design), manifest_section(study, design, rows)]
    finer = finer_scores(study, design)
    sections += [_coverage(study, design, finer), _losses(study, design)]
    if finer and finer.max_revisit_h > _COARSE * design.max_revisit_h:
        cautions.append(
            f"The figures above are for the study's points. Between them, max revisit reaches "
            f"{finer.max_revisit_h:.2f} h."
        )
    if rows and (study.deployment.days or any(launch.date for launch in study.launches.offers)):
        sections.append(build_up_section(study, design))
    if study.lifetime.mission_years:
        months = durability.monthly_revisit(study, design)
        sections.append(durability_section(study, design, months))
        cautions += decline(design, months)
    points = count(len(study.region.coordinates), "point")
    about = (
        f"Design {index}{f' (Walker {design.pattern})' if design.pattern else ''}, scored over "
        f"{f'{study.region.name} ({points})' if study.region.name else points} for {_days(study.days)} "
        f"from {design.epoch:%Y-%m-%d %H:%M} UTC."
    )
    return render(study, about, _cards(study, design), cautions, [*sections, _model(study)], _idle(study))


def _idle(study: Study) -> list[str]:
    """The settings that play no part in this study."""
    idle = ["fleet.planes"] * (not study.fleet.planes) + ["loss.fraction"] * (study.loss.count is not None)
    idle += (
        ["launches", "cost.rideshare_usd_kg"]
        if study.mission == "walker"
        else ["walker", "cost.dedicated_usd"]
    )
    if not study.lifetime.mission_years:
        idle += ["lifetime.disposal_years", "lifetime.spread_days"]
    return idle + ["region.spacing_km"] * (study.region.outline is None and study.region.name != GLOBAL)


def _cards(study: Study, design: Design) -> list[Card]:
    existing, lost = flying(design) - design.satellites, study.loss.lost(flying(design))
    fleet = f"In {count(len(design.planes), 'plane')}, from {count(design.launches, 'launch')}"
    return [
        Card(
            "Satellites", f"{design.satellites:,}", fleet + f", beside {existing:,} in orbit" * bool(existing)
        ),
        Card("Cost", money(design.cost_usd), "To build and launch"),
        Card("Mean TAG", f"{design.mean_tag_h:.2f} h", "Time-average gap: twice the mean wait for a view"),
        Card("Max revisit", f"{design.max_revisit_h:.2f} h", "The longest gap at any point"),
        Card(
            "Degraded max revisit",
            f"{'' if design.degraded_exact else '≥ '}{design.degraded_max_revisit_h:.2f} h",
            f"After the worst loss of {count(lost, 'satellite')}, over {_loss_days(study)}",
        ),
    ]


def _days(days: float) -> str:
    return f"{days:g} day{'s' * (days != 1)}"


def _loss_days(study: Study) -> str:
    return _days(min(study.loss.days, study.days))


def _cautions(study: Study, design: Design, rows: list[ManifestRow]) -> list[str]:
    cautions = []
    if design.max_revisit_h * HOUR_S >= study.window_s - 1:
        cautions.append("Part of the region is never covered, so its gap is the whole window.")
    elif design.degraded_max_revisit_h * HOUR_S >= study.loss_window_s - 1:
        cautions.append("After the worst loss, part of the region is never covered.")
    if not design.degraded_exact:
        bound_h = design.degraded_bound_h
        cautions.append(
            f"A time limit cut the search for the worst loss short. It may reach {bound_h:.2f} h."
        )
    names = booked_offers(study, design)
    flags = launch_flags(study)
    cautions += [
        f"Launch {name}: {flag}."
        for name in flags
        for flag in flags[name]
        if name in names and flag.startswith(("stale", "debris"))  # The manifest answers for the other flags.
    ]
    cautions += [
        f"A plane from {row.launch}: {text}" for row in rows for text in (*row.problems, *row.warnings)
    ]
    return list(dict.fromkeys(cautions))


def _front(designs: Sequence[Design], index: int) -> Section:
    scores = {
        "Mean TAG (h)": [design.mean_tag_h for design in designs],
        "Max revisit (h)": [design.max_revisit_h for design in designs],
        "Degraded max revisit (h)": [design.degraded_max_revisit_h for design in designs],
    }
    svg = front_plot("Cost ($M)", [design.cost_usd / 1e6 for design in designs], scores, index)
    caption = (
        f"The {len(designs):,} best trade-offs that the search found. This design is blue; lower is better."
    )
    return Section("What the money buys", [Plot(svg, caption)])


def _coverage(study: Study, design: Design, finer: Finer | None) -> Section:
    gap = design.longest_gap
    lead = (
        f"The longest gap, {design.max_revisit_h:.2f} h, is at {place(gap.lat_deg, gap.lon_deg)}, and opens "
        f"{gap.start_h:,.1f} h after the epoch."
    )
    svg = plots.coverage(coverage_map(study, design), study.region, design.degraded_gap)
    caption = "Darker is worse. The last map has each point's own worst loss, and rings the worst of all."
    lead = lead if design.max_revisit_h else "Coverage never breaks at the study's points."
    if finer:
        lead += (
            f" On a finer grid of {finer.points:,} points, mean TAG is {finer.mean_tag_h:.2f} h, max revisit "
            f"{finer.max_revisit_h:.2f} h, and degraded max revisit {finer.degraded_max_revisit_h:.2f} h."
        )
    return Section("Where coverage is weakest", [lead, Plot(svg, caption)])


def _losses(study: Study, design: Design) -> Section:
    gap, section = design.degraded_gap, Section("If satellites fail")
    if design.removed and design.degraded_max_revisit_h:
        which = f"satellite{'s' * (len(design.removed) > 1)} {', '.join(map(str, design.removed))}"
        section.parts.append(
            f"The worst loss is of {which}. It leaves {place(gap.lat_deg, gap.lon_deg)} uncovered for "
            f"{design.degraded_max_revisit_h:.2f} h."
        )
    if design.launches > 1:
        launch, case = losses.worst_launch_loss(study, design)
        section.parts.append(
            f"The launch whose failure would matter most is {launch}. "
            f"Without it, max revisit over {_loss_days(study)} is {case.max_revisit_h:.2f} h."
        )
    curve = losses.loss_curve(study, design)
    caption = f"The longest gap over {_loss_days(study)}, with the study's number of losses in red. "
    exact = all(each.exact for each in curve)
    caption += "Each figure is exact." if exact else "A time limit left some figures as lower bounds."
    svg = plots.losses(curve, study.loss.lost(flying(design)))
    section.parts.extend([_timeline(study, design), Plot(svg, caption)])
    return section


def _timeline(study: Study, design: Design) -> Plot:
    gap, window_h = design.degraded_gap, study.loss_window_s / HOUR_S
    length_h = min(max(_TIMELINE_H, 2 * (gap.end_h - gap.start_h)), window_h)
    start_h = min(max((gap.start_h + gap.end_h - length_h) / 2, 0), window_h - length_h)
    planes = zip(design.all_planes, plane_colours(study, design), strict=True)
    colours = [colour for plane, colour in planes for _ in range(plane.satellites)]
    line = timeline(study, design, (gap.lat_deg, gap.lon_deg), design.removed)
    return Plot(
        plots.timeline(line, colours, design.removed, gap, (start_h, start_h + length_h)),
        f"The time around the worst gap, at {place(gap.lat_deg, gap.lon_deg)}. Passes have their launch's "
        "colour. Those of lost satellites are red, as is the gap that they leave. Nights are shaded.",
    )


def _model(study: Study) -> Section:
    access = study.access
    limits = [f"at least {access.min_elevation_deg:g}° above the horizon"]
    if study.max_range_km:
        limits.append(f"within {study.max_range_km:,.0f} km")
    if access.max_off_nadir_deg:
        limits.append(f"looking at most {access.max_off_nadir_deg:g}° from straight down")
    light = "by day or night"
    if access.min_sun_elevation_deg is not None:
        light = f"with the Sun at {access.min_sun_elevation_deg:g}° or higher"
    who = "a satellite is" if access.fold == 1 else f"{access.fold} satellites are"
    points = [
        f"A point is covered while {who} {' and '.join(limits)}, {light}. "
        "Cloud, terrain, slewing, power and downlink are ignored.",
        "The time-average gap (TAG) is the sum of the squared gaps, divided by the window. "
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
