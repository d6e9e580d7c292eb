"""The cheapest design that meets a user's requirement, by seed and against time.

Run: uv run python benchmarks/needs.py
The app's opening study and each of benchmarks/studies/needs is searched on two cores, `ports` for twice as
long. Each starred design is then scored plainly at random places, with its held tracks at an edge of their
tolerance and other phases redrawn. --plain scores at points and holds no tracks. --chance
requires one, with 85% survival or the --preset's risks.
"""

import argparse
import math
import resource
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from common import print_table
from numpy.random import Generator

import orbitpool
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.missions.earth.analyses.choice import cheapest_that_meets
from orbitpool.orbits.bodies import EARTH
from orbitpool.run import default_workers
from orbitpool.study import Study
from orbitpool.study.risk import PRESETS

STUDIES: dict[str, Path | str] = {"california-thermal": "california-thermal"}
STUDIES |= {path.stem: path for path in sorted(Path(__file__).parent.glob("studies/needs/*.toml"))}
SHARES_OF_TIME = (1 / 6, 1 / 3, 1)


class Result(NamedTuple):
    costs_usd: list[float]
    """The cheapest design that met the requirement at each mark of time; infinite while none did."""
    strayed: float
    """The last one's required figure as a share of its limit, by `strayed_share`."""
    unheld_usd: float
    peak_mb: float


def strayed_share(study: Study, design: Design, rng: Generator, places: int = 1500) -> float:
    """Return the required figure over its limit, with no proof or margin, once the planes have strayed."""
    points = np.array(study.region.coordinates)
    if study.region.scored_as_area:
        area = shapely.geometry.shape(study.region.outline)
        lon_lat = rng.uniform(*np.reshape(area.bounds, (2, 2)), (200 * places, 2))
        points = lon_lat[shapely.contains_xy(area, *lon_lat.T)][:places, ::-1]
    edge_deg = math.degrees(study.satellite.track_tolerance_km / EARTH.radius_km)
    planes = [
        replace(plane, repeat=None, raan_deg=plane.raan_deg + rng.choice([-1, 1]) * edge_deg)
        if plane.repeat
        else replace(plane, mean_anomaly_deg=rng.uniform(0, 360))
        for plane in design.planes
    ]
    ((metric, limit),) = (each for each in study.requirements.listed if each.metric.at_points)
    return Evaluator(scenario_of(study, points), [metric]).measure(planes).scores[metric.key] / limit


def search(name: str, seed: int, marks_s: Sequence[float], workers: int, changes: dict[str, Any]) -> Result:
    study, costs_usd = orbitpool.load_study(STUDIES[name]).changed(**changes), [math.inf] * len(marks_s)
    for snapshot in orbitpool.optimize(study, seed, seconds=marks_s[-1], workers=workers):
        cheapest = cheapest_that_meets(snapshot.designs)
        for index, mark_s in enumerate(marks_s):
            if cheapest and min(snapshot.seconds, marks_s[-1]) <= mark_s:
                costs_usd[index] = cheapest.cost_usd
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    if cheapest and not orbitpool.evaluate(study, cheapest.fleet).meets:
        raise SystemExit(f"{name}, seed {seed}: scored afresh, the cheapest design misses the requirement.")
    strayed = strayed_share(study, cheapest, np.random.default_rng(seed)) if cheapest else 0.0
    unheld = snapshot.without_tracks
    return Result(costs_usd, strayed, unheld.cost_usd if unheld else math.inf, peak_mb)


def millions(cost_usd: float) -> str:
    return f"{cost_usd / 1e6:.3g}" if cost_usd < math.inf else "none"


def rows(
    names: Sequence[str], seeds: range, seconds: float, workers: int, changes: dict[str, Any]
) -> Iterator[list[str]]:
    for name in names:  # Compiles the kernels once, for all the processes.
        list(orbitpool.optimize(orbitpool.load_study(STUDIES[name]).changed(**changes), evaluations=20))
    with ProcessPoolExecutor(max(default_workers() // workers, 1), max_tasks_per_child=1) as pool:
        for name in names:
            marks_s = [share * seconds * (2 if name == "ports" else 1) for share in SHARES_OF_TIME]
            results = list(
                pool.map(partial(search, name, marks_s=marks_s, workers=workers, changes=changes), seeds)
            )
            by_mark = zip(*(result.costs_usd for result in results), strict=True)
            yield [
                name,
                *(", ".join(map(millions, costs_usd)) for costs_usd in by_mark),
                f"{max(result.strayed for result in results):.3f}",
                ", ".join(millions(result.unheld_usd) for result in results),
                f"{max(result.peak_mb for result in results):.0f}",
            ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=2, help="cores for each search")
    parser.add_argument("--plain", action="store_true")
    parser.add_argument("--chance", type=float)
    parser.add_argument("--preset", choices=PRESETS)
    options = parser.parse_args()
    changes = {"region": {"scored": "points"}, "satellite": {"keeping": "height"}} if options.plain else {}
    if options.chance:
        risk = {"preset": options.preset} if options.preset else {"survival": 0.85}
        changes |= {"requirements": {"chance_met": options.chance}, "risk": risk}
    chosen = range(options.first_seed, options.first_seed + options.seeds)
    marks = (f"$M after {share * options.seconds:g} s" for share in SHARES_OF_TIME)
    print_table(
        ["Study", *marks, "Strayed, over the limit", "$M found with no held track", "Peak MB"],
        rows(options.studies, chosen, options.seconds, options.workers, changes),
    )
