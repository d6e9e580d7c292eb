"""The selected design's card: its scores, its losses and its manifest."""

from itertools import accumulate
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Range1d

from orbitpool.metrics.metric import Metric
from orbitpool.metrics.size import LAUNCHES, PLANES
from orbitpool.missions.earth.analyses.chance import ASSUMPTIONS, CAUSES
from orbitpool.missions.earth.analyses.choice import leading_first, telling_metric
from orbitpool.missions.earth.analyses.drift import DRIFT
from orbitpool.missions.earth.analyses.formatting import service_words
from orbitpool.missions.earth.analyses.losses import what_if
from orbitpool.missions.earth.analyses.manifest import manifest
from orbitpool.missions.earth.analyses.rival import cheapest_match
from orbitpool.missions.earth.analyses.summary import score_notes
from orbitpool.missions.earth.dates import start_sentence
from orbitpool.present.analysis import Analysis, Subject
from orbitpool.present.palette import LOST, plane_colours
from orbitpool.present.sections import Note, Section
from orbitpool.units import HOUR_S
from orbitpool_app.components.html import Html
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View, column, heading, pane, plot, tile
from orbitpool_app.views.clicks import Click, on_click
from orbitpool_app.views.exporting import export_design, export_menu

CURVE_PX = 116
CURVE_SHARE = 0.5
"""The card's curve runs to this share of the fleet, or just past the slider. Beyond, it dwarfs the rest."""
_FLOOR_H = 0.01
"""Where a gap of zero is drawn on the curve's logarithmic axis."""


