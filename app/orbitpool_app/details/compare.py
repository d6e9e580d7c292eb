"""The pinned designs, the selected one and the Walker rival, side by side."""

from dataclasses import replace
from typing import Any

from orbitpool.missions.earth.analyses.choice import leading_first, telling_metric
from orbitpool.missions.earth.analyses.compare import difference_maps
from orbitpool.missions.earth.analyses.rival import cheapest_match
from orbitpool.present.charts import Look
from orbitpool.present.palette import plane_colours
from orbitpool.present.sections import Chart
from orbitpool_app.details.analysis import chart_pieces
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View, column

_JOB = "difference"


class Comparison(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.metric, self.designs, self._mapped = (
            telling_metric(state.study).key,
            dict[str, Any](),
            list[Any](),
        )
        self.table = self.html(
            select=state.select_tag,
            metric=self._set_metric,
            rival=state.show_rival,
        )
        self.layout = self._column = column(
            self.table, sizing_mode="stretch_width", styles={"gap": "8px", "flex": "none"}
        )
        self.follow(self._draw, "study", "notebook", "selected", "rival", "rival_searching", "assured")

    def close(self) -> None:
        super().close()
        self.state.jobs.cancel(_JOB)
        self.state.assure("compare", ())

    def _set_metric(self, key: str) -> None:
        self.metric = key
        self._draw()

    def _draw(self) -> None:
        state = self.state
        own = state.pins
        if len(own) < 2 and state.selected and not any(map(state.is_selected, own.values())):
            own["Selected"] = state.selected
        match = cheapest_match(next(iter(own.values())), state.rival_designs) if own and state.rival else None
        self.designs = designs = own | ({"Walker": match} if match and match not in own.values() else {})
        state.assure("compare", designs.values())
        metrics = leading_first(state.study, state.kind.metrics(state.study))
        layers = {metric.key: metric.point_label for metric in metrics if metric.at_points}
        self.metric = self.metric if self.metric in layers else telling_metric(state.study).key
        colours = {letter: plane_colours(state.study, design) for letter, design in designs.items()}
        self.table.html = render(
            "details/compare.html",
            state=state,
            view=self,
            designs=designs,
            colours=colours,
            metrics=metrics,
            layers=layers,
            match=match,
        )
        if self._mapped != (wanted := [self.metric, *designs.values()]):
            self._mapped, self._column.objects = wanted, [self.table]
            state.jobs.cancel(_JOB)
            if len(designs) > 1:
                study, metric = state.study, state.metrics[self.metric]
                state.jobs.submit(
                    _JOB, lambda: Look("bokeh").hv and difference_maps(study, designs, metric), self._take
                )

    def _take(self, charts: list[Chart]) -> None:
        together = replace(charts[-1], panels=[panel for chart in charts for panel in chart.panels])
        self._column.objects = [self.table, *chart_pieces(together, self.state.dark)]
