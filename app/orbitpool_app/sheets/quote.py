"""A launch as a broker quotes it: by inclination, or Sun-synchronous with a local time."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from orbitpool.errors import InputError
from orbitpool.io.common.text import shown
from orbitpool.io.orbits import quotes
from orbitpool.io.orbits.element_rows import unknown_node
from orbitpool.io.orbits.launches import quoted_launch
from orbitpool_app.sheets.base import body
from orbitpool_app.sheets.forms import FIELD, as_text, fields
from orbitpool_app.state import State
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
        self.kind = pmui.Select(
            label="Orbit",
            options=[SYNCHRONOUS, INCLINED],
            helper_text="A Sun-synchronous one keeps its local time through edits.",
            **FIELD,
        )
        self.altitude = text("Altitude (km)", "525", "Of a circular orbit, such as 525 or 500-550.")
        self.date = text(
            "Launch date (UTC)", "", "Such as 2027-03-15 or Q4 2027; empty for the study's epoch."
        )
        self.time = text("Local time", "10:30", "Of the equator crossing, such as 10:30 ± 30 min.")
        self.node = pmui.Select(
            label="Crossing",
            options=["Descending (LTDN)", "Ascending (LTAN)"],
            helper_text="The node that has this local time: southward or northward.",
            **FIELD,
        )
        self.inclination = text("Inclination (deg)", "45", "Tilt from the equator.")
        self.raan = text("Node (deg)", "", "Right ascension of the ascending node; empty if unknown.")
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
        study, (altitude_km, a_within_km) = self.state.study, _read(self.altitude, quotes.kilometres)
        date, date_within_days = _read(self.date, quotes.window) if self.date.value.strip() else (None, 0)
        ranges = {"a_within_km": a_within_km, "date": date, "date_within_days": date_within_days}
        plane: dict[str, Any]
        if self.kind.value == SYNCHRONOUS:
            time = _read(self.time, quotes.local_time)
            if time.doubt:
                raise InputError(f"{self.time.label} {time.doubt.replace('is taken as', 'may be')}.")
            descending = self.node.value.startswith("Desc") if time.descending is None else time.descending
            plane = {"local_time_h": time.hours, "descending": descending}
            ranges["node_within_deg"] = min(15 * time.within_h, 180)
            detail = self.time.value.strip()
        else:
            plane = {}
            plane["i_deg"], ranges["i_within_deg"] = _read(self.inclination, quotes.degrees)
            if (node := self.raan.value.strip()) and not quotes.is_unknown(node):
                plane["raan_deg"], ranges["node_within_deg"] = _read(self.raan, quotes.angle)
            detail = f"{as_text(plane['i_deg'])}°"
        name = self.name.value.strip() or f"{self.kind.value} {altitude_km:g} km {detail}"
        if any(launch.name == name for launch in study.launches.offers):
            raise InputError(f"A launch is named {shown(name)} already. Give this one another name.")
        epoch = date or study.start - study.deployment.length
        if "node_within_deg" not in ranges:
            ranges |= unknown_node(name)
        if date:  # Its orbit then holds on its date, whatever that becomes.
            ranges["epoch"] = None
        launch = quoted_launch(name, altitude_km, epoch, **plane).changed(**ranges)
        if self.kind.value == INCLINED and launch.is_sun_synchronous:
            launch = launch.changed(sun_synchronous=False)
        self.state.edit(launches={"offers": (*study.launches.offers, launch)})
        self.state.tell(f"Added {name}.")
