"""Settings for the satellite: its sensor, its propulsion and its life in orbit."""

import math
import warnings
from datetime import timedelta
from typing import Any, Literal, NamedTuple, Self

from pydantic import model_validator

from orbitpool.access.constraints import AccessConstraints
from orbitpool.errors import InputWarning
from orbitpool.study.base import Settings, setting
from orbitpool.units import G0_M_S2

Thruster = Literal["cold-gas", "monopropellant", "feep", "ion", "hall"]
THRUSTERS: dict[Thruster, tuple[float, float]] = {
    "cold-gas": (0.025, 45),
    "monopropellant": (1.25, 235),
    "feep": (0.00035, 3000),
    "ion": (0.001, 2100),
    "hall": (0.0025, 800),
}
"""Thrust (N) and specific impulse (s): round figures for CubeSat thrusters of each kind."""


class Satellite(Settings):
    mass_kg: float = setting(6.4, "Mass (kg)", "At launch, with propellant.", common=True, gt=0, le=1e6)
    propellant_kg: float = setting(
        1.4, "Propellant (kg)", "The part of the mass it can burn.", common=True, ge=0
    )
    thruster: Thruster | None = setting(
        None, "Thruster", "A typical CubeSat thruster, in place of thrust and specific impulse."
    )
    thrust_n: float = setting(1.25, "Thrust (N)", "The thruster's full thrust.", ge=0, le=1e7)
    isp_s: float = setting(235, "Specific impulse (s)", "The thruster's efficiency.", gt=0, le=1e5)
    dv_margin: float = setting(
        0, "Delta-v margin", "The share of the delta-v budget that no plan may spend.", ge=0, lt=1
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
        own = any(changes.get(key, value) != value for key, value in self if key in ("thrust_n", "isp_s"))
        return {"thruster": None} if own else {}

    @model_validator(mode="before")
    @classmethod
    def _take_preset(cls, values: Any) -> Any:
        name = values.get("thruster") if isinstance(values, dict) else None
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
    def dv_budget_m_s(self) -> float:
        return G0_M_S2 * self.isp_s * math.log(self.mass_kg / (self.mass_kg - self.propellant_kg))

    @property
    def spendable_m_s(self) -> float:
        """The budget less its margin."""
        return self.dv_budget_m_s * (1 - self.dv_margin)

    @property
    def accel_m_s2(self) -> float:
        return self.thrust_n / self.mass_kg

    @property
    def mean_accel_m_s2(self) -> float:
        """What the thruster sustains over weeks."""
        return self.accel_m_s2 * self.duty_cycle


class Spacecraft(NamedTuple):
    """One kind of spacecraft, with all that it leaves out filled in from the study."""

    name: str | None
    bus: Satellite
    sensor: AccessConstraints
    price_usd: float
    launched_kg: float
    """The mass that a launch bills for one."""
    max_count: int | None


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
