"""A fleet that the user gives, in a file or as the study's baseline, made ready for scoring."""

from orbitpool.errors import InputError
from orbitpool.orbits.fleet import Fleet
from orbitpool.orbits.walker import walker_fleet
from orbitpool.study import Study


def given_fleet(study: Study, fleet: Fleet | None) -> tuple[Study, Fleet]:
    """The study as it will be scored, and `fleet` or else the baseline. Refuses an impossible orbit."""
    fleet = fleet or baseline_fleet(study)
    if impossible := next((plane for plane in fleet.planes if not plane.possible), None):
        raise InputError(
            f"{impossible.launch!r} is not a closed orbit clear of Earth: a = {impossible.a_km:,.1f} km, "
            f"e = {impossible.e:g}. Count a_km from Earth's centre."
        )
    return dated_by(study, fleet), fleet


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
