"""Orbit mean-elements messages (CCSDS 502.0) as CSV, JSON, XML and KVN."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any
from xml.parsers import expat

from orbitpool.errors import InputError
from orbitpool.io.common import cells
from orbitpool.io.common.tables import Column, InputTable, heading_key
from orbitpool.io.common.text import (
    MAX_DEPTH,
    Note,
    check_count,
    check_json_size,
    parse_json,
    shown,
    too_deep,
)
from orbitpool.io.orbits.element_sets import OrbitFile, possible
from orbitpool.io.orbits.tle import catalogue_number, designator
from orbitpool.orbits.fleet import ElementSet

Record = tuple[int, Mapping[str, str]]
"""The line on which a message starts, and its keywords."""

_ELEMENTS = (
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
)
_EXPECTED = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP", "SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "1", "2", "3", "SGP", "SGP4", "0.0"),
}
_KEYWORDS = frozenset(
    ("OBJECT_NAME", "OBJECT_ID", "EPOCH", "NORAD_CAT_ID", "BSTAR", "REF_FRAME_EPOCH", *_ELEMENTS, *_EXPECTED)
)
_STANDARD = _KEYWORDS | frozenset(
    """CCSDS_OMM_VERS COMMENT CLASSIFICATION CREATION_DATE ORIGINATOR MESSAGE_ID SEMI_MAJOR_AXIS GM
    CLASSIFICATION_TYPE ELEMENT_SET_NO REV_AT_EPOCH MEAN_MOTION_DOT MEAN_MOTION_DDOT SEMIMAJOR_AXIS PERIOD
    APOAPSIS PERIAPSIS OBJECT_TYPE RCS_SIZE COUNTRY_CODE LAUNCH_DATE SITE FILE GP_ID
    TLE_LINE0 TLE_LINE1 TLE_LINE2 RMS DATA_SOURCE""".split()  # noqa: SIM905
)
"""What the standard, CelesTrak and Space-Track write of every object. The rest of it moves no orbit."""
_COVARIANCE = re.compile(r"C[XYZ](?:_DOT)?_[XYZ](?:_DOT)?|COV_REF_FRAME")
HEADINGS = {keyword.lower(): keyword for keyword in _KEYWORDS}

_DESIGNATOR = re.compile(r"(\d{4}|\d\d)-?(\d{3}) ?([A-Z]{0,3})", re.ASCII)
_KVN_START = re.compile(r"^[^\S\n]*(?:CCSDS_OMM_VERS|MEAN_MOTION)[^\S\n]*=", re.MULTILINE | re.IGNORECASE)
_BETWEEN_ITEMS = re.compile(r"[\s,\[\]]*")


def element_sets(records: Iterable[Record], source: str, day_first: bool | None = None) -> OrbitFile:
    found = OrbitFile()
    for count, (line, record) in enumerate(records, 1):
        check_count(count, source)
        try:
            found.sets.append((line, _element_set(record, day_first)))
        except ValueError as error:
            name = record.get("OBJECT_NAME") or record.get("NORAD_CAT_ID")
            found.skipped.append(Note(line, f"object {shown(name) if name else count}: {error}"))
            continue
        if others := record.keys() - _STANDARD:
            found.extras[len(found.sets) - 1] = {
                key: value
                for key, value in record.items()
                if key in others and not _COVARIANCE.fullmatch(key)
            }
    return found


@lru_cache(maxsize=1024)
def _keyword(key: str) -> str:
    """Return a key in capitals if it is a standard one, and otherwise as the user wrote it."""
    own = re.sub(r"(?i)^USER_DEFINED_", "", key)
    if (capitals := own.upper()) not in _STANDARD:
        return own
    return key if own != key and capitals in _KEYWORDS else capitals


def _element_set(record: Mapping[str, str], day_first: bool | None) -> ElementSet:
    for keyword, allowed in _EXPECTED.items():
        if (value := record.get(keyword)) and value.upper() not in allowed:
            raise ValueError(
                f"{keyword} is {shown(value)}; only SGP4 sets, with {allowed[0]} there, can be read"
            )
    if record.get("REF_FRAME_EPOCH", "")[:10] not in ("", record.get("EPOCH", "")[:10]):
        raise ValueError(
            "REF_FRAME_EPOCH is not the set's own epoch; only SGP4 sets, in TEME of date, can be read"
        )
    motion, e, i, raan, argp, anomaly = [
        cells.named(key, cells.number, record.get(key, "")) for key in _ELEMENTS
    ]
    number = cells.named("NORAD_CAT_ID", _catalogue_number, record.get("NORAD_CAT_ID") or "0")
    return possible(
        ElementSet(
            cells.clean_name(cells.unguarded(record.get("OBJECT_NAME", ""))),
            cells.named("EPOCH", partial(cells.moment, day_first=day_first), record.get("EPOCH", "")),
            *(motion, e, i, raan, argp, anomaly),
            bstar=cells.named("BSTAR", cells.number, record.get("BSTAR") or "0"),
            number=number,
            designator=_designator(record.get("OBJECT_ID", "")),
        )
    )


def _catalogue_number(text: str) -> int:
    with suppress(ValueError):
        return catalogue_number(text)
    value = cells.large_number(text, "," if text[-4:-3] == "." else ".")
    if not (value.is_integer() and 0 <= value < 1e9):
        raise ValueError(f"is {shown(text)}; write a whole number of up to nine digits")
    return int(value)


def _designator(text: str) -> str:
    match = _DESIGNATOR.fullmatch(text.upper())
    return designator(*match.groups()) if match else ""


def is_standard(heading: str) -> bool:
    return heading_key(heading).upper() in _STANDARD


def from_table(table: InputTable) -> OrbitFile:
    columns = table.columns(HEADINGS)
    if missing := [keyword for keyword in ("EPOCH", *_ELEMENTS) if keyword not in columns]:
        raise table.error(
            f"the OMM header lacks {', '.join(missing)}. Download the file again with every column"
        )
    others = {
        heading or f"no. {index + 1}": index
        for index, heading in enumerate(table.header)
        if index not in columns.values()
        and not is_standard(heading)
        and (heading or any(row[index] for _, row in table.rows))
    }
    read = (columns | others).items()
    records = ((line, {key: row[index] for key, index in read}) for line, row in table.rows)
    day_first = cells.day_comes_first(row[columns["EPOCH"]] for _, row in table.rows)
    found = element_sets(records, table.source, day_first)
    used = {index: keyword for keyword, index in columns.items()}
    found.columns = [
        Column(heading, used.get(index)) for index, heading in enumerate(table.header) if heading
    ]
    if any(cells.has_short_year(row[columns["EPOCH"]]) for _, row in table.rows[:1]):
        found.warnings.append(Note(table.line, cells.SHORT_YEAR))
    if found.sets and all(row[columns["EPOCH"]].count(":") < 2 for _, row in table.rows):
        reason = "the epochs have no seconds, which moves the satellites; use the file as downloaded"
        found.warnings.append(Note(table.line, reason))
    return found


def json_records(text: str, source: str) -> Iterator[Record]:
    """Messages from one object, a list, several of either in a row, or a list inside an object."""
    return ((line, message) for line, item in json_items(text, source) for message in _messages(item))


def json_items(text: str, source: str) -> Iterator[tuple[int, Any]]:
    """Yield the values of a JSON text with their lines, flattening outer lists. Numbers stay as text."""
    check_json_size(text, source)
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    line, counted, position, depth = 1, 0, 0, 0
    while True:
        gap = _BETWEEN_ITEMS.match(text, position)
        assert gap
        depth += gap[0].count("[") - gap[0].count("]")
        if depth > MAX_DEPTH:
            raise too_deep(source)
        start = gap.end()
        if start == len(text):
            break
        line, counted = line + text.count("\n", counted, start), start
        try:
            item, position = decoder.raw_decode(text, start)
        except (ValueError, RecursionError):
            # Parsing from here, with the lines before it blanked, raises the message for this place.
            parse_json("\n" * (line - 1) + text[start:], source)
            raise too_deep(source) from None
        yield line, item
    if depth:
        raise InputError(
            f"{source}, line {line}: the JSON list is never closed. Download the whole file again."
        )


def _messages(item: Any) -> Iterator[dict[str, str]]:
    if not isinstance(item, dict):
        yield {}
        return
    parts = (part for part in item.values() if isinstance(part, dict))  # As brahe groups the keywords.
    message = {key: value for part in (*parts, item) for key, value in _keywords(part).items()}
    lists = [] if "MEAN_MOTION" in message else [value for value in item.values() if isinstance(value, list)]
    inner = [_keywords(entry) for entries in lists for entry in entries if isinstance(entry, dict)]
    yield from inner if any(each.keys() & _KEYWORDS for each in inner) else [message]


def _keywords(item: dict[str, Any]) -> dict[str, str]:
    return {
        keyword: value.strip()
        if isinstance(value, str)
        else str(value)[:20]
        if isinstance(value, bool)
        else type(value).__name__
        for key, value in item.items()
        if value is not None and ((keyword := _keyword(key)) in _KEYWORDS or not isinstance(value, dict))
    }


def xml_records(text: str, source: str, kinds: tuple[str, ...] = ("OMM",)) -> list[Record]:
    """Messages at any depth and in any namespace, each with the first value of every keyword.

    A document type, and so any entity, is refused.
    """
    records: list[tuple[int, dict[str, str]]] = []
    open_tags: list[str] = []
    pieces: list[str] = []
    unit = leaf = ""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    stripped = text.lstrip()
    lines_before = text.count("\n", 0, len(text) - len(stripped))

    def inside() -> bool:
        return any(kind in open_tags for kind in kinds)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal unit, leaf
        unit = f" [{attributes['units']}]" if "units" in attributes and "OMM" not in kinds else ""
        open_tags.append(tag := tag.rpartition(":")[2].upper())
        leaf = _keyword(f"USER_DEFINED_{attributes['parameter']}") if "parameter" in attributes else tag
        pieces.clear()
        if len(open_tags) > MAX_DEPTH:
            raise too_deep(source)
        if tag in kinds or (tag == "SEGMENT" and inside() and records[-1][1].keys() & _KEYWORDS):
            records.append((parser.CurrentLineNumber + lines_before, {}))
            check_count(len(records), source)

    def end(_: str) -> None:
        nonlocal leaf
        open_tags.pop()
        if leaf and inside() and ((value := "".join(pieces).strip()) or leaf in _KEYWORDS):
            records[-1][1].setdefault(leaf, value + unit)
        leaf = ""

    def refuse(*_: object) -> None:
        raise InputError(
            f"{source}, line {parser.CurrentLineNumber + lines_before}: XML with a DOCTYPE or entities is "
            "refused. Remove the declaration; an orbit message needs none."
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, refuse
    try:
        parser.Parse(stripped.encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{source}, line {error.lineno + lines_before}: this is not valid XML "
            f"({expat.ErrorString(error.code)}). Mend it, or download it again."
        ) from None
    return list(records)


def is_kvn(text: str) -> bool:
    return _KVN_START.search(text) is not None


def kvn_records(text: str) -> Iterator[Record]:
    """Yield the messages of a KVN text. Each ends at the next version line, or at a repeated keyword."""
    start, record = 1, dict[str, str]()
    for number, line in enumerate(text.split("\n"), 1):
        key, equals, value = line.partition("=")
        key = _keyword(key.strip()[:100])
        if key not in _KEYWORDS and key != "CCSDS_OMM_VERS":
            if equals and record and key not in _STANDARD and re.fullmatch(r"\w+", key):
                record[key] = value.partition("[")[0].strip()
            continue
        if not equals:
            continue
        if record and (key in record or key == "CCSDS_OMM_VERS"):
            yield start, record
            record = {}
        if not record:
            start = number
        record[key] = (value if key == "OBJECT_NAME" else value.partition("[")[0]).strip()  # Less its [unit].
    if record:
        yield start, record
