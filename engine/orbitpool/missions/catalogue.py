"""The kinds of mission, chosen by a study's `mission` key. Each is imported only when it is needed."""

from typing import TYPE_CHECKING, Any, overload

from orbitpool.design import Design
from orbitpool.errors import InputError
from orbitpool.missions.scoring import score_planes
from orbitpool.orbits.fleet import Fleet
from orbitpool.orbits.walker import walker_fleet
from orbitpool.search.problem import Mission
from orbitpool.study import Study
from orbitpool.study.base import Settings

if TYPE_CHECKING:
    from orbitpool.missions.mars import MarsDesign
    from orbitpool.study.mars import MarsStudy

OBJECTIVE_LABELS = {
    "satellites": ("Satellites", "", "How many satellites are bought."),
    "mean_tag_h": (
        "Mean TAG",
        "h",
        "Time-average gap: the length of the gap that a random moment falls in, averaged over the region.",
    ),
    "max_revisit_h": ("Max revisit", "h", "The longest gap in coverage at any point."),
    "degraded_max_revisit_h": (
        "Degraded max revisit",
        "h",
        "The longest gap after the worst possible choice of satellites is lost.",
    ),
    "cost_usd": ("Cost", "$", "The satellites and their launches."),
    "planes": ("Planes", "", "How many distinct final orbits are used."),
    "launches": ("Launches", "", "How many launches are booked."),
}
"""Each objective's label, unit and one-line explanation."""


def _check_loaded(study: object) -> None:
    if not isinstance(study, Settings):
        raise TypeError(f"{study!r} is not a study. Load one with orbitpool.load_study(path).")


def mission_for(study: "Study | MarsStudy") -> Mission:
    _check_loaded(study)
    if not isinstance(study, Study):
        from orbitpool.missions.mars import MarsMission

        return MarsMission(study)
    if study.mission == "walker":
        from orbitpool.missions.walker import WalkerMission

        return WalkerMission(study)
    from orbitpool.missions.rideshare.mission import RideshareMission

    return RideshareMission(study)


def design_from_json(study: "Study | MarsStudy", data: dict[str, Any]) -> "Design | MarsDesign":
    if isinstance(study, Study):
        return Design.from_json(data)
    from orbitpool.missions.mars import MarsDesign

    return MarsDesign.from_json(data)


def baseline_fleet(study: Study) -> Fleet:
    """The study's own design: its baseline, or nothing beyond the fleet that it already has."""
    baseline = study.baseline
    if baseline.walker is not None and baseline.a_km is not None:
        return walker_fleet(baseline.walker, baseline.a_km, baseline.star)
    if not baseline.planes and not study.fleet.planes:
        raise InputError(
            f"The study {study.name!r} has no baseline design to score. Give a fleet file or a Walker "
            "pattern, or add [baseline] to the study."
        )
    return Fleet(tuple(plane.plane_at(study.start) for plane in baseline.planes))


def dated_by(study: Study, fleet: Fleet) -> Study:
    """`study`, starting at the fleet's epoch if nothing in it is dated."""
    if study.dated_start is not None or fleet.epoch is None:
        return study
    return study.model_copy(update={"epoch": fleet.epoch - study.deployment.length})


@overload
def evaluate(study: Study, fleet: Fleet | None = None) -> Design: ...
@overload
def evaluate(study: "MarsStudy", fleet: Fleet | None = None) -> "MarsDesign": ...
def evaluate(study: "Study | MarsStudy", fleet: Fleet | None = None) -> "Design | MarsDesign":
    """Score `fleet`, or the study's baseline design. Nothing is kept between calls."""
    _check_loaded(study)
    if not isinstance(study, Study):
        from orbitpool.missions.mars import evaluate_mars

        return evaluate_mars(study, fleet)
    fleet = fleet or baseline_fleet(study)
    if impossible := next((plane for plane in fleet.planes if not plane.possible), None):
        raise InputError(
            f"{impossible.launch!r} is not a closed orbit clear of Earth: a = {impossible.a_km:,.1f} km, "
            f"e = {impossible.e:g}. Count a_km from Earth's centre."
        )
    study = dated_by(study, fleet)
    return score_planes(study, fleet.planes_at(study.start), fleet.dedicated)
