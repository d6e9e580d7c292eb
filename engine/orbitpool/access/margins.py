"""Sensor limits that are sure: narrowed so that they hold for nearby ground too, or in every season.

If a point meets the limits narrowed by a margin, every place within that margin of it meets the true ones.
Each limit is a central angle λ from nadir, and moves by margin / R. The same step on the ground changes an
angle or a range most when the satellite is lowest, so each is worked out for perigee over the equator.
"""

import math
from datetime import datetime
from functools import lru_cache

import numpy as np

from orbitpool.access.constraints import AccessConstraints
from orbitpool.arrays import Array
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.calendar import Season, stretches_of
from orbitpool.orbits.elements import Elements, period_s
from orbitpool.orbits.time import days_since_j2000
from orbitpool.units import DAY_S, YEAR_DAYS

_ELLIPSOID = 1.03
"""Allows for Earth's flattening, which the angles on a sphere leave out."""
_DEFLECTION = 0.0034
"""The most, in radians, by which a geocentric latitude is less than the geodetic."""
_SUN_TURN = 1.2
"""A scanner reaches a neighbouring place a little earlier or later, when the Sun has moved too."""
_SEES_NOTHING = AccessConstraints(max_range_km=1e-3)
_LOW_ORBIT_KM, _LOW_ECCENTRICITY = 5000.0, 0.1


def can_narrow(sensor: AccessConstraints, orbit: Elements) -> bool:
    """Return whether `narrowed` is sure. Limits judged at closest approach need a quick ground track."""
    if not sensor.scans and sensor.look == sensor.direction == "both":
        return True
    return orbit.e <= _LOW_ECCENTRICITY and orbit.a_km * (1 + orbit.e) - EARTH.radius_km <= _LOW_ORBIT_KM


def scan_s_km(sensor: AccessConstraints, orbit: Elements) -> float:
    """Return the most by which the time of a scanner's look changes with each km on the ground."""
    if not sensor.scans or not can_narrow(sensor, orbit):
        return 0.0
    slowest_rad_s = math.tau / period_s(orbit.a_km) * (1 - 2 * orbit.e) - EARTH.spin_rad_s
    edge = float(sensor.footprint_km(orbit.a_km * (1 + orbit.e))) / EARTH.radius_km
    return _ELLIPSOID / (EARTH.radius_km * slowest_rad_s * math.cos(edge))


@lru_cache(maxsize=4096)
def across_track(sensor: AccessConstraints, a_km: float, i_deg: float, lat_deg: float) -> float:
    """Return how far a swath's edge can move, poleward of a latitude φ, for each km of stray at the equator.

    A track strays east or west, which near its highest latitude is mostly along itself. At the edge λ,

        across² = (cos² φ sin² i - (sin φ |cos i| - sin λ)²) / cos² λ

    in space, and a little more over the turning ground.
    """
    lat, i, edge = (
        math.radians(lat_deg),
        math.radians(i_deg),
        float(sensor.footprint_km(a_km)) / EARTH.radius_km,
    )
    beyond = max(math.sin(lat - _DEFLECTION) * abs(math.cos(i)) - math.sin(1.05 * edge), 0.0)
    ground_speed = (1 - EARTH.spin_rad_s * period_s(a_km) / math.tau) * math.cos(edge)
    across = math.sqrt(max((math.cos(lat - _DEFLECTION) * math.sin(i)) ** 2 - beyond**2, 0.0))
    return min(across / ground_speed, math.cos(lat)) if ground_speed > 0.5 else math.cos(lat)


@lru_cache(maxsize=4096)
def narrowed(
    sensor: AccessConstraints,
    margin_km: float,
    *,
    across_km: float,
    a_km: float,
    e: float,
    lat_deg: float = 0.0,
) -> AccessConstraints:
    """Return the limits that are sure within `margin_km`, of which at most `across_km` is across the track.

    `lat_deg` is the highest latitude of any point, which matters only to a limit on the local time.
    """
    radius_km = EARTH.radius_km
    distance_km = max(a_km * (1 - e), radius_km + 1)
    factor = _ELLIPSOID + (8 * e if sensor.scans else 0.0)  # Its height changes between two looks.
    margin_km, across_km = factor * margin_km, factor * across_km
    step, ratio = across_km / radius_km, distance_km / radius_km

    def angle(limit: AccessConstraints) -> float:
        return float(limit.footprint_km(distance_km)) / radius_km

    def elevation_deg(central: float) -> float:
        return math.degrees(math.atan2(math.cos(central) - 1 / ratio, math.sin(central)))

    if (edge := angle(AccessConstraints(sensor.min_elevation_deg)) - step) <= 0:
        return _SEES_NOTHING
    sure = sensor._replace(min_elevation_deg=elevation_deg(edge), approach_margin_km=margin_km)
    if sensor.max_elevation_deg < 90:
        sure = sure._replace(
            max_elevation_deg=elevation_deg(angle(AccessConstraints(sensor.max_elevation_deg)) + step)
        )
    if (range_km := sensor.max_range_km) is not None:
        slope = math.cos(math.radians(elevation_deg(angle(AccessConstraints(max_range_km=range_km)))))
        sure = sure._replace(max_range_km=max(range_km - across_km * min(slope + 0.01, 1), 1e-3))
    nadir_deg = sensor.max_off_nadir_deg
    if nadir_deg is not None and ratio * math.sin(math.radians(min(nadir_deg, 90))) < 1.01:
        if (edge := angle(AccessConstraints(max_off_nadir_deg=nadir_deg)) - step) <= 0:
            return _SEES_NOTHING
        sure = sure._replace(
            max_off_nadir_deg=math.degrees(math.atan2(math.sin(edge), ratio - math.cos(edge)))
        )
    return _with_sun_margin(sure, _SUN_TURN * math.degrees(margin_km / radius_km), lat_deg)


