"""The search's view of a Mars study."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, get_args

from numpy.random import Generator

from orbitpool.coverage.dop_survey import NO_FIX
from orbitpool.errors import InputError
from orbitpool.missions.mars.breeding import Breeder
from orbitpool.missions.mars.design import Group, MarsDesign
from orbitpool.missions.mars.genes import Layout
from orbitpool.missions.mars.requirements import Assessment
from orbitpool.missions.mars.scoring import design_of
from orbitpool.missions.mars.services import Effort
from orbitpool.search.problem import Algorithm, Genome, Mission, Move, Objective, Scores, Space
from orbitpool.study.mars import MarsStudy
from orbitpool.study.mars_catalogue import Service

BEST_COST_USD, WORST_COST_USD = 1e7, 2e10
"""Progress is measured between these."""


def cost_at_progress_usd(hypervolume: float) -> float:
    """The least cost so far, from the hypervolume of a search for the cheapest design."""
    return WORST_COST_USD * (BEST_COST_USD / WORST_COST_USD) ** hypervolume


class MarsMission(Mission):
    """A design that misses a requirement is scored with penalties, so that the search can climb out of it."""

    def __init__(self, study: MarsStudy) -> None:
        self.study = study
        self._layout = Layout(study)
        self._require_services()
        self.space = Space(self._layout.genes)
        self._breeder = breeder = Breeder(self._layout)
        self.moves: Mapping[str, Move] = {
            "regroup": breeder.regroup,
            "climb": breeder.climb,
            "hand over": breeder.hand_over,
        }
        search = study.search
        self._front = search.algorithm == "front"
        cost_epsilon = search.epsilon if self._front else max(search.tolerance, 1e-6)
        self.objectives: tuple[Objective, ...] = (
            Objective("cost_usd", cost_epsilon, BEST_COST_USD, WORST_COST_USD, relative=True),
        )
        if self._front:
            self.objectives += (
                Objective("max_gdop", search.epsilon, 0.1, 20, relative=True),
                Objective("losable_satellites", 1, -100, 1),  # Scored as its negative.
            )
        # Genomes that differ only in the genes of absent types are the same constellation.
        self._quick = lru_cache(maxsize=20_000)(self._quick_scores)
        self._checked = lru_cache(maxsize=1000)(self._check)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.study,)

    def _require_services(self) -> None:
        for service in get_args(Service):
            if not self._layout.providers(service):
                raise InputError(
                    f"{self.study.name}: no type in orbit at Mars offers {service!r}, so every design fails. "
                    'In [[types]], give one such a payload, or change its presence from "never".'
                )

    def algorithm(self, rng: Generator) -> Algorithm | None:
        """The paper's single-objective search, or None for the multi-objective one."""
        if self._front:
            return None
        from orbitpool.search.elitist import Elitist, Rules

        return Elitist(self, rng, Rules(*(getattr(self.study.search, name) for name in Rules._fields)))

    def draw(self, rng: Generator) -> Genome:
        return self._breeder.draw(rng)

    def repair(self, genome: Genome, rng: Generator) -> Genome | None:
        row, index = self._layout.clamped(genome[0]), self._layout.index
        at_mars = [index[kind.name, "present"] for kind in self._layout.types if kind.centre == "mars"]
        if not any(row[place] for place in at_mars):
            row[at_mars[rng.integers(len(at_mars))]] = 1.0
        return (tuple(row),)

    def score(self, genomes: Sequence[Genome]) -> Sequence[Scores]:
        return [self._quick(self._layout.groups(genome[0])) for genome in genomes]

    def _quick_scores(self, groups: tuple[Group, ...]) -> Scores:
        search, found = self.study.search, Assessment(self.study, groups, Effort.search(self.study))
        if not self._front:
            return (found.cost_usd + found.penalty_usd,)
        excess = max(found.cost_usd / (search.front_budget_usd or math.inf) - 1, 0)
        if excess or not found.feasible:
            # Misses share one cost, so that the front keeps only the nearest, until a design succeeds.
            miss = found.penalty_usd / search.penalty_usd + excess / (1 + excess)
            return search.penalty_usd, NO_FIX * (1 + miss), 0.0
        return found.cost_usd, found.max_gdop, float(-found.losable_satellites)

    def _check(self, groups: tuple[Group, ...]) -> Assessment:
        return Assessment(self.study, groups, Effort.check(self.study))

    def confirm(self, genome: Genome) -> bool:
        """Whether the finer grid and longer window bear out the score. A penalised one claims nothing."""
        groups = self._layout.groups(genome[0])
        scores = self._quick(groups)
        if scores[0] >= self.study.search.penalty_usd:
            return True
        found = self._checked(groups)
        if not self._front or not found.feasible:
            return found.feasible
        return found.max_gdop <= scores[1] * (1 + max(self.study.search.epsilon, 0.02)) and (
            found.losable_satellites >= -scores[2]
        )

    def design(self, genome: Genome) -> MarsDesign:
        return design_of(self._checked(self._layout.groups(genome[0])))

    def acceptable(self, design: MarsDesign) -> bool:
        return design.feasible

    def adopt(self, design: Any) -> Genome | None:
        return (tuple(self._layout.row(design.groups)),) if isinstance(design, MarsDesign) else None
