"""Each rule of a sensor against plain sampling, and the revisit of real missions against their own
figures.
"""

import json
import math
from datetime import UTC, datetime

import numpy as np
import pytest

from orbitpool import InputError, evaluate, evaluate_sgp4, walker_fleet
from orbitpool.access.passes import find_passes
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.storage.studies import parse_study
from orbitpool.study import Study
from orbitpool.study.sensor import SENSORS
from sampling import sampled_looks

EPOCH = datetime(2027, 2, 3, 4, 5, tzinfo=UTC)
POINTS = [(38.5, -121.0), (-20.0, 179.5), (64.0, 20.0), (2.0, 35.0)]
PLANES = (
    Plane("polar", 2, 7050, 0.001, 98, 40, 10, 0),
    Plane("mid", 2, 7300, 0.04, 52, 200, 70, 100),
    Plane("high", 1, 12_000, 0.35, 63, 300, 250, 20),
)
RULES = {
    "swath": {"swath_km": 1400, "swath_altitude_km": 700},
    "radar": {"min_incidence_deg": 25, "max_incidence_deg": 60, "look": "right", "direction": "descending"},
    "radar, left": {"min_incidence_deg": 20, "look": "left", "max_range_km": 2500},
    "side": {"look": "left"},
    "direction": {"direction": "ascending", "min_sun_elevation_deg": 0},
    "local time": {"local_time_h": [16, 20]},
    "past midnight": {"local_time_h": ["21:30", "03:00"], "max_sun_elevation_deg": -25},
    "night": {"max_sun_elevation_deg": -6, "min_sun_elevation_deg": -40},
    "swath by day": {
        "swath_km": 2500,
        "swath_altitude_km": 700,
        "min_sun_elevation_deg": 5,
        "local_time_h": [9, 15],
    },
    "shortest pass": {"min_pass_s": 470, "local_time_h": [2, 19]},
}


def study_with(access, **more):
    return Study(**{"epoch": EPOCH, "days": 2, "region": {"coordinates": POINTS}, "access": access} | more)


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_keeps_the_looks_that_sampling_keeps(rule):
    study = study_with(RULES[rule])
    found, total = find_passes(scenario_of(study), PLANES), 0
    for index, point in enumerate(POINTS):
        expected, ours = sampled_looks(study, PLANES, point), found.at(index)
        expected, ours = (rows[np.lexsort((rows[:, 0], rows[:, 2]))] for rows in (expected, ours))
        assert ours == pytest.approx(expected, abs=1.6)
        total += len(ours)
    assert total >= 8


@pytest.mark.parametrize("rule", ["swath by day", "radar", "direction", "past midnight", "shortest pass"])
def test_sgp4_agrees(rule):
    study, fleet = study_with(RULES[rule], days=4), Fleet(PLANES[:2])
    assert evaluate_sgp4(study, fleet).passes == pytest.approx(evaluate(study, fleet).passes, abs=2)


@pytest.mark.parametrize("rule", ["swath", "side", "shortest pass", "night"])
def test_a_mission_in_segments_scores_as_one_span_does(rule):
    mission = study_with(RULES[rule], horizon="mission", lifetime={"mission_years": 0.3})
    parts, whole = (
        evaluate(each, Fleet(PLANES[:2])) for each in (mission, mission.changed(metrics=["looks_per_day"]))
    )
    assert (parts.passes, parts.mean_tag_h) == (whole.passes, pytest.approx(whole.mean_tag_h, rel=1e-5))


def equator(days, access):
    return study_with(access, days=days, region={"coordinates": [(0, lon / 7) for lon in range(40)]})


def repeating(cycle, local_time, satellites=1, shift_deg=0):
    rows = "".join(f"{n},{cycle},{local_time},{EPOCH:%FT%T},{n * shift_deg}\n" for n in range(satellites))
    return parse_fleet(f"name,repeat,ltdn_h,epoch,mean_anomaly_deg\n{rows}", "test")


@pytest.mark.parametrize(
    ("cycle", "swath_km", "altitude_km", "days", "a_km"),
    [("233/16", 185, 705, 16, 7077.715), ("143/10", 290, 786, 10, 7164.26)],
)
def test_landsat_and_sentinel_2(cycle, swath_km, altitude_km, days, a_km):
    study = equator(
        3 * days, {"swath_km": swath_km, "swath_altitude_km": altitude_km, "min_sun_elevation_deg": 0}
    )
    one, two = (evaluate(study, repeating(cycle, "10:15", count, 180)) for count in (1, 2))
    assert one.planes[0].a_km == pytest.approx(a_km, abs=0.05)
    assert (one.max_revisit_h / 24, two.max_revisit_h / 24) == pytest.approx((days, days / 2), abs=0.01)


