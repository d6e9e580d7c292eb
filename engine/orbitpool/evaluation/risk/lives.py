"""When each satellite begins and ceases to work, in each trial.

A satellite's draws depend on its number alone, so that designs share them. Each has one from each equal part
of the range, which halves the error of a share of the trials.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitpool.arrays import Array, Indices
from orbitpool.metrics._kernels.trials import Bits, working_bits
from orbitpool.study.risk import SLIP_SPREAD, Hazards
from orbitpool.units import DAY_S

Flags = NDArray[np.bool_]
_SATELLITE, _LAUNCH, _SLIP, _WINDOW = range(4)


class Passenger(NamedTuple):
    """What a plane's risks depend on. Times are in seconds from the start."""

    satellites: int
    launch: int
    """The number of its launch, or -1 if it is in orbit."""
    launched_s: float
    ready_s: float
    """When it would be in service. It is -infinity if its launch has no date, and so cannot be late."""
    window_days: float = 0.0
    """Half the quoted launch window."""


class Events(NamedTuple):
    """The lives of a fleet in the form that `drop_failing` takes."""

    times_s: Array
    offsets: Indices
    bits: Bits


class Lives(NamedTuple):
    """Each array is shaped (satellites, trials). A satellite that never works has an empty interval."""

    from_s: Array
    until_s: Array

    def events(self, span_s: float) -> Events:
        never = self.until_s <= np.maximum(self.from_s, 0)
        times_s = np.where(np.tile(never, 2), math.inf, np.hstack([self.from_s, self.until_s]))
        satellite, column = np.nonzero((times_s > 0) & (times_s < span_s))
        order = np.lexsort((times_s[satellite, column], satellite))
        times_s, offsets = (
            times_s[satellite, column][order],
            satellite.searchsorted(np.arange(len(never) + 1)),
        )
        first = packed((self.from_s <= 0) & ~never)
        return Events(times_s, offsets, working_bits(times_s, column[order] % never.shape[1], offsets, first))

    def with_filler(self) -> "Lives":
        """Return these lives, then an endless one for the satellite that `passes_during` adds."""
        always = np.full((1, self.from_s.shape[1]), math.inf)
        return Lives(np.concatenate([self.from_s, -always]), np.concatenate([self.until_s, always]))

    def working_shares(self, span_s: float) -> Array:
        """Return the share of the fleet's time within the span that is worked, in each trial."""
        worked_s = np.minimum(self.until_s, span_s) - np.maximum(self.from_s, 0)
        return np.asarray(worked_s.clip(0).mean(axis=0) / span_s)


def packed(flags: Flags) -> Bits:
    return np.packbits(flags, axis=-1, bitorder="little").view(np.uint64)


def unpacked(bits: Bits) -> Flags:
    return np.unpackbits(bits.view(np.uint8), bitorder="little").astype(bool)


@lru_cache(maxsize=256)
def _uniform(seed: tuple[int, ...], purpose: int, rows: int, trials: int) -> Array:
    drawn = np.random.default_rng([*seed, purpose]).uniform(1e-9, 1, (rows, 2, trials))
    return np.asarray((drawn[:, 0].argsort(axis=1) + drawn[:, 1]) / trials)


def uniform(seed: tuple[int, ...], purpose: int, rows: int, trials: int) -> Array:
    """Return stratified draws in (0, 1), shaped (rows, trials). More rows leave the first as they are."""
    return _uniform(seed, purpose, -(-rows // 8) * 8, trials)[:rows]


def slips_days(hazards: Hazards, windows_days: Array, seed: tuple[int, ...], trials: int) -> Array:
    """Return each launch's delay, shaped (launches, trials): its place in its window, and then its slip."""
    late_days = np.zeros((len(windows_days), trials))
    if windows_days.any():
        late_days = windows_days[:, None] * (2 * uniform(seed, _WINDOW, len(windows_days), trials) - 1)
    if not hazards.slip_days:
        return late_days
    shares = uniform(seed, _SLIP, len(windows_days), trials).clip(1e-9, 1 - 1e-9)
    normal = np.vectorize(NormalDist().inv_cdf, otypes=[float])(shares)
    return np.asarray(late_days + hazards.slip_days * np.exp(SLIP_SPREAD * normal))


def launch_windows_days(passengers: Sequence[Passenger]) -> Array:
    windows_days = np.zeros(1 + max(each.launch for each in passengers))
    for each in (each for each in passengers if each.launch >= 0):
        windows_days[each.launch] = each.window_days
    return windows_days


def draw_lives(
    passengers: Sequence[Passenger], hazards: Hazards, seed: tuple[int, ...], trials: int, late_days: Array
) -> Lives:
    """Draw `trials` lives for each satellite. `late_days` is shaped (launches, trials)."""
    _, launch, launched_s, ready_s, _ = np.repeat(
        passengers, [each.satellites for each in passengers], axis=0
    ).T
    launch, bought = launch.astype(int), (launch >= 0)[:, None]
    arriving = np.where(bought, max(1 - hazards.dead_on_arrival, 1e-12), 1.0)
    luck = uniform(seed, _SATELLITE, len(launch), trials) / arriving
    age_s = np.full(luck.shape, math.inf)
    if hazards.scale_years < math.inf:
        age_s = hazards.scale_s * (-np.log(np.minimum(luck, 1))) ** (1 / hazards.shape)
    # The row after the last launch's is for the fleet in orbit, whose number is -1.
    reached = np.vstack(
        [uniform(seed, _LAUNCH, len(late_days), trials) < hazards.launch_success, np.ones(trials, bool)]
    )
    late_s = (
        np.vstack([late_days, np.zeros(late_days.shape[1])])[launch] * DAY_S * np.isfinite(ready_s)[:, None]
    )
    until_s = np.where(reached[launch] & (luck <= 1), launched_s[:, None] + late_s + age_s, -math.inf)
    # The planes' own dates already keep out the time before they are due.
    from_s = np.where(late_s > 0, ready_s[:, None] + late_s, -math.inf)
    return Lives(np.broadcast_to(from_s, until_s.shape), until_s)
