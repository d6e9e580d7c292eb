"""Ground stations: from bundled networks, from a table, or clicked on a map."""

from collections.abc import Sequence
from functools import partial

from bokeh.models import ColumnDataSource, HoverTool, Range1d

from orbitpool.io.regions.lookup import parse_stations
from orbitpool.io.regions.points import PointTable
from orbitpool.present.cells import borders
from orbitpool.present.palette import ACCENT, MUTED, STATION
from orbitpool.present.wording import count, listed
from orbitpool.study.downlink import Station
from orbitpool_app.sheets.base import body, hint, row, upload
from orbitpool_app.sheets.forms import Form, settings
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View, pane, plot
from orbitpool_app.views.clicks import Click, on_click
from orbitpool_app.views.heatmap import label_degrees

_MOST_TARGETS = 2000


def _spot(place: Sequence[float]) -> tuple[float, float]:
    """A place to about 100 m."""
    return round(place[0], 3), round(place[1], 3)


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
            hint("A table of name,lat_deg,lon_deg, or a GIS file of points. Or click the map to add one."),
        )
        self.table = self.html(remove=self._remove)
        self.layout = body(self.part(form), file, pane(drawn), self.table)
        self.follow(self._draw, "study")

    def _keep(self, stations: Sequence[Station]) -> None:
        own = {"stations": [each[1:] for each in stations], "station_names": [each.name for each in stations]}
        self.state.edit(downlink=own)

    def _click(self, click: Click) -> None:
        if abs(click.y) <= 90 and abs(click.x) <= 180:
            self._keep([*self.state.study.downlink.own, Station("", round(click.y, 2), round(click.x, 2))])

    def _remove(self, index: str) -> None:
        self._keep([each for at, each in enumerate(self.state.study.downlink.own) if at != int(index)])

    def _upload(self, data: bytes, name: str) -> None:
        self.state.jobs.submit("stations", lambda: parse_stations(data, name), partial(self._add, name))

    def _add(self, source: str, found: PointTable) -> None:
        """A station that is listed already, by its place or its name, is not listed twice."""
        own = self.state.study.downlink.own
        names = found.names or [""] * len(found.points)
        new = {_spot(at): Station(name, *at) for name, at in zip(names, found.points, strict=True)}
        spots = {_spot(each[1:]) for each in own}
        fresh = [each for spot, each in new.items() if spot not in spots]
        fresh_names = {each.name for each in fresh}
        kept = [each for each in own if each.name not in fresh_names or _spot(each[1:]) in new]
        self._keep([*kept, *fresh])
        moved, same = len(own) - len(kept), len(found.points) - len(fresh)
        said = [f"added {count(max(len(fresh) - moved, 0), 'station')}"]
        said += [f"moved {moved:,} of the same name"] if moved else []
        said += [f"passed over {same:,} listed already"] if same else []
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
