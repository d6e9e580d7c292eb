"""The report's plots, as SVG to go inline in a page. No text in them comes from the user."""

import io
import re
import threading
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

P = ParamSpec("P")

INK, MUTED, ACCENT = "#1c2430", "#a3adba", "#0077BB"
_WIDTH_IN = 9.6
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
}
MOST_MARKS = 3000
"""More marks than this in one plot are drawn as a picture inside it, to keep the file small."""
_style_is_global = threading.Lock()


def svg(draw: Callable[P, Figure]) -> Callable[P, Markup]:
    @wraps(draw)
    def drawn(*args: P.args, **kwargs: P.kwargs) -> Markup:
        out = io.StringIO()
        with _style_is_global, matplotlib.rc_context(_STYLE | {"svg.hashsalt": draw.__name__}):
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


def new_figure(height_in: float, columns: int = 1, rows: int = 1, **options: Any) -> tuple[Figure, list[Any]]:
    figure = Figure((_WIDTH_IN, height_in), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).ravel())


def scale_y(axes: Any, values: Sequence[float]) -> None:
    """From zero, or by ratios if the values span more than a factor of ten and none is all but zero."""
    axes.grid(axis="y", color="#e8ebef")
    axes.set_axisbelow(True)
    if 10 * min(values) < max(values) < 3000 * min(values):
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(0, 1.1 * max(values) or 1)


@svg
def front(cost_label: str, costs: Sequence[float], scores: dict[str, list[float]], index: int) -> Figure:
    figure, panels = new_figure(2.9, len(scores))
    for axes, (label, values) in zip(panels, scores.items(), strict=True):
        axes.scatter(costs, values, 14, MUTED, linewidths=0, rasterized=len(costs) > MOST_MARKS)
        axes.scatter(costs[index], values[index], 80, ACCENT, edgecolors="white", zorder=3, clip_on=False)
        axes.set(title=label, xlabel=cost_label)
        scale_y(axes, values)
    return figure
