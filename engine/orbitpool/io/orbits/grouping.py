"""Grouping of tracked objects into launch opportunities."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from orbitpool.io.common.cells import MAX_NAME
from orbitpool.io.orbits.element_sets import mean_elements
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, secular_rates
from orbitpool.orbits.fleet import ElementSet
from orbitpool.study.inputs import Launch

# Two orbits of one launch are distinct beyond any of these.
SIZE_TOLERANCE = 0.006
"""The spread of semi-major axis within one launch, as a fraction: 41 km in low orbit."""
E_TOLERANCE = 0.01
I_TOLERANCE_DEG = 0.5
PLANE_TOLERANCE_DEG = 5.0

_NOT_PAYLOAD = re.compile(r"^[^&]*\b(?:DEB|R/B|AKM|PKM)\b")  # With &, a payload rides on the stage.
_PLACEHOLDER = re.compile(r"\d{4}-\d{3}[A-Z]*$|OBJECT\b|TBA\b|UNKNOWN$", re.IGNORECASE)
_SERIAL = re.compile(r"(?:[ -]+OBJECT [A-Z]+|[ -]+\d[\w-]*)?(?: \(.*\))?$")


def group_launches(sets: Sequence[ElementSet]) -> list[Launch]:
    """One launch for each distinct orbit of each designator, in order of first appearance."""
    by_launch: dict[object, list[ElementSet]] = defaultdict(list)
    for place, item in enumerate(sets):
        by_launch[item.designator[:8] or place].append(item)
    names = UniqueNames()
    launches = []
    for members in by_launch.values():
        groups = _distinct_orbits(members)
        for typical, group in groups:
            orbit = mean_elements(typical)
            where = f" ({_altitude(orbit)}, {orbit.i_deg:.1f} deg)" if len(groups) > 1 else ""
            debris = all(_NOT_PAYLOAD.search(item.name) for item in group)
            launches.append(
                Launch(
                    name=names.take(_label(typical, group) + where),
                    objects=len(group),
                    epoch=typical.epoch,
                    flags=("debris: only rocket bodies or fragments are in this orbit",) if debris else (),
                    **orbit._asdict(),
                )
            )
    return launches


class UniqueNames:
    """Hands out names, numbering any that repeats."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._reserved = set(reserved)
        self._uses: Counter[str] = Counter()

    def take(self, name: str) -> str:
        self._uses[name] += 1
        if self._uses[name] == 1:
            return name
        stem = name[: MAX_NAME - 10]
        while (numbered := f"{stem} #{self._uses[name]}") in self._reserved or self._uses[numbered]:
            self._uses[name] += 1
        self._uses[numbered] += 1
        return numbered


def _distinct_orbits(members: list[ElementSet]) -> list[tuple[ElementSet, list[ElementSet]]]:
    """Groups of like orbits, largest first, each with its most typical member."""
    if len(members) == 1:
        return [(members[0], members)]
    newest = max(item.epoch for item in members)
    places = np.array([_place(item, newest) for item in members])
    groups = []
    for indices in sorted(_split(places), key=lambda indices: (-len(indices), indices.min())):
        indices = np.sort(indices)
        # Rounded, so that the digits which an OMM has and a TLE lacks do not settle a tie.
        off_centre = np.abs(places[indices] - np.median(places[indices], axis=0)).sum(axis=1).round(3)
        group = [members[index] for index in indices]
        ranks = [
            (bool(_NOT_PAYLOAD.search(item.name)), off) for item, off in zip(group, off_centre, strict=True)
        ]
        groups.append((group[ranks.index(min(ranks))], group))
    return groups


def _place(item: ElementSet, epoch: datetime) -> tuple[float, ...]:
    """Return an orbit's coordinates at `epoch`, each scaled by its grouping tolerance."""
    a_km, e, i_deg, raan_deg, *_ = mean_elements(item)
    node = math.radians(raan_deg) + secular_rates(a_km, e, i_deg).raan * (epoch - item.epoch).total_seconds()
    tilt = math.sin(math.radians(i_deg)) / math.radians(PLANE_TOLERANCE_DEG)
    return (
        math.log(a_km) / SIZE_TOLERANCE,
        e / E_TOLERANCE,
        i_deg / I_TOLERANCE_DEG,
        tilt * math.cos(node),
        tilt * math.sin(node),
    )


def _split(places: NDArray[np.float64]) -> list[NDArray[np.intp]]:
    """Cut at the widest gap in the widest coordinate until no group spans more than the tolerance."""
    done, pending = [], [np.arange(len(places))]
    while pending:
        indices = pending.pop()
        spans = np.ptp(places[indices], axis=0)
        if spans.max() <= 1:
            done.append(indices)
            continue
        values = places[indices, spans.argmax()]
        order = values.argsort(kind="stable")
        gaps = np.diff(values[order])
        # Among gaps of like width the middle one is cut, which keeps the work near n log n.
        centrality = 1 - 0.5 * np.abs(np.linspace(-1, 1, len(gaps)))
        cuts = np.flatnonzero(gaps > 1) if gaps.max() > 1 else np.array([(gaps * centrality).argmax()])
        pending += np.split(indices[order], cuts + 1)
    return done


def _altitude(orbit: Elements) -> str:
    low, mean, high = (orbit.a_km * (1 + side * orbit.e) - EARTH.radius_km for side in (-1, 0, 1))
    return f"{mean:.0f} km" if orbit.e < E_TOLERANCE else f"{low:.0f} x {high:.0f} km"


def _label(typical: ElementSet, group: list[ElementSet]) -> str:
    """The designator, with the family that most objects belong to or else one object's name."""
    if not typical.designator:
        numbered = not typical.number or str(typical.number) in typical.name
        return typical.name[:120] + ("" if numbered else f" {typical.number}")
    names = [item.name[:120] for item in group if not _PLACEHOLDER.match(item.name)]
    names = [name for name in names if not _NOT_PAYLOAD.search(name)] or names
    if len(set(names)) > 1:
        family, count = Counter(_SERIAL.sub("", name) for name in names).most_common(1)[0]
        names = [family if 2 * count > len(names) else f"{family} and others"]
    return " ".join([typical.designator[:8], *names[:1]]).strip()
