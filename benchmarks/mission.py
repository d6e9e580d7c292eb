"""Searches and scores over the whole mission.

Run: uv run python benchmarks/mission.py PART, where PART is one of
  front    each study of benchmarks/studies for 120 s and five seeds; --window searches on 30 days instead
  years    the time and memory of scoring one year and ten
"""

import argparse
import resource
import tracemalloc
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

from common import print_table, timed

import orbitpool
from orbitpool.metrics.revisit import AS_BUILT
from orbitpool.missions.earth.analyses.sensitivity import sensitivity

STUDIES = Path(__file__).with_name("studies")
SIZES = (12, 24)


def search(name: str, seed: int, seconds: float, window: bool) -> list[float]:
    """The best mean TAG and max revisit up to each size, then other figures of the search."""
    study, first_s = orbitpool.load_study(STUDIES / f"{name}.toml"), None
    for last in orbitpool.optimize(
        study.changed(horizon="window") if window else study, seed, seconds=seconds
    ):
        first_s = first_s or (last.seconds if last.designs else None)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    designs = [orbitpool.evaluate(study, each.fleet) for each in last.designs] if window else last.designs
    best = [
        (min((each for each in designs if each.satellites <= size), key=lambda each: each.value(key)), key)
        for size in SIZES
        for key in ("mean_tag_h", "max_revisit_h")
    ]
    # The figures are those of scoring afresh, and not what the search believed.
    scores = [orbitpool.evaluate(study, design.fleet).value(key) for design, key in best]
    lucks = [sensitivity(study, design) for design, _ in best]
    holding = sum({*each.by_place, *each.by_phasing}.isdisjoint(AS_BUILT) for each in lucks)
    return [*scores, holding, last.evaluations, first_s, peak_mb]


def front(names: list[str], seconds: float, seeds: int, window: bool) -> Iterator[list[str]]:
    def row(name: str, label: object, found: list[float]) -> list[str]:
        pairs = (f"{found[at]:.3f} / {found[at + 1]:.3f}" for at in (0, 2))
        return [
            name,
            label,
            *pairs,
            f"{found[4]:g} of 4",
            f"{found[5]:,.0f}",
            f"{found[6]:.1f}",
            f"{found[7]:.0f}",
        ]

    for name in names:
        results = []
        for seed in range(1, seeds + 1):
            with ProcessPoolExecutor(1) as fresh:
                results.append(fresh.submit(search, name, seed, seconds, window).result())
            yield row(name, seed, results[-1])
        yield row(name, "median", list(map(median, zip(*results, strict=True))))


def years() -> Iterator[list[str]]:
    study, fleet = orbitpool.load_study(STUDIES / "thermal.toml"), orbitpool.walker_fleet("46:24/3/1", 7200)
    orbitpool.evaluate(study, fleet)
    first_s = None
    for length in (1, 3, 10):
        longer = study.changed(lifetime={"mission_years": length})
        seconds, design = timed(lambda: orbitpool.evaluate(longer, fleet), 7)
        tracemalloc.start()
        orbitpool.evaluate(longer, fleet)
        peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        first_s = first_s or seconds
        yield [
            length,
            f"{design.passes:,}",
            f"{1000 * seconds:.0f} ms",
            f"{seconds / first_s:.1f}",
            f"{peak_mb:.1f} MB",
        ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["front", "years"])
    parser.add_argument("--studies", nargs="+", default=["thermal", "greece"])
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--window", action="store_true")
    options = parser.parse_args()
    if options.part == "years":
        print_table(["Years", "Passes", "Time", "Ratio", "Peak allocated"], years())
    else:
        print_table(
            ["Study", "Seed", "Up to 12", "Up to 24", "No luck", "Designs", "First (s)", "Peak MB"],
            front(options.studies, options.seconds, options.seeds, options.window),
        )
