"""Random Mars constellations, and changes to them that move related genes together."""

import math
from typing import get_args

from numpy.random import Generator

from orbitpool.missions.mars.catalogue import SatelliteType, Service
from orbitpool.missions.mars.genes import Layout
from orbitpool.orbits.bodies import MARS
from orbitpool.search.problem import Genome

SPARE_SHARE = 0.15
"""How often a draw holds a type or a payload that no service asked for."""


class Breeder:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def draw(self, rng: Generator) -> Genome:
        """Random orbits, with a provider of every service and with radios that suit the orbits.

        Genes drawn each on its own almost never meet the requirements, but for fleets of hundreds.
        """
        layout, index = self._layout, self._layout.index
        row = []
        for key, gene, share in zip(index, layout.genes, rng.random(len(index)).tolist(), strict=True):
            if key[-1] in ("present", "carried"):
                row.append(max(gene.low, float(share < SPARE_SHARE)))
            elif gene.kind == "real":
                row.append(gene.low + share * (gene.high - gene.low))
            elif gene.kind == "count":  # Log-uniform.
                row.append(math.floor(gene.low * ((gene.high + 1) / gene.low) ** share))
            else:
                row.append(math.floor(gene.low + share * (gene.high + 1 - gene.low)))
        for service in get_args(Service):
            providers = [
                (index[name, "present"], index[name, payload, "carried"])
                for name, payload in layout.providers(service)
            ]
            if not any(row[present] and row[carried] for present, carried in providers):
                for place in providers[rng.integers(len(providers))]:
                    row[place] = 1.0
        for kind in layout.types:
            if kind.centre == "mars":
                self._suit(row, kind, rng)
        return (tuple(row),)

    def _suit(self, row: list[float], kind: SatelliteType, rng: Generator) -> None:
        """A pattern of modest size, beams about as wide as Mars looks, and about enough channels."""
        study, index = self._layout.study, self._layout.index
        if kind.planes[1] > 1:
            self._deal(row, kind.name, study.navigation.fold * 4 * 4 ** rng.random(), rng)
            for quantity in ("radius", "inclination"):  # High, steep orbits cover most.
                gene, place = self._layout.genes[index[kind.name, quantity]], index[kind.name, quantity]
                row[place] = max(row[place], rng.uniform(gene.low, gene.high))
        disc_deg = 2 * math.degrees(math.asin(MARS.radius_km / math.exp(row[index[kind.name, "radius"]])))
        satellites = row[index[kind.name, "planes"]] * row[index[kind.name, "per plane"]]
        for name in kind.payloads + kind.optional_payloads:
            services = study.payload(name).services
            if "relay" not in services:
                row[index[kind.name, name, "beamwidth"]] = math.log(disc_deg * rng.uniform(0.75, 1.1))
            if "voice" in services:
                channels = study.voice.users / satellites * rng.uniform(1.1, 2)
                row[index[kind.name, name, "channels"]] = math.log(channels)

    def _pick(self, row: list[float], rng: Generator) -> str:
        """One of the types present."""
        names = [kind.name for kind in self._layout.types]
        present = [name for name in names if row[self._layout.index[name, "present"]]] or names
        return present[rng.integers(len(present))]

    def _places(self, name: str, quantity: str) -> list[int]:
        return [place for key, place in self._layout.index.items() if (key[0], key[-1]) == (name, quantity)]

    def _deal(self, row: list[float], name: str, wanted: float, rng: Generator) -> float:
        """Give a type about `wanted` satellites in a random pattern, and return how many it has."""
        index = self._layout.index
        planes, per_plane = index[name, "planes"], index[name, "per plane"]
        chosen, other = (planes, per_plane) if rng.random() < 0.5 else (per_plane, planes)
        for place, count in ((chosen, wanted ** rng.uniform(0, 0.6)), (other, None)):
            gene = self._layout.genes[place]
            row[place] = min(max(round(count or wanted / row[chosen]), gene.low), gene.high)
        row[index[name, "phasing"]] = float(rng.integers(int(row[planes])))
        return row[planes] * row[per_plane]

    def regroup(self, genome: Genome, rng: Generator) -> Genome:
        """Deal about as many satellites into new planes, and keep the fleet's number of channels."""
        row, index = list(genome[0]), self._layout.index
        name = self._pick(row, rng)
        before = max(row[index[name, "planes"]] * row[index[name, "per plane"]], 1)
        after = self._deal(row, name, max(before * rng.uniform(0.7, 1.15), 1), rng)
        for place in self._places(name, "channels"):
            row[place] += math.log(before / after) + rng.uniform(0, 0.15)
        return (tuple(row),)

    def climb(self, genome: Genome, rng: Generator) -> Genome:
        """Change a type's radius, and its beams so that they light about the same ground."""
        row = list(genome[0])
        name, step = self._pick(row, rng), rng.normal(0, 0.15)
        row[self._layout.index[name, "radius"]] += step
        for place in self._places(name, "beamwidth"):
            row[place] -= step
        return (tuple(row),)

    def hand_over(self, genome: Genome, rng: Generator) -> Genome:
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
            if rng.random() < 0.5:  # Heavier satellites call for fewer, and lighter ones allow more.
                self._suit(row, self._layout.study.satellite_type(host), rng)
        return (tuple(row),)
