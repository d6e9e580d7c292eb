"""Every analysis of an Earth design, in the order in which they are shown."""

from typing import Any

from orbitpool.missions.earth.analyses import (
    breakdown,
    chance,
    decay,
    dispersions,
    drift,
    grid_refinement,
    heights,
    long_term,
    losses,
    manifest_section,
    random_losses,
    reach,
    rival,
    sensitivity,
    sgp4,
    stations,
    why,
)
from orbitpool.present.analysis import Analysis

ANALYSES: tuple[Analysis[Any], ...] = (
    manifest_section.MANIFEST,
    why.WHY,
    chance.CAUSES,
    losses.REQUIRED_WORST,
    losses.LOSS_CURVE,
    losses.CRITICALITY,
    random_losses.RANDOM_LOSSES,
    losses.LAUNCH_LOST,
    reach.REACH,
    stations.STATIONS,
    breakdown.TARGETS,
    breakdown.YEARS,
    long_term.BUILD_UP,
    chance.ASSUMPTIONS,
    heights.HEIGHTS,
    decay.UNHELD,
    decay.DECAY,
    drift.DRIFT,
    long_term.LIFELONG,
    long_term.MONTHS,
    sensitivity.SENSITIVITY,
    grid_refinement.GRID_REFINEMENT,
    dispersions.DISPERSIONS,
    sgp4.SGP4,
    rival.RIVAL,
)
