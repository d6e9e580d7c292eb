"""Planes of satellites, when they are in service and how they move, and fleets made of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.orbits.elements import Elements, advance
from orbitpool.units import DAY_S

if TYPE_CHECKING:
    from orbitpool.arrays import Array
    from orbitpool.orbits.flight import Flight

MAX_SATELLITES = 50_000
MAX_A_KM = 1_000_000
ON_STATION_KM = 25.0
"""A held orbit this near the geostationary height is in a slot. One that is further is on its way somewhere.
"""


class Service(NamedTuple):
    """When a plane's satellites work, in seconds from the epoch of its elements. None is no limit."""

    from_s: float | None = None
    until_s: float | None = None

    @property
    def interval_s(self) -> tuple[float, float]:
        from_s, until_s = self
        return -math.inf if from_s is None else from_s, math.inf if until_s is None else until_s

    def covers(self, from_s: float, until_s: float) -> bool:
        return self.interval_s[0] <= from_s and until_s <= self.interval_s[1]

    def advanced(self, seconds: float) -> "Service":
        """Return the same dates, counted from an epoch that is `seconds` later."""
        return Service(*(None if time_s is None else time_s - seconds for time_s in self))


class Decay(NamedTuple):
    """How a plane that nobody holds moves: by `orbits.flight`, with its spacing by `orbits.scatter`."""

    ballistic_m2_kg: float
    """Cd A / m."""
    solar_activity: str
    epoch_days: float
    """When the plane's elements hold, in days after J2000."""
    from_s: float = 0.0
    """When it begins to fly free, if that is later. Until then it moves at the secular rates."""
    age_s: float = 0.0
    """For how long its satellites have scattered by then."""
    seed: int = 0
    first_slot: int = 0
    """Where its satellites begin in the seed's draw, if it is part of a larger plane."""


@dataclass(frozen=True)
class Plane:
    """Satellites that share an orbit. If it is held, they are evenly spaced in mean anomaly from the first.

    Scoring sets `service`, `repeat` and `decay` from the study.
    """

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
    decay: Decay | None = None
    """None if its orbit is held."""
    in_service_from: datetime | None = None
    in_service_until: datetime | None = None
    """Dates that the user gave. Its launch and its life may narrow them."""
    carried_from: datetime | None = field(default=None, compare=False)
    """When its elements really hold, if they were carried from then at the secular rates."""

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
        return {key: _plain(value) for key, value in vars(self).items() if value is not None}

    def with_orbit(self, orbit: Elements, **changes: Any) -> Self:
        return replace(self, **orbit._asdict(), **changes)

    def flight(self, until_s: float) -> "Flight":
        """Return the free flight of a plane that decays. Its times count from `decay.from_s`."""
        from orbitpool.orbits.flight import flight

        assert self.decay is not None
        ballistic_m2_kg, solar_activity, epoch_days, from_s, *_ = self.decay
        orbit, days = advance(self.elements, from_s), epoch_days + from_s / DAY_S
        return flight(orbit, ballistic_m2_kg, solar_activity, days, until_s - from_s)

    def down_s(self, until_s: float) -> float:
        """Return when it re-enters. That may be given as infinity if it is after `until_s`."""
        return self.decay.from_s + self.flight(until_s).down_s if self.decay else math.inf

    def working_s(self, span_s: float) -> tuple[float, float]:
        """Return when it begins and ceases to count, within a span. They are equal if it never does."""
        from_s, until_s = (self.service or Service()).interval_s
        from_s = min(max(from_s, 0.0), span_s)
        return from_s, max(min(until_s, self.down_s(span_s), span_s), from_s)

    def orbit_at(self, seconds: float, body: Body = EARTH) -> Elements:
        """Return its mean elements at a time from its epoch. Once it has re-entered they are its last."""
        if self.decay is None or not seconds or (self.decay.from_s > 0 and seconds <= self.decay.from_s):
            return advance(self.elements, seconds, body)
        if seconds > 0:
            return self.flight(seconds).orbit_at(seconds - self.decay.from_s)
        from orbitpool.orbits.flight import orbit_before

        return orbit_before(self.elements, *self.decay[:3], -seconds)

    def advanced(self, seconds: float, body: Body = EARTH) -> Self:
        """Return the same plane at an epoch that is `seconds` later."""
        orbit, service = self.orbit_at(seconds, body), self.service and self.service.advanced(seconds)
        if (decay := self.decay) is None:
            return self.with_orbit(orbit, service=service)
        from_s = max(decay.from_s - seconds, 0.0) if decay.from_s else 0.0
        decay = decay._replace(
            epoch_days=decay.epoch_days + seconds / DAY_S,
            from_s=from_s,
            age_s=decay.age_s + seconds + from_s - decay.from_s,
        )
        return self.with_orbit(
            orbit, service=service, decay=decay, carried_from=self.carried_from if from_s else None
        )

    def scatter_rad(self, flown_s: "Array") -> "Array":
        """Return by how much each satellite of a decaying plane leads it, at these times of its flight."""
        from orbitpool.orbits.scatter import offsets_rad

        assert self.decay is not None
        *_, age_s, seed, first = self.decay
        return offsets_rad(seed, range(first, first + self.satellites), self.a_km, age_s + flown_s)

    def satellites_at(self, seconds: float = 0.0, body: Body = EARTH) -> list[Elements]:
        """Return each satellite's mean elements at a time from the plane's epoch."""
        orbit = self.orbit_at(seconds, body)
        if self.decay is None:
            leads_deg = [360 * slot / self.satellites for slot in range(self.satellites)]
        else:
            import numpy as np

            times_s = self.flight(seconds).steps[:, 0]
            leads = (
                np.interp(seconds - self.decay.from_s, times_s, each) for each in self.scatter_rad(times_s)
            )
            leads_deg = list(map(math.degrees, leads))
        return [orbit._replace(mean_anomaly_deg=(orbit.mean_anomaly_deg + lead) % 360) for lead in leads_deg]

    def split(self) -> list[Self]:
        """Return a plane for each satellite, which moves just as it does in this one."""
        if (decay := self.decay) is None:
            return [self.with_orbit(orbit, satellites=1) for orbit in self.satellites_at()]
        slots = range(decay.first_slot, decay.first_slot + self.satellites)
        return [replace(self, satellites=1, decay=decay._replace(first_slot=slot)) for slot in slots]


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    return (
        value._asdict() if isinstance(value, Decay) else list(value) if isinstance(value, Service) else value
    )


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
        seconds = (epoch - self.epoch).total_seconds()
        return tuple(
            (
                plane if plane.decay or plane.carried_from else replace(plane, carried_from=self.epoch)
            ).advanced(seconds)
            for plane in self.planes
        )


def satellite_orbits(planes: Iterable[Plane]) -> list[Elements]:
    """Every satellite's elements, in the order in which satellites are numbered."""
    return [orbit for plane in planes for orbit in plane.satellites_at()]
