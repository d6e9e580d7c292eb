"""Tables of ground points."""

import re
from functools import partial
from itertools import product
from typing import NamedTuple

from orbitpool.errors import InputError
from orbitpool.io.common import cells
from orbitpool.io.common.tables import InputTable, heading_key
from orbitpool.io.common.text import Note, shown, warn_of
from orbitpool.orbits.bodies import MAX_POINTS

WEIGHT_KEYS = ("weight", "weights", "weighting")
NAME_KEYS = ("name", "station", "station_name")
_AXES = {
    "lat_deg": (("lat", "latitude"), ("n", "north", "s", "south")),
    "lon_deg": (("lon", "lng", "long", "longitude"), ("e", "east", "w", "west")),
}
_NAMED = (
    {
        word + unit + side: column
        for column, (words, sides) in _AXES.items()
        for word, unit, side in product(words, ("", "_deg", "_degrees"), ("", *(f"_{s}" for s in sides)))
    }
    | {
        f"{word}_deg{side[0]}": column
        for column, (words, sides) in _AXES.items()
        for word, side in product(words, sides)
    }
    | dict.fromkeys(WEIGHT_KEYS, "weight")
    | dict.fromkeys(NAME_KEYS, "name")
)
HEADINGS = _NAMED | {"x": "lon_deg", "y": "lat_deg"}
_LABELS = ("id", "label", "site", "point", "target", "city", "place")
_SOUTH_OR_WEST = re.compile(r"_(?:deg)?(?:s|south|w|west)(?:_|$)")
_SIXTIETHS = r"([0-5]?\d(?:[.,]\d+)?)"
_DEGREES_MINUTES = re.compile(
    rf"([-+−]?)(\d{{1,3}})(?: ?[°º:] ?| ){_SIXTIETHS}"
    rf"(?:(?: ?['′’:] ?| ){_SIXTIETHS} ?(?:[\"″”]|'')?| ?['′’])?"
)


class PointTable(NamedTuple):
    points: tuple[tuple[float, float], ...]
    weights: tuple[float, ...] | None
    names: tuple[str, ...]


def weight_of(text: str, mark: str | None = None) -> float:
    """A number from 0 up, or a percentage. `mark` is the table's decimal mark, if that is known."""
    weight = cells.large_number(text.removesuffix("%"), mark) / (100 if text.endswith("%") else 1)
    if not weight >= 0:
        raise ValueError(f"is {shown(text)}; give a number from 0 up")
    return weight


def read_points(table: InputTable) -> PointTable:
    """Every row's place, weight and name. One bad row refuses the table, since it would change the scores."""
    columns = _columns(table)
    if not 0 < len(table.rows) + len(table.skipped) <= MAX_POINTS:
        raise table.error(f"the table has {len(table.rows):,} points. Give from 1 to {MAX_POINTS:,}")
    mark = cells.decimal_mark(
        (row[columns[axis]] for _, row in table.rows for axis in _AXES),
        (row[columns["weight"]] for _, row in table.rows if "weight" in columns),
    )
    south, west = (bool(_SOUTH_OR_WEST.search(heading_key(table.header[columns[axis]]))) for axis in _AXES)
    latitude = partial(_angle, sides="NS", low=-90, high=90, negated=south)
    longitude = partial(_angle, sides="EW", low=-180, high=360, negated=west)
    weight = partial(weight_of, mark=mark)
    points, weights, names = [], [], []
    for line, row in table.rows:
        try:
            lat = cells.named("lat_deg", latitude, row[columns["lat_deg"]])
            lon = cells.named("lon_deg", longitude, row[columns["lon_deg"]])
            points.append((lat, lon - 360 if lon > 180 else lon))
            weights += [cells.named("weight", weight, row[columns["weight"]])] if "weight" in columns else []
            names += [cells.clean_name(cells.unguarded(row[columns["name"]]))] if "name" in columns else []
        except ValueError as error:
            table.skipped.append(Note(line, str(error)))
    if table.skipped:
        line, reason = min(table.skipped)
        raise InputError(f"{table.source}, line {line}: {reason}.")
    warn_of(table.warnings, table.source)
    return PointTable(tuple(points), tuple(weights) or None, tuple(names))


def _columns(table: InputTable) -> dict[str, int]:
    """Find the columns of a table of points. `x` and `y` count only if none says latitude or longitude."""
    keys = list(map(heading_key, table.header))
    by_xy = {"x", "y"} <= set(keys) and not any(re.search(r"(?:^|_)(?:lat|lon|lng)", key) for key in keys)
    columns = table.columns(HEADINGS if by_xy else _NAMED, unused=_LABELS)
    if not columns.keys() >= _AXES.keys():
        raise table.error("a table of points needs the columns lat_deg and lon_deg")
    if by_xy:
        table.warnings.append(Note(table.line, "x is taken as longitude and y as latitude, in degrees"))
    return columns


def _angle(text: str, sides: str, low: float, high: float, negated: bool) -> float:
    """Read degrees: -116.5, 116.5 W, W116.5, 116°30'W or -116:30. `negated` is for a heading of S or W."""
    body, side = text, ""
    if re.match(r"[-+−.\d]", text) and text[-1].upper() in sides:
        body, side = text[:-1].strip(), text[-1].upper()
    elif re.match(rf"(?i)[{sides}] ?[-+−.\d]", text):
        body, side = text[1:].strip(), text[0].upper()
    if parts := _DEGREES_MINUTES.fullmatch(body):
        value = sum(cells.number(part or "0") / 60**place for place, part in enumerate(parts.groups()[1:]))
        value *= -1 if parts[1] in ("-", "−") else 1
    else:
        value = cells.number(body)
    if value < 0 and (side or negated):
        raise ValueError(
            f"is {shown(text)}, and so has both a minus sign and a hemisphere, in the cell or its heading; "
            "keep one"
        )
    if side == sides[1] or (negated and not side):
        value = 0.0 - value
    if not low <= value <= high:
        raise ValueError(
            f"is {shown(text)}; give degrees from {low} to {high}, and check the order of the columns"
        )
    return value
