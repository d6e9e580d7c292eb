"""The globe's tile: the selected design in orbit, or before a run the launches on offer."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from orbitpool.missions.earth.exports.czml import MAX_OFFERS_DRAWN, design_czml, offers_czml
from orbitpool.orbits.bodies import EARTH
from orbitpool.present.cells import Land
from orbitpool.present.czml import track_packets
from orbitpool.present.palette import plane_colours
from orbitpool.present.tracks import held_tracks
from orbitpool.units import HOUR_S
from orbitpool_app.components.globe import Globe
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View, heading, tile

SCENE_S = 2 * HOUR_S


def _scene(study: Any, design: Any, **options: Any) -> list[dict[str, Any]]:
    """Return a design's scene, with its held tracks over the region. `options` are those of `design_czml`."""
    packets = design_czml(study, design, **options)
    if any(plane.repeat for plane in design.all_planes):
        stretches = held_tracks(design.all_planes, design.epoch, Land(study.region))
        packets += track_packets(stretches, plane_colours(study, design))
    return packets


class GlobeTile(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.globe = Globe(on_satellite=self.guarded(state.toggle_satellite), clock_s=state.clock_s)
        self.head = heading(
            self, footprints=self._show_footprints, night=lambda on: setattr(state, "night", on)
        )
        self.foot = self.html()
        self.layout = tile("globe", self.head, self.globe, self.foot)
        self._region: Any = None
        self._from_s = 0.0
        self.globe.param.watch(lambda event: setattr(state, "clock_s", event.new), "clock_s")
        self.follow(self._shade, "night")
        self.follow(self._aim, "study", "selected")
        self.follow(self._draw, "study", "selected", "loss", "failed", "watches_loss")
        self.follow(self._keep_time, "clock_s")

    def _shade(self) -> None:
        self.globe.night = self.state.night
        self._label()

    def _show_footprints(self, on: bool) -> None:
        self.globe.footprints = on
        self._label()

    def _aim(self) -> None:
        study, design = self.state.study, self.state.selected
        if study.region != self._region:
            self._region = study.region
            x, y, z = EARTH.surface(study.region.coordinates)[1].mean(axis=0)
            lat, lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).tolist()
            self._over = [lat, lon] if np.linalg.norm([x, y, z]) > 0.1 else [20.0, 0.0]
        # The camera moves in coarse steps, so that a click on a like design leaves the user's view alone.
        sizes = [plane.a_km * (1 + plane.e) for plane in design.all_planes] if design else [EARTH.radius_km]
        steps = max(math.ceil(math.log(np.median(sizes) / EARTH.radius_km, 1.25)), 1)
        self.globe.look_at = [*self._over, 1.85 * 1.25**steps]

    def _keep_time(self) -> None:
        self.globe.clock_s = clock_s = self.state.clock_s
        if not self._from_s <= clock_s <= self._from_s + 0.75 * SCENE_S:
            self._draw()

    def _label(self) -> None:
        self.head.html = render("globe.html", state=self.state, globe=self.globe)
        design = self.state.selected
        planes, middle_s = design.all_planes if design else (), self._from_s + SCENE_S / 2
        spans_s = (plane.working_s(middle_s + SCENE_S) for plane in planes)
        self.foot.html = render(
            "globe_foot.html",
            state=self.state,
            most=MAX_OFFERS_DRAWN,
            absent=sum(
                plane.satellites
                for plane, (first, last) in zip(planes, spans_s, strict=True)
                if not first <= middle_s < last
            ),
        )

    def _draw(self) -> None:
        state, design, loss = self.state, self.state.selected, self.state.loss
        self._from_s = max(state.clock_s - 0.1 * SCENE_S, 0)
        self._label()
        stretch = {"start_s": self._from_s, "span_s": SCENE_S}
        if design is None:
            study, epoch = state.study, state.study.start
            work: Callable[[], Any] = partial(offers_czml, study, **stretch)
        elif loss is None:
            return state.jobs.cancel("globe")
        else:
            study, epoch, point = state.study_of(design), design.epoch, state.watched
            work = partial(
                _scene, study, design, removed=loss.removed, failed=state.failed, point=point, **stretch
            )
        state.jobs.submit(
            "globe", work, lambda czml: self.globe.show(czml, epoch, study.window_s), delay_s=0.35
        )
