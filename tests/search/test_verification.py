"""When designs that are dear to score are shown."""

import pytest

from beacons import Beacons, searched
from orbitpool.search.driver import Search
from orbitpool.search.problem import Constructor, Outcome, Surrogate


class Inexact(Surrogate):
    exact, description, cost_ratio = False, "", 1.0

    def true_outcome(self, design):
        return Outcome(Beacons().scores(design))


class Dear(Beacons):
    surrogate = Inexact()


class Fruitless(Constructor):
    progressing = True

    def construct(self, published, rng, side_by_side):
        return []

    def is_constructed(self, genome):
        return False


def test_each_design_is_shown_before_the_next_is_scored():
    problem, events = Dear(), []
    problem.design = lambda genome: events.append("scored") or genome
    search = Search(problem, "adaptive", 0)
    search.watch(lambda: events.append("shown" if search.published.front() else "nothing"))
    search.step()
    assert len(events) >= 4 and events == ["scored", "shown"] * (len(events) // 2)


def test_a_constructor_that_builds_nothing_does_not_hold_back_bred_designs():
    problem = Dear()
    problem.constructor = Fruitless
    search = Search(problem, "adaptive", 0)
    while search.evaluations < 1500:
        search.step()
    found = dict(member.scores for member in search.published.front())
    assert found[4] == pytest.approx(1 / 4, rel=0.1)


def test_workers_do_not_change_what_is_shown():
    alone, together = (searched(Dear(), "adaptive", 600, workers) for workers in (1, 3))
    assert alone.published.front() == together.published.front()
