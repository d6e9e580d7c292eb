"""Cloud: how much of each month it hides each place, how long it lasts, and which sensors it blinds."""

from dataclasses import dataclass

import numpy as np

from orbitpool.arrays import Array


@dataclass(frozen=True, eq=False)
class Sky:
    """A place's sky is clear or cloudy. States Δt apart correlate as exp(-Δt / `persistence_s`)."""

    months: Array
    """The share of each month that is cloudy, in a row of twelve for each of `places`, or one for all."""
    places: Array
    persistence_s: float
    blinded: frozenset[str | None]
    """The kinds of spacecraft that cannot see through it."""

    def at(self, points: Array) -> Array:
        """Return the twelve shares at each of `points`, which are those of the nearest of `places`."""
        if len(self.months) == 1:
            return np.repeat(self.months, len(points), axis=0)
        from orbitpool.access.areas import nearest

        return self.months[nearest(self.places, points)]
