"""Points on the ground, with their weights."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.access._finder.tiles import Tiling, tile
from orbitpool.arrays import Array, Indices
from orbitpool.orbits.bodies import EARTH, Body


class Targets:
    """Ground points, as rows of geodetic latitude and longitude (deg). Weights are 1 unless given.

    Ground stations may also have heights above the ellipsoid, and masks in place of a sensor's least
    elevation.
    """

    def __init__(
        self,
        lat_lon_deg: ArrayLike,
        body: Body = EARTH,
        weights: ArrayLike | None = None,
        *,
        heights_km: ArrayLike | None = None,
        masks_deg: ArrayLike | None = None,
    ) -> None:
        self.body = body
        self.points: Array = np.asarray(lat_lon_deg, dtype=float).reshape(-1, 2)
        self.weights: Array = np.ones(len(self.points)) if weights is None else np.asarray(weights, float)
        self.heights_km: Array = (
            np.zeros(len(self.points)) if heights_km is None else np.asarray(heights_km, float)
        )
        self.masks_deg: Array | None = None if masks_deg is None else np.asarray(masks_deg, float)

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def sites(self) -> Array:
        """A row for each point: its body-fixed position (km), then its upward unit normal."""
        surface_km, up = self.body.surface(self.points)
        return np.hstack([surface_km + self.heights_km[:, None] * up, up])

    @cached_property
    def tiling(self) -> Tiling:
        return tile(self.sites)

    def parts(self, most_points: int) -> Iterator[tuple[Indices, "Targets"]]:
        """Yield groups of at most `most_points` neighbouring targets, each with its indices in this set."""
        members = self.tiling.members
        for first in range(0, len(members), most_points):
            chosen = members[first : first + most_points]
            yield chosen, self.chosen(chosen)

    def chosen(self, indices: Indices) -> "Targets":
        masks_deg = None if self.masks_deg is None else self.masks_deg[indices]
        return Targets(
            self.points[indices],
            self.body,
            self.weights[indices],
            heights_km=self.heights_km[indices],
            masks_deg=masks_deg,
        )
