"""Reading an Earth study with the files that it names, and writing it with the fewest keys."""

from datetime import timedelta
from itertools import compress
from typing import Any

from pydantic import BaseModel, ValidationError

from orbitpool.errors import InputError, shown, warn
from orbitpool.io.common.keys import checked, misplaced
from orbitpool.io.common.text import warn_of
from orbitpool.io.orbits.element_sets import launch_finder
from orbitpool.io.orbits.fleets import FleetFile, GivenFleet, is_held, joined_fleet, warn_if_stale
from orbitpool.io.orbits.launches import parse_launches
from orbitpool.io.orbits.reentry import warn_if_down
from orbitpool.io.regions import lookup
from orbitpool.missions.earth.cautions import given_planes, offer_public_sensors
from orbitpool.missions.kind import Opener
from orbitpool.study import Region, Study
from orbitpool.study.cloud import BY_TARGET
from orbitpool.study.downlink import Downlink, station_keys
from orbitpool.study.inputs import GivenPlane
from orbitpool.study.messages import FILE_KEYS, explain

_SEVERAL = ("launches.file", "fleet.file", "baseline.file")
"""The keys that may name a list of files."""


def read_study(model: type[Study], given: dict[str, Any], source: str, opener: Opener) -> Study:
    """The study with these keys, and the contents of each file that they name put inline."""
    misplaced(model, given, source)
    inline, named = dict(given), dict[str, Any]()
    for section, keys in FILE_KEYS.items():
        if isinstance(given.get(section), dict):
            inline[section] = {key: value for key, value in given[section].items() if key not in keys}
            named |= {f"{section}.{key}": given[section][key] for key in keys if key in given[section]}
    values = checked(model, inline, source)
    lists = {key: named.pop(key) for key in _SEVERAL if key in named}
    files = {key: opener(key, name) for key, name in named.items()}

    def extend(section: str, key: str, items: tuple[BaseModel, ...]) -> None:
        if isinstance(beside := values[section].get(key, []), list):
            values[section][key] = [*beside, *items]  # Inline first, so that messages count as the file does.

    for name in _listed(lists.get("launches.file", [])):
        data, file = opener("launches.file", name)
        found = parse_launches(data, file)
        warn_of(found.skipped, file, "skipped: ")
        warn_of(found.warnings, file)
        extend("launches", "offers", found.launches)
    fleets, kinds = {}, _declared_kinds(values.get("spacecraft"))
    for section in ("fleet", "baseline"):
        if entries := _listed(lists.get(key := f"{section}.file", [])):
            fleets[section] = joined_fleet(
                [_fleet_file(key, each, source, opener) for each in entries], kinds
            )
            extend(section, "planes", _with_declared_kinds(fleets[section].planes, kinds))
    if "downlink.file" in files:
        values["downlink"] |= _with_stations(values["downlink"], files["downlink.file"], source)
    if isinstance(values.setdefault("region", {}), dict):
        values["region"] = lookup.resolved(
            values["region"], files.get("region.points"), files.get("region.file"), source
        )
    study = model.model_validate(values)
    if study.region.cloud and (clouded := files.get("region.points") or files.get("region.file")):
        _account_for_cloud(study, values, clouded[1], source)
    if "baseline" in fleets:  # A plane is priced by the launch that it names.
        launch_of = launch_finder([launch.name for launch in study.launches.offers])
        planes = tuple(plane.changed(name=launch_of(plane.name)) for plane in study.baseline.planes)
        study = study.changed(baseline={"planes": planes})
    for section, fleet in fleets.items():
        _warn_of_age(study, fleet, getattr(study, section).spacecraft)
    if fleets:
        offer_public_sensors(given_planes(study))
    return study


