"""The parts of a study that come from files. Loading puts them inline, so a study names no file."""

from datetime import datetime
from typing import Any, Self

from pydantic import model_validator

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, advance
from orbitpool.orbits.fleet import MAX_A_KM as MAX_A_KM
from orbitpool.orbits.fleet import MAX_SATELLITES, Plane
from orbitpool.orbits.repeat import repeating_a_km
from orbitpool.study.base import Epoch, Settings, setting

MAX_LAUNCHES = 20_000


class Orbit(Settings):
    name: str = setting(..., "Name", "What the manifest calls it.", min_length=1, max_length=200)
    a_km: float = setting(..., "Semi-major axis (km)", "Brouwer mean value.", gt=0, le=MAX_A_KM)
    e: float = setting(0.0, "Eccentricity", "0 is a circle.", ge=0, lt=1)
    i_deg: float = setting(..., "Inclination (deg)", "Tilt from the equator.", ge=0, le=180)
    raan_deg: float = setting(0.0, "Node (deg)", "Right ascension of the ascending node.")
    argp_deg: float = setting(0.0, "Arg. of perigee (deg)", "From the node to the perigee.")
    mean_anomaly_deg: float = setting(0.0, "Mean anomaly (deg)", "Phase along the orbit.")
    epoch: Epoch | None = setting(
        None, "Epoch (UTC)", "When the elements hold; by default the study's epoch."
    )

    repeat: str | None = setting(
        None, "Repeat", "Revolutions and days of a repeating ground track, as `233/16`, in place of `a_km`."
    )

    @model_validator(mode="before")
    @classmethod
    def _size_from_repeat(cls, values: Any) -> Any:
        if not isinstance(values, dict) or not isinstance(values.get("repeat"), str):
            return values
        shape = values.get("e", 0), values.get("i_deg"), values.get("a_km") or 0
        if not all(isinstance(each, int | float) for each in shape) or not 0 <= shape[0] < 1:
            return values  # The keys' own checks say what is wrong.
        a_km = repeating_a_km(values["repeat"], shape[0], shape[1])
        if shape[2] and abs(shape[2] - a_km) > 0.01:
            raise ValueError(f"repeat gives a_km = {a_km:.3f}, and a_km says otherwise; keep one")
        return values | {"a_km": a_km}

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        if "a_km" in changes:
            return {"repeat": None}
        return {"a_km": None} if changes.get("repeat", self.repeat) else {}

    @model_validator(mode="after")
    def _clears_the_ground(self) -> Self:
        if self.perigee_km <= 0:
            raise ValueError(
                f"the perigee is {-self.perigee_km:,.0f} km underground; "
                "a_km counts from Earth's centre, so add 6378.137 to an altitude"
            )
        return self

    @property
    def perigee_km(self) -> float:
        return self.a_km * (1 - self.e) - EARTH.radius_km

    @property
    def elements(self) -> Elements:
        return Elements(self.a_km, self.e, self.i_deg, self.raan_deg, self.argp_deg, self.mean_anomaly_deg)

    @property
    def holds_at(self) -> datetime | None:
        return self.epoch

    def elements_at(self, epoch: datetime) -> Elements:
        return advance(self.elements, (epoch - (self.holds_at or epoch)).total_seconds())


class Launch(Orbit):
    """One launch on offer, and the orbit where it drops its passengers."""

    objects: int = setting(1, "Objects", "How many element sets this row stands for.", ge=1)
    enabled: bool = setting(True, "On", "Whether the search may book this launch.")
    required: bool = setting(False, "Must use", "Every design books this launch.")
    booked: int | None = setting(
        None, "Booked", "Seats already bought: every design uses just so many.", ge=0
    )
    min_seats: int = setting(0, "Fewest seats", "Every design uses at least so many on this launch.", ge=0)
    date: Epoch | None = setting(None, "Launch date (UTC)", "Its elements hold then, unless it has an epoch.")
    a_within_km: float = setting(0, "Altitude within (km)", "Half the range that the offer quotes.", ge=0)
    i_within_deg: float = setting(0, "Inclination within (deg)", "Half its quoted range.", ge=0, le=90)
    node_within_deg: float = setting(
        0,
        "Node within (deg)",
        "Half its quoted range: 15 for each hour of local time, and 180 if unknown.",
        ge=0,
        le=180,
    )
    date_within_days: float = setting(
        0, "Date within (days)", "Half the quoted launch window.", ge=0, le=3660
    )
    capacity_kg: float | None = setting(None, "Capacity (kg)", "The most mass that can be booked.", ge=0)
    price_usd_kg: float | None = setting(None, "Price ($/kg)", "In place of the study's price.", ge=0)
    min_booking_usd: float | None = setting(None, "Minimum ($)", "In place of the study's minimum.", ge=0)
    flags: tuple[str, ...] = setting((), "Flags", "Why this orbit deserves a second look.")

    @property
    def holds_at(self) -> datetime | None:
        return self.epoch or self.date

    @property
    def fewest_seats(self) -> int:
        """That any design must have on it."""
        return self.booked if self.booked is not None else max(self.min_seats, self.required)

    @property
    def node_unknown(self) -> bool:
        return self.node_within_deg == 180


class Launches(Settings):
    offers: tuple[Launch, ...] = setting((), "Launches", "The launches on offer.", max_length=MAX_LAUNCHES)
    colour_order: tuple[str, ...] = setting(
        (),
        "Colour order",
        "Names in the order of their colours. The app keeps it, so that a removal changes none.",
    )

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        seen: set[str] = set()
        for launch in self.offers:
            if launch.name in seen:
                raise ValueError(f"two launches are named {launch.name!r}; give each its own name")
            seen.add(launch.name)
        return self

    @property
    def names_by_colour(self) -> list[str]:
        return [*self.colour_order, *(launch.name for launch in self.offers)]

    @property
    def enabled(self) -> tuple[Launch, ...]:
        return tuple(launch for launch in self.offers if launch.enabled)


class GivenPlane(Orbit):
    satellites: int = setting(1, "Satellites", "Evenly spaced along the orbit.", ge=1, le=MAX_SATELLITES)
    spacecraft: str | None = setting(
        None, "Spacecraft", "Its kind, in a study that declares some.", max_length=60
    )

    def plane_at(self, epoch: datetime) -> Plane:
        return Plane(self.name, self.satellites, *self.elements_at(epoch), spacecraft=self.spacecraft)


class ExistingFleet(Settings):
    planes: tuple[GivenPlane, ...] = setting(
        (), "Fleet in orbit", "They cover and can be lost, and are not bought.", max_length=MAX_SATELLITES
    )
    spacecraft: str | None = setting(
        None, "Spacecraft", "The kind of each plane that names none.", max_length=60
    )


class Baseline(Settings):
    """The design that `evaluate` scores when it is given no fleet."""

    planes: tuple[GivenPlane, ...] = setting((), "Planes", "The design's planes.", max_length=MAX_SATELLITES)
    walker: str | None = setting(None, "Walker pattern", "I:T/P/F, in place of planes.")
    a_km: float | None = setting(None, "Semi-major axis (km)", "Of the Walker pattern.", gt=EARTH.radius_km)
    star: bool = setting(False, "Star", "Spread the pattern's nodes over 180 degrees, not 360.")
    spacecraft: str | None = setting(
        None, "Spacecraft", "The kind of each plane that names none.", max_length=60
    )

    @model_validator(mode="after")
    def _pattern_is_whole(self) -> Self:
        if (self.walker is None) != (self.a_km is None):
            raise ValueError("give walker and a_km together")
        return self

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        return {"walker": None, "a_km": None} if changes.get("planes") else {}
