"""The region: by name, from a file, or as a box, typed or drawn on a map."""

from functools import partial
from typing import Any

import numpy as np
import panel_material_ui as pmui
from bokeh.events import SelectionGeometry
from bokeh.models import ColumnDataSource, Range1d

from orbitpool.io.regions.lookup import named_region, parse_region, typed_region
from orbitpool.present.cells import borders
from orbitpool.present.palette import ACCENT, MUTED
from orbitpool.present.wording import count
from orbitpool.study import Region
from orbitpool.study.atlas import main_territory, province_names, region_names, whole_country
from orbitpool.study.box import Box
from orbitpool_app.sheets.base import body, hint, row, upload
from orbitpool_app.sheets.forms import FIELD, as_text, fields, show_typed
from orbitpool_app.sheets.typed import Path, from_text, refuse, withdraw
from orbitpool_app.state import State
from orbitpool_app.state.regions import MANY_POINTS, choose_region, entered_region
from orbitpool_app.views.base import View, brush, column, pane, plot
from orbitpool_app.views.heatmap import label_degrees

_MAX_DRAWN = 5000
_NAME, _SPACING, _BOX = (("region", key) for key in ("name", "spacing_km", "box"))


def _is_new(state: State, path: Path, typed: str | None, value: str | None) -> bool:
    """Whether a field holds something to try. Its old value, or nothing, withdraws what was refused."""
    refusal = state.refused.get(path)
    if not (typed or "").strip() or typed == value:
        if refusal:
            withdraw(state, path)
        return False
    return refusal is None or typed != refusal.typed


class RegionFields(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        # The field goes blank when it is set to a name that is not among its options.
        names = [
            *dict.fromkeys(
                name for whole in region_names() for name in (whole, main_territory(whole)) if name
            )
        ]
        self.name = pmui.AutocompleteInput(
            label="Region", options=names + province_names(), restrict=False,
            case_sensitive=False, min_characters=2, search_strategy="includes",
            **FIELD,
        )  # fmt: skip
        self.spacing = pmui.TextInput(label=Region.model_fields["spacing_km"].title, **FIELD)
        self.remote = pmui.Switch(label="Include remote islands and territories", margin=0)
        self.anywhere = pmui.Switch(label="Longest gaps are the worst anywhere in the area", margin=0)
        self.layout = fields(self.name, self.spacing, self.anywhere, self.remote)
        self.follow(self._fill, "study", "refused")
        self.name.param.watch(self.on_event(self._rename), "value")
        self.spacing.param.watch(self.on_event(self._respace), "value")
        self.remote.param.watch(self.on_event(self._extend), "value")
        self.anywhere.param.watch(self.on_event(self._score_anywhere), "value")

    def _fill(self) -> None:
        region = self.state.study.region
        show_typed(
            self.state, self.name, _NAME, region.name or "", "A country, a state, a province or global."
        )
        is_whole = main_territory(region.name or "") is not None
        self.remote.param.update(value=is_whole, visible=is_whole or bool(whole_country(region.name or "")))
        self.anywhere.param.update(value=region.scored == "area", visible=region.has_area)
        points = count(len(region.coordinates), "point")
        advice = " Fewer would be faster." if len(region.coordinates) > MANY_POINTS else ""
        help = f"The search scores {points}.{advice}"
        show_typed(self.state, self.spacing, _SPACING, as_text(region.spacing_km), help)

    def _rename(self, event: Any) -> None:
        if _is_new(self.state, _NAME, event.new, self.state.study.region.name):
            failed = partial(refuse, self.state, _NAME, event.new)
            choose_region(self.state, partial(entered_region, event.new), failed=failed)

    def _extend(self, event: Any) -> None:
        region = self.state.study.region
        if name := (whole_country if event.new else main_territory)(region.name or ""):
            choose_region(self.state, partial(named_region, name), by_area=region.weights == "area")

    def _score_anywhere(self, event: Any) -> None:
        if event.new != (self.state.study.region.scored == "area"):
            self.state.edit(region={"scored": "area" if event.new else "points"})

    def _respace(self, event: Any) -> None:
        region = self.state.study.region

        def take(made: Region) -> None:
            self.state.edit(region=made)
            withdraw(self.state, _SPACING)

        if _is_new(self.state, _SPACING, event.new, as_text(region.spacing_km)):
            self.state.jobs.submit(
                "region",
                lambda: region.changed(spacing_km=from_text(Region, "spacing_km", event.new)),
                take,
                partial(refuse, self.state, _SPACING, event.new),
            )


class RegionTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        drawn = plot(
            "region", sizing_mode="stretch_width", height=330, min_border_top=8,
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
            hint(
                "GeoJSON, KML, KMZ, zipped shapefile, GeoPackage, WKT, or a table of lat_deg,lon_deg,weight."
            ),
        )
        self.box = pmui.TextInput(label="Box", placeholder="9W to 6W, 38N to 42N", **FIELD)
        self.by_area = pmui.Switch(label="Weight points by area", margin=0)
        self.weighting = hint("")
        own = fields(self.box, column(self.by_area, self.weighting, sizing_mode="stretch_width"))
        self.layout = body(self.part(RegionFields(state)), own, file, pane(drawn))
        self.follow(self._draw, "study", "refused")
        self.box.param.watch(self.on_event(self._type_box), "value")
        self.by_area.param.watch(self.on_event(self._weigh), "value")

    def _box_text(self) -> str:
        box = self.state.study.region.box
        return str(Box(*box)) if box else ""

    def _type_box(self, event: Any) -> None:
        if _is_new(self.state, _BOX, event.new, self._box_text()):
            failed = partial(refuse, self.state, _BOX, event.new)
            choose_region(self.state, partial(typed_region, event.new), failed=failed)

    def _weigh(self, event: Any) -> None:
        if event.new != (self.state.study.region.weights == "area"):
            self.state.edit(region={"weights": "area" if event.new else None})

    def _draw(self) -> None:
        region = self.state.study.region
        show_typed(
            self.state, self.box, _BOX, self._box_text(), "West, south, east, north. Or drag on the map."
        )
        has_own = isinstance(region.weights, tuple)
        self.by_area.param.update(value=region.weights == "area", disabled=has_own or not region.has_area)
        if has_own:
            self.weighting.html = hint("The points have weights of their own.").html
        elif region.weights == "area":
            self.weighting.html = hint("A small island counts for little in a mean.").html
        else:
            self.weighting.html = hint("Every point counts alike.").html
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
            choose_region(self.state, partial(typed_region, (west, south, min(east, west + 360), north)))
