"""What the selected design loses if one of its launches changes, and the cheapest repair."""

from itertools import count
from typing import Any

from orbitpool.errors import InputError
from orbitpool.io.common.cells import number
from orbitpool.missions.earth.analyses.replan import Replan, assess, replan_section, with_changes
from orbitpool.replanning import REPAIR_SECONDS, repair_run, with_repair
from orbitpool.run import Run
from orbitpool_app.state import State
from orbitpool_app.state.library import RUN
from orbitpool_app.state.searches import GAVE_WAY
from orbitpool_app.style import render
from orbitpool_app.views.base import View

FIELDS = {
    "days": "Slips by (days)",
    "altitude_km": "New altitude (km)",
    "i_deg": "New inclination (deg)",
    "raan_deg": "New node (deg)",
}
LONGER_SECONDS = 60
_JOB = "replan"


class ReplanView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.launch, self.cancelled, self.typed = "", False, dict[str, str]()
        self.found: Replan | None = None
        self.status = ""
        self._run: Run | None = None
        self._seeds = count()
        self.layout = self.text = self.html(
            launch=lambda name: self._choose(launch=name),
            cancelled=lambda on: self._choose(cancelled=on),
            field=lambda key, text: self._choose(typed=self.typed | {key: text.strip()}),
            go=self._go,
            longer=lambda: self._repair(self.found, LONGER_SECONDS),
            adopt=self._adopt,
        )
        self.follow(self._choose, "selected")

    def close(self) -> None:
        super().close()
        self._drop()

    def _drop(self) -> None:
        self.state.jobs.cancel(_JOB)
        self.state.searches.stop(self._run)
        self.found, self.status, self._run = None, "", None

    def _names(self) -> list[str]:
        design = self.state.selected
        return (
            []
            if design is None or design.dedicated
            else list(dict.fromkeys(plane.launch for plane in design.planes))
        )

    def _choose(self, **choices: Any) -> None:
        vars(self).update(choices)
        self._drop()
        if self.launch not in (names := self._names()):
            self.launch = next(iter(names), "")
        self._draw()

    def _go(self) -> None:
        values: dict[str, float] = {}
        for key, text in self.typed.items():
            try:
                values |= {key: number(text)} if text and not self.cancelled else {}
            except ValueError as error:
                raise InputError(f"{FIELDS[key]} {error}.") from None
        if not values and not self.cancelled:
            raise InputError("Say what happens to the launch: a slip, a new orbit, or its cancellation.")
        study, design, name = self.state.study, self.state.selected, self.launch
        slips = {name: values.pop("days")} if "days" in values else {}
        now = with_changes(study, design, slips, {name: values}, [name] * self.cancelled)
        self._drop()
        self.status = "Planning the routes again…"
        self._draw()
        self.state.jobs.submit(_JOB, lambda: assess(study, design, now), self._repair, self._fail)

    def _repair(self, found: Any, seconds: float = REPAIR_SECONDS) -> None:
        self._run = run = repair_run(found, seconds=seconds, workers=1, seed=next(self._seeds))
        self._take(found, f"Searching for the cheapest repair, for {seconds:g} s…" if run else "")
        if run:
            library = self.state.library
            self.state.searches.start(run, library.path(library.new_key(), RUN))
            self.state.jobs.submit(
                _JOB, lambda: run.wait() and with_repair(found, run), self._take, self._fail
            )

    def _take(self, found: Any, status: str = "") -> None:
        if self.state.searches.gave_way(self._run):
            self.state.tell(f"The search for a repair {GAVE_WAY}", "warning")
        self.found, self.status = found, status
        self._draw()

    def _fail(self, error: Exception) -> None:
        self._take(self.found)
        self.state.report(error)

    def _adopt(self) -> None:
        """Go on with the launches as they now are, and with the seats that are left kept."""
        if (found := self.found) is None:
            return
        state, study = self.state, found.study.changed(launches=found.goal.launches)
        if design := found.repair or found.after:
            what = "repaired" if found.repair else "re-planned"
            state.go_on_with(study, design, f"{state.name_of(found.before)}, {what}")
        else:
            state.edit(**dict(study))
        state.sheet = ""

    def _draw(self) -> None:
        names, parts = self._names(), replan_section(self.found).parts if self.found else []
        self.text.html = render(
            "details/replan.html",
            view=self,
            names=dict(zip(names, names, strict=True)),
            fields=FIELDS,
            repairing=self._run is not None,
            parts=parts,
        )
