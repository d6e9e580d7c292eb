"""Genes for a change of orbit, scaled so that -1 to 1 spans what the propellant buys from any launch.

The five genes move the size, the eccentricity vector towards perigee, the inclination, the eccentricity
vector across perigee (which turns the perigee), and the node.
"""

import math
from typing import NamedTuple

from orbitpool.compiled import brief_kernel
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, secular_rates
from orbitpool.transfers.drift import MAX_ECCENTRICITY
from orbitpool.transfers.geometry import Shape, angle_about, axes, cross, dot, mix, mutual_nodes, turned

Change = tuple[float, float, float, float, float]

_HEADROOM = 1.15


class Scale(NamedTuple):
    """The change in each element that a gene of 1 stands for. Angles are in radians."""

    log_a: float
    e: float
    tilt: float
    node: float
    """How far a slow route may move the node. If it is 0, the node's gene tilts the plane sideways."""
    max_e: float


def scale_for(orbit: Elements, dv_m_s: float, drift_s: float = 0.0) -> Scale:
    """The scale for spending `dv_m_s`, with `drift_s` in which to let the node drift."""
    share = _HEADROOM * max(dv_m_s, 1e-3) / (1000 * math.sqrt(EARTH.mu_km3_s2 / orbit.a_km))
    leverage = math.sqrt((1 + orbit.e) / (1 - orbit.e))  # Of a burn at perigee on size, or at apogee on tilt.
    log_a, tilt = min(2 * share * leverage * (1 + share), 5.0), min(share * leverage, math.pi / 2)
    if not drift_s:
        return Scale(log_a, min(2 * share, 1.0), tilt, 0.0, 0.99)
    i = math.radians(orbit.i_deg)
    drift = -secular_rates(orbit.a_km, orbit.e, 0).raan * drift_s * math.hypot(7 * math.cos(i), math.sin(i))
    node = min(share * (drift + 1 / max(math.sin(i), 1e-9)), math.pi)
    return Scale(log_a, min(2 * share, 2 * MAX_ECCENTRICITY), tilt, node, MAX_ECCENTRICITY)


@brief_kernel
def changed(base: Shape, scale: Scale, change: Change) -> Shape:
    """The orbit that `change` stands for."""
    along, across = base[1] + scale.e * change[1], scale.e * change[3]
    a_km, e = base[0] * math.exp(scale.log_a * change[0]), math.hypot(along, across)
    i_deg, raan_deg, argp_deg = base[2], base[3], base[4]
    if scale.node > 0:
        i_deg = min(max(i_deg + math.degrees(scale.tilt * change[2]), 0.0), 180.0)
        raan_deg += math.degrees(scale.node * change[4])
    elif change[2] != 0 or change[4] != 0:
        node, perigee, pole = axes(base)
        size = math.hypot(change[2], change[4])
        line = mix(change[2] / size, node, change[4] / size, cross(pole, node))
        pole, perigee = turned(pole, line, scale.tilt * size), turned(perigee, line, scale.tilt * size)
        node, i = mutual_nodes((0.0, 0.0, 1.0), pole, node)
        i_deg, raan_deg = math.degrees(i), math.degrees(math.atan2(node[1], node[0]))
        argp_deg = math.degrees(angle_about(pole, node, perigee))
    return a_km, e, i_deg, raan_deg % 360, (argp_deg + math.degrees(math.atan2(across, along))) % 360


@brief_kernel
def change_to(base: Shape, scale: Scale, orbit: Shape) -> Change:
    """Return the genes that turn `base` into `orbit`: the inverse of `changed`."""
    if scale.node > 0:
        tilt = math.radians(orbit[2] - base[2]) / scale.tilt
        sideways = math.radians((orbit[3] - base[3] + 180) % 360 - 180) / scale.node
        turn = math.radians(orbit[4] - base[4])
    else:
        (node, perigee, pole), (_, end_perigee, end_pole) = axes(base), axes(orbit)
        line, angle = mutual_nodes(pole, end_pole, node)
        tilt, sideways = (
            dot(line, node) * angle / scale.tilt,
            dot(line, cross(pole, node)) * angle / scale.tilt,
        )
        turn = angle_about(end_pole, turned(perigee, line, angle), end_perigee)
    along, across = orbit[1] * math.cos(turn) - base[1], orbit[1] * math.sin(turn)
    return math.log(orbit[0] / base[0]) / scale.log_a, along / scale.e, tilt, across / scale.e, sideways


@brief_kernel
def clamp_perigee(base: Shape, scale: Scale, change: Change, floor_km: float) -> Change:
    """`change`, made rounder and if need be higher until its perigee's radius is at least `floor_km`."""
    along, across = base[1] + scale.e * change[1], scale.e * change[3]
    a_km, e = base[0] * math.exp(scale.log_a * change[0]), math.hypot(along, across)
    if a_km * (1 - e) >= floor_km and e <= scale.max_e:
        return change
    floor_km += 1e-6  # So that rounding cannot leave it below.
    a_km = max(a_km, floor_km)
    shrink = max(min(1 - floor_km / a_km, scale.max_e - 1e-12), 0.0) / e if e > 0 else 0.0
    size = math.log(a_km / base[0]) / scale.log_a
    return size, (along * shrink - base[1]) / scale.e, change[2], across * shrink / scale.e, change[4]


@brief_kernel
def clamp_perigee_along(
    base: Shape, scale: Scale, a: Change, b: Change, length: float, floor_km: float
) -> Change:
    """Return the change that lies `length` of the way from `a` to `b`, after `clamp_perigee`."""
    if length != 1:
        b = (
            a[0] + length * (b[0] - a[0]),
            a[1] + length * (b[1] - a[1]),
            a[2] + length * (b[2] - a[2]),
            a[3] + length * (b[3] - a[3]),
            a[4] + length * (b[4] - a[4]),
        )
    return clamp_perigee(base, scale, b, floor_km)
