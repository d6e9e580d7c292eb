"""The search's speed and the quality of its front.

Run: uv run python benchmarks/search.py PART, where PART is one of
  front        the reference study for 120 s, for each of five seeds
  workers      two workers beside one, and the share of time outside the kernels and the LP
  algorithms   hypervolume against designs scored; --launches FILE --region NAME for another problem
  cluster      a local Dask cluster beside threads, with the size and rate of its messages
"""

import argparse
import cProfile
import gc
import pickle
import pstats
import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from common import REFERENCE, print_table
from numba.core.dispatcher import Dispatcher

import orbitpool
from orbitpool.formats.launches import read_launches
from orbitpool.formats.regions import named_region
from orbitpool.missions.catalogue import mission_for
from orbitpool.search.driver import Search
from orbitpool.study import Study

REVISIT = ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")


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


def advance(search: Search, evaluations: int) -> None:
    while search.evaluations < evaluations and not search.finished:
        search.step(evaluations - search.evaluations)


def workers(study: Study, evaluations: int) -> None:
    seconds = []
    for count in (1, 2):
        search = Search(mission_for(study), "adaptive", 1, count)
        search.warm_up()
        began = time.perf_counter()
        advance(search, evaluations)
        seconds.append(time.perf_counter() - began)
        search.close()
    rates = " and ".join(f"{evaluations / each:,.0f}" for each in seconds)
    print(f"One and two workers: {rates} designs a second, a ratio of {seconds[0] / seconds[1]:.2f}.")

    # The profiler slows Python and not compiled code, so only the kernels' times are taken from it.
    profile = cProfile.Profile()
    profile.runcall(advance, Search(mission_for(study), "adaptive", 1), evaluations)
    kernels = {
        (each.py_func.__code__.co_filename, each.py_func.__name__)
        for each in gc.get_objects()
        if issubclass(type(each), Dispatcher)
    }
    timings = pstats.Stats(profile).stats  # type: ignore[attr-defined]
    compiled = {name: row[2] for (file, _, name), row in timings.items() if (file, name) in kernels}
    shares = ", ".join(
        f"{name} {spent / seconds[0]:.0%}" for name, spent in compiled.items() if spent > seconds[0] / 100
    )
    print(f"Outside the kernels and the LP: {1 - sum(compiled.values()) / seconds[0]:.0%}. Inside: {shares}.")


def hypervolumes(study: Study, marks: list[int], algorithm: str, seed: int) -> list[float]:
    search, found = Search(mission_for(study), algorithm, seed), []
    for mark in marks:
        while search.evaluations < mark and not search.finished:
            search.step()
        found.append(search.archive.hypervolume())
    return found


def algorithms(study: Study, marks: list[int], seeds: int, names: str) -> Iterator[tuple[object, ...]]:
    with ProcessPoolExecutor(2) as pool:
        for name in names.split(","):
            found = np.array(list(pool.map(partial(hypervolumes, study, marks, name), range(1, seeds + 1))))
            yield name, *(f"{each.mean():.4f} ± {each.std(ddof=1):.4f}" for each in found.T)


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
        islands = Weighed(study, mission_for(study), (1,), local.scheduler_address)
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
    print(f"Two islands: {rate:,.0f} designs a second, hypervolume {islands.archive.hypervolume():.4f}.")
    for kind, each in sizes.items():
        print(
            f"{len(each) / seconds:.2f} {kind}s a second: "
            f"mean {np.mean(each) / 1e3:.0f} kB, most {max(each) / 1e3:.0f} kB."
        )
    print(f"The client spends {busy / len(sizes['report']) * 1e3:.0f} ms on each trade.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=("front", "workers", "algorithms", "cluster"))
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--evaluations", type=int, default=20_000)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", default="adaptive,paper,nsga2,random")
    parser.add_argument("--launches")
    parser.add_argument("--region")
    given = parser.parse_args()
    problem = orbitpool.load_study(REFERENCE / "california.toml")
    if given.launches:
        problem = problem.changed(epoch=None, launches={"offers": read_launches(given.launches).launches})
    if given.region:
        problem = problem.changed(region=named_region(given.region, 160.9344))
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
    elif given.part == "workers":
        workers(problem, given.evaluations)
    elif given.part == "algorithms":
        marks = [given.evaluations // 10, given.evaluations // 4, given.evaluations]
        print_table(
            ("Designs scored", *(f"{mark:,}" for mark in marks)),
            algorithms(problem, marks, given.seeds, given.only),
        )
    else:
        cluster(problem, given.seconds)
