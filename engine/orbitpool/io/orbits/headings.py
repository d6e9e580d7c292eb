"""What the heading of a column of orbits means: ours, a broker's, STK's or GMAT's."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from orbitpool.io.common.keys import field_types
from orbitpool.io.common.tables import heading_key
from orbitpool.io.orbits.quotes import DAYS, DEG, HOURS, KG, KM, Units
from orbitpool.orbits.frames import known_frame
from orbitpool.study.base import Settings, declared
from orbitpool.study.inputs import GivenPlane, Launch, tolerance_aliases

POSITION, VELOCITY = ("x_km", "y_km", "z_km"), ("vx_km_s", "vy_km_s", "vz_km_s")
LOCAL_TIMES = {"ltan_h", "ltdn_h", "local_time_h"}

_KM_S: Units = {
    f"{length}_{time}": size for length, size in KM.items() for time in ("s", "sec", "per_s", "per_sec")
} | {"kms": 1.0, "mps": 1e-3}
_USD: Units = {"usd": 1.0, "us_usd": 1.0, "dollars": 1.0} | {
    spelling: size
    for letter, size in (("k", 1e3), ("m", 1e6))
    for spelling in (f"usd_{letter}", f"{letter}_usd", f"{letter}usd")
}
_USD_KG: Units = {"kg": 1.0, "per_kg": 1.0} | {
    spelling: size
    for usd, size in _USD.items()
    for spelling in (f"{usd}_kg", f"{usd}_per_kg", f"per_kg_{usd}", f"kg_{usd}")
}
_CLOCK: Units = dict.fromkeys(("h", "hr", "hrs", "hours", "hh_mm", "hhmm", "hh_mm_ss"), 1.0)
_UTC: Units = dict.fromkeys(("utc", "utcg", "gmt", "z", "net", "yyyy_mm_dd", "iso"), 1.0)
_UNITS_BY_SUFFIX: dict[str, Units] = {
    **{"_usd_kg": _USD_KG, "_usd": _USD, "_kg": KG, "_km_s": _KM_S, "_m_s": {"m_s": 1.0}},
    **{"_km": KM, "_deg": DEG, "_h": HOURS, "_days": DAYS},
}
_FILLER = {
    *("of", "the", "in", "at", "target", "nominal", "planned", "estimated", "est", "expected", "approx"),
    *("orbit", "orbital", "injection", "insertion", "deployment", "drop", "off", "initial", "sso"),
}


class ColumnSpec(NamedTuple):
    """A column that a table of orbits may have."""

    title: str
    kind: type
    """The type of the column's values: bool, datetime, str, int or float."""
    units: Units
    stems: tuple[str, ...]
    """The column's headings without units. Of two that give a name or a date, the earlier is taken."""


def _spec(name: str, title: str, aliases: str = "", kind: type = float) -> ColumnSpec:
    """Describe a column. The end of its name gives its unit, and its name is the first of its headings."""
    suffix = next((each for each in _UNITS_BY_SUFFIX if name.endswith(each)), "")
    units = _UTC if kind is datetime else _CLOCK if name in LOCAL_TIMES else _UNITS_BY_SUFFIX.get(suffix, {})
    return ColumnSpec(title, kind, units, tuple(dict.fromkeys([name.removesuffix(suffix), *aliases.split()])))


def _declared(model: type[Settings]) -> Iterator[tuple[str, ColumnSpec]]:
    """Yield a column for each of a model's settings, which may also be headed by the setting's title."""
    for name, field in model.model_fields.items():
        title, types = str(field.title), field_types(model, name)
        words = [word for word in heading_key(title.partition("(")[0]).split("_") if word not in _FILLER]
        kind = next(each for each in (bool, datetime, str, int, float) if each in types)
        yield name, _spec(name, title, f"{'_'.join(words)} {declared(field, 'aliases')}", kind)


