"""Why a design lasts: which of its planes drift together."""

import math
from typing import NamedTuple

from orbitpool.evaluation.design import Design
from orbitpool.orbits.drift import locked_groups, node_rate, tolerances
from orbitpool.study import Study
from orbitpool.units import DAY_S


class PlaneDrift(NamedTuple):
    group: int | None
    """Its locked group, counting from 0 with the largest first. None if it is locked to no other plane."""
    raan_deg: float
    rate_deg_day: float
    slip_deg: float
    """How far its node moves in the mission, against the first group or else the first plane."""
    tolerance_km: float
    tolerance_deg: float


def plane_drifts(study: Study, design: Design) -> list[PlaneDrift]:
    """For each of the design's `all_planes`, over the mission or else a year."""
    orbits, span_s = [plane.elements for plane in design.all_planes], study.mission_s
    groups = [group for group in locked_groups(orbits, span_s) if len(group) > 1]
    group_of = {index: number for number, group in enumerate(groups) for index in group}
    rates = [math.degrees(node_rate(orbit)) for orbit in orbits]
    leaders = groups[0] if groups else [0]
    reference = sum(rates[index] for index in leaders) / len(leaders)
    return [
        PlaneDrift(
            group_of.get(index),
            orbit.raan_deg,
            rate * DAY_S,
            (rate - reference) * span_s,
            *tolerances(orbit, span_s),
        )
        for index, (orbit, rate) in enumerate(zip(orbits, rates, strict=True))
    ]
