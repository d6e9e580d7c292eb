"""The features of any GIS file, gathered into one valid outline and a list of points."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely

from orbitpool.arrays import Array
from orbitpool.errors import InputError, shown, warn
from orbitpool.io.common.cells import unmistakable
from orbitpool.io.regions.attributes import AttributeTable, Purpose, needs_values, read_attributes
from orbitpool.io.regions.crs import Crs
from orbitpool.io.regions.rings import LongEdges, polygons_of
from orbitpool.io.regions.shapes import Shapes
from orbitpool.orbits.bodies import MAX_POINTS

MAX_VERTICES = 2_000_000
MAX_PARTS = 50_000

_SLACK_DEG = 1e-6
_POSITION = re.compile(r"(?i)(?:lat(?:itude)?|lng|lon(?:g(?:itude)?)?)(?:_deg)?|[xy]")
"""Attributes that only repeat where a feature is."""


class Feature(NamedTuple):
    where: str
    """The file and the place in it, for messages."""
    kind: str
    """A GeoJSON geometry's type in lower case, other than a collection."""
    coordinates: Any
    """The geometry's coordinates as GeoJSON nests them, with x before y."""
    attributes: Mapping[str, Any]
    crs: Crs | None = None
    """The coordinate system, or None for longitude and latitude in WGS 84."""


def gathered(
    features: Iterable[Feature],
    source: str,
    long_edges: LongEdges = "by winding",
    purpose: Purpose = "targets",
) -> Shapes:
    """Return the areas and the points, with their attributes. Lines are not used."""
    polygons: list[Any] = []
    points: list[tuple[float, float]] = []
    heights_m: list[float] = []
    vertices = lines = 0
    owners: tuple[list[int], list[int]] = [], []  # The feature of each point, and of each polygon.
    wheres: list[str] = []
    columns: dict[str, dict[int, str]] = defaultdict(dict)
    systems: dict[Crs, None] = {}
    for where, kind, coordinates, attributes, crs in features:
        if kind.endswith("linestring"):
            lines += 1
            continue
        parts = coordinates if kind.startswith("multi") else [coordinates]
        if kind.endswith("point"):
            places = _positions(parts, where, crs, MAX_POINTS, ring=False).tolist()
            points += [(lat, lon - 360 * round(lon / 360)) for lon, lat in places]
            heights_m += map(_height_m, parts)
            if len(points) > MAX_POINTS:
                raise InputError(f"{source}: it holds over {MAX_POINTS:,} points. Use fewer.")
        else:
            for part in filter(None, parts):
                rings = []
                for ring in listed(part, where):
                    rings.append(_positions(ring, where, crs, MAX_VERTICES - vertices, ring=True))
                    vertices += len(rings[-1])
                    if vertices > MAX_VERTICES or len(polygons) >= MAX_PARTS:
                        raise too_intricate(source)
                polygons += polygons_of(rings, where, "short way" if crs and crs.projected else long_edges)
        for key, value in attributes.items():
            column = columns[key]
            if value is not None and needs_values(key):
                column[len(wheres)] = unmistakable(value) if isinstance(value, float) else str(value).strip()
        for known, shapes in zip(owners, (points, polygons), strict=True):
            known += [len(wheres)] * (len(shapes) - len(known))
        wheres.append(where)
        systems |= {crs: None} if crs else {}
    for crs in systems:
        crs.check_fit(source)
    if not polygons and not points:
        remedy = "Lines have no area: buffer them into polygons." if lines else "Give polygons or points."
        raise InputError(f"{source}: it holds no area and no point. {remedy}")
    if lines:
        warn(f"{source}: {lines:,} lines are not used, since they have no area. Buffer them into polygons.")
    rings_of = [[shapely.get_coordinates(r).tolist() for r in shapely.get_rings(each)] for each in polygons]
    others = [(key, given) for key, given in columns.items() if not _POSITION.fullmatch(key.strip())]
    found = read_attributes(AttributeTable(source, "attribute", wheres, others), purpose)
    of_points = [
        found[at]._replace(height_km=height_m / 1000)
        if height_m and found[at].height_km is None
        else found[at]
        for at, height_m in zip(owners[0], heights_m, strict=True)
    ]
    outline = {"type": "MultiPolygon", "coordinates": rings_of} if polygons else None
    return Shapes(outline, tuple(points), tuple(of_points), tuple(found[at] for at in owners[1]))


def _height_m(position: Any) -> float:
    """Return a position's third coordinate, or 0 if it has none."""
    given = position[2] if len(position) > 2 and type(position[2]) in (int, float) else 0.0
    return float(given) if abs(given) < 1e9 else 0.0  # A shapefile writes "no data" as -1e38.


def too_intricate(source: str) -> InputError:
    return InputError(
        f"{source}: the outline has over {MAX_VERTICES:,} vertices or {MAX_PARTS:,} parts. Simplify it."
    )


def listed(value: Any, where: str) -> list[Any] | tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{where}: a list is expected in place of {shown(value)}. Export the file again.")
    return value


def _positions(values: Any, where: str, crs: Crs | None, most: int, ring: bool) -> Array:
    """Return rows of longitude and latitude. A projected ring is densified, to at most `most` vertices."""
    for value in listed(values, where):
        pair = value[:2] if isinstance(value, list | tuple) else ()
        if len(pair) < 2 or type(pair[0]) not in (int, float) or type(pair[1]) not in (int, float):
            raise InputError(
                f"{where}: {shown(value)} is not a position. Write [longitude, latitude] as numbers."
            )
        if not (abs(pair[0]) < 1e9 and abs(pair[1]) < 1e9):
            raise _off_the_globe(pair, where, crs)
    positions = given = np.array([value[:2] for value in values], dtype=float).reshape(-1, 2)
    if crs and len(given):
        if ring and len(given) > 2 and crs.projected:
            line = shapely.LineString(np.vstack([given, given[:1]]))
            if line.length > most * crs.step:
                raise too_intricate(where)
            given = shapely.get_coordinates(shapely.segmentize(line, crs.step))
        positions = crs.to_wgs84(given)
    if not (on_globe := (np.abs(positions) <= (360, 90 + _SLACK_DEG)).all(axis=1)).all():
        raise _off_the_globe(given[np.argmin(on_globe)].tolist(), where, crs)
    positions[:, 1] = positions[:, 1].clip(-90, 90)
    on_seam = np.abs(np.abs(positions[:, 0]) - 180) < _SLACK_DEG
    positions[on_seam, 0] = positions[on_seam, 0].round()
    return positions


def _off_the_globe(pair: Any, where: str, crs: Crs | None) -> InputError:
    remedy = (
        f" in {crs.name}. Check the file's coordinate system"
        if crs
        else ". Write degrees, with longitude first, or save the file with its coordinate system"
    )
    return InputError(f"{where}: the position {shown(pair)} is off the globe{remedy}.")
