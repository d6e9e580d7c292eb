"""From the values in a table's row to mean elements in TEME."""

import hashlib
import math
from datetime import datetime
from typing import Any

from orbitpool.io.orbits.headings import POSITION, VELOCITY
from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.osculating import mean_anomaly_deg, state_to_mean, to_mean_teme
from orbitpool.orbits.repeat import GEOSTATIONARY_KM, repeating_a_km
from orbitpool.orbits.sun import is_sun_synchronous, raan_for_local_time, sun_synchronous_i_deg
from orbitpool.study.earth import FALLBACK_EPOCH
from orbitpool.study.inputs import LOCAL_TIME_KEYS, NODE_AGREEMENT_DEG

_AGREEMENT_KM = 1.0
_GEOSTATIONARY_WITHIN_KM = 500
_AGREEMENT_H = 1 / 60
_AGREEMENT_DEG = 0.5


def settle(values: dict[str, Any], columns: set[str], body: Body, fleet: bool) -> None:
    """Turn a row's altitudes, local time, anomaly or state into elements, in place.

    Beside the columns' values, `other_orbit` says that the row's words name another kind of orbit than a
    Sun-synchronous one, and `any_day` is the day on which to place a Sun-synchronous orbit whose date is not
    known. A local time and `sun_synchronous` stay beside the elements that they give.
    """
    frame, osculating = values.pop("frame", "teme"), values.pop("elements", False)
    when = values.get("epoch") or values.get("date")
    state = [name for name in (*POSITION, *VELOCITY) if name in values]
    if body is not EARTH and (frame != "teme" or osculating or state):
        raise ValueError(f"only orbits of Earth are converted; give mean elements about {body.name}")
    if len(state) == 6 or (state and not values.keys() & {"a_km", "altitude_km", "perigee_km"}):
        if missing := [name for name in (*POSITION, *VELOCITY) if name not in values]:
            raise ValueError(f"{missing[0]} is empty; fill it in")
        vector = [values.pop(name) for name in state]
        values |= state_to_mean(vector[:3], vector[3:], when, frame)._asdict()
        _forget(values, "sun_synchronous", *LOCAL_TIME_KEYS)
        return
    if "e" in columns and "a_km" in values and not values.keys() & {"e", "apogee_km"}:
        raise ValueError("e is empty; write 0 for a circle")
    if "repeat" in values:
        if body is not EARTH or osculating:
            raise ValueError("repeat gives the size of a mean orbit of Earth; leave it empty")
        a_km = repeating_a_km(values["repeat"], min(max(values.get("e", 0), 0), 0.99), values.get("i_deg"))
        if values.keys() & {"altitude_km", "perigee_km"} or abs(values.get("a_km", a_km) - a_km) > 0.01:
            raise ValueError("repeat gives the size of the orbit; leave it or the other sizes empty")
        values["a_km"] = a_km
    _size(values, body.radius_km)
    e = values.get("e", 0)
    if "argp_deg" not in values and 0 < e < 1 and (e > 0.01 or "argp_deg" in columns):
        raise ValueError("argp_deg is missing, and the orbit is not a circle; fill it in")
    _anomaly(values)
    if "longitude_deg" in values:
        when = _place_in_slot(values, body, when)
    converts = osculating or frame != "teme"
    if converts and not {"i_deg", "raan_deg"} <= values.keys():
        raise ValueError("osculating elements, and those in another frame, need i_deg and raan_deg")
    _plane(values, body, fleet, when)
    if converts:
        given = Elements(*(values.get(name, 0.0) for name in Elements._fields))
        values |= to_mean_teme(given, when, frame, osculating)._asdict()
        _forget(values, "repeat", *LOCAL_TIME_KEYS)
    if values.get("sun_synchronous") and values["i_deg"] <= 90:
        del values["sun_synchronous"]


def _forget(values: dict[str, Any], *keys: str) -> None:
    for key in keys:
        values.pop(key, None)


def _place_in_slot(values: dict[str, Any], body: Body, when: datetime | None) -> datetime:
    """Put a geostationary satellite over its longitude, and return the epoch. For that, any day will do."""
    longitude_deg = values.pop("longitude_deg")
    if body is not EARTH or abs(values["a_km"] - GEOSTATIONARY_KM) > _GEOSTATIONARY_WITHIN_KM:
        raise ValueError("longitude_deg places only a geostationary satellite; leave it empty")
    if values.keys() & {"node_longitude_deg", *LOCAL_TIME_KEYS} or values.keys() >= {
        "raan_deg",
        "mean_anomaly_deg",
    }:
        raise ValueError(
            "longitude_deg places the satellite, and so do its node and anomaly; leave one empty"
        )
    if when is None:
        when = values["epoch"] = FALLBACK_EPOCH
    values.setdefault("i_deg", 0.0)
    rest_deg = longitude_deg + math.degrees(EARTH.rotation_rad(when)) - values.get("argp_deg", 0)
    if "raan_deg" in values:
        values["mean_anomaly_deg"] = (rest_deg - values["raan_deg"]) % 360
    else:
        values["raan_deg"] = (rest_deg - values.get("mean_anomaly_deg", 0)) % 360
    return when


