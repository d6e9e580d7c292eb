"""Which tab of Settings holds each key of an Earth study."""

from orbitpool.metrics.registry import METRICS

QUESTIONS = {
    "How often": (
        *(f"requirements.{key}" for key, metric in METRICS.items() if metric.at_points),
        "requirements.",
        "deadline_h",
        "season",
        "metrics",
        "search.objectives",
        "access.fold",
    ),
    "Failures": ("risk.", "loss."),
    "How long": ("horizon", "service_start", "lifetime.", "deployment.", "days", "epoch"),
    "Budget": (
        "limits.budget_usd",
        "limits.max_satellites",
        "limits.max_planes",
        "limits.max_launches",
        "cost.",
    ),
    "Satellite": ("satellite.", "limits."),
    "Search": ("search.", "walker.", "mission"),
}
"""The tabs that are plain forms, with how their keys begin, in order."""
_OTHERS = {
    "Common": ("name",),
    "Region": ("region.",),
    "Sensor": ("access.",),
    "Mixed fleet": ("spacecraft",),
    "Stations": ("downlink.",),
    "Own fleet": ("fleet.", "baseline."),
}


def place_of(key: str) -> tuple[str, int]:
    """Return the first tab that has a key such as `cost.satellite_usd`, and the key's rank in it."""
    for tab, starts in (QUESTIONS | _OTHERS).items():
        for rank, start in enumerate(starts):
            if key.startswith(start):
                return tab, rank
    return "Find" if "." in key else "Search", 99
