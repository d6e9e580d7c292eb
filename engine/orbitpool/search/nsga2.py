"""NSGA-II on pymoo for genomes of any length, and Wagner and Black's epsilon-NSGA-II around it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.population import Population
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from orbitpool.search.archive import Archive
from orbitpool.search.operators import below, bounded, random_value, splice
from orbitpool.search.problem import Algorithm, Candidate, Genome, Outcome, Problem

POPULATION = 200
STAGNANT_GENERATIONS = 10
ARCHIVE_MULTIPLE = 4
RUNS = 10
SBX_INDEX, MUTATION_INDEX = 15.0, 20.0


class Nsga2(Algorithm):
    def __init__(self, problem: Problem, rng: Generator) -> None:
        self._problem, self._rng = problem, rng
        self._size = POPULATION
        self._population: list[Candidate] = []
        self._fitness: list[tuple[float, ...]] = []
        self._fresh = POPULATION
        genes = problem.space.genes
        self._low, self._high = np.array([(gene.low, max(gene.high, gene.low + 1e-9)) for gene in genes]).T

    def ask(self) -> Sequence[Genome]:
        drawing = self._fresh or not self._population
        wanted, self._fresh = self._fresh or self._size, 0
        known = {candidate.genome for candidate in self._population}
        batch: dict[Genome, None] = {}
        for _ in range(10 * wanted):
            child = self._problem.repair(
                self._problem.draw(self._rng) if drawing else self._breed(), self._rng
            )
            if child and child not in known:
                batch[child] = None
            if len(batch) == wanted:
                break
        return list(batch)

    def tell(self, candidates: Sequence[Candidate]) -> None:
        self.inherit(candidates)

    def inherit(self, candidates: Sequence[Candidate]) -> None:
        """Keep the best by Deb's rule: feasible genomes by rank and crowding, then the least violation."""
        # Genomes with equal outcomes share a rank, and would crowd out all others.
        pool = {each.outcome: each for each in (*self._population, *candidates) if each.outcome}
        feasible = [outcome for outcome in pool if not outcome.violation]
        ranked: list[tuple[Outcome, tuple[float, ...]]] = []
        if feasible:
            population = Population.new(
                F=np.array([each.scores for each in feasible]), index=np.arange(len(feasible))
            )
            shape = PymooProblem(n_obj=len(self._problem.objectives))
            kept = RankAndCrowding().do(shape, population, n_survive=self._size, random_state=self._rng)
            rows = zip(*(kept.get(key).tolist() for key in ("index", "rank", "crowding")), strict=True)
            ranked = [(feasible[index], (0.0, rank, -crowding)) for index, rank, crowding in rows]
        misses = sorted((outcome for outcome in pool if outcome.violation), key=lambda each: each.violation)
        ranked += [(outcome, (outcome.violation,)) for outcome in misses[: self._size - len(ranked)]]
        self._population = [pool[outcome] for outcome, _ in ranked]
        self._fitness = [fitness for _, fitness in ranked]

    def forget(self) -> None:
        self._population = []

    def _select(self) -> Genome:
        rivals = (below(len(self._population), self._rng) for _ in range(2))
        return self._population[min(rivals, key=self._fitness.__getitem__)].genome

    def _breed(self) -> Genome:
        """Splice two parents or cross their paired segments, then mutate about one gene."""
        space, rng = self._problem.space, self._rng
        parent, mate = self._select(), self._select()
        if space.max_segments > space.min_segments and rng.random() < 0.5:
            child = np.array(splice(parent, mate, rng), dtype=float)
        else:
            child, paired = np.array(parent, dtype=float), min(len(parent), len(mate))
            both = np.clip(np.array([parent[:paired], mate[:paired]], dtype=float), self._low, self._high)
            each = np.ones((paired, 1))
            child[:paired] = cross_sbx(
                both, self._low, self._high, SBX_INDEX * each, 0.5 * each, 0.5 * each, random_state=rng
            )[0]
        ones, chance = np.ones(len(child)), 1 / child.size
        rows: Any = mut_pm(
            np.clip(child, self._low, self._high),
            self._low,
            self._high,
            MUTATION_INDEX * ones,
            chance * ones,
            at_least_once=False,
            random_state=rng,
        )
        return tuple(
            tuple(
                random_value(gene, rng)
                if gene.kind == "choice" and rng.random() < chance
                else bounded(gene, value)
                for gene, value in zip(space.genes, row, strict=True)
            )
            for row in rows.tolist()
        )


class EpsilonNsga2(Nsga2):
    """When the archive stops gaining boxes, restart from it and three times as many random genomes."""

    def __init__(self, problem: Problem, archive: Archive, rng: Generator) -> None:
        super().__init__(problem, rng)
        self._archive = archive
        self._progress = self._stagnant = 0
        self.runs = 1

    def ask(self) -> Sequence[Genome]:
        if self._stagnant >= STAGNANT_GENERATIONS:
            if self.runs == RUNS:
                return []
            self.runs, self._stagnant = self.runs + 1, 0
            self._population = self._archived()
            self._size = ARCHIVE_MULTIPLE * len(self._population) or POPULATION
            self._fresh = self._size - len(self._population)
        return super().ask()

    def tell(self, candidates: Sequence[Candidate]) -> None:
        super().tell(candidates)
        self._stagnant = self._stagnant + 1 if self._archive.progress == self._progress else 0
        self._progress = self._archive.progress

    def _archived(self) -> list[Candidate]:
        return [
            Candidate(member.genome, member.outcome, True)
            for member in self._archive.boxed or self._archive.misses
        ]
