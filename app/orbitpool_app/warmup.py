"""Load the kernels and libraries while the browser is still opening, so that the first Run need not."""

from typing import Any

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analysis.coverage import coverage_map, timeline
from orbitpool.missions.earth.analysis.manifest import manifest
from orbitpool.run import Run


def warm_up(study: Any) -> None:
    """A study that cannot be searched gives no design here, and says why when the user runs it."""
    run = Run(study, evaluations=4, workers=1).start()
    run.wait()
    for design in run.snapshot().designs[:1]:
        if isinstance(design, Design):
            point = study.region.coordinates[0]
            coverage_map(study, design, [point])
            timeline(study, design, point)
            manifest(study, design)
