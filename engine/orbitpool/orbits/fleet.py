"""Planes of evenly spaced satellites, and fleets made of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple, Self

from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.orbits.elements import Elements, advance

MAX_SATELLITES = 50_000
MAX_A_KM = 1_000_000


class Service(NamedTuple):
    """When a plane's satellites work, in seconds from the epoch of its elements. None is no limit."""

    from_s: float | None = None
    until_s: float | None = None

    @property
    def interval_s(self) -> tuple[float, float]:
        from_s, until_s = self
        return -math.inf if from_s is None else from_s, math.inf if until_s is None else until_s

    def advanced(self, seconds: float) -> "Service":
        """Return the same dates, counted from an epoch that is `seconds` later."""
        return Service(*(None if time_s is None else time_s - seconds for time_s in self))


@dataclass(frozen=True)
class Plane:
    """Satellites that share an orbit, evenly spaced in mean anomaly from the first."""

    launch: str
    satellites: int
    a_km: float
    e: float
    i_deg: float
    raan_deg: float
    argp_deg: float
    mean_anomaly_deg: float = 0.0
    dv_m_s: float = 0.0
    """The delta-v that each satellite spends to get here from its launch."""
    spacecraft: str | None = None
    """The kind of spacecraft, in a study that has several."""
    booking: str | None = None
    """The launch that it is priced on, where `launch` is a label that names none on offer."""
    service: Service | None = field(default=None, hash=False)
    """When its passes and contacts count. None is always."""
    repeat: str | None = None
    """The cycle of the ground track that it holds, as revolutions/days, such as "15/1"."""

    @property
    def booked_on(self) -> str:
        return self.booking or self.launch

    @property
    def elements(self) -> Elements:
        return Elements(self.a_km, self.e, self.i_deg, self.raan_deg, self.argp_deg, self.mean_anomaly_deg)

    @property
    def possible(self) -> bool:
        """Whether this is a closed orbit clear of Earth, with satellites on it."""
        closed = 0 <= self.e < 1 and 0 <= self.i_deg <= 180 and all(map(math.isfinite, self.elements))
        return closed and self.satellites > 0 and self.a_km * (1 - self.e) > EARTH.radius_km

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}

    def advanced(self, seconds: float, body: Body = EARTH) -> Self:
        """Return the same plane at an epoch that is `seconds` later."""
        service = self.service and self.service.advanced(seconds)
        return replace(self, **advance(self.elements, seconds, body)._asdict(), service=service)


@dataclass(frozen=True)
class ElementSet:
    """What SGP4 needs of one TLE or OMM, as it was published."""

    name: str
    epoch: datetime
    mean_motion_rev_day: float
    """Kozai's mean motion."""
    e: float
    i_deg: float
    raan_deg: float
    argp_deg: float
    mean_anomaly_deg: float
    bstar: float = 0.0
    number: int = 0
    designator: str = ""


@dataclass(frozen=True)
class Fleet:
    """Planes to be scored.

    The elements hold at `epoch`, or at the study's epoch if there is none. A fleet read from TLEs or
    OMMs keeps them in `element_sets`, one for each plane, for the check with SGP4.
    """

    planes: tuple[Plane, ...]
    epoch: datetime | None = None
    element_sets: tuple[ElementSet, ...] = field(default=(), repr=False)
    dedicated: bool = False
    """Whether each plane is priced as a launch of its own."""

    def planes_at(self, epoch: datetime) -> tuple[Plane, ...]:
        if self.epoch is None or self.epoch == epoch:
            return self.planes
        return tuple(plane.advanced((epoch - self.epoch).total_seconds()) for plane in self.planes)


def satellite_orbits(planes: Iterable[Plane]) -> list[Elements]:
    """Every satellite's elements, in the order in which satellites are numbered."""
    return [
        plane.elements._replace(
            mean_anomaly_deg=(plane.mean_anomaly_deg + 360 * slot / plane.satellites) % 360
        )
        for plane in planes
        for slot in range(plane.satellites)
    ]
