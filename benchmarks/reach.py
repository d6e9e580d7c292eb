"""The transfer's speed beside HiGHS, and how well the quick bound matches it on the edge of reach.

Run: python benchmarks/reach.py
"""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import linprog

from orbitpool import load_study
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.transfers.gauss import COS_MIDDLE, SIN_MIDDLE, STEP, effect, end_states
from orbitpool.transfers.transfer import plan_transfer, quick_dv_m_s, shape

PLANES, TIMED, ORBITS = 2000, 50, 10


def highs_pass(start: Elements, end: Elements, accel_m_s2: float) -> Callable[[], object]:
    """One pass of the paper's program about the middle orbit, built and ready for HiGHS to solve."""
    first, last, _ = end_states(shape(start), shape(end))
    middle = tuple((np.add(first, last) / 2).tolist())
    one_orbit = [
        effect(middle, math.exp(middle[0] / 2), cos, sin, tuple(axis))
        for cos, sin in zip(COS_MIDDLE, SIN_MIDDLE, strict=True)
        for axis in np.eye(3).tolist()
    ]
    columns = np.tile(np.transpose(one_orbit), ORBITS)
    most = STEP * accel_m_s2 / 1000 * start.a_km**2 / EARTH.mu_km3_s2
    both = np.c_[columns, -columns]
    return partial(
        linprog, np.ones(both.shape[1]), A_eq=both, b_eq=np.subtract(last, first), bounds=(0, most)
    )


def median_ms(jobs: list[Callable[[], object]]) -> float:
    times = []
    for job in jobs:
        began = time.process_time()
        job()
        times.append(time.process_time() - began)
    return 1000 * float(np.median(times))


def main() -> None:
    study, rng = load_study("california"), np.random.default_rng(0)
    seats, accel = ReachableSet(study), study.satellite.accel_m_s2
    ends, shares = [], []
    while len(ends) < PLANES:
        launch, wanted = int(rng.integers(len(seats.launches))), rng.uniform(-1, 1, 5) * (rng.random(5) < 0.6)
        if not (wanted[2] or wanted[4]):  # With no tilt, the perigee floor may come before the edge.
            continue
        change = seats.fit(launch, wanted, 1, to_edge=True)
        ends.append((seats.launches[launch].elements, seats.final_orbit(launch, change, 0)))
        if (dv_m_s := seats.confirm(launch, change, 1)) is not None:
            shares.append(1 - dv_m_s / study.satellite.dv_budget_m_s)
    median, worst = 100 * np.percentile(shares, [50, 90])
    print(f"Of {PLANES:,} planes on the bound's edge, the program confirms {len(shares) / PLANES:.1%}.")
    print(f"They leave {median:.1f}% of the budget at the median, {worst:.1f}% at the 90th percentile.")

    timed = ends[:TIMED]
    highs = median_ms([highs_pass(start, end, accel) for start, end in timed])
    whole = median_ms([partial(plan_transfer, start, end, accel, ORBITS) for start, end in timed])
    quick = median_ms(
        [partial(quick_dv_m_s, shape(start), shape(end), accel, float(ORBITS)) for start, end in timed]
    )
    print(f"One pass by HiGHS: {highs:.2f} ms.")
    print(f"A whole transfer, iterated and flown: {whole:.2f} ms, {highs / whole:.0f} times faster.")
    print(f"The quick bound: {quick:.3f} ms, {highs / quick:.0f} times faster.")


if __name__ == "__main__":
    main()
