"""The search for held ground tracks, and what a run keeps beside its front."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from orbitpool import evaluate, load_study, optimize, read_run
from orbitpool.access.passes import find_passes
from orbitpool.errors import InputError
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import Scoring, scenario_of
from orbitpool.evaluation.surrogate import CoverageSurrogate
from orbitpool.metrics.revisit import MAX_REVISIT
from orbitpool.missions.earth.analyses.choice import cheapest_that_meets
from orbitpool.missions.earth.analyses.manifest import manifest
from orbitpool.missions.earth.rideshare.booking import BookingRules
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.tracks import annealing
from orbitpool.missions.earth.rideshare.tracks.arms import Arm, Record, Rung
from orbitpool.missions.earth.rideshare.tracks.covering import Coverer
from orbitpool.missions.earth.rideshare.tracks.families import families_of
from orbitpool.missions.earth.rideshare.tracks.planning import AttemptPlanner
from orbitpool.missions.earth.scorer import objectives_of
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.sun import local_time_drift_min_day
from orbitpool.run import Run

PLACES = np.array([(40.0, 15.0), (41.0, 16.5), (39.0, 17.0)])


@pytest.fixture(scope="module")
def study():
    return load_study("market").changed(
        region={"box": (14, 39, 17, 42), "spacing_km": 150, "scored": "area"},
        access={
            "max_off_nadir_deg": None,
            "min_sun_elevation_deg": None,
            "swath_km": 600,
            "swath_altitude_km": 550,
        },
        satellite={"keeping": "track"},
        lifetime={"mission_years": 0.25},
        limits={"max_satellites": 10},
        requirements={"max_revisit_h": 9},
        search={"objectives": ["cost_usd", "max_revisit_h"]},
    )


def searched(study, evaluations=250, **options):
    *_, last = optimize(study, 1, evaluations=evaluations, **options)
    return last


@pytest.fixture(scope="module")
def saved(study, tmp_path_factory):
    searched(study, out=(path := tmp_path_factory.mktemp("tracks") / "run.orbitpool.json"))
    return path


@pytest.fixture(scope="module")
def star(saved):
    return cheapest_that_meets(read_run(saved).designs)


@pytest.fixture(scope="module")
def family(study):
    reachable = ReachableSet(study)
    families = families_of(study, reachable, range(len(reachable.launches)), 1)
    return next(each for each in families if each.days == 2 and each.orbit.i_deg < 90)


def test_a_slot_makes_its_tracks_looks_later_by_its_shift(study, family):
    table, rng = family.look_table(scenario_of(study), PLACES, 0.0), np.random.default_rng(0)
    scenario = scenario_of(study, PLACES, span_s=family.cycle_s)
    seen = 0
    for track, shift_s in zip(
        rng.integers(family.tracks, size=12), rng.uniform(0, family.cycle_s, 12), strict=True
    ):
        passes = find_passes(scenario, [family.plane(track, shift_s, 1)])
        for place in range(len(PLACES)):
            first, past = table.offsets[place * family.tracks + track :][:2]
            tabled_s = np.sort((table.looks[first:past, 0] + shift_s) % family.cycle_s)
            assert passes.at(place)[:, 0] == pytest.approx(tabled_s, abs=0.5)
            seen += past - first
    assert seen > 30


@pytest.mark.parametrize("need", [1, 2])
def test_what_the_annealing_leaves_uncovered_against_sampling_requests(study, family, need):
    limit_s, rng = 5 * 3600.0, np.random.default_rng(need)
    table = family.look_table(scenario_of(study), PLACES, 0.0)
    demands = np.array([(place, limit_s, need, 0, 1 + place, 0, 0, 86400) for place in range(3)], float)
    bands, slots = np.array([(0, family.day_s, -1)]), np.array([(-1.0, 0, count, -1) for count in (1, 2, 1)])
    missed_s, _, totals_s = annealing.anneal(table, demands, 0.0, bands, slots, 30, annealing.Cooling(), rng)
    passes = find_passes(
        scenario_of(study, PLACES, span_s=2 * family.cycle_s), [family.plane(*slot[:3]) for slot in slots]
    )
    requests_s = np.linspace(0, family.cycle_s, 20_000)[:, None]
    for place in range(3):
        rise_s, set_s, satellite = passes.at(place).T
        answers = (rise_s - limit_s <= requests_s) & (requests_s <= set_s)
        answering = sum(answers[:, satellite == each].any(axis=1) for each in range(4))
        assert totals_s[place] == pytest.approx((answering < need).mean() * family.cycle_s, abs=120)
    assert missed_s == pytest.approx(totals_s @ (1, 2, 3)) and missed_s > 0


def test_one_step_finds_the_best_shift_of_any(study, family):
    """With one track to choose from and no noise, against trying every minute."""
    table = family.look_table(scenario_of(study), PLACES, 0.0)
    busiest = int(np.diff(table.offsets).reshape(3, -1).sum(axis=0).argmax())
    rows = [table.looks[slice(*table.offsets[place * family.tracks + busiest :][:2])] for place in range(3)]
    table = table._replace(looks=np.vstack(rows), offsets=np.cumsum([0, *map(len, rows)]), tracks=1)
    demands = np.array([(place, 9 * 3600, 1, 0, 1, 0, 0, 86400) for place in range(3)], float)
    cold = annealing.Cooling(1e-12, 1e-12, weight_gain=0.0)

    def missed_s(second, steps):
        slots, bands = np.array([(0.0, 0, 1, -1), second]), np.array([(0, family.day_s, -1)])
        return annealing.anneal(table, demands, 0.0, bands, slots, steps, cold, np.random.default_rng(0))[0]

    tried_s = [missed_s((0, shift_s, 1, -1), 0) for shift_s in np.arange(0, family.cycle_s, 60)]
    assert missed_s((-1, 0, 1, -1), 1) == pytest.approx(min(tried_s), abs=400) and np.ptp(tried_s) > 20_000


def test_the_star_holds_tracks_and_can_be_flown(study, star):
    assert {plane.repeat for plane in star.planes} <= {
        "15/1",
        "29/2",
        "44/3",
        "43/3",
    } and star.satellites <= 4
    assert star.over_area[MAX_REVISIT.key] == "proved" and evaluate(study, star.fleet) == star
    assert not [problem for row in manifest(study, star) for problem in row.problems]


def test_the_star_meets_its_requirement_with_each_track_at_an_edge(study, star):
    rng, turn_deg = np.random.default_rng(0), np.degrees(5 / 6378.137)
    evaluator = Evaluator(
        scenario_of(study, rng.uniform((39, 14), (42, 17), (2000, 2)), 7 * 86400), [MAX_REVISIT]
    )
    for _ in range(6):
        strayed = [
            replace(plane, repeat=None, raan_deg=plane.raan_deg + rng.choice([-1, 1]) * turn_deg)
            for plane in star.planes
        ]
        assert evaluator.measure(strayed).scores[MAX_REVISIT.key] <= star.max_revisit_h <= 9


def test_the_front_does_not_depend_on_the_workers(study, saved):
    assert searched(study, workers=1).designs == read_run(saved).designs


def test_near_misses_are_cheaper_and_a_resumed_run_keeps_all(study, saved, star):
    run = read_run(saved)
    assert run.near_misses and all(
        not each.meets and each.cost_usd < star.cost_usd for each in run.near_misses
    )
    resumed = Run(study, resume=run, searching=False).start()
    resumed.wait()
    assert resumed.snapshot().designs == run.designs
    assert [each.max_revisit_h for each in resumed.snapshot().near_misses] == pytest.approx(
        [each.max_revisit_h for each in run.near_misses]
    )


def test_held_designs_are_carried_into_an_edited_study(study, star):
    unused = next(
        each for each in reversed(study.launches.offers) if each.name not in {p.launch for p in star.planes}
    )
    offers = [
        each.changed(date=each.date + timedelta(days=40)) if each is unused else each
        for each in study.launches.offers
    ]
    run = Run(study.changed(launches={"offers": offers}), carry=[star], evaluations=1).start()
    run.wait()
    (carried,) = [
        each
        for each in run.snapshot().designs
        if each.planes[0].a_km == pytest.approx(star.planes[0].a_km) and each.cost_usd == star.cost_usd
    ]
    assert carried.holds_tracks and carried.max_revisit_h == pytest.approx(star.max_revisit_h, abs=0.01)


def test_a_given_fleet_starts_the_search(study, star):
    plain = study.changed(satellite={"keeping": "height"}, region={"scored": "points"})
    assert searched(study, 1, start=star.fleet).designs[0].cost_usd <= star.cost_usd
    stray = Fleet(tuple(replace(plane, launch="Nobody's") for plane in star.planes))
    with pytest.raises(InputError, match="Name each plane after its launch"):
        searched(plain, 1, start=stray)


def test_a_fleet_in_orbit_that_suffices_is_the_answer(study, star):
    keys = "a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "satellites"
    planes = [
        {"name": str(n), "epoch": star.epoch} | {key: getattr(each, key) for key in keys}
        for n, each in enumerate(star.planes)
    ]
    owning = study.changed(fleet={"planes": planes})
    last = searched(owning, 10)
    assert cheapest_that_meets(last.designs) is last.in_orbit is last.designs[0]
    assert (last.in_orbit.cost_usd, last.near_misses) == (0, ()) and last.in_orbit.max_revisit_h <= 9
    short = searched(owning.changed(requirements={"max_revisit_h": 3}), 10)
    assert not short.in_orbit.meets and short.in_orbit not in short.designs


def test_a_design_that_rests_on_unheld_phasing_is_not_robust(study, star):
    """The star's own orbits meet the requirement, but not once nobody holds their tracks."""
    unheld = study.changed(satellite={"keeping": "height"})
    design = Scoring(unheld).score(star.planes)
    surrogate = CoverageSurrogate(unheld, objectives_of(unheld, 1e8), Plane)
    assert design.meets and not surrogate.is_robust(design)
    assert CoverageSurrogate(study, objectives_of(study, 1e8), Plane).is_robust(star)


