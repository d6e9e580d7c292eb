"""Moves along the edge of reach, where good planes lie. A step in a random direction would leave it."""

import math

from numpy.random import Generator

from orbitpool.missions.earth.rideshare.genes import CHANGE, LAUNCH, PHASE, SATELLITES
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.scale import Change
from orbitpool.orbits.elements import Elements
from orbitpool.search.operators import below, put, step_between
from orbitpool.search.problem import Genome, Move, Segment

_SOME_TILT = 0.01
"""Gives a plane that is not yet turned a direction in which to turn."""


def _pole(orbit: Elements) -> tuple[float, float, float]:
    """The unit vector along the angular momentum."""
    i, node = math.radians(orbit.i_deg), math.radians(orbit.raan_deg)
    return math.sin(i) * math.sin(node), -math.sin(i) * math.cos(node), math.cos(i)


class SteeringMoves:
    """A plane that is altered spends on turning whatever its size and shape leave of the budget."""

    def __init__(self, reachable: ReachableSet) -> None:
        self._reachable = reachable
        moves = self.swing, self.lift, self.round, self.mirror, self.relaunch, self.merge
        self.named: dict[str, Move] = {move.__name__: move for move in moves}
        self._poles = [_pole(model.coasted) for model in reachable.models]

    def swing(self, genome: Genome, rng: Generator) -> Genome:
        """Trade a change of inclination for one of the node."""
        index, angle = below(len(genome), rng), step_between(0.05, 2.5, rng)
        a, e, i, perigee, node = genome[index][CHANGE]
        cos, sin = math.cos(angle), math.sin(angle)
        return self._tilted(genome, index, (a, e, cos * i - sin * node, perigee, sin * i + cos * node))

    def lift(self, genome: Genome, rng: Generator) -> Genome:
        """Raise or lower the orbit."""
        index = below(len(genome), rng)
        a, e, i, perigee, node = genome[index][CHANGE]
        return self._tilted(genome, index, (a + step_between(0.01, 0.5, rng), e, i, perigee, node))

    def round(self, genome: Genome, rng: Generator) -> Genome:
        """Make the orbit circular, at its own size or at the least that is allowed."""
        index = below(len(genome), rng)
        a, _, i, _, node = genome[index][CHANGE]
        e = self._reachable.models[int(genome[index][LAUNCH])].circular_gene
        return self._tilted(genome, index, (a if rng.random() < 0.5 else -1.0, e, i, 0.0, node))

    def mirror(self, genome: Genome, rng: Generator) -> Genome:
        """Give another plane's satellites, or half of its own, to a plane turned the opposite way."""
        index, giver = below(len(genome), rng), below(len(genome), rng)
        model, count = genome[index], genome[giver][SATELLITES]
        if rng.random() < 0.5 or giver == index:
            kept, count = count - count // 2, max(count // 2, 1)
            genome, giver = (*put(genome, giver, put(genome[giver], SATELLITES, kept)), model), len(genome)
        a, e, i, perigee, node = model[CHANGE]
        opposite = a, e, -i, perigee, -node
        twin = model[LAUNCH], count, *opposite, 360 * rng.random()
        return self._tilted(put(genome, giver, twin), giver, opposite)

    def relaunch(self, genome: Genome, rng: Generator) -> Genome:
        """Aim for the same orbit from another launch, one whose plane is near."""
        index, reachable = below(len(genome), rng), self._reachable
        old = genome[index]
        orbit = self._orbit(old)
        pole = _pole(orbit)
        others = sorted(
            (math.dist(pole, each), launch)
            for launch, each in enumerate(self._poles)
            if launch != old[LAUNCH]
        )
        if not others:
            return genome
        _, launch = others[min(below(3, rng), len(others) - 1)]
        moved = put(genome, index, put(old, LAUNCH, launch))
        return self._tilted(moved, index, reachable.change_for(launch, orbit))

    def merge(self, genome: Genome, rng: Generator) -> Genome:
        """Give a plane's satellites, or one of them, to the nearest other plane."""
        index = below(len(genome), rng)
        if not (rest := put(genome, index)):
            return genome
        old = genome[index]
        pole = _pole(self._orbit(old))
        heir = min(range(len(rest)), key=lambda each: math.dist(pole, _pole(self._orbit(rest[each]))))
        moved = old[SATELLITES] if rng.random() < 0.5 else 1
        left = [put(old, SATELLITES, old[SATELLITES] - moved)] * (moved < old[SATELLITES])
        return put(rest, heir, put(rest[heir], SATELLITES, rest[heir][SATELLITES] + moved), *left)

    def _orbit(self, segment: Segment) -> Elements:
        return self._reachable.final_orbit(int(segment[LAUNCH]), segment[CHANGE], 0.0)

    def _tilted(self, genome: Genome, index: int, change: Change) -> Genome:
        (a, e, i, perigee, node), old = change, genome[index]
        wanted = a, e, i if i or node else _SOME_TILT, perigee, node
        found = self._reachable.tilted_to_edge(int(old[LAUNCH]), wanted, int(old[SATELLITES]))
        return put(genome, index, (old[LAUNCH], old[SATELLITES], *(found or change), old[PHASE]))