def _listed(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _fleet_file(key: str, entry: Any, source: str, opener: Opener) -> FleetFile:
    """Open one of a fleet's files, given as a path or as `{ file, match, spacecraft }`."""
    keys = entry if isinstance(entry, dict) else {"file": entry}
    patterns, kind = _listed(keys.get("match", "*")), keys.get("spacecraft")
    if unknown := keys.keys() - {"file", "match", "spacecraft"}:
        raise InputError(
            f"{source}: {key} has the unknown key {shown(min(unknown))}. Give file, match and spacecraft."
        )
    if not patterns or not all(
        isinstance(each, str) and each for each in (*patterns, "-" if kind is None else kind)
    ):
        raise InputError(f"{source}: in {key}, match and spacecraft are names. Write them in quotes.")
    return FleetFile(*opener(key, keys.get("file")), match=tuple(patterns), spacecraft=kind)


def _warn_of_age(study: Study, fleet: GivenFleet, otherwise: str | None) -> None:
    """Warn of held satellites whose elements are old, or that their own drag terms bring down."""
    held = [
        is_held(study, plane.spacecraft or study.kind_matching(plane.name) or otherwise)
        for plane in fleet.planes
    ]
    warn_if_stale(
        [plane.epoch for plane in compress(fleet.planes, held) if plane.epoch], study.start, fleet.source
    )
    end = study.start + timedelta(seconds=study.window_s)
    warn_if_down(compress(fleet.sets, held[len(held) - len(fleet.sets) :]), end, fleet.source)


def _with_stations(keys: dict[str, Any], file: lookup.File, source: str) -> dict[str, Any]:
    """Return the keys for a study's inline stations, followed by those of its file."""
    try:
        inline = Downlink.model_validate(
            {key: value for key, value in keys.items() if key.startswith("station")}
        )
    except ValidationError as error:
        raise explain(error, f"{source}: downlink") from None
    return station_keys([*inline.given, *lookup.parse_stations(*file)])


def _account_for_cloud(study: Study, values: dict[str, Any], file: str, source: str) -> None:
    """Refuse a file's cloud if the study says nothing of cloud, and warn if it says otherwise."""
    if any(kind.cloud and kind.cloud[0] == BY_TARGET for kind in study.kinds_under_cloud):
        return
    if study.kinds_under_cloud:
        warn(f'{source}: the cloud in {file} is not used, since access.cloud is a number and not "targets".')
    elif "cloud" not in values.get("access", {}):
        raise InputError(
            f"{source}: {file} gives the cloud at each point, and no sensor uses it. Set access.cloud to "
            '"targets", or to "none" for a sensor that sees through it.'
        )


def _declared_kinds(declared: Any) -> list[str]:
    """Return the names of the kinds of spacecraft in a study's keys, which are not yet validated."""
    names = (each.get("name") or each.get("preset") for each in _listed(declared) if isinstance(each, dict))
    return [name for name in names if isinstance(name, str)]


def _with_declared_kinds(planes: tuple[GivenPlane, ...], kinds: list[str]) -> tuple[GivenPlane, ...]:
    """`planes` with each kind spelled as the study's keys declare it, and not in an export's ASCII."""
    spelled = launch_finder(kinds)
    return tuple(
        plane.changed(spacecraft=spelled(plane.spacecraft)) if plane.spacecraft else plane for plane in planes
    )


def fewest_keys(study: Study, values: dict[str, Any]) -> dict[str, Any]:
    """Return `values` without derived keys, which would override a later edit of the keys they follow."""
    values["region"] = _region_keys(study.region, values["region"])
    for launch, keys in zip(study.launches.offers, values.get("launches", {}).get("offers", ()), strict=True):
        for key in launch.derived_keys:
            keys.pop(key, None)
    if study.loss.count is not None and study.loss.fraction == type(study.loss)().fraction:
        del values["loss"]["fraction"]
    return values


def _region_keys(region: Region, whole: dict[str, Any]) -> dict[str, Any]:
    """The fewest keys that give the region, so that editing its name or spacing in the file takes effect."""
    for left_out in (("coordinates", "outline"), ("coordinates",)):
        keys = {key: value for key, value in whole.items() if key not in left_out}
        try:
            if Region.model_validate(lookup.resolved(keys, None, None, "")) == region:
                return keys
        except (InputError, ValidationError):
            continue
    return dict(whole)
