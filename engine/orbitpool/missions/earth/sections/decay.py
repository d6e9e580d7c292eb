"""Do the satellites stay up for as long as the scores count them?"""

from typing import Any, NamedTuple

from orbitpool.metrics.revisit import AS_BUILT
from orbitpool.missions.earth.analysis.decay import (
    Decay,
    coming_down,
    decays_bought,
    decays_in_orbit,
    left_alone,
    scores_without,
)
from orbitpool.missions.earth.sections.cells import Earth, in_prose
from orbitpool.present.analysis import Analysis
from orbitpool.present.sections import Note, Part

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


DECAY = Analysis("Do they stay up?", "hold", "Will it hold?", _work, _parts, _to_json, "decay", headline=True)
