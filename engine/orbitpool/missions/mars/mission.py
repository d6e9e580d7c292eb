"""The search's view of a Mars study."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from numpy.random import Generator

from orbitpool.coverage.dop import NO_FIX
from orbitpool.errors import InputError
from orbitpool.missions.mars.design import Group, MarsDesign
from orbitpool.missions.mars.genes import Layout
from orbitpool.missions.mars.requirements import Assessment
from orbitpool.missions.mars.scoring import design_of
from orbitpool.missions.mars.services import Effort
from orbitpool.search.problem import Algorithm, Genome, Move, Objective, Scores, Space
from orbitpool.study.mars import MarsStudy

BEST_COST_USD, WORST_COST_USD = 1e7, 2e10
"""Progress is measured between these."""


def cost_at_progress_usd(hypervolume: float) -> float:
    """The least cost so far, from the hypervolume of a search for the cheapest design."""
    return WORST_COST_USD * (BEST_COST_USD / WORST_COST_USD) ** hypervolume


class MarsMission:
    """A design that misses a requirement is scored with penalties, so that the search can climb out of it."""

    def __init__(self, study: MarsStudy) -> None:
        self.study = study
        self._layout = Layout(study)
        self._require_services()
        self.space = Space(self._layout.genes)
        self.moves: Mapping[str, Move] = {
            "regroup": self._regroup,
            "climb": self._climb,
            "hand over": self._hand_over,
        }
        search = study.search
        self._front = search.algorithm == "front"
        cost_epsilon = search.epsilon if self._front else max(search.tolerance, 1e-6)
        self.objectives: tuple[Objective, ...] = (
            Objective("cost_usd", cost_epsilon, BEST_COST_USD, WORST_COST_USD, relative=True),
        )
        if self._front:
            self.objectives += (
                Objective("max_gdop", search.epsilon, 0.1, study.navigation.max_gdop or 20, relative=True),
                Objective("losable_satellites", 1, -100, 1),  # Scored as its negative.
            )
        # Genomes that differ only in the genes of absent types are the same constellation.
        self._quick = lru_cache(maxsize=20_000)(self._quick_scores)
        self._checked = lru_cache(maxsize=1000)(self._check)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.study,)

    def _require_services(self) -> None:
        offered = {
            service
            for kind in self._layout.types
            if kind.centre == "mars"
            for name in kind.payloads + kind.optional_payloads
            for service in self.study.payload(name).services
        }
        for service in ("voice", "navigation", "relay"):
            if service not in offered:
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
        row = []
        for gene, share in zip(self.space.genes, rng.random(len(self.space.genes)).tolist(), strict=True):
            if gene.kind == "real":
                row.append(gene.low + share * (gene.high - gene.low))
            elif gene.kind == "count":  # Log-uniform: an even draw of both counts gives a hundred satellites.
                row.append(math.floor(gene.low * ((gene.high + 1) / gene.low) ** share))
            else:
                row.append(math.floor(gene.low + share * (gene.high + 1 - gene.low)))
        return (tuple(row),)

    def repair(self, genome: Genome, rng: Generator) -> Genome | None:
        row, index = self._layout.clamped(genome[0]), self._layout.index
        at_mars = [index[kind.name, "present"] for kind in self._layout.types if kind.centre == "mars"]
        if not any(row[place] for place in at_mars):
            row[at_mars[rng.integers(len(at_mars))]] = 1.0
        return (tuple(row),)

    def score(self, genome: Genome) -> Scores:
        return self._quick(self._layout.groups(genome[0]))

    def _quick_scores(self, groups: tuple[Group, ...]) -> Scores:
        found = Assessment(self.study, groups, Effort.search(self.study))
        if not self._front:
            return (found.cost_usd + found.penalty_usd,)
        if not found.feasible:
            return found.cost_usd + found.penalty_usd, NO_FIX, 0.0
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

    def adopt(self, design: Any) -> Genome | None:
        return (tuple(self._layout.row(design.groups)),) if isinstance(design, MarsDesign) else None

    def _pick(self, row: list[float], rng: Generator) -> str:
        """One of the types present."""
        names = [kind.name for kind in self._layout.types]
        present = [name for name in names if row[self._layout.index[name, "present"]]] or names
        return present[rng.integers(len(present))]

    def _places(self, name: str, quantity: str) -> list[int]:
        return [place for key, place in self._layout.index.items() if (key[0], key[-1]) == (name, quantity)]

    def _regroup(self, genome: Genome, rng: Generator) -> Genome:
        """Deal about as many satellites into new planes, and keep the fleet's number of channels."""
        row, index = list(genome[0]), self._layout.index
        name = self._pick(row, rng)
        planes, per_plane = index[name, "planes"], index[name, "per plane"]
        before = max(row[planes] * row[per_plane], 1)
        wanted = max(before * rng.uniform(0.7, 1.15), 1)
        chosen, other = (planes, per_plane) if rng.random() < 0.5 else (per_plane, planes)
        row[chosen] = round(wanted ** rng.uniform(0, 0.6))
        row[other] = round(wanted / row[chosen])
        row = self._layout.clamped(row)
        row[index[name, "phasing"]] = float(rng.integers(int(row[planes])))
        for place in self._places(name, "channels"):
            row[place] += math.log(before / (row[planes] * row[per_plane])) + rng.uniform(0, 0.15)
        return (tuple(row),)

    def _climb(self, genome: Genome, rng: Generator) -> Genome:
        """Change a type's radius, and its beams so that they light about the same ground."""
        row = list(genome[0])
        name, step = self._pick(row, rng), rng.normal(0, 0.15)
        row[self._layout.index[name, "radius"]] += step
        for place in self._places(name, "beamwidth"):
            row[place] -= step
        return (tuple(row),)

    def _hand_over(self, genome: Genome, rng: Generator) -> Genome:
        """Drop a type, and have another carry its payloads where it may; or the reverse."""
        row, index = list(genome[0]), self._layout.index
        pairs = [
            (host.name, specialist.name, payload)
            for host in self._layout.types
            for specialist in self._layout.types
            for payload in host.optional_payloads
            if payload in specialist.payloads and specialist.centre == host.centre
        ]
        if pairs:
            host, specialist, payload = pairs[rng.integers(len(pairs))]
            carried = row[index[host, payload, "carried"]]
            giver, taker = (host, specialist) if carried else (specialist, host)
            for key, place in index.items():
                if key[:2] == (giver, payload) and len(key) == 3:
                    row[index[taker, *key[1:]]] = row[place]
            row[index[host, payload, "carried"]], row[index[specialist, "present"]] = 1 - carried, carried
        return (tuple(row),)
