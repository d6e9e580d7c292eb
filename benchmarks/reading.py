"""How fast orbit files are read, beside the sgp4 library's own readers, and how that grows with size.

Run: python benchmarks/reading.py [--objects N] [--catalogue OMM.csv]
The files are made up, with about five objects a launch as in the public catalogue. The sgp4 library only
parses; Orbitpool also checks every set and groups them into launches. Exits with 1 if reading N objects
takes over 3 s, or if ten times as many take over twenty times as long or as much memory.
"""

import argparse
import csv
import io
import json
import math
import random
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sgp4 import omm
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_omm, export_tle

from orbitpool.io.orbits.launches import parse_launches

LIMIT_S = 3.0


def catalogue(objects: int) -> dict[str, str]:
    rng = random.Random(1)
    models: list[Satrec] = []
    launch = 0
    while len(models) < objects:
        motion, i, node = rng.uniform(13, 15.5), rng.uniform(0.5, 1.8), rng.uniform(0, 6)
        for piece in range(rng.choice([1] * 8 + [20, 22])):
            model = Satrec()
            phase, rate = rng.uniform(0, 6), (motion + rng.gauss(0, 0.01)) * math.tau / 1440
            model.sgp4init(
                WGS72, "i", len(models) + 1, 27800 + rng.random(), 1e-4, 0, 0, 1e-3, 1, i, phase, rate, node
            )
            model.intldesg, model.classification = (
                f"{launch // 999:02}{launch % 999 + 1:03}{chr(65 + piece)}",
                "U",
            )
            models.append(model)
        launch += 1
    named = [(f"SAT-{model.satnum}", model) for model in models[:objects]]
    messages = [export_omm(model, name) for name, model in named]
    table = io.StringIO()
    writer = csv.DictWriter(table, list(messages[0]))
    writer.writeheader()
    writer.writerows(messages)
    tles = "".join("\n".join([name, *export_tle(model)]) + "\n" for name, model in named)
    return {"TLE": tles, "OMM CSV": table.getvalue(), "OMM JSON": json.dumps(messages)}


def peer(kind: str, text: str) -> int:
    if kind == "TLE":
        lines = text.splitlines()
        return len(list(map(Satrec.twoline2rv, lines[1::3], lines[2::3])))
    models = []
    for fields in json.loads(text) if kind == "OMM JSON" else omm.parse_csv(io.StringIO(text)):
        omm.initialize(model := Satrec(), fields)
        models.append(model)
    return len(models)


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    began = time.process_time()
    result = work(*arguments)
    return time.process_time() - began, result


def measure(label: str, kind: str, text: str) -> tuple[float, float]:
    data = text.encode()
    ours_s, found = timed(parse_launches, data, label)
    theirs_s, count = timed(peer, kind, text)
    assert found.objects == count and not found.skipped
    tracemalloc.start()
    parse_launches(data, label)
    peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    print(
        f"| {label} | {count:,} | {len(found.launches):,} | {ours_s:.2f} | {theirs_s:.2f} | "
        f"{ours_s / theirs_s:.1f} | {peak_mb:.0f} |",
        flush=True,
    )
    return ours_s, peak_mb


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objects", type=int, default=16_000)
    parser.add_argument("--catalogue", type=Path, help="a real catalogue, as OMM CSV, to read as well")
    arguments = parser.parse_args()
    print("| File | Objects | Launches | Orbitpool (CPU s) | sgp4 (CPU s) | Ratio | Peak memory (MB) |")
    print("|---" * 7 + "|")
    if arguments.catalogue:
        measure(arguments.catalogue.name, "OMM CSV", arguments.catalogue.read_text())
    small, large = catalogue(arguments.objects), catalogue(10 * arguments.objects)
    passed = True
    for kind in small:
        (small_s, small_mb), (large_s, large_mb) = (
            measure(kind, kind, files[kind]) for files in (small, large)
        )
        passed &= small_s < LIMIT_S and large_s < 20 * small_s and large_mb < 20 * small_mb
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
