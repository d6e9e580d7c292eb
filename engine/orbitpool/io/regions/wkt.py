"""Well-known text: geometries one after another, or a column of them in a table."""

import csv
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from orbitpool.errors import InputError, printable, shown
from orbitpool.io.common.text import MAX_DEPTH, check_count, too_deep
from orbitpool.io.regions.attributes import needs_values
from orbitpool.io.regions.crs import read_crs
from orbitpool.io.regions.features import MAX_VERTICES, Feature, too_intricate
from orbitpool.io.regions.geojson import geojson_features

START = re.compile(
    r"(?i)\b(?:SRID ?= ?(\d{1,6}) ?;\s{0,9})?"
    r"((?:MULTI|CURVE)?(?:POINT|LINESTRING|POLYGON|SURFACE)|GEOMETRYCOLLECTION)"
    r" ?(?:ZM|Z|M)?\s{0,99}(\((?![a-z ]{1,99}\))|EMPTY\b)"
)
_CODE_IN_TITLE = re.compile(r"(?i)\b(?:EPSG|SRID)[ :=]{0,3}(\d{4,6})\b")
_CRS_KEYS = ("srid", "epsg", "crs")
_BRACKETS = re.compile(r"[()]")
_POSITION = re.compile(r"\(\s?[-+]?[\d.]{1,40} [-+]?\d")
_MARK = "\x00"
"""A placeholder for a geometry while its row is split, since WKT is full of commas."""
_DELIMITERS = "\t;|,"
_PADDING = _DELIMITERS + " \xa0\"'"


class _Geometry(NamedTuple):
    line: int
    srid: str | None
    text: str


def wkt_features(text: str, source: str) -> Iterator[Feature]:
    """Yield WKT features, in WGS 84 unless `SRID=3857;`, an `srid` column or a title names a system."""
    geometries, rest = _lifted(text, source)
    system = cache(lambda srid: read_crs(srid, source))
    titled = _CODE_IN_TITLE.search(rest.partition(_MARK)[0].rpartition("\n")[0])
    for (line, srid, wkt), attributes in zip(geometries, _attributes(rest, geometries, source), strict=True):
        where = f"{source}, line {line}"
        if wkt.count(",") > MAX_VERTICES:
            raise too_intricate(source)
        try:
            with np.errstate(all="ignore"):
                geometry = shapely.geometry.mapping(_parsed(wkt))
        except (shapely.errors.ShapelyError, NotImplementedError, ValueError) as error:
            reason = printable(str(error).rpartition("Exception: ")[2].strip())[:100]
            raise InputError(
                f"{where}: this WKT cannot be read ({reason}). Write it as POLYGON ((lon lat, lon lat, ...))."
            ) from None
        stated = (cell.strip() for key, cell in attributes.items() if key.strip().lower() in _CRS_KEYS)
        code = srid or next(stated, None) or (titled and titled[1])
        others = {
            key: cell
            for key, cell in attributes.items()
            if _MARK not in cell and key.strip().lower() not in _CRS_KEYS and (key or cell)
        }
        yield from geojson_features(geometry, where, others, system(code) if code else None)


def _parsed(wkt: str) -> shapely.Geometry:
    """Parse WKT, closing any ring that was left open."""
    mended = shapely.from_wkt(wkt, on_invalid="fix")
    return shapely.from_wkt(wkt) if mended is None else mended


def _lifted(text: str, source: str) -> tuple[list[_Geometry], str]:
    """Return the geometries in a text, and the text with a placeholder for each."""
    geometries, rest, at, line = list[_Geometry](), [], 0, 1
    while start := START.search(text, at):
        line += text.count("\n", at, start.start())
        end, depth = start.end(), int(start[3] == "(")
        while depth:
            if not (bracket := _BRACKETS.search(text, end)):
                raise InputError(
                    f"{source}, line {line}: a bracket is never closed. Copy the whole geometry."
                )
            end, depth = bracket.end(), depth + (1 if bracket[0] == "(" else -1)
            if depth > MAX_DEPTH:
                raise too_deep(source)
        geometries.append(_Geometry(line, start[1], " ".join(text[start.start(2) : end].split())))
        check_count(len(geometries), source)
        rest += [text[at : start.start()], _MARK]
        line, at = line + text.count("\n", start.start(), end), end
    return geometries, "".join([*rest, text[at:]])


def _rows(text: str) -> Iterator[str]:
    """Yield the lines of a text. A line break inside a quoted cell becomes a space."""
    quoted = re.compile(r'(?<![^\n\t;|,])"(?:[^"]|"")*+"(?![^\n\t;|,])')
    return iter(quoted.sub(lambda cell: cell[0].replace("\n", " "), text).split("\n"))


def _headings_in(row: str) -> int:
    cells = [cell.strip(_PADDING).lower() for cell in re.split(f"[{_DELIMITERS}]", row)]
    return sum(needs_values(cell) or cell in ("wkt", "geom", "geometry") for cell in cells)


def _attributes(rest: str, geometries: list[_Geometry], source: str) -> Iterator[dict[str, str]]:
    """For each geometry, the other cells of its row by their headings. Titles above are passed over."""
    heading, done = "", 0
    for row in _rows(rest):
        if _MARK not in row and (not row.strip(_PADDING) or row.lstrip().startswith("#")):
            continue
        if _MARK not in row and not done and not _POSITION.search(row):
            heading = max(row, heading, key=_headings_in)
            continue
        if _MARK not in row:
            where = f"{source}, after line {geometries[done - 1].line}" if done else source
            raise InputError(f"{where}: {shown(row)} holds no geometry that is known. Mend it, or remove it.")
        attributes = {}
        if row.strip(_PADDING + _MARK):
            delimiter = max(_DELIMITERS, key=heading.count)
            try:
                keys, cells = (
                    next(csv.reader([each], delimiter=delimiter, skipinitialspace=True))
                    for each in (heading, row)
                )
            except csv.Error:
                keys, cells = [], []
            if (
                not any(cell.strip(_PADDING) == _MARK for cell in cells)
                or any(cells[len(keys) :])
                or row.count(_MARK) > 1
            ):
                raise InputError(
                    f"{source}, line {geometries[done].line}: {shown(row.replace(_MARK, '...'))} "
                    "is not understood. Give geometries alone, or one a row headed wkt,name,weight."
                )
            attributes = dict(zip(keys, cells, strict=False))
        done += row.count(_MARK)
        yield from [attributes] * row.count(_MARK)
