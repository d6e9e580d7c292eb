"""Drag, and how long an orbit lasts under it.

The air turns with Earth. With B = Cd A / m, the deceleration is f = B ρ v_air² / 2, and by Gauss's equations

    da/dt = -2 a² v f / μ        de/dt = -2 (e + cos ν) f / v

Both are averaged over each revolution. `air` is one profile from `atmosphere`, and `months` a series of them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from orbitpool.compiled import kernel
from orbitpool.orbits.atmosphere import AIR_STEP_KM, AIR_TOP_KM, CYCLE_MONTHS, MONTH_S
from orbitpool.orbits.bodies import EARTH
from orbitpool.units import DAY_S, YEAR_DAYS

Floats = NDArray[np.float64]

YEAR_S = YEAR_DAYS * DAY_S
REENTRY_KM = 120.0

_MU, _RADIUS_KM, _SPIN = EARTH.mu_km3_s2, EARTH.radius_km, EARTH.spin_rad_s
_BULGE_KM = EARTH.radius_km * EARTH.flattening
_J2_KM = 0.75 * EARTH.j2 * EARTH.radius_km**2 / (EARTH.radius_km + 500)
_ARC_POINTS = 16


@kernel
def density_kg_m3(air: Floats, height_km: float) -> float:
    place = max(height_km, 0.0) / AIR_STEP_KM
    below = min(int(place), len(air) - 2)
    return math.exp(air[below] + (place - below) * (air[below + 1] - air[below]))


@kernel
def extra_height_km(cos_i: float) -> float:
    """How much higher a satellite flies, on average, than its mean elements and Earth's equator say.

    The ground falls away towards the poles, and J2 shifts the mean radius.
    """
    return _BULGE_KM * (1 - cos_i**2) / 2 - _J2_KM * (3 * cos_i**2 - 1)


@kernel
def mean_drag(
    air: Floats, ballistic_m2_kg: float, a_km: float, e: float, cos_i: float
) -> tuple[float, float, float]:
    """The deceleration (km/s²) and the rates of a and e, averaged over a revolution."""
    perigee_km = a_km * (1 - e) - _RADIUS_KM
    # Only the arc near perigee matters on an eccentric orbit, so the points are spent there.
    depth_km = 200 + 3 * max(perigee_km, 0.0)
    arc = math.acos(1 - depth_km / (a_km * e)) if 2 * a_km * e > depth_km else math.pi
    extra_km, momentum = extra_height_km(cos_i), math.sqrt(_MU * a_km * (1 - e * e))
    slowing = a_rate = e_rate = 0.0
    for n in range(_ARC_POINTS):
        cos_anomaly = math.cos(arc * (n + 0.5) / _ARC_POINTS)
        radius_km = a_km * (1 - e * cos_anomaly)
        speed = math.sqrt(_MU * (2 / radius_km - 1 / a_km))
        airspeed = speed - _SPIN * cos_i * momentum / speed
        density = density_kg_m3(air, radius_km - _RADIUS_KM + extra_km)
        drag = 500 * ballistic_m2_kg * density * airspeed * abs(airspeed)
        drag *= radius_km / a_km * arc / math.pi / _ARC_POINTS
        slowing += drag
        a_rate -= 2 * a_km**2 * speed / _MU * drag
        e_rate -= 2 * (1 - e * e) * cos_anomaly * a_km / radius_km / speed * drag
    return slowing, a_rate, e_rate


@kernel
def air_of_month(months: Floats, month: int) -> Floats:
    """Return one of a series of months, which goes on by repeating its last solar cycle."""
    count, cycle = len(months), min(len(months), CYCLE_MONTHS)
    return months[max(month, 0) if month < count else count - cycle + (month - count) % cycle]  # type: ignore[no-any-return]


@kernel
def decay_years(
    months: Floats, ballistic_m2_kg: float, a_km: float, e: float, cos_i: float, most: float
) -> float:
    """The years until re-entry, or infinity if that is more than `most`.

    A series of one month is a steady Sun.
    """
    seconds, last_km = 0.0, _RADIUS_KM + REENTRY_KM - extra_height_km(cos_i)
    steady = len(months) == 1
    while a_km * (1 - e) > last_km:
        month = int(seconds / MONTH_S)
        air = air_of_month(months, month)
        _, a_rate, e_rate = mean_drag(air, ballistic_m2_kg, a_km, e, cos_i)
        if a_rate >= 0:
            return math.inf
        step = max(5.0, 0.05 * a_km * e) / -a_rate
        if not steady:
            step = min(step, (month + 1) * MONTH_S - seconds + 1)
        middle_e = max(e + e_rate * step / 2, 0.0)
        _, a_rate, e_rate = mean_drag(air, ballistic_m2_kg, a_km + a_rate * step / 2, middle_e, cos_i)
        a_km, e, seconds = a_km + a_rate * step, max(e + e_rate * step, 0.0), seconds + step
        if seconds > most * YEAR_S:
            return math.inf
    return seconds / YEAR_S


@kernel
def highest_perigees(months: Floats, ballistic_m2_kg: float, cos_i: float, years: float) -> Floats:
    """Rows of apogee heights, and of the highest perigee with which each comes down within `years`.

    The first orbit is circular. Heights include `extra_height_km`.
    """
    table, ground_km = np.zeros((2, 56)), _RADIUS_KM - extra_height_km(cos_i)
    for n in range(table.shape[1]):
        apogee_km = table[0, 0] + 4 * 1.25**n
        low, high = REENTRY_KM, table[1, n - 1] if n else AIR_TOP_KM
        while high - low > 0.1:
            perigee_km = (low + high) / 2
            a_km = ground_km + ((perigee_km + apogee_km) / 2 if n else perigee_km)
            e = 1 - (ground_km + perigee_km) / a_km
            if decay_years(months, ballistic_m2_kg, a_km, e, cos_i, years) <= years:
                low = perigee_km
            else:
                high = perigee_km
        table[0, n], table[1, n] = apogee_km if n else low, low
    return table
