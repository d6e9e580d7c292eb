"""Study files: TOML in, a self-contained study out, and back."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from orbitpool.arguments import as_path
from orbitpool.errors import InputError
from orbitpool.io.common.text import MAX_DEPTH, check_size, decode, nearest, read_bytes, shown, too_deep, warn
from orbitpool.missions.kind import Opener
from orbitpool.missions.registry import DEFAULT_KIND, KINDS, kind_of
from orbitpool.study.base import STUDY_FORMAT, BaseStudy
from orbitpool.study.messages import UNSET, explain
from orbitpool_assets import ROOT

MAX_STUDY_BYTES = 32 * 2**20
_BUNDLED = ROOT / "studies"
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){{0,99}}+"|'[^'\n]{{0,99}}+')[ \t]*+){{{MAX_DEPTH}}}"""
)
_KEY_AND_EQUALS = re.compile(r"^[ \t\xa0]*+(?:[\w.-]++[ \t\xa0]*+=[ \t\xa0]*+)?", re.MULTILINE)


def bundled_studies() -> dict[str, str]:
    """The title of each study that ships with Orbitpool, by name."""
    paths = sorted(_BUNDLED.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: tomllib.loads(path.read_text("utf-8")).get("name", path.stem) for path in paths}


def load_study(path: str | Path) -> Any:
    """Load the study in a TOML file, or a bundled one by its name, such as "california".

    Returns a frozen `Study` or `MarsStudy`; `study.changed(...)` gives an edited copy. The files that the
    study names are read now, from its folder, so later edits to them have no effect on it. A bad line in a
    list of launches is skipped with an InputWarning. Any other fault raises InputError.
    """
    file, source = as_path("path", path, "a study file (or a bundled study's name)"), str(path)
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

    study = _build(_toml(read_bytes(file), source), source, beside)
    for caution in kind_of(study).cautions(study):
        warn(f"{source}: {caution}")
    return study


def parse_study(data: bytes | str, source: str) -> Any:
    """Read a study from an upload, which must not refer to other files."""
    return study_from_dict(_toml(data, source), source)


def study_from_dict(values: dict[str, Any], source: str) -> Any:
    """Make a study from its keys and values, which must not refer to files."""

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
    version, mission = values.get("format"), values.get("mission", DEFAULT_KIND)
    if isinstance(version, int) and version > STUDY_FORMAT:
        raise InputError(
            f"{source}: the study is in format {version}, and this Orbitpool reads up to format "
            f"{STUDY_FORMAT}. Upgrade Orbitpool."
        )
    if not isinstance(mission, str) or mission not in KINDS:
        raise InputError(f"{source}: mission is {shown(mission)}; write one of {', '.join(KINDS)}.")
    try:
        return KINDS[mission].read_study(values, source, opener)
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


def dump_study(study: BaseStudy) -> str:
    """TOML that names no file and loads to an equal study."""
    import tomli_w

    return tomli_w.dumps(kind_of(study).keys_to_write(study, _plain(study)))


def _plain(value: Any, in_list: bool = False) -> Any:
    """Settings as TOML's types. Sections spell out their defaults; the entries of a list do not."""
    if isinstance(value, list | tuple):
        return [UNSET if item is None else _plain(item, True) for item in value]
    if not isinstance(value, BaseModel):
        return value
    table = {}
    for key, item in value:
        at_default = item == type(value).model_fields[key].default
        if not (at_default and (in_list or item in (None, ()))):
            table[key] = UNSET if item is None else _plain(item)
    return {key: item for key, item in table.items() if item != {}}
