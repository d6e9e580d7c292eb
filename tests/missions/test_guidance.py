"""What guides a rideshare search without being a score: its moves, its screen and its smoothed gaps."""

import numpy as np
import pytest

from orbitpool import evaluate, load_study
from orbitpool.access.gaps import SMOOTHING, gaps_at
from orbitpool.access.passes import find_passes, passes_by_plane
from orbitpool.evaluation.scoring import Scoring
from orbitpool.missions.earth.rideshare.genes import CHANGE
from orbitpool.missions.earth.rideshare.problem import RideshareProblem
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.steering import SteeringMoves
from orbitpool.orbits.fleet import Plane
from orbitpool.search.driver import Search
from orbitpool.search.verified import search_for

STAY = (0.0,) * 5


@pytest.fixture(scope="module")
def reachable(reference_study):
    return ReachableSet(reference_study)


def seat(reachable, name):
    return [launch.name for launch in reachable.launches].index(name)


def test_the_smoothed_gaps_against_listing_every_gap(reference_study):
    planes = [Plane("a", 3, 6900, 0, 53, 10, 0, 0), Plane("b", 2, 7000, 0, 98, 120, 0, 40)]
    evaluator = Scoring(reference_study.changed(days=4, loss={"days": 4})).evaluator
    scenario = evaluator.scenario
    (found,) = evaluator.measure_found([planes], [passes_by_plane(scenario, planes)], [lambda: None])
    passes = find_passes(scenario, planes)
    gaps_h = np.concatenate([np.diff(gaps_at(passes, at, scenario.span_s)) / 3600 for at in range(17)])
    built_h, degraded_h = found.smoothed_h
    assert built_h == pytest.approx((gaps_h**SMOOTHING).sum() ** (1 / SMOOTHING), rel=1e-9)
    worst_h = found.worst_loss.max_revisit_h
    assert worst_h <= degraded_h <= worst_h * (len(passes.table) + 17) ** (1 / SMOOTHING)


@pytest.mark.parametrize("move", ["swing", "lift", "round"])
def test_a_steered_plane_spends_its_whole_budget(reachable, move):
    launch, rng = seat(reachable, "9"), np.random.default_rng(0)
    model, steer = reachable.models[launch], SteeringMoves(reachable).named[move]
    genome = ((launch, 2, *STAY, 0.0),)
    for _ in range(10):
        genome = steer(genome, rng)
        arrival = model.arrival(genome[0][CHANGE])
        assert 0 <= model.spare_m_s(arrival, 2) < 0.02 * model.budget_m_s
        assert move != "round" or arrival.e < 1e-6


def test_a_mirrored_plane_is_tilted_the_other_way(reachable):
    launch = seat(reachable, "9")
    tilted = reachable.tilted_to_edge(launch, (0, 0, 0.1, 0, 0), 4)
    twins = SteeringMoves(reachable).mirror(((launch, 4, *tilted, 0.0),), np.random.default_rng(0))
    turns = [reachable.final_orbit(launch, each[CHANGE], 0).i_deg - 98.6 for each in twins]
    assert [each[1] for each in twins] == [2, 2]
    assert turns[0] > 2 and turns[1] == pytest.approx(-turns[0], rel=0.05)


def test_satellites_go_to_the_nearest_plane_and_a_plane_to_a_launch_near_it(reachable):
    moves, rng = SteeringMoves(reachable), np.random.default_rng(0)
    names = [launch.name for launch in reachable.launches]
    genome = tuple((names.index(name), 3, *STAY, 0.0) for name in ("1", "14", "9", "12"))
    for _ in range(30):
        counts = {names[each[0]]: each[1] for each in moves.merge(genome, rng)}
        assert counts.get("1", 0) + counts.get("14", 0) == 6 == counts.get("9", 0) + counts.get("12", 0)
        assert set(counts.values()) != {3}
    assert {names[moves.relaunch(genome[:1], rng)[0][0]] for _ in range(30)} == {"2", "3", "4"}


@pytest.mark.parametrize(("loss", "favoured"), [({"fraction": 0.2}, [5, 10, 15, 20, 22]), ({"count": 2}, [])])
def test_the_largest_size_for_each_number_lost_is_favoured(reference_study, loss, favoured):
    problem = RideshareProblem(reference_study.changed(limits={"max_satellites": 22}, loss=loss))
    for objective in problem.objectives[1:]:
        sizes = [n for n in range(1, 23) if problem.favour(((0, n, *STAY, 0.0),), objective) > 1]
        assert sizes == (favoured if objective.key == "degraded_max_revisit_h" else [])


def test_no_screened_or_smoothed_figure_reaches_the_front(reference_study, monkeypatch):
    monkeypatch.setattr("orbitpool.search.adaptive.BROAD_BATCHES", 1)
    study = reference_study.changed(days=3, loss={"days": 2}, limits={"max_satellites": 8})
    search = Search(RideshareProblem(study), "adaptive", 1)
    while search.evaluations < 600:
        search.step()
    front = search.archive.front()
    assert search.problem.screen([front[-1].genome])[0].scores != front[-1].scores
    for member in front:
        fresh = evaluate(study, member.design.fleet)
        assert member.scores == pytest.approx([fresh.value(each.key) for each in search.problem.objectives])


def test_a_search_by_estimates_has_no_leaders():
    search = search_for(RideshareProblem(load_study("market")), "adaptive", 1)
    search.step()
    assert search.archive.boxed and not search.archive.leaders