_WINDOW_ENDS = "window_close window_closes window_end latest latest_date latest_launch nlt no_later_than"
_SLOTS = (
    "lon long slot slot_longitude slot_lon position geo_longitude longitude_w longitude_e longitude_deg_w "
    "longitude_deg_e"
)
# The columns that are not settings themselves, and that reading turns into settings.
_CONVERTED: list[tuple[Any, ...]] = [
    ("altitude_km", "Altitude (km)", "alt height altitude_range perigee_x_apogee"),
    ("altitude_min_km", "Lowest altitude (km)", "min_altitude minimum_altitude alt_min min_alt"),
    ("altitude_max_km", "Highest altitude (km)", "max_altitude maximum_altitude alt_max max_alt"),
    ("perigee_km", "Perigee (km)", "perigee_altitude perigee_alt perigee_height altitude_perigee hp"),
    ("apogee_km", "Apogee (km)", "apogee_altitude apogee_alt apogee_height altitude_apogee ha"),
    ("node_longitude_deg", "Node's longitude (deg E)"),
    ("longitude_deg", "Slot's longitude (deg E)", _SLOTS),
    ("true_anomaly_deg", "True anomaly (deg)", "true_anom ta nu"),
    ("arg_latitude_deg", "Arg. of latitude (deg)", "argument_latitude arg_lat aol"),
    ("local_time_h", "LTAN or LTDN", "mlt lst mlst local_solar_time crossing_time ltan_ltdn ltdn_ltan"),
    ("local_time_within_h", "Local time within (h)", tolerance_aliases("local_time", "ltan", "ltdn")),
    ("orbit", "Orbit, in words", "orbit_type orbit_class destination regime target_orbit", str),
    *((f"{x}_km", f"Position {x} (km)", f"r{x} r_{x} pos_{x} position_{x}") for x in "xyz"),
    *((f"v{x}_km_s", f"Velocity {x} (km/s)", f"v_{x} {x}_dot {x}dot vel_{x} velocity_{x}") for x in "xyz"),
    ("elements", "Mean or osculating", "element_type elements_type", str),
    ("frame", "Frame", "ref_frame reference_frame coordinate_system", str),
    ("date_end", "Latest launch date", _WINDOW_ENDS, datetime),
    ("year", "Launch year", "launch_year", int),
    ("status", "Status", "launch_status booking_status availability operational_status ops_status", str),
    ("dv_m_s", "Delta-v (m/s)", "delta_v"),
]
COLUMNS = dict([*_declared(Launch), *_declared(GivenPlane), *((row[0], _spec(*row)) for row in _CONVERTED)])
_STEMS = {stem: (name, rank) for name, spec in COLUMNS.items() for rank, stem in enumerate(spec.stems)}
_WHOLE = dict.fromkeys(("available_kg", "kg_available", "remaining_kg"), "capacity_kg")
"""Headings whose stem says nothing without its unit."""
_SYMBOLS = str.maketrans({"$": " usd ", "€": " eur ", "£": " gbp ", "Ω": "raan", "ω": "argp", "ν": "nu"})
_GMAT = re.compile(
    r"(\w+)\.(?:(\w+)\.)?(SMA|ECC|INC|RAAN|AOP|TA|MA|V?[XYZ]|(\w+?)(Gregorian|ModJulian))", re.I
)
ELAPSED = "ELAPSED"
"""The unit of a time that counts from a moment which the table does not give."""
_STK_TIMES = {
    **{"jdate": "UTC JD", "modjdate": "UTC MJD", "jed": "TDB JD", "jdtdb": "TDB JD", "taij": "TAI JD"},
    **{"taig": "TAI TEXT", "tdtg": "TT TEXT", "tdbg": "TDB TEXT", "gpsg": "GPS TEXT", "iso_ymd": "UTC TEXT"},
    **dict.fromkeys(("epsec", "epmin", "ephr", "epday", "epyr", "miselap"), ELAPSED),
}
_TIME_FORMATS = _STK_TIMES | {
    "jd": "UTC JD",
    "julian_date": "UTC JD",
    "mjd": "UTC MJD",
    "modified_julian_date": "UTC MJD",
}
_TIME_FORMAT = re.compile(rf"(time_|epoch_|)({'|'.join(_TIME_FORMATS)})")
_LAN = re.compile(r"(?:mean_)?(?:lan|lon(?:g|gitude)?_(?:of_)?(?:the_)?asc\w*_node)(?:_deg\w*)?")


class Meaning(NamedTuple):
    name: str
    scale: float = 1.0
    """The factor from the column's unit to the unit of `name`."""
    rank: int = 0
    """The heading's index among the spellings of `name`. The lowest wins."""
    unit: str = ""
    frame: str | None = None
    osculating: bool | None = None
    tool: str = ""
    """STK or GMAT, if the heading is that tool's own."""
    owner: str = ""
    """The spacecraft that a GMAT heading names."""


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    if len(heading) > 100:
        return None
    if gmat := _GMAT.fullmatch(heading):
        return _gmat_meaning(gmat)
    key = heading_key(re.sub(r"±|\+/-", " within ", re.sub(r"\[\d+\]", "", heading).translate(_SYMBOLS)))
    if clock := _TIME_FORMAT.fullmatch(key):
        form = _TIME_FORMATS[clock[2]]
        return Meaning(
            "epoch", rank=1, unit=form, tool="STK" if clock[1] == "time_" and clock[2] in _STK_TIMES else ""
        )
    key = _WHOLE.get(key, key)
    if key in COLUMNS:
        return Meaning(key, rank=-1)
    words = key.split("_")
    frame = next(filter(None, map(known_frame, words)), None)
    osculating = True if {"osculating", "osc"} & set(words) else None
    plain = [word for word in words if word not in ("osculating", "osc") and not known_frame(word)]
    bare = [word for word in plain if word not in _FILLER]
    for choice in (plain, bare, [word for word in bare if word != "mean"]):
        for cut in range(len(choice), 0, -1):
            name, rank = _STEMS.get("_".join(choice[:cut]), ("", 0))
            unit = "_".join(choice[cut:])
            if name and (not unit or unit in COLUMNS[name].units):
                if "mean" in words and "mean" not in choice and name in ("a_km", "e", "i_deg"):
                    osculating = False
                scale = COLUMNS[name].units.get(unit, 1.0)
                return Meaning(name, scale, rank, unit, frame, osculating, "STK" if unit == "utcg" else "")
    return None


def _gmat_meaning(parts: re.Match[str]) -> Meaning:
    owner, axes, quantity, clock, form = parts.groups()
    if clock:
        unit = f"{clock} {form}".upper()
        return Meaning("epoch", rank=clock.upper() != "UTC", unit=unit, tool="GMAT", owner=owner)
    # Axes that we do not know are kept by name, to be refused.
    frame = None if not axes or axes.lower() == "earth" else known_frame(axes) or axes
    return Meaning(_STEMS[quantity.lower()][0], frame=frame, tool="GMAT", owner=owner)


def is_lan(heading: str) -> bool:
    """Whether a heading is the longitude of the ascending node, which may be inertial or Earth-fixed."""
    return _LAN.fullmatch(heading_key(heading)) is not None


def spellings(name: str) -> list[str]:
    return [name, *COLUMNS[name].stems] if name in COLUMNS else [name]
