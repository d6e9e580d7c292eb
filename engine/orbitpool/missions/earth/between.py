"""The ground between an area's points, for a search with a narrow sensor.

A ground track that repeats can thread a narrow swath through every point of a grid, and leave strips between
them that are never seen. A search that looks only at the points finds such orbits, and prefers them.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from orbitpool.access.areas import nearest
from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.targets import Targets
from orbitpool.arrays import Array
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.sampling import LONG_S
from orbitpool.metrics.metric import Metric
from orbitpool.missions.earth.analyses.finer import border, finer_grid, is_much_longer
from orbitpool.orbits.bodies import EARTH
from orbitpool.present.figures import cautious
from orbitpool.study import Region, Study
from orbitpool.units import DAY_S

_NARROW_KM, _AT_HEIGHT_KM = 2000.0, 500.0
"""At middle latitudes, a low orbit's successive tracks are this far apart. A wider swath leaves no strips."""
_PLACES = 2000
_MOST_CHECKED, _PLACE_DAYS = 200, 6000
_CHECKED_A_POINT = 2, 12
"""The fewest and the most. With n for each point, one design in n + 1 passes even if gaps fall at random."""
_MOST_SPREAD = 1.05
"""Tracks over a checked place are at most this many times as far apart as over some point."""
_FIRST_SHARE = 0.2
"""Of the checked places, those that are tried first. Most designs that fail do so there."""


def can_slip_between_points(study: Study) -> bool:
    """Whether a narrow sensor can be bought, to watch an area over a window.

    A search over a long mission redraws the planes' phases, and checking other places does it no good.
    """
    if not study.region.has_area or (study.horizon == "mission" and study.window_s > LONG_S):
        return False
    return any(_width_km(kind.sensor) < _NARROW_KM for kind in study.kinds_to_buy)


def _width_km(sensor: AccessConstraints) -> float:
    """Of one unbroken strip of the ground that it sees."""
    distance_km = EARTH.radius_km + _AT_HEIGHT_KM
    outer_km, inner_km = float(sensor.footprint_km(distance_km)), float(sensor.blind_km(distance_km))
    return 2 * outer_km if sensor.look == "both" and sensor.max_elevation_deg == 90 else outer_km - inner_km


def _comparable_deg(lats_deg: Array, own_deg: Array) -> Array:
    """Each latitude, moved to within those that are about as easy to cover as the region's own points.

    Nearer a pole, a place may be out of every orbit's reach. Nearer the equator, tracks spread out as the
    cosine of the latitude. Every design then does worse there, and that is no luck.
    """
    cosine = _MOST_SPREAD * math.cos(math.radians(np.abs(own_deg).min()))
    within_deg = np.abs(lats_deg).clip(math.degrees(math.acos(min(cosine, 1.0))), np.abs(own_deg).max())
    return np.asarray(np.copysign(within_deg, lats_deg))


class Between:
    """`places` fill the region. Each point shares its weight among those that are nearest to it."""

    def __init__(self, region: Region, scoring: Evaluator, ranked_by: Sequence[Metric]) -> None:
        self._scenario = scenario = scoring.scenario
        own, (_, inside) = scenario.targets, finer_grid(region.outline, region.spacing_km, _PLACES)
        places = np.concatenate([inside, own.points])
        owners = nearest(own.points, places)
        self.places = Targets(places, own.body, own.weights[owners] / np.bincount(owners)[owners])

        self._to_check = np.concatenate([inside, border(region.outline, len(inside) // 2)])
        self._to_check[:, 0] = _comparable_deg(self._to_check[:, 0], own.points[:, 0])
        self._gaps = [metric for metric in ranked_by if metric.longest_gap]
        self._loss = scoring.loss if any(metric.after_loss for metric in self._gaps) else None
        affordable = np.clip(_PLACE_DAYS * DAY_S / scenario.span_s, *np.multiply(_CHECKED_A_POINT, len(own)))
        self._count = min(int(affordable), _MOST_CHECKED) if self._gaps else 0
        self.cost = self._count / len(own)
        """Of `holds` for a design that does, in designs scored at the region's own points."""
        self._stages: list[Evaluator] = []

    def redraw(self, rng: Generator) -> None:
        """Choose the places that `holds` tries. In time a search would thread any fixed choice."""
        checked = rng.permutation(self._to_check)[: self._count]
        self._stages = [
            Evaluator(replace(self._scenario, targets=Targets(some)), self._gaps, self._loss)
            for some in np.split(checked, [math.ceil(_FIRST_SHARE * len(checked))])
            if len(some)
        ]

    def holds(self, design: Design) -> bool:
        """Whether each longest gap that ranks `design` is about as short at other places."""
        stages = (stage.measure(design.all_planes).scores for stage in self._stages)
        return not any(
            is_much_longer(found[gap.key], cautious(design, gap)) for found in stages for gap in self._gaps
        )
