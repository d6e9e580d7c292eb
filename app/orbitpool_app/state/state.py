"""What a tab looks at: its limits on the front, one point, one moment and the satellites that are out."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import param

from orbitpool.evaluation.design import Design
from orbitpool.metrics.assurance import LIFE_CYCLE
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.registry import METRICS
from orbitpool.missions.earth.analyses.booked import flying
from orbitpool.missions.earth.analyses.losses import CurvePoint, WorstLoss, curve_points, worst_loss_at
from orbitpool.missions.earth.analyses.rescore import further_scores
from orbitpool.missions.registry import kind_of
from orbitpool.units import HOUR_S
from orbitpool_app.state.chances import Assurance, after_trials, before_trials, needs_assurance
from orbitpool_app.state.identity import tag_of
from orbitpool_app.state.searches import GAVE_WAY
from orbitpool_app.state.selection import Selection
from orbitpool_app.state.session import FOUND
from orbitpool_app.state.sweeps import BackgroundSweep, SweepSnapshot

CURVE_LIMIT_S = 15
"""With a fold above 1, proving every worst loss can take minutes. What is not proved by now is a bound."""
_SCORED_AT_ONCE = 16


def _in_daylight(study: Any) -> bool:
    return hasattr(study, "access") and any(kind.sensor.depends_on_time for kind in study.kinds_to_buy)


def has(design: Any, metric: Metric) -> bool:
    """A design lacks a metric that its study did not name, until that has been worked out for it."""
    return metric.standard or metric.key in design.named


class State(Selection):
    """One tab's state. Views read it, watch it with `param`, and change it through its methods."""

    limits = param.Parameter[dict[str, tuple[float, float]]](
        {}, doc="The least and most wanted of each objective."
    )
    viewed = param.Parameter[tuple[str, ...]]((), doc="The metrics on the plot's axes that the study lacks.")
    further = param.Parameter[dict[str, dict[str, float]]]({}, doc="Their values, by each design's tag.")
    point = param.Parameter[tuple[float, float] | None](None, doc="The picked latitude and longitude.")
    watches_loss = param.Boolean(False, doc="Whether the worst place is the one after the worst loss.")
    lost = param.Parameter[int | None](
        None, doc="How many the worst case removes, if not the study's number."
    )
    loss = param.Parameter[WorstLoss | None](
        None, doc="At the picked point, or else anywhere. None while it is worked out."
    )
    curve = param.Parameter[tuple[WorstLoss, ...]]((), doc="The worst loss of 0, 1, 2... satellites.")
    unproved_losses = param.Parameter[frozenset[int]](
        frozenset(), doc="The numbers lost for which the curve has only the worst found in the area."
    )
    failed = param.Parameter[frozenset[int]](frozenset(), doc="The satellites failed by hand, for a what-if.")
    assured = param.Parameter[dict[str, Assurance]]({}, doc="The chances worked out so far, by design's tag.")
    cloud_progress = param.Parameter[tuple[int, ...] | None](
        None, doc="While cloud is downloaded: how many cells have come, and of how many."
    )
    clock_s = param.Number(0.0)
    night = param.Boolean(False, doc="Whether night is shaded, as it is if only daylight counts.")
    dark = param.Boolean(False)
    need = param.Parameter[dict[str, str]]({}, doc="What has been typed for a new study.")
    refused = param.Parameter[dict[tuple[str, ...], Any]](
        {}, doc="Typed settings that the study could not take, by key. They stay in their fields."
    )
    pasted = param.String(doc="The launch text, kept whether or not it can be read.")
    tab = param.String(doc="The tab on which the next sheet opens, if it has one of that name.")
    sweep = param.Parameter[SweepSnapshot | None](None, doc="This tab's sweep of the study, while it runs.")

    _sweeping: BackgroundSweep | None = None
    _tried: Mapping[str, tuple[str, Any]] = {}
    """The design's tag and the study that each job of `assure` last took up."""

    @property
    def metrics(self) -> dict[str, Metric]:
        """What the designs are shown with, by key: the study's metrics and the viewed ones."""
        own = {metric.key: metric for metric in self.kind.metrics(self.study)}
        return own | {key: METRICS[key] for key in self.viewed}

    @property
    def lost_count(self) -> int:
        """How many of the selected design's satellites the worst case removes."""
        return self.study.loss.lost(flying(self.selected)) if self.lost is None else self.lost

    @property
    def watches_longest_gap(self) -> bool:
        """Whether the timeline is at the area's worst place as built, since no loss has been asked about."""
        over_area = isinstance(self.selected, Design) and bool(self.selected.over_area)
        return over_area and self.point is None and self.lost is None and not self.watches_loss

    @property
    def watched(self) -> tuple[float, float] | None:
        """The timeline's latitude and longitude: the picked point, or else the worst place."""
        gap = self.selected.longest_gap if self.watches_longest_gap else self.loss.gap if self.loss else None
        return self.point or (None if gap is None else (gap.lat_deg, gap.lon_deg))

    @property
    def cheapest(self) -> Any:
        """The cheapest design that meets the study's requirements and the user's limits, if there are any."""
        meeting = [
            each
            for each in self.designs
            if (each.meets or (self.limits and each.meets is None)) and self.meets_limits(each)
        ]
        return min(
            meeting,
            key=lambda design: (bool(design.over_budget), round(self.price_usd(design), 2), design.dv_m_s),
            default=None,
        )

    @staticmethod
    def price_usd(design: Design) -> float:
        """Return a design's life-cycle cost if its study prices one, or else its cost."""
        return design.named.get(LIFE_CYCLE.key, design.cost_usd)

    def assurance(self, design: Any) -> Assurance | None:
        """Return what qualifies a design's meeting the requirements. `assure` adds the chance to it."""
        if not needs_assurance(self.study, design):
            return None
        return self.assured.get(tag_of(design)) or before_trials(self.study_of(design), design)

    def assure(self, job: str, designs: Iterable[Any]) -> None:
        """Work out the chances that these designs lack, one at a time, in place of those that `job` had."""
        lacking = [
            each for each in designs if needs_assurance(self.study, each) and tag_of(each) not in self.assured
        ]
        key = f"chance {job}"
        if not lacking:
            return self.jobs.cancel(key)
        design, study, shown = lacking[0], self.study_of(lacking[0]), self.study
        if self.jobs.pending(key) and self._tried[key] == (tag_of(design), shown):
            return

        def take(found: Assurance) -> None:
            if self.study is shown:
                self.assured = self.assured | {tag_of(design): found}
                self.assure(job, lacking[1:])

        self._tried = {**self._tried, key: (tag_of(design), shown)}
        self.jobs.submit(key, lambda: after_trials(study, design), take, delay_s=0.3)

    def scored(self, design: Any) -> Any:
        """`design` with whichever of the viewed metrics have been worked out for it."""
        further = self.further.get(tag_of(design))
        return replace(design, named=further | design.named) if further else design

    def view_metrics(self, keys: Iterable[str]) -> None:
        """Work out these metrics for the designs on show. The study and its search are left as they are."""
        own = {metric.key for metric in self.kind.metrics(self.study)}
        viewed = tuple(dict.fromkeys(key for key in (*keys, *self.limits) if key not in own))
        if viewed != self.viewed:
            self.viewed = viewed
            self._score_further()

    def meets_limits(self, design: Any) -> bool:
        design = self.scored(design) if self.limits else design
        return all(
            has(design, METRICS[key]) and low <= min(design.bounds(key)) and max(design.bounds(key)) <= high
            for key, (low, high) in self.limits.items()
        )

    def limit(self, key: str, low: float = -math.inf, high: float = math.inf) -> None:
        """Want `key` between two values. With neither, drop its limit."""
        others = {other: span for other, span in self.limits.items() if other != key}
        self.limits = others if (low, high) == (-math.inf, math.inf) else others | {key: (low, high)}

    def loosens_requirement(self, key: str) -> bool:
        """Whether the limit on `key` admits designs that the search has thrown away for missing it."""
        metric = METRICS[key]
        end = self.limits.get(key, (-math.inf, math.inf))[metric.sense == "min"]
        listed = self.study.requirements.listed
        return math.isfinite(end) and any(each.metric == metric and each.margin(end) < 0 for each in listed)

    def require_limits(self, keys: Iterable[str] | None = None) -> None:
        """Make the limits that filter the front, or some of them, into requirements, and search."""
        ends = {key: self.limits[key][METRICS[key].sense == "min"] for key in keys or self.limits}
        self.edit(requirements={key: float(f"{end:.4g}") for key, end in ends.items() if 0 <= end < math.inf})
        self.limits = {key: span for key, span in self.limits.items() if key not in ends}
        if not self.searching:
            self.start()

    def pick_point(self, point: tuple[float, float] | None) -> None:
        self._ask_loss(point=point)

    def set_lost(self, lost: int | None) -> None:
        """Have the worst case remove so many of the selected design, or with None the study's number."""
        if self.selected is not None:
            total = flying(self.selected)
            self._ask_loss(
                lost=None if lost in (None, self.study.loss.lost(total)) else min(lost or 0, total)
            )

    def toggle_satellite(self, number: int) -> None:
        """Fail a satellite of the selected design, or restore it."""
        self.hold_selection()
        if self.selected and 0 <= number < flying(self.selected):
            self.failed = self.failed ^ {number}

    def show_moment(self, time_h: float) -> None:
        self.hold_selection()
        self.clock_s = min(max(time_h, 0), self.study.window_s / HOUR_S) * HOUR_S

    def start_sweep(self, running: BackgroundSweep) -> None:
        """Run a sweep as one of the user's searches, until it ends, the study changes or the tab closes."""
        self.stop_sweep()
        self.searches.start(running, self.library.folder / running.snapshot().result.folder.name)
        self._sweeping, self.sweep = running, running.snapshot()

    def stop_sweep(self) -> None:
        self.searches.stop(self._sweeping)

    def poll(self) -> None:
        super().poll()
        if (running := self._sweeping) is None:
            return
        ended, now = running.wait(0), running.snapshot()
        if self.sweep is None or now.doing != self.sweep.doing or now.result is not self.sweep.result:
            self.sweep = now
        if ended:
            self._sweeping = self.sweep = None
            if now.error:
                self.report(now.error)
            elif self.searches.gave_way(running):
                self.tell(f"The sweep {GAVE_WAY}", "warning")
            elif now.result.finished:
                self.tell("The sweep has finished. It is under Details, Trade.")

    def close(self) -> None:
        self.stop_sweep()
        super().close()

    def _show(self, changes: dict[str, Any], *, opened: bool, edited: bool, names: dict[str, str]) -> None:
        if opened:
            changes |= {"limits": {}, "viewed": (), "refused": {}, "cloud_progress": None}
        if edited and self._sweeping:
            self.stop_sweep()
            self._sweeping, changes["sweep"] = None, None
        if edited:
            study = self.shared.study
            for job in ("loss", "curve", "further"):
                self.jobs.cancel(job)
            changes |= {"loss": None, "curve": (), "failed": frozenset(), "lost": None, "further": {}}
            changes |= {"point": None, "clock_s": 0.0, "assured": {}}
            if opened or _in_daylight(study) != _in_daylight(self.study):
                changes["night"] = _in_daylight(study)
        if edited and not opened:
            own = {metric.key for metric in kind_of(study).metrics(study)}
            viewed = [key for key in self.viewed if study.can_score(METRICS[key])]
            changes["viewed"] = tuple(key for key in viewed if key not in own)
            changes["limits"] = {key: span for key, span in self.limits.items() if key in {*own, *viewed}}
        with param.parameterized.batch_call_watchers(self):
            super()._show(changes, opened=opened, edited=edited, names=names)
            if changes.keys() & {*FOUND, "rival_designs", "rival", "notebook"}:
                self._score_further()

    def _score_further(self) -> None:
        """A few designs at a time, so that the plot fills in and a new front is not kept waiting."""
        metrics = [METRICS[key] for key in self.viewed]
        shown = (*self.shown_designs, *self.beside_front)
        wanted = [*filter(None, [self.selected]), *self.pins.values(), *shown] if metrics else []
        lacking = [each for each in wanted if not all(has(self.scored(each), metric) for metric in metrics)]
        if not lacking or self.jobs.pending("further"):
            return
        study, batch = self.study, lacking[:_SCORED_AT_ONCE]

        def take(found: list[dict[str, float]]) -> None:
            on_show = set(map(tag_of, [*wanted, *self.shown_designs, *self.beside_front]))
            further = {tag: values for tag, values in self.further.items() if tag in on_show}
            for design, values in zip(batch, found, strict=True):
                further[tag_of(design)] = further.get(tag_of(design), {}) | values
            self.further = further
            self._score_further()

        self.jobs.submit("further", lambda: [further_scores(study, each, metrics) for each in batch], take)

    def _select(self, design: Any) -> None:
        if design == self.selected:
            return
        with param.parameterized.batch_call_watchers(self):
            super()._select(design)
            self.param.update(failed=frozenset(), curve=(), loss=None, lost=None)
            self.jobs.cancel("curve")
            self._find_loss()
        if isinstance(design, Design):
            study = self.study_of(design)
            study = study.changed(loss={"time_limit_s": min(study.loss.time_limit_s, CURVE_LIMIT_S)})
            self.jobs.submit(
                "curve",
                lambda: curve_points(study, design),
                self._take_curve,
                delay_s=0.3,
                urgent=True,
            )
            self._score_further()

    def _ask_loss(self, **changes: Any) -> None:
        self.hold_selection()
        with param.parameterized.batch_call_watchers(self):
            self.param.update(changes | {"loss": None})
            self._find_loss()

    def _take_curve(self, points: list[CurvePoint]) -> None:
        unproved = frozenset(each.loss.lost for each in points if each.over_area == "found")
        self.param.update(curve=tuple(each.loss for each in points), unproved_losses=unproved)
        if self.loss is None and self.point is None:
            self._find_loss()

    def _find_loss(self) -> None:
        self.jobs.cancel("loss")
        design, point = self.selected, self.point
        if not isinstance(design, Design):
            return
        lost, study = self.lost_count, self.study_of(design)
        if point is not None:
            self.jobs.submit("loss", lambda: worst_loss_at(study, design, point, lost), self._take_loss)
        elif lost == study.loss.lost(flying(design)):
            self.loss = WorstLoss(
                lost,
                design.degraded_max_revisit_h,
                design.removed,
                design.degraded_gap,
                design.degraded_bound_h,
            )
        elif self.curve:
            self._take_loss(self.curve[lost])

    def _take_loss(self, worst: WorstLoss) -> None:
        self.loss = worst
