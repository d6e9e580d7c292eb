"""Fleets: any orbit file, read whole or not at all."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from pydantic import ValidationError

from orbitpool.errors import InputError, shown
from orbitpool.io.common.tables import Column, in_words
from orbitpool.io.common.text import Note, warn, warn_of
from orbitpool.io.orbits.columns import Choices
from orbitpool.io.orbits.element_sets import (
    OrbitFile,
    launch_finder,
    mean_elements,
    name_and_kind,
    terms_of,
    with_terms,
)
from orbitpool.io.orbits.element_tables import apart_deg
from orbitpool.io.orbits.files import bad_lines, parse_orbits
from orbitpool.io.orbits.reentry import warn_if_down
from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.orbits.fleet import MAX_SATELLITES, ElementSet, Fleet, Plane
from orbitpool.study import Study
from orbitpool.study.inputs import GivenPlane
from orbitpool.study.messages import reasons
from orbitpool.study.public_sensors import matches

STALE_DAYS = 30
"""The longest that an element set can be propagated without drag and still locate its satellite."""
_RANGES = ("a_within_km", "i_within_deg", "node_within_deg")
_PLACEHOLDERS = frozenset((*range(90_000, 100_000), *range(11_111, 90_000, 11_111), 12_345))
"""Catalogue numbers that people give to satellites which have none yet."""
_COMPARED = 20


class FleetFile(NamedTuple):
    """One of the files that make up a fleet."""

    data: bytes | str
    source: str
    match: tuple[str, ...] = ("*",)
    """Patterns of the names of the satellites to take."""
    spacecraft: str | None = None
    """The kind of each satellite that names none."""


class GivenFleet(NamedTuple):
    planes: tuple[GivenPlane, ...]
    """Each at its own epoch."""
    sets: tuple[ElementSet, ...]
    """The element sets that the last of `planes` came from."""
    source: str


def parse_fleet(data: bytes | str, source: str, study: Study | None = None) -> Fleet:
    """An Earth fleet, with dated orbits carried to the study's start or else to the newest of them."""
    found = whole_file(data, source, kinds=[kind.name for kind in study.spacecraft] if study else ())
    start = study.dated_start if study else None
    if found.sets:
        return _set_fleet(_one_set_each(found, source), study, source)
    given = _row_planes(found, source)
    kind_of = _kind_finder(study)
    dates = [plane.epoch for plane in given if plane.epoch]
    at = (start or max(dates)) if dates else None
    planes = (
        replace(plane.plane_at(at), dv_m_s=_dv_m_s(row), spacecraft=kind_of(plane.spacecraft))
        for plane, (_, row) in zip(given, found.rows, strict=True)
    )
    return Fleet(tuple(planes), at)


def _set_fleet(sets: tuple[ElementSet, ...], study: Study | None, source: str) -> Fleet:
    epoch = (study.dated_start if study else None) or max(item.epoch for item in sets)
    launch_of = launch_finder([launch.name for launch in study.launches.offers] if study else [])
    kind_of = _kind_finder(study)
    planes = []
    for item in sets:
        name, kind = name_and_kind(item.name)
        terms = _set_plane(item).model_dump(include=set(own)) if (own := terms_of(item)) else {}
        terms["spacecraft"] = kind_of(terms.get("spacecraft") or kind)
        planes.append(
            Plane(launch_of(name), 1, *mean_elements(item, epoch), carried_from=item.epoch, **terms)
        )
    fleet = Fleet(tuple(planes), epoch, sets)
    kinds = (
        plane.spacecraft or (study.kind_matching(plane.launch) if study else None) for plane in fleet.planes
    )
    held = [item for item, kind in zip(sets, kinds, strict=True) if is_held(study, kind)]
    warn_if_stale([item.epoch for item in held], epoch, source)
    warn_if_down(held, epoch + timedelta(seconds=study.window_s if study else 0), source)
    return fleet


