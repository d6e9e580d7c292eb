"""A fleet's orbits in one trial: after its launches' slips and errors, with all unheld phasing redrawn."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from numpy.random import Generator

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drift import tolerances
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.fleet import ON_STATION_KM, Plane
from orbitpool.orbits.repeat import is_geostationary
from orbitpool.orbits.sun import is_sun_synchronous, local_time_drift_min_day
from orbitpool.spacecraft.dv_budget import INJECTION_A_KM, INJECTION_I_DEG
from orbitpool.study import Launch

INJECTION_RAAN_DEG = 0.1


def on_track(plane: Plane, planned: Plane) -> Plane:
    """Return `plane` at the phase that puts it on the ground track that `planned` holds, if it holds one.

    On a cycle of N revolutions in D days, orbits with the same N Ω + D u share a track, where u is the angle
    past the node. The satellite then passes each place later by the time that Earth takes to turn ΔΩ.
    """
    if not planned.repeat:
        return plane
    moved_deg = math.remainder(plane.raan_deg - planned.raan_deg, 360)
    phase_deg = planned.argp_deg + planned.mean_anomaly_deg - float(Fraction(planned.repeat)) * moved_deg
    return replace(plane, mean_anomaly_deg=(phase_deg - plane.argp_deg) % 360)


def moves_with_a_slip(plane: Plane) -> bool:
    """Return whether a launch that is late, but to the same local time, leaves the plane at another node."""
    return not is_sun_synchronous(*plane.elements[:3]) and not is_geostationary(plane.elements, ON_STATION_KM)


def slipped(plane: Plane, days: float) -> Plane:
    """Return the plane if its launch flies `days` late to the same local time, with that much less drift.

    One that holds a ground track takes the phase that keeps it there. Its dates are left as they are.
    """
    return turned(plane, -days * local_time_drift_min_day(plane.a_km, plane.e, plane.i_deg) / 4)


def turned(plane: Plane, by_deg: float) -> Plane:
    return on_track(replace(plane, raan_deg=(plane.raan_deg + by_deg) % 360), plane)


def with_injection_error(plane: Plane, errors: Sequence[float], flown_s: float) -> Plane:
    """The plane with errors in a, i and the node that were made `flown_s` ago and have drifted since.

    Its track no longer repeats.
    """
    a_km = max(plane.a_km + errors[0], EARTH.radius_km / (1 - plane.e) + 1)
    i_deg = min(max(plane.i_deg + errors[1], 0.0), 180.0)
    meant, got = secular_rates(plane.a_km, plane.e, plane.i_deg), secular_rates(a_km, plane.e, i_deg)
    raan_deg = plane.raan_deg + errors[2] + math.degrees((got.raan - meant.raan) * flown_s)
    phase_deg = plane.mean_anomaly_deg + math.degrees((got.mean_anomaly - meant.mean_anomaly) * flown_s)
    return replace(
        plane, a_km=a_km, i_deg=i_deg, raan_deg=raan_deg % 360, mean_anomaly_deg=phase_deg % 360, repeat=None
    )


def insertion_error(rng: Generator) -> list[float]:
    """Draw a launcher's errors in a (km), i (deg) and the node (deg), which all its satellites share."""
    return list((rng.standard_normal(3) * (INJECTION_A_KM, INJECTION_I_DEG, INJECTION_RAAN_DEG)).tolist())


def trimmed(planes: Sequence[Plane], mission_s: float, rng: Generator) -> list[Plane]:
    """Return `planes` at random altitudes within their tolerances. Rows of one orbit keep their spacing."""
    errors_km: dict[tuple[float, ...], float] = {}
    for plane in planes:
        within_km = min(tolerances(plane.elements, mission_s)[0], INJECTION_A_KM)
        errors_km.setdefault(_orbit(plane), rng.uniform(-within_km, within_km))
    return [with_injection_error(plane, (errors_km[_orbit(plane)], 0.0, 0.0), 0.0) for plane in planes]


def _orbit(plane: Plane) -> tuple[float, ...]:
    return round(plane.a_km), round(plane.i_deg, 1), round(plane.raan_deg)


def keeps_phase(plane: Plane, dedicated: bool) -> bool:
    """Return whether a plane's phase is held: on a ground track, in a slot, or in a Walker pattern."""
    held = dedicated or is_geostationary(plane.elements, ON_STATION_KM)
    return bool(plane.repeat) or (held and not plane.decay)


def has_free_phasing(planes: Sequence[Plane], in_orbit: Sequence[Plane], dedicated: bool) -> bool:
    """Return whether any of the bought `planes` may drift in phase against another satellite."""
    alone = len({*map(_orbit, planes)}) == 1 and not in_orbit and not any(plane.decay for plane in planes)
    return not alone and not all(keeps_phase(plane, dedicated) for plane in planes)


def rephased(planes: Sequence[Plane], rng: Generator, dedicated: bool = False) -> list[Plane]:
    """Return `planes` with all unheld phasing drawn afresh. Held rows of one orbit move together."""
    shifts_deg: dict[tuple[float, ...], float] = {}
    found = []
    for plane in planes:
        if plane.decay:
            decay = plane.decay._replace(seed=int(rng.integers(2**20, 2**40)))
            plane = replace(plane, mean_anomaly_deg=rng.uniform(0, 360), decay=decay)
        elif not keeps_phase(plane, dedicated):
            shift_deg = shifts_deg.setdefault(_orbit(plane), rng.uniform(0, 360))
            plane = replace(plane, mean_anomaly_deg=(plane.mean_anomaly_deg + shift_deg) % 360)
        found.append(plane)
    return found


def scattered(planes: Sequence[Plane], rng: Generator) -> list[Plane]:
    """Return `planes` with each satellite anywhere along its orbit. Those that decay scatter anyway."""
    found = []
    for plane in planes:
        loose = range(0 if plane.repeat or plane.decay else plane.satellites)
        found += [replace(plane, satellites=1, mean_anomaly_deg=rng.uniform(0, 360)) for _ in loose] or [
            plane
        ]
    return found


def is_off_nominal(plane: Plane, offer: Launch | None) -> bool:
    """Return whether `as_launched` can change a plane."""
    if offer is None:
        return False
    return bool(offer.node_within_deg or (plane.decay and (offer.a_within_km or offer.i_within_deg)))


def as_launched(planes: Sequence[Plane], offers: Mapping[str, Launch], rng: Generator) -> list[Plane]:
    """Return `planes` with each launch's orbit drawn from its quoted ranges, and their routes unchanged.

    A held plane trims out the errors of height and inclination. An unheld one keeps them.
    """
    errors = {}
    for name in dict.fromkeys(
        plane.launch for plane in planes if is_off_nominal(plane, offers.get(plane.launch))
    ):
        offer = offers[name]
        quoted = rng.uniform(-1, 1, 3) * (offer.a_within_km, offer.i_within_deg, offer.node_within_deg)
        errors[name] = quoted.tolist()
    return [
        plane
        if plane.launch not in errors
        else with_injection_error(plane, errors[plane.launch], 0.0)
        if plane.decay
        else turned(plane, errors[plane.launch][2])
        for plane in planes
    ]
