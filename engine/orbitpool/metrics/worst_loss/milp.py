"""The worst loss by the MILP of Wagner and Black (2020), Eqs. 19 to 29, with the speed-ups they suggest."""

import math
import time
from itertools import pairwise

from orbitpool.access.passes import Passes
from orbitpool.access.rows import SATELLITE
from orbitpool.arrays import Array
from orbitpool.metrics.worst_loss.enumeration import enumerated_loss, outage_without
from orbitpool.metrics.worst_loss.outage import Outage
from orbitpool.metrics.worst_loss.solver import Linear, Program, total
from orbitpool.metrics.worst_loss.steps import Steps, covered_steps, longest_open_s

ENUMERATE_UP_TO = 200
"""The most sets of removals that are tried one by one, which is quicker than building a MILP."""
_BIG = 1000.0

AccessArray = list[tuple[float, list[int] | bool]]
"""Each step's length, with the satellites in view, or with whether it is covered if no loss changes that."""


def milp_loss(
    passes: Passes,
    window_s: float,
    satellites: int,
    lost: int,
    fold: int,
    deadline: float = math.inf,
    enumerate_up_to: int = ENUMERATE_UP_TO,
) -> Outage:
    """Return the worst loss, by one MILP a point. Each answer is rescored exactly, with no tolerance."""
    if math.comb(satellites, lost) <= enumerate_up_to:
        return enumerated_loss(passes, window_s, lost, fold, deadline)
    best, bound_s = outage_without(passes, window_s, fold, range(lost)), 0.0
    for point in range(passes.points):
        steps = covered_steps(passes.at(point), window_s, fold, lost)
        most_s = longest_open_s(steps, window_s)
        if most_s <= best.length_s:
            continue
        # A solve that was cut short, by the clock or by Ctrl-C, ends the solving.
        if not bound_s and time.monotonic() < deadline:
            array = _access_array(passes.at(point), steps, window_s)
            removed, most_s = _solve_point(array, most_s, satellites, lost, fold, deadline)
            best = max(best, outage_without(passes, window_s, fold, removed), key=lambda each: each.length_s)
        bound_s = max(bound_s, most_s)
    return best._replace(bound_s=bound_s)


def _access_array(rows: Array, steps: Steps, window_s: float) -> AccessArray:
    """The paper's access array for one point: the covered steps, and the gaps between them."""
    owners = rows[steps.members, SATELLITE].astype(int).tolist()
    array: AccessArray = []
    t = 0.0
    for (start, end), (low, high) in zip(steps.times.tolist(), pairwise(steps.offsets.tolist()), strict=True):
        if start > t:
            array.append((start - t, False))
        array.append((end - start, owners[low:high] or True))
        t = end
    return [*array, (window_s - t, False)] if t < window_s else array


def _solve_point(
    array: AccessArray, most_s: float, satellites: int, lost: int, fold: int, deadline: float
) -> tuple[list[int], float]:
    """The best removals found, and a bound on the gap if they are not proved worst."""
    unit_s, big = most_s / _BIG, _BIG * 1.001  # No gap outlasts `most_s`, which makes a tight big M.
    program = Program()
    active = [program.binary() for _ in range(satellites)]
    program.require(total(active).equals(satellites - lost))  # Eq. 19
    longest, picks, waited = program.continuous(big), [], Linear()
    for span_s, view in array:
        if view is True:
            waited = Linear()
            continue
        wait, pick = program.continuous(big), program.binary()
        if view is False:
            program.require(wait.equals(waited + span_s / unit_s))
        else:
            in_view = total(active[satellite] for satellite in view)  # Eq. 20
            covered = program.binary()
            program.require(fold * covered <= in_view)  # Eq. 21
            program.require((len(view) - fold + 1) * covered >= in_view - fold + 1)  # Eq. 22
            program.require(wait >= waited + span_s / unit_s - big * covered)  # Eqs. 23 and 25
            program.require(wait <= waited + span_s / unit_s + big * covered)  # Eqs. 24 and 26
            program.require(wait <= big * (1 - covered))  # Eq. 27
        program.require(longest <= wait + big * (1 - pick))  # Eq. 28
        picks.append(pick)
        waited = wait
    program.require(total(picks).equals(1))  # Eq. 29
    found = program.maximize(longest, deadline)
    if found.values is None:
        return [], most_s
    removed = [index for index, each in enumerate(active) if not found.is_set(each)]
    return removed, 0.0 if found.proved else min(most_s, found.bound * unit_s)
