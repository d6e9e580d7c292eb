"""The search's speed and the quality of its front.

Run: uv run python benchmarks/search.py PART, where PART is one of
  front        the reference study for 120 s, for each of five seeds
  finer        the best designs for each of four sensors, scored again between the points; --region NAME
  workers      two workers beside one, and beside two separate processes
  shares       the share of time in each kernel, and outside them
  algorithms   hypervolume against designs scored; --launches FILE --region NAME for another problem
  cluster      a local Dask cluster beside threads, with the size and rate of its messages
"""

import argparse
import pickle
import resource
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from operator import methodcaller
from typing import Any

import numpy as np
from common import REFERENCE, print_table
from numba.core.dispatcher import Dispatcher
from repeat import median_with_range

import orbitpool
from orbitpool.io.orbits.launches import read_launches
from orbitpool.io.regions.lookup import named_region
from orbitpool.missions.earth.analyses.grid_refinement import refined_scores
from orbitpool.missions.registry import kind_of
from orbitpool.search.driver import Search
from orbitpool.study import Study

REVISIT = ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")
SENSORS: dict[str, dict[str, Any]] = {
    "The paper's": {},
    "400 km swath": {"swath_km": 400, "swath_altitude_km": 500},
    "100 km swath": {"swath_km": 100, "swath_altitude_km": 500},
    "Radar, 29 to 46 degrees": {"min_incidence_deg": 29, "max_incidence_deg": 46, "look": "right"},
}


def front(study: Study, seconds: float, seeds: int) -> Iterator[tuple[object, ...]]:
    for seed in range(1, seeds + 1):
        for last in orbitpool.optimize(study, seed, seconds=seconds):  # noqa: B007
            pass
        best = (
            min(design.value(key) for design in last.designs if design.satellites <= 35) for key in REVISIT
        )
        alone = min(design.mean_tag_h for design in last.designs if design.satellites == 1)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        yield (
            seed,
            f"{last.evaluations:,}",
            f"{alone:.2f}",
            *(f"{value:.3f}" for value in best),
            f"{peak_mb:.0f}",
        )


def finer(study: Study, evaluations: int, seeds: int, sensors: int) -> Iterator[tuple[object, ...]]:
    """Each figure between the points over that at them, for the best designs by it of 10 to 35 satellites."""
    for sensor, access in list(SENSORS.items())[:sensors]:
        area, found = study.changed(access=access), []
        for seed in range(1, seeds + 1):
            *_, last = orbitpool.optimize(area, seed, evaluations=evaluations)
            for size, key in product(range(10, 36, 5), REVISIT):
                small = (each for each in last.designs if each.satellites <= size)
                design = min(small, key=methodcaller("value", key))
                between = refined_scores(area, design)
                assert between is not None, "the region must be an area"
                found.append(between.scores[key] / design.value(key))
        ratios = np.reshape(found, (-1, len(REVISIT))).T
        yield sensor, *(median_with_range([f"{ratio:.2f}" for ratio in each]) for each in ratios)


def advance(search: Search, evaluations: int) -> None:
    while search.evaluations < evaluations and not search.finished:
        search.step(evaluations - search.evaluations)


def search_s(study: Study, evaluations: int, workers: int = 1) -> float:
    search = Search(kind_of(study).problem(study), "adaptive", 1, workers)
    search.warm_up()
    began = time.perf_counter()
    advance(search, evaluations)
    search.close()
    return time.perf_counter() - began


def workers(study: Study, evaluations: int, rounds: int) -> Iterator[tuple[object, ...]]:
    """Two whole searches in two processes share nothing, and so show the most that this machine can give."""
    found = []
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(search_s, [study] * 2, [4000] * 2))
        for each in range(1, rounds + 1):
            one, two = (search_s(study, evaluations, count) for count in (1, 2))
            apart = max(pool.map(search_s, [study] * 2, [evaluations] * 2))
            found.append((evaluations / one, evaluations / two, one / two, 2 * one / apart))
            yield each, *(f"{value:,.{0 if value > 20 else 2}f}" for value in found[-1])
    yield "Median", *(f"{value:,.{0 if value > 20 else 2}f}" for value in np.median(found, axis=0))


def shares(study: Study, evaluations: int) -> Iterator[tuple[object, ...]]:
    """Time every call from Python into a kernel, in the same run as the whole."""
    search_s(study, 4000)  # A kernel cannot be compiled once those that it calls are wrapped.
    search = Search(kind_of(study).problem(study), "adaptive", 1)
    spent: Counter[str] = Counter()

    def clocked(kernel: Dispatcher) -> Callable[..., Any]:
        name = f"{kernel.py_func.__module__.removeprefix('orbitpool.')}.{kernel.__name__}"

        def call(*arguments: Any) -> Any:
            began = time.perf_counter_ns()
            result = kernel(*arguments)
            spent[name] += time.perf_counter_ns() - began
            return result

        return call

    for module in [module for name, module in sys.modules.items() if name.startswith("orbitpool")]:
        vars(module).update({k: clocked(v) for k, v in vars(module).items() if isinstance(v, Dispatcher)})
    began = time.perf_counter_ns()
    advance(search, evaluations)
    whole = time.perf_counter_ns() - began
    large = {name: ns for name, ns in spent.most_common() if ns > whole / 100}
    yield from ((name, f"{ns / whole:.1%}") for name, ns in large.items())
    yield "Smaller kernels", f"{(spent.total() - sum(large.values())) / whole:.1%}"
    yield "Outside the kernels and the LP", f"{1 - spent.total() / whole:.1%}"


