"""What a design loses when launches slip, move or are cancelled, and the study whose answer repairs it."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from orbitpool.errors import InputError, nearest, shown
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.scoring import score_planes
from orbitpool.metrics.size import COST
from orbitpool.missions.earth.analyses.booked import as_scored, booked_offers
from orbitpool.missions.earth.analyses.choice import traded_metrics
from orbitpool.missions.earth.rideshare.refly import reflown, slipped_launch, with_launches
from orbitpool.orbits.bodies import EARTH
from orbitpool.present.figures import cautious
from orbitpool.study import Launch, Study

RESTORED_WITHIN = 0.05
"""In a study with no requirements, a repair brings each traded metric back to within this share."""
MOVABLE = ("altitude_km", "a_km", "e", "i_deg", "raan_deg")


class Replan(NamedTuple):
    study: Study
    """With the launches as they now are."""
    before: Design
    after: Design | None
    """The same seats, with their routes planned again. None if no satellite is left."""
    goal: Study
    """`study` with the seats that are left kept, and what must be restored as requirements."""
    repair: Design | None = None
    """The cheapest design found that meets them, or else the nearest."""


def _named(study: Study, name: str) -> Launch:
    offers = {launch.name.casefold(): launch for launch in study.launches.offers}
    exact = [launch for launch in study.launches.offers if launch.name == name]
    if found := exact[0] if exact else offers.get(name.strip().casefold()):
        return found
    hint = (
        f"Did you mean {offers[meant].name!r}?"
        if (meant := nearest(name, offers))
        else "Give one from its list."
    )
    raise InputError(f"The study has no launch named {shown(name)}. {hint}")


def with_changes(
    study: Study,
    design: Design,
    slips: Mapping[str, float],
    moves: Mapping[str, Mapping[str, float]],
    cancelled: Collection[str],
) -> Study:
    """`slips` are in days, and `moves` give new values for any of `MOVABLE`. Each is by a launch's name.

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
    """`design`, which was made for `before`, on the launches of `study`."""
    if (
        len(booked_offers(before, design)) < len({plane.launch for plane in design.planes})
        or not design.planes
    ):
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
