"""What side sheets share: a title with tabs, and uploads."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import panel as pn

from orbitpool.io.common.text import MAX_FILE_BYTES
from orbitpool_app.components.html import Html
from orbitpool_app.components.upload import Upload
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import Slot, View, column


def body(*parts: Any) -> Any:
    """A sheet's contents, which scroll."""
    return column(
        *parts,
        styles={"overflow": "hidden auto", "min-height": "0", "gap": "12px", "padding": "6px 18px 16px"},
    )


def row(*parts: Any) -> Any:
    return pn.Row(*parts, sizing_mode="stretch_width", margin=0, styles={"gap": "10px"})


def hint(text: str) -> Html:
    return Html(html=f"<small>{escape(text)}</small>", align="center")


def upload(label: str, take: Callable[[bytes, str], object]) -> Upload:
    """A button that hands `take` a file's bytes and name."""
    return Upload(take, label=label, max_bytes=MAX_FILE_BYTES, margin=0, styles={"flex": "none"})


class Sheet(View):
    """A title, and one of several tabs, each built when it is shown."""

    def __init__(self, state: State, title: str, tabs: Mapping[str, Callable[[State], View]]) -> None:
        super().__init__(state)
        self._title, self._tabs = title, tabs
        self._head = self.html(tab=self.show, close=lambda: setattr(state, "sheet", ""))
        self._slot = Slot(state)
        self.layout = column(self._head, self.part(self._slot))
        self.show(state.tab if state.tab in tabs else next(iter(tabs)))
        state.tab = ""

    def show(self, name: str) -> None:
        self._head.html = render("sheets/head.html", title=self._title, tabs=self._tabs, shown=name)
        self._slot.show(self._tabs[name])