def test_sentinel_1():
    radar = {"min_incidence_deg": 29, "max_incidence_deg": 46, "look": "right", "direction": "ascending"}
    inline = [{"name": "S1", "repeat": "175/12", "i_deg": 98.18}]
    design = evaluate(equator(36, radar).changed(baseline={"planes": inline}))
    assert design.planes[0].a_km == pytest.approx(7070.971, abs=0.02)
    assert design.max_revisit_h / 24 == pytest.approx(12, abs=0.001)


@pytest.mark.parametrize(
    ("pattern", "altitude_km", "mask_deg", "published_h"),
    [("90:3/3/0", 700, 0, 2.30), ("86:3/3/0", 1100, 10, 4.25), ("96:3/3/1", 1500, 20, 3.38)],
)
def test_crisp_and_others(pattern, altitude_km, mask_deg, published_h):
    design = evaluate(
        equator(60, {"min_elevation_deg": mask_deg}), walker_fleet(pattern, 6378.137 + altitude_km)
    )
    assert design.max_revisit_h == pytest.approx(published_h, abs=0.01)


def test_the_passes_that_stk_finds(public_data):
    cases = json.loads((public_data / "more" / "stk-passes.json").read_text())
    for case, published in zip(cases, (499, 443, 630, 70), strict=True):
        access = {"min_elevation_deg": 0, "max_off_nadir_deg": case["max_off_nadir_deg"]}
        study = study_with(
            access, epoch=case["epoch"], days=case["days"], region={"coordinates": case["points"]}
        )
        plane = Plane("a", 1, **{"e": 0, "argp_deg": 0} | case["of_date"])
        assert evaluate(study, Fleet((plane,))).passes == pytest.approx(published, abs=3)


def test_a_swath_is_as_wide_as_it_says():
    sensor = study_with({"swath_km": 2000, "swath_altitude_km": 800}).access_constraints
    assert 2 * sensor.footprint_km(6378.137 + 800) == pytest.approx(2000)
    assert all(
        math.isfinite(evaluate(study_with(keys), Fleet(PLANES)).mean_tag_h) for keys in SENSORS.values()
    )


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("access = { swath_km = 6000, swath_altitude_km = 500 }", "swath_km.*horizon is only 4,894 km"),
        ("access.swath_km = 100", "needs swath_altitude_km"),
        ("access = { min_incidence_deg = 40, max_incidence_deg = 20 }", "min_incidence_deg must be below"),
        ("access = { min_incidence_deg = 40, min_elevation_deg = 60 }", "min_elevation_deg excludes"),
        ("access = { min_sun_elevation_deg = 10, max_sun_elevation_deg = -6 }", "leave no time"),
        ("access = { max_incidence_deg = 40, min_pass_s = 30 }", "min_pass_s excludes"),
        ("access.local_time_h = [9, 25]", "local_time_h"),
        ('access.look = "up"', "access.look.*'left'"),
        ('downlink.networks = ["awz"]', "downlink.networks.*'aws'"),
        ('metrics = ["p90_latency_h"]', "needs ground stations"),
        ("region.weights = [1, -2]", "weights.*point 2"),
        ("region.weights = [1]", "1 weights for 2 points"),
        ('region.weights = "area"', "list of points"),
        ('fleet.spacecraft = "Sat"', "fleet: spacecraft 'Sat' is not a kind"),
        ('spacecraft = [{ name = "A", access = { swat_km = 3 } }]', "'A'.*swath_km"),
        ('spacecraft = [{ name = "A", mass_kg = 1 }]', "'A'.*propellant_kg"),
        ('spacecraft = [{ name = "A" }, { name = "A" }]', "share a name"),
        ('baseline.planes = [{ name = "A", repeat = "16/233x", i_deg = 98 }]', "233/16"),
        ("requirements.median_revist_h = 1", "median_revisit_h"),
    ],
)
def test_bad_input_names_its_key(text, named):
    with pytest.raises(InputError, match=named):
        parse_study(f"region.coordinates = [[1, 2], [3, 4]]\n{text}", "test")
