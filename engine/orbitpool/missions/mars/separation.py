"""The closest approach between satellites on circular orbits.

Two satellites at one radius a, in planes at an angle γ, pass twice an orbit at the distance

    d = 2 a cos(γ / 2) |sin(δ / 2)|

where δ is the angle by which one leads the other through their mutual node. For inclinations i1 and i2, and
differences ΔΩ in the node and Δu in the argument of latitude:

    w = cos(ΔΩ / 2) cos((i2 - i1) / 2),    z = sin(ΔΩ / 2) cos((i2 + i1) / 2)
    cos(γ / 2) = √(w² + z²),               δ = Δu + 2 atan2(z, w)

Between planes of n1 and n2 evenly spaced satellites, δ takes every value a multiple of 2π / lcm(n1, n2) away.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.fleet import Plane

_NODE_STEP_RAD = math.radians(0.25)
"""The step in relative node at which planes that drift apart are compared."""


def closest_within_km(planes: Sequence[Plane], span_s: float, *, symmetric: bool = False) -> Iterator[float]:
    """The closest approach within each plane that has several satellites, and between each pair of planes.

    In a `symmetric` pattern, such as Walker's delta, the first plane stands for all.
    """
    for plane in planes[:1] if symmetric else planes:
        if plane.satellites > 1:
            yield 2 * plane.a_km * math.sin(math.pi / plane.satellites)
    pairs = ((planes[0], other) for other in planes[1:]) if symmetric else combinations(planes, 2)
    for first, second in pairs:
        yield closest_between_km(first, second, span_s)


def closest_between_km(first: Plane, second: Plane, span_s: float) -> float:
    """The closest approach of a satellite of one plane to one of the other, within `span_s` of the epoch.

    At different radii the periods differ, so sooner or later one satellite passes right over the other: the
    result is the difference in radius. At different inclinations J2 moves ΔΩ and Δu, and the result is 0 if
    δ passes through zero.
    """
    if first.a_km != second.a_km:
        return abs(first.a_km - second.a_km)
    i1, i2 = math.radians(first.i_deg), math.radians(second.i_deg)
    node = math.radians(second.raan_deg - first.raan_deg)
    phase = math.radians(second.argp_deg + second.mean_anomaly_deg - first.argp_deg - first.mean_anomaly_deg)
    slot = math.tau / math.lcm(first.satellites, second.satellites)
    steps, node_step, phase_step = 0, 0.0, 0.0
    if i1 != i2 and span_s:
        one, other = (secular_rates(plane.a_km, 0.0, plane.i_deg, MARS) for plane in (first, second))
        node_drift = (other.raan - one.raan) * span_s
        phase_drift = (other.argp + other.mean_anomaly - one.argp - one.mean_anomaly) * span_s
        steps = 1 + int(abs(node_drift) / _NODE_STEP_RAD)
        node_step, phase_step = node_drift / steps, phase_drift / steps
    least, offset, last_slot = math.inf, 0.0, 0
    for step in range(steps + 1):
        half_node = (node + step * node_step) / 2
        w, z = math.cos(half_node) * math.cos((i2 - i1) / 2), math.sin(half_node) * math.cos((i2 + i1) / 2)
        offset += math.remainder(2 * math.atan2(z, w) - offset, math.tau)  # Kept continuous in time.
        lead = phase + step * phase_step + offset
        if step and math.floor(lead / slot) != last_slot:
            return 0.0
        last_slot = math.floor(lead / slot)
        least = min(least, math.hypot(w, z) * abs(math.sin(math.remainder(lead, slot) / 2)))
    return 2 * first.a_km * least
