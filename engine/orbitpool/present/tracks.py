"""The held ground tracks of a fleet, where they cross a region."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from orbitpool.arrays import Array
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, positions_km
from orbitpool.orbits.fleet import Plane, satellite_orbits
from orbitpool.orbits.repeat import cycle_s
from orbitpool.present.cells import Land

_STEP_S = 30.0
_MARGIN_DEG = 4.0
"""How far beyond the region a track is drawn. It is over two steps, so that no crossing is skipped."""
_MOST_STRETCHES, _MOST_VERTICES = 400, 12_000
_ECCENTRICITY_SQUARED = 0.00669438


class Stretch(NamedTuple):
    """One crossing of the region. Longitudes are those of `Land.x`."""

    plane: int
    lat_deg: Array
    lon_deg: Array


def held_tracks(planes: Sequence[Plane], epoch: datetime, land: Land) -> list[Stretch]:
    """Return every crossing in one repeat cycle, or none if they are too many to tell apart."""
    west, south, east, north = land.bounds
    middle_deg, reach_deg = (west + east) / 2, (east - west) / 2 + _MARGIN_DEG / land.squash
    stretches, vertices = [], 0
    for index, plane in enumerate(planes):
        for orbit in satellite_orbits([plane]) if plane.repeat else ():
            lat_deg, lon_deg = _ground_track(orbit, epoch, cycle_s(str(plane.repeat), orbit))
            east_deg = (lon_deg - middle_deg + 180) % 360 - 180
            within = (south - _MARGIN_DEG <= lat_deg) & (lat_deg <= north + _MARGIN_DEG)
            near = np.flatnonzero(within & (np.abs(east_deg) <= reach_deg))
            breaks = (np.diff(near) > 1) | (np.abs(np.diff(east_deg[near])) > 180)
            stretches += [
                Stretch(index, lat_deg[run], middle_deg + east_deg[run])
                for run in np.split(near, np.flatnonzero(breaks) + 1)
                if len(run) > 1
            ]
            vertices += len(near)
            if len(stretches) > _MOST_STRETCHES or vertices > _MOST_VERTICES:
                return []
    return stretches


def _ground_track(orbit: Elements, epoch: datetime, span_s: float) -> tuple[Array, Array]:
    """Return the geodetic latitudes and longitudes under a satellite."""
    times_s = np.linspace(0, span_s, round(span_s / _STEP_S) + 1)
    x, y, z = positions_km(orbit, times_s, EARTH, EARTH.rotation_rad(epoch)).T
    flattened = 1 - _ECCENTRICITY_SQUARED * EARTH.radius_km / orbit.a_km
    return np.degrees(np.arctan2(z, flattened * np.hypot(x, y))), np.degrees(np.arctan2(y, x))
