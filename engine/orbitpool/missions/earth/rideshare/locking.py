"""Moves that make and keep locked groups: planes whose nodes drift together, and so stay spread for years.

To stay together, planes must agree on their drift to about a part in a thousand, which is a few km of
altitude. Random mutation hardly ever finds that, and nearly always breaks it. These moves work on the final
orbits, solve for the drift, and then look for seats that reach the result.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

from numpy.random import Generator

from orbitpool.missions.earth.rideshare.genes import CHANGE, LAUNCH, PHASE, SATELLITES
from orbitpool.missions.earth.rideshare.placing import Placer
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drift import locked_groups, node_rate, with_rate_by_inclination, with_rate_by_size
from orbitpool.orbits.elements import Elements, secular_rates
from orbitpool.orbits.fleet import MAX_A_KM
from orbitpool.search.operators import below, pick, put, step_between
from orbitpool.search.problem import Genome, Move, Segment
from orbitpool.study import Study

SLIDING_TURNS = 2.0
"""Neighbouring planes of a ring lap each other so many times in the mission, so no one phasing matters."""
_MOST_LAUNCHES = 24
_GROUP_DEG = 40.0
"""Planes that drift apart by less than this are moved as a group, which tightens their lock."""


def _shares(total: int, parts: int) -> list[int]:
    return [(total * (part + 1)) // parts - (total * part) // parts for part in range(parts)]


class LockingMoves:
    def __init__(self, study: Study, reachable: ReachableSet, bookable: Sequence[int]) -> None:
        self._reachable, self._limits = reachable, study.limits
        self._bookable: dict[str | None, list[int]] = {}
        for seat in bookable:
            self._bookable.setdefault(reachable.kinds[seat].name, []).append(seat)
        self._placer, self._span_s = Placer(study, reachable), study.window_s
        self._orbit = lru_cache(20_000)(self._final_orbit)
        self.named: dict[str, Move] = {
            move.__name__: move
            for move in (
                self.lock,
                self.slide,
                self.turn,
                self.shift,
                self.reshape,
                self.ring,
                self.respace,
                self.join,
            )
        }

    def lock(self, genome: Genome, rng: Generator) -> Genome:
        """Change one plane's altitude and inclination until it drifts as another does."""
        index, other = below(len(genome), rng), pick(genome, rng)
        rate = node_rate(self._orbit(other))
        for by_size in (pick((0.0, 1.0), rng), rng.random(), rng.random()):
            orbit = _drifting_at(self._orbit(genome[index]), rate, by_size)
            if moved := orbit and self._moved(genome[index], orbit, rng):
                return put(genome, index, moved)
        return genome

    def slide(self, genome: Genome, rng: Generator) -> Genome:
        """Raise, lower or round one plane's orbit, and tilt it so that its drift stays the same."""
        index = below(len(genome), rng)
        old = self._orbit(genome[index])
        new = old._replace(
            a_km=old.a_km + step_between(3, 150, rng), e=old.e * pick((0.0, 0.5, 1.0, 1.0), rng)
        )
        orbit = with_rate_by_inclination(new, node_rate(old))
        return put(genome, index, (orbit and self._moved(genome[index], orbit, rng)) or genome[index])

    def turn(self, genome: Genome, rng: Generator) -> Genome:
        """Move one plane's node alone."""
        index = below(len(genome), rng)
        return self._turned(genome, [index], step_between(1, 40, rng), rng)

    def shift(self, genome: Genome, rng: Generator) -> Genome:
        """Move the nodes of a whole group."""
        return self._turned(genome, self._group(genome, rng), step_between(5, 120, rng), rng)

    def reshape(self, genome: Genome, rng: Generator) -> Genome:
        """Raise and tilt a whole group, which keeps its nodes and is locked at a new rate."""
        group = self._group(genome, rng)
        rises, tilts = pick(((1, 0), (0, 1), (1, 1)), rng)
        rise_km, tilt_deg = rises * step_between(5, 150, rng), tilts * step_between(0.05, 2, rng)
        roundness, by_size = pick((0.0, 1.0, 1.0), rng), pick((0.0, rng.random(), 1.0), rng)
        orbits = [
            old._replace(
                a_km=old.a_km + rise_km, e=old.e * roundness, i_deg=min(abs(old.i_deg + tilt_deg), 180)
            )
            for old in (self._orbit(genome[index]) for index in group)
        ]
        rate = node_rate(pick(orbits, rng))
        locked = [_drifting_at(orbit, rate, by_size) for orbit in orbits]
        moved = [
            orbit and self._moved(genome[index], orbit, rng)
            for index, orbit in zip(group, locked, strict=True)
        ]
        return _replaced(genome, group, moved) if all(moved) else genome

    def ring(self, genome: Genome, rng: Generator) -> Genome:
        """Deal a group's satellites, or all the design's, into copies of one plane, evenly spread in node."""
        group = self._group(genome, rng) if rng.random() < 0.5 else list(range(len(genome)))
        satellites = int(sum(genome[index][SATELLITES] for index in group))
        room = self._limits.max_planes - len(genome) + len(group)
        planes = max(1, len(group) + pick((-1, 0, 1), rng)) if rng.random() < 0.5 else 2 + below(5, rng)
        ring = self.ring_like(genome[pick(group, rng)], satellites, min(planes, room), rng)
        return _replaced(genome, group, ring) if ring else genome

    def ring_like(self, segment: Segment, satellites: int, planes: int, rng: Generator) -> Genome:
        """Up to `planes` copies of `segment`'s plane, each from the launch that gets nearest its node."""
        first, planes = self._orbit(segment), min(planes, satellites)
        # A near-polar plane passes over a place on both its sides, so half a turn of nodes may do.
        arc_deg = 180 if abs(first.i_deg - 90) < 30 and rng.random() < 0.7 else 360
        ring = []
        for plane, count in enumerate(_shares(satellites, planes)):
            orbit = self._sliding(first, plane - planes // 2, count)._replace(
                raan_deg=first.raan_deg + arc_deg * plane / planes, mean_anomaly_deg=360 * rng.random()
            )
            sides = [orbit, orbit._replace(raan_deg=orbit.raan_deg + 180)][: 360 // arc_deg]
            launches = self._launches(segment, rng)
            options = filter(None, (self._placer.placed(side, count, launches) for side in sides))
            ring.append(min(options, key=lambda each: self._off_deg(each, orbit, arc_deg), default=None))
        return tuple(filter(None, ring))

    def respace(self, genome: Genome, rng: Generator) -> Genome:
        """Move a group's nodes towards an even spread."""
        group = sorted(self._group(genome, rng), key=lambda index: self._orbit(genome[index]).raan_deg)
        orbits = [self._orbit(genome[index]) for index in group]
        offsets_deg = [orbit.raan_deg - 360 * rank / len(group) for rank, orbit in enumerate(orbits)]
        mean_deg, share = sum(offsets_deg) / len(group), pick((0.5, 1.0), rng)
        for index, offset_deg in zip(group, offsets_deg, strict=True):
            genome = self._turned(genome, [index], share * (mean_deg - offset_deg), rng)
        return genome

    def join(self, genome: Genome, rng: Generator) -> Genome:
        """Put a copy of a plane in its group's widest hole: a new plane, or one taken from elsewhere."""
        group = self._group(genome, rng)
        model = genome[pick(group, rng)]
        nodes_deg = sorted(self._orbit(genome[index]).raan_deg for index in group)
        holes = zip(nodes_deg, [*nodes_deg[1:], nodes_deg[0] + 360], strict=True)
        from_deg, to_deg = max(holes, key=lambda hole: hole[1] - hole[0])
        others = [index for index in range(len(genome)) if index not in group]
        given_up = [pick(others, rng)] if others and rng.random() < 0.6 else []
        count = int((genome[given_up[0]] if given_up else model)[SATELLITES])
        orbit = self._sliding(self._orbit(model), pick((-1, 1), rng), count)
        orbit = orbit._replace(raan_deg=(from_deg + to_deg) / 2 + step_between(1, 30, rng))
        new = self._placer.placed(orbit, count, self._launches(model, rng))
        return _replaced(genome, given_up, [new]) if new else genome

    def _final_orbit(self, segment: Segment) -> Elements:
        return self._reachable.final_orbit(int(segment[LAUNCH]), segment[CHANGE], segment[PHASE])

    def _off_deg(self, segment: Segment, wanted: Elements, arc_deg: float) -> float:
        return abs(math.remainder(self._orbit(segment).raan_deg - wanted.raan_deg, arc_deg))

    def _group(self, genome: Genome, rng: Generator) -> list[int]:
        """The group of a random plane."""
        index = below(len(genome), rng)
        groups = locked_groups([self._orbit(segment) for segment in genome], self._span_s, _GROUP_DEG)
        return next(group for group in groups if index in group)

    def _launches(self, segment: Segment, rng: Generator) -> Sequence[int]:
        """Where the segment's kind of spacecraft might fly."""
        alike = self._bookable.get(self._reachable.kinds[int(segment[LAUNCH])].name, [])
        if len(alike) <= _MOST_LAUNCHES:
            return alike
        return sorted({int(segment[LAUNCH]), *(pick(alike, rng) for _ in range(_MOST_LAUNCHES))})

    def _moved(self, segment: Segment, orbit: Elements, rng: Generator) -> Segment | None:
        """The plane of `segment` on `orbit`: as a rule from the same launch, or else from the best."""
        launches = [int(segment[LAUNCH])] if rng.random() < 0.5 else self._launches(segment, rng)
        return self._placer.placed(orbit, int(segment[SATELLITES]), launches)

    def _turned(self, genome: Genome, indices: Iterable[int], by_deg: float, rng: Generator) -> Genome:
        for index in indices:
            orbit = self._orbit(genome[index])
            moved = self._moved(genome[index], orbit._replace(raan_deg=orbit.raan_deg + by_deg), rng)
            genome = put(genome, index, moved or genome[index])
        return genome

    def _sliding(self, orbit: Elements, steps: int, satellites: int) -> Elements:
        """`orbit` with the same drift, but `steps` apart in size. Mean motion n changes by -1.5 n da / a."""
        turned_rad = secular_rates(*orbit[:3]).mean_anomaly * self._span_s
        step_km = SLIDING_TURNS * math.tau / satellites * orbit.a_km / (1.5 * turned_rad)
        moved = orbit._replace(a_km=orbit.a_km + steps * step_km)
        if not EARTH.radius_km / (1 - moved.e) < moved.a_km < MAX_A_KM:
            return orbit  # A very short mission asks for too large a step.
        return with_rate_by_inclination(moved, node_rate(orbit)) or orbit


def _drifting_at(orbit: Elements, rate: float, by_size: float) -> Elements | None:
    """`orbit` with its node's rate changed to `rate`: the share `by_size` by size, and the rest by tilt."""
    now = node_rate(orbit)
    resized = with_rate_by_size(orbit, now + by_size * (rate - now)) if by_size else orbit
    return resized and with_rate_by_inclination(resized, rate)


def _replaced(genome: Genome, indices: Sequence[int], new: Iterable[Segment | None]) -> Genome:
    return (*(segment for index, segment in enumerate(genome) if index not in indices), *filter(None, new))
