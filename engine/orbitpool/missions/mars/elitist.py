"""Wagner and Black's single-objective genetic algorithm, on pymoo's crossover and mutation."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from orbitpool.search.problem import Algorithm, Candidate, Genome, Problem

Array = NDArray[np.float64]

TOURNAMENT = 12
"""The number of candidates that compete to be each parent."""
CROSSOVER_INDEX = 5.0
MUTATION_INDEX = 15.0


class Rules(NamedTuple):
    population: int = 300
    mutation: float = 0.05
    """The chance that a gene changes, and that each of the problem's own moves is made."""
    elite: float = 0.01
    """The share of the population carried over. The best is unchanged; the others are mutated."""
    parents: float = 0.7
    """The share of the population, from the best down, that may breed."""
    generations: int = 600
    patience: int = 50
    tolerance: float = 0.0
    """The fraction by which the best score must fall to count as a change."""
    penalty: float = 1e11
    """The penalty for a constraint violation of 1, in the unit of the score."""


class Elitist(Algorithm):
    """Minimises the first score of a problem whose genomes have one segment.

    As in the paper, parents are ranked by that score plus `penalty` times their violation. The archive,
    from which results are reported, still puts any genome that meets the requirements first.
    """

    def __init__(self, problem: Problem, rng: Generator, rules: Rules) -> None:
        self._problem, self._rng, self._rules = problem, rng, rules
        genes = problem.space.genes
        self._whole = np.array([gene.kind in ("count", "choice") for gene in genes])
        self._choice = np.array([gene.kind == "choice" for gene in genes])
        self._low = np.array([gene.low for gene in genes], dtype=float)
        self._high = np.array([gene.high for gene in genes], dtype=float)
        self._ranked: list[tuple[float, Genome]] = []
        self._mark = math.inf
        self.generation = self._unchanged = 0

    def ask(self) -> Sequence[Genome]:
        rules = self._rules
        if self.generation >= rules.generations or self._unchanged >= rules.patience:
            return []
        if self.generation and self._ranked:
            genomes = self._breed()
        else:
            genomes = [self._problem.draw(self._rng) for _ in range(rules.population)]
        repaired = (self._problem.repair(genome, self._rng) for genome in genomes)
        return [genome for genome in repaired if genome is not None]

    def tell(self, candidates: Sequence[Candidate]) -> None:
        if self.generation:
            del self._ranked[1:]
        self.generation += 1
        self._unchanged += 1
        self._rank(candidates)

    def inherit(self, candidates: Sequence[Candidate]) -> None:
        self._rank(candidates)

    def _rank(self, candidates: Sequence[Candidate]) -> None:
        scored = [
            (outcome.scores[0] + self._rules.penalty * outcome.violation, genome)
            for genome, outcome, *_ in candidates
            if outcome
        ]
        # Designs that score the same are as a rule the same, and would crowd out the rest.
        self._ranked = sorted(dict(scored + self._ranked).items())
        if self._ranked and (best := self._ranked[0][0]) < self._mark:
            self._mark, self._unchanged = best - abs(best) * self._rules.tolerance, 0

    def _breed(self) -> list[Genome]:
        rules, rng = self._rules, self._rng
        rows = np.array([genome[0] for _, genome in self._ranked])
        elite = rows[1 : round(rules.elite * rules.population)]
        count = rules.population - 1 - len(elite)
        pool = math.ceil(rules.parents * len(rows))
        pairs = rows[rng.integers(pool, size=(TOURNAMENT, 2, count)).min(axis=0)]
        genomes: list[Genome] = []
        for row in self._mutate(np.concatenate([elite, self._cross(pairs)])).tolist():
            genome: Genome = (tuple(row),)
            for move in self._problem.moves.values():
                if rng.random() < rules.mutation:
                    genome = move(genome, rng)
            genomes.append(genome)
        return genomes

    def _cross(self, pairs: Array) -> Array:
        """Blend the parents' real genes, and take each integer gene from either parent."""
        each = np.ones((pairs.shape[1], 1))
        blended = cross_sbx(
            pairs,
            self._low,
            self._high,
            CROSSOVER_INDEX * each,
            0.5 * each,
            0.5 * each,
            random_state=self._rng,
        )[0]
        either = np.where(self._rng.random(blended.shape) < 0.5, pairs[0], pairs[1])
        return np.where(self._whole, either, blended)

    def _mutate(self, rows: Array) -> Array:
        """Perturb a real gene, move a count by at least one, and draw a choice afresh."""
        rng, each = self._rng, np.ones(len(rows))
        nudged = mut_pm(
            rows,
            self._low,
            self._high,
            MUTATION_INDEX * each,
            self._rules.mutation * each,
            False,
            random_state=rng,
        )
        step = nudged - rows
        counted = rows + np.sign(step) * np.ceil(np.abs(step))
        drawn = np.floor(self._low + rng.random(rows.shape) * (self._high + 1 - self._low))
        chosen = np.where(rng.random(rows.shape) < self._rules.mutation, drawn, rows)
        return np.where(self._choice, chosen, np.where(self._whole, counted, nudged))
