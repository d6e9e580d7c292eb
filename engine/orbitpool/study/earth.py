"""A study of revisit over a region of Earth."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from orbitpool.access.constraints import AccessConstraints
from orbitpool.errors import InputError, shown, warn
from orbitpool.metrics.assurance import LIFE_CYCLE
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.registry import METRICS
from orbitpool.orbits.calendar import Stretch, stretches_of
from orbitpool.orbits.fleet import Plane
from orbitpool.study.base import BaseStudy, Epoch, setting
from orbitpool.study.cloud import BY_TARGET
from orbitpool.study.downlink import Downlink
from orbitpool.study.inputs import Baseline, ExistingFleet, Launch, Launches
from orbitpool.study.public_sensors import matches, public_sensors
from orbitpool.study.region import Region
from orbitpool.study.requirements import Requirements
from orbitpool.study.risk import Hazards, Risk
from orbitpool.study.sections import Cost, Limits, Loss, MetricKey, SearchSettings, WalkerRange
from orbitpool.study.sensor import Access
from orbitpool.study.spacecraft import Deployment, Lifetime, Satellite, Spacecraft, SpacecraftKind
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
    service_start: Epoch | None = setting(
        None,
        "Service starts (UTC)",
        "Scoring starts then, whatever is on offer. Later launches may be booked, to fill or to replenish.",
        common=True,
    )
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
    season: tuple[int, int] | None = setting(
        None,
        "Season (months)",
        "The first and the last month that count each year, from 1 to 12. It may wrap.",
    )
    deadline_h: float | None = setting(
        None, "Deadline (h)", "The response within which a request is served.", gt=0
    )
    launches: Launches = Field(default_factory=Launches, title="Launches")
    region: Region = Field(title="Region")
    access: Access = Field(default_factory=Access, title="Sensor")
    satellite: Satellite = Field(default_factory=Satellite, title="Satellite")
    spacecraft: tuple[SpacecraftKind, ...] = setting(
        (), "Spacecraft", "Kinds of spacecraft, for a mixed fleet.", max_length=20
    )
    downlink: Downlink = Field(default_factory=Downlink, title="Ground stations")
    limits: Limits = Field(default_factory=Limits, title="Limits")
    loss: Loss = Field(default_factory=Loss, title="Losses")
    risk: Risk = Field(default_factory=Risk, title="Risks")
    cost: Cost = Field(default_factory=Cost, title="Cost")
    lifetime: Lifetime = Field(default_factory=Lifetime, title="Lifetime")
    deployment: Deployment = Field(default_factory=Deployment, title="Deployment")
    fleet: ExistingFleet = Field(default_factory=ExistingFleet, title="Fleet in orbit")
    baseline: Baseline = Field(default_factory=Baseline, title="Baseline design")
    walker: WalkerRange = Field(default_factory=WalkerRange, title="Walker rival")
    requirements: Requirements = Field(default_factory=Requirements, title="Requirements")
    search: SearchSettings = Field(default_factory=SearchSettings, title="Search")

    @field_validator("season", mode="before")
    @classmethod
    def _two_months(cls, season: Any) -> Any:
        months = (
            [str(each).strip().removesuffix(".0") for each in season]
            if isinstance(season, list | tuple)
            else []
        )
        if season is not None and (len(months) != 2 or not set(months) <= set(map(str, range(1, 13)))):
            raise ValueError(
                f"it is {shown(season)}; give its first and last month from 1 to 12, such as [4, 9]"
            )
        return season

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        if len(self._kinds) <= len(self.spacecraft):
            raise ValueError("two kinds of spacecraft share a name; give each its own")
        for section, given in (("fleet", self.fleet), ("baseline", self.baseline)):
            for name in {given.spacecraft, *(plane.spacecraft for plane in given.planes)}:
                self._kind_named(name, f"{section}: spacecraft")
        for metric in self.reported_metrics:
            if metric.needs_stations and not self.downlink.listed:
                raise ValueError(
                    f'{metric.key} needs ground stations; under [downlink] add networks = ["aws"]'
                )
        return self

    @model_validator(mode="after")
    def _mission_has_a_length(self) -> Self:
        if self.horizon == "mission" and self.lifetime.mission_years is None:
            raise ValueError('horizon = "mission" needs lifetime.mission_years; add it, or use "window"')
        return self

    @model_validator(mode="after")
    def _service_is_defined(self) -> Self:
        if self.season and not self.stretches_s:
            end = self.start + timedelta(seconds=self.window_s)
            raise ValueError(
                f"season has no day from {self.start:%Y-%m-%d} to {end:%Y-%m-%d}, the span that is scored; "
                "widen it, or move or lengthen the span"
            )
        for metric in self.reported_metrics:
            if metric.needs_deadline and self.deadline_h is None:
                raise ValueError(f"{metric.key} needs deadline_h, the response that counts as served; add it")
            if metric.by_trials and not self.can_score(metric):
                raise ValueError(
                    f"{metric.key} needs a requirement on coverage to meet; add one, such as "
                    "requirements.max_revisit_h"
                )
        if (
            self.cost.operations_usd_year or self.cost.operations_usd_satellite_year
        ) and not self.lifetime.mission_years:
            raise ValueError(
                "cost.operations_usd_year and cost.operations_usd_satellite_year need "
                "lifetime.mission_years; add it"
            )
        skies = {kind.cloud for kind in self._kinds.values() if kind.cloud}
        if len(skies) > 1:
            raise ValueError(
                "the kinds of spacecraft differ in access.cloud or cloud_hours, and share one sky; give "
                "each the same, or 0 if it sees through cloud"
            )
        if any(cloud == BY_TARGET for cloud, _ in skies) and not self.region.cloud:
            raise ValueError(
                'access.cloud = "targets" needs the cloud at each point; '
                "add a cloud column to region.points, or give a number"
            )
        self.risk.hazards(self.lifetime.mission_years)
        return self

    def changed(self, **changes: Any) -> Self:
        region = changes.get("region")
        if self.access.cloud == BY_TARGET and region is not None and "access" not in changes:
            region = self.region.changed(**region) if isinstance(region, dict) else region
            if isinstance(region, Region) and not region.cloud:
                warn(
                    "The new region has no cloud of its own, so the sky is now taken as clear. Set "
                    "access.cloud again."
                )
                changes["access"] = {"cloud": None}
        elif (
            isinstance(region, Region) and region.cloud and not self.region.cloud and "access" not in changes
        ):
            warn('The new region has cloud of its own, which counts only once access.cloud is "targets".')
        return super().changed(**changes)

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Set the horizon to the window when a change gives a window or removes the mission's length."""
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

        That is `service_start`. Without one it is the epoch, or else the newest epoch among the launches, or
        else among the given planes, but never before the last dated launch has flown and deployed.
        """
        if self.service_start is not None:
            return self.service_start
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
        """Return the epoch of undated orbits, when their transfers begin. `start` is the study's."""
        return self.epoch or start - self.deployment.length

    def departure(self, launch: Launch, start: datetime) -> datetime:
        """When a launch's satellites begin to move: on its date, or else at the study's epoch."""
        return launch.date or self.undated_epoch(start)

    @cached_property
    def _ready_days(self) -> dict[str | None, float]:
        start, deployment = self.start, self.deployment.length
        ready = {each.name: self.departure(each, start) + deployment for each in self.launches.offers}
        first = min((ready[each.name] for each in self.launches.enabled), default=start) - deployment
        return {
            name: max((when - first).total_seconds() / DAY_S, 0.0)
            for name, when in (*ready.items(), (None, start))
        }

    @property
    def ready_days(self) -> dict[str | None, float]:
        """Days from the first launch on offer to each one's deployment and, under None, to the start."""
        return self._ready_days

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
        """The span within which the worst loss is sought, from the start. It has `loss.days` in season."""
        if self.horizon == "mission":
            return self.mission_s
        left_s = self.loss.days * DAY_S
        for from_s, until_s in self.stretches_s:
            if left_s <= until_s - from_s:
                return from_s + left_s
            left_s -= until_s - from_s
        return self.window_s

    @property
    def stretches_s(self) -> tuple[Stretch, ...]:
        """The unbroken parts of the span that count."""
        return (
            stretches_of(self.start, 0.0, self.window_s, self.season)
            if self.season
            else ((0.0, self.window_s),)
        )

    def can_score(self, metric: Metric) -> bool:
        """Return whether the study has what `metric` needs: stations, a deadline, or a requirement to try."""
        tried = any(each.metric.at_points for each in self.requirements.listed)
        lacking = (
            metric.needs_stations and not self.downlink.listed,
            metric.needs_deadline and self.deadline_h is None,
            metric.by_trials and not tried,
        )
        return not any(lacking)

    @property
    def hazards(self) -> Hazards:
        return self.risk.hazards(self.lifetime.mission_years)

    @property
    def kinds_under_cloud(self) -> tuple[Spacecraft, ...]:
        """The kinds of spacecraft from which cloud hides the ground. They all have one `cloud`."""
        return tuple(kind for kind in self._kinds.values() if kind.cloud)

    @property
    def max_range_km(self) -> float | None:
        """The tighter of the range limit and the range at which resolution becomes too coarse."""
        return self.access_constraints.max_range_km

    @property
    def access_constraints(self) -> AccessConstraints:
        """The sensor limits of `[access]`, which apply to a plane that names no kind of spacecraft."""
        return self._kinds[None].sensor

    @property
    def as_built_metrics(self) -> tuple[Metric, ...]:
        """The reported metrics of coverage with every satellite working."""
        return tuple(each for each in self.reported_metrics if each.at_points and not each.after_loss)

    @cached_property
    def _kinds(self) -> dict[str | None, Spacecraft]:
        shared = self.satellite, self.access, self.cost, self.horizon == "mission"
        kinds = {None: SpacecraftKind.model_construct(name="").resolved(*shared)}
        for kind in self.spacecraft:
            try:
                kinds[kind.name] = kind.resolved(*shared)  # type: ignore[index]
            except ValueError as error:
                raise ValueError(f"spacecraft {shown(kind.name)}: {error}") from None
        return kinds  # type: ignore[return-value]

    def spacecraft_of(self, name: str | None) -> Spacecraft:
        """Return the kind of spacecraft called `name`, or for None that of `[satellite]` and `[access]`."""
        return self._kinds[name]

    @property
    def kinds_to_buy(self) -> tuple[Spacecraft, ...]:
        """The kinds of spacecraft that a search may buy: those declared for sale, or else `[satellite]`."""
        return tuple(self._kinds[each.name] for each in self.spacecraft if each.max_count != 0) or (
            self._kinds[None],
        )

    @property
    def holds_tracks(self) -> bool:
        """Whether any kind of spacecraft may hold a repeating ground track."""
        kinds = [self._kinds[each.name] for each in self.spacecraft]
        return any(kind.bus.keeping == "track" for kind in (self._kinds[None], *kinds))

    @property
    def buys_unheld(self) -> bool:
        """Whether any kind of spacecraft that may be bought leaves its orbit to decay."""
        return any(kind.bus.keeping == "none" for kind in self.kinds_to_buy)

    def _kind_named(self, name: str | None, where: str) -> str | None:
        """Return the declared spelling of a kind of spacecraft, whatever the case of `name`."""
        if name in self._kinds:
            return name
        names = [kind.name for kind in self.spacecraft]
        if same := [each for each in names if each.casefold() == str(name).strip().casefold()]:
            return same[0]
        remedy = f"Write one of {', '.join(map(repr, names))}" if names else "Declare it under [[spacecraft]]"
        if public := next((each for each in public_sensors() if matches(str(name), (each,))), None):
            remedy = f'For the bundled sensor, add [[spacecraft]] with preset = "{public}"'
        raise InputError(f"{where} {shown(name)} is not a kind that the study declares. {remedy}.")

    def kind_matching(self, satellite: str) -> str | None:
        """Return the first kind of spacecraft whose `match` fits a name. A launch on offer fits none."""
        kind = next((each.name for each in self.spacecraft if matches(satellite, each.match)), None)
        return kind if kind and all(satellite != each.name for each in self.launches.offers) else None

    def with_kinds(
        self, planes: Iterable[Plane], otherwise: str | None = None, by_name: bool = True
    ) -> tuple[Plane, ...]:
        """Return `planes` with each kind spelled as it is declared. Raises InputError for an unknown one.

        A plane that names no kind takes the one that matches its name, if `by_name`, or else `otherwise`.
        """

        def kind_of(plane: Plane) -> str | None:
            return plane.spacecraft or (by_name and self.kind_matching(plane.launch)) or otherwise

        named = ((plane, self._kind_named(kind_of(plane), "The spacecraft")) for plane in planes)
        return tuple(
            plane if kind == plane.spacecraft else replace(plane, spacecraft=kind) for plane, kind in named
        )

    @property
    def reported_metrics(self) -> tuple[Metric, ...]:
        """The metrics that designs are scored on: the standard ones, and any that the study names."""
        named = {*self.metrics, *(self.search.objectives or ())}
        named.update(requirement.metric.key for requirement in self.requirements.listed)
        named.update([LIFE_CYCLE.key] if self.cost.has_programme else [])
        return tuple(metric for key, metric in METRICS.items() if metric.standard or key in named)
