"""This checkout beside an earlier commit, each in a process of its own, with the same libraries.

Run: uv run python benchmarks/release.py PART [--commit c02cc74], where PART is one of
  speed    an `evaluate` of fleet-50, and a search of the paper's study
  globe    a search over the globe at 1,000 km: the front after 20 s, beside the earlier commit's after 160 s
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

from common import REFERENCE, print_table, timed

ROOT = Path(__file__).parents[1]
GLOBE = ROOT / "benchmarks" / "studies" / "globe.toml"
METRICS = ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")
SIZES = (4, 8, 12, 16, 20, 24)


def speed() -> list[float]:
    import orbitpool

    study = orbitpool.load_study(REFERENCE / "california.toml")
    fleet = orbitpool.read_fleet(REFERENCE / "fleet-50.csv", study)
    list(orbitpool.optimize(study, 1, evaluations=500))
    return [
        1e3 * min(timed(lambda: orbitpool.evaluate(study, fleet))[0] for _ in range(300)),
        timed(lambda: list(orbitpool.optimize(study, 1, evaluations=10_000, workers=2)))[0],
    ]


def globe(seed: int, seconds: float) -> tuple[int, list[list[float]]]:
    """Designs scored, and the size and `METRICS` of each on the front."""
    import orbitpool

    study = orbitpool.load_study(GLOBE)
    list(orbitpool.optimize(study, seed, evaluations=8))
    *_, last = orbitpool.optimize(study, seed, seconds=seconds, workers=2)
    return last.evaluations, [
        [getattr(each, key) for key in ("satellites", *METRICS)] for each in last.designs
    ]


def globe_figures(evaluations: int, front: list[list[float]]) -> list[float]:
    """Designs scored, the hypervolume on this checkout's scale, and each metric's best at each of `SIZES`."""
    from orbitpool import load_study
    from orbitpool.missions.earth.scorer import objectives_of
    from orbitpool.search.archive import hypervolume

    volume = hypervolume(list(map(tuple, front)), objectives_of(load_study(GLOBE), 0.0))
    return [evaluations, volume] + [
        min(design[column] for design in front if design[0] <= size)
        for column in range(1, 1 + len(METRICS))
        for size in SIZES
    ]


def run_in(checkout: Path, *call: Any) -> Any:
    path = os.pathsep.join(str(checkout / folder) for folder in ("engine", "app", "assets"))
    command = [sys.executable, __file__, "call", "--call", json.dumps(call)]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": path}))


def medians(runs: list[list[float]]) -> list[float]:
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def speed_rows(earlier: Path, rounds: int) -> Iterator[tuple[object, ...]]:
    runs = [[run_in(checkout, "speed") for checkout in (earlier, ROOT)] for _ in range(rounds)]
    then, now = (medians([each[side] for each in runs]) for side in (0, 1))
    for name, old, new in zip(
        ("Evaluate fleet-50 (ms)", "Search 10,000 designs (s)"), then, now, strict=True
    ):
        yield name, f"{old:.2f}", f"{new:.2f}", f"{new / old:.2f}"


def globe_rows(earlier: Path, rounds: int) -> Iterator[tuple[object, ...]]:
    for name, checkout, seconds in (("This, 20 s", ROOT, 20), ("Earlier, 160 s", earlier, 160)):
        runs = [globe_figures(*run_in(checkout, "globe", seed + 1, seconds)) for seed in range(rounds)]
        designs, _, *best = medians(runs)
        volumes = ", ".join(f"{run[1]:.4f}" for run in runs)
        for index, key in enumerate(METRICS):
            values = best[index * len(SIZES) : (index + 1) * len(SIZES)]
            yield name, f"{designs:,.0f}", volumes, key, *(f"{value:.2f}" for value in values)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=("speed", "globe", "call"))
    parser.add_argument("--commit", default="c02cc74")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--call", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.call:
        task, *arguments = json.loads(given.call)
        print(json.dumps({"speed": speed, "globe": globe}[task](*arguments)))
        sys.exit()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", given.commit], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        if given.part == "speed":
            print_table(("Work", "Earlier", "This", "Ratio"), speed_rows(Path(folder), given.rounds))
        else:
            headings = ("Search", "Designs", "Hypervolumes", "Best (h) of up to", *map(str, SIZES))
            print_table(headings, globe_rows(Path(folder), given.rounds))
