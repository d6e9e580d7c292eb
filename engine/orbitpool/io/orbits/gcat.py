"""The satellite tables of GCAT, Jonathan McDowell's General Catalog of Artificial Space Objects, as launches.

They give each object's perigee, apogee and inclination, and no node.
"""

from dataclasses import replace
from datetime import datetime

from orbitpool.io.common import cells
from orbitpool.io.common.tables import Column, InputTable, heading_key, not_used
from orbitpool.io.common.text import Note, shown
from orbitpool.io.orbits import quotes
from orbitpool.io.orbits.element_rows import unknown_node
from orbitpool.io.orbits.element_sets import OrbitFile, drag_free_set, possible
from orbitpool.io.orbits.grouping import group_launches
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import ElementSet

_NEEDED = {
    "name": "name",
    "ldate": "launch date",
    "perigee": "perigee",
    "apogee": "apogee",
    "inc": "inclination",
}
_USED = _NEEDED | {
    "piece": "designator",
    "launch_tag": "launch",
    "type": "payload or debris",
    "primary": "body",
}


def is_gcat(table: InputTable) -> bool:
    keys = set(map(heading_key, table.header))
    return keys >= _NEEDED.keys() and bool(keys & {"jcat", "piece", "launch_tag"})


def read_gcat(table: InputTable, fleet: bool) -> OrbitFile:
    """Return a launch for each distinct orbit of each designator, with an unknown node."""
    if fleet:
        raise table.error(
            "GCAT gives no node, so it cannot place a fleet. Give these satellites' TLEs or OMMs"
        )
    keys, sets = list(map(heading_key, table.header)), []
    for line, row in table.rows:
        try:
            sets.append(_object(dict(zip(keys, row, strict=False))))
        except ValueError as error:
            table.skipped.append(Note(line, str(error)))
    found = OrbitFile(
        columns=[Column(each, _USED.get(key)) for each, key in zip(table.header, keys, strict=True)]
    )
    for launch in group_launches(sets):
        placed = {"epoch": None, "date": launch.epoch, **unknown_node(launch.name)}
        found.rows.append((table.line, dict(launch) | placed))
    if unused := [column.heading for column in found.columns if column.meaning is None and column.heading]:
        found.warnings.append(Note(table.line, not_used(unused)))
    return found


def _object(row: dict[str, str]) -> ElementSet:
    if row.get("primary", "Earth").lower() != "earth":
        raise ValueError(f"{shown(row['name'])} is not in an orbit of Earth")
    perigee, apogee, i_deg = (
        cells.named(_USED[key], cells.number, row[key].rstrip("?")) for key in ("perigee", "apogee", "inc")
    )
    if not 0 < perigee <= apogee:
        raise ValueError(f"{shown(row['name'])} has no closed orbit above the ground")
    a_km = EARTH.radius_km + (perigee + apogee) / 2
    if (e := (apogee - perigee) / (2 * a_km)) > 0.01:
        raise ValueError(
            f"{shown(row['name'])} is on an ellipse, and GCAT does not say where its perigee lies"
        )
    name = cells.clean_name(row["name"]) + ("" if row.get("type", "P").startswith("P") else " DEB")
    item = drag_free_set(name, Elements(a_km, e, i_deg, 0, 0, 0), cells.named("LDate", _day, row["ldate"]), 0)
    return possible(replace(item, designator=row.get("launch_tag") or row.get("piece", "")))


def _day(text: str) -> datetime:
    return quotes.window(text.rstrip("?"))[0]
