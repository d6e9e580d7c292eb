"""Settings for the satellite: its sensor, its propulsion and its life in orbit."""

import math
import warnings
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, create_model, field_validator, model_validator

from orbitpool.access.constraints import AccessConstraints
from orbitpool.errors import InputWarning, warn
from orbitpool.study.base import Settings, setting
from orbitpool.study.datasheet import from_datasheet
from orbitpool.study.messages import UNSET
from orbitpool.study.public_sensors import public_sensor
from orbitpool.study.sections import Cost
from orbitpool.study.sensor import SENSORS, WIDTH_KEYS, Access
from orbitpool.units import G0_M_S2

Thruster = Literal["none", "cold-gas", "monopropellant", "feep", "ion", "hall"]
THRUSTERS: dict[Thruster, tuple[float, float]] = {
    "cold-gas": (0.025, 45),
    "monopropellant": (1.25, 235),
    "feep": (0.00035, 3000),
    "ion": (0.001, 2100),
    "hall": (0.0025, 800),
}
"""Thrust (N) and specific impulse (s): round figures for CubeSat thrusters of each kind."""
_BAND = ("min_incidence_deg", "max_incidence_deg")


def _converted(values: dict[str, Any]) -> dict[str, Any]:
    """Return a spacecraft's keys with those of a datasheet converted."""
    isp_s = next((isp_s for name, (_, isp_s) in THRUSTERS.items() if name == values.get("thruster")), None)
    return from_datasheet(values, isp_s)


