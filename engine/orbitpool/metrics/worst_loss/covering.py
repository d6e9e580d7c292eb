"""The exact worst loss at any fold.

"Can k removals darken these steps?" is a covering problem whose answer is monotone in the window. So
the search tries only windows longer than the best so far, and skips ahead on a lower bound. Branch and
bound settles what the bound leaves open, and hands the rare hard window to a MILP.
"""

import math
import time

import numpy as np

from orbitpool.access.passes import Passes
from orbitpool.access.rows import SATELLITE
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, kernel
from orbitpool.metrics.worst_loss.enumeration import outage_without
from orbitpool.metrics.worst_loss.outage import NO_OUTAGE, Outage
from orbitpool.metrics.worst_loss.steps import Steps, covered_steps, longest_open_s

BRANCHES = 20_000
"""How many branches a window gets before the MILP takes over."""

_WINDOWS_A_CALL = 128  # The clock is read between calls.
_FREE, _REMOVED, _KEPT = 0, 1, 2
_DARK, _LIT, _OPEN = 0, 1, 2


def covering_loss(
    passes: Passes,
    window_s: float,
    satellites: int,
    lost: int,
    fold: int,
    *,
    beat_s: float = 0.0,
    deadline: float = math.inf,
    branches: int = BRANCHES,
) -> Outage:
    """The longest gap, if one is longer than `beat_s`. `deadline` is on the clock of `time.monotonic`."""
    best, bound_s = NO_OUTAGE, 0.0
    for point in range(passes.points):
        rows = passes.at(point)
        steps = covered_steps(rows, window_s, fold, lost)
        owners = rows[:, SATELLITE].astype(np.int64)
        found, chosen = np.array([0.0, max(beat_s, best.length_s)]), np.zeros(satellites, np.int64)
        to_beat, first = found[1], 0
        problem = (*steps, owners, float(window_s), lost, fold)
        while time.monotonic() < deadline:
            first, past = _search(*problem, first, branches, found, chosen)
            if first > len(steps.times):
                break
            if past < 0:
                continue
            verdict, removed = _settle(steps, owners, first, past, lost, fold, deadline)
            if verdict == _DARK:
                found[:] = _opening(steps.times, first), _closing(steps.times, past, float(window_s))
                chosen[:] = _FREE
                chosen[removed] = _REMOVED
            first += verdict == _LIT
        else:
            bound_s = max(bound_s, longest_open_s(steps, window_s))
        if found[1] - found[0] > to_beat:
            start, end = found.tolist()
            best = Outage(point, start, end, tuple(np.flatnonzero(chosen == _REMOVED).tolist()))
    if bound_s:  # Points that were not reached may do worse under the same loss.
        best = outage_without(passes, window_s, fold, best.removed)
    return best._replace(bound_s=bound_s)


def _settle(
    steps: Steps, owners: Indices, first: int, past: int, lost: int, fold: int, deadline: float
) -> tuple[int, list[int]]:
    """Decide one window by MILP."""
    from orbitpool.metrics.worst_loss.solver import mip, new_model, solve

    views = {
        frozenset(owners[steps.members[slice(*steps.offsets[s : s + 2])]].tolist())
        for s in range(first, past)
    }
    model = new_model()
    removes = {
        satellite: model.add_var(var_type=mip.BINARY) for satellite in sorted(frozenset().union(*views))
    }
    for view in sorted(map(sorted, views)):
        model.add_constr(mip.xsum(removes[satellite] for satellite in view) >= len(view) - fold + 1)
    model.add_constr(mip.xsum(removes.values()) <= lost)
    model.objective = mip.minimize(mip.xsum(removes.values()))
    solve(model, deadline, max_solutions=1)
    if model.num_solutions:
        return _DARK, [satellite for satellite, remove in removes.items() if remove.x > 0.5]
    refuted = model.status in (mip.OptimizationStatus.INFEASIBLE, mip.OptimizationStatus.INT_INFEASIBLE)
    return (_LIT if refuted else _OPEN), []


@inlined
def _opening(times: Array, first: int) -> float:
    return times[first - 1, 1] if first > 0 else 0.0


@inlined
def _closing(times: Array, past: int, window_s: float) -> float:
    return times[past, 0] if past < len(times) else window_s


