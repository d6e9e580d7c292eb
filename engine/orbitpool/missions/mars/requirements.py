"""How a constellation stands against each requirement."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, product

import numpy as np

from orbitpool.missions.mars.budgets import Relay, earth_hops, relay_paths, voice_link
from orbitpool.missions.mars.design import Bill, Group, RequirementCheck
from orbitpool.missions.mars.dop import Beams, Survey, WorstCase, lattice
from orbitpool.missions.mars.launchers import cheapest_manifest, overweight_usd
from orbitpool.missions.mars.link import Hop, end_to_end_ebn0_db, required_ebn0_db
from orbitpool.missions.mars.mass import mass_budget
from orbitpool.missions.mars.moons import MOONS
from orbitpool.missions.mars.programme import development_usd, first_unit_usd, production_usd
from orbitpool.missions.mars.separation import closest_between_km, closest_within_km
from orbitpool.missions.mars.services import (
    Fidelity,
    Source,
    navigation_sources,
    survey,
    voice_sources,
    worst_case,
)
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.units import DAY_S

_BUDGET = "budget"
_SHORTFALL_DB = 30.0
"""A link that misses by this much has a shortfall of 1."""
_ABSENT = 3.0
"""The shortfall of a requirement that nothing in the design addresses."""


def bill(study: MarsStudy, group: Group) -> Bill:
    mass = mass_budget(study.mass, [(study.payload(radio.payload), radio) for radio in group.radios])
    first_usd = first_unit_usd(study.cost, mass.total_kg)
    batches = [group.satellites] if study.cost.share_launches else [p.satellites for p in group.planes]
    return Bill(
        mass,
        first_usd,
        development_usd(study.cost, first_usd) * study.satellite_type(group.type).development_factor,
        production_usd(study.cost, first_usd, group.satellites),
        cheapest_manifest(study.launchers, mass.total_kg, batches),
        group.satellites * overweight_usd(study.launchers, mass.total_kg),
    )


def _ebn0(key: str, label: str, value_db: float | None, limit_db: float) -> RequirementCheck:
    shortfall = _ABSENT if value_db is None else min(max(limit_db - value_db, 0) / _SHORTFALL_DB, 2)
    return RequirementCheck(key, label, value_db, "at least", limit_db, "dB", shortfall)


def _ceiling(key: str, label: str, value: float | None, limit: float, unit: str) -> RequirementCheck:
    shortfall = _ABSENT if value is None else math.log10(max(value, limit)) - math.log10(limit)
    return RequirementCheck(key, label, value, "at most", limit, unit, shortfall)


@dataclass
class Assessment:
    """A constellation's costs, links and requirements, worked out on construction at the given fidelity."""

    study: MarsStudy
    groups: Sequence[Group]
    fidelity: Fidelity
    requirements: list[RequirementCheck] = field(default_factory=list)
    links: list[Hop] = field(default_factory=list)
    bounded: bool = True

    def __post_init__(self) -> None:
        self.bills = tuple(bill(self.study, group) for group in self.groups)
        self.cost_usd = sum(each.total_usd for each in self.bills)
        self.voice_downlink_ebn0_db = self._voice()
        self.min_in_view, self.max_gdop = self._navigation()
        self.earth_path = self._earth()
        self._launch()
        self._orbits()
        self._budget()

    @property
    def feasible(self) -> bool:
        return all(requirement.met for requirement in self.requirements)

    @property
    def violation(self) -> float:
        """The search's constraint violation: 0 if feasible, or else 1 plus the shortfall for each miss.

        Exceeding the budget counts for less than 1, so a costly fleet that works ranks before one that fails.
        """
        return sum((each.key != _BUDGET) + each.shortfall for each in self.requirements if not each.met)

    @property
    def losable_satellites(self) -> int:
        return max(self.min_in_view - self.study.navigation.fold, 0)

    def _worst(self, found: Survey, fold: int, max_gdop: float | None = None) -> tuple[WorstCase, float]:
        fidelity = (
            self.fidelity._replace(max_boxes=0)
            if self.fidelity.stop_on_failure and not self.feasible
            else self.fidelity
        )
        worst, shortfall = worst_case(found, fold, fidelity, max_gdop)
        self.bounded &= worst.bounded
        return worst, shortfall

    def _voice(self) -> float | None:
        study, voice = self.study, self.study.voice
        sources = voice_sources(study, self.groups)
        grid = lattice(self.fidelity.points, -voice.max_latitude_deg, voice.max_latitude_deg)
        found = survey(study, sources, grid, self.fidelity)
        (beams, _, _), shortfall = self._worst(found, 1)
        users, channels = None, 1.0
        if sources:
            offered = np.repeat([s.beams.weight for s in sources], [s.group.satellites for s in sources])
            busiest = np.argmax(found.busiest_share / offered)
            users, channels = math.ceil(found.busiest_share[busiest] * voice.users), float(offered[busiest])
        self.requirements += [
            RequirementCheck(
                "voice_coverage", "Voice: over a user", beams, "at least", 1, "beams", shortfall
            ),
            _ceiling("voice_capacity", "Voice: busiest satellite", users, channels, "users"),
        ]
        limit_db, worst_db = required_ebn0_db(voice.max_ber) + voice.margin_db, {}
        for way in ("downlink", "uplink"):
            hops = [
                voice_link(study, group.type, group.a_km, radio, up=way == "uplink")
                for group in self.groups
                if (radio := group.radio(study, "voice"))
            ]
            self.links += hops
            worst_db[way] = min((hop.ebn0_db for hop in hops), default=None)
            self.requirements.append(_ebn0(f"voice_{way}", f"Voice: {way} Eb/N0", worst_db[way], limit_db))
        return worst_db["downlink"]

    def _navigation(self) -> tuple[int, float]:
        study, navigation, fidelity = self.study, self.study.navigation, self.fidelity
        sources, hops = navigation_sources(study, self.groups)
        self.links += hops
        found = survey(study, sources, lattice(fidelity.points // 2), fidelity, gdop=True)
        (count, gdop, _), shortfall = self._worst(found, navigation.fold, navigation.max_gdop)
        label = "Navigation: signals heard"
        self.requirements.append(
            RequirementCheck(
                "navigation_fold", label, count, "at least", navigation.fold, "signals", shortfall
            )
        )
        if navigation.max_gdop is not None:
            limit = _ceiling("gdop", "Navigation: worst GDOP", gdop, navigation.max_gdop, "")
            if not limit.met:  # The worst GDOP soon saturates; how much of Mars exceeds the limit does not.
                limit = replace(
                    limit, shortfall=limit.shortfall / 30 + float((found.gdop > limit.limit).mean())
                )
            self.requirements.append(limit)
        # A signal that reaches no one is not counted above, and so fails nothing while another does.
        closing = [hop.ebn0_db for hop in hops if hop.margin_db >= 0]
        weakest_db = min(closing) if closing else max((hop.ebn0_db for hop in hops), default=None)
        limit_db = required_ebn0_db(navigation.max_ber)
        self.requirements.append(_ebn0("navigation_link", "Navigation: weakest Eb/N0", weakest_db, limit_db))
        return count, gdop

    def _earth(self) -> tuple[str, ...]:
        """Add the Earth link's requirements, and return the types on the best path.

        The best has the fewest errors among the paths whose first relays are always in view of the station.
        """
        study, latitude_deg = self.study, self.study.earth_link.station_latitude_deg
        relays = [Relay(group, radio) for group in self.groups if (radio := group.radio(study, "relay"))]
        ring = lattice(self.fidelity.points // 10, latitude_deg, latitude_deg)
        seen = {
            group.type: self._worst(
                survey(study, [Source(group, Beams(group.planes))], ring, self.fidelity), 1
            )
            for group, _ in relays
            if group.centre == "mars"
        }
        options = []
        for path in relay_paths(relays):
            hops, ((count, _, _), shortfall) = earth_hops(study, path), seen[path[0].group.type]
            options.append(((count > 0, -shortfall, end_to_end_ebn0_db(hops)), count, path, hops))
        count, shortfall, ebn0_db, path = 0, _ABSENT, None, ()
        if options:
            (_, closeness, ebn0_db), count, path, hops = max(options, key=lambda option: option[0])
            shortfall = abs(closeness)
            self.links += hops
        label, limit_db = "Earth link: over the station", required_ebn0_db(study.earth_link.max_ber)
        self.requirements += [
            RequirementCheck("relay_coverage", label, count, "at least", 1, "relays", shortfall),
            _ebn0("earth_link", "Earth link: end-to-end Eb/N0", ebn0_db, limit_db),
        ]
        return tuple(relay.group.type for relay in path)

    def _launch(self) -> None:
        study = self.study
        heaviest_kg = max(each.mass.total_kg for each in self.bills)
        lift_kg = max(launcher.capacity_kg for launcher in study.launchers)
        self.requirements.append(_ceiling("launch", "Launch: heaviest satellite", heaviest_kg, lift_kg, "kg"))

    def _budget(self) -> None:
        search = self.study.search
        if search.algorithm == "front" and (limit_usd := search.front_budget_usd):
            shortfall = 1 - limit_usd / max(self.cost_usd, limit_usd)
            label = "Cost: within the budget"
            self.requirements.append(
                RequirementCheck(_BUDGET, label, self.cost_usd, "at most", limit_usd, "USD", shortfall)
            )

    def _approaches_km(self) -> Iterator[float]:
        """Closest approaches within each type, and between types about one body, over the check's window."""
        span_s = self.study.sampling.check_days * DAY_S
        for group in self.groups:
            yield from closest_within_km(group.planes, span_s, symmetric=group.walker is not None)
        for one, other in combinations(self.groups, 2):
            if one.centre == other.centre:
                # The planes of a type share a radius, and at different radii nothing else matters.
                count = None if one.a_km == other.a_km else 1
                for first, second in product(one.planes[:count], other.planes[:count]):
                    yield closest_between_km(first, second, span_s)

    def _orbits(self) -> None:
        study, least_km = self.study, self.study.min_separation_km
        if least_km and (apart_km := min(self._approaches_km(), default=None)) is not None:
            label, shortfall = "Orbits: closest two satellites", max(1 - apart_km / least_km, 0) / 10
            self.requirements.append(
                RequirementCheck("separation", label, apart_km, "at least", least_km, "km", shortfall)
            )
        radii_km = [group.a_km for group in self.groups if group.centre == "mars"]
        if (band_km := study.moons.keep_out_km) and radii_km:
            clear_km = min(moon.clearance_km(a_km) for moon in MOONS for a_km in radii_km)
            shortfall = max(band_km - clear_km, 0) / (band_km + 1000)
            self.requirements.append(
                RequirementCheck(
                    "keep_out", "Orbits: clear of the moons", clear_km, "at least", band_km, "km", shortfall
                )
            )
