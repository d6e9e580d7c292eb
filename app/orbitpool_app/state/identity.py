"""What makes two designs the same design, and two versions of a study the same but for their names."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from orbitpool.evaluation.design import Design
from orbitpool.missions.registry import kind_of
from orbitpool.study import Launch

_NAMES: dict[str, Any] = {
    "name": True,
    "launches": {"colour_order": True, "offers": {"__all__": {"name"}}},
    "baseline": {"planes": {"__all__": {"name"}}},
}


def _checksum(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[:16]


@lru_cache(maxsize=4096)
def tag_of(design: Any) -> str:
    """A short name for a design's seats and orbits, by which the page tells the server what was clicked.

    Rounding is left out, since a design that is scored again comes back with other last digits.
    """
    if not isinstance(design, Design):
        return _checksum(design.to_json())
    planes = [
        (
            *(plane.launch, plane.spacecraft, plane.satellites),
            *(round(plane.a_km, 3), round(plane.e, 6) + 0.0, round(plane.i_deg, 4) + 0.0),
            *(round(angle, 4) % 360 for angle in (plane.raan_deg, plane.argp_deg + plane.mean_anomaly_deg)),
        )
        for plane in design.planes
    ]
    return _checksum([design.epoch, design.dedicated, [[*map(_to_places, plane)] for plane in planes]])


def _to_places(value: object) -> str:
    return f"{value:.6f}" if isinstance(value, float | int) else str(value)


class Terms:
    """All that decides a study's scores. Renaming the study or a launch leaves `checksum` as it is."""

    def __init__(self, study: Any) -> None:
        self._places = {each.name: at for at, each in enumerate(kind_of(study).offers(study))}
        ridden = [self._places.get(plane.name) for plane in study.baseline.planes] if self._places else []
        names = _NAMES if self._places else {"name"}
        self.checksum = _checksum([study.model_dump(mode="json", exclude=names), ridden])

    def offers_seats_of(self, design: Design) -> bool:
        """Whether every plane of `design` rides a launch of the study."""
        return all(plane.launch in self._places for plane in design.planes)

    def checksum_for(self, design: Any) -> str:
        """A checksum that is equal under two studies only if `design` has the same scores under both."""
        planes = design.planes if isinstance(design, Design) else ()
        return _checksum([self.checksum, [self._places.get(plane.launch) for plane in planes]])


def renamed_launches(before: Any, after: Any) -> dict[str, str]:
    """The new name of each launch that has another name in `after`, and is otherwise the same."""

    def unnamed(launch: Launch) -> Launch:
        return launch.model_copy(update={"name": ""})

    old, new = kind_of(before).offers(before), kind_of(after).offers(after)
    if len(old) == len(new) and all(
        one == other or unnamed(one) == unnamed(other) for one, other in zip(old, new, strict=True)
    ):
        return {one.name: other.name for one, other in zip(old, new, strict=True) if one.name != other.name}
    old_names, new_names = {each.name for each in old}, {each.name for each in new}
    added = {unnamed(each): each.name for each in new if each.name not in old_names}
    gone = ((each.name, unnamed(each)) for each in old if each.name not in new_names)
    return {name: added[launch] for name, launch in gone if launch in added}


def with_launch_names(design: Any, names: Mapping[str, str]) -> Any:
    """`design` with each launch that is a key of `names` renamed."""
    if not isinstance(design, Design) or design.dedicated:
        return design
    if not any(plane.launch in names for plane in design.planes):
        return design
    return replace(
        design,
        planes=tuple(replace(each, launch=names.get(each.launch, each.launch)) for each in design.planes),
        unknown_nodes=tuple(names.get(name, name) for name in design.unknown_nodes),
    )
