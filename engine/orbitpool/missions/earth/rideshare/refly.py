"""A design's seats on launches that have changed: each plane makes for its planned orbit as best it can."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import chain
from typing import Any

from numpy.random import Generator

from orbitpool.evaluation.design import Design
from orbitpool.evaluation.flying import as_flown
from orbitpool.evaluation.risk.orbits import on_track
from orbitpool.missions.earth.rideshare.genes import CHANGE
from orbitpool.missions.earth.rideshare.placing import Placer
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.repeat import repeating_a_km
from orbitpool.orbits.sun import MEAN_SUN_DEG_DAY
from orbitpool.study import Launch, Study


def slipped_launch(study: Study, launch: Launch, days: float) -> Launch:
    """Return the launch delayed by `days`, to the same local time. An undated launch gets a date."""
    departs = study.departure(launch, study.start)
    orbit, date = launch.elements_at(departs), departs + timedelta(days=days)
    return launch.changed(
        **launch.node_keys(orbit.raan_deg + MEAN_SUN_DEG_DAY * days, date),
        argp_deg=orbit.argp_deg,
        mean_anomaly_deg=orbit.mean_anomaly_deg,
        epoch=None,
        date=date,
    )


def drawn_launch(study: Study, launch: Launch, rng: Generator) -> Launch:
    """Return the launch with each value drawn at random from its quoted range.

    A Sun-synchronous launch gets the inclination that suits the drawn height, plus its inclination error.
    """
    widths = (launch.a_within_km, launch.i_within_deg, launch.node_within_deg, launch.date_within_days)
    a_km, i_deg, node_deg, days = (width * rng.uniform(-1, 1) for width in widths)
    if days:
        launch = slipped_launch(study, launch, days)
    if a_km:
        launch = launch.changed(a_km=launch.a_km + max(a_km, 1 - launch.perigee_km))
    if node_deg:
        raan_deg, when = (launch.raan_deg + node_deg) % 360, launch.holds_at
        launch = launch.changed(**launch.node_keys(raan_deg, when) if when else {"raan_deg": raan_deg})
    if i_deg:  # With the size given, a repeat cycle does not move it.
        launch = launch.changed(a_km=launch.a_km, i_deg=min(max(launch.i_deg + i_deg, 0.0), 180.0))
    return launch


def with_launches(study: Study, changed: Mapping[str, Launch], **more: Any) -> Study:
    return study.changed(
        launches={"offers": [changed.get(each.name, each) for each in study.launches.offers]}, **more
    )


def _held_changes(
    plane: Plane, seat: int, reachable: ReachableSet, placer: Placer
) -> Iterator[Sequence[float]]:
    """Yield the ways for a held plane to keep its cycle: at its own inclination, then nearer its launch's."""
    assert plane.repeat is not None
    tilt_deg = reachable.models[seat].launch.i_deg - plane.i_deg
    for share in (0.0, 0.25, 0.5, 0.75, 1.0) if tilt_deg else (0.0,):
        i_deg = plane.i_deg + share * tilt_deg
        orbit = plane.elements._replace(a_km=repeating_a_km(plane.repeat, plane.e, i_deg), i_deg=i_deg)
        yield reachable.change_for(seat, orbit)
        if placed := placer.placed(orbit, plane.satellites, [seat]):
            yield placed[CHANGE]


def reflown(study: Study, design: Design) -> list[Plane]:
    """The design's planes at the start of `study`, whose launches may differ from those that it was made for.

    A plane keeps its size and inclination if it can, since they fix its drift, and gets as near to its node
    as its propellant allows. One whose launch is gone, or leaves it no allowed orbit, is left out. One
    that holds a ground track keeps it at any node, if it can reach a height that repeats.
    """
    reachable = ReachableSet(study, {(plane.launch, plane.spacecraft) for plane in design.planes})
    seats = {(model.launch.name, model.spacecraft): seat for seat, model in enumerate(reachable.models)}
    placer, planes = Placer(study, reachable), []
    for plane in design.fleet.planes_at(study.start):
        if (seat := seats.get((plane.launch, plane.spacecraft))) is None:
            continue
        wanted = reachable.change_for(seat, plane.elements)
        placed = placer.placed(plane.elements, plane.satellites, [seat])
        nearest = reachable.fit(seat, wanted, plane.satellites)
        fallbacks = (
            reachable.fit(seat, [share * gene for gene in nearest], plane.satellites)
            for share in (0.9, 0)
            if nearest
        )
        holds = plane.repeat and study.spacecraft_of(plane.spacecraft).bus.keeping == "track"
        held = _held_changes(plane, seat, reachable, placer) if holds else ()
        for change in filter(None, chain(held, (wanted, placed and placed[CHANGE], nearest, *fallbacks))):
            if (dv_m_s := reachable.confirm(seat, change, plane.satellites)) is not None:
                orbit = reachable.final_orbit(seat, change, plane.argp_deg + plane.mean_anomaly_deg)
                (flown,) = as_flown(study, [plane.with_orbit(orbit, dv_m_s=dv_m_s, carried_from=None)])
                planes.append(on_track(flown, plane) if flown.repeat == plane.repeat else flown)
                break
    return planes