def hypervolumes(study: Study, marks: list[int], algorithm: str, seed: int) -> list[float]:
    """At each mark, and then the number of restarts."""
    search, found = Search(kind_of(study).problem(study), algorithm, seed), []
    for mark in marks:
        while search.evaluations < mark and not search.finished:
            search.step()
        found.append(search.published.hypervolume())
    return [*found, getattr(search._algorithm, "runs", 1) - 1]


def algorithms(study: Study, marks: list[int], seeds: int, names: str) -> Iterator[tuple[object, ...]]:
    with ProcessPoolExecutor(2) as pool:
        for name in names.split(","):
            found = np.array(list(pool.map(partial(hypervolumes, study, marks, name), range(1, seeds + 1))))
            *volumes, restarts = found.T
            yield (
                name,
                *(median_with_range([f"{volume:.3f}" for volume in each]) for each in volumes),
                f"{restarts.min():.0f} to {restarts.max():.0f}",
            )


def cluster(study: Study, seconds: float) -> None:
    from distributed import LocalCluster

    from orbitpool.islands import Islands

    sizes: dict[str, list[int]] = {"order": [], "report": []}

    class Weighed(Islands):
        def _submit(self, order: object, worker: str) -> object:
            sizes["order"].append(len(pickle.dumps(order)))
            return super()._submit(order, worker)

        def _take(self, island: object, report: object) -> None:
            sizes["report"].append(len(pickle.dumps(report)))
            super()._take(island, report)

    *_, threads = orbitpool.optimize(study, 1, seconds=seconds, workers=2)
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local:
        islands = Weighed(study, kind_of(study).problem(study), (1,), local.scheduler_address)
        advance(islands, 1)
        began, busy, before = time.perf_counter(), time.thread_time(), islands.evaluations
        while time.perf_counter() - began < seconds:
            islands.step()
        busy = time.thread_time() - busy
        islands.close()
    rate = (islands.evaluations - before) / seconds
    print(
        f"Two threads: {threads.evaluations / seconds:,.0f} designs a second, "
        f"hypervolume {threads.history[-1][2]:.4f}."
    )
    print(f"Two islands: {rate:,.0f} designs a second, hypervolume {islands.published.hypervolume():.4f}.")
    for kind, each in sizes.items():
        print(
            f"{len(each) / seconds:.2f} {kind}s a second: "
            f"mean {np.mean(each) / 1e3:.0f} kB, most {max(each) / 1e3:.0f} kB."
        )
    print(f"The client spends {busy / len(sizes['report']) * 1e3:.0f} ms on each trade.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parts = "front", "finer", "workers", "shares", "algorithms", "cluster"
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--evaluations", type=int, default=20_000)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", default="adaptive,paper,nsga2,random")
    parser.add_argument("--sensors", type=int, default=len(SENSORS), help="only the first so many")
    parser.add_argument("--launches")
    parser.add_argument("--region")
    parser.add_argument("--epsilon", type=float, help="coarser boxes bring the paper's restarts sooner")
    given = parser.parse_args()
    problem = orbitpool.load_study(REFERENCE / "california.toml")
    if given.launches:
        problem = problem.changed(epoch=None, launches={"offers": read_launches(given.launches).launches})
    if given.epsilon:
        problem = problem.changed(search={"epsilon": given.epsilon})
    if given.region or given.part == "finer":
        problem = problem.changed(region=named_region(given.region or "California", 160.9344))
    if given.part == "front":
        headings = (
            "Seed",
            "Designs",
            "TAG of one (h)",
            "TAG (h)",
            "Max revisit (h)",
            "Degraded (h)",
            "Peak MB",
        )
        print_table(headings, front(problem, given.seconds, given.seeds))
    elif given.part == "finer":
        print_table(("Sensor", *REVISIT), finer(problem, given.evaluations, given.seeds, given.sensors))
    elif given.part == "workers":
        headings = ("Round", "One worker (designs/s)", "Two", "Ratio", "Two processes' ratio")
        print_table(headings, workers(problem, given.evaluations, given.rounds))
    elif given.part == "shares":
        print_table(("Where the time goes", "Share"), shares(problem, given.evaluations))
    elif given.part == "algorithms":
        marks = [given.evaluations // 10, given.evaluations // 4, given.evaluations]
        print_table(
            ("Designs scored", *(f"{mark:,}" for mark in marks), "Restarts"),
            algorithms(problem, marks, given.seeds, given.only),
        )
    else:
        cluster(problem, given.seconds)
