"""What guides a rideshare search without being a score: its moves, its screen and its smoothed gaps."""

import numpy as np
import pytest

from orbitpool import evaluate, load_study
from orbitpool.access.gaps import COARSE_DEGRADED_POWER, COARSE_POWER, FINE_POWER, gaps_at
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
    (found,) = evaluator.measure_found([planes], [passes_by_plane(scenario, planes)], [lambda: None], True)
    passes = find_passes(scenario, planes)
    gaps_h = np.concatenate([np.diff(gaps_at(passes, at, scenario.span_s))[:, 0] / 3600 for at in range(17)])
    opened_h = []  # With one satellite of five lost, a gap opens at the second latest of their last sets.
    for at in range(17):
        last_set_s = [0.0] * 5
        for rise_s, set_s, satellite in [*passes.at(at), (scenario.span_s, 0.0, 0)]:
            opened_h.append(max(rise_s - sorted(last_set_s)[-2], 0) / 3600)
            last_set_s[int(satellite)] = set_s
    powers = (COARSE_POWER, COARSE_DEGRADED_POWER), (FINE_POWER, FINE_POWER)
    expected = [[np.linalg.norm(gaps_h, built), np.linalg.norm(opened_h, lost)] for built, lost in powers]
    assert np.array(found.smoothed_h) == pytest.approx(np.array(expected), rel=1e-9)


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


def test_the_apogee_moves_alone_and_the_apsides_turn_without_changing_the_shape(reachable):
    launch, rng, moves = seat(reachable, "13"), np.random.default_rng(0), SteeringMoves(reachable)
    model = reachable.models[launch]
    old = model.coasted._replace(a_km=7200.0, e=0.05, argp_deg=70.0)
    genome = ((launch, 2, *model.change_to(old), 0.0),)
    longer, turned = (
        [model.arrival(move(genome, rng)[0][CHANGE]) for _ in range(12)]
        for move in (moves.elongate, moves.rotate_apsides)
    )
    eccentric = [each for each in longer if each.e > 1e-6]
    assert [each.a_km * (1 - each.e) for each in eccentric] == pytest.approx([6840] * len(eccentric))
    assert np.ptp([each.a_km for each in eccentric]) > 50
    assert np.array([each[:2] for each in turned]) == pytest.approx(np.array([old[:2]] * 12))
    assert np.ptp([each.argp_deg for each in turned]) > 30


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


def test_a_loss_that_is_only_required_favours_those_sizes_for_every_objective(reference_study):
    study = reference_study.changed(
        search={"objectives": ["satellites", "mean_tag_h"]}, requirements={"degraded_max_revisit_h": 9}
    )
    problem = RideshareProblem(study)
    favours = [problem.favour(((0, n, *STAY, 0.0),), problem.objectives[1]) for n in (9, 10, 11)]
    assert favours[0] == favours[2] == 1 < favours[1]


@pytest.mark.parametrize("objective", ["max_revisit_h", "mean_tag_h"])
def test_a_missed_gap_counts_lightly_if_it_is_an_objective_and_else_smoothed(reference_study, objective):
    study = reference_study.changed(
        search={"objectives": ["satellites", objective]}, requirements={"max_revisit_h": 2}
    )
    problem, genomes = RideshareProblem(study), [((0, 4, *STAY, 0.0),)]
    (plain,), (guided,) = problem.score(genomes), problem.guided(genomes)
    coarse, fine = (guide.violation for guide in guided.guides)
    assert plain == guided._replace(guides=()) and plain.violation > 0
    if objective == "max_revisit_h":
        assert 0 < coarse < fine < plain.violation
    else:
        assert coarse > fine > plain.violation


def test_no_screened_or_smoothed_figure_reaches_the_front(reference_study, monkeypatch):
    for name, batches in {"BROAD_BATCHES": 1, "FINE_FROM": 6, "FINE_BY": 8}.items():
        monkeypatch.setattr(f"orbitpool.search.adaptive.{name}", batches)
    study = reference_study.changed(days=3, loss={"days": 2}, limits={"max_satellites": 8})
    search = Search(RideshareProblem(study), "adaptive", 1)
    while search.evaluations < 600:
        search.step()
    front = search.archive.front()
    assert search.problem.screen([front[-1].genome])[0].scores != front[-1].scores
    for member in front:
        fresh = evaluate(study, member.design.fleet)
        assert member.scores == pytest.approx([fresh.value(each.key) for each in search.problem.objectives])


def test_a_search_by_estimates_has_no_climbers():
    search = search_for(RideshareProblem(load_study("market")), "adaptive", 1)
    search.step()
    assert search.archive.boxed and not search.archive.leading
