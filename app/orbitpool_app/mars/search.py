"""The search's tile: which types may fly, and the falling cost or the front."""

from typing import Any

from bokeh.models import (
    BasicTicker,
    ColumnDataSource,
    HoverTool,
    LinearColorMapper,
    NumeralTickFormatter,
)
from bokeh.models.annotations import Span
from bokeh.palettes import Viridis256

from orbitpool.present.palette import ACCENT, MUTED
from orbitpool_app.mars.shown import MarsTile, Shown
from orbitpool_app.style import render
from orbitpool_app.views.base import colour_bar, heading, pane, plot, tile
from orbitpool_app.views.clicks import select_on_click

GOALS = {"Cheapest": "paper", "Front": "front"}
BILLION = 1e9


class SearchTile(MarsTile):
    def __init__(self, shown: Shown) -> None:
        super().__init__(shown)
        self.head, self.foot = heading(self, goal=self._set_goal, presence=self._set_presence), self.html()
        self._panes = {"paper": pane(self._cost_plot()), "front": pane(self._front_plot())}
        self.layout = tile("search", self.head, *self._panes.values(), self.foot)
        self._drawn: object = None
        self.follow_design(self._draw)
        self.follow(self._draw, "designs")
        self.follow(self._draw_progress, "progress")

    def _cost_plot(self) -> Any:
        drawn: Any = plot(
            "mars_cost", zoom=False, x_axis_label="Designs scored", y_axis_label="Fitted cost ($B)"
        )
        drawn.xaxis.formatter, drawn.x_range.start = NumeralTickFormatter(format="0,0"), 0
        self.costs = ColumnDataSource({"evaluations": [], "cost": []}, name="mars_costs")
        drawn.step("evaluations", "cost", source=self.costs, mode="after", line_color=ACCENT, line_width=2)
        self._level = Span(dimension="width", line_color=MUTED, line_dash="dashed", line_width=2)
        drawn.add_layout(self._level)
        self._in_range = ColumnDataSource({"x": [], "y": []})
        drawn.scatter("x", "y", source=self._in_range, alpha=0)
        return drawn

    def _front_plot(self) -> Any:
        drawn: Any = plot("mars_front", x_axis_label="Fitted cost ($B)", y_axis_label="Worst GDOP")
        self._front = drawn
        self.front = ColumnDataSource({"cost": [], "gdop": [], "losable": []}, name="mars_front_designs")
        self._baseline, self._ring = (ColumnDataSource({"cost": [], "gdop": []}) for _ in range(2))
        self._mapper = LinearColorMapper(palette=Viridis256[30:], low=0, high=1)
        colour = {"field": "losable", "transform": self._mapper}
        dots = drawn.scatter("cost", "gdop", source=self.front, size=9, fill_color=colour, line_color=MUTED)
        drawn.scatter("cost", "gdop", source=self._baseline, marker="diamond", size=13, color=MUTED)
        drawn.scatter(
            "cost", "gdop", source=self._ring, size=17, fill_color=None, line_color=ACCENT, line_width=2
        )
        bar = colour_bar(self._mapper, "Satellites that may be lost")
        bar.ticker = BasicTicker(min_interval=1)
        drawn.add_layout(bar, "right")
        tip = "@cost{$0.000}B, GDOP @gdop{0.00}, may lose @losable"
        drawn.add_tools(HoverTool(renderers=[dots], tooltips=tip, visible=False))
        self._targets = ColumnDataSource({"x": [], "y": [], "size": [], "tag": []}, syncable=False)
        drawn.scatter("x", "y", source=self._targets, alpha=0)
        select_on_click(self, drawn, self._targets)
        return drawn

    def _set_goal(self, goal: str) -> None:
        self.state.edit(search={"algorithm": GOALS[goal]})

    def _set_presence(self, place: str, presence: str) -> None:
        types = [dict(kind) for kind in self.shown.study.types]
        types[int(place)]["presence"] = presence
        self.state.edit(types=types)

    def _designs(self) -> list[Any]:
        current = self.state.study is self.shown.study
        return [design for design in self.state.designs if current and design.feasible]

    def _draw(self) -> None:
        shown, designs = self.shown, self._designs()
        for algorithm, part in self._panes.items():
            part.visible = algorithm == shown.study.search.algorithm
        self.front.data = _places(designs) | {"losable": [design.losable_satellites for design in designs]}
        self._mapper.high = max([1, *self.front.data["losable"]])
        self._baseline.data, self._ring.data = _places([shown.baseline]), _places([shown.design])
        clickable = [each for each in (*designs[::-1], shown.baseline) if each and each.feasible]
        x, y = _places(clickable).values()
        self._targets.data = {"x": x, "y": y, "size": [9] * len(x), "tag": [*map(self.state.tag, clickable)]}
        level = self._baseline.data["cost"]
        self._in_range.data = {"x": [0] * len(level), "y": level}
        self._level.update(visible=bool(level), location=sum(level))
        self._draw_progress()

    def _draw_progress(self) -> None:
        front = self.shown.study.search.algorithm == "front"
        records = () if front else self.state.progress.records
        steps = [*records, *((self.state.progress.evaluations, usd) for _, usd in records[-1:])]
        if steps != self._drawn:
            self._drawn = steps
            self.costs.data = {
                "evaluations": [evaluations for evaluations, _ in steps],
                "cost": [usd / BILLION for _, usd in steps],
            }
        found = len(self._designs())
        self.head.html = render("mars/search.html", shown=self.shown, front=front, found=found)
        self.foot.html = render(
            "mars/search_foot.html", front=front, found=found, baseline=self._level.visible
        )


def _places(designs: list[Any]) -> dict[str, list[float]]:
    """Where the feasible ones lie on the front's plot."""
    drawn = [design for design in designs if design and design.feasible]
    return {"cost": [each.cost_usd / BILLION for each in drawn], "gdop": [each.max_gdop for each in drawn]}
