"""The front's tile: a scatter plot, parallel coordinates, a table and the search's progress."""

import math
from collections.abc import Callable
from statistics import median

from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.io.common.cells import number
from orbitpool.metrics.registry import METRICS
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.metrics.size import COST, SATELLITES
from orbitpool.missions.earth.analyses.choice import leading_first, telling_metric
from orbitpool.present.fronts import axis_label, axis_scale, axis_unit
from orbitpool.storage.studies import load_study
from orbitpool_app.state import State
from orbitpool_app.state.library import Entry, Saved
from orbitpool_app.state.state import has
from orbitpool_app.style import render
from orbitpool_app.views.axes import span_note, spans_decades
from orbitpool_app.views.base import Slot, View, heading, tile
from orbitpool_app.views.convergence import Convergence
from orbitpool_app.views.front_table import FrontTable
from orbitpool_app.views.parallel import Parallel
from orbitpool_app.views.scatter import Scatter
from orbitpool_app.views.verdict import Verdict

MODES = {
    "Plot": "Two objectives against each other, and a third as colour.",
    "Parallel": "Every objective at once: each line is a design.",
    "Table": "Every design, sortable.",
    "Progress": "How the front has improved as designs were scored.",
}
AXES = {"x": SATELLITES.key, "y": MAX_REVISIT.key, "colour": DEGRADED_MAX_REVISIT.key}
STEEP = {False: 10, True: 5}
"""The greatest value over the median that takes a log axis: less if it has one, lest it flicker."""


class FrontTile(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.mode, self.log = "Plot", False
        self.keys = dict(AXES)
        self._metrics = state.metrics
        self._layout: object = None
        """The metrics in their order and with their spans, for which the present view was made."""
        self._axes_chosen = False
        self._latest: Entry | None = None
        self.head = heading(
            self,
            mode=self._set_mode,
            rival=state.show_rival,
            reopen=lambda key: state.jobs.submit("open", lambda: state.library.open(key), state.open),
            new=lambda: setattr(state, "sheet", "New study"),
            paper=lambda: state.jobs.submit("open", lambda: Saved("", load_study("california")), state.open),
            log=self._set_log,
            x=lambda key: self._set_axis("x", key),
            y=lambda key: self._set_axis("y", key),
            colour=lambda key: self._set_axis("colour", key),
        )
        self.foot = self.html(
            require=self._require,
            drop=state.limit,
            require_all=state.require_limits,
            cheapest=state.select_tag,
            unfocus=lambda: state.focus(None),
        )
        self._slot = Slot(state)
        self.layout = tile("front", self.head, self.part(self._slot), self.foot, self.part(Verdict(state)))
        self.follow(self._suit_metrics, "study", "key", first=True)
        self.follow(self._suit_axes, "study", "designs", "near_misses", "old_designs", "rival", first=True)
        self.follow(
            self._draw, "designs", "old_designs", "rival", "rival_designs", "rival_searching", "limits",
            "progress", "focused", "key", "study", "conflict", "further", "near_misses", "assured",
        )  # fmt: skip
        if not state.key:
            state.jobs.submit("latest", state.library.latest, self._offer)

    def _offer(self, latest: Entry | None) -> None:
        self._latest = latest
        self._draw()

    def _suit_metrics(self) -> None:
        """An axis keeps its metric through an edit, unless the study can no longer give it."""
        offered = self._offered()
        self.keys = {axis: key if key in offered else AXES[axis] for axis, key in self.keys.items()}
        self.state.view_metrics(self.keys.values())
        study, metrics = self.state.study, self.state.metrics
        layout = [
            (each, span_note(study, each), spans_decades(study, each))
            for each in leading_first(study, metrics.values())
        ]
        if self._layout != layout:
            self._metrics, self._layout = metrics, layout
            self._set_mode(self.mode)

    def _offered(self) -> dict[str, str]:
        return {key: each.label for key, each in METRICS.items() if self.state.study.can_score(each)}

    def _suit_axes(self) -> None:
        """Until the user chooses, show the rival on cost, where it differs, and a steep front on log axes."""
        state, y = self.state, telling_metric(self.state.study)
        drawn = [
            each
            for each in (*state.designs, *state.near_misses, *state.old_designs)
            if isinstance(each, Design) and has(each, y)
        ]
        values = [design.value(y.key) for design in drawn]
        steep = max(values) > STEEP[self.log] * median(values) if values else self.log
        by_cost = state.rival or COST.key in (state.study.search.objectives or ())
        wanted = (COST.key if by_cost else SATELLITES.key, y.key, state.rival or steep)
        if not self._axes_chosen and wanted != (self.keys["x"], self.keys["y"], self.log):
            self.keys, self.log = self.keys | {"x": wanted[0], "y": wanted[1]}, wanted[2]
            if self.mode == "Plot":
                self._set_mode("Plot")

    def _set_mode(self, mode: str) -> None:
        makers: dict[str, Callable[[State], View]] = {
            "Plot": lambda state: Scatter(state, self.keys, self.log),
            "Parallel": Parallel,
            "Table": lambda state: FrontTable(state, self._set_limit),
            "Progress": Convergence,
        }
        self.mode = mode
        self._slot.show(makers[mode])
        self._draw()

    def _set_axis(self, axis: str, key: str) -> None:
        if key in self._offered():
            self.keys, self._axes_chosen = self.keys | {axis: key}, True
            self._slot.close()
            self._layout = None
            self._suit_metrics()

    def _set_log(self, log: bool) -> None:
        self.log, self._axes_chosen = log, True
        self._set_mode("Plot")

    def _end(self) -> str:
        """Which end of the y axis's range a requirement sets."""
        return "high" if self._metrics[self.keys["y"]].sense == "min" else "low"

    def _require(self, text: str) -> None:
        """A tighter limit filters the front. A looser one needs designs that only a new search can give."""
        key = self.keys["y"]
        self._set_limit(f"{self._end()} {key}", text)
        if self.state.loosens_requirement(key):
            self.state.require_limits([key])

    def _set_limit(self, which: str, text: str) -> None:
        end, key = which.split()
        span = dict(zip(("low", "high"), self.state.limits.get(key, (-math.inf, math.inf)), strict=True))
        try:
            span[end] = (
                number(text.rstrip("% ")) * axis_scale(self._metrics[key])
                if text.strip()
                else {"low": -math.inf, "high": math.inf}[end]
            )
        except ValueError as error:
            raise InputError(f"The limit on {axis_label(self._metrics[key])} {error}.") from None
        self.state.limit(key, **span)

    def _draw(self) -> None:
        state, keys = self.state, self.keys
        most = state.limits.get(keys["y"], (-math.inf, math.inf))[self._end() == "high"] / axis_scale(
            self._metrics[keys["y"]]
        )
        self.head.html = render(
            "front.html",
            state=state,
            latest=None if state.key else self._latest,
            modes=MODES,
            log=self.log,
            mode=self.mode,
            keys=keys,
            options=self._offered(),
        )
        state.assure("star", [] if state.live else [state.cheapest])
        meeting = sum(map(state.meets_limits, state.shown_designs))
        self.foot.html = render(
            "front_foot.html",
            state=state,
            mode=self.mode,
            meeting=meeting,
            keys=keys,
            most=f"{most:.4g}" if math.isfinite(most) else "",
            required={
                metric.key: limit / axis_scale(metric) for metric, limit in state.study.requirements.listed
            },
            unit=axis_unit(self._metrics[keys["y"]]),
            inf=math.inf,
            unscored=sum(
                not all(has(state.scored(each), METRICS[key]) for key in state.viewed)
                for each in state.shown_designs
            ),
        )