def is_held(study: Study | None, kind: str | None) -> bool:
    """Return whether a kind of spacecraft is scored without drag. So is one that the study does not know."""
    known = study and kind in (None, *(each.name for each in study.spacecraft))
    return not (study and known and study.spacecraft_of(kind).bus.keeping == "none")


def _kind_finder(study: Study | None) -> Callable[[str | None], str | None]:
    """Return a function from an export's ASCII spelling of a kind of spacecraft to the study's own."""
    spelled = launch_finder([kind.name for kind in study.spacecraft] if study else [])
    return lambda kind: kind and spelled(kind)


def joined_fleet(files: Sequence[FleetFile], kinds: Sequence[str]) -> GivenFleet:
    """Read the fleet that several files make up. A satellite that two of them list counts once."""
    tabled: list[GivenPlane] = []
    listed = OrbitFile()
    for file in files:
        found = whole_file(file.data, file.source, kinds=kinds)
        names = [item.name for _, item in found.sets] + [row["name"] for _, row in found.rows]
        if missed := [each for each in file.match if not any(matches(name, (each,)) for name in names)]:
            raise InputError(
                f"{file.source}: no satellite's name fits {in_words(missed)}. Mend match, or remove it."
            )
        kind = {"spacecraft": file.spacecraft} if file.spacecraft else {}
        found.rows = [(line, kind | row) for line, row in found.rows if matches(row["name"], file.match)]
        before = {(plane.elements, plane.epoch) for plane in tabled}
        for plane in _row_planes(found, file.source):
            if (plane.elements, plane.epoch) in before:
                warn(f"{file.source}: {shown(plane.name)} is in an earlier file too, and counts once.")
            else:
                tabled.append(plane)
        listed.sets += [
            (line, with_terms(item, kind | terms_of(item)))
            for line, item in found.sets
            if matches(item.name, file.match)
        ]
    source = " and ".join(dict.fromkeys(file.source for file in files))
    sets = _one_set_each(listed, source)
    return GivenFleet((*tabled, *map(_set_plane, sets)), sets, source)


def planes_and_columns(
    data: bytes | str, source: str, columns: Choices
) -> tuple[tuple[GivenPlane, ...], list[Column]]:
    """Read a fleet's planes with the user's choice of `columns`, and report how each column was read."""
    found = whole_file(data, source, columns=columns)
    return (*_row_planes(found, source), *map(_set_plane, _one_set_each(found, source))), found.columns


def _set_plane(item: ElementSet) -> GivenPlane:
    name, kind = name_and_kind(item.name)
    try:
        keys = {"name": name, "spacecraft": kind, "epoch": item.epoch, **mean_elements(item)._asdict()}
        return GivenPlane.model_validate(keys | terms_of(item))
    except ValidationError as error:
        raise InputError(f"{shown(name)}: {reasons(error)}.") from None


def whole_file(
    data: bytes | str,
    source: str,
    body: Body = EARTH,
    columns: Choices | None = None,
    kinds: Sequence[str] = (),
) -> OrbitFile:
    """The orbits in a file. Raises InputError for any bad line: a fleet must not lose satellites."""
    found = parse_orbits(data, source, body, columns=columns, fleet=True, kinds=kinds)
    _leave_out_idle(found, source)
    for line, row in found.rows:
        if row.get("node_within_deg") == 180:
            found.skipped.append(Note(line, "the node is unknown; give raan_deg or a local time"))
        elif any(row.get(key) for key in _RANGES):
            found.warnings.append(Note(line, "a fleet is scored at the middle of each range"))
    if found.skipped:
        raise bad_lines(found.skipped, source, found.columns)
    satellites = len(found.sets) + sum(row.get("satellites", 1) for _, row in found.rows)
    if satellites > MAX_SATELLITES:
        raise InputError(
            f"{source}: {satellites:,.9g} satellites are over the limit of {MAX_SATELLITES:,}. Use fewer."
        )
    warn_of(found.warnings, source)
    return found


