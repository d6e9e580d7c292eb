"""The top bar: the study's name, the search's controls and the way to the side sheets."""

from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View

SHEETS = {"New study": "add", "Launches": "rocket_launch", "Settings": "tune", "Files": "folder_open"}


class Header(View):
    def __init__(self, state: State, user: str | None = None) -> None:
        """`user` is the name of whoever has signed in, on a server that asks for one."""
        super().__init__(state)
        self._user = user
        self.layout = self.status = self.html(
            run=state.start,
            pause=state.pause,
            stop=state.stop,
            undo=state.undo,
            redo=state.redo,
            sheet=self._toggle,
        )
        self.status.param.update(align="center", styles={"flex": "1 1 0", "min-width": "0"})
        self.follow(
            self._draw, "study", "progress", "designs", "rival_searching", "can_undo", "can_redo", "sheet"
        )

    def _toggle(self, name: str) -> None:
        self.state.sheet = "" if self.state.sheet == name else name

    def _draw(self) -> None:
        sheets = {
            name: icon for name, icon in SHEETS.items() if name != "Launches" or self.state.kind.uses_launches
        }
        self.status.html = render("header.html", state=self.state, sheets=sheets, user=self._user)
