"""What a region's file holds: areas and points, with their attributes."""

from typing import Any, NamedTuple

from orbitpool.errors import warn
from orbitpool.io.regions.attributes import Attributes
from orbitpool.study.region import Geometry, Points


class Shapes(NamedTuple):
    outline: Geometry | None
    """The areas, as a MultiPolygon."""
    points: Points = ()
    of_points: tuple[Attributes, ...] = ()
    of_areas: tuple[Attributes, ...] = ()
    """The attributes of each polygon of the outline."""

    def region_keys(self, grid: Points, source: str) -> dict[str, Any]:
        """Return the points of `grid` and then the file's, with any weights, names and cloud."""
        every = (*self._on_areas(grid, source), *self.of_points)
        keys: dict[str, Any] = {"coordinates": grid + self.points}
        if any(each.weight is not None for each in every):
            keys["weights"] = tuple(each.weight for each in every)
        if any(each.name for each in every):
            keys["names"] = tuple(each.name for each in every)
        if any(each.cloud is not None for each in every):
            keys["cloud"] = tuple(each.cloud for each in every)
        return keys

    def _on_areas(self, grid: Points, source: str) -> list[Attributes]:
        """Return each grid point's attributes. Overlapping areas give the most weight and cloud."""
        if not grid or all(each.weight is None and each.cloud is None for each in self.of_areas):
            return [Attributes()] * len(grid)
        import numpy as np
        import shapely

        assert self.outline is not None
        areas: list[Any] = [shapely.Polygon(rings[0], rings[1:]) for rings in self.outline["coordinates"]]
        pairs = shapely.STRtree(areas).query_nearest(shapely.points(np.array(grid)[:, ::-1]))
        under: list[list[Attributes]] = [[] for _ in grid]
        for point, area in pairs.T.tolist():
            under[point].append(self.of_areas[area])
        hit = {each.weight for found in under for each in found}
        if missed := {each.weight for each in self.of_areas if each.weight is not None} - hit:
            warn(
                f"{source}: no point of the grid falls in the areas of weight {max(missed):g}, so it has no "
                "effect. Lower spacing_km, or give those areas as points."
            )
        return [
            Attributes(
                weight=max(found, key=lambda each: each.weight or 0).weight,
                cloud=max(found, key=_mean_cloud).cloud,
            )
            for found in under
        ]


def _mean_cloud(place: Attributes) -> float:
    return sum(place.cloud) / 12 if isinstance(place.cloud, tuple) else place.cloud or 0.0
