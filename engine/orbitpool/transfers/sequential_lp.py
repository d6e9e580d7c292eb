"""The minimum delta-v transfer, by sequential linear programming on the LP of Wagner and Black (2020).

The transfer is cut into steps j of true longitude, with a delta-v u[j, a] on each axis a (radial,
along-track, normal). Linearised about a reference trajectory, it is

    minimise    Σ |u[j, a]|
    subject to  Σ S[j, a] u[j, a] = z_end - z_start     (a row for each of the five elements)
                |u[j, a]| <= accel Δt[j]

where S is the sensitivity of the final elements to an impulse. As in the paper, each axis has its own thrust
limit, and delta-v is the sum over the axes. Here the plan is then integrated on the full equations and the LP
solved again about that trajectory, until it arrives. Elements and units are those of `gauss`.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitpool.compiled import kernel
from orbitpool.transfers.gauss import (
    COS_MIDDLE,
    SIN_MIDDLE,
    STEP,
    STEPS_PER_ORBIT,
    Equinoctial,
    Floats,
    add_scaled,
    effect,
    fly,
    step_duration,
)
from orbitpool.transfers.simplex import solve

ARRIVED, TOO_WEAK, NOT_CONVERGED, TOO_LOW = range(4)

_AS_DV = (0.5, 0.5, 0.5, 2.0, 2.0)
"""What a unit change of each element costs on a circular orbit. It puts the five rows on one scale."""
_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_IDENTITY = np.eye(5)
_FINITE_BURN_FACTOR = math.sin(STEP / 2) / (STEP / 2)
"""What is left of a burn's effect on f, g, h and k when it is spread over a step."""
_MISS_COST = 200.0
_NO_CHANGE = 1e-11
_MAX_ORBITS = 3000
_MAX_ITERATIONS = 40


class Strategy(NamedTuple):
    """The settings of one attempt to converge."""

    proximal_weight: float
    """The initial weight on changes to the plan: λ in `_solve_lp`."""
    time_reserve: float = 0.0
    """The fraction of the time to leave without burns. Burns move the step at which time runs out, which
    the LP does not model, so a plan that thrusts until the last moment may never converge."""


class FoldedSolution(NamedTuple):
    """The LP's answer with all revolutions folded into one. The arrays have a row for each step of it."""

    dv: float
    """The total delta-v, or infinity if the thrust is too weak."""
    totals: Floats
    """The delta-v on each axis, summed over the revolutions."""
    per_revolution: Floats
    """The most delta-v that one revolution can give on an axis."""
    revolutions: float
    """How many revolutions fit in the time allowed."""


@kernel
def _residual(z: Equinoctial, end: Equinoctial) -> tuple[Equinoctial, float, float]:
    """The elements' difference end - z, scaled to delta-v; then its 2-norm and its largest component."""
    d = add_scaled(end, -1.0, z)
    residual = (d[0] * _AS_DV[0], d[1] * _AS_DV[1], d[2] * _AS_DV[2], d[3] * _AS_DV[3], d[4] * _AS_DV[4])
    squares = largest = 0.0
    for part in residual:
        squares, largest = squares + part**2, max(largest, abs(part))
    return residual, math.sqrt(squares), largest


@kernel
def _column(z: Equinoctial, root_p: float, step: int, axis: int) -> Equinoctial:
    """A column of B(z, L): the change in the elements from a unit delta-v spread over one step."""
    phase = step % STEPS_PER_ORBIT
    b = effect(z, root_p, COS_MIDDLE[phase], SIN_MIDDLE[phase], _AXES[axis])
    return (
        b[0],
        b[1] * _FINITE_BURN_FACTOR,
        b[2] * _FINITE_BURN_FACTOR,
        b[3] * _FINITE_BURN_FACTOR,
        b[4] * _FINITE_BURN_FACTOR,
    )


