"""One web page about a design, for someone who will not run Orbitpool."""

from collections.abc import Sequence
from functools import partial

from orbitpool.evaluation.design import Design
from orbitpool.metrics.size import COST, LAUNCHES, PLANES
from orbitpool.missions.earth.analyses.answer import answer_parts, gain_sentence
from orbitpool.missions.earth.analyses.booked import as_scored, flying
from orbitpool.missions.earth.analyses.chance import ASSUMPTIONS, CAUSES, ByCause, by_cause, chance_of
from orbitpool.missions.earth.analyses.choice import (
    best_of_each_size,
    cheapest_that_meets,
    leading_first,
    preferred,
    traded_metrics,
)
from orbitpool.missions.earth.analyses.compare import side_by_side
from orbitpool.missions.earth.analyses.coverage import coverage_section, worst_loss_section
from orbitpool.missions.earth.analyses.formatting import figures
from orbitpool.missions.earth.analyses.losses import metrics_after_losses, without_each_launch
from orbitpool.missions.earth.analyses.manifest_section import MANIFEST
from orbitpool.missions.earth.analyses.summary import score_notes
from orbitpool.missions.earth.exports.opening import opening
from orbitpool.missions.registry import kind_of
from orbitpool.present.analysis import Subject, notes_of
from orbitpool.present.figures import cards, heading
from orbitpool.present.findings import Findings
from orbitpool.present.fronts import front_section
from orbitpool.present.kept import Kept, letters
from orbitpool.present.page import render
from orbitpool.present.sections import Note, Part, Section, Table
from orbitpool.present.sensors import sensor_words
from orbitpool.present.wording import count, launch, money, span
from orbitpool.spacecraft.cost import PriceList, loads_of
from orbitpool.stopping import two_at_a_time
from orbitpool.study import Study
from orbitpool.units import DAY_S

_TOPICS = ("stations", "losses", "targets", "years", "hold")
_MOST_VALUED = 12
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
    subject = Subject(study, design, study.loss.fraction)
    mapped = list(
        dict.fromkeys([*(each for each in study.reported_metrics if each.standard), *traded_metrics(study)])
    )
    if design.passes < _MOST_PASSES_FOR_ALL:
        causes = by_cause(study, design)
    else:
        chance = chance_of(study, design, quick=True)
        causes = chance and ByCause(chance, {}, {})
    sections = [opening(study, design, causes), _why(study, designs, design, kept, findings)]
    sections += [front_section(designs, index, COST, traded_metrics(study))] if len(designs) > 1 else []
    analyses = [
        each
        for each in kind_of(study).analyses()
        if each.topic in _TOPICS
        and each is not ASSUMPTIONS
        and (each.headline or design.passes < _MOST_PASSES_FOR_ALL)
    ]
    sections += [_alternatives(study, designs, design, kept), MANIFEST.section(subject)]
    tried = Section(CAUSES.title, CAUSES.parts(subject, causes))
    sections += two_at_a_time(
        [
            partial(coverage_section, study, design, [each for each in mapped if each.at_points]),
            partial(worst_loss_section, study, design),
            *(partial(each.section, subject) if each is not CAUSES else lambda: tried for each in analyses),
        ]
    )
    cautions = [note.text for note in (*score_notes(study, design), *notes_of(sections))]
    sections = [
        Section(each.title, [*parts])
        for each in sections
        if (parts := [part for part in each.parts if not isinstance(part, Note)])
    ]
    points, existing = count(len(study.region.coordinates), "point"), flying(design) - design.satellites
    bought = f"{count(len(design.planes), 'plane')} from {count(design.launches, 'launch')}"
    about = (
        f"{_name(designs, design, kept)}{f' (Walker {design.pattern})' if design.pattern else ''}: "
        f"{bought if design.planes else 'nothing is bought'}"
        f"{f', beside {existing:,} satellites in orbit' if existing else ''}. Scored over "
        f"{f'{study.region.name} ({points})' if study.region.name else points} for "
        f"{span(study.window_s / DAY_S)} "
        f"from {design.epoch:%Y-%m-%d %H:%M} UTC."
    )
    shown = [each for each in leading_first(study, study.reported_metrics) if each not in (PLANES, LAUNCHES)]
    return render(
        study,
        about,
        cards(design, shown),
        cautions,
        [*sections, _model(study, design)],
        _idle(study),
        study_text,
    )


def _name(designs: Sequence[Design], design: Design, kept: Sequence[Kept]) -> str:
    numbered = f"Design {designs.index(design)}" if design in designs else "Pinned design"
    return next((each.name for each in kept if each.design == design and each.name), numbered)


