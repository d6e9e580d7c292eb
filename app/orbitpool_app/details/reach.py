"""Which altitudes and planes the propellant buys from one launch, with the chosen orbits on it."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analysis.reach import ReachEnvelope, reach_envelope
from orbitpool.present.palette import LOST, launch_colours
from orbitpool.study import Study
from orbitpool_app.details.base import Analysis, chart
from orbitpool_app.state import State
from orbitpool_app.style import MUTED
from orbitpool_app.views.base import pane

AXES = {"plane_change_deg": "Tilt of the plane by thrust (deg)", "node_change_deg": "Change of node (deg)"}


class Reach(Analysis):
    title = "What the propellant buys"

    def __init__(self, state: State) -> None:
        self._wanted: str | None = None
        self.areas, self.origins, self.chosen = (
            {key: ColumnDataSource({"x": [], "y": []}, name=f"reach_{name}_{key}") for key in AXES}
            for name in ("area", "origin", "chosen")
        )
        plots, self._patches = [], []
        for key, label in AXES.items():
            drawn = chart(f"reach_{key}", label, "Mean altitude (km)", height=320)
            self._patches.append(drawn.patch("x", "y", source=self.areas[key], fill_alpha=0.3, line_width=2))
            drawn.scatter("x", "y", source=self.origins[key], marker="square", size=10, color=MUTED)
            drawn.scatter("x", "y", source=self.chosen[key], size=11, color=LOST)
            plots.append(pane(drawn))
        super().__init__(state, *plots, launch=self._choose)

    def _choose(self, name: str) -> None:
        self._wanted = name
        self.ask()

    def _names(self, study: Study, design: Design) -> list[str]:
        """The design's launches first, then the others on offer."""
        offered = [] if design.dedicated else [launch.name for launch in study.launches.enabled]
        return list(
            dict.fromkeys([*(plane.launch for plane in design.planes if plane.launch in offered), *offered])
        )

    def work(self, study: Study, design: Design) -> ReachEnvelope | None:
        names = self._names(study, design)
        return (
            reach_envelope(study, self._wanted if self._wanted in names else names[0], design)
            if names
            else None
        )

    def draw(self, found: Any) -> None:
        study = self.state.study
        if found is None:
            return self.show("text", text="Each plane of this design is launched straight into its orbit.")
        for key in AXES:
            edge = getattr(found, key)
            low, high = edge.T if edge.ndim == 2 else (np.zeros_like(edge), edge)
            self.areas[key].data = {
                "x": np.r_[low, high[::-1]],
                "y": np.r_[found.altitude_km, found.altitude_km[::-1]],
            }
            for sources, points in ((self.origins, [found.origin]), (self.chosen, found.chosen)):
                sources[key].data = {
                    "x": [getattr(at, key) for at in points],
                    "y": [at.altitude_km for at in points],
                }
        colour = launch_colours(launch.name for launch in study.launches.offers)[found.launch]
        for patch in self._patches:
            patch.glyph.update(fill_color=colour, line_color=colour)
        names = self._names(study, self.state.selected)[:300]
        self.show("reach", reach=found, names=dict(zip(names, names, strict=True)), colour=colour)