@kernel
def _search(
    times: Array,
    offsets: Indices,
    members: Indices,
    owners: Indices,
    window_s: float,
    lost: int,
    fold: int,
    first: int,
    branches: int,
    found: Array,
    chosen: Indices,
) -> tuple[int, int]:
    """Lengthen `found` (start, end), trying windows from step `first` on, with the removals in `chosen`.

    Returns the steps of a window that it could not decide, or else the step to go on from and -1. That
    step is beyond the last once every window has been tried.
    """
    status = np.zeros_like(chosen)
    claims, urgency = np.empty((2, len(chosen)), np.int64), np.empty(len(chosen))
    past = first
    for _ in range(_WINDOWS_A_CALL):
        if first > len(times):
            break
        past = max(past, first)
        start = _opening(times, first)
        while _closing(times, past, window_s) - start <= found[1] - found[0]:
            past += 1
            if past > len(times):
                return past, -1
        status[:] = _FREE
        blocked = _first_blocked(offsets, members, owners, first, past, lost, fold, status, claims, urgency)
        if blocked >= 0:
            first = blocked + 1
            continue
        verdict = _branch(
            offsets, members, owners, first, past, lost, fold, status, claims, urgency, branches
        )
        if verdict == _OPEN:
            return first, past
        if verdict == _LIT:
            first += 1
        else:
            found[0], found[1] = start, _closing(times, past, window_s)
            for satellite in range(len(chosen)):
                chosen[satellite] = status[satellite]
    return first, -1


@kernel
def _first_blocked(
    offsets: Indices,
    members: Indices,
    owners: Indices,
    first: int,
    past: int,
    budget: int,
    fold: int,
    status: Indices,
    claims: Indices,
    urgency: Array,
) -> int:
    """The latest step from which `budget` more removals provably cannot darken the window, or -1.

    The bound counts each free satellite in one pass only, the first that matters going backwards.
    Removing the pass that rose earliest is then optimal. `urgency` ranks satellites for branching.
    """
    claimed, dropped = claims[0], claims[1]
    claimed[:], dropped[:], urgency[:] = -1, 0, 0.0
    for step in range(past - 1, first - 1, -1):
        low, high = offsets[step], offsets[step + 1]
        kept = free = counted = 0
        for row in members[low:high]:
            satellite = owners[row]
            kept += status[satellite] == _KEPT
            if status[satellite] == _FREE:
                free += 1
                counted += claimed[satellite] < 0 or (claimed[satellite] == row and not dropped[satellite])
        if low == high or kept >= fold:
            return step
        if kept + free < fold:
            continue
        excess = kept + counted - fold + 1
        budget -= max(0, excess)
        if budget < 0:
            return step
        weight = 1e6 if kept == fold - 1 else ((kept + free - fold + 1) / free) ** 2
        to_drop = excess
        for row in members[low:high]:
            satellite = owners[row]
            if status[satellite] == _FREE:
                urgency[satellite] += weight
                if excess > 0 and claimed[satellite] < 0:
                    claimed[satellite] = row
                if to_drop > 0 and claimed[satellite] == row and not dropped[satellite]:
                    dropped[satellite] = 1
                    to_drop -= 1
    return -1


@kernel
def _branch(
    offsets: Indices,
    members: Indices,
    owners: Indices,
    first: int,
    past: int,
    lost: int,
    fold: int,
    status: Indices,
    claims: Indices,
    urgency: Array,
    branches: int,
) -> int:
    """Depth first: remove the most urgent satellite, or failing that keep it. `status` is the answer."""
    trail, depth, budget = np.empty(len(status), np.int64), 0, lost
    for _ in range(branches):
        if budget >= 0 and (
            _first_blocked(offsets, members, owners, first, past, budget, fold, status, claims, urgency) < 0
        ):
            satellite = np.argmax(urgency)
            if urgency[satellite] == 0:
                return _DARK
            trail[depth], status[satellite] = satellite, _REMOVED
            depth, budget = depth + 1, budget - 1
            continue
        while depth > 0 and status[trail[depth - 1]] == _KEPT:
            depth -= 1
            status[trail[depth]] = _FREE
        if depth == 0:
            return _LIT
        status[trail[depth - 1]] = _KEPT
        budget += 1
    return _OPEN
