"""Every setting of the study, the common ones first."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel_material_ui as pmui
from pydantic.fields import FieldInfo

from orbitpool.errors import InputError
from orbitpool_app.setting_tabs import HEADINGS, QUESTIONS, place_of
from orbitpool_app.sheets.base import Sheet, body
from orbitpool_app.sheets.find import FindTab
from orbitpool_app.sheets.fleet import FleetTab
from orbitpool_app.sheets.forms import FIELD, Form, fields, is_common, settings, show_typed
from orbitpool_app.sheets.region import RegionFields, RegionTab
from orbitpool_app.sheets.sensors import SensorTab, SpacecraftTab
from orbitpool_app.sheets.stations import StationsTab
from orbitpool_app.sheets.typed import Path, refuse, withdraw
from orbitpool_app.state import State
from orbitpool_app.views.base import View

MISSION = ("lifetime", "mission_years")
"""The card sends the user here to set it."""
_SEED = ("seed",)


def _asked(study: Any, question: str) -> list[tuple[Path, FieldInfo]]:
    placed = [(place_of(".".join(path)), (path, field)) for path, field in settings(study)]
    return [each for (tab, _), each in sorted(placed, key=lambda pair: pair[0]) if tab == question]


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
        super().__init__(state, "Settings", tabs | {"Find": partial(FindTab, turn_to=self.show)})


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
        self.layout = body(
            self.part(Form(state, chosen, HEADINGS)), *([self._run_fields()] if of_search else [])
        )

    def _run_fields(self) -> Any:
        """What belongs to the run, and not to the study."""
        state, shared = self.state, self.state.searches.shared
        seed = pmui.TextInput(label="Seed", **FIELD)
        self.follow(
            lambda: show_typed(state, seed, _SEED, str(state.seed), "The same seed repeats a search."),
            "refused",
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
            error = InputError("The seed must be a whole number from 0 up, of at most 18 digits.")
            return refuse(self.state, _SEED, event.new, error)
        self.state.seed = int(text)
        withdraw(self.state, _SEED)
