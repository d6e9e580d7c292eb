"""The page of one tab: a header, the main screen and the side sheets, all on one state."""

from collections.abc import Callable
from urllib.parse import urlencode

import panel as pn
import panel_material_ui as pmui

from orbitpool_app.details.sheet import CompareSheet, DetailsSheet
from orbitpool_app.sheets.files import FilesSheet
from orbitpool_app.sheets.launches import LaunchesSheet
from orbitpool_app.sheets.settings import SettingsSheet
from orbitpool_app.state import State
from orbitpool_app.style import THEME, render
from orbitpool_app.views.base import View, column
from orbitpool_app.views.earth import EarthView
from orbitpool_app.views.header import Header
from orbitpool_assets import ROOT

HEADER_PX = 52
_SHEETS: dict[str, Callable[[State], View]] = {
    "Launches": LaunchesSheet,
    "Settings": SettingsSheet,
    "Files": FilesSheet,
    "Details": DetailsSheet,
    "Compare": CompareSheet,
}
_SHEET = {
    "position": "fixed",
    "inset": f"{HEADER_PX}px 0 0 auto",
    "width": "min(max(808px, 48vw), 100vw)",
    "height": "auto",
    "z-index": "100",
    "background": "var(--mui-palette-background-paper)",
    "box-shadow": "-6px 0 28px #0005",
}
_PAGE = {
    "& .MuiToolbar-root": {"minHeight": HEADER_PX, "height": HEADER_PX, "px": 2},
    "& .MuiAppBar-root": {"background": "#142138", "boxShadow": "none"},
    "& .title": {"fontSize": 20, "fontWeight": 700},
    "& .main": {"backgroundColor": "background.default"},
}


class Screen(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._main: View | None = None
        self._sheet: View | None = None
        self._on_mars: bool | None = None
        self.main, self.sheet = column(), column(styles=_SHEET, visible=False)
        self.notice = self.html(dismiss=lambda: setattr(state, "notice", None))
        self.layout = column(self.main, self.sheet, self.notice)
        # This watcher is the first, so that none is shown a study of the other planet.
        self.follow(self._show_main, "study")
        self.follow(self._show_sheet, "sheet")
        self.follow(
            lambda: self.notice.param.update(html=render("notice.html", notice=state.notice)), "notice"
        )

    def _show_main(self) -> None:
        on_mars = self.state.study.mission == "mars"
        if on_mars == self._on_mars:
            return
        self._on_mars = on_mars
        if self._main:
            self._main.close()
        if on_mars:
            from orbitpool_app.mars import mars_view

            self._main = mars_view(self.state)
        else:
            self._main = EarthView(self.state)
        self.main.objects = [self._main.layout]

    def _show_sheet(self) -> None:
        if self._sheet:
            self._sheet.close()
        self._sheet = _SHEETS[self.state.sheet](self.state) if self.state.sheet else None
        self.sheet.param.update(
            objects=[self._sheet.layout] if self._sheet else [], visible=bool(self._sheet)
        )


def page(state: State) -> pmui.Page:
    state.dark = pn.config.theme == "dark"
    shown = pmui.Page(
        title="Orbitpool",
        site_url="",
        header=Header(state).parts,
        main=[Screen(state).layout],
        dark_theme=state.dark,
        theme_config=THEME,
        busy_indicator=None,
        favicon=ROOT / "css" / "icon.svg",
        sx=_PAGE,
    )
    shown.param.watch(lambda event: setattr(state, "dark", event.new), "dark_theme")

    location = pn.state.location

    def link(*_: object) -> None:
        """Keep the address bar on what is open, so that a reload comes back to it."""
        query = {"open": state.key} if state.key else {}
        if location is not None:
            location.search = "?" + urlencode(query | ({"theme": "dark"} if state.dark else {}))

    state.param.watch(link, ["key", "dark"])
    return shown
