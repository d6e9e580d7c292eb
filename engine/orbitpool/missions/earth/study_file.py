"""Reading an Earth study with the files that it names, and writing it with the fewest keys."""

from datetime import timedelta
from itertools import compress
from typing import Any

from pydantic import BaseModel, ValidationError

from orbitpool.errors import InputError, warn
from orbitpool.io.common.keys import checked, misplaced
from orbitpool.io.common.text import warn_of
from orbitpool.io.orbits.element_sets import launch_finder
from orbitpool.io.orbits.fleets import is_held, planes_and_sets, warn_if_stale
from orbitpool.io.orbits.launches import parse_launches
from orbitpool.io.orbits.reentry import warn_if_down
from orbitpool.io.regions import lookup
from orbitpool.missions.kind import Opener
from orbitpool.study import Region, Study
from orbitpool.study.cloud import BY_TARGET
from orbitpool.study.downlink import Downlink, station_keys
from orbitpool.study.inputs import GivenPlane
from orbitpool.study.messages import FILE_KEYS, explain


def read_study(model: type[Study], given: dict[str, Any], source: str, opener: Opener) -> Study:
    """The study with these keys, and the contents of each file that they name put inline."""
    misplaced(model, given, source)
    inline, named = dict(given), dict[str, Any]()
    for section, keys in FILE_KEYS.items():
        if isinstance(given.get(section), dict):
            inline[section] = {key: value for key, value in given[section].items() if key not in keys}
            named |= {f"{section}.{key}": given[section][key] for key in keys if key in given[section]}
    values = checked(model, inline, source)
    files = {key: opener(key, name) for key, name in named.items()}

    def extend(section: str, key: str, items: tuple[BaseModel, ...]) -> None:
        if isinstance(beside := values[section].get(key, []), list):
            values[section][key] = [*beside, *items]  # Inline first, so that messages count as the file does.

    if "launches.file" in files:
        found = parse_launches(*files["launches.file"])
        warn_of(found.skipped, files["launches.file"][1], "skipped: ")
        warn_of(found.warnings, files["launches.file"][1])
        extend("launches", "offers", found.launches)
    sets = {}
    for section in ("fleet", "baseline"):
        if (key := f"{section}.file") in files:
            planes, sets[key] = planes_and_sets(*files[key])
            extend(section, "planes", _with_declared_kinds(planes, values.get("spacecraft")))
    if "downlink.file" in files:
        values["downlink"] |= _with_stations(values["downlink"], files["downlink.file"], source)
    if isinstance(values.setdefault("region", {}), dict):
        values["region"] = lookup.resolved(
            values["region"], files.get("region.points"), files.get("region.file"), source
        )
    study = model.model_validate(values)
    if study.region.cloud and (file := files.get("region.points") or files.get("region.file")):
        _account_for_cloud(study, values, file[1], source)
    if "baseline.file" in files:  # A plane is priced by the launch that it names.
        launch_of = launch_finder([launch.name for launch in study.launches.offers])
        planes = tuple(plane.changed(name=launch_of(plane.name)) for plane in study.baseline.planes)
        study = study.changed(baseline={"planes": planes})
    for key, fleet in (("fleet.file", study.fleet), ("baseline.file", study.baseline)):
        if key in files:
            held = [is_held(study, plane.spacecraft or fleet.spacecraft) for plane in fleet.planes]
            epochs = [plane.epoch for plane in compress(fleet.planes, held) if plane.epoch]
            warn_if_stale(epochs, study.start, files[key][1])
            end = study.start + timedelta(seconds=study.window_s)
            warn_if_down(compress(sets[key], held[len(held) - len(sets[key]) :]), end, files[key][1])
    return study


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
            f"{source}: {file} gives the cloud at each point, and no sensor uses it. Under [access] add "
            'cloud = "targets", or cloud = "none" for a sensor that sees through it.'
        )


def _with_declared_kinds(planes: tuple[GivenPlane, ...], declared: Any) -> tuple[GivenPlane, ...]:
    """`planes` with each kind spelled as the study's keys declare it, and not in an export's ASCII."""
    kinds = (
        [each.get("name") for each in declared if isinstance(each, dict)]
        if isinstance(declared, list)
        else []
    )
    spelled = launch_finder([name for name in kinds if isinstance(name, str)])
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
