"""Regions: by name, from GeoJSON or a table of points, or as a box."""

from typing import Any

from pydantic import ValidationError

from orbitpool.errors import InputError, warn
from orbitpool.io import points
from orbitpool.io.shapes import Shapes
from orbitpool.io.tables import Table, is_workbook, text_table, workbook_table
from orbitpool.io.text import decode, parse_json
from orbitpool.orbits.bodies import MAX_POINTS
from orbitpool.study import atlas
from orbitpool.study.messages import explain
from orbitpool.study.region import Geometry, Points, Region, filled

DEFAULT_SPACING_KM: float = Region.model_fields["spacing_km"].default

File = tuple[bytes, str]
"""A file's bytes and name."""


def named_region(name: str, spacing_km: float = DEFAULT_SPACING_KM) -> Region:
    """A US state, a country or `global`."""
    title, outline = atlas.find(name)
    return _region(title, spacing_km, filled(outline, spacing_km, title), outline, title)


def parse_region(data: bytes | str, source: str, spacing_km: float = DEFAULT_SPACING_KM) -> Region:
    """GeoJSON, whose areas are filled with a grid and whose points are kept, or a table of points."""
    found = _shapes(data, source)
    inside = filled(found.outline, spacing_km, source) if found.outline else ()
    return _region(None, spacing_km, inside + found.points, found.outline, source, found.weights_for(inside))


def parse_stations(data: bytes | str, source: str) -> points.PointTable:
    """Ground stations, from a table of points or from GeoJSON points."""
    if (table := _table(data, source)) is not None:
        return points.read_points(table)
    found = _shapes(data, source)
    if found.outline:
        raise InputError(
            f"{source}: it holds areas, and a station is a point. Give a table of lat_deg,lon_deg."
        )
    return points.PointTable(found.points, None, ())


def box_region(
    south: float, west: float, north: float, east: float, spacing_km: float = DEFAULT_SPACING_KM
) -> Region:
    """The box that runs eastward from `west` to `east`, across the antimeridian if need be."""
    if not -90 <= south < north <= 90:
        raise InputError("The box: give latitudes from -90 to 90, with south below north.")
    if not (-360 <= west <= 360 and -360 <= east <= 360) or west == east:
        raise InputError("The box: give two different longitudes from -180 to 180.")
    start = (west + 180) % 360 - 180 if not -180 <= west < 180 else west
    end = start + ((east - west) % 360 or 360)
    spans = [(start, end)] if end <= 180 else [(start, 180.0), (-180.0, end - 360)]
    outline = {"type": "MultiPolygon", "coordinates": [[_box_ring(south, w, north, e)] for w, e in spans]}
    return _region(None, spacing_km, filled(outline, spacing_km, "The box"), outline, "The box")


def _box_ring(south: float, west: float, north: float, east: float) -> list[list[float]]:
    """A corner halfway along a wide box's edges says which way round the globe they go."""
    along = [west, east] if east - west <= 180 else [west, (west + east) / 2, east]
    return [*([lon, south] for lon in along), *([lon, north] for lon in reversed(along)), [west, south]]


def resolved(keys: dict[str, Any], table: File | None, shapes: File | None, source: str) -> dict[str, Any]:
    """A study's region keys, with the coordinates and the outline that they stand for."""
    name, spacing_km = keys.get("name"), keys.get("spacing_km", DEFAULT_SPACING_KM)
    outline, coordinates = keys.get("outline"), keys.get("coordinates")
    if table and coordinates is not None:
        raise InputError(f"{source}: region.points and region.coordinates both give the points. Keep one.")
    if shapes and (name or outline):
        other = "name" if name else "outline"
        raise InputError(f"{source}: region.file and region.{other} both give the area. Keep one.")
    found, weights = Shapes(None), None
    if shapes:
        outline = (found := _shapes(*shapes)).outline
    elif outline is not None:
        from orbitpool.io.geojson import read_geojson

        outline = (found := read_geojson(outline, f"{source}: region.outline")).outline
    elif isinstance(name, str) and coordinates is None:
        try:
            name, outline = atlas.find(name)
        except InputError as error:
            raise InputError(f"{source}: region.name: {error}") from None
    elif not table and coordinates is None:
        raise InputError(
            f'{source}: the region is not given. Under [region] add name = "California" (a state, a country '
            "or global), or file = a GeoJSON file, or points = a table of lat_deg,lon_deg."
        )
    if table:
        area, coordinates, weights, _ = _shapes(*table)
        if area:
            raise InputError(f"{source}: region.points names a file of areas. Give it as region.file.")
    elif coordinates is None:
        inside = filled(outline, spacing_km, f"{source}: region") if outline or not found.points else ()
        coordinates, weights = inside + found.points, found.weights_for(inside)
    if weights is not None and keys.get("weights") is not None:
        warn(f"{source}: region.weights is used, and the weights in the region's file are not. Remove one.")
    return {"weights": weights} | keys | {"name": name, "coordinates": coordinates, "outline": outline}


def _table(data: bytes | str, source: str) -> Table | None:
    """None if it is not a table."""
    if isinstance(data, bytes) and is_workbook(data):
        table = workbook_table(data, source, points.HEADINGS)
    elif (text := decode(data, source)).lstrip().startswith(("{", "[")):
        return None
    else:
        table = text_table(text, source, points.HEADINGS)
    if table is None:
        raise InputError(
            f"{source}, line 1: no region is recognised. Give GeoJSON, or a table headed lat_deg,lon_deg."
        )
    return table


def _shapes(data: bytes | str, source: str) -> Shapes:
    if (table := _table(data, source)) is not None:
        return Shapes(None, *points.read_points(table)[:2])
    from orbitpool.io.geojson import read_geojson

    return read_geojson(parse_json(decode(data, source).strip("\xa0"), source), source)


def _region(
    name: str | None,
    spacing_km: float,
    coordinates: Points,
    outline: Geometry | None,
    source: str,
    weights: tuple[float, ...] | None = None,
) -> Region:
    if len(coordinates) > MAX_POINTS:
        raise InputError(
            f"{source}: {len(coordinates):,} points are over the limit of {MAX_POINTS:,}. Use fewer."
        )
    try:
        return Region(
            name=name, spacing_km=spacing_km, coordinates=coordinates, outline=outline, weights=weights
        )
    except ValidationError as error:
        raise explain(error, source) from None
