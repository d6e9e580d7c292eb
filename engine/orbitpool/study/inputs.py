"""The parts of a study that come from files. Loading puts them inline, so a study names no file."""

from contextlib import suppress
from datetime import datetime
from typing import Any, Self

from pydantic import TypeAdapter, ValidationError, model_validator

from orbitpool.errors import InputError
from orbitpool.orbits import sun
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, advance
from orbitpool.orbits.fleet import MAX_A_KM as MAX_A_KM
from orbitpool.orbits.fleet import MAX_SATELLITES, Plane
from orbitpool.orbits.repeat import repeating_a_km
from orbitpool.study.base import Epoch, Settings, setting
from orbitpool.study.sensor import Hour

MAX_LAUNCHES = 20_000
CONVERSION_KEYS = ("elements", "frame")
"""Keys that say how an orbit's elements are meant. Reading turns them into mean elements in TEME."""
NODE_AGREEMENT_DEG = 0.5
"""How far apart a node and a local time may be, if both are given."""
LOCAL_TIME_KEYS = ("ltan_h", "ltdn_h")
_SIZE_KEYS = ("a_km", "e", "repeat")
_EPOCH: TypeAdapter[datetime | None] = TypeAdapter(Epoch | None, config={"defer_build": True})
_HOUR: TypeAdapter[float] = TypeAdapter(Hour, config={"defer_build": True})


def tolerance_aliases(*quantities: str) -> str:
    """Return the headings that a column of these quantities' tolerance may have."""
    words = ("within", "tolerance", "tol", "uncertainty", "dispersion")
    return " ".join(f"{quantity}_{word}" for quantity in quantities for word in words)


class Orbit(Settings):
    name: str = setting(
        ..., "Name", "What the manifest calls it.", min_length=1, max_length=200,
        aliases="launch_name mission_name object_name satellite_name sat_name spacecraft_name launch "
        "mission flight opportunity launch_opportunity rideshare satellite sat object",
    )  # fmt: skip
    a_km: float = setting(
        ..., "Semi-major axis (km)", "Brouwer mean value.", gt=0, le=MAX_A_KM,
        aliases="sma semimajor_axis semi_major semimajor",
    )  # fmt: skip
    e: float = setting(0.0, "Eccentricity", "0 is a circle.", ge=0, lt=1, aliases="ecc eccen eccent")
    i_deg: float = setting(
        ..., "Inclination (deg)", "Tilt from the equator.", ge=0, le=180,
        aliases="inc incl inclin inclination_angle inclination_range",
    )  # fmt: skip
    raan_deg: float = setting(
        0.0, "Node (deg)", "Right ascension of the ascending node.",
        aliases="ra_of_asc_node ascending_node right_ascension right_ascension_ascending_node "
        "ra_ascending_node",
    )  # fmt: skip
    argp_deg: float = setting(
        0.0, "Arg. of perigee (deg)", "From the node to the perigee.",
        aliases="aop argument_perigee arg_of_pericenter argument_periapsis arg_periapsis arg_per argper "
        "arg_p perigee_argument w",
    )  # fmt: skip
    mean_anomaly_deg: float = setting(
        0.0, "Mean anomaly (deg)", "Phase along the orbit.", aliases="mean_anom first_mean_anomaly ma m"
    )
    epoch: Epoch | None = setting(
        None, "Epoch (UTC)", "When the elements hold; by default the study's epoch.",
        aliases="epoch_time separation_time timestamp datetime time utc",
    )  # fmt: skip

    repeat: str | None = setting(
        None, "Repeat", "Revolutions and days of a repeating ground track, as `233/16`, in place of `a_km`.",
        tab="Ranges", aliases="repeat_cycle",
    )  # fmt: skip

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

    @model_validator(mode="before")
    @classmethod
    def _to_mean_teme(cls, values: Any) -> Any:
        if not isinstance(values, dict) or not values.keys() & CONVERSION_KEYS:
            return values
        from orbitpool.orbits.frames import frame_named
        from orbitpool.orbits.osculating import is_osculating, to_mean_teme

        values = dict(values)
        osculating = is_osculating(str(values.pop("elements", "mean")))
        frame = frame_named(str(values.pop("frame", "teme")))
        if not osculating and frame == "teme":
            return values
        if values.get("repeat"):
            raise ValueError("repeat gives a mean orbit in TEME; remove it, or elements and frame")
        try:
            given = Orbit.model_validate({key: values[key] for key in values if key in Orbit.model_fields})
            epoch = given.epoch or _EPOCH.validate_python(values.get("date"))
        except ValidationError:
            return values  # The keys' own checks say what is wrong.
        return values | to_mean_teme(given.elements, epoch, frame, osculating)._asdict()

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


