"""A Mars constellation with its scores."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import Any, Literal, Self

from pydantic import TypeAdapter

from orbitpool.metrics.metric import Metric
from orbitpool.missions.mars.catalogue import Centre, Radio, Service
from orbitpool.missions.mars.dop_survey import NO_FIX
from orbitpool.missions.mars.launchers import Flights
from orbitpool.missions.mars.link import Hop
from orbitpool.missions.mars.mass import MassBudget
from orbitpool.missions.mars.separation import closest_within_km
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.walker import Walker
from orbitpool.present.wording import money

_TOO_HEAVY = "too heavy; priced as if split"

COST_BASIS = (
    "With the default coefficients, the level of these costs is a fit to the paper's totals. They rank "
    "designs, and are not quotes. The Small Satellite Cost Model prices development with the first unit, "
    "but here it sets the price of every unit, on a learning curve, and development is added."
)


@dataclass(frozen=True)
class MarsFleet(Fleet):
    """A whole design to be scored. Each plane's `spacecraft` names its type, which keys `radios`."""

    radios: dict[str, tuple[Radio, ...]] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Group:
    """The satellites of one type, in circular planes of one radius."""

    type: str
    centre: Centre
    walker: Walker | None
    """The Walker delta pattern that the planes form, or None if they form none."""
    planes: tuple[Plane, ...]
    radios: tuple[Radio, ...]

    def __post_init__(self) -> None:
        """Mark each plane with its type, which planes from a pattern or an older run file lack."""
        planes = tuple(replace(plane, launch=self.type, spacecraft=self.type) for plane in self.planes)
        object.__setattr__(self, "planes", planes)

    @classmethod
    def of(cls, study: MarsStudy, name: str, walker: Walker, a_km: float, radios: tuple[Radio, ...]) -> Self:
        return cls(name, study.satellite_type(name).centre, walker, walker.at(a_km), radios)

    @property
    def a_km(self) -> float:
        return self.planes[0].a_km

    @property
    def satellites(self) -> int:
        return sum(plane.satellites for plane in self.planes)

    @property
    def orbits(self) -> str:
        """The orbits in a few words."""
        if self.centre == "sun":
            return f"{self.satellites} at {self.a_km / 1e6:,.1f} million km from the Sun"
        return f"{self.walker or f'{self.satellites} in {len(self.planes)} planes'} at {self.a_km:,.0f} km"

    @property
    def separation_km(self) -> float | None:
        """The closest approach among these satellites in the first orbit; None for a lone one."""
        return min(closest_within_km(self.planes, 0.0, symmetric=self.walker is not None), default=None)

    def radio(self, study: MarsStudy, service: Service) -> Radio | None:
        """The radio that provides `service`, if the type carries one."""
        return next((each for each in self.radios if service in study.payload(each.payload).services), None)


@dataclass(frozen=True)
class Bill:
    """What one group weighs and costs."""

    mass: MassBudget
    first_unit_usd: float
    development_usd: float
    production_usd: float
    flights: tuple[Flights, ...]
    """The group's launches. It is empty if no launcher can lift a satellite."""
    overweight_usd: float = 0.0
    """The launch cost charged if no launcher can lift a satellite: see `launchers.overweight_usd`."""

    @property
    def launch_usd(self) -> float:
        return sum(each.cost_usd for each in self.flights) + self.overweight_usd

    @property
    def total_usd(self) -> float:
        return self.development_usd + self.production_usd + self.launch_usd

    @property
    def manifest(self) -> str:
        return ", ".join(f"{each.launches} × {each.launcher}" for each in self.flights) or _TOO_HEAVY


