"""Extreme and contradictory studies give a front, or a refusal that names the cause."""

import json

import pytest
from typer.testing import CliRunner

from orbitpool import InputError, InputWarning, evaluate, load_study, optimize, walker_fleet
from orbitpool.missions.earth.rideshare.problem import RideshareProblem
from orbitpool.missions.registry import kind_of
from orbitpool.search.driver import Schedule, Search
from orbitpool.storage.studies import dump_study
from orbitpool_app.cli import app

POLAR, MID = {"name": "A", "a_km": 6928, "i_deg": 97.6}, {"name": "B", "a_km": 6928, "i_deg": 53}


@pytest.fixture(scope="module")
def study(data):
    return load_study(data / "cases" / "huge-weights.toml").changed(
        days=1, region={"weights": None}, limits={"max_satellites": 6}, launches={"offers": [POLAR, MID]}
    )


def front(study, evaluations=64):
    *_, last = optimize(study, evaluations=evaluations, workers=1)
    return last.designs


def refusal(study):
    """Why the problem is refused before any search."""
    with pytest.raises(InputError) as caught:
        kind_of(study).problem(study)
    return str(caught.value)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("far-ellipse", "eccentricity, 0.993, is above 0.99"),
        ("huge-price", "Check the prices"),
        (
            "booked-over-max-count",
            "3 seats are booked or required on 'A', but max_count allows only 2 of Scout",
        ),
        ("booked0-required", "'A' is required, but booked = 0"),
        ("all-booked-0", "Every launch has booked = 0"),
    ],
)
def test_a_study_that_cannot_be_searched_is_refused_at_once(data, case, cause):
    assert cause in refusal(load_study(data / "cases" / f"{case}.toml"))


def test_seats_that_only_too_few_or_too_heavy_spacecraft_could_fill_are_refused(study):
    def booked(kinds, **first):
        offers = [POLAR | {"booked": 2} | first, MID | {"min_seats": 2}]
        return study.changed(spacecraft=kinds, launches={"offers": offers})

    light, heavy = {"name": "Light", "max_count": 1}, {"name": "Heavy", "launch_mass_kg": 50}
    assert "4 seats are booked or required on 'A', 'B'" in refusal(booked([light, heavy | {"max_count": 2}]))
    assert "max_count allows only 1 of Light" in refusal(booked([light, heavy], capacity_kg=40))
    assert "weigh 60 kg" in refusal(booked([light, heavy], capacity_kg=55))
    assert front(booked([light, heavy | {"max_count": 3}], capacity_kg=60))


def test_a_booking_that_overrides_the_fewest_seats_is_warned_of(study):
    edited = study.changed(launches={"offers": [POLAR | {"booked": 1, "min_seats": 3}]})
    assert "overrides its min_seats of 3" in RideshareProblem(edited).warning


def test_a_mission_of_under_an_hour_has_a_front(data):
    assert front(load_study(data / "cases" / "tiny-mission.toml"))


def test_a_span_too_short_to_divide_by_is_refused(study):
    with pytest.raises(InputError, match="too short to score"):
        evaluate(study.changed(days=1e-320), walker_fleet("0:1/1/0", 42164))


@pytest.mark.parametrize("unit", [1e308 / 3, 5e-324])
def test_only_the_ratios_of_weights_matter(study, unit):
    def scores(*weights):
        weighted = study.changed(region={"weights": weights}, metrics=["mean_response_h", "p90_revisit_h"])
        design = evaluate(weighted, walker_fleet("50:4/2/1", 7000))
        return [design.mean_tag_h, *design.named.values()]

    assert scores(3 * unit, 3 * unit) == pytest.approx(scores(1, 1))
    assert scores(unit, 3 * unit) == pytest.approx(scores(1, 3))


@pytest.mark.parametrize("mission", ["rideshare", "walker"])
def test_a_cost_that_overflows_is_refused_by_every_command(study, mission):
    dear = study.changed(mission=mission, cost={"satellite_usd": 1e308})
    assert "Check the prices" in refusal(dear)
    with pytest.raises(InputError, match="Check the prices"):
        evaluate(dear, walker_fleet("50:4/2/1", 7000))


def test_limits_at_the_ends_of_their_ranges(study):
    assert "below the floor" in refusal(study.changed(limits={"min_perigee_km": 1e308}))
    assert front(study.changed(limits={"budget_usd": 1.79e308}, search={"objectives": ["cost_usd"]}))
    assert {design.meets for design in front(study.changed(requirements={"mean_tag_h": 1e-320}))} == {False}


@pytest.mark.parametrize("mission", ["rideshare", "walker"])
def test_a_fleet_in_orbit_that_is_too_large_to_score_is_too_large_to_search(study, mission):
    crowded = study.changed(
        mission=mission,
        horizon="mission",
        lifetime={"mission_years": 1},
        fleet={"planes": [MID | {"satellites": 15_000}]},
    )
    with pytest.raises(InputError, match="too much to score"):
        evaluate(crowded)
    assert "too much to score" in refusal(crowded)


def test_a_search_that_finds_nothing_says_why_and_fails(study, tmp_path, monkeypatch):
    """Only two kinds together could fill the seats, and they would take two planes."""
    monkeypatch.setattr("orbitpool.run.Search", lambda *terms: Search(*terms[:4], Schedule(barren_batches=2)))
    stuck = study.changed(
        spacecraft=[{"name": name, "max_count": 1} for name in "XY"],
        launches={"offers": [POLAR | {"booked": 2}]},
        limits={"max_planes": 1},
    )
    (tmp_path / "study.toml").write_text(dump_study(stuck))
    result = CliRunner().invoke(app, ["optimize", str(tmp_path / "study.toml"), "--json"])
    assert isinstance(result.exception, InputError) and "obeys all the study's limits" in str(
        result.exception
    )
    assert json.loads(result.stdout)["designs"] == []
    with pytest.warns(InputWarning, match="obeys all the study's limits"):
        assert not front(stuck)
