"""What a design loses when launches slip, move or are cancelled, and the study whose answer repairs it."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from orbitpool.errors import InputError, nearest, shown
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.scoring import score_planes
from orbitpool.metrics.size import COST
from orbitpool.missions.earth.analyses.booked import as_scored, booked_offers
from orbitpool.missions.earth.analyses.choice import leading_first, traded_metrics
from orbitpool.missions.earth.rideshare.refly import reflown, slipped_launch, with_launches
from orbitpool.orbits.bodies import EARTH
from orbitpool.present.figures import cautious, misses, score_table
from orbitpool.present.sections import Note, Part, Section, Table
from orbitpool.present.wording import count, launch, money
from orbitpool.study import Launch, Study

RESTORED_WITHIN = 0.05
"""In a study with no requirements, a repair brings each traded metric back to within this share."""
MOVABLE = ("altitude_km", "a_km", "e", "i_deg", "raan_deg")


class Replan(NamedTuple):
    study: Study
    """The study with its launches as they now are."""
    before: Design
    after: Design | None
    """The same seats, with their routes planned again. None if no satellite is left."""
    goal: Study
    """The study that a repair solves: it keeps the remaining seats, and requires the lost performance."""
    repair: Design | None = None
    """The cheapest design found that meets the goal's requirements, or else the nearest."""


def _named(study: Study, name: str) -> Launch:
    offers = {launch.name.casefold(): launch for launch in study.launches.offers}
    exact = [launch for launch in study.launches.offers if launch.name == name]
    if found := exact[0] if exact else offers.get(name.strip().casefold()):
        return found
    meant = nearest(name, offers)
    hint = f"Did you mean {offers[meant].name!r}?" if meant else "Give one from its list."
    raise InputError(f"The study has no launch named {shown(name)}. {hint}")


def with_changes(
    study: Study,
    design: Design,
    slips: Mapping[str, float],
    moves: Mapping[str, Mapping[str, float]],
    cancelled: Collection[str],
) -> Study:
    """Change launches, by name: `slips` are in days, and `moves` give new values for any of `MOVABLE`.

    A Sun-synchronous launch stays so at a new height, unless the move gives its inclination too.
    """
    study, changed = as_scored(study, design), dict[str, Launch]()
    for name, values in moves.items():
        if unknown := [key for key in values if key not in MOVABLE]:
            raise InputError(f"{shown(unknown[0])} cannot be moved. Give any of {', '.join(MOVABLE)}.")
        keys = {key: value for key, value in values.items() if key != "altitude_km"}
        keys |= {"a_km": EARTH.radius_km + values["altitude_km"]} if "altitude_km" in values else {}
        launch = _named(study, name)
        changed[launch.name] = launch.changed(
            **keys, **({"node_within_deg": 0} if "raan_deg" in keys else {})
        )
    for name, days in slips.items():
        if not abs(days) <= 3660:
            raise InputError(f"A slip of {days:g} days is too long. Give up to 3,660, or cancel the launch.")
        launch = _named(study, name)
        changed[launch.name] = slipped_launch(study, changed.get(launch.name, launch), days)
    for launch in (_named(study, name) for name in cancelled):
        changed[launch.name] = launch.changed(enabled=False)
    # Undated launches must stay where they were, though the start may now be later.
    undated = any(not launch.date for launch in study.launches.offers)
    return with_launches(study, changed, **({"epoch": study.undated_epoch(study.start)} if undated else {}))


def assess(before: Study, design: Design, study: Study) -> Replan:
    """Fly `design`, which was made for `before`, on the launches of `study`, and set the goal of a repair."""
    ridden = {plane.launch for plane in design.planes}
    if not ridden:
        raise InputError("This design buys nothing, so it has no launch to re-plan. Choose another design.")
    if len(booked_offers(before, design)) < len(ridden):
        raise InputError("Only a design whose planes all ride launches on offer can be re-planned.")
    planes = reflown(study, design)
    after = score_planes(study, planes) if planes or study.fleet.planes else None
    seats: Counter[str] = Counter()
    for plane in planes:
        seats[plane.launch] += plane.satellites
    kept = {
        each.name: each.changed(min_seats=seats[each.name])
        for each in study.launches.offers
        if each.name in seats
    }
    limits = {} if design.meets else {
        metric.key: cautious(design, metric) * (1 + RESTORED_WITHIN * (1 if metric.sense == "min" else -1))
        for metric in traded_metrics(before)
    }  # fmt: skip
    named = [metric.key for metric in study.reported_metrics if not metric.standard]
    search = {"objectives": [COST.key], "epsilon": 0.004}
    goal = with_launches(study, kept, requirements=limits, metrics=named, search=search)
    return Replan(study, design, after, goal)


def _seats(design: Design) -> Counter[str]:
    seats: Counter[str] = Counter()
    for plane in design.planes:
        kind = f" ({plane.spacecraft})" if plane.spacecraft else ""
        seats[launch(plane.launch) + kind] += plane.satellites
    return seats


def _unheld(design: Design) -> int:
    return sum(not plane.repeat for plane in design.planes)


def _verdict(found: Replan) -> list[Part]:
    needs, repair, after = found.goal.requirements.listed, found.repair, found.after
    aim = "meets the requirements" if found.before.meets else f"is within {RESTORED_WITHIN:.0%} of the plan"
    if after and not misses(after, needs):
        return [f"With its routes planned again, the design still {aim}. It needs no repair."]
    if repair is None:
        return []
    if missed := misses(repair, needs):
        advice = f"No repair was found that {aim}. Search longer, or raise the limits."
        return [Note(f"{advice} In the nearest: {' '.join(note.text for note in missed)}")]
    more = repair.satellites - (after.satellites if after else 0)
    extra_usd = repair.cost_usd - found.before.cost_usd
    how = f"adds {count(more, 'satellite')}" if more else "moves the planes, and adds no satellite"
    way = "more" if extra_usd > 0 else "less"
    cost = f"{money(abs(extra_usd))} {way} than" if abs(extra_usd) >= 1 else "the same as"
    return [
        f"The cheapest repair found that {aim} {how}. It costs {cost} the plan, with a cancelled launch and "
        "its satellites not paid for."
    ]


def replan_section(found: Replan) -> Section:
    named = {"As planned": found.before, "After the change": found.after, "Repaired": found.repair}
    columns = {name: design for name, design in named.items() if design}
    reported = leading_first(found.study, found.study.reported_metrics)
    metrics = [each for each in reported if each.standard or each.key in found.before.named]
    seats = list(map(_seats, columns.values()))
    rows = [
        [name, *(str(each[name]) for each in seats)]
        for name in dict.fromkeys(name for each in seats for name in each)
    ]
    parts: list[Part] = [
        score_table(dict(columns), metrics, 2),
        Table(["Seats on", *columns], rows),
        *_verdict(found),
    ]
    if found.after and (adrift := _unheld(found.after) - _unheld(found.before)) > 0:
        parts.append(Note(f"After the change, {count(adrift, 'plane')} cannot hold a ground track."))
    if found.after is None:
        parts.insert(0, Note("No satellite of the design is left.", "error"))
    if (later := (found.study.start - found.before.epoch).days) > 0:
        parts.insert(
            0, f"The mission now starts {count(later, 'day')} later, on {found.study.start:%Y-%m-%d}."
        )
    return Section("After the change", parts)
