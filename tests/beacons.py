"""A problem for the search that has nothing to do with orbits."""

import numpy as np

from orbitpool.search.driver import Search
from orbitpool.search.operators import bounded, random_value
from orbitpool.search.problem import DesignProblem, Gene, Objective, Outcome, Space


class Beacons(DesignProblem):
    """Put n beacons on a ring so that the widest gap is narrow. The best is 1 / n."""

    def __init__(self, allowed=lambda genome: True):
        self.space = Space((Gene("place", 0, 1, "cycle"),), 1, 4)
        self.objectives = (Objective("beacons", 1, 0, 7), Objective("gap", 0.01, 0.1, 1.01, relative=True))
        self.moves, self.confirm = {}, allowed

    def draw(self, rng):
        return tuple((random_value(self.space.genes[0], rng),) for _ in range(rng.integers(1, 5)))

    def repair(self, genome, rng):
        return tuple(sorted({(bounded(self.space.genes[0], place),) for (place,) in genome[:4]}))

    def score(self, genomes):
        return [Outcome(self.scores(genome)) for genome in genomes]

    def scores(self, genome):
        places = [place for (place,) in genome]
        return len(genome), float(np.diff([*places, places[0] + 1]).max())

    def design(self, genome):
        return genome

    def adopt(self, design):
        return design


def searched(problem, algorithm, evaluations, workers=1):
    search = Search(problem, algorithm, 0, workers)
    while search.evaluations < evaluations and not search.finished:
        search.step(evaluations - search.evaluations)
    search.close()
    return search
