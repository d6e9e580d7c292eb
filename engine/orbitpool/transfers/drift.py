"""The cheapest slow route: transfer to a drift orbit, wait while J2 turns the node, transfer to the target.

    minimise  Δv_out + Δv_in + Δv_drag
    over      the drift orbit's speed and inclination, and the fraction of the time spent in the transfers

The second transfer makes by thrust whatever change of node the drift leaves, so every route tried ends on the
target. It is feasible if each stage's delta-v is at most the acceleration times its duration. The equations
of each stage, and the units, are in `averaged`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orbitpool.compiled import kernel
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, advance, period_s
from orbitpool.transfers.averaged import MU, arc_loss, coast, edelbaum, leg_drift, leg_sweep, plane_angle
from orbitpool.transfers.gauss import Floats
from orbitpool.transfers.geometry import Vector, mix
from orbitpool.units import DAY_S, TAU

MAX_ECCENTRICITY = 0.025
"""The largest eccentricity for which the averaged model is used."""
NO_DRAG = np.zeros(0)

_SHORTFALL_COST = 20.0
_STARTS = 8
_NELDER_MEAD_STEPS = 60
_SWEEP_TOLERANCE = 1e-3


class _Problem(NamedTuple):
    """The two orbits, by circular speed and inclination, and the limits on the route between them."""

    speed: float
    i: float
    end_speed: float
    end_i: float
    e: float
    node: float
    """How far J2 and thrust together must turn the node."""
    accel: float
    seconds: float
    max_speed: float
    """The speed of the lowest drift orbit allowed."""
    min_share: float
    """The least fraction of the time that the two transfers may take."""


class _Trial(NamedTuple):
    """One route. `out` is the transfer to the drift orbit (`speed`, `i`), and `in` the one to the target.

    `score` is the delta-v plus penalties, `shortfall` the delta-v that the thruster has no time for,
    `node_left` the change of node made by thrust, and `perigee` the rotation of the perigee on the way.
    """

    score: float
    out_dv: float
    in_dv: float
    drag_dv: float
    shortfall: float
    node_left: float
    perigee: float
    speed: float
    i: float
    out_s: float
    in_s: float


@kernel
def _try_route(problem: _Problem, drag: Floats, x: Vector) -> _Trial:
    """Cost the route x = (drift speed / initial speed, drift inclination, fraction of time in transfers)."""
    speed = min(max(x[0] * problem.speed, 0.01 * problem.speed), problem.max_speed)
    i, share = min(max(x[1], 0.0), math.pi), min(max(x[2], problem.min_share), 1.0)
    outside = abs(x[0] - speed / problem.speed) + abs(x[1] - i) + 0.01 * abs(x[2] - share)
    out_size = edelbaum(problem.speed, speed, math.pi / 2 * abs(i - problem.i))
    in_size = edelbaum(speed, problem.end_speed, math.pi / 2 * abs(problem.end_i - i))
    out_s = share * problem.seconds * out_size / (out_size + in_size + 1e-6)
    in_s = share * problem.seconds - out_s

    out_sweep = leg_sweep(problem.speed, speed, abs(i - problem.i), problem.accel * out_s)
    outbound = leg_drift(problem.speed, problem.i, speed, i, out_sweep, problem.e, out_s, drag)
    wait = coast(speed, problem.e, i, (1 - share) * problem.seconds, drag)
    in_sweep = leg_sweep(speed, problem.end_speed, abs(problem.end_i - i), problem.accel * in_s)
    for _ in range(4):  # Thrusting at the node bends the last leg, which changes its drift a little.
        inbound = leg_drift(speed, i, problem.end_speed, problem.end_i, in_sweep, problem.e, in_s, drag)
        left = problem.node - outbound.node - wait.node - inbound.node
        before = in_sweep
        in_sweep = leg_sweep(
            speed, problem.end_speed, plane_angle(i, problem.end_i, left), problem.accel * in_s
        )
        sweep_error = max(abs(in_sweep - before) - _SWEEP_TOLERANCE, 0.0)
        if sweep_error == 0:
            break

    out_dv, in_dv = edelbaum(problem.speed, speed, out_sweep), edelbaum(speed, problem.end_speed, in_sweep)
    shortfall = (
        sweep_error * speed / _SHORTFALL_COST
        + max(out_dv + outbound.drag_km_s - problem.accel * out_s, 0.0)
        + max(wait.drag_km_s - problem.accel * (1 - share) * problem.seconds, 0.0)
        + max(in_dv + inbound.drag_km_s - problem.accel * in_s, 0.0)
    )
    drag_dv, left = outbound.drag_km_s + wait.drag_km_s + inbound.drag_km_s, (left + math.pi) % TAU - math.pi
    perigee = outbound.perigee + wait.perigee + inbound.perigee - left * math.cos(problem.end_i)
    score = out_dv + in_dv + drag_dv + outside * problem.speed
    if shortfall > 0:  # The step keeps a route that just fails from beating one that just works.
        score = 1.05 * score + _SHORTFALL_COST * shortfall
    return _Trial(score, out_dv, in_dv, drag_dv, shortfall, left, perigee, speed, i, out_s, in_s)


@kernel
def _target_node(problem: _Problem, drag: Floats, x: Vector, left: float) -> tuple[float, Vector]:
    """Move the drift orbit `x` until J2 makes up the node error `left`. Returns the score and the new x.

    It takes minimum-norm Newton steps on the node's drift, which is proportional to v⁷ cos i.
    """
    (speed, i, share), max_speed, score = x, problem.max_speed / problem.speed, math.inf
    for _ in range(3):
        rate = coast(speed * problem.speed, problem.e, 0.0, problem.seconds * (1 - share / 2), drag).node
        by_speed, by_tilt = 7 * rate * math.cos(i) / speed, -rate * math.sin(i)
        if by_speed * left > 0 and speed >= max_speed:
            by_speed = 0.0
        step = left / (by_speed**2 + by_tilt**2 + 1e-12)
        speed = min(max(speed + step * by_speed, speed / 2), max_speed)
        i = min(max(i + step * by_tilt, 0.0), math.pi)
        route = _try_route(problem, drag, (speed, i, share))
        score, left = route.score, route.node_left
    return score, (speed, i, share)


@kernel
def _initial_guesses(problem: _Problem, drag: Floats) -> list[tuple[float, Vector]]:
    """Return starting points for the route's search, each as (score, x).

    The drift orbit starts at either end or midway, and is also aimed to reach the node eastwards and
    westwards.
    """
    guesses = []
    for share in (problem.min_share, 0.4, 1.0):
        for way in (0.0, 0.5, 1.0):
            x = mix(
                1 - way,
                (1.0, problem.i, share),
                way,
                (problem.end_speed / problem.speed, problem.end_i, share),
            )
            route = _try_route(problem, drag, x)
            guesses.append((route.score, x))
            for left in (route.node_left, route.node_left - math.copysign(TAU, route.node_left)):
                if abs(left) < 1.6 * math.pi:
                    guesses.append(_target_node(problem, drag, x, left))
    return guesses


@kernel
def _nelder_mead(problem: _Problem, drag: Floats, x: Vector) -> Vector:
    """A Nelder-Mead search from `x`. It is compiled because it runs for every plane that is tried."""
    stride = min(0.1 * _try_route(problem, drag, x).score / problem.speed, 0.01)
    longer = x[2] + (0.1 if x[2] < 0.8 else -0.1)
    points = [x, (x[0] - stride, x[1], x[2]), (x[0], x[1] - stride, x[2]), (x[0], x[1], longer)]
    scores = [_try_route(problem, drag, point).score for point in points]
    for step in range(_NELDER_MEAD_STEPS + 1):
        best, worst, total = 0, 0, (0.0, 0.0, 0.0)
        for n in range(4):
            best, worst = n if scores[n] < scores[best] else best, n if scores[n] > scores[worst] else worst
            total = mix(1.0, total, 1.0, points[n])
        if step == _NELDER_MEAD_STEPS or scores[worst] - scores[best] <= 1e-4 * scores[best]:
            break
        tried = mix(2 / 3, total, -5 / 3, points[worst])
        score, beaten = _try_route(problem, drag, tried).score, 0
        for other in scores:
            beaten += score < other
        if beaten == 4 or beaten < 2:
            reach = 1.5 if beaten == 4 else 0.75 if beaten == 1 else 0.25
            further = mix(1 - reach, points[worst], reach, tried)
            other = _try_route(problem, drag, further).score
            if other < score:
                tried, score = further, other
        if score < scores[worst]:
            points[worst], scores[worst] = tried, score
            continue
        for n in range(4):
            points[n] = mix(0.5, points[n], 0.5, points[best])
            scores[n] = _try_route(problem, drag, points[n]).score
    return points[best]


@kernel
def _cheapest(problem: _Problem, drag: Floats, starts: int) -> _Trial:
    """The best route from the `starts` best guesses. One alone may turn the node a revolution too far."""
    guesses = _initial_guesses(problem, drag)
    scores = np.array([score for score, _ in guesses])
    best, best_score = guesses[0][1], math.inf
    for _ in range(min(starts, len(guesses))):
        start = np.argmin(scores)
        scores[start], x = math.inf, _nelder_mead(problem, drag, guesses[start][1])
        score = _try_route(problem, drag, x).score
        if score < 0.99 * best_score:
            best = _nelder_mead(problem, drag, x)
            best_score = _try_route(problem, drag, best).score
    return _try_route(problem, drag, best)


@dataclass(frozen=True)
class Leg:
    """One stage of a slow route, and the size and inclination of the orbit at its end."""

    kind: str
    """`transfer`, `wait`, or `trim` for the change of eccentricity."""
    start_days: float
    days: float
    dv_m_s: float
    a_km: float
    i_deg: float


@dataclass(frozen=True)
class Route:
    legs: tuple[Leg, ...]
    drag_m_s: float
    """The delta-v that cancels drag on the way. It is not part of `dv_m_s`."""
    thrust_node_deg: float
    """The part of the node's change that the last transfer makes by thrust."""

    @property
    def dv_m_s(self) -> float:
        return sum(leg.dv_m_s for leg in self.legs)


