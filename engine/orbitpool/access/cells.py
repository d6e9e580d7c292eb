"""Cells of latitude and longitude that cover an outline, and are quartered wherever a proof needs it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitpool.arrays import Array

SMALLEST_RADIUS_KM = 0.7
_KM_DEG = 111.7
"""The longest that a degree of latitude is."""
_QUARTERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) / 2


class Cells(NamedTuple):
    """`rows` has each cell's latitude and longitude, and half its width in longitude, in degrees."""

    rows: Array
    level: int
    """How many more times they can be quartered. At -1 they are points."""

    @property
    def centres(self) -> Array:
        return self.rows[:, :2]

    @property
    def radius_km(self) -> float:
        """No place in a cell is further than this from its centre."""
        return SMALLEST_RADIUS_KM * 2.0**self.level if self.level >= 0 else 0.0

    @property
    def half_height_deg(self) -> float:
        return self.radius_km / math.sqrt(2) / _KM_DEG

    @classmethod
    def points(cls, lat_lon_deg: Array) -> "Cells":
        return cls(np.column_stack([lat_lon_deg, np.zeros(len(lat_lon_deg))]), -1)


class Cover:
    """Makes the cells that touch a GeoJSON outline, or with None the globe. It is for one thread only."""

    def __init__(self, outline: dict[str, Any] | None) -> None:
        import shapely

        self._shape = shapely.geometry.shape(outline) if outline else shapely.box(-180, -90, 180, 90)
        shapely.prepare(self._shape)

    def cells(self, level: int, most: float) -> Cells | None:
        """Return the cells of a level, or None if there would be more than `most`."""
        coarse = Cells(np.empty((0, 3)), max(level, 9))
        west, south, east, north = self._shape.bounds
        half_deg, rows = coarse.half_height_deg, []
        for lat_deg in np.arange(south + half_deg, north + half_deg + 1e-9, 2 * half_deg).tolist():
            width_deg = half_deg / math.cos(math.radians(max(abs(lat_deg) - half_deg, 0)))
            lons_deg = np.arange(west + width_deg, east + width_deg + 1e-9, 2 * width_deg).tolist()
            rows += [(lat_deg, lon_deg, width_deg) for lon_deg in lons_deg]
        cells = self._touching(coarse._replace(rows=np.array(rows)))
        while cells.level > level and len(cells.rows) <= most:
            cells = self.quarters(cells)
        return cells if len(cells.rows) <= most else None

    def quarters(self, cells: Cells) -> Cells:
        rows = np.repeat(cells.rows, 4, axis=0)
        signs = np.tile(_QUARTERS, (len(cells.rows), 1))
        rows[:, 0] += signs[:, 0] * cells.half_height_deg
        rows[:, 1] += signs[:, 1] * rows[:, 2]
        rows[:, 2] /= 2
        return self._touching(Cells(rows, cells.level - 1))

    def contains(self, lat_lon_deg: Array) -> NDArray[np.bool_]:
        """Return whether each place is within the outline, or on it."""
        import shapely

        return np.asarray(shapely.intersects_xy(self._shape, lat_lon_deg[:, 1], lat_lon_deg[:, 0]))

    def _touching(self, cells: Cells) -> Cells:
        import shapely

        (lat, lon, width), height = cells.rows.T, cells.half_height_deg
        touching = self.contains(cells.centres)
        boxes = shapely.box(
            *(side[~touching] for side in (lon - width, lat - height, lon + width, lat + height))
        )
        touching[~touching] = shapely.intersects(self._shape, boxes)
        return cells._replace(rows=cells.rows[touching])
