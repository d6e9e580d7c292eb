"""What views are made of: tiles, plots and a way to follow the state."""

from collections.abc import Callable, Iterable
from typing import Any

import panel as pn
from bokeh.models import (
    BoxSelectTool,
    BoxZoomTool,
    ColorBar,
    CustomJS,
    FixedTicker,
    LogAxis,
    NumeralTickFormatter,
    PanTool,
    ResetTool,
    WheelZoomTool,
)
from bokeh.plotting import figure
from panel.viewable import Viewable

from orbitpool.present.charts import Look, Panel
from orbitpool_app.components.html import Html
from orbitpool_app.state import State
from orbitpool_app.state.jobs import hearing
from orbitpool_app.style import render

BESIDE_BAR_PX = 112
"""Room for a colour bar and the tools. It is fixed, so that a new scale does not move the plot."""
_TILE = {
    "background": "var(--mui-palette-background-paper)",
    "border-radius": "8px",
    "box-shadow": "0 1px 3px #0002",
    "min-width": "0",
    "min-height": "0",
    "overflow": "hidden",
}


class View:
    """A part of the page, in `layout`. Call `close` when it is taken off the page."""

    layout: Viewable

    def __init__(self, state: State) -> None:
        self.state = state
        self._watchers: list[Any] = []
        self._parts: list[View] = []

    def follow(self, draw: Callable[[], object], *names: str, first: bool = False) -> None:
        """Call `draw` now, and whenever one of these parameters of the state changes.

        What puts views on the page goes `first`, so that a view is closed before it sees what replaces it.
        """
        self._watchers.append(
            self.state.param.watch(
                lambda *_: self._watchers and draw(), list(names), precedence=0 if first else 1
            )
        )
        draw()

    def part(self, view: "View") -> Viewable:
        """Adopt a view, to be closed with this one."""
        self._parts.append(view)
        return view.layout

    def html(self, sizing_mode: str = "stretch_width", **actions: Callable[..., object]) -> Html:
        """Markup whose actions may raise: the user is then told."""
        return Html({name: self.guarded(act) for name, act in actions.items()}, sizing_mode=sizing_mode)

    def guarded(self, action: Callable[..., object]) -> Callable[..., None]:
        def attempt(*arguments: Any) -> None:
            heard: list[str] = []
            try:
                with pn.io.hold(), hearing(heard):
                    self.state.begin_action()
                    action(*arguments)
                if heard:
                    self.state.tell("\n".join(heard), "warning")
            except Exception as error:
                self.state.report(error)

        return attempt

    def on_event(self, action: Callable[[Any], object]) -> Callable[[Any], None]:
        """`guarded`, with the signature that Bokeh asks of an event's callback."""
        return lambda event: self.guarded(action)(event)

    def close(self) -> None:
        for view in self._parts:
            view.close()
        while self._watchers:
            self.state.param.unwatch(self._watchers.pop())


class Slot(View):
    """A place for one view at a time."""

    def __init__(self, state: State, **params: Any) -> None:
        super().__init__(state)
        self.layout = self._column = column(**params)

    @property
    def shows(self) -> bool:
        return bool(self._parts)

    def show(self, make: Callable[[State], View] | None) -> None:
        """Close the present view before the next is made, since they may share the keys of their jobs."""
        self.close()
        self._parts = [make(self.state)] if make else []
        self._column.param.update(objects=[view.layout for view in self._parts], visible=make is not None)


def column(*parts: Any, **params: Any) -> pn.Column:
    defaults: dict[str, Any] = {"sizing_mode": "stretch_both", "margin": 0, "styles": {"min-height": "0"}}
    params = defaults | params
    if params["sizing_mode"] == "stretch_width":  # Else Bokeh cuts it to its parent's height, and it spills.
        params["styles"] = params["styles"] | {"max-height": "none"}
    return pn.Column(*parts, **params)


def tile(name: str, *parts: Any) -> pn.Column:
    """A panel of the main screen, placed in the grid area `name`."""
    return column(*parts, styles=_TILE | {"grid-area": name}, css_classes=[f"tile-{name}"])


