"""Plain sampling: positions at fixed steps, and each rule of access applied to them as it is defined."""

import numpy as np

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import positions_km
from orbitpool.orbits.fleet import satellite_orbits


def sampled_views(study, planes, point, step_s):
    """Whether each satellite is above the study's mask at each step, shaped (satellites, steps)."""
    times_s = np.arange(step_s / 2, study.window_s, step_s)
    (site,), (up,) = EARTH.surface([point])
    views = []
    for orbit in satellite_orbits(planes):
        line = positions_km(orbit, times_s, EARTH, EARTH.rotation_rad(study.start)) - site
        views.append(
            line @ up > np.linalg.norm(line, axis=1) * np.sin(np.radians(study.access.min_elevation_deg))
        )
    return np.array(views)


def runs(flags):
    """The first step of each run of true values, and one past its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def sampled_gaps_h(seen, step_s):
    return np.diff(runs(~seen)).ravel() * step_s / 3600