def plan_route(
    start: Elements,
    end: Elements,
    accel_m_s2: float,
    days: float,
    min_perigee_km: float,
    drag: Floats = NO_DRAG,
    quick: bool = False,
) -> Route | None:
    """The route from `start` to the elements `end`, which hold `days` later; None if thrust falls short.

    Both orbits must be rounder than `MAX_ECCENTRICITY`. The drift orbit's perigee stays above
    `min_perigee_km`, or above that of the lower end. A `quick` search now and then misses a cheaper route.
    """
    seconds, accel, coasted = days * DAY_S, accel_m_s2 / 1000, advance(start, days * DAY_S)
    first = (math.sqrt(MU / start.a_km), start.e, math.radians(start.i_deg))
    last = (math.sqrt(MU / end.a_km), end.e, math.radians(end.i_deg))
    # The transfers are flown on the rounder orbit, so eccentricity is trimmed before them or after.
    trim_first, e = end.e < start.e, min(start.e, end.e)
    speed, _, i = first if trim_first else last
    two_orbits_s = 2 * period_s(max(start.a_km, end.a_km))
    trim_s = max(2 * speed * (start.e + end.e) / max(accel, 1e-15), two_orbits_s) if start.e + end.e else 0.0
    trim_s = min(trim_s, seconds / 4)
    trim = coast(speed, max(start.e, end.e), i, trim_s, drag)
    # `coast` has only J2's first order, so it gives only the difference from staying on the first orbit.
    staying = coast(*first, seconds, NO_DRAG)
    node = math.radians(end.raan_deg - coasted.raan_deg) + staying.node - trim.node
    lowest_km = min((EARTH.radius_km + min_perigee_km) / (1 - e), start.a_km, end.a_km)
    cruise_s = seconds - trim_s
    min_share = min(max(0.01, 2 * two_orbits_s / cruise_s), 1.0)
    problem = _Problem(
        first[0], first[2], last[0], last[2], e, node, accel, cruise_s, math.sqrt(MU / lowest_km), min_share
    )
    route = _cheapest(problem, drag, 1 if quick else _STARTS)

    turn = math.radians(end.argp_deg - coasted.argp_deg) + staying.perigee - trim.perigee - route.perigee
    trim_dv = speed / 2 * math.hypot(end.e * math.cos(turn) - start.e, end.e * math.sin(turn))
    trim_dv *= arc_loss(trim_dv, accel * trim_s)
    if not route.shortfall + max(trim_dv + trim.drag_km_s - accel * trim_s, 0.0) < 1e-9:
        return None
    drift_orbit = (MU / route.speed**2, math.degrees(route.i))
    stages = [
        ("transfer", route.out_s, route.out_dv, drift_orbit),
        ("wait", cruise_s - route.out_s - route.in_s, 0.0, drift_orbit),
        ("transfer", route.in_s, route.in_dv, (end.a_km, end.i_deg)),
    ]
    trimmed = start if trim_first else end
    stages.insert(0 if trim_first else 3, ("trim", trim_s, trim_dv, (trimmed.a_km, trimmed.i_deg)))
    legs, clock_s = [], 0.0
    for kind, stage_s, dv, orbit in stages:
        if dv > 1e-7 or (kind == "wait" and stage_s > 1):
            legs.append(Leg(kind, clock_s / DAY_S, stage_s / DAY_S, 1000 * dv, *orbit))
        clock_s += stage_s
    return Route(tuple(legs), 1000 * (route.drag_dv + trim.drag_km_s), math.degrees(route.node_left))
