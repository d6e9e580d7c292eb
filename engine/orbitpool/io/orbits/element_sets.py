"""Conversion between published element sets, with Kozai's mean motion, and Brouwer mean elements."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from orbitpool.io.common.cells import clean_name
from orbitpool.io.common.tables import Column
from orbitpool.io.common.text import Note
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, advance
from orbitpool.orbits.fleet import ElementSet
from orbitpool.orbits.kozai import brouwer_a_km as brouwer_a_km
from orbitpool.orbits.kozai import kozai_rev_day as kozai_rev_day
from orbitpool.study.inputs import MAX_A_KM
from orbitpool.units import DAY_S, TAU

_SLOWEST_REV_DAY = math.sqrt(EARTH.mu_km3_s2 / MAX_A_KM**3) * DAY_S / TAU * 1.001
_BESIDE_KIND, _KIND = 120, 60
"""The most characters of the launch and of the kind in a satellite's name that has both."""


@dataclass
class OrbitFile:
    """What a file of orbits held: element sets or table rows, each with its line."""

    sets: list[tuple[int, ElementSet]] = field(default_factory=list)
    rows: list[tuple[int, dict[str, Any]]] = field(default_factory=list)
    skipped: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    """How each column was taken, if the file is a table."""
    extras: dict[int, Mapping[str, str]] = field(default_factory=dict)
    """What was written beside an element set, by its index in `sets`, until that is accounted for."""


@dataclass(frozen=True)
class _SetWithTerms(ElementSet):
    terms: Mapping[str, Any] = field(default_factory=dict, compare=False)


def with_terms(item: ElementSet, terms: Mapping[str, Any]) -> ElementSet:
    """Return an element set that also has some keys of a `GivenPlane`, such as its kind or its dates."""
    fields: dict[str, Any] = {**vars(item), "terms": terms}
    return _SetWithTerms(**fields) if terms else item


def terms_of(item: ElementSet) -> dict[str, Any]:
    return dict(item.terms) if isinstance(item, _SetWithTerms) else {}


def mean_elements(item: ElementSet, epoch: datetime | None = None) -> Elements:
    """A set's Brouwer elements, at its own epoch or carried to another."""
    a_km = brouwer_a_km(item.mean_motion_rev_day, item.e, item.i_deg)
    own = Elements(a_km, item.e, item.i_deg, item.raan_deg, item.argp_deg, item.mean_anomaly_deg)
    return own if epoch is None else advance(own, (epoch - item.epoch).total_seconds())


def drag_free_set(name: str, orbit: Elements, epoch: datetime, number: int) -> ElementSet:
    a_km, e, i_deg, *angles = orbit
    raan, argp, anomaly = (angle % 360 for angle in angles)
    return ElementSet(
        name, epoch, kozai_rev_day(a_km, e, i_deg), e, i_deg, raan, argp, anomaly, number=number
    )


def satellite_name(number: int, launch: str, kind: str | None = None) -> str:
    """What an exported satellite is called. It keeps its launch and its kind, which decide its price."""
    if kind:
        return f"ORBITPOOL-{number} {_shortened(launch, _BESIDE_KIND)} {{{_shortened(kind, _KIND)}}}"
    return f"ORBITPOOL-{number} {ascii_name(launch)}"


def _shortened(name: str, length: int | None) -> str:
    return ascii_name(name)[:length].strip()


def name_and_kind(name: str) -> tuple[str, str | None]:
    """Split a name from the kind of spacecraft, which our exports append in braces."""
    parts = re.fullmatch(r"(ORBITPOOL-\d+ .*) \{(.+)\}", name)
    return (parts[1], parts[2]) if parts else (name, None)


def launch_finder(launches: Sequence[str]) -> Callable[[str], str]:
    """Return a function from a `satellite_name` to its launch in `launches`. It keeps any other name."""
    spelled = {_shortened(name, size): name for size in (_KIND, _BESIDE_KIND, None) for name in launches}
    spelled |= {name: name for name in launches}
    loosely = {_loose(spelling): name for spelling, name in spelled.items()}

    def launch_of(name: str) -> str:
        launch = re.sub(r"^ORBITPOOL-\d+ ", "", name)
        return spelled.get(launch) or loosely.get(_loose(launch), launch)

    return launch_of


def _loose(name: str) -> str:
    return "".join(clean_name(name).casefold().split())


def ascii_name(name: str) -> str:
    """Return a name in ASCII for a TLE, without braces, which are reserved for the kind of spacecraft."""
    name = name.replace("{", "(").replace("}", ")")
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return clean_name(letters.encode("ascii", "backslashreplace").decode())[:180].strip()


def possible(item: ElementSet) -> ElementSet:
    """Return `item` if it is a possible orbit of Earth. Otherwise raise ValueError with the reason."""
    motion = item.mean_motion_rev_day
    if not 0 <= item.e < 1:
        raise ValueError(f"the eccentricity is {item.e:g}; it must be from 0 to below 1")
    if not 0 <= item.i_deg <= 180:
        raise ValueError(f"the inclination is {item.i_deg:g}; it must be from 0 to 180 degrees")
    if max(abs(item.raan_deg), abs(item.argp_deg), abs(item.mean_anomaly_deg)) > 360:
        raise ValueError("the node, perigee or mean anomaly is beyond 360 degrees; mend it")
    if not _SLOWEST_REV_DAY <= motion <= 20:
        raise ValueError(
            f"the mean motion is {motion:g}; an orbit of Earth makes 0.01 to 17 revolutions a day"
        )
    perigee_km = (EARTH.mu_km3_s2 / (motion * TAU / DAY_S) ** 2) ** (1 / 3) * (1 - item.e) - EARTH.radius_km
    if abs(perigee_km) < 50:  # Only here can the conversion tip the answer.
        perigee_km = mean_elements(item).a_km * (1 - item.e) - EARTH.radius_km
    if perigee_km <= 0:
        raise ValueError(
            f"the perigee is {-perigee_km:,.0f} km underground; check mean motion and eccentricity"
        )
    return item
