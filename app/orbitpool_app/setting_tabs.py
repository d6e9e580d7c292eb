"""Which tab of Settings holds each key of an Earth study."""

from orbitpool.metrics.registry import METRICS

QUESTIONS = {
    "How often": (
        *(
            f"requirements.{key}"
            for key, metric in METRICS.items()
            if metric.at_points and not metric.under_cloud
        ),
        "season",
        "requirements.chance_met",
        *(
            f"requirements.{key}"
            for key, metric in METRICS.items()
            if metric.under_cloud and not metric.needs_deadline
        ),
        *(f"requirements.{key}" for key, metric in METRICS.items() if metric.needs_deadline),
        "deadline_h",
        "requirements.",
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
HEADINGS = {
    "access.min_elevation_deg": "What counts as a look",
    "season": "When, and how surely",
    "requirements.mean_response_h": "Service, under any cloud",
    "requirements.satellites": "Size and price",
    "metrics": "What is searched and shown",
    "risk.preset": "Risks, for the chance of meeting the requirements",
    "loss.fraction": "The worst loss",
    "cost.development_usd": "The rest of the life-cycle cost",
}
"""The keys that begin a group within their tab, and its heading."""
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
