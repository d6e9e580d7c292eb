"""Study files: TOML in, a self-contained study out, and back."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from orbitpool.errors import InputError
from orbitpool.formats import regions
from orbitpool.formats.element_sets import launch_finder
from orbitpool.formats.fleets import parse_planes, warn_if_stale
from orbitpool.formats.keys import FILE_KEYS, UNSET, checked, explain, misplaced
from orbitpool.formats.launches import parse_launches
from orbitpool.formats.text import (
    MAX_DEPTH,
    check_size,
    decode,
    nearest,
    read_bytes,
    shown,
    too_deep,
    warn,
    warn_of,
)
from orbitpool.study import Region, Study
from orbitpool.study.base import STUDY_FORMAT
from orbitpool_assets import ROOT

MAX_STUDY_BYTES = 32 * 2**20
_BUNDLED = ROOT / "studies"
_MISSIONS = ("rideshare", "walker", "mars")
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){{0,99}}+"|'[^'\n]{{0,99}}+')[ \t]*+){{{MAX_DEPTH}}}"""
)
_KEY_AND_EQUALS = re.compile(r"^[ \t\xa0]*+(?:[\w.-]++[ \t\xa0]*+=[ \t\xa0]*+)?", re.MULTILINE)

Opener = Callable[[str, Any], tuple[bytes, str]]
"""Given a key and its value, the bytes and the name of the file that it names."""


def bundled_studies() -> dict[str, str]:
    """The title of each study that ships with Orbitpool, by name."""
    paths = sorted(_BUNDLED.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: tomllib.loads(path.read_text("utf-8")).get("name", path.stem) for path in paths}


def load_study(path: str | Path) -> Any:
    """The `Study` or `MarsStudy` in a TOML file, or a bundled one by name, with its files read in."""
    file, source = Path(path), str(path)
    if re.fullmatch(r"[\w -]{1,100}", source) and not file.is_file():
        names = bundled_studies()
        if source.lower() not in names:
            hint = f" Did you mean {meant}?" if (meant := nearest(source, names)) else ""
            raise InputError(f"{source}: no such file or bundled study.{hint} Bundled: {', '.join(names)}.")
        file = _BUNDLED / f"{source.lower()}.toml"

    def beside(key: str, name: Any) -> tuple[bytes, str]:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{source}: {key} is {shown(name)}; write a file's path in quotes.")
        target = file.parent / name.replace("\\", "/")
        try:
            return read_bytes(Path(name).expanduser() if name.startswith("~/") else target), str(target)
        except InputError as error:
            raise InputError(f"{source}: {key} names {error} Paths count from the study's folder.") from None

    return _build(_toml(read_bytes(file), source), source, beside)


def parse_study(data: bytes | str, source: str) -> Any:
    """A study from an upload. It may name no file."""
    return study_from_dict(_toml(data, source), source)


def study_from_dict(values: dict[str, Any], source: str) -> Any:
    """A study from its keys and values. It may name no file."""

    def refuse(key: str, _: Any) -> tuple[bytes, str]:
        raise InputError(
            f"{source}: {key} names a file, which an uploaded study or a run may not do. Remove the key and "
            "upload that file by itself, or open the study with `orbitpool serve STUDY`."
        )

    return _build(values, source, refuse)


def _toml(data: bytes | str, source: str) -> dict[str, Any]:
    check_size(data, source, MAX_STUDY_BYTES)
    text = decode(data, source)
    if "\xa0" in text:  # As in text that was copied from a web page.
        text = _KEY_AND_EQUALS.sub(lambda match: match[0].replace("\xa0", " "), text)
    if _LONG_KEY.search(text):
        raise too_deep(source)
    try:
        values = tomllib.loads(text)
    except RecursionError:
        raise too_deep(source) from None
    except ValueError as error:
        raise _syntax_error(str(error), text, source) from None
    loss = values.get("loss")
    if isinstance(loss, dict) and {"count", "fraction"} <= loss.keys() and loss["count"] != UNSET:
        warn(f"{source}: loss.count is used, and loss.fraction is not. Remove one of them.")
    return values


def _syntax_error(message: str, text: str, source: str) -> InputError:
    if text.lstrip().startswith("{"):
        return InputError(f"{source}: this is JSON, perhaps a run. Give a study, which is a TOML file.")
    place = re.search(r" \(at line (\d+), column \d+\)$", message)
    if place is None:
        return InputError(f"{source}: this is not valid TOML: {message[:200]}. Check the end of the file.")
    line = text.split("\n")[int(place[1]) - 1]
    remedy = "Write key = value, once each, with text in straight quotes and a point in decimals."
    if "\\" in line:
        remedy = "Write paths with / or in single quotes."
    return InputError(
        f"{source}, line {place[1]}: {shown(line.strip())} is not valid TOML "
        f"({message[: place.start()][:100]}). {remedy}"
    )