def test_a_miss_from_launches_that_reach_few_nodes_does_not_rule_out_more_launches(family):
    tried, more, other = Arm((family,), 10, 3), Arm((family,), 8, 5), Arm((family,), 8, 3)
    for reach, first in {0.5: more, 1.0: other}.items():
        rung = Rung(())
        rung.enter(tried, Record(0.07, (), None, reach))
        assert rung.ranked([other, more])[0] == first
    every = list(family.reach_s)
    assert family.reach([]) == 0 < family.reach(every[:1]) <= family.reach(every) == 1


def test_a_round_repeats_an_arm_only_if_the_others_are_far_worse(family):
    near, far = Arm((family,), 8, 3), Arm((family,), 7, 4)
    for missed, second in {0.005: far, 0.3: near}.items():
        rung = Rung(())
        rung.enter(near, Record(0.004, (), None, 1.0))
        rung.enter(far, Record(missed, (), None, 1.0))
        assert rung.ranked([far, near])[0] == near
        assert rung.ranked([far, near], taken=[near])[0] == second


def test_planes_move_between_launches_only_within_their_seats_and_the_ceiling(study):
    scarce = study.changed(
        launches={"offers": [each.changed(capacity_kg=32) for each in study.launches.offers]}
    )
    reachable = ReachableSet(scarce)
    rules = BookingRules(scarce, reachable.launches, reachable.kinds)
    mixture = (
        next(each for each in families_of(scarce, reachable, rules.bookable, 1) if len(each.reach_s) > 4),
    )
    rung, rng = Rung((), ceiling_usd=8e6), np.random.default_rng(0)
    planner = AttemptPlanner(rules, None, most_planes=12, most_satellites=10)
    arm = planner.arms(rung, mixture)[0]
    bookings = set()
    for tries in range(40):
        attempt = planner.attempt(rung, arm, rng)
        seats, counts = attempt.slots[:, [annealing.SEAT, annealing.COUNT]].astype(int).T.tolist()
        assert rules.allows(seats, counts) and rules.cost_usd(seats, counts) < 8e6
        assert sum(counts) == arm.satellites and set(seats) <= set(attempt.seats)
        rung.enter(arm, Record(1 / (2 + tries), attempt.seats, attempt.slots, 1.0))
        bookings.add(tuple(sorted(np.repeat(seats, counts))))
    assert len(bookings) > 15