def _with_sun_margin(sensor: AccessConstraints, margin_deg: float, lat_deg: float) -> AccessConstraints:
    least_deg, most_deg, hours = (
        sensor.min_sun_elevation_deg,
        sensor.max_sun_elevation_deg,
        sensor.local_time_h,
    )
    if hours is not None:
        margin_h = margin_deg / 15 / max(math.cos(math.radians(min(lat_deg + margin_deg, 90))), 1e-9)
        if 2 * margin_h >= (hours[1] - hours[0]) % 24:
            return _SEES_NOTHING
        hours = (hours[0] + margin_h) % 24, (hours[1] - margin_h) % 24
    return sensor._replace(
        min_sun_elevation_deg=None if least_deg is None else min(least_deg + margin_deg, 90),
        max_sun_elevation_deg=None if most_deg is None else max(most_deg - margin_deg, -90),
        local_time_h=hours,
    )


def at_any_time(sensor: AccessConstraints) -> AccessConstraints:
    """Return `sensor` without its limits on the Sun and the local time."""
    return sensor._replace(min_sun_elevation_deg=None, max_sun_elevation_deg=None, local_time_h=None)


def sure_hours(
    sensor: AccessConstraints, lat_deg: Array, epoch: datetime, span_s: float, season: Season | None = None
) -> tuple[float, float]:
    """Return the longest stretch of mean local time in which the Sun suits `sensor` on every day of a span.

    It holds at each of these latitudes, and is given as its first hour and its length, which may be 0 or 24.
    """
    declination, hour_angle = _sun_by_local_time(
        epoch, min(span_s, (2 if season else 1) * YEAR_DAYS * DAY_S), season
    )
    hours = np.arange(hour_angle.shape[1]) * 24 / hour_angle.shape[1]
    lat = np.radians(lat_deg)[:, None, None]
    sine = np.sin(lat) * np.sin(declination) + np.cos(lat) * np.cos(declination) * np.cos(hour_angle)
    spare_deg = 0.3  # For the days between those that are sampled, and for later years.
    suits = np.ones(len(hours), bool)
    if (least_deg := sensor.min_sun_elevation_deg) is not None:
        suits &= sine.min(axis=(0, 1)) >= math.sin(math.radians(min(least_deg + spare_deg, 90)))
    if (most_deg := sensor.max_sun_elevation_deg) is not None:
        suits &= sine.max(axis=(0, 1)) <= math.sin(math.radians(max(most_deg - spare_deg, -90)))
    if sensor.local_time_h is not None:
        from_h, to_h = sensor.local_time_h
        suits &= (hours - from_h) % 24 <= (to_h - from_h) % 24
    if suits.all():
        return 0.0, 24.0
    unsuited = np.flatnonzero(~suits)
    steps = np.diff(unsuited, append=unsuited[0] + len(hours))
    return float(hours[(unsuited[steps.argmax()] + 1) % len(hours)]), float(
        max(steps.max() - 2, 0) * hours[1]
    )


def sun_ever_suits(
    sensor: AccessConstraints, lat_deg: Array, epoch: datetime, span_s: float, season: Season | None = None
) -> bool:
    """Return whether the limits on the Sun and the local time ever both hold, at any of these latitudes."""
    declination, hour_angle = _sun_by_local_time(
        epoch, min(span_s, (2 if season else 1) * YEAR_DAYS * DAY_S), season
    )
    if sensor.local_time_h is not None:
        hours, (from_h, to_h) = np.arange(hour_angle.shape[1]) * 24 / hour_angle.shape[1], sensor.local_time_h
        hour_angle = hour_angle[:, (hours - from_h + hours[1]) % 24 <= (to_h - from_h) % 24 + 2 * hours[1]]
    lat = np.radians(lat_deg)[:, None, None]
    sine = np.sin(lat) * np.sin(declination) + np.cos(lat) * np.cos(declination) * np.cos(hour_angle)
    least_deg, most_deg, spare_deg = sensor.min_sun_elevation_deg, sensor.max_sun_elevation_deg, 1.0
    height_deg = np.degrees(np.arcsin(sine.clip(-1, 1)))
    return (least_deg is None or height_deg.max() > least_deg - spare_deg) and (
        most_deg is None or height_deg.min() < most_deg + spare_deg
    )


@lru_cache(maxsize=16)
def _sun_by_local_time(epoch: datetime, span_s: float, season: Season | None) -> tuple[Array, Array]:
    """Return the Sun's declination every few days, and its hour angle at each 4 minutes of local time."""
    from orbitpool.orbits.sun import sun_km

    times_s = np.concatenate([np.linspace(*each, 49) for each in stretches_of(epoch, 0.0, span_s, season)])
    x, y, z = sun_km(epoch, times_s).T
    utc = math.tau * (days_since_j2000(epoch) + 0.5 + times_s / DAY_S)
    at_midnight = EARTH.rotation_rad(epoch) + EARTH.spin_rad_s * times_s - np.arctan2(y, x) - utc
    return np.arctan2(z, np.hypot(x, y))[:, None], at_midnight[:, None] + np.radians(np.arange(360.0))
