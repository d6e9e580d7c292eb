"""Sketched passes and gaps, against the true ones."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.passes import find_passes
from orbitpool.access.scenario import Scenario
from orbitpool.access.sketch import fleet as sketched
from orbitpool.access.sketch.clusters import USED, WEIGHT, clusters_of, thinned
from orbitpool.access.sketch.fleet import NO_CHANGE, Change, fleet_for, found_in, place, sweep
from orbitpool.access.sketch.ground import CLUSTER, Ground
from orbitpool.access.sketch.sweep import Smoothing
from orbitpool.access.targets import Targets
from orbitpool.evaluation.evaluator import Evaluator, LossCase
from orbitpool.metrics.revisit import METRICS
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Plane

EPOCH, SPAN_S, LOSS_S = datetime(2027, 3, 1, tzinfo=UTC), 6 * 86400.0, 4 * 86400.0
SMOOTHING = Smoothing(5.0, 3), Smoothing(5.0, 4)
SENSORS = {
    "mask": AccessConstraints(10),
    "range": AccessConstraints(5, max_range_km=1500),
    "cone": AccessConstraints(0, max_off_nadir_deg=45),
    "daylight": AccessConstraints(15, min_sun_elevation_deg=10),
    "long at night": AccessConstraints(10, local_time_h=(20.0, 7.0), min_pass_s=120),
}


def random_case(seed, sensor):
    """Low orbits of any inclination, one of them eccentric, over points anywhere from pole to pole."""
    rng = np.random.default_rng(seed)
    middle = rng.uniform([-70, -180], [70, 180])
    targets = Targets(middle + rng.uniform(-9, 9, (11, 2)), weights=rng.random(11))
    planes = []
    for e in (0.0, 0.001, 0.02, rng.uniform(0.03, 0.08)):
        a_km = (EARTH.radius_km + rng.uniform(350, 700)) / (1 - e)
        i_deg = 90 + rng.uniform(-1, 1) * (90 - 0.9 * abs(middle[0]))
        planes.append(Plane("", int(rng.integers(1, 6)), a_km, e, i_deg, *rng.uniform(0, 360, 3)))
    return Scenario(targets, EPOCH, SPAN_S, sensor), planes


def sketch_of(scenario, planes, lost=2, inset_km=0.0, loss_s=LOSS_S):
    ground = Ground(scenario, [scenario.constraints], loss_s, inset_km)
    sketch = ground.sketch([plane.elements for plane in planes], [0] * len(planes))
    rows = [
        (orbit, plane.satellites, (plane.argp_deg + plane.mean_anomaly_deg) / 360)
        for orbit, plane in enumerate(planes)
    ]
    return sketch, fleet_for(sketch, np.array(rows), lost)


def sketched_passes_s(scenario, sketch, fleet):
    """For each point, rows of (rise, set)."""
    members, bounds = clusters_of(scenario, 0.0).members, fleet.bounds[fleet.copy[0]]
    found = {point: [] for point in members.flat}
    for stretch, cluster in enumerate(sketch.stretches[:, CLUSTER].astype(int)):
        times = fleet.visits.times[2 * bounds[stretch] : 2 * bounds[stretch + 1]]
        for lane in np.flatnonzero(sketch.lanes[cluster, USED]):
            found[members[cluster, lane]].append(times[:, lane].reshape(-1, 2).astype(float) * 3600)
    clipped = (np.concatenate(found[point]).clip(0, SPAN_S) for point in sorted(found))
    return [rows[rows[:, 1] > rows[:, 0]] for rows in clipped]


def figures_h(sketch, fleet):
    found = found_in(sketch, fleet, *SMOOTHING)
    return [found[:, sketched.SQUARES].sum() / sketch.span_h, *found[:, sketched.LONGEST :].max(axis=0)]


def true_figures_h(scenario, planes, lost=2, loss_s=LOSS_S):
    return list(
        Evaluator(scenario, METRICS, LossCase(lambda _: lost, loss_s)).measure(planes).scores.values()
    )


@pytest.mark.parametrize("sensor", SENSORS)
def test_sketched_passes_are_the_true_ones_but_for_a_few_that_graze(sensor):
    errors_s, counts = [], np.zeros(2)
    for seed in range(12):
        scenario, planes = random_case(seed, SENSORS[sensor])
        true = find_passes(scenario, planes)
        for point, rows in enumerate(sketched_passes_s(scenario, *sketch_of(scenario, planes))):
            counts += len(rows), len(true.at(point))
            apart_s = np.abs(rows[:, None] - true.at(point)[None, :, :2]).max(axis=2)
            errors_s += apart_s.min(axis=1, initial=np.inf).tolist()
    assert counts[1] > 3000 and 0.985 < counts[0] / counts[1] < 1.002
    assert np.median(errors_s) < 1.5 and np.percentile(errors_s, 99) < 15
    assert np.mean(np.greater(errors_s, 60)) < 0.002


@pytest.mark.parametrize(("lost", "loss_s"), [(0, LOSS_S), (2, LOSS_S), (3, SPAN_S), (30, LOSS_S)])
def test_sketched_gaps_are_near_the_true_ones(lost, loss_s):
    ratios = []
    for seed in range(20):
        scenario, planes = random_case(seed, list(SENSORS.values())[seed % 5])
        rough = figures_h(*sketch_of(scenario, planes, lost, loss_s=loss_s))
        ratios.append(np.divide(rough, true_figures_h(scenario, planes, lost, loss_s)))
    assert np.median(ratios, axis=0) == pytest.approx(1, abs=0.004)
    assert np.sort(np.abs(np.log(ratios)), axis=0)[-3].max() < 0.02  # A grazing pass may come or go.


def test_with_an_inset_the_longest_gaps_hold_for_every_place_that_near_a_point():
    turns = np.arange(12) * np.pi / 6
    for seed in range(10):
        scenario, planes = random_case(seed, SENSORS["mask"])
        lat_deg, lon_deg = scenario.points[0]
        one = replace(scenario, targets=Targets([(lat_deg, lon_deg)]))
        steps_deg = 70 / 111.7 * np.column_stack([np.sin(turns), np.cos(turns) / np.cos(np.radians(lat_deg))])
        around = replace(scenario, targets=Targets(scenario.points[0] + steps_deg))
        bound_h = figures_h(*sketch_of(one, planes, inset_km=80))
        assert np.less_equal(true_figures_h(around, planes)[1:], np.add(bound_h[1:], 1e-4)).all()


def test_a_trial_finds_what_a_fresh_fleet_does_and_leaves_the_fleet_as_it_was():
    scenario, planes = random_case(3, SENSORS["range"])
    sketch, fleet = sketch_of(scenario, planes)
    before = found_in(sketch, fleet, *SMOOTHING)
    total = planes[0].satellites + planes[2].satellites
    for changes in [
        (Change(1, 3, planes[1].satellites, 0.3), NO_CHANGE),
        (Change(0, 0, 0, 0.0), Change(2, 1, total, 0.7)),
        (Change(0, 2, 1, 0.1), Change(2, 2, total - 1, 0.9)),
    ]:
        changed = fleet.planes.copy()
        for change in changes[: 1 + (changes[1].plane >= 0)]:
            changed[change.plane] = change[1:]
        for stretch in range(len(sketch.stretches)):
            place(sketch, fleet, stretch, *changes)
            sweep(sketch, fleet, stretch, *changes, *SMOOTHING)
        fresh = found_in(sketch, fleet_for(sketch, changed, 2), *SMOOTHING)
        assert fleet.found[1 - fleet.copy[0]] == pytest.approx(fresh) and fresh != pytest.approx(before)
    assert found_in(sketch, fleet, *SMOOTHING) == pytest.approx(before)


def test_the_room_for_visits_holds_them_however_the_satellites_are_dealt():
    for seed in range(20):
        scenario, planes = random_case(seed, AccessConstraints(0))
        sketch, _ = sketch_of(scenario, planes)
        busiest = np.nanargmax(sketch.most_visits)
        phases = np.random.default_rng(seed).random(9)
        for rows in ([(busiest, 9, 0.5)], [(busiest, 1, phase) for phase in phases]):
            fleet = fleet_for(sketch, np.array(rows), 0)
            first, *_, stop = fleet.bounds[fleet.copy[0]]
            assert 0 < stop - first <= 9 * sketch.most_visits[busiest] < len(fleet.visits.keys) // 4


def test_a_high_orbit_is_not_sketched_unless_it_is_seen_only_near_perigee():
    orbits = [
        Plane("", 1, *shape, 30, 40).elements for shape in [(26560, 0, 55), (42164, 0, 0), (15700, 0.57, 55)]
    ]
    scenario = Scenario(Targets([(35, -119)]), EPOCH, SPAN_S)
    unlimited, limited = (Ground(scenario, [SENSORS[name]], 0.0) for name in ("mask", "range"))
    assert np.isnan(unlimited.sketch(orbits, [0] * 3).most_visits).all()
    *unseen, near_perigee = limited.sketch(orbits, [0] * 3).most_visits
    assert unseen == [0, 0] and near_perigee > 0


@pytest.mark.parametrize("points", [1, 8, 9, 17, 70])
def test_clusters_hold_each_point_once_and_thinning_keeps_the_weight_and_the_extremes(points):
    rng = np.random.default_rng(points)
    targets = Targets(rng.uniform([60, 170], [75, 200], (points, 2)), weights=rng.random(points))
    lanes, _, members = clusters_of(Scenario(targets, EPOCH, SPAN_S), 0.0)
    assert sorted(members[lanes[:, USED] > 0]) == list(range(points))
    assert lanes[:, WEIGHT].sum() == pytest.approx(1)
    few = thinned(targets)
    assert len(few) <= 8 * len(targets.tiling.tiles) and few.weights.sum() == pytest.approx(
        targets.weights.sum()
    )
    assert np.ptp(few.points[:, 0]) == np.ptp(targets.points[:, 0])
