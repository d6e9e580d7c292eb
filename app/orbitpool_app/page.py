"""The page of one tab: a header, the main screen and the side sheets, all on one state."""

from collections.abc import Callable
from importlib import import_module
from urllib.parse import urlencode

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from orbitpool_app.details.sheet import DetailsSheet, NotebookSheet
from orbitpool_app.sheets.files import FilesSheet
from orbitpool_app.sheets.launches import LaunchesSheet
from orbitpool_app.sheets.new_study import NewStudySheet
from orbitpool_app.sheets.settings import SettingsSheet
from orbitpool_app.state import State
from orbitpool_app.style import THEME, render
from orbitpool_app.views.base import Slot, View, column
from orbitpool_app.views.header import Header
from orbitpool_assets import ROOT

HEADER_PX = 52
_SHEETS: dict[str, Callable[[State], View]] = {
    "New study": NewStudySheet,
    "Launches": LaunchesSheet,
    "Settings": SettingsSheet,
    "Files": FilesSheet,
    "Details": DetailsSheet,
    "Notebook": NotebookSheet,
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
_TOOLTIPS = """.bk-Tooltip {
  --font-size: 12px; --tooltip-text: var(--mui-palette-text-primary); --tooltip-border: #8888;
  --tooltip-color: var(--mui-palette-background-paper); --tooltip-arrow-color: transparent;
  border-radius: 6px; line-height: 1.35;
}"""
_PAGE = {
    "& .MuiToolbar-root": {"minHeight": HEADER_PX, "height": HEADER_PX, "px": 2, "m": 0},
    "& .MuiAppBar-root": {"background": "#142138", "boxShadow": "none", "color": "#fff"},
    "& .MuiLinearProgress-root": {"display": "none"},
    "& .title": {"fontSize": 20, "fontWeight": 700},
    "& .main": {"backgroundColor": "background.default"},
}


class Screen(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._screen = ""
        self.main, sheet = (
            Slot(state, styles={"min-height": "0", "overflow": "auto"}),
            Slot(state, styles=_SHEET),
        )
        notice = self.html(dismiss=lambda: setattr(state, "notice", None))
        self.layout = column(self.part(self.main), self.part(sheet), notice)
        self.follow(lambda: sheet.show(_SHEETS.get(state.sheet)), "sheet", first=True)
        # The header goes ahead of the plots, so that Run can be pressed while they are sent and laid out.
        pn.state.onload(lambda: self.follow(self._show_main, "study", first=True))
        self.follow(lambda: notice.param.update(html=render("notice.html", notice=state.notice)), "notice")

    def _show_main(self) -> None:
        if self._screen != (screen := self.state.kind.screen):
            self._screen = screen
            self.main.show(import_module(f"orbitpool_app.{screen}.screen").Screen)


def page(state: State, user: str | None = None) -> pmui.Page:
    state.dark = pn.config.theme == "dark"
    if _TOOLTIPS not in pn.config.global_css:
        pn.config.global_css.append(_TOOLTIPS)
    screen = Screen(state)
    shown = pmui.Page(
        title="Orbitpool",
        site_url="",
        header=[Header(state, user).layout],
        main=[screen.layout],
        dark_theme=state.dark,
        theme_config=THEME,
        favicon=ROOT / "css" / "icon.svg",
        sx=_PAGE,
    )
    # The page would draw itself anew whenever any tab of the server runs a callback.
    with edit_readonly(shown):
        shown.busy = False
    shown.param.watch(lambda event: setattr(state, "dark", event.new), "dark_theme")

    location = pn.state.location

    def link(*_: object) -> None:
        """Keep the address bar on what is open, so that a reload comes back to it."""
        query = {"open": state.key} if state.key else {}
        if location is not None:
            location.search = "?" + urlencode(query | ({"theme": "dark"} if state.dark else {}))

    state.param.watch(link, ["key", "dark"])
    return shown
