"""The features of any GIS file, gathered into one valid outline and a list of points."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from orbitpool.arrays import Array
from orbitpool.errors import InputError, nearest, shown, warn
from orbitpool.io.common.cells import clean_name
from orbitpool.io.regions.crs import Crs
from orbitpool.io.regions.points import NAME_KEYS, WEIGHT_KEYS, weight_of
from orbitpool.io.regions.rings import LongEdges, polygons_of
from orbitpool.io.regions.shapes import Shapes
from orbitpool.orbits.bodies import MAX_POINTS

MAX_VERTICES = 2_000_000
MAX_PARTS = 50_000

_SLACK_DEG = 1e-6
_LIKE_WEIGHT = re.compile(r"weight|priorit|importance|^wg?t$")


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


def gathered(features: Iterable[Feature], source: str, long_edges: LongEdges = "by winding") -> Shapes:
    """The areas and points, with any `weight` attribute, and the points' names. Lines are not used."""
    polygons: list[Any] = []
    points: list[tuple[float, float]] = []
    names: list[str] = []
    vertices = lines = 0
    weights: tuple[list[float], list[float]] = [], []
    unweighted, weighted = [], False
    systems: dict[Crs, None] = {}
    keys: set[str] = set()
    for where, kind, coordinates, attributes, crs in features:
        if kind.endswith("linestring"):
            lines += 1
            continue
        parts = coordinates if kind.startswith("multi") else [coordinates]
        if kind.endswith("point"):
            places = _positions(parts, where, crs, MAX_POINTS, ring=False).tolist()
            points += [(lat, lon - 360 * round(lon / 360)) for lon, lat in places]
            names += [clean_name(_attribute(attributes, NAME_KEYS))] * len(places)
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
        weight = _weight(attributes, where)
        keys.update(attributes)
        for known, shapes in zip(weights, (points, polygons), strict=True):
            known += [1.0 if weight is None else weight] * (len(shapes) - len(known))
        unweighted += [where] if weight is None else []
        weighted |= weight is not None
        systems |= {crs: None} if crs else {}
    for crs in systems:
        crs.check_fit(source)
    if weighted and unweighted:
        warn(f"{unweighted[0]} has no weight, though others have. All {len(unweighted):,} such count as 1.")
    if not weighted and (passed_over := sorted(filter(_may_be_weight, keys))):
        warn(
            f"{source}: the attribute {shown(passed_over[0])} is not used. "
            "If a greater value should count for more, name it weight."
        )
    if not polygons and not points:
        remedy = "Lines have no area: buffer them into polygons." if lines else "Give polygons or points."
        raise InputError(f"{source}: it holds no area and no point. {remedy}")
    if lines:
        warn(f"{source}: {lines:,} lines are not used, since they have no area. Buffer them into polygons.")
    rings_of = [[shapely.get_coordinates(r).tolist() for r in shapely.get_rings(each)] for each in polygons]
    return Shapes(
        {"type": "MultiPolygon", "coordinates": rings_of} if polygons else None,
        tuple(points),
        tuple(weights[0]) if weighted else None,
        tuple(weights[1]) if weighted else None,
        tuple(names) if any(names) else (),
    )


def too_intricate(source: str) -> InputError:
    return InputError(
        f"{source}: the outline has over {MAX_VERTICES:,} vertices or {MAX_PARTS:,} parts. Simplify it."
    )


def is_used(key: str) -> bool:
    """Whether an attribute of this name is read, or warned of."""
    return key.strip().lower() in WEIGHT_KEYS + NAME_KEYS or _may_be_weight(key)


@lru_cache(maxsize=1024)
def _may_be_weight(key: str) -> bool:
    key = key[:200].strip().lower()
    if key in WEIGHT_KEYS or key.startswith("stroke") or "height" in key:
        return False
    return bool(_LIKE_WEIGHT.search(key) or nearest(key, ("weight",), 0.8))


def listed(value: Any, where: str) -> list[Any] | tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{where}: a list is expected in place of {shown(value)}. Export the file again.")
    return value


def _attribute(attributes: Mapping[str, Any], keys: tuple[str, ...]) -> str:
    given = (value for key, value in attributes.items() if key.strip().lower() in keys and value is not None)
    return str(next(given, "")).strip()


def _weight(attributes: Mapping[str, Any], where: str) -> float | None:
    try:
        return weight_of(text) if (text := _attribute(attributes, WEIGHT_KEYS)) else None
    except ValueError as error:
        raise InputError(f"{where}: weight {error}.") from None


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
