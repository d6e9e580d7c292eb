"""The figures by which Mars designs are compared. Each is a field of `MarsDesign`."""

from dataclasses import replace

from orbitpool.metrics import size
from orbitpool.metrics.metric import Metric

COST = replace(
    size.COST,
    label="Fitted cost",
    help="To develop, build and launch the fleet. By default its level is a fit to the paper's totals.",
    value_range=lambda _: (1e7, 2e10),
)
MIN_IN_VIEW = Metric(
    "min_in_view", "Fewest in view", "", "Navigation signals heard, anywhere at any time.", "max", epsilon=1
)
MAX_GDOP = Metric(
    "max_gdop",
    "Worst GDOP",
    "",
    "How much the geometry magnifies ranging errors, anywhere at any time.",
    value_range=lambda _: (0.1, 20),
)
LOSABLE = Metric(
    "losable_satellites",
    "May be lost",
    "",
    "So many satellites may fail, whichever they are, and navigation survives.",
    "max",
    epsilon=1,
    value_range=lambda _: (-1, 100),
)
METRICS = (size.SATELLITES, COST, MIN_IN_VIEW, MAX_GDOP, LOSABLE)
