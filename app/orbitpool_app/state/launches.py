"""Edits of the launch list."""

from collections.abc import Collection, Sequence
from typing import Any

from orbitpool.errors import InputError
from orbitpool.io.common.text import shown
from orbitpool.present.palette import MOST_COLOURS
from orbitpool.study import Launch, Study
from orbitpool.study.inputs import LOCAL_TIME_KEYS
from orbitpool_app.state.launch_updates import Update, is_debris, settled_flags, updates_to
from orbitpool_app.state.session import Session


def replace_launches(state: Session, launches: Sequence[Launch]) -> None:
    """Start a new list. If it is dated, scoring follows its dates and no longer the study's epoch.

    A baseline that rides a launch of the old list goes with it.
    """
    study, changes = state.study, dict[str, Any]()
    if any(launch.holds_at for launch in launches):
        changes["epoch"] = None
    gone = {launch.name for launch in study.launches.offers} - {launch.name for launch in launches}
    if any(plane.name in gone for plane in study.baseline.planes):
        changes["baseline"] = {"planes": ()}
    state.edit(launches={"offers": tuple(launches), "colour_order": ()}, **changes)


def debris_off(launches: Sequence[Launch]) -> list[Launch]:
    """Switch off the orbits of spent stages, where no seat is sold, unless there is nothing else."""
    debris = list(map(is_debris, launches))
    return [
        launch.model_copy(update={"enabled": False}) if spent and not all(debris) else launch
        for launch, spent in zip(launches, debris, strict=True)
    ]


def add_launches(state: Session, launches: Sequence[Launch], columns: Collection[str] = ()) -> list[Update]:
    """Add the launches that are new and update those that are known. Return what became of each.

    `columns` are those of the table that the launches were read from.
    """
    updates = updates_to(state.study.launches, launches, columns)
    offers = {launch.name: launch for launch in state.study.launches.offers}
    offers |= {each.launch.name: each.launch for each in updates if each.outcome != "removed"}
    state.edit(launches={"offers": tuple(offers.values())})
    return updates


def change_launches(state: Session, names: Sequence[str], **changes: Any) -> None:
    study, chosen = state.study, set(names)
    try:
        offers = [
            each.changed(**_implied(study, each, changes) | changes) if each.name in chosen else each
            for each in study.launches.offers
        ]
    except InputError as error:
        raise InputError(f"Launch {shown(names[0])}: {error}") from None
    state.edit(launches={"offers": tuple(offers)})


def _implied(study: Study, launch: Launch, changes: dict[str, Any]) -> dict[str, Any]:
    """Return what stops being unknown once it is given, and what an undated launch needs of its study."""
    implied: dict[str, Any] = {"flags": settled_flags(launch, changes)}
    timed = any(changes.get(key) is not None for key in LOCAL_TIME_KEYS)
    if launch.node_unknown and (timed or "raan_deg" in changes):
        implied["node_within_deg"] = 0
    if launch.holds_at is None:
        if timed:
            implied["epoch"] = study.undated_epoch(study.start)
        elif launch.keeps_local_time and (changes.get("date") or changes.get("epoch")):
            implied |= launch.node_keys(launch.raan_deg, study.undated_epoch(study.start))
    return implied


def rename_launch(state: Session, old: str, new: str) -> None:
    """Rename a launch in one edit of names only. It keeps its colour and its baseline planes."""
    study, new = state.study, new.strip()
    if not new:
        raise InputError(f"Launch {shown(old)} needs a name.")
    if new != old and any(each.name == new for each in study.launches.offers):
        raise InputError(f"A launch is named {shown(new)} already. Give this one another name.")
    swapped = {old: new, new: old}  # A removed launch may still hold a colour under the new name.
    state.edit(
        launches={
            "offers": [
                each.changed(name=new) if each.name == old else each for each in study.launches.offers
            ],
            "colour_order": [swapped.get(name, name) for name in study.launches.colour_order],
        },
        baseline={
            "planes": [
                each.changed(name=new) if each.name == old else each for each in study.baseline.planes
            ],
            "walker": study.baseline.walker,
            "a_km": study.baseline.a_km,
        },
    )


def remove_launch(state: Session, name: str) -> None:
    launches = state.study.launches
    left = tuple(each for each in launches.offers if each.name != name)
    state.edit(
        launches={
            "offers": left,
            "colour_order": tuple(dict.fromkeys(launches.names_by_colour))[:MOST_COLOURS],
        }
    )
