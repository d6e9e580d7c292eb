"""Wagner and Black's linear program for a transfer, iterated on its reference orbit.

As in the paper, each axis has its own thrust limit and delta-v is the sum over the axes. Units are
those of `gauss`.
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
    Floats,
    State,
    effect,
    fly,
    moved,
    step_time,
)
from orbitpool.transfers.simplex import solve

ARRIVED, TOO_WEAK, UNSETTLED, TOO_LOW = range(4)

_AS_DV = (0.5, 0.5, 0.5, 2.0, 2.0)
"""What a unit change of each element costs on a circular orbit. It puts the five rows on one scale."""
_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_IDENTITY = np.eye(5)
_SMEAR = math.sin(STEP / 2) / (STEP / 2)
"""What is left of a burn's effect on f, g, h and k when it is spread over a step."""
_MISS_COST = 200.0
_NO_CHANGE = 1e-11
_MOST_ORBITS = 3000
_MOST_PASSES = 40


class Tactic(NamedTuple):
    reluctance: float
    """What each unit of change to the first plan costs at first."""
    spare_time: float = 0.0
    """The share of the time to leave unplanned. Burns move the step at which time runs out, and the
    program does not see that, so a plan that fires until the last moment may never settle."""


@kernel
def _gap(z: State, end: State) -> tuple[State, float, float]:
    """What is left to do as delta-v, then its length and its largest part."""
    d = moved(end, -1.0, z)
    gap = (d[0] * _AS_DV[0], d[1] * _AS_DV[1], d[2] * _AS_DV[2], d[3] * _AS_DV[3], d[4] * _AS_DV[4])
    squares = largest = 0.0
    for part in gap:
        squares, largest = squares + part**2, max(largest, abs(part))
    return gap, math.sqrt(squares), largest


@kernel
def _column(z: State, root_p: float, step: int, axis: int) -> State:
    place = step % STEPS_PER_ORBIT
    b = effect(z, root_p, COS_MIDDLE[place], SIN_MIDDLE[place], _AXES[axis])
    return b[0], b[1] * _SMEAR, b[2] * _SMEAR, b[3] * _SMEAR, b[4] * _SMEAR


