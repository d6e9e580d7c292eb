"""From planes to a scored design."""

import time
from collections.abc import Iterable, Sequence
from datetime import timedelta

import numpy as np

from orbitpool.coverage.gaps import gap_scores
from orbitpool.coverage.motion import Indices
from orbitpool.coverage.passes import Passes, Sight, passes_in_parts
from orbitpool.design import Design, Gap
from orbitpool.orbits.fleet import Plane
from orbitpool.resilience.outage import NO_OUTAGE
from orbitpool.resilience.worst import worst_loss
from orbitpool.study import Study
from orbitpool.systems.cost import cost_usd
from orbitpool.units import HOUR_S


def existing_planes(study: Study) -> tuple[Plane, ...]:
    """The fleet in orbit when scoring starts. Undated planes drift from the study's epoch, as launches do."""
    start = study.start
    epoch = study.epoch or start - timedelta(days=study.deployment.days or 0)
    return tuple(
        plane.plane_at(epoch).advanced((start - epoch).total_seconds()) for plane in study.fleet.planes
    )


def gap_at(lat_lon_deg: Sequence[float], start_s: float, end_s: float) -> Gap:
    return Gap(float(lat_lon_deg[0]), float(lat_lon_deg[1]), float(start_s) / HOUR_S, float(end_s) / HOUR_S)


def score_planes(study: Study, planes: Sequence[Plane], dedicated: bool | None = None) -> Design:
    """Score `planes`, which hold at the study's start, together with the study's existing fleet."""
    parts = passes_in_parts(Sight.of(study), (*planes, *existing_planes(study)))
    return _score_parts(study, planes, parts, dedicated)


def score_passes(
    study: Study, planes: Sequence[Plane], passes: Passes, dedicated: bool | None = None
) -> Design:
    """Score passes found elsewhere: those of `planes` and then of the existing fleet, over all points."""
    return _score_parts(study, planes, [(np.arange(passes.points), passes)], dedicated)


def _score_parts(
    study: Study, planes: Sequence[Plane], parts: Iterable[tuple[Indices, Passes]], dedicated: bool | None
) -> Design:
    points, fold, loss = study.region.coordinates, study.access.fold, study.loss
    existing = existing_planes(study)
    bought = sum(plane.satellites for plane in planes)
    flying = bought + sum(plane.satellites for plane in existing)
    tag_s, longest_s, longest_start_s = scores = np.zeros((3, len(points)))
    outage, outage_point, count, allowed_s = NO_OUTAGE, 0, 0, loss.time_limit_s
    for indices, passes in parts:
        count += len(passes.table)
        scores[:, indices] = gap_scores(passes, study.window_s, fold)
        began = time.monotonic()
        outage = worst_loss(
            passes,
            study.loss_window_s,
            flying,
            loss.lost(flying),
            fold,
            loss.method,
            began + allowed_s,
            outage,
        )
        allowed_s -= time.monotonic() - began
        if outage.point >= 0:
            outage_point = indices[outage.point]
    worst = int(longest_s.argmax())
    return Design(
        satellites=bought,
        mean_tag_h=float(tag_s.mean()) / HOUR_S,
        max_revisit_h=float(longest_s[worst]) / HOUR_S,
        degraded_max_revisit_h=outage.length_s / HOUR_S,
        removed=list(outage.removed),
        cost_usd=cost_usd(study, planes, dedicated),
        planes=tuple(planes),
        existing_planes=existing,
        epoch=study.start,
        passes=count,
        longest_gap=gap_at(points[worst], longest_start_s[worst], longest_start_s[worst] + longest_s[worst]),
        degraded_gap=gap_at(points[outage_point], outage.start_s, outage.end_s),
        degraded_bound_h=max(outage.bound_s, outage.length_s) / HOUR_S,
        dedicated=study.mission == "walker" if dedicated is None else dedicated,
    )
