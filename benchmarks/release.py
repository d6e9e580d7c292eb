"""This checkout beside an earlier commit, each in a process of its own, with the same libraries.

Run: uv run python benchmarks/release.py speed [--commit c02cc74]
It times an `evaluate` of fleet-50, and a search of the paper's study.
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


def speed() -> list[float]:
    import orbitpool

    study = orbitpool.load_study(REFERENCE / "california.toml")
    fleet = orbitpool.read_fleet(REFERENCE / "fleet-50.csv", study)
    list(orbitpool.optimize(study, 1, evaluations=500))
    return [
        1e3 * min(timed(lambda: orbitpool.evaluate(study, fleet))[0] for _ in range(300)),
        timed(lambda: list(orbitpool.optimize(study, 1, evaluations=10_000, workers=2)))[0],
    ]


def speed_in(checkout: Path) -> Any:
    path = os.pathsep.join(str(checkout / folder) for folder in ("engine", "app", "assets"))
    command = [sys.executable, __file__, "call"]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": path}))


def medians(runs: list[list[float]]) -> list[float]:
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def speed_rows(earlier: Path, rounds: int) -> Iterator[tuple[object, ...]]:
    runs = [[speed_in(checkout) for checkout in (earlier, ROOT)] for _ in range(rounds)]
    then, now = (medians([each[side] for each in runs]) for side in (0, 1))
    for name, old, new in zip(
        ("Evaluate fleet-50 (ms)", "Search 10,000 designs (s)"), then, now, strict=True
    ):
        yield name, f"{old:.2f}", f"{new:.2f}", f"{new / old:.2f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=("speed", "call"))
    parser.add_argument("--commit", default="c02cc74")
    parser.add_argument("--rounds", type=int, default=3)
    given = parser.parse_args()
    if given.part == "call":
        print(json.dumps(speed()))
        sys.exit()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", given.commit], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        print_table(("Work", "Earlier", "This", "Ratio"), speed_rows(Path(folder), given.rounds))
