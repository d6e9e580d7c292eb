"""Scores and searches over the whole mission."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from distributed import LocalCluster
from scipy.integrate import solve_ivp

from orbitpool import evaluate, inspect, load_study, optimize, read_run
from orbitpool.exports import export
from orbitpool.missions.earth.analyses.drift import plane_drifts
from orbitpool.missions.earth.analyses.grid_refinement import refined_scores
from orbitpool.missions.earth.analyses.rival import walker_study, why_not_rivals
from orbitpool.missions.earth.analyses.sensitivity import sensitivity
from orbitpool.orbits.drift import SLIP_DEG, node_rate, tolerances, with_rate_by_inclination
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.run import Run
from orbitpool.storage.studies import parse_study
from sampling import sampled_gaps_h, sampled_views

MU, RADIUS, J2, DAY = 398600.4418, 6378.137, 1.08262668e-3, 86400
KEYS = ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")
STUDY = """
horizon = "mission"
epoch = 2027-01-01
region = { name = "Ohio", spacing_km = 200 }
access.min_elevation_deg = 15
lifetime.mission_years = 1
deployment.days = 120
limits = { max_satellites = 9, max_planes = 4, min_perigee_km = 400, max_apogee_km = 800 }
launches.offers = [
    { name = "A", a_km = 6950, i_deg = 46, raan_deg = 10 },
    { name = "B", a_km = 6900, i_deg = 45, raan_deg = 140 },
    { name = "C", a_km = 6990, i_deg = 47, raan_deg = 250 },
    { name = "Polar", a_km = 6900, i_deg = 97, raan_deg = 70 },
]
"""


@pytest.fixture(scope="module")
def study():
    return parse_study(STUDY, "test")


@pytest.fixture(scope="module")
def saved(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("horizon") / "run.orbitpool.json"
    list(optimize(study, 1, evaluations=3000, out=path))
    return read_run(path)


def assert_true(study, designs):
    assert designs
    for design in designs[:: 1 + len(designs) // 6]:
        again = evaluate(study, design.fleet)
        assert design.scored_days == design.degraded_days == 365.25
        assert [design.value(key) for key in KEYS] == pytest.approx(
            [again.value(key) for key in KEYS], rel=1e-6
        )


def test_a_mission_scores_as_plain_sampling_does(study):
    study = study.changed(
        region={"coordinates": [(40, -83), (-20, 30)]}, lifetime={"mission_years": 0.4}, loss={"count": 1}
    )
    planes = (
        Plane("a", 2, 7000, 0.002, 50, 10, 20),
        Plane("b", 1, 7200, 0, 98, 200, 0),
        Plane("c", 1, 6900, 0, 45, 100, 0),
    )
    design, step_s = evaluate(study, Fleet(planes)), 15
    views = [sampled_views(study, planes, point, step_s) for point in study.region.coordinates]
    gaps = [sampled_gaps_h(each.any(axis=0), step_s) for each in views]
    assert design.scored_days == pytest.approx(146.1)
    assert design.mean_tag_h == pytest.approx(
        np.mean([(each**2).sum() for each in gaps]) / 146.1 / 24, rel=0.005
    )
    assert design.max_revisit_h == pytest.approx(max(map(max, gaps)), rel=0.005)
    left = (each[list(kept)].any(axis=0) for each in views for kept in combinations(range(4), 3))
    worst_h = max(sampled_gaps_h(seen, step_s).max() for seen in left)
    assert design.degraded_max_revisit_h == pytest.approx(worst_h, rel=0.005)


def test_only_true_scores_are_published_and_the_best_design_is_locked(study, saved):
    assert_true(study, saved.designs)
    best = min(saved.designs, key=lambda design: design.mean_tag_h)
    assert sum(each.group == 0 for each in plane_drifts(study, best)) >= 3 and sensitivity(study, best).robust
    found = inspect(study, best, ["manifest"])["manifest"]
    assert not found["problems"] and all(2 < plane["lock_m_s"] < 12 for plane in found["planes"])
    *_, short = optimize(study.changed(horizon="window"), 1, evaluations=3000)
    flattered = min(short.designs, key=lambda design: design.max_revisit_h)
    assert evaluate(study, flattered.fleet).max_revisit_h > 1.5 * min(
        each.max_revisit_h for each in saved.designs
    )


def integrated_drift_deg_day(orbit, days):
    """The node's rate under Newton's law with J2, from the state whose mean radius and tilt are the
    orbit's.
    """

    def rates(_, state):
        x, y, z, *velocity = state.tolist()
        r2 = x * x + y * y + z * z
        pull, oblate, polar = -MU / r2**1.5, 1.5 * J2 * RADIUS**2 / r2, 5 * z * z / r2
        across = pull * (1 + oblate * (1 - polar))
        return [*velocity, across * x, across * y, pull * (1 + oblate * (3 - polar)) * z]

    # At 45 degrees from the node, the short-period terms of a and of i are both zero.
    u, i, speed = math.pi / 4, math.radians(orbit.i_deg), math.sqrt(MU / orbit.a_km)
    radial, along = (np.array([a, b * math.cos(i), b * math.sin(i)]) for a, b in ((1, 1), (-1, 1)))
    first = [*(orbit.a_km * math.cos(u) * radial), *(speed * math.cos(u) * along)]
    times = np.linspace(0, days * DAY, 2000)
    flown = solve_ivp(rates, times[[0, -1]], first, "DOP853", times, rtol=1e-10, atol=1e-9).y
    pole = np.cross(flown[:3].T, flown[3:].T)
    return math.degrees(np.polyfit(times, np.unwrap(np.arctan2(pole[:, 0], -pole[:, 1])), 1)[0] * DAY)


def test_locked_planes_stay_together_under_numerical_integration(study, saved):
    best = min(saved.designs, key=lambda design: design.mean_tag_h)
    group = [
        plane.elements
        for plane, each in zip(best.planes, plane_drifts(study, best), strict=True)
        if each.group == 0
    ]
    # Circular orbits of the same drift, and one much higher that is tilted to keep up with them.
    orbits = [orbit._replace(a_km=orbit.a_km * (1 - orbit.e**2) ** (4 / 7), e=0) for orbit in group[:2]]
    orbits.append(
        with_rate_by_inclination(orbits[0]._replace(a_km=orbits[0].a_km + 150), node_rate(group[0]))
    )
    drifts = np.array([integrated_drift_deg_day(orbit, 2) for orbit in orbits]) * 365.25
    planned = np.degrees([node_rate(orbit) for orbit in (*group[:2], group[0])]) * DAY * 365.25
    assert (
        np.ptp(drifts - planned) < 1 and np.ptp(drifts) < 16 and drifts == pytest.approx(planned, rel=0.003)
    )
    higher = orbits[0]._replace(a_km=orbits[0].a_km + tolerances(orbits[0], 365.25 * DAY)[0])
    assert integrated_drift_deg_day(higher, 2) * 365.25 - drifts[0] == pytest.approx(SLIP_DEG, rel=0.03)


def test_the_front_does_not_depend_on_the_threads(study):
    fronts = [[*optimize(study, 2, evaluations=700, workers=workers)][-1].designs for workers in (1, 3)]
    assert fronts[0] == fronts[1]


def finished(study, **options):
    run = Run(study, **options).start()
    run.wait()
    assert run.snapshot().error is None
    return run.snapshot().designs


def test_a_resumed_search_keeps_its_front_and_an_edit_rescores_it(study, saved):
    best_h = min(design.mean_tag_h for design in saved.designs)
    assert min(each.mean_tag_h for each in finished(study, resume=saved, evaluations=1)) <= best_h
    offers = [each.changed(raan_deg=each.raan_deg + 2) for each in study.launches.offers]
    edited = study.changed(launches={"offers": offers})
    carried = finished(edited, carry=saved.designs, evaluations=60)
    assert_true(edited, carried)
    assert min(each.mean_tag_h for each in carried) < 1.25 * best_h


def test_islands_publish_true_scores_and_keep_a_resumed_front(study, saved):
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        dashboard_address=None,
        host="127.0.0.1",
        protocol="tcp://",
    ) as cluster:
        fresh, resumed = (
            finished(study, resume=before, evaluations=600, scheduler=cluster.scheduler_address)
            for before in (None, saved)
        )
    assert_true(study, fresh + resumed)
    assert min(each.mean_tag_h for each in resumed) <= min(each.mean_tag_h for each in saved.designs)


def test_the_walker_rival_has_the_same_horizon(study):
    rival = walker_study(study)
    assert_true(rival, finished(rival, evaluations=200))
    assert "span" in why_not_rivals(study, rival.changed(horizon="window"))


def test_a_design_that_rests_on_its_phasing_or_its_grid_is_told_so(study):
    ring = Plane("a", 5, 8400, 0, 0, 0, 0)
    equator = study.changed(region={"coordinates": [(0, 0)]}, horizon="window", days=2)
    # Two rings of a slightly different tilt, interleaved so as to close each other's gaps.
    interleaved = evaluate(equator, Fleet((ring, replace(ring, i_deg=0.5, mean_anomaly_deg=36))))
    assert (
        sensitivity(equator, interleaved).by_phasing
        and not sensitivity(equator, evaluate(equator, Fleet((ring,)))).by_phasing
    )
    assert b"depend on the phasing" in export(equator, [interleaved], 0, "report").data
    coarse = study.changed(region={"name": "Chile", "spacing_km": 3000}, horizon="window", days=2)
    low = evaluate(coarse, Fleet((Plane("a", 4, 6900, 0, 35, 0, 0),)))
    assert sensitivity(coarse, low).by_place


def test_a_rare_miss_between_the_points_is_found():
    text = b'days = 20\nregion = { name = "Greece", spacing_km = 150 }\n'
    greece = parse_study(text + b"access = { swath_km = 400, swath_altitude_km = 550 }", "study")
    design = evaluate(greece, Fleet(tuple(Plane("a", 4, 7128, 0, 98, node, 0) for node in (0, 90))))
    assert refined_scores(greece, design).scores["max_revisit_h"] > 1.5 * design.max_revisit_h
    assert sensitivity(greece, design).by_place


def test_a_window_has_the_missions_figure_beside_it(study):
    drifting = Fleet((Plane("a", 3, 6900, 0, 50, 0, 0), Plane("b", 3, 7000, 0, 50, 180, 0)))
    window = study.changed(horizon="window", days=5)
    later = inspect(window, evaluate(window, drifting), ["hold"])["hold"]["mission"]
    assert later["days"] == 365.25 and later["max_revisit_h"] == evaluate(study, drifting).max_revisit_h
    assert b"first 5 days only" in export(window, [evaluate(window, drifting)], 0, "report").data


def test_the_market_is_flyable_by_default():
    market = load_study("market")
    assert market.horizon == "mission" and market.satellite.dv_margin > 0 and market.limits.max_apogee_km
