"""ESRI shapefiles, read from memory."""

import codecs
import io
import warnings
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import shapefile
import shapely

from orbitpool.errors import InputError, warn
from orbitpool.io.common.text import check_count, decode
from orbitpool.io.regions.attributes import needs_values
from orbitpool.io.regions.crs import read_crs
from orbitpool.io.regions.features import MAX_PARTS, MAX_VERTICES, Feature, too_intricate

_MOST_BYTES_A_VERTEX = 44
_POINTS = (1, 11, 21, 8, 18, 28)
_POLYGONS = (5, 15, 25)
"""Shape types: plain, with heights and with measures."""


def shapefile_features(parts: dict[str, bytes], source: str) -> Iterator[Feature]:
    """Yield a shapefile's features. `parts` holds the .shp and the files beside it, by their suffixes."""
    if len(parts[".shp"]) > _MOST_BYTES_A_VERTEX * MAX_VERTICES:
        raise too_intricate(source)
    crs = None
    if parts.get(".prj", b"").strip():
        crs = read_crs(decode(parts[".prj"], source), source)
    else:
        warn(f"{source}: it has no .prj file, so its positions are taken as longitude and latitude.")
    for number, (shape, attributes) in enumerate(_records(parts, source), 1):
        where = f"{source}, feature {number}"
        if attributes is None or not shape.points:  # Deleted, or empty.
            continue
        if shape.shapeType in _POINTS:
            heights = getattr(shape, "z", None) or [0] * len(shape.points)
            places = [(*point[:2], z) for point, z in zip(shape.points, heights, strict=False)]
            yield Feature(where, "multipoint", places, attributes, crs)
        elif shape.shapeType in _POLYGONS:
            rings = [shape.points[start:end] for start, end in pairwise([*shape.parts, len(shape.points)])]
            yield Feature(where, "multipolygon", _nested(rings, where), attributes, crs)
        else:
            yield Feature(where, "linestring", (), attributes)


def _records(parts: dict[str, bytes], source: str) -> list[tuple[Any, dict[str, Any] | None]]:
    files: dict[str, Any] = {
        key: io.BytesIO(parts[f".{key}"]) for key in ("shp", "shx", "dbf") if f".{key}" in parts
    }
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="shapefile")
            # Latin-1 keeps every byte, so that only the text that is used need be decoded.
            reader = shapefile.Reader(**files, encoding="latin-1")
            shapes: list[Any] = []
            for shape in reader.iterShapes():
                shapes.append(shape)
                check_count(len(shapes), source)
            if "dbf" not in files:
                return [(shape, {}) for shape in shapes]
            if reader.numRecords != len(shapes):
                raise ValueError
            unread = dict.fromkeys(field[0] for field in reader.fields[1:])
            used = list(filter(needs_values, unread))
            records = list(reader.iterRecords(fields=used, deleted_as_None=True))
            return [
                (
                    shape,
                    None
                    if record is None
                    else unread | {key: _text(record[key], parts.get(".cpg", b"")) for key in used},
                )
                for shape, record in zip(shapes, records, strict=True)
            ]
    except InputError:
        raise
    except Exception:  # pyshp lets through whatever unpacking a damaged record raises.
        raise InputError(f"{source}: the shapefile is damaged or cut short. Export it again.") from None


def _text(value: Any, code_page: bytes) -> Any:
    if not isinstance(value, str):
        return value
    data = value.encode("latin-1")
    try:
        return data.decode(
            codecs.lookup(code_page.decode().split()[-1]).name if code_page.strip() else "utf-8"
        )
    except (LookupError, ValueError):
        return data.decode("cp1252", errors="replace")


def _nested(rings: list[Any], where: str) -> list[list[Any]]:
    """Polygons from loose rings. An anticlockwise ring is a hole in the smallest clockwise one round it."""
    if len(rings) > MAX_PARTS:
        raise too_intricate(where)
    drawable = (len(ring) > 3 and all(abs(x) + abs(y) < 1e9 for x, y, *_ in ring) for ring in rings)
    if len(rings) == 1 or not all(drawable):
        return [[ring] for ring in rings]
    areas = [shapely.Polygon(ring) for ring in rings]
    sizes, is_hole = shapely.area(areas), shapely.is_ccw(shapely.get_exterior_ring(areas))
    tree, polygons = shapely.STRtree(areas), {index: [ring] for index, ring in enumerate(rings)}
    shapely.prepare(areas)
    for hole in is_hole.nonzero()[0]:
        inside = areas[hole].representative_point()
        near = (at for at in tree.query(inside) if not is_hole[at] and sizes[at] > sizes[hole])
        if shells := [at for at in near if areas[at].intersects(inside)]:
            polygons[min(shells, key=sizes.__getitem__)] += polygons.pop(hole)
    return list(polygons.values())
