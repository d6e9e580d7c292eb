"""Fleets: any orbit file, read whole or not at all."""

from datetime import datetime
from typing import Any

from pydantic import ValidationError

from orbitpool.errors import InputError
from orbitpool.io.element_sets import OrbitFile, launch_finder, mean_elements, name_and_kind
from orbitpool.io.orbit_files import bad_lines, parse_orbits
from orbitpool.io.text import Note, warn, warn_of
from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.orbits.fleet import MAX_SATELLITES, ElementSet, Fleet, Plane
from orbitpool.study import Study
from orbitpool.study.inputs import GivenPlane, Launch
from orbitpool.study.messages import reasons

STALE_DAYS = 30
"""Carried further than this without drag, an element set no longer says where its satellite is."""


def parse_fleet(data: bytes | str, source: str, study: Study | None = None) -> Fleet:
    """An Earth fleet, with dated orbits carried to the study's start or else to the newest of them."""
    found = whole_file(data, source)
    start = study.dated_start if study else None
    if found.sets:
        return _set_fleet(_one_set_each(found, source), start, study.launches.offers if study else (), source)
    given = _row_planes(found, source)
    dates = [plane.epoch for plane in given if plane.epoch]
    at = (start or max(dates)) if dates else None
    planes = (
        Plane(
            plane.name,
            plane.satellites,
            *(plane.elements_at(at) if at else plane.elements),
            _dv_m_s(row),
            plane.spacecraft,
        )
        for plane, (_, row) in zip(given, found.rows, strict=True)
    )
    return Fleet(tuple(planes), at)


def _set_fleet(
    sets: tuple[ElementSet, ...], start: datetime | None, offers: tuple[Launch, ...], source: str
) -> Fleet:
    epoch = start or max(item.epoch for item in sets)
    warn_if_stale([item.epoch for item in sets], epoch, source)
    launch_of = launch_finder([launch.name for launch in offers])
    named = ((item, *name_and_kind(item.name)) for item in sets)
    planes = (
        Plane(launch_of(name), 1, *mean_elements(item, epoch), spacecraft=kind) for item, name, kind in named
    )
    return Fleet(tuple(planes), epoch, sets)


def parse_planes(data: bytes | str, source: str) -> tuple[GivenPlane, ...]:
    """A fleet as a study holds it, each plane at its own epoch."""
    found = whole_file(data, source)
    if found.rows:
        return _row_planes(found, source)
    return tuple(
        GivenPlane(name=name, spacecraft=kind, epoch=item.epoch, **mean_elements(item)._asdict())
        for item in _one_set_each(found, source)
        for name, kind in [name_and_kind(item.name)]
    )


def whole_file(data: bytes | str, source: str, body: Body = EARTH) -> OrbitFile:
    """The orbits in a file. Raises InputError for any bad line: a fleet must not lose satellites."""
    found = parse_orbits(data, source, body)
    if found.skipped:
        raise bad_lines(found.skipped, source)
    satellites = len(found.sets) + sum(row.get("satellites", 1) for _, row in found.rows)
    if satellites > MAX_SATELLITES:
        raise InputError(
            f"{source}: {satellites:,.9g} satellites are over the limit of {MAX_SATELLITES:,}. Use fewer."
        )
    warn_of(found.warnings, source)
    return found


def _dv_m_s(row: dict[str, Any]) -> float:
    return float(max(row.get("dv_m_s", 0), 0))


def _row_planes(found: OrbitFile, source: str) -> tuple[GivenPlane, ...]:
    planes, bad = [], []
    for line, row in found.rows:
        values = {key: value for key, value in row.items() if key in GivenPlane.model_fields}
        try:
            planes.append(GivenPlane.model_validate({"epoch": row.get("date")} | values))
        except ValidationError as error:
            bad.append(Note(line, reasons(error)))
    if bad:
        raise bad_lines(bad, source)
    return tuple(planes)


def _one_set_each(found: OrbitFile, source: str) -> tuple[ElementSet, ...]:
    """The sets, less those that repeat a satellite: counting it twice would flatter the fleet.

    People make satellites by copying a TLE and editing its angles, so sets that share a number and an
    epoch but differ in orbit are all kept.
    """
    newest: dict[tuple[int, str], datetime] = {}
    for _, item in found.sets:
        key = (item.number, item.designator)
        newest[key] = max(item.epoch, newest.get(key, item.epoch))
    kept: dict[object, ElementSet] = {}
    repeats = []
    for line, item in found.sets:
        identity = (item.number or item.name, item.epoch, mean_elements(item))
        older = item.number and item.designator and item.epoch < newest[item.number, item.designator]
        if older or identity in kept:
            repeats.append(Note(line, f"{item.name} is listed again; only its newest element set counts"))
        else:
            kept[identity] = item
    warn_of(repeats, source)
    return tuple(kept.values())


def warn_if_stale(epochs: list[datetime], start: datetime, source: str) -> None:
    days = [abs((start - epoch).days) for epoch in epochs]
    if stale := sum(age > STALE_DAYS for age in days):
        warn(
            f"{source}: {stale:,} of {len(days):,} element sets are up to {max(days):,} days from the start "
            f"of scoring, {start:%Y-%m-%d}, and are carried there without drag. For the fleet as it really "
            "flies, set the study's epoch near theirs."
        )
