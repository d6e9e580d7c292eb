"""A text box that marks its faulty lines."""

import param
from panel.custom import JSComponent

from orbitpool_app.style import CSS


class Editor(JSComponent):
    value = param.String(doc="The text, sent shortly after the typing stops.")
    marks = param.List(doc="A (line, 'error' or 'warning') for each line to mark, counting from 1.")
    label = param.String()
    placeholder = param.String()

    _esm = "editor.js"
    _stylesheets = [CSS]  # noqa: RUF012

    def go_to(self, line: int) -> None:
        """Select a line and scroll to it."""
        self._send_msg({"line": line})
