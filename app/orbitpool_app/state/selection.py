"""What the user is looking at: one design, one point, one moment and the satellites that are out."""

import math
import time
from collections.abc import Sequence
from typing import Any

import param

from orbitpool.api import evaluate
from orbitpool.errors import printable
from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analysis.coverage import flying
from orbitpool.missions.earth.analysis.losses import WorstLoss, loss_curve, worst_loss_at
from orbitpool.missions.registry import kind_of
from orbitpool.orbits.fleet import Fleet
from orbitpool.present.kept import Kept
from orbitpool.units import HOUR_S
from orbitpool_app.state.session import Session

KNEE_EVERY_S = 4
MOST_PINNED = 4
CURVE_LIMIT_S = 15
"""With a fold above 1, proving every worst loss can take minutes. What is not proved by now is a bound."""


def _in_daylight(study: Any) -> bool:
    return hasattr(study, "access") and any(kind.sensor.depends_on_time for kind in study.kinds_to_buy)


class State(Session):
    """One tab's state. Views read it, watch it with `param`, and change it through its methods."""

    selected = param.Parameter[Any](None)
    pinned = param.Parameter[tuple[Any, ...]]((), doc="The designs to compare.")
    notes = param.Parameter[dict[Any, tuple[str, str]]](
        {}, doc="The name and the note of each design that has one."
    )
    limits = param.Parameter[dict[str, tuple[float, float]]](
        {}, doc="The least and most wanted of each objective."
    )
    point = param.Parameter[tuple[float, float] | None](None, doc="The picked latitude and longitude.")
    lost = param.Parameter[int | None](
        None, doc="How many the worst case removes, if not the study's number."
    )
    loss = param.Parameter[WorstLoss | None](
        None, doc="At the picked point, or else anywhere. None while it is worked out."
    )
    curve = param.Parameter[tuple[WorstLoss, ...]]((), doc="The worst loss of 0, 1, 2... satellites.")
    failed = param.Parameter[frozenset[int]](frozenset(), doc="The satellites failed by hand, for a what-if.")
    clock_s = param.Number(0.0)
    night = param.Boolean(False, doc="Whether night is shaded, as it is if only daylight counts.")
    dark = param.Boolean(False)
    need = param.Parameter[dict[str, str]]({}, doc="What has been typed for a new study.")
    refused = param.Parameter[dict[tuple[str, ...], Any]](
        {}, doc="Typed settings that the study could not take, by key. They stay in their fields."
    )
    pasted = param.String(doc="The launch text, kept whether or not it can be read.")
    tab = param.String(doc="The tab on which the next sheet opens, if it has one of that name.")
    sheet = param.String(doc="The name of the open side sheet, if any.")

    @property
    def shown_designs(self) -> tuple[Any, ...]:
        return self.designs + (self.rival_designs if self.rival else ())

    @property
    def lost_count(self) -> int:
        """How many of the selected design's satellites the worst case removes."""
        total = flying(self.selected)
        return self.study.loss.lost(total) if self.lost is None else min(self.lost, total)

    @property
    def cheapest(self) -> Any:
        """The cheapest design that meets the study's requirements and the user's limits, if there are any."""
        meeting = [
            each
            for each in self.designs
            if (each.meets or (self.limits and each.meets is None)) and self.meets_limits(each)
        ]
        return min(meeting, key=lambda design: design.cost_usd, default=None)

    def study_of(self, design: Any) -> Any:
        """The study for which a design was scored: the Walker rival's designs have their own."""
        return self.kind.rival(self.study) if self.is_rival(design) else self.study

    def is_rival(self, design: Any) -> bool:
        return self.kind.uses_launches and design.dedicated and design.pattern is not None

    def meets_limits(self, design: Any) -> bool:
        return all(
            low <= min(design.bounds(key)) and max(design.bounds(key)) <= high
            for key, (low, high) in self.limits.items()
        )

    def limit(self, key: str, low: float = -math.inf, high: float = math.inf) -> None:
        """Want `key` between two values. With neither, drop its limit."""
        others = {other: span for other, span in self.limits.items() if other != key}
        self.limits = others if (low, high) == (-math.inf, math.inf) else others | {key: (low, high)}

    def require_limits(self) -> None:
        """Make the limits that filter the front into requirements of the search."""
        ends = {key: span[self.metrics[key].sense == "min"] for key, span in self.limits.items()}
        self.limits = {}
        self.edit(requirements={key: float(f"{end:.4g}") for key, end in ends.items() if 0 <= end < math.inf})

    def select(self, design: Any) -> None:
        self._chosen = design is not None
        self._drawn_at = time.monotonic()  # The front holds still while the views follow.
        self._select(design)
        self._save_kept()

    def score_given(self, with_baseline: bool) -> None:
        """Select the study's fleet in orbit, alone or with its baseline design."""
        study, asked_from = self.study, self.sheet

        def take(design: Any) -> None:
            if self.study is study:
                self.select(design)
                if self.sheet == asked_from:  # One that was opened meanwhile stays open.
                    self.sheet = ""

        self.jobs.submit("baseline", lambda: evaluate(study, None if with_baseline else Fleet(())), take)

    def name_of(self, design: Any) -> str:
        """The user's name for it, or else its number on the front, which exports use too."""
        front, noun = (
            (self.rival_designs, "Walker design") if self.is_rival(design) else (self.designs, "Design")
        )
        numbered = (
            f"{noun} {front.index(design)}"
            if design in front and not (self.searching or self.rival_searching)
            else noun
        )
        return self.notes.get(design, ("", ""))[0] or numbered

    def annotate(self, design: Any, name: str | None = None, note: str | None = None) -> None:
        self._chosen = True
        old = self.notes.get(design, ("", ""))
        new = (
            old[0] if name is None else printable(name).strip()[:80],
            old[1] if note is None else note.strip()[:4000],
        )
        self.notes = {each: words for each, words in (self.notes | {design: new}).items() if any(words)}
        self._save_kept()

    @property
    def kept(self) -> tuple[Kept, ...]:
        chosen = [self.selected] if self._chosen and self.selected is not None else []
        return tuple(
            Kept(design, name, note, design in self.pinned, design in chosen)
            for design in dict.fromkeys([*self.pinned, *self.notes, *chosen])
            for name, note in [self.notes.get(design, ("", ""))]
        )

    def _kept(self) -> tuple[Kept, ...]:
        return self.kept

    def _restore(self, kept: Sequence[Kept]) -> None:
        self.param.update(
            pinned=tuple(each.design for each in kept if each.pinned),
            notes={each.design: (each.name, each.note) for each in kept if each.name or each.note},
        )
        for each in kept:
            if each.selected:
                self._chosen = True
                self._select(each.design)

    def pin(self, design: Any) -> None:
        """Pin a design, in place of the oldest if there are too many, or unpin it."""
        self._chosen = True
        others = tuple(other for other in self.pinned if other != design)
        self.pinned = others if design in self.pinned else (*others[1 - MOST_PINNED :], design)
        self._save_kept()

    def pick_point(self, point: tuple[float, float] | None) -> None:
        self._ask_loss(point=point)

    def set_lost(self, lost: int | None) -> None:
        self._ask_loss(lost=lost)

    def toggle_satellite(self, number: int) -> None:
        """Fail a satellite of the selected design, or restore it."""
        self._chosen = True
        if self.selected and 0 <= number < flying(self.selected):
            self.failed = self.failed ^ {number}

    def show_moment(self, time_h: float) -> None:
        self._chosen = True
        self.clock_s = min(max(time_h, 0), self.study.window_s / HOUR_S) * HOUR_S

    def show_rival(self, shown: bool) -> None:
        super().show_rival(shown)
        if not self.rival and self.selected is not None and self.is_rival(self.selected):
            self._chosen = False
            self._select(self.kind.preferred(self.study, self.designs) if self.designs else None)

    def poll(self) -> None:
        super().poll()
        self._follow_knee()

    def _show(self, **values: Any) -> None:
        self._chosen = False
        self._knee_at, self._settled = -math.inf, False
        opened = "seed" in values
        if opened:
            self.jobs.cancel_all()
        self.jobs.cancel("loss")
        self.jobs.cancel("curve")
        fresh: dict[str, Any] = {
            "selected": None,
            "pinned": (),
            "notes": {},
            "loss": None,
            "curve": (),
            "failed": frozenset(),
        }
        cleared = {
            "point": None,
            "lost": None,
            "clock_s": 0.0,
        } | ({"sheet": ""} if opened else {})
        keys = [] if opened else [metric.key for metric in kind_of(values["study"]).metrics(values["study"])]
        values["limits"] = {key: span for key, span in self.limits.items() if key in keys}
        if opened or _in_daylight(values["study"]) != _in_daylight(self.study):
            values["night"] = _in_daylight(values["study"])
        super()._show(**values | fresh | cleared)
        self._follow_knee()

    def _follow_knee(self) -> None:
        """Until the user takes an interest in a design, keep one of the present front selected."""
        if self._chosen or not self.designs:
            return
        if self.live and (self.selected in self.designs or time.monotonic() - self._knee_at < KNEE_EVERY_S):
            return
        if self.progress.state != "running" and self.selected in self.designs and self._settled:
            return
        self._knee_at, self._settled = time.monotonic(), not self.live
        self._select(self.kind.preferred(self.study, self.designs))

    def _select(self, design: Any) -> None:
        if design == self.selected:
            return
        with param.parameterized.batch_call_watchers(self):
            self.param.update(selected=design, failed=frozenset(), curve=(), loss=None)
            self.jobs.cancel("curve")
            self._find_loss()
        if isinstance(design, Design):
            study = self.study_of(design)
            study = study.changed(loss={"time_limit_s": min(study.loss.time_limit_s, CURVE_LIMIT_S)})
            self.jobs.submit(
                "curve", lambda: tuple(loss_curve(study, design)), self._take_curve, delay_s=0.3, urgent=True
            )

    def _ask_loss(self, **changes: Any) -> None:
        self._chosen = True
        with param.parameterized.batch_call_watchers(self):
            self.param.update(changes | {"loss": None})
            self._find_loss()

    def _take_curve(self, curve: tuple[WorstLoss, ...]) -> None:
        self.curve = curve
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
