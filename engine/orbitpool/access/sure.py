"""Sure looks: a moment within most passes of low satellites, for a small part of the work of finding them."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from orbitpool.access._finder.conjunctions import sure_conjunctions
from orbitpool.access._finder.motion import LOW_ECCENTRICITY
from orbitpool.access._finder.spans import FIRST_SLOT, FROM, UNTIL
from orbitpool.access.legs import legs_of
from orbitpool.access.passes import approach_rules, shortest_pass_s
from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array, Indices
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import period_s
from orbitpool.orbits.fleet import Plane, Service

_HIGHEST_A_KM, _LOWEST_GROUND_KM = 10_000.0, 6350.0


class SureLooks(NamedTuple):
    """Moments from the start of the span, each within `error_s` of a pass over one target."""

    times_s: Array
    runs: Indices
    """Rows of a satellite's number, and one past the last of some moments that are all its own."""
    error_s: float


def longest_pass_s(planes: Sequence[Plane]) -> float | None:
    """Return a bound on the length of a pass, or None if a plane is too high or eccentric for sure looks."""
    if any(plane.a_km > _HIGHEST_A_KM or plane.e > LOW_ECCENTRICITY for plane in planes):
        return None
    return max(_horizon_to_horizon_s(plane.a_km, plane.e) for plane in planes)


def _horizon_to_horizon_s(a_km: float, e: float) -> float:
    """Return the most time that an orbit takes to cross the sky, at its apogee and with Earth's turning."""
    cap = math.acos(min(_LOWEST_GROUND_KM / (a_km * (1 + e)), 1.0)) + 0.01
    return 2 * cap / (math.tau / period_s(a_km) * (0.99 - 2 * e) - EARTH.spin_rad_s / math.cos(cap))


def sure_looks(scenario: Scenario, planes: Sequence[Plane]) -> Iterator[SureLooks]:
    """Yield each target's sure looks in turn, whatever the season.

    The scenario must have one span and no masks by target, and the planes a `longest_pass_s`.
    """
    (start_s,), span_s = scenario.starts_s, float(scenario.span_s)
    sensors, first_satellite = [], 0
    for sensor, group in groupby(planes, scenario.sensor_of):
        alike = list(group)
        legs, first_legs = legs_of(scenario, sensor, alike)
        for plane, first, past in zip(alike, first_legs, first_legs[1:], strict=False):
            from_s, until_s = (plane.service or Service()).interval_s
            own = legs[first:past]
            np.maximum(own[:, FROM], max(from_s, start_s), out=own[:, FROM])
            np.minimum(own[:, UNTIL], min(until_s, start_s + span_s), out=own[:, UNTIL])
            own[:, FIRST_SLOT] += first_satellite
            first_satellite += plane.satellites
        # In order of time, the satellites of an unheld plane come together, and share their arcs.
        sensors.append((sensor, legs.take(np.argsort(legs[:, FROM], kind="stable"), axis=0)))
    for point, site in enumerate(scenario.targets.sites):
        found, before = [], 0
        for sensor, legs in sensors:
            windows = np.array([[0.0, span_s, 0.0]])
            if sensor.depends_on_time:
                table, offsets = scenario.windows(sensor)
                windows = table[offsets[point] : offsets[point + 1]]
            looks = SureLooks(
                *sure_conjunctions(
                    legs, site, approach_rules(sensor), shortest_pass_s(sensor), windows, float(start_s)
                )
            )
            looks.runs[:, 1] += before
            before += len(looks.times_s)
            found.append(looks)
        if len(found) > 1:
            times_s, runs, errors_s = zip(*found, strict=True)
            looks = SureLooks(np.concatenate(times_s), np.concatenate(runs), max(errors_s))
        yield looks
