"""The hill climbers within the archive, and the screen for their children."""

from collections import Counter

import numpy as np
import pytest

from beacons import Beacons, searched
from orbitpool.search.archive import Archive
from orbitpool.search.leaders import COARSE, FINE, LEAST_STEP, REQUIREMENTS, Aim, Climbers
from orbitpool.search.operators import Operators
from orbitpool.search.problem import Gene, Member, Objective, Outcome, Space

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


def climbers_of(problem, genomes, violation=lambda genome: 0.0):
    archive = Archive(problem.objectives, leading=True)
    for genome in genomes:
        archive.add(Member(genome, Outcome(problem.scores(genome), violation(genome)), None))
    leaders = {aim: leader.member for aim, leader in archive.leaders.items()}
    return Climbers(problem, leaders, archive.values_by_aim)


def sizes_drawn(climbers, sizes):
    rng = np.random.default_rng(0)
    drawn = Counter(len(climbers.pair(COARSE, rng)[0]) for _ in range(4000))
    return [drawn[size] / 4000 for size in sizes]


def test_each_leader_is_the_best_offered_by_its_aim():
    rng, archive = np.random.default_rng(0), Archive(OBJECTIVES, leading=True)
    offered = [(int(size), a, b) for size, a, b in rng.random((600, 3)) * [4, 1, 1]]
    for scores in offered:
        archive.add(Member((), Outcome(scores), None))
    assert len(archive.leaders) == 8
    for (size, index, _), leader in archive.leaders.items():
        best = min(7.5 * each[index] + 2.5 * each[3 - index] for each in offered if each[0] == size)
        assert best - 1e-9 <= leader.value <= best + LEAST_STEP


def test_each_stage_follows_its_own_guide_but_the_front_goes_by_the_scores():
    archive, rng = Archive(OBJECTIVES, leading=True), np.random.default_rng(0)
    good, coarse, fine = members = [
        Member(((value,),), Outcome((1, value, value), 0, tuple(Outcome((1, by, by)) for by in guides)), None)
        for value, guides in [(0.2, (0.9, 0.9)), (0.5, (0.6, 0.8)), (0.6, (0.8, 0.7))]
    ]
    assert all(map(archive.add, members))
    assert archive.front() == [good]
    leaders = {aim: leader.member for aim, leader in archive.leaders.items()}
    problem = Beacons()
    problem.objectives = OBJECTIVES
    climbers = Climbers(problem, leaders, archive.values_by_aim)
    for stage, leader in [(COARSE, coarse), (FINE, fine)]:
        assert {climbers.pair(stage, rng)[0] for _ in range(20)} == {leader.genome}


def test_a_miss_leads_only_towards_the_requirements_and_only_until_they_are_met():
    archive = Archive(OBJECTIVES, leading=True)
    for size in (1, 2, 3):
        assert archive.add(Member((), Outcome((size, 0.1, 0.1), violation=0.5), None))
    assert set(archive.leaders) == {Aim(size, REQUIREMENTS, COARSE) for size in (1, 2, 3)}
    meeting = Member(((0,),), Outcome((2, 0.9, 0.9)), None)
    assert archive.add(meeting) and archive.front() == [meeting]
    assert not archive.add(Member((), Outcome((3, 0.1, 0.1), violation=0.1), None))
    assert [aim.niche for aim in archive.leaders if aim.objective == REQUIREMENTS] == [1]


def test_parents_are_drawn_by_favour():
    problem = Beacons()
    problem.favour = lambda genome, objective: 8.0 if len(genome) == 2 else 1.0
    climbers = climbers_of(problem, [((0.0,),) * count for count in (1, 2, 3)])
    assert sizes_drawn(climbers, (1, 2, 3)) == pytest.approx([0.1, 0.8, 0.1], abs=0.02)


def test_the_misses_effort_goes_to_those_that_are_near():
    violations = {1: 0.9, 2: 0.02, 3: 0.02, 4: 0.0}
    genomes = [((0.0,),) * count for count in violations]
    climbers = climbers_of(Beacons(), genomes, violation=lambda genome: violations[len(genome)])
    assert sizes_drawn(climbers, violations) == pytest.approx([0.0, 0.3, 0.3, 0.4], abs=0.02)


def test_a_child_is_set_against_its_leader_on_the_same_screen():
    climbers = climbers_of(Screened(), [((0.0,), (0.3,))])
    better, worse, unrivalled = ((0.0,), (0.4,)), ((0.0,), (0.2,)), ((0.0,), (0.1,), (0.2,))
    assert climbers.promising([better, worse, unrivalled], [COARSE] * 3) == [True, False, True]


def test_a_leader_is_screened_once_though_batches_overlap():
    problem, seen, leader = Screened(), [], Member(((0.0,), (0.3,)), Outcome((2, 0.7)), None)
    problem.screen = lambda genomes: seen.extend(genomes) or Screened.screen(problem, genomes)
    leaders, values = {Aim(2, 1, COARSE): leader}, Archive(problem.objectives).values_by_aim
    first = Climbers(problem, leaders, values)
    second = Climbers(problem, leaders, values, first)
    for climbers in (first, second):
        climbers.promising([((0.0,), (0.4,))], [COARSE])
    assert seen.count(leader.genome) == 1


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
