"""Satellites that the scores take as held, though drag may bring them down."""

import math
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.flying import existing_planes
from orbitpool.metrics.revisit import AS_BUILT
from orbitpool.missions.earth.analyses.formatting import EarthSubject, in_prose, names
from orbitpool.missions.earth.analyses.over_area import (
    Case,
    CaseScores,
    extent_json,
    extent_words,
    scored_like,
    with_worst_places,
)
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drag import YEAR_S
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.time import J2000
from orbitpool.present.analysis import Analysis
from orbitpool.present.sections import Keyed, Note, Part, Table
from orbitpool.present.wording import count, span
from orbitpool.spacecraft.dv_budget import LOW_ORBIT_KM, StationKeeping
from orbitpool.study import Study
from orbitpool.units import DAY_S, YEAR_DAYS

_QUICK_PASSES = 2e7


class EarlyReentry(NamedTuple):
    plane: Plane
    life_days: float
    """Days from the start of scoring to re-entry with no thrust; negative if it is down by then."""


def _keepings(study: Study) -> Callable[[str | None, datetime], StationKeeping]:
    """Return a cached function that gives the drag model for a kind of spacecraft from a date."""
    return cache(lambda kind, since: StationKeeping.of(study, study.spacecraft_of(kind).bus, since))


def _decay(study: Study, plane: Plane, keeping: StationKeeping, before_s: float = 0.0) -> EarlyReentry | None:
    """Return the decay of `plane`, uncontrolled from `before_s` before the start, if it re-enters in time."""
    if plane.decay or plane.a_km * (1 - plane.e) - EARTH.radius_km >= LOW_ORBIT_KM:
        return None
    life_s = YEAR_S * keeping.life_years(plane.elements, most=(before_s + study.window_s) / YEAR_S) - before_s
    return EarlyReentry(plane, life_s / DAY_S) if life_s < plane.working_s(study.window_s)[1] else None


def decays_in_orbit(study: Study, planes: Sequence[Plane]) -> list[EarlyReentry]:
    """Return the planes already in orbit that re-enter within the span. `planes` are their starting orbits.

    Each decays from its own epoch with no thrust, since the propellant that it has left is not known.
    """
    start, keeping, found = study.start, _keepings(study), []
    for given, plane in zip(study.fleet.planes, planes, strict=False):
        since = given.holds_at or max(study.undated_epoch(start), given.in_service_from or J2000)
        month = datetime(since.year, since.month, 1, tzinfo=UTC)
        found.append(_decay(study, plane, keeping(plane.spacecraft, month), (start - since).total_seconds()))
    return list(filter(None, found))


def decays_bought(study: Study, design: Design) -> list[EarlyReentry]:
    """Return the bought planes that re-enter within the span, since a full tank cannot offset their drag."""
    found = []
    for plane in design.planes if study.lifetime.mission_years else ():
        from_s, until_s = plane.working_s(study.mission_s)
        bus = study.spacecraft_of(plane.spacecraft).bus
        own = StationKeeping.of(study, bus, design.epoch + timedelta(seconds=from_s), until_s - from_s)
        if own.hold_m_s(plane.elements, 0.0) > bus.spendable_m_s:
            found.append(_decay(study, plane, own, -from_s))
    return list(filter(None, found))


def decays_unheld(study: Study, design: Design) -> list[EarlyReentry]:
    """Return the bought planes that come down within a year, if no mission length pays for holding them."""
    if study.lifetime.mission_years:
        return []
    keeping = _keepings(study)
    lives = (
        (plane, keeping(plane.spacecraft, design.epoch).life_years(plane.elements))
        for plane in design.planes
        if not plane.decay
    )
    return [EarlyReentry(plane, years * YEAR_DAYS) for plane, years in lives if years < 1]


def scores_without(study: Study, design: Design, decays: Sequence[EarlyReentry]) -> CaseScores:
    """Score the whole span as though the decaying planes had never flown."""
    gone = {decay.plane for decay in decays}
    left = [plane for plane in design.all_planes if plane not in gone]
    measured = Evaluator(with_worst_places(study, design), AS_BUILT).measure(left)
    (found,) = scored_like(study, design, [Case(left, measured)])
    return found.at_least(design.longest_gap, design.max_revisit_h)


