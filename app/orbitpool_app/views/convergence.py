"""How the front has improved as designs were scored."""

from typing import Any

from orbitpool.present.charts import Look, progress
from orbitpool_app.state import State
from orbitpool_app.views.base import View, streamed


class Convergence(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._history: Any = state.progress.history
        self.layout, self._send = streamed(progress, self._history, "convergence", Look("bokeh"))
        self.follow(self._draw, "progress")

    def _draw(self) -> None:
        if (history := self.state.progress.history) != self._history:
            self._history = history
            self._send(history)
