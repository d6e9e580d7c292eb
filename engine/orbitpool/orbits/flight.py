"""Free flight: the mean elements of an orbit that nobody holds, as drag lowers it and the Sun tilts it.

Besides the rates of `drag` and the secular ones, with α the mean Sun's right ascension, ε the obliquity and
ωE Earth's spin, the inclination follows

    di/dt = -(3/16) (n_sun² / n) sin i (1 + cos ε)² sin 2(α - Ω)  +  (ωE / 4n) sin i (da/dt) / a

The second term is the turning air's. The elements are integrated by the midpoint rule, in steps that end with
each month of the air, or sooner where the orbit sinks fast. Between steps they are linear in time.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orbitpool.arrays import Array
from orbitpool.compiled import inlined, kernel
from orbitpool.orbits.atmosphere import MONTH_S, air_since_records_began
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drag import REENTRY_KM, YEAR_S, air_of_month, extra_height_km, mean_drag
from orbitpool.orbits.elements import Elements, advance, zonal_rates
from orbitpool.orbits.sun import MEAN_SUN_DEG_DAY, SOLAR_TILT, mean_sun_deg
from orbitpool.units import DAY_S

TIME, A_KM, E, INCLINATION, NODE, PERIGEE, ANOMALY = range(7)
"""The columns of a flight's steps. Angles are in radians, and do not wrap."""

_MU, _RADIUS_KM, _SPIN, _J2, _J4 = EARTH.mu_km3_s2, EARTH.radius_km, EARTH.spin_rad_s, EARTH.j2, EARTH.j4
_SUN_RAD_S = math.radians(MEAN_SUN_DEG_DAY) / DAY_S
_zonal_rates = inlined(zonal_rates)


class Flight(NamedTuple):
    """The elements at the ends of each step, from time zero."""

    steps: Array
    down_s: float
    """When it re-enters, or infinity if that is after its last step."""

    def orbit_at(self, seconds: float) -> Elements:
        """Return the elements at a time: secular ones before the flight, and its last after it."""
        if seconds < 0:
            return advance(_as_elements(self.steps[0]), seconds)
        times_s = self.steps[:, TIME]
        after = min(int(times_s.searchsorted(seconds, "right")), len(times_s) - 1)
        if seconds >= times_s[after]:
            return _as_elements(self.steps[after])
        share = (seconds - times_s[after - 1]) / (times_s[after] - times_s[after - 1])
        return _as_elements(self.steps[after - 1] + share * (self.steps[after] - self.steps[after - 1]))


def _as_elements(step: Array) -> Elements:
    _, a_km, e, i, *angles = step.tolist()
    return Elements(a_km, e, math.degrees(i), *(math.degrees(angle) % 360 for angle in angles))


def flight(
    orbit: Elements, ballistic_m2_kg: float, solar_activity: str, days: float, span_s: float
) -> Flight:
    """Fly `orbit`, which holds `days` after J2000, for at least `span_s` or until it re-enters.

    `ballistic_m2_kg` is Cd A / m. A longer span only adds steps to those of a shorter one.
    """
    years = 2 ** math.ceil(math.log2(max(span_s / YEAR_S + 0.25, 2)))  # The last step may be cut short.
    return _flight(orbit, ballistic_m2_kg, solar_activity, days, years)


@lru_cache(maxsize=4096)
def _flight(orbit: Elements, ballistic_m2_kg: float, solar_activity: str, days: float, years: int) -> Flight:
    steps = _steps(orbit, ballistic_m2_kg, solar_activity, days, years * YEAR_S)
    return Flight(steps, math.inf if steps[-1, TIME] >= years * YEAR_S else float(steps[-1, TIME]))


def orbit_before(
    orbit: Elements, ballistic_m2_kg: float, solar_activity: str, days: float, seconds: float
) -> Elements:
    """Return the orbit that sinks to `orbit`, which holds `days` after J2000, in so many `seconds`."""
    return _as_elements(_steps(orbit, ballistic_m2_kg, solar_activity, days, -seconds)[-1])


def _steps(
    orbit: Elements, ballistic_m2_kg: float, solar_activity: str, days: float, until_s: float
) -> Array:
    months, first_days = air_since_records_began(solar_activity)
    state = np.array([0.0, orbit.a_km, orbit.e, *map(math.radians, orbit[2:])])
    sun = math.radians(mean_sun_deg(days) % 360)
    return _fly(state, months, (days - first_days) * DAY_S, float(ballistic_m2_kg), sun, float(until_s))


@kernel
def _fly(
    state: Array, months: Array, since_s: float, ballistic_m2_kg: float, sun: float, until_s: float
) -> Array:
    """Step `state` to `until_s`, which may be negative. Time zero is `since_s` into the first of `months`."""
    steps, used, way = np.empty((64, 7)), 0, math.copysign(1.0, until_s)
    t, a_km, e, i, node, perigee, anomaly = (
        state[0],
        state[1],
        state[2],
        state[3],
        state[4],
        state[5],
        state[6],
    )
    while True:
        if used == len(steps):
            steps, earlier = np.empty((4 * used, 7)), steps
            for cell in range(7 * used):
                steps[cell // 7, cell % 7] = earlier[cell // 7, cell % 7]
        for column, value in enumerate((t, a_km, e, i, node, perigee, anomaly)):
            steps[used, column] = value
        used += 1
        height_km = a_km * (1 - e) - _RADIUS_KM + extra_height_km(math.cos(i))
        if way * (until_s - t) <= 0 or (height_km <= REENTRY_KM and way > 0):
            return steps[:used]
        month = math.floor((since_s + t + way) / MONTH_S)
        air, end_s = air_of_month(months, month), (month + (way > 0)) * MONTH_S - since_s
        _, a_rate, e_rate = mean_drag(air, ballistic_m2_kg, a_km, e, math.cos(i))
        most_km = min(max((450 - height_km) / 25, 2.0), 8.0) + 0.02 * a_km * e
        end_s = t + way * min(way * (end_s - t), most_km / max(abs(a_rate), 1e-30))
        end_s = way * min(way * end_s, way * until_s)
        step = end_s - t

        middle_km, middle_e = a_km + a_rate * step / 2, max(e + e_rate * step / 2, 0.0)
        _, a_rate, e_rate = mean_drag(air, ballistic_m2_kg, middle_km, middle_e, math.cos(i))
        n = math.sqrt(_MU / middle_km**3)
        turn = (
            _SUN_RAD_S - _zonal_rates(middle_km, middle_e, math.cos(i), _MU, _RADIUS_KM, _J2, _J4)[0]
        ) * step
        mean_sine = math.sin(2 * (sun + _SUN_RAD_S * t - node) + turn) * (
            math.sin(turn) / turn if turn else 1.0
        )
        tilt = step * math.sin(i) / n * (_SPIN / 4 * a_rate / middle_km - SOLAR_TILT * mean_sine)
        rates = _zonal_rates(middle_km, middle_e, math.cos(i + tilt / 2), _MU, _RADIUS_KM, _J2, _J4)
        t, a_km, e, i = end_s, a_km + a_rate * step, max(e + e_rate * step, 0.0), i + tilt
        node, perigee, anomaly = node + rates[0] * step, perigee + rates[1] * step, anomaly + rates[2] * step
