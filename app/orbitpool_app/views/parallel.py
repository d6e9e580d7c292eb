"""The front in parallel coordinates."""

import math
from textwrap import wrap
from typing import Any

import numpy as np
from bokeh.events import SelectionGeometry
from bokeh.models import ColumnDataSource, FixedTicker
from numpy.typing import NDArray

from orbitpool.missions.earth.analyses.choice import leading_first
from orbitpool.present.figures import with_unit
from orbitpool.present.fronts import axis_scale
from orbitpool.present.palette import ACCENT, LOST, MUTED
from orbitpool_app.state import State
from orbitpool_app.state.session import FOUND
from orbitpool_app.state.state import has
from orbitpool_app.views.axes import plotted, span_note, spans_decades
from orbitpool_app.views.base import View, brush, pane, plot
from orbitpool_app.views.clicks import select_on_click
from orbitpool_app.views.scatter import CHEAPEST, RIVAL_COLOUR

_FLOOR = 0.01


class Parallel(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._metrics = leading_first(state.study, state.metrics.values())
        self._axes = np.arange(len(self._metrics), dtype=float)
        self._logged = np.array([spans_decades(state.study, metric) for metric in self._metrics])
        self.plot = drawn = plot(
            "parallel", zoom=False, x_range=(-0.45, len(self._metrics) - 0.55), y_range=(-0.16, 1.16)
        )
        self.lines = ColumnDataSource(
            {key: [] for key in ("xs", "ys", "colour", "alpha", "tag")}, name="parallel_lines"
        )
        self.cheapest = ColumnDataSource({"x": [], "y": []}, name="parallel_cheapest")
        self.chosen = ColumnDataSource({"x": [], "y": []})
        self.ends = ColumnDataSource({"x": [], "y": [], "text": []})
        self.bands = ColumnDataSource({"x": [], "low": [], "high": []})
        drawn.multi_line("xs", "ys", source=self.lines, line_color="colour", line_alpha="alpha")
        drawn.segment(self._axes, 0, self._axes, 1, line_color=MUTED)
        drawn.vbar("x", 0.12, "high", "low", source=self.bands, color=ACCENT, fill_alpha=0.3)
        drawn.line("x", "y", source=self.cheapest, line_color=CHEAPEST, line_width=5)
        drawn.line("x", "y", source=self.chosen, line_color=LOST, line_width=2.5)
        drawn.scatter(
            "x", "y", source=self.cheapest, marker="star", size=13, color=CHEAPEST, line_color="#000"
        )
        drawn.text(
            "x", "y", "text", source=self.ends, text_align="center", text_baseline="middle",
            text_color=MUTED, text_font_size="12px",
        )  # fmt: skip
        drawn.xaxis.ticker = FixedTicker(ticks=self._axes.tolist())
        drawn.xaxis.major_label_overrides = {
            index: "\n".join(
                wrap((metric.short_label or metric.label) + span_note(state.study, metric), 11)
                + ["(log)"] * spans_decades(state.study, metric)
            )
            for index, metric in enumerate(self._metrics)
        }
        drawn.yaxis.visible = drawn.grid.visible = False
        brush(drawn)
        select_on_click(self, drawn, self.lines)
        drawn.on_event(SelectionGeometry, self.on_event(self._brush))
        self.layout = pane(drawn)
        self.follow(self._draw, *FOUND, "rival", "rival_designs", "limits", "selected", "further")

    def _heights(self, designs: Any) -> NDArray[np.float64]:
        return np.asarray((self._scaled(self._values(designs)) - self._low) / self._span)

    def _draw(self) -> None:
        state = self.state
        chosen, starred = self._scored([state.selected]), self._scored([state.cheapest])
        shown = self._scored([*state.shown_designs, *state.beside_front])
        designs = [*starred, *(each for each in shown if each not in starred)]
        values = self._values([*designs, *chosen]) if designs else np.zeros((1, len(self._metrics)))
        least, most = values.min(axis=0), values.max(axis=0)
        self._low = self._scaled(least)
        self._span = np.maximum(self._scaled(most) - self._low, 1e-9)
        self.lines.data = {
            "xs": [self._axes.tolist()] * len(designs),
            "ys": self._heights(designs).round(4).tolist(),
            "colour": [self._colour(design) for design in designs],
            "alpha": [0.45 if state.meets_limits(design) else 0.04 for design in designs],
            "tag": [state.tag(design) for design in designs],
        }
        self.cheapest.data = {"x": self._axes if starred else [], "y": self._heights(starred).ravel()}
        self.chosen.data = {"x": self._axes if chosen else [], "y": self._heights(chosen).ravel()}
        self.ends.data = {
            "x": [*self._axes, *self._axes],
            "y": [-0.1] * len(self._metrics) + [1.1] * len(self._metrics),
            "text": [
                with_unit(metric, value)
                for value, metric in zip([*least, *most], self._metrics * 2, strict=True)
            ],
        }
        spans = np.array([state.limits.get(each.key, (math.nan, math.nan)) for each in self._metrics]).T
        low, top = np.clip((self._scaled(spans) - self._low) / self._span, 0, 1)
        self.bands.data = {"x": self._axes, "low": low, "high": top}

    def _colour(self, design: Any) -> str:
        return (
            RIVAL_COLOUR
            if self.state.is_rival(design)
            else MUTED
            if self.state.is_near_miss(design)
            else ACCENT
        )

    def _scored(self, designs: Any) -> list[Any]:
        """The designs that have a value on every axis."""
        scored = self.state.scored
        return [
            each for each in designs if each and all(has(scored(each), metric) for metric in self._metrics)
        ]

    def _brush(self, event: Any) -> None:
        box = event.geometry
        if event.final and box["type"] == "rect":
            axis = int(np.abs(self._axes - (box["x0"] + box["x1"]) / 2).argmin())
            low, high = sorted((box["y0"], box["y1"]))
            value = self._low[axis] + self._span[axis] * np.array([low, high])
            value = np.exp(value) - _FLOOR if self._logged[axis] else value
            # A drag past the end of an axis leaves that side open, for designs still to be found.
            self.state.limit(
                self._metrics[axis].key,
                float(value[0]) if low > 0 else -math.inf,
                float(value[1]) if high < 1 else math.inf,
            )

    def _scaled(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.where(self._logged, np.log(np.maximum(values, 0) + _FLOOR), values)

    def _values(self, designs: Any) -> NDArray[np.float64]:
        scored = list(map(self.state.scored, designs))
        return np.column_stack([plotted(scored, metric) * axis_scale(metric) for metric in self._metrics])
