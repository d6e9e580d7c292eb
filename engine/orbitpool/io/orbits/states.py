"""State vectors in files of their own: CCSDS OPM and OEM, STK's ephemeris and SpaceX's separation state.

Of an ephemeris, each satellite's first state is used.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from typing import Any

from orbitpool.errors import InputError
from orbitpool.io.common import cells
from orbitpool.io.common.tables import not_used
from orbitpool.io.common.text import Note, check_count, check_size, shown, too_deep
from orbitpool.io.orbits.element_sets import OrbitFile
from orbitpool.io.orbits.omm import Record, xml_records
from orbitpool.orbits.frames import frame_named, to_teme, to_utc
from orbitpool.orbits.osculating import state_to_mean

MAX_YAML_BYTES = 4 * 2**20
NAME_COMMENT = "# Name: "
"""The comment that names the satellite in our STK ephemerides, since STK has no keyword for it."""

_VECTOR = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_ABOUT = ("OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "REF_FRAME_EPOCH", "TIME_SYSTEM")
_KEYWORDS = frozenset((*_ABOUT, "EPOCH", *_VECTOR, "MAN_EPOCH_IGNITION"))
_STANDARD = re.compile(
    r"CCSDS_\w+|COMMENT|CLASSIFICATION|CREATION_DATE|ORIGINATOR|MESSAGE_ID|(?:USEABLE_)?ST(?:ART|OP)_TIME|GM"
    r"|INTERPOLATION\w*|[XYZ]_DDOT|C[XYZ](?:_DOT)?_[XYZ](?:_DOT)?|COV_REF_FRAME|MAN_\w+|SEMI_MAJOR_AXIS"
    r"|ECCENTRICITY|INCLINATION|RA_OF_ASC_NODE|ARG_OF_PERICENTER|(?:TRUE|MEAN)_ANOMALY"
)
"""The other keywords of a message, which repeat its state or do not bear on it."""
_STK_FRAMES = {"ephemerisecitimeposvel": "J2000", "ephemerisecftimeposvel": "Fixed"}
"""The older kinds of STK ephemeris, whose names give their frames."""
_UNITS = {"km": 1.0, "km/s": 1.0, "m": 1e-3, "m/s": 1e-3}
_STK_UNITS = {"meters": "m", "kilometers": "km"}
_KVN = re.compile(r"^[^\S\n]*(?:CCSDS_O[PE]M_VERS|X_DOT)[^\S\n]*=", re.MULTILINE | re.IGNORECASE)
_XML = re.compile(r"<(?:\w{1,20}:)?(?:opm|oem)[\s>]", re.IGNORECASE)
_STK = re.compile(r"^[^\S\n]*BEGIN[^\S\n]+Ephemeris\b", re.MULTILINE | re.IGNORECASE)
_YAML = re.compile(r"\br_ecef_m[\"']? ?:", re.IGNORECASE)
_STATE_LINE = re.compile(
    r"(\d{4}-\d\S*(?: \d\d?:\S+)?|(?:\d|[a-z]{3,9}\.? \d\d?,).{5,24}?\d:\d\d\S*)(?<!:)\s+([-+.\d].*)",
    re.IGNORECASE,
)


def read_states(text: str, source: str, fleet: bool) -> OrbitFile | None:
    """The orbits in a file of states, or None if it is not one."""
    if text.lstrip().startswith("<"):
        if not _XML.search(text):
            return None
        return _orbits(xml_records(text, source, ("OPM", "OEM")), source, fleet)
    if _KVN.search(text):
        return _orbits(_kvn_records(text), source, fleet)
    if _STK.search(text):
        return _orbits([_stk_record(text, source)], source, fleet)
    return _orbits(_separations(text, source), source, fleet) if _YAML.search(text) else None


def _orbits(records: Iterable[Record], source: str, fleet: bool) -> OrbitFile:
    found, epochs = OrbitFile(), dict[tuple[str, str], Any]()
    unused: dict[str, int] = {}
    for count, (line, record) in enumerate(records, 1):
        check_count(count, source)
        name = cells.clean_name(record.get("OBJECT_NAME") or record.get("OBJECT_ID") or "") or str(count)
        try:
            row = {"name": name} | _mean_elements(record)
        except ValueError as error:
            found.skipped.append(Note(line, f"object {shown(name)}: {error}"))
            continue
        for key in record.keys() - _KEYWORDS:
            if not _STANDARD.fullmatch(key):
                unused.setdefault(key, line)
        if record.get("MAN_EPOCH_IGNITION") and fleet:
            found.skipped.append(
                Note(
                    line,
                    f"{shown(name)} has manoeuvres, which cannot be flown; give its state after the last",
                )
            )
        elif record.get("MAN_EPOCH_IGNITION"):
            found.warnings.append(Note(line, f"the manoeuvres of {shown(name)} are not applied"))
        if epochs.setdefault((name, record.get("OBJECT_ID", "")), row["epoch"]) == row["epoch"]:
            found.rows.append((line, row))
        else:
            found.warnings.append(Note(line, f"{shown(name)} is listed again; only its first state is used"))
    if unused:
        found.warnings.append(Note(min(unused.values()), not_used(sorted(unused), "key")))
    return found


def _mean_elements(record: Mapping[str, str]) -> dict[str, Any]:
    if (centre := record.get("CENTER_NAME") or "EARTH").upper() != "EARTH":
        raise ValueError(f"its centre is {shown(centre)}; give an orbit of Earth")
    if missing := [key for key in ("REF_FRAME", "EPOCH", *_VECTOR) if not record.get(key)]:
        raise ValueError(f"it lacks {', '.join(missing)}; give the whole state")
    epoch = to_utc(cells.named("EPOCH", cells.moment, record["EPOCH"]), record.get("TIME_SYSTEM") or "UTC")
    vector = [cells.named(key, _in_km, record[key]) for key in _VECTOR]
    position, velocity, frame = vector[:3], vector[3:], frame_named(record["REF_FRAME"])
    if record.get("REF_FRAME_EPOCH") and frame in (
        "teme",
        "tod",
        "mod",
    ):  # Its axes are frozen at that moment.
        frozen = cells.named("REF_FRAME_EPOCH", cells.moment, record["REF_FRAME_EPOCH"])
        to_j2000 = to_teme("j2000", frozen).T @ to_teme(frame, frozen)
        position, velocity, frame = (to_j2000 @ position).tolist(), (to_j2000 @ velocity).tolist(), "j2000"
    orbit = state_to_mean(position, velocity, epoch, frame)
    return {"epoch": epoch, **orbit._asdict()}


def _in_km(text: str) -> float:
    value, _, unit = text.partition("[")
    if (unit := unit.strip(" ]").lower() or "km") not in _UNITS:
        raise ValueError(f"is in {shown(unit)}; give km and km/s")
    return cells.number(value.strip()) * _UNITS[unit]


def _kvn_records(text: str) -> Iterator[Record]:
    """Yield each message or segment. One ends where the next begins, or at a repeated keyword."""
    start, record, in_covariance = 1, dict[str, str](), False
    for number, raw in enumerate(text.split("\n"), 1):
        key, equals, value = raw.partition("=")
        if not equals and "EPOCH" not in record and (state := _STATE_LINE.match(key.strip()[:1000])):
            record |= zip(("EPOCH", *_VECTOR), (state[1], *state[2].split()), strict=False)
            continue
        key = key.strip().upper()
        in_covariance = key == "COVARIANCE_START" or (in_covariance and key != "COVARIANCE_STOP")
        begins = key in ("CCSDS_OPM_VERS", "CCSDS_OEM_VERS", "META_START")
        if in_covariance or not (begins or key in _KEYWORDS):
            if equals and record and not in_covariance and re.fullmatch(r"\w{1,100}", key):
                record[key] = value.strip()
            continue
        if record and (begins or (key in record and not key.startswith("MAN_"))):
            yield start, record
            record = {}
        if not record:
            start = number
        if not begins:
            record[key] = value.strip()
    if record:
        yield start, record


def _stk_record(text: str, source: str) -> Record:
    """Read an STK ephemeris, whose defaults are metres and the Earth-fixed frame."""
    keys, name = {"coordinatesystem": "Fixed", "distanceunit": "Meters", "timeformat": "EpSec"}, ""
    kind = ""
    for number, raw in enumerate(text.split("\n"), 1):
        line = " ".join(raw[:1000].split())
        key, _, value = line.partition(" ")
        if line.startswith("#") or not line:
            name = line.removeprefix(NAME_COMMENT) if line.startswith(NAME_COMMENT) else name
        elif kind:
            return number, _stk_state(line, kind, keys, f"{source}, line {number}") | {"OBJECT_NAME": name}
        elif key.lower().startswith("ephemeris") and not value:
            kind = key
        else:
            keys[key.lower()] = value
    raise InputError(f"{source}: the ephemeris holds no states. Export it again, as EphemerisTimePosVel.")


def _stk_state(line: str, kind: str, keys: dict[str, str], where: str) -> dict[str, str]:
    unit, words = _STK_UNITS.get(keys["distanceunit"].lower()), line.split()
    width = 9 if kind.lower().endswith("acc") else 6
    if (
        not kind.lower().startswith(("ephemeristimeposvel", *_STK_FRAMES))
        or unit is None
        or len(words) <= width
    ):
        raise InputError(
            f"{where}: this is not a time, a position and a velocity. "
            "Export it as EphemerisTimePosVel, in Meters or Kilometers."
        )
    epoch = " ".join(words[:-width])
    try:
        if keys["timeformat"].lower() == "epsec":
            zero = cells.named("ScenarioEpoch", cells.moment, keys.get("scenarioepoch", ""))
            epoch = cells.iso(zero + timedelta(seconds=cells.named("the time", cells.number, epoch)))
        elif keys["timeformat"].upper() not in ("UTCG", "ISO-YMD"):
            raise ValueError(f"TimeFormat is {shown(keys['timeformat'])}; use EpSec, UTCG or ISO-YMD")
    except (ValueError, OverflowError) as error:
        raise InputError(f"{where}: {error}.") from None
    about = {
        "EPOCH": epoch,
        "REF_FRAME": _STK_FRAMES.get(kind.lower(), keys["coordinatesystem"]),
        "CENTER_NAME": keys.get("centralbody", ""),
    }
    return about | {key: f"{word} [{unit}]" for key, word in zip(_VECTOR, words[-width:], strict=False)}


def _separations(text: str, source: str) -> Iterator[Record]:
    """Yield the deployments in SpaceX's YAML. It is only composed, so no tag or alias in it is acted on."""
    import yaml

    def entries(node: Any) -> dict[str, Any]:
        pairs = node.value if isinstance(node, yaml.MappingNode) else ()
        return {key.value.lower(): value for key, value in pairs if isinstance(key.value, str)}

    def texts(node: Any) -> list[str]:
        items = node.value if isinstance(node, yaml.SequenceNode) else [node]
        return [item.value if isinstance(item, yaml.ScalarNode) else "" for item in items[:4]]

    check_size(text, source, MAX_YAML_BYTES)
    text = re.sub(r"\A(?:[^:\n]*\n)+", lambda title: "\n" * title[0].count("\n"), text)
    try:
        root = yaml.compose(text.expandtabs(2), yaml.SafeLoader)
    except RecursionError:
        raise too_deep(source) from None
    except (yaml.YAMLError, ValueError) as error:
        line = getattr(getattr(error, "problem_mark", None), "line", 0) + 1
        raise InputError(
            f"{source}, line {line}: this is not valid YAML. Use the file as it was sent."
        ) from None
    listed = entries(root).get("deployments", root)
    for node in dict.fromkeys(
        listed.value if isinstance(listed, yaml.SequenceNode) else ([listed] if root else [])
    ):
        keys = entries(node)
        record = {"OBJECT_NAME": "".join(texts(keys.get("name"))), "EPOCH": "".join(texts(keys.get("date")))}
        for key, axes in (("r_ecef_m", _VECTOR[:3]), ("v_ecef_m_per_s", _VECTOR[3:])):
            if len(parts := texts(keys.get(key))) == 3:
                record |= {axis: f"{part} [m]" for axis, part in zip(axes, parts, strict=True)}
        yield node.start_mark.line + 1, record | {"REF_FRAME": "ecef"}