class Satellite(Settings):
    mass_kg: float = setting(6.4, "Mass (kg)", "At launch, with propellant.", common=True, gt=0, le=1e6)
    propellant_kg: float = setting(
        1.4, "Propellant (kg)", "The part of the mass it can burn.", common=True, ge=0
    )
    thruster: Thruster | None = setting(
        None,
        "Thruster",
        "A typical CubeSat thruster, in place of thrust and specific impulse, or `none` for no delta-v.",
        common=True,
    )
    thrust_n: float = setting(1.25, "Thrust (N)", "The thruster's full thrust.", ge=0, le=1e7)
    isp_s: float = setting(235, "Specific impulse (s)", "The thruster's efficiency.", gt=0, le=1e5)
    dv_margin: float = setting(
        0, "Delta-v margin", "The share of the delta-v budget that no plan may spend.", ge=0, lt=1
    )
    keeping: Literal["none", "height", "track"] | None = setting(
        None,
        "Station-keeping",
        "`height` holds each plane's height and spacing. With `track`, a plane may also hold a repeating "
        "ground track, which often halves the fleet. With `none` the orbit decays and the spacing scatters. "
        "By default `height`, or `none` with no thruster, or with no propellant over a mission.",
        common=True,
    )
    life_years: float | None = setting(
        None, "Life (years)", "From launch until it stops working.", gt=0, le=100
    )
    track_tolerance_km: float = setting(
        5, "Track tolerance (km)", "How far east or west a held ground track may stray.", ge=0.1, le=100
    )
    duty_cycle: float = setting(
        1, "Duty cycle", "The share of the time that power lets it fire, over weeks or months.", gt=0, le=1
    )
    drag_area_m2: float = setting(
        0.05, "Drag area (m²)", "Its mean cross-section to the air, with its panels.", ge=1e-4, le=1e4
    )
    drag_coefficient: float = setting(2.2, "Drag coefficient", "About 2.2 for a compact body.", ge=0.5, le=10)
    gsd_m: float | None = setting(
        None, "Resolution (m)", "Ground sample distance, looking straight down.", gt=0
    )
    gsd_altitude_km: float | None = setting(
        None, "Resolution altitude (km)", "The altitude at which that resolution is quoted.", gt=0
    )

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        converted = _converted(changes)
        changes.clear()
        changes.update(converted)
        if changes.get("thruster") == "none" and self.thruster != "none":
            return {"propellant_kg": 0.0, "keeping": None}
        keys = ("thrust_n", "isp_s", *(["propellant_kg"] if self.thruster == "none" else []))
        own = any(changes.get(key, value) != value for key, value in self if key in keys)
        return {"thruster": None} if own else {}

    @model_validator(mode="before")
    @classmethod
    def _take_preset(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        values = _converted(values)
        name = values.get("thruster")
        if name == "none":
            if values.get("propellant_kg"):
                warn('satellite.thruster = "none" leaves no use for propellant_kg. Remove one of the two.')
            return values | {"propellant_kg": 0.0}
        if not isinstance(name, str) or name not in THRUSTERS:
            return values
        preset = dict(zip(("thrust_n", "isp_s"), THRUSTERS[name], strict=True))
        given = tuple(values.get(key, value) for key, value in preset.items())
        if given not in THRUSTERS.values():  # Another preset's figures are only what a form still held.
            warnings.warn(
                f"satellite.thruster = {name!r} replaces thrust_n and isp_s. Remove it to use your own.",
                InputWarning,
                stacklevel=2,
            )
        return values | preset

    @model_validator(mode="after")
    def _has_dry_mass(self) -> Self:
        if self.propellant_kg >= self.mass_kg:
            raise ValueError("propellant_kg must be less than mass_kg, which includes it")
        return self

    @property
    def can_maneuver(self) -> bool:
        return self.propellant_kg > 0 and self.thrust_n > 0

    @property
    def ballistic_m2_kg(self) -> float:
        """Cd A / m, at launch mass."""
        return self.drag_coefficient * self.drag_area_m2 / self.mass_kg

    @property
    def dv_budget_m_s(self) -> float:
        return G0_M_S2 * self.isp_s * math.log(self.mass_kg / (self.mass_kg - self.propellant_kg))

    @property
    def spendable_m_s(self) -> float:
        """The delta-v budget less its margin."""
        return self.dv_budget_m_s * (1 - self.dv_margin)

    @property
    def accel_m_s2(self) -> float:
        return 0.0 if self.thruster == "none" else self.thrust_n / self.mass_kg

    @property
    def mean_accel_m_s2(self) -> float:
        """The mean acceleration that the thruster sustains over weeks."""
        return self.accel_m_s2 * self.duty_cycle


class _KindTerms(Settings):
    name: str = setting(..., "Name", "What planes and tables call it.", min_length=1, max_length=60)
    price_usd: float | None = setting(
        None, "Price ($)", "To build one, in place of `cost.satellite_usd`.", ge=0
    )
    launch_mass_kg: float | None = setting(
        None, "Launched mass (kg)", "In place of `cost.launch_mass_kg`.", gt=0
    )
    max_count: int | None = setting(None, "Most to buy", "0 for a kind that is only owned or hosted.", ge=0)
    access: dict[str, Any] | None = setting(
        None, "Sensor", 'Keys of `[access]` that differ for it. `"none"` lifts a limit of the study.'
    )

    match: tuple[Annotated[str, Field(min_length=1, max_length=200)], ...] = setting(
        (),
        "Satellites' names",
        "Given satellites that name no kind are of this one if their names fit. `*` is any text.",
        max_length=1000,
    )
    preset: str | None = setting(
        None,
        "Public sensor",
        "`Sentinel-1`, `Sentinel-2`, `Landsat`, `VIIRS` or `MODIS`. It fills in the keys that are left out.",
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        values = _converted(values)
        if isinstance(values.get("match"), str):
            values["match"] = (values["match"],)
        if values.get("preset") is None or not isinstance(values.get("access") or {}, dict):
            return values
        sensor, own = public_sensor(values["preset"]), values.get("access") or {}
        keys = sensor.keys | {key: value for key, value in values.items() if value not in (None, ())}
        widths = dict.fromkeys(WIDTH_KEYS, UNSET) if own.keys() & {*WIDTH_KEYS} else {}
        return keys | {"preset": sensor.name, "access": sensor.keys["access"] | widths | own}

    @field_validator("access")
    @classmethod
    def _as_written(cls, keys: dict[str, Any] | None) -> dict[str, Any] | None:
        """Normalise a kind's access keys to the form that survives both TOML and JSON."""
        return keys and {
            key: UNSET if value is None else list(value) if isinstance(value, tuple) else value
            for key, value in keys.items()
        }

    def sensor(self, study: Access) -> tuple[Access, list[str]]:
        """Return the kind's own limits over the study's, and the study's keys that it does not take.

        A swath, a pointing limit and an incidence band change one another's meaning. So a kind with one of
        its own does not become a radar, or an imager that points, by what it leaves out.
        """
        keys = {key: None if value == UNSET else value for key, value in (self.access or {}).items()}
        if "fold" in keys:
            raise ValueError("access.fold is for the whole fleet; move it to [access]")
        own_width, left = any(keys.get(key) for key in WIDTH_KEYS), dict[str, Any]()
        if own_width and study.min_incidence_deg and not keys.keys() & {*_BAND}:
            left = dict.fromkeys(_BAND) | {"look": "both"}
        implied = dict.fromkeys(WIDTH_KEYS) if own_width or keys.get("min_incidence_deg") else {}
        if (
            self.preset
            and public_sensor(self.preset).kind == "optical"
            and study.min_sun_elevation_deg is None
        ):
            implied["min_sun_elevation_deg"] = SENSORS["optical"]["min_sun_elevation_deg"]
        access = study.changed(**implied | left | keys)
        if access.points and own_width != bool(keys.get("max_off_nadir_deg")):
            left |= dict.fromkeys(["max_off_nadir_deg"] if own_width else WIDTH_KEYS)
            access = study.changed(**implied | left | keys)
        return access, [
            key for key, value in left.items() if key not in keys and getattr(study, key) != value
        ]

    def resolved(self, bus: Satellite, access: Access, cost: Cost, over_mission: bool) -> "Spacecraft":
        """Return the kind with defaults from the study's sections. Raises ValueError if they conflict."""
        if self.preset:  # It outlives the satellites that are bought, unless it is given a life of its own.
            bus = bus.changed(life_years=None)
        bus = bus.changed(
            **{key: value for key, value in self if key in Satellite.model_fields and value is not None}
        )
        if bus.keeping is None:
            adrift = bus.thruster == "none" or (over_mission and not bus.can_maneuver)
            bus = bus.model_copy(update={"keeping": "none" if adrift else "height"})
        access, _ = self.sensor(access)
        return Spacecraft(
            self.name or None,
            bus,
            access.constraints(bus.gsd_m, bus.gsd_altitude_km),
            cost.satellite_usd if self.price_usd is None else self.price_usd,
            max(self.launch_mass_kg or cost.launch_mass_kg or 0.0, bus.mass_kg),
            self.max_count,
            (access.cloud, access.cloud_hours) if access.cloud else None,
        )


if TYPE_CHECKING:
    SpacecraftKind = _KindTerms
else:
    SpacecraftKind = create_model(
        "SpacecraftKind",
        __base__=_KindTerms,
        __module__=__name__,
        **{
            key: (field.annotation | None, setting(None, field.title, f"In place of `satellite.{key}`."))
            for key, field in Satellite.model_fields.items()
        },
    )


class Spacecraft(NamedTuple):
    """One kind of spacecraft, with all that it leaves out filled in from the study."""

    name: str | None
    bus: Satellite
    sensor: AccessConstraints
    price_usd: float
    launched_kg: float
    """The mass that a launch bills for one satellite."""
    max_count: int | None
    cloud: tuple[float | tuple[float, ...] | str, float] | None = None
    """Its `access.cloud` and `access.cloud_hours`, if cloud hides the ground from it."""


class Lifetime(Settings):
    mission_years: float | None = setting(
        None,
        "Mission (years)",
        "Set it to pay for drag, spreading and disposal from the propellant.",
        gt=0,
        le=30,
    )
    solar_activity: Literal["low", "medium", "high", "forecast"] = setting(
        "medium",
        "Solar activity",
        "An active Sun thickens the upper air. `forecast` follows the solar cycle by date.",
    )
    disposal_years: float = setting(
        5, "Re-entry within (years)", "Of the mission's end. The FCC and ESA require five.", ge=0.1, le=200
    )
    spread_days: float = setting(
        30, "Spreading (days)", "How long a plane's satellites have to space themselves out.", ge=1, le=3650
    )


class Deployment(Settings):
    days: float | None = setting(
        None,
        "Deployment (days)",
        "Set it to allow slow transfers and drift orbits after launch.",
        ge=1,
        le=3650,
    )

    @property
    def length(self) -> timedelta:
        return timedelta(days=self.days or 0)
