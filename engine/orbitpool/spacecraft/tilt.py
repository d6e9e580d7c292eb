"""What it costs to hold a plane's inclination against the Sun, and a geostationary satellite in its slot.

The Sun tilts a plane at di/dt = -A sin 2(α - Ω), as in `orbits.flight`. Where the node moves against the Sun
at a rate ρ, the inclination swings to and fro by A / ρ. That does no harm if it is quick, but a
Sun-synchronous plane tilts steadily, by up to 0.047 degrees a year, and its drift changes with it.
"""

import math

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drag import YEAR_S
from orbitpool.orbits.drift import node_rate
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import ON_STATION_KM
from orbitpool.orbits.repeat import is_geostationary
from orbitpool.orbits.sun import MEAN_SUN_DEG_DAY, SOLAR_TILT, mean_sun_deg
from orbitpool.units import DAY_S

_HARMLESS_RAD = math.radians(0.01)
"""A swing of up to this is left alone, and one of twice this is cancelled in full."""
_EAST_WEST_M_S_YEAR, _NORTH_SOUTH_M_S_YEAR = 2.0, 46.0
"""The usual allowances: for the equator's ellipticity at the worst longitude, and for the Sun and the Moon.
"""
_EQUATORIAL_DEG = 1.0


def tilt_m_s(orbit: Elements, days: float, span_s: float) -> float:
    """Return the delta-v, v Σ|Δi|, that cancels the tilt for `span_s` from `days` after J2000."""
    speed_m_s = 1000 * math.sqrt(EARTH.mu_km3_s2 / orbit.a_km)
    peak_rad_s = SOLAR_TILT * math.sin(math.radians(orbit.i_deg)) * 1000 * orbit.a_km / speed_m_s
    rate = math.radians(MEAN_SUN_DEG_DAY) / DAY_S - node_rate(orbit)
    share = min(peak_rad_s / (abs(rate) or 1e-30) / _HARMLESS_RAD - 1, 1.0)
    if share <= 0:
        return 0.0
    first, swept = 2 * math.radians(mean_sun_deg(days) - orbit.raan_deg) % math.pi, 2 * rate * span_s
    mean_sine = (_area(first + swept) - _area(first)) / swept if abs(swept) > 1e-6 else math.sin(first)
    return share * speed_m_s * peak_rad_s * mean_sine * span_s


def _area(angle: float) -> float:
    """Return the integral of |sin| from 0 to `angle`."""
    halves, rest = divmod(angle, math.pi)
    return 2 * halves + 1 - math.cos(rest)


def slot_m_s(orbit: Elements, span_s: float) -> float:
    """Return the delta-v that keeps a geostationary satellite on station, or 0 for any other orbit."""
    if not is_geostationary(orbit, ON_STATION_KM):
        return 0.0
    north_south = _NORTH_SOUTH_M_S_YEAR if orbit.i_deg < _EQUATORIAL_DEG else 0.0
    return (_EAST_WEST_M_S_YEAR + north_south) * span_s / YEAR_S
