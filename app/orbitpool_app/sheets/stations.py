"""Ground stations: from bundled networks, from a table, or clicked on a map."""

import operator
from collections.abc import Sequence
from functools import partial
from typing import Any

from bokeh.models import ColumnDataSource, HoverTool, Range1d

from orbitpool.errors import InputError
from orbitpool.io.common.cells import large_number
from orbitpool.io.regions.lookup import parse_stations
from orbitpool.present.cells import borders
from orbitpool.present.palette import ACCENT, MUTED, STATION
from orbitpool.present.wording import count, listed
from orbitpool.study.downlink import GivenStation, station_keys
from orbitpool_app.sheets.base import body, hint, row, upload
from orbitpool_app.sheets.forms import Form, settings
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View, pane, plot
from orbitpool_app.views.clicks import Click, on_click
from orbitpool_app.views.heatmap import label_degrees

_MOST_TARGETS = 2000


def _spot(station: GivenStation) -> tuple[float, float]:
    """A place to about 100 m."""
    return round(station.lat_deg, 3), round(station.lon_deg, 3)


def _renewed(old: GivenStation, new: GivenStation) -> GivenStation:
    """Return a listed station with any mask or height that a file gives for its place."""
    mask_deg = old.mask_deg if new.mask_deg is None else new.mask_deg
    return old._replace(height_km=new.height_km or old.height_km, mask_deg=mask_deg)


class StationsTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        drawn = plot(
            "stations", sizing_mode="stretch_width", height=300, min_border_top=8,
            x_range=Range1d(-180, 180, bounds="auto"), y_range=Range1d(-90, 90, bounds="auto"),
        )  # fmt: skip
        self.targets = ColumnDataSource({"x": [], "y": []})
        self.points = ColumnDataSource({"x": [], "y": [], "name": []}, name="station_points")
        drawn.line("x", "y", source=ColumnDataSource(borders()), line_color=MUTED)
        drawn.scatter("x", "y", source=self.targets, size=3, color=ACCENT)
        marks = drawn.scatter(
            "x", "y", source=self.points, marker="triangle", size=11, color=STATION, line_color="#000"
        )
        drawn.add_tools(HoverTool(renderers=[marks], tooltips="@name", visible=False))
        label_degrees(drawn)
        on_click(self, drawn, self._click)
        form = Form(state, [(path, field) for path, field in settings(state.study) if path[0] == "downlink"])
        file = row(
            upload("Upload stations", self._upload),
            hint("A table or a GIS file of points, with any masks and heights. Or click the map to add one."),
        )
        self.table = self.html(remove=self._remove, set=self._set)
        self.layout = body(self.part(form), file, pane(drawn), self.table)
        self.follow(self._draw, "study")

    def _keep(self, stations: Sequence[GivenStation]) -> None:
        self.state.edit(downlink=station_keys(stations))

    def _click(self, click: Click) -> None:
        if abs(click.y) <= 90 and abs(click.x) <= 180:
            self._keep(
                [*self.state.study.downlink.given, GivenStation("", round(click.y, 2), round(click.x, 2))]
            )

    def _remove(self, index: str) -> None:
        self._keep([each for at, each in enumerate(self.state.study.downlink.given) if at != int(index)])

    def _set(self, cell: str, text: str) -> None:
        """Change one station's `mask_deg`, or its `height_km`, which is typed in metres."""
        (index, key), stations = cell.split(), list(self.state.study.downlink.given)
        try:
            value = large_number(text.strip(), ".") if text.strip() else None
        except ValueError as error:
            raise InputError(f"The {key.partition('_')[0]} {error}.") from None
        change: dict[str, Any] = (
            {"mask_deg": value} if key == "mask_deg" else {"height_km": (value or 0) / 1000}
        )
        stations[int(index)] = stations[int(index)]._replace(**change)
        self._keep(stations)

    def _upload(self, data: bytes, name: str) -> None:
        self.state.jobs.submit("stations", lambda: parse_stations(data, name), partial(self._add, name))

    def _add(self, source: str, found: Sequence[GivenStation]) -> None:
        """A station that is listed already, by its place or its name, is not listed twice."""
        own, new = self.state.study.downlink.given, {_spot(each): each for each in found}
        spots = {_spot(each) for each in own}
        fresh = [each for spot, each in new.items() if spot not in spots]
        fresh_names = {each.name for each in fresh}
        kept = [each for each in own if each.name not in fresh_names or _spot(each) in new]
        renewed = [_renewed(each, new.get(_spot(each), each)) for each in kept]
        self._keep([*renewed, *fresh])
        moved, changed = len(own) - len(kept), sum(map(operator.ne, kept, renewed))
        same = len(found) - len(fresh) - changed
        said = [f"added {count(max(len(fresh) - moved, 0), 'station')}"]
        said += [f"moved {moved:,} of the same name"] if moved else []
        said += [f"changed the mask or height of {changed:,}"] if changed else []
        said += [f"passed over {same:,} listed already"] if same > 0 else []
        self.state.tell(f"{source}: {listed(said)}.")

    def _draw(self) -> None:
        study = self.state.study
        points, stations = study.region.coordinates, study.downlink.listed
        shown = points[:: 1 + len(points) // _MOST_TARGETS]
        self.targets.data = {"x": [lon for _, lon in shown], "y": [lat for lat, _ in shown]}
        self.points.data = {
            "x": [each.lon_deg for each in stations],
            "y": [each.lat_deg for each in stations],
            "name": [each.name for each in stations],
        }
        self.table.html = render("sheets/stations.html", study=study)
