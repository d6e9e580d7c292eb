"""Fleets that decay and have dates, against plain sampling and against satellites that flew."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from orbitpool import evaluate, read_fleet
from orbitpool.access.passes import find_passes
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.study import Study
from orbitpool.units import DAY_S
from sampling import runs, sampled_gaps_h

START = datetime(2027, 1, 1, tzinfo=UTC)
POINTS = [(36.0, -120.0), (-62.0, 30.0)]
STEP_S = 10


def study_of(days, **changes):
    return Study(
        **{
            "epoch": START,
            "horizon": "mission",
            "lifetime": {"mission_years": days / 365.25, "solar_activity": "high"},
            "region": {"coordinates": POINTS},
            "access": {"min_elevation_deg": 10},
            "satellite": {"thruster": "none", "mass_kg": 5, "drag_area_m2": 0.05},
        }
        | changes
    )


def sampled(study, plane, points, from_s=0.0, until_s=math.inf):
    """Return whether each satellite sees each point, shaped (points, satellites, steps).

    The mean elements are taken twice a day, and are linear between.
    """
    times_s, down_s = np.arange(STEP_S / 2, study.window_s, STEP_S), plane.down_s(study.window_s)
    knots_s = np.unique(
        np.r_[
            np.arange(0, study.window_s + DAY_S, DAY_S / 2),
            plane.flight(study.window_s).steps[:, 0] + plane.decay.from_s,
        ]
    )
    knots_s = knots_s[knots_s <= down_s]
    sites, ups = EARTH.surface(points)
    views = []
    for orbits in np.array([plane.satellites_at(each) for each in knots_s]).transpose(1, 2, 0):
        a_km, _, i, node, perigee, anomaly = orbits[0], orbits[1], *np.radians(orbits[2:])
        turns = np.r_[
            0, np.cumsum(np.sqrt(EARTH.mu_km3_s2 / (0.5 * (a_km[1:] + a_km[:-1])) ** 3) * np.diff(knots_s))
        ]
        along = turns + np.unwrap(perigee + anomaly - turns)
        a_km, i, node, along = (
            np.interp(times_s, knots_s, each) for each in (a_km, i, np.unwrap(node), along)
        )
        node = node - EARTH.rotation_rad(study.start) - EARTH.spin_rad_s * times_s
        x, y = a_km * np.cos(along), a_km * np.sin(along)
        km = np.column_stack(
            [
                x * np.cos(node) - y * np.cos(i) * np.sin(node),
                x * np.sin(node) + y * np.cos(i) * np.cos(node),
                y * np.sin(i),
            ]
        )
        working = (times_s >= from_s) & (times_s < min(until_s, down_s))
        least = math.sin(math.radians(study.access.min_elevation_deg))
        views.append(
            [
                working & ((km - site) @ up > least * np.linalg.norm(km - site, axis=1))
                for site, up in zip(sites, ups, strict=True)
            ]
        )
    return np.array(views).transpose(1, 0, 2)


@pytest.mark.parametrize(("height_km", "i_deg", "comes_down"), [(345, 97, True), (450, 63, False)])
def test_passes_of_a_sinking_plane_are_those_of_plain_sampling(height_km, i_deg, comes_down):
    study = study_of(50)
    (plane,) = evaluate(study, Fleet((Plane("A", 2, 6378 + height_km, 0, i_deg, 40, 0),))).planes
    assert (plane.down_s(study.window_s) < study.window_s) == comes_down
    assert plane.a_km - plane.orbit_at(study.window_s).a_km > 10
    passes = find_passes(scenario_of(study), [plane])
    for point, views in enumerate(sampled(study, plane, POINTS)):
        for satellite, seen in enumerate(views):
            found = passes.at(point)[passes.at(point)[:, 2] == satellite, :2]
            expected = runs(seen) * STEP_S
            assert len(expected) > 15
            for some, others in ((found, expected), (expected, found)):
                long = some[np.diff(some)[:, 0] > 60]
                assert np.abs(long[:, None] - others).max(axis=2).min(axis=1).max() <= STEP_S


def test_dates_and_lives_score_as_plain_sampling_does():
    offers = [
        {"name": name, "a_km": 6878, "i_deg": i_deg, "raan_deg": 10, "date": START + timedelta(days=day)}
        for name, i_deg, day in (("Early", 97.4, -20), ("Late", 70, 8))
    ]
    satellite = {"thruster": "none", "mass_kg": 5, "drag_area_m2": 0.05, "life_years": 35 / 365.25}
    study = study_of(
        30, service_start=START, launches={"offers": offers}, deployment={"days": 4}, satellite=satellite
    )
    design = evaluate(
        study, Fleet(tuple(Plane(each["name"], 2, 6878, 0, each["i_deg"], 10, 0) for each in offers))
    )
    days = [(0, 15), (12, 30)]
    assert np.array([each["in_service_days"] for each in design.to_json()["planes"]]) == pytest.approx(
        np.array(days)
    )
    views = [
        sampled(study, plane, POINTS, *np.multiply(own, DAY_S))
        for plane, own in zip(design.planes, days, strict=True)
    ]
    gaps_h = [sampled_gaps_h(each.any(axis=0), STEP_S) for each in np.concatenate(views, axis=1)]
    assert design.max_revisit_h == pytest.approx(max(map(max, gaps_h)), abs=0.01)
    assert design.mean_tag_h == pytest.approx(np.mean([each @ each / 720 for each in gaps_h]), rel=0.005)


def test_the_longest_gap_in_an_area_holds_as_orbits_sink():
    study = study_of(20).changed(region={"box": [10, 40, 16, 45], "scored": "area", "spacing_km": 400})
    design = evaluate(study, Fleet((Plane("A", 3, 6790, 0, 97, 40, 0), Plane("B", 2, 6800, 0, 53, 200, 0))))
    places = np.random.default_rng(0).uniform((40, 10), (45, 16), (1500, 2)).tolist()
    dense = evaluate(study_of(20, region={"coordinates": places}), design.fleet)
    assert dense.max_revisit_h - 1e-3 <= design.max_revisit_h
    at_gap = study_of(20, region={"coordinates": [(design.longest_gap.lat_deg, design.longest_gap.lon_deg)]})
    assert evaluate(at_gap, design.fleet).max_revisit_h == pytest.approx(design.max_revisit_h, abs=0.03)


FLOWN = [
    (41888, "21213", "23185", 0.0118, 523, 507),
    (41890, "19244", "21213", 0.0118, 524, 522),
    (41891, "23185", "25276", 0.0118, 506, 432),
    (51065, "22213", "24197", 0.025, 516, 412),
]


@pytest.mark.parametrize(("number", "first", "last", "ballistic_m2_kg", "from_km", "to_km"), FLOWN)
def test_flown_satellites_end_where_they_did(
    public_data, tmp_path, number, first, last, ballistic_m2_kg, from_km, to_km
):
    lines, fleets = (public_data / "flown" / "fleets_2019-2026.tle").read_text().splitlines(), []
    for day in (first, last):
        at = next(n for n, line in enumerate(lines) if line.startswith(f"1 {number}") and line[18:23] == day)
        (tmp_path / "one.tle").write_text("\n".join(lines[at : at + 2]))
        fleets.append(read_fleet(tmp_path / "one.tle"))
    began, ended = (each.element_sets[0].epoch for each in fleets)
    study = study_of(1, epoch=began)
    study = study.changed(
        lifetime={"mission_years": (ended - began) / timedelta(days=365.25), "solar_activity": "forecast"},
        satellite={"drag_area_m2": 0.05 * ballistic_m2_kg / study.satellite.ballistic_m2_kg},
    )
    at_end = evaluate(study, fleets[0]).to_json()["planes"][0]["at_end"]
    (was,), (real,) = fleets[0].planes_at(began), fleets[1].planes_at(ended)
    node_deg = math.remainder(at_end["raan_deg"] - real.raan_deg, 360)
    print(
        f"{number}: {was.a_km - 6378.137:.1f} to {real.a_km - 6378.137:.1f} km; ours "
        f"{at_end['a_km'] - 6378.137:.1f}, node {node_deg:+.1f}"
    )
    assert was.a_km - real.a_km == pytest.approx(from_km - to_km, abs=1.5)
    assert abs(at_end["a_km"] - real.a_km) <= max((was.a_km - real.a_km) / 5, 2)
    assert abs(node_deg) <= 4
