"""A box of longitude and latitude, as people type it."""

import re
from typing import Any, NamedTuple

from orbitpool.errors import shown

_SIDES = {"west": "west", "south": "south", "east": "east", "north": "north"}
_SIDES |= {side[0]: side for side in _SIDES} | {
    spelling: side
    for side, axis, letter, end in (
        ("west", "lon", "x", "min"),
        ("south", "lat", "y", "min"),
        ("east", "lon", "x", "max"),
        ("north", "lat", "y", "max"),
    )
    for spelling in (axis + end, end + axis, letter + end, end + letter)
}
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)"
_NAMED = re.compile(rf"([a-z_]+) ?[=:] ?({_NUMBER})")
_LETTERED = re.compile(
    r"(?:(\d+(?:\.\d+)?) ?(?:-|to) ?)?(\d+(?:\.\d+)?) ?(north|south|east|west|[nsew])(?![a-df-su-z])"
)
"""Degrees with a compass letter, such as `9 w` or `9 to 6 w`."""
_AXIS = re.compile(
    rf"(lat|lon)(?:itudes?|gitudes?|g)? ?[=:]? ?(?:from )?({_NUMBER}) ?(?:to|,| ) ?({_NUMBER})"
)
"""A named axis and its range, such as `lat 38 to 42`."""
_SEXAGESIMAL = re.compile(r"""(\d+) ?[°º] ?([0-5]?\d(?:\.\d+)?) ?['′’](?: ?([0-5]?\d(?:\.\d+)?) ?["″”])?""")
_FILLER = re.compile(r"b?box|to|and|by|[\s,;:=/x()\[\]{}]")
_HOW = 'write west, south, east, north, as in -9, 38, -6, 42, or "9W to 6W, 38N to 42N"'


class Box(NamedTuple):
    """A box in degrees. It runs eastward from `west` to `east`, across the antimeridian if need be."""

    west: float
    south: float
    east: float
    north: float

    @property
    def width_deg(self) -> float:
        return (self.east - self.west) % 360 or 360

    def __str__(self) -> str:
        west, east = (f"{abs(lon):.10g}{'W' if lon < 0 else 'E'}" for lon in (self.west, self.east))
        south, north = (f"{abs(lat):.10g}{'S' if lat < 0 else 'N'}" for lat in (self.south, self.north))
        return f"{west} to {east}, {south} to {north}"

    def outline(self) -> dict[str, Any]:
        """A GeoJSON MultiPolygon, cut at the antimeridian."""
        start = (self.west + 180) % 360 - 180 if not -180 <= self.west < 180 else self.west
        end = start + self.width_deg
        spans = [(start, end)] if end <= 180 else [(start, 180.0), (-180.0, end - 360)]
        return {"type": "MultiPolygon", "coordinates": [[self._ring(*span)] for span in spans]}

    def _ring(self, west: float, east: float) -> list[list[float]]:
        """Return the ring. A wide box gets mid-edge vertices, to fix which way round the globe it goes."""
        along = [west, east] if east - west <= 180 else [west, (west + east) / 2, east]
        south, north = [[lon, self.south] for lon in along], [[lon, self.north] for lon in reversed(along)]
        return [*south, *north, [west, self.south]]


def looks_like_box(text: str) -> bool:
    """Whether this is meant as a box, and not as a region's name."""
    return len(re.findall(r"\d+", text[:200])) >= 3


def read_box(given: Any) -> Box:
    """Read a box from four numbers in GeoJSON's order, a table of sides, or text. Raises ValueError."""
    sides = _typed(given) if isinstance(given, str) else given
    if isinstance(sides, dict):
        named = {
            _SIDES.get(str(key).lower().removesuffix("_deg").replace("_", "")): at
            for key, at in sides.items()
        }
        sides = [named.get(side) for side in Box._fields] if len(sides) == 4 else None
    if not isinstance(sides, list | tuple) or len(sides) != 4 or not all(map(_is_number, sides)):
        raise ValueError(f"{shown(given)} is not a box; {_HOW}")
    west, south, east, north = sides
    if not -90 <= south < north <= 90:
        raise ValueError(f"give latitudes from -90 to 90, with south below north; {_HOW}")
    if not (-360 <= west <= 360 and -360 <= east <= 360) or west == east:
        raise ValueError("give two different longitudes from -180 to 180")
    return Box(*map(float, sides))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _in_degrees(parts: re.Match[str]) -> str:
    return f"{sum(float(part or 0) / 60**place for place, part in enumerate(parts.groups())):.9f}"


def _typed(text: str) -> list[float] | dict[str, float] | None:
    if len(text) > 200:
        return None
    text = _SEXAGESIMAL.sub(_in_degrees, text).replace("..", " to ")
    text = " ".join(re.sub('[°º"]|deg(?:rees)?', " ", re.sub("[−–—]", "-", text.lower())).split())

    def is_all(pattern: re.Pattern[str], between: str = "") -> bool:
        return not _FILLER.sub("", pattern.sub(" ", text)).strip(between)

    if len(named := _NAMED.findall(text)) == 4 and is_all(_NAMED):
        return {side: float(number) for side, number in named}
    if len(axes := {axis: ends for axis, *ends in _AXIS.findall(text)}) == 2 and is_all(_AXIS):
        (west, east), (south, north) = map(float, axes["lon"]), sorted(map(float, axes["lat"]))
        return [west, south, east, north] if len(_AXIS.findall(text)) == 2 else None
    if ranges := _LETTERED.findall(text):
        # A dash may join two ends, but a minus sign beside a hemisphere could mean either side.
        if not is_all(_LETTERED, "-") or re.search(r"(?:^|[,;:=(\[o]) ?-| -\d", text):
            return None
        ends = [
            (float(n) * (-1 if side[0] in "sw" else 1), side[0]) for *pair, side in ranges for n in pair if n
        ]
        lons, lats = ([value for value, side in ends if side in axis] for axis in ("ew", "ns"))
        if len(lons) != 2 or len(lats) != 2:
            return None
        in_one_hemisphere = lons[0] * lons[1] >= 0 and max(map(abs, lons)) <= 180
        west, east = sorted(lons) if in_one_hemisphere else lons
        return [west, min(lats), east, max(lats)]
    words = re.sub(r"^b?box ?[=:]?", "", text).strip(" ()[]")
    if ";" in words or ("," in words and ", " not in words and len(words.split()) == 4):
        words = words.replace(",", ".")  # Decimal commas.
    numbers = re.split(r"[\s,;]+", words)
    return [float(n) for n in numbers] if all(re.fullmatch(_NUMBER, n) for n in numbers) else None
