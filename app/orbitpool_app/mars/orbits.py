"""The globe's tile: each type's orbits around Mars, and the moons'."""

from functools import partial
from typing import Any

from orbitpool.access.constraints import AccessConstraints
from orbitpool.missions.mars.design import MarsDesign
from orbitpool.missions.mars.moons import MOONS, PHOBOS
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.fleet import satellite_orbits
from orbitpool.present.czml import Scene
from orbitpool.present.palette import MUTED
from orbitpool.units import DAY_S, HOUR_S
from orbitpool_app.components.globe import Globe
from orbitpool_app.mars.shown import MarsTile, Shown
from orbitpool_app.style import render
from orbitpool_app.views.base import heading, tile

SCENE_S = 3 * HOUR_S


def mars_czml(
    study: MarsStudy, design: MarsDesign | None, colours: dict[str, str], start_s: float
) -> list[dict[str, Any]]:
    """Footprints are those of the voice beams."""
    scene = Scene(study.name, study.epoch, start_s, SCENE_S, MARS)
    for moon in MOONS:
        scene.orbit(f"moon/{moon.name}", f"Orbit of {moon.name}", moon.orbit, MUTED, dashed=True)
    number = 0
    for group in design.groups if design else ():
        if group.centre != "mars":
            continue
        colour, voice = colours[group.type], group.radio(study, "voice")
        beam = (
            AccessConstraints(study.links.min_elevation_deg, None, voice.beamwidth_deg / 2) if voice else None
        )
        for plane in group.planes:
            scene.orbit(f"plane/{number}", f"{group.type}, {group.orbits}", plane.elements, colour)
            for orbit in satellite_orbits([plane]):
                scene.satellite(number, f"Satellite {number}, {group.type}", orbit, colour, sees=beam)
                number += 1
    return scene.packets


class GlobeTile(MarsTile):
    def __init__(self, shown: Shown) -> None:
        super().__init__(shown)
        state = self.state
        self.globe = Globe(MARS, colour="#b5532a", clock_s=state.clock_s, footprints=False)
        self.head, self.foot = heading(self, beams=self._show_beams), self.html()
        self.layout = tile("globe", self.head, self.globe, self.foot)
        self._from_s = 0.0
        self.globe.param.watch(lambda event: setattr(state, "clock_s", event.new), "clock_s")
        self.follow_design(self._draw)
        self.follow(self._keep_time, "clock_s")

    def _show_beams(self, on: bool) -> None:
        self.globe.footprints = on
        self._label()

    def _keep_time(self) -> None:
        self.globe.clock_s = clock_s = self.state.clock_s
        if not self._from_s <= clock_s <= self._from_s + 0.75 * SCENE_S:
            self._draw()

    def _label(self) -> None:
        self.head.html = render("mars/globe.html", beams=self.globe.footprints)
        self.foot.html = render("mars/globe_foot.html", shown=self.shown)

    def _draw(self) -> None:
        study, design = self.shown.study, self.shown.design
        self._label()
        widest_km = max([PHOBOS.orbit.a_km, *(plane.a_km for plane in (design.planes if design else ()))])
        self.globe.look_at = [22.0, 0.0, round(2.2 * widest_km / MARS.radius_km + 0.25)]
        self._from_s = max(self.state.clock_s - 0.1 * SCENE_S, 0)
        work = partial(mars_czml, study, design, self.shown.colours, self._from_s)
        self.state.jobs.submit(
            "globe", work, lambda czml: self.globe.show(czml, study.epoch, study.days * DAY_S)
        )
