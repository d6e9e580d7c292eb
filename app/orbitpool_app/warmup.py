"""Load the kernels and libraries while the browser is still opening, so that the first Run need not.

On a first start they are compiled instead, and a second process shares the work through the cache on disk:
first the pass finder, and then the kernels that other studies need. That process runs this file.
"""

import atexit
import gc
import os
import subprocess
import sys
from contextlib import suppress
from typing import Any

from orbitpool.access.passes import finder_is_cached, merge, passes_by_plane
from orbitpool.compiled import reserved_compiler
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.fused import sweep_fleets, sweep_segments
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.missions.earth.analyses.coverage import coverage_map, timeline
from orbitpool.missions.earth.analyses.manifest import manifest
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.transfer_model import STAY
from orbitpool.missions.earth.scorer import objectives_of
from orbitpool.orbits.fleet import Plane
from orbitpool.run import Run
from orbitpool.search.archive import Archive
from orbitpool.search.problem import Member, Outcome
from orbitpool.storage.studies import load_study
from orbitpool.study.sensor import preset


def warm_up(study: Any) -> None:
    if not finder_is_cached():
        with suppress(OSError), reserved_compiler():
            _compile_in_two()
    try_out(study)


def _compile_in_two() -> None:
    quiet = subprocess.DEVNULL
    other = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=subprocess.PIPE, stderr=quiet
    )
    atexit.register(other.kill)
    _compile_all_but_the_finder()
    assert other.stdout is not None
    with other.stdout:
        other.stdout.readline()


def _compile_all_but_the_finder() -> None:
    study = load_study("market")
    reachable = ReachableSet(study)
    change = reachable.fit(0, [0.5] * len(reachable.genes), 1, to_edge=True) or STAY
    reachable.change_for(0, reachable.final_orbit(0, change, 0.0))
    sweep_fleets([[]], [0], 1, 1.0, 1.0)
    sweep_segments([(1.0, [])], 0, 0, 1, 1.0, 1.0)
    merge([], scenario_of(study))
    archive = Archive(objectives_of(study, 1e7))
    outcome = Outcome((1.0,) * len(archive.objectives))
    archive.add(Member((), outcome, None))
    archive.gain(outcome)
    archive.front()


def track_study(sensor: str) -> Any:
    """Return a small study that takes the kernels of a New study: an area, held tracks and a sensor."""
    return load_study("market").changed(
        region={"scored": "area"},
        access=preset(sensor),
        satellite={"keeping": "track", "gsd_m": None, "gsd_altitude_km": None},
        lifetime={"mission_years": 0.25},
        deployment={"days": 180},
        limits={"max_satellites": 8, "max_eccentricity": 0.002},
        requirements={"max_revisit_h": 30},
    )


def try_out(study: Any, evaluations: int = 4) -> None:
    """A study that cannot be searched gives no design here, and says why when the user runs it."""
    run = Run(study, evaluations=evaluations, workers=1).start()
    run.wait()
    for design in run.snapshot().designs[:1]:
        if isinstance(design, Design):
            point = study.region.coordinates[0]
            coverage_map(study, design, [point])
            timeline(study, design, point)
            manifest(study, design)


if __name__ == "__main__":
    gc.set_threshold(100_000)  # The compiler makes millions of objects, and few of them are garbage.
    passes_by_plane(scenario_of(load_study("market")).thinned(), [Plane("", 1, 6900.0, 0.0, 50.0, 0.0, 0.0)])
    print("The pass finder is compiled.", flush=True)
    if hasattr(os, "nice"):
        os.nice(15)
    try_out(track_study("thermal"), 64)  # New study is the likeliest next step.
    for name in ("fire-watch", "california"):
        try_out(load_study(name), 64)
