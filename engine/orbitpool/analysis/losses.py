"""What losses do to a design: the worst for any number, chosen ones, random ones, and a whole launch.

Every figure is over the study's loss window, so that it can stand beside the degraded max revisit.
"""

import time
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.analysis.coverage import flying, sight_of
from orbitpool.coverage.gaps import gap_scores
from orbitpool.coverage.motion import Array
from orbitpool.coverage.passes import passes_in_parts
from orbitpool.design import Design, Gap
from orbitpool.errors import InputError
from orbitpool.missions.scoring import gap_at
from orbitpool.resilience.outage import NO_OUTAGE
from orbitpool.resilience.worst import worst_loss
from orbitpool.study import Study
from orbitpool.units import HOUR_S


class WorstLoss(NamedTuple):
    lost: int
    max_revisit_h: float
    removed: list[int]
    gap: Gap
    exact: bool
    """False if the time limit cut the proof short, so that a worse loss may exist."""


class WhatIf(NamedTuple):
    mean_tag_h: float
    max_revisit_h: float
    gap: Gap


class Criticality(NamedTuple):
    """The scores with this satellite alone lost."""

    satellite: int
    max_revisit_h: float
    mean_tag_h: float


def worst_loss_at(study: Study, design: Design, point: tuple[float, float], lost: int) -> WorstLoss:
    return _worst_losses(study, design, [min(lost, flying(design))], [point])[0]


def loss_curve(study: Study, design: Design) -> list[WorstLoss]:
    """The worst loss of every number of satellites, from none to all."""
    return _worst_losses(study, design, range(flying(design) + 1), None)


def what_if(study: Study, design: Design, failed: Collection[int]) -> WhatIf:
    return _without_each(study, design, [failed])[0]


def criticality(study: Study, design: Design) -> list[Criticality]:
    """Every satellite, the most missed first."""
    cases = _without_each(study, design, [[satellite] for satellite in range(flying(design))])
    ranked = [Criticality(index, case.max_revisit_h, case.mean_tag_h) for index, case in enumerate(cases)]
    return sorted(ranked, key=lambda each: (-each.max_revisit_h, -each.mean_tag_h))


def random_losses(study: Study, design: Design, rate: float, samples: int = 200, seed: int = 0) -> Array:
    """The max revisit (h) of each of `samples` fleets, in which each satellite fails with chance `rate`."""
    if not 0 <= rate <= 1 or not 1 <= samples <= 100_000:
        raise InputError("Give a failure rate from 0 to 1, and from 1 to 100,000 samples.")
    rng = np.random.default_rng(seed)
    failures = [np.flatnonzero(rng.random(flying(design)) < rate).tolist() for _ in range(samples)]
    return np.array([case.max_revisit_h for case in _without_each(study, design, failures)])


def worst_launch_loss(study: Study, design: Design) -> tuple[str, WhatIf]:
    """The booked launch whose failure opens the longest gap."""
    aboard: dict[str, list[int]] = {}
    first = 0
    for plane in design.planes or design.existing_planes:
        aboard.setdefault(plane.launch, []).extend(range(first, first + plane.satellites))
        first += plane.satellites
    cases = zip(aboard, _without_each(study, design, list(aboard.values())), strict=True)
    return max(cases, key=lambda case: (case[1].max_revisit_h, case[1].mean_tag_h))


def _without_each(study: Study, design: Design, failures: Sequence[Collection[int]]) -> list[WhatIf]:
    sight = sight_of(study, design, window_s=study.loss_window_s)
    tags_s, worst = np.zeros(len(failures)), [(-1.0, 0.0, 0)] * len(failures)
    for indices, passes in passes_in_parts(sight, design.all_planes):
        for case, failed in enumerate(failures):
            gaps = gap_scores(passes.without(list(failed)), sight.window_s, study.access.fold)
            point = int(gaps.longest_s.argmax())
            tags_s[case] += gaps.tag_s.sum()
            if gaps.longest_s[point] > worst[case][0]:
                worst[case] = float(gaps.longest_s[point]), gaps.longest_start_s[point], indices[point]
    return [
        WhatIf(
            tag_s / len(sight.points) / HOUR_S,
            span / HOUR_S,
            gap_at(sight.points[point], start, start + span),
        )
        for tag_s, (span, start, point) in zip(tags_s.tolist(), worst, strict=True)
    ]


def _worst_losses(
    study: Study, design: Design, counts: Sequence[int], points: ArrayLike | None
) -> list[WorstLoss]:
    sight, satellites = sight_of(study, design, points, study.loss_window_s), flying(design)
    outages, places = [NO_OUTAGE] * len(counts), [0] * len(counts)
    deadline = time.monotonic() + study.loss.time_limit_s
    for indices, passes in passes_in_parts(sight, design.all_planes):
        for case, lost in enumerate(counts):
            if case and outages[case - 1].length_s > outages[case].length_s:  # More losses do no less harm.
                outages[case] = outages[case - 1]._replace(bound_s=outages[case].bound_s)
                places[case] = places[case - 1]
            outages[case] = worst_loss(
                passes, sight.window_s, satellites, lost, study.access.fold, "fast", deadline, outages[case]
            )
            if outages[case].point >= 0:
                places[case] = indices[outages[case].point]
    return [
        WorstLoss(
            lost,
            outage.length_s / HOUR_S,
            list(outage.removed),
            gap_at(sight.points[place], outage.start_s, outage.end_s),
            outage.bound_s <= outage.length_s,
        )
        for lost, outage, place in zip(counts, outages, places, strict=True)
    ]
