"""Annealing a rideshare design: what it gains by the true scores, and what it must leave alone."""

import numpy as np
import pytest

from orbitpool import evaluate, load_study
from orbitpool.access.sketch.fleet import LONGEST, SQUARES
from orbitpool.missions.earth.rideshare.genes import LAUNCH, SATELLITES
from orbitpool.missions.earth.rideshare.metropolis import anneal
from orbitpool.missions.earth.rideshare.problem import RideshareProblem
from orbitpool.missions.earth.rules import fleet_problems
from orbitpool.search.driver import Search
from orbitpool.search.problem import Leg

STAY = (0.0,) * 5
IN_ORBIT = {"name": "ours", "satellites": 12, "a_km": 6800, "e": 0, "i_deg": 50, "raan_deg": 237}


@pytest.fixture(scope="module")
def study(reference_study):
    return reference_study.changed(days=4, loss={"days": 3}, limits={"max_satellites": 10})


def annealed(study, weights, legs=6):
    """The problem, ten satellites as three launches drop them, and the best genome of each leg."""
    problem, rng = RideshareProblem(study), np.random.default_rng(0)
    genome = start = ((0, 4, *STAY, 0.0), (1, 4, *STAY, 0.0), (4, 2, *STAY, 0.0))
    annealer, bests = problem.annealer(), []
    others = [each for _ in range(12) if (each := problem.repair(problem.draw(rng), rng))]
    for number in range(legs):
        last, best = annealer.anneal(Leg(genome, weights, others, number, legs), rng)
        genome = problem.repair(last, rng)
        bests.append(best)
    return problem, start, bests


def size(genome):
    return sum(segment[SATELLITES] for segment in genome)


def test_it_beats_the_best_of_many_random_designs_with_as_many_satellites(study):
    weights, rng = (0, 0.2, 0.2, 0.6), np.random.default_rng(1)
    problem, _, bests = annealed(study, weights)
    drawn = filter(None, (problem.repair(problem.draw(rng), rng) for _ in range(1500)))
    rivals = [genome for genome in drawn if size(genome) == 10]
    ours, *theirs = (np.log(each.scores) @ weights for each in problem.score([bests[-1], *rivals]))
    assert len(rivals) > 100 and ours < min(theirs) - 0.05
    for best in bests:
        assert size(best) == 10 and problem.repair(best, rng) == tuple(sorted(best))


def test_the_weights_decide_which_figure_gains(study):
    scores = []
    for weights in (0, 1, 0, 0), (0, 0, 0, 1):
        problem, _, bests = annealed(study, weights)
        scores.append(problem.score(bests[-1:])[0].scores)
    assert scores[0][1] < scores[1][1] and scores[0][3] > scores[1][3]


def test_it_gives_up_on_its_objective_to_meet_a_requirement(study):
    free = study.changed(search={"objectives": ["satellites", "mean_tag_h"]})
    problem, _, bests = annealed(free, (0, 1))
    limit_h = 0.93 * problem.design(tuple(bests[-1])).degraded_max_revisit_h
    problem, _, bests = annealed(free.changed(requirements={"degraded_max_revisit_h": limit_h}), (0, 1))
    assert problem.score(bests[-1:])[0].violation == 0


def test_it_anneals_beside_the_fleet_in_orbit_on_figures_near_the_true_ones(study, monkeypatch):
    fleets = []

    def watched(sketch, fleet, *others):
        fleets.append(fleet)
        anneal(sketch, fleet, *others)

    monkeypatch.setattr("orbitpool.missions.earth.rideshare.annealer.anneal", watched)
    problem, rng = RideshareProblem(study.changed(fleet={"planes": [IN_ORBIT]})), np.random.default_rng(0)
    start = ((0, 6, *STAY, 0.0), (8, 4, *STAY, 0.0))
    last, _ = problem.annealer().anneal(Leg(start, (0, 0.2, 0.2, 0.6), [start], 9, 10), rng)
    found = fleets[0].found[fleets[0].copy[0]]
    rough = [10, found[:, SQUARES].sum() / 96, *found[:, LONGEST:].max(axis=0)]
    assert rough == pytest.approx(problem.score([last])[0].scores, rel=0.01)
    assert rough != pytest.approx(RideshareProblem(study).score([last])[0].scores, rel=0.1)


