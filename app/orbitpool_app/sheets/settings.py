"""Every setting of the study, the common ones first."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel_material_ui as pmui

from orbitpool.errors import InputError
from orbitpool.io.fleets import parse_planes
from orbitpool_app.sheets.base import Sheet, body, hint, row, upload
from orbitpool_app.sheets.forms import FIELD, Form, fields, is_common, settings
from orbitpool_app.sheets.region import RegionFields, RegionTab
from orbitpool_app.sheets.sensors import SensorTab, SpacecraftTab
from orbitpool_app.sheets.stations import StationsTab
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View

MISSION = ("lifetime", "mission_years")
"""The card sends the user here to set it."""


class SettingsSheet(Sheet):
    def __init__(self, state: State) -> None:
        study = state.study
        tabs: dict[str, Callable[[State], View]] = {"Common": CommonTab, "Study": partial(SectionTab, at=())}
        sections = {path[0] for path, _ in settings(study) if len(path) > 1}
        own = {
            "region": RegionTab,
            "access": SensorTab,
            "spacecraft": SpacecraftTab,
            "downlink": StationsTab,
            "fleet": FleetTab,
        }
        for key, field in type(study).model_fields.items():
            if key in sections or key in own:
                tabs[field.title or key] = own.get(key) or partial(SectionTab, at=(key,))
        super().__init__(state, "Settings", tabs)


class CommonTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        region = [self.part(RegionFields(state))] if hasattr(state.study, "region") else []
        chosen = [
            (path, field) for path, field in settings(state.study) if is_common(field) or path == MISSION
        ]
        form = Form(state, chosen)
        self.layout = body(*region, self.part(form))


class SectionTab(View):
    def __init__(self, state: State, at: tuple[str, ...]) -> None:
        super().__init__(state)
        chosen = [(path, field) for path, field in settings(state.study) if path[:-1][:1] == at]
        form = Form(state, sorted(chosen, key=lambda setting: not is_common(setting[1])))
        self.layout = body(self.part(form), *([self._run_fields()] if at == ("search",) else []))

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


class FleetTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.table = self.html(clear=lambda: state.edit(fleet={"planes": ()}), kind=self._set_kind)
        file = row(upload("Upload a fleet", self._upload), hint("TLEs, OMMs or an element table."))
        self.layout = body(file, self.table)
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

    def _upload(self, data: bytes, name: str) -> None:
        state = self.state
        state.jobs.submit(
            "fleet", lambda: parse_planes(data, name), lambda found: state.edit(fleet={"planes": found})
        )
