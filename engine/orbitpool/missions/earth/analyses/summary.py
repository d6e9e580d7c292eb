"""A design's scores and planes, with the cautions that belong beside them."""

from collections.abc import Sequence
from datetime import timedelta

from orbitpool.evaluation.design import Design, Gap
from orbitpool.metrics.registry import METRICS
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.missions.earth.analyses.formatting import gap_extent, place_name
from orbitpool.missions.earth.dates import late_start_warning, start_sentence
from orbitpool.missions.earth.rules import ROUNDING_KM, fleet_problems, orbit_objection
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Plane
from orbitpool.present.figures import misses, requirement_table, score_table
from orbitpool.present.sections import Note, Part, Section, Table
from orbitpool.present.wording import count, hours, listed, moment
from orbitpool.spacecraft.dv_budget import LOW_ORBIT_KM
from orbitpool.study import Study
from orbitpool.units import DAY_S, HOUR_S

_MOST_PLANES = 40
_MOST_OBJECTIONS = 3
_ECCENTRIC = 0.1


def score_notes(study: Study, design: Design) -> list[Note]:
    """Return the cautions that follow from the scores alone, with no further computing."""
    notes = misses(design, study.requirements.listed)
    if design.over_budget:
        notes.append(Note(f"{design.over_budget} Search on, to mend it.", "error"))
    has_survivors = design.satellites > len(design.removed)
    if design.max_revisit_h * HOUR_S >= max(until_s - from_s for from_s, until_s in study.stretches_s) - 1:
        blind = (
            "Part of the region is never covered"
            if design.passes
            else "No satellite ever sees the region, so it is never covered"
        )
        notes.append(Note(f"{blind}. Check the orbits against the sensor's limits."))
    elif design.degraded_max_revisit_h * HOUR_S >= study.loss_window_s - 1 and has_survivors:
        notes.append(Note("After the worst loss, part of the region is never covered."))
    apogees_km = [plane.a_km * (1 + plane.e) for plane in design.planes if plane.e > _ECCENTRIC]
    highest_km = max(apogees_km, default=0) - EARTH.radius_km
    if highest_km > LOW_ORBIT_KM and study.limits.max_apogee_km is None:
        notes.append(
            Note(
                f"A plane climbs to {highest_km:,.0f} km, through the radiation belts and far from the "
                "ground. If that is not meant, set limits.max_apogee_km."
            )
        )
    if design.unknown_nodes:
        notes.append(
            Note(
                f"The node of {listed(design.unknown_nodes)} is not known, and the scores hold only if it "
                'falls as assumed. Ask the broker for it, or see what other nodes give under "Will it hold?".'
            )
        )
    if unproved := [METRICS[key].in_prose for key, how in design.over_area.items() if how == "found"]:
        notes.append(
            Note(
                f"For {listed(unproved)} the figure is the worst found, since it could not be proved over "
                "the whole area. Some place may wait longer."
            )
        )
    if not design.degraded_exact:
        notes.append(
            Note(
                "The time limit cut the search for the worst loss short, so it is only bounded: it may reach "
                f"{hours(design.degraded_bound_h)}. Raise loss.time_limit_s."
            )
        )
    return notes


def rule_notes(study: Study, design: Design) -> list[Note]:
    """Return the broken rules that can be found without planning a transfer. The manifest has them all."""
    objections = [
        f"A plane from {plane.launch}: {objection}."
        for plane in design.planes
        if not plane.decay and (objection := orbit_objection(study.limits, plane.elements, ROUNDING_KM))
    ]
    whole = fleet_problems(study, design.planes, design.dedicated)
    return [Note(text, "error") for text in (*objections[:_MOST_OBJECTIONS], *whole)]


def service_sentence(design: Design) -> str | None:
    """Say how many satellites count as the span begins and ends, if they come, go or sink."""
    planes, span_s = design.all_planes, (design.scored_days or 0.0) * DAY_S
    working = [(plane, *plane.working_s(span_s)) for plane in planes if plane.decay or plane.service]
    if not working:
        return None
    total = sum(plane.satellites for plane in planes)
    late = sum(plane.satellites for plane, from_s, until_s in working if from_s > 0 or until_s <= 0)
    gone = sum(plane.satellites for plane, from_s, until_s in working if until_s < span_s or from_s == span_s)
    said = (
        f"Of {count(total, 'satellite')}, {total - late:,} count at the start and {total - gone:,} at the "
        "end."
    )
    sunk_km = [plane.a_km - plane.orbit_at(span_s).a_km for plane in planes if plane.decay]
    if fallen := sum(plane.satellites for plane in planes if plane.down_s(span_s) <= span_s):
        said += f" Drag brings down {fallen:,}."
    elif sunk_km:
        said += f" Orbits are not held, and sink by up to {max(sunk_km):,.0f} km."
    return said if late or gone or sunk_km else None


def summary(study: Study, designs: dict[str, Design]) -> list[Section]:
    design = next(iter(designs.values()))
    scores = score_table(dict(designs), study.reported_metrics)
    passes = ["Passes", "", *(f"{each.passes:,}" for each in designs.values())]
    parts: list[Part] = [Table(scores.header, [*scores.rows, passes], words=scores.words)]
    if requirements := study.requirements.listed:
        parts.append(requirement_table(design, requirements))
    if changing := service_sentence(design):
        parts.append(changing)
    if design.max_revisit_h > 0:
        parts.append(
            f"Longest gap{gap_extent(design, MAX_REVISIT)}: {_where(study, design, design.longest_gap)}"
        )
    if design.removed:
        harm = (
            f"its gap{gap_extent(design, DEGRADED_MAX_REVISIT)}: {_where(study, design, design.degraded_gap)}"
            if design.degraded_max_revisit_h
            else "it opens no gap"
        )
        parts.append(f"Worst loss: satellites {', '.join(map(str, design.removed))}; {harm}")
    for title, planes in (("Planes", design.planes), ("Already in orbit", design.existing_planes)):
        parts += _planes(f"{title} at {design.epoch:%Y-%m-%d %H:%M} UTC", planes)
    if starts := start_sentence(study):
        parts.append(Note(starts) if late_start_warning(study) else starts)
    notes = (note for each in designs.values() for note in score_notes(study, each))
    return [Section("", [*parts, *dict.fromkeys(notes), *rule_notes(study, design)])]


def _where(study: Study, design: Design, gap: Gap) -> str:
    start, end = (moment(design.epoch + timedelta(hours=at_h)) for at_h in (gap.start_h, gap.end_h))
    return f"{place_name(study, gap)}, from {start} to {end} UTC"


def _planes(caption: str, planes: Sequence[Plane]) -> list[Part]:
    held = any(plane.repeat for plane in planes)
    rows = [
        [
            each.launch + (f" ({each.spacecraft})" if each.spacecraft else ""),
            *(str(each.satellites), f"{each.a_km:.1f}", f"{each.e:.4f}"),
            *(f"{angle:.2f}" for angle in each.elements[2:]),
            *([each.repeat or "no"] if held else []),
        ]
        for each in planes[:_MOST_PLANES]
    ]
    header = ("Launch", "Sats", "a (km)", "e", "i (deg)", "Node", "Perigee", "Anomaly")
    parts: list[Part] = [Table((*header, "Held") if held else header, rows, caption)] if rows else []
    if len(planes) > _MOST_PLANES:
        parts.append(f"... and {len(planes) - _MOST_PLANES:,} more; --json lists them all.")
    return parts
