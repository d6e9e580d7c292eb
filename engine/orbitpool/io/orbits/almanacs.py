"""GPS almanacs, as YUMA and SEM (ICD-GPS-240)."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from orbitpool.errors import InputError
from orbitpool.io.common import cells
from orbitpool.io.common.text import Note, check_count
from orbitpool.io.orbits.element_sets import OrbitFile
from orbitpool.io.orbits.omm import Record
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.frames import to_utc
from orbitpool.units import DAY_S

_WEEK_ZERO = datetime(1980, 1, 6, tzinfo=UTC)
_ROLLOVER = 1024
_MU_KM3_S2, _SPIN_RAD_S = 398600.5, 7.2921151467e-5  # As IS-GPS-200 fixes them.
_SEM_INCLINATION = 0.3
"""The reference inclination, in semicircles, from which SEM gives an offset."""

# A YUMA line is known by its first letters.
_YUMA_KEYS = {
    "id": "ID",
    "heal": "health",
    "ecce": "eccentricity",
    "time": "time of applicability",
    "orbi": "inclination",
    "sqrt": "SQRT(A)",
    "righ": "right ascension",
    "argu": "argument of perigee",
    "mean": "mean anomaly",
    "week": "week",
}
_ANGLES = ("inclination", "right ascension", "argument of perigee", "mean anomaly")
_SEM_FIELDS = (
    *("ID", "SVN", "accuracy", "eccentricity", "inclination", "rate", "SQRT(A)"),
    *(*_ANGLES[1:], "af0", "af1", "health", "configuration"),
)
_YUMA = re.compile(r"^[^\S\n]*SQRT\(A\)[^\n:,;]{0,30}:", re.MULTILINE | re.IGNORECASE)
_SEM = re.compile(
    r"^[ \t]*(\d{1,3})(?:[ \t][^\n]{0,80})?\n\s{0,20}(\d{1,4})[ \t]+(\d{1,6})"
    r"(?=(?:\s{1,20}\d{1,3}){3}\s{1,20}\d?\.\d+E)",
    re.MULTILINE | re.IGNORECASE,
)


def read_almanac(text: str, source: str) -> OrbitFile | None:
    """The orbits in an almanac, or None if the text is not one."""
    if _YUMA.search(text):
        return _orbits(_yuma_records(text), source, semicircles=False)
    if head := _SEM.search(text, 0, 2000):
        return _orbits(_sem_records(text, head, source), source, semicircles=True)
    return None


def _yuma_records(text: str) -> Iterator[Record]:
    start, record = 1, dict[str, str]()
    for number, line in enumerate(text.split("\n"), 1):
        label, colon, value = line.partition(":")
        if colon and (key := _YUMA_KEYS.get(label.strip().lower()[:4])):
            if key in record:
                yield start, record
                record = {}
            start = start if record else number
            record[key] = value.strip()
    yield start, record


def _sem_records(text: str, head: re.Match[str], source: str) -> Iterator[Record]:
    lines = enumerate(text[head.end() :].split("\n"), text.count("\n", 0, head.end()) + 1)
    words = [
        (number, word)
        for number, line in lines
        if not re.search("[A-DF-Za-df-z]", line)
        for word in line.split()
    ]
    size = len(_SEM_FIELDS)
    if len(words) != int(head[1]) * size:
        raise InputError(
            f"{source}, line 1: the almanac should hold {int(head[1])} satellites of {size} values, and has "
            f"{len(words):,} values. Download it again."
        )
    for at in range(0, len(words), size):
        record = {key: word for key, (_, word) in zip(_SEM_FIELDS, words[at : at + size], strict=True)}
        yield words[at][0], record | {"week": head[2], "time of applicability": head[3]}


def _orbits(records: Iterable[Record], source: str, semicircles: bool) -> OrbitFile:
    found, seen, weeks = OrbitFile(), set[str](), set[float]()
    for count, (line, record) in enumerate(records, 1):
        check_count(count, source)
        try:
            values = {key: cells.named(key, cells.number, record.get(key, "")) for key in _YUMA_KEYS.values()}
            if semicircles:
                values["inclination"] += _SEM_INCLINATION
                values |= {key: values[key] * math.pi for key in _ANGLES}
            row = _row(values)
        except ValueError as error:
            found.skipped.append(Note(line, f"satellite {count}: {error}"))
            continue
        if row["name"] in seen:
            found.warnings.append(Note(line, f"{row['name']} is listed again; only its first entry counts"))
            continue
        if values["week"] < _ROLLOVER and values["week"] not in weeks:
            reason = (
                f"week {values['week']:g} comes every 19.6 years, and is taken as of {row['epoch']:%Y-%m-%d}"
            )
            found.warnings.append(Note(line, f"{reason}; for another, write the weeks since 1980"))
        if values["health"]:
            found.warnings.append(Note(line, f"{row['name']} is marked unhealthy, and still counts"))
        seen.add(row["name"])
        weeks.add(values["week"])
        found.rows.append((line, row))
    return found


def _row(values: Mapping[str, float]) -> dict[str, Any]:
    week, seconds, e = values["week"], values["time of applicability"], values["eccentricity"]
    if not (
        0 <= week < 10_000 and 0 <= seconds <= 7 * DAY_S and 0 <= e < 0.5 and 3600 < values["SQRT(A)"] < 8200
    ):
        raise ValueError(
            "its week, time, eccentricity or SQRT(A) is out of range; download the almanac again"
        )
    if week < _ROLLOVER:  # The latest such week that is not more than a year ahead.
        week += ((datetime.now(UTC) - _WEEK_ZERO).days / 7 + 52 - week) // _ROLLOVER * _ROLLOVER
    epoch = to_utc(_WEEK_ZERO + timedelta(weeks=week, seconds=seconds), "GPS")
    i_deg, node_deg, argp_deg, anomaly_deg = (math.degrees(values[key] % math.tau) for key in _ANGLES)
    # An almanac's satellite goes round at the two-body rate. Ours does so if J2's share is allowed for.
    a_km = values["SQRT(A)"] ** 2 / 1000
    rates = secular_rates(a_km, e, i_deg)
    a_km *= ((rates.mean_anomaly + rates.argp) / math.sqrt(_MU_KM3_S2 / a_km**3)) ** (2 / 3)
    # The node is counted from where Greenwich was at the start of the week.
    node_deg += math.degrees(EARTH.rotation_rad(epoch) - _SPIN_RAD_S * seconds)
    angles = {"raan_deg": node_deg % 360, "argp_deg": argp_deg, "mean_anomaly_deg": anomaly_deg}
    return {"name": f"PRN {values['ID']:02g}", "epoch": epoch, "a_km": a_km, "e": e, "i_deg": i_deg} | angles
