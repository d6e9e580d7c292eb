"""Clicks on plots. The browser decides what was clicked (`components/pointer.js`), from what it had drawn."""

from collections.abc import Callable
from typing import Any, NamedTuple

from bokeh.models import CustomJS

from orbitpool_app.views.base import View


class Click(NamedTuple):
    """A press and release in one place within a plot's frame, however long it was held."""

    x: float
    y: float
    tag: str
    """Of the design under the pointer, or empty."""


def on_click(view: View, drawn: Any, act: Callable[[Click], object], targets: Any = None) -> None:
    """Call `act` for each click on the plot `drawn`.

    `targets` is a source of designs with a `tag` column: marks with `x`, `y` and `size`, topmost first, or
    lines with `ys` and `alpha`. While the pointer moves over such a plot, the front holds still.
    """

    def reported(_: str, __: Any, tags: list[dict[str, Any]]) -> None:
        if click := tags[-1].get("click"):
            view.guarded(act)(Click(**click))
        else:
            view.state.hold_front()

    reporter = CustomJS(code="")  # Any model will do but the plot, which a change would repaint.
    reporter.on_change("tags", reported)
    drawn.tags = [{"reporter": reporter, "targets": targets and targets.id}]


def select_on_click(view: View, drawn: Any, targets: Any) -> None:
    on_click(view, drawn, lambda click: view.state.select_tag(click.tag) if click.tag else None, targets)
