"""A metric over a region, with its coasts, as a chart."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from orbitpool.arrays import Array
from orbitpool.present.cells import Cells, Land, borders, polygon_columns
from orbitpool.present.charts import Look, Panel
from orbitpool.present.figures import colour_range
from orbitpool.present.palette import LOST, MUTED, STATION, WORSE_IS_DARKER
from orbitpool.study import Region

_SATELLITE_POINT_DAYS = 1.4e7
_MOST_NAMED = 15
_LEAST_RANGE = 0.01
"""The least span of a map's colour scale, so that differences of seconds do not look large."""
_BLUE_TO_ORANGE = ["#2166AC", "#67A9CF", "#D1E5F0", "#F7F7F7", "#FEE0B6", "#F1A340", "#B35806"]


class MapGrid(NamedTuple):
    """The points at which a map is scored: one in each cell, or the region's places if it is a list."""

    land: Land
    cells: Cells | None
    points: Array

    @classmethod
    def of(cls, region: Region, satellite_days: float, most: int = 900) -> "MapGrid":
        land = Land(region)
        if not land.has_area:
            return cls(land, None, np.array(region.coordinates))
        cells = Cells(land, int(np.clip(_SATELLITE_POINT_DAYS / satellite_days, 32, most)))
        return cls(land, cells, cells.points)

    @property
    def frame(self) -> tuple[tuple[float, float], tuple[float, float]]:
        west, south, east, north = self.land.bounds
        margin = max(0.06 * (north - south), 0.06 * (east - west) * self.land.squash, 0 if self.cells else 2)
        return (west - margin / self.land.squash, east + margin / self.land.squash), (
            max(south - margin, -90),
            min(north + margin, 90),
        )

    @property
    def shape(self) -> float:
        """The map's height divided by its width."""
        (west, east), (south, north) = self.frame
        return (north - south) / ((east - west) * self.land.squash)


def _ticks(span: tuple[float, float], sides: str) -> list[tuple[float, str]]:
    step = next(
        step for step in (0.01, 0.05, 0.1, 0.5, 1, 2, 5, 10, 30, 60, 90) if span[1] - span[0] <= 4.5 * step
    )
    ticks = [step * n for n in range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1)]
    turned = [(at + 180) % 360 - 180 for at in ticks]
    return [
        (at, f"{abs(deg):.4g}°{sides[deg < 0] if round(deg, 6) % 180 else ''}")
        for at, deg in zip(ticks, turned, strict=True)
    ]


def _filled(look: Look, geometry: Any, fill: str, edge: str | None) -> Any:
    polygons = [
        {"x": xs[0], "y": ys[0], "holes": [list(map(np.column_stack, zip(xs[1:], ys[1:], strict=True)))]}
        for xs, ys in zip(
            *(each[0] if each else [] for each in polygon_columns(geometry).values()), strict=True
        )
    ]
    return look.styled(
        look.hv.Polygons(polygons),
        {"fill_color": fill, "line_color": edge},
        {"facecolor": fill, "edgecolor": edge or "none", "linewidth": 0.6},
    )


def coverage(
    ground: MapGrid,
    values: Array,
    label: str,
    *,
    more_is_better: bool = False,
    difference: bool = False,
    stations: Sequence[tuple[float, float]] = (),
    ringed: tuple[float, float] | None = None,
    names: Sequence[str] = (),
) -> Panel:
    """Draw a map on which darker is worse. A `difference` is blue where better, and orange where worse.

    `names` label a list of places, if it is short.
    """
    land, cells, (xlim, ylim) = ground.land, ground.cells, ground.frame
    low, high = colour_range(float(values.min()), float(values.max()))
    if difference:
        low, high = -(most := max(float(np.abs(values).max()), _LEAST_RANGE)), most
    palette = list(_BLUE_TO_ORANGE if difference else WORSE_IS_DARKER)[:: -1 if more_is_better else 1]

    def draw(look: Look) -> Any:
        hv, layers = look.hv, []
        scale: dict[str, Any] = {"cmap": palette, "clim": (low, high)}
        bar = {"colorbar": True, "clabel": label}
        if cells:
            west, south, east, north = land.area.bounds
            image = hv.Image(cells.image(values)[::-1], bounds=(west, south, east, north))
            layers.append(look.styled(image, {}, {}, **scale, **bar))
            layers.append(_filled(look, land.outside(), look.paper, MUTED))
        if not (neighbours := land.neighbours(xlim, ylim)).is_empty:
            layers.append(_filled(look, neighbours, MUTED, None).opts(backend=look.backend, alpha=0.15))
        world = borders(land.wraps)
        near = ~(
            (np.abs(world["x"] - np.mean(xlim)) > np.ptp(xlim) + 5)
            | (np.abs(world["y"] - np.mean(ylim)) > np.ptp(ylim) + 5)
        )
        kept = near | np.roll(near, 1)  # One far vertex stays, as a break, after each stretch that is near.
        if kept.any():
            layers.append(
                look.line(
                    hv.Path([(np.where(near, world["x"], np.nan)[kept], world["y"][kept])]), "#C3CAD4", 0.7
                )
            )
        lone = cells.specks if cells else np.arange(len(values))
        if len(lone):
            dots = hv.Points(
                (land.x(ground.points[lone, 1]), ground.points[lone, 0], values[lone]), vdims="value"
            )
            size = 6 if cells else 11
            styles = (
                {"size": size, "line_color": MUTED},
                {"s": 0.6 * size**2, "edgecolor": MUTED, "linewidth": 0.5},
            )
            layers.append(
                look.styled(dots, styles[0], styles[1], color="value", **scale | ({} if cells else bar))
            )
        if not cells and 0 < len(names) <= _MOST_NAMED:
            rise = 0.055 * (ylim[1] - ylim[0])
            texts = hv.Labels(
                (land.x(ground.points[:, 1]), ground.points[:, 0] + rise, list(names)), vdims="name"
            )
            layers.append(
                look.styled(
                    texts, {"text_font_size": "8pt", "text_color": MUTED}, {"size": 8, "color": MUTED}
                )
            )
        if stations:
            marks = hv.Points([(land.x(lon), lat) for lat, lon in stations])
            styles = (
                {"marker": "triangle", "size": 8, "line_color": "#000"},
                {"marker": "^", "s": 28, "edgecolor": "#000", "linewidth": 0.5},
            )
            layers.append(look.styled(marks, *styles, color=STATION))
        if ringed:
            styles = (
                {"size": 14, "fill_color": None, "line_color": LOST, "line_width": 2},
                {"s": 130, "facecolors": "none", "edgecolor": LOST, "linewidth": 2},
            )
            layers.append(look.styled(hv.Points([(land.x(ringed[1]), ringed[0])]), *styles))
        ticks = {"xticks": _ticks(xlim, "EW"), "yticks": _ticks(ylim, "NS")}
        return look.frame(layers, "", "", xlim=xlim, ylim=ylim, show_grid=False, **ticks)

    return draw
