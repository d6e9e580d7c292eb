"""Edits of the launch list."""

from collections.abc import Sequence
from typing import Any

from orbitpool.errors import InputError
from orbitpool.io.text import shown
from orbitpool.present.palette import MOST_COLOURS
from orbitpool.study import Launch
from orbitpool_app.state.session import Session

_TERMS = ("enabled", "required", "booked", "date", "capacity_kg", "price_usd_kg", "min_booking_usd")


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
    debris = [any(flag.startswith("debris") for flag in launch.flags) for launch in launches]
    return [
        launch.model_copy(update={"enabled": False}) if spent and not all(debris) else launch
        for launch, spent in zip(launches, debris, strict=True)
    ]


def add_launches(state: Session, launches: Sequence[Launch]) -> None:
    """A launch of a known name gets the new orbit, and keeps the terms that are not given anew."""
    offers = {launch.name: launch for launch in state.study.launches.offers}
    for launch in launches:
        old, fields = offers.get(launch.name, launch), Launch.model_fields
        kept = {key: getattr(old, key) for key in _TERMS if getattr(launch, key) == fields[key].default}
        offers[launch.name] = launch.model_copy(update=kept)
    state.edit(launches={"offers": tuple(offers.values())})


def change_launches(state: Session, names: Sequence[str], **changes: Any) -> None:
    chosen = set(names)
    try:
        offers = [
            each.changed(**changes) if each.name in chosen else each for each in state.study.launches.offers
        ]
    except InputError as error:
        raise InputError(f"Launch {shown(names[0])}: {error}") from None
    state.edit(launches={"offers": tuple(offers)})


def remove_launch(state: Session, name: str) -> None:
    launches = state.study.launches
    left = tuple(each for each in launches.offers if each.name != name)
    state.edit(
        launches={
            "offers": left,
            "colour_order": tuple(dict.fromkeys(launches.names_by_colour))[:MOST_COLOURS],
        }
    )
