"""How time and memory grow with satellites, points and days; a very large fleet; and a cold start.

Run: uv run python benchmarks/scaling.py
Each case runs in a process of its own. Memory is that process's peak, and its growth over a warm start.
"""

import resource
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
from common import REFERENCE, print_table, timed

import orbitpool
from orbitpool.io.regions.lookup import named_region
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.study import Study

CASES = ("fleet-50", "10 x satellites", "10 x points", "10 x days", "1,000 satellites, global, a day")


def case(name: str) -> tuple[Study, Fleet]:
    study = orbitpool.load_study(REFERENCE / "california.toml")
    fleet = orbitpool.read_fleet(REFERENCE / "fleet-50.csv", study)
    if name == CASES[1]:
        turned = (replace(p, raan_deg=p.raan_deg + 36 * turn) for turn in range(10) for p in fleet.planes)
        fleet = Fleet(tuple(turned))
    elif name == CASES[2]:
        study = study.changed(region=named_region("California", 49))
    elif name == CASES[3]:
        study = study.changed(days=300, loss={"days": 100})
    elif name == CASES[4]:  # Each satellite on an orbit of its own, so that no work is shared along a plane.
        study = study.changed(region=named_region("global", 505), days=1, access={"max_gsd_m": None})
        orbits = np.random.default_rng(0).uniform(
            [6850, 0, 40, 0, 0, 0], [7200, 0.01, 100, 360, 360, 360], (1000, 6)
        )
        fleet = Fleet(tuple(Plane("p", 1, *orbit) for orbit in orbits.tolist()))
    return study, fleet


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(name: str) -> tuple[int, int, float, float, float]:
    study, fleet = case(name)
    orbitpool.evaluate(study.changed(days=0.1), Fleet(fleet.planes[:1]))
    warm_mb = peak_mb()
    seconds, design = timed(lambda: orbitpool.evaluate(study, fleet), 1 if name == CASES[4] else 15)
    return len(study.region.coordinates), design.passes, seconds, peak_mb(), peak_mb() - warm_mb


def rows() -> Iterator[tuple[object, ...]]:
    usual_s = 0.0
    for name in CASES:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            points, passes, seconds, peak, grown = pool.submit(measure, name).result()
        usual_s = usual_s or seconds
        times = f"{seconds * 1e3:,.1f} ms", f"{seconds / usual_s:,.1f}", f"{seconds / passes * 1e9:.0f} ns"
        yield name, f"{points:,}", f"{passes:,}", *times, f"{peak:.0f} MB (+{grown:.0f})"


if __name__ == "__main__":
    print_table(("Case", "Points", "Passes", "Time", "Ratio", "A pass", "Memory"), rows())
    ours = [
        "-m",
        "orbitpool_app",
        "evaluate",
        REFERENCE / "california.toml",
        REFERENCE / "fleet-50.csv",
        "--json",
    ]
    ours_s, floor_s = (
        timed(lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True), 7)[0]
        for arguments in (ours, ["-c", "import numba, scipy.linalg"])
    )
    print(f"\nA cold `orbitpool evaluate`: {ours_s:.2f} s, {ours_s / floor_s:.1f} times numba's import.")
