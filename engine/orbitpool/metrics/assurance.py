"""Metrics that a buyer signs for: the chance of meeting the requirements, and the whole price."""

from orbitpool.metrics.metric import Metric

CHANCE_MET = Metric(
    "chance_met",
    "Chance of meeting",
    "",
    "The share of random trials, with failures and all that is not held, that meet every other requirement.",
    "max",
    epsilon=0.02,
    value_range=lambda _: (0, 1),
    is_share=True,
    by_trials=True,
    short_label="Chance",
    order=60,
)
LIFE_CYCLE = Metric(
    "life_cycle_usd",
    "Life-cycle cost",
    "$",
    "The satellites and their launches, with development, operations, insurance and learning.",
    value_range=lambda extent: (extent.cost_usd / extent.satellites / 10, 100 * extent.cost_usd + 1),
    of_procurement=lambda bought: bought.life_cycle_usd,
    short_label="Life cycle",
    order=4,
)
METRICS = (CHANCE_MET, LIFE_CYCLE)
