"""What a table's other columns, or a GIS file's attributes, say of each place.

Each is used, refused because it would change the result, or named in a warning.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, Literal, NamedTuple

from orbitpool.errors import InputError, nearest, shown, warn
from orbitpool.io.common import cells
from orbitpool.io.common.tables import heading_key, not_used
from orbitpool.metrics.registry import METRICS
from orbitpool.study.cloud import cloud_shares
from orbitpool.study.downlink import HEIGHT_RANGE_KM

Purpose = Literal["targets", "stations"]

_MONTHS = [f"cloud_{month.lower()}" for month in cells.MONTHS]
_CLOUD = r"cloud(?:s|y|iness)?(?:_?(?:cover(?:age)?|fraction|frac|share|probability))?"
_PERCENT = r"(?:_?(?:pct|percent|percentage))?"
_DEG = r"(?:_angle)?(?:_?deg(?:ree)?s?|_d|_de)?"
_KM_IN = {"km": 1.0, "k": 1.0, "ft": 0.0003048, "feet": 0.0003048} | dict.fromkeys(
    ("m", "metres", "meters"), 1e-3
)
_LEVEL = r"(?:_(?:a?msl|asl|above_sea_level|wgs84))?"
_HEIGHT = re.compile(
    r"(?:(?:station|site|antenna|ground|geodetic|ellipsoidal)_)?(?:alt(?:itude)?|height|elev(?:ation)?|ele|hgt|h|z)"
    rf"{_LEVEL}(?:_?(?P<unit>{'|'.join(_KM_IN)}))?{_LEVEL}"
)
_LABELS = "target|site|city|port|place|location|town|label|point|title|facility|gateway"
_PATTERNS = {
    "name": r"name|station|station_name|ground_station",
    "label": rf"(?:{_LABELS})(?:_?name)?|name_en",
    "id": rf"(?:(?:station|{_LABELS})_)?(?:id|code)",
    "weight": r"(?:(?:site|target|point)_)?weight(?:s|ing)?" + _PERCENT,
    "cloud": rf"(?:mean_|annual_)?{_CLOUD}{_PERCENT}",
    **{
        key: rf"(?:{_CLOUD}_?(?:{month}|0?{number})|{month}_{_CLOUD}){_PERCENT}"
        for number, key in enumerate(_MONTHS, 1)
        for month in [rf"{key[-3:]}(?:[a-z]{{0,3}}(?:ary|ber)|ch|il|e|y|ust|t)?"]
    },
    "min_elevation_deg": r"(?:station_)?(?:(?:min(?:imum)?|mask|cutoff)_?el(?:e(?:v(?:at(?:ion)?)?)?)?"
    rf"|(?:el(?:ev(?:ation)?)?_?|horizon_)?(?:mask|cutoff)|el(?:ev(?:ation)?)?_(?:min(?:imum)?|limit)){_DEG}"
    r"|el(?:ev(?:ation)?)?_(?:angle(?:_deg\w*)?|deg\w*)",
    "height": _HEIGHT.pattern,
}
_NAMES = ("name", "label", "id")
"""The kinds of column that can name a place, the best first."""
_USED: dict[Purpose, set[str]] = {
    "targets": {"weight", "cloud", *_MONTHS},
    "stations": {"min_elevation_deg", "height"},
}
_BOOKKEEPING = re.compile(
    r"f?id|ogc_fid|objectid(?:_1)?|gid|shape_(?:area|leng(?:th)?)|(?:stroke|fill|marker|icon|style)\w*"
    r"|tessellate|extrude|visibility|altitudemode|draworder"
)
"""Row numbers and styles, which GIS programs add of their own accord."""
_SWITCH = re.compile(r"enabled?|active|included?|use|used|in_use|on|available|operational")
_AS_WEIGHT = "If a greater value should count for more, name it weight"
_ONE_SENSOR = "All targets share the limits of [access]: set it there"
_CONSEQUENTIAL: dict[Purpose, dict[str, str]] = {
    "targets": {
        r"cloud|clear_sky": "For the cloudy share of the time, name it cloud, or cloud_jan to cloud_dec",
        r"revisit|deadline|max_gap|latency": "All targets share one limit: set it under [requirements]",
        r"(?:^|_)(?:radius|buffer)(?:_|$)": "A point has no extent: buffer it into a polygon",
        r"(?:^|_)mask(?:_|$)|off_?nadir|sun_elev|incidence|max_gsd|max_range": _ONE_SENSOR,
    },
    "stations": {
        r"mask|horizon|cutoff|(?:^|_)(?:min|max)\w*_?elev": "For one mask, name it min_elevation_deg",
        r"processing|latency|delay": "All stations share downlink.processing_min: set that",
        r"uplink|in_service|max_range": "Every station works at all times, and in both directions",
    },
}
"""Words of a heading that would change the result and cannot be honoured, and what to do instead."""
_LIKE_WEIGHT = re.compile(r"(?<!line)(?<!line_)(?<!font_)weight|priorit|importance|^wg?t$")
_EMPTY = ("", "<null>", "null", "n/a", "na", "nan", "none", "-", "—")
_MOST_MASK_DEG = 90


class Attributes(NamedTuple):
    """What is known of one point or area, besides where it is."""

    name: str = ""
    weight: float | None = None
    cloud: float | tuple[float, ...] | None = None
    height_km: float | None = None
    mask_deg: float | None = None


class AttributeTable(NamedTuple):
    """The columns of a file of places."""

    source: str
    noun: Literal["column", "attribute"]
    wheres: Sequence[str]
    """For each place, the file and the line or feature, for messages."""
    columns: Sequence[tuple[str, Mapping[int, str]]]
    """Each heading, and its cells by the place's index."""
    mark: str | None = None
    """The decimal mark, if it is known."""