@dataclass(frozen=True)
class RequirementCheck:
    """A limit and the design's value against it. The margin is negative if the limit is missed."""

    key: str
    label: str
    value: float | None
    """The design's value, or None if the design has nothing that could meet the limit."""
    bound: Literal["at least", "at most"]
    limit: float
    unit: str
    shortfall: float = 0.0
    """The size of the miss, on a scale common to all requirements: 0 if met, about 1 for a wide miss."""

    @property
    def margin(self) -> float | None:
        if self.value is None:
            return None
        return self.value - self.limit if self.bound == "at least" else self.limit - self.value

    @property
    def met(self) -> bool:
        return self.margin is not None and self.margin >= 0

    def cells(self) -> tuple[str, str, str]:
        """The value, the limit and the margin as text."""
        if self.unit == "USD" and self.value is not None and self.margin is not None:
            margin = ("+" if self.met else "-") + money(abs(self.margin))
            return money(self.value), f"{self.bound} {money(self.limit)}", margin
        digits = {"dB": 2, "": 2, "h": 2}.get(self.unit, 0)
        unit = f" {self.unit}".rstrip()
        limit = f"{self.bound} {self.limit:,.{digits}f}"
        if self.value is None or self.margin is None:
            return "none", limit + unit, ""
        if self.key == "gdop" and self.value >= NO_FIX:
            return "no fix", limit, ""
        unit = unit.removesuffix("s") if self.value == 1 else unit
        return f"{self.value:,.{digits}f}{unit}", limit, f"{self.margin:+,.{digits}f}"


@dataclass(frozen=True)
class MarsDesign:
    """A scored Mars constellation. It is `feasible` if it meets every one of `requirements`."""

    satellites: int
    cost_usd: float
    feasible: bool
    min_in_view: int
    """The fewest navigation signals heard anywhere at any time."""
    max_gdop: float
    """The worst GDOP anywhere at any time; 1,000 where there is no fix."""
    best_latitude_gdop: float
    """The lowest, over latitudes, of each latitude's worst sampled GDOP."""
    losable_satellites: int
    """How many satellites may fail, whichever they are, with `navigation.fold` still in view everywhere."""
    bounded: bool
    """Whether the worst cases hold for all places and times, or are only the worst that were found."""
    voice_downlink_ebn0_db: float | None
    earth_path: tuple[str, ...]
    """The types that carry data to Earth, in order."""
    groups: tuple[Group, ...]
    bills: tuple[Bill, ...] = field(hash=False)
    """The mass and cost of each group."""
    requirements: tuple[RequirementCheck, ...] = field(hash=False)
    links: tuple[Hop, ...] = field(hash=False)
    epoch: datetime

    @property
    def planes(self) -> tuple[Plane, ...]:
        """The planes that orbit Mars. Each one's `spacecraft` and `launch` are its type's name."""
        return tuple(plane for group in self.groups if group.centre == "mars" for plane in group.planes)

    @property
    def outline(self) -> str:
        """Each type's orbits, in a few words."""
        return "; ".join(f"{group.type} {group.orbits}" for group in self.groups)

    def value(self, key: str) -> float:
        return getattr(self, key)

    def bounds(self, key: str) -> tuple[float, float]:
        return self.value(key), self.value(key)

    def days_of(self, metric: Metric) -> None:
        """Return None: the figures are for all time, or `tables.assurance` says how they were sampled."""

    def to_json(self) -> dict[str, Any]:
        document = _adapter().dump_python(self, mode="json")
        for entry, group in zip(document["groups"], self.groups, strict=True):
            entry["planes"] = [plane.to_json() for plane in group.planes]
        for entry, bill in zip(document["bills"], self.bills, strict=True):
            entry |= {"mass_kg": bill.mass.total_kg, "launch_usd": bill.launch_usd}
        for entry, requirement in zip(document["requirements"], self.requirements, strict=True):
            entry |= {"margin": requirement.margin, "met": requirement.met}
        for entry, hop in zip(document["links"], self.links, strict=True):
            entry |= {"ebn0_db": hop.ebn0_db, "margin_db": hop.margin_db}
        return document | {"cost_basis": COST_BASIS}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "MarsDesign":
        return _adapter().validate_python(data)


@cache
def _adapter() -> TypeAdapter[MarsDesign]:
    return TypeAdapter(MarsDesign)