def test_a_response_is_met_from_two_inclinations_where_one_lacks_the_seats(study):
    offers = [study.launches.offers[index].changed(capacity_kg=32) for index in (0, 1, 4)]
    ports = study.changed(
        region={"coordinates": [(40, 15), (65, 20), (-30, 30), (44, -60)]},
        launches={"offers": offers},
        downlink={"stations": [(50, 20)]},
        requirements={"max_revisit_h": None, "p90_response_h": 13},
        search={"objectives": ["cost_usd", "p90_response_h"]},
    )
    found = cheapest_that_meets(searched(ports, 100).designs)
    assert found.holds_tracks and {round(plane.i_deg) for plane in found.planes} == {46, 98}
    assert not [problem for row in manifest(ports, found) for problem in row.problems]


@pytest.mark.parametrize("deployment", [180, None])
def test_final_orbits_keep_to_the_limits_on_shape_and_lighting(study, deployment):
    limited = study.changed(
        region={"scored": "points"},
        satellite={"keeping": "height"},
        deployment={"days": deployment},
        limits={"max_eccentricity": 0.001, "sun_synchronous": True},
        requirements={"max_revisit_h": None},
    )
    designs = searched(limited, 300).designs
    planes = [plane for design in designs for plane in design.planes]
    assert np.ptp([plane.a_km for plane in planes]) > 50 and max(plane.e for plane in planes) <= 0.001
    assert max(abs(local_time_drift_min_day(plane.a_km, plane.e, plane.i_deg)) for plane in planes) < 1e-4
    tilted = evaluate(limited, Fleet((replace(planes[0], i_deg=planes[0].i_deg + 0.1),)))
    assert "limits.sun_synchronous" in manifest(limited, tilted)[0].problems[0]


def test_a_walker_pattern_keeps_to_them_too(study):
    walker = study.changed(
        mission="walker", limits={"sun_synchronous": True}, lifetime={"mission_years": 0.02}
    )
    designs = searched(walker, 100).designs
    assert designs and not [
        problem for each in designs for row in manifest(walker, each) for problem in row.problems
    ]


def test_a_search_from_held_designs_first_tries_their_family(study, star, monkeypatch):
    tried, cover = [], Coverer.cover
    monkeypatch.setattr(Coverer, "cover", lambda *given: tried.append(given[1]) or cover(*given))
    tighter = study.changed(requirements={"max_revisit_h": 0.9 * star.max_revisit_h})
    assert Run(tighter, carry=[star], evaluations=1).start().wait()
    assert len(tried) == 4 and all(each.mixture[0].contains(star.planes[0].elements) for each in tried)
    assert {each.goals[0].limit_h for each in tried} == {tighter.requirements.max_revisit_h}
