"""Settings for what counts as coverage, what may be built, what it costs and how it is searched for."""

import math
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import model_validator

from orbitpool.errors import warn
from orbitpool.metrics.registry import METRICS
from orbitpool.metrics.worst_loss.outage import LossMethod
from orbitpool.study.base import Settings, setting

if TYPE_CHECKING:
    MetricKey = str
else:
    MetricKey = Literal[tuple(METRICS)]


class Limits(Settings):
    max_satellites: int = setting(
        50, "Most satellites", "The largest fleet to buy.", common=True, ge=1, le=2000
    )
    max_planes: int = setting(20, "Most planes", "The most distinct final orbits.", ge=1, le=200)
    transfer_orbits: float = setting(
        10, "Transfer time (orbits)", "How long a satellite has to reach its final orbit.", gt=0, le=200
    )
    min_perigee_km: float = setting(300, "Lowest perigee (km)", "No final orbit dips below this.", ge=0)
    max_apogee_km: float | None = setting(
        None, "Highest apogee (km)", "No final orbit goes above this.", gt=0
    )
    max_eccentricity: float | None = setting(
        None, "Most eccentricity", "Of a final orbit. An imager wants a steady height.", ge=0, lt=1
    )
    sun_synchronous: bool = setting(
        False, "Sun-synchronous", "Every final orbit keeps its local time, and so its lighting."
    )
    max_launches: int | None = setting(None, "Most launches", "The most launches to book.", ge=1)
    budget_usd: float | None = setting(None, "Budget ($)", "The most that a design may cost.", gt=0)

    @model_validator(mode="after")
    def _leave_room(self) -> Self:
        if self.max_apogee_km is not None and self.max_apogee_km < self.min_perigee_km:
            raise ValueError("max_apogee_km is below min_perigee_km, which allows no orbit; raise it")
        return self


class Loss(Settings):
    fraction: float = setting(
        0.2, "Fraction lost", "The worst case removes this share, rounded up.", common=True, ge=0, le=1
    )
    count: int | None = setting(
        None, "Number lost", "A number of satellites, in place of the fraction.", ge=0
    )
    days: float = setting(10, "Loss window (days)", "The worst case is sought over the first days.", gt=0)
    method: LossMethod = setting(
        "fast", "Method", "For scoring one fleet: `milp` is the paper's, and `enumerate` tries every set."
    )
    time_limit_s: float = setting(60, "Time limit (s)", "After it, the worst loss is given as bounds.", gt=0)

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        if "fraction" in changes and changes.get("count") is not None:
            warn("loss.count is used, and loss.fraction is not. Give one of them.")
        return {"count": None} if "fraction" in changes else {}

    def lost(self, satellites: int) -> int:
        """How many of `satellites` the worst case removes."""
        if self.count is not None:
            return min(self.count, satellites)
        # In floating point 0.07 * 100 is just over 7.
        return math.ceil(self.fraction * satellites * (1 - 1e-12))


class Cost(Settings):
    satellite_usd: float = setting(400_000, "Satellite ($)", "To build one.", ge=0)
    launch_mass_kg: float | None = setting(
        10,
        "Launched mass (kg)",
        "Billed for each satellite, with its dispenser; never less than its mass.",
        gt=0,
    )
    rideshare_usd_kg: float = setting(30_000, "Rideshare ($/kg)", "Unless a launch has its own price.", ge=0)
    min_booking_usd: float = setting(0, "Minimum booking ($)", "The least that a launch charges.", ge=0)
    dedicated_usd: float = setting(18_400_000, "Dedicated launch ($)", "One for each Walker plane.", ge=0)
    dedicated_capacity_kg: float | None = setting(
        None, "Dedicated capacity (kg)", "The most mass that one dedicated launch carries.", gt=0
    )
    development_usd: float = setting(0, "Development ($)", "Paid once, if any satellite is bought.", ge=0)
    operations_usd_year: float = setting(0, "Operations ($/year)", "For each year of the mission.", ge=0)
    operations_usd_satellite_year: float = setting(
        0, "Operations ($/satellite-year)", "For each year that a bought satellite is in service.", ge=0
    )
    insurance: float = setting(
        0, "Insurance", "The premium, as a share of the satellites and their launches.", ge=0, le=1
    )
    learning: float = setting(
        1,
        "Learning curve",
        "Each doubling of the number built multiplies their mean price by this.",
        ge=0.5,
        le=1,
    )

    @property
    def has_programme(self) -> bool:
        """Whether anything but satellites and launches is priced."""
        yearly = self.operations_usd_year or self.operations_usd_satellite_year
        return bool(self.development_usd or yearly or self.insurance or self.learning < 1)


class WalkerRange(Settings):
    min_altitude_km: float = setting(300, "Lowest altitude (km)", "Of a Walker design.", gt=0)
    max_altitude_km: float = setting(2000, "Highest altitude (km)", "Of a Walker design.", gt=0, le=100_000)
    min_i_deg: float = setting(0, "Lowest inclination (deg)", "Of a Walker design.", ge=0, le=180)
    max_i_deg: float = setting(180, "Highest inclination (deg)", "Of a Walker design.", ge=0, le=180)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_altitude_km > self.max_altitude_km or self.min_i_deg > self.max_i_deg:
            raise ValueError("each min_ key must be at most its max_ key")
        return self


class SearchSettings(Settings):
    algorithm: Literal["adaptive", "paper", "nsga2", "random"] = setting(
        "adaptive", "Algorithm", "`paper` is Wagner and Black's epsilon-NSGA-II; the last two are yardsticks."
    )
    objectives: tuple[MetricKey, ...] | None = setting(
        None,
        "Objectives",
        "What to trade off; by default satellites and the three revisit figures.",
        min_length=1,
    )
    epsilon: float = setting(
        0.03,
        "Resolution of the front",
        "Revisit times within this fraction count as equal.",
        ge=0.002,
        le=0.5,
    )
