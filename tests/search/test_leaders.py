"""The hill climbers within the archive, and the screen for their children."""

from collections import Counter

import numpy as np
import pytest

from beacons import Beacons, searched
from orbitpool.search.archive import Archive, Member
from orbitpool.search.leaders import LEAST_STEP, Climbers
from orbitpool.search.operators import Operators
from orbitpool.search.problem import Gene, Objective, Outcome, Space

OBJECTIVES = (Objective("size", 1, 0, 9), Objective("a", 0.1, 0, 1), Objective("b", 0.1, 0, 1))


class Screened(Beacons):
    """Its screen sees each gap too wide by the same factor."""

    def __init__(self):
        super().__init__()
        self.scored = []

    def score(self, genomes):
        self.scored += genomes
        return super().score(genomes)

    def screen(self, genomes):
        return [Outcome((count, 3 * gap)) for count, gap in map(self.scores, genomes)]


def test_each_leader_is_the_best_offered_by_its_aim():
    rng, archive = np.random.default_rng(0), Archive(OBJECTIVES, leading=True)
    offered = [(int(size), a, b) for size, a, b in rng.random((600, 3)) * [4, 1, 1]]
    for scores in offered:
        archive.add(Member((), Outcome(scores), None))
    assert len(archive.leaders) == 8
    for (size, index), leader in archive.leaders.items():
        best = min(7 * each[index] + 3 * each[3 - index] for each in offered if each[0] == size)
        assert best - 1e-9 <= leader.value <= best + LEAST_STEP


def test_a_guide_picks_the_leader_but_the_front_goes_by_the_scores():
    archive = Archive(OBJECTIVES, leading=True)
    good = Member(((0,),), Outcome((1, 0.2, 0.2), 0, (1, 0.9, 0.9)), None)
    promising = Member(((1,),), Outcome((1, 0.5, 0.5), 0, (1, 0.6, 0.6)), None)
    assert archive.add(good) and archive.add(promising)
    assert {leader.member for leader in archive.leaders.values()} == {promising}
    assert archive.front() == [good]


def test_a_design_that_misses_a_requirement_leads_nothing():
    archive = Archive(OBJECTIVES, leading=True)
    assert archive.add(Member((), Outcome((1, 0.1, 0.1), violation=0.5), None))
    assert not archive.leaders


def test_parents_are_drawn_by_favour():
    problem, rng = Beacons(), np.random.default_rng(0)
    problem.favour = lambda genome, objective: 8.0 if len(genome) == 2 else 1.0
    leaders = {(count, 1): ((0.0,),) * count for count in (1, 2, 3)}
    climbers = Climbers(problem, leaders, [], Archive(problem.objectives, leading=True).aims)
    drawn = Counter(len(climbers.pair(rng)[0]) for _ in range(4000))
    assert [drawn[count] / 4000 for count in (1, 2, 3)] == pytest.approx([0.1, 0.8, 0.1], abs=0.02)


def test_a_child_is_set_against_its_leader_on_the_same_screen():
    problem = Screened()
    climbers = Climbers(
        problem, {(2, 1): ((0.0,), (0.3,))}, [], Archive(problem.objectives, leading=True).aims
    )
    better, worse, unrivalled = ((0.0,), (0.4,)), ((0.0,), (0.2,)), ((0.0,), (0.1,), (0.2,))
    assert climbers.promising([better, worse, unrivalled]) == [True, False, True]


def test_a_leader_is_screened_once_though_batches_overlap():
    problem, seen = Screened(), []
    problem.screen = lambda genomes: seen.extend(genomes) or Screened.screen(problem, genomes)
    leaders, aims = {(2, 1): ((0.0,), (0.3,))}, Archive(problem.objectives, leading=True).aims
    first = Climbers(problem, leaders, [], aims)
    second = Climbers(problem, leaders, [], aims, first)
    for climbers in (first, second):
        climbers.promising([((0.0,), (0.4,))])
    assert seen.count(leaders[2, 1]) == 1


def test_a_screen_spares_scores_and_leaves_the_front_true_whatever_the_workers(monkeypatch):
    monkeypatch.setattr("orbitpool.search.adaptive.BROAD_BATCHES", 5)
    problem = Screened()
    alone, together = searched(problem, "adaptive", 4000), searched(Screened(), "adaptive", 4000, 3)
    assert alone.evaluations == 4000 and len(problem.scored) < 1500
    assert alone.archive.front() == together.archive.front()
    found = dict(member.scores for member in alone.archive.front())
    assert found == pytest.approx({n: 1 / n for n in range(1, 5)}, rel=0.02)


def test_a_refinement_and_an_arrangement_are_carried_between_sizes():
    problem, rng = Beacons(), np.random.default_rng(0)
    problem.space = Space((Gene("count", 1, 9, "count"), Gene("place", 0, 1, "real")), 1, 4)
    operators, parent, mate = Operators(problem), ((2, 0.1), (3, 0.8)), ((5, 0.75), (4, 0.12), (1, 0.5))
    followed = {operators.follow(parent, mate, rng) for _ in range(20)}
    assert followed == {((2, 0.12), (3, 0.8)), ((2, 0.1), (3, 0.75))}
    for _ in range(20):
        counts, places = zip(*operators.resize(parent, mate, rng), strict=True)
        assert sum(counts) == 5 and set(places) <= {0.75, 0.12, 0.5}
