"""Any analysis of the selected design, as its section words it."""

from itertools import groupby
from typing import Any

from bokeh.models import HoverTool

from orbitpool.errors import InputError
from orbitpool.io.common.cells import number
from orbitpool.present.analysis import Analysis, Subject
from orbitpool.present.charts import Look
from orbitpool.present.sections import Chart, Part, Section
from orbitpool_app.components.html import Html
from orbitpool_app.sheets.base import row
from orbitpool_app.state import State
from orbitpool_app.style import PAPER, render
from orbitpool_app.views.base import View, column, pane, tooltip
from orbitpool_app.views.exporting import subject_of

_MOST_LAUNCHES = 300
_IF_EMPTY = {"stations": "The study has no ground stations. Add some under Settings > Stations."}
_STACK = {"gap": "6px", "flex": "none"}


class AnalysisView(View):
    """The old result is hidden from the moment that the design or a choice changes."""

    def __init__(self, state: State, analysis: Analysis[Any]) -> None:
        super().__init__(state)
        self.analysis = analysis
        self.failure_rate: float = state.study.loss.fraction
        self.launch: str | None = None
        self.section: Section | None = None
        self.head = self.html(failure_rate=self._set_rate, launch=self._set_launch)
        self.layout = self._column = column(self.head, sizing_mode="stretch_width", styles=_STACK)
        self._front: tuple[Any, ...] = ()
        self.follow(self._ask, "selected")
        if analysis.choice == "front":
            self.follow(self._ask_if_front_changed, "designs", "progress", "rival_searching")

    def _ask_if_front_changed(self) -> None:
        """Catch up with a front that has come to rest. A growing one would keep the section hidden."""
        state = self.state
        if not (state.searching or state.rival_searching) and state.shown_designs != self._front:
            self._ask()

    def close(self) -> None:
        super().close()
        self.state.jobs.cancel(self.analysis.title)

    def _launches(self) -> list[str]:
        """The design's launches first, then the others on offer."""
        design = self.state.selected
        if design is None or design.dedicated or self.analysis.choice != "launch":
            return []
        offered = [launch.name for launch in self.state.study.launches.enabled]
        own = [plane.launch for plane in design.planes if plane.launch in offered]
        return list(dict.fromkeys([*own, *offered]))[:_MOST_LAUNCHES]

    def _set_launch(self, name: str) -> None:
        self.launch = name
        self._ask()

    def _set_rate(self, text: str) -> None:
        try:
            rate = number(text.rstrip("% ")) / 100
        except ValueError as error:
            raise InputError(f"The chance of failure {error}.") from None
        if not 0 <= rate <= 1:
            raise InputError("Give a chance of failure from 0 to 100%.")
        self.failure_rate = rate
        self._ask()

    def _ask(self) -> None:
        design, jobs, launches = self.state.selected, self.state.jobs, self._launches()
        self.section, self._front = None, self.state.shown_designs
        self.launch = self.launch if self.launch in launches else next(iter(launches), None)
        self._show("Working…" if design else "Select a design on the front.", [])
        if design is None:
            return jobs.cancel(self.analysis.title)
        subject = Subject(self.state.study_of(design), design, self.failure_rate, self.launch)
        if self.analysis.choice == "front":
            subject = subject_of(self.state, design)

        def work() -> Section:
            section = self.analysis.section(subject)
            if any(isinstance(part, Chart) for part in section.parts):
                Look("bokeh").hv  # noqa: B018 - The slow import must not hold up the page.
            return section

        jobs.submit(self.analysis.title, work, self._take, self._fail, urgent=True)

    def _take(self, section: Section) -> None:
        self.section, pieces = section, []
        for is_chart, run in groupby(section.parts, lambda part: isinstance(part, Chart)):
            parts = list(run)
            pieces += (
                [piece for chart in parts for piece in chart_pieces(chart, self.state.dark)]
                if is_chart
                else [_text(parts)]
            )
        self._show(
            "" if pieces else _IF_EMPTY.get(self.analysis.topic, "Nothing to show for this study."), pieces
        )
        self._column.visible = (
            bool(pieces) or sum(each.tab == self.analysis.tab for each in self.state.kind.analyses()) == 1
        )

    def _fail(self, error: Exception) -> None:
        self._show("This could not be worked out.", [])
        self.state.report(error)

    def _show(self, status: str, pieces: list[Any]) -> None:
        launches = self._launches()
        self.head.html = render(
            "details/head.html", view=self, status=status, launches=dict(zip(launches, launches, strict=True))
        )
        self._column.param.update(objects=[self.head, *pieces], visible=True)


def _text(parts: list[Part]) -> Html:
    return Html(html=render("details/parts.html", parts=parts))


def chart_pieces(chart: Any, dark: bool) -> list[Any]:
    look, panes = Look("bokeh", PAPER[dark]), []
    for index, panel in enumerate(chart.panels):
        drawn = look.hv.render(panel(look), backend="bokeh")
        drawn.update(
            name=f"{chart.name}_{index}", sizing_mode="stretch_width", width=None, height=chart.height_px
        )
        drawn.update(frame_width=None, frame_height=None, outline_line_color=None, title=None)
        for hover in drawn.select(HoverTool):
            hover.tooltips = tooltip(hover.tooltips) if isinstance(hover.tooltips, list) else hover.tooltips
        if chart.shape:
            high_px = chart.height_px - 40
            drawn.update(
                sizing_mode="fixed", frame_height=high_px, frame_width=int(high_px / chart.shape), height=None
            )
        panes.append(pane(drawn, sizing_mode=None) if chart.shape else pane(drawn))
    panels = row(*panes)
    if chart.shape:  # Maps keep their size, so one that does not fit goes below.
        panels.styles = panels.styles | {"flex-wrap": "wrap", "max-height": "none"}
    return [panels, *([_text([chart.caption])] if chart.caption else [])]
