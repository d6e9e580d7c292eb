"""The launches that a design books, the satellites that it flies, and its start date."""

from datetime import datetime

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.given import dated_by
from orbitpool.orbits.fleet import Fleet
from orbitpool.study import Launch, Study


def booked_offers(study: Study, design: Design) -> dict[str, Launch]:
    """Return the offers that a design books, by name, in its planes' order. A dedicated design books none."""
    offers = {} if design.dedicated else {launch.name: launch for launch in study.launches.offers}
    return {plane.launch: offers[plane.launch] for plane in design.planes if plane.launch in offers}


def as_scored(study: Study, design: Design | None) -> Study:
    """Return `study` with the start that `design` was scored from. An undated study takes its fleet's."""
    return study if design is None else dated_by(study, Fleet((), design.epoch))


def flying(design: Design) -> int:
    """Return the number of satellites that can be lost: those bought and those already in orbit."""
    return sum(plane.satellites for plane in design.all_planes)


def departures(study: Study, design: Design) -> dict[str, datetime]:
    """Return the date on which each booked launch deploys its satellites, by the launch's name."""
    study = as_scored(study, design)
    return {
        name: study.departure(launch, study.start) for name, launch in booked_offers(study, design).items()
    }