def _key(heading: str) -> str:
    return heading_key(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading[:200]).replace("%", " pct"))


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> str | None:
    key = _key(heading)
    return next((meaning for meaning, pattern in _PATTERNS.items() if re.fullmatch(pattern, key)), None)


@lru_cache(maxsize=4096)
def needs_values(heading: str) -> bool:
    """Return whether a column's cells matter. Of any other, a reader need give only the heading."""
    doubted = any(_remedy(heading, purpose, set()) for purpose in _USED)
    return bool(meaning_of(heading) or _SWITCH.fullmatch(_key(heading)) or doubted)


def purpose_of(header: Sequence[str]) -> Purpose | None:
    """Return what a table's headings show it to be for, if they do."""
    keys, meanings = "_".join(map(_key, header)), set(map(meaning_of, header))
    if "min_elevation_deg" in meanings or re.search("station|gateway", keys):
        return "stations"
    return "targets" if meanings & _USED["targets"] or "target" in keys else None


def read_attributes(table: AttributeTable, purpose: Purpose) -> list[Attributes]:
    """Return each place's attributes, having accounted for every column."""
    columns = [
        (heading, {at: text for at, text in given.items() if text.lower() not in _EMPTY}, meaning_of(heading))
        for heading, given in table.columns
    ]
    labels = {meaning for _, given, meaning in columns if not all(map(str.isdecimal, given.values()))}
    labels |= {meaning for _, given, meaning in columns if given and meaning == "name"}
    naming = next((meaning for meaning in _NAMES if meaning in labels), None)
    known = {meaning for *_, meaning in columns if meaning in _USED[purpose]}
    values: dict[str, dict[int, Any]] = {}
    names: dict[int, str] = {}
    unused, is_export = (
        [],
        any(heading == "tag_h" for heading, _ in table.columns),
    )  # It holds scores, not limits.
    for heading, given, meaning in columns:
        if meaning and meaning in known:
            own = values.setdefault(meaning, {})
            if both := own.keys() & given.keys():
                raise InputError(f"{table.wheres[min(both)]}: two {table.noun}s give {meaning}. Keep one.")
            own |= _values(table, heading, given, meaning)
        elif naming and meaning == naming and given.keys() - names.keys():
            names = dict(given) | names
        elif meaning != "name" or given:
            if not (is_export and heading in METRICS):
                _refuse_if_consequential(table, heading, given, purpose, known)
            unused += [] if _BOOKKEEPING.fullmatch(heading_key(heading)) else [heading]
    if unused:
        at_sea_level = purpose == "targets" and "height" in map(meaning_of, unused)
        why = " Targets are scored at sea level." if at_sea_level else ""
        warn(f"{table.source}: {not_used(unused, table.noun)}.{why}")
    weights, clouds = _weights(table, values.get("weight")), dict(_clouds(table, values))
    heights, masks = values.get("height", {}), values.get("min_elevation_deg", {})
    return [
        Attributes(
            cells.clean_name(names.get(at, "")),
            weights.get(at),
            clouds.get(at),
            heights.get(at),
            masks.get(at),
        )
        for at in range(len(table.wheres))
    ]