class LossCurve(View):
    """The worst revisit against the number of satellites lost. A click sets that number."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._range = Range1d(0, 1)
        drawn = plot(
            "loss_curve", zoom=False, sizing_mode="stretch_width", height=CURVE_PX, min_border_left=48,
            y_axis_label="Revisit (h)", x_axis_label="Satellites lost", y_axis_type="log",
            x_range=self._range,
        )  # fmt: skip
        self.line = ColumnDataSource({"lost": [], "hours": [], "y": [], "bound": []}, name="loss_curve_line")
        self.now = ColumnDataSource(dict(self.line.data))
        drawn.line("lost", "y", source=self.line, color=LOST, line_width=1.5)
        dots = drawn.scatter("lost", "y", source=self.line, color=LOST, size=4)
        drawn.scatter("lost", "y", source=self.now, color=LOST, fill_alpha=0.3, size=12)
        drawn.add_tools(
            HoverTool(renderers=[dots], tooltips="@lost lost: @bound @hours{0.00} h", mode="vline", limit=1)
        )
        drawn.xaxis.ticker.min_interval = 1
        self._ticker = drawn.yaxis[0].ticker
        drawn.ygrid.ticker = self._ticker
        on_click(self, drawn, self._click)
        self.layout = pane(drawn)
        self.follow(self._draw, "curve", "lost")

    def _draw(self) -> None:
        curve = self.state.curve
        if not curve:
            return  # The card covers it meanwhile, which is quicker than drawing it empty.
        lost = self.state.lost_count
        # Once a point is never seen its gap is the whole span, beside which the rest would look flat.
        span_h = self.state.study.loss_window_s / HOUR_S
        seen = [step for step in curve if step.bound_h < span_h * (1 - 1e-6)] or curve[:1]
        curve = tuple(seen[: max(round(CURVE_SHARE * len(curve)), lost + 2)])
        for source, steps in ((self.line, curve), (self.now, curve[lost : lost + 1])):
            source.data = {
                "lost": [step.lost for step in steps],
                "hours": [step.bound_h for step in steps],
                "y": [max(step.bound_h, _FLOOR_H) for step in steps],
                "bound": [self._qualifier(step) for step in steps],
            }
        most = max(len(curve) - 1, 1)
        self._range.update(start=-0.05 * most, end=1.05 * most)
        ends_h = self.line.data["y"][0], self.line.data["y"][-1]
        self._ticker.ticks = sorted({float(f"{each:.2g}") for each in np.geomspace(*ends_h, 3)})

    def _qualifier(self, step: Any) -> str:
        return "at least" if step.lost in self.state.unproved_losses else "" if step.exact else "up to"

    def _click(self, click: Click) -> None:
        if self.state.curve:
            self.state.set_lost(min(max(round(click.x), 0), len(self.state.curve) - 1))


class Card(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._rows: list[Any] | None = None
        self._checks: list[Any] | None = None
        self.scores = heading(
            self,
            baseline=lambda: state.score_given(with_baseline=not state.study.fleet.planes),
            name=lambda tag, text: state.annotate(state.design_of(tag), name=text),
            hold=state.select_tag,
            match=state.select_tag,
            why=lambda: self._explain(DRIFT),
            causes=lambda: self._explain(CAUSES),
        )
        self.losses = self.html(
            lost=lambda text: state.set_lost(int(text)), usual=lambda: state.set_lost(None)
        )
        self.what_if = self.html(restore=self._restore)
        self.planes = self.html(
            "stretch_both", toggle=lambda number: state.toggle_satellite(int(number)), sheet=self._open
        )
        self.actions: Html = self.html(
            pin=lambda tag: state.pin(state.design_of(tag)),
            unpin=lambda tag: state.pin(state.design_of(tag), pinned=False),
            more=self._search_near,
            sheet=self._open,
            compare=lambda: state.param.update(tab="Compare", sheet="Notebook"),
            note=lambda tag, text: state.annotate(state.design_of(tag), note=text),
            hold=state.select_tag,
            export=self._export,
        )
        curve = self.part(LossCurve(state))
        self.planes.styles = {"min-height": "96px"}
        scrolling = {"min-height": "0", "overflow": "hidden auto", "scrollbar-width": "thin"}
        above = column(self.scores, self.losses, curve, self.what_if, self.planes, styles=scrolling)
        self.layout = tile("card", above, self.actions)
        self.follow(self._ask_manifest, "selected")
        self.follow(self._ask_checks, "selected")
        self.follow(lambda: state.assure("card", [state.selected]), "study", "selected")
        self.follow(self._ask_what_if, "selected", "failed")
        self.follow(
            self._draw_scores, "study", "selected", "designs", "progress", "notebook", "rival",
            "rival_designs", "rival_searching", "rescoring", "curve",
            "in_orbit", "near_misses", "assured",
        )  # fmt: skip
        self.follow(self._draw_losses, "loss", "curve")
        self.follow(self._draw_actions, "selected", "notebook", "focused")

    def _open(self, sheet: str) -> None:
        self.state.sheet = sheet

    def _search_near(self, tag: str) -> None:
        self.state.select_tag(tag)
        self.state.focus(None if self.state.focused == self.state.selected else self.state.selected)

    def _export(self, choice: str) -> None:
        kind, tag = choice.split()
        self.state.select_tag(tag)
        if self.state.selected is not None:
            export_design(self.state, self.state.selected, kind, self.actions)

    def _explain(self, analysis: Analysis[Any]) -> None:
        self.state.param.update(tab=analysis.tab, sheet="Details")

    def _ask_checks(self) -> None:
        """What stands beside the scores: the figures for after the window, and any reliance on luck."""
        state, design = self.state, self.state.selected
        analyses = [each for each in state.kind.analyses() if each.headline and each is not ASSUMPTIONS]
        self._checks = None
        if design is None:
            return state.jobs.cancel("checks")
        subject = Subject(state.study_of(design), design, quick=True)

        def take(sections: list[Section]) -> None:
            self._checks = [part for each in sections for part in each.parts if isinstance(part, str | Note)]
            self._draw_scores()

        state.jobs.submit("checks", lambda: [each.section(subject) for each in analyses], take, delay_s=0.3)

    def _restore(self) -> None:
        self.state.failed = frozenset()

    def _match(self) -> Any:
        state = self.state
        wanted = state.rival and state.selected is not None and not state.selected.dedicated
        return cheapest_match(state.selected, state.rival_designs) if wanted else None

    def _ask_manifest(self) -> None:
        state, design = self.state, self.state.selected
        self._rows = None
        if design is None:
            return state.jobs.cancel("manifest")
        study = state.study_of(design)

        def take(rows: list[Any]) -> None:
            self._rows = rows
            self._draw_losses()

        state.jobs.submit("manifest", lambda: manifest(study, design), take, delay_s=0.3)

    def _ask_what_if(self) -> None:
        state, design, failed = self.state, self.state.selected, sorted(self.state.failed)
        self._take_what_if(None)
        if not failed:
            return state.jobs.cancel("what-if")
        study = state.study_of(design)
        state.jobs.submit("what-if", lambda: what_if(study, design, failed), self._take_what_if)

    def _take_what_if(self, found: Any) -> None:
        self.what_if.html = render("card_what_if.html", state=self.state, what_if=found)
        self._draw_losses()

    def _draw_scores(self) -> None:
        study = self.state.study
        given = bool(study.baseline.walker or study.baseline.planes or study.fleet.planes)
        design = self.state.selected
        self.scores.html = render(
            "card.html",
            state=self.state,
            match=self._match(),
            given=given,
            metrics=[each for each in leading_first(study, study.reported_metrics) if self._has_tile(each)],
            notes=score_notes(study, design) if design else [],
            checks=self._checks,
            starts=start_sentence(study),
            alone=self.state.in_orbit if design and design.planes else None,
            telling=telling_metric(study, mapped=True),
        )

    def _has_tile(self, metric: Metric) -> bool:
        """The card's heading counts the planes and the launches, unless there is a requirement on them."""
        required = any(each.metric is metric for each in self.state.study.requirements.listed)
        return required or metric not in (PLANES, LAUNCHES)

    def _draw_losses(self) -> None:
        state, design = self.state, self.state.selected
        if design is None:
            self.losses.html = self.planes.html = ""
            return
        ends = list(accumulate((plane.satellites for plane in design.all_planes), initial=0))
        self.losses.html = render("card_losses.html", state=state, total=ends[-1], curve_px=CURVE_PX)
        self.planes.html = render(
            "card_planes.html",
            state=state,
            planes=zip(design.all_planes, plane_colours(state.study, design), ends, strict=False),
            rows=self._rows or [],
            service=service_words,
            short_lived=self._short_lived(),
            removed=set(state.loss.removed if state.loss else ()),
        )

    def _short_lived(self) -> int:
        """How many planes would fall within a year, with nothing set aside to hold them."""
        rows = [] if self.state.study.lifetime.mission_years else self._rows or []
        lives = [row.lifetime_years for row in rows[: len(self.state.selected.planes)] if row.held]
        return sum(years is not None and years < 1 for years in lives)

    def _draw_actions(self) -> None:
        formats = export_menu(self.state.study)
        self.actions.html = render("card_actions.html", state=self.state, formats=formats)
