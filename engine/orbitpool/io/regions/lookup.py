"""Regions: by name, from a GIS file or a table of points, or as a box."""

from typing import Any

from pydantic import ValidationError

from orbitpool.errors import InputError, warn
from orbitpool.io.regions.files import read_shapes
from orbitpool.io.regions.shapes import Shapes
from orbitpool.orbits.bodies import MAX_POINTS
from orbitpool.study import atlas
from orbitpool.study.box import Box, read_box
from orbitpool.study.downlink import GivenStation
from orbitpool.study.messages import explain
from orbitpool.study.region import Geometry, Region, filled

DEFAULT_SPACING_KM: float = Region.model_fields["spacing_km"].default

File = tuple[bytes, str]
"""A file's bytes and name."""


def named_region(name: str, spacing_km: float = DEFAULT_SPACING_KM) -> Region:
    """A country, a state, a province or `global`."""
    title, outline = atlas.find(name)
    return _region(title, spacing_km, outline, title, coordinates=filled(outline, spacing_km, title))


def parse_region(data: bytes | str, source: str, spacing_km: float = DEFAULT_SPACING_KM) -> Region:
    """A GIS file, whose areas are filled with a grid and whose points are kept, or a table of points."""
    found = read_shapes(data, source)
    inside = filled(found.outline, spacing_km, source) if found.outline else ()
    return _region(None, spacing_km, found.outline, source, **found.region_keys(inside, source))


def parse_stations(data: bytes | str, source: str) -> tuple[GivenStation, ...]:
    """Ground stations, from a table of points or the points of a GIS file."""
    found = read_shapes(data, source, "stations")
    if found.outline:
        raise InputError(
            f"{source}: it holds areas, and a station is a point. Give a table of lat_deg,lon_deg."
        )
    return tuple(
        GivenStation(each.name, *place, each.height_km or 0.0, each.mask_deg)
        for place, each in zip(found.points, found.of_points, strict=True)
    )


def box_region(
    south: float, west: float, north: float, east: float, spacing_km: float = DEFAULT_SPACING_KM
) -> Region:
    """The box that runs eastward from `west` to `east`, across the antimeridian if need be."""
    outline = _box((west, south, east, north), "The box", doubt=False).outline()
    return _region(None, spacing_km, outline, "The box", coordinates=filled(outline, spacing_km, "The box"))


def typed_region(given: Any, spacing_km: float = DEFAULT_SPACING_KM) -> Region:
    """Return the region of a box in any form that `region.box` takes. The region remembers the box."""
    box = _box(given, "The box")
    region = box_region(box.south, box.west, box.north, box.east, spacing_km)
    return region.model_copy(update={"box": tuple(box)})


def _box(given: Any, source: str, doubt: bool = True) -> Box:
    try:
        box = read_box(given)
    except ValueError as error:
        raise InputError(f"{source}: {error}.") from None
    if doubt and box.west > box.east and box.width_deg > 180:
        warn(
            f"{source}: {box} runs eastward for {box.width_deg:g} degrees, across the antimeridian. "
            f"For the {360 - box.width_deg:g} degrees between, swap west and east."
        )
    return box


def resolved(keys: dict[str, Any], table: File | None, shapes: File | None, source: str) -> dict[str, Any]:
    """A study's region keys, with the coordinates and the outline that they stand for."""
    name, spacing_km = keys.get("name"), keys.get("spacing_km", DEFAULT_SPACING_KM)
    outline, coordinates = keys.get("outline"), keys.get("coordinates")
    if table and coordinates is not None:
        raise InputError(f"{source}: region.points and region.coordinates both give the points. Keep one.")
    if shapes and (name or outline):
        other = "name" if name else "outline"
        raise InputError(f"{source}: region.file and region.{other} both give the area. Keep one.")
    found = Shapes(None)
    if keys.get("box") is not None:
        box = _box(keys["box"], f"{source}: region.box", doubt=outline is None and bool(source))
        if shapes or outline not in (None, box.outline()):
            other = "file" if shapes else "outline"
            raise InputError(f"{source}: region.box and region.{other} both give the area. Keep one.")
        outline = box.outline()
    elif shapes:
        outline = (found := read_shapes(*shapes)).outline
    elif outline is not None:
        from orbitpool.io.regions.geojson import read_geojson

        outline = (found := read_geojson(outline, f"{source}: region.outline")).outline
    elif isinstance(name, str) and coordinates is None:
        try:
            name, outline = atlas.find(name)
        except InputError as error:
            raise InputError(f"{source}: region.name: {error}") from None
    elif not table and coordinates is None:
        raise InputError(
            f'{source}: the region is not given. Under [region] add name = "California" (a state, a country '
            "or global), or box = [west, south, east, north], or file = a GIS file, "
            "or points = a table of lat_deg,lon_deg."
        )
    read: dict[str, Any] = {"coordinates": coordinates}
    if table:
        if (listed := read_shapes(*table)).outline:
            raise InputError(f"{source}: region.points names a file of areas. Give it as region.file.")
        read = listed.region_keys((), source)
    elif coordinates is None:
        inside = filled(outline, spacing_km, f"{source}: region") if outline or not found.points else ()
        read = found.region_keys(inside, f"{source}: region")
    if (
        (table or coordinates is not None)
        and (found.points or any(any(each[1:]) for each in found.of_areas))
        and shapes
    ):
        raise InputError(
            f"{source}: beside other points, region.file is only drawn, so its own points, weights and cloud "
            "would be lost. Put all the points in one file, or give the outline alone."
        )
    for key in ("weights", "names", "cloud"):
        if key in read and keys.get(key) is not None:
            warn(f"{source}: region.{key} is used in place of what the region's file gives. Remove one.")
    return read | keys | {"name": name, "coordinates": read["coordinates"], "outline": outline}


def _region(
    name: str | None, spacing_km: float, outline: Geometry | None, source: str, **points: Any
) -> Region:
    if (count := len(points["coordinates"])) > MAX_POINTS:
        raise InputError(f"{source}: {count:,} points are over the limit of {MAX_POINTS:,}. Use fewer.")
    try:
        return Region(name=name, spacing_km=spacing_km, outline=outline, **points)
    except ValidationError as error:
        raise explain(error, source) from None
