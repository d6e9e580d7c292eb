"""Design satellite constellations from rideshare launches.

The names in `__all__` are the stable interface. Submodules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from orbitpool.analysis.sgp4 import evaluate_sgp4
    from orbitpool.analysis.summary import inspect
    from orbitpool.design import Design
    from orbitpool.errors import InputError, InputWarning
    from orbitpool.formats.fleets import read_fleet
    from orbitpool.formats.runs import read_run
    from orbitpool.formats.studies import load_study
    from orbitpool.missions.catalogue import evaluate
    from orbitpool.orbits.walker import walker_fleet
    from orbitpool.run import optimize

__all__ = [
    "Design",
    "InputError",
    "InputWarning",
    "evaluate",
    "evaluate_sgp4",
    "inspect",
    "load_study",
    "optimize",
    "read_fleet",
    "read_run",
    "walker_fleet",
]

# Each name is imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "Design": "design",
    "InputError": "errors",
    "InputWarning": "errors",
    "evaluate": "missions.catalogue",
    "evaluate_sgp4": "analysis.sgp4",
    "inspect": "analysis.summary",
    "load_study": "formats.studies",
    "optimize": "run",
    "read_fleet": "formats.fleets",
    "read_run": "formats.runs",
    "walker_fleet": "orbits.walker",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'orbitpool' has no attribute {name!r}")
    return getattr(import_module(f"orbitpool.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
