"""The least number of satellites, against brute force, and the limit that a search names when it fails."""

from dataclasses import replace

import numpy as np
import pytest

from orbitpool import evaluate, load_study
from orbitpool.access.passes import find_passes
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.missions.earth.analyses.bounds import answered_share, binding_limit, least_satellites
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.repeat import repeating_a_km
from orbitpool.study import Study

SENSORS = [
    {"min_elevation_deg": 5},
    {"max_off_nadir_deg": 30},
    {"swath_km": 400, "swath_altitude_km": 550},
    {"min_incidence_deg": 20, "max_incidence_deg": 50},
]


@pytest.mark.parametrize("seed", range(16))
def test_no_orbit_answers_more_requests_than_the_bound(seed):
    """Every phase of a daily track, or of any other orbit, is flown over places along a parallel."""
    rng = np.random.default_rng(seed)
    i_deg, lat_deg, width_deg, limit_h = rng.uniform((20, -60, 0, 0.5), (110, 60, 40, 12))
    width_deg *= seed % 3 > 0
    a_km, e = (repeating_a_km("15/1", 0, i_deg), 0) if seed % 2 else (rng.uniform(6950, 7400), 0.02)
    places = np.column_stack([np.full(41, lat_deg), np.linspace(0, width_deg, 41)])
    study = Study(region={"coordinates": [(lat_deg, 0)]}, access=SENSORS[seed // 4], days=10)
    passes = find_passes(scenario_of(study, places), [Plane("", 60, a_km, e, i_deg, 10, 20)])
    answered_s = np.zeros(60)
    for rows in map(passes.at, range(len(places))):
        for satellite in range(60):
            rise_s, set_s, _ = rows[rows[:, 2] == satellite].T
            answered_s[satellite] += (set_s - np.maximum(rise_s - limit_h * 3600, np.r_[0, set_s[:-1]])).sum()
    best = answered_s.max() / len(places) / study.window_s
    heights_km = a_km * (1 - e) - 6378.137, a_km * (1 + e) - 6378.137
    bound = answered_share(
        study.access_constraints,
        heights_km,
        np.array([i_deg]),
        np.array([lat_deg, width_deg]),
        limit_h * 3600,
    )
    assert best <= bound * 1.03 <= max(3 * best, 0.02)


def equatorial(limit_h, **more):
    return Study(
        region={"coordinates": [(0, 0)]},
        days=20,
        access={"min_elevation_deg": 60},
        satellite={"propellant_kg": 0},
        launches={"offers": [{"name": "Flat", "a_km": 6900, "i_deg": 0}]},
        **({"requirements": {"max_revisit_h": limit_h}} | more),
    )


@pytest.mark.parametrize("limit_h", [2, 0.7, 0.3, 0.13])
def test_the_bound_is_nearly_the_least_that_works_on_the_equator(limit_h):
    study = equatorial(limit_h)
    least = next(
        n for n in range(1, 30) if evaluate(study, Fleet((Plane("Flat", n, 6900, 0, 0, 0, 0),))).meets
    )
    assert 0.6 * least <= least_satellites(study) <= least


def test_losses_raise_the_bound_and_a_fleet_in_orbit_lowers_it():
    plain = least_satellites(equatorial(0.3))
    degraded = equatorial(0, requirements={"degraded_max_revisit_h": 0.3}, loss={"count": 1, "days": 20})
    owned = equatorial(0.3, fleet={"planes": [{"name": "Own", "a_km": 6900, "i_deg": 0, "satellites": 2}]})
    assert least_satellites(degraded) >= 2 * plain - 1 and least_satellites(owned) == plain - 2
    assert least_satellites(equatorial(0, requirements={"mean_tag_h": 1})) is None


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"limits": {"max_satellites": 3}}, "only 3 satellites can be bought, by limits.max_satellites"),
        ({"limits": {"budget_usd": 1.5e6}}, "only 2 satellites can be bought, by limits.budget_usd"),
        (
            {"launches": {"offers": [{"name": "Flat", "a_km": 6900, "i_deg": 0, "capacity_kg": 45}]}},
            "capacity_kg",
        ),
        ({"region": {"coordinates": [(50, 0)]}}, "out of their sight"),
        ({"access": {"min_sun_elevation_deg": 0}}, "about 12 h of a day without a look"),
    ],
)
def test_the_limit_that_binds_is_named(changes, named):
    assert named in binding_limit(equatorial(0.13).changed(**changes), None)


def test_a_full_fleet_is_named_where_no_bound_is_known():
    study = load_study("california").changed(
        requirements={"mean_tag_h": 0.01}, limits={"max_satellites": 10}, days=1
    )
    full = evaluate(study, Fleet((Plane("a", 10, 7000, 0, 50, 0, 0),)))
    assert "at its limit" in binding_limit(study, full)
    assert "add launches to other orbits" in binding_limit(study, replace(full, satellites=4))
    assert binding_limit(study, replace(full, satellites=4, mean_tag_h=0.011)) is None
