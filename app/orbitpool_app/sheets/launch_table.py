"""The launches on offer, as a table whose every cell can be edited."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any, cast

from orbitpool.errors import InputError, shown
from orbitpool.io.orbits import quotes
from orbitpool.io.orbits.flags import launch_flags, quoted_ranges
from orbitpool.io.orbits.headings import COLUMNS
from orbitpool.io.orbits.launches import launch_table
from orbitpool.orbits.bodies import EARTH
from orbitpool.present.palette import launch_colours
from orbitpool.present.wording import crossing
from orbitpool.study import Launch, Study
from orbitpool.study.base import declared
from orbitpool.study.inputs import Orbit
from orbitpool_app.components.html import Html
from orbitpool_app.sheets.base import body
from orbitpool_app.sheets.forms import as_text
from orbitpool_app.sheets.typed import from_text
from orbitpool_app.state import State
from orbitpool_app.state.launches import change_launches, remove_launch, rename_launch
from orbitpool_app.style import render
from orbitpool_app.views.base import View

PAGE = 50
_ORBIT_WIDTHS = {
    "a_km": 62,
    "i_deg": 80,
    "local_time": 88,
    "raan_deg": 58,
    "e": 64,
    "argp_deg": 58,
    "epoch": 48,
}
"""The Orbits tab's columns, with their widths in pixels. The other tabs hold the settings that name them."""
_WIDTHS_BY_KIND = {bool: 48, int: 58}
_DECIMALS = {"a_km": 1, "e": 5, "i_deg": 2, "raan_deg": 2, "argp_deg": 2}
_QUOTED: dict[str, tuple[str, Callable[[str], tuple[Any, float]]]] = {
    "a_km": ("a_within_km", quotes.kilometres),
    "i_deg": ("i_within_deg", quotes.degrees),
    "raan_deg": ("node_within_deg", quotes.angle),
    "date": ("date_within_days", quotes.window),
}
_HEADINGS = {key: (field.title, field.description) for key, field in Launch.model_fields.items()} | {
    "a_km": ("Altitude (km)", "The semi-major axis less Earth's radius."),
    "i_deg": (
        "Inclination (deg)",
        "Type SSO for a Sun-synchronous orbit, whose inclination follows its altitude. A number ends that.",
    ),
    "local_time": (
        "Local time",
        "At the ascending (LTAN) or descending (LTDN) node, such as 10:30 LTDN. It stays on a new date. "
        "Typing a node ends that.",
    ),
}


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
        if isinstance(given, bool):
            change_launches(self.state, [name], **{key: given})
        elif key == "name":
            rename_launch(self.state, name, given)
        else:
            before = self._named(name)
            change_launches(self.state, [name], **_typed(before, key, given.strip()))
            if followed := _followed(self.state.study, before, self._named(name), key):
                self.state.tell(followed, "info")

    def _named(self, name: str) -> Launch:
        for each in self.state.study.launches.offers:
            if each.name == name:
                return cast(Launch, each)
        raise InputError(f"The launch {shown(name)} is no longer in the list.")

    def _draw(self) -> None:
        study, found = self.state.study, self._found()
        self.page = min(self.page, max(len(found) - 1, 0) // PAGE)
        listed = found[self.page * PAGE : (self.page + 1) * PAGE]
        widths = _widths(self.columns)
        for key in (key for key in widths if key in COLUMNS and COLUMNS[key].kind is datetime):
            longest = max((len(_cell(study, each, key)) for each in listed), default=0)
            widths[key] = max(widths[key], 14 + 7 * longest)
        self.tools.html = render(
            "sheets/launch_tools.html", view=self, study=study, found=len(found), size=PAGE
        )
        self.table.html = render(
            "sheets/launch_table.html",
            view=self,
            launches=listed,
            columns=widths,
            headings=_HEADINGS,
            colours=launch_colours(study.launches.names_by_colour),
            cell=partial(_cell, study),
            switches=[key for key, spec in COLUMNS.items() if spec.kind is bool],
            ranges=quoted_ranges,
            inherited={
                "price_usd_kg": as_text(study.cost.rideshare_usd_kg, "usd"),
                "min_booking_usd": as_text(study.cost.min_booking_usd, "usd"),
            },
        )


def _widths(tab: str) -> dict[str, int]:
    """Return the columns of a tab, with their least widths in pixels."""
    if tab == "Orbits":
        return dict(_ORBIT_WIDTHS)
    keys = [key for key, field in Launch.model_fields.items() if declared(field, "tab") == tab]
    keys.sort(key=lambda key: key in Orbit.model_fields)
    return {key: _WIDTHS_BY_KIND.get(COLUMNS[key].kind, 84) for key in keys}


def local_time(study: Study, launch: Launch) -> str:
    """Return a launch's local time when it flies, and at which node. It is empty if that would not last."""
    if launch.node_unknown or not (launch.has_local_time or launch.is_sun_synchronous):
        return ""
    when = launch.date or launch.epoch or study.undated_epoch(study.start)
    return crossing(launch.local_time_at(when), launch.descending)


def _followed(study: Study, before: Launch, after: Launch, key: str) -> str:
    """Say what else an edit of one cell has changed."""
    if key != "i_deg" and after.i_deg != before.i_deg:
        return f"{after.name} stays Sun-synchronous: its inclination is now {after.i_deg:.2f}°."
    if key in ("date", "epoch") and after.raan_deg != before.raan_deg:
        return f"{after.name} stays at {local_time(study, after)}: its node is now {after.raan_deg:.2f}°."
    if before.is_sun_synchronous and not after.is_sun_synchronous:
        return f"{after.name} now has an inclination of its own. Type SSO to make it Sun-synchronous again."
    if before.keeps_local_time and not after.keeps_local_time and not after.node_unknown:
        return f"{after.name} now has a node of its own, which a new date will not move."
    return ""


def _typed_time(launch: Launch, text: str) -> dict[str, Any]:
    """A time that names no node is at the one that the cell showed."""
    if not text:
        return {"ltan_h": None, "ltdn_h": None}
    if quotes.is_unknown(text):
        return {"node_within_deg": 180}
    try:
        time = quotes.local_time(text)
    except ValueError as error:
        raise InputError(f"Local time {error}.") from None
    if time.doubt:
        raise InputError(f"Local time {time.doubt.replace('is taken as', 'may be')}.")
    if time.descending is None and (
        launch.node_unknown or not (launch.has_local_time or launch.is_sun_synchronous)
    ):
        raise InputError(f"Local time is {shown(text)}, at either node; write LTAN or LTDN beside it.")
    descending = launch.descending if time.descending is None else time.descending
    changes: dict[str, Any] = {"ltdn_h" if descending else "ltan_h": time.hours}
    if launch.date:  # The cell shows the time on that day.
        changes["epoch"] = None
    return changes | ({"node_within_deg": min(15 * time.within_h, 180)} if time.within_h else {})


def _typed(launch: Launch, key: str, text: str) -> dict[str, Any]:
    """What a cell's text changes. A range sets the value and its half-width; a plain value keeps that."""
    if key == "local_time":
        return _typed_time(launch, text)
    if key == "i_deg" and quotes.SUN_SYNCHRONOUS.search(text):
        number = quotes.SUN_SYNCHRONOUS.sub("", text).strip(" (),")
        return (_typed(launch, key, number) if number else {key: None}) | {"sun_synchronous": True}
    if key == "raan_deg" and (not text or quotes.is_unknown(text)):
        return {"node_within_deg": 180}
    if not text and declared(field := Launch.model_fields[key], "tab"):
        return {key: field.default}
    try:
        changes = {key: from_text(Launch, key, text)}
    except InputError:
        if key not in _QUOTED:
            raise
        within_key, read = _QUOTED[key]
        try:
            changes = dict(zip((key, within_key), read(text), strict=True))
        except ValueError as error:
            raise InputError(f"{Launch.model_fields[key].title} {error}.") from None
    return changes | ({key: changes[key] + EARTH.radius_km} if key == "a_km" else {})


def _cell(study: Study, launch: Launch, key: str) -> str:
    if key == "local_time":
        return local_time(study, launch)
    value = getattr(launch, key)
    if key in _DECIMALS:
        return f"{value - EARTH.radius_km * (key == 'a_km'):.{_DECIMALS[key]}f}"
    return as_text(value, key)[:16]
