"""Each key of `orbitpool inspect --json`, against closed forms and against fleets scored from scratch."""

import json
import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from typer.testing import CliRunner

from orbitpool import evaluate, inspect, load_study, read_fleet, walker_fleet
from orbitpool.missions.earth.analyses.rival import cheapest_match, walker_study, why_not_rivals
from orbitpool.orbits.fleet import Fleet, Plane, satellite_orbits
from orbitpool_app.cli import app

MU, RADIUS = 398600.4418, 6378.137
EPOCH = datetime(2027, 3, 1, tzinfo=UTC)
STUDY = """
days = 1
region.coordinates = [[40, 0], [50, 20]]
loss.count = 1
lifetime.mission_years = 0.15
launches.offers = [
    { name = "Polar", a_km = 6900, i_deg = 90, raan_deg = 40, price_usd_kg = 5000 },
    { name = "Mid", a_km = 7100, i_deg = 55, raan_deg = 200, min_booking_usd = 900_000 },
    { name = "Unused", a_km = 7000, i_deg = 70 },
]
"""
FLEET = f"""name,a_km,e,i_deg,raan_deg,satellites,epoch
Polar,6950,0,90,40,2,{EPOCH:%F}
Mid,7100,0,55,200,1,{EPOCH:%F}
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The study has no date, and so takes the fleet's."""
    folder = tmp_path_factory.mktemp("inspect")
    (folder / "study.toml").write_text(STUDY)
    (folder / "fleet.csv").write_text(FLEET)
    return str(folder / "study.toml"), str(folder / "fleet.csv")


@pytest.fixture(scope="module")
def found(files):
    options = ["--show", "manifest,reach,losses,hold", "--failure-rate", "0.5", "--json"]
    return json.loads(CliRunner().invoke(app, ["inspect", *files, *options], catch_exceptions=False).stdout)


@pytest.fixture(scope="module")
def study(files):
    return load_study(files[0]).changed(epoch=EPOCH)


@pytest.fixture(scope="module")
def scores(study, files):
    """The scores of some of the satellites, from a given start."""
    orbits = satellite_orbits(read_fleet(files[1]).planes)

    def scores(kept, start=EPOCH):
        fleet = Fleet(tuple(Plane("", 1, *orbits[number]) for number in kept), EPOCH)
        design = evaluate(study.changed(epoch=start), fleet)
        return {key: pytest.approx(design.value(key), abs=1e-4) for key in ("mean_tag_h", "max_revisit_h")}

    return scores


def hohmann_m_s(low_km, high_km):
    return 1000 * (math.sqrt(MU / low_km) - math.sqrt(MU / high_km))


def test_manifest(found):
    assert found["manifest"]["bookings"] == [
        {"launch": "Polar", "satellites": 2, "mass_kg": 20, "cost_usd": 100_000},
        {"launch": "Mid", "satellites": 1, "mass_kg": 10, "cost_usd": 900_000},
    ]
    polar, mid = found["manifest"]["planes"]
    assert (polar["launch"], polar["satellites"], polar["problems"]) == ("Polar", 2, [])
    assert polar["reentry_years"] <= 5 < polar["reentry_years_forecast"] < polar["reentry_years_low"]
    (warning,) = polar["warnings"]
    assert f"{polar['reentry_years_forecast']:.1f} years" in warning and '"forecast"' in warning
    assert polar["transfer_m_s"] == pytest.approx(hohmann_m_s(6900, 6950), rel=0.02)
    assert mid["transfer_m_s"] == pytest.approx(0, abs=1e-6)
    assert polar["budget_m_s"] == pytest.approx(9.80665 * 235 * math.log(6.4 / 5))
    # A quarter of an orbit in 30 days, at three times the change of speed, started and stopped.
    assert polar["spread_m_s"] == pytest.approx(2 * 6950e3 * math.pi / 2 / (3 * 30 * 86400), rel=1e-3)
    # The air at 580 km is about 2e-13 kg/m³.
    drag_m_s2 = 0.5 * 2e-13 * 7573**2 * 2.2 * 0.05 / 5
    assert polar["hold_m_s"] == pytest.approx(drag_m_s2 * 0.15 * 365.25 * 86400, rel=0.4)
    assert 5 < polar["lifetime_years"] < 25 < mid["lifetime_years"]
    assert 0 < polar["disposal_m_s"] < hohmann_m_s(RADIUS + 400, 6950) and mid["spread_m_s"] == 0
    # The mean Sun is at 338.57 degrees on 1 March 2027, and moves on while a polar node stands still.
    assert polar["local_time_h"] == pytest.approx(12 + (40 + 360 - 338.57) / 15, abs=0.01)
    assert polar["local_time_drift_min_day"] == pytest.approx(-1440 / 365.2422, rel=1e-4)


