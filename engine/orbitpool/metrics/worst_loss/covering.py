"""The exact worst loss at any fold, as a sequence of set multicover problems.

Losing k satellites turns an interval of steps into a gap if there are x[i] in {0, 1} with

    Σ x[i] <= k,    and for each step s:  Σ over i in V[s] of x[i] >= |V[s]| - fold + 1

where V[s] is the set in view, and x[i] = 1 removes satellite i. An interval that contains an infeasible one
is infeasible. So the search tries only intervals longer than the best so far, and skips ahead on a lower
bound on Σ x. Branch and bound decides the rest, and hands the rare hard interval to a MILP.
"""

import math
import time

import numpy as np

from orbitpool.access.passes import Passes
from orbitpool.access.rows import SATELLITE
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import kernel
from orbitpool.metrics.worst_loss.enumeration import outage_without
from orbitpool.metrics.worst_loss.outage import NO_OUTAGE, Outage
from orbitpool.metrics.worst_loss.steps import Steps, covered_steps, longest_open_s
from orbitpool.stopping import check_stop

BRANCHES = 20_000
"""The most branches that an interval gets before the MILP takes over."""

_WORK_A_CALL, _WORK_AN_INTERVAL = 5_000_000, 100_000_000
"""Limits on work, in rows read. A kernel cannot be interrupted, so these bound how long a call lasts."""
_FREE, _REMOVED, _KEPT = 0, 1, 2
_FEASIBLE, _INFEASIBLE, _UNDECIDED = 0, 1, 2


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
            check_stop()
            first, past = _search(*problem, first, branches, found, chosen)
            if first > len(steps.times):
                break
            if past < 0:
                continue
            verdict, removed = _decide_by_milp(steps, owners, first, past, lost, fold, deadline)
            if verdict == _FEASIBLE:
                found[:] = _gap_start(steps.times, first), _gap_end(steps.times, past, float(window_s))
                chosen[:] = _FREE
                chosen[removed] = _REMOVED
            first += verdict == _INFEASIBLE
        else:
            bound_s = max(bound_s, longest_open_s(steps, window_s))
        if found[1] - found[0] > to_beat:
            start, end = found.tolist()
            best = Outage(point, start, end, tuple(np.flatnonzero(chosen == _REMOVED).tolist()))
    if bound_s:  # Points that were not reached may do worse under the same loss.
        best = outage_without(passes, window_s, fold, best.removed)
    return best._replace(bound_s=bound_s)


def _decide_by_milp(
    steps: Steps, owners: Indices, first: int, past: int, lost: int, fold: int, deadline: float
) -> tuple[int, list[int]]:
    """Whether `lost` removals can make a gap of the steps `first` to `past` - 1, and which ones."""
    from orbitpool.metrics.worst_loss.solver import Program, total

    views = {
        frozenset(owners[steps.members[slice(*steps.offsets[s : s + 2])]].tolist())
        for s in range(first, past)
    }
    program = Program()
    removes = {satellite: program.binary() for satellite in sorted(frozenset().union(*views))}
    for view in sorted(map(sorted, views)):
        program.require(total(removes[satellite] for satellite in view) >= len(view) - fold + 1)
    program.require(total(removes.values()) <= lost)
    found = program.maximize(-1 * total(removes.values()), deadline, any_point=True)
    if found.values is None:
        return (_INFEASIBLE if found.proved else _UNDECIDED), []
    return _FEASIBLE, [satellite for satellite, remove in removes.items() if found.is_set(remove)]


@kernel
def _gap_start(times: Array, first: int) -> float:
    return times[first - 1, 1] if first > 0 else 0.0


@kernel
def _gap_end(times: Array, past: int, window_s: float) -> float:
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
    """Lengthen the gap `found` (start, end) by trying intervals from step `first` on.

    `chosen` receives each satellite's status in the best gap. Returns (first, past) for an interval that it
    could not decide, or else (the step to resume from, -1). That step is beyond the last once all have been
    tried.
    """
    status = np.zeros_like(chosen)
    claims, priority = np.empty((2, len(chosen)), np.int64), np.empty(len(chosen))
    past, work = first, 0
    while work < _WORK_A_CALL and first <= len(times):
        past = max(past, first)
        start = _gap_start(times, first)
        while _gap_end(times, past, window_s) - start <= found[1] - found[0]:
            past += 1
            if past > len(times):
                return past, -1
        status[:] = _FREE
        work_a_branch = offsets[past] - offsets[first] + past - first + len(status)
        work += work_a_branch
        blocked = _first_blocked(offsets, members, owners, first, past, lost, fold, status, claims, priority)
        if blocked >= 0:
            first = blocked + 1
            continue
        most = min(branches, _WORK_AN_INTERVAL // work_a_branch)
        verdict, taken = _branch(
            offsets, members, owners, first, past, lost, fold, status, claims, priority, most
        )
        work += taken * work_a_branch
        if verdict == _UNDECIDED:
            return first, past
        if verdict == _INFEASIBLE:
            first += 1
        else:
            found[0], found[1] = start, _gap_end(times, past, window_s)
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
    priority: Array,
) -> int:
    """The latest step from which `budget` more removals provably cannot open a gap up to `past`, or -1.

    The lower bound relaxes the problem: each undecided satellite counts in only one of its passes, the first
    that matters going backwards. Greedily removing the pass that rose earliest is then optimal. It also fills
    `priority`, which ranks the satellites for branching.
    """
    claimed, dropped = claims[0], claims[1]
    claimed[:], dropped[:], priority[:] = -1, 0, 0.0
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
                priority[satellite] += weight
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
    priority: Array,
    branches: int,
) -> tuple[int, int]:
    """Depth-first branch and bound: remove the satellite of highest priority, or failing that keep it.

    The verdict is _FEASIBLE with the removals in `status`, _INFEASIBLE, or _UNDECIDED after `branches` nodes.
    With it comes the number of nodes taken.
    """
    trail, depth, budget = np.empty(len(status), np.int64), 0, lost
    for taken in range(1, branches + 1):
        if budget >= 0 and (
            _first_blocked(offsets, members, owners, first, past, budget, fold, status, claims, priority) < 0
        ):
            satellite = np.argmax(priority)
            if priority[satellite] == 0:
                return _FEASIBLE, taken
            trail[depth], status[satellite] = satellite, _REMOVED
            depth, budget = depth + 1, budget - 1
            continue
        while depth > 0 and status[trail[depth - 1]] == _KEPT:
            depth -= 1
            status[trail[depth]] = _FREE
        if depth == 0:
            return _INFEASIBLE, taken
        status[trail[depth - 1]] = _KEPT
        budget += 1
    return _UNDECIDED, branches
