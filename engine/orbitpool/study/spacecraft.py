"""Settings for the satellite: its sensor, its propulsion and its life in orbit."""

import math
from typing import Literal, Self

from pydantic import model_validator

from orbitpool.study.base import Settings, setting
from orbitpool.units import G0_M_S2


class Satellite(Settings):
    mass_kg: float = setting(6.4, "Mass (kg)", "At launch, with propellant.", common=True, gt=0, le=1e6)
    propellant_kg: float = setting(
        1.4, "Propellant (kg)", "The part of the mass it can burn.", common=True, ge=0
    )
    thrust_n: float = setting(1.25, "Thrust (N)", "The thruster's full thrust.", ge=0, le=1e7)
    isp_s: float = setting(235, "Specific impulse (s)", "The thruster's efficiency.", gt=0, le=1e5)
    gsd_m: float | None = setting(
        None, "Resolution (m)", "Ground sample distance, looking straight down.", gt=0
    )
    gsd_altitude_km: float | None = setting(
        None, "Resolution altitude (km)", "The altitude at which that resolution is quoted.", gt=0
    )

    @model_validator(mode="after")
    def _has_dry_mass(self) -> Self:
        if self.propellant_kg >= self.mass_kg:
            raise ValueError("propellant_kg must be less than mass_kg, which includes it")
        return self

    @property
    def dv_budget_m_s(self) -> float:
        return G0_M_S2 * self.isp_s * math.log(self.mass_kg / (self.mass_kg - self.propellant_kg))

    @property
    def accel_m_s2(self) -> float:
        return self.thrust_n / self.mass_kg


class Lifetime(Settings):
    mission_years: float | None = setting(
        None,
        "Mission (years)",
        "Set it to pay for drag, spreading and disposal from the propellant.",
        gt=0,
        le=30,
    )
    solar_activity: Literal["low", "medium", "high"] = setting(
        "medium", "Solar activity", "An active Sun thickens the upper air."
    )


class Deployment(Settings):
    days: float | None = setting(
        None,
        "Deployment (days)",
        "Set it to allow slow transfers and drift orbits after launch.",
        gt=0,
        le=3650,
    )
