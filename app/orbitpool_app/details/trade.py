"""The cheapest price against one setting of the open study, with its spread over seeds."""

from pathlib import Path
from typing import Any

from orbitpool.errors import InputError
from orbitpool.io.common.cells import number
from orbitpool.io.common.text import read_bytes
from orbitpool.present.charts import Look
from orbitpool.present.sections import Chart, Part
from orbitpool.run import default_workers
from orbitpool.storage.runs import same_scores
from orbitpool.trades.plan import Plan, checked_vary, value_text
from orbitpool.trades.sweep import Sweep, SweepResult
from orbitpool.trades.typed import parse_values
from orbitpool.trades.wording import sweep_csv, sweep_sections
from orbitpool_app.details.analysis import chart_pieces
from orbitpool_app.state import State
from orbitpool_app.state.sweeps import (
    BackgroundSweep,
    delete_sweep,
    folder_for,
    saved_sweeps,
    variable_settings,
)
from orbitpool_app.style import render
from orbitpool_app.views.base import View, column

FIELDS = {"values": "Values, with commas between", "seeds": "Seeds", "seconds": "Longest search (s)"}
MOST_CASES = 12
_JOB, _SAVED_JOB = "trade", "files of sweeps"
_STACK = {"gap": "6px", "flex": "none"}


class TradeView(View):
    """The form of a sweep, the result of the running or a saved one, and the list of those that are saved."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.key, self.typed = "", {"values": "", "seeds": "3", "seconds": "20"}
        self.result: SweepResult | None = None
        self._checking = False
        self._saved: dict[Path, Plan] = {}
        self.form = self.html(key=self._choose, field=self._type, go=self._go, stop=state.stop_sweep)
        self.figures = self.html(open=self._open, csv=self._download)
        self.listing = self.html(show=self._recall, delete=self._delete)
        self._chart = column(sizing_mode="stretch_width", styles=_STACK)
        parts = self.form, self._chart, self.figures, self.listing
        self.layout = column(*parts, sizing_mode="stretch_width", styles=_STACK)
        self.follow(self._take_study, "study", first=True)
        self.follow(self._take_progress, "sweep")
        self.follow(self._draw_form, "designs")

    @property
    def status(self) -> str:
        if running := self.state.sweep:
            return running.doing.replace(f"{self._varied(running.result)}=", "At ") or "Stopping…"
        return "Checking the cases…" if self._checking else ""

    def close(self) -> None:
        super().close()
        self.state.jobs.cancel(_SAVED_JOB)

    def _choose(self, key: str) -> None:
        self.key = key
        self._draw_form()

    def _type(self, name: str, text: str) -> None:
        self.typed[name] = text.strip()
        self._draw_form()

    def _take_study(self) -> None:
        study = self.state.study
        self._settings = variable_settings(study)
        self._titles = {key: title for section in self._settings.values() for key, title in section.items()}
        if self.key not in self._titles:
            required = [f"requirements.{metric.key}" for metric, _ in study.requirements.listed]
            self.key = required[0] if required else "requirements.max_revisit_h"
        self._show(self.state.sweep.result if self.state.sweep else None)
        self._recall()

    def _take_progress(self) -> None:
        running = self.state.sweep
        if running and running.result is not self.result:
            return self._show(running.result)
        self._draw_form()
        self._draw_listing()

    def _recall(self, name: str = "") -> None:
        """List the saved sweeps, and show the named one or else, in an empty form, the study's latest."""
        study, library = self.state.study, self.state.library

        def read() -> tuple[dict[Path, Plan], Sweep | None]:
            saved = saved_sweeps(library)
            own = (
                Sweep(plan, folder)
                for folder, plan in saved.items()
                if name in ("", folder.name) and same_scores(plan.study, study)
            )
            return saved, _ready_to_draw(next(own, None))

        def take(found: tuple[dict[Path, Plan], Sweep | None]) -> None:
            self._saved, sweep = found
            if sweep is not None and (name or not self.typed["values"]):
                plan = sweep.plan
                self.key, values = next(iter(plan.vary.items()))
                texts = ", ".join(map(value_text, values)), str(plan.seeds), value_text(plan.seconds)
                self.typed = dict(zip(FIELDS, texts, strict=True))
                self._show(self.state.sweep.result if self.state.sweep else sweep.result())
            self._draw_listing()

        self.state.jobs.submit(_SAVED_JOB, read, take)

    def _delete(self, name: str) -> None:
        for folder in [each for each in self._saved if each.name == name]:
            delete_sweep(folder)
            del self._saved[folder]
            self._show(None if self.result and self.result.folder == folder else self.result)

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
        self._checking = True
        self._draw_form()
        state.jobs.submit(
            _JOB,
            lambda: _ready_to_draw(Sweep(plan, folder, workers=workers, scheduler=scheduler)),
            self._start,
            self._fail,
        )

    def _start(self, sweep: Any) -> None:
        self._checking = False
        if not same_scores(sweep.plan.study, self.state.study):  # It was edited meanwhile.
            return self._draw_form()
        running = BackgroundSweep(sweep)
        self._saved = {running.snapshot().result.folder: sweep.plan} | self._saved
        self.state.start_sweep(running)

    def _fail(self, error: Exception) -> None:
        self._checking = False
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
            star_usd=min(
                (self.state.price_usd(each) for each in self.state.designs if each.meets), default=None
            ),
            running=self.state.sweep is not None,
            now=value_text(now if isinstance(now, float | int | None) else str(now)[:40]),
        )

    def _draw_listing(self) -> None:
        rows = [
            {
                "name": folder.name,
                "study": plan.study.name,
                "varied": "; ".join(
                    f"{self._titles.get(key, key)}: {', '.join(map(value_text, values))}"
                    for key, values in plan.vary.items()
                ),
                "own": same_scores(plan.study, self.state.study),
                "shown": self.result is not None and self.result.folder == folder,
            }
            for folder, plan in self._saved.items()
        ]
        self.listing.html = render("details/trade_saved.html", rows=rows, running=bool(self.state.sweep))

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
        self._draw_listing()


def _ready_to_draw(sweep: Sweep | None) -> Sweep | None:
    if sweep is not None:
        Look("bokeh").hv  # noqa: B018 - The slow import must not hold up the page.
    return sweep
