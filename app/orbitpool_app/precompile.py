"""Compile every kernel ahead of time, for an image or a read-only install.

    python -m orbitpool_app.precompile

numba compiles a kernel for the types that it is called with, so this runs a little of each kind of work.
"""

import gc
from typing import Any

from orbitpool import evaluate, inspect, load_study, optimize, walker_fleet
from orbitpool.exports import export
from orbitpool.metrics.registry import METRICS
from orbitpool.missions.mars.phobos import closest_approaches
from orbitpool.missions.registry import kind_of
from orbitpool.study.sensor import SENSORS, preset
from orbitpool_app import OPENING_STUDY
from orbitpool_app.warmup import try_out

_DESIGNS = 64


def main() -> None:
    gc.set_threshold(100_000)  # The compiler makes millions of objects, and few of them are garbage.
    for name in ("california", "california-walker", "market", "fire-watch"):
        _work_through(_brief(load_study(name)))
    for sensor in SENSORS:
        _work_through(_track_study(sensor))
    _work_through(
        _track_study("radio receiver").changed(requirements={"chance_met": 0.8}, risk={"survival": 0.9})
    )
    california = load_study("california")
    small = california.changed(days=2, limits={"max_satellites": 6})
    without_stations = [key for key, metric in METRICS.items() if small.can_score(metric)]
    every = {
        "metrics": list(METRICS),
        "deadline_h": 6,
        "requirements": {"max_revisit_h": 12, "mean_tag_h": 6},
        "risk": {"preset": "cubesat"},
    }
    for changes in (
        {"access": {"fold": 2}, "metrics": without_stations},
        {"metrics": without_stations},
        every | {"downlink": {"networks": ["aws"]}},
        every | {"downlink": {"networks": ["aws"], "uplink": True}, "access": {"cloud": 0.5}},
        {"satellite": {"thruster": "none"}, "season": [1, 12]},
        {"deployment": {"days": 180}, "lifetime": {"mission_years": 1}},
        {"search": {"algorithm": "paper"}},
        {"search": {"algorithm": "nsga2"}},
    ):
        _work_through(small.changed(**changes))
    for method in ("milp", "enumerate"):
        evaluate(small.changed(loss={"method": method}), walker_fleet("50:6/2/1", 7000))
    inspect(small, evaluate(small, walker_fleet("50:6/2/1", 7000)), ["losses"])
    gaps = {"max_revisit_h": 24, "degraded_max_revisit_h": 48}
    unheld = small.changed(days=200, satellite={"thruster": "none"}, requirements=gaps)
    evaluate(unheld.changed(metrics=["chance_met"]), walker_fleet("50:12/2/1", 7000))
    for name in ("gps", "iridium", "mars"):
        evaluate(load_study(name))
    _work_through(load_study("mars"))
    closest_approaches(9000.0, 10.0, 1, 0.01, seed=0, workers=1)


def _track_study(sensor: str) -> Any:
    """Return a small study that takes the kernels of a New study: an area, held tracks and a sensor."""
    return _brief(load_study(OPENING_STUDY)).changed(
        access=preset(sensor), limits={"max_satellites": 8}, requirements={"max_revisit_h": 30}
    )


def _brief(study: Any) -> Any:
    """Return the study with a short mission, which takes the same kernels in far less time."""
    return study.changed(lifetime={"mission_years": 0.25}) if study.lifetime.mission_years else study


def _work_through(study: Any) -> None:
    """Search briefly, and show, analyse and export the design with fewest satellites."""
    kind = kind_of(study)
    try_out(study)
    *_, found = optimize(study, evaluations=_DESIGNS)
    kind.front(study, found.designs)
    if topics := {each.topic for each in kind.analyses() if each.choice != "rivals"}:
        inspect(study, found.designs[0], topics)
    for name in kind.export_formats:
        export(study, found.designs, 0, name)


if __name__ == "__main__":
    main()
