"""A button that uploads a file, and says why if it cannot."""

import base64
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from orbitpool_app.style import CSS


class Upload(JSComponent):
    """Hands `take` a file's bytes and name. The browser sends each piece once the last has arrived."""

    label = param.String()
    max_bytes = param.Integer(doc="A larger file is refused before any of it is sent.")

    _esm = "upload.js"
    _stylesheets = [CSS]  # noqa: RUF012

    def __init__(self, take: Callable[[bytes, str], object], **params: Any) -> None:
        super().__init__(**params)
        self._take, self._received, self._limit = take, bytearray(), self.max_bytes

    def _handle_msg(self, data: dict[str, Any]) -> None:
        if data["start"] == 0:
            self._received.clear()
        self._received += base64.b64decode(data["base64"])
        refused = len(self._received) > self._limit
        self._send_msg({"refused": refused})
        if refused or data["last"]:
            whole, self._received = self._received, bytearray()
            if not refused:
                self._take(bytes(whole), str(data["name"]))
