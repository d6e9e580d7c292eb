"""A design, or the launches on offer, as a scene for CesiumJS."""

from collections.abc import Collection
from itertools import accumulate
from typing import Any

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.booked import booked_offers
from orbitpool.orbits.elements import advance
from orbitpool.orbits.fleet import Service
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
    """A design's satellites that are in service, and their orbits. `removed` defaults to its worst loss."""
    scene = Scene(study.name, design.epoch, start_s, min(span_s, study.window_s))
    lost = set(design.removed if removed is None else removed)
    offers = booked_offers(study, design)
    middle_s = start_s + scene.span_s / 2
    firsts = accumulate((plane.satellites for plane in design.all_planes), initial=0)
    planes = zip(design.all_planes, plane_colours(study, design), firsts, strict=False)
    for index, (plane, colour, first) in enumerate(planes):
        from_s, until_s = (plane.service or Service()).interval_s
        if not from_s <= middle_s <= min(until_s, plane.down_s(middle_s)):
            continue
        # A scene moves at the secular rates, so an unheld orbit is given those that it has in the middle.
        own = [advance(each, -middle_s) for each in plane.satellites_at(middle_s)] if plane.decay else None
        scene.orbit(
            f"plane/{index}", f"Final orbit, from {plane.launch}", own[0] if own else plane.elements, colour
        )
        if index < len(design.planes) and not plane.decay and (launch := offers.pop(plane.launch, None)):
            orbit = launch.elements_at(design.epoch)
            scene.orbit(f"launch/{index}", f"Launch orbit of {launch.name}", orbit, colour, dashed=True)
        sees = study.spacecraft_of(plane.spacecraft).sensor
        kind = f" ({plane.spacecraft})" if plane.spacecraft else ""
        for number, orbit in enumerate(own or plane.satellites_at(), first):
            name = f"Satellite {number}, {plane.launch}{kind}"
            scene.satellite(
                number, name, orbit, colour, lost=number in lost, failed=number in failed, sees=sees
            )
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
