"""How the front has improved as designs were scored."""

from bokeh.models import ColumnDataSource, NumeralTickFormatter

from orbitpool.present.palette import ACCENT
from orbitpool_app.state import State
from orbitpool_app.views.base import View, pane, plot


class Convergence(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        drawn = plot(
            "convergence", x_axis_label="Designs scored", y_axis_label="Hypervolume (higher is better)"
        )
        drawn.xaxis.formatter = NumeralTickFormatter(format="0,0")
        self.source = ColumnDataSource({"evaluations": [], "hypervolume": []}, name="convergence_line")
        drawn.line("evaluations", "hypervolume", source=self.source, line_color=ACCENT, line_width=2)
        self.layout = pane(drawn)
        self._history: object = None
        self.follow(self._draw, "progress")

    def _draw(self) -> None:
        if (history := self.state.progress.history) != self._history:
            self._history = history
            self.source.data = {
                "evaluations": [step[0] for step in history],
                "hypervolume": [step[2] for step in history],
            }
