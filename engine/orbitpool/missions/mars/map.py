"""Navigation and voice over the ground of Mars."""

from typing import NamedTuple

import numpy as np

from orbitpool.arrays import Array
from orbitpool.missions.mars.design import MarsDesign
from orbitpool.missions.mars.dop import SurfaceGrid, Survey
from orbitpool.missions.mars.services import constellation_of, navigation_sources, scattered_s, voice_sources
from orbitpool.missions.mars.study import MarsStudy

CELL_DEG = 3.0
MOMENTS = 400


class MarsMap(NamedTuple):
    """Coverage arrays, each shaped (latitudes, longitudes), for cells from 90 S and 180 W."""

    gdop: Array
    in_view: Array
    voice_beams: Array


def mars_map(study: MarsStudy, design: MarsDesign, at_s: float | None = None) -> MarsMap:
    """Coverage `at_s` after the epoch, or with None each cell's worst at `MOMENTS` times in the window."""
    lat, lon = (np.arange(-end + CELL_DEG / 2, end, CELL_DEG) for end in (90, 180))
    grid = SurfaceGrid(np.stack(np.meshgrid(lat, lon, indexing="ij"), axis=-1).reshape(-1, 2))
    seconds = scattered_s(MOMENTS, study.days) if at_s is None else np.array([float(at_s)])
    beacons, _ = navigation_sources(study, design.groups)
    navigation = Survey(constellation_of(study, beacons, design.epoch), grid, seconds, gdop=True)
    voice = Survey(constellation_of(study, voice_sources(study, design.groups), design.epoch), grid, seconds)
    worst = navigation.gdop.max(axis=0), navigation.in_view.min(axis=0), voice.in_view.min(axis=0)
    return MarsMap(*(values.reshape(len(lat), len(lon)).astype(float) for values in worst))
