"""Satellites that the scores count to the end, though drag may bring them down before it."""

import math
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import NamedTuple

from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import existing_planes, scenario_of
from orbitpool.metrics.revisit import AS_BUILT
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Plane
from orbitpool.present.wording import count, span
from orbitpool.spacecraft.drag import YEAR_S
from orbitpool.spacecraft.dv_budget import LOW_ORBIT_KM, StationKeeping
from orbitpool.study import Study
from orbitpool.units import DAY_S, YEAR_DAYS


class Decay(NamedTuple):
    plane: Plane
    life_days: float
    """From the start of scoring, with no thrust. It is negative for one that would be down by then."""


def _keepings(study: Study) -> Callable[[str | None, datetime], StationKeeping]:
    """For a kind of spacecraft, from a date."""
    return cache(lambda kind, since: StationKeeping.of(study, study.spacecraft_of(kind).bus, since))


def _decay(study: Study, plane: Plane, keeping: StationKeeping, before_s: float = 0.0) -> Decay | None:
    """If `plane`, left alone from `before_s` ahead of the start, comes down before the end."""
    if plane.a_km * (1 - plane.e) - EARTH.radius_km >= LOW_ORBIT_KM:
        return None
    life_s = YEAR_S * keeping.life_years(plane.elements, most=(before_s + study.window_s) / YEAR_S) - before_s
    return Decay(plane, life_s / DAY_S) if life_s < study.window_s else None


def decays_in_orbit(study: Study, planes: Sequence[Plane]) -> list[Decay]:
    """Of the study's fleet in orbit, which is `planes` at the start. Each decays from its own epoch.

    How much propellant they have left is not known.
    """
    start, keeping, found = study.start, _keepings(study), []
    for given, plane in zip(study.fleet.planes, planes, strict=False):
        since = given.holds_at or study.undated_epoch(start)
        month = datetime(since.year, since.month, 1, tzinfo=UTC)
        found.append(_decay(study, plane, keeping(plane.spacecraft, month), (start - since).total_seconds()))
    return list(filter(None, found))


def decays_bought(study: Study, design: Design) -> list[Decay]:
    """Those that a full tank cannot hold for the mission. With no mission length, see `decays_unheld`."""
    keeping, found = _keepings(study), []
    for plane in design.planes if study.lifetime.mission_years else ():
        own, tank_m_s = (
            keeping(plane.spacecraft, design.epoch),
            study.spacecraft_of(plane.spacecraft).bus.spendable_m_s,
        )
        if own.budget(plane.elements, 1, 0.0).hold_m_s > tank_m_s:
            found.append(_decay(study, plane, own))
    return list(filter(None, found))


def decays_unheld(study: Study, design: Design) -> list[Decay]:
    """Return the bought planes that come down within a year, if no mission length pays for holding them."""
    if study.lifetime.mission_years:
        return []
    keeping = _keepings(study)
    lives = (
        (plane, keeping(plane.spacecraft, design.epoch).life_years(plane.elements)) for plane in design.planes
    )
    return [Decay(plane, years * YEAR_DAYS) for plane, years in lives if years < 1]


def scores_without(study: Study, design: Design, decays: Sequence[Decay]) -> dict[str, float]:
    """Over the whole span, as though those planes had never flown."""
    gone = {decay.plane for decay in decays}
    left = [plane for plane in design.all_planes if plane not in gone]
    return Evaluator(scenario_of(study, epoch=design.epoch), AS_BUILT).measure(left).scores


def coming_down(study: Study, decays: Sequence[Decay], which: str) -> str:
    satellites = sum(decay.plane.satellites for decay in decays)
    first_days = min(decay.life_days for decay in decays)
    when = "before scoring starts"
    if first_days > 0:
        date = study.start + timedelta(days=first_days)
        when = f"after about {count(math.ceil(first_days), 'day')}, around {date:%Y-%m-%d}"
    return (
        f"{count(satellites, 'satellite')} {which} would not last the {span(study.window_s / DAY_S)} scored: "
        f"{'the first' if satellites > 1 else 'it'} comes down {when}"
    )


def left_alone(study: Study, in_orbit: Sequence[Decay]) -> str:
    """Their own mass and area are not known, so a TLE's drag term may tell otherwise."""
    return (
        "With no thrust, and the drag of this study's spacecraft, "
        f"{coming_down(study, in_orbit, 'already in orbit')}."
    )


def decay_warning(study: Study) -> str | None:
    """What to tell a user whose search will lean on satellites in orbit that may not last."""
    if not (decays := decays_in_orbit(study, existing_planes(study))):
        return None
    return (
        f"{left_alone(study, decays)} The scores count every satellite to the end, so take out of [fleet] "
        "any that will not hold its altitude."
    )