def _remedy(heading: str, purpose: Purpose, known: set[str]) -> str | None:
    """Return what to do about an unused column that would change the result, or None if it would not."""
    key = _key(heading)
    if _BOOKKEEPING.fullmatch(heading_key(heading)):
        return None
    if purpose == "targets":
        if meaning_of(heading) == "min_elevation_deg":
            return _ONE_SENSOR
        like_weight = _LIKE_WEIGHT.search(key) or ("height" not in key and nearest(key, ("weight",), 0.8))
        if like_weight and "weight" not in known:
            return _AS_WEIGHT
        if "cloud" in key and known & {"cloud", *_MONTHS}:
            return None
    elif "min_elevation_deg" not in known and nearest(key, ("min_elevation_deg", "min_elevation"), 0.85):
        return "For the station's mask, in degrees, name it min_elevation_deg"
    return next((remedy for words, remedy in _CONSEQUENTIAL[purpose].items() if re.search(words, key)), None)


def _refuse_if_consequential(
    table: AttributeTable, heading: str, given: Mapping[int, str], purpose: Purpose, known: set[str]
) -> None:
    remedy = _remedy(heading, purpose, known) if given else None
    uniform = len(given) == len(table.wheres) and len(set(given.values())) == 1
    if remedy and not (uniform and remedy == _AS_WEIGHT):  # Equal weights are no weights.
        raise InputError(
            f"{table.source}: the {table.noun} {shown(heading)} would change the result, and is not "
            f"understood. {remedy}. Otherwise remove it."
        )
    if _SWITCH.fullmatch(_key(heading)) and (off := [at for at, text in given.items() if cells.is_off(text)]):
        raise InputError(
            f"{table.wheres[off[0]]}: {shown(heading)} is {shown(given[off[0]])}, and every place in a file "
            f"counts. Remove the places that should not, or the {table.noun}."
        )


def _values(table: AttributeTable, heading: str, given: Mapping[int, str], meaning: str) -> dict[int, Any]:
    read: Callable[[str], Any]
    if meaning == "weight":
        read = partial(_weight, mark=table.mark)
    elif meaning == "height":
        read = partial(_height_km, unit_km=_height_unit_km(table, heading, given), mark=table.mark)
    elif meaning == "min_elevation_deg":
        read = _mask_deg
    else:
        read = partial(_cloud, percent=_is_percent(table, heading, given))
    found = {}
    for at, text in given.items():
        try:
            found[at] = read(cells.without_footnotes(text))
        except ValueError as error:
            raise InputError(f"{table.wheres[at]}: {meaning} {error}.") from None
    return found


def _weight(text: str, mark: str | None) -> float:
    weight = cells.large_number(text.removesuffix("%"), mark) / (100 if text.endswith("%") else 1)
    if not weight >= 0:
        raise ValueError(f"is {shown(text)}; give a number from 0 up")
    return weight


def _weights(table: AttributeTable, given: dict[int, float] | None) -> dict[int, float]:
    """Return every place's weight, or none. A feature may lack one, but a table's cell may not."""
    if given is None or not (given or table.noun == "column"):
        return {}
    lacking = [at for at in range(len(table.wheres)) if at not in given]
    if lacking and table.noun == "column":
        raise InputError(f"{table.wheres[lacking[0]]}: weight is empty; fill it in.")
    if lacking:
        warn(
            f"{table.wheres[lacking[0]]} has no weight, though others have. All {len(lacking):,} such count "
            "as 1."
        )
    return dict.fromkeys(lacking, 1.0) | given


