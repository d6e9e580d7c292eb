"""The bundled outlines of countries, states and provinces."""

import json
import re
import unicodedata
from functools import cache
from itertools import accumulate, product
from typing import Any

from orbitpool.errors import InputError, nearest, shown
from orbitpool_assets import ROOT

GLOBAL = "global"
_GLOBAL_ALIASES = ("globe", "world", "earth", "worldwide")
STEPS_PER_DEG = 1000
_MOST_CHOICES = 12
_PLAIN = str.maketrans(
    {"&": " and ", "ß": "ss", "æ": "ae", "œ": "oe", "þ": "th"} | dict(zip("øłđðıħə", "olddiha", strict=True))
)
"""Plain spellings of the characters that are not just a letter with an accent."""


@cache
def _file(name: str) -> Any:
    return json.loads((ROOT / "regions" / f"{name}.json").read_text("utf-8"))


def _key(name: str) -> str:
    """A name without its case, accents, punctuation or article."""
    plain = (
        unicodedata.normalize("NFKD", name[:200].lower().translate(_PLAIN)).encode("ascii", "ignore").decode()
    )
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


@cache
def _other_titles() -> dict[str, list[str]]:
    """The provinces and main territories that each name can mean. A province's name outranks an alias."""
    own: dict[str, dict[str, None]] = {}
    other: dict[str, dict[str, None]] = {}
    outlines = _file("outlines")
    for country, entry in _file("provinces").items():
        spellings = (country, entry["code"], *outlines.get(country, {}).get("aliases", ()))
        endings = ["", *{f" {_key(name)}" for name in spellings}]
        for name, province in entry["provinces"].items():
            title = name if name in outlines and "polygons" not in province else f"{name}, {country}"
            for keys, names in ((own, [name, name.partition(" (")[0]]), (other, province["aliases"])):
                for key, ending in product(set(map(_key, names)), endings):
                    keys.setdefault(key + ending, {})[title] = None
    for country, main in _file("territories").items():
        for name in map(_key, (country, *outlines[country]["aliases"])):
            for key in (f"{name} main territory", f"mainland {name}", f"{name} mainland"):
                own[key] = {main["title"]: None}
    return {key: list(titles) for key, titles in (other | own).items()}


def region_names() -> list[str]:
    """The globe, the countries and the US states."""
    return [GLOBAL, *sorted(_file("outlines"), key=_key)]


def province_names() -> list[str]:
    """The states and provinces of other countries, each with its country."""
    return [
        f"{name}, {country}"
        for country, entry in _file("provinces").items()
        for name, province in entry["provinces"].items()
        if "polygons" in province
    ]


def main_territory(title: str) -> str | None:
    """The name of a country without its remote parts, if it has any."""
    return _file("territories").get(title, {}).get("title")  # type: ignore[no-any-return]


def whole_country(title: str) -> str | None:
    """The country whose main territory this is, if it is one."""
    return next((country for country, main in _file("territories").items() if main["title"] == title), None)


def proper_name(name: str) -> str:
    """The one region that `name` means. A country or a US state goes before a province of that name."""
    key = _key(name)
    titles = _titles().get(key) or _other_titles().get(key)
    if titles is None:
        known = _other_titles() | _titles()
        meant = nearest(key, _titles(), 0.85) or nearest(key, known, 0.8) or nearest(key, _titles(), 0.7)
        hint = f"Did you mean {' or '.join(known[meant][:_MOST_CHOICES])}? " if meant else ""
        raise InputError(
            f"No region is named {shown(name)}. {hint}"
            "Give a country, a state, a province or global, or use a box or a GIS file."
        )
    if len(titles) > 1:
        choices = " or ".join(map(repr, titles[:_MOST_CHOICES]))
        raise InputError(f"{shown(name)} could be more than one region. Write {choices}.")
    return titles[0]


def find(name: str) -> tuple[str, dict[str, Any] | None]:
    """A region's proper name and its outline. The globe has no outline."""
    title, outlines = proper_name(name), _file("outlines")
    if title == GLOBAL:
        return title, None
    if title in outlines:
        return title, _geometry(outlines[title]["polygons"])
    if country := whole_country(title):
        return title, _geometry(
            [outlines[country]["polygons"][at] for at in _file("territories")[country]["parts"]]
        )
    province, _, country = title.rpartition(", ")
    return title, _geometry(_file("provinces")[country]["provinces"][province]["polygons"])


def world_outline() -> dict[str, Any]:
    """Coarse outlines of all countries, as a backdrop for maps."""
    return _geometry(_file("world"))


def _geometry(polygons: list[list[str]]) -> dict[str, Any]:
    return {"type": "MultiPolygon", "coordinates": [[_ring(text) for text in rings] for rings in polygons]}


def _ring(text: str) -> list[list[float]]:
    """Decode a ring, which is stored as steps in longitude and latitude, in thousandths of a degree."""
    steps = [int(step) for step in text.split()]
    corners = zip(accumulate(steps[0::2]), accumulate(steps[1::2]), strict=True)
    return [[lon / STEPS_PER_DEG, lat / STEPS_PER_DEG] for lon, lat in corners]
