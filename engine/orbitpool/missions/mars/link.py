"""Link budgets for uncoded BPSK. In decibels, with k Boltzmann's constant:

Eb/N0 = EIRP - space loss - other losses + G/T - k - 10 log10(channels × bit rate)
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

LIGHT_M_S = 299_792_458.0
BOLTZMANN_DB = -228.5991672
"""Boltzmann's constant, in dB(J/K)."""


def db(ratio: float) -> float:
    return 10 * math.log10(ratio)


def antenna_gain_dbi(beamwidth_deg: float, efficiency: float) -> float:
    """The peak gain, efficiency × 27,000 / beamwidth², for a half-power beamwidth in degrees."""
    return db(efficiency * 27_000 / beamwidth_deg**2)


def aperture_m2(frequency_ghz: float, beamwidth_deg: float) -> float:
    """The area of a dish whose beamwidth is 70 degrees times wavelength over diameter."""
    diameter_m = 70 * LIGHT_M_S / (frequency_ghz * 1e9) / beamwidth_deg
    return math.pi * diameter_m**2 / 4


def space_loss_db(range_km: float, frequency_ghz: float) -> float:
    """The free-space path loss, 20 log10(4π range / wavelength)."""
    return 2 * db(4 * math.pi * range_km * frequency_ghz * 1e12 / LIGHT_M_S)


def bit_error_rate(ebn0_db: float) -> float:
    """The bit error rate of uncoded BPSK: erfc(√(Eb/N0)) / 2."""
    return math.erfc(10 ** (ebn0_db / 20)) / 2


@lru_cache(maxsize=64)
def required_ebn0_db(ber: float) -> float:
    """The inverse of `bit_error_rate`."""
    return db(NormalDist().inv_cdf(ber) ** 2 / 2)


@dataclass(frozen=True)
class Hop:
    """One transmitter to one receiver at the worst geometry. Losses are positive."""

    name: str
    frequency_ghz: float
    range_km: float
    power_w: float
    channels: int
    transmit_gain_dbi: float
    beam_loss_db: float
    line_loss_db: float
    atmosphere_loss_db: float
    path_loss_db: float
    g_over_t_db_k: float
    rate_bit_s: float
    max_ber: float

    @property
    def eirp_dbw(self) -> float:
        return db(self.power_w) + self.transmit_gain_dbi - self.line_loss_db

    @property
    def ebn0_db(self) -> float:
        losses_db = self.beam_loss_db + self.atmosphere_loss_db + self.path_loss_db
        received_db = self.eirp_dbw - losses_db - space_loss_db(self.range_km, self.frequency_ghz)
        return received_db + self.g_over_t_db_k - BOLTZMANN_DB - db(self.channels * self.rate_bit_s)

    @property
    def margin_db(self) -> float:
        return self.ebn0_db - required_ebn0_db(self.max_ber)

    def lines(self) -> list[tuple[str, float, str]]:
        """The budget as (item, decibels, unit). The items before Eb/N0 add up to it."""
        return [
            ("Transmit power", db(self.power_w), "dBW"),
            ("Transmit gain", self.transmit_gain_dbi, "dBi"),
            ("Off-axis loss", -self.beam_loss_db, "dB"),
            ("Line loss", -self.line_loss_db, "dB"),
            ("One channel's share", -db(self.channels), "dB"),
            ("Space loss", -space_loss_db(self.range_km, self.frequency_ghz), "dB"),
            ("Atmospheric loss", -self.atmosphere_loss_db, "dB"),
            ("Propagation and polarisation", -self.path_loss_db, "dB"),
            ("Receiver G/T", self.g_over_t_db_k, "dB/K"),
            ("1 / Boltzmann's constant", -BOLTZMANN_DB, "dB K/J"),
            ("1 / data rate", -db(self.rate_bit_s), "dB s"),
            ("Eb/N0", self.ebn0_db, "dB"),
            ("Required Eb/N0", required_ebn0_db(self.max_ber), "dB"),
            ("Margin", self.margin_db, "dB"),
        ]


def end_to_end_ebn0_db(hops: tuple[Hop, ...]) -> float:
    """The Eb/N0 of one hop with as many errors as these together, when each relay decodes and resends."""
    each_db = [hop.ebn0_db for hop in hops]
    errors = sum(map(bit_error_rate, each_db))
    # Outside this range the sum has underflowed, or is no longer a probability of error.
    return required_ebn0_db(errors) if 1e-300 < errors < 0.25 else min(each_db)
