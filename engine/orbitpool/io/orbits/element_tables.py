"""Tables with one orbit a row, and STK's and GMAT's reports, which have one moment a row."""

import math
import re
from bisect import bisect
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from typing import Any

from orbitpool.io.common import cells
from orbitpool.io.common.tables import InputTable
from orbitpool.io.common.text import Note
from orbitpool.io.orbits import columns as orbit_columns
from orbitpool.io.orbits.columns import NODES, STATE, Choices
from orbitpool.io.orbits.element_cells import RowReader
from orbitpool.io.orbits.element_rows import settle
from orbitpool.io.orbits.element_sets import OrbitFile
from orbitpool.io.orbits.headings import Meaning, meaning_of
from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.orbits.elements import Elements, advance
from orbitpool.orbits.frames import frame_named, known_frame
from orbitpool.study.earth import FALLBACK_EPOCH

_STK_OBJECT = re.compile(r"Satellite-([^\s:]{1,100})")
_TITLE_FRAME = re.compile(r"(?i)\b(?:teme|j2000|eme2000|icrf|gcrf|ecef|itrf\d*|earth.fixed)\b")
_SAME_SATELLITE_DEG = 1.0
_FREE_TEXTS = ("name", "spacecraft", "flags")


def read_table(table: InputTable, body: Body, choices: Choices, fleet: bool) -> OrbitFile:
    """Each good row's line and settings, and how the columns were taken. Bad rows go to `table.skipped`."""
    _drop_footnotes(table)
    found = orbit_columns.meanings(table, choices, body is EARTH, fleet)
    orbit_columns.check(table, found, choices, fleet)
    for index in orbit_columns.idle_columns(found, fleet):
        del found[index]
    owners = dict.fromkeys(each.owner for each in found.values() if each.owner and each.name != "epoch")
    rows = []
    for owner in owners or [""]:
        own = {at: each for at, each in found.items() if each.owner in ("", owner) or each.name == "epoch"}
        rows += _rows(table, own, body, fleet, owner)
    return OrbitFile(rows=rows, columns=orbit_columns.described(table, found))


def _drop_footnotes(table: InputTable) -> None:
    """Clean the cells of a table that was copied from a web page. Names alone do not show it to be one."""
    cleaned = [(line, list(map(cells.without_footnotes, row))) for line, row in table.rows]
    texts = {
        at
        for at, heading in enumerate(table.header)
        if (each := meaning_of(heading)) and each.name in _FREE_TEXTS
    }
    for (_, old), (_, new) in zip(table.rows, cleaned, strict=True):
        if old != new and any(old[at] != new[at] for at in range(len(table.header)) if at not in texts):
            table.rows = cleaned
            return


def _rows(
    table: InputTable, found: Mapping[int, Meaning], body: Body, fleet: bool, owner: str
) -> list[tuple[int, dict[str, Any]]]:
    reader, names = RowReader(table, found, fleet), {each.name for each in found.values()}
    tool = max(each.tool for each in found.values())
    implied = _implied(table, found, tool)
    any_day = cache(lambda: min(reader.dates(table), default=FALLBACK_EPOCH))
    last_node = max((index for index, each in found.items() if each.name in NODES), default=-1)
    starts = [caption.line for caption in table.captions] if tool == "STK" else []
    titles = [table.title, *(caption.reason for caption in table.captions)]
    rows: list[tuple[int, dict[str, Any]]] = []
    latest: dict[object, dict[str, Any]] = {}
    doubts: dict[str, int] = {}
    later = []
    for position, (line, row) in enumerate(table.rows, 1):
        try:
            values = implied | reader.read(row)
            block = bisect(starts, line)
            satellite = (block, values.get("name"))
            before = latest.get(satellite)
            if tool and before and _is_later(values, before):
                later.append(line)
                latest[satellite] = values
                continue
            label = _STK_OBJECT.search(titles[block]) if tool == "STK" else None
            values["name"] = (
                values.get("name") or cells.clean_name(label[1] if label else owner) or str(position)
            )
            if "date" in names and not fleet and not values.keys() & {"date", "epoch"}:
                values["any_day"] = any_day()
            a_moment = values.get("elements") or values.keys() >= STATE
            cut_short = table.cut_short.get(line, math.inf) <= last_node < len(table.header) - 1
            settle(values, names, body, fleet or cut_short)
        except ValueError as error:
            table.skipped.append(Note(line, str(error).rstrip(".")))
            continue
        latest[satellite] = values
        if a_moment and before and _is_later(values, before) and _flies_to(before, values):
            later.append(line)
            continue
        rows.append((line, values))
        for doubt in reader.doubts:
            doubts.setdefault(doubt, line)
    table.warnings += [Note(line, doubt) for doubt, line in doubts.items()]
    if later:
        reason = f"rows that follow a satellite through time ({len(later):,} from here) are not used"
        table.warnings.append(Note(later[0], f"{reason}; if they are different satellites, name each"))
    return rows