def _size_of(values: dict[str, Any]) -> tuple[float, float] | None:
    """Return a_km and e of a Sun-synchronous orbit with these keys, or None if they give no orbit."""
    a_km, e, repeat = values.get("a_km"), values.get("e", 0.0), values.get("repeat")
    if not isinstance(e, int | float) or not 0 <= e < 1:
        return None
    if isinstance(repeat, str):
        with suppress(ValueError):
            return repeating_a_km(repeat, e, None), e
    elif isinstance(a_km, int | float) and a_km * (1 - e) > EARTH.radius_km and a_km <= MAX_A_KM:
        return a_km, e
    return None


def _timed_node_deg(values: dict[str, Any]) -> Any:
    """Return the node that a launch's local time gives, or its own `raan_deg` if the two agree."""
    key, *others = (key for key in LOCAL_TIME_KEYS if values.get(key) is not None)
    if others:
        raise ValueError("ltan_h and ltdn_h both give the node; keep one")
    given = values.get("raan_deg")
    try:
        time_h = _HOUR.validate_python(values[key])
        when = _EPOCH.validate_python(values.get("epoch") or values.get("date"))
    except ValidationError:
        return given or 0.0  # The keys' own checks say what is wrong.
    if when is None:
        raise ValueError("a local time fixes the node only on a given day; give a date or an epoch")
    raan_deg = sun.raan_for_local_time(time_h + (12 if key == "ltdn_h" else 0), when)
    if isinstance(given, int | float) and abs((given - raan_deg + 180) % 360 - 180) > NODE_AGREEMENT_DEG:
        raise ValueError(f"{key} puts the node at {raan_deg:.2f}°, and raan_deg says otherwise; keep one")
    return raan_deg if given is None else given


def _refuse_conversion(values: dict[str, Any]) -> None:
    if values.keys() & CONVERSION_KEYS:
        raise ValueError("elements and frame need i_deg and raan_deg as numbers, and no local time")


