"""Every design that a search shows is within the limits, and scores the same when scored alone."""

from collections import Counter

import pytest

import orbitpool
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Fleet

KEYS = ("satellites", "mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")


@pytest.fixture(scope="module")
def study(reference_study):
    return reference_study.changed(days=3, limits={"max_satellites": 12, "max_planes": 5})


def front(study, evaluations=700):
    *_, last = orbitpool.optimize(study, seed=1, evaluations=evaluations)
    assert last.designs
    for design in last.designs:
        alone = orbitpool.evaluate(study, Fleet(design.planes))
        assert [alone.value(key) for key in (*KEYS, "cost_usd")] == [
            design.value(key) for key in (*KEYS, "cost_usd")
        ]
        assert design.satellites <= study.limits.max_satellites
        assert len(design.planes) <= study.limits.max_planes
        assert all(p.a_km * (1 - p.e) - EARTH.radius_km >= study.limits.min_perigee_km for p in design.planes)
    return last.designs


def with_offers(study, **changes_by_name):
    offers = [offer.changed(**changes_by_name.get(f"_{offer.name}", {})) for offer in study.launches.offers]
    return study.changed(launches={"offers": offers})


@pytest.mark.parametrize("algorithm", ["adaptive", "paper", "nsga2", "random"])
def test_no_design_dominates_another_and_all_are_within_reach(study, algorithm):
    designs = front(study.changed(search={"algorithm": algorithm}))
    scores = [[design.value(key) for key in KEYS] for design in designs]
    assert not any(
        a is not b and all(x <= y for x, y in zip(a, b, strict=True)) for a in scores for b in scores
    )
    assert all(plane.dv_m_s <= study.satellite.dv_budget_m_s for design in designs for plane in design.planes)


def test_the_manifests_limits_hold(study):
    study = with_offers(
        study, _5={"required": True, "capacity_kg": 25}, _1={"enabled": False}, _16={"capacity_kg": 5}
    )
    for design in front(study.changed(limits={"max_launches": 3, "budget_usd": 6e6})):
        seats = Counter()
        for plane in design.planes:
            seats[plane.launch] += plane.satellites
        assert 1 <= seats["5"] <= 2
        assert not seats["1"] and not seats["16"]
        assert design.launches <= 3 and design.cost_usd <= 6e6


def test_fold_two_in_daylight_with_a_fleet_in_orbit_and_cost_as_an_objective(study):
    owned = [{"name": "ours", "a_km": 7000, "i_deg": 45, "satellites": 12}]
    designs = front(
        study.changed(
            access={"fold": 2, "min_sun_elevation_deg": 0},
            fleet={"planes": owned},
            search={"objectives": ["mean_tag_h", "cost_usd"]},
        ),
        300,
    )
    tags = [design.mean_tag_h for design in sorted(designs, key=lambda design: design.cost_usd)]
    assert len(tags) > 1 and tags == sorted(tags, reverse=True)


def test_walker_designs_are_walker_patterns(study):
    designs = front(study.changed(mission="walker"))
    assert len({len(design.planes) for design in designs}) > 2
    for design in designs:
        assert len({(p.satellites, p.a_km, p.e, p.i_deg, p.dv_m_s) for p in design.planes}) == 1
        assert design.cost_usd == 400_000 * design.satellites + 18_400_000 * len(design.planes)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"launches": {"offers": []}}, "has no launches"),
        (
            {"launches": {"offers": [{"name": "GEO", "a_km": 42_164, "i_deg": 0}]}},
            "No launch can see the region",
        ),
        (
            {"launches": {"offers": [{"name": "Low", "a_km": 6900, "i_deg": 2}]}},
            "No launch can see the region",
        ),
        ({"mission": "walker", "walker": {"max_i_deg": 5}}, "can see the region"),
        (
            {"mission": "walker", "satellite": {"propellant_kg": 0}, "lifetime": {"mission_years": 3}},
            "be held",
        ),
        ({"access": {"fold": 13}}, "access.fold"),
        ({"limits": {"budget_usd": 1000}}, "cheapest possible design"),
        ({"mission": "walker", "walker": {"min_altitude_km": 1500}}, "No Walker orbit"),
    ],
)
def test_a_hopeless_study_says_why(study, change, cause):
    with pytest.raises(orbitpool.InputError, match=cause):
        list(orbitpool.optimize(study.changed(**change), evaluations=10))
