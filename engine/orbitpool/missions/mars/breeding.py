"""Random Mars constellations, and mutations that change related genes together."""

import math
from typing import get_args

from numpy.random import Generator

from orbitpool.missions.mars.catalogue import SatelliteType, Service
from orbitpool.missions.mars.genes import Layout
from orbitpool.orbits.bodies import MARS
from orbitpool.search.problem import Genome

SPARE_SHARE = 0.15
"""The chance that a random genome has a type or a payload that no service needs."""


class Breeder:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def draw(self, rng: Generator) -> Genome:
        """A random genome, with a provider of every service and radios sized for the orbits.

        Genes drawn independently almost never meet the requirements, except in fleets of hundreds.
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
                for position in providers[rng.integers(len(providers))]:
                    row[position] = 1.0
        for kind in layout.types:
            if kind.centre == "mars":
                self._size_for_coverage(row, kind, rng)
        return (tuple(row),)

    def _size_for_coverage(self, row: list[float], kind: SatelliteType, rng: Generator) -> None:
        """Give a type a modest pattern, beams about as wide as Mars, and enough channels."""
        study, index = self._layout.study, self._layout.index
        if kind.planes[1] > 1:
            self._set_pattern(row, kind.name, study.navigation.fold * 4 * 4 ** rng.random(), rng)
            for quantity in ("radius", "inclination"):  # High, steep orbits cover most.
                gene, position = self._layout.genes[index[kind.name, quantity]], index[kind.name, quantity]
                row[position] = max(row[position], rng.uniform(gene.low, gene.high))
        disc_deg = 2 * math.degrees(math.asin(MARS.radius_km / math.exp(row[index[kind.name, "radius"]])))
        satellites = row[index[kind.name, "planes"]] * row[index[kind.name, "per plane"]]
        for name in kind.payloads + kind.optional_payloads:
            services = study.payload(name).services
            if "relay" not in services:
                row[index[kind.name, name, "beamwidth"]] = math.log(disc_deg * rng.uniform(0.75, 1.1))
            if "voice" in services:
                channels = study.voice.users / satellites * rng.uniform(1.1, 2)
                row[index[kind.name, name, "channels"]] = math.log(channels)

    def _random_type(self, row: list[float], rng: Generator) -> str:
        """Pick one of the satellite types that the genome uses."""
        names = [kind.name for kind in self._layout.types]
        present = [name for name in names if row[self._layout.index[name, "present"]]] or names
        return present[rng.integers(len(present))]

    def _positions(self, name: str, quantity: str) -> list[int]:
        return [
            position for key, position in self._layout.index.items() if (key[0], key[-1]) == (name, quantity)
        ]

    def _set_pattern(self, row: list[float], name: str, wanted: float, rng: Generator) -> float:
        """Give a type about `wanted` satellites in a random pattern, and return how many it has."""
        index = self._layout.index
        planes, per_plane = index[name, "planes"], index[name, "per plane"]
        chosen, other = (planes, per_plane) if rng.random() < 0.5 else (per_plane, planes)
        for position, count in ((chosen, wanted ** rng.uniform(0, 0.6)), (other, None)):
            gene = self._layout.genes[position]
            row[position] = min(max(round(count or wanted / row[chosen]), gene.low), gene.high)
        row[index[name, "phasing"]] = float(rng.integers(int(row[planes])))
        return row[planes] * row[per_plane]

    def regroup(self, genome: Genome, rng: Generator) -> Genome:
        """Rearrange about as many satellites into new planes, keeping the fleet's total of channels."""
        row, index = list(genome[0]), self._layout.index
        name = self._random_type(row, rng)
        before = max(row[index[name, "planes"]] * row[index[name, "per plane"]], 1)
        after = self._set_pattern(row, name, max(before * rng.uniform(0.7, 1.15), 1), rng)
        for position in self._positions(name, "channels"):
            row[position] += math.log(before / after) + rng.uniform(0, 0.15)
        return (tuple(row),)

    def change_radius(self, genome: Genome, rng: Generator) -> Genome:
        """Change a type's radius, and its beamwidths to keep about the same footprint."""
        row = list(genome[0])
        name, step = self._random_type(row, rng), rng.normal(0, 0.15)
        row[self._layout.index[name, "radius"]] += step
        for position in self._positions(name, "beamwidth"):
            row[position] -= step
        return (tuple(row),)

    def move_payload(self, genome: Genome, rng: Generator) -> Genome:
        """Move a payload from a dedicated type, which is dropped, to a host type; or the reverse."""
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
            for key, position in index.items():
                if key[:2] == (giver, payload) and len(key) == 3:
                    row[index[taker, *key[1:]]] = row[position]
            row[index[host, payload, "carried"]], row[index[specialist, "present"]] = 1 - carried, carried
            if rng.random() < 0.5:  # Heavier satellites call for fewer, and lighter ones allow more.
                self._size_for_coverage(row, self._layout.study.satellite_type(host), rng)
        return (tuple(row),)