@kernel
def _cheapest(
    effects: Floats, room: Floats, plan: Floats, gap: State, size: float, slack: float, reluctance: float
) -> tuple[Floats, float]:
    """The cheapest plan that moves the end of `plan` by `gap`, and how far it still misses.

    A miss of `slack` in each element is free. Each unit of change to the plan costs `reluctance` more,
    which keeps the new plan near the reference orbit that `effects` were worked out on.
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
                for price, length in ((-1.0, -ahead), (1.0, room[j] - max(ahead, 0.0))):
                    if length > 0:
                        for k in range(5):
                            columns[k, n] = sign * effects[j, axis, k] * _AS_DV[k]
                        # The last term breaks ties, in favour of early burns.
                        cost[n] = price + reluctance + 1e-6 * j / len(plan)
                        upper[n], owner[n], signs[n] = min(length / size, 100.0), 3 * j + axis, sign
                        n += 1
    target = np.empty(5)
    for k in range(5):
        target[k] = gap[k] / size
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
def folded(start: State, end: State, accel: float, limit: float) -> tuple[float, Floats, Floats, float]:
    """The program on the orbit halfway between the two, with all its revolutions folded into one.

    Returns the delta-v (infinite if thrust falls short), its parts by step and axis, what one revolution
    can give in each step, and how many revolutions fit in the time.
    """
    gap, size, _ = _gap(start, end)
    effects, each = np.empty((STEPS_PER_ORBIT, 3, 5)), np.empty(STEPS_PER_ORBIT)
    plan, room = np.zeros((STEPS_PER_ORBIT, 3)), np.empty(STEPS_PER_ORBIT)
    z = moved(start, 0.5, moved(end, -1.0, start))
    root_p, period = math.exp(z[0] / 2), 0.0
    for j in range(STEPS_PER_ORBIT):
        time = step_time(z, root_p, COS_MIDDLE[j], SIN_MIDDLE[j])
        each[j], period = accel * time, period + time
        for axis in range(3):
            column = _column(z, root_p, j, axis)
            for k in range(5):
                effects[j, axis, k] = column[k]
    if size < _NO_CHANGE or accel == 0:
        return 0.0 if size < _NO_CHANGE else math.inf, plan, each, limit / period
    whole = math.floor(limit / period)
    left = accel * (limit - whole * period)
    for j in range(STEPS_PER_ORBIT):
        room[j] = whole * each[j] + min(max(left, 0.0), each[j])
        left -= each[j]
    plan, miss = _cheapest(effects, room, plan, gap, size, 0.0, 0.0)
    total = math.inf if miss > 0 else 0.0
    for dv in plan.flat:
        total += abs(dv)
    return total, plan, each, limit / period


@kernel
def _first_plan(totals: Floats, each: Floats, revolutions: float, end_a: float, limit: float) -> Floats:
    """The folded plan, unfolded so as to stay high: climb first, descend last, and tilt where it is slow."""
    most = min(limit / (2 * math.pi) / min(1.0, end_a) ** 1.5, _MOST_ORBITS)
    plan = np.zeros((int(most * STEPS_PER_ORBIT) + STEPS_PER_ORBIT, 3))
    in_time, climbs = min(int(revolutions * STEPS_PER_ORBIT) + 1, len(plan)), False
    for place in range(STEPS_PER_ORBIT):
        climbs |= totals[place, 1] > 0
    for axis in range(3):
        for place in range(min(STEPS_PER_ORBIT, in_time)):
            left, visits = totals[place, axis], (in_time - 1 - place) // STEPS_PER_ORBIT + 1
            late = end_a > 1 + 1e-3 if axis == 2 else axis == 1 and left < 0 and climbs
            # Late burns leave out the last revolution, which may not fit in the time.
            late &= abs(left) <= each[place] * (visits - 1)
            for visit in range(visits - late):
                j = place + STEPS_PER_ORBIT * (visits - 2 - visit if late else visit)
                plan[j, axis] = min(max(left, -each[place]), each[place])
                left -= plan[j, axis]
    return plan


@kernel
def _row(states: Floats, j: int) -> State:
    return states[j, 0], states[j, 1], states[j, 2], states[j, 3], states[j, 4]


@kernel
def _effects(middles: Floats, plan: Floats) -> Floats:
    """How the last state answers to delta-v in each step and axis, about a flown reference orbit.

    An early burn also changes what later ones do. `onward` carries that back from the end.
    """
    effects, onward, nudge = np.empty((len(plan), 3, 5)), _IDENTITY.copy(), 1e-7
    for j in range(len(plan) - 1, -1, -1):
        z = _row(middles, j)
        root_p = math.exp(z[0] / 2)
        for axis in range(3):
            column = _column(z, root_p, j, axis)
            for row in range(5):
                total = 0.0
                for k in range(5):
                    total += onward[row, k] * column[k]
                effects[j, axis, row] = total
        push = (plan[j, 0], plan[j, 1], plan[j, 2])
        if push[0] != 0 or push[1] != 0 or push[2] != 0:
            cos_l, sin_l = COS_MIDDLE[j % STEPS_PER_ORBIT], SIN_MIDDLE[j % STEPS_PER_ORBIT]
            base, later = effect(z, root_p, cos_l, sin_l, push), onward.copy()
            for k in range(5):
                near = moved(z, nudge, _row(_IDENTITY, k))
                shift = moved(effect(near, math.exp(near[0] / 2), cos_l, sin_l, push), -1.0, base)
                for row in range(5):
                    for m in range(5):
                        onward[row, k] += later[row, m] * shift[m] / nudge
    return effects


@kernel
def settle(
    start: State, end: State, accel: float, limit: float, tolerance: float, floor: float, tactic: Tactic
) -> tuple[int, Floats]:
    """Solve, fly the plan, and solve again about that flight, until it arrives above the radius `floor`.

    Each element may miss by `tolerance` of the whole change. Returns the outcome, and the steps as `fly`
    gives them.
    """
    size = _gap(start, end)[1]
    if size < _NO_CHANGE or accel == 0:
        return ARRIVED if size < _NO_CHANGE else TOO_WEAK, np.zeros((0, 4))
    end_a = math.exp(end[0]) / (1 - end[1] ** 2 - end[2] ** 2)
    reluctance, planned = tactic.reluctance, limit * (1 - tactic.spare_time)
    _, totals, each, revolutions = folded(start, end, accel, planned)
    plan = _first_plan(totals, each, revolutions, end_a, planned)
    if tactic.spare_time:
        begun = 0
        for step in fly(start, plan, accel, planned)[2]:
            begun += step[0] != 0
        plan = plan[: max(begun - 1, 1)]
    kept, kept_miss, short, halvings = np.zeros(plan.shape), math.inf, 0.0, 0
    for attempt in range(_MOST_PASSES):
        z, middles, steps, room, lowest = fly(start, plan, accel, limit)
        gap, miss, largest = _gap(z, end)
        if math.isnan(miss) or (miss > max(kept_miss, 0.1 * size) and halvings < 4):
            for j in range(len(plan)):  # That step outran the linearisation, so take half of it.
                for axis in range(3):
                    plan[j, axis] = (plan[j, axis] + kept[j, axis]) / 2
            halvings += 1
            continue
        if attempt > 0 and largest <= tolerance * size:
            return ARRIVED if lowest >= floor else TOO_LOW, steps
        if attempt > 3 and short > tolerance * size and miss > 0.98 * kept_miss:
            break
        kept, kept_miss, halvings = plan, miss, 0
        slack = tolerance * size / 2
        plan, short = _cheapest(_effects(middles, plan), room, plan, gap, size, slack, reluctance)
        reluctance = min(3 * reluctance, 2.0)
    return TOO_WEAK if short > 0 else UNSETTLED, steps
