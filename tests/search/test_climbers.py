"""The hill climbers, the screen for their children, and what the archive keeps of their finds."""

from collections import Counter

import numpy as np
import pytest

from beacons import Beacons, searched
from orbitpool.search.archive import LEAST_STEP, Archive
from orbitpool.search.climbers import COARSE, FINE, PATIENCE, Aim, Climbers
from orbitpool.search.operators import Operators
from orbitpool.search.problem import Candidate, Gene, Member, Objective, Outcome, Space

OBJECTIVES = (Objective("size", 1, 0, 9), Objective("a", 0.1, 0, 1), Objective("b", 0.1, 0, 1))
PAIRS = Aim(2, 1, COARSE)
"""That of the climber among genomes of two beacons."""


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
    candidates = [Candidate(genome, Outcome(problem.scores(genome), violation(genome))) for genome in genomes]
    for genome, outcome, *_ in candidates:
        archive.add(Member(genome, outcome, None))
    climbers = Climbers(problem, archive)
    climbers.tell(candidates)
    return climbers


def candidate(name, coarse, fine, violation=0.0):
    """One beacon, whose two guides have these gaps."""
    guides = tuple(Outcome((1, gap), violation) for gap in (coarse, fine))
    return Candidate(((name,),), Outcome((1, 0.5), violation, guides))


def stands_on(climbers):
    """The names of the coarse climber's genome and the fine one's."""
    rng = np.random.default_rng(0)
    return [climbers.parents().pair(stage, rng.random(), rng)[1][0][0] for stage in (COARSE, FINE)]


def sizes_drawn(climbers, sizes):
    rng, parents = np.random.default_rng(0), climbers.parents()
    drawn = Counter(len(parents.pair(COARSE, rng.random(), rng)[1]) for _ in range(4000))
    return [drawn[size] / 4000 for size in sizes]


def test_each_leader_is_the_best_offered_by_its_leaning():
    rng, archive = np.random.default_rng(0), Archive(OBJECTIVES, leading=True)
    offered = [(int(size), a, b) for size, a, b in rng.random((600, 3)) * [4, 1, 1]]
    for scores in offered:
        archive.add(Member((), Outcome(scores), None))
    assert len(archive.leaders) == 8
    for (size, index), (value, _) in archive.leaders.items():
        best = min(7.5 * each[index] + 2.5 * each[3 - index] for each in offered if each[0] == size)
        assert best - 1e-9 <= value <= best + LEAST_STEP


def test_the_front_goes_by_the_scores_and_not_by_the_guides():
    archive = Archive(OBJECTIVES, leading=True)
    good, guided_well = (
        Member(((value,),), Outcome((1, value, value), 0, (Outcome((1, by, by)),) * 2), None)
        for value, by in [(0.2, 0.9), (0.5, 0.6)]
    )
    assert archive.add(good) and not archive.add(guided_well)
    assert archive.front() == [good]


def test_a_held_front_outlasts_its_boxes_until_it_is_dominated():
    archive = Archive(OBJECTIVES)
    saved = [Member(((a,),), Outcome((1, a, 0.69 - a)), None) for a in (0.31, 0.33, 0.35, 0.37, 0.38)]
    archive.hold(saved)
    assert len(archive.boxed) == 1 and archive.front() == saved
    archive.add(better := Member((), Outcome((1, 0.29, 0.335)), None))
    assert archive.front() == [better, *saved[3:]]


def test_each_stage_follows_its_own_guide_to_a_genome_that_is_confirmed():
    climbers = climbers_of(Beacons(allowed=lambda genome: genome != (("unreachable",),)), [])
    climbers.tell([candidate("a", 0.9, 0.9)])
    gains = climbers.tell(
        [
            candidate("b", 0.6, 0.8),
            candidate("c", 0.8, 0.7),
            candidate("unreachable", 0.1, 0.1),
            candidate("d", 1, 1),
        ]
    )
    assert stands_on(climbers) == ["b", "c"]
    assert [gain > 0 for gain in gains] == [True, True, False, False]


def test_only_a_fine_climber_retreats_and_only_when_its_patience_is_spent():
    climbers, aims = climbers_of(Beacons(), []), [Aim(1, 1, COARSE), Aim(1, 1, FINE)]
    climbers.tell([candidate("best", 0.5, 0.5)])
    children = [candidate("same", 0.5, 0.5), candidate("least bad", 0.51, 0.51), candidate("bad", 0.6, 0.6)]
    climbers.tell(children, aims * (PATIENCE[FINE] - 1))
    assert stands_on(climbers) == ["best", "best"]
    climbers.tell(children[2:], aims)
    assert stands_on(climbers) == ["best", "least bad"]


def test_a_climber_puts_up_with_a_slight_miss_for_a_large_gain_and_not_the_reverse():
    climbers = climbers_of(Beacons(), [])
    climbers.tell([candidate("meets", 0.5, 0.5), candidate("far", 0.49, 0.49, violation=0.5)])
    assert stands_on(climbers) == ["meets", "meets"]
    climbers.tell([candidate("near", 0.4, 0.4, violation=0.01)])
    assert stands_on(climbers) == ["near", "near"]


def test_with_one_objective_no_effort_goes_beyond_the_first_size_to_meet_the_requirements():
    problem, violations = Beacons(), {1: 0.1, 2: 0.0, 3: 0.0}
    problem.objectives, problem.scores = problem.objectives[:1], lambda genome: (len(genome),)
    genomes = [((0.0,),) * count for count in violations]
    climbers = climbers_of(problem, genomes, violation=lambda genome: violations[len(genome)])
    assert sizes_drawn(climbers, violations) == pytest.approx([0.6, 0.4, 0.0], abs=0.02)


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


def test_a_child_is_set_against_its_climber_on_the_same_screen():
    climbers = climbers_of(Screened(), [((0.0,), (0.3,))])
    better, worse, unrivalled = ((0.0,), (0.4,)), ((0.0,), (0.2,)), ((0.0,), (0.1,), (0.2,))
    assert climbers.parents().promising([better, worse, unrivalled], [PAIRS] * 3) == [True, False, True]


def test_a_child_that_is_barely_unlike_its_parent_on_the_screen_is_not_scored():
    climbers = climbers_of(Screened(), [((0.0,), (0.3,))])
    twins = [((0.0,), (0.3 + step,)) for step in (-1e-6, 1e-6)]
    assert climbers.parents().promising(twins, [PAIRS] * 2) == [False, False]
    assert climbers.parents().promising(twins, [PAIRS._replace(niche=3)] * 2) == [False, True]


def test_a_screen_that_is_blind_to_a_missed_requirement_lets_children_through():
    problem = Beacons()
    problem.screen = lambda genomes: [Outcome((len(genome), 0.5)) for genome in genomes]
    climbers = climbers_of(problem, [((0.0,), (0.3,))], violation=lambda genome: 0.1)
    assert climbers.parents().promising([((0.0,), (0.4,))], [PAIRS]) == [True]


def test_a_climber_is_screened_once_though_batches_overlap():
    problem, seen, genome = Screened(), [], ((0.0,), (0.3,))
    problem.screen = lambda genomes: seen.extend(genomes) or Screened.screen(problem, genomes)
    climbers = climbers_of(problem, [genome])
    for parents in (climbers.parents(), climbers.parents()):
        parents.promising([((0.0,), (0.4,))], [PAIRS])
    assert seen.count(genome) == 1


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
