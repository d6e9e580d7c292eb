"""A design scored between its region's points. A search tunes a design to the points that it sees."""

from dataclasses import replace
from typing import NamedTuple

from orbitpool.evaluation.area import refined_grid
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.study import Study


class Finer(NamedTuple):
    """Means are over the finer grid. Maxima also cover the border and the study's own points."""

    points: int
    spacing_km: float
    scores: dict[str, float]
    lat_deg: float
    lon_deg: float
    """Where the longest gap is."""


def finer_scores(study: Study, design: Design) -> Finer | None:
    """None if the region is a list of places, with no ground between them to cover."""
    if not study.region.has_area:
        return None
    spacing_km, targets = refined_grid(study.region)
    scenario = replace(scenario_of(study, epoch=design.epoch), targets=targets)
    loss = replace(loss_case_of(study), method="fast")
    found = Evaluator(scenario, study.reported_metrics, loss).measure(design.all_planes)
    gap = found.longest_gap
    return Finer(len(scenario.targets), spacing_km, found.scores, gap.lat_deg, gap.lon_deg)
