"""A design's price does not rest on its labels, and every rule that it breaks is listed."""

from dataclasses import replace

import pytest

from orbitpool import InputError, evaluate, evaluate_sgp4, inspect, load_study, optimize, read_fleet
from orbitpool.exports import export
from orbitpool.orbits.fleet import Fleet, Plane

RADIUS = 6378.137


@pytest.fixture(scope="module")
def study():
    offers = [
        {"name": "Polar One", "a_km": 6900, "i_deg": 90, "capacity_kg": 300, "price_usd_kg": 5000},
        {"name": "Mid", "a_km": 6900, "i_deg": 50},
    ]
    base = load_study("california").changed(days=1, baseline={"planes": ()})
    return base.changed(launches={"offers": offers}, cost={"min_booking_usd": 1e6})


def problems(study, *planes, dedicated=False):
    found = inspect(study, evaluate(study, Fleet(planes, dedicated=dedicated)), ["manifest"])["manifest"]
    assert set(found["problems"]) == {text for plane in found["planes"] for text in plane["problems"]}
    return " ".join(found["problems"])


@pytest.mark.parametrize("names", ["aaa", "abc", "aab"])
def test_launches_that_are_not_on_offer_are_counted_by_their_orbits(study, names):
    walker = load_study("california-walker").changed(days=1)
    apart = Fleet(tuple(Plane(name, 2, 6900, 0, 50, 120 * n, 0) for n, name in enumerate(names)))
    together = Fleet(tuple(Plane(name, 2, 6900, 0, 50, 0.1 * n, 0, 60 * n) for n, name in enumerate(names)))
    assert [evaluate(walker, each).cost_usd for each in (apart, together)] == [57.6e6, 20.8e6]
    assert [evaluate(study, each).launches for each in (apart, together)] == [3, 1]
    assert evaluate(study, apart).cost_usd == 3e6 + 6 * 4e5


@pytest.mark.parametrize("name", ["Polar One", "polar one", " POLAR  ONE"])
def test_a_launch_is_named_in_any_case(study, name):
    plane = Plane(name, 30, 6900, 0, 60, 0, 0)
    design = evaluate(study, Fleet((plane,)))
    assert (design.planes[0].launch, design.cost_usd) == ("Polar One", 30 * (10 * 5000 + 4e5))
    assert "cannot be reached" in problems(study, plane) or "It needs" in problems(study, plane)


def test_each_broken_rule_is_listed(study):
    good = Plane("Polar One", 2, 6900, 0, 90, 0, 0)
    assert problems(study, good) == ""
    assert "250.0 km, is below the floor" in problems(study, Plane("Other", 1, RADIUS + 250, 0, 50, 0, 0))
    assert "above the cap of 500" in problems(study.changed(limits={"max_apogee_km": 500}), good)
    assert "5,000.0 m/s" in problems(study, replace(good, launch="Other", dv_m_s=5000))
    assert "margin of 50%" in problems(study.changed(satellite={"dv_margin": 0.5}), replace(good, i_deg=92.5))
    assert problems(study, replace(good, i_deg=92.5)) == ""
    crowded = problems(study, replace(good, satellites=64))
    assert "640.0 kg is booked" in crowded and "max_satellites allows 50" in crowded
    assert "over the budget" in problems(study.changed(limits={"budget_usd": 1e6}), good)
    assert "capacity is 15.0 kg" in problems(
        study.changed(cost={"dedicated_capacity_kg": 15}), good, dedicated=True
    )
    off, required = ({"enabled": False}, {"required": True})
    offers = [
        each.changed(**terms) for each, terms in zip(study.launches.offers, (off, required), strict=True)
    ]
    ignored = problems(study.changed(launches={"offers": offers}), good)
    assert "switched off" in ignored and "does not book Mid" in ignored


@pytest.mark.parametrize("mission", ["rideshare", "walker"])
def test_found_designs_break_no_rule_even_when_read_back_from_tles(study, mission, tmp_path):
    study = study.changed(
        mission=mission,
        access={"max_gsd_m": None},  # Higher orbits then see more, so the search presses on the ceiling.
        satellite={"dv_margin": 0.2},
        limits={"max_satellites": 12, "max_planes": 4, "max_apogee_km": 600},
        cost={"dedicated_capacity_kg": 30},
    )
    *_, last = optimize(study, evaluations=300)
    orbits = [plane for design in last.designs for plane in design.planes]
    assert 550 < max(plane.a_km * (1 + plane.e) - RADIUS for plane in orbits) <= 600 + 1e-6
    assert max(plane.dv_m_s for plane in orbits) <= 0.8 * study.satellite.dv_budget_m_s
    for index in range(0, len(last.designs), 4):
        design = last.designs[index]
        (tmp_path / "own.tle").write_bytes(export(study, last.designs, index, "tle").data)
        again = evaluate(study, read_fleet(tmp_path / "own.tle", study))
        assert again.cost_usd == pytest.approx(design.cost_usd)
        assert [inspect(study, each, ["manifest"])["manifest"]["problems"] for each in (design, again)] == [
            [],
            [],
        ]


def test_sgp4_refuses_an_orbit_underground(study):
    with pytest.raises(InputError, match="clear of Earth"):
        evaluate_sgp4(study, Fleet((Plane("x", 1, 550, 0, 50, 0, 0),)))
