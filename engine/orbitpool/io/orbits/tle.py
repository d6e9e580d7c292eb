"""Two-line element sets, as published and as pasted."""

import re
from datetime import UTC, datetime, timedelta

from orbitpool.io.common.cells import clean_name, day_of_year, full_year
from orbitpool.io.common.text import Note, check_count, shown
from orbitpool.io.orbits.element_sets import OrbitFile, possible
from orbitpool.orbits.fleet import ElementSet

_ALPHA5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_NUMBER = r"(\d{1,9}|[A-HJ-NP-Z]\d{4})"
_ANGLE = r"([+-]?\d{0,3}\.\d{1,12})"
_POWER = r"([+-]?\d{1,6}) ?([+-]\d|(?<= )0(?= \d+ \d))"

# Lines are matched after their spaces are collapsed, so that pasted sets read like clean ones.
_LINE_1 = re.compile(
    rf"1 {_NUMBER} ?[A-Z]? (?:(\d\d) ?(\d{{1,3}}) ?([A-Z]{{0,3}}) |\S{{1,8}} )??"
    r"(\d\d) ?(\d{1,3}\.\d{1,12}) ?"
    rf"[+-]?\d?\.\d+ ?(?:{_POWER} ?)?{_POWER}(?: (\d))?((?: ?\d){{0,6}})",
    re.ASCII,
)
_LINE_2 = re.compile(
    rf"2 {_NUMBER} {_ANGLE} {_ANGLE} (\d{{1,7}}) {_ANGLE} {_ANGLE} \+?(\d\d?\.\d{{1,8}})((?: ?\d){{0,7}})",
    re.ASCII,
)
_LOOKS_LIKE = re.compile(r"[12] [A-Z]?\d{1,9}[A-Z]? .*\d\.\d", re.IGNORECASE)
_ANY_LINE = re.compile(
    r"^[^\S\n]*[12][^\S\n]+[A-Z]?\d{1,9}[A-Z]?[^\S\n].{0,60}\d\.\d{4}", re.MULTILINE | re.IGNORECASE
)
_DIGIT_VALUES = bytes(int(c) if c in "0123456789" else c == "-" for c in map(chr, range(256)))
_SGP4_XP = "4"


def has_tles(text: str) -> bool:
    return _ANY_LINE.search(text) is not None


def checksum(line: str) -> int:
    """Return a TLE line's checksum: the sum of its digits, with 1 for each minus, modulo 10."""
    return sum(line.encode().translate(_DIGIT_VALUES)) % 10


