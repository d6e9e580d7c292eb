"""GeoJSON (RFC 7946), with the `crs` member of its 2008 edition."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from orbitpool.errors import InputError
from orbitpool.io.common.text import MAX_DEPTH, nearest, shown, too_deep
from orbitpool.io.regions.crs import Crs, read_crs
from orbitpool.io.regions.features import Feature, gathered, listed
from orbitpool.io.regions.shapes import Shapes

_MEMBERS = {"featurecollection": "features", "geometrycollection": "geometries"}
_GEOMETRIES = ("point", "multipoint", "polygon", "multipolygon", "linestring", "multilinestring")


def read_geojson(document: Any, source: str) -> Shapes:
    """The areas of a geometry, a feature or a collection, and its points, with any `weight` property."""
    return gathered(geojson_features(document, source), source)


def geojson_features(
    document: Any, source: str, attributes: Mapping[str, Any] | None = None, crs: Crs | None = None
) -> Iterator[Feature]:
    """Yield a document's features, with `attributes` and `crs` as defaults for those that have none."""
    system = cache(lambda name: read_crs(name, source))

    def walk(
        node: Any, where: str, depth: int, known: Mapping[str, Any], crs: Crs | None
    ) -> Iterator[Feature]:
        if depth > MAX_DEPTH:
            raise too_deep(source)
        if not isinstance(node, dict) or not isinstance(node.get("type"), str):
            raise InputError(
                f'{where}: this is not GeoJSON, as it has no "type". Give a geometry, feature or collection.'
            )
        if node.get("crs"):
            crs = system(_crs_name(node["crs"]))
        kind = node["type"].lower()
        if kind in _MEMBERS:
            for place, member in enumerate(listed(node.get(_MEMBERS[kind]), where), 1):
                within = f"{where}, {kind.removesuffix('collection')} {place}"
                yield from walk(member, within, depth + 1, known, crs)
        elif kind == "feature":
            if node.get("geometry") is not None:
                own = node["properties"] if isinstance(node.get("properties"), dict) else {}
                yield from walk(node["geometry"], where, depth + 1, own, crs)
        elif kind in _GEOMETRIES:
            if coordinates := listed(node.get("coordinates"), where):
                yield Feature(where, kind, coordinates, known, crs)
        else:
            meant = nearest(kind, (*_GEOMETRIES, *_MEMBERS, "feature"), 0.75)
            remedy = f"Did you mean {meant}?" if meant else "Convert the file to GeoJSON."
            raise InputError(f"{where}: {shown(node['type'])} is not a GeoJSON type. {remedy}")

    if isinstance(document, list):
        document = {"type": "FeatureCollection", "features": document}
    return walk(document, source, 0, attributes or {}, crs)


def _crs_name(crs: Any) -> str:
    """Return the name of a `crs` member. For a link it is the code in the address, which is never opened."""
    given = crs.get("properties", crs) if isinstance(crs, dict) else crs
    if not isinstance(given, dict):
        return str(given)
    named = next((given[key] for key in ("name", "code", "urn", "href") if key in given), given)
    return str(named).removesuffix("/").removesuffix("/proj4").removesuffix("/ogcwkt")
