"""Search intervals: rows of (start, end, satellite) outside which no point of a tile sees that satellite.

They take the place of `visits` for an eccentric orbit that is in range only near its perigee.
"""

import math

import numpy as np

from orbitpool.access._finder.motion import Track
from orbitpool.access._finder.perigees import perigee_intervals
from orbitpool.access._finder.stepping import ViewLimits, step_through
from orbitpool.access._finder.tiles import FURTHEST, LAT, LON
from orbitpool.access.rows import RISE, SATELLITE, SET, put
from orbitpool.arrays import Array
from orbitpool.compiled import inlined, kernel
from orbitpool.units import TAU

# A tile's range and cap are widened, so that no pass begins at the very edge of an interval.
_SPARE_KM, _SPARE_RAD = 30.0, 0.005
# One polynomial follows any orbit for this long, and this far at its perigee's rate, either side of a time.
_BRIEF_S, _BRIEF_RAD = 900.0, 0.7
_LEAST_HALF_S = 60.0
"""Nodes closer together would fit the rounding of the positions."""


@inlined
def max_radius_km(tile: Array, range_km: float) -> float:
    """The radius beyond which a satellite is out of range of the whole tile."""
    return tile[FURTHEST] + range_km + _SPARE_KM


@kernel
def split_brief(track: Track, intervals: Array, smooth: bool) -> tuple[Array, float, Array]:
    """Split intervals into those short enough for one polynomial fit, and the rest.

    Returns the short ones, half the length (s) of the longest of those, and the rest.
    """
    rate = track.anomaly_rate * math.sqrt(1 + track.e) / (1 - track.e) ** 1.5
    most_s = min(_BRIEF_S, _BRIEF_RAD / rate) if smooth else -1.0
    brief, others = np.empty((len(intervals), 3)), np.empty((len(intervals), 3))
    count, half_s = 0, _LEAST_HALF_S
    for row in range(len(intervals)):
        start, end, slot = intervals[row, RISE], intervals[row, SET], intervals[row, SATELLITE]
        put(brief, count, start, end, slot)
        put(others, row - count, start, end, slot)
        if end - start <= 2 * most_s:
            count, half_s = count + 1, max(half_s, (end - start) / 2)
    return brief[:count], half_s, others[: len(intervals) - count]


@kernel
def tile_intervals(
    track: Track, satellites: int, tile: Array, cap_rad: float, range_km: float, window_s: float
) -> Array:
    """Intervals that hold every moment at which a satellite is within the tile's cap and range."""
    cos_lat = math.cos(tile[LAT])
    centre = cos_lat * math.cos(tile[LON]), cos_lat * math.sin(tile[LON]), math.sin(tile[LAT])
    return perigee_intervals(
        track, satellites, centre, cap_rad + _SPARE_RAD, max_radius_km(tile, range_km), window_s
    )


@kernel
def step_within(
    track: Track, satellites: int, intervals: Array, site: Array, limits: ViewLimits, table: Array, used: int
) -> tuple[Array, int]:
    """Append to `table` the passes over `site` within each interval. Returns it, and its rows used."""
    for row in range(len(intervals)):
        start, end, slot = intervals[row, RISE], intervals[row, SET], intervals[row, SATELLITE]
        table, used = step_through(
            track, TAU * slot / satellites, slot, site, limits, start, end, table, used
        )
    return table, used
