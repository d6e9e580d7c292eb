"""The cheapest design that meets a user's requirement, by seed and against time.

Run: uv run python benchmarks/needs.py
Each study of benchmarks/studies/needs is searched on one core, with as many searches at once as fit.
"""

import argparse
import math
import resource
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

from common import print_table

import orbitpool
from orbitpool.run import default_workers

STUDIES = Path(__file__).with_name("studies") / "needs"
SHARES_OF_TIME = (1 / 6, 1 / 3, 2 / 3, 1)


class Result(NamedTuple):
    costs_usd: list[float]
    """The cheapest design that met the requirement at each mark of time; infinite while none did."""
    evaluations: int
    peak_mb: float


def search(name: str, seed: int, marks_s: Sequence[float], workers: int) -> Result:
    study, costs_usd = orbitpool.load_study(STUDIES / f"{name}.toml"), [math.inf] * len(marks_s)
    for snapshot in orbitpool.optimize(study, seed, seconds=marks_s[-1], workers=workers):
        meeting = [design for design in snapshot.designs if design.meets]
        cheapest = min(meeting, key=lambda design: design.cost_usd, default=None)
        for index, mark_s in enumerate(marks_s):
            if cheapest and min(snapshot.seconds, marks_s[-1]) <= mark_s:
                costs_usd[index] = cheapest.cost_usd
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    if cheapest and not orbitpool.evaluate(study, cheapest.fleet).meets:
        raise SystemExit(f"{name}, seed {seed}: scored afresh, the cheapest design misses the requirement.")
    return Result(costs_usd, snapshot.evaluations, peak_mb)


def millions(cost_usd: float) -> str:
    return f"{cost_usd / 1e6:.3g}" if cost_usd < math.inf else "none"


def rows(names: Sequence[str], seeds: range, marks_s: Sequence[float], workers: int) -> Iterator[list[str]]:
    search(names[0], 0, [1.0], workers)  # Compiles the kernels once, for all the processes.
    with ProcessPoolExecutor(max(default_workers() // workers, 1), max_tasks_per_child=1) as pool:
        jobs = {name: [pool.submit(search, name, seed, marks_s, workers) for seed in seeds] for name in names}
        for name, futures in jobs.items():
            results = [future.result() for future in futures]
            by_mark = zip(*(result.costs_usd for result in results), strict=True)
            yield [
                name,
                *(", ".join(map(millions, costs_usd)) for costs_usd in by_mark),
                f"{median(result.evaluations for result in results):,.0f}",
                f"{max(result.peak_mb for result in results):.0f}",
            ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--studies", nargs="+", default=sorted(path.stem for path in STUDIES.glob("*.toml")))
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=1, help="cores for each search")
    options = parser.parse_args()
    marks = [share * options.seconds for share in SHARES_OF_TIME]
    chosen = range(options.first_seed, options.first_seed + options.seeds)
    print_table(
        ["Study", *(f"$M after {mark:g} s" for mark in marks), "Designs", "Peak MB"],
        rows(options.studies, chosen, marks, options.workers),
    )
