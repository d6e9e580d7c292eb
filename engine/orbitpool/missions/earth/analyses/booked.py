"""Which of a study's launches a design books, and when its satellites leave them."""

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.given import dated_by
from orbitpool.orbits.fleet import Fleet
from orbitpool.study import Launch, Study


def booked_offers(study: Study, design: Design) -> dict[str, Launch]:
    """By name, in the order of the design's planes. A dedicated launch is none of the study's offers."""
    offers = {} if design.dedicated else {launch.name: launch for launch in study.launches.offers}
    return {plane.launch: offers[plane.launch] for plane in design.planes if plane.launch in offers}


def as_scored(study: Study, design: Design | None) -> Study:
    """`study` with the start that `design` was scored from: a study with no dates takes its fleet's."""
    return study if design is None else dated_by(study, Fleet((), design.epoch))