def _implied(table: InputTable, found: Mapping[int, Meaning], tool: str) -> dict[str, Any]:
    """Return the `frame` and `elements` that the headings or a report's title imply. Warn of guesses."""
    names = {each.name for each in found.values()}
    frames = {each.frame for each in found.values() if each.frame}
    kinds = {each.osculating for each in found.values() if each.osculating is not None}
    if tool == "STK":
        title = re.sub(r"(?i)(true|mean|teme) of (date|epoch)", r"\1of\2", _STK_OBJECT.sub("", table.title))
        words = re.findall(r"\w+", title)
        odd = {word for word in words if re.fullmatch(r"(?i)\w+ofepoch|b1950|\w*ecliptic\w*", word)}
        frames = frames or odd or set(filter(None, map(known_frame, words)))
        if re.search(r"(?i)kozai", title):
            raise table.error("Kozai's mean elements are not read. Report osculating ones, or a TLE")
        kinds = kinds or ({False} if re.search(r"(?i)\b(?:brouwer|mean)\b", title) else set())
    elif not tool:
        frames, kinds = _titled(table, names, frames, kinds)
    if len(frames) > 1 or len(kinds) > 1:
        raise table.error("the columns mix frames, or mean and osculating elements. Keep one set")
    try:
        frame = frame_named(frames.pop()) if frames else None
    except ValueError as error:
        raise table.error(str(error)) from None
    osculating = kinds.pop() if kinds else bool(tool)
    if tool and not names >= {"frame", "elements"}:
        frame = frame or "j2000"
        kind = "osculating" if osculating else "mean"
        reason = f"these are {tool}'s headings, so the orbits are taken as {kind}, in {frame.upper()}"
        table.warnings.append(Note(table.line, f"{reason}; the columns elements and frame can say otherwise"))
    elif names >= STATE and not frame and "frame" not in names:
        reason = "no frame is named, so the states are taken as TEME; add a column frame for j2000 or ecef"
        table.warnings.append(Note(table.line, reason))
    return {"frame": frame or "teme", "elements": osculating}


def _titled(
    table: InputTable, names: set[str], frames: set[str], kinds: set[bool]
) -> tuple[set[str], set[bool]]:
    """Return `frames` and `kinds`, taking from the table's title any that no heading or column gives."""
    said = []
    if not frames and "frame" not in names:
        frames = set(filter(None, map(known_frame, _TITLE_FRAME.findall(table.title))))
        said += [f"in {frame.upper()}" for frame in frames - {"teme"}]
    if not kinds and "elements" not in names and re.search(r"(?i)(?<!not )\bosculating\b", table.title):
        kinds, said = {True}, ["osculating", *said]
    if said:
        reason = f"by the title, the orbits are taken as {', '.join(said)}"
        table.warnings.append(Note(table.line, f"{reason}; the columns elements and frame can say otherwise"))
    return frames, kinds


def _is_later(row: dict[str, Any], before: dict[str, Any]) -> bool:
    return "epoch" in row and "epoch" in before and row["epoch"] > before["epoch"]


def _flies_to(before: dict[str, Any], row: dict[str, Any]) -> bool:
    first, second = (Elements(*map(each.__getitem__, Elements._fields)) for each in (before, row))
    return max(apart_deg(first, before["epoch"], second, row["epoch"])) < _SAME_SATELLITE_DEG


def apart_deg(first: Elements, then: datetime, second: Elements, now: datetime) -> tuple[float, float]:
    """Return the angles between two orbits at the second's epoch: between planes, and along track."""
    first = advance(first, (now - then).total_seconds())
    one, two = math.radians(first.i_deg), math.radians(second.i_deg)
    node_deg = math.remainder(second.raan_deg - first.raan_deg, 360)
    cosine = math.cos(one) * math.cos(two) + math.sin(one) * math.sin(two) * math.cos(math.radians(node_deg))
    phase_deg = sum(second[4:]) - sum(first[4:]) + node_deg * math.cos(one)
    return math.degrees(math.acos(min(max(cosine, -1), 1))), abs(math.remainder(phase_deg, 360))
