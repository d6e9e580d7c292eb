"""GeoPackage feature tables, read from memory. None of the file's own SQL is run."""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from typing import Any

import numpy as np

from orbitpool.errors import InputError, shown, warn
from orbitpool.io.common.text import MAX_DEPTH, check_count, too_deep
from orbitpool.io.regions.attributes import needs_values
from orbitpool.io.regions.crs import Crs, read_crs
from orbitpool.io.regions.features import MAX_VERTICES, Feature, too_intricate

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_EMPTY = 0x10
_POINT, _LINE, _POLYGON, _COLLECTION = 1, 2, 3, 7
_STEPS_A_CHECK, _MOST_CHECKS = 100_000, 500


def geopackage_features(data: bytes, source: str) -> Iterator[Feature]:
    """The features of every layer."""
    try:
        with closing(_opened(data)) as database:
            yield from _layers(database, source)
    except InputError:
        raise
    except (sqlite3.Error, struct.error, ValueError, TypeError, IndexError, MemoryError):
        raise InputError(f"{source}: the GeoPackage is damaged or cut short. Export it again.") from None


def _opened(data: bytes) -> sqlite3.Connection:
    database = sqlite3.connect(":memory:")
    database.deserialize(data[:18] + b"\x01\x01" + data[20:])  # Memory has no write-ahead log.
    database.text_factory = lambda text: text.decode(errors="replace")
    database.execute("PRAGMA trusted_schema = OFF")
    database.execute("PRAGMA cell_size_check = ON")
    database.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)
    database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(data))
    reads = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_PRAGMA)
    database.set_authorizer(lambda action, *_: sqlite3.SQLITE_OK if action in reads else sqlite3.SQLITE_DENY)
    checks = count()
    database.set_progress_handler(lambda: next(checks) > _MOST_CHECKS, _STEPS_A_CHECK)
    return database


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _stored_columns(database: sqlite3.Connection) -> dict[str, list[str]]:
    """Return each table's columns, without views, virtual tables and computed columns, which run SQL."""
    tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0")
    found = {}
    for (table,) in tables.fetchall():
        columns = database.execute(f"PRAGMA table_xinfo({_quoted(table)})").fetchall()
        found[table.lower()] = [column[1].lower() for column in columns if not column[6]]
    return found


def _layers(database: sqlite3.Connection, source: str) -> Iterator[Feature]:
    stored = _stored_columns(database)

    def rows(table: str, *columns: str) -> Iterator[tuple[Any, ...]]:
        if not {column.lower() for column in columns} <= set(stored.get(table.lower(), ())):
            raise InputError(
                f"{source}: it has no plain table {shown(table)}. Export the layer to a new GeoPackage."
            )
        return database.execute(f"SELECT {', '.join(map(_quoted, columns))} FROM {_quoted(table)}")

    systems = rows("gpkg_spatial_ref_sys", "srs_id", "organization", "organization_coordsys_id", "definition")
    definitions = {srs_id: rest for srs_id, *rest in systems}
    layers = [
        (str(table), str(column), srs_id)
        for table, column, srs_id in rows("gpkg_geometry_columns", "table_name", "column_name", "srs_id")
    ]
    if len(layers) > 1:
        names = ", ".join(shown(layer[0]) for layer in layers[:5])
        warn(f"{source}: all {len(layers):,} layers are used ({names}). To use one, export it alone.")
    features = count(1)
    for table, column, srs_id in layers:
        layer = f"{source}, layer {shown(table)}"
        crs = _crs(definitions.get(srs_id), layer)
        unread = dict.fromkeys(key for key in stored.get(table.lower(), ()) if key != column.lower())
        keys = list(filter(needs_values, unread))
        for number, (blob, *values) in enumerate(rows(table, column, *keys), 1):
            check_count(next(features), source)
            where, attributes = f"{layer}, feature {number}", unread | dict(zip(keys, values, strict=True))
            for kind, coordinates in _geometries(blob, where) if blob is not None else ():
                yield Feature(where, kind, coordinates, attributes, crs)


def _crs(row: list[Any] | None, where: str) -> Crs | None:
    organization, code, definition = map(str, row or ("", "", "undefined"))
    if organization.upper() in ("EPSG", "ESRI"):
        return read_crs(f"{organization}:{code}", where)
    if definition.lower() != "undefined" and "Undefined" not in definition[:30]:
        return read_crs(definition, where)
    warn(f"{where}: it has no coordinate system, so its positions are taken as longitude and latitude.")
    return None


def _geometries(blob: bytes, where: str) -> Iterator[tuple[str, Any]]:
    """The simple parts of a geometry in well-known binary. GEOS's reader has no limit on nesting."""
    if blob[:2] != b"GP":
        raise ValueError
    at = 8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7]

    def integer(order: str) -> int:
        nonlocal at
        at += 4
        return int(struct.unpack_from(f"{order}I", blob, at - 4)[0])

    def positions(order: str, length: int, width: int, kept: int = 2) -> Any:
        nonlocal at
        if length > MAX_VERTICES:
            raise too_intricate(where)
        numbers = np.frombuffer(blob, f"{order}f8", length * width, at)
        at += numbers.nbytes
        return numbers.reshape(-1, width)[:, :kept].tolist()

    def parts(depth: int) -> Iterator[tuple[str, Any]]:
        nonlocal at
        if depth > MAX_DEPTH:
            raise too_deep(where)
        order, at = "><"[blob[at]], at + 1
        extra, kind = divmod(integer(order), 1000)
        width = (2, 3, 3, 4)[extra]
        if kind == _POINT:
            yield "multipoint", positions(order, 1, width, 3 if extra in (1, 3) else 2)
        elif kind == _LINE:
            yield "linestring", positions(order, integer(order), width)
        elif kind == _POLYGON:
            yield "polygon", [positions(order, integer(order), width) for _ in range(integer(order))]
        elif kind <= _COLLECTION:
            for _ in range(integer(order)):
                yield from parts(depth + 1)
        else:
            raise InputError(f"{where}: it has curves or surfaces. Export the layer as plain polygons.")

    return iter(()) if blob[3] & _EMPTY else parts(0)
