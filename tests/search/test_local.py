"""The local search, and how a search with an inexact surrogate publishes only true scores."""

from collections import Counter

import numpy as np
import pytest

from beacons import Beacons, searched
from orbitpool.search.archive import Archive
from orbitpool.search.driver import Search
from orbitpool.search.local import LocalSearch
from orbitpool.search.problem import Candidate, Member, Objective, Outcome, Surrogate

OBJECTIVES = (Objective("size", 1, 0, 9), Objective("a", 0.1, 0, 1), Objective("b", 0.1, 0, 1))


def local_search(problem, candidates, centre=None):
    published = Archive(problem.objectives)
    for genome, outcome, *_ in candidates:
        published.add(Member(genome, outcome, None))
    local = LocalSearch(problem, published, np.random.default_rng(0), centre)
    local.inherit(candidates)
    return local


def beacon(name, gap, violation=0.0):
    return Candidate(((name,),), Outcome((1, gap), violation))


def ring(count, violation=0.0):
    return Candidate(((0.0,),) * count, Outcome((count, 1 / count), violation))


def sizes_drawn(local, sizes):
    rng, select = np.random.default_rng(0), local._selection()
    drawn = Counter(len(select(rng)[0]) for _ in range(4000))
    return [drawn[size] / 4000 for size in sizes]


def test_each_elite_is_the_best_offered_by_its_weights():
    problem = Beacons()
    problem.objectives = OBJECTIVES
    offered = [(int(size), a, b) for size, a, b in np.random.default_rng(0).random((600, 3)) * [4, 1, 1]]
    local = local_search(problem, [Candidate((scores,), Outcome(scores)) for scores in offered])
    best = [
        min((each for each in offered if each[0] == size), key=lambda each: 3 * each[own] + each[3 - own])
        for size in range(4)
        for own in (1, 2)
    ]
    assert sorted(genome[0] for genome in local.genomes) == sorted(best)


def test_an_elite_is_always_confirmed():
    problem = Beacons(allowed=lambda genome: genome != (("unreachable",),))
    local = local_search(problem, [beacon("a", 0.9), beacon("b", 0.6), beacon("unreachable", 0.1)])
    assert local.genomes == [(("b",),)]


def test_a_slight_miss_is_worth_a_large_gain_and_not_the_reverse():
    local = local_search(Beacons(), [beacon("meets", 0.5), beacon("far", 0.49, violation=0.5)])
    assert local.genomes == [(("meets",),)]
    local.inherit([beacon("near", 0.4, violation=0.01)])
    assert local.genomes == [(("near",),)]


def test_most_effort_goes_to_smaller_fleets_that_nearly_meet_the_requirements():
    violations = {1: 0.9, 2: 0.02, 3: 0.02, 4: 0.0}
    local = local_search(Beacons(), [ring(*each) for each in violations.items()])
    assert sizes_drawn(local, violations) == pytest.approx([0.0, 0.3, 0.3, 0.4], abs=0.02)


def test_a_focused_search_stays_near_its_centre():
    shares = sizes_drawn(local_search(Beacons(), [ring(n) for n in range(1, 8)], centre=ring(3)), range(1, 8))
    assert np.argmax(shares) == 2 and shares[6] < shares[2] / 5


def test_a_focused_search_uses_the_problems_own_moves():
    problem, parents = Beacons(), []
    problem.moves = {"own": lambda genome, rng: parents.append(genome) or ((rng.random(),), *genome[1:])}
    centre = ((0.1,), (0.2,), (0.3,))
    local = LocalSearch(
        problem,
        Archive(problem.objectives),
        np.random.default_rng(0),
        Candidate(centre, *problem.score([centre])),
    )
    list(local.ask())
    assert set(parents) == {centre}


def test_a_held_front_outlasts_its_boxes_until_it_is_dominated():
    archive = Archive(OBJECTIVES)
    saved = [Member(((a,),), Outcome((1, a, 0.69 - a)), None) for a in (0.31, 0.33, 0.35, 0.37, 0.38)]
    archive.hold(saved)
    assert len(archive.boxed) == 1 and archive.front() == saved
    archive.add(better := Member((), Outcome((1, 0.29, 0.335)), None))
    assert archive.front() == [better, *saved[3:]]


class Flattered(Beacons, Surrogate):
    """Its surrogate sees every gap too narrow, by a share that each sample draws afresh."""

    exact, description, cost_ratio = False, "", 5.0

    def __init__(self):
        super().__init__()
        self.surrogate, self.share, self.samples = self, 0.5, 1

    def score(self, genomes):
        return [Outcome((count, self.share * gap)) for count, gap in map(self.scores, genomes)]

    def true_outcome(self, design):
        return Outcome(self.scores(design))

    def resample(self, designs, rng):
        self.share, self.samples = rng.uniform(0.5, 0.9), self.samples + 1


def test_only_true_scores_are_published_whatever_the_workers():
    problem = Flattered()
    alone, together = searched(problem, "adaptive", 4000), searched(Flattered(), "adaptive", 4000, 3)
    front = alone.published.front()
    assert problem.samples > 2 and front == together.published.front()
    assert [member.scores for member in front] == [problem.scores(member.genome) for member in front]
    assert dict(member.scores for member in front) == pytest.approx({n: 1 / n for n in range(1, 5)}, rel=0.05)


def test_only_genomes_that_were_scored_are_counted():
    class Choosy(Beacons):
        def repair(self, genome, rng):
            return super().repair(genome, rng) if rng.random() < 0.2 else None

        def score(self, genomes):
            scored.extend(genomes)
            return super().score(genomes)

    scored, search = [], Search(Choosy(), "adaptive", 0)
    for _ in range(30):
        search.step()
    assert 0 < search.evaluations == len(scored) < 25 * 64
