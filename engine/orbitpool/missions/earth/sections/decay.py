"""Do the satellites stay up for as long as the scores count them?"""

from datetime import timedelta
from typing import Any, NamedTuple

from orbitpool.metrics.revisit import AS_BUILT
from orbitpool.missions.earth.analyses.decay import (
    Decay,
    coming_down,
    decays_bought,
    decays_in_orbit,
    decays_unheld,
    left_alone,
    scores_without,
)
from orbitpool.missions.earth.sections.cells import Earth, in_prose, names
from orbitpool.present.analysis import Analysis
from orbitpool.present.sections import Keyed, Note, Part, Table
from orbitpool.present.wording import count

_QUICK_PASSES = 2e7


class _Found(NamedTuple):
    in_orbit: list[Decay]
    bought: list[Decay]
    without: dict[str, float] | None
    """The scores without any of those, if there was time."""


def _work(subject: Earth) -> _Found | None:
    study, design = subject.study, subject.design
    in_orbit, bought = decays_in_orbit(study, design.existing_planes), decays_bought(study, design)
    if not in_orbit and not bought:
        return None
    slow = subject.quick and design.passes > _QUICK_PASSES
    return _Found(in_orbit, bought, None if slow else scores_without(study, design, [*in_orbit, *bought]))


def _parts(subject: Earth, found: _Found | None) -> list[Part]:
    if found is None:
        return []
    said = []
    if found.in_orbit:
        said.append(left_alone(subject.study, found.in_orbit))
    if found.bought:
        said.append(f"{coming_down(subject.study, found.bought, 'that cannot hold altitude')}.")
    said.append("The scores count every satellite to the end.")
    if found.without:
        said.append(f"Without those, {in_prose(AS_BUILT, found.without)}.")
    return [Note(" ".join(said))]


def _to_json(subject: Earth, found: _Found | None) -> dict[str, Any] | None:
    return found and {
        "planes": [
            {"launch": plane.launch, "satellites": plane.satellites, "bought": bought, "life_days": life_days}
            for bought, decays in ((False, found.in_orbit), (True, found.bought))
            for plane, life_days in decays
        ],
        "without": found.without,
        "scored_days": subject.design.scored_days,
    }


def _unheld(subject: Earth, decays: list[Decay]) -> list[Part]:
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


def _unheld_json(_: Earth, decays: list[Decay]) -> list[dict[str, Any]]:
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
