"""The bundled outlines of US states and countries."""

import json
import re
import unicodedata
from functools import cache
from itertools import accumulate
from typing import Any

from orbitpool.errors import InputError, nearest, shown
from orbitpool_assets import ROOT

GLOBAL = "global"
_GLOBAL_ALIASES = ("globe", "world", "earth", "worldwide")
STEPS_PER_DEG = 1000


@cache
def _file(name: str) -> Any:
    return json.loads((ROOT / "regions" / f"{name}.json").read_text("utf-8"))


def _key(name: str) -> str:
    """A name without its case, accents, punctuation or article."""
    plain = unicodedata.normalize("NFKD", name[:200].replace("&", " and ")).encode("ascii", "ignore").decode()
    words = re.findall(r"[a-z0-9]+", re.sub(r"[.']", "", plain.lower()))
    return " ".join("saint" if word == "st" else word for word in words if word != "the")


@cache
def _titles() -> dict[str, list[str]]:
    """The regions that each name or alias can mean."""
    titles = {alias: [GLOBAL] for alias in (GLOBAL, *_GLOBAL_ALIASES)}
    for title, entry in _file("outlines").items():
        for key in {_key(name) for name in (title, *entry["aliases"])}:
            titles.setdefault(key, []).append(title)
    return titles


def region_names() -> list[str]:
    return [GLOBAL, *sorted(_file("outlines"), key=_key)]


def find(name: str) -> tuple[str, dict[str, Any] | None]:
    """A region's proper name and its outline. The globe has no outline."""
    titles = _titles().get(_key(name))
    if titles is None:
        meant = nearest(_key(name), _titles(), 0.7)
        hint = f"Did you mean {' or '.join(_titles()[meant])}? " if meant else ""
        raise InputError(
            f"No region is named {shown(name)}. {hint}"
            "Give a US state, a country or global, or use a GeoJSON file."
        )
    if len(titles) > 1:
        raise InputError(
            f"{shown(name)} could be more than one region. Write {' or '.join(map(repr, titles))}."
        )
    return titles[0], None if titles[0] == GLOBAL else _geometry(_file("outlines")[titles[0]]["polygons"])


def world_outline() -> dict[str, Any]:
    """Coarse outlines of all countries, as a backdrop for maps."""
    return _geometry(_file("world"))


def _geometry(polygons: list[list[str]]) -> dict[str, Any]:
    return {"type": "MultiPolygon", "coordinates": [[_ring(text) for text in rings] for rings in polygons]}


def _ring(text: str) -> list[list[float]]:
    """A ring is stored as steps in longitude and latitude, in thousandths of a degree."""
    steps = [int(step) for step in text.split()]
    corners = zip(accumulate(steps[0::2]), accumulate(steps[1::2]), strict=True)
    return [[lon / STEPS_PER_DEG, lat / STEPS_PER_DEG] for lon, lat in corners]
