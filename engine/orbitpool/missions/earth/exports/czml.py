"""A design, or the launches on offer, as a scene for CesiumJS."""

from collections.abc import Collection
from typing import Any

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.booked import booked_offers
from orbitpool.orbits.fleet import satellite_orbits
from orbitpool.present.czml import Scene
from orbitpool.present.palette import launch_colours, plane_colours
from orbitpool.study import Study
from orbitpool.units import DAY_S

MAX_OFFERS_DRAWN = 100


def design_czml(
    study: Study,
    design: Design,
    *,
    removed: Collection[int] | None = None,
    failed: Collection[int] = (),
    point: tuple[float, float] | None = None,
    start_s: float = 0.0,
    span_s: float = DAY_S,
) -> list[dict[str, Any]]:
    """A design's satellites, final orbits and launch orbits. `removed` defaults to its worst loss."""
    scene = Scene(study.name, design.epoch, start_s, min(span_s, study.window_s))
    lost = set(design.removed if removed is None else removed)
    offers = booked_offers(study, design)
    number = 0
    for index, (plane, colour) in enumerate(
        zip(design.all_planes, plane_colours(study, design), strict=True)
    ):
        scene.orbit(f"plane/{index}", f"Final orbit, from {plane.launch}", plane.elements, colour)
        if index < len(design.planes) and (launch := offers.pop(plane.launch, None)):
            orbit = launch.elements_at(design.epoch)
            scene.orbit(f"launch/{index}", f"Launch orbit of {launch.name}", orbit, colour, dashed=True)
        sees = study.spacecraft_of(plane.spacecraft).sensor
        for orbit in satellite_orbits([plane]):
            name = f"Satellite {number}, {plane.launch}" + (
                f" ({plane.spacecraft})" if plane.spacecraft else ""
            )
            scene.satellite(
                number, name, orbit, colour, lost=number in lost, failed=number in failed, sees=sees
            )
            number += 1
    scene.region(study.region)
    scene.stations(study.downlink.listed)
    if point is not None:
        scene.marker("point", "The timeline's point", *point, "#FFFFFF")
    return scene.packets


def offers_czml(study: Study, *, start_s: float = 0.0, span_s: float = DAY_S) -> list[dict[str, Any]]:
    """The orbits of the launches on offer, up to `MAX_OFFERS_DRAWN` of them."""
    scene = Scene(study.name, study.start, start_s, min(span_s, study.window_s))
    colours = launch_colours(study.launches.names_by_colour)
    for index, launch in enumerate(study.launches.enabled[:MAX_OFFERS_DRAWN]):
        scene.orbit(f"launch/{index}", launch.name, launch.elements_at(study.start), colours[launch.name])
    scene.region(study.region)
    scene.stations(study.downlink.listed)
    return scene.packets
