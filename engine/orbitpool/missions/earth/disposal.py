"""How long a satellite stays up after its service, under its study's Sun and under others."""

import math

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.present.wording import years
from orbitpool.spacecraft.dv_budget import LOW_ORBIT_KM, StationKeeping
from orbitpool.study import Study

LARGE_FLEET, LARGE_FLEET_APOGEE_KM = 100, 375.0
"""ESA's ESSB-ST-U-007 asks a constellation of so many for a disposal orbit wholly below this height."""
_NOTICEABLE = 1.05


def left_in(keeping: StationKeeping, arrival: Elements, wait_s: float) -> Elements | None:
    """Return the orbit that a satellite is left in, or None if it is down by the end of its service."""
    last = keeping.last_orbit(arrival, wait_s)
    return keeping.disposal_orbit(last) if last and keeping.bus.can_maneuver else last


def reentry_years(keeping: StationKeeping, arrival: Elements, wait_s: float, sun: str | None = None) -> float:
    """Return the years from the end of service to re-entry, if the Sun is `sun` and not as was planned for.

    A held satellite makes the disposal burn that it has paid for. One with no thruster sinks under that Sun
    from its launch.
    """
    actual = keeping.under(sun) if sun else keeping
    orbit = left_in(keeping if keeping.bus.can_maneuver else actual, arrival, wait_s)
    return actual.life_years(orbit, after_mission=True) if orbit else 0.0


def slow_disposal(study: Study, keeping: StationKeeping, arrival: Elements, wait_s: float) -> str | None:
    """Return a warning if a disposal that a steady Sun allows would break the rule under the forecast."""
    sun, allowed = study.lifetime.solar_activity, study.lifetime.disposal_years
    if not study.lifetime.mission_years or sun in ("forecast", "low"):
        return None
    if arrival.a_km * (1 - arrival.e) - EARTH.radius_km >= LOW_ORBIT_KM:
        return None
    stays = reentry_years(keeping, arrival, wait_s, "forecast")
    if stays <= _NOTICEABLE * allowed or reentry_years(keeping, arrival, wait_s) > _NOTICEABLE * allowed:
        return None
    return (
        f"Disposal is planned for a steady, {sun} Sun. Under the forecast, re-entry takes "
        f"{years(stays if stays < math.inf else None)}, and the rule allows {allowed:g}. Set "
        'lifetime.solar_activity = "forecast" to plan for that.'
    )
