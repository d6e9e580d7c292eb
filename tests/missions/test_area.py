"""Longest gaps over a whole area, against plain scoring at thousands of places."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from orbitpool import evaluate
from orbitpool.access.margins import narrowed, sure_hours
from orbitpool.access.passes import find_passes
from orbitpool.access.targets import Targets
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.metrics.programme import LAUNCH_LOST
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.repeat import repeating_a_km
from orbitpool.orbits.sun import raan_for_local_time, sun_synchronous_i_deg
from orbitpool.study import Study

GAPS = (MAX_REVISIT, DEGRADED_MAX_REVISIT, LAUNCH_LOST)
SENSORS = {
    "mask": {"min_elevation_deg": 25, "min_pass_s": 60},
    "range": {"max_range_km": 900},
    "optical": {"max_off_nadir_deg": 40, "min_sun_elevation_deg": 10},
    "swath": {"swath_km": 700, "swath_altitude_km": 550},
    "radar": {"min_incidence_deg": 20, "max_incidence_deg": 55, "look": "right"},
    "one way": {"min_elevation_deg": 30, "direction": "ascending", "look": "left"},
    "mornings": {"min_elevation_deg": 20, "local_time_h": (5, 13)},
    "two in view": {"min_elevation_deg": 0, "fold": 2},
}


def area_study(access, box=(10, 38, 14, 42), days=6, **more):
    region = Study.model_validate({"region": {"coordinates": [(0, 0)]}}).changed(
        region={"box": box, "spacing_km": 250}
    )
    return region.changed(
        region={"scored": "area"},
        access=access,
        days=days,
        loss={"days": days, "count": 2},
        metrics=[LAUNCH_LOST.key],
        **more,
    )


def random_fleet(rng, planes=4):
    orbits = rng.uniform([6850, 0, 45, 0, 0, 0], [7100, 0.01, 100, 360, 360, 360], (planes, 6))
    return Fleet(tuple(Plane(str(n), 3, *orbit) for n, orbit in enumerate(orbits.tolist())))


def places_in(study, rng, count=3000):
    shape = shapely.geometry.shape(study.region.outline)
    west, south, east, north = shape.bounds
    border = shapely.line_interpolate_point(shape.boundary, np.arange(400) / 400, normalized=True)
    return np.vstack(
        [rng.uniform((south, west), (north, east), (count, 2)), shapely.get_coordinates(border)[:, ::-1]]
    )


def plainly(study, planes, places, margin_km=0.0):
    scenario = replace(scenario_of(study, places), margin_km=margin_km)
    return Evaluator(scenario, GAPS, loss_case_of(study)).measure(planes).scores


@pytest.mark.parametrize("sensor", SENSORS)
def test_no_place_waits_longer_and_little_is_given_away(sensor):
    study, rng = area_study(SENSORS[sensor]), np.random.default_rng(list(SENSORS).index(sensor))
    design = evaluate(study, random_fleet(rng, 8 if sensor == "two in view" else 4))
    sampled = plainly(study, design.planes, places_in(study, rng))
    proved = [metric for metric in GAPS if design.over_area[metric.key] == "proved"]
    assert proved == list(GAPS[: 1 if sensor == "two in view" else 3])
    for metric in proved:
        assert design.value(metric.key) >= sampled[metric.key]
    for metric, gap in zip(proved, (design.longest_gap, design.degraded_gap), strict=False):
        there = plainly(study, design.planes, [(gap.lat_deg, gap.lon_deg)], margin_km=1.0)
        assert design.value(metric.key) <= there[metric.key] + 31 / 3600
        assert gap.end_h - gap.start_h == pytest.approx(design.value(metric.key))
    assert Design.from_json(design.to_json()) == design


def test_the_worst_loss_opens_its_gap():
    study = area_study(SENSORS["swath"])
    design = evaluate(study, random_fleet(np.random.default_rng(5)))
    scenario = replace(
        scenario_of(study, [(design.degraded_gap.lat_deg, design.degraded_gap.lon_deg)]), margin_km=0.7
    )
    (left,) = Evaluator(scenario, [MAX_REVISIT]).measure_without(design.planes, [design.removed])
    assert left.scores[MAX_REVISIT.key] == pytest.approx(design.degraded_max_revisit_h, abs=0.01)


@pytest.mark.parametrize("sensor", list(SENSORS)[:-1])
def test_a_narrowed_pass_is_seen_from_all_round(sensor):
    """Each place on a circle sees the satellite during all of the pass, or for a scanner within seconds."""
    study, rng = area_study(SENSORS[sensor]), np.random.default_rng(1)
    planes, turns = random_fleet(rng).planes, np.linspace(0, 2 * np.pi, 12, endpoint=False)
    circle = (40, 12) + 40 / 111.1 * np.column_stack([np.cos(turns), np.sin(turns) / np.cos(np.radians(40))])
    sure = find_passes(replace(scenario_of(study, [(40, 12)]), margin_km=40.0), planes).at(0)
    plain, slack_s = (
        find_passes(scenario_of(study, circle), planes),
        7 if study.access_constraints.scans else 1,
    )
    assert len(sure) > 10
    for rows in map(plain.at, range(12)):
        for rise_s, set_s, satellite in sure:
            assert (
                (rows[:, 2] == satellite) & (rows[:, 0] <= rise_s + slack_s) & (rows[:, 1] >= set_s - slack_s)
            ).any()


@pytest.mark.parametrize(("i_deg", "lat_deg"), [(45.6, 39), (45.6, 45), (53, -20), (97.6, 60), (20, 0)])
@pytest.mark.parametrize("sensor", ["swath", "mask"])
def test_a_held_planes_looks_are_made_from_either_edge_of_its_tolerance(sensor, i_deg, lat_deg):
    """And few that are made from both are given away. A wide tolerance puts many looks in doubt."""
    study = Study(
        region={"coordinates": [(lat_deg, lon_deg) for lon_deg in range(20)]},
        access=SENSORS[sensor],
        satellite={"keeping": "track", "track_tolerance_km": 60},
        days=1,
    )
    plane, scenario = Plane("a", 200, repeating_a_km("15/1", 0, i_deg), 0, i_deg, 0, 0), scenario_of(study)

    def looks(plane):
        passes = find_passes(scenario, [plane])
        return [passes.at(point) for point in range(20)]

    def made(row, rows):
        return ((rows[:, 2] == row[2]) & (rows[:, 0] < row[1] + 20) & (rows[:, 1] > row[0] - 20)).any()

    east, west = (looks(replace(plane, raan_deg=side * np.degrees(60 / 6378.137))) for side in (1, -1))
    sure = looks(replace(plane, repeat="15/1"))
    inside = [(row, point) for point in range(20) for row in sure[point] if 30 < row[0] < row[1] < 86370]
    assert all(made(row, east[point]) and made(row, west[point]) for row, point in inside)
    both = sum(made(row, west[point]) for point in range(20) for row in east[point])
    assert sum(map(len, sure)) > 0.96 * both > 500


def test_a_margin_wider_than_the_footprint_leaves_no_pass():
    sensor = area_study({"max_off_nadir_deg": 5}).access_constraints
    assert narrowed(sensor, 100, across_km=100, a_km=6900, e=0).footprint_km(6900) == 0


@pytest.mark.parametrize(("apart_km", "sliver"), [(190, False), (205, True)])
def test_a_sliver_between_two_swaths_is_found(apart_km, sliver):
    """Two daily swaths of 200 km just overlap, or leave a strip that no grid point is in."""
    a_km = repeating_a_km("15/1", 0, 90)
    study = area_study(
        {"swath_km": 200, "swath_altitude_km": a_km - 6378.137}, box=(-1.2, -0.2, 1.5, 0.2), days=5
    )
    study = study.changed(region={"spacing_km": 90}, access={"direction": "ascending"})
    under_deg = np.degrees(scenario_of(study).rotation_rad)
    nodes_deg = under_deg + 0.25 + 0.3 + np.array([-0.5, 0.5]) * apart_km / 111.32
    fleet = Fleet(tuple(Plane("a", 1, a_km, 0, 90, node, 0, -3.75) for node in nodes_deg))
    on_grid, design = evaluate(study.changed(region={"scored": "points"}), fleet), evaluate(study, fleet)
    assert on_grid.max_revisit_h < 24.1 and not on_grid.over_area
    assert design.max_revisit_h == pytest.approx(120 if sliver else on_grid.max_revisit_h, abs=0.01)
    assert abs(design.longest_gap.lon_deg - 0.3) < 0.1 or not sliver


def test_the_globe_over_years_is_only_the_worst_found(monkeypatch):
    monkeypatch.setattr("orbitpool.evaluation.proof.MOST_WORK", 1e4)
    study, fleet = area_study(SENSORS["swath"]), random_fleet(np.random.default_rng(2))
    design, on_grid = evaluate(study, fleet), evaluate(study.changed(region={"scored": "points"}), fleet)
    assert set(design.over_area.values()) == {"found"} and design.max_revisit_h > on_grid.max_revisit_h
    gap = design.longest_gap
    assert plainly(study, design.planes, [(gap.lat_deg, gap.lon_deg)])[MAX_REVISIT.key] == pytest.approx(
        design.max_revisit_h
    )


def test_the_sure_hours_are_lit_on_every_day():
    study = area_study({"min_sun_elevation_deg": 10}, days=365)
    from_h, length_h = sure_hours(
        study.access_constraints, np.array([38.0, 42.0]), study.start, study.window_s
    )
    days, offsets = replace(scenario_of(study), targets=Targets([(42, 0)])).daylight(10)
    dawns_h, dusks_h = (days[: offsets[1], :2].T / 3600) % 24
    assert 0 <= from_h - dawns_h.max() < 0.15 and 0 <= dusks_h.min() - from_h - length_h < 0.15


@pytest.mark.parametrize("sensor", ["swath", "optical"])
def test_held_tracks_are_scored_anywhere_within_their_tolerance(sensor):
    """One cycle stands for the span. A track is moved to an edge by its node, or by being late."""
    study, rng = (
        area_study(SENSORS[sensor], days=200, satellite={"keeping": "track"}),
        np.random.default_rng(3),
    )
    a_km = repeating_a_km("15/1", 0, None)
    node_deg = raan_for_local_time(11, study.start)
    planes = [
        Plane("a", 1, a_km, 0, sun_synchronous_i_deg(a_km), node_deg + 4 * n, 0, 48.0 * n) for n in range(7)
    ]
    design = evaluate(study, Fleet(tuple(planes)))
    assert {plane.repeat for plane in design.planes} == {"15/1"} and design.max_revisit_h < 25
    places, turn_deg = places_in(study, rng, 200)[::2], np.degrees(5 / 6378.137)
    worst_h = 0.0
    for by_node in (0, 1, 0):
        sides = rng.choice([-1, 1], len(planes)) * turn_deg
        moved = [
            replace(
                each,
                raan_deg=each.raan_deg + by_node * side,
                mean_anomaly_deg=each.mean_anomaly_deg + (1 - by_node) * 15 * side,
            )
            for each, side in zip(planes, sides, strict=True)
        ]
        worst_h = max(worst_h, plainly(study, moved, places)[MAX_REVISIT.key])
    assert worst_h <= design.max_revisit_h < worst_h + 0.05
    unheld = evaluate(study.changed(days=3, satellite={"keeping": "height"}), design.fleet)
    assert not unheld.holds_tracks and "repeat" not in unheld.to_json()["planes"][0]
