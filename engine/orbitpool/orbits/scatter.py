"""How the satellites of an unheld plane scatter along it.

Each starts at a random phase, save the first, which is where the plane's elements put it. Each also flies up
to `HEIGHT_KM` above or below the plane's own orbit, as separation springs and unequal drag bring about over
some months, and so slides along it by up to 2.4 degrees a day. The spacing thus passes through many
arrangements.
"""

import math
from functools import lru_cache

import numpy as np

from orbitpool.arrays import Array
from orbitpool.orbits.elements import period_s
from orbitpool.units import DAY_S

HEIGHT_KM = 2.0
_ONSET_S = 90 * DAY_S
_LOW_A_KM = 6900.0
_DRAWS, _MOMENTS, _MANY = 15, 48, 256


def offsets_rad(seed: int, slots: range, a_km: float, ages_s: Array) -> Array:
    """Return by how much each slot leads the plane's mean anomaly at each age, shaped (slots, ages)."""
    phases, heights = _draw(seed, 2 ** max(slots.stop.bit_length(), 4))[slots.start : slots.stop].T
    ages_s = np.maximum(ages_s, 0.0)
    a_km = _LOW_A_KM * 1.25 ** round(math.log(a_km / _LOW_A_KM, 1.25))  # The same as a low orbit sinks.
    rate = 1.5 * math.tau / period_s(a_km) * HEIGHT_KM / a_km
    slid = rate * (ages_s + _ONSET_S * np.expm1(-ages_s / _ONSET_S))
    return np.asarray(math.tau * phases[:, None] + np.outer(2 * heights - 1, slid))


@lru_cache(maxsize=256)
def _draw(seed: int, slots: int) -> Array:
    drawn = np.random.default_rng(seed).random((slots, 2))
    drawn[0, 0] = 0.0
    return drawn


@lru_cache(maxsize=4096)
def typical_seed(plane: int, satellites: int, span_s: float) -> int:
    """Return a seed for a fleet's `plane`th plane whose spacing over a span is neither lucky nor unlucky.

    Of a few draws it is the one whose sum of squared holes, on which the mean wait depends, is nearest to
    what n random satellites are expected to leave: 2 / (n + 1).
    """
    seeds = range(plane * _DRAWS, (plane + 1) * _DRAWS)
    if not 1 < satellites < _MANY:
        return seeds[0]
    ages_s = (np.arange(_MOMENTS) + 0.5) / _MOMENTS * span_s
    turns = np.sort(
        [offsets_rad(seed, range(satellites), _LOW_A_KM, ages_s) / math.tau % 1 for seed in seeds], 1
    )
    holes = np.diff(turns, axis=1, append=turns[:, :1] + 1)
    return seeds[int(np.abs((holes**2).sum(axis=1).mean(axis=1) - 2 / (satellites + 1)).argmin())]
