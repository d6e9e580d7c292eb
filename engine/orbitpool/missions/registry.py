"""The kinds of mission. Each module or package in `missions` lists its own as `KINDS`."""

import pkgutil
from importlib import import_module
from typing import Any

from orbitpool import missions
from orbitpool.missions.kind import MissionKind
from orbitpool.study.base import BaseStudy

DEFAULT_KIND = "rideshare"


def _gathered() -> dict[str, MissionKind[Any, Any]]:
    names = [module.name for module in pkgutil.iter_modules(missions.__path__)]
    modules = [
        import_module(f"{missions.__name__}.{name}") for name in names if name not in ("kind", "registry")
    ]
    return {kind.name: kind for module in modules for kind in module.KINDS}


KINDS = _gathered()
"""Every kind of mission, by the value of a study's `mission` key."""


def kind_of(study: BaseStudy) -> MissionKind[Any, Any]:
    if not isinstance(study, BaseStudy):
        raise TypeError(f"{study!r} is not a study. Load one with orbitpool.load_study(path).")
    return KINDS[study.mission]
