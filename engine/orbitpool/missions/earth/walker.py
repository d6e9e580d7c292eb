"""The rival to rideshare: a Walker pattern, each plane on a launch of its own, with no manoeuvre."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from orbitpool.access.passes import passes_in_parts
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.metrics.size import PLANES
from orbitpool.missions.earth.estimator import scorer_for
from orbitpool.missions.earth.scorer import DesignScorer, objectives_of
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.walker import Walker
from orbitpool.search.operators import bounded, random_value
from orbitpool.search.problem import DesignProblem, Gene, Genome, Move, Outcome, Space
from orbitpool.spacecraft.dv_budget import StationKeeping
from orbitpool.study import Study


class WalkerProblem(DesignProblem):
    """A genome is one segment, which holds the whole pattern."""

    def __init__(self, study: Study) -> None:
        self._study, limits, span = study, study.limits, study.walker
        lowest_km = max(span.min_altitude_km, limits.min_perigee_km)
        highest_km = min(
            span.max_altitude_km, study.max_range_km or math.inf, limits.max_apogee_km or math.inf
        )
        if lowest_km > highest_km:
            raise InputError(
                f"No Walker orbit can see the region: the lowest allowed is {lowest_km:,.0f} km, and "
                f"the highest that is allowed and within range is {highest_km:,.0f} km. Change [walker] or "
                "relax [access]."
            )
        cheapest_usd = study.cost.dedicated_usd + study.cost.satellite_usd
        if limits.budget_usd is not None and limits.budget_usd < cheapest_usd:
            raise InputError(
                f"One satellite on a dedicated launch costs ${cheapest_usd:,.0f}. Raise limits.budget_usd."
            )
        capacity_kg, mass_kg = study.cost.dedicated_capacity_kg, study.spacecraft_of(None).launched_kg
        if capacity_kg is not None and capacity_kg < mass_kg:
            raise InputError(
                f"A dedicated launch cannot carry one satellite of {mass_kg:g} kg. "
                "Raise cost.dedicated_capacity_kg."
            )
        most_each = int(min(limits.max_satellites, (capacity_kg or math.inf) / mass_kg + 1e-9))
        most_planes = min(limits.max_planes, limits.max_satellites, limits.max_launches or limits.max_planes)
        self.space = Space(
            (
                Gene("planes", 1, most_planes, "count"),
                Gene("satellites a plane", 1, most_each, "count"),
                Gene("phasing", 0, 1, "cycle"),
                Gene("star", 0, 1, "choice"),
                Gene("altitude", lowest_km, highest_km),
                Gene("inclination", span.min_i_deg, span.max_i_deg),
                Gene("node", 0, 360, "cycle"),
                Gene("phase", 0, 360, "cycle"),
            )
        )
        self.objectives = objectives_of(study, self._cost_usd(most_planes, limits.max_satellites), [PLANES])
        self._keeping = (
            StationKeeping.of(study, study.satellite, study.start) if study.lifetime.mission_years else None
        )
        self.moves: Mapping[str, Move] = {}
        self._scorer: DesignScorer[Plane] = scorer_for(
            study, self.objectives, lambda plane: plane, True, 32 * 2**20
        )
        self.estimator = self._scorer.estimator
        self._check_orbits(lowest_km, highest_km)

    def draw(self, rng: Generator) -> Genome:
        _, _, *rest = (random_value(gene, rng) for gene in self.space.genes)
        planes = int((self.space.genes[0].high + 1) ** rng.random())
        return ((planes, int((self._study.limits.max_satellites // planes + 1) ** rng.random()), *rest),)

    def repair(self, genome: Genome, rng: Generator) -> Genome | None:
        planes, each, phasing, star, *rest = map(bounded, self.space.genes, genome[0])
        limits = self._study.limits
        each = min(each, limits.max_satellites // planes)
        while self._cost_usd(planes, planes * each) > (limits.budget_usd or math.inf):
            planes, each = (planes - 1, each) if planes > 1 else (1, each - 1)
        phasing = (int(phasing * planes) % planes + 0.5) / planes
        return ((planes, each, phasing, star if planes > 1 else 0, *rest),)

    def score(self, genomes: Sequence[Genome]) -> Sequence[Outcome | None]:
        lasting = list(filter(self.confirm, genomes))
        scores = self._scorer.outcomes([self._pattern(genome)[1] for genome in lasting])
        return list(map(dict(zip(lasting, scores, strict=True)).get, genomes))

    def confirm(self, genome: Genome) -> bool:
        """A dedicated launch goes where it is asked to, but the satellites must still last there."""
        if self._keeping is None:
            return True
        plane = self._pattern(genome)[1][0]
        reserve = self._keeping.budget(plane.elements, plane.satellites, 0.0)
        return sum(reserve) <= self._study.satellite.spendable_m_s

    def design(self, genome: Genome) -> Design:
        pattern, planes = self._pattern(genome)
        return replace(
            self._scorer.design(planes, planes), pattern=f"{'star' if pattern.star else 'delta'} {pattern}"
        )

    def adopt(self, design: Design) -> Genome | None:
        if not isinstance(design, Design) or design.pattern is None:
            return None
        kind, _, notation = design.pattern.partition(" ")
        pattern = Walker.parse(notation)
        first = design.planes[0].advanced((self._study.start - design.epoch).total_seconds())
        shape = (
            pattern.planes,
            first.satellites,
            (pattern.phasing + 0.5) / pattern.planes,
            int(kind == "star"),
        )
        phase_deg = first.argp_deg + first.mean_anomaly_deg
        return ((*shape, first.a_km - EARTH.radius_km, first.i_deg, first.raan_deg, phase_deg),)

    def _check_orbits(self, lowest_km: float, highest_km: float) -> None:
        """Refuse a study in which no allowed orbit can be held, or none that can sees the region."""
        study, span = self._study, self._study.walker
        lasting = [
            genome
            for altitude_km in np.geomspace(lowest_km, highest_km, 60).tolist()
            for i_deg in np.linspace(span.min_i_deg, span.max_i_deg, 7).tolist()
            if self.confirm(genome := ((1, 1, 0.5, 0, altitude_km, i_deg, 0, 0),))
        ]
        if not lasting:
            raise InputError(
                f"No Walker orbit from {lowest_km:,.0f} to {highest_km:,.0f} km can be held for "
                "lifetime.mission_years and then left in time. Add propellant or thrust, or change [walker]."
            )
        scenario = scenario_of(study)
        for ((*_, altitude_km, i_deg, _, _),) in lasting:
            probe = Walker(i_deg, 12, 12, 5).at(EARTH.radius_km + altitude_km)
            if any(len(found.table) for _, found in passes_in_parts(scenario, probe)):
                return
        raise InputError(
            "No Walker orbit that is allowed can see the region. Change [walker] or relax [access]."
        )

    def _cost_usd(self, planes: float, satellites: float) -> float:
        return planes * self._study.cost.dedicated_usd + satellites * self._study.cost.satellite_usd

    def _pattern(self, genome: Genome) -> tuple[Walker, tuple[Plane, ...]]:
        planes, each, phasing, star, altitude_km, i_deg, raan_deg, phase_deg = genome[0]
        pattern = Walker(i_deg, int(planes * each), int(planes), int(phasing * planes), bool(star))
        return pattern, pattern.at(EARTH.radius_km + altitude_km, raan_deg, phase_deg)
