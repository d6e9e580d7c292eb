"""The bundled sensors of the free public fleets, and patterns of satellites' names."""

import re
import tomllib
from collections.abc import Iterable
from fnmatch import translate
from functools import cache, lru_cache
from typing import Any, NamedTuple

from orbitpool.errors import shown
from orbitpool.study.messages import UNSET
from orbitpool_assets import ROOT

_OF_THE_INSTRUMENT = (
    *("max_range_km", "max_off_nadir_deg", "swath_km", "swath_altitude_km", "fov_deg"),
    *("min_incidence_deg", "max_incidence_deg"),
)
"""Limits that describe the study's own sensor. The others say what look is needed, and hold for any."""
_OF_LIGHT = ("min_sun_elevation_deg", "max_sun_elevation_deg", "cloud")


class PublicSensor(NamedTuple):
    name: str
    instrument: str
    kind: str
    match: list[str]
    altitude_km: float
    gsd_m: float
    access: dict[str, Any]
    sources: list[str]

    @property
    def keys(self) -> dict[str, Any]:
        """Its keys as a kind of spacecraft that is in orbit, and not for sale."""
        lifted = dict.fromkeys((*_OF_THE_INSTRUMENT, *(_OF_LIGHT if self.kind == "radar" else ())), UNSET)
        return {
            "name": self.name,
            "match": tuple(self.match),
            "max_count": 0,
            "keeping": "height",
            "gsd_m": self.gsd_m,
            "gsd_altitude_km": self.altitude_km,
            "access": lifted | {"look": "both", "min_pass_s": 0} | self.access,
        }


@cache
def public_sensors() -> dict[str, PublicSensor]:
    tables = tomllib.loads((ROOT / "sensors" / "public.toml").read_text("utf-8"))
    return {name: PublicSensor(name, **keys) for name, keys in tables.items()}


def public_sensor(name: Any) -> PublicSensor:
    """Return the bundled sensor of this name, in any case. Raises ValueError if there is none."""
    for sensor in public_sensors().values():
        if _plain(str(name)) == _plain(sensor.name):
            return sensor
    raise ValueError(f"preset is {shown(name)}; write one of {', '.join(public_sensors())}")


def recognised(names: Iterable[str]) -> dict[str, list[str]]:
    """Return, for each bundled sensor, the satellites among `names` that carry it."""
    listed = list(dict.fromkeys(names))
    found = {
        sensor.name: [name for name in listed if matches(name, tuple(sensor.match))]
        for sensor in public_sensors().values()
    }
    return {sensor: satellites for sensor, satellites in found.items() if satellites}


def matches(name: str, patterns: tuple[str, ...]) -> bool:
    """Return whether a satellite's name fits a pattern, in which `*` is any text and `?` any one character.

    Case, spaces and hyphens do not count. `NOAA 20 (JPSS-1)` is also tried as `NOAA 20` and as `JPSS-1`.
    """
    return bool(patterns) and any(map(_compiled(patterns).match, _spellings(name)))


@lru_cache(maxsize=2**16)
def _spellings(name: str) -> tuple[str, ...]:
    parts = re.fullmatch(r"(.+?) ?\(([^()]+)\)", name)
    return tuple(map(_plain, (name, *(parts.groups() if parts else ()))))


@lru_cache(maxsize=256)
def _compiled(patterns: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join(translate(_plain(each).replace("[", "[[]")) for each in patterns))


def _plain(name: str) -> str:
    return re.sub(r"[\s_\-\u2010-\u2015]", "", name.casefold())
