"""Every setting of the study, the common ones first."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import panel_material_ui as pmui
from pydantic.fields import FieldInfo

from orbitpool.errors import InputError
from orbitpool.io.fleets import parse_planes
from orbitpool_app.sheets.base import Sheet, body, hint, row, upload
from orbitpool_app.sheets.forms import FIELD, Form, Path, differs, fields, is_common, settings
from orbitpool_app.sheets.region import RegionFields, RegionTab
from orbitpool_app.sheets.sensors import SensorTab, SpacecraftTab
from orbitpool_app.sheets.stations import StationsTab
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import Slot, View

MISSION = ("lifetime", "mission_years")
"""The card sends the user here to set it."""


QUESTIONS = {
    "How often": ("requirements.", "metrics", "search.objectives", "access.fold", "loss."),
    "How long": ("horizon", "lifetime.", "deployment.", "days", "epoch"),
    "Budget": (
        "limits.budget_usd",
        "limits.max_satellites",
        "limits.max_planes",
        "limits.max_launches",
        "cost.",
    ),
    "Satellite": ("satellite.", "limits."),
    "Search": ("search.", "walker.", "mission"),
}
"""The keys under each question, by how they begin. A key goes under the first that has it."""


def _asked(study: Any, question: str) -> list[tuple[Path, FieldInfo]]:
    def place(path: Path) -> tuple[str, int]:
        key = ".".join(path)
        places = (
            (name, at)
            for name, starts in QUESTIONS.items()
            for at, start in enumerate(starts)
            if key.startswith(start)
        )
        return next(places, ("Search" if len(path) == 1 and path != ("name",) else "", 99))

    return sorted(
        (each for each in settings(study) if place(each[0])[0] == question), key=lambda each: place(each[0])
    )


class SettingsSheet(Sheet):
    def __init__(self, state: State) -> None:
        study = state.study
        tabs: dict[str, Callable[[State], View]] = {"Common": CommonTab}
        if hasattr(study, "region"):
            asked = {name: partial(GroupTab, chosen=_asked(study, name)) for name in QUESTIONS}
            search = asked.pop("Search")
            own: dict[str, Callable[[State], View]] = {
                "Mixed fleet": SpacecraftTab,
                "Stations": StationsTab,
                "Own fleet": FleetTab,
                "Search": search,
            }
            tabs |= {"Region": RegionTab, "Sensor": SensorTab, **asked, **own}
        else:
            groups: dict[str, list[tuple[Path, FieldInfo]]] = {}
            for path, field in settings(study):
                groups.setdefault(
                    type(study).model_fields[path[0]].title if path[1:] else "Study", []
                ).append((path, field))
            tabs |= {title: partial(GroupTab, chosen=chosen) for title, chosen in groups.items()}
        super().__init__(state, "Settings", tabs | {"Find": FindTab})


class FindTab(View):
    """The settings that match some words, or with none those that differ from their defaults."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.head, self._slot = self.html(seek=self._seek), Slot(state, sizing_mode="stretch_width")
        self.layout = body(self.head, self.part(self._slot))
        self._seek("")

    def _seek(self, text: str) -> None:
        study, words = self.state.study, text.lower().split()

        def wanted(path: Path, field: FieldInfo) -> bool:
            about = f"{'.'.join(path)} {field.title} {field.description}".lower()
            return (
                all(word in about for word in words)
                if words
                else differs(field, reduce(getattr, path, study))
            )

        chosen = [each for each in settings(study) if wanted(*each)]
        self.head.html = render("sheets/find.html", text=text, found=len(chosen))
        self._slot.show(lambda state: Form(state, chosen))


class CommonTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        region = [self.part(RegionFields(state))] if hasattr(state.study, "region") else []
        chosen = [
            (path, field) for path, field in settings(state.study) if is_common(field) or path == MISSION
        ]
        form = Form(state, chosen)
        self.layout = body(*region, self.part(form))


class GroupTab(View):
    def __init__(self, state: State, chosen: Sequence[tuple[Path, FieldInfo]]) -> None:
        super().__init__(state)
        of_search = any(path == ("search", "algorithm") for path, _ in chosen)
        self.layout = body(self.part(Form(state, chosen)), *([self._run_fields()] if of_search else []))

    def _run_fields(self) -> Any:
        """What belongs to the run, and not to the study."""
        state, shared = self.state, self.state.searches.shared
        seed = pmui.TextInput(
            label="Seed", value=str(state.seed), helper_text="The same seed repeats a search.", **FIELD
        )
        help = "Such as tcp://host:8786; empty to search here. Used from the next Run or Resume."
        scheduler = pmui.TextInput(
            label="Dask scheduler",
            value=state.scheduler,
            disabled=shared,
            helper_text="On a shared server, orbitpool serve --scheduler sets it." if shared else help,
            **FIELD,
        )
        seed.param.watch(self.on_event(self._set_seed), "value")
        if not shared:
            scheduler.param.watch(lambda event: setattr(state, "scheduler", event.new.strip()), "value")
        return fields(seed, scheduler)

    def _set_seed(self, event: Any) -> None:
        if not (text := event.new.strip()).isdecimal() or len(text) > 18:
            raise InputError("The seed must be a whole number from 0 up, of at most 18 digits.")
        self.state.seed = int(text)


_UPLOADS = {"fleet": "Upload a fleet in orbit", "baseline": "Upload a design to score"}


class FleetTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.table = self.html(
            clear=lambda: state.edit(fleet={"planes": ()}),
            clear_baseline=lambda: state.edit(baseline={"planes": (), "walker": None, "a_km": None}),
            score=lambda which: state.score_given(with_baseline=which == "baseline"),
            kind=self._set_kind,
        )
        uploads = (upload(label, partial(self._upload, key)) for key, label in _UPLOADS.items())
        self.layout = body(row(*uploads, hint("Any orbit file.")), self.table)
        self.follow(self._draw, "study")

    def _draw(self) -> None:
        self.table.html = render(
            "sheets/fleet.html", planes=self.state.study.fleet.planes, study=self.state.study
        )

    def _set_kind(self, which: str, name: str) -> None:
        planes = self.state.study.fleet.planes
        changed = [
            each.changed(spacecraft=name or None) if which in ("all", str(at)) else each
            for at, each in enumerate(planes)
        ]
        self.state.edit(
            fleet={
                "planes": changed,
                "spacecraft": None if which == "all" else self.state.study.fleet.spacecraft,
            }
        )

    def _upload(self, section: str, data: bytes, name: str) -> None:
        state = self.state
        state.jobs.submit(
            "fleet",
            lambda: parse_planes(data, name),
            lambda found: state.edit(**{section: {"planes": found}}),
        )
