"""The search on problems that have nothing to do with orbits."""

import math
import threading
import time

import numpy as np
import pytest

from beacons import Beacons, searched
from orbitpool.missions.mars.elitist import Elitist, Rules
from orbitpool.search.archive import Archive, hypervolume
from orbitpool.search.driver import Search
from orbitpool.search.pool import Job, WorkerPool
from orbitpool.search.problem import DesignProblem, Gene, Member, Objective, Outcome, Space


@pytest.mark.parametrize(("algorithm", "within"), [("adaptive", 0.02), ("paper", 0.05)])
def test_it_finds_a_known_front(algorithm, within):
    found = dict(member.scores for member in searched(Beacons(), algorithm, 4000).published.front())
    assert found == pytest.approx({n: 1 / n for n in range(1, 5)}, rel=within)


@pytest.mark.parametrize("algorithm", ["adaptive", "paper", "random"])
def test_workers_do_not_change_the_front(algorithm):
    alone, together = (searched(Beacons(), algorithm, 3001, workers) for workers in (1, 3))
    assert alone.evaluations == together.evaluations == 3001
    assert alone.published.front() == together.published.front()


def test_the_threads_timing_does_not_change_what_is_scored():
    class Jittery(Beacons):
        def score(self, genomes):
            scored.extend(genomes)
            time.sleep(0.002 * (len(scored) % 5 == 0))
            return super().score(genomes)

    found = []
    for workers in (1, 2, 5):
        scored = []
        search = searched(Jittery(lambda genome: hash(genome) % 4 > 0), "adaptive", 3500, workers)
        found.append((sorted(scored), search.published.front()))
    assert found[0] == found[1] == found[2] and len(found[0][0]) == 3500


def test_nothing_unconfirmed_is_archived():
    search = searched(Beacons(lambda genome: all(place < 0.5 for (place,) in genome)), "adaptive", 2000)
    assert all(place < 0.5 for member in search.published.front() for (place,) in member.genome)
    assert search.published.front()[-1].scores[1] == pytest.approx(0.5, abs=0.02)


def test_the_papers_algorithm_ends_after_ten_runs():
    problem = Beacons()
    problem.objectives = (problem.objectives[0], Objective("gap", 0.5, 0, 1))
    search = searched(problem, "paper", 10**6)
    assert search.finished and search._algorithm.runs == 10


def test_the_archive_against_brute_force():
    objectives = [
        Objective("a", 1, 0, 9),
        Objective("b", 0.1, 0, 1),
        Objective("c", 0.2, 0.1, 9, relative=True),
    ]
    rng, archive = np.random.default_rng(0), Archive(objectives)
    offered = [(int(a), b, (2 - b) * (1 + c) * 5 / (a + 1)) for a, b, c in rng.random((500, 3)) * [5, 1, 1]]
    for scores in offered:
        assert archive.would_keep(Outcome(scores)) == archive.add(Member((), Outcome(scores), None))
    boxes = {tuple(map(math.floor, archive.position(scores))) for scores in offered}
    best = {
        box for box in boxes if not any(other != box and np.less_equal(other, box).all() for other in boxes)
    }
    assert sorted(
        tuple(map(math.floor, archive.position(member.scores))) for member in archive.boxed
    ) == sorted(best)
    kept = [member.scores for member in archive.front()]
    for size in range(5):
        for column in (1, 2):
            assert min(s[column] for s in kept if s[0] <= size) == min(
                s[column] for s in offered if s[0] <= size
            )


def test_hypervolume_of_a_staircase():
    objectives = [Objective("a", 1, 0, 4), Objective("b", 1, 0, 4)]
    assert hypervolume([(1, 3), (2, 2), (3, 1)], objectives) == pytest.approx(6 / 16)


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_an_interrupted_pool_gives_an_unbroken_run_of_results(workers):
    pool, done = WorkerPool(workers), []

    def task(places):
        done.extend(places)
        return list(places)

    assert pool.finish(Job(task, 200)) == sorted(done) == list(range(200))
    done.clear()
    cut_short = pool.finish(Job(task, 200, interrupted=lambda: len(done) >= 50))
    pool.close()
    assert cut_short == list(range(len(done))) and 50 <= len(done) < 200


def test_a_queued_job_goes_on_while_the_caller_is_away():
    pool, reached = WorkerPool(2), threading.Event()
    later = Job(lambda places: [reached.set() if place == 99 else place for place in places], 100)
    pool.queue(later)
    assert pool.finish(Job(list, 1)) == [0]
    assert reached.wait(30)
    assert pool.finish(later) == [*range(99), None]
    pool.close()