def _anomaly(values: dict[str, Any]) -> None:
    if "arg_latitude_deg" in values:
        values.setdefault("true_anomaly_deg", values.pop("arg_latitude_deg") - values.get("argp_deg", 0))
    if "true_anomaly_deg" in values and 0 <= values.get("e", 0) < 1:
        anomaly = mean_anomaly_deg(values.pop("true_anomaly_deg"), values.get("e", 0))
        if (
            abs(math.remainder(values.setdefault("mean_anomaly_deg", anomaly) - anomaly, 360))
            > _AGREEMENT_DEG
        ):
            raise ValueError("the true and the mean anomaly disagree; give one or the other")


def _plane(values: dict[str, Any], body: Body, fleet: bool, when: datetime | None) -> None:
    """Fill in the inclination and the node."""
    if values.keys() >= {*LOCAL_TIME_KEYS}:
        apart_h = values["ltan_h"] - values.pop("ltdn_h")
        if abs(math.remainder(apart_h - 12, 24)) > _AGREEMENT_H:
            raise ValueError("ltan_h and ltdn_h are not 12 hours apart; give one or the other")
    ltan_h = values["ltdn_h"] + 12 if "ltdn_h" in values else values.get("ltan_h")
    timed = ltan_h is not None
    called_so = values.get("sun_synchronous", False if values.get("other_orbit") else None)
    if body is not EARTH and (timed or called_so or "node_longitude_deg" in values):
        raise ValueError("a local time is for orbits of Earth; give i_deg and raan_deg")
    shape = values["a_km"], values.get("e", 0)
    if "i_deg" not in values:
        if not (timed if called_so is None else called_so):
            raise ValueError("i_deg is empty; fill it in, or write SSO for a Sun-synchronous orbit")
        values |= {"i_deg": _sun_synchronous_i_deg(*shape), "sun_synchronous": True}
    nodes = [values["raan_deg"]] if "raan_deg" in values else []
    if "node_longitude_deg" in values:
        if when is None:
            raise ValueError("a longitude fixes the node only at a given moment; add an epoch")
        nodes.append((values.pop("node_longitude_deg") + math.degrees(EARTH.rotation_rad(when))) % 360)
    if timed and when is None and not nodes:
        keeps_time = (
            _is_low(*shape) and values["i_deg"] <= 180 and is_sun_synchronous(*shape, values["i_deg"])
        )
        if not (keeps_time and "any_day" in values):
            raise ValueError("a local time fixes the node only on a given day; add a date or an epoch")
        when = values["epoch"] = values["any_day"]
    if ltan_h is not None and when:
        nodes.append(raan_for_local_time(ltan_h, when))
    else:
        _forget(values, *LOCAL_TIME_KEYS)
    if any(abs(math.remainder(node - nodes[0], 360)) > NODE_AGREEMENT_DEG for node in nodes):
        raise ValueError(
            "raan_deg and a local time or longitude both give the node, and differ; leave one empty"
        )
    if nodes:
        values["raan_deg"] = nodes[0]
    elif fleet:
        raise ValueError("raan_deg is empty; fill it in, or give ltan_h for a Sun-synchronous orbit")
    else:
        values |= unknown_node(values["name"])


def unknown_node(name: str) -> dict[str, float]:
    """A node drawn from a launch's name, so that it is the same on every reading."""
    draw = int.from_bytes(hashlib.sha256(name.casefold().encode(errors="replace")).digest()[:4])
    return {"raan_deg": draw % 36_000 / 100, "node_within_deg": 180.0}


def _size(values: dict[str, Any], radius_km: float) -> None:
    sizes = [values["a_km"]] if "a_km" in values else []
    if "altitude_km" in values:
        sizes.append(radius_km + values.pop("altitude_km"))
    if values.keys() >= {"altitude_min_km", "altitude_max_km"}:
        low, high = values.pop("altitude_min_km"), values.pop("altitude_max_km")
        sizes.append(radius_km + (low + high) / 2)
        values.setdefault("a_within_km", abs(high - low) / 2)
    perigee, apogee = values.pop("perigee_km", None), values.pop("apogee_km", None)
    if perigee is not None and apogee is not None:
        if not 0 < perigee <= apogee:
            raise ValueError("perigee_km must be above 0 and at most apogee_km; mend them")
        sizes.append(radius_km + (perigee + apogee) / 2)
        e = (apogee - perigee) / (2 * sizes[-1])
        if abs(values.setdefault("e", e) - e) * sizes[-1] > _AGREEMENT_KM:
            raise ValueError("e disagrees with perigee_km and apogee_km; give one or the other")
    elif perigee is not None or apogee is not None:
        side, given = (-1, perigee) if apogee is None else (1, apogee)
        if sizes and abs(sizes[0] * (1 + side * values.get("e", 0)) - radius_km - given) > _AGREEMENT_KM:
            raise ValueError("give perigee_km and apogee_km together")
    if not sizes:
        raise ValueError("a_km (or altitude_km) is empty; fill it in")
    if max(sizes) - min(sizes) > _AGREEMENT_KM:
        raise ValueError("a_km and the altitudes disagree; give one or the other")
    values["a_km"] = sizes[0]


def _is_low(a_km: float, e: float) -> bool:
    return 0 <= e < 1 and EARTH.radius_km < a_km * (1 - e) < 10 * EARTH.radius_km


def _sun_synchronous_i_deg(a_km: float, e: float) -> float:
    if not _is_low(a_km, e):
        raise ValueError("no such orbit is Sun-synchronous; check its altitude and eccentricity")
    return sun_synchronous_i_deg(a_km, e)