def _why(
    study: Study, designs: Sequence[Design], design: Design, kept: Sequence[Kept], findings: Findings
) -> Section:
    parts: list[Part] = [each.note for each in kept if each.design == design and each.note]
    cheapest = cheapest_that_meets(designs)
    if design.meets and not design.planes:
        parts.append("The fleet in orbit meets the requirements, so nothing need be bought.")
    elif design == cheapest and len(designs) > 1:
        parts.append(f"It is the cheapest of the {len(designs):,} designs found that meet the requirements.")
    elif cheapest and design.meets and design != cheapest:
        parts.append(
            f"It meets the requirements, for {money(design.cost_usd - cheapest.cost_usd)} more than the "
            "cheapest that does."
        )
    elif len(designs) > 1 and design == preferred(study, designs) and design.meets is None:
        parts.append(
            f"Of the {len(designs):,} designs found, it best balances the size of the fleet against coverage."
        )
    parts += _worth(study, design)
    if findings.in_orbit and design.planes:
        parts.append(gain_sentence(study, design, findings.in_orbit))
    # A lone design may be the user's own, and not a search's answer.
    searched = len(designs) > 1 or findings != Findings()
    return Section("Why this design", [*parts, *(answer_parts(study, designs, findings) if searched else ())])


def _worth(study: Study, design: Design) -> list[Part]:
    """Tabulate what each booked launch costs, and what the scores would be without it."""
    if not 1 < design.launches <= _MOST_VALUED or design.passes > _MOST_PASSES_FOR_ALL:
        return []
    metrics, prices = metrics_after_losses(study)[:2], PriceList(as_scored(study, design), design.dedicated)
    whole = {each.key: design.value(each.key) for each in metrics}
    rows = [["With every launch", f"{design.satellites:,}", money(design.cost_usd), *figures(metrics, whole)]]
    for name, case in without_each_launch(study, design, study.window_s).items():
        left = [plane for plane in design.planes if plane.booked_on != name]
        size, usd = sum(plane.satellites for plane in left), prices.cost_usd(loads_of(study, left))
        rows.append([f"Without {launch(name)}", f"{size:,}", money(usd), *figures(metrics, case.scores)])
    caption = f"What each launch is worth, over {span(study.window_s / DAY_S)}"
    return [Table(["", "Satellites", "Cost", *map(heading, metrics)], rows, caption)]


def _alternatives(study: Study, designs: Sequence[Design], design: Design, kept: Sequence[Kept]) -> Section:
    """Compare the design with the pinned ones, or else with the best of the neighbouring sizes."""
    others = [each.design for each in kept if each.pinned and each.design != design]
    if not others:
        best = [designs[index] for index in best_of_each_size(study, designs)]
        others = [each for each in best if each.satellites < design.satellites][-1:]
        others += [each for each in best if each.satellites > design.satellites][:2]
    # The design stands first in each table, so that any number of pins fit the page.
    named = [
        (f"{at}: {_name(designs, each, kept)}", each)
        for at, each in zip(letters(), [design, *others], strict=False)
    ]
    tables = (dict([named[0], *named[first : first + 4]]) for first in range(1, len(named), 4))
    return Section("Alternatives", [side_by_side(study, columns) for columns in tables])


def _idle(study: Study) -> list[str]:
    """The settings that play no part in this study."""
    is_idle = {
        (
            "downlink.station_names",
            "region.weights",
            "region.names",
            "region.cloud",
            "launches.colour_order",
        ): True,
        ("fleet.planes",): not study.fleet.planes,
        ("loss.fraction",): study.loss.count is not None,
        ("walker", "cost.dedicated_usd"): kind_of(study).uses_launches,
        ("launches", "cost.rideshare_usd_kg"): not kind_of(study).uses_launches,
        ("downlink",): not study.downlink.listed,
        ("days", "loss.days"): study.horizon == "mission",
        ("lifetime.disposal_years", "lifetime.spread_days"): not study.lifetime.mission_years,
        ("satellite.track_tolerance_km",): not study.holds_tracks,
        tuple(f"satellite.{key}" for key in ("thrust_n", "isp_s", "dv_margin", "duty_cycle")): not any(
            kind.bus.can_maneuver for kind in study.kinds_to_buy
        ),
        ("access.cloud_hours",): not study.kinds_under_cloud,
        ("risk",): not study.risk.stated,
        (
            "cost.development_usd",
            "cost.operations_usd",
            "cost.insurance",
            "cost.learning",
        ): not study.cost.has_programme,
        ("region.spacing_km",): not study.region.has_area,
    }
    return [key for keys, idle in is_idle.items() if idle for key in keys]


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
