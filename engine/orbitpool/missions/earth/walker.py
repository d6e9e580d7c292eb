"""The rival to rideshare: a Walker pattern, each plane on a launch of its own, with no manoeuvre."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from orbitpool.access.passes import passes_in_parts
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.flying import life_ends_s
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.evaluation.surrogate import CoverageSurrogate
from orbitpool.metrics.size import PLANES
from orbitpool.missions.earth.rules import FleetRules, orbit_objection
from orbitpool.missions.earth.scorer import objectives_of, search_warning
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.sun import sun_synchronous_i_deg
from orbitpool.orbits.walker import Walker
from orbitpool.search.operators import bounded, random_value
from orbitpool.search.problem import DesignProblem, Gene, Genome, Move, Outcome, Space
from orbitpool.spacecraft.cost import Load
from orbitpool.spacecraft.dv_budget import StationKeeping
from orbitpool.study import Study
from orbitpool.study.spacecraft import Spacecraft

_HIGHEST_SUN_SYNCHRONOUS_KM = 5900.0


class WalkerProblem(DesignProblem):
    """The search for a Walker pattern. A genome is one segment, which holds the whole pattern."""

    def __init__(self, study: Study) -> None:
        self._study, limits, span = study, study.limits, study.walker
        lowest_km = max(span.min_altitude_km, limits.min_perigee_km)
        self._kinds = kinds = study.kinds_to_buy
        in_range_km = max(kind.sensor.max_range_km or math.inf for kind in kinds)
        highest_km = min(span.max_altitude_km, in_range_km, limits.max_apogee_km or math.inf)
        if limits.sun_synchronous:
            highest_km = min(highest_km, _HIGHEST_SUN_SYNCHRONOUS_KM)
        if lowest_km > highest_km:
            raise InputError(
                f"No Walker orbit can see the region: the lowest allowed is {lowest_km:,.0f} km, and "
                f"the highest that is allowed and within range is {highest_km:,.0f} km. Change [walker] or "
                "relax [access]."
            )
        self._rules = rules = FleetRules(study, dedicated=True)
        if not any(rules.affords(_loads(kind, 1, 1)) for kind in kinds):
            cheapest_usd = min(rules.prices.cost_usd(_loads(kind, 1, 1)) for kind in kinds)
            raise InputError(
                f"One satellite on a dedicated launch costs ${cheapest_usd:,.0f}. Raise limits.budget_usd."
            )
        self._most_each = {kind.name: self._seats_for(kind) for kind in kinds}
        if not any(self._most_each.values()):
            raise InputError(
                "A dedicated launch cannot carry one satellite of "
                f"{min(kind.launched_kg for kind in kinds):g} kg. "
                "Raise cost.dedicated_capacity_kg."
            )
        most_planes = min(limits.max_planes, limits.max_satellites, limits.max_launches or limits.max_planes)
        self.space = Space(
            (
                Gene("planes", 1, most_planes, "count"),
                Gene("satellites a plane", 1, max(self._most_each.values()), "count"),
                Gene("phasing", 0, 1, "cycle"),
                Gene("star", 0, 1, "choice"),
                Gene("altitude", lowest_km, highest_km),
                Gene("inclination", span.min_i_deg, span.max_i_deg),
                Gene("node", 0, 360, "cycle"),
                Gene("phase", 0, 360, "cycle"),
                *([Gene("spacecraft", 0, len(kinds) - 1, "choice")] if len(kinds) > 1 else []),
            )
        )
        dearest_usd = max(
            rules.prices.cost_usd(_loads(kind, most_planes, limits.max_satellites)) for kind in kinds
        )
        self.objectives = objectives_of(study, dearest_usd, [PLANES])
        self.warning = search_warning(study)
        self._keeping = {
            kind.name: StationKeeping.of(study, kind.bus, study.start, life_ends_s(kind.bus, 0.0))
            for kind in kinds
            if study.lifetime.mission_years
        }
        self.moves: Mapping[str, Move] = {}
        self.surrogate: CoverageSurrogate[Plane] = CoverageSurrogate(
            study, self.objectives, lambda plane: plane, dedicated=True, cache_bytes=32 * 2**20
        )
        self._check_orbits(lowest_km, highest_km)

    def draw(self, rng: Generator) -> Genome:
        _, _, *rest = (random_value(gene, rng) for gene in self.space.genes)
        planes = int((self.space.genes[0].high + 1) ** rng.random())
        return ((planes, int((self._study.limits.max_satellites // planes + 1) ** rng.random()), *rest),)

    def repair(self, genome: Genome, rng: Generator) -> Genome | None:
        planes, each, phasing, star, *rest = map(bounded, self.space.genes, genome[0])
        kind, planes = self._kind(genome), int(planes)
        each = min(int(each), self._most_each[kind.name])
        while each and (
            breach := next(self._rules.breaches(_loads(kind, planes, planes * each), planes), None)
        ):
            if breach.key == "budget_usd":
                planes, each = (planes - 1, each) if planes > 1 else (1, each - 1)
            else:  # Too many satellites, in all or of this kind. The genes' bounds keep the other limits.
                planes = min(planes, int(breach.allowed))
                each = int(breach.allowed) // planes
        if not each:
            return None
        if self._study.limits.sun_synchronous:
            rest[1] = bounded(self.space.genes[5], sun_synchronous_i_deg(round(EARTH.radius_km + rest[0], 1)))
            if orbit_objection(
                self._study.limits, Elements(EARTH.radius_km + rest[0], 0.0, rest[1], 0.0, 0.0)
            ):
                return None
        phasing = (int(phasing * planes) % planes + 0.5) / planes
        return ((planes, each, phasing, star if planes > 1 else 0, *rest),)

    def score(self, genomes: Sequence[Genome]) -> Sequence[Outcome | None]:
        lasting = list(filter(self.confirm, genomes))
        scores = self.surrogate.outcomes([self._pattern(genome)[1] for genome in lasting])
        return list(map(dict(zip(lasting, scores, strict=True)).get, genomes))

    def confirm(self, genome: Genome) -> bool:
        """Return whether the satellites have the propellant to last the mission in their orbit."""
        if not self._keeping:
            return True
        plane = self._pattern(genome)[1][0]
        reserve = self._keeping[plane.spacecraft].budget(plane.elements, plane.satellites, 0.0)
        return sum(reserve) <= self._kind(genome).bus.spendable_m_s

    def design(self, genome: Genome) -> Design:
        pattern, planes = self._pattern(genome)
        return replace(
            self.surrogate.design(planes, planes), pattern=f"{'star' if pattern.star else 'delta'} {pattern}"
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
        which = next((at for at, each in enumerate(self._kinds) if each.name == first.spacecraft), 0)
        genes = (*shape, first.a_km - EARTH.radius_km, first.i_deg, first.raan_deg, phase_deg, which)
        return (genes[: len(self.space.genes)],)

    def _check_orbits(self, lowest_km: float, highest_km: float) -> None:
        """Refuse a study in which no allowed orbit can be held, or none that can sees the region."""
        study, span = self._study, self._study.walker
        lasting = [
            genome
            for altitude_km in np.geomspace(lowest_km, highest_km, 60).tolist()
            for i_deg in np.linspace(span.min_i_deg, span.max_i_deg, 7).tolist()
            for kind in range(len(self._kinds))
            if self.confirm(genome := ((1, 1, 0.5, 0, altitude_km, i_deg, 0, 0, kind),))
        ]
        if not lasting:
            raise InputError(
                f"No Walker orbit from {lowest_km:,.0f} to {highest_km:,.0f} km can be held for "
                "lifetime.mission_years and then left in time. Add propellant or thrust, or change [walker]."
            )
        scenario = scenario_of(study).thinned()
        for (genes,) in lasting:
            _, probe = self._pattern(((12, 1, 5.5 / 12, *genes[3:]),))
            if any(len(found.table) for _, found in passes_in_parts(scenario, probe)):
                return
        raise InputError(
            "No Walker orbit that is allowed can see the region. Change [walker] or relax [access]."
        )

    def _seats_for(self, kind: Spacecraft) -> int:
        """Return how many satellites of `kind` one dedicated launch may carry."""
        numbers = range(1, self._study.limits.max_satellites + 1)
        return bisect_left(numbers, True, key=lambda n: not self._rules.has_room("", n * kind.launched_kg))

    def _kind(self, genome: Genome) -> Spacecraft:
        """Return the kind of spacecraft. The last gene chooses it, if the study has several."""
        return self._kinds[round(genome[0][-1]) if len(self._kinds) > 1 else 0]

    def _pattern(self, genome: Genome) -> tuple[Walker, tuple[Plane, ...]]:
        planes, each, phasing, star, altitude_km, i_deg, raan_deg, phase_deg, *_ = genome[0]
        pattern = Walker(i_deg, int(planes * each), int(planes), int(phasing * planes), bool(star))
        found = pattern.at(EARTH.radius_km + altitude_km, raan_deg, phase_deg)
        return pattern, self._study.with_kinds(found, self._kind(genome).name, by_name=False)


def _loads(kind: Spacecraft, planes: int, satellites: int) -> list[Load]:
    """Return `satellites` shared out evenly among so many `planes`, each on its own launch."""
    each, left = divmod(satellites, planes)
    return [(str(plane), kind, each + (plane < left)) for plane in range(planes)]
