"""The top bar: the study's name, the search's controls and the way to the side sheets."""

from typing import Any

import panel_material_ui as pmui

from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View

SHEETS = {"New study": "add", "Launches": "rocket_launch", "Settings": "tune", "Files": "folder_open"}
_LIGHT = {"color": "#fff", "whiteSpace": "nowrap", "&.Mui-disabled": {"color": "#ffffff55"}}


class Header(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.status = self.html()
        self.status.align = "center"
        blue = {"backgroundColor": "#2F7DE1"}
        self.run = self._button(
            "Run", "play_arrow", self._run, variant="contained", sx=_LIGHT | blue, width=104
        )
        self.stop = self._button("Stop", "stop", state.stop)
        self.sheets = {
            name: self._button(name, icon, lambda name=name: self._toggle(name))
            for name, icon in SHEETS.items()
        }
        self.undo = self._button("Undo", "undo", state.undo)
        self.parts = [self.status, self.run, self.stop, self.undo, *self.sheets.values()]
        self.follow(self._draw, "study", "progress", "rival_searching")

    def _button(self, label: str, icon: str, action: Any, **options: Any) -> Any:
        defaults = {"variant": "text", "sx": _LIGHT, "margin": (0, 4), "align": "center"}
        return pmui.Button(
            label=label, icon=icon, on_click=self.on_event(lambda _: action()), **defaults | options
        )

    def _run(self) -> None:
        if self.state.searching:
            self.state.pause()
        else:
            self.state.start()

    def _toggle(self, name: str) -> None:
        self.state.sheet = "" if self.state.sheet == name else name

    def _draw(self) -> None:
        state, now = self.state, self.state.progress.state
        busy = state.searching
        label = "Pause" if busy else "Run" if now in ("ready", "failed") else "Resume"
        self.run.param.update(label=label, icon="pause" if busy else "play_arrow")
        self.undo.visible = state.can_undo
        self.stop.disabled = not (state.live or state.rival_searching)
        self.sheets["Launches"].visible = state.kind.uses_launches
        self.status.html = render("status.html", name=state.study.name, progress=state.progress)
