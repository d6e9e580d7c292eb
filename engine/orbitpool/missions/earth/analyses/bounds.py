"""How few satellites could possibly meet a study's longest gaps, and which limit stands in the way.

A place at latitude φ is within a footprint's radius λ of an orbit's plane while its hour angle H obeys

    |sin φ cos i - cos φ sin i sin H| ≤ sin λ

That is one or two arcs a day. In each, a satellite sweeps a strip of the parallel once a revolution, and a
look ends the wait of requests made up to one limit earlier. So one satellite answers at most some share of
the requests along a parallel, whatever its node and phase, and the fleet's shares must add up to all of them.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import lru_cache

import numpy as np

from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.margins import sure_hours
from orbitpool.arrays import Array
from orbitpool.evaluation.anywhere import LONGEST_GAPS
from orbitpool.evaluation.area import latitudes_of, parallels_of
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.flying import existing_planes
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rules import FleetRules
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import period_s
from orbitpool.present.wording import count, listed
from orbitpool.spacecraft.cost import Load
from orbitpool.study import Launch, Study
from orbitpool.study.spacecraft import Spacecraft
from orbitpool.units import HOUR_S

_TURN_RAD_S = EARTH.spin_rad_s + 2.1e-6
"""Earth turns under no orbit's node faster than this."""
_HIGHEST_KM = 3000.0
"""Above this a satellite lingers, and may answer every request."""
_LOWEST_KM, _TILTED_DEG = 100.0, np.array([-0.3, 0.0, 0.3])
"""How far an unheld orbit may sink, and about how far it may tilt."""
_MOST_COUNTED = 100_000
_FAR = math.log(2)
"""The violation of a figure that is twice its limit."""
_ROUNDING_DEG = np.array([-0.05, 0.0, 0.05])
_LIMITS = {
    "max_satellites": "limits.max_satellites",
    "max_launches": "limits.max_launches",
    "budget_usd": "limits.budget_usd",
    "capacity_kg": "the launches' capacity_kg",
    "max_count": "the spacecraft's max_count",
    "booked": "the seats that are booked",
}


