"""A plane's motion as the pass finder takes it: legs, in each of which the angles advance at constant rates.

A held plane is one leg. An unheld one has a leg for each satellite and each step of its flight.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from orbitpool.access._finder.motion import Track, track_of
from orbitpool.access._finder.spans import COUNT, FIRST_SLOT, FROM, LIMITS, UNTIL
from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.scenario import SEGMENT_S, Scenario
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import brief_kernel
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.flight import A_KM, ANOMALY, INCLINATION, NODE, PERIGEE, TIME, E
from orbitpool.units import DAY_S

_HEIGHT_BAND = 1.15
"""A margin on the ground is turned into limits for each band of heights with this ratio."""
_ALWAYS = -math.inf, math.inf
_SPIN_RAD_S = EARTH.spin_rad_s


def legs_of(scenario: Scenario, sensor: AccessConstraints, planes: Sequence[Plane]) -> tuple[Array, Indices]:
    """Return the legs of `planes`, which all have this sensor, and each plane's first leg."""
    limits, body, rotation_rad = _limits(sensor), scenario.body, scenario.rotation_rad
    if not any(plane.decay for plane in planes):
        rows = [_held_leg(plane, limits, scenario) for plane in planes]
        return np.array(rows), np.arange(len(planes) + 1)
    assert body is EARTH
    from_s, until_s = min(scenario.starts_s), max(scenario.starts_s) + scenario.span_s
    # Flights are of a few lengths, so that the segments of a long span share them.
    months = until_s / SEGMENT_S + 0.1
    flown_s, tables = (
        SEGMENT_S * (2 ** math.ceil(math.log2(max(months, 1))) if from_s > 0 else math.ceil(months)),
        [],
    )
    for plane in planes:
        if plane.decay is None:
            tables.append(np.array([_held_leg(plane, limits, scenario)]))
            continue
        legs = _flown_legs(plane, rotation_rad, flown_s)
        legs = legs.compress((legs[:, UNTIL] > from_s) & (legs[:, FROM] < until_s), axis=0)
        legs[:, LIMITS:] = _sure_limits(scenario, plane, legs) if scenario.margin_km and len(legs) else limits
        tables.append(legs)
    return np.concatenate(tables), np.cumsum([0, *map(len, tables)])


def legs_during(legs: Array, first_legs: Indices, stretches_s: Array) -> tuple[Array, Indices]:
    """Cut legs to ordered, disjoint rows of (from_s, until_s). Return them, and each plane's first."""
    first = stretches_s[:, 1].searchsorted(legs[:, FROM], "right")
    counts = np.maximum(stretches_s[:, 0].searchsorted(legs[:, UNTIL]) - first, 0)
    offsets = np.concatenate([[0], counts.cumsum()])
    own_s = stretches_s[np.arange(offsets[-1]) + np.repeat(first - offsets[:-1], counts)]
    cut = np.repeat(legs, counts, axis=0)
    cut[:, FROM], cut[:, UNTIL] = (
        np.maximum(cut[:, FROM], own_s[:, 0]),
        np.minimum(cut[:, UNTIL], own_s[:, 1]),
    )
    return cut, offsets[first_legs]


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
    before = steps[:1] - DAY_S * np.array([1, 0, 0, 0, *secular_rates(*plane.elements[:3])])
    steps = np.concatenate([before, steps])
    leads_rad = plane.scatter_rad(np.maximum(steps[:, TIME], 0))
    return _legs_between(
        steps, leads_rad, float(plane.decay.from_s), rotation_rad, *map(float, _flown_s(plane))
    )


@brief_kernel
def _legs_between(
    steps: Array, leads_rad: Array, free_s: float, rotation_rad: float, first_s: float, last_s: float
) -> Array:
    """Return a leg for each satellite and step. The flight began at `free_s`, and each has a row of leads."""
    count = len(steps) - 1
    legs = np.zeros((len(leads_rad) * count, LIMITS + 4))
    for step in range(count):
        early, late = steps[step], steps[step + 1]
        from_s, until_s, tilt = (
            early[TIME] + free_s,
            late[TIME] + free_s,
            (early[INCLINATION] + late[INCLINATION]) / 2,
        )
        length_s, cos_i, sin_i = until_s - from_s, math.cos(tilt), math.sin(tilt)
        node_rate, argp_rate = (
            (late[NODE] - early[NODE]) / length_s,
            (late[PERIGEE] - early[PERIGEE]) / length_s,
        )
        for slot in range(len(leads_rad)):
            leg, anomaly = legs[slot * count + step], early[ANOMALY] + leads_rad[slot, step]
            rate = (late[ANOMALY] + leads_rad[slot, step + 1] - anomaly) / length_s
            track = Track(
                (early[A_KM] + late[A_KM]) / 2, (early[E] + late[E]) / 2, cos_i, sin_i,
                early[NODE] - rotation_rad - node_rate * from_s, node_rate - _SPIN_RAD_S,
                early[PERIGEE] - argp_rate * from_s, argp_rate, anomaly - rate * from_s, rate,
            )  # fmt: skip
            for column in range(COUNT):
                leg[column] = track[column]
            leg[COUNT], leg[FIRST_SLOT] = 1, slot
            leg[FROM], leg[UNTIL] = max(from_s, first_s) if step else first_s, min(until_s, last_s)
    return legs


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
