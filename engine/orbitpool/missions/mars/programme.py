"""What it costs to develop a satellite and build a run of them."""

import math

from orbitpool.missions.mars.settings import Programme


def first_unit_usd(model: Programme, mass_kg: float) -> float:
    # The public Small Satellite Cost Model: a bus, and everything else as shares of it. It includes
    # development, which is not taken out: the level is fitted to the paper's first unit.
    bus_usd = model.bus_base_usd + model.bus_usd * mass_kg**model.bus_exponent
    shares = (
        model.payload_share
        + model.integration_share
        + model.programme_share
        + model.operations_share
        + model.ground_share
    )
    return model.price_factor * bus_usd * (1 + shares)


def development_usd(model: Programme, first_usd: float) -> float:
    return model.development_usd + model.development_units * first_usd


def production_usd(model: Programme, first_usd: float, units: int) -> float:
    """Return the cost of a run, first unit included, on Wright's cumulative-average learning curve."""
    return first_usd * units ** (1 + math.log2(model.learning))
