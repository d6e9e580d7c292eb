"""Design satellite constellations from rideshare launches.

The names in `__all__` are the stable interface. Submodules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from orbitpool.api import compare, evaluate, evaluate_sgp4, inspect, optimize, read_fleet, sweep
    from orbitpool.errors import InputError, InputWarning
    from orbitpool.evaluation.design import Design
    from orbitpool.orbits.walker import walker_fleet
    from orbitpool.storage.runs import read_run
    from orbitpool.storage.studies import load_study

__all__ = [
    "Design",
    "InputError",
    "InputWarning",
    "compare",
    "evaluate",
    "evaluate_sgp4",
    "inspect",
    "load_study",
    "optimize",
    "read_fleet",
    "read_run",
    "sweep",
    "walker_fleet",
]

# Each name is imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "Design": "evaluation.design",
    "InputError": "errors",
    "InputWarning": "errors",
    "compare": "api",
    "evaluate": "api",
    "evaluate_sgp4": "api",
    "inspect": "api",
    "load_study": "storage.studies",
    "optimize": "api",
    "read_fleet": "api",
    "read_run": "storage.runs",
    "sweep": "api",
    "walker_fleet": "orbits.walker",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'orbitpool' has no attribute {name!r}")
    return getattr(import_module(f"orbitpool.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
