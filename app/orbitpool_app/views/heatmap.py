"""The coverage map's tile."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    CustomJSTickFormatter,
    DataRange1d,
    HoverTool,
    LinearColorMapper,
)
from bokeh.palettes import interp_palette
from numpy.typing import NDArray

from orbitpool.metrics.metric import Metric
from orbitpool.metrics.registry import METRICS
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.missions.earth.analyses.booked import flying
from orbitpool.missions.earth.analyses.choice import telling_metric
from orbitpool.missions.earth.analyses.coverage import CoverageMap, coverage_map
from orbitpool.present.cells import Cells, Land, borders, polygon_columns
from orbitpool.present.figures import colour_range
from orbitpool.present.fronts import axis_label, axis_scale
from orbitpool.present.palette import MUTED, STATION, WORSE_IS_DARKER
from orbitpool.present.tracks import Stretch, held_tracks
from orbitpool.present.wording import place
from orbitpool.study import Region
from orbitpool.units import DAY_S
from orbitpool_app.state import State
from orbitpool_app.style import PAPER, render
from orbitpool_app.views.base import BESIDE_BAR_PX, View, colour_bar, heading, pane, plot, reset_with, tile
from orbitpool_app.views.clicks import Click, on_click


class Layer(NamedTuple):
    metric: Metric
    values: Callable[[CoverageMap], NDArray[np.float64]]


class Worst(NamedTuple):
    value: float
    lat_deg: float
    lon_deg: float
    over_area: str = ""
    """`proved` or `found` if it is the design's own figure for the area, and not the map's."""


_LOSS_COST = Metric(
    "loss_cost_h",
    "Cost of the losses",
    "h",
    "How much the worst loss lengthens each point's longest gap within the loss window.",
    after_loss=True,
)


def layers_of(metrics: Iterable[Metric]) -> dict[str, Layer]:
    def layer(metric: Metric) -> Layer:
        return Layer(metric, lambda found: found.values[metric.key])

    own = {metric.key: layer(metric) for metric in metrics if metric.at_points}
    return own | {_LOSS_COST.key: Layer(_LOSS_COST, lambda found: found.loss_cost_h)}


# A first, coarse map answers a click at once. Each pair is the most cells, and the most cell-satellite-days.
STAGES = ((70, 1e5), (900, 1.4e7))
_SECOND_H = 1 / 3600
_MOST_NAMED, _NAME_CHARS = 200, 18
_CHAR_SHARE = 0.028
"""About how much of the map's width a letter of a target's name takes."""
_TRACK = "#2F7DE1"
_PALETTE = interp_palette(WORSE_IS_DARKER, 200)
_DEGREES = """const turned = ((tick + 180) % 360 + 360) % 360 - 180
return `${+Math.abs(turned).toFixed(3)}°${turned % 180 == 0 ? "" : sides[+(turned < 0)]}`"""


def label_degrees(drawn: Any) -> None:
    for axis, sides in ((drawn.xaxis, "EW"), (drawn.yaxis, "NS")):
        axis.formatter = CustomJSTickFormatter(args={"sides": sides}, code=_DEGREES)
        axis.ticker.desired_num_ticks = 4
    drawn.yaxis.bounds = (-90, 90)


def _worst(metric: Metric, values: NDArray[np.float64]) -> int:
    return int(values.argmax() if metric.sense == "min" else values.argmin())


def _labels(region: Region, land: Land) -> dict[str, list[Any]]:
    """Return the targets' names to write on the map, but for any that would cover an earlier one."""
    west, south, east, north = land.bounds
    across_deg = max(east - west, (north - south) / land.squash, 2)
    kept: list[tuple[float, float, str]] = []
    for (lat, lon), name in zip(region.coordinates[:_MOST_NAMED], region.names, strict=False):
        x, text = float(land.x(lon)), name if len(name) <= _NAME_CHARS else f"{name[: _NAME_CHARS - 1]}…"
        if name and all(
            abs(x - x_kept) > _CHAR_SHARE * across_deg * (len(text) + len(text_kept)) / 2
            or abs(lat - lat_kept) > 2.5 * _CHAR_SHARE * across_deg * land.squash
            for x_kept, lat_kept, text_kept in kept
        ):
            kept.append((x, lat, text))
    return {key: [each[index] for each in kept] for index, key in enumerate(("x", "y", "name"))}


