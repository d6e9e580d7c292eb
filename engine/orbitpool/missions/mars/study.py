"""A study of navigation, voice and the link to Earth at Mars."""

from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from orbitpool.missions.mars.catalogue import (
    BaselineGroup,
    Launcher,
    Payload,
    Radio,
    SatelliteType,
    check_radius,
)
from orbitpool.missions.mars.settings import (
    EarthLink,
    Links,
    MarsSearch,
    Mass,
    Moons,
    Navigation,
    Programme,
    SurveySettings,
    Voice,
)
from orbitpool.orbits.walker import Walker
from orbitpool.study.base import BaseStudy, Epoch, setting


class MarsStudy(BaseStudy):
    """Everything that decides a Mars design's scores. Load one with `orbitpool.load_study`."""

    mission: Literal["mars"] = setting("mars", "Mission", "A mixed fleet at Mars.")
    epoch: Epoch = setting(datetime(2030, 1, 1, tzinfo=UTC), "Epoch (UTC)", "When the elements hold.")
    days: float = setting(10, "Window (days)", "How long coverage is followed in the search.", gt=0, le=100)
    min_separation_km: float = setting(
        10, "Least separation (km)", "Between any two satellites; 0 for no rule.", ge=0, le=10_000
    )
    voice: Voice = Field(default_factory=Voice, title="Voice")
    navigation: Navigation = Field(default_factory=Navigation, title="Navigation")
    earth_link: EarthLink = Field(default_factory=EarthLink, title="Link to Earth")
    links: Links = Field(default_factory=Links, title="Link budgets")
    moons: Moons = Field(default_factory=Moons, title="Moons")
    mass: Mass = Field(default_factory=Mass, title="Mass")
    cost: Programme = Field(default_factory=Programme, title="Cost")
    sampling: SurveySettings = Field(default_factory=SurveySettings, title="Sampling")
    search: MarsSearch = Field(default_factory=MarsSearch, title="Search")
    payloads: tuple[Payload, ...] = setting(..., "Payloads", "The radios on offer.", min_length=1)
    types: tuple[SatelliteType, ...] = setting(
        ..., "Satellite types", "What the fleet may be made of.", min_length=1, max_length=12
    )
    launchers: tuple[Launcher, ...] = setting(..., "Launchers", "The rockets on offer.", min_length=1)
    baseline: tuple[BaselineGroup, ...] = setting((), "Baseline design", "What `evaluate` scores.")

    @property
    def start(self) -> datetime:
        return self.epoch

    def payload(self, name: str) -> Payload:
        return next(payload for payload in self.payloads if payload.name == name)

    def satellite_type(self, name: str) -> SatelliteType:
        return next(kind for kind in self.types if kind.name == name)

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        _once("payloads", (payload.name for payload in self.payloads))
        _once("types", (kind.name for kind in self.types))
        _once("launchers", (launcher.name for launcher in self.launchers))
        _once("baseline", (group.type for group in self.baseline))
        for kind in self.types:
            self._check_type(kind)
        if not any(kind.centre == "mars" and kind.presence != "never" for kind in self.types):
            raise ValueError('types: allow at least one that orbits Mars, with presence = "optional"')
        for group in self.baseline:
            self._check_baseline(group)
        return self

    def _check_type(self, kind: SatelliteType) -> None:
        where = f"type {kind.name!r}"
        names = kind.payloads + kind.optional_payloads
        _known(where, names, [payload.name for payload in self.payloads])
        services = [service for name in names for service in set(self.payload(name).services)]
        _once(f"the services of {where}", services)
        if kind.centre == "sun" and services != ["relay"]:
            raise ValueError(f"{where} orbits the Sun: give it one relay payload and no other")

    def _check_baseline(self, group: BaselineGroup) -> None:
        kind = self.checked_type(group.type, group.a_km, group.radios, "baseline")
        pattern = Walker.parse(group.walker)
        if kind.centre == "sun" and (pattern.planes > 1 or pattern.i_deg):
            raise ValueError(
                f"baseline {kind.name!r} orbits the Sun: write one ring, such as 0:{pattern.satellites}/1/0"
            )

    def checked_type(
        self, name: str, a_km: float, radios: Iterable[Radio], where: str = "type"
    ) -> SatelliteType:
        """The type called `name`. Raises ValueError unless it can fly at `a_km` with `radios`."""
        _known(where, [name], [kind.name for kind in self.types])
        kind, where = self.satellite_type(name), f"{where} {name!r}"
        carried = [radio.payload for radio in radios]
        _once(where, carried)
        _known(where, carried, [*kind.payloads, *kind.optional_payloads])
        if missing := [payload for payload in kind.payloads if payload not in carried]:
            raise ValueError(f"{where}: add a radio for the payload {missing[0]!r}")
        check_radius(a_km, kind.centre)
        return kind


def _once(where: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{where}: {name!r} appears {count} times; keep one")


def _known(where: str, names: Iterable[str], choices: list[str]) -> None:
    for name in names:
        if name not in choices:
            raise ValueError(f"{where}: {name!r} is unknown; choose from {', '.join(map(repr, choices))}")
