"""A plane's motion as the pass finder takes it: legs, in each of which the angles advance at constant rates.

A held plane is one leg. An unheld one has a leg for each satellite and each step of its flight.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from orbitpool.access._finder.motion import track_of
from orbitpool.access._finder.spans import FROM, LIMITS, UNTIL
from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array, Indices
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.fleet import Plane
from orbitpool.units import DAY_S

_HEIGHT_BAND = 1.15
"""A margin on the ground is turned into limits for each band of heights with this ratio."""
_ALWAYS = -math.inf, math.inf


def legs_of(scenario: Scenario, sensor: AccessConstraints, planes: Sequence[Plane]) -> tuple[Array, Indices]:
    """Return the legs of `planes`, which all have this sensor, and each plane's first leg."""
    limits, body, rotation_rad = _limits(sensor), scenario.body, scenario.rotation_rad
    if not any(plane.decay for plane in planes):
        rows = [_held_leg(plane, limits, scenario) for plane in planes]
        return np.array(rows), np.arange(len(planes) + 1)
    assert body is EARTH
    from_s, until_s = min(scenario.starts_s), max(scenario.starts_s) + scenario.span_s
    tables = []
    for plane in planes:
        if plane.decay is None:
            tables.append(np.array([_held_leg(plane, limits, scenario)]))
            continue
        legs = _flown_legs(plane, rotation_rad, 2 ** math.ceil(math.log2(max(until_s, DAY_S))))
        legs = legs[(legs[:, UNTIL] > from_s) & (legs[:, FROM] < until_s)]
        legs[:, LIMITS:] = _sure_limits(scenario, plane, legs) if scenario.margin_km and len(legs) else limits
        tables.append(legs)
    return np.concatenate(tables), np.cumsum([0, *map(len, tables)])


def _limits(sensor: AccessConstraints) -> tuple[float, ...]:
    return (
        math.radians(sensor.min_elevation_deg),
        float(sensor.max_range_km or math.inf),
        math.radians(sensor.max_off_nadir_deg or math.inf),
        math.radians(sensor.max_elevation_deg),
    )


def _flown_s(plane: Plane) -> tuple[float, float]:
    """Return the plane's service and a day at each end, so that a pass is judged whole before it is cut."""
    if plane.service is None:
        return _ALWAYS
    from_s, until_s = plane.service.interval_s
    return from_s - DAY_S, until_s + DAY_S


def _held_leg(plane: Plane, limits: tuple[float, ...], scenario: Scenario) -> tuple[float, ...]:
    track = track_of(plane.elements, scenario.body, scenario.rotation_rad)
    return *track, plane.satellites, 0, *_flown_s(plane), *limits


@lru_cache(maxsize=128)
def _flown_legs(plane: Plane, rotation_rad: float, until_s: float) -> Array:
    """Return an unheld plane's legs, by satellite and then time, with their limits yet to be set."""
    assert plane.decay is not None
    steps = plane.flight(until_s).steps
    steps = steps[: 1 + int(steps[:, 0].searchsorted(until_s - plane.decay.from_s))]
    # One more step, at the secular rates, stands for all the time before the flight.
    before = steps[0] - DAY_S * np.array([1, 0, 0, 0, *secular_rates(*plane.elements[:3])])
    flown_s, a_km, e, i, node, perigee, anomaly = np.vstack([before, steps]).T
    times_s = flown_s + plane.decay.from_s
    anomalies = anomaly + plane.scatter_rad(np.maximum(flown_s, 0))

    def middle(values: Array) -> Array:
        return (values[1:] + values[:-1]) / 2

    def line(angles: Array) -> tuple[Array, Array]:
        rates = np.diff(angles) / np.diff(times_s)
        return angles[..., :-1] - rates * times_s[:-1], rates

    first_s, last_s = _flown_s(plane)
    columns = (
        *(middle(a_km), middle(e), np.cos(middle(i)), np.sin(middle(i))),
        *line(node - rotation_rad - EARTH.spin_rad_s * times_s),
        *line(perigee),
        *line(anomalies),
        *(1, np.arange(plane.satellites)[:, None]),
        *(np.maximum(np.r_[-math.inf, times_s[1:-1]], first_s), np.minimum(times_s[1:], last_s)),
        *(0, 0, 0, 0),
    )
    return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))


def _sure_limits(scenario: Scenario, plane: Plane, legs: Array) -> Array:
    """Return each leg's limits, narrowed by the scenario's margin as seen from just under its perigee."""
    heights_km = np.maximum(legs[:, 0] * (1 - legs[:, 1]) - EARTH.radius_km, 1)
    bands = np.floor(np.log(heights_km) / math.log(_HEIGHT_BAND)).astype(int)
    lowest = int(bands.min())
    sizes_km = (
        (EARTH.radius_km + _HEIGHT_BAND**band) / (1 - plane.e) for band in range(lowest, bands.max() + 1)
    )
    return np.asarray(
        np.array([_limits(scenario.sensor_of(plane, a_km)) for a_km in sizes_km])[bands - lowest]
    )
