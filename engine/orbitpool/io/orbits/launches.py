"""Launch lists: from any orbit file or a quote, and back to a table."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from orbitpool.errors import InputError
from orbitpool.io.common.cells import hours, unmistakable
from orbitpool.io.common.tables import Column, write_table
from orbitpool.io.common.text import Note, read_bytes, shown
from orbitpool.io.orbits.columns import Choices
from orbitpool.io.orbits.element_cells import FLAG_SEPARATOR, LARGE
from orbitpool.io.orbits.element_sets import OrbitFile
from orbitpool.io.orbits.files import nothing_read, parse_orbits
from orbitpool.io.orbits.grouping import UniqueNames, group_launches
from orbitpool.orbits.bodies import EARTH
from orbitpool.study.inputs import LOCAL_TIME_KEYS, Launch
from orbitpool.study.messages import explain, reasons

_ALWAYS_WRITTEN = ("name", "a_km", "e", "i_deg", "raan_deg", "argp_deg")


@dataclass(frozen=True)
class LaunchList:
    objects: int
    """How many element sets or rows were read."""
    launches: tuple[Launch, ...]
    skipped: list[Note]
    warnings: list[Note]
    columns: tuple[Column, ...] = ()
    """How each column was taken, if the file is a table."""


def read_launches(path: str | Path) -> LaunchList:
    return parse_launches(read_bytes(path), str(path))


def parse_launches(data: bytes | str, source: str, columns: Choices | None = None) -> LaunchList:
    """The launches in any orbit file. Element sets are grouped; a table's rows are taken as given.

    `columns` says what a table's headings mean, as `{"Tilt": "i_deg", "Slot": "ignore"}`.
    """
    found = parse_orbits(data, source, columns=columns)
    launches = group_launches([item for _, item in found.sets]) if found.sets else _row_launches(found)
    if not launches:
        raise nothing_read(found.skipped, source, found.columns)
    objects = sum(launch.objects for launch in launches)
    return LaunchList(
        objects, tuple(launches), sorted(found.skipped), sorted(found.warnings), tuple(found.columns)
    )


def _row_launches(found: OrbitFile) -> list[Launch]:
    names = UniqueNames(row["name"] for _, row in found.rows)
    launches = []
    for line, row in found.rows:
        try:
            launch = Launch.model_validate({key: row[key] for key in row if key in Launch.model_fields})
        except ValidationError as error:
            found.skipped.append(Note(line, reasons(error)))
            continue
        if (name := names.take(launch.name)) != launch.name:
            found.warnings.append(
                Note(line, f"the name {shown(launch.name)} is taken, so this is {shown(name)}")
            )
            launch = launch.changed(name=name)
        launches.append(launch)
    return launches


def launch_table(launches: Iterable[Launch]) -> str:
    """CSV that reads back to the same launches. Columns that hold only defaults are left out.

    `SSO` and a local time stand in place of the angles that they give, so that the table can be edited.
    """
    rows = [_table_row(launch) for launch in launches]
    keys = [
        key
        for key, field in Launch.model_fields.items()
        if key in _ALWAYS_WRITTEN or any(row[key] != field.default for row in rows)
    ]
    for row in rows:
        row["flags"] = FLAG_SEPARATOR.join(row["flags"])
        row |= {key: unmistakable(row[key]) for key in LARGE - {*_ALWAYS_WRITTEN} if row.get(key)}
    return write_table(keys, ([row[key] for key in keys] for row in rows))


def _table_row(launch: Launch) -> dict[str, Any]:
    row: dict[str, Any] = dict(launch) | dict.fromkeys(launch.derived_keys)
    if launch.sun_synchronous:
        row |= {"i_deg": "SSO" if row["i_deg"] is None else f"{row['i_deg']} SSO", "sun_synchronous": None}
    return row | {key: _time_cell(row[key]) for key in LOCAL_TIME_KEYS if row[key] is not None}


def _time_cell(time_h: float) -> str:
    """Write a local time as HH:MM if that is exact, or else with too many decimals to pass for minutes."""
    text = "{:02}:{:02}".format(*divmod(round(60 * time_h), 60))
    return text if hours(text) == time_h else f"{time_h:020.17f}"


def quoted_launch(
    name: str,
    altitude_km: float,
    epoch: datetime,
    *,
    i_deg: float | None = None,
    raan_deg: float = 0.0,
    local_time_h: float | None = None,
    descending: bool = False,
) -> Launch:
    """A circular orbit as a broker quotes it: by inclination and node, or by the local time of a node.

    With a local time and no inclination the orbit is Sun-synchronous.
    """
    source = f"Launch {shown(name)}"
    if not altitude_km > 0:
        raise InputError(f"{source}: the altitude is {altitude_km:g} km; give one above 0.")
    values: dict[str, Any] = {"name": name, "a_km": EARTH.radius_km + altitude_km, "epoch": epoch}
    if local_time_h is None and i_deg is None:
        raise InputError(f"{source}: give an inclination, or a local time for a Sun-synchronous orbit.")
    if local_time_h is not None and not 0 <= local_time_h <= 24:
        raise InputError(f"{source}: the local time is {local_time_h:g}; give one from 0 to 24 hours.")
    try:
        if local_time_h is None:
            return Launch.model_validate(values | {"i_deg": i_deg, "raan_deg": raan_deg})
        values |= {"sun_synchronous": True} if i_deg is None else {"i_deg": i_deg}
        return Launch.model_validate(values | {"ltdn_h" if descending else "ltan_h": local_time_h})
    except ValidationError as error:
        raise explain(error, source) from None
