"""A launch as a broker quotes it: by inclination, or Sun-synchronous with a local time."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from orbitpool.errors import InputError
from orbitpool.io.cells import hours, moment, number
from orbitpool.io.launches import quoted_launch
from orbitpool.io.text import shown
from orbitpool_app.sheets.base import body
from orbitpool_app.sheets.forms import FIELD, as_text, fields
from orbitpool_app.state import State
from orbitpool_app.state.launches import add_launches
from orbitpool_app.views.base import View

SYNCHRONOUS, INCLINED = "Sun-synchronous", "Inclined"


def _read(field: Any, reader: Callable[[str], Any]) -> Any:
    try:
        return reader(field.value.strip())
    except ValueError as error:
        raise InputError(f"{field.label} {error}.") from None


class QuoteTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)

        def text(label: str, value: str, help: str) -> Any:
            return pmui.TextInput(label=label, value=value, helper_text=help, **FIELD)

        self.name = text("Name", "", "What the manifest will call it.")
        self.kind = pmui.Select(label="Orbit", options=[SYNCHRONOUS, INCLINED], **FIELD)
        self.altitude = text("Altitude (km)", "525", "Of a circular orbit.")
        self.date = text("Launch date (UTC)", "", "Such as 2027-03-15; empty for the study's epoch.")
        self.time = text("Local time", "10:30", "Of the equator crossing, such as 10:30.")
        self.node = pmui.Select(label="Crossing", options=["Descending (LTDN)", "Ascending (LTAN)"], **FIELD)
        self.inclination = text("Inclination (deg)", "45", "Tilt from the equator.")
        self.raan = text("Node (deg)", "0", "Right ascension of the ascending node.")
        self.kind.param.watch(lambda _: self._show_kind(), "value")
        self._show_kind()
        add = pmui.Button(label="Add this launch", margin=0, on_click=self.on_event(lambda _: self._add()))
        inputs = (
            self.name,
            self.kind,
            self.altitude,
            self.date,
            self.time,
            self.node,
            self.inclination,
            self.raan,
        )
        self.layout = body(fields(*inputs), add)

    def _show_kind(self) -> None:
        self.time.visible = self.node.visible = self.kind.value == SYNCHRONOUS
        self.inclination.visible = self.raan.visible = self.kind.value == INCLINED

    def _add(self) -> None:
        study, altitude_km = self.state.study, _read(self.altitude, number)
        date = _read(self.date, moment) if self.date.value.strip() else None
        if self.kind.value == SYNCHRONOUS:
            plane = {
                "local_time_h": _read(self.time, hours),
                "descending": self.node.value.startswith("Desc"),
            }
            detail = self.time.value.strip()
        else:
            plane = {"i_deg": _read(self.inclination, number), "raan_deg": _read(self.raan, number)}
            detail = f"{as_text(plane['i_deg'])}°"
        name = self.name.value.strip() or f"{self.kind.value} {altitude_km:g} km {detail}"
        if any(launch.name == name for launch in study.launches.offers):
            raise InputError(f"A launch is named {shown(name)} already. Give this one another name.")
        epoch = date or study.start - study.deployment.length
        add_launches(self.state, [quoted_launch(name, altitude_km, epoch, **plane).changed(date=date)])
        self.state.tell(f"Added {name}.")
