"""One web page about a design, for someone who will not run Orbitpool."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from orbitpool.evaluation.design import Design
from orbitpool.metrics.size import COST, LAUNCHES, PLANES
from orbitpool.missions.earth.analyses.booked import flying
from orbitpool.missions.earth.analyses.breakdown import YEARS
from orbitpool.missions.earth.analyses.chance import ASSUMPTIONS, CAUSES, ByCause, by_cause, chance_of
from orbitpool.missions.earth.analyses.choice import (
    best_of_each_size,
    leading_first,
    traded_metrics,
)
from orbitpool.missions.earth.analyses.compare import side_by_side
from orbitpool.missions.earth.analyses.coverage import coverage_section, worst_loss_section
from orbitpool.missions.earth.analyses.dispersions import DISPERSIONS
from orbitpool.missions.earth.analyses.grid_refinement import GRID_REFINEMENT
from orbitpool.missions.earth.analyses.losses import LAUNCH_LOST, REQUIRED_WORST
from orbitpool.missions.earth.analyses.manifest_section import MANIFEST
from orbitpool.missions.earth.analyses.summary import score_notes
from orbitpool.missions.earth.analyses.why import WHY
from orbitpool.missions.earth.exports.idle import idle_settings
from orbitpool.missions.earth.exports.opening import opening, own_chances
from orbitpool.missions.registry import kind_of
from orbitpool.present.analysis import Analysis, Subject, notes_of
from orbitpool.present.figures import cards
from orbitpool.present.findings import Findings
from orbitpool.present.fronts import front_section
from orbitpool.present.kept import Kept, letters, name_in
from orbitpool.present.page import render
from orbitpool.present.progress import Progress
from orbitpool.present.sections import Note, Section
from orbitpool.present.sensors import sensor_words
from orbitpool.present.wording import count, span
from orbitpool.stopping import two_at_a_time
from orbitpool.study import Study
from orbitpool.units import DAY_S, YEAR_DAYS

_TOPICS = ("stations", "losses", "targets", "years", "hold")
_MOST_PASSES_FOR_ALL = 2e7
"""The most passes for a report with every analysis. A larger design gets only the headline ones."""


def report_html(
    study: Study,
    designs: Sequence[Design],
    index: int,
    kept: Sequence[Kept],
    study_text: str,
    findings: Findings,
) -> str:
    design = designs[index]
    # A lone design may be the user's own, and not a search's answer.
    front = designs if len(designs) > 1 or findings != Findings() else ()
    subject = Subject(study, design, study.loss.fraction, front=front, findings=findings)
    is_large = design.passes >= _MOST_PASSES_FOR_ALL
    standard = [each for each in study.reported_metrics if each.standard]
    mapped = [each for each in dict.fromkeys([*standard, *traded_metrics(study)]) if each.at_points]
    left_out: list[Analysis[Any]] = [ASSUMPTIONS, CAUSES]
    if design.launches > 1:  # "Why this design" has the loss of every launch.
        left_out.append(LAUNCH_LOST)
    if not study.lifetime.mission_years and study.window_s <= YEAR_DAYS * DAY_S:  # One year is the scores.
        left_out.append(YEARS)
    if not study.region.has_area:
        left_out.append(GRID_REFINEMENT)
    analyses = [
        each
        for each in kind_of(study).analyses()
        if each.topic in _TOPICS and each not in left_out and (each.headline or not is_large)
    ]
    steps: list[tuple[str, Callable[[], Any]]] = [
        (CAUSES.title, partial(_quick_chance if is_large else by_cause, study, design)),
        ("Each requirement's chance", partial(own_chances, study, design, is_large)),
        (WHY.title, partial(WHY.section, replace(subject, quick=is_large))),
        (MANIFEST.title, partial(MANIFEST.section, subject)),
        ("The maps", partial(coverage_section, study, design, mapped)),
        ("The worst loss", partial(worst_loss_section, study, design)),
        *((each.title, partial(each.work, subject)) for each in analyses),
    ]
    progress = Progress(len(steps) + 1)
    done = two_at_a_time([partial(progress.step, *each) for each in steps])
    causes, chances, why, booked, covered, worst, *found = done
    results = dict(zip(analyses, found, strict=True))
    notes = [each.note for each in kept if each.design == design and each.note]
    sections = [
        opening(
            study,
            design,
            causes,
            chances,
            spreads=results.get(DISPERSIONS, ()),
            worst=results.get(REQUIRED_WORST),
        ),
        Section(why.title, [*notes, *why.parts]),
        *([front_section(designs, index, COST, traded_metrics(study))] if len(designs) > 1 else []),
        _alternatives(study, designs, design, kept),
        booked,
        covered,
        Section(CAUSES.title, [] if is_large else CAUSES.parts(subject, causes)),
        worst,
        *(Section(each.title, each.parts(subject, result)) for each, result in results.items()),
    ]
    cautions = [note.text for note in (*score_notes(study, design), *notes_of(sections))]
    sections = [
        Section(each.title, [*parts])
        for each in sections
        if (parts := [part for part in each.parts if not isinstance(part, Note)])
    ]
    points, existing = count(len(study.region.coordinates), "point"), flying(design) - design.satellites
    bought = f"{count(len(design.planes), 'plane')} from {count(design.launches, 'launch')}"
    about = (
        f"{_name(designs, design, kept)}{f', a Walker {design.pattern}' if design.pattern else ''}: "
        f"{bought if design.planes else 'nothing is bought'}"
        f"{f', beside {existing:,} satellites in orbit' if existing else ''}. Scored over "
        f"{f'{study.region.name} ({points})' if study.region.name else points} for "
        f"{span(study.window_s / DAY_S)} "
        f"from {design.epoch:%Y-%m-%d %H:%M} UTC."
    )
    shown = [each for each in leading_first(study, study.reported_metrics) if each not in (PLANES, LAUNCHES)]
    page = partial(
        render,
        study,
        about,
        cards(design, shown),
        cautions,
        [*sections, _model(study, design)],
        idle_settings(study),
        study_text,
    )
    return progress.step("Drawing the charts", page)


def _quick_chance(study: Study, design: Design) -> ByCause | None:
    chance = chance_of(study, design, quick=True)
    return chance and ByCause(chance, {}, {})


def _name(designs: Sequence[Design], design: Design, kept: Sequence[Kept]) -> str:
    numbered = f"Design {designs.index(design)}" if design in designs else "Pinned design"
    return name_in(kept, design) or numbered


def _alternatives(study: Study, designs: Sequence[Design], design: Design, kept: Sequence[Kept]) -> Section:
    """Compare the design with the pinned ones, or else with the best of the neighbouring sizes."""
    unused = (each for each in letters() if all(each != own.letter for own in kept))
    pins = {each.design: f"{each.letter or next(unused)}: " for each in kept if each.pinned}
    others = [each for each in pins if each != design]
    if not others:
        best = [designs[index] for index in best_of_each_size(study, designs)]
        others = [each for each in best if each.satellites < design.satellites][-1:]
        others += [each for each in best if each.satellites > design.satellites][:2]
    # The design stands first in each table, so that any number of pins fit the page.
    named = [(f"{pins.get(design, '')}{_name(designs, design, kept)} (this design)", design)]
    named += [(pins.get(each, "") + _name(designs, each, kept), each) for each in others]
    tables = (dict([named[0], *named[first : first + 4]]) for first in range(1, len(named), 4))
    return Section("Alternatives", [side_by_side(study, columns) for columns in tables])


def _model(study: Study, design: Design) -> Section:
    kinds = dict.fromkeys(plane.spacecraft for plane in design.all_planes)
    points = [
        f"{kind or 'A satellite'} sees a point {sensor_words(study.spacecraft_of(kind).sensor)}."
        for kind in kinds
    ]
    if study.access.fold > 1:
        points.append(f"A point is covered while {study.access.fold} satellites see it.")
    if design.over_area:
        points.append("Longest gaps are sought all over the area. Means and percentiles are over its grid.")
    if any(plane.repeat for plane in design.all_planes):
        points.append("The scores allow for each held ground track to be anywhere within its tolerance.")
    points += [
        "Responses and looks a day are expectations under cloud that persists. Gaps are those of a clear sky."
        if design.under_cloud
        else "Cloud is ignored.",
        "Terrain, slewing and power are ignored. "
        + (
            "A contact of any length sends all that is stored."
            if study.downlink.listed
            else "So is the downlink."
        ),
        "The time-average gap (TAG) is the sum of the squared gaps, divided by the span. "
        "Gaps at its ends count, cut there.",
        "Orbits are Brouwer mean elements that drift under J2, J2 squared and J4. "
        + (
            "Those that are not held sink under drag and tilt under the Sun, and their spacing is one "
            "random draw."
            if any(plane.decay for plane in design.all_planes)
            else "Altitude and spacing are taken as held."
        ),
        "No delta-v is spent."
        if not any(study.spacecraft_of(kind).bus.can_maneuver for kind in kinds)
        else "Delta-v pays for the transfer, spreading out, holding the orbit, and disposal."
        if study.lifetime.mission_years
        else "Delta-v pays for the transfer alone. None is kept for spreading out, for drag or for disposal.",
        "Lifetimes depend on the Sun's activity and the drag area, and are estimates.",
        "Cost is the satellites and their launches"
        + (
            "; the life-cycle cost adds the rest."
            if study.cost.has_programme
            else ", without development or operations."
        ),
        "The search is heuristic: better designs may exist.",
    ]
    return Section("Assumptions", [points])