def read_tles(text: str, source: str) -> OrbitFile:
    text = text.replace("\u2212", "-").replace("\u2013", "-")
    found = OrbitFile()
    name: tuple[int, str] | None = None
    first: tuple[int, str] | None = None
    unnamed: list[tuple[int, str]] = []

    def drop_first() -> None:
        if first:
            found.skipped.append(Note(first[0], "line 1 of a TLE has no line 2 after it; paste both"))

    filled = ((number, raw) for number, raw in enumerate(text.split("\n"), 1) if raw and not raw.isspace())
    for count, (number, raw) in enumerate(filled):
        check_count(count // 3 + 1, source)
        line = " ".join(raw[:400].split())
        if not _is_element_line(line, first is not None):
            if first:
                drop_first()
            elif name:
                unnamed.append(name)
            name, first = (number, line), None
        elif line[0] == "1":
            drop_first()
            name, first = None if first else name, (number, line)
        else:
            if first:
                _add(found, name[1] if name else "", first, (number, line), raw.strip())
            else:
                found.skipped.append(
                    Note(number, "line 2 of a TLE has no readable line 1 before it; paste both")
                )
            name = first = None
    drop_first()
    if name and not first:
        unnamed.append(name)
    for number, line in unnamed:
        if len(re.findall(r"\d\.\d{4}", line)) > 1:
            found.skipped.append(
                Note(number, f"{shown(line)} is a damaged TLE; copy it again, a line at a time")
            )
        elif not line.startswith("#"):
            found.warnings.append(Note(number, f"{shown(line)} is not part of an element set"))
    return found


def _is_element_line(line: str, expected: bool) -> bool:
    if line[:2] not in ("1 ", "2 "):
        return False
    return len(line) > 50 or (expected and line[0] == "2") or _LOOKS_LIKE.match(line) is not None


def _add(found: OrbitFile, name: str, first: tuple[int, str], second: tuple[int, str], raw: str) -> None:
    one, two = _LINE_1.fullmatch(first[1].upper()), _LINE_2.fullmatch(second[1].upper())
    at = second[0] if one else first[0]
    try:
        if one is None or two is None:
            raise ValueError(
                f"line {2 if one else 1} of the TLE has a missing or damaged field; copy it again"
            )
        number = catalogue_number(one[1])
        if number != catalogue_number(two[1]):
            raise ValueError(f"line 1 is for object {one[1]} and line 2 for {two[1]}; pair each with its own")
        if not two[8] and len(two[7].partition(".")[2]) < 8:
            raise ValueError("line 2 of the TLE stops inside the mean motion; copy it again, with 8 decimals")
        if len(two[4]) < 7 and raw[25:33].replace("\xa0", " ") != two[4].rjust(8):
            raise ValueError(f"the eccentricity is {two[4]}; write all 7 digits that follow the point")
        if one[11] == _SGP4_XP:
            raise ValueError("this is an SGP4-XP set, whose elements mean something else; use an SGP4 one")
        item = ElementSet(
            name=clean_name(name.removeprefix("0 ")),
            epoch=day_of_year(full_year(one[5]), float(one[6]), spare_days=1),
            mean_motion_rev_day=float(two[7]),
            e=int(two[4]) / 1e7,
            i_deg=float(two[2]),
            raan_deg=float(two[3]),
            argp_deg=float(two[5]),
            mean_anomaly_deg=float(two[6]),
            bstar=float(f"{one[9]}e{int(one[10]) - 5}"),
            number=number,
            designator=designator(one[2], one[3], one[4]) if one[2] else "",
        )
        found.sets.append((first[0], possible(item)))
    except ValueError as error:
        found.skipped.append(Note(at, str(error)))
        return
    for at, line in (first, second):
        if line[-1] != str(checksum(line[:-1])):
            found.warnings.append(Note(at, "the checksum is missing or wrong; the line is read as it stands"))


def designator(year: str, launch: str, piece: str) -> str:
    """The international designator as 2026-065A, or nothing for a placeholder of zeros."""
    return f"{full_year(year)}-{int(launch):03}{piece}" if int(launch) else ""


def catalogue_number(text: str) -> int:
    """Read a catalogue number of up to nine digits, or in Alpha-5, where a letter stands for two digits."""
    if not re.fullmatch(_NUMBER, text):
        raise ValueError(f"{shown(text)} is not a catalogue number")
    return int(text) if text.isdigit() else (_ALPHA5.index(text[0]) + 10) * 10_000 + int(text[1:])


def tle_epoch(epoch: datetime) -> datetime:
    """The nearest moment that a TLE can state: a whole number of 864 microseconds into the day."""
    day = datetime(epoch.year, epoch.month, epoch.day, tzinfo=UTC)
    tick = timedelta(microseconds=864)
    return day + round((epoch - day) / tick) * tick


def write_tle(item: ElementSet) -> str:
    """Three lines for a set with no designator, whose epoch is from 1957 to 2056."""
    high, low = divmod(item.number, 10_000)
    number = f"{item.number:05}" if high < 10 else f"{_ALPHA5[high - 10]}{low:04}"
    day = 1 + (item.epoch - datetime(item.epoch.year, 1, 1, tzinfo=UTC)) / timedelta(days=1)
    raan, argp = round(item.raan_deg, 4), round(item.argp_deg, 4)
    anomaly = round(item.mean_anomaly_deg + item.argp_deg - argp, 4)  # Keeps the phase along the orbit.
    digits, power = f"{abs(item.bstar):.4e}".replace(".", "").split("e")
    drag = (
        f"{'-' if item.bstar < 0 else ' '}{digits}{int(power) + 1:+d}"
        if abs(item.bstar) >= 1e-10
        else " 00000+0"
    )
    lines = (
        f"1 {number}U          {item.epoch:%y}{day:012.8f}  .00000000  00000+0 {drag} 0  999",
        f"2 {number} {item.i_deg:8.4f} {raan % 360:8.4f} {round(item.e * 1e7):07} {argp % 360:8.4f} "
        f"{anomaly % 360:8.4f} {item.mean_motion_rev_day:11.8f}    0",
    )
    return item.name + "\n" + "".join(f"{line}{checksum(line)}\n" for line in lines)
