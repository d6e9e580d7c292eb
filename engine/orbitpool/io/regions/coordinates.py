"""Latitude and longitude in a table: each in one column, or as degrees, minutes, seconds and hemisphere."""

import math
import re
from functools import partial
from itertools import product

from orbitpool.io.common import cells
from orbitpool.io.common.tables import InputTable, heading_key, known_key
from orbitpool.io.common.text import Note, nearest, shown

_WORDS = {"lat_deg": ("lat", "latitude"), "lon_deg": ("lon", "lng", "long", "longitude")}
_SIDES = {"lat_deg": ("n", "north", "s", "south"), "lon_deg": ("e", "east", "w", "west")}
_RANGES = {"lat_deg": (-90, 90), "lon_deg": (-180, 360)}
_NAMED = {
    heading: axis
    for axis, words in _WORDS.items()
    for word, side in product(words, _SIDES[axis])
    for unit in ("", "_deg", "_degree", "_degrees", "deg", "_d")
    for heading in (word + unit, f"{word}{unit}_{side}", f"{word}_deg{side[0]}")
}
HEADINGS = _NAMED | {"x": "lon_deg", "y": "lat_deg"}

_PARTS = {
    "minutes": r"(?:arc_?)?min(?:ute)?s?|mm?",
    "seconds": r"(?:arc_?)?sec(?:ond)?s?|ss?",
    "hemisphere": r"h|hem\w*|dir(?:ection)?|ref|sign|cardinal"
    r"|n_?(?:or_)?s|e_?(?:or_)?w|north_south|east_west",
}
_PART = re.compile(
    r"(?:(?P<lat_deg>lat(?:itude)?)|(?P<lon_deg>lng|lon(?:g(?:itude)?)?))?_?(?:{})(?:_\d)?".format(
        "|".join(f"(?P<{part}>{pattern})" for part, pattern in _PARTS.items())
    )
)
_MARKS = str.maketrans(dict.fromkeys("'′’", " min") | dict.fromkeys('"″”', " sec"))
_SOUTH_OR_WEST = re.compile(r"_(?:deg)?(?:s|south|w|west)(?:_|$)")
_SIXTIETHS = r"([0-5]?\d(?:[.,]\d+)?)"
_DEGREES_MINUTES = re.compile(
    rf"([-+−]?)(\d{{1,3}})(?: ?[°º:] ?| ){_SIXTIETHS}"
    rf"(?:(?: ?['′’:] ?| ){_SIXTIETHS} ?(?:[\"″”]|'')?| ?['′’])?"
)


def has_coordinates(header: list[str]) -> bool:
    return len({HEADINGS[key] for heading in header if (key := known_key(heading, HEADINGS))}) == 2


def _worded(heading: str) -> str:
    """Return a heading with the marks for minutes and seconds spelled out."""
    return heading.replace("''", '"').translate(_MARKS)


