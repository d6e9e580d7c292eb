"""What the tabs of the Details sheet share."""

from typing import Any

from orbitpool.evaluation.design import Design
from orbitpool.study import Study
from orbitpool_app.components.html import Html
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View, column, plot


def chart(name: str, x_label: str, y_label: str, height: int = 190) -> Any:
    labels = {"x_axis_label": x_label, "y_axis_label": y_label}
    return plot(name, zoom=False, sizing_mode="stretch_width", height=height, min_border_left=56, **labels)


class Analysis(View):
    """Text and plots about the selected design. They are hidden from a change until the new result is in."""

    title = ""

    def __init__(self, state: State, *plots: Any, **actions: Any) -> None:
        super().__init__(state)
        self.text: Html = self.html(**actions)
        self._plots = plots
        self.layout = column(self.text, *plots, sizing_mode="stretch_width")
        self.follow(self.ask, "selected")

    def work(self, study: Study, design: Design) -> Any:
        """Runs in a worker thread."""
        raise NotImplementedError

    def draw(self, found: Any) -> None:
        raise NotImplementedError

    def ask(self) -> None:
        design, jobs = self.state.selected, self.state.jobs
        self._wait("Working…" if design else "Select a design on the front.")
        if design is None:
            return jobs.cancel(self.title)
        study = self.state.study_of(design)
        jobs.submit(self.title, lambda: self.work(study, design), self._take, self._fail, urgent=True)

    def close(self) -> None:
        super().close()
        self.state.jobs.cancel(self.title)

    def show(self, template: str, **values: Any) -> None:
        self.text.html = render(f"details/{template}.html", view=self, design=self.state.selected, **values)

    def _wait(self, text: str) -> None:
        self.show("waiting", text=text)
        for drawn in self._plots:
            drawn.styles = drawn.styles | {"visibility": "hidden"}

    def _take(self, found: Any) -> None:
        self.draw(found)
        for drawn in self._plots:
            drawn.styles = drawn.styles | {"visibility": "visible"}

    def _fail(self, error: Exception) -> None:
        self._wait("This could not be worked out.")
        self.state.report(error)
