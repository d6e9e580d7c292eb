"""The sensor, from a preset or key by key, and the kinds of spacecraft of a mixed fleet."""

from itertools import count
from typing import Any

from orbitpool.errors import InputError, shown
from orbitpool.present.sensors import sensor_words
from orbitpool.study.sensor import SENSORS, Access, preset
from orbitpool.study.spacecraft import THRUSTERS, SpacecraftKind
from orbitpool_app.setting_tabs import HEADINGS
from orbitpool_app.sheets.base import body
from orbitpool_app.sheets.cloud import CLOUD_SETTINGS, CloudSection
from orbitpool_app.sheets.forms import Form, as_text, settings
from orbitpool_app.sheets.typed import from_text
from orbitpool_app.state import State
from orbitpool_app.state.presets import preset_of, switch_sensor
from orbitpool_app.style import render
from orbitpool_app.views.base import View

_BUS = ("mass_kg", "propellant_kg", "drag_area_m2", "price_usd", "launch_mass_kg", "max_count")


class SensorPresets(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._remarks: tuple[Any, list[str]] = None, []
        """The study that the last preset made, and what became of its limits on orbits."""
        self.layout = self.text = self.html(preset=self._take)
        self.follow(self._draw, "study")

    def _take(self, name: str) -> None:
        switch = switch_sensor(self.state.study, name)
        self.state.edit(**switch.changes)
        self._remarks = self.state.study, switch.remarks
        self._draw()
        self.state.refused = {path: each for path, each in self.state.refused.items() if path[0] != "access"}

    def _draw(self) -> None:
        study = self.state.study
        self.text.html = render(
            "sheets/presets.html",
            names=SENSORS,
            chosen=preset_of(study),
            remarks=self._remarks[1] if self._remarks[0] is study else [],
            words=sensor_words(study.access_constraints),
            study=study,
        )


class SensorTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        form = Form(
            state,
            [
                (path, field)
                for path, field in settings(state.study)
                if path[0] == "access" and path[1] != "fold" and path not in CLOUD_SETTINGS
            ],
            HEADINGS,
        )
        self.layout = body(self.part(SensorPresets(state)), self.part(CloudSection(state)), self.part(form))


class SpacecraftTab(View):
    """An empty field takes the study's value, which it shows in grey."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.text = self.html(add=self._add, remove=self._remove, set=self._set, sensor=self._set_sensor)
        self.layout = body(self.text)
        self.follow(self._draw, "study")

    def _kinds(self) -> list[dict[str, Any]]:
        return [dict(kind) for kind in self.state.study.spacecraft]

    def _add(self, sensor: str) -> None:
        kinds = self._kinds()
        names = (f"{sensor.capitalize()} {number}".removesuffix(" 1") for number in count(1))
        name = next(name for name in names if all(name != kind["name"] for kind in kinds))
        own = {
            key: value
            for key, value in preset(sensor).items()
            if value != getattr(self.state.study.access, key)
        }
        self.state.edit(spacecraft=[*kinds, {"name": name, "access": own}])

    def _remove(self, index: str) -> None:
        kinds = self._kinds()
        del kinds[int(index)]
        self.state.edit(spacecraft=kinds)

    def _set(self, cell: str, text: str) -> None:
        (index, key), kinds = cell.split(), self._kinds()
        kinds[int(index)][key] = text or None if key == "thruster" else from_text(SpacecraftKind, key, text)
        self.state.edit(spacecraft=kinds)

    def _set_sensor(self, cell: str, text: str) -> None:
        (index, key), kinds = cell.split(), self._kinds()
        if key not in Access.model_fields:
            raise InputError(f"{shown(key)} is not a limit of a sensor.")
        own = {name: value for name, value in (kinds[int(index)]["access"] or {}).items() if name != key}
        if text.strip():
            own[key] = (
                text.strip()
                if key in ("look", "direction") or text.strip() == "none"
                else from_text(Access, key, text)
            )
        kinds[int(index)]["access"] = own
        self.state.edit(spacecraft=kinds)

    def _draw(self) -> None:
        study = self.state.study
        inherited = dict(study.satellite) | {
            "price_usd": study.cost.satellite_usd,
            "launch_mass_kg": study.cost.launch_mass_kg,
        }
        self.text.html = render(
            "sheets/spacecraft.html",
            study=study,
            presets=SENSORS,
            thrusters=THRUSTERS,
            bus={key: SpacecraftKind.model_fields[key] for key in _BUS},
            limits={key: field for key, field in Access.model_fields.items() if key != "fold"},
            inherited=inherited,
            text=lambda value, key="": as_text(tuple(value) if isinstance(value, list) else value, key),
            words=sensor_words,
        )
