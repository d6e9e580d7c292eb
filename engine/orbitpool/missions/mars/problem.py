"""The search's view of a Mars study."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, get_args

from numpy.random import Generator

from orbitpool.errors import InputError
from orbitpool.metrics.metric import Extent
from orbitpool.missions.mars.breeding import Breeder
from orbitpool.missions.mars.catalogue import Service
from orbitpool.missions.mars.design import Group, MarsDesign
from orbitpool.missions.mars.dop_survey import NO_FIX
from orbitpool.missions.mars.genes import Layout
from orbitpool.missions.mars.metrics import COST, LOSABLE, MAX_GDOP
from orbitpool.missions.mars.requirements import Assessment
from orbitpool.missions.mars.scoring import design_of
from orbitpool.missions.mars.services import Fidelity
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.search.problem import Algorithm, DesignProblem, Genome, Move, Objective, Outcome, Space


class MarsProblem(DesignProblem):
    """Minimises cost, or trades it against GDOP and losses, with the requirements as constraints."""

    def __init__(self, study: MarsStudy) -> None:
        self.study = study
        self._layout = Layout(study)
        self._require_services()
        self.space = Space(self._layout.genes)
        self._breeder = breeder = Breeder(self._layout)
        self.moves: Mapping[str, Move] = {
            "regroup": breeder.regroup,
            "climb": breeder.change_radius,
            "hand over": breeder.move_payload,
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
        self._design = lru_cache(maxsize=1000)(lambda groups: design_of(self._checked(groups)))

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
        from orbitpool.missions.mars.elitist import Elitist, Rules

        search = self.study.search
        rules = search.model_dump(include=set(Rules._fields))
        return Elitist(self, rng, Rules(**rules, penalty=search.penalty_usd))

    def draw(self, rng: Generator) -> Genome:
        return self._breeder.draw(rng)

    def repair(self, genome: Genome, rng: Generator) -> Genome | None:
        row, index = self._layout.clamped(genome[0]), self._layout.index
        at_mars = [index[kind.name, "present"] for kind in self._layout.types if kind.centre == "mars"]
        if not any(row[position] for position in at_mars):
            row[at_mars[rng.integers(len(at_mars))]] = 1.0
        return (tuple(row),)

    def score(self, genomes: Sequence[Genome]) -> Sequence[Outcome]:
        return [self._quick(self._layout.groups(genome[0])) for genome in genomes]

    def _quick_outcome(self, groups: tuple[Group, ...]) -> Outcome:
        found = Assessment(self.study, groups, Fidelity.search(self.study))
        violation = found.violation
        if not self._front:
            return Outcome((found.cost_usd,), violation)
        if violation:
            return Outcome((found.cost_usd, NO_FIX, 0.0), violation)
        return Outcome((found.cost_usd, found.max_gdop, float(-found.losable_satellites)))

    def _check(self, groups: tuple[Group, ...]) -> Assessment:
        return Assessment(self.study, groups, Fidelity.check(self.study))

    def confirm(self, genome: Genome) -> bool:
        """Whether the score holds at the check's fidelity. An infeasible design needs no check."""
        groups = self._layout.groups(genome[0])
        scores, violation = self._quick(groups)
        if violation:
            return True
        found = self._checked(groups)
        if self._front:
            _, gdop, minus_losable = scores
            tolerance = max(self.study.search.epsilon, 0.02)
            if found.max_gdop > gdop * (1 + tolerance) or found.losable_satellites < -minus_losable:
                return False
        # The design adds the gaps between passes, which may show a hole that the samples missed.
        return found.feasible and self._design(groups).feasible

    def design(self, genome: Genome) -> MarsDesign:
        return self._design(self._layout.groups(genome[0]))

    def adopt(self, design: Any) -> Genome | None:
        return (tuple(self._layout.row(design.groups)),) if isinstance(design, MarsDesign) else None
