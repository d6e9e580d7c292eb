"""Settings for what can go wrong: satellites that fail, and launches that are lost or late."""

import math
from statistics import NormalDist
from typing import Literal, NamedTuple

from orbitpool.study.base import Settings, setting
from orbitpool.units import DAY_S, YEAR_DAYS

PUBLISHED_SLIP_DAYS = 128.0
"""The median slip of small satellites' launches, from Bryce (2020)."""
SLIP_SPREAD = 1.35
"""The standard deviation of a slip's logarithm, which fits the 14% that Bryce found over 548 days."""


class Hazards(NamedTuple):
    """A satellite works at age t with the chance (1 - dead_on_arrival) exp(-(t / scale)^shape)."""

    scale_years: float = math.inf
    shape: float = 1.0
    dead_on_arrival: float = 0.0
    launch_success: float = 1.0
    slip_days: float = 0.0
    """The median of a launch's delay, which is log-normal."""

    @property
    def scale_s(self) -> float:
        return self.scale_years * YEAR_DAYS * DAY_S

    def survival(self, years: float) -> float:
        return (1 - self.dead_on_arrival) * math.exp(-((years / self.scale_years) ** self.shape))

    def launch_risk(self, spare_days: float) -> float:
        """Return the chance that a launch is lost, or slips by more than `spare_days`."""
        in_time = 1.0
        if self.slip_days:
            in_time = NormalDist(math.log(self.slip_days), SLIP_SPREAD).cdf(math.log(max(spare_days, 1e-9)))
        return 1 - self.launch_success * in_time


_LAUNCHES_OF_2025 = 321 / 329
PRESETS = {
    "smallsat": Hazards(21_414, 0.3224, 0.0, _LAUNCHES_OF_2025),
    "cubesat": Hazards(18.6, 0.41, 0.185, _LAUNCHES_OF_2025),
}
"""Dubos, Castet and Saleh (2009) for satellites up to 500 kg, and a fit to Langer and Bouwmeester (2016)."""


class Risk(Settings):
    preset: Literal["smallsat", "cubesat"] | None = setting(
        None,
        "Published failure rates",
        "Those of satellites up to 500 kg, or of CubeSats, and of the launches of 2025. Other keys replace "
        "them.",
        common=True,
    )
    survival: float | None = setting(
        None,
        "Survival",
        "The chance that a satellite still works a mission's length after its launch.",
        common=True,
        gt=0,
        le=1,
    )
    weibull_shape: float | None = setting(
        None,
        "Weibull shape",
        "Below 1, failures come early, and above 1, late. By default 1.",
        ge=0.05,
        le=20,
    )
    dead_on_arrival: float | None = setting(
        None,
        "Dead on arrival",
        "The chance that a satellite never works. `survival` includes it.",
        ge=0,
        lt=1,
    )
    launch_success: float | None = setting(
        None, "Launch success", "The chance that a launch reaches orbit. By default 1.", gt=0, le=1
    )
    slip_days: float = setting(
        0,
        "Median slip (days)",
        "Half of the launches are later than this. Small satellites have seen 128.",
        ge=0,
        le=3660,
    )

    @property
    def stated(self) -> bool:
        return self != Risk()

    def hazards(self, mission_years: float | None) -> Hazards:
        """Return the preset with these settings in its place. Raises ValueError if they conflict."""
        given = {
            "shape": self.weibull_shape,
            "dead_on_arrival": self.dead_on_arrival,
            "launch_success": self.launch_success,
            "slip_days": self.slip_days,
        }
        hazards = PRESETS.get(self.preset or "", Hazards())
        hazards = hazards._replace(**{key: value for key, value in given.items() if value is not None})
        if self.survival is None:
            return hazards
        if self.survival < 1 and mission_years is None:
            raise ValueError("risk.survival is the chance of lasting lifetime.mission_years; add that")
        wear = math.log((1 - hazards.dead_on_arrival) / self.survival)
        if wear < -1e-9 and self.survival < 1:
            raise ValueError(
                f"risk.survival is {self.survival:g}, but only {1 - hazards.dead_on_arrival:g} of the "
                "satellites ever work; lower it, or risk.dead_on_arrival"
            )
        scale_years = (mission_years or 1) / wear ** (1 / hazards.shape) if wear > 1e-9 else math.inf
        return hazards._replace(scale_years=scale_years)