def coming_down(study: Study, decays: Sequence[EarlyReentry], which: str) -> str:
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


def left_alone(study: Study, in_orbit: Sequence[EarlyReentry]) -> str:
    """Word the decay of the fleet in orbit. It assumes the study's mass and area, not a TLE's drag term."""
    return (
        "With no thrust, and the drag of this study's spacecraft, "
        f"{coming_down(study, in_orbit, 'already in orbit')}."
    )


def decay_warning(study: Study) -> str | None:
    """Return a warning if the search will count on satellites in orbit that may re-enter."""
    if not (decays := decays_in_orbit(study, existing_planes(study))):
        return None
    return (
        f"{left_alone(study, decays)} The scores count every satellite to the end, so take out of [fleet] "
        'any that will not hold its altitude, or give its kind of spacecraft keeping = "none".'
    )


class _Found(NamedTuple):
    in_orbit: list[EarlyReentry]
    bought: list[EarlyReentry]
    without: CaseScores | None
    """The scores without the decaying planes, or None if that would take too long."""


def _work(subject: EarthSubject) -> _Found | None:
    study, design = subject.study, subject.design
    in_orbit, bought = decays_in_orbit(study, design.existing_planes), decays_bought(study, design)
    if not in_orbit and not bought:
        return None
    slow = subject.quick and design.passes > _QUICK_PASSES
    return _Found(in_orbit, bought, None if slow else scores_without(study, design, [*in_orbit, *bought]))


def _parts(subject: EarthSubject, found: _Found | None) -> list[Part]:
    if found is None:
        return []
    said = []
    if found.in_orbit:
        said.append(left_alone(subject.study, found.in_orbit))
    if found.bought:
        said.append(f"{coming_down(subject.study, found.bought, 'that cannot hold altitude')}.")
    said.append("The scores count every satellite to the end.")
    if found.without:
        scores, _, over_area = found.without
        said.append(f"Without those, {in_prose(AS_BUILT, scores)}.{extent_words(over_area)}")
    return [Note(" ".join(said))]


def _to_json(subject: EarthSubject, found: _Found | None) -> dict[str, Any] | None:
    return found and {
        "planes": [
            {"launch": plane.launch, "satellites": plane.satellites, "bought": bought, "life_days": life_days}
            for bought, decays in ((False, found.in_orbit), (True, found.bought))
            for plane, life_days in decays
        ],
        "without": found.without and found.without.scores | extent_json(found.without.over_area),
        "scored_days": subject.design.scored_days,
    }


def _unheld(subject: EarthSubject, decays: list[EarlyReentry]) -> list[Part]:
    if not decays:
        return []
    design, satellites = subject.design, sum(decay.plane.satellites for decay in decays)
    keyed = dict(zip(design.all_planes, names(subject), strict=True))
    rows: list[list[str | Keyed]] = [
        [keyed[plane], f"{plane.satellites:,}", f"{design.epoch + timedelta(days=life_days):%Y-%m-%d}"]
        for plane, life_days in sorted(decays, key=lambda decay: decay.life_days)
    ]
    text = (
        f"Drag brings {count(len(decays), 'plane')} down within a year, with {satellites:,} of the "
        f"{count(design.satellites, 'satellite')} bought. Every figure of coverage counts them as staying "
        "up. Set lifetime.mission_years to pay for holding them."
    )
    return [Note(text), Table(("Launch", "Sats", "Comes down around"), rows)]


def _unheld_json(_: EarthSubject, decays: list[EarlyReentry]) -> list[dict[str, Any]]:
    return [
        {"launch": plane.launch, "satellites": plane.satellites, "life_days": life_days}
        for plane, life_days in decays
    ]


UNHELD = Analysis(
    "With no thrust against drag",
    "hold",
    "Will it hold?",
    lambda at: decays_unheld(at.study, at.design),
    _unheld,
    _unheld_json,
    "unheld",
)


DECAY = Analysis("Do they stay up?", "hold", "Will it hold?", _work, _parts, _to_json, "decay", headline=True)
