"""Design satellite constellations from rideshare launches.

The names in `__all__` are the stable interface. Submodules may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from orbitpool.design import Design
    from orbitpool.errors import InputError, InputWarning
    from orbitpool.formats.fleets import read_fleet
    from orbitpool.formats.studies import load_study
    from orbitpool.missions.catalogue import evaluate
    from orbitpool.run import optimize

__all__ = ["Design", "InputError", "InputWarning", "evaluate", "load_study", "optimize", "read_fleet"]

# Each name is imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "Design": "design",
    "InputError": "errors",
    "InputWarning": "errors",
    "evaluate": "missions.catalogue",
    "load_study": "formats.studies",
    "optimize": "run",
    "read_fleet": "formats.fleets",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'orbitpool' has no attribute {name!r}")
    return getattr(import_module(f"orbitpool.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
