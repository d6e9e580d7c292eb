"""Orbits that decay, tilt or are held, beside brahe's numerical propagator.

Run: uv run --group benchmark python benchmarks/integrated.py
brahe integrates J2 to J4, NRLMSISE-00 at F10.7 140 and Ap 15, and the Sun and Moon. Its elements are averaged
over the first and the last day, and ours are taken at the middle of those days.
"""

import math
from collections.abc import Iterator
from datetime import UTC, datetime

import brahe
import numpy as np
from common import print_table

import orbitpool
from orbitpool.arrays import Array
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.sun import mean_sun_deg, sun_synchronous_i_deg
from orbitpool.orbits.time import days_since_j2000
from orbitpool.study import Study
from orbitpool.units import DAY_S

START = datetime(2027, 1, 1, tzinfo=UTC)
EPOCH = brahe.Epoch(2027, 1, 1, 0, 0, 0.0)
MASS_KG, DEGREES = 10.0, brahe.AngleFormat.DEGREES


def to_our_frame(seconds: float) -> Array:
    """Return the rotation from brahe's inertial frame to the equator and equinox of a TLE."""
    turn = EARTH.rotation_rad(START) + EARTH.spin_rad_s * seconds
    unspun = [[math.cos(turn), -math.sin(turn), 0], [math.sin(turn), math.cos(turn), 0], [0, 0, 1]]
    return np.asarray(unspun @ np.array(brahe.rotation_eci_to_ecef(EPOCH + seconds)))


def integrated(orbit: Elements, area_m2: float, pulled: bool, days: float) -> list[Array]:
    """Return the mean a (km), i and node (degrees) of the first day, and of the last."""
    value, source = brahe.ParameterSource.value, brahe.EphemerisSource.LowPrecision
    bodies = [
        brahe.ThirdBodyConfiguration(each, source) for each in (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
    ]
    air = brahe.DragConfiguration(brahe.AtmosphericModel.NRLMSISE00, value(area_m2), value(2.2))
    forces = brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration.earth_zonal(brahe.ZonalHarmonicsDegree.J4),
        drag=air if area_m2 else None,
        third_body=bodies if pulled else None,
        mass=value(MASS_KG),
    )
    mean = np.array([1e3 * orbit.a_km, *orbit[1:]])
    state = brahe.state_koe_to_eci(
        brahe.state_koe_mean_to_osc(mean, brahe.MeanElementMethod.BROUWER_LYDDANE, DEGREES), DEGREES
    )
    state = (state.reshape(2, 3) @ to_our_frame(0.0)).ravel()
    settings = brahe.NumericalPropagationConfig.high_precision()
    propagator, found = brahe.NumericalOrbitPropagator(EPOCH, state, settings, forces, None), []
    propagator.set_eviction_policy_max_size(10)
    for first_s in (0.0, (days - 1) * DAY_S):
        samples = []
        for seconds in (first_s + np.arange(60, DAY_S, 120)).tolist():
            propagator.propagate_to(EPOCH + seconds)
            ours = (propagator.current_state().reshape(2, 3) @ to_our_frame(seconds).T).ravel()
            samples.append(brahe.state_eci_to_koe(ours, DEGREES)[[0, 2, 3]])
        weights = np.hanning(len(samples))  # A day is no whole number of revolutions.
        found.append(np.average(np.unwrap(samples, period=360, axis=0)[:, 1:], 0, weights))
        found[-1] = np.r_[np.average(np.array(samples)[:, 0], 0, weights) / 1e3, found[-1]]
    return found


def rows() -> Iterator[list[str]]:
    node_deg = (mean_sun_deg(days_since_j2000(START)) + 135) % 360  # Southbound at 09:00.
    polar = Elements(6928, 0.001, sun_synchronous_i_deg(6928), node_deg, 90, 0)
    for name, orbit, area_m2, keeping, days in (
        ("Decaying from 450 km at 51.6°", Elements(6828, 0.001, 51.6, 40, 90, 0), 0.06, "none", 365),
        ("Decaying from 550 km, Sun-synchronous at 09:00", polar, 0.1, "none", 365),
        ("The same, held: without drag, Sun or Moon", polar, 0.0, "height", 365),
    ):
        study = Study(
            epoch=START,
            horizon="mission",
            region={"coordinates": [(0, 0)]},
            lifetime={"mission_years": days / 365.25, "solar_activity": "medium"},
            satellite={"mass_kg": MASS_KG, "drag_area_m2": area_m2 or 0.1, "keeping": keeping}
            | ({"thruster": "none"} if area_m2 else {}),
        )
        design = orbitpool.evaluate(study, Fleet((Plane("A", 1, *orbit),)))
        ends = (design.planes[0].orbit_at(day * DAY_S) for day in (0.5, days - 0.5))
        (ours,) = np.diff([(each.a_km, each.i_deg, each.raan_deg) for each in ends], axis=0)
        (theirs,) = np.diff(integrated(orbit, area_m2, bool(area_m2), days), axis=0)
        yield [
            name,
            f"{-theirs[0]:.1f}, {-ours[0]:.1f}",
            f"{theirs[1]:+.4f}, {ours[1]:+.4f}",
            f"{math.remainder(ours[2] - theirs[2], 360):+.2f}",
        ]


if __name__ == "__main__":
    brahe.set_global_eop_provider(brahe.StaticEOPProvider.from_zero())
    brahe.set_global_space_weather_provider(
        brahe.StaticSpaceWeatherProvider.from_values(3.0, 15.0, 140.0, 140.0, 90)
    )
    print_table(
        ["A year", "Height lost (km): brahe, ours", "Tilt (deg): brahe, ours", "Node's error (deg)"], rows()
    )
