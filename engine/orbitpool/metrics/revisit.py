"""Wagner and Black's three metrics of the gaps in coverage."""

from orbitpool.metrics.metric import Metric, greatest
from orbitpool.units import HOUR_S

MEAN_TAG = Metric(
    "mean_tag_h",
    "Mean TAG",
    "h",
    "Time-average gap: the length of the gap that a random moment falls in, averaged over the region.",
    at_points=lambda coverage: coverage.gaps.tag_s / HOUR_S,
    point_name=("tag_h", "TAG", "The length of the gap that a random moment falls in."),
    reads_passes=False,
    standard=True,
    default_objective=True,
    order=10,
)
MAX_REVISIT = Metric(
    "max_revisit_h",
    "Max revisit",
    "h",
    "The longest gap in coverage at any point.",
    at_points=lambda coverage: coverage.gaps.longest_s / HOUR_S,
    reduce=greatest,
    point_name=("max_revisit_h", "Max revisit", "The longest gap at each point."),
    reads_passes=False,
    longest_gap=True,
    standard=True,
    default_objective=True,
    order=11,
)
DEGRADED_MAX_REVISIT = Metric(
    "degraded_max_revisit_h",
    "Degraded max revisit",
    "h",
    "The longest gap after the worst possible choice of satellites is lost.",
    at_points=lambda coverage: coverage.degraded_s / HOUR_S,
    reduce=greatest,
    point_name=(
        "degraded_max_revisit_h",
        "Degraded max revisit",
        "The longest gap at each point after the loss that is worst for that point.",
    ),
    reads_passes=False,
    short_label="Degraded",
    after_loss=True,
    longest_gap=True,
    standard=True,
    default_objective=True,
    order=12,
)
AS_BUILT = (MEAN_TAG, MAX_REVISIT)
"""The metrics that a design's analyses report for each month, trial or failure."""
METRICS = (*AS_BUILT, DEGRADED_MAX_REVISIT)
