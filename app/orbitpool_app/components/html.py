"""Markup that is patched in place, and whose controls call back into Python."""

import base64
from collections.abc import Callable, Mapping
from typing import Any

import param
from panel.custom import JSComponent

from orbitpool_app.style import CSS


class Html(JSComponent):
    """Shows `html`, keeping focus, scroll and open sections when it changes, and lays out nothing else anew.

    A click on an element with `data-act="NAME"`, or a change to such a field, calls `actions[NAME]` with the
    element's `data-arg`, if it has one, and then the field's value, if it is a field. `data-focus="NAME"`
    calls one as a field takes the focus, and `data-hover="NAME"` while the pointer moves over an element.
    """

    html = param.String()
    answered = param.Integer(doc="The number of the last change to a field that `html` takes account of.")

    _esm = "html.js"
    _stylesheets = [CSS]  # noqa: RUF012

    def __init__(self, actions: Mapping[str, Callable[..., object]] | None = None, **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": 0} | params)
        self._actions = actions or {}

    def _handle_msg(self, data: dict[str, Any]) -> None:
        try:
            self._actions[data["act"]](*data["args"])
        finally:
            self.answered = data.get("change", self.answered)

    def download(self, filename: str, data: bytes) -> None:
        """Have the browser save a file."""
        self._send_msg({"filename": filename, "base64": base64.b64encode(data).decode()})
