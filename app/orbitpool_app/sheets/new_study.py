"""A new study, from six questions on one screen."""

from contextlib import suppress
from typing import Any, get_args

from orbitpool.errors import InputError, shown
from orbitpool.io.common.cells import number
from orbitpool.io.orbits.launches import LaunchList
from orbitpool.metrics.registry import METRICS
from orbitpool.missions.registry import kind_of
from orbitpool.present.sensors import sensor_words
from orbitpool.study import Study
from orbitpool.study.cloud import BY_TARGET, cloud_shares
from orbitpool.study.downlink import Network
from orbitpool.study.requirements import Requirements
from orbitpool.study.sections import Limits
from orbitpool.study.sensor import HIDDEN_BY_CLOUD, SENSORS, Access
from orbitpool.study.spacecraft import Lifetime
from orbitpool_app.sheets.base import Sheet, body
from orbitpool_app.sheets.columns import ColumnMenus, Reading, launches_in
from orbitpool_app.sheets.typed import from_text
from orbitpool_app.state import State
from orbitpool_app.state.library import Saved
from orbitpool_app.state.need import PASTED, Need, study_for
from orbitpool_app.state.presets import NO_SUN_SYNCHRONOUS_LAUNCH, lacks_launch_for, orbit_limits
from orbitpool_app.state.regions import first_region
from orbitpool_app.style import render
from orbitpool_app.views.base import View, column

_FIRST = {
    "region": "California",
    "sensor": "thermal",
    "metric": "max_revisit_h",
    "limit": "12",
    "years": "3",
    "thruster": "yes",
    "share": "90",
}
_EMPTY = dict.fromkeys(("budget", "launches", "network", "start", "cloud"), "")


def _cloud(text: str) -> float | tuple[float, ...] | None:
    if not text.strip():
        return None
    try:
        return cloud_shares(from_text(Access, "cloud", text))
    except ValueError as error:
        remedy = str(error).removesuffix(
            f', or "{BY_TARGET}"'
        )  # A new study's region has no cloud of its own.
        raise InputError(f"The cloud: {remedy}.") from None


def _share(percent: str) -> float:
    """Read the percentage of requests that must be served."""
    with suppress(ValueError):
        if 1 <= (value := number(percent.rstrip("% "))) <= 100:
            return value / 100
    raise InputError(
        f"The share of requests is {shown(percent)}. Give a percentage from 1 to 100, such as 90."
    )


class NewStudySheet(Sheet):
    def __init__(self, state: State) -> None:
        super().__init__(state, "New study", {"New study": NeedForm})


class NeedForm(View):
    """What is typed stays with the tab, whether or not a study comes of it."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        state.need = _FIRST | _EMPTY | state.need
        self.problem, self.working = "", False
        self.menus, self.reading = ColumnMenus(), Reading[LaunchList]()
        self.form = self.html(set=self._set, column=self._choose)
        # The foot is outside what scrolls, so nothing that is read from a paste can move its button.
        self.foot = self.html(create=self._create)
        self.layout = column(body(self.form), self.foot)
        self._read()

    def _set(self, key: str, text: str) -> None:
        self.state.need, self.problem = self.state.need | {key: text}, ""
        if key == "launches":
            self.menus.choices = {}
            self._read()
        self._draw()

    def _choose(self, place: str, meaning: str) -> None:
        self.menus.choose(place, meaning)
        self._read()

    def _read(self) -> None:
        """Show how the pasted launches are taken, before any study is made of them."""
        text, choices = self.state.need["launches"], dict(self.menus.choices)

        def take(reading: Reading[LaunchList]) -> None:
            self.reading = reading
            self.menus.show(reading.columns)
            self._draw()

        self.state.jobs.submit(
            "new launches", lambda: launches_in(text, PASTED, choices) if text.strip() else Reading(), take
        )
        self._draw()

    def _create(self) -> None:
        typed, choices = self.state.need, dict(self.menus.choices)

        def work() -> Any:
            years = from_text(Lifetime, "mission_years", typed["years"])
            if years is None:
                raise InputError("Give the mission's length in years.")
            metric, served = typed["metric"], METRICS[typed["metric"]].needs_deadline
            model, key = (Study, "deadline_h") if served else (Requirements, metric)
            need = Need(
                region=first_region(typed["region"]),
                sensor=typed["sensor"],
                metric=metric,
                limit_h=from_text(model, key, typed["limit"]),
                years=years,
                budget_usd=from_text(Limits, "budget_usd", typed["budget"]),
                launches=typed["launches"],
                network=typed["network"] or None,
                columns=choices,
                thruster=typed["thruster"] == "yes",
                service_start=from_text(Study, "service_start", typed["start"]),
                cloud=_cloud(typed["cloud"]) if typed["sensor"] in HIDDEN_BY_CLOUD else None,
                share=_share(typed["share"]) if served else None,
            )
            study = study_for(need)
            kind_of(study).problem(study)  # A need that no launch can serve is refused here, beside the form.
            return study

        self.problem, self.working = "", True
        self._draw()
        self.state.jobs.submit("new study", work, self._run, self._refuse)

    def _run(self, study: Any) -> None:
        pasted, sensor = self.state.need["launches"], self.state.need["sensor"]
        self.state.open(Saved("", study))
        self.state.pasted = pasted
        self.state.start()
        if lacks_launch_for(study, sensor) and self.state.notice is None:
            self.state.tell(NO_SUN_SYNCHRONOUS_LAUNCH, "warning")

    def _refuse(self, error: Exception) -> None:
        self.working = False
        if isinstance(error, InputError):
            self.problem = str(error)
        else:
            self.state.report(error)
        self._draw()

    def _draw(self) -> None:
        typed = self.state.need
        self.foot.html = render("sheets/new_study_foot.html", view=self)
        self.form.html = render(
            "sheets/new_study.html",
            view=self,
            typed=typed,
            sensors={name: name.capitalize() for name in SENSORS},
            words=sensor_words(Access(**SENSORS[typed["sensor"]]).constraints(None, None)),
            sees_cloud=typed["sensor"] in HIDDEN_BY_CLOUD,
            orbits=orbit_limits(typed["sensor"]),
            metrics={key: each for key, each in METRICS.items() if each.unit == "h" or each.needs_deadline},
            networks={"": "None"} | {name: name.upper() for name in get_args(Network)},
        )