class Coordinates:
    """The columns of a table that give its places. `parts` has each axis's, as degrees, minutes and so on."""

    def __init__(self, table: InputTable) -> None:
        self._table = table
        self.parts = {axis: {"degrees": index} for axis, index in self._degree_columns().items()}
        for index in range(len(table.header)):
            if index not in self.used and (found := self._part_in(index)):
                axis, part = found
                if self.parts[axis].setdefault(part, index) != index:
                    both = " and ".join(shown(table.header[at]) for at in (self.parts[axis][part], index))
                    raise table.error(f"the columns {both} both give the {part} of {axis}. Keep one")
        self._check_the_rest()
        self._negated = {
            axis: bool(_SOUTH_OR_WEST.search(heading_key(table.header[parts["degrees"]])))
            for axis, parts in self.parts.items()
        }

    @property
    def used(self) -> set[int]:
        return {index for parts in self.parts.values() for index in parts.values()}

    def place(self, row: list[str]) -> tuple[float, float]:
        """Return a row's latitude and longitude. Raises ValueError, naming the column, for a bad cell."""
        lat, lon = (
            cells.named(axis, partial(angle, axis=axis, negated=self._negated[axis]), self._joined(axis, row))
            for axis in _WORDS
        )
        return lat, lon - 360 if lon > 180 else lon

    def _degree_columns(self) -> dict[str, int]:
        """Find each axis's first column. `x` and `y` count only if none says latitude or longitude."""
        table, keys = self._table, list(map(heading_key, self._table.header))
        by_xy = {"x", "y"} <= set(keys) and not any(re.search(r"(?:^|_)(?:lat|lon|lng)", key) for key in keys)
        # After `lat_m`, the heading `lat_s` is of seconds, and not of degrees south.
        header = [
            "" if at and key.endswith("_s") and keys[at - 1] == f"{key[:-1]}m" else _worded(heading)
            for at, (key, heading) in enumerate(zip(keys, table.header, strict=True))
        ]
        found = InputTable(table.source, table.line, header).columns(HEADINGS if by_xy else _NAMED)
        missing = {word: axis for axis in _WORDS.keys() - found.keys() for word in (axis, _WORDS[axis][-1])}
        for heading, key in zip(table.header, keys, strict=True):
            if key not in HEADINGS and (meant := nearest(key, missing, 0.82)):
                raise table.error(
                    f"unknown column {shown(heading)}. Did you mean {missing[meant]}? "
                    "Rename it, with its values in that unit, or remove it"
                )
        if missing:
            raise table.error("a table of points needs the columns lat_deg and lon_deg")
        if by_xy:
            table.warnings.append(Note(table.line, "x is taken as longitude and y as latitude, in degrees"))
        return found

    def _part_in(self, index: int) -> tuple[str, str] | None:
        """Return the axis and the part that a column gives, by its heading, its cells and its neighbour."""
        header = self._table.header
        key = heading_key(_worded(header[index]))
        follows = next((axis for axis, parts in self.parts.items() if index - 1 in parts.values()), None)
        named, lettered = _PART.fullmatch(key), self._lettered(index)
        if lettered and (not key or (named and named["hemisphere"])):
            return lettered, "hemisphere"
        if not key and follows and self._holds_sixtieths(index) and self._is_whole(index - 1):
            return follows, "seconds" if "minutes" in self.parts[follows] else "minutes"
        if not named or (key.endswith("min") and f"{key[:-3]}max" in map(heading_key, header)):
            return None
        axis = next((axis for axis in _WORDS if named[axis]), follows)
        return (axis, next(part for part in _PARTS if named[part])) if axis else None

    def _check_the_rest(self) -> None:
        """Refuse a column that is not understood, if it could move the places."""
        for index, heading in enumerate(self._table.header):
            if index in self.used:
                continue
            axis = self._lettered(index)
            if axis and "hemisphere" not in self.parts[axis]:
                unsigned = all(re.fullmatch(r"\d.*[\d°]|\d", text) for text in self._cells(axis))
                if unsigned and any(text[0].lower() in "sw" for text in self._texts(index)):
                    raise self._table.error(
                        f"the column {shown(heading)} may give the hemisphere of {axis}. "
                        f"If so, head it {axis[:3]}_hemisphere; if not, remove it"
                    )
        ends = {axis: max(parts.values()) for axis, parts in self.parts.items()}
        if all(
            at + 1 < len(self._table.header)
            and at + 1 not in self.used
            and self._is_whole(at)
            and self._holds_sixtieths(at + 1)
            for at in ends.values()
        ):
            both = " and ".join(shown(self._table.header[at + 1]) for at in ends.values())
            raise self._table.error(
                f"the columns {both} may be minutes or seconds of arc. If so, head them as in lat_min and "
                "lat_sec; if not, move them to the end"
            )

    def _texts(self, index: int) -> list[str]:
        return [row[index] for _, row in self._table.rows if row[index]]

    def _cells(self, axis: str) -> list[str]:
        return self._texts(self.parts[axis]["degrees"])

    def _lettered(self, index: int) -> str | None:
        """Return the axis whose hemispheres are all that a column holds, if there is one."""
        words = {text.lower().rstrip(".") for text in self._texts(index)}
        return next((axis for axis, sides in _SIDES.items() if words and words <= set(sides)), None)

    def _is_whole(self, index: int) -> bool:
        return all(re.fullmatch(r"[-+−]?\d+[°'′]?", text) for text in self._texts(index))

    def _holds_sixtieths(self, index: int) -> bool:
        texts = self._texts(index)
        return bool(texts) and all(re.fullmatch(_SIXTIETHS + "['′\"″]?", text) for text in texts)

    def _joined(self, axis: str, row: list[str]) -> str:
        """Return an axis's cells as the one cell that would say the same, such as `35.776 S`."""
        parts = {part: row[index] for part, index in self.parts[axis].items()}
        text = cells.without_footnotes(parts["degrees"])
        sixtieths = [parts.get(part, "").rstrip("'′’\"″” ") for part in ("minutes", "seconds")]
        if any(sixtieths):
            degrees = text.rstrip("°º ")
            whole, minutes, seconds = (
                cells.named(axis, cells.number, each)
                for each in (degrees, *(part or "0" for part in sixtieths))
            )
            if whole % 1 or (seconds and minutes % 1) or not (0 <= minutes < 60 and 0 <= seconds < 60):
                raise ValueError(
                    f"{axis} is {whole:g}° {minutes:g}′ {seconds:g}″; give whole degrees, then minutes and "
                    "seconds below 60"
                )
            text = f"{math.copysign(abs(whole) + minutes / 60 + seconds / 3600, whole):.12f}"
        if (side := parts.get("hemisphere")) is None or (not side and text.startswith(("-", "−"))):
            return text
        if side.lower().rstrip(".") not in _SIDES[axis]:
            north, _, south, _ = map(str.upper, _SIDES[axis])
            raise ValueError(
                f"the hemisphere of {axis} is {shown(side) if side else 'empty'}; write {north} or {south}"
            )
        return f"{text} {side[0]}" if text else text


def angle(text: str, axis: str, negated: bool) -> float:
    """Read degrees: -116.5, 116.5 W, W116.5, 116°30'W or -116:30. `negated` is for a heading of S or W."""
    sides, (low, high) = "".join(_SIDES[axis][::2]).upper(), _RANGES[axis]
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