def grid(areas: list[str], columns: str, rows: str, *tiles: Viewable) -> pn.Column:
    """Tiles that fill the screen, as CSS grid areas such as `["front globe", "map timeline"]`."""
    styles = {
        "display": "grid",
        "grid-template-areas": " ".join(f'"{row}"' for row in areas),
        "grid-template-columns": columns,
        "grid-template-rows": rows,
        "gap": "8px",
        "padding": "8px",
        "min-height": "0",
    }
    return column(*tiles, styles=styles)


def heading(view: View, **actions: Callable[..., object]) -> Html:
    """A tile's top line. A `cover` in it spreads over the rest of the tile."""
    head = view.html("stretch_width", **actions)
    head.styles = {"position": "static"}
    return head


def plot(name: str, zoom: bool = True, **options: Any) -> figure:
    """A figure that fills its place. With `zoom`: drag to pan, scroll to zoom."""
    defaults = {"sizing_mode": "stretch_both", "outline_line_color": None, "min_border_right": 14}
    drawn = figure(name=name, tools="", toolbar_location=None, **defaults | options)
    drawn.axis.axis_label_text_font_style = "normal"  # The theme may miss a plot that an edit remakes.
    for axis in drawn.select(LogAxis):
        axis.ticker = FixedTicker(ticks=[step * 10.0**power for power in range(-3, 6) for step in (1, 2, 5)])
        axis.formatter = NumeralTickFormatter(format="0,0.[000]")
    if zoom:
        wheel = WheelZoomTool(maintain_focus=False)
        drawn.add_tools(PanTool(), BoxZoomTool(), wheel, ResetTool())
        drawn.toolbar.update(active_scroll=wheel, logo=None)
        drawn.toolbar_location = "right"
        drawn.min_border_right = 5
    return drawn


def brush(drawn: Any, description: str = "Drag a box to filter") -> None:
    """Make dragging draw a box, which selects nothing itself but is reported as an event."""
    anchor = drawn.scatter([], [])
    tool = BoxSelectTool(renderers=[anchor], description=description)
    drawn.add_tools(tool)
    drawn.toolbar.active_drag = tool


def reset_with(drawn: Any, model: Any, attribute: str) -> None:
    """Forget the user's zoom when an attribute changes."""
    model.js_on_change(attribute, CustomJS(args={"plot": drawn}, code="plot.reset.emit()"))


def tooltip(rows: Iterable[tuple[str, str]]) -> str:
    """Labels and Bokeh's fields as a table in the theme's colours. Bokeh's own has pale blue labels."""
    return render("tooltip.html", rows=rows)


def colour_bar(mapper: Any, title: str) -> ColorBar:
    return ColorBar(
        color_mapper=mapper, title=title, title_text_font_style="normal", width=9, padding=6, title_standoff=4
    )


def pane(drawn: figure, **params: Any) -> pn.pane.Bokeh:
    sizing = {"sizing_mode": drawn.sizing_mode, "margin": (0, 2, 0, 6), "styles": {"min-height": "0"}}
    return pn.pane.Bokeh(drawn, **sizing | params)


def streamed(
    chart: Callable[[Any], Panel], first: Any, name: str, look: Look
) -> tuple[Viewable, Callable[[Any], None]]:
    """One of the engine's charts, and a function that sends it new data. It is redrawn in place."""
    pipe = look.hv.streams.Pipe(data=first)

    def fit(plot: Any, _: Any) -> None:
        plot.state.update(name=name, outline_line_color=None)

    def draw(data: Any) -> Any:
        return chart(data)(look).opts(responsive=True, framewise=True, hooks=[fit], backend="bokeh")

    shown = pn.pane.HoloViews(
        look.hv.DynamicMap(draw, streams=[pipe]),
        backend="bokeh",
        sizing_mode="stretch_both",
        margin=(0, 14, 0, 6),
        styles={"min-height": "0"},
    )
    return shown, pipe.send