def _is_percent(table: AttributeTable, heading: str, given: Mapping[int, str]) -> bool:
    """Return whether a heading says that its numbers are percentages."""
    if not re.search("pct|percent", _key(heading)):
        return False
    bare = [text for text in given.values() if not text.endswith("%")]
    if bare and all(re.fullmatch(r"0?[.,]\d+|[01]", text) for text in bare) and set(bare) != {"0"}:
        raise InputError(
            f"{table.source}: the {table.noun} {shown(heading)} is of percentages, and none is above 1. "
            "If they are shares, take the % out of its name; if not, write % after each."
        )
    return True


def _cloud(text: str, percent: bool) -> float:
    share = cells.number(text.removesuffix("%")) / (100 if percent or text.endswith("%") else 1)
    try:
        cloud_shares(share)
    except ValueError as error:
        raise ValueError(f"is not a share: {error}") from None
    return share


def _clouds(
    table: AttributeTable, values: Mapping[str, Mapping[int, float]]
) -> Iterator[tuple[int, float | tuple[float, ...]]]:
    """Yield each place's cloud, by month if it has that. If any place has some, all must."""
    yearly, months = values.get("cloud", {}), [values.get(key, {}) for key in _MONTHS]
    for at, where in enumerate(table.wheres if yearly or any(months) else ()):
        lacking = [key for key, month in zip(_MONTHS, months, strict=True) if at not in month]
        if not lacking:
            yield at, tuple(month[at] for month in months)
        elif len(lacking) < len(_MONTHS):
            raise InputError(
                f"{where}: {lacking[0]} is missing. Give all twelve months, or one cloud for the year."
            )
        elif at in yearly:
            yield at, yearly[at]
        else:
            raise InputError(f"{where}: cloud is empty, though others have it. Give a share from 0 to 1.")


def _mask_deg(text: str) -> float:
    mask_deg = cells.number(re.sub(r"(?i) ?(?:º|deg\w*)$", "", text))
    if not 0 <= mask_deg < _MOST_MASK_DEG:
        raise ValueError(f"is {shown(text)}; give degrees from 0 to below {_MOST_MASK_DEG}")
    return mask_deg


def _height_unit_km(table: AttributeTable, heading: str, given: Mapping[int, str]) -> float:
    """Return the unit of a column of heights. With none named it is the metre, if nothing else could be."""
    key = _key(heading)
    if (parts := _HEIGHT.fullmatch(key)) and parts["unit"]:
        return _KM_IN[parts["unit"]]
    bare = (re.fullmatch(r"[-−]?(\d*)[\d., ]*", text) for text in given.values())
    sizes = [(int(each[1][:9] or 0), each[0]) for each in bare if each and re.search("[1-9]", each[0])]
    if not sizes:
        return _KM_IN["m"]
    may_be_mask = "ele" in key
    if max(sizes)[0] < (_MOST_MASK_DEG if may_be_mask else HEIGHT_RANGE_KM[1]):
        others = "min_elevation_deg for a mask, or " if may_be_mask else ""
        raise InputError(
            f"{table.source}: the {table.noun} {shown(heading)} has no unit. Name it {others}height_m or "
            "height_km."
        )
    warn(f"{table.source}: the {table.noun} {shown(heading)} is taken as the height in metres.")
    return _KM_IN["m"]


def _height_km(text: str, unit_km: float, mark: str | None) -> float:
    if own := re.fullmatch(rf"(.*\d) ?({'|'.join(_KM_IN)})", text.lower()):
        text, unit_km = own[1], _KM_IN[own[2]]
    height_km = unit_km * (cells.number(text) if unit_km == 1 else cells.large_number(text, mark))
    if not HEIGHT_RANGE_KM[0] <= height_km <= HEIGHT_RANGE_KM[1]:
        raise ValueError(f"is {height_km:,g} km, which is not on the ground; check its unit")
    return round(height_km, 9)