def _build(values: Any, source: str, opener: Opener) -> Any:
    if not isinstance(values, dict):
        raise InputError(f"{source}: a study is a set of keys and values. Start from a bundled one.")
    _check_depth(values, source)
    version, mission = values.get("format"), values.get("mission", "rideshare")
    if isinstance(version, int) and version > STUDY_FORMAT:
        raise InputError(
            f"{source}: the study is in format {version}, and this Orbitpool reads up to format "
            f"{STUDY_FORMAT}. Upgrade Orbitpool."
        )
    if mission not in _MISSIONS:
        raise InputError(f"{source}: mission is {shown(mission)}; write one of {', '.join(_MISSIONS)}.")
    try:
        if mission == "mars":
            from orbitpool.study.mars import MarsStudy

            misplaced(MarsStudy, values, source)
            return MarsStudy.model_validate(checked(MarsStudy, values, source))
        return _earth_study(values, source, opener)
    except ValidationError as error:
        raise explain(error, source) from None
    except OverflowError:
        raise InputError(f"{source}: a number is far too large. Check the values.") from None


def _check_depth(values: dict[str, Any], source: str) -> None:
    level: list[Any] = [values]
    for _ in range(MAX_DEPTH):
        inside = (item for box in level for item in (box.values() if isinstance(box, dict) else box))
        level = [item for item in inside if isinstance(item, dict | list | tuple)]
    if level:
        raise too_deep(source)


def _earth_study(given: dict[str, Any], source: str, opener: Opener) -> Study:
    misplaced(Study, given, source)
    inline, named = dict(given), dict[str, Any]()
    for section, keys in FILE_KEYS.items():
        if isinstance(given.get(section), dict):
            inline[section] = {key: value for key, value in given[section].items() if key not in keys}
            named |= {f"{section}.{key}": given[section][key] for key in keys if key in given[section]}
    values = checked(Study, inline, source)
    files = {key: opener(key, name) for key, name in named.items()}

    def extend(section: str, key: str, items: tuple[BaseModel, ...]) -> None:
        if isinstance(beside := values[section].get(key, []), list):
            values[section][key] = [*beside, *items]  # Inline first, so that messages count as the file does.

    if "launches.file" in files:
        found = parse_launches(*files["launches.file"])
        warn_of(found.skipped, files["launches.file"][1], "skipped: ")
        warn_of(found.warnings, files["launches.file"][1])
        extend("launches", "offers", found.launches)
    for section in ("fleet", "baseline"):
        if f"{section}.file" in files:
            extend(section, "planes", parse_planes(*files[f"{section}.file"]))
    if isinstance(values.setdefault("region", {}), dict):
        values["region"] = regions.resolved(
            values["region"], files.get("region.points"), files.get("region.file"), source
        )
    study = Study.model_validate(values)
    if "baseline.file" in files:  # A plane is priced by the launch that it names.
        launch_of = launch_finder([launch.name for launch in study.launches.offers])
        planes = tuple(plane.changed(name=launch_of(plane.name)) for plane in study.baseline.planes)
        study = study.changed(baseline={"planes": planes})
    for key, planes in (("fleet.file", study.fleet.planes), ("baseline.file", study.baseline.planes)):
        if key in files:
            warn_if_stale([plane.epoch for plane in planes if plane.epoch], study.start, files[key][1])
    return study


def dump_study(study: BaseModel) -> str:
    """TOML that names no file and loads to an equal study."""
    import tomli_w

    values = _plain(study)
    if isinstance(study, Study):
        values["region"] = _region_keys(study.region)
        if study.loss.count is not None and study.loss.fraction == type(study.loss)().fraction:
            del values["loss"]["fraction"]
    return tomli_w.dumps(values)


def _plain(value: Any, in_list: bool = False) -> Any:
    """Settings as TOML's types. Sections spell out their defaults; the entries of a list do not."""
    if isinstance(value, list | tuple):
        return [_plain(item, True) for item in value]
    if not isinstance(value, BaseModel):
        return value
    table = {}
    for key, item in value:
        at_default = item == type(value).model_fields[key].default
        if not (at_default and (in_list or item in (None, ()))):
            table[key] = UNSET if item is None else _plain(item)
    return {key: item for key, item in table.items() if item != {}}


def _region_keys(region: Region) -> dict[str, Any]:
    """The fewest keys that give the region, so that editing its name or spacing in the file takes effect."""
    whole = _plain(region)
    for left_out in (("coordinates", "outline"), ("coordinates",)):
        keys = {key: value for key, value in whole.items() if key not in left_out}
        try:
            if Region.model_validate(regions.resolved(keys, None, None, "")) == region:
                return keys
        except (InputError, ValidationError):
            continue
    return dict(whole)
