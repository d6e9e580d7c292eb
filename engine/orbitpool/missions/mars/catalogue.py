"""What a Mars study may build from: payloads, satellite types and launchers."""

from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.walker import Walker
from orbitpool.study.base import Settings, setting
from orbitpool.units import AU_KM

Service = Literal["voice", "navigation", "relay"]
Centre = Literal["mars", "sun"]
N = TypeVar("N", int, float)

RADII_KM = {"mars": (MARS.radius_km + 100, 500_000.0), "sun": (0.3 * AU_KM, 5 * AU_KM)}
"""The range of orbital radii that the models can describe, about each central body."""
MAX_PER_TYPE = 2500


def _in_order(span: tuple[N, N]) -> tuple[N, N]:
    if span[0] > span[1]:
        raise ValueError("write a range as [least, most]")
    return span


def check_radius(a_km: float, centre: Centre) -> None:
    low, high = RADII_KM[centre]
    if not low <= a_km <= high:
        raise ValueError(
            f"a_km is measured from the centre of {'Mars' if centre == 'mars' else 'the Sun'}: "
            f"give {low:,.0f} to {high:,.0f}, not {a_km:,.0f}"
        )


Name = Annotated[str, Field(min_length=1, max_length=60)]
Gigahertz = Annotated[float, Field(ge=0.01, le=300)]
Watts = Annotated[float, Field(ge=0.001, le=100_000)]
Beamwidth = Annotated[float, Field(ge=0.01, le=180)]
Channels = Annotated[int, Field(ge=1, le=1_000_000)]
Count = Annotated[int, Field(ge=1, le=50)]
Inclination = Annotated[float, Field(ge=0, le=180)]
Ordered = AfterValidator(_in_order)


class Payload(Settings):
    """A radio, and the ranges over which the search may vary it."""

    name: Name = setting(..., "Name", "How satellite types refer to it.")
    services: tuple[Service, ...] = setting(..., "Services", "What it provides.", min_length=1)
    frequencies_ghz: tuple[Gigahertz, ...] = setting(
        ..., "Frequencies (GHz)", "The search picks one.", min_length=1
    )
    power_w: Annotated[tuple[Watts, Watts], Ordered] = setting(
        ..., "Transmit power (W)", "The least and the most, shared by all channels."
    )
    beamwidth_deg: Annotated[tuple[Beamwidth, Beamwidth], Ordered] = setting(
        ..., "Beamwidth (deg)", "The least and the most, between half-power points."
    )
    channels: Annotated[tuple[Channels, Channels], Ordered] = setting(
        (1, 1), "Channels", "The fewest and the most."
    )
    base_kg: float = setting(4, "Base mass (kg)", "Besides antenna, amplifier and channels.", ge=0, le=1e5)
    base_w: float = setting(5, "Base power (W)", "Drawn besides the amplifier.", ge=0, le=1e6)

    @model_validator(mode="after")
    def _points_one_way(self) -> Self:
        if "relay" in self.services and set(self.services) != {"relay"}:
            raise ValueError("a relay is steered and serves nothing else: make it a payload of its own")
        return self


class SatelliteType(Settings):
    """One design of satellite, flown in one Walker delta pattern."""

    name: Name = setting(..., "Name", "Shown in reports.")
    presence: Literal["optional", "always", "never"] = setting(
        "optional", "Presence", "Leave it to the search, force it in or keep it out.", common=True
    )
    centre: Centre = setting("mars", "Central body", "What it orbits.")
    payloads: tuple[Name, ...] = setting(..., "Payloads", "Carried by every satellite.", min_length=1)
    optional_payloads: tuple[Name, ...] = setting((), "Optional payloads", "The search may add these.")
    a_km: Annotated[tuple[float, float], Ordered] = setting(
        ..., "Orbit radius (km)", "The least and the most."
    )
    i_deg: Annotated[tuple[Inclination, Inclination], Ordered] = setting(
        (0, 0), "Inclination (deg)", "The least and the most."
    )
    per_plane: Annotated[tuple[Count, Count], Ordered] = setting(
        (1, 20), "Satellites in a plane", "The fewest and the most."
    )
    planes: Annotated[tuple[Count, Count], Ordered] = setting((1, 1), "Planes", "The fewest and the most.")
    development_factor: float = setting(
        1, "Development factor", "Scales its development cost; near 0 if off the shelf.", ge=0, le=100
    )

    @model_validator(mode="after")
    def _can_be_modelled(self) -> Self:
        for a_km in self.a_km:
            check_radius(a_km, self.centre)
        if self.centre == "sun" and (self.planes != (1, 1) or self.i_deg != (0, 0)):
            raise ValueError("a type that orbits the Sun is one ring in the ecliptic: drop planes and i_deg")
        return self


class Launcher(Settings):
    name: Name = setting(..., "Name", "Shown in the manifest.")
    capacity_kg: float = setting(..., "Capacity (kg)", "Delivered to the final orbit.", gt=0, le=1e7)
    cost_usd: float = setting(..., "Price ($)", "Of one launch.", ge=0, le=1e12)


class Radio(Settings):
    """A payload with its values chosen."""

    payload: Name = setting(..., "Payload", "Its name.")
    frequency_ghz: Gigahertz = setting(..., "Frequency (GHz)", "Used both ways.")
    power_w: Watts = setting(..., "Transmit power (W)", "Shared by all channels.")
    beamwidth_deg: Beamwidth = setting(..., "Beamwidth (deg)", "Between half-power points.")
    channels: Channels = setting(1, "Channels", "How many users it serves at once.")


class BaselineGroup(Settings):
    """The satellites of one type in the design that `orbitpool evaluate` scores."""

    type: Name = setting(..., "Type", "Its name.")
    walker: str = setting(..., "Walker pattern", "I:T/P/F, such as 85.2:45/5/1.")
    a_km: float = setting(..., "Orbit radius (km)", "From the centre of the body.")
    radios: tuple[Radio, ...] = setting(..., "Radios", "One for each payload carried.", min_length=1)

    @model_validator(mode="after")
    def _is_a_pattern(self) -> Self:
        if Walker.parse(self.walker).satellites > MAX_PER_TYPE:
            raise ValueError(f"give a pattern of at most {MAX_PER_TYPE:,} satellites")
        return self
