"""The region: the points that are scored, and the area that they fill."""

import math
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from orbitpool.errors import InputError, shown
from orbitpool.orbits.bodies import MAX_POINTS
from orbitpool.study import atlas
from orbitpool.study.base import Settings, setting
from orbitpool.study.box import read_box
from orbitpool.study.cloud import cloud_shares
from orbitpool.units import MILE_KM

Geometry = dict[str, Any]
Points = tuple[tuple[float, float], ...]
LatLon = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]


Weight = Annotated[float, Field(ge=0)]
_WEIGHT_RANGE = 1e18


class Region(Settings):
    name: str | None = setting(
        None, "Region", "A country, a state, a province or `global`.", common=True, max_length=200
    )
    spacing_km: float = setting(100 * MILE_KM, "Grid spacing (km)", "Between points.", common=True, gt=0)
    scored: Literal["points", "area"] = setting(
        "points",
        "Longest gaps",
        "At the grid's `points`, or the worst anywhere in the `area`. A list of places has only its points.",
    )
    coordinates: tuple[LatLon, ...] = setting(
        ..., "Points", "Latitude and longitude of each scored point.", min_length=1, max_length=MAX_POINTS
    )
    outline: dict[str, Any] | None = setting(None, "Outline", "The GeoJSON geometry that the points fill.")
    weights: Literal["area"] | tuple[Weight, ...] | None = setting(
        None,
        "Weights",
        "`area`, for the area that each point stands for, or a weight for each point. Else all are 1.",
    )

    box: tuple[float, float, float, float] | None = setting(
        None, "Box (deg)", "West, south, east and north, or text such as `9W to 6W, 38N to 42N`."
    )
    names: tuple[str, ...] = setting((), "Names", "What each point is called, if any is.")
    cloud: tuple[Annotated[float | tuple[float, ...], BeforeValidator(cloud_shares)], ...] = setting(
        (), "Cloud at each point", 'One share or twelve for each point. `access.cloud = "targets"` uses them.'
    )

    @model_validator(mode="after")
    def _one_for_each_point(self) -> Self:
        for key, given in (("names", self.names), ("cloud", self.cloud)):
            if given and len(given) != len(self.coordinates):
                raise ValueError(
                    f"{key} has {len(given):,} entries for {len(self.coordinates):,} points; give one each"
                )
        return self

    def name_of(self, point: int) -> str:
        return self.names[point] if self.names else ""

    @field_validator("box", mode="before")
    @classmethod
    def _four_sides(cls, box: Any) -> Any:
        return None if box is None else tuple(read_box(box))

    @field_validator("weights", mode="before")
    @classmethod
    def _one_form(cls, weights: Any) -> Any:
        if isinstance(weights, str) and weights != "area":
            raise ValueError(
                f'{shown(weights)} is not known; write "area", or a list with a number for each point'
            )
        for number, weight in enumerate(weights if isinstance(weights, list | tuple) else (), 1):
            if not isinstance(weight, int | float) or not 0 <= weight < math.inf:
                raise ValueError(f"that of point {number} is {shown(weight)}; give a number from 0 up")
        return weights

    @model_validator(mode="after")
    def _weights_fit(self) -> Self:
        if self.weights == "area" and not self.has_area:
            raise ValueError(
                'weights = "area" needs an area, and this is a list of points; give a weight column'
            )
        if isinstance(self.weights, tuple) and len(self.weights) != len(self.coordinates):
            raise ValueError(
                f"there are {len(self.weights):,} weights for {len(self.coordinates):,} points; give one each"
            )
        if isinstance(self.weights, tuple) and not any(self.weights):
            raise ValueError("the weights are all 0; give some point a weight above 0")
        return self

    @cached_property
    def _area_weights(self) -> tuple[float, ...]:
        return tuple(self.weights_at(self.coordinates))

    @cached_property
    def _given_weights(self) -> tuple[float, ...] | None:
        """The listed weights, rescaled if their sums would overflow or vanish. Only their ratios matter."""
        if not isinstance(self.weights, tuple):
            return None
        largest = max(self.weights)
        ordinary = 1 / _WEIGHT_RANGE <= largest <= _WEIGHT_RANGE
        return self.weights if ordinary else tuple(weight / largest for weight in self.weights)

    @property
    def point_weights(self) -> tuple[float, ...] | None:
        """The weight of each point, or None if all points count alike."""
        return self._area_weights if self.weights == "area" else self._given_weights

    def weights_at(self, points: Any) -> list[float]:
        """Return weights for other points in the region: by area, or from its nearest own point."""
        if self.weights is None:
            return [1.0] * len(points)
        from orbitpool.access.areas import areas_km2, nearest

        if (given := self._given_weights) is None:
            return areas_km2(self.outline, points).tolist()  # type: ignore[no-any-return]
        return [given[index] for index in nearest(self.coordinates, points)]

    @property
    def has_area(self) -> bool:
        """Whether the region is an area. A list of places is not: it has no ground between them to cover."""
        return self.outline is not None or self.name == atlas.GLOBAL

    @property
    def scored_as_area(self) -> bool:
        return self.scored == "area" and self.has_area

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Return the points that `changes` call for. Names and cloud follow them onto a finer or coarser
        grid."""
        implied = self._implied_points(changes)
        points = changes.get("coordinates", implied.get("coordinates", self.coordinates))
        if not (self.names or self.cloud) or points == self.coordinates:
            return implied
        if "outline" in implied:
            return implied | {"names": (), "cloud": ()}
        from orbitpool.access.areas import nearest

        named = dict(zip(self.coordinates, self.names, strict=False))
        cloud = [self.cloud[index] for index in nearest(self.coordinates, points)] if self.cloud else ()
        return implied | {
            "names": [named.get(point, "") for point in points] if named else (),
            "cloud": cloud,
        }

    def _implied_points(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Regenerate the points for a new name, box or spacing, keeping any given beside the grid."""
        new = {key: value for key, value in changes.items() if value != getattr(self, key, None)}
        if "coordinates" in changes:  # They stand for themselves, and no longer for the old area.
            return (
                {"name": None, "outline": None, "weights": None, "box": None} if "coordinates" in new else {}
            )
        if "outline" in new:
            raise InputError("region.outline is only drawn. Give region.coordinates with it, or a name.")
        spacing_km, source = changes.get("spacing_km", self.spacing_km), self.name or "The region"
        kept = self.weights if self.weights == "area" else None
        if new.get("box") is not None:
            try:
                outline: Geometry | None = read_box(new["box"]).outline()
            except ValueError as error:
                raise InputError(f"region.box: {error}.") from None
            points = filled(outline, spacing_km, "The box")
            return {"name": None, "outline": outline, "coordinates": points, "weights": kept}
        if isinstance(name := new.get("name"), str):
            changes["name"], outline = atlas.find(name)
            points = filled(outline, spacing_km, changes["name"])
            return {"box": None, "outline": outline, "coordinates": points, "weights": kept}
        if "spacing_km" not in new:
            return {}
        if not self.has_area:
            raise InputError(
                f"{source} is a list of points, which has no spacing. Choose an area to fill with a grid."
            )
        before = filled(self.outline, self.spacing_km, source)
        given = self.coordinates[len(before) :] if self.coordinates[: len(before)] == before else ()
        points = filled(self.outline, spacing_km, source) + given
        return {"coordinates": points} | (
            {"weights": self.weights_at(points)} if isinstance(self.weights, tuple) else {}
        )


def filled(outline: Geometry | None, spacing_km: Any, source: str) -> Points:
    """The grid inside `outline`, or over the globe if there is none."""
    from orbitpool.access.grid import grid  # With shapely, which a list of points does not need.

    if not isinstance(spacing_km, int | float) or not 0 < spacing_km < math.inf:
        raise InputError(f"{source}: spacing_km is {shown(spacing_km)}; give a number of kilometres above 0.")
    try:
        return tuple(map(tuple, grid(outline, spacing_km).tolist()))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
