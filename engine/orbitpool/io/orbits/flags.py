"""Warning flags on launches."""

import math
from collections.abc import Sequence

import numpy as np

from orbitpool.access.constraints import AccessConstraints
from orbitpool.io.orbits.fleets import STALE_DAYS
from orbitpool.orbits.bodies import EARTH
from orbitpool.study import Launch, Study

DECAYING_PERIGEE_KM = 300
_TRANSFER_ORBIT_E = 0.1
_WORKED_OUT = ("node unknown: ", "decaying: ")
"""Flags that are found afresh, even if a saved list carries them."""


def orbit_flags(launches: Sequence[Launch]) -> dict[str, tuple[str, ...]]:
    """Return the flags that need no study: each launch's own, and those that follow from its orbit."""
    # A booked launch's date lies ahead by design, and says nothing of how fresh the others are.
    newest = max((launch.epoch for launch in launches if launch.epoch and not launch.date), default=None)
    flags = {}
    for launch in launches:
        found = [flag for flag in launch.flags if not flag.startswith(_WORKED_OUT)]
        if launch.node_unknown:
            found.append(f"node unknown: {launch.raan_deg:.0f}° stands in for it, and it may fall anywhere")
        if launch.perigee_km < DECAYING_PERIGEE_KM:
            pace = (
                "drag lowers its apogee"
                if launch.e > _TRANSFER_ORBIT_E
                else "it soon re-enters unless raised"
            )
            found.append(f"decaying: with its perigee at {launch.perigee_km:.0f} km, {pace}")
        if newest and launch.epoch and not launch.date and (age := (newest - launch.epoch).days) > STALE_DAYS:
            found.append(f"stale: its elements are {age:,} days older than the newest in the list")
        flags[launch.name] = tuple(found)
    return flags


def quoted_ranges(launch: Launch) -> str:
    """Return an offer's tolerances in words, or an empty string if it has none."""
    node_deg = 0 if launch.node_unknown else launch.node_within_deg
    ranges = (
        ("altitude", launch.a_within_km, " km"),
        ("inclination", launch.i_within_deg, "°"),
        ("local time", 4 * node_deg, " min") if launch.has_local_time else ("node", node_deg, "°"),
        ("date", launch.date_within_days, " days"),
    )
    return ", ".join(f"{name} ± {within:.4g}{unit}" for name, within, unit in ranges if within)


def launch_flags(study: Study, launches: Sequence[Launch] | None = None) -> dict[str, tuple[str, ...]]:
    """Return the flags of a study's launches, or of `launches`. They describe the orbit before any burn."""
    launches = study.launches.offers if launches is None else launches
    flags = orbit_flags(launches)
    start = study.dated_start
    nearest_lat_deg = min(abs(lat) for lat, _ in study.region.coordinates)
    for launch in launches:
        found = list(flags[launch.name])
        if start and launch.epoch and not launch.date and not any(flag.startswith("stale") for flag in found):
            days = abs((start - launch.epoch).days) - (study.deployment.days or 0)
            if days > STALE_DAYS:
                found.append(f"stale: it is carried {days:,.0f} days to the study's epoch, without drag")
        if DECAYING_PERIGEE_KM <= launch.perigee_km < study.limits.min_perigee_km:
            found.append(f"low: its perigee must be raised to {study.limits.min_perigee_km:g} km")
        if all(reasons := [_blindness(launch, kind.sensor, nearest_lat_deg) for kind in study.kinds_to_buy]):
            found.append(f"cannot see the region: {reasons[0]}")
        flags[launch.name] = tuple(found)
    return flags


def _blindness(launch: Launch, sees: AccessConstraints, nearest_lat_deg: float) -> str | None:
    max_range_km = sees.max_range_km or math.inf
    if launch.perigee_km > max_range_km:
        return (
            f"it never comes below {launch.perigee_km:,.0f} km, and the range limit is {max_range_km:,.0f} km"
        )
    widest_km = sees.footprint_km(launch.a_km * (1 + launch.e * np.linspace(-1, 1, 33))).max()
    reach_deg = min(launch.i_deg, 180 - launch.i_deg) + math.degrees(widest_km / EARTH.radius_km)
    if reach_deg + 0.5 < nearest_lat_deg:  # The margin covers Earth's flattening.
        return f"it sees up to latitude {reach_deg:.0f}°, and the region starts at {nearest_lat_deg:.0f}°"
    return None
