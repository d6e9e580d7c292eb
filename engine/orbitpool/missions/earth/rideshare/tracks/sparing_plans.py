"""The launches and planes with which an attempt to place spares starts."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array
from orbitpool.missions.earth.rideshare.booking import BookingRules
from orbitpool.missions.earth.rideshare.tracks.annealing import COUNT, SEAT
from orbitpool.missions.earth.rideshare.tracks.arms import Arm, Rung
from orbitpool.missions.earth.rideshare.tracks.covering import Attempt, Mixture, allowed_risk
from orbitpool.missions.earth.rideshare.tracks.planning import AttemptPlanner
from orbitpool.search.operators import below

_LEAST_FILLED, _WELL_FILLED = 0.5, 0.7
"""Even planes are not tried with less than the first share of the satellites that a fleet may have, and not
tried first with less than the second."""
_WORTH_REHEATING, _REHEATED = 0.3, 0.4
"""If an arm's best slots miss by under the first in ln(risk), the second share of its attempts use them."""
_FIRST_DILIGENCE = 0.4
"""A family's first attempt is brief, since most families come to nothing."""
RISKY_LAUNCH = 0.3
"""Fleets that outlast a launch are tried if even the safest has this share of the risk that is allowed."""
_LAUNCHES_RISK = (0.4, 2.0)
"""The risks of an attempt's launches add up to at most a multiple of its goal's, drawn from this range."""


class SparingPlanner(AttemptPlanner):
    """Plans for goals with a risk. `launch_risks` has each seat's chance of being lost or late."""

    def __init__(
        self,
        rules: BookingRules,
        launch_risks: Mapping[int, float],
        *,
        most_planes: int,
        most_satellites: int,
    ) -> None:
        super().__init__(rules, None, most_planes=most_planes, most_satellites=most_satellites)
        self._launch_risks = launch_risks

    def arms(self, rung: Rung, mixture: Mixture) -> list[Arm]:
        """Return each fleet size in planes that repeat their looks, and in planes as small as they may be.

        Spares often do best in planes of one size, even if that leaves the fleet smaller than it could be.
        """
        found = []
        for arm in super().arms(rung, mixture):
            most, sized = arm.satellites, list[Arm]()
            for size in sorted({mixture[0].together, 1}, reverse=True):
                even = size * min(most // size, self._most_planes)
                sized += [arm._replace(satellites=each, plane_size=size) for each in (even, most)]
            found += [each for each in sized if each.satellites >= _WELL_FILLED * most]
            found += [each for each in sized if each.satellites >= _LEAST_FILLED * most]
        safest = min((self._launch_risks[seat] for seat in mixture[0].reach_s), default=0.0)
        least = safest / allowed_risk(rung.goals)
        outlasting = [arm._replace(outlasts_a_launch=True) for arm in found if arm.launches > 1]
        if least > RISKY_LAUNCH:
            found = outlasting if least > 1 else [*found, *outlasting]
        return list(dict.fromkeys(found))

    def attempt(self, rung: Rung, arm: Arm, rng: Generator) -> Attempt:
        """Start from a near miss, or afresh on launches that are safe enough or stand in for each other."""
        record, risks = rung.record_of(arm), self._launch_risks if arm.outlasts_a_launch else None
        near = record is not None and record.missed < _WORTH_REHEATING
        if record and near and record.slots is not None and rng.random() < _REHEATED:
            return Attempt(arm.mixture, record.seats, rung.goals, record.slots, launch_risks=risks)
        seats = sorted(self._drawn_seats(rung, arm, rng), key=self._launch_risks.__getitem__)
        if arm.outlasts_a_launch:
            fewest = 2 + below(len(seats) - 1, rng)
        else:
            most = allowed_risk(rung.goals) * rng.uniform(*_LAUNCHES_RISK)
            fewest = int(np.sum(np.cumsum([self._launch_risks[seat] for seat in seats]) <= most))
        while len(seats) > fewest and seats[-1] not in self._required:
            if sum(self._filled(rung, seats[:-1])) < arm.satellites:
                break
            seats.pop()
        slots = self._even_slots(arm, seats, self._filled(rung, seats))
        diligence = 1.0 if arm.mixture in rung.records else _FIRST_DILIGENCE
        return Attempt(arm.mixture, tuple(seats), rung.goals, slots, launch_risks=risks, diligence=diligence)

    def _even_slots(self, arm: Arm, seats: Sequence[int], counts: Sequence[int]) -> Array:
        """Deal an arm's satellites into planes, bound to seats if the launches matter or may be full."""
        planes = min(math.ceil(arm.satellites / arm.plane_size), self._most_planes)
        slots = np.array([(-1.0, 0.0, (arm.satellites + plane) // planes, -1) for plane in range(planes)])
        half = math.ceil(arm.satellites / 2)
        if arm.outlasts_a_launch or any(self._rules.exceeds([seat], [half]) for seat in seats):
            room = np.array(counts, float)
            for slot in slots[::-1]:
                emptiest = int(room.argmax())
                slot[SEAT], room[emptiest] = seats[emptiest], room[emptiest] - slot[COUNT]
        return slots