class MapTile(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._chosen_layer = ""
        self._region: Any = None
        self._cells: dict[int, Cells] = {}
        self._found: tuple[Cells | None, CoverageMap] | None = None
        self._busy = False
        self.head = heading(self, layer=self._set_layer)
        self.foot = self.html(worst=lambda: state.pick_point(None))
        self.layout = tile("map", self.head, pane(self._plot()), self.foot)
        self.follow(self._draw_region, "study")
        self.follow(self._draw_stations, "study")
        self.follow(self._ask, "study", "selected", "lost", "failed")
        self.follow(self._watch, "study", "selected")
        self.follow(self._mark, "loss", "point", "watches_loss")
        self.follow(self._label, "progress", "rescoring")
        self.follow(self._tint, "dark")

    def _tint(self) -> None:
        dark = self.state.dark
        self._mask.glyph.fill_color = PAPER[dark]
        self._labels.glyph.update(text_color=PAPER[not dark], background_fill_color=PAPER[dark])

    def _plot(self) -> Any:
        self.frame, self.world, self.worst, self.picked = (
            ColumnDataSource({"x": [], "y": []}, name=f"map_{name}", syncable=False)
            for name in ("frame", "world", "worst", "picked")
        )
        self.image = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")}, name="map_image")
        self.dots = ColumnDataSource({"x": [], "y": [], "value": [], "name": []}, name="map_dots")
        self.names = ColumnDataSource({"x": [], "y": [], "name": []}, name="map_names", syncable=False)
        self.outside = ColumnDataSource({"xs": [], "ys": []}, name="map_outline")
        self.plot = drawn = plot(
            "map", match_aspect=True, min_border_left=44, x_range=DataRange1d(), y_range=DataRange1d()
        )
        self.mapper = LinearColorMapper(_PALETTE, low=0, high=1, nan_color="#0000")
        image = drawn.image(source=self.image, color_mapper=self.mapper, level="glyph")
        self._mask = drawn.multi_polygons("xs", "ys", source=self.outside, line_color=MUTED)
        drawn.line("x", "y", source=self.world, line_color=MUTED, line_alpha=0.3)
        self.tracks = ColumnDataSource({"xs": [], "ys": []}, name="map_tracks", syncable=False)
        self._tracks = drawn.multi_line("xs", "ys", source=self.tracks, line_color=_TRACK)
        colour = {"field": "value", "transform": self.mapper}
        self._dots = dots = drawn.scatter("x", "y", source=self.dots, fill_color=colour, line_color=MUTED)
        drawn.scatter("x", "y", source=self.picked, size=15, fill_color=None, line_color="#FFF", line_width=5)
        drawn.scatter(
            "x", "y", source=self.picked, size=15, fill_color=None, line_color="#2F7DE1", line_width=2.5
        )
        drawn.scatter("x", "y", source=self.worst, marker="diamond", size=14, color="#FFF", line_color="#000")
        self._labels = drawn.text(
            "x", "y", "name", source=self.names, y_offset=-8, text_align="center", text_font_size="11px",
            background_fill_alpha=0.6, border_radius=3,
        )  # fmt: skip
        self.stations = ColumnDataSource({"x": [], "y": [], "name": []}, name="map_stations", syncable=False)
        stations = drawn.scatter(
            "x", "y", source=self.stations, marker="triangle", size=9, color=STATION, line_color="#000"
        )
        drawn.add_tools(HoverTool(renderers=[stations], tooltips="Ground station: @name", visible=False))
        frame = drawn.scatter("x", "y", source=self.frame, alpha=0)
        for span in (drawn.x_range, drawn.y_range):
            span.update(renderers=[frame], range_padding=0.08)
        self.bar = colour_bar(self.mapper, "TAG (h)")
        self.flat_bar = ColorBar(
            color_mapper=self.mapper,
            height=8,
            padding=2,
            title_standoff=0,
            visible=False,
        )
        drawn.add_layout(self.bar, "right")
        drawn.add_layout(self.flat_bar, "below")
        for renderer, tip in ((image, "@image{0.00[0]}"), (dots, "@name: @value{0.00[0]}")):
            drawn.add_tools(HoverTool(renderers=[renderer], tooltips=tip, visible=False, limit=3))
        drawn.grid.visible = False
        label_degrees(drawn)
        reset_with(drawn, self.frame, "data")
        on_click(self, drawn, self._click)
        return drawn

    def _draw_region(self) -> None:
        region = self.state.study.region
        if region == self._region:
            return
        self._region, self._cells = region, {}
        self.land = land = Land(region)
        west, south, east, north = land.bounds
        spare = 0 if land.has_area else 1
        self.plot.aspect_scale = land.squash
        self.bar.visible, self.flat_bar.visible = not land.wide, land.wide
        self.plot.min_border_right = 34 if land.wide else BESIDE_BAR_PX - 8
        self._dots.glyph.size = 6 if land.has_area else 13
        self.frame.data = {"x": [west - spare, east + spare], "y": [south - spare, north + spare]}
        # The mask keeps its one row, since Bokeh may paint it once more with the old number of rows.
        self.outside.data = polygon_columns(land.outside()) if land.has_area else {"xs": [[]], "ys": [[]]}
        self.world.data = borders(land.wraps)
        self.names.data = _labels(region, land)

    def _draw_stations(self) -> None:
        listed = self.state.study.downlink.listed
        x, y = [float(self.land.x(each.lon_deg)) for each in listed], [each.lat_deg for each in listed]
        self.stations.data = {"x": x, "y": y, "name": [each.name for each in listed]}

    def _draw_tracks(self, stretches: list[Stretch]) -> None:
        if stretches or self.tracks.data["xs"]:
            self._tracks.glyph.line_alpha = 0.5 if len(stretches) < 40 else 0.25
            self.tracks.data = {
                "xs": [each.lon_deg for each in stretches],
                "ys": [each.lat_deg for each in stretches],
            }

    def _ask(self, stage: int = 0) -> None:
        state, design, land, kept = self.state, self.state.selected, self.land, self._cells
        if stage == 0:
            self._layers = layers_of(filter(state.study.can_score, METRICS.values()))
            self._found, self._busy = None, design is not None
            self._label()
        if design is None:
            self._draw_tracks([])
            state.jobs.cancel("map 0")
            return state.jobs.cancel("map 1")
        study, lost, failed = state.study_of(design), state.lost_count, sorted(state.failed)
        if not self._is_scored([metric.key for metric in study.reported_metrics]):
            study = study.changed(metrics=(*study.metrics, self.layer))  # For this map alone.
        own = np.array(study.region.coordinates)
        gaps = (design.longest_gap, design.degraded_gap) if design.over_area else ()
        worst_places = [(gap.lat_deg, gap.lon_deg) for gap in gaps]
        most, work = STAGES[stage]
        satellite_days = flying(design) * study.window_s / DAY_S
        count = int(np.clip(2 ** np.floor(np.log2(work / satellite_days)), 16, most))
        if stage:
            count = max(count, min(2 * len(own), 20_000))

        def score() -> tuple[Cells | None, CoverageMap]:
            if not land.has_area:
                return None, coverage_map(study, design, own, lost, failed)
            cells = kept[count] = kept.get(count) or Cells(land, count)
            # The worst places or the study's points come too, so that the map is never better than the card.
            with_own = stage or (len(own) < 100 and not worst_places)
            points = np.vstack([cells.points, own]) if with_own else cells.points
            return cells, coverage_map(study, design, np.vstack([points, *worst_places]), lost, failed)

        def work_out() -> tuple[tuple[Cells | None, CoverageMap], list[Stretch]]:
            """The tracks come with the first map, so that the browser paints it once."""
            held = stage == 0 and any(plane.repeat for plane in design.all_planes)
            return score(), held_tracks(design.all_planes, design.epoch, land) if held else []

        def take(found: tuple[tuple[Cells | None, CoverageMap], list[Stretch]]) -> None:
            (self._found, tracks), self._busy = found, False
            self._draw()
            if stage == 0:
                self._draw_tracks(tracks)
                self._mark()
                if land.has_area:
                    self._ask(1)

        state.jobs.submit(f"map {stage}", work_out, take, delay_s=0.4 * stage)
        state.jobs.cancel(f"map {1 - stage}")

    def _watch(self) -> None:
        """Send the timeline to the worst place of the layer on show."""
        self.state.watches_loss = self._layers[self.layer].metric.after_loss

    def _set_layer(self, layer: str) -> None:
        self._chosen_layer = layer
        self._watch()
        if self._found and self._is_scored(self._found[1].values):
            self._draw()
        else:
            self._ask()

    @property
    def layer(self) -> str:
        """The user's choice, or else the metric that the study is about."""
        if self._chosen_layer in self._layers:
            return self._chosen_layer
        return telling_metric(self.state.study, mapped=True).key

    def _is_scored(self, keys: Collection[str]) -> bool:
        return self.layer == _LOSS_COST.key or self.layer in keys

    def _draw(self) -> None:
        if self._found:
            cells, found = self._found
            metric, values = self._layers[self.layer].metric, self._layers[self.layer].values(found)
            values = values / axis_scale(metric)
            x, worst = self.land.x(found.lon_deg), self._worst_place(found)
            low, high = colour_range(float(values.min()), float(values.max()))
            if metric.is_share and high > 100:
                low, high = max(low + 100 - high, 0), 100
            palette = _PALETTE if metric.sense == "min" else _PALETTE[::-1]  # Darker is always worse.
            self.mapper.update(low=low, high=high, palette=palette)
            self.bar.title = self.flat_bar.title = axis_label(metric, metric.point_label)
            blank: dict[str, Any] = {key: [] for key in self.image.data}
            self.image.data = (
                cells.frame | {"image": [cells.image(values[: len(cells.points)])]} if cells else blank
            )
            lone = cells.specks if cells else slice(None)
            points = zip(found.lat_deg[lone].tolist(), found.lon_deg[lone].tolist(), strict=True)
            named = dict(zip(self._region.coordinates, self._region.names, strict=False))
            names = [named.get(point) or place(*point) for point in points]
            self.dots.data = {"x": x[lone], "y": found.lat_deg[lone], "value": values[lone], "name": names}
            self.worst.data = {"x": [self.land.x(worst.lon_deg)], "y": [worst.lat_deg]}
        self._label()

    def _worst_place(self, found: CoverageMap) -> Worst:
        """Return the map's worst cell, or the card's figure for the area where that is of the same thing."""
        state, design, layer = self.state, self.state.selected, self._layers[self.layer]
        values = layer.values(found)
        at = _worst(layer.metric, values)
        mapped = Worst(values[at], found.lat_deg[at], found.lon_deg[at])
        gap = {MAX_REVISIT.key: design.longest_gap, DEGRADED_MAX_REVISIT.key: design.degraded_gap}.get(
            self.layer
        )
        altered = state.failed or (layer.metric.after_loss and state.lost is not None)
        if gap is None or altered or self.layer not in design.over_area:
            return mapped
        own = Worst(design.value(self.layer), gap.lat_deg, gap.lon_deg, design.over_area[self.layer])
        return own if own.value >= mapped.value - _SECOND_H else mapped

    def _mark(self) -> None:
        if self._busy:  # The mark comes with the new map, to spare drawing the old one again.
            return
        point = self.state.watched
        self.picked.data = {"x": [self.land.x(point[1])], "y": [point[0]]} if point else {"x": [], "y": []}
        self._label()

    def _label(self) -> None:
        metric = self._layers[self.layer].metric
        worst = self._worst_place(self._found[1]) if self._found and self.state.selected else None
        self.head.html = render(
            "map.html",
            state=self.state,
            options={key: layer.metric.point_label for key, layer in self._layers.items()},
            layer=self.layer,
            help=metric.point_help,
            working=self._busy,
        )
        self.foot.html = render(
            "map_foot.html", state=self.state, worst=worst, metric=metric, tracks=bool(self.tracks.data["xs"])
        )

    def _click(self, click: Click) -> None:
        if self.state.selected is None or not -90 <= click.y <= 90:
            return
        lat, lon = click.y, (click.x + 180) % 360 - 180
        if not self.land.has_area:
            points = np.array(self.state.study.region.coordinates)
            lat, lon = points[np.hypot(points[:, 0] - lat, self.land.x(points[:, 1]) - click.x).argmin()]
        self.state.pick_point((float(lat), float(lon)))