def answered_share(
    sensor: AccessConstraints, heights_km: tuple[float, float], i_deg: Array, parallel: Array, limit_s: float
) -> float:
    """Return the most of the requests along a parallel that one satellite can answer within `limit_s`.

    It flies between two heights at any of these inclinations. `parallel` is a latitude and a width (deg).
    """
    if heights_km[1] > _HIGHEST_KM:
        return 1.0
    lowest_km, highest_km = (EARTH.radius_km + each for each in heights_km)
    flattening_km = EARTH.radius_km * EARTH.flattening
    # Under a limit on range, the widest footprint is not the highest orbit's.
    widest_km = sensor.footprint_km(np.linspace(lowest_km - 10, highest_km + flattening_km, 200)).max()
    edge = (1.02 * float(widest_km) + 3) / EARTH.radius_km
    lat = math.atan((1 - EARTH.flattening) ** 2 * math.tan(math.radians(parallel[0])))
    i, width = np.radians(i_deg), max(math.radians(parallel[1]), 1e-9)
    middle, across = math.sin(lat) * np.cos(i), np.maximum(math.cos(lat) * np.abs(np.sin(i)), 1e-12)
    low, high = (np.clip((middle + side * math.sin(edge)) / across, -1, 1) for side in (-1, 1))
    arcs = np.where((low == -1) | (high == 1), 1, 2)
    arc = (np.arcsin(high) - np.arcsin(low)) * 2 / arcs
    slowest_rad_s = math.tau / period_s(highest_km) * math.sqrt(lowest_km / highest_km) - _TURN_RAD_S
    strip, spacing = (
        arc * (1 + _TURN_RAD_S / slowest_rad_s / math.cos(edge)),
        0.97 * EARTH.spin_rad_s * period_s(lowest_km),
    )
    rest = width % spacing
    looks = (width // spacing * strip + strip // spacing * rest + np.minimum(rest, strip % spacing)) / width
    pass_s = 1.0 if sensor.scans else 2 * edge / slowest_rad_s
    lasts_s = arc / (2 * EARTH.spin_rad_s - _TURN_RAD_S)
    answered_s = arcs * np.minimum(looks * (limit_s + pass_s), np.minimum(looks, 1) * (limit_s + lasts_s))
    return min(float(answered_s.max(initial=0)) * _TURN_RAD_S / math.tau, 1.0)


@lru_cache(maxsize=8)
def _within_reach(
    launches: tuple[tuple[float, float, float], ...], dv_m_s: float
) -> tuple[tuple[float, float], Array]:
    """Return the least perigee and greatest apogee height, and the inclinations, that `dv_m_s` could give."""
    mu, dv_km_s, every_deg = EARTH.mu_km3_s2, dv_m_s / 1000, np.linspace(0, 180, 3601)
    reached, lowest_km, highest_km = np.zeros(len(every_deg), bool), math.inf, 0.0
    for a_km, e, i_deg in launches:
        near_km, far_km = a_km * (1 - e), a_km * (1 + e)
        fastest, slowest = (math.sqrt(mu * (2 / each - 1 / a_km)) for each in (near_km, far_km))
        raised, lowered = (
            2 / near_km - (fastest + dv_km_s) ** 2 / mu,
            2 / far_km - max(slowest - dv_km_s, 0) ** 2 / mu,
        )
        highest_km = max(highest_km, 2 / raised - near_km if raised > 0 else math.inf)
        lowest_km = min(lowest_km, 2 / lowered - far_km)
        reached |= np.abs(every_deg - i_deg) <= math.degrees(1.2 * dv_km_s / slowest) + 0.05
    return (lowest_km - EARTH.radius_km, highest_km - EARTH.radius_km), every_deg[reached]


def _bought_share(study: Study, kind: Spacecraft, parallel: Array, limit_s: float) -> float:
    orbits = tuple({(each.a_km, each.e, each.i_deg) for each in study.launches.enabled})
    (lowest_km, highest_km), i_deg = _within_reach(orbits, kind.bus.spendable_m_s)
    heights_km = (
        max(lowest_km, study.limits.min_perigee_km),
        min(highest_km, study.limits.max_apogee_km or math.inf),
    )
    if kind.bus.keeping == "none":
        heights_km, i_deg = (_LOWEST_KM, heights_km[1]), np.add.outer(i_deg, _TILTED_DEG).ravel()
    if study.limits.sun_synchronous:
        i_deg = i_deg[i_deg > 95]
    return answered_share(kind.sensor, (min(heights_km), heights_km[1]), i_deg, parallel, limit_s)


def _shells(study: Study) -> Counter[tuple[AccessConstraints, tuple[float, float], float]]:
    """Count the fleet in orbit by sensor, heights rounded outwards, and inclination to 0.1 degrees."""
    shells: Counter[tuple[AccessConstraints, tuple[float, float], float]] = Counter()
    for plane in existing_planes(study):
        low_km, high_km = (plane.a_km * (1 + side * plane.e) - EARTH.radius_km for side in (-1, 1))
        heights_km = _LOWEST_KM if plane.decay else low_km // 10 * 10, high_km // 10 * 10 + 10
        shells[study.spacecraft_of(plane.spacecraft).sensor, heights_km, round(plane.i_deg, 1)] += (
            plane.satellites
        )
    return shells


def least_satellites(study: Study) -> float | None:
    """Return a number of bought satellites below which no design meets the required longest gaps.

    It is infinite if no number would do, and None if no longest gap is required.
    """
    required = [each for each in study.requirements.listed if each.metric in LONGEST_GAPS]
    if not required or not study.launches.enabled:
        return None
    owned, least = _shells(study), 0.0
    for metric, limit_h in required:
        limit_s, span_s = limit_h * HOUR_S, study.loss_window_s if metric.after_loss else study.window_s
        span_s = max(min(until_s, span_s) - from_s for from_s, until_s in study.stretches_s)
        # The last requests need no answer, and the span may end part-way through a day's arcs.
        requests = max(span_s - limit_s, 0) / (span_s + 2 * math.tau / _TURN_RAD_S)
        for parallel in parallels_of(study.region):
            each = max(_bought_share(study, kind, parallel, limit_s) for kind in study.kinds_to_buy)
            in_orbit = sum(
                number * answered_share(sensor, heights_km, i_deg + _ROUNDING_DEG, parallel, limit_s)
                for (sensor, heights_km, i_deg), number in owned.items()
            )
            sizes = range(int(min(least, _MOST_COUNTED)), _MOST_COUNTED if each else 1)
            enough = (
                n
                for n in sizes
                if n * each + in_orbit
                >= requests * (1 + (study.loss.lost(n + owned.total()) if metric.after_loss else 0))
            )
            least = next(enough, math.inf) if each or in_orbit < requests else least
    return least


def binding_limit(study: Study, nearest: Design | None) -> str | None:
    """Return what keeps every design from the requirements, if one thing plainly does."""
    if plain := _night(study) or _no_service(study):
        return plain
    if (least := least_satellites(study)) == math.inf:
        return (
            "No number of satellites from these launches would do: part of the region is out of their "
            "sight, or too many are lost. Add other inclinations, or shrink the region or the loss."
        )
    most, keys = _largest_fleet(study)
    cap = f"{count(most, 'satellite')} can be bought, by {listed([_LIMITS[key] for key in keys])}"
    if least is not None and least > most:
        return f"They take at least {least:,} satellites, and only {cap}."
    if nearest is not None and nearest.satellites >= 0.9 * most:
        return f"The fleet is at its limit: only {cap}. Raise that, or relax them."
    required = study.requirements.listed
    if nearest is not None and any(
        each.violation(nearest.value(each.metric.key)) > _FAR for each in required
    ):
        return (
            f"If a longer search comes no nearer, add launches to other orbits, or relax them. At most {cap}."
        )
    return None


def _no_service(study: Study) -> str | None:
    """Return the first stretch, longer than a required gap, in which no satellite on offer can be working."""
    limits_h = [each.limit for each in study.requirements.listed if each.metric in LONGEST_GAPS]
    if not limits_h or not (
        study.service_start or study.buys_unheld or any(each.bus.life_years for each in study.kinds_to_buy)
    ):
        return None
    working = [model.working_s() for model in ReachableSet(study).models]
    working += [plane.working_s(study.window_s) for plane in existing_planes(study)]
    reached_s = 0.0
    for from_s, until_s in [*sorted(each for each in working if each[1] > each[0]), (study.window_s,) * 2]:
        if from_s - reached_s > min(limits_h) * HOUR_S:
            first, last = (study.start + timedelta(seconds=each) for each in (reached_s, from_s))
            remedy = (
                "Add a later launch, or shorten the mission" if reached_s else "Set a later service_start"
            )
            return (
                f"No satellite from these launches is in service from {first:%Y-%m-%d} to {last:%Y-%m-%d}. "
                f"{remedy}."
            )
        reached_s = max(reached_s, until_s)
    return None


def _night(study: Study) -> str | None:
    sensors = [kind.sensor for kind in study.kinds_to_buy]
    sensors += [study.spacecraft_of(plane.spacecraft).sensor for plane in existing_planes(study)]
    timing = {(each.min_sun_elevation_deg, each.max_sun_elevation_deg, each.local_time_h) for each in sensors}
    limits_h = [each.limit for each in study.requirements.listed if each.metric in LONGEST_GAPS]
    if len(timing) > 1 or not limits_h or None not in next(iter(timing))[:2]:
        return None
    ends = latitudes_of(study.region, 2)[:, None]
    dark_h = 24 - min(
        sure_hours(sensors[0], lat_deg, study.start, study.window_s, study.season)[1] for lat_deg in ends
    )
    if min(limits_h) > dark_h - 1:
        return None
    return (
        f"The limits on the Sun or the local time leave about {dark_h:.0f} h of a day without a look, "
        "whatever the fleet. Lift those limits, or allow a longer gap."
    )


def _largest_fleet(study: Study) -> tuple[int, list[str]]:
    """Fill the cheapest seats first. Return how many are filled, and the keys of the limits that end it."""
    rules, loads, keys = FleetRules(study), list[Load](), list[str]()
    for launch, kind in _seats_by_price(study, rules):
        loads.append((launch.name, kind, 0))
        while not (over := _exceeded(rules, [*loads[:-1], (launch.name, kind, loads[-1][2] + 1)])):
            loads[-1] = launch.name, kind, loads[-1][2] + 1
        if "max_satellites" in over:
            return study.limits.max_satellites, ["max_satellites"]
        keys += over
        loads = [load for load in loads if load[2]]
    return sum(number for *_, number in loads), ["budget_usd"] if "budget_usd" in keys else list(
        dict.fromkeys(keys)
    )


def _seats_by_price(study: Study, rules: FleetRules) -> Iterator[tuple[Launch, Spacecraft]]:
    seats = [(launch, kind) for launch in study.launches.enabled for kind in study.kinds_to_buy]
    yield from sorted(
        seats,
        key=lambda seat: (
            rules.prices.cost_usd([(seat[0].name, seat[1], 10)]),
            -(seat[0].capacity_kg or math.inf),
        ),
    )


def _exceeded(rules: FleetRules, loads: Sequence[Load]) -> list[str]:
    return [breach.key for breach in rules.breaches(loads, 1) if breach.used > breach.allowed]
