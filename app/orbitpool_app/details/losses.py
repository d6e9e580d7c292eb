"""Losses beyond the one worst case: every number lost, each satellite alone, and failures at random."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool

from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.io.cells import number
from orbitpool.missions.earth.analysis.losses import criticality, random_losses
from orbitpool.present.palette import LOST, plane_colours
from orbitpool.present.wording import count
from orbitpool.study import Study
from orbitpool_app.details.base import Analysis, chart
from orbitpool_app.state import State
from orbitpool_app.style import ACCENT, hours, render
from orbitpool_app.views.base import View, column, pane
from orbitpool_app.views.card import LossCurve


class EveryLoss(View):
    title = "The worst loss of every number of satellites"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        text = self.html()
        text.html = render(
            "details/text.html", view=self, text="Click the curve to show that loss in the views."
        )
        self.layout = column(
            text, self.part(LossCurve(state, whole=True, height=190)), sizing_mode="stretch_width"
        )


class Criticality(Analysis):
    title = "Which satellites matter most"

    def __init__(self, state: State) -> None:
        drawn = chart("criticality", "Satellite lost, alone", "Max revisit (h)")
        self.bars = ColumnDataSource(
            {"satellite": [], "hours": [], "tag": [], "colour": []}, name="criticality_bars"
        )
        bars = drawn.vbar("satellite", 0.8, "hours", source=self.bars, color="colour")
        tip = "Without satellite @satellite: max revisit @hours{0.00} h, mean TAG @tag{0.00} h"
        drawn.add_tools(HoverTool(renderers=[bars], tooltips=tip))
        drawn.xaxis.ticker.update(min_interval=1, desired_num_ticks=15)
        drawn.y_range.start = 0
        super().__init__(state, pane(drawn))

    def work(self, study: Study, design: Design) -> Any:
        return criticality(study, design)

    def draw(self, found: Any) -> None:
        design = self.state.selected
        colours = np.repeat(
            plane_colours(self.state.study, design), [plane.satellites for plane in design.all_planes]
        )
        self.bars.data = {
            "satellite": [each.satellite for each in found],
            "hours": [each.max_revisit_h for each in found],
            "tag": [each.mean_tag_h for each in found],
            "colour": [str(colours[each.satellite]) for each in found],
        }
        worst = ", ".join(f"satellite {each.satellite} ({hours(each.max_revisit_h)})" for each in found[:3])
        self.show("text", text=f"Lost alone, the worst are {worst}. Bars have their launch's colour.")


class RandomLosses(Analysis):
    title = "Failures at random"

    def __init__(self, state: State) -> None:
        self.rate = state.study.loss.fraction
        drawn = chart("random_losses", "Max revisit (h)", "Trials")
        self.bars = ColumnDataSource({"left": [], "right": [], "trials": []}, name="random_bars")
        self.worst = ColumnDataSource({"hours": []})
        drawn.quad("left", "right", "trials", 0, source=self.bars, color=ACCENT, fill_alpha=0.6)
        drawn.vspan("hours", source=self.worst, line_color=LOST, line_width=2, line_dash="dashed")
        drawn.y_range.start = 0
        super().__init__(state, pane(drawn), rate=self._set_rate)

    def _set_rate(self, text: str) -> None:
        try:
            rate = number(text.rstrip("% ")) / 100
        except ValueError as error:
            raise InputError(f"The chance of failure {error}.") from None
        if not 0 <= rate <= 1:
            raise InputError("Give a chance of failure from 0 to 100%.")
        self.rate = rate
        self.ask()

    def work(self, study: Study, design: Design) -> Any:
        return random_losses(study, design, self.rate)

    def draw(self, found: Any) -> None:
        design = self.state.selected
        trials, edges = np.histogram(found, 30)
        self.bars.data = {"left": edges[:-1], "right": edges[1:], "trials": trials}
        self.worst.data = {"hours": [design.degraded_max_revisit_h]}
        median, high = np.percentile(found, [50, 95])
        text = (
            f"Over {len(found)} trials the median is {hours(median)}, and 95% stay within {hours(high)}. "
            f"The dashed line is the worst loss of {count(len(design.removed), 'satellite')}; "
            "a trial may lose more."
        )
        self.show("random", text=text)