def _leave_out_idle(found: OrbitFile, source: str) -> None:
    """Drop the satellites that their file switches off, or marks as out of service."""
    idle = [(line, row["name"]) for line, row in found.rows if row.get("enabled") is False]
    idle += [(line, item.name) for line, item in found.sets if terms_of(item).get("enabled") is False]
    if not idle:
        return
    found.rows = [(line, row) for line, row in found.rows if row.get("enabled") is not False]
    found.sets = [(line, item) for line, item in found.sets if terms_of(item).get("enabled") is not False]
    if not found.rows and not found.sets:
        raise InputError(f"{source}: every satellite is switched off or out of service. Mend the file.")
    names = in_words([name for _, name in idle])
    found.warnings.append(
        Note(idle[0][0], f"as switched off or out of service, the fleet leaves out {names}")
    )


def _dv_m_s(row: dict[str, Any]) -> float:
    return float(max(row.get("dv_m_s", 0), 0))


def _row_planes(found: OrbitFile, source: str) -> tuple[GivenPlane, ...]:
    planes, bad = [], []
    for line, row in found.rows:
        values = {key: value for key, value in row.items() if key in GivenPlane.model_fields}
        values["name"], kind = name_and_kind(values["name"])
        try:
            planes.append(GivenPlane.model_validate({"epoch": row.get("date"), "spacecraft": kind} | values))
        except ValidationError as error:
            bad.append(Note(line, reasons(error)))
    if bad:
        raise bad_lines(bad, source, found.columns)
    return tuple(planes)


def _one_set_each(found: OrbitFile, source: str) -> tuple[ElementSet, ...]:
    """Return one element set for each satellite, since a repeated one would inflate the coverage.

    People make satellites by copying a TLE and editing it, so sets that share a number are all kept
    unless they could be of one satellite.
    """
    sets = [item for _, item in found.sets]
    newer: dict[tuple[int, str], list[int]] = defaultdict(list)
    seen, dropped = dict[object, int](), set[int]()
    for place, item in sorted(enumerate(sets), key=lambda each: each[1].epoch, reverse=True):
        identity = (item.number or item.name, item.epoch, mean_elements(item))
        others = newer[item.number, item.designator] if item.number and item.designator else []
        later = (at for at in others[:_COMPARED] if _is_older_set(item, sets[at]))
        if (kept := seen[identity] if identity in seen else next(later, None)) is None:
            seen[identity] = place
            others.append(place)
        else:
            dropped.add(place)
            sets[kept] = with_terms(sets[kept], terms_of(item) | terms_of(sets[kept]))
    repeats = (found.sets[place] for place in sorted(dropped))
    again = "is listed again; only its newest element set counts"
    warn_of((Note(line, f"{item.name} {again}") for line, item in repeats), source)
    return tuple(item for place, item in enumerate(sets) if place not in dropped)


def _is_older_set(item: ElementSet, newer: ElementSet) -> bool:
    """Whether a satellite could have flown from one set to the other, with drag and small burns."""
    if not (days := (newer.epoch - item.epoch) / timedelta(days=1)):
        return False
    plane_deg, phase_deg = apart_deg(mean_elements(item), item.epoch, mean_elements(newer), newer.epoch)
    in_step = plane_deg < 1 + days and phase_deg < 5 + 50 * days**2
    return in_step and (item.number not in _PLACEHOLDERS or item.name == newer.name)


def warn_if_stale(epochs: list[datetime], start: datetime, source: str) -> None:
    if problem := staleness(epochs, start):
        warn(f"{source}: {problem}")


def staleness(epochs: list[datetime], start: datetime) -> str | None:
    """Return a warning if some held satellites' elements are too far from the start of scoring."""
    days = [abs((start - epoch).days) for epoch in epochs]
    if not (stale := sum(age > STALE_DAYS for age in days)):
        return None
    return (
        f"{stale:,} of {len(days):,} element sets are up to {max(days):,} days from the start "
        f"of scoring, {start:%Y-%m-%d}, and are carried there without drag. For the fleet as it really "
        'flies, set the study\'s epoch near theirs, or keeping = "none" if it does not hold its orbits.'
    )
