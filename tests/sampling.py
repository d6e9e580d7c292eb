"""Plain sampling: positions at fixed steps, and each rule of access applied to them as it is defined."""

from functools import cache

import numpy as np

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import positions_km
from orbitpool.orbits.fleet import satellite_orbits
from orbitpool.orbits.sun import sun_km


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


def _limits_hold(access, study, point, times_s, km):
    (site,), (up,) = EARTH.surface([point])
    line = km - site
    range_km = np.linalg.norm(line, axis=1)
    elevation = np.degrees(np.arcsin(line @ up / range_km))
    off_nadir = np.degrees(
        np.arccos(((line * km).sum(axis=1) / range_km / np.linalg.norm(km, axis=1)).clip(-1, 1))
    )
    seen = (elevation >= access.min_elevation_deg) & (range_km <= (access.max_range_km or np.inf))
    seen &= (90 - elevation >= (access.min_incidence_deg or 0)) & (
        90 - elevation <= (access.max_incidence_deg or 90)
    )
    if access.swath_km:
        half = access.swath_km / 2 / EARTH.radius_km
        below = 1 + access.swath_altitude_km / EARTH.radius_km - np.cos(half)
        seen &= off_nadir <= np.degrees(np.arctan2(np.sin(half), below))
    return seen, range_km


def _time_allows(access, study, point, times_s):
    (_,), (up,) = EARTH.surface([point])
    hourly_s = np.arange(times_s[0], times_s[-1] + 3600, 3600)
    x, y, z = (np.interp(times_s, hourly_s, axis) for axis in sun_km(study.start, hourly_s).T)
    turn = EARTH.rotation_rad(study.start) + EARTH.spin_rad_s * times_s
    sun = np.column_stack([x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn), z])
    sun -= EARTH.surface([point])[0]
    height = np.degrees(np.arcsin(sun @ up / np.linalg.norm(sun, axis=1)))
    least, most = access.min_sun_elevation_deg, access.max_sun_elevation_deg
    allowed = (height >= (-90 if least is None else least)) & (height <= (90 if most is None else most))
    if access.local_time_h:
        local_h = (study.start.hour + study.start.minute / 60 + times_s / 3600 + point[1] / 15) % 24
        after, before = local_h >= access.local_time_h[0], local_h <= access.local_time_h[1]
        allowed &= after & before if access.local_time_h[0] < access.local_time_h[1] else after | before
    return allowed


def sampled_looks(study, planes, point, access=None, margin_s=6000):
    """Rows of (start_s, end_s, satellite), from a sample every second."""
    access, times_s = access or study.access, np.arange(0.5 - margin_s, study.window_s + margin_s)
    allowed, looks, (site,) = _time_allows(access, study, point, times_s), [], EARTH.surface([point])[0]
    for number, orbit in enumerate(satellite_orbits(planes)):
        km = _track_km(orbit, study.start, times_s[0], len(times_s))
        seen, range_km = _limits_hold(access, study, point, times_s, km)

        def faces(at, km=km):
            left = np.cross(km[at - 1], km[at + 1]) @ site > 0
            before, after = (km[at + step, 2] / np.linalg.norm(km[at + step]) for step in (-1, 1))
            sides = ("both", "left" if left else "right")
            return access.look in sides and access.direction in (
                "both",
                "ascending" if after > before else "descending",
            )

        if access.scans:
            nearest = 1 + np.flatnonzero((range_km[1:-1] < range_km[:-2]) & (range_km[1:-1] <= range_km[2:]))
            spans = [(at, at + 1) for at in nearest if seen[at] and allowed[at] and faces(at)]
        else:
            for first, past in runs(seen):
                seen[first:past] = faces(min(max(first + range_km[first:past].argmin(), 1), len(km) - 2))
            spans = [
                (first, past) for first, past in runs(seen & allowed) if past - first >= access.min_pass_s
            ]
        looks += [(first - margin_s, past - margin_s, number) for first, past in spans]
    rows = np.array(looks, float).reshape(-1, 3)
    rows[:, :2] = rows[:, :2].clip(0, study.window_s)
    return rows[rows[:, 1] > rows[:, 0]]


@cache
def _track_km(orbit, start, first_s, steps):
    return positions_km(orbit, first_s + np.arange(steps), EARTH, EARTH.rotation_rad(start))
