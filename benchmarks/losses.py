"""The worst-loss methods side by side, Iridium and GPS on a global grid, and how `inspect` grows with a
fleet.

Run: uv run python benchmarks/losses.py [--limit SECONDS] [--growth]
"""

import argparse
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial

from common import REFERENCE, print_table, timed

import orbitpool
from orbitpool.access.passes import find_passes
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.metrics.worst_loss.milp import milp_loss
from orbitpool.metrics.worst_loss.worst import worst_loss

# Satellites, planes, lost, fold, points and days.
CASES = (
    (8, 4, 2, 1, 1, 1),
    (12, 3, 3, 1, 1, 2),
    (20, 4, 4, 1, 1, 10),
    (20, 4, 4, 2, 1, 1),
    (50, 5, 10, 2, 17, 10),
)


def methods(limit_s: float) -> Iterator[list[str]]:
    study = orbitpool.load_study(REFERENCE / "california.toml").changed(access={"max_gsd_m": None})
    for satellites, planes, lost, fold, points, days in CASES:
        fleet = orbitpool.walker_fleet(f"55:{satellites}/{planes}/1", 7000 if fold == 1 else 8400)
        passes = find_passes(
            scenario_of(study, study.region.coordinates[:points], days * 86400), fleet.planes
        )
        problem = passes, days * 86400, satellites, lost, fold
        row = [f"{lost} of {satellites}, fold {fold}, {points} x {days} days"]
        for task, repeats in (
            (lambda deadline: worst_loss(*problem, "fast", deadline), 3),
            (lambda deadline: worst_loss(*problem, "enumerate", deadline), 1),
            (lambda deadline: milp_loss(*problem, deadline, enumerate_up_to=0), 1),
        ):
            seconds, outage = timed(lambda: task(time.monotonic() + limit_s), repeats)
            bound = f" to {outage.bound_s / 3600:.3f}" if outage.bound_s > outage.length_s else ""
            row.append(f"{outage.length_s / 3600:.3f}{bound} h in {seconds * 1e3:,.2f} ms")
        yield row


def examples() -> Iterator[tuple[object, ...]]:
    for name, counts in (("iridium", (12, 24, 36)), ("gps", (2, 4, 8))):
        study = orbitpool.load_study(name)
        orbitpool.evaluate(study.changed(days=0.01))
        for lost in counts:
            seconds, design = timed(lambda: orbitpool.evaluate(study.changed(loss={"count": lost})))
            gap = f"{design.degraded_max_revisit_h:.3f} h", "yes" if design.degraded_exact else "no"
            yield name, f"{len(study.region.coordinates):,}", lost, *gap, f"{seconds:.2f} s"


def _cpu_s(task: Callable[[], object]) -> float:
    """Return the median processor time of three runs, after one that loads the kernels."""
    task()
    return sorted(timeit.repeat(task, timer=time.process_time, repeat=3, number=1))[1]


def growth() -> Iterator[tuple[object, ...]]:
    """Time `inspect --show losses` for a small fleet and a large one, against their passes."""
    base = orbitpool.load_study(REFERENCE / "california.toml").changed(days=90, loss={"days": 90})
    for requirement in ("", "max_revisit_h", "p90_revisit_h"):
        study = base.changed(requirements={requirement: 6}) if requirement else base
        few, many = (
            orbitpool.evaluate(study, orbitpool.walker_fleet(pattern, 7000))
            for pattern in ("55:45/9/1", "55:450/30/1")
        )
        few_s, many_s = (_cpu_s(partial(orbitpool.inspect, study, each, ["losses"])) for each in (few, many))
        times = f"{few_s:.2f} s", f"{many_s:.2f} s"
        yield requirement or "none", *times, f"{many_s / few_s:.1f}", f"{many.passes / few.passes:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=20, help="seconds for each method on each case")
    parser.add_argument("--growth", action="store_true", help="time only how inspect grows with the fleet")
    options = parser.parse_args()
    if not options.growth:
        print_table(("Lost, fold, points x days", "fast", "enumerate", "milp"), methods(options.limit))
        print_table(("Study", "Points", "Lost", "Longest gap", "Exact", "Whole evaluate"), examples())
    print_table(("Requirement", "45 satellites", "450", "Ratio of CPU time", "Ratio of passes"), growth())
