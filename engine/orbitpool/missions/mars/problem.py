"""The search's view of a Mars study."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, get_args

from numpy.random import Generator

from orbitpool.access.dop_survey import NO_FIX
from orbitpool.errors import InputError
from orbitpool.metrics.metric import Extent
from orbitpool.missions.mars.breeding import Breeder
from orbitpool.missions.mars.catalogue import Service
from orbitpool.missions.mars.design import Group, MarsDesign
from orbitpool.missions.mars.genes import Layout
from orbitpool.missions.mars.metrics import COST, LOSABLE, MAX_GDOP
from orbitpool.missions.mars.requirements import Assessment
from orbitpool.missions.mars.scoring import design_of
from orbitpool.missions.mars.services import Fidelity
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.search.problem import Algorithm, DesignProblem, Genome, Move, Objective, Outcome, Space


class MarsProblem(DesignProblem):
    """A design's violation grows with its shortfall on each requirement, which guides the search."""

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
        extent = Extent(0, 0, 0.0, 0.0)  # The ranges of these metrics do not depend on the study.
        self.objectives: tuple[Objective, ...] = (
            Objective.of(COST, extent, cost_epsilon),
            *(Objective.of(metric, extent, search.epsilon) for metric in (MAX_GDOP, LOSABLE) if self._front),
        )
        # Genomes that differ only in the genes of absent types are the same constellation.
        self._quick = lru_cache(maxsize=20_000)(self._quick_outcome)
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

        search = self.study.search
        rules = search.model_dump(include=set(Rules._fields))
        return Elitist(self, rng, Rules(**rules, penalty=search.penalty_usd))

    def draw(self, rng: Generator) -> Genome:
        return self._breeder.draw(rng)

    def repair(self, genome: Genome, rng: Generator) -> Genome | None:
        row, index = self._layout.clamped(genome[0]), self._layout.index
        at_mars = [index[kind.name, "present"] for kind in self._layout.types if kind.centre == "mars"]
        if not any(row[place] for place in at_mars):
            row[at_mars[rng.integers(len(at_mars))]] = 1.0
        return (tuple(row),)

    def score(self, genomes: Sequence[Genome]) -> Sequence[Outcome]:
        return [self._quick(self._layout.groups(genome[0])) for genome in genomes]

    def _quick_outcome(self, groups: tuple[Group, ...]) -> Outcome:
        search, found = self.study.search, Assessment(self.study, groups, Fidelity.search(self.study))
        violation = found.penalty_usd / search.penalty_usd
        if not self._front:
            return Outcome((found.cost_usd,), violation)
        excess = max(found.cost_usd / (search.front_budget_usd or math.inf) - 1, 0)
        violation += excess / (1 + excess)
        if violation:
            return Outcome((found.cost_usd, NO_FIX, 0.0), violation)
        return Outcome((found.cost_usd, found.max_gdop, float(-found.losable_satellites)))

    def _check(self, groups: tuple[Group, ...]) -> Assessment:
        return Assessment(self.study, groups, Fidelity.check(self.study))

    def confirm(self, genome: Genome) -> bool:
        """Whether the finer grid and longer window bear out the score. A miss claims nothing."""
        groups = self._layout.groups(genome[0])
        scores, violation = self._quick(groups)
        if violation:
            return True
        found = self._checked(groups)
        if not self._front or not found.feasible:
            return found.feasible
        return found.max_gdop <= scores[1] * (1 + max(self.study.search.epsilon, 0.02)) and (
            found.losable_satellites >= -scores[2]
        )

    def design(self, genome: Genome) -> MarsDesign:
        return design_of(self._checked(self._layout.groups(genome[0])))

    def adopt(self, design: Any) -> Genome | None:
        return (tuple(self._layout.row(design.groups)),) if isinstance(design, MarsDesign) else None
