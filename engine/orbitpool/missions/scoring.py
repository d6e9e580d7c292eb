"""From planes to a scored design."""

import time
from collections.abc import Sequence

import numpy as np

from orbitpool.coverage.passes import Passes, parts_for, passes_by_plane
from orbitpool.coverage.sight import Sight
from orbitpool.design import Design, Gap
from orbitpool.missions.measures import Measures, measure_fleets, measure_passes
from orbitpool.orbits.fleet import Plane
from orbitpool.resilience.outage import NO_OUTAGE
from orbitpool.resilience.worst import filled_out, worse_of
from orbitpool.study import Study
from orbitpool.systems.cost import cost_usd
from orbitpool.units import HOUR_S


def existing_planes(study: Study) -> tuple[Plane, ...]:
    """The fleet in orbit when scoring starts. Undated planes drift from the study's epoch, as launches do."""
    start = study.start
    epoch = study.undated_epoch(start)
    return tuple(
        plane.plane_at(epoch).advanced((start - epoch).total_seconds()) for plane in study.fleet.planes
    )


def gap_at(lat_lon_deg: Sequence[float], start_s: float, end_s: float) -> Gap:
    return Gap(float(lat_lon_deg[0]), float(lat_lon_deg[1]), float(start_s) / HOUR_S, float(end_s) / HOUR_S)


def score_planes(study: Study, planes: Sequence[Plane], dedicated: bool = False) -> Design:
    """Score `planes`, which hold at the study's start, together with the study's existing fleet."""
    scoring = Scoring(study)
    return scoring.design(planes, scoring.measure(planes), dedicated)


def score_passes(study: Study, planes: Sequence[Plane], passes: Passes, dedicated: bool = False) -> Design:
    """Score passes found elsewhere: those of `planes` and then of the existing fleet, over all points."""
    scoring = Scoring(study)
    flying = scoring.owned + sum(plane.satellites for plane in planes)
    return scoring.design(planes, measure_passes(study, passes, flying, study.loss.time_limit_s), dedicated)


def revisit_h(measures: Measures) -> tuple[float, float, float]:
    """Mean TAG, max revisit, and the most that the degraded max revisit can be."""
    tag_s, longest_s, _ = measures.gaps.tolist()
    degraded_s = max(measures.outage.bound_s, measures.outage.length_s)
    return sum(tag_s) / len(tag_s) / HOUR_S, max(longest_s) / HOUR_S, degraded_s / HOUR_S


class Scoring:
    """What is the same for every design of a study."""

    def __init__(self, study: Study) -> None:
        self.study, self.sight, self.existing = study, Sight.of(study), existing_planes(study)
        self.owned = sum(plane.satellites for plane in self.existing)

    def measure(self, planes: Sequence[Plane]) -> Measures:
        """Measure `planes` and the existing fleet a few points at a time, so that memory stays bounded."""
        planes = (*planes, *self.existing)
        allowed_s = self.study.loss.time_limit_s
        gaps, outage, passes = np.zeros((3, len(self.sight.points))), NO_OUTAGE, 0
        for indices, part in parts_for(self.sight, planes):
            found = passes_by_plane(part, planes)
            began = time.monotonic()
            (measures,) = measure_fleets(self.study, part, [found], allowed_s, outage)
            allowed_s -= time.monotonic() - began
            worse = worse_of(measures.outage, outage)
            outage = worse._replace(point=outage.point if worse.point < 0 else int(indices[worse.point]))
            gaps[:, indices], passes = measures.gaps, passes + measures.passes
        return Measures(gaps, outage, passes)

    def design(self, planes: Sequence[Plane], measures: Measures, dedicated: bool = False) -> Design:
        study, points, outage = self.study, self.sight.points, measures.outage
        dedicated = dedicated or study.mission == "walker"
        mean_tag_h, max_revisit_h, degraded_bound_h = revisit_h(measures)
        worst = int(measures.gaps[1].argmax())
        _, longest_s, start_s = measures.gaps[:, worst].tolist()
        bought = sum([plane.satellites for plane in planes])
        flying = bought + self.owned
        return Design(
            satellites=bought,
            mean_tag_h=mean_tag_h,
            max_revisit_h=max_revisit_h,
            degraded_max_revisit_h=outage.length_s / HOUR_S,
            removed=filled_out(outage.removed, flying, study.loss.lost(flying)),
            cost_usd=cost_usd(study, planes, dedicated),
            planes=tuple(planes),
            existing_planes=self.existing,
            epoch=self.sight.epoch,
            passes=measures.passes,
            longest_gap=gap_at(points[worst], start_s, start_s + longest_s),
            degraded_gap=gap_at(points[outage.point], outage.start_s, outage.end_s),
            degraded_bound_h=degraded_bound_h,
            dedicated=dedicated,
        )
