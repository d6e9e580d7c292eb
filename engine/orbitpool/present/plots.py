"""The report's plots, as SVG to go inline in a page. No text in them comes from the user."""

import io
import re
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec
from uuid import uuid4

import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from orbitpool.present.charts import Look, Panel
from orbitpool.present.palette import MUTED
from orbitpool.present.sections import Chart

P = ParamSpec("P")

INK = "#1c2430"
_WIDTH_IN = 9.6
_BAR_IN = 0.85
_STYLE: Any = {
    "svg.fonttype": "none",
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "grid.color": "#e8ebef",
}
_style_is_global = threading.Lock()


def svg(draw: Callable[P, Figure]) -> Callable[P, Markup]:
    @wraps(draw)
    def drawn(*args: P.args, **kwargs: P.kwargs) -> Markup:
        out = io.StringIO()
        with _style_is_global, matplotlib.rc_context(_STYLE | {"svg.hashsalt": uuid4().hex}):
            unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            draw(*args, **kwargs).savefig(out, format="svg", dpi=160, metadata=unsigned)
        text = out.getvalue()
        # A page needs no namespaces, has its own font, and may not repeat the ids that groups get.
        text = re.sub(
            r' xmlns(?::xlink)?="[^"]*"|(?<=<g) id="[^"]*"|font-family: [^;"]*;? ?',
            "",
            text[text.index("<svg") :],
        )
        return Markup(text.replace("<svg", '<svg role="img"', 1))

    return drawn


@svg
def _panel(panel: Panel, width_in: float, height_in: float, shape: float | None) -> Figure:
    look, figure = Look("matplotlib"), Figure((width_in, height_in), layout="constrained")
    drawn = panel(look).opts(backend="matplotlib", aspect="auto")
    look.hv.renderer("matplotlib").get_plot(drawn, fig=figure, axis=figure.subplots())
    axes = figure.axes[0]
    axes.set(axisbelow=True, title="", aspect="auto", box_aspect=shape)
    axes.minorticks_off()
    for bar in figure.axes[1:]:  # HoloViews puts a colour bar where the layout leaves no room for its labels.
        bar.set_axes_locator(axes.inset_axes((1.04, 0, 0.05, 1)).get_axes_locator())
        axes.child_axes.pop()
        figure.set_layout_engine("constrained", rect=(0, 0, 1 - _BAR_IN / width_in, 1))
    return figure


def chart_svg(chart: Chart) -> list[Markup]:
    return [
        _panel(panel, _WIDTH_IN / len(chart.panels), chart.height_px / 85, chart.shape)
        for panel in chart.panels
    ]
