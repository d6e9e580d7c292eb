"""Tables with one orbit a row."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from orbitpool.io import cells
from orbitpool.io.tables import Table
from orbitpool.io.text import Note
from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.orbits.repeat import repeating_a_km

_ALSO_HEADED = {
    "name": ("launch", "launch_name", "object_name", "satellite_name"),
    "a_km": ("a", "sma", "sma_km", "semi_major_axis", "semi_major_axis_km", "semimajor_axis_km"),
    "altitude_km": ("altitude", "alt_km"),
    "perigee_km": ("perigee_altitude_km",),
    "apogee_km": ("apogee_altitude_km",),
    "e": ("ecc", "eccentricity"),
    "i_deg": ("i", "inc", "inc_deg", "inclination", "inclination_deg"),
    "raan_deg": ("raan", "node_deg", "ra_of_asc_node"),
    "argp_deg": (
        "argp",
        "aop",
        "aop_deg",
        "argument_of_perigee",
        "argument_of_perigee_deg",
        "arg_of_pericenter",
    ),
    "mean_anomaly_deg": ("mean_anomaly", "ma_deg", "m_deg"),
    "ltan_h": ("ltan",),
    "ltdn_h": ("ltdn",),
    "satellites": ("sats",),
    "epoch": ("epoch_utc",),
    "date": ("launch_date", "date_utc", "launch_date_utc"),
    "capacity_kg": (),
    "price_usd_kg": (),
    "min_booking_usd": (),
    "required": ("must_use",),
    "enabled": (),
    "objects": (),
    "flags": (),
    "dv_m_s": (),
    "repeat": ("repeat_cycle",),
    "spacecraft": (),
    "booked": ("seats_booked",),
    "min_seats": (),
}
HEADINGS = {heading: name for name, others in _ALSO_HEADED.items() for heading in (name, *others)}
_MARS_HEADINGS = HEADINGS | {"centre": "centre", "radios": "radios"}
FLAG_SEPARATOR = " | "
MONEY = ("price_usd_kg", "min_booking_usd")

_SMALL = ("e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
_LARGE = (
    "a_km",
    "altitude_km",
    "perigee_km",
    "apogee_km",
    "satellites",
    "objects",
    "dv_m_s",
    "capacity_kg",
    "booked",
    "min_seats",
)
_AGREEMENT_KM = 1.0
_AGREEMENT_H = 1 / 60


def read_rows(table: Table, body: Body) -> list[tuple[int, dict[str, Any]]]:
    """Each good row's line and settings. Bad rows are added to `table.skipped`."""
    columns = table.columns(HEADINGS if body is EARTH else _MARS_HEADINGS)
    _check_header(table, set(columns))

    def texts(*names: str) -> list[str]:
        return [row[columns[name]] for name in names if name in columns for _, row in table.rows]

    mark = cells.decimal_mark(texts(*_SMALL), texts(*_LARGE, *MONEY))
    day_first = cells.day_comes_first(texts("epoch", "date"))
    readers: dict[str, Callable[[str], Any]] = {
        "name": lambda text: cells.clean_name(cells.unguarded(text)),
        **dict.fromkeys(("centre", "radios", "repeat", "spacecraft"), cells.unguarded),
        "flags": lambda text: tuple(map(cells.clean_name, cells.unguarded(text).split(FLAG_SEPARATOR))),
        **dict.fromkeys(_SMALL, cells.number),
        **dict.fromkeys(_LARGE, partial(cells.quantity, mark=mark)),
        **dict.fromkeys(MONEY, partial(cells.quantity, mark=mark, money=True)),
        **dict.fromkeys(("epoch", "date"), partial(cells.moment, day_first=day_first)),
        **dict.fromkeys(("ltan_h", "ltdn_h"), cells.hours),
        **dict.fromkeys(("required", "enabled"), cells.switch),
    }
    rows = []
    for position, (line, row) in enumerate(table.rows, 1):
        values: dict[str, Any] = {}
        try:
            for name, index in columns.items():
                if row[index] and not (name == "i_deg" and row[index].upper() == "SSO"):
                    values[name] = cells.named(name, readers[name], cells.without_unit(row[index], name))
            values["name"] = values.get("name") or str(position)
            rows.append((line, _settings(values, set(columns), body)))
        except ValueError as error:
            table.skipped.append(Note(line, str(error).rstrip(".")))
    return rows


