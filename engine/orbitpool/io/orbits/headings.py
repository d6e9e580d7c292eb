"""What the heading of a column of orbits means: ours, a broker's, STK's or GMAT's."""

import re
from functools import lru_cache
from typing import NamedTuple

from orbitpool.io.common.tables import heading_key
from orbitpool.io.orbits.quotes import DAYS, DEG, HOURS, KG, KM, Units
from orbitpool.orbits.frames import known_frame

POSITION, VELOCITY = ("x_km", "y_km", "z_km"), ("vx_km_s", "vy_km_s", "vz_km_s")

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
_WITHIN = "{0}_within {0}_tolerance {0}_tol {0}_uncertainty {0}_dispersion "

# Each column's units and spellings. Of two columns that could give a name or a date, the earlier is taken.
_COLUMNS: dict[str, tuple[Units, str]] = {
    "name": (
        {},
        "name launch_name mission_name object_name satellite_name sat_name spacecraft_name launch mission "
        "flight opportunity launch_opportunity rideshare satellite sat object",
    ),
    "a_km": (KM, "a sma semi_major_axis semimajor_axis semi_major semimajor"),
    "altitude_km": (KM, "altitude alt height altitude_range perigee_x_apogee"),
    "altitude_min_km": (KM, "altitude_min min_altitude minimum_altitude alt_min min_alt"),
    "altitude_max_km": (KM, "altitude_max max_altitude maximum_altitude alt_max max_alt"),
    "perigee_km": (KM, "perigee perigee_altitude perigee_alt perigee_height altitude_perigee hp"),
    "apogee_km": (KM, "apogee apogee_altitude apogee_alt apogee_height altitude_apogee ha"),
    "e": ({}, "e ecc eccen eccent eccentricity"),
    "i_deg": (DEG, "i inc incl inclin inclination inclination_angle inclination_range"),
    "raan_deg": (
        DEG,
        "raan node ra_of_asc_node ascending_node right_ascension right_ascension_ascending_node "
        "ra_ascending_node",
    ),
    "node_longitude_deg": (DEG, "node_longitude"),
    "argp_deg": (
        DEG,
        "argp aop argument_perigee arg_perigee arg_of_pericenter argument_periapsis arg_periapsis arg_per "
        "argper arg_p perigee_argument w",
    ),
    "mean_anomaly_deg": (DEG, "mean_anomaly mean_anom first_mean_anomaly ma m"),
    "true_anomaly_deg": (DEG, "true_anomaly true_anom ta nu"),
    "arg_latitude_deg": (DEG, "arg_latitude argument_latitude arg_lat aol"),
    "ltan_h": (_CLOCK, "ltan mltan local_time_ascending_node local_time_ascending"),
    "ltdn_h": (_CLOCK, "ltdn mltdn local_time_descending_node local_time_descending"),
    "local_time_h": (_CLOCK, "local_time mlt lst mlst local_solar_time crossing_time ltan_ltdn ltdn_ltan"),
    "sun_synchronous": ({}, "sun_synchronous sun_sync"),
    "orbit": ({}, "orbit orbit_type orbit_class destination regime target_orbit"),
    **{axis: (KM, f"{axis[0]} r{axis[0]} r_{axis[0]} pos_{axis[0]} position_{axis[0]}") for axis in POSITION},
    **{
        axis: (_KM_S, f"v{axis[1]} v_{axis[1]} {axis[1]}_dot {axis[1]}dot vel_{axis[1]} velocity_{axis[1]}")
        for axis in VELOCITY
    },
    "elements": ({}, "elements element_type elements_type"),
    "frame": ({}, "frame ref_frame reference_frame coordinate_system"),
    "satellites": (
        {},
        "satellites sats number_satellites no_satellites num_sats sats_per_plane qty quantity",
    ),
    "epoch": (_UTC, "epoch epoch_time separation_time timestamp datetime time utc"),
    "date": (
        _UTC,
        "date launch_date launch_window launch_period net net_date window quarter timeframe when "
        "launch_quarter month launch_month liftoff window_open window_opens window_start earliest "
        "earliest_date earliest_launch no_earlier_than",
    ),
    "date_end": (
        _UTC,
        "date_end window_close window_closes window_end latest latest_date latest_launch nlt no_later_than",
    ),
    "year": ({}, "year launch_year"),
    "a_within_km": (KM, _WITHIN.format("a") + _WITHIN.format("altitude")),
    "i_within_deg": (DEG, _WITHIN.format("i") + _WITHIN.format("inclination")),
    "node_within_deg": (
        DEG,
        _WITHIN.format("node") + _WITHIN.format("raan"),
    ),
    "local_time_within_h": (HOURS, "".join(map(_WITHIN.format, ("local_time", "ltan", "ltdn")))),
    "date_within_days": (DAYS, _WITHIN.format("date")),
    "capacity_kg": (
        KG,
        "capacity available_capacity available_mass mass_available max_mass mass_limit capacity_available "
        "remaining_capacity payload_capacity spare_capacity",
    ),
    "price_usd_kg": (_USD_KG, "price cost rate launch_price usd"),
    "min_booking_usd": (
        _USD,
        "min_booking minimum minimum_booking min_price minimum_price min_order minimum_order minimum_charge "
        "min_charge min_fee minimum_fee min_cost minimum_cost",
    ),
    "required": ({}, "required must_use"),
    "enabled": ({}, "enabled on"),
    "status": ({}, "status launch_status booking_status availability"),
    "booked": ({}, "booked seats_booked booked_seats"),
    "min_seats": ({}, "min_seats fewest_seats minimum_seats"),
    "objects": ({}, "objects"),
    "flags": ({}, "flags"),
    "dv_m_s": ({"m_s": 1.0}, "dv delta_v"),
    "repeat": ({}, "repeat repeat_cycle"),
    "spacecraft": ({}, "spacecraft"),
}
COLUMNS = tuple(_COLUMNS)
_STEMS = {
    stem: (name, rank) for name, (_, stems) in _COLUMNS.items() for rank, stem in enumerate(stems.split())
}
_FILLER = {
    *("of", "the", "in", "at", "target", "nominal", "planned", "estimated", "est", "expected", "approx"),
    *("orbit", "orbital", "injection", "insertion", "deployment", "drop", "off", "initial", "sso"),
}
_WHOLE = dict.fromkeys(("available_kg", "kg_available", "remaining_kg"), "capacity_kg")
"""Headings whose stem says nothing without its unit."""
_SYMBOLS = str.maketrans({"$": " usd ", "€": " eur ", "£": " gbp ", "Ω": "raan", "ω": "argp", "ν": "nu"})
_GMAT = re.compile(
    r"(\w+)\.(?:(\w+)\.)?(SMA|ECC|INC|RAAN|AOP|TA|MA|V?[XYZ]|(\w+?)(Gregorian|ModJulian))", re.I
)
_LAN = re.compile(r"(?:mean_)?(?:lan|lon(?:g|gitude)?_(?:of_)?(?:the_)?asc\w*_node)(?:_deg\w*)?")


