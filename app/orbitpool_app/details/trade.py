"""The cheapest price against one setting of the open study, with its spread over seeds."""

from collections.abc import Callable
from typing import Any

from orbitpool.errors import InputError
from orbitpool.io.common.cells import number
from orbitpool.io.common.text import read_bytes
from orbitpool.present.charts import Look
from orbitpool.present.sections import Chart, Part
from orbitpool.run import default_workers
from orbitpool.stopping import check_stop
from orbitpool.trades.plan import Plan, checked_vary, value_text
from orbitpool.trades.sweep import Sweep, SweepResult
from orbitpool.trades.typed import parse_values
from orbitpool.trades.wording import sweep_csv, sweep_sections
from orbitpool_app.details.analysis import chart_pieces
from orbitpool_app.state import State
from orbitpool_app.state.searches import GAVE_WAY
from orbitpool_app.state.sweeps import (
    BackgroundSweep,
    SweepSnapshot,
    folder_for,
    latest_sweep,
    variable_settings,
)
from orbitpool_app.style import render
from orbitpool_app.views.base import View, column

FIELDS = {"values": "Values, with commas between", "seeds": "Seeds", "seconds": "Longest search (s)"}
MOST_CASES = 12
_JOB = "trade"
_POLL_S = 0.25
_STACK = {"gap": "6px", "flex": "none"}


