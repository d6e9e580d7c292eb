"""Metrics of what is bought."""

from orbitpool.metrics.metric import Metric

SATELLITES = Metric(
    "satellites",
    "Satellites",
    "",
    "How many satellites are bought.",
    epsilon=1,
    value_range=lambda extent: (0, extent.satellites + 1),
    of_procurement=lambda bought: sum([plane.satellites for plane in bought.planes]),
    standard=True,
    default_objective=True,
    order=0,
)
COST = Metric(
    "cost_usd",
    "Cost",
    "$",
    "The satellites and their launches.",
    value_range=lambda extent: (extent.cost_usd / extent.satellites / 10, extent.cost_usd * 1.01 + 1),
    of_procurement=lambda bought: bought.cost_usd,
    standard=True,
    order=1,
)
PLANES = Metric(
    "planes",
    "Planes",
    "",
    "How many distinct final orbits are used.",
    epsilon=1,
    value_range=lambda extent: (0, extent.planes + 1),
    of_procurement=lambda bought: len(bought.planes),
    standard=True,
    order=2,
)
LAUNCHES = Metric(
    "launches",
    "Launches",
    "",
    "How many launches are booked.",
    epsilon=1,
    value_range=lambda extent: (0, extent.planes + 1),
    of_procurement=lambda bought: bought.launches,
    standard=True,
    order=3,
)
METRICS = (SATELLITES, COST, PLANES, LAUNCHES)
