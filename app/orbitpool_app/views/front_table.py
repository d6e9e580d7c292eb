"""The front as a sortable table, with a least and a most for each column."""

import math
from collections.abc import Callable
from typing import Any

from orbitpool.missions.earth.analyses.choice import leading_first
from orbitpool.present.fronts import axis_label, axis_scale
from orbitpool_app.state import State
from orbitpool_app.state.session import FOUND
from orbitpool_app.state.state import has
from orbitpool_app.style import render
from orbitpool_app.views.axes import span_note
from orbitpool_app.views.base import View

MAX_ROWS = 300


class FrontTable(View):
    def __init__(self, state: State, set_limit: Callable[[str, str], None]) -> None:
        super().__init__(state)
        self.order, self.descending = "cost_usd" if state.study.requirements.listed else "satellites", False
        self.layout = self.table = self.html(
            "stretch_both", sort=self._sort, select=state.select_tag, limit=set_limit, aim=state.hold_front
        )
        self.follow(
            self._draw,
            "study",
            *FOUND,
            "rival",
            "rival_designs",
            "limits",
            "selected",
            "notebook",
            "further",
        )

    def _sort(self, key: str) -> None:
        self.order, self.descending = key, key == self.order and not self.descending
        self._draw()

    def _draw(self) -> None:
        state = self.state
        metrics = {metric.key: metric for metric in leading_first(state.study, state.metrics.values())}
        self.order = self.order if self.order in metrics else "satellites"

        def sort_key(design: Any) -> list[float]:
            scored, keys = state.scored(design), (self.order, *metrics)
            return [scored.bounds(key)[1] if has(scored, metrics[key]) else math.inf for key in keys]

        kept = [line.design for line in state.notebook if line.design is not None]
        listed = {state.tag(design): design for design in (*kept, *state.beside_front, *state.shown_designs)}
        designs = sorted(filter(state.meets_limits, listed.values()), key=sort_key, reverse=self.descending)
        limits = {
            key: [f"{end / axis_scale(metrics[key]):.4g}" if math.isfinite(end) else "" for end in span]
            for key, span in state.limits.items()
        }
        self.table.html = render(
            "front_table.html",
            view=self,
            state=state,
            designs=designs[:MAX_ROWS],
            cheapest=state.cheapest,
            more=len(designs) - MAX_ROWS,
            metrics=metrics,
            labels={
                key: axis_label(metric) + span_note(state.study, metric) for key, metric in metrics.items()
            },
            limits=limits,
            has=has,
        )