@kernel
def _solve_lp(
    sensitivities: Floats,
    capacity: Floats,
    plan: Floats,
    residual: Equinoctial,
    size: float,
    slack: float,
    proximal_weight: float,
) -> tuple[Floats, float]:
    """One LP: the cheapest plan whose final elements differ by `residual` from those of `plan`.

    For the change d to the plan u, with λ the `proximal_weight`:

        minimise    Σ |u + d| + λ Σ |d| + _MISS_COST Σ |m|
        subject to  S d + s + m = residual,   |u + d| <= capacity,   |s| <= slack

    The proximal term keeps the plan near the trajectory on which S was computed. The miss m keeps the LP
    feasible when thrust is too weak. Variables are divided by `size`, to be of order 1. Returns u + d and Σ
    |m|.
    """
    most = 2 * plan.size + 20
    for dv in plan.flat:
        most += dv != 0
    columns, cost, upper = np.zeros((5, most)), np.zeros(most), np.zeros(most)
    owner, signs = np.empty(most, np.int64), np.zeros(most)
    n = 0
    for j in range(len(plan)):
        for axis in range(3):
            for sign in (1.0, -1.0):
                ahead = sign * plan[j, axis]
                # Undoing an opposite burn saves delta-v; going on from there spends it.
                for price, length in ((-1.0, -ahead), (1.0, capacity[j] - max(ahead, 0.0))):
                    if length > 0:
                        for k in range(5):
                            columns[k, n] = sign * sensitivities[j, axis, k] * _AS_DV[k]
                        # The last term breaks ties, in favour of early burns.
                        cost[n] = price + proximal_weight + 1e-6 * j / len(plan)
                        upper[n], owner[n], signs[n] = min(length / size, 100.0), 3 * j + axis, sign
                        n += 1
    target = np.empty(5)
    for k in range(5):
        target[k] = residual[k] / size
        for side in range(2):
            free, sign = n + 2 * k + side, 1.0 - 2 * side
            columns[k, free], upper[free] = sign, slack / size
            columns[k, free + 10], upper[free + 10], cost[free + 10] = sign, 1e3, _MISS_COST
    solved, x = solve(cost, columns, target, upper)
    better, miss = plan.copy(), 0.0 if solved else math.inf
    for c in range(n):
        if x[c] > 0:
            j, axis = owner[c] // 3, owner[c] % 3
            dv = better[j, axis] + signs[c] * x[c] * size
            better[j, axis] = dv if abs(dv) > 1e-9 * size else 0.0
    for c in range(n + 10, n + 20):
        miss += x[c] * size
    return better, miss


@kernel
def solve_folded(start: Equinoctial, end: Equinoctial, accel: float, time_limit: float) -> FoldedSolution:
    """Solve the LP once, about the orbit halfway between `start` and `end`.

    On a fixed reference orbit every revolution has the same sensitivities. So all of them fold into one
    revolution, each step of which has the capacity of all the steps at its longitude.
    """
    residual, size, _ = _residual(start, end)
    sensitivities, per_revolution = np.empty((STEPS_PER_ORBIT, 3, 5)), np.empty(STEPS_PER_ORBIT)
    plan, capacity = np.zeros((STEPS_PER_ORBIT, 3)), np.empty(STEPS_PER_ORBIT)
    z = add_scaled(start, 0.5, add_scaled(end, -1.0, start))
    root_p, period = math.exp(z[0] / 2), 0.0
    for j in range(STEPS_PER_ORBIT):
        time = step_duration(z, root_p, COS_MIDDLE[j], SIN_MIDDLE[j])
        per_revolution[j], period = accel * time, period + time
        for axis in range(3):
            column = _column(z, root_p, j, axis)
            for k in range(5):
                sensitivities[j, axis, k] = column[k]
    if size < _NO_CHANGE or accel == 0:
        return FoldedSolution(
            0.0 if size < _NO_CHANGE else math.inf, plan, per_revolution, time_limit / period
        )
    whole = math.floor(time_limit / period)
    left = accel * (time_limit - whole * period)
    for j in range(STEPS_PER_ORBIT):
        capacity[j] = whole * per_revolution[j] + min(max(left, 0.0), per_revolution[j])
        left -= per_revolution[j]
    plan, miss = _solve_lp(sensitivities, capacity, plan, residual, size, 0.0, 0.0)
    total = math.inf if miss > 0 else 0.0
    for dv in plan.flat:
        total += abs(dv)
    return FoldedSolution(total, plan, per_revolution, time_limit / period)


@kernel
def _unfold(
    totals: Floats, per_revolution: Floats, revolutions: float, end_a: float, time_limit: float
) -> Floats:
    """The initial plan: a folded solution's delta-v, shared out over the revolutions.

    To keep the orbit high, burns that raise it come first and burns that lower it last. A plane change is
    made on the higher of the two orbits, where it is cheaper.
    """
    most = min(time_limit / (2 * math.pi) / min(1.0, end_a) ** 1.5, _MAX_ORBITS)
    plan = np.zeros((int(most * STEPS_PER_ORBIT) + STEPS_PER_ORBIT, 3))
    in_time, climbs = min(int(revolutions * STEPS_PER_ORBIT) + 1, len(plan)), False
    for phase in range(STEPS_PER_ORBIT):
        climbs |= totals[phase, 1] > 0
    for axis in range(3):
        for phase in range(min(STEPS_PER_ORBIT, in_time)):
            left, visits = totals[phase, axis], (in_time - 1 - phase) // STEPS_PER_ORBIT + 1
            late = end_a > 1 + 1e-3 if axis == 2 else axis == 1 and left < 0 and climbs
            # Late burns leave out the last revolution, which may not fit in the time.
            late &= abs(left) <= per_revolution[phase] * (visits - 1)
            for visit in range(visits - late):
                j = phase + STEPS_PER_ORBIT * (visits - 2 - visit if late else visit)
                plan[j, axis] = min(max(left, -per_revolution[phase]), per_revolution[phase])
                left -= plan[j, axis]
    return plan


