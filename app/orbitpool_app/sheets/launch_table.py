"""The launches on offer, as a table whose every cell can be edited."""

from typing import Any

from orbitpool.io.flags import launch_flags
from orbitpool.io.launches import launch_table
from orbitpool.orbits.bodies import EARTH
from orbitpool.present.palette import launch_colours
from orbitpool.study import Launch
from orbitpool_app.components.html import Html
from orbitpool_app.sheets.base import body
from orbitpool_app.sheets.forms import as_text, from_text
from orbitpool_app.state import State
from orbitpool_app.state.launches import change_launches, remove_launch
from orbitpool_app.style import render
from orbitpool_app.views.base import View

PAGE = 50
COLUMNS = {
    "Orbits": {"a_km": 70, "e": 70, "i_deg": 74, "raan_deg": 64, "argp_deg": 64, "epoch": 124},
    "Terms": {
        "required": 48,
        "booked": 58,
        "date": 124,
        "capacity_kg": 80,
        "price_usd_kg": 80,
        "min_booking_usd": 92,
    },
}
"""Each set of columns, with their widths in pixels."""
_DECIMALS = {"a_km": 1, "e": 5, "i_deg": 2, "raan_deg": 2, "argp_deg": 2}
_ALTITUDE = ("Altitude (km)", "The semi-major axis less Earth's radius.")


class TableTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.columns, self.sought, self.page = "Orbits", "", 0
        self.flags: dict[str, tuple[str, ...]] = {}
        self.tools: Html = self.html(
            columns=lambda name: self._view(columns=name),
            seek=lambda text: self._view(sought=text, page=0),
            page=lambda number: self._view(page=int(number)),
            all=lambda on: change_launches(state, [each.name for each in self._found()], enabled=on == "on"),
            download=lambda: self.tools.download(
                "launches.csv", launch_table(state.study.launches.offers).encode()
            ),
        )
        self.table = self.html("stretch_both", set=self._set, remove=lambda name: remove_launch(state, name))
        self.layout = body(self.tools, self.table)
        self.follow(self._flag, "study")

    def _found(self) -> list[Launch]:
        return [each for each in self.state.study.launches.offers if self.sought.lower() in each.name.lower()]

    def _view(self, **changes: Any) -> None:
        vars(self).update(changes)
        self._draw()

    def _flag(self) -> None:
        study = self.state.study
        self._draw()
        self.state.jobs.submit("flags", lambda: launch_flags(study), lambda flags: self._view(flags=flags))

    def _set(self, cell: str, given: str | bool) -> None:
        key, name = cell.split(" ", 1)
        value = given if isinstance(given, bool) else from_text(Launch, key, given)
        change_launches(self.state, [name], **{key: value + EARTH.radius_km if key == "a_km" else value})

    def _draw(self) -> None:
        study, found = self.state.study, self._found()
        self.page = min(self.page, max(len(found) - 1, 0) // PAGE)
        fields = {key: (field.title, field.description) for key, field in Launch.model_fields.items()}
        self.tools.html = render(
            "sheets/launch_tools.html", view=self, study=study, found=len(found), size=PAGE
        )
        self.table.html = render(
            "sheets/launch_table.html",
            view=self,
            launches=found[self.page * PAGE : (self.page + 1) * PAGE],
            columns=COLUMNS[self.columns],
            headings=fields | {"a_km": _ALTITUDE},
            colours=launch_colours(study.launches.names_by_colour),
            cell=_cell,
        )


def _cell(launch: Launch, key: str) -> str:
    value = getattr(launch, key)
    if key in _DECIMALS:
        return f"{value - EARTH.radius_km * (key == 'a_km'):.{_DECIMALS[key]}f}"
    return as_text(value)[:16]
