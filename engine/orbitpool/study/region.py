"""The region: the points that are scored, and the area that they fill."""

import math
from typing import Annotated, Any

from pydantic import Field

from orbitpool.errors import InputError, shown
from orbitpool.orbits.bodies import MAX_POINTS
from orbitpool.study import atlas
from orbitpool.study.base import Settings, setting
from orbitpool.units import MILE_KM

Geometry = dict[str, Any]
Points = tuple[tuple[float, float], ...]
LatLon = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]


class Region(Settings):
    name: str | None = setting(None, "Region", "A state, a country or `global`.", common=True, max_length=200)
    spacing_km: float = setting(100 * MILE_KM, "Grid spacing (km)", "Between points.", common=True, gt=0)
    coordinates: tuple[LatLon, ...] = setting(
        ..., "Points", "Latitude and longitude of each scored point.", min_length=1, max_length=MAX_POINTS
    )
    outline: dict[str, Any] | None = setting(None, "Outline", "The GeoJSON geometry that the points fill.")

    @property
    def has_area(self) -> bool:
        """False for a list of places, which has no ground between them to cover."""
        return self.outline is not None or self.name == atlas.GLOBAL

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        """New points for a new name or spacing. Points that were given beside a grid are kept with it."""
        new = {key: value for key, value in changes.items() if value != getattr(self, key, None)}
        if "coordinates" in changes:  # They stand for themselves, and no longer for the old area.
            return {"name": None, "outline": None} if "coordinates" in new else {}
        if "outline" in new:
            raise InputError("region.outline is only drawn. Give region.coordinates with it, or a name.")
        spacing_km, source = changes.get("spacing_km", self.spacing_km), self.name or "The region"
        if isinstance(name := new.get("name"), str):
            changes["name"], outline = atlas.find(name)
            return {"outline": outline, "coordinates": filled(outline, spacing_km, changes["name"])}
        if "spacing_km" not in new:
            return {}
        if not self.has_area:
            raise InputError(
                f"{source} is a list of points, which has no spacing. Choose an area to fill with a grid."
            )
        before = filled(self.outline, self.spacing_km, source)
        given = self.coordinates[len(before) :] if self.coordinates[: len(before)] == before else ()
        return {"coordinates": filled(self.outline, spacing_km, source) + given}


def filled(outline: Geometry | None, spacing_km: Any, source: str) -> Points:
    """The grid inside `outline`, or over the globe if there is none."""
    from orbitpool.access.grid import grid  # With shapely, which a list of points does not need.

    if not isinstance(spacing_km, int | float) or not 0 < spacing_km < math.inf:
        raise InputError(f"{source}: spacing_km is {shown(spacing_km)}; give a number of kilometres above 0.")
    try:
        return tuple(map(tuple, grid(outline, spacing_km).tolist()))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
