"""A fleet that the user gives, in a file or as the study's baseline, made ready for scoring."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orbitpool.errors import InputError
from orbitpool.io.orbits.element_sets import launch_finder
from orbitpool.missions.earth.cautions import warn_of_fleet
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.walker import walker_fleet
from orbitpool.study import Launch, Study

_ONE_LAUNCH_DEG, _ONE_LAUNCH_SIZE = 1.0, 0.01
"""The spread that one launch can fill: an angle between planes, and a fraction of the orbit's size."""


def given_fleet(study: Study, fleet: Fleet | None, rideshare: bool) -> tuple[Study, Fleet]:
    """The study as it will be scored, and `fleet` or else the baseline. Refuses an impossible orbit."""
    is_new, fleet = fleet is not None, fleet or baseline_fleet(study)
    if impossible := next((plane for plane in fleet.planes if not plane.possible), None):
        raise InputError(
            f"{impossible.launch!r} is not a closed orbit clear of Earth: a = {impossible.a_km:,.1f} km, "
            f"e = {impossible.e:g}. Count a_km from Earth's centre."
        )
    dedicated = fleet.dedicated or not rideshare
    planes = _booked(() if dedicated else study.launches.offers, study.with_kinds(fleet.planes))
    dated = dated_by(study, fleet)
    if is_new:
        warn_of_fleet(dated, planes, newly_dated=study.dated_start is None)
    return dated, replace(fleet, planes=planes, dedicated=dedicated)


def _booked(offers: Sequence[Launch], planes: Sequence[Plane]) -> tuple[Plane, ...]:
    """Assign each plane to the offer that it names, ignoring case and spacing.

    The others are priced by their orbits, whatever they are called: one launch for each orbital plane.
    """
    names = {launch.name for launch in offers}
    if all(plane.launch in names and plane.booking is None for plane in planes):
        return tuple(planes)
    launch_of, booked = launch_finder([launch.name for launch in offers]), []
    orbits, labels = np.empty((len(planes), 5)), list[str]()
    for plane in planes:
        if (name := launch_of(plane.launch)) in names:
            booked.append(replace(plane, launch=name, booking=None))
            continue
        orbit = _plane_and_apsides(plane)
        apart = orbits[: len(labels)] - orbit
        same = (np.linalg.norm(apart[:, :3], axis=1) < 1) & (np.abs(apart[:, 3:]).max(axis=1) < 1)
        if same.any():
            label = labels[same.argmax()]
        else:
            label = plane.launch if plane.launch not in labels else f"{plane.launch} ({len(labels) + 1})"
            orbits[len(labels)] = orbit
            labels.append(label)
        booked.append(replace(plane, booking=None if label == plane.launch else label))
    return tuple(booked)


def _plane_and_apsides(plane: Plane) -> list[float]:
    """Return the orbit's pole, perigee and apogee, each scaled by the spread that one launch can fill."""
    i, node = math.radians(plane.i_deg), math.radians(plane.raan_deg)
    pole = (math.sin(i) * math.sin(node), math.sin(i) * math.cos(node), math.cos(i))
    apsides = (math.log(plane.a_km * (1 + side * plane.e)) / _ONE_LAUNCH_SIZE for side in (-1, 1))
    return [*(part / math.radians(_ONE_LAUNCH_DEG) for part in pole), *apsides]


def baseline_fleet(study: Study) -> Fleet:
    """The study's own design: its baseline, or nothing beyond the fleet that it already has."""
    baseline = study.baseline
    if baseline.walker is not None and baseline.a_km is not None:
        pattern = walker_fleet(baseline.walker, baseline.a_km, baseline.star)
        return replace(pattern, planes=study.with_kinds(pattern.planes, baseline.spacecraft, by_name=False))
    if not baseline.planes and not study.fleet.planes:
        raise InputError(
            f"The study {study.name!r} has no baseline design to score. Give a fleet file or a Walker "
            "pattern, or add [baseline] to the study."
        )
    return Fleet(
        study.with_kinds((plane.plane_at(study.start) for plane in baseline.planes), baseline.spacecraft)
    )


def dated_by(study: Study, fleet: Fleet) -> Study:
    """Return `study`, starting at the fleet's epoch if nothing in the study is dated."""
    if study.dated_start is not None or fleet.epoch is None:
        return study
    return study.changed(epoch=fleet.epoch - study.deployment.length)
