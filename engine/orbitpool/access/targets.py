"""Points on the ground, with their weights."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.access._finder.tiles import Tiling, tile
from orbitpool.arrays import Array, Indices
from orbitpool.orbits.bodies import EARTH, Body


class Targets:
    """Ground points, as rows of geodetic latitude and longitude (deg). Weights are 1 unless given."""

    def __init__(self, lat_lon_deg: ArrayLike, body: Body = EARTH, weights: ArrayLike | None = None) -> None:
        self.body = body
        self.points: Array = np.asarray(lat_lon_deg, dtype=float).reshape(-1, 2)
        self.weights: Array = np.ones(len(self.points)) if weights is None else np.asarray(weights, float)

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def sites(self) -> Array:
        """A row for each point: its body-fixed position (km), then its upward unit normal."""
        return np.hstack(self.body.surface(self.points))

    @cached_property
    def tiling(self) -> Tiling:
        return tile(self.sites)

    def parts(self, most_points: int) -> Iterator[tuple[Indices, "Targets"]]:
        """Yield groups of at most `most_points` neighbouring targets, each with its indices in this set."""
        members = self.tiling.members
        for first in range(0, len(members), most_points):
            chosen = members[first : first + most_points]
            yield chosen, Targets(self.points[chosen], self.body, self.weights[chosen])
