"""Simulated annealing of one rideshare design's planes, on sketches of their passes.

Whether an orbit can be reached is slow to find out, and a sketch is quick. So each leg first draws dozens of
reachable orbits, and then tries thousands of ways to deal the satellites among them and to phase them.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.access.sketch import fleet as sketched
from orbitpool.access.sketch.clusters import thinned
from orbitpool.access.sketch.fleet import MOST_IN_A_PLANE, MOST_PLANES, Fleet, fleet_for, found_in
from orbitpool.access.sketch.ground import CLUSTER, Ground, Sketch, can_sketch
from orbitpool.access.sketch.sweep import Smoothing
from orbitpool.arrays import Array
from orbitpool.evaluation.scoring import existing_planes, scenario_of
from orbitpool.metrics import size
from orbitpool.metrics.registry import METRICS
from orbitpool.metrics.revisit import METRICS as SKETCHED
from orbitpool.missions.earth.rideshare.genes import CHANGE, LAUNCH, PHASE, SATELLITES
from orbitpool.missions.earth.rideshare.metropolis import DRAWS, Choices, Energy, Figures, anneal, smoothed
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.search.operators import pick
from orbitpool.search.problem import Annealer, Genome, Leg, Objective, Segment
from orbitpool.study import Study
from orbitpool.units import DAY_S

MOVES_A_LEG = 2500
_VISITS_A_LEG = 4_000_000
"""A leg ends early once it has swept so many, which keeps stopping prompt."""
_MOST_CLUSTER_DAYS, _MOST_PLANES_IN_ORBIT = 1000, 64
"""Beyond these, a leg would spend its time on preparing orbits, and not on trying them."""
_REQUIRED_WEIGHT = 0.1
"""Of a figure that has a limit and is no objective. It makes room for the figures that miss theirs."""
_LEAST_H = 0.01
_ANY_SMOOTHING = Smoothing(1.0, 3)


class _Stage(NamedTuple):
    temperatures: tuple[float, float]
    squarings: tuple[int, int]
    """For the gaps as built, and after the loss."""
    moves: tuple[float, ...]
    """The relative chance of each of `metropolis`'s."""
    relatives: int
    """So many orbits are drawn near each plane's."""
    strangers: int
    doubt: float
    yet_to_gain: float
    """The share by which the stages to come are expected to shorten a longest gap."""


_ARRANGING = _Stage((0.002, 0.0005), (4, 5), (0.3, 0, 2, 0, 1.5, 2, 2, 1), 4, 20, 0.015, 0.02)
_TUNING = _Stage((0.0005, 0.0001), (6, 7), (1, 0.5, 3, 3, 0.1, 0.5, 0.1, 0.2), 10, 2, 0.0005, 0.0)
_ARRANGING_SHARE = 0.72
"""Of a chain's legs."""

Draw = Callable[[Segment, Generator], Segment | None]


class OrbitDraws(NamedTuple):
    """Ways to draw a reachable orbit, given one that is in use."""

    relative: Draw
    stranger: Draw


def can_anneal(study: Study, objectives: Sequence[Objective]) -> bool:
    """Whether an annealer knows all that ranks this study's designs, and sketches hold for its sensors."""
    existing = existing_planes(study)
    kinds = (*study.kinds_to_buy, *(study.spacecraft_of(plane.spacecraft) for plane in existing))
    ranked = _ranked_keys(study, objectives) - {size.SATELLITES.key, size.PLANES.key}
    return (
        study.access.fold == 1
        and all(can_sketch(kind.sensor) for kind in kinds)
        and set() < ranked <= {metric.key for metric in SKETCHED}
        and len(existing) <= min(_MOST_PLANES_IN_ORBIT, MOST_PLANES - _most_planes(study))
        and max([study.limits.max_satellites, *(plane.satellites for plane in existing)]) <= MOST_IN_A_PLANE
    )


def _most_planes(study: Study) -> int:
    return min(study.limits.max_planes, study.limits.max_satellites)


def _ranked_keys(study: Study, objectives: Sequence[Objective]) -> set[str]:
    return {each.key for each in objectives} | {each.metric.key for each in study.requirements.listed}


