"""Chains of annealing: whose turn it is, what a leg is given, and what the search makes of it."""

from collections import Counter

import numpy as np
import pytest

from beacons import Beacons, searched
from orbitpool.search.archive import Archive
from orbitpool.search.chains import LEGS, Chains
from orbitpool.search.climbers import Climbers
from orbitpool.search.problem import Candidate, Outcome


class Annealed(Beacons):
    """Each leg turns the beacons a little, and the best on its way has them evenly spaced."""

    def __init__(self, takes=lambda genome: True, **others):
        super().__init__(**others)
        self.takes, self.legs = takes, []

    def annealer(self):
        return self

    def anneal(self, leg, rng):
        self.legs.append(leg)
        count, first = len(leg.genome), rng.random()
        return tuple((place + 0.001,) for (place,) in leg.genome), tuple(
            (first + n / count,) for n in range(count)
        )


def run_batches(problem, batches, sizes=(1, 2, 3, 4)):
    climbers, rng = Climbers(problem, Archive(problem.objectives, leading=True)), np.random.default_rng(0)
    genomes = [tuple((n / 10,) for n in range(size)) for size in sizes]
    climbers.tell([Candidate(genome, Outcome(problem.scores(genome))) for genome in genomes])
    chains = Chains(problem, problem, rng)
    for _ in range(batches):
        running = chains.next(climbers.parents())
        for chain in running:
            chain.run(rng)
        chains.resume(running)
    return problem.legs


def test_a_chain_goes_on_from_its_last_leg_and_the_next_starts_from_the_climber():
    legs = run_batches(Annealed(), LEGS[0] + 2, sizes=[1])
    assert [(leg.number, leg.legs) for leg in legs[-3:]] == [
        (LEGS[0] - 1, LEGS[0]),
        (0, LEGS[1]),
        (1, LEGS[1]),
    ]
    assert [leg.genome[0][0] for leg in legs] == pytest.approx([*np.arange(LEGS[0]) / 1000, 0, 0.001])
    assert {leg.weights for leg in legs} == {(0.0, 1.0)}


def test_a_chain_does_not_go_on_from_a_genome_that_fails_the_costly_check():
    legs = run_batches(Annealed(allowed=lambda genome: genome[0][0] < 0.0015), 3, sizes=[1])
    assert [leg.genome[0][0] for leg in legs] == pytest.approx([0, 0.001, 0.001])


def test_a_favoured_niche_has_its_long_chain_before_the_others_have_their_short_ones():
    problem = Annealed()
    problem.favour = lambda genome, objective: 300.0 if len(genome) > 1 else 1.0
    lengths = Counter(len(leg.genome) for leg in run_batches(problem, LEGS[0] + LEGS[1]))
    assert lengths == dict.fromkeys((2, 3, 4), LEGS[0] + LEGS[1])
    assert {len(leg.genome) for leg in run_batches(problem, 400)} == {1, 2, 3, 4}


def test_a_genome_that_the_annealer_does_not_take_gets_no_leg():
    assert {len(leg.genome) for leg in run_batches(Annealed(lambda genome: len(genome) == 3), 20)} == {3}


def test_a_search_that_anneals_ends_on_its_count_with_the_same_front_whatever_the_workers(monkeypatch):
    monkeypatch.setattr("orbitpool.search.adaptive.ANNEAL_FROM", 6)
    alone, together = (searched(Annealed(), "adaptive", 1111, workers) for workers in (1, 3))
    assert alone.evaluations == together.evaluations == 1111
    assert alone.archive.front() == together.archive.front()
    found = dict(member.scores for member in alone.archive.front())
    assert found == pytest.approx({n: 1 / n for n in range(1, 5)}, rel=1e-9)


def test_a_search_whose_genomes_are_all_refused_goes_on_without_annealing(monkeypatch):
    monkeypatch.setattr("orbitpool.search.adaptive.ANNEAL_FROM", 6)
    search = searched(Annealed(lambda genome: False), "adaptive", 1000)
    assert search.evaluations == 1000 and not search.problem.legs


@pytest.mark.parametrize("evaluations", range(3000, 3128, 16))
def test_a_batch_that_is_bred_ahead_never_takes_a_search_past_its_count(evaluations):
    assert searched(Annealed(), "adaptive", evaluations).evaluations == evaluations
