"""Moves along the edge of reach, where good planes lie. A step in a random direction would leave it."""

import math

from numpy.random import Generator

from orbitpool.missions.earth.rideshare.genes import CHANGE, LAUNCH, PHASE, SATELLITES
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.scale import Change
from orbitpool.missions.earth.rideshare.transfer_model import TransferModel
from orbitpool.orbits.elements import Elements
from orbitpool.search.operators import below, put, step_between
from orbitpool.search.problem import Genome, Move, Segment
from orbitpool.transfers.geometry import Vector, axes
from orbitpool.transfers.transfer import shape

_SOME_TILT = 0.01
"""Gives a plane that is not yet turned a direction in which to turn."""
_NEARLY_CIRCULAR = 0.005
"""With less eccentricity, it hardly matters where the perigee is."""


def _pole(orbit: Elements) -> Vector:
    """The unit vector along the angular momentum."""
    return axes(shape(orbit))[2]


class SteeringMoves:
    """A plane that is altered spends on turning whatever its size and shape leave of the budget."""

    def __init__(self, reachable: ReachableSet) -> None:
        self._reachable = reachable
        shapes = self.lift, self.round, self.elongate, self.rotate_apsides
        moves = self.swing, *shapes, self.mirror, self.relaunch, self.merge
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
        e = self._model(genome[index]).circular_gene
        return self._tilted(genome, index, (a if rng.random() < 0.5 else -1.0, e, i, 0.0, node))

    def elongate(self, genome: Genome, rng: Generator) -> Genome:
        """Raise or lower the apogee alone. A circular orbit gets a random argument of perigee."""
        index = below(len(genome), rng)
        model, (a, along, i, across, node) = self._model(genome[index]), genome[index][CHANGE]
        sizes = a, a + step_between(0.02, 1.0, rng)
        old, new = (model.arrival((size, along, i, across, node)) for size in sizes)
        e = max(1 - old.a_km * (1 - old.e) / new.a_km, 0.0)
        argp_deg = old.argp_deg if old.e > _NEARLY_CIRCULAR else 360 * rng.random()
        return self._tilted(genome, index, model.change_to(new._replace(e=e, argp_deg=argp_deg)))

    def rotate_apsides(self, genome: Genome, rng: Generator) -> Genome:
        """Change one plane's argument of perigee. Of two planes drawn, the more eccentric is taken."""
        two = (below(len(genome), rng) for _ in range(2))
        index = max(two, key=lambda each: self._orbit(genome[each]).e)
        model, (a, e, i, perigee, node) = self._model(genome[index]), genome[index][CHANGE]
        old = model.arrival((a, e, i, perigee, node))
        if old.e <= _NEARLY_CIRCULAR:
            return genome
        new = old._replace(argp_deg=old.argp_deg + step_between(5.0, 120.0, rng))
        return self._tilted(genome, index, model.change_to(new))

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

    def _model(self, segment: Segment) -> TransferModel:
        return self._reachable.models[int(segment[LAUNCH])]

    def _orbit(self, segment: Segment) -> Elements:
        return self._reachable.final_orbit(int(segment[LAUNCH]), segment[CHANGE], 0.0)

    def _tilted(self, genome: Genome, index: int, change: Change) -> Genome:
        (a, e, i, perigee, node), old = change, genome[index]
        wanted = a, e, i if i or node else _SOME_TILT, perigee, node
        found = self._reachable.tilted_to_edge(int(old[LAUNCH]), wanted, int(old[SATELLITES]))
        return put(genome, index, (old[LAUNCH], old[SATELLITES], *(found or change), old[PHASE]))
