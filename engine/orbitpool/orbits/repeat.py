"""Repeating ground tracks."""

import re

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.sun import sun_synchronous_i_deg


def repeating_a_km(cycle: str, e: float, i_deg: float | None) -> float:
    """The mean semi-major axis whose ground track repeats after N revolutions in D days, given as "N/D".

    Revolutions are from node to node, and days are turns of Earth under the node:

        (dM/dt + dω/dt) / (spin - dΩ/dt) = N / D

    With no inclination the orbit is Sun-synchronous. Raises ValueError if there is no such orbit.
    """
    parts = re.fullmatch(r"\s*([1-9]\d{0,5})\s*[/:]\s*([1-9]\d{0,3})\s*", cycle)
    if parts is None:
        raise ValueError(f"repeat is {cycle[:40]!r}; write revolutions and days, such as 233/16")
    daily = int(parts[1]) / int(parts[2])
    a_km = (EARTH.mu_km3_s2 / (daily * EARTH.spin_rad_s) ** 2) ** (1 / 3)
    for _ in range(12):
        if a_km * (1 - e) < EARTH.radius_km:
            raise ValueError(
                f"repeat of {daily:.3g} revolutions a day is underground; write revolutions first"
            )
        rates = secular_rates(a_km, e, sun_synchronous_i_deg(a_km, e) if i_deg is None else i_deg)
        a_km *= ((rates.mean_anomaly + rates.argp) / (EARTH.spin_rad_s - rates.raan) / daily) ** (2 / 3)
    return a_km