class Meaning(NamedTuple):
    name: str
    scale: float = 1.0
    """What 1 in the column is worth in the unit of `name`."""
    rank: int = 0
    """Its place among the spellings of `name`."""
    unit: str = ""
    frame: str | None = None
    osculating: bool | None = None
    tool: str = ""
    """STK or GMAT, if the heading is that tool's own."""
    owner: str = ""
    """The spacecraft that a GMAT heading is of."""


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    if len(heading) > 100:
        return None
    if gmat := _GMAT.fullmatch(heading):
        return _gmat_meaning(gmat)
    key = heading_key(re.sub(r"±|\+/-", " within ", heading.translate(_SYMBOLS)))
    key = _WHOLE.get(key, key)
    if key in _COLUMNS:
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
            if name and (not unit or unit in _COLUMNS[name][0]):
                if "mean" in words and "mean" not in choice and name in ("a_km", "e", "i_deg"):
                    osculating = False
                scale = _COLUMNS[name][0].get(unit, 1.0)
                return Meaning(name, scale, rank, unit, frame, osculating, "STK" * (unit == "utcg"))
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
    """The longitude of the ascending node, which tools count from the equinox or from Greenwich."""
    return _LAN.fullmatch(heading_key(heading)) is not None


def spellings(name: str) -> list[str]:
    return [name, *_COLUMNS[name][1].split()] if name in _COLUMNS else [name]
