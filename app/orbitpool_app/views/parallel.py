"""The front in parallel coordinates."""

import math
from typing import Any

import numpy as np
from bokeh.events import SelectionGeometry, Tap
from bokeh.models import ColumnDataSource, FixedTicker
from numpy.typing import NDArray

from orbitpool.present.palette import LOST
from orbitpool_app.state import State
from orbitpool_app.style import ACCENT, MUTED, OBJECTIVE_LABELS, score
from orbitpool_app.views.base import View, axis_label, brush, pane, plot
from orbitpool_app.views.scatter import RIVAL_COLOUR

KEYS = tuple(OBJECTIVE_LABELS)
_LOGGED = np.array([key.endswith(("_h", "_usd")) for key in KEYS])
"""Times and costs span decades, so their axes are logarithmic."""
_FLOOR = 0.1
AXES = np.arange(len(KEYS), dtype=float)


class Parallel(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.plot = drawn = plot(
            "parallel", zoom=False, x_range=(-0.45, len(KEYS) - 0.55), y_range=(-0.09, 1.09)
        )
        self.lines = ColumnDataSource({"xs": [], "ys": [], "colour": [], "alpha": []}, name="parallel_lines")
        self.chosen = ColumnDataSource({"x": [], "y": []})
        self.ends = ColumnDataSource({"x": [], "y": [], "text": []})
        self.bands = ColumnDataSource({"x": [], "low": [], "high": []})
        drawn.multi_line("xs", "ys", source=self.lines, line_color="colour", line_alpha="alpha")
        drawn.segment(AXES, 0, AXES, 1, line_color=MUTED)
        drawn.vbar("x", 0.12, "high", "low", source=self.bands, color=ACCENT, fill_alpha=0.3)
        drawn.line("x", "y", source=self.chosen, line_color=LOST, line_width=2.5)
        drawn.text(
            "x", "y", "text", source=self.ends, text_align="center", text_baseline="middle",
            text_color=MUTED, text_font_size="12px",
        )  # fmt: skip
        drawn.xaxis.ticker = FixedTicker(ticks=AXES.tolist())
        drawn.xaxis.major_label_overrides = {
            index: axis_label(key)
            .replace(" max", "\nmax")
            .replace(" (", "\n(")
            .replace("max revisit\n", "revisit ")
            for index, key in enumerate(KEYS)
        }
        drawn.yaxis.visible = drawn.grid.visible = False
        brush(drawn)
        drawn.on_event(Tap, self.on_event(self._tap))
        drawn.on_event(SelectionGeometry, self.on_event(self._brush))
        self.layout = pane(drawn)
        self.follow(self._draw, "designs", "rival", "rival_designs", "limits", "selected")

    def _heights(self, designs: Any) -> NDArray[np.float64]:
        return np.asarray((_scaled(_values(designs)) - self._low) / self._span)

    def _draw(self) -> None:
        state = self.state
        chosen = [] if state.selected is None else [state.selected]
        designs = state.shown_designs
        values = _values([*designs, *chosen]) if designs else np.zeros((1, len(KEYS)))
        least, most = values.min(axis=0), values.max(axis=0)
        self._low = _scaled(least)
        self._span = np.maximum(_scaled(most) - self._low, 1e-9)
        self.lines.data = {
            "xs": [AXES.tolist()] * len(designs),
            "ys": self._heights(designs).round(4).tolist(),
            "colour": [RIVAL_COLOUR if state.is_rival(design) else ACCENT for design in designs],
            "alpha": [0.45 if state.meets_limits(design) else 0.04 for design in designs],
        }
        self.chosen.data = {"x": AXES if chosen else [], "y": self._heights(chosen).ravel()}
        self.ends.data = {
            "x": [*AXES, *AXES],
            "y": [-0.045] * len(KEYS) + [1.045] * len(KEYS),
            "text": [score(value, key) for value, key in zip([*least, *most], KEYS * 2, strict=True)],
        }
        spans = np.array([state.limits.get(key, (math.nan, math.nan)) for key in KEYS]).T
        low, top = np.clip((_scaled(spans) - self._low) / self._span, 0, 1)
        self.bands.data = {"x": AXES, "low": low, "high": top}

    def _tap(self, event: Any) -> None:
        if designs := self.state.shown_designs:
            off = np.abs([np.interp(event.x, AXES, line) - event.y for line in self._heights(designs)])
            nearest = int((off + [0.02 * (not self.state.meets_limits(each)) for each in designs]).argmin())
            if off[nearest] < 0.04:
                self.state.select(designs[nearest])

    def _brush(self, event: Any) -> None:
        box = event.geometry
        if event.final and box["type"] == "rect":
            axis = int(np.abs(AXES - (box["x0"] + box["x1"]) / 2).argmin())
            low, high = sorted((box["y0"], box["y1"]))
            value = self._low[axis] + self._span[axis] * np.array([low, high])
            value = np.exp(value) - _FLOOR if _LOGGED[axis] else value
            # A drag past the end of an axis leaves that side open, for designs still to be found.
            self.state.limit(
                KEYS[axis],
                float(value[0]) if low > 0 else -math.inf,
                float(value[1]) if high < 1 else math.inf,
            )


def _scaled(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(_LOGGED, np.log(np.maximum(values, 0) + _FLOOR), values)


def _values(designs: Any) -> NDArray[np.float64]:
    return np.array([[design.value(key) for key in KEYS] for design in designs], float).reshape(-1, len(KEYS))
