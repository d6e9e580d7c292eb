"""What side sheets share: a title with tabs, and uploads."""

import re
from collections.abc import Callable, Mapping
from html import escape
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui
import param

from orbitpool.io.text import MAX_FILE_BYTES
from orbitpool_app.components.html import Html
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


class _FileButton(pmui.FileInput):
    problem = param.String(doc="Why the last file was not sent, if it was not.")

    _rename: ClassVar[Any] = {**pmui.FileInput._rename, "problem": None}

    def _handle_msg(self, msg: Any) -> None:
        """The browser holds back a file that is too large, and sends nothing of an empty one."""
        if msg["status"] == "error":
            too_large = re.match(r'File "(.*)" \((.*?)\) exceeds', str(msg.get("error")))
            limit = f"the limit is {MAX_FILE_BYTES // 2**20} MB. Use a smaller file"
            self.problem = (
                f"{too_large[1]} is {too_large[2]}, and {limit}."
                if too_large
                else "The browser could not read the file. Choose it again."
            )
            return
        empty = msg["status"] == "finished" and not self._buffer
        self.problem = "The file is empty. Choose another." if empty else ""
        super()._handle_msg(msg)


def upload(label: str, take: Callable[[bytes, str], object]) -> Any:
    """A button that hands `take` a file's bytes and name, or says below itself why it cannot."""
    button = _FileButton(
        label=label, uploaded_label=label, variant="outlined", margin=0, max_file_size=MAX_FILE_BYTES
    )
    note = Html(visible=False, sizing_mode="fixed", width=260)

    def arrived(event: Any) -> None:
        if event.new is not None:
            data, name = event.new, button.filename or "The file"
            button.clear()
            take(data.encode() if isinstance(data, str) else data, name)

    def explain(event: Any) -> None:
        html = f'<p class="note is-error" role="alert">{escape(event.new)}</p>' if event.new else ""
        note.param.update(html=html, visible=bool(html))

    button.param.watch(arrived, "value")
    button.param.watch(explain, "problem")
    return pn.Column(button, note, margin=0, styles={"gap": "6px", "flex": "none"})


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