def _check_header(table: Table, columns: set[str]) -> None:
    timed = bool(columns & {"ltan_h", "ltdn_h"})
    needs = {
        "a_km (or altitude_km)": columns & {"a_km", "altitude_km", "repeat"}
        or columns >= {"perigee_km", "apogee_km"},
        "i_deg": "i_deg" in columns or timed,
        "raan_deg (or ltan_h)": "raan_deg" in columns or timed,
    }
    if missing := [name for name, met in needs.items() if not met]:
        raise table.error(
            f"the header lacks {' and '.join(missing)}. "
            "An element table has name,a_km,e,i_deg,raan_deg,argp_deg"
        )
    if "a_km" in columns and not columns & {"e", "apogee_km"}:
        table.warnings.append(Note(table.line, "there is no column e, so the orbits are taken as circles"))


def _settings(values: dict[str, Any], columns: set[str], body: Body) -> dict[str, Any]:
    """A row with its altitudes and local time turned into elements."""
    if "e" in columns and "a_km" in values and not values.keys() & {"e", "apogee_km"}:
        raise ValueError("e is empty; write 0 for a circle")
    if "repeat" in values:
        if body is not EARTH or values.keys() & {"a_km", "altitude_km", "perigee_km", "apogee_km"}:
            raise ValueError("repeat gives the size of an orbit of Earth; leave it or the other sizes empty")
        values["a_km"] = repeating_a_km(
            values.pop("repeat"), min(max(values.get("e", 0), 0), 0.99), values.get("i_deg")
        )
    _size(values, body.radius_km)
    e = values.get("e", 0)
    if "argp_deg" not in values and 0 < e < 1 and (e > 0.01 or "argp_deg" in columns):
        raise ValueError("argp_deg is missing, and the orbit is not a circle; fill it in")
    if "ltdn_h" in values:
        ltan_h = values.pop("ltdn_h") + 12
        if abs(math.remainder(values.setdefault("ltan_h", ltan_h) - ltan_h, 24)) > _AGREEMENT_H:
            raise ValueError("ltan_h and ltdn_h are not 12 hours apart; give one or the other")
    if "ltan_h" in values:
        if body is not EARTH:
            raise ValueError("a local time is for orbits of Earth; give raan_deg")
        if "raan_deg" in values:
            raise ValueError("raan_deg and a local time both give the node; leave one empty")
        when = values.get("epoch") or values.get("date")
        if when is None:
            raise ValueError("a local time fixes the node only on a given day; add a date or an epoch")
        values |= timed_plane(values["a_km"], e, values.get("i_deg"), values.pop("ltan_h"), when)
    for name in ("i_deg", "raan_deg"):
        if name not in values:
            raise ValueError(f"{name} is empty; fill it in, or give ltan_h for a Sun-synchronous orbit")
    return values


def _size(values: dict[str, Any], radius_km: float) -> None:
    sizes = [values["a_km"]] if "a_km" in values else []
    if "altitude_km" in values:
        sizes.append(radius_km + values.pop("altitude_km"))
    perigee, apogee = values.pop("perigee_km", None), values.pop("apogee_km", None)
    if perigee is not None and apogee is not None:
        if not 0 < perigee <= apogee:
            raise ValueError("perigee_km must be above 0 and at most apogee_km; mend them")
        sizes.append(radius_km + (perigee + apogee) / 2)
        e = (apogee - perigee) / (2 * sizes[-1])
        if abs(values.setdefault("e", e) - e) * sizes[-1] > _AGREEMENT_KM:
            raise ValueError("e disagrees with perigee_km and apogee_km; give one or the other")
    if not sizes:
        raise ValueError("a_km (or altitude_km) is empty; fill it in")
    if max(sizes) - min(sizes) > _AGREEMENT_KM:
        raise ValueError("a_km and the altitudes disagree; give one or the other")
    values["a_km"] = sizes[0]


def timed_plane(
    a_km: float, e: float, i_deg: float | None, ltan_h: float, epoch: datetime
) -> dict[str, float]:
    """The plane whose ascending node is at a local time. With no inclination it is Sun-synchronous."""
    from orbitpool.orbits.sun import raan_for_local_time, sun_synchronous_i_deg

    if i_deg is None:
        if not (0 <= e < 1 and EARTH.radius_km < a_km * (1 - e) < 10 * EARTH.radius_km):
            raise ValueError("no such orbit is Sun-synchronous; check its altitude and eccentricity")
        i_deg = sun_synchronous_i_deg(a_km, e)
    return {"i_deg": i_deg, "raan_deg": raan_for_local_time(ltan_h, epoch)}
