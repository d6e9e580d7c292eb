"""Nodal drift: which planes keep their places against each other, and the orbits that do."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, secular_rates

LOCKED_DEG = 15.0
"""Planes are locked if their nodes move against each other by less than this over the mission."""
SLIP_DEG = 5.0
"""How far a node may be from its plan at the mission's end."""


def node_rate(orbit: Elements) -> float:
    """Return the nodal rate (rad/s). To first order it is -1.5 n J2 (R / p)² cos i, or as a^-3.5 cos i."""
    return secular_rates(orbit.a_km, orbit.e, orbit.i_deg).raan


def drift_sensitivity(orbit: Elements) -> tuple[float, float]:
    """Return the nodal rate's derivatives by a (km) and i (rad): -3.5 rate / a, and -rate tan i."""
    equatorial = node_rate(orbit._replace(i_deg=0.0))
    return -3.5 * node_rate(orbit) / orbit.a_km, -equatorial * math.sin(math.radians(orbit.i_deg))


def tolerances(orbit: Elements, span_s: float) -> tuple[float, float]:
    """The steady error of mean altitude (km), or of inclination (deg), that slips the node by `SLIP_DEG`."""
    per_km, per_rad = (abs(each) * span_s for each in drift_sensitivity(orbit))
    slip = math.radians(SLIP_DEG)
    return slip / max(per_km, slip / orbit.a_km), math.degrees(slip / max(per_rad, slip))


def locked_groups(
    orbits: Sequence[Elements], span_s: float, within_deg: float = LOCKED_DEG
) -> list[list[int]]:
    """The orbits' indices, grouped so that no two of a group drift apart by `within_deg` in `span_s`.

    The largest group comes first. An orbit that is locked to no other is a group of one.
    """
    left = sorted((math.degrees(node_rate(orbit) * span_s), index) for index, orbit in enumerate(orbits))
    groups = []
    while left:
        ends = [bisect_left(left, (drift_deg + within_deg, -1)) for drift_deg, _ in left]
        first = max(range(len(left)), key=lambda first: ends[first] - first)
        groups.append(sorted(index for _, index in left[first : ends[first]]))
        del left[first : ends[first]]
    return groups


def with_rate_by_size(orbit: Elements, rate: float) -> Elements | None:
    """`orbit` raised or lowered until its node drifts at `rate`, or None if no orbit above ground does."""
    for _ in range(3):
        now = node_rate(orbit)
        if now * rate <= 0 or not 0.01 < now / rate < 100:
            return None
        orbit = orbit._replace(a_km=orbit.a_km * (now / rate) ** (2 / 7))
    return orbit if orbit.a_km * (1 - orbit.e) > EARTH.radius_km else None


def with_rate_by_inclination(orbit: Elements, rate: float) -> Elements | None:
    """`orbit` tilted until its node drifts at `rate`, or None if no inclination is fast enough."""
    equatorial = node_rate(orbit._replace(i_deg=0.0))
    for _ in range(3):
        cosine = math.cos(math.radians(orbit.i_deg)) + (rate - node_rate(orbit)) / equatorial
        if abs(cosine) > 1:
            return None
        orbit = orbit._replace(i_deg=math.degrees(math.acos(cosine)))
    return orbit