@pytest.mark.parametrize("workers", [1, 3])
def test_an_error_in_any_thread_reaches_the_caller(workers):
    pool = WorkerPool(workers)
    with pytest.raises(ZeroDivisionError):
        pool.finish(Job(lambda places: [1 / (place - 70) for place in places], 100))
    assert pool.finish(Job(list, 40)) == list(range(40))
    pool.close()


class Demanding(Beacons):
    """The widest gap may be at most `limit`."""

    def __init__(self, limit):
        super().__init__()
        self.limit = limit

    def score(self, genomes):
        return [Outcome(scores, max(scores[1] - self.limit, 0)) for scores in map(self.scores, genomes)]


@pytest.mark.parametrize("algorithm", ["adaptive", "paper", "nsga2"])
def test_the_front_holds_only_what_meets_a_requirement(algorithm):
    front = searched(Demanding(0.45), algorithm, 4000).published.front()
    assert [member.scores[0] for member in front] == [3, 4]
    assert all(member.scores[1] <= 0.45 and member.design for member in front)


def test_while_nothing_meets_a_requirement_the_front_holds_the_nearest():
    archive = searched(Demanding(0.1), "adaptive", 4000).published
    found = {member.scores[0]: member.outcome.violation for member in archive.front()}
    assert found == pytest.approx({n: 1 / n - 0.1 for n in range(1, 5)}, abs=0.01)
    assert archive.hypervolume() == 0 and all(member.design for member in archive.front())


@pytest.mark.parametrize("relative", [False, True])
def test_more_can_be_better(relative):
    objectives = [Objective("size", 1, 0, 4), Objective("looks", 0.01, 1, 4, relative, -1)]
    archive = Archive(objectives)
    for size, looks in [(1, 2), (1, 3), (1, 1.5), (2, 2.5), (3, 4)]:
        archive.add(Member((), Outcome((size, -looks)), None))
    assert [member.scores for member in archive.front()] == [(1, -3), (3, -4)]
    share = math.log(3) / math.log(4) if relative else 2 / 3
    assert archive.hypervolume() == pytest.approx(share / 2 + 1 / 4, abs=1e-3)


@pytest.mark.parametrize("algorithm", ["adaptive", "paper", "nsga2", "elitist"])
@pytest.mark.parametrize("source", ["a run", "an island"])
def test_inherited_genomes_are_bred_from(algorithm, source):
    """Only near the inherited genome is there a slope, and random genomes do not land there."""
    heir = ((0.7,) * 8,)

    class Needle(DesignProblem):
        space = Space((Gene("x", 0, 1),) * 8)
        objectives = (Objective("miss", 1e-6, 0, 1),)
        moves = {}  # noqa: RUF012

        def algorithm(self, rng):
            return Elitist(self, rng, Rules(population=100)) if algorithm == "elitist" else None

        def draw(self, rng):
            return (tuple(rng.random(8) / 2),)

        def repair(self, genome, rng):
            return genome

        def score(self, genomes):
            misses = [np.abs(np.subtract(genome[0], 0.71)).sum() for genome in genomes]
            return [
                Outcome((miss if miss < 0.2 else 1 + sum(genome[0]),))
                for miss, genome in zip(misses, genomes, strict=True)
            ]

        def design(self, genome):
            return genome

    search = Search(problem := Needle(), algorithm, 0)
    (outcome,) = problem.score([heir])
    search.offer([heir]) if source == "a run" else search.admit([Member(heir, outcome, None)])
    while search.evaluations < 3000:
        search.step()
    assert search.published.front()[0].scores < outcome.scores


@pytest.mark.parametrize("seed", range(10))
def test_the_archive_never_gives_up_its_cheapest_member(seed):
    price, wait = (Objective(key, 0.03, 1, 10, relative=True) for key in ("price", "wait"))
    archive, cheapest = Archive([price, wait]), math.inf
    for scores in map(tuple, np.random.default_rng(seed).uniform([6.6, 4], [7.2, 5], (100, 2)).tolist()):
        wanted = archive.would_keep(Outcome(scores))
        assert archive.add(Member((scores,), Outcome(scores), None)) == wanted
        cheapest = min(cheapest, scores[0])
        assert archive.front()[0].scores[0] == cheapest
