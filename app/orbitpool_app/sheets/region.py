"""The region: by name, from a file, or as a box drawn on a map."""

from functools import partial
from typing import Any

import numpy as np
import panel_material_ui as pmui
from bokeh.events import SelectionGeometry
from bokeh.models import ColumnDataSource, Range1d

from orbitpool.io.regions import box_region, named_region, parse_region
from orbitpool.present.cells import borders
from orbitpool.present.palette import ACCENT, MUTED
from orbitpool.present.wording import count
from orbitpool.study import Region
from orbitpool.study.atlas import region_names
from orbitpool_app.sheets.base import body, hint, row, upload
from orbitpool_app.sheets.forms import FIELD, as_text, fields, from_text
from orbitpool_app.state import State
from orbitpool_app.state.regions import MANY_POINTS, choose_region
from orbitpool_app.views.base import View, brush, pane, plot
from orbitpool_app.views.heatmap import label_degrees

_MAX_DRAWN = 5000


class RegionFields(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.name = pmui.AutocompleteInput(
            label="Region", options=region_names(), restrict=False, case_sensitive=False, min_characters=1,
            search_strategy="includes", helper_text="A US state, a country or global.", **FIELD,
        )  # fmt: skip
        self.spacing = pmui.TextInput(label=Region.model_fields["spacing_km"].title, **FIELD)
        self.layout = fields(self.name, self.spacing)
        self.follow(self._fill, "study")
        self.name.param.watch(self.on_event(self._rename), "value")
        self.spacing.param.watch(self.on_event(self._respace), "value")

    def _fill(self) -> None:
        region = self.state.study.region
        self.name.value = region.name or ""
        points = count(len(region.coordinates), "point")
        advice = " Fewer would be faster." if len(region.coordinates) > MANY_POINTS else ""
        self.spacing.param.update(
            value=as_text(region.spacing_km), helper_text=f"The search scores {points}.{advice}"
        )

    def _rename(self, event: Any) -> None:
        region = self.state.study.region
        if event.new and event.new != region.name:
            choose_region(self.state, partial(named_region, event.new))

    def _respace(self, event: Any) -> None:
        region = self.state.study.region
        if event.new != as_text(region.spacing_km):
            spacing_km = from_text(Region, "spacing_km", event.new)
            self.state.jobs.submit(
                "region",
                lambda: region.changed(spacing_km=spacing_km),
                lambda made: self.state.edit(region=made),
            )


class RegionTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        drawn = plot(
            "region", sizing_mode="stretch_width", height=430, min_border_top=8,
            x_range=Range1d(-180, 180, bounds=(-180, 360)), y_range=Range1d(-90, 90, bounds="auto"),
        )  # fmt: skip
        self.points = ColumnDataSource({"x": [], "y": []}, name="region_points")
        drawn.line("x", "y", source=ColumnDataSource(borders(wraps=True)), line_color=MUTED)
        drawn.scatter("x", "y", source=self.points, size=3, color=ACCENT)
        label_degrees(drawn)
        brush(drawn, "Drag a box to make it the region")
        drawn.on_event(SelectionGeometry, self.on_event(self._box))
        file = row(
            upload("Upload a region", self._upload),
            hint("GeoJSON, or a table of lat_deg,lon_deg. Or drag a box on the map; scroll to zoom."),
        )
        self.layout = body(self.part(RegionFields(state)), file, pane(drawn))
        self.follow(self._draw, "study")

    def _draw(self) -> None:
        points = np.array(self.state.study.region.coordinates)
        lat, lon = points[:: 1 + len(points) // _MAX_DRAWN].T
        self.points.data = {"x": np.r_[lon, lon + 360], "y": np.r_[lat, lat]}

    def _upload(self, data: bytes, name: str) -> None:
        choose_region(self.state, partial(parse_region, data, name))

    def _box(self, event: Any) -> None:
        box = event.geometry
        if event.final and box["type"] == "rect":
            south, north = np.clip(sorted((box["y0"], box["y1"])), -90, 90).round(2).tolist()
            west, east = np.clip(sorted((box["x0"], box["x1"])), -180, 360).round(2).tolist()
            choose_region(self.state, partial(box_region, south, west, north, min(east, west + 360)))