class PlaneAnnealer(Annealer):
    """It keeps a design's number of satellites, and may book them on any launch."""

    def __init__(
        self, study: Study, objectives: Sequence[Objective], reachable: ReachableSet, draws: OrbitDraws
    ) -> None:
        self._study, self._reachable, self._draws = study, reachable, draws
        self._existing, ranked = existing_planes(study), _ranked_keys(study, objectives)
        self._most_planes = _most_planes(study)
        self._adds_planes = size.PLANES.key not in ranked
        self._keys = [objective.key for objective in objectives]
        limits = {each.metric.key: each.limit for each in study.requirements.listed}
        self._limits = np.log([max(limits.get(metric.key, math.inf), _LEAST_H) for metric in SKETCHED])
        kinds = [*reachable.kinds, *(study.spacecraft_of(plane.spacecraft) for plane in self._existing)]
        sensors = list(dict.fromkeys(kind.sensor for kind in kinds))
        self._sensors = [sensors.index(kind.sensor) for kind in kinds]
        """Of each seat, and then of each plane in orbit."""
        scenario = scenario_of(study)
        after_loss = any(METRICS[key].after_loss for key in ranked)
        loss_span_s = min(study.loss_window_s, scenario.span_s) if after_loss else 0.0
        # Tuned to an area's points alone, a design would leave longer gaps between them.
        inset_km = study.region.spacing_km / 2 if study.region.has_area else 0.0
        few = replace(scenario, targets=thinned(scenario.targets))
        self._grounds = {
            _ARRANGING: Ground(few, sensors, loss_span_s, inset_km),
            _TUNING: Ground(scenario, sensors, loss_span_s, inset_km),
        }
        self.quick = self._grounds[_TUNING].clusters * scenario.span_s / DAY_S <= _MOST_CLUSTER_DAYS
        """Whether it is worth using."""

    def takes(self, genome: Genome) -> bool:
        return all(
            np.isfinite(self._sketch(ground, genome).most_visits).all() for ground in self._grounds.values()
        )

    def anneal(self, leg: Leg, rng: Generator) -> tuple[Genome, Genome]:
        stage, temperatures = _schedule(leg)
        families = list(self._families(leg, stage, rng))
        orbits = [segment for family in families for segment in family]
        bounds = [0, *accumulate(map(len, families))]
        sketch = self._sketch(self._grounds[stage], orbits)
        most_planes = self._most_planes if self._adds_planes else len(leg.genome)
        planes = self._planes(leg.genome, bounds, most_planes)
        flown = planes[planes[:, sketched.SATELLITES] > 0, sketched.ORBIT].astype(int)
        if np.isnan(sketch.most_visits[flown]).any():  # An orbit that only just passed on the other ground.
            return leg.genome, leg.genome
        choices = Choices(
            np.repeat(np.column_stack([bounds[:-1], bounds[1:]]), np.diff(bounds), axis=0).astype(np.int64),
            most_planes,
            np.cumsum(stage.moves) / np.cumsum(stage.moves)[-1],
        )
        sketch, fleet, longest_h = self._worst_first(self._grounds[stage], sketch, planes)
        energy = self._energy(sketch, fleet, longest_h, stage, leg)
        best, draws = planes[:most_planes].copy(), rng.random((MOVES_A_LEG, DRAWS))
        anneal(sketch, fleet, choices, energy, temperatures, draws, _VISITS_A_LEG, best)
        return _genome(fleet.planes[:most_planes], orbits), _genome(best, orbits)

    def _families(self, leg: Leg, stage: _Stage, rng: Generator) -> Iterator[list[Segment]]:
        """Each plane's own orbit with some that are near it, and then some that are related to none."""
        relative, stranger = self._draws
        for segment in leg.genome:
            drawn = (relative(segment, rng) for _ in range(stage.relatives))
            yield list(dict.fromkeys([segment, *filter(None, drawn)]))
        for _ in range(stage.strangers):
            borrowed = rng.random() < 0.6
            found = pick(pick(leg.others, rng), rng) if borrowed else stranger(pick(leg.genome, rng), rng)
            if found and rng.random() < 0.3:
                found = relative(found, rng)
            if found:
                yield [found]

    def _sketch(self, ground: Ground, orbits: Sequence[Segment]) -> Sketch:
        """Of `orbits`, and then of the fleet in orbit."""
        seats = [int(segment[LAUNCH]) for segment in orbits]
        bought = [self._reachable.final_orbit(int(each[LAUNCH]), each[CHANGE], 0.0) for each in orbits]
        return ground.sketch(
            [*bought, *(plane.elements for plane in self._existing)],
            [*(self._sensors[seat] for seat in seats), *self._sensors[len(self._reachable.kinds) :]],
        )

    def _planes(self, genome: Genome, firsts: Sequence[int], most_planes: int) -> Array:
        """The table of the design's planes, then of free rows, and then of the fleet in orbit."""
        bought = [
            (first, each[SATELLITES], each[PHASE] / 360) for first, each in zip(firsts, genome, strict=False)
        ]
        in_orbit = [
            (orbit, plane.satellites, (plane.argp_deg + plane.mean_anomaly_deg) / 360)
            for orbit, plane in enumerate(self._existing, firsts[-1])
        ]
        return np.array([*bought, *[(0, 0, 0)] * (most_planes - len(genome)), *in_orbit], float)

    def _worst_first(self, ground: Ground, sketch: Sketch, planes: Array) -> tuple[Sketch, Fleet, Array]:
        """The fleet, with the clusters whose gaps are longest put first; and its two longest gaps."""
        lost = self._study.loss.lost(int(planes[:, sketched.SATELLITES].sum()))
        fleet = fleet_for(sketch, planes, lost)
        longest_h = found_in(sketch, fleet, _ANY_SMOOTHING, _ANY_SMOOTHING)[:, sketched.LONGEST :]
        if ground.clusters > 1:
            binding_h = longest_h[:, 1 if sketch.loss_span_h else 0]
            badness = np.bincount(sketch.stretches[:, CLUSTER].astype(int), binding_h)
            sketch = sketch._replace(stretches=ground.stretches(np.argsort(-badness).tolist()))
            fleet = fleet_for(sketch, planes, lost)
        return sketch, fleet, np.maximum(longest_h.max(axis=0), _LEAST_H)

    def _energy(self, sketch: Sketch, fleet: Fleet, longest_h: Array, stage: _Stage, leg: Leg) -> Energy:
        """It leaves `fleet` measured with the energy's smoothing."""
        built, after_loss = map(Smoothing, longest_h.tolist(), stage.squarings)
        sums = _figures(found_in(sketch, fleet, built, after_loss)[:, : sketched.LONGEST].sum(axis=0))
        smoothing_adds = smoothed(sums, sketch.span_h, built, after_loss)[1:] - np.log(longest_h)
        by_key = dict(zip(self._keys, leg.weights, strict=True))
        weights = [
            by_key.get(metric.key) or _REQUIRED_WEIGHT * math.isfinite(limit)
            for metric, limit in zip(SKETCHED, self._limits, strict=True)
        ]
        limits = self._limits + np.r_[0, smoothing_adds + stage.yet_to_gain]
        return Energy(
            _figures(weights), _figures(self._limits), _figures(limits), built, after_loss, stage.doubt
        )


def _figures(values: Iterable[float]) -> Figures:
    tag, longest, after_loss = map(float, values)
    return tag, longest, after_loss


def _schedule(leg: Leg) -> tuple[_Stage, tuple[float, float]]:
    """A leg's stage, and its first and last temperature."""
    stage, number, legs = _ARRANGING, leg.number, round(_ARRANGING_SHARE * leg.legs)
    if number >= legs:
        stage, number, legs = _TUNING, number - legs, leg.legs - legs
    hot, cold = stage.temperatures
    return stage, (hot * (cold / hot) ** (number / legs), hot * (cold / hot) ** ((number + 1) / legs))


def _genome(planes: Array, orbits: Sequence[Segment]) -> Genome:
    return tuple(
        (orbits[int(orbit)][LAUNCH], int(satellites), *orbits[int(orbit)][CHANGE], 360 * phase)
        for orbit, satellites, phase in planes.tolist()
        if satellites
    )
