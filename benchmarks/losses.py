"""The worst-loss methods side by side, and Iridium and GPS on a global grid.

Run: uv run python benchmarks/losses.py [--limit SECONDS]
"""

import argparse
import time
from collections.abc import Iterator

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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=20, help="seconds for each method on each case")
    print_table(
        ("Lost, fold, points x days", "fast", "enumerate", "milp"), methods(parser.parse_args().limit)
    )
    print_table(("Study", "Points", "Lost", "Longest gap", "Exact", "Whole evaluate"), examples())
