"""The front as a sortable table, with a least and a most for each column."""

import math
from collections.abc import Callable

from orbitpool.present.fronts import axis_label, axis_scale
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View

MAX_ROWS = 300


class FrontTable(View):
    def __init__(self, state: State, set_limit: Callable[[str, str], None]) -> None:
        super().__init__(state)
        self.order, self.descending = "satellites", False
        self.layout = self.table = self.html(
            "stretch_both", sort=self._sort, select=self._select, limit=set_limit
        )
        self.follow(self._draw, "designs", "rival", "rival_designs", "limits", "selected", "notes")

    def _sort(self, key: str) -> None:
        self.order, self.descending = key, key == self.order and not self.descending
        self._draw()

    def _select(self, tag: str) -> None:
        # Rows are named by their design, since the front may have grown since they were drawn.
        if design := next((each for each in self.state.shown_designs if str(hash(each)) == tag), None):
            self.state.select(design)

    def _draw(self) -> None:
        state, metrics = self.state, self.state.metrics
        designs = sorted(
            filter(state.meets_limits, state.shown_designs),
            key=lambda design: [design.bounds(key)[1] for key in (self.order, *reversed(metrics))],
            reverse=self.descending,
        )
        limits = {
            key: [f"{end / axis_scale(metrics[key]):.4g}" if math.isfinite(end) else "" for end in span]
            for key, span in state.limits.items()
        }
        self.table.html = render(
            "front_table.html",
            view=self,
            rows=[(hash(design), design) for design in designs[:MAX_ROWS]],
            more=len(designs) - MAX_ROWS,
            metrics=metrics,
            labels={key: axis_label(metric) for key, metric in metrics.items()},
            limits=limits,
        )
