"""Load the kernels and libraries while the browser is still opening, so that the first Run need not.

On a first start they are compiled instead, and a second process, which runs this file, shares the work
through the cache on disk. It compiles the pass finder, and then takes the server's list from its far end.
After that it goes on to the kernels that other studies need.
"""

import atexit
import gc
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from orbitpool.access.passes import finder_is_cached, merge, passes_by_plane
from orbitpool.compiled import reserved_compiler
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.fused import sweep_fleets, sweep_segments
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.metrics._kernels.long_gaps import long_gaps
from orbitpool.metrics.worst_loss.single import seen_within
from orbitpool.missions.earth.analyses.coverage import coverage_map, timeline
from orbitpool.missions.earth.analyses.manifest import manifest
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.tracks.annealing import Cooling, LookTable, anneal
from orbitpool.missions.earth.rideshare.transfer_model import STAY
from orbitpool.missions.earth.scorer import objectives_of
from orbitpool.orbits.fleet import Plane
from orbitpool.run import Run
from orbitpool.search.archive import Archive
from orbitpool.search.problem import Member, Outcome
from orbitpool.storage.studies import load_study
from orbitpool.units import DAY_S
from orbitpool_app import OPENING_STUDY


def second_compiler() -> subprocess.Popen[bytes] | None:
    """Start the second process, if this is a first start. It writes a line when the pass finder is ready."""
    if finder_is_cached():
        return None
    command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    try:
        process = subprocess.Popen(command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet)
    except OSError:
        return None
    atexit.register(process.kill)
    return process


def warm_up(study: Any, second: subprocess.Popen[bytes] | None, searching: Callable[[], bool]) -> None:
    """Make `study` quick to start. Once a user is `searching`, that search loads what is left."""
    if second is not None and second.stdout is not None:
        with reserved_compiler(), _rare_collections(), second.stdout:
            for step in _all_but_the_finder(load_study(OPENING_STUDY)):
                step()
            second.stdout.readline()
    try_out(study, gives_way=searching)


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Collect garbage seldom. The compiler makes millions of objects, and few of them are garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _all_but_the_finder(study: Any) -> list[Callable[[], object]]:
    """Return steps that compile the rest of a first design's kernels, with the shortest last."""
    return [
        lambda: _plan_a_transfer(study),
        _anneal_nothing,
        lambda: sweep_fleets([[]], [0], 1, 1.0, 1.0),
        lambda: sweep_segments([(1.0, [])], 0, 0, 1, 1.0, 1.0),
        lambda: merge([], scenario_of(study)),
        _prove_nothing,
        lambda: _archive_a_design(study),
    ]


def _plan_a_transfer(study: Any) -> None:
    reachable = ReachableSet(study)
    change = reachable.fit(0, [0.5] * len(reachable.genes), 1, to_edge=True) or STAY
    reachable.change_for(0, reachable.final_orbit(0, change, 0.0))


def _anneal_nothing() -> None:
    no_looks = LookTable(np.empty((0, 3)), np.zeros(2, np.int64), tracks=1, cycle_s=DAY_S, days=1)
    demand, no_bands, no_slots = np.zeros((1, 8)), np.empty((0, 3)), np.empty((0, 4))
    anneal(no_looks, demand, 0.0, no_bands, no_slots, 0, Cooling(), np.random.default_rng(0))


def _prove_nothing() -> None:
    no_passes, one_zero = np.empty((0, 3)), np.zeros(1, np.int64)
    long_gaps(no_passes, one_zero, 1.0, 1.0, one_zero, 0, 0.0, np.zeros(1))
    seen_within(no_passes, 0.0, 1.0, 1)


def _archive_a_design(study: Any) -> None:
    archive = Archive(objectives_of(study, 1e7))
    outcome = Outcome((1.0,) * len(archive.objectives))
    archive.add(Member((), outcome, None))
    archive.front()


def try_out(study: Any, evaluations: int = 4, gives_way: Callable[[], bool] = bool) -> None:
    """Search briefly, and work out what a click shows. A study that cannot be searched says why later."""
    if gives_way():
        return
    run = Run(study, evaluations=evaluations, workers=1).start()
    while not run.wait(0.1):
        if gives_way():
            return run.stop()
    for design in run.snapshot().designs[:1]:
        if isinstance(design, Design):
            point = study.region.coordinates[0]
            coverage_map(study, design, [point])
            timeline(study, design, point)
            manifest(study, design)


def _compile_beside_the_server() -> None:
    study = load_study(OPENING_STUDY)
    passes_by_plane(scenario_of(study).thinned(), [Plane("", 1, 6900.0, 0.0, 50.0, 0.0, 0.0)])
    print("The pass finder is compiled.", flush=True)
    for step in reversed(_all_but_the_finder(study)):
        step()
    if hasattr(os, "nice"):
        os.nice(15)
    for name in (OPENING_STUDY, "market", "fire-watch", "california"):
        try_out(load_study(name), 64)


if __name__ == "__main__":
    with _rare_collections():
        _compile_beside_the_server()
