"""The cells of the coverage map: a grid of latitude and longitude, cut to the region's outline."""

import math
from functools import cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate
from shapely.geometry import shape

from orbitpool.study import Region
from orbitpool.study.atlas import world_outline

_MAX_GRID = 250_000
WIDE = 1.6
"""The ratio of width to height above which a region's map gets a wider tile."""
_SPECK = 1 / 100
"""The size, as a share of the map's span, below which an island is too small to show a colour."""


class Land:
    """A region as the map draws it. One that straddles the antimeridian has longitudes past 180."""

    def __init__(self, region: Region) -> None:
        self.has_area = region.has_area
        if region.outline is not None:
            area = shapely.make_valid(shape(region.outline))
        else:
            area = shapely.box(-180, -90, 180, 90) if self.has_area else shapely.Polygon()
        dots = shapely.multipoints(np.array(region.coordinates)[:, ::-1])
        plain = shapely.GeometryCollection([area, dots])
        turned = shapely.GeometryCollection([_turned(area), _turned(dots)])
        self.wraps = _width(turned) < _width(plain) - 1
        self.area = _turned(area) if self.wraps else area
        self.bounds: tuple[float, ...] = (turned if self.wraps else plain).bounds
        self.squash = max(math.cos(math.radians((self.bounds[1] + self.bounds[3]) / 2)), 0.3)
        """The length of a degree of longitude, in degrees of latitude."""
        west, south, east, north = self.bounds
        self.wide = (east - west) * self.squash > WIDE * (north - south)
        shapely.prepare(self.area)

    def x(self, lon_deg: Any) -> Any:
        return np.mod(lon_deg, 360) if self.wraps else lon_deg

    def on_specks(self, lat_deg: Any, lon_deg: Any) -> NDArray[np.bool_]:
        """Which points lie on islands too small to see."""
        west, south, east, north = self.bounds
        parts = shapely.get_parts(self.area)
        specks = parts[np.sqrt(shapely.area(parts)) < _SPECK * max(east - west, north - south)]
        return shapely.intersects_xy(shapely.geometrycollections(specks), self.x(lon_deg), lat_deg)

    def outside(self) -> Any:
        """Return the mask that hides the parts of cells outside the region."""
        west, south, east, north = self.bounds
        simple = shapely.simplify(self.area, max(east - west, north - south) / 2000)
        return shapely.box(west - 360, south - 180, east + 360, north + 180).difference(simple)

    def neighbours(self, xlim: tuple[float, float], ylim: tuple[float, float]) -> Any:
        """Return the land within a frame, in coarse outline, that is not of the region."""
        frame, world = shapely.box(xlim[0], ylim[0], xlim[1], ylim[1]), _world_parts()
        parts = (
            np.r_[world, shapely.transform(world, lambda xy: xy + np.array([360, 0]))]
            if self.wraps
            else world
        )
        near = shapely.intersection(parts[shapely.intersects(parts, frame)], frame)
        # The region's own coarse outline would show as a fringe round its finer one.
        own = shapely.area(shapely.intersection(near, self.area)) > 0.7 * shapely.area(near)
        return shapely.difference(shapely.union_all(near[~own]), self.area)


class Cells:
    """About `count` cells that meet the region, each with a point inside it to be scored."""

    def __init__(self, land: Land, count: int) -> None:
        west, south, east, north = land.area.bounds
        box = (east - west) * (north - south)
        step = math.sqrt(max(land.area.area / count, box / _MAX_GRID) * land.squash)
        while True:
            rows, columns = math.ceil((north - south) / step), math.ceil((east - west) * land.squash / step)
            xs, ys = np.linspace(west, east, columns + 1), np.linspace(south, north, rows + 1)
            boxes = shapely.box(xs[None, :-1], ys[:-1, None], xs[None, 1:], ys[1:, None])
            self.used = shapely.intersects(land.area, boxes)
            if self.used.sum() <= 1.5 * count:  # Islands and long coasts meet more cells than they fill.
                break
            step *= 1.15
        self.frame = {"x": [west], "y": [south], "dw": [east - west], "dh": [north - south]}
        boxes = boxes[self.used]
        spots = shapely.centroid(boxes)
        astray = ~shapely.intersects(land.area, spots)
        spots[astray] = shapely.point_on_surface(shapely.intersection(boxes[astray], land.area))
        lon, lat = shapely.get_coordinates(spots).T
        self.points = np.column_stack([lat, (lon + 180) % 360 - 180])
        self.specks = np.flatnonzero(land.on_specks(*self.points.T))
        """The points that are drawn as dots too."""

    def image(self, values: NDArray[np.float64]) -> NDArray[np.float32]:
        image = np.full(self.used.shape, np.nan, np.float32)
        image[self.used] = values
        return image


def polygon_columns(geometry: Any) -> dict[str, list[Any]]:
    """The columns of Bokeh's `multi_polygons`."""
    parts = [
        part for part in shapely.get_parts(geometry) if part.geom_type == "Polygon" and not part.is_empty
    ]
    rings = [[np.array(ring.coords).round(4) for ring in shapely.get_rings(part)] for part in parts]
    return {
        name: [[[ring[:, axis].tolist() for ring in polygon] for polygon in rings]] if rings else []
        for axis, name in enumerate(("xs", "ys"))
    }


def borders(wraps: bool = False) -> dict[str, NDArray[np.float32]]:
    """The world's borders as one broken line, twice over if the map runs past the antimeridian."""
    line = _world_line()
    x, y = (np.vstack([line, line + np.array([360, 0])]) if wraps else line).astype(np.float32).T
    return {"x": x.copy(), "y": y.copy()}


@cache
def _world_parts() -> Any:
    return shapely.make_valid(shapely.get_parts(shape(world_outline())))


@cache
def _world_line() -> NDArray[np.float64]:
    rings = (ring for polygon in world_outline()["coordinates"] for ring in polygon)
    return np.array([vertex for ring in rings for vertex in (*ring, (math.nan, math.nan))])


def _width(geometry: Any) -> float:
    return float(geometry.bounds[2] - geometry.bounds[0])


def _turned(geometry: Any) -> Any:
    """The same shape with longitudes from 0 to 360."""
    west = translate(geometry.intersection(shapely.box(-180, -90, 0, 90)), 360)
    return west.union(geometry.intersection(shapely.box(0, -90, 180, 90)))
