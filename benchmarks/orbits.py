"""What a high or eccentric orbit costs, beside a low circular one.

Run: python benchmarks/orbits.py
Each figure is the least CPU time of a whole `evaluate` of 20 satellites, in four planes, over the 17 points
and 30 days of the paper's study.
"""

import time

from orbitpool import evaluate, load_study
from orbitpool.orbits.fleet import Fleet, Plane

ORBITS = {
    "Circular, 550 km": (6928.0, 0.0, 55.0),
    "e = 0.1, perigee 550 km": (7698.0, 0.1, 55.0),
    "GPS": (26560.0, 0.01, 55.0),
    "Transfer, 250 x 35,786 km": (24396.0, 0.7283, 27.0),
    "Molniya": (26562.0, 0.74, 63.4),
}


def main() -> None:
    paper = load_study("california")
    studies = {
        "A mask alone": paper.changed(access={"max_gsd_m": None}),
        "With the paper's range limit": paper,
    }
    for title, study in studies.items():
        fleets = {
            name: Fleet(
                tuple(Plane("", 5, *shape, 90.0 * n, 270.0 + 20 * n, 18.0 * n) for n in range(4)), study.start
            )
            for name, shape in ORBITS.items()
        }
        best, passes = dict.fromkeys(fleets, float("inf")), {}
        for _ in range(12):
            for name, fleet in fleets.items():
                began = time.process_time()
                passes[name] = evaluate(study, fleet).passes
                best[name] = min(best[name], time.process_time() - began)
        print(f"\n| {title} | Passes | Time (ms) | Ratio |\n|---|---|---|---|")
        for name, seconds in best.items():
            print(
                f"| {name} | {passes[name]:,} | {1e3 * seconds:.1f} | "
                f"{seconds / next(iter(best.values())):.1f} |"
            )


if __name__ == "__main__":
    main()
