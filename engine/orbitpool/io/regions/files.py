"""Tells a region file's format from its content, and reads it. Each reader is imported only when needed."""

import re
from collections.abc import Container, Iterator
from typing import TYPE_CHECKING

from orbitpool.errors import InputError, printable, shown, warn
from orbitpool.io.common.sheets import workbook_tables
from orbitpool.io.common.tables import InputTable, text_table
from orbitpool.io.common.text import check_size, decode, parse_json
from orbitpool.io.regions import points
from orbitpool.io.regions.attributes import Purpose, purpose_of
from orbitpool.io.regions.coordinates import has_coordinates
from orbitpool.io.regions.shapes import Shapes

if TYPE_CHECKING:
    from orbitpool.io.regions.features import Feature

FORMATS = "GeoJSON, KML, KMZ, a zipped shapefile, a GeoPackage, WKT, or a table headed lat_deg,lon_deg"

_ZIP, _SQLITE, _SHP = (b"PK\x03\x04", b"PK\x05\x06"), b"SQLite format 3\x00", b"\x00\x00\x27\x0a"
_WKT = re.compile(
    r"(?i)(?:POINT|STRING|POLYGON|SURFACE|COLLECTION) ?[ZM]{0,2}\s{0,99}\(\s{0,99}"
    r"(?:[a-z ]{0,25}\(|[-+.\de]{1,40}\s{1,99}[-+.\d])"
)
"""The start of a WKT geometry. It does not match a place name such as `Barrow Point (north)`."""
_LATITUDE_HEADING = re.compile(r"(?i)(?<![a-z])lat(?:itude)?(?![a-z])")


def read_shapes(data: bytes | str, source: str, purpose: Purpose = "targets") -> Shapes:
    """The areas and points in a file of any of `FORMATS`."""
    check_size(data, source)
    if isinstance(data, bytes) and data.startswith(_SHP):
        raise InputError(f"{source}: this is one part of a shapefile. Zip the .shp with its .dbf and .prj.")
    if isinstance(data, bytes) and data.startswith(_ZIP):
        return _archive(data, source, purpose)
    if isinstance(data, str) or not data.startswith(_SQLITE):
        data = decode(data, source)
        if not data.lstrip().startswith(("{", "[", "<")):
            wkt = _WKT.search(data)
            if not wkt:
                return _listed(text_table(data, source, points.HEADINGS), source, purpose)
            # Beside a column of polygons, a latitude and a longitude only give their centres.
            may_be_table = "POLYGON" not in wkt[0].upper() and _LATITUDE_HEADING.search(data, 0, wkt.start())
            if may_be_table and (table := text_table(data, source, points.HEADINGS)):
                return _listed(table, source, purpose)
    from orbitpool.io.regions.features import gathered

    has_winding = isinstance(data, str) and data.lstrip().startswith(("{", "[", "<"))
    return gathered(_features(data, source), source, "by winding" if has_winding else "as drawn", purpose)


def _features(data: bytes | str, source: str, beside: Container[str] = ()) -> Iterator["Feature"]:
    if isinstance(data, bytes) and data.startswith(_SQLITE):
        from orbitpool.io.regions.geopackage import geopackage_features

        return geopackage_features(data, source)
    text = data if isinstance(data, str) else decode(data, source)
    if text.lstrip().startswith("<"):
        from orbitpool.io.regions.kml import kml_features

        return kml_features(text, source, beside)
    if text.lstrip().startswith(("{", "[")):
        from orbitpool.io.regions.geojson import geojson_features

        return geojson_features(parse_json(text.strip("\xa0"), source), source)
    from orbitpool.io.regions.wkt import wkt_features

    return wkt_features(text, source)


def _archive(data: bytes, source: str, purpose: Purpose) -> Shapes:
    from orbitpool.io.regions.archives import layers

    if (found := layers(data, source)) is None:
        tables = workbook_tables(
            data, source, purpose, headings=points.HEADINGS, fits=has_coordinates, holds=purpose_of
        )
        return _listed(tables[0] if tables else None, source, purpose)
    from orbitpool.io.regions.features import gathered
    from orbitpool.io.regions.shapefiles import shapefile_features

    used = []

    def features() -> Iterator["Feature"]:
        for name, parts in found.items():
            where, first = f"{source}, {printable(name)[:100]}", next(iter(parts.values()))
            layer = shapefile_features(parts, where) if ".shp" in parts else _features(first, where, found)
            for number, feature in enumerate(layer):
                if number == 0:
                    used.append(name)
                yield feature

    has_winding = next(iter(found.values())).keys() & {".kml", ".geojson", ".json"}
    shapes = gathered(features(), source, "by winding" if has_winding else "as drawn", purpose)
    if len(used) > 1:
        names = ", ".join(map(shown, used[:5]))
        warn(f"{source}: all {len(used):,} layers are used ({names}). To use one, zip it alone.")
    return shapes


def _listed(table: InputTable | None, source: str, purpose: Purpose) -> Shapes:
    if table is None:
        raise InputError(f"{source}, line 1: no region is recognised. Give {FORMATS}.")
    return points.read_points(table, purpose)
