"""Tables of ground points."""

import re
from typing import NamedTuple

from orbitpool.errors import InputError
from orbitpool.io import cells
from orbitpool.io.tables import Table
from orbitpool.io.text import Note, shown, warn_of
from orbitpool.orbits.bodies import MAX_POINTS

HEADINGS = (
    dict.fromkeys(("lat_deg", "lat", "latitude", "latitude_deg"), "lat_deg")
    | dict.fromkeys(("lon_deg", "lon", "lng", "long", "long_deg", "longitude", "longitude_deg"), "lon_deg")
    | {"weight": "weight", "weights": "weight"}
    | dict.fromkeys(("name", "station", "station_name"), "name")
)
_LABELS = ("id", "label", "site", "point")
_DEGREES_MINUTES = re.compile(
    r"(\d{1,3}) ?° ?([0-5]?\d(?:[.,]\d+)?) ?['′](?: ?([0-5]?\d(?:[.,]\d+)?) ?[\"″])?"
)


class PointTable(NamedTuple):
    points: tuple[tuple[float, float], ...]
    weights: tuple[float, ...] | None
    names: tuple[str, ...]


def weight_of(text: str) -> float:
    if not (weight := cells.number(text)) >= 0:
        raise ValueError(f"is {shown(text)}; give a number from 0 up")
    return weight


def read_points(table: Table) -> PointTable:
    """Every row's place, weight and name. One bad row refuses the table, since it would change the scores."""
    columns = table.columns(HEADINGS, unused=_LABELS)
    if not columns.keys() >= {"lat_deg", "lon_deg"}:
        raise table.error("a table of points needs the columns lat_deg and lon_deg")
    if not 0 < len(table.rows) + len(table.skipped) <= MAX_POINTS:
        raise table.error(f"the table has {len(table.rows):,} points. Give from 1 to {MAX_POINTS:,}")
    points, weights, names = [], [], []
    for line, row in table.rows:
        try:
            lat = cells.named("lat_deg", lambda text: _angle(text, "NS", -90, 90), row[columns["lat_deg"]])
            lon = cells.named("lon_deg", lambda text: _angle(text, "EW", -180, 360), row[columns["lon_deg"]])
            points.append((lat, lon - 360 if lon > 180 else lon))
            weights += (
                [cells.named("weight", weight_of, row[columns["weight"]])] if "weight" in columns else []
            )
            names += [cells.clean_name(cells.unguarded(row[columns["name"]]))] if "name" in columns else []
        except ValueError as error:
            table.skipped.append(Note(line, str(error)))
    if table.skipped:
        line, reason = min(table.skipped)
        raise InputError(f"{table.source}, line {line}: {reason}.")
    warn_of(table.warnings, table.source)
    return PointTable(tuple(points), tuple(weights) or None, tuple(names))


def _angle(text: str, sides: str, low: float, high: float) -> float:
    """Degrees as -116.5, 116.5 W or 116°30'W."""
    body, sign = text, 1.0
    if text and text[-1].upper() in sides and text[0].isdigit():
        body, sign = text[:-1].strip(), 1 if text[-1].upper() == sides[0] else -1
    if parts := _DEGREES_MINUTES.fullmatch(body):
        value = sign * sum(cells.number(part or "0") / 60**place for place, part in enumerate(parts.groups()))
    else:
        value = sign * cells.number(body)
    if not low <= value <= high:
        raise ValueError(
            f"is {shown(text)}; give degrees from {low} to {high}, and check the order of the columns"
        )
    return value
