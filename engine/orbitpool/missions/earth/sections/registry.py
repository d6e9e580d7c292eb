"""Every analysis of an Earth design, in the order in which they are shown."""

from typing import Any

from orbitpool.missions.earth.sections import checks, lasting, losses
from orbitpool.missions.earth.sections.decay import DECAY, UNHELD
from orbitpool.missions.earth.sections.manifest import MANIFEST
from orbitpool.missions.earth.sections.reach import REACH
from orbitpool.missions.earth.sections.stations import STATIONS
from orbitpool.present.analysis import Analysis

ANALYSES: tuple[Analysis[Any], ...] = (
    MANIFEST,
    losses.LOSS_CURVE,
    losses.CRITICALITY,
    losses.RANDOM_LOSSES,
    losses.LAUNCH_LOST,
    REACH,
    STATIONS,
    lasting.BUILD_UP,
    UNHELD,
    DECAY,
    lasting.LOCKS,
    lasting.LIFELONG,
    lasting.MONTHS,
    checks.LUCK,
    checks.FINER_GRID,
    checks.DISPERSIONS,
    checks.SGP4,
    checks.RIVAL,
)
