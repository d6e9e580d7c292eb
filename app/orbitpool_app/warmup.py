"""Load the kernels and libraries while the browser is still opening, so that the first Run need not.

On a first start they are compiled instead. As a script, this compiles those that other studies need.
"""

import atexit
import os
import subprocess
import sys
import time
from typing import Any

from orbitpool.compiled import working_clock
from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analysis.coverage import coverage_map, timeline
from orbitpool.missions.earth.analysis.manifest import manifest
from orbitpool.run import Run
from orbitpool.storage.studies import load_study

_COMPILED_AFRESH_S = 5


def warm_up(study: Any) -> None:
    _try_out(study)
    if time.monotonic() - working_clock() > _COMPILED_AFRESH_S:
        # In another process, the compiler neither holds up the pages nor leaves its memory in the server.
        quiet = subprocess.DEVNULL
        rest = subprocess.Popen([sys.executable, "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet)
        atexit.register(rest.kill)


def _try_out(study: Any, evaluations: int = 4) -> None:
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
    if hasattr(os, "nice"):
        os.nice(10)
    for name in ("fire-watch", "california"):
        _try_out(load_study(name), 64)
