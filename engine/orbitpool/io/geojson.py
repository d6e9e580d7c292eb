"""GeoJSON (RFC 7946) as one valid MultiPolygon, cut at the antimeridian, and a list of points."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from orbitpool.errors import InputError
from orbitpool.io.points import weight_of
from orbitpool.io.shapes import Shapes
from orbitpool.io.text import MAX_DEPTH, nearest, shown, too_deep, warn

Array = NDArray[np.float64]

MAX_VERTICES = 2_000_000
MAX_PARTS = 50_000
MAX_REPAIRED_VERTICES = 200_000
MAX_TANGLE = 100
"""How many times its own width and height a self-crossing ring may run. Repair time grows as the square."""

_MEMBERS = {"featurecollection": "features", "geometrycollection": "geometries"}
_GEOMETRIES = ("point", "multipoint", "polygon", "multipolygon", "linestring", "multilinestring")
_DEGREES = re.compile(r"CRS:?8[34]|\b(4326|4269|4258|4283|4979)\b")
_SLACK_DEG = 1e-6
_LONGEST_EDGE_DEG = 90
_SURELY_CROSSES_DEG = 270


def read_geojson(document: Any, source: str) -> Shapes:
    """The areas of a geometry, a feature or a collection, and its points, with any `weight` property."""
    polygons: list[Any] = []
    points: list[tuple[float, float]] = []
    vertices = lines = 0
    weights: tuple[list[float], list[float]] = [], []
    unweighted, weighted = [], False
    for where, kind, coordinates, weight in _geometries(document, source, 0):
        parts = coordinates if kind.startswith("multi") else [coordinates]
        if kind.endswith("linestring"):
            lines += 1
        elif kind.endswith("point"):
            points += [(lat, lon - 360 * round(lon / 360)) for lon, lat in _positions(parts, where).tolist()]
        else:
            for part in filter(None, parts):
                rings = [_positions(ring, where) for ring in _listed(part, where)]
                vertices += sum(map(len, rings))
                if vertices > MAX_VERTICES or len(polygons) >= MAX_PARTS:
                    raise InputError(
                        f"{source}: the outline has over {MAX_VERTICES:,} vertices "
                        f"or {MAX_PARTS:,} parts. Simplify it."
                    )
                polygons += _polygons(rings, where)
        for known, shapes in zip(weights, (points, polygons), strict=True):
            known += [1.0 if weight is None else weight] * (len(shapes) - len(known))
        unweighted += [where] * (weight is None and not kind.endswith("linestring"))
        weighted |= weight is not None
    if weighted and unweighted:
        warn(f"{unweighted[0]} has no weight, though others have. All {len(unweighted):,} such count as 1.")
    if not polygons and not points:
        remedy = "Lines have no area: buffer them into polygons." if lines else "Give polygons or points."
        raise InputError(f"{source}: it holds no area and no point. {remedy}")
    if lines:
        warn(f"{source}: {lines:,} lines are not used, since they have no area. Buffer them into polygons.")
    rings_of = [[ring.tolist() for ring in _rings(polygon)] for polygon in polygons]
    outline = {"type": "MultiPolygon", "coordinates": rings_of} if polygons else None
    return Shapes(outline, tuple(points), *(map(tuple, weights) if weighted else ()))


def _weight(properties: Any, where: str) -> float | None:
    given = (
        [value for key, value in properties.items() if key.lower() == "weight"]
        if isinstance(properties, dict)
        else []
    )
    if not given or given[0] is None:
        return None
    try:
        return weight_of(str(given[0]))
    except ValueError as error:
        raise InputError(f"{where}: weight {error}.") from None


def _rings(polygon: Any) -> list[Array]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]


def _listed(value: Any, where: str) -> list[Any] | tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{where}: a list is expected in place of {shown(value)}. Export the GeoJSON again.")
    return value


def _geometries(
    node: Any, where: str, depth: int, weight: float | None = None
) -> Iterator[tuple[str, str, Any, float | None]]:
    if depth > MAX_DEPTH:
        raise too_deep(where.partition(", ")[0])
    if isinstance(node, list) and depth == 0:
        node = {"type": "FeatureCollection", "features": node}
    if not isinstance(node, dict) or not isinstance(node.get("type"), str):
        raise InputError(
            f'{where}: this is not GeoJSON, as it has no "type". Give a geometry, feature or collection.'
        )
    if node.get("crs") and not _DEGREES.search(str(node["crs"])[:500]):
        raise InputError(f"{where}: its crs is not longitude and latitude. Export it in WGS 84 (EPSG:4326).")
    kind = node["type"].lower()
    if kind in _MEMBERS:
        for place, member in enumerate(_listed(node.get(_MEMBERS[kind]), where), 1):
            yield from _geometries(
                member, f"{where}, {kind.removesuffix('collection')} {place}", depth + 1, weight
            )
    elif kind == "feature":
        if node.get("geometry") is not None:
            yield from _geometries(node["geometry"], where, depth + 1, _weight(node.get("properties"), where))
    elif kind in _GEOMETRIES:
        if coordinates := _listed(node.get("coordinates"), where):
            yield where, kind, coordinates, weight
    else:
        meant = nearest(kind, (*_GEOMETRIES, *_MEMBERS, "feature"), 0.75)
        remedy = f"Did you mean {meant}?" if meant else "Convert the file to GeoJSON."
        raise InputError(f"{where}: {shown(node['type'])} is not a GeoJSON type. {remedy}")


def _positions(values: Any, where: str) -> Array:
    for value in _listed(values, where):
        pair = value[:2] if isinstance(value, list | tuple) else ()
        if len(pair) < 2 or type(pair[0]) not in (int, float) or type(pair[1]) not in (int, float):
            raise InputError(
                f"{where}: {shown(value)} is not a position. Write [longitude, latitude] as numbers."
            )
        if not (abs(pair[0]) <= 360 and abs(pair[1]) <= 90 + _SLACK_DEG):
            raise InputError(
                f"{where}: the position {shown(pair)} is off the globe. Write degrees, with longitude first."
            )
    positions = np.array([value[:2] for value in values], dtype=float).reshape(-1, 2)
    positions[:, 1] = positions[:, 1].clip(-90, 90)
    on_seam = np.abs(np.abs(positions[:, 0]) - 180) < _SLACK_DEG
    positions[on_seam, 0] = positions[on_seam, 0].round()
    return positions


def _polygons(rings: list[Array], where: str) -> list[Any]:
    """Valid polygons within 180 degrees of Greenwich. One that is so already is kept as it is."""
    if any(len(ring) < 3 for ring in rings):
        raise InputError(f"{where}: a ring has fewer than three corners. Give each at least three.")
    rings = [
        ring if (ring[0] == ring[-1]).all() and len(ring) > 3 else np.vstack([ring, ring[:1]])
        for ring in rings
    ]
    plain = shapely.Polygon(rings[0], rings[1:])
    tame = all(np.abs(ring[:, 0]).max() <= 180 and np.abs(np.diff(ring[:, 0])).max() <= 180 for ring in rings)
    if tame and plain.is_valid:
        return [plain]
    shell, *holes = (_area(ring, where, hole=index > 0) for index, ring in enumerate(rings))
    area = shapely.segmentize(shell.difference(shapely.union_all(holes)), _LONGEST_EDGE_DEG)
    parts = [part for part in shapely.get_parts(shapely.get_parts(area)) if part.area > 0]
    if not parts:
        raise InputError(f"{where}: a polygon has no area. Mend its corners, or give it as a point.")
    return parts


def _area(ring: Array, where: str, hole: bool) -> Any:
    """What one ring encloses."""
    ring = _unwrapped(ring, where, hole)
    if np.ptp(ring[:, 0]) > 1080:
        raise InputError(f"{where}: a ring winds round the globe several times. Mend its longitudes.")
    if abs(ring[-1, 0] - ring[0, 0]) > 180:  # It goes round a pole: close it through the nearer one.
        pole = np.copysign(90, np.average(ring[1:, 1] + ring[:-1, 1], weights=np.abs(np.diff(ring[:, 0]))))
        seam = int(np.argmax(ring[:-1, 1] * pole))  # From here the way to the pole crosses no edge.
        ring = np.vstack([ring[seam:-1], ring[: seam + 1] + ring[-1] - ring[0]])
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole]])
    shape = shapely.Polygon(ring)
    if not shape.is_valid:
        extent = np.ptp(ring, axis=0).sum()
        if len(ring) > MAX_REPAIRED_VERTICES or shape.length > MAX_TANGLE * extent:
            raise InputError(
                f"{where}: a ring crosses itself too much to be repaired. Put its corners in order."
            )
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    if shape.is_empty:
        return shape
    west, _, east, _ = shape.bounds
    turns = range(int((west + 180) // 360), int((east + 180) // 360) + 1)
    world = shapely.box(-180, -90, 180, 90)
    copies = (shapely.make_valid(translate(shape, -360 * turn)).intersection(world) for turn in turns)
    return shapely.union_all([part for copy in copies for part in shapely.get_parts(copy) if part.area > 0])


def _unwrapped(ring: Array, where: str, hole: bool) -> Array:
    """The ring with longitudes that run on across the antimeridian, where its long edges mean to cross it."""
    jumps = np.diff(ring[:, 0])
    long = np.abs(jumps) > 180
    short_way = ring.copy()
    short_way[1:, 0] -= 360 * np.cumsum(np.where(long, np.round(jumps / 360), 0))
    drawn = shapely.Polygon(ring)
    if not long.any() or not drawn.is_valid:
        return short_way
    # An edge from -180 to 180, or along a pole, spans the map in a ring that was cut there already.
    doubtful = long & (np.abs(jumps) != 360) & ~((np.abs(ring[1:, 1]) == 90) & (ring[1:, 1] == ring[:-1, 1]))
    if not doubtful.any():
        return ring
    if abs(short_way[-1, 0] - short_way[0, 0]) > 180:
        return short_way
    # RFC 7946 draws an outer ring anticlockwise, which picks one reading; but few files keep to it.
    as_drawn_is_anticlockwise = drawn.exterior.is_ccw != hole
    crosses = np.abs(jumps[doubtful]).min() > _SURELY_CROSSES_DEG or not as_drawn_is_anticlockwise
    if as_drawn_is_anticlockwise or np.abs(jumps[doubtful]).min() <= _SURELY_CROSSES_DEG:
        way = "the short way, across the antimeridian" if crosses else "the long way, through Greenwich"
        warn(
            f"{where}: an edge spans more than 180 degrees of longitude, and is taken {way}. "
            "If that is wrong, add a corner halfway along it."
        )
    return short_way if crosses else ring
