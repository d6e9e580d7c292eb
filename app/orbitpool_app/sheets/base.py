"""What side sheets share: a title with tabs, and uploads."""

from collections.abc import Callable, Mapping
from typing import Any

import panel_material_ui as pmui

from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View, column

MAX_UPLOAD = "100MB"


def body(*parts: Any) -> Any:
    """A sheet's contents, which scroll."""
    return column(
        *parts,
        styles={"overflow": "hidden auto", "min-height": "0", "gap": "10px", "padding": "6px 18px 16px"},
    )


def row(*parts: Any) -> Any:
    return pmui.Row(*parts, sizing_mode="stretch_width", margin=0, sx={"gap": "8px"})


def upload(label: str, take: Callable[[bytes, str], object], description: str) -> pmui.FileInput:
    """A button that hands `take` a file's bytes and name."""
    button = pmui.FileInput(
        label=label, uploaded_label=label, description=description, variant="outlined", margin=0,
        max_file_size=MAX_UPLOAD,
    )  # fmt: skip

    def arrived(event: Any) -> None:
        if event.new is not None:
            data, name = event.new, button.filename or "The file"
            button.clear()
            take(data.encode() if isinstance(data, str) else data, name)

    button.param.watch(arrived, "value")
    return button


class Sheet(View):
    """A title, and one of several tabs, each built when it is shown."""

    def __init__(self, state: State, title: str, tabs: Mapping[str, Callable[[State], View]]) -> None:
        super().__init__(state)
        self._title, self._tabs = title, tabs
        self._tab: View | None = None
        self._head = self.html(tab=self.show, close=lambda: setattr(state, "sheet", ""))
        self._slot = column()
        self.layout = column(self._head, self._slot)
        self.show(next(iter(tabs)))

    def show(self, name: str) -> None:
        if self._tab:
            self._tab.close()
        self._head.html = render("sheets/head.html", title=self._title, tabs=self._tabs, shown=name)
        self._tab = self._tabs[name](self.state)
        self._slot.objects = [self._tab.layout]

    def close(self) -> None:
        super().close()
        if self._tab:
            self._tab.close()