@kernel
def _row(states: Floats, j: int) -> Equinoctial:
    return states[j, 0], states[j, 1], states[j, 2], states[j, 3], states[j, 4]


@kernel
def _sensitivities(midpoints: Floats, plan: Floats) -> Floats:
    """S[j, a]: the derivative of the final elements by the delta-v in step j on axis a.

    An early burn also changes the effect of later ones, so the state transition matrix Φ to the final step is
    accumulated backwards along the trajectory, with ∂/∂z by finite differences:

        S[j] = Φ[j] B(z[j], L[j]),    Φ[j - 1] = Φ[j] (I + ∂(B u[j]) / ∂z)
    """
    sensitivities, transition, epsilon = np.empty((len(plan), 3, 5)), _IDENTITY.copy(), 1e-7
    for j in range(len(plan) - 1, -1, -1):
        z = _row(midpoints, j)
        root_p = math.exp(z[0] / 2)
        for axis in range(3):
            column = _column(z, root_p, j, axis)
            for row in range(5):
                total = 0.0
                for k in range(5):
                    total += transition[row, k] * column[k]
                sensitivities[j, axis, row] = total
        dv = (plan[j, 0], plan[j, 1], plan[j, 2])
        if dv[0] != 0 or dv[1] != 0 or dv[2] != 0:
            cos_l, sin_l = COS_MIDDLE[j % STEPS_PER_ORBIT], SIN_MIDDLE[j % STEPS_PER_ORBIT]
            base, later = effect(z, root_p, cos_l, sin_l, dv), transition.copy()
            for k in range(5):
                near = add_scaled(z, epsilon, _row(_IDENTITY, k))
                shift = add_scaled(effect(near, math.exp(near[0] / 2), cos_l, sin_l, dv), -1.0, base)
                for row in range(5):
                    for m in range(5):
                        transition[row, k] += later[row, m] * shift[m] / epsilon
    return sensitivities


@kernel
def solve_transfer(
    start: Equinoctial,
    end: Equinoctial,
    accel: float,
    time_limit: float,
    tolerance: float,
    floor: float,
    strategy: Strategy,
) -> tuple[int, Floats]:
    """Alternate between solving the LP and integrating its plan, until the plan arrives at `end`.

    It has arrived when no element misses by more than `tolerance` times the whole change. The proximal weight
    triples at each iteration, up to 2. Returns a status and `Flight.steps`. The status is ARRIVED, TOO_WEAK,
    NOT_CONVERGED, or TOO_LOW if the trajectory passes below the radius `floor`.
    """
    size = _residual(start, end)[1]
    if size < _NO_CHANGE or accel == 0:
        return ARRIVED if size < _NO_CHANGE else TOO_WEAK, np.zeros((0, 4))
    end_a = math.exp(end[0]) / (1 - end[1] ** 2 - end[2] ** 2)
    proximal_weight, planned = strategy.proximal_weight, time_limit * (1 - strategy.time_reserve)
    _, totals, per_revolution, revolutions = solve_folded(start, end, accel, planned)
    plan = _unfold(totals, per_revolution, revolutions, end_a, planned)
    if strategy.time_reserve:
        begun = 0
        for step in fly(start, plan, accel, planned).steps:
            begun += step[0] != 0
        plan = plan[: max(begun - 1, 1)]
    kept, kept_miss, shortfall, halvings = np.zeros(plan.shape), math.inf, 0.0, 0
    for attempt in range(_MAX_ITERATIONS):
        z, midpoints, steps, capacity, min_radius = fly(start, plan, accel, time_limit)
        residual, miss, largest = _residual(z, end)
        if math.isnan(miss) or (miss > max(kept_miss, 0.1 * size) and halvings < 4):
            for j in range(len(plan)):  # That step outran the linearisation, so take half of it.
                for axis in range(3):
                    plan[j, axis] = (plan[j, axis] + kept[j, axis]) / 2
            halvings += 1
            continue
        if attempt > 0 and largest <= tolerance * size:
            return ARRIVED if min_radius >= floor else TOO_LOW, steps
        if attempt > 3 and shortfall > tolerance * size and miss > 0.98 * kept_miss:
            break
        kept, kept_miss, halvings = plan, miss, 0
        slack = tolerance * size / 2
        plan, shortfall = _solve_lp(
            _sensitivities(midpoints, plan), capacity, plan, residual, size, slack, proximal_weight
        )
        proximal_weight = min(3 * proximal_weight, 2.0)
    return TOO_WEAK if shortfall > 0 else NOT_CONVERGED, steps
