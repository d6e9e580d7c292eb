"""The front as a scatter plot."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.events import SelectionGeometry, Tap
from bokeh.models import (
    ColumnDataSource,
    HoverTool,
    LinearColorMapper,
    Span,
)
from bokeh.palettes import Viridis256

from orbitpool.present.fronts import axis_label, axis_scale
from orbitpool.present.palette import ACCENT, LOST, MUTED
from orbitpool_app.state import State
from orbitpool_app.views.axes import plotted, spans_decades, worded
from orbitpool_app.views.base import View, brush, colour_bar, pane, plot

RIVAL_COLOUR = "#E69F00"
CHEAPEST = "#FFD23F"
FRONT_PALETTE = Viridis256[55:245][::-1]
_REACH_PX, _DOT_PX = 16, 8
_LOG_FLOOR = 1e-3


class Scatter(View):
    def __init__(self, state: State, keys: dict[str, str], log: bool) -> None:
        """`keys` names the objectives of x, y and colour. With `log`, times and costs are logarithmic."""
        super().__init__(state)
        self.keys, self.metrics = keys, state.metrics
        labels = {axis: axis_label(self.metrics[key]) for axis, key in keys.items()}
        self.logged = {axis for axis in "xy" if log and spans_decades(self.metrics[keys[axis]])}
        scales: dict[str, Any] = {f"{axis}_axis_type": "log" for axis in self.logged}
        self.plot = drawn = plot("front", min_border_left=52, **scales)
        self.old, self.own, self.rival, self.marks, self.cheapest = (
            ColumnDataSource(self._dots(()) | {"ring": [], "tag": []}, name=f"front_{name}", syncable=False)
            for name in ("old", "own", "rival", "marks", "cheapest")
        )
        self.lines = {axis: ColumnDataSource({"at": []}, name=f"limits_{axis}") for axis in "xy"}
        self.mapper = LinearColorMapper(FRONT_PALETTE, low=0, high=1)
        colour = {"field": "colour", "transform": self.mapper}
        line = {"line_color": ACCENT, "line_dash": "dashed", "line_width": 1.5}
        drawn.vspan(x="at", source=self.lines["x"], **line | {"line_color": MUTED})
        drawn.hspan(y="at", source=self.lines["y"], **line | {"line_color": MUTED})
        self.handles = {axis: self._handle(axis, line) for axis in "xy"}
        drawn.scatter("x", "y", source=self.old, size=6, color=MUTED, alpha=0.22)
        dots = [
            drawn.scatter(
                "x", "y", source=self.own, size=_DOT_PX, marker="marker",
                fill_color=colour, line_color=MUTED, alpha="alpha"
            ),
            drawn.scatter(
                "x", "y", source=self.rival, marker="diamond", size=12, fill_color=RIVAL_COLOUR,
                line_color="#0008", alpha="alpha",
            ),
        ]  # fmt: skip
        drawn.scatter(
            "x", "y", source=self.cheapest, marker="star", size=17, color=CHEAPEST, line_color="#000"
        )
        drawn.scatter(
            "x", "y", source=self.marks, size=17, fill_color=None, line_color="ring", line_width=2.5
        )
        drawn.text("x", "y", text="tag", source=self.marks, x_offset=10, y_offset=-6, text_color=MUTED)
        drawn.add_layout(colour_bar(self.mapper, labels["colour"]), "right")
        drawn.xaxis.axis_label, drawn.yaxis.axis_label = labels["x"], labels["y"]
        tips = [(metric.label, f"@{key}_text") for key, metric in self.metrics.items()]
        drawn.add_tools(HoverTool(renderers=dots, tooltips=tips, limit=1, sort_by="rank", visible=False))
        brush(drawn)
        drawn.on_event(Tap, self.on_event(self._tap))
        drawn.on_event(SelectionGeometry, self.on_event(self._brush))
        self.layout = pane(drawn)
        self.follow(self._draw, "designs", "rival", "rival_designs", "limits")
        self.follow(self._draw_old, "old_designs")
        self.follow(self._mark, "selected", "pinned")

    def _handle(self, axis: str, look: dict[str, Any]) -> Span:
        """The user's limit on an axis, as a line to drag."""
        dimension = "height" if axis == "x" else "width"
        handle = Span(
            dimension=dimension,
            editable=True,
            visible=False,
            name=f"handle_{axis}",
            hover_line_width=4,
            **look,
        )
        handle.on_change("location", lambda _, __, at: self.guarded(self._drag)(axis, at))
        self.plot.add_layout(handle)
        return handle

    def _ends(self, axis: str) -> list[float]:
        """The limits on an axis. The first is the line to drag, which starts at the study's requirement."""
        metric = self.metrics[self.keys[axis]]
        ends = list(self.state.limits.get(metric.key, (-math.inf, math.inf)))
        own, other = ends[::-1] if metric.sense == "min" else ends
        if not math.isfinite(own) and (required := self._required(metric.key)) is not None:
            own = required
        return [own / axis_scale(metric), other / axis_scale(metric)]

    def _required(self, key: str) -> float | None:
        return next((limit for metric, limit in self.state.study.requirements.listed if metric.key == key), None)

    def _drag(self, axis: str, at: float | None) -> None:
        own, other = self._ends(axis)
        if at is not None and math.isfinite(own) and not math.isclose(at, own):
            metric = self.metrics[self.keys[axis]]
            self.state.limit(metric.key, *sorted(end * axis_scale(metric) for end in (at, other)))

    def _columns(self, designs: Sequence[Any]) -> dict[str, Any]:
        axes = {axis: plotted(designs, self.metrics[key]) for axis, key in self.keys.items()}
        return axes | {axis: np.maximum(axes[axis], _LOG_FLOOR) for axis in self.logged}

    def _dots(self, designs: Sequence[Any]) -> dict[str, Any]:
        """Columns for designs that can be hovered over and clicked."""
        alpha = np.array([0.95 if self.state.meets_limits(design) else 0.12 for design in designs])
        markers = ["inverted_triangle" if design.unknown_nodes else "circle" for design in designs]
        texts = {f"{key}_text": worded(designs, metric) for key, metric in self.metrics.items()}
        return (
            self._columns(designs)
            | texts
            | {"alpha": alpha, "marker": markers, "rank": np.arange(len(designs))}
        )

    def _draw(self) -> None:
        state, keys = self.state, self.keys
        self.own.data = own = self._dots(state.designs)
        self.rival.data = self._dots(state.rival_designs if state.rival else ())
        self.cheapest.data = self._columns([cheapest] if (cheapest := state.cheapest) else [])
        if state.designs:
            # A few very poor designs must not use up the colour scale.
            low, middle, most, high = np.percentile(own["colour"], [0, 50, 92, 100])
            if self.metrics[keys["colour"]].unit == "h":
                high = min(most, 4 * middle)
            step = 10.0 ** math.floor(math.log10(max(high - low, 1e-3)))  # So that the scale seldom moves.
            self.mapper.update(low=step * math.floor(low / step), high=step * (math.floor(high / step) + 1))
        for axis, source in self.lines.items():
            metric, (dragged, other) = self.metrics[keys[axis]], self._ends(axis)
            required = self._required(metric.key)
            fixed = [other, math.inf if required is None else required / axis_scale(metric)]
            source.data = {"at": [end for end in fixed if math.isfinite(end)]}
            self.handles[axis].visible = math.isfinite(dragged)
            if math.isfinite(dragged):
                self.handles[axis].location = dragged

    def _draw_old(self) -> None:
        self.old.data = self._columns(self.state.old_designs)

    def _mark(self) -> None:
        state = self.state
        chosen = [] if state.selected is None else [state.selected]
        self.marks.data = self._columns([*state.pinned, *chosen]) | {
            "ring": [MUTED] * len(state.pinned) + [LOST] * len(chosen),
            "tag": [*"ABCD"[: len(state.pinned)], *[""] * len(chosen)],
        }

    def _tap(self, event: Tap) -> None:
        designs, drawn = self.state.shown_designs, self.plot
        if not designs:
            return
        at = self._columns(designs)

        def apart(axis: str, span: Any, length_px: int) -> Any:
            scale: Any = np.log if axis in self.logged else np.asarray
            share = (scale(at[axis]) - scale(getattr(event, axis))) / (scale(span.end) - scale(span.start))
            return share * length_px

        pixels = np.hypot(
            apart("x", drawn.x_range, drawn.inner_width), apart("y", drawn.y_range, drawn.inner_height)
        )
        nearest = int((pixels + [6 * (not self.state.meets_limits(each)) for each in designs]).argmin())
        if (pixels <= _DOT_PX / 2).any():  # The first under the pointer is the one whose tooltip shows.
            self.state.select(designs[int((pixels <= _DOT_PX / 2).argmax())])
        elif pixels[nearest] <= _REACH_PX:
            self.state.select(designs[nearest])

    def _brush(self, event: Any) -> None:
        if event.final and event.geometry["type"] == "rect":
            for axis in "xy":
                key = self.keys[axis]
                self.state.limit(
                    key, *sorted(event.geometry[axis + end] * axis_scale(self.metrics[key]) for end in "01")
                )
