"""Orbits inside something else: TLE lines in JSON or in a table's cells, and a table's rows as JSON."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from orbitpool.io.common.tables import MAX_COLUMNS, Column, InputTable, heading_key
from orbitpool.io.common.text import MAX_CELLS, MAX_DEPTH, Note, check_count, too_deep, too_many_cells
from orbitpool.io.orbits.element_cells import FLAG_SEPARATOR
from orbitpool.io.orbits.element_sets import OrbitFile
from orbitpool.io.orbits.headings import meaning_of
from orbitpool.io.orbits.tle import has_tles, read_tles

TLE_HEADINGS = tuple(
    f"{word}{gap}{n}" for word in ("tle", "line", "tle_line") for gap in ("", "_") for n in "012"
)
_NAME_KEY = re.compile(r"(?:object|sat|satellite)?_?name|(?:tle|line|tle_line)_?0|title")
_IN_THE_LINES = re.compile(
    r"(?:norad|sat|satellite|catalog)_?(?:cat_)?(?:id|no|number)?_?id|norad|epoch|object_id"
)
"""Keys that only repeat what a TLE's lines say."""

Item = tuple[int, Any]
"""A line number, and the JSON value that starts there."""


def tles_in(items: Iterable[Item], source: str) -> OrbitFile:
    """The element sets whose lines are among the strings of these values, at any depth."""
    lines = [(line, *each) for line, item in items for each in _tle_lines(item, "", {}, 0, source)]
    found = read_tles("\n".join(text for _, text, _ in lines), source)
    return OrbitFile(
        extras={place: lines[at - 1][2] for place, (at, _) in enumerate(found.sets) if lines[at - 1][2]},
        sets=[(lines[at - 1][0], item) for at, item in found.sets],
        skipped=[Note(lines[at - 1][0], reason) for at, reason in found.skipped],
        warnings=[Note(lines[at - 1][0], reason) for at, reason in found.warnings],
    )


def _tle_lines(
    item: Any, name: str, extras: dict[str, str], depth: int, source: str
) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield each line of a TLE, with the other values of the objects that hold it."""
    if depth > MAX_DEPTH:
        raise too_deep(source)
    if not isinstance(item, dict | list):
        item = [item]
    pairs = list(item.items()) if isinstance(item, dict) else [("", value) for value in item]
    texts = [(heading_key(key), value) for key, value in pairs if isinstance(value, str)]
    name = next((" ".join(value.split()) for key, value in texts if value and _NAME_KEY.fullmatch(key)), name)
    if isinstance(item, list):
        own = [text for _, text in texts] if any(has_tles(text) for _, text in texts) else []
    else:
        own = sorted(text.strip() for key, text in texts if has_tles(text) or _is_line_key(key))
    extras = extras | {
        key: str(value).strip()
        for key, value in pairs
        if key
        and isinstance(value, str | bool)
        and not (
            has_tles(str(value)) or _is_line_key(heading_key(key)) or _NAME_KEY.fullmatch(heading_key(key))
        )
        and not _IN_THE_LINES.fullmatch(heading_key(key))
    }
    lines = [line for text in own for line in text.splitlines() if line.strip()]
    if name and lines and has_tles(lines[0]):
        yield "0 " + name.removeprefix("0 "), {}
    yield from ((line, extras) for line in lines)
    for key, value in pairs:
        if isinstance(value, dict | list):
            yield from _tle_lines(
                value, name or (key if key.lower() != "tle" and depth else ""), extras, depth + 1, source
            )


def _is_line_key(key: str) -> bool:
    return key in TLE_HEADINGS and key[-1] != "0"


def tle_columns(table: InputTable) -> OrbitFile | None:
    """The element sets of a table that has a column for each line."""
    keys = list(map(heading_key, table.header))
    if sum(map(_is_line_key, keys)) < 2:
        return None
    found = tles_in(
        ((line, dict(zip(table.header, row, strict=False))) for line, row in table.rows), table.source
    )
    found.columns = [
        Column(
            heading,
            f"TLE line {key[-1]}" if _is_line_key(key) else "name" if _NAME_KEY.fullmatch(key) else None,
        )
        for heading, key in zip(table.header, keys, strict=True)
    ]
    return found


def json_table(items: list[Item], source: str) -> InputTable | None:
    """Make a table of JSON objects whose keys are column headings, such as `launches --json` prints."""
    if len(items) == 1 and isinstance(outer := items[0][1], dict):
        inner = next((outer[key] for key in ("launches", "offers", "planes") if key in outer), None)
        items = [(items[0][0], each) for each in inner] if isinstance(inner, list) else items
    check_count(len(items), source)
    if not all(isinstance(item, dict) for _, item in items):
        return None
    header = list(dict.fromkeys(key for _, item in items for key in item))
    if len(header) > MAX_COLUMNS or sum(meaning_of(key) is not None for key in header) < 2:
        return None
    if len(header) * len(items) > MAX_CELLS:
        raise too_many_cells(source)
    return InputTable(
        source, 1, header, [(line, [_text(item.get(key)) for key in header]) for line, item in items]
    )


def _text(value: Any) -> str:
    if isinstance(value, list):
        return FLAG_SEPARATOR.join(each for each in value if isinstance(each, str))
    if isinstance(value, str) and re.fullmatch(r"-?\d+\.\d{3}", value):
        return value + "0"  # JSON marks no thousands.
    return "" if value is None else "an object" if isinstance(value, dict) else str(value).strip()
