"""Will it hold? The design on a finer grid, month by month, under upsets, and while it is built up."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Legend

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analysis import durability
from orbitpool.missions.earth.analysis.finer import finer_scores
from orbitpool.missions.earth.analysis.losses import worst_launch_loss
from orbitpool.present.palette import plane_colours
from orbitpool.present.wording import count
from orbitpool.study import Study
from orbitpool_app.details.base import Analysis, chart
from orbitpool_app.state import State
from orbitpool_app.style import ACCENT, hours, launch
from orbitpool_app.views.base import pane


class _Revisits(Analysis):
    """Max revisit and mean TAG against a count."""

    def __init__(self, state: State, name: str, x_label: str) -> None:
        drawn = chart(name, x_label, "Hours", height=240)
        self.source = ColumnDataSource({"x": [], "max_revisit_h": [], "mean_tag_h": []}, name=f"{name}_lines")
        items = []
        for key, label, colour in (
            ("max_revisit_h", "Max revisit", ACCENT),
            ("mean_tag_h", "Mean TAG", "#E69F00"),
        ):
            dots = drawn.scatter("x", key, source=self.source, color=colour, size=6)
            items.append(
                (label, [drawn.line("x", key, source=self.source, color=colour, line_width=2), dots])
            )
            drawn.add_tools(HoverTool(renderers=[dots], tooltips=f"{label}: @{key}{{0.00}} h"))
        drawn.add_layout(Legend(items=items, location="top", border_line_color=None), "right")
        drawn.xaxis.ticker.min_interval = 1
        drawn.y_range.start = 0
        super().__init__(state, pane(drawn))

    def plot(self, x: Any, steps: Any) -> None:
        scores = {key: [getattr(step, key) for step in steps] for key in ("max_revisit_h", "mean_tag_h")}
        self.source.data = {"x": list(x)} | scores


class Monthly(_Revisits):
    title = "Month by month, as the planes drift"

    def __init__(self, state: State) -> None:
        super().__init__(state, "monthly", "Month of the mission")

    def work(self, study: Study, design: Design) -> Any:
        return durability.monthly_revisit(study, design)

    def draw(self, found: Any) -> None:
        self.plot(range(1, len(found) + 1), found)
        revisits = [month.max_revisit_h for month in found]
        text = (
            f"The search scored a max revisit of {hours(self.state.selected.max_revisit_h)}. "
            f"Over {count(len(found), 'month')} the median is {hours(float(np.median(revisits)))}, "
            f"and the worst is {hours(max(revisits))}, in month {np.argmax(revisits) + 1}. "
            "Altitudes and spacing are taken to be held."
        )
        self.show("text", text=text)


class BuildUp(_Revisits):
    title = "Coverage, launch by launch"

    def __init__(self, state: State) -> None:
        super().__init__(state, "build_up", "Launches flown")

    def work(self, study: Study, design: Design) -> Any:
        return durability.build_up(study, design)

    def draw(self, found: Any) -> None:
        design = self.state.selected
        self.plot(range(1, len(found) + 1), found)
        names = (plane.launch for plane in design.planes)
        self.show(
            "build_up",
            stages=found,
            colours=dict(zip(names, plane_colours(self.state.study, design), strict=False)),
        )


class FinerGrid(Analysis):
    title = "Between the points"

    def work(self, study: Study, design: Design) -> Any:
        return finer_scores(study, design)

    def draw(self, found: Any) -> None:
        region = self.state.study.region
        self.show("finer", finer=found, points=len(region.coordinates), bordered=region.outline is not None)


class Dispersions(Analysis):
    title = "When things go astray"

    def work(self, study: Study, design: Design) -> Any:
        return durability.perturbed_spread(study, design)

    def draw(self, found: Any) -> None:
        rows = {
            spread.cause: np.percentile(
                [spread.max_revisit_h, spread.mean_tag_h], [50, 90, 100], axis=1
            ).T.ravel()
            for spread in found
        }
        self.show("upsets", rows=rows, trials=len(found[0].mean_tag_h), upsets=durability.Dispersions())


class WholeLaunch(Analysis):
    title = "If a whole launch fails"

    def work(self, study: Study, design: Design) -> Any:
        return worst_launch_loss(study, design)

    def draw(self, found: Any) -> None:
        name, left = found
        text = (
            f"The worst to lose is {launch(name)}. Without it, max revisit is {hours(left.max_revisit_h)} "
            f"and mean TAG {hours(left.mean_tag_h)}, over the loss window."
        )
        self.show("text", text=text)