class Launch(Orbit):
    """One launch on offer, and the orbit where it drops its passengers.

    `changed` keeps what was sold. A launch with a local time keeps it on a new date or epoch, and a
    Sun-synchronous one takes the inclination that suits a new size. Giving `raan_deg` or `i_deg` ends that.

    Each setting is also a column of launch tables, which is read and written by its type and by the unit that
    ends its name.
    """

    sun_synchronous: bool | None = setting(
        None, "Sun-synchronous",
        "If true, `i_deg` may be left out, and follows a change of height. By default the orbit decides.",
        aliases="sun_sync",
    )  # fmt: skip
    ltan_h: Hour | None = setting(
        None, "LTAN (h)", "Mean local time of the ascending node, in place of `raan_deg`. It needs a date.",
        aliases="mltan local_time_ascending_node local_time_ascending",
    )  # fmt: skip
    ltdn_h: Hour | None = setting(
        None, "LTDN (h)", "The same, of the descending node.",
        aliases="mltdn local_time_descending_node local_time_descending",
    )  # fmt: skip
    objects: int = setting(1, "Objects", "How many element sets this row stands for.", ge=1)
    enabled: bool = setting(
        True, "On", "Whether the search may book this launch.", aliases="active operational include in_use"
    )
    required: bool = setting(False, "Must use", "Every design books this launch.", tab="Terms")
    booked: int | None = setting(
        None, "Booked", "Seats already bought: every design uses just so many.", ge=0, tab="Terms",
        aliases="seats_booked booked_seats",
    )  # fmt: skip
    min_seats: int = setting(
        0, "Fewest seats", "Every design uses at least so many on this launch.", ge=0, tab="Terms",
        aliases="minimum_seats",
    )  # fmt: skip
    date: Epoch | None = setting(
        None, "Launch date (UTC)", "Its elements hold then, unless it has an epoch.", tab="Terms",
        aliases="launch_window launch_period net net_date window quarter timeframe when launch_quarter "
        "month launch_month liftoff window_open window_opens window_start earliest earliest_date "
        "earliest_launch no_earlier_than date_and_time date_time launch_date_and_time",
    )  # fmt: skip
    a_within_km: float = setting(
        0, "Altitude within (km)", "Half the range that the offer quotes.", ge=0, tab="Ranges",
        aliases=tolerance_aliases("a", "altitude"),
    )  # fmt: skip
    i_within_deg: float = setting(
        0, "Inclination within (deg)", "Half its quoted range.", ge=0, le=90, tab="Ranges",
        aliases=tolerance_aliases("i", "inclination"),
    )  # fmt: skip
    node_within_deg: float = setting(
        0, "Node within (deg)", "Half its quoted range: 15 for each hour of local time, and 180 if unknown.",
        ge=0, le=180, tab="Ranges", aliases=tolerance_aliases("node", "raan"),
    )  # fmt: skip
    date_within_days: float = setting(
        0, "Date within (days)", "Half the quoted launch window.", ge=0, le=3660, tab="Ranges",
        aliases=tolerance_aliases("date"),
    )  # fmt: skip
    capacity_kg: float | None = setting(
        None, "Capacity (kg)", "The most mass that can be booked.", ge=0, tab="Terms",
        aliases="available_capacity available_mass mass_available max_mass mass_limit capacity_available "
        "remaining_capacity payload_capacity spare_capacity",
    )  # fmt: skip
    price_usd_kg: float | None = setting(
        None, "Price ($/kg)", "In place of the study's price.", ge=0, tab="Terms",
        aliases="cost rate launch_price usd",
    )  # fmt: skip
    min_booking_usd: float | None = setting(
        None, "Minimum ($)", "In place of the study's minimum.", ge=0, tab="Terms",
        aliases="minimum_booking min_price minimum_price min_order minimum_order minimum_charge min_charge "
        "min_fee minimum_fee min_cost minimum_cost",
    )  # fmt: skip
    flags: tuple[str, ...] = setting((), "Flags", "Why this orbit deserves a second look.")

    @model_validator(mode="before")
    @classmethod
    def _plane_as_sold(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        if values.get("sun_synchronous") is True and values.get("i_deg") is None:
            _refuse_conversion(values)
            size = _size_of(values)  # With none, any inclination lets the keys' own checks say what is wrong.
            values = values | {"i_deg": sun.sun_synchronous_i_deg(*size) if size else 98.0}
        if any(values.get(key) is not None for key in LOCAL_TIME_KEYS):
            _refuse_conversion(values)
            values = values | {"raan_deg": _timed_node_deg(values)}
        return values

    @model_validator(mode="after")
    def _can_follow_the_sun(self) -> Self:
        if self.sun_synchronous and self.i_deg <= 90:
            raise ValueError(
                f"no orbit at {self.i_deg:g}° is Sun-synchronous; remove i_deg or sun_synchronous"
            )
        return self

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        implied = super()._implied(changes)
        implied |= self._implied_inclination(changes, dict(self) | implied | changes)
        return implied | self._implied_node(changes)

    def _implied_inclination(self, changes: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
        if "i_deg" in changes:
            ends = changes["i_deg"] != self.i_deg and self.is_sun_synchronous
            return {"sun_synchronous": False} if ends else {}
        if changes.get("sun_synchronous") and not self.sun_synchronous:
            return {"i_deg": None}
        resized = any(changes[key] != getattr(self, key) for key in _SIZE_KEYS if key in changes)
        if not resized or values["sun_synchronous"] is False or not self.is_sun_synchronous:
            return {}
        if not (size := _size_of(values)):
            return {}
        try:
            exact_now, exact_then = (
                sun.sun_synchronous_i_deg(*size),
                sun.sun_synchronous_i_deg(self.a_km, self.e),
            )
        except InputError as error:
            if self.sun_synchronous:
                raise InputError(f"{error} Or first give the launch an inclination of its own.") from None
            return {}
        # An inclination that was quoted, or measured, stays as far from the exact one as it was.
        return {"i_deg": min(exact_now + round(self.i_deg - exact_then, 9), 180.0)}

    def _implied_node(self, changes: dict[str, Any]) -> dict[str, Any]:
        untimed = dict.fromkeys(LOCAL_TIME_KEYS)
        if any(changes.get(key) is not None for key in LOCAL_TIME_KEYS):
            return untimed | {"raan_deg": None}
        if changes.keys() & LOCAL_TIME_KEYS:
            return {}
        moved = {
            key: changes[key]
            for key in changes.keys() & {"date", "epoch"}
            if changes[key] != getattr(self, key)
        }
        if "raan_deg" in changes:
            if changes["raan_deg"] == self.raan_deg and not moved:
                return {}
            # With this said outright, a later date no longer takes the node along.
            judged = self.sun_synchronous is None and self.is_sun_synchronous and "i_deg" not in changes
            return untimed | ({"sun_synchronous": True} if judged else {})
        if not self.keeps_local_time or self.holds_at is None:
            return {}
        own = {} if self.has_local_time else self.node_keys(self.raan_deg, self.holds_at)
        epoch, date = moved.get("epoch", self.epoch), moved.get("date", self.date)
        if not moved:
            return own if changes.get("i_deg", self.i_deg) != self.i_deg else {}
        if not epoch and not date:
            return {} if "epoch" in changes else own | {"epoch": self.date}
        if self.has_local_time and moved.get("date") and "epoch" not in changes:
            return {"epoch": None, "raan_deg": None}  # The local time is sold for the day of the launch.
        return {} if (epoch or date) == self.holds_at else own | {"raan_deg": None}

    @property
    def is_sun_synchronous(self) -> bool:
        """Whether the launch is sold as Sun-synchronous or, if the offer does not say, its orbit is so."""
        if self.sun_synchronous is None:
            return sun.is_sun_synchronous(self.a_km, self.e, self.i_deg)
        return self.sun_synchronous

    @property
    def has_local_time(self) -> bool:
        return self.ltan_h is not None or self.ltdn_h is not None

    @property
    def keeps_local_time(self) -> bool:
        """Whether the node follows a new date: a local time is given, or Sun-synchronism is inferred."""
        if self.has_local_time:
            return True
        return self.sun_synchronous is None and not self.node_unknown and self.is_sun_synchronous

    @property
    def descending(self) -> bool:
        """Whether the local time is quoted at the descending node."""
        return self.ltdn_h is not None

    def local_time_at(self, when: datetime) -> float:
        """Return the mean local time (h) at `when` of the node that it is quoted by."""
        return self._local_time_h(self.elements_at(when).raan_deg, when)

    def _local_time_h(self, raan_deg: float, when: datetime) -> float:
        return round(sun.local_time_h(raan_deg, when) + (12 if self.descending else 0), 9) % 24

    def node_keys(self, raan_deg: float, when: datetime) -> dict[str, Any]:
        """Return the change that puts the node at `raan_deg` at `when`, in the terms that it is sold in."""
        if not self.keeps_local_time:
            return {"raan_deg": raan_deg % 360}
        return {"ltdn_h" if self.descending else "ltan_h": self._local_time_h(raan_deg, when)}

    @property
    def derived_keys(self) -> list[str]:
        """The keys, of `i_deg` and `raan_deg`, that the others determine exactly, so a file can omit them."""
        values, derived = dict(self), []
        with suppress(InputError):
            size = _size_of(values) if self.sun_synchronous else None
            if size and sun.sun_synchronous_i_deg(*size) == self.i_deg:
                derived.append("i_deg")
        if self.has_local_time and _timed_node_deg(values | {"raan_deg": None}) == self.raan_deg:
            derived.append("raan_deg")
        return derived

    @property
    def holds_at(self) -> datetime | None:
        return self.epoch or self.date

    @property
    def fewest_seats(self) -> int:
        """The fewest seats that any design must book on this launch."""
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
    satellites: int = setting(
        1, "Satellites", "Evenly spaced along the orbit.", ge=1, le=MAX_SATELLITES,
        aliases="sats number_satellites no_satellites num_sats sats_per_plane qty quantity",
    )  # fmt: skip
    spacecraft: str | None = setting(
        None, "Spacecraft", "Its kind, in a study that declares some.", max_length=60,
        aliases="spacecraft_kind spacecraft_type kind sensor sensor_type instrument",
    )  # fmt: skip

    in_service_from: Epoch | None = setting(
        None, "In service from (UTC)", "It counts only from this date.",
        aliases="in_service service_from service_start start_of_service operational_from "
        "operational_since",
    )  # fmt: skip
    in_service_until: Epoch | None = setting(
        None, "In service until (UTC)", "It counts only until this date.",
        aliases="in_service_to service_until service_end end_of_service end_of_life eol "
        "retirement retirement_date retired decommissioned decay_date end_date",
    )  # fmt: skip

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.in_service_from and self.in_service_until and self.in_service_until <= self.in_service_from:
            raise ValueError("in_service_until is not after in_service_from; swap or mend them")
        return self

    def plane_at(self, epoch: datetime | None) -> Plane:
        """Return the plane with its elements carried to `epoch`, or as they are."""
        return Plane(
            self.name,
            self.satellites,
            *(self.elements_at(epoch) if epoch else self.elements),
            spacecraft=self.spacecraft,
            in_service_from=self.in_service_from,
            in_service_until=self.in_service_until,
            carried_from=self.epoch,
        )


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
