"""The front as a scatter plot."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.events import SelectionGeometry
from bokeh.models import ColumnDataSource, HoverTool, LinearColorMapper, Span
from bokeh.palettes import Viridis256

from orbitpool.metrics.metric import Metric
from orbitpool.missions.earth.analyses.choice import leading_first
from orbitpool.present.fronts import axis_label, axis_scale
from orbitpool.present.palette import ACCENT, LOST, MUTED
from orbitpool.units import HOUR_S
from orbitpool_app.state import State
from orbitpool_app.state.session import FOUND
from orbitpool_app.views.axes import best_on, plotted, span_note, spans_decades, worded
from orbitpool_app.views.base import BESIDE_BAR_PX, View, brush, colour_bar, pane, plot, tooltip
from orbitpool_app.views.clicks import select_on_click

RIVAL_COLOUR = "#E69F00"
CHEAPEST = "#FFD23F"
FRONT_PALETTE = Viridis256[55:245][::-1]
_BEST_PX, _DOT_PX, _DIAMOND_PX, _STAR_PX, _RING_PX = 10, 6, 12, 17, 17
_MISS_PX = 9
_LOG_FLOOR = 1e-3
_NEVER_SEEN = 0.999
"""A gap of this share of the span is that of a place which is never seen."""


def _label(study: Any, metric: Metric) -> str:
    note = span_note(study, metric)
    return axis_label(metric, metric.short_label if note else "") + note


class Scatter(View):
    def __init__(self, state: State, keys: dict[str, str], log: bool) -> None:
        """`keys` names the objectives of x, y and colour. With `log`, times and costs are logarithmic."""
        super().__init__(state)
        self.keys, self.metrics = keys, state.metrics
        labels = {axis: _label(state.study, self.metrics[key]) for axis, key in keys.items()}
        self.logged = {axis for axis in "xy" if log and spans_decades(state.study, self.metrics[keys[axis]])}
        scales: dict[str, Any] = {f"{axis}_axis_type": "log" for axis in self.logged}
        self.plot = drawn = plot("front", min_border_left=58, **scales)
        drawn.min_border_right = BESIDE_BAR_PX
        blank: dict[str, Any] = self._dots(()) | self._texts(()) | {"ring": [], "tag": []}
        self.old, self.misses, self.own, self.best, self.rival, self.marks, self.cheapest, self.targets = (
            ColumnDataSource(dict(blank), name=f"front_{name}", syncable=False)
            for name in ("old", "misses", "own", "best", "rival", "marks", "cheapest", "targets")
        )
        self.lines = {axis: ColumnDataSource({"at": []}, name=f"limits_{axis}") for axis in "xy"}
        self.mapper = LinearColorMapper(FRONT_PALETTE, low=0, high=1)
        colour = {"field": "colour", "transform": self.mapper}
        line = {"line_color": ACCENT, "line_dash": "dashed", "line_width": 1.5}
        drawn.vspan(x="at", source=self.lines["x"], **line | {"line_color": MUTED})
        drawn.hspan(y="at", source=self.lines["y"], **line | {"line_color": MUTED})
        self.handles = {axis: self._handle(axis, line) for axis in "xy"}
        drawn.scatter("x", "y", source=self.old, size=6, color=MUTED, alpha=0.22)
        drawn.scatter(
            "x", "y", source=self.misses, size="size", fill_color=MUTED, fill_alpha=0.12, line_color=MUTED,
            line_alpha="alpha", line_width=1.5,
        )  # fmt: skip
        drawn.step("x", "y", source=self.best, mode="after", line_color=MUTED, line_alpha=0.7)
        drawn.scatter(
            "x", "y", source=self.rival, marker="diamond", size="size", fill_color=RIVAL_COLOUR,
            line_color="#0008", alpha="alpha",
        )  # fmt: skip
        for source in (self.own, self.best):
            drawn.scatter(
                "x", "y", source=source, size="size", marker="marker", fill_color=colour, line_color=MUTED,
                alpha="alpha",
            )  # fmt: skip
        drawn.scatter(
            "x", "y", source=self.cheapest, marker="star", size=_STAR_PX, color=CHEAPEST, line_color="#000"
        )
        drawn.scatter(
            "x", "y", source=self.marks, size=_RING_PX, fill_color=None, line_color="ring", line_width=2.5
        )
        drawn.text(
            "x",
            "y",
            text="tag",
            source=self.marks,
            x_offset=10,
            y_offset=-6,
            text_color=MUTED,
            text_font_size="13px",
        )
        targets = drawn.scatter("x", "y", source=self.targets, size="size", alpha=0)
        drawn.add_layout(colour_bar(self.mapper, labels["colour"]), "right")
        drawn.xaxis.axis_label, drawn.yaxis.axis_label = labels["x"], labels["y"]
        listed = leading_first(state.study, self.metrics.values())
        tips = tooltip((each.label + span_note(state.study, each), f"@{each.key}_text") for each in listed)
        drawn.add_tools(HoverTool(renderers=[targets], tooltips=tips, limit=1, sort_by="rank", visible=False))
        brush(drawn)
        select_on_click(self, drawn, self.targets)
        drawn.on_event(SelectionGeometry, self.on_event(self._brush))
        self.layout = pane(drawn)
        self.follow(self._draw, *FOUND, "rival", "rival_designs", "limits", "further", "notebook")
        self.follow(self._draw_old, "old_designs")
        self.follow(self._mark, "selected", "notebook", "further")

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
        return next(
            (limit for metric, limit in self.state.study.requirements.listed if metric.key == key), None
        )

    def _drag(self, axis: str, at: float | None) -> None:
        own, other = self._ends(axis)
        if at is not None and math.isfinite(own) and not math.isclose(at, own):
            metric = self.metrics[self.keys[axis]]
            self.state.limit(metric.key, *sorted(end * axis_scale(metric) for end in (at, other)))

    def _columns(self, designs: Sequence[Any], stale: bool = False) -> dict[str, Any]:
        scored = designs if stale else list(map(self.state.scored, designs))
        axes = {axis: plotted(scored, self.metrics[key]) for axis, key in self.keys.items()}
        return axes | {axis: np.maximum(axes[axis], _LOG_FLOOR) for axis in self.logged}

    def _dots(self, designs: Sequence[Any], size_px: int = _DOT_PX, alpha: float = 0.95) -> dict[str, Any]:
        return self._columns(designs) | {
            "alpha": np.array([alpha if self.state.meets_limits(design) else 0.12 for design in designs]),
            "marker": ["inverted_triangle" if design.unknown_nodes else "circle" for design in designs],
            "size": [size_px] * len(designs),
        }

    def _texts(self, designs: Sequence[Any]) -> dict[str, Any]:
        scored = list(map(self.state.scored, designs))
        texts = {f"{key}_text": worded(scored, metric) for key, metric in self.metrics.items()}
        return texts | {"rank": np.arange(len(designs))}

    def _draw(self) -> None:
        state, keys = self.state, self.keys
        scored = {state.scored(design): design for design in state.designs}
        best = [scored[each] for each in best_on(scored, *(self.metrics[keys[axis]] for axis in "xy"))]
        rivals, starred = state.rival_designs if state.rival else (), [*filter(None, [state.cheapest])]
        meeting = [*state.designs, *(each for each in state.beside_front if each.meets)]
        self.own.data = own = self._dots(meeting, alpha=0.6)
        self.misses.data = self._dots(state.near_misses, _MISS_PX, alpha=0.7)
        self.best.data = self._dots(best, _BEST_PX)
        self.rival.data = self._dots(rivals, _DIAMOND_PX)
        self.cheapest.data = self._columns(starred)
        layers = (
            (starred, _STAR_PX - 3),
            (best, _BEST_PX),
            (meeting, _DOT_PX),
            (state.near_misses, _MISS_PX),
            (rivals, _DIAMOND_PX - 2),
        )
        self._draw_targets([*layers, (list(state.pins.values()), _RING_PX)])
        if np.isfinite(own["colour"]).any():
            # A few very poor designs must not use up the colour scale.
            colours, in_hours = own["colour"], self.metrics[keys["colour"]].unit == "h"
            seen = colours[colours < _NEVER_SEEN * state.study.loss_window_s / HOUR_S]
            low, middle, most, high = np.nanpercentile(
                seen if in_hours and len(seen) else colours, [0, 50, 92, 100]
            )
            if in_hours:
                high = min(most, 4 * middle)
            step = 10.0 ** math.floor(
                math.log10(max(high - low, high / 50, 1e-3))
            )  # So that the scale seldom moves.
            self.mapper.update(low=step * math.floor(low / step), high=step * (math.floor(high / step) + 1))
        for axis, source in self.lines.items():
            metric, (dragged, other) = self.metrics[keys[axis]], self._ends(axis)
            required = self._required(metric.key)
            fixed = [other, math.inf if required is None else required / axis_scale(metric)]
            source.data = {"at": [end for end in fixed if math.isfinite(end)]}
            self.handles[axis].visible = math.isfinite(dragged)
            if math.isfinite(dragged):
                self.handles[axis].location = dragged

    def _draw_targets(self, layers: Sequence[tuple[Sequence[Any], int]]) -> None:
        """What a hover or a click can land on, from layers of designs and their sizes, topmost first.

        A design that the limits have faded comes after all that they have not.
        """
        sizes: dict[Any, int] = {}
        for designs, size_px in layers:
            sizes |= {design: size_px for design in reversed(designs) if design not in sizes}
        designs = sorted(sizes, key=lambda design: not self.state.meets_limits(design))
        self.targets.data = (
            self._columns(designs)
            | self._texts(designs)
            | {"size": [sizes[design] for design in designs], "tag": list(map(self.state.tag, designs))}
        )

    def _draw_old(self) -> None:
        self.old.data = self._columns(self.state.old_designs, stale=True)

    def _mark(self) -> None:
        pins, chosen = self.state.pins, [*filter(None, [self.state.selected])]
        self.marks.data = self._columns([*pins.values(), *chosen]) | {
            "ring": [MUTED] * len(pins) + [LOST] * len(chosen),
            "tag": [*pins, *[""] * len(chosen)],
        }

    def _brush(self, event: Any) -> None:
        if event.final and event.geometry["type"] == "rect":
            for axis in "xy":
                key = self.keys[axis]
                self.state.limit(
                    key, *sorted(event.geometry[axis + end] * axis_scale(self.metrics[key]) for end in "01")
                )