class TradeView(View):
    """A sweep runs while this is on screen. It is saved as it goes, and shown again when this is opened."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.key, self.typed = "", {"values": "", "seeds": "3", "seconds": "20"}
        self.status = ""
        self.result: SweepResult | None = None
        self._running: BackgroundSweep | None = None
        self.form = self.html(
            key=self._choose,
            field=self._type,
            go=self._go,
            stop=lambda: state.searches.stop(self._running),
        )
        self.figures = self.html(open=self._open, csv=self._download)
        self._chart = column(sizing_mode="stretch_width", styles=_STACK)
        self.layout = column(self.form, self._chart, self.figures, sizing_mode="stretch_width", styles=_STACK)
        self.follow(self._recall, "study")

    def close(self) -> None:
        super().close()
        self._drop()

    def _drop(self) -> None:
        self.state.jobs.cancel(_JOB)
        self.state.searches.stop(self._running)
        self._running, self.status = None, ""

    def _choose(self, key: str) -> None:
        self.key = key
        self._draw_form()

    def _type(self, name: str, text: str) -> None:
        self.typed[name] = text.strip()
        self._draw_form()

    def _recall(self) -> None:
        study, library = self.state.study, self.state.library
        self._drop()
        self._settings = variable_settings(study)
        self._titles = {key: title for section in self._settings.values() for key, title in section.items()}
        if self.key not in self._titles:
            required = [f"requirements.{metric.key}" for metric, _ in study.requirements.listed]
            self.key = required[0] if required else "requirements.max_revisit_h"
        self._show(None)
        self.state.jobs.submit(_JOB, lambda: _ready_to_draw(latest_sweep(study, library)), self._show_saved)

    def _show_saved(self, sweep: Sweep | None) -> None:
        if sweep is not None and not self.typed["values"]:
            plan = sweep.plan
            self.key, values = next(iter(plan.vary.items()))
            texts = ", ".join(map(value_text, values)), str(plan.seeds), value_text(plan.seconds)
            self.typed = dict(zip(FIELDS, texts, strict=True))
            self._show(sweep.result())

    def _number(self, name: str) -> float:
        try:
            return number(self.typed[name])
        except ValueError as error:
            raise InputError(f"{FIELDS[name]} {error}.") from None

    def _go(self) -> None:
        state = self.state
        if self.key not in self._titles:
            raise InputError("Choose a setting to vary.")
        vary = checked_vary({self.key: parse_values(self.key, self.typed["values"])})
        if len(vary[self.key]) > MOST_CASES:
            raise InputError(f"Give at most {MOST_CASES} values here. `orbitpool sweep` takes more.")
        plan = Plan(state.study, vary).with_options(
            seed=state.seed, seeds=self._number("seeds"), seconds=self._number("seconds"), evaluations=None
        )
        folder, scheduler = folder_for(plan, state.library), state.scheduler or None
        workers = max(default_workers() - 1, 1)  # One core is left to the page and the browser.
        self._drop()
        self.status = "Checking the cases…"
        self._draw_form()
        state.jobs.submit(
            _JOB,
            lambda: _ready_to_draw(Sweep(plan, folder, workers=workers, scheduler=scheduler)),
            self._start,
            self._fail,
        )

    def _start(self, sweep: Any) -> None:
        running, jobs = BackgroundSweep(sweep), self.state.jobs
        self.state.searches.start(running, self.state.library.folder / running.snapshot().result.folder.name)
        self._running = running
        self._take(running.snapshot())
        report = jobs.relay(_JOB, self._take)
        jobs.submit(_JOB, lambda: _followed(running, report), self._end, self._fail)

    def _take(self, snapshot: SweepSnapshot) -> None:
        self.status = snapshot.doing.replace(f"{self._varied(snapshot.result)}=", "At ")
        self._draw_form() if snapshot.result is self.result else self._show(snapshot.result)

    def _end(self, snapshot: SweepSnapshot) -> None:
        if self.state.searches.gave_way(self._running):
            self.state.tell(f"The sweep {GAVE_WAY}", "warning")
        self._running = None
        self._take(snapshot)
        if snapshot.error:
            raise snapshot.error

    def _fail(self, error: Exception) -> None:
        self._drop()
        self._draw_form()
        self.state.report(error)

    def _open(self, case: str) -> None:
        """Open a copy of a case's run, as a study of its own."""
        library = self.state.library
        if self.result and (file := self.result.cases[int(case)].run):
            self.state.jobs.submit("open", lambda: library.add(read_bytes(file), file.name), self.state.open)

    def _download(self) -> None:
        if self.result:
            self.figures.download("sweep.csv", sweep_csv(self.result, files=False).encode())

    @staticmethod
    def _varied(result: SweepResult) -> str:
        return next(iter(result.cases[0].changes))

    def _draw_form(self) -> None:
        now = self.state.study
        for name in self.key.split(".") if self.key in self._titles else ():
            now = getattr(now, name)
        self.form.html = render(
            "details/trade.html",
            view=self,
            settings=self._settings,
            fields=FIELDS,
            running=self._running is not None,
            now=value_text(now if isinstance(now, float | int | None) else str(now)[:40]),
        )

    def _show(self, result: SweepResult | None) -> None:
        self.result = result
        parts: list[Part] = []
        if result:
            key = self._varied(result)
            parts = sweep_sections(result, {key: self._titles.get(key, key)})[0].parts
        charts = [part for part in parts if isinstance(part, Chart)]
        self._chart.objects = [piece for chart in charts for piece in chart_pieces(chart, self.state.dark)]
        self.figures.html = render(
            "details/trade_result.html",
            parts=[part for part in parts if not isinstance(part, Chart)],
            cases=[number for number, case in enumerate(result.cases if result else ()) if case.run],
        )
        self._draw_form()


def _ready_to_draw(sweep: Sweep | None) -> Sweep | None:
    if sweep is not None:
        Look("bokeh").hv  # noqa: B018 - The slow import must not hold up the page.
    return sweep


def _followed(running: BackgroundSweep, report: Callable[[SweepSnapshot], None]) -> SweepSnapshot:
    """Report each change of a sweep until it ends, and return its last snapshot."""
    said = running.snapshot()
    while not running.wait(_POLL_S):
        check_stop()
        if (now := running.snapshot()).doing != said.doing or now.result is not said.result:
            report(said := now)
    return running.snapshot()
