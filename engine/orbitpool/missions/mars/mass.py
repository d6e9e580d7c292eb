"""A satellite's mass, from its radios and the power they draw."""

from collections.abc import Iterable
from dataclasses import dataclass

from orbitpool.missions.mars.catalogue import Payload, Radio
from orbitpool.missions.mars.link import aperture_m2
from orbitpool.missions.mars.settings import Mass


@dataclass(frozen=True)
class MassBudget:
    payload_kg: float
    power_system_kg: float
    bus_kg: float
    power_w: float
    """The power that the whole satellite draws."""

    @property
    def total_kg(self) -> float:
        return self.payload_kg + self.power_system_kg + self.bus_kg


def mass_budget(model: Mass, radios: Iterable[tuple[Payload, Radio]]) -> MassBudget:
    payload_kg = payload_w = 0.0
    for payload, radio in radios:
        payload_kg += (
            payload.base_kg
            + model.antenna_kg_m2 * aperture_m2(radio.frequency_ghz, radio.beamwidth_deg)
            + model.amplifier_kg_w * radio.power_w
            + model.channel_kg * radio.channels
        )
        payload_w += payload.base_w + radio.power_w / model.amplifier_efficiency
    power_w = payload_w / model.payload_power_share
    power_system_kg = power_w / model.power_w_kg
    bus_kg = (payload_kg + power_system_kg) * model.bus_share / (1 - model.bus_share)
    return MassBudget(payload_kg, power_system_kg, bus_kg, power_w)