@pytest.mark.parametrize("changes", [{"limits": {"max_planes": 3}}, {"requirements": {"planes": 3}}])
def test_it_adds_no_plane_beyond_a_limit(study, changes):
    *_, bests = annealed(study.changed(**changes), (0, 0.2, 0.2, 0.6), legs=2)
    assert max(map(len, bests)) == 3


@pytest.mark.parametrize(
    "changes",
    [
        {"access": {"fold": 2}},
        {"access": {"look": "left"}},
        {"access": {"swath_km": 2500, "swath_altitude_km": 500}},
        {"requirements": {"p90_revisit_h": 3}},
        {"search": {"objectives": ["satellites", "planes"]}},
        {"search": {"objectives": ["cost_usd", "mean_tag_h"]}},
        {"requirements": {"launches": 3}},
        {"limits": {"max_launches": 3}},
        {"limits": {"budget_usd": 1e8}},
    ],
)
def test_no_annealer_is_offered_if_it_would_be_blind_to_a_metric_or_a_limit(study, changes):
    assert RideshareProblem(study.changed(**changes)).annealer() is None


def test_a_design_with_a_high_orbit_in_view_is_not_taken(study):
    problem = RideshareProblem(study.changed(access={"max_gsd_m": None}))
    navigation = [launch.a_km > 20_000 for launch in study.launches.enabled].index(True)
    takes = [problem.annealer().takes(((launch, 2, *STAY, 0.0),)) for launch in (0, navigation)]
    assert takes == [True, False]


def test_an_annealed_front_is_true_and_within_the_limits_whatever_the_workers(monkeypatch):
    monkeypatch.setattr("orbitpool.search.adaptive.ANNEAL_FROM", 6)
    study = load_study("market").changed(
        horizon="window", days=3, loss={"days": 2}, limits={"max_satellites": 6}, access={"max_gsd_m": 15}
    )
    offers = [offer.model_copy(update={"capacity_kg": None}) for offer in study.launches.offers]
    study, fronts = study.changed(launches={"offers": offers}, search={"objectives": None}), []
    for workers in (1, 2):
        search = Search(RideshareProblem(study), "adaptive", 1, workers)
        while search.evaluations < 800:
            search.step(800 - search.evaluations)
        search.close()
        fronts.append(search.archive.front())
    assert search._algorithm._chains._started and fronts[0] == fronts[1]
    for member in fronts[0]:
        fresh = evaluate(study, member.design.fleet)
        assert member.scores == pytest.approx([fresh.value(each.key) for each in search.problem.objectives])
        assert not list(fleet_problems(study, member.design.planes, False))


def test_a_launch_with_no_seats_booked_is_used_by_no_child_and_no_leg(study):
    closed = ("3", "4", "6", "13", "16")
    offers = [
        offer.model_copy(update={"booked": 0}) if offer.name in closed else offer
        for offer in study.launches.offers
    ]
    problem, start, bests = annealed(study.changed(launches={"offers": offers}), (0, 1, 0, 0), legs=3)
    child = problem.repair((*start[:2], (15, 2, *STAY, 0.0)), np.random.default_rng(0))
    assert child == start[:2]
    for best in bests:
        assert size(best) == 10 and not {offers[int(each[LAUNCH])].name for each in best}.intersection(closed)


def test_a_leg_ends_once_it_has_done_its_share_of_work(study, monkeypatch):
    monkeypatch.setattr("orbitpool.missions.earth.rideshare.annealer._VISITS_A_LEG", 1)
    _, start, (best,) = annealed(study, (0, 1, 0, 0), legs=1)
    assert len(set(start) - set(best)) <= 2 and len(set(best) - set(start)) <= 2
    assert set(start) & set(best)