def test_reach(found):
    polar, mid = found["reach"]
    assert (polar["launch"], mid["launch"]) == ("Polar", "Mid")
    unmoved = {"altitude_km": 7100 - RADIUS, "i_deg": 55, "node_change_deg": 0, "plane_change_deg": 0}
    assert mid["chosen"] == [pytest.approx(unmoved, abs=1e-5)]
    assert polar["altitude_km"][0] == pytest.approx(300, abs=1) and polar["altitude_km"][-1] > 1000
    assert 0.85 < max(polar["plane_change_deg"]) / math.degrees(568.9 / 7600) < 1
    # On a polar orbit, turning the node tilts the plane by as much.
    widest = max(east - west for west, east in polar["node_change_deg"])
    assert widest / 2 == pytest.approx(max(polar["plane_change_deg"]), rel=0.05)


def test_losses(found, scores):
    losses = found["losses"]
    assert [(each["lost"], len(each["removed"]), each["exact"]) for each in losses["worst"]] == [
        (lost, lost, True) for lost in range(4)
    ]
    for each in losses["worst"][:3]:
        assert each["max_revisit_h"] == scores({0, 1, 2} - set(each["removed"]))["max_revisit_h"]
    assert sorted(each["satellite"] for each in losses["satellites"]) == [0, 1, 2]
    for each in losses["satellites"]:
        assert each == {"satellite": each["satellite"], **scores({0, 1, 2} - {each["satellite"]})}
    # One fleet in eight loses none, and one in eight loses all.
    spread = losses["random"]["max_revisit_h"]
    assert (losses["random"]["failure_rate"], spread["most"]) == (0.5, 24)
    assert scores([0, 1, 2])["max_revisit_h"] == spread["least"] <= spread["median"] < spread["p90"]


def test_hold(found, scores):
    hold, starts = found["hold"], [EPOCH, EPOCH + timedelta(days=365.25 / 12)]
    assert hold["months"] == [{"start": start.isoformat(), **scores([0, 1, 2], start)} for start in starts]
    assert hold["build_up"] == [
        {"launch": "Polar", "ready": EPOCH.isoformat(), "satellites": 2, **scores([0, 1])},
        {"launch": "Mid", "ready": EPOCH.isoformat(), "satellites": 3, **scores([0, 1, 2])},
    ]
    assert hold["launch_lost"] == {"launch": "Polar", **scores([2])}
    causes = ["Launch slips", "Insertion errors", "Unheld phasing", "All three"]
    assert [each["cause"] for each in hold["upsets"]] == causes
    assert {key: hold["upsets"][1][key]["median"] for key in ("mean_tag_h", "max_revisit_h")} == {
        key: pytest.approx(found["design"][key], rel=0.1) for key in ("mean_tag_h", "max_revisit_h")
    }


def test_the_tables_show_every_topic(files):
    text = CliRunner().invoke(app, ["inspect", *files, "--show", "manifest,reach,losses,hold"]).stdout
    assert all(words in text for words in ("$900,000", "From Mid", "most missed", "to lose is Polar"))


def test_rival(study, files):
    design = evaluate(study, read_fleet(files[1]))
    few, more = (evaluate(study, walker_fleet(pattern, 8000)) for pattern in ("0:1/1/0", "55:12/4/1"))
    assert (
        inspect(study, design, [], rivals=[few, more])["rival"]["cost_usd"] == 12 * 400_000 + 4 * 18_400_000
    )
    assert inspect(study, design, [], rivals=[few]) == {"rival": None}
    assert cheapest_match(design, [replace(more, degraded_bound_h=24)]) is None


def test_a_rival_in_another_season_is_refused_where_daylight_counts(study):
    lit, later = study.changed(access={"min_sun_elevation_deg": 10}), EPOCH + timedelta(days=100)
    assert why_not_rivals(study, walker_study(study.changed(epoch=later))) is None
    assert why_not_rivals(lit, walker_study(lit)) is None
    assert "start" in why_not_rivals(lit, walker_study(lit.changed(epoch=later)))
