"""A study of revisit over a region of Earth."""

from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from orbitpool.access.constraints import AccessConstraints
from orbitpool.errors import warn
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.registry import METRICS
from orbitpool.study.base import BaseStudy, Epoch, setting
from orbitpool.study.inputs import Baseline, ExistingFleet, Launches
from orbitpool.study.region import Region
from orbitpool.study.requirements import Requirements
from orbitpool.study.sections import Access, Cost, Limits, Loss, MetricKey, Search, WalkerRange
from orbitpool.study.spacecraft import Deployment, Lifetime, Satellite, Spacecraft
from orbitpool.units import DAY_S, YEAR_DAYS

MAX_DAYS = 3660
FALLBACK_EPOCH = datetime(2026, 1, 1, tzinfo=UTC)
"""The epoch of a study in which nothing is dated."""


class Study(BaseStudy):
    """Everything that decides a design's scores. Load one with `orbitpool.load_study`."""

    mission: Literal["rideshare", "walker"] = setting(
        "rideshare", "Mission", "Seats on the launches on offer, or a Walker pattern on dedicated launches."
    )
    epoch: Epoch | None = setting(None, "Epoch (UTC)", "When scoring starts; by default the newest launch's.")
    horizon: Literal["window", "mission"] = setting(
        "window",
        "Horizon",
        "Score over the window, or over the whole mission, for which planes drift apart.",
        common=True,
    )
    days: float = setting(
        30,
        "Window (days)",
        "How long coverage is scored, unless the horizon is the mission.",
        common=True,
        gt=0,
        le=MAX_DAYS,
    )
    metrics: tuple[MetricKey, ...] = setting((), "Also report", "Metrics to report beside the objectives.")
    launches: Launches = Field(default_factory=Launches, title="Launches")
    region: Region = Field(title="Region")
    access: Access = Field(default_factory=Access, title="Access")
    satellite: Satellite = Field(default_factory=Satellite, title="Satellite")
    limits: Limits = Field(default_factory=Limits, title="Limits")
    loss: Loss = Field(default_factory=Loss, title="Losses")
    cost: Cost = Field(default_factory=Cost, title="Cost")
    lifetime: Lifetime = Field(default_factory=Lifetime, title="Lifetime")
    deployment: Deployment = Field(default_factory=Deployment, title="Deployment")
    fleet: ExistingFleet = Field(default_factory=ExistingFleet, title="Fleet in orbit")
    baseline: Baseline = Field(default_factory=Baseline, title="Baseline design")
    walker: WalkerRange = Field(default_factory=WalkerRange, title="Walker rival")
    requirements: Requirements = Field(default_factory=Requirements, title="Requirements")
    search: Search = Field(default_factory=Search, title="Search")

    @model_validator(mode="after")
    def _resolution_is_known(self) -> Self:
        if self.access.max_gsd_m is not None and None in (
            self.satellite.gsd_m,
            self.satellite.gsd_altitude_km,
        ):
            raise ValueError("access.max_gsd_m needs satellite.gsd_m and satellite.gsd_altitude_km; add them")
        return self

    @model_validator(mode="after")
    def _mission_has_a_length(self) -> Self:
        if self.horizon == "mission" and self.lifetime.mission_years is None:
            raise ValueError('horizon = "mission" needs lifetime.mission_years; add it, or use "window"')
        return self

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        """A window, or no mission length, asks for scores over the window."""
        if self.horizon == "window" or "horizon" in changes:
            return {}
        sections = {key: value for key, value in changes.items() if isinstance(value, dict)}
        if "days" in changes or sections.get("lifetime", {}).get("mission_years", True) is None:
            warn('The horizon is now "window": the scores cover `days`, and no longer the whole mission.')
            return {"horizon": "window"}
        if "days" in sections.get("loss", {}):
            warn('loss.days plays no part until the horizon is "window". The worst loss covers the mission.')
        return {}

    @property
    def dated_start(self) -> datetime | None:
        """When scoring starts, if anything in the study says.

        That is the epoch, or else the newest epoch among the launches, or else among the given planes.
        It is never before the last dated launch has flown and its satellites have deployed.
        """
        deployment = self.deployment.length
        offers = self.launches.offers
        complete = [launch.date + deployment for launch in offers if launch.enabled and launch.date]
        if self.epoch is not None:
            return max([self.epoch + deployment, *complete])
        launched = [launch.epoch + deployment for launch in offers if launch.epoch and not launch.date]
        given = [plane.epoch for plane in self.fleet.planes + self.baseline.planes if plane.epoch]
        return max(launched + complete or given, default=None)

    @property
    def start(self) -> datetime:
        """When scoring starts. A design's elements hold then."""
        return self.dated_start or FALLBACK_EPOCH

    def undated_epoch(self, start: datetime) -> datetime:
        """When an undated orbit holds, and its satellites begin to move. `start` is the study's."""
        return self.epoch or start - self.deployment.length

    @property
    def mission_s(self) -> float:
        """The mission's length, or a year if the study gives none."""
        return (self.lifetime.mission_years or 1) * YEAR_DAYS * DAY_S

    @property
    def window_s(self) -> float:
        """The span that scores cover, from the start."""
        return self.mission_s if self.horizon == "mission" else self.days * DAY_S

    @property
    def loss_window_s(self) -> float:
        """The span within which the worst loss is sought, from the start."""
        return self.mission_s if self.horizon == "mission" else min(self.loss.days, self.days) * DAY_S

    @property
    def max_range_km(self) -> float | None:
        """The tighter of the range limit and the range at which resolution becomes too coarse."""
        limits = [self.access.max_range_km]
        if self.access.max_gsd_m and self.satellite.gsd_m and self.satellite.gsd_altitude_km:
            limits.append(self.satellite.gsd_altitude_km * self.access.max_gsd_m / self.satellite.gsd_m)
        return min((limit for limit in limits if limit is not None), default=None)

    @property
    def access_constraints(self) -> AccessConstraints:
        access = self.access
        return AccessConstraints(
            access.min_elevation_deg,
            self.max_range_km,
            access.max_off_nadir_deg,
            access.min_sun_elevation_deg,
        )

    @property
    def as_built_metrics(self) -> tuple[Metric, ...]:
        """The reported metrics of coverage with every satellite working."""
        return tuple(each for each in self.reported_metrics if each.at_points and not each.after_loss)

    @cached_property
    def _kinds(self) -> dict[str | None, Spacecraft]:
        launched_kg = max(self.cost.launch_mass_kg or 0.0, self.satellite.mass_kg)
        only = Spacecraft(
            None, self.satellite, self.access_constraints, self.cost.satellite_usd, launched_kg, None
        )
        return {None: only}

    def spacecraft_of(self, name: str | None) -> Spacecraft:
        """The kind of spacecraft that a plane names."""
        return self._kinds[name]

    @property
    def reported_metrics(self) -> tuple[Metric, ...]:
        """What its designs are scored on: the standard metrics, and any that the study names."""
        named = {*self.metrics, *(self.search.objectives or ())}
        named.update(requirement.metric.key for requirement in self.requirements.listed)
        return tuple(metric for key, metric in METRICS.items() if metric.standard or key in named)
