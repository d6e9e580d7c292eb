"""The study's notebook: every design that the user has named, noted or pinned, and what has become of it."""

from orbitpool.missions.earth.analyses.choice import leading_first
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View

_MOST_METRICS = 4


class NotebookView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.layout = self.text = self.html(
            select=state.select_tag,
            name=lambda number, text: state.change_line(int(number), name=text),
            note=lambda number, text: state.change_line(int(number), note=text),
            pin=lambda number, on: state.change_line(int(number), pin=on),
            remove=lambda number: state.change_line(int(number), name="", note="", pin=False),
        )
        self.follow(self._draw, "study", "notebook", "selected", "designs", "assured")

    def close(self) -> None:
        super().close()
        self.state.assure("notebook", ())

    def _draw(self) -> None:
        state = self.state
        state.assure("notebook", [line.design for line in state.notebook])
        telling = [each for each in state.kind.metrics(state.study) if each.key not in ("planes", "launches")]
        metrics = leading_first(state.study, telling)[:_MOST_METRICS]
        self.text.html = render("details/notebook.html", state=state, metrics=metrics)
