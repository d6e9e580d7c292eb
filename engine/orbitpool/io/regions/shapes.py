"""What a region's file holds: areas and points, perhaps with weights."""

from typing import Any, NamedTuple

from orbitpool.errors import warn
from orbitpool.study.region import Geometry, Points


class Shapes(NamedTuple):
    outline: Geometry | None
    """The areas, as a MultiPolygon."""
    points: Points = ()
    point_weights: tuple[float, ...] | None = None
    area_weights: tuple[float, ...] | None = None
    """The weight of each polygon of the outline, or None if the file gives no weights."""
    names: tuple[str, ...] = ()
    """The name of each point. It is empty if the points have none."""

    def weights_for(self, grid: Points, source: str) -> tuple[float, ...] | None:
        """Return the weights of `grid`, then of the file's points. Overlapping areas give the greatest."""
        if self.point_weights is None:
            return None
        return (*(self._on_areas(grid, source) if grid else ()), *self.point_weights)

    def _on_areas(self, grid: Points, source: str) -> list[float]:
        import numpy as np
        import shapely

        assert self.outline is not None and self.area_weights is not None
        areas: list[Any] = [shapely.Polygon(rings[0], rings[1:]) for rings in self.outline["coordinates"]]
        point, area = shapely.STRtree(areas).query_nearest(shapely.points(np.array(grid)[:, ::-1]))
        weights = np.zeros(len(grid))
        np.maximum.at(weights, point, np.array(self.area_weights)[area])
        if missed := set(self.area_weights) - {self.area_weights[index] for index in area}:
            warn(
                f"{source}: no point of the grid falls in the areas of weight {max(missed):g}, so it has no "
                "effect. Lower spacing_km, or give those areas as points."
            )
        return list(weights.tolist())
