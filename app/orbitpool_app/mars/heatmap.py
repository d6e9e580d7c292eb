"""The map's tile: GDOP, satellites in view and voice beams over Mars."""

from functools import partial
from typing import Any

import numpy as np
from bokeh.models import BasicTicker, ColumnDataSource, FixedTicker, HoverTool, LinearColorMapper
from bokeh.models.annotations import ColorBar
from bokeh.palettes import Viridis256, linear_palette

from orbitpool.missions.mars.dop_survey import NO_FIX
from orbitpool.missions.mars.map import MarsMap, mars_map
from orbitpool.present.palette import LOST
from orbitpool_app.mars.shown import MarsTile, Shown
from orbitpool_app.style import render
from orbitpool_app.views.base import heading, pane, plot, tile
from orbitpool_app.views.heatmap import label_degrees

LAYERS = {"gdop": "GDOP", "in_view": "Satellites in view", "voice_beams": "Voice beams"}
HIGHEST_GDOP = 20.0
"""Where the colours end, if the study sets no limit."""


class MapTile(MarsTile):
    """Darker is worse in every layer, and red misses the requirement."""

    def __init__(self, shown: Shown) -> None:
        super().__init__(shown)
        self.layer, self.when = "gdop", "Worst"
        self._found: MarsMap | None = None
        self.head, self.foot = heading(self, layer=self._set_layer, when=self._set_when), self.html()
        self.layout = tile("map", self.head, pane(self._plot()), self.foot)
        self.follow_design(self._ask)
        self.follow(lambda: self._ask() if self.when == "Now" else None, "clock_s")

    def _plot(self) -> Any:
        drawn: Any = plot("mars_map", zoom=False, x_range=(-180, 180), y_range=(-90, 90))
        self.image = ColumnDataSource({"image": []}, name="mars_map_image")
        self.mapper = LinearColorMapper(palette=Viridis256, low=0, high=1)
        drawn.image(source=self.image, x=-180, y=-90, dw=360, dh=180, color_mapper=self.mapper)
        self.bar = ColorBar(color_mapper=self.mapper, height=9, padding=4)
        drawn.add_layout(self.bar, "below")
        drawn.add_tools(
            HoverTool(tooltips="@image{0.[00]} at latitude $y{0}°, longitude $x{0}°", visible=False)
        )
        label_degrees(drawn)
        drawn.xaxis.ticker, drawn.yaxis.ticker = [-180, -90, 0, 90, 180], [-90, -45, 0, 45, 90]
        drawn.grid.visible, drawn.min_border_right = False, 20
        return drawn

    def _set_layer(self, layer: str) -> None:
        self.layer = layer
        self._draw()

    def _set_when(self, when: str) -> None:
        self.when = when
        self._ask()

    def _ask(self) -> None:
        self._found = None
        self._draw()
        self.state.jobs.cancel("mars map")
        if self.shown.design is not None:
            at_s = self.state.clock_s if self.when == "Now" else None
            work = partial(mars_map, self.shown.study, self.shown.design, at_s)
            self.state.jobs.submit("mars map", work, self._take)

    def _take(self, found: MarsMap) -> None:
        self._found = found
        self._draw()

    def _draw(self) -> None:
        span, red = "", ""
        if self._found is not None:
            values = getattr(self._found, self.layer)
            span, red = self._scale_gdop(values) if self.layer == "gdop" else self._scale_count(values)
            self.image.data = {"image": [values.astype(np.float32)]}
        self.head.html = render("mars/map.html", tile=self, layers=LAYERS, working=self._found is None)
        self.foot.html = render("mars/map_foot.html", tile=self, span=span, red=red, lost=LOST)

    def _scale_gdop(self, values: Any) -> tuple[str, str]:
        """Set the colours, and say what the values span and what red means."""
        limit = self.shown.study.navigation.max_gdop or HIGHEST_GDOP
        least, most = float(values.min()), float(values.max())
        high = min(most + 0.001, limit)
        self.mapper.update(palette=Viridis256[::-1], low=min(least, 0.99 * high), high=high)
        self.mapper.update(low_color=None, high_color=LOST)
        self.bar.ticker = BasicTicker()
        ends = dict.fromkeys("no fix" if gdop >= NO_FIX else f"{gdop:.2f}" for gdop in (least, most))
        return " to ".join(ends), f"Above {limit:g}" if most > limit else ""

    def _scale_count(self, values: Any) -> tuple[str, str]:
        needed = self.shown.study.navigation.fold if self.layer == "in_view" else 1
        least, most = int(values.min()), int(values.max())
        low, high = max(least, needed), max(most, needed)
        palette = linear_palette(Viridis256, min(high - low + 1, 256))
        self.mapper.update(palette=palette, low=low - 0.5, high=high + 0.5, low_color=LOST, high_color=None)
        self.bar.ticker = FixedTicker(ticks=list(range(low, high + 1, (high - low) // 10 + 1)))
        span = " to ".join(map(str, dict.fromkeys((least, most))))
        return span, f"Fewer than {needed}" if least < needed else ""
