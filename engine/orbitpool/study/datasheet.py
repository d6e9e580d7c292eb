"""A spacecraft's figures as a datasheet gives them, turned into the keys of a study."""

import math
import re
from collections.abc import Mapping
from typing import Any

from orbitpool.errors import InputError, shown, warn
from orbitpool.units import G0_M_S2

DATASHEET_KEYS = {
    "wet_mass_kg": ("mass_kg", 1.0),
    "dry_mass_kg": ("dry_mass_kg", 1.0),
    "propellant_g": ("propellant_kg", 1e-3),
    "thrust_mn": ("thrust_n", 1e-3),
    "thrust_un": ("thrust_n", 1e-6),
    "total_impulse_ns": ("total_impulse_ns", 1.0),
    "total_impulse_n_s": ("total_impulse_ns", 1.0),
    "total_impulse_kns": ("total_impulse_ns", 1e3),
}
"""Each key that is only read, in any case, with the quantity that it gives and the factor to its unit."""
_THRUST = re.compile(r"\s*(\d*\.?\d+) ?([muµμ]?)N\s*")
_NEWTONS = {"": 1.0, "m": 1e-3} | dict.fromkeys("uµμ", 1e-6)
_AGREEMENT = 0.02
_MOST_CHEMICAL_ISP_S = 470


def from_datasheet(given: Mapping[str, Any], preset_isp_s: float | None) -> dict[str, Any]:
    """Return a spacecraft's keys with `DATASHEET_KEYS` converted. No default enters a conversion."""
    values = {key: value for key, value in given.items() if str(key).lower() not in DATASHEET_KEYS}
    if isinstance(thrust := values.get("thrust_n"), str) and (parts := _THRUST.fullmatch(thrust)):
        values["thrust_n"] = float(parts[1]) * _NEWTONS[parts[2]]
    for key in (key for key in given if key not in values and str(key).lower() in DATASHEET_KEYS):
        name, factor = DATASHEET_KEYS[key.lower()]
        if values.get(name) is not None:
            raise InputError(f"{key} and another key both give {name}; keep one.")
        values[name] = _positive(given, key) * factor
    if "total_impulse_ns" in values:
        _mass_from_dry(values, whole=False)
        _spend_impulse(values, values.pop("total_impulse_ns"), preset_isp_s)
    _mass_from_dry(values, whole=True)
    return values


def _positive(values: Mapping[str, Any], key: str) -> float:
    value = values[key]
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise InputError(f"{key} is {shown(value)}; give a number above 0.")
    return float(value)


def _mass_from_dry(values: dict[str, Any], whole: bool) -> None:
    """Fill in the wet mass or the propellant from the dry mass. With `whole`, one of them must be known."""
    if (dry_kg := values.get("dry_mass_kg")) is None:
        return
    propellant_kg = 0 if values.get("thruster") == "none" else values.get("propellant_kg")
    if propellant_kg:
        propellant_kg = _positive(values, "propellant_kg")
    if values.get("mass_kg") is not None:
        carried_kg = round(_positive(values, "mass_kg") - dry_kg, 9)
        if carried_kg < 0:
            raise InputError(
                "dry_mass_kg is above mass_kg, which includes the propellant; swap or mend them."
            )
        if propellant_kg is not None and abs(carried_kg - propellant_kg) > _AGREEMENT * dry_kg:
            raise InputError("dry_mass_kg and propellant_kg do not add up to mass_kg; keep two of the three.")
        values["propellant_kg"] = carried_kg if propellant_kg is None else min(carried_kg, propellant_kg)
    elif propellant_kg is not None:
        values["mass_kg"] = round(dry_kg + propellant_kg, 9)
    elif whole:
        raise InputError("dry_mass_kg needs propellant_kg, total_impulse_ns or mass_kg beside it; add one.")
    else:
        return
    del values["dry_mass_kg"]


def _spend_impulse(values: dict[str, Any], impulse_ns: float, preset_isp_s: float | None) -> None:
    """Fill in the propellant or the specific impulse, by impulse = propellant × g0 × Isp."""
    if values.get("thruster") == "none":
        raise InputError('thruster = "none" leaves no use for total_impulse_ns; remove one of the two.')
    isp_s = preset_isp_s or (None if values.get("isp_s") is None else _positive(values, "isp_s"))
    carried_kg = None if values.get("propellant_kg") is None else _positive(values, "propellant_kg")
    if isp_s is None:
        if carried_kg is None:
            raise InputError("total_impulse_ns needs isp_s, thruster or propellant_kg beside it; add one.")
        isp_s = values["isp_s"] = impulse_ns / (G0_M_S2 * carried_kg)
    else:
        burnt_kg = impulse_ns / (G0_M_S2 * isp_s)
        if carried_kg and abs(burnt_kg / carried_kg - 1) > _AGREEMENT:
            warn(
                f"total_impulse_ns is {impulse_ns:,.0f}, and the propellant at {isp_s:g} s gives "
                f"{carried_kg * G0_M_S2 * isp_s:,.0f}. The lesser is used."
            )
        values["propellant_kg"] = min(burnt_kg, carried_kg or math.inf)
    if isp_s > _MOST_CHEMICAL_ISP_S and not preset_isp_s and values.get("thrust_n") is None:
        raise InputError(
            f"a specific impulse of {isp_s:,.0f} s is an electric thruster's, and needs its thrust_mn; add "
            "it."
        )
