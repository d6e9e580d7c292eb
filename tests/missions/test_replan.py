"""Launches that are uncertain, and launches that change."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from orbitpool import InputError, evaluate, inspect, optimize
from orbitpool.exports import export
from orbitpool.missions.earth.analyses.replan import assess, with_changes
from orbitpool.missions.earth.rideshare.refly import drawn_launch, reflown
from orbitpool.orbits.fleet import Fleet
from orbitpool.orbits.sun import local_time_h
from orbitpool.storage.studies import parse_study
from orbitpool_app.cli import app

STUDY = """
days = 3
region.coordinates = [[38, -120], [42, -122]]
loss.count = 1
limits = { max_satellites = 12, max_planes = 5 }
launches.offers = [
    { name = "A", a_km = 6950, i_deg = 48, raan_deg = 0, date = 2027-03-01 },
    { name = "B", a_km = 6950, i_deg = 48, raan_deg = 120, date = 2027-03-01 },
    { name = "C", a_km = 6950, i_deg = 48, raan_deg = 240, date = 2027-03-01 },
    { name = "Spare", a_km = 6950, i_deg = 48, raan_deg = 235, date = 2027-03-01, price_usd_kg = 50_000 },
]
baseline.planes = [
    { name = "A", a_km = 7000, i_deg = 48, raan_deg = 0, satellites = 2 },
    { name = "B", a_km = 7000, i_deg = 48, raan_deg = 120, satellites = 2 },
    { name = "C", a_km = 7000, i_deg = 48, raan_deg = 240, satellites = 2 },
]
"""
PLAN = parse_study(STUDY, "test")


def with_terms(**terms):
    offers = [each.changed(**terms) if each.name == "C" else each for each in PLAN.launches.offers]
    return PLAN.changed(launches={"offers": offers})


def test_a_plane_keeps_its_orbit_if_it_can_and_its_drift_if_it_cannot():
    design = evaluate(PLAN)
    lower = reflown(with_changes(PLAN, design, {}, {"c": {"altitude_km": 500}}, ()), design)
    assert np.array([plane.elements for plane in lower]) == pytest.approx(
        np.array([each.elements for each in design.planes]), abs=1e-6
    )
    assert lower[2].dv_m_s == pytest.approx(3 * lower[0].dv_m_s * 122 / 150, rel=0.05)
    turned = with_changes(PLAN, design, {}, {"C": {"raan_deg": 200}}, ())
    found = assess(PLAN, design, turned).after
    assert found.planes[2].elements[:3] == pytest.approx(design.planes[2].elements[:3], abs=1e-6)
    assert 200 <= found.planes[2].raan_deg < 207 and found.max_revisit_h > design.max_revisit_h
    assert inspect(turned, found, ["manifest"])["manifest"]["problems"] == []


def test_a_slip_keeps_the_local_time_and_delays_the_start():
    late = with_changes(PLAN, evaluate(PLAN), {"B": 10}, {}, ())
    before, after = PLAN.launches.offers[1], late.launches.offers[1]
    assert (late.start - PLAN.start).days == (after.date - before.date).days == 10
    assert local_time_h(after.raan_deg, after.date) == pytest.approx(
        local_time_h(before.raan_deg, before.date)
    )
    with pytest.raises(InputError, match="Did you mean 'Spare'"):
        with_changes(PLAN, evaluate(PLAN), {"Spar": 1}, {}, ())


def test_the_command_finds_the_spare_launch_for_a_cancelled_one(tmp_path):
    (tmp_path / "plan.toml").write_text(STUDY)

    def replan(*options):
        return (
            CliRunner()
            .invoke(app, ["replan", str(tmp_path / "plan.toml"), *options], catch_exceptions=False)
            .stdout
        )

    found = json.loads(replan("--cancel", "C", "--evaluations", "1500", "--json"))
    before, after, repair = (found[key] for key in ("before", "after", "repair"))
    assert after["satellites"] == 4 and after["max_revisit_h"] > 1.5 * before["max_revisit_h"]
    seats = {
        name: sum(each["satellites"] for each in repair["planes"] if each["launch"] == name)
        for name in ("A", "B", "C", "Spare")
    }
    assert min(seats["A"], seats["B"]) >= 2 and seats["C"] == 0 and seats["Spare"] > 0
    assert repair["meets"] and repair["max_revisit_h"] <= 1.05 * before["max_revisit_h"]
    assert repair["cost_usd"] <= before["cost_usd"] + 2 * 200_000  # Two seats on the dearer launch would do.
    assert "needs no repair" in replan("--move", "A:altitude_km=560")


def test_trials_draw_from_the_offers_own_ranges():
    study, rng = with_terms(a_within_km=25, i_within_deg=0.5, date_within_days=45), np.random.default_rng(0)
    offer = study.launches.offers[2]
    drawn = [drawn_launch(study, offer, rng) for _ in range(200)]
    offsets = np.array(
        [
            (each.a_km - 6950, each.i_deg - 48, (each.date - offer.date).total_seconds() / 86400)
            for each in drawn
        ]
    )
    assert (
        np.abs(offsets).max(axis=0) == pytest.approx([25, 0.5, 45], rel=0.03)
        and (offsets.min(axis=0) < 0).all()
    )
    unknown = with_terms(node_within_deg=180)
    design = evaluate(unknown)
    *usual, own = inspect(unknown, design, ["hold"])["hold"]["upsets"]
    assert len(usual) == 4 and own["max_revisit_h"]["median"] > 1.3 * design.max_revisit_h
    assert own["max_revisit_h"]["least"] < 1.3 * design.max_revisit_h


def test_a_design_that_rests_on_an_unknown_node_is_marked():
    study = with_terms(node_within_deg=180)
    *_, last = optimize(study, evaluations=300)
    for design in last.designs:
        names = {plane.launch for plane in design.planes}
        assert design.to_json().get("unknown_nodes") == (["C"] if "C" in names and len(names) > 1 else None)
    assert b"unknown_nodes" in export(study, last.designs, 0, "front").data
    alone = Fleet(evaluate(study).planes[2:], study.start)
    assert not evaluate(study, alone).unknown_nodes
    assert evaluate(study.changed(access={"min_sun_elevation_deg": 0}), alone).unknown_nodes == ("C",)
