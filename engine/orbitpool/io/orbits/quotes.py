"""Values as brokers quote them: ranges, tolerances, local times, launch windows and money.

Each reader raises `ValueError` with a reason that reads on from the name of the column.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from orbitpool.io.common import cells
from orbitpool.io.common.text import shown
from orbitpool.units import MILE_KM

Units = Mapping[str, float]
"""The factor from each spelling of a unit to the unit that we use."""

KM: Units = {
    **dict.fromkeys(("km", "kms", "kilometres", "kilometers"), 1.0),
    **dict.fromkeys(("m", "metres", "meters"), 1e-3),
    **dict.fromkeys(("mi", "miles"), MILE_KM),
    "nmi": 1.852,
}
DEG: Units = dict.fromkeys(("deg", "degs", "degree", "degrees"), 1.0) | dict.fromkeys(
    ("rad", "radians"), 57.29577951308232
)
KG: Units = {"kg": 1.0, "kgs": 1.0, "lb": 0.45359237, "lbs": 0.45359237, "t": 1e3, "tonnes": 1e3}
HOURS: Units = dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0) | dict.fromkeys(
    ("m", "min", "mins", "minutes"), 1 / 60
)
DAYS: Units = {"d": 1.0} | {
    unit + plural: days
    for unit, days in (("day", 1.0), ("week", 7.0), ("month", 30.4375), ("quarter", 91.3125))
    for plural in ("", "s")
}
MULTIPLES: Units = {"k": 1e3, "thousand": 1e3, "m": 1e6, "mm": 1e6, "mn": 1e6, "million": 1e6} | {
    **dict.fromkeys(("mil", "mio"), 1e6),
    **dict.fromkeys(("b", "bn", "billion"), 1e9),
}

SUN_SYNCHRONOUS = re.compile(
    r"(?<!non-)(?<!non )(?<!not )\b(?:s\.?s\.?o\b\.?|ss\b|(?:sun|helio)[\W_]{0,3}sync\w*\.?(?: orbit)?)", re.I
)
_UNKNOWN = re.compile(
    r"t\.?b\.?[dca]\.?|n/?a|n\.a\.|#n/a|[-–—?]+|unknown|none|any|open|flexible|various|not applicable"
    r"|to be (?:determined|confirmed|announced|decided)|poa|(?:up)?on request",
    re.I,
)
_WITHDRAWN = re.compile(
    r"\W*(?:cancell?ed|withdrawn|sold.?out|full$|fully booked|closed|unavailable|not available)\b", re.I
)
_OUT_OF_SERVICE = re.compile(
    r"\W*(?:retired|decayed|dead|defunct|failed|lost|inactive|(?:non|not|in).?opera|decommissioned|de.?orbited"
    r"|re.?entered|ended|out.of.service|end.of.life|mission.complete|cancell?ed)",
    re.I,
)
_ON_SALE = re.compile(r"\W*(?:(?:re-?)?open(?:ed)?|available|on sale|bookable|booking|selling)\b", re.I)
_HEDGES = re.compile(
    r"^(?:[~≈]|approx\w*\.?|about|ca?\.|circa)|\(?\b(?:tb[cd]|nominal|approx\.?|circular)\)?$"
)
_PLUS_MINUS = re.compile(r"±|\+ ?/? ?-")
_RANGE = re.compile(r"(?<=[^\s(-])(?<!\de) ?(?:-|\bto\b|\.{2,3}|…|~) ?(?=\S)")
_UNIT = re.compile(r"(.*[\d.]) ?([a-z]+)\.?")
_CURRENCY = re.compile(r"us ?\$|\$|usd|dollars?")
_PER_KG = re.compile(r"(?:/|\bper\b) ?(?:kg|kilo(?:gram)?)")
_DIRECTION = re.compile(r"\(?(?<![a-z])(?:(m?ltan|asc\w*\.?|an)|m?ltdn|desc\w*\.?|dn)(?: node)?(?![a-z])\)?")
_NOT_BEFORE = re.compile(r"^(?:net\b|n\.e\.t\.?|no earlier than|not before):? ?|\(?\bnet\)?$")
# The first month of each, from 0, and how many it lasts. Seasons are northern; a winter spans two years.
_STRETCHES = {
    **{"early": (0, 4), "mid": (4, 4), "late": (8, 4), "end": (8, 4)},
    **{"spring": (2, 3), "summer": (5, 3), "autumn": (8, 3), "fall": (8, 3)},
}
_ORDINALS = {"first": "1", "second": "2", "third": "3", "fourth": "4", "quarter": "q", "half": "h"}
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NAMES = {name[:length].upper() for name in _MONTHS.split() for length in (3, 4, 9)}


class Quote(NamedTuple):
    """The middle of a range, and half its width."""

    value: float
    within: float = 0.0


class LocalTime(NamedTuple):
    hours: float
    within_h: float
    descending: bool | None
    """Whether the time is at the descending node, or None if the cell names no node."""
    doubt: str
    """A warning of another way to read the cell, if it is ambiguous."""


def is_unknown(text: str) -> bool:
    """Whether a cell says, as `TBD` and `N/A` do, that it has no value."""
    return _UNKNOWN.fullmatch(text) is not None


def is_withdrawn(status: str) -> bool:
    """Whether a launch's status says, as `Cancelled` and `Sold out` do, that no seat can be bought."""
    return _WITHDRAWN.match(status) is not None


def is_out_of_service(status: str) -> bool:
    """Whether a satellite's status says, as `Retired` and `Failed` do, that it no longer works."""
    return _OUT_OF_SERVICE.match(status) is not None


def service_date(text: str, day_first: bool | None, ends: bool) -> datetime:
    """Read a date of service. Of a period such as `Q4 2027`, only what is sure counts as service."""
    middle, half_days = window(text, day_first)
    return middle + timedelta(days=-half_days if ends else half_days)


def is_on_sale(status: str) -> bool:
    """Whether a launch's status says, as `Open` and `Available` do, that seats can be bought."""
    return _ON_SALE.match(status) is not None


def _tidy(text: str) -> str:
    if len(text) > 100:
        raise ValueError(f"is {shown(text)}; write one value or one range")
    text = re.sub("[\u2010-\u2015\u2212]", "-", " ".join(text.lower().split()))
    text = re.sub(r"^between (.+) and ", r"\1 to ", text)
    return _HEDGES.sub("", re.sub("[°º˚]", " deg", text)).replace("  ", " ").strip()


def _unit_of(text: str, units: Units) -> tuple[str, float | None]:
    parts = _UNIT.fullmatch(text := text.strip(" ()"))
    return (parts[1], units[parts[2]]) if parts and parts[2] in units else (text, None)


def amount(text: str, read: Callable[[str], float], units: Units, scale: float = 1.0) -> Quote:
    """Read `550`, `550 km`, `500-600 km` or `550 km ± 20`. A number with no unit is multiplied by `scale`."""
    if text[-1:].isdigit():
        with suppress(ValueError):
            return Quote(read(text) * scale)
    tidy = _tidy(text)
    if sides := re.fullmatch(r"([^+]+)\+([^/+-]+)/ ?-([^/+-]+)", tidy):
        (middle, unit), (up, _), (down, last) = (_unit_of(part, units) for part in sides.groups())
        size = last or unit or scale
        low, high = (read(middle) * (unit or size) + by * size for by in (-read(down), read(up)))
        return Quote((low + high) / 2, abs(high - low) / 2)
    toleranced = _PLUS_MINUS.search(tidy)
    parts = [_unit_of(part, units) for part in (_PLUS_MINUS if toleranced else _RANGE).split(tidy)]
    if len(parts) > 2 or any(not re.fullmatch(r"[+-]?[\d.,'’ ]+(?:e[+-]?\d+)?", part) for part, _ in parts):
        if not re.search(r"\d", text):
            read(text)
        raise ValueError(f"is {shown(text)}; write a number, a range as 500-600, or a tolerance as 550 ± 20")
    # In `550 ± 500 m` the unit is the tolerance's alone.
    shared = parts[0][1] or (None if toleranced else parts[-1][1]) or scale
    first, *others = (read(part) * (unit or shared) for part, unit in parts)
    if not others:
        return Quote(first)
    if others[0] < (0 if toleranced else first):
        raise ValueError(f"is {shown(text)}; write a range from its low end to its high end")
    return Quote(first, others[0]) if toleranced else Quote((first + others[0]) / 2, (others[0] - first) / 2)


def kilometres(text: str) -> Quote:
    return amount(text, lambda part: cells.quantity(part, None), KM)


def degrees(text: str) -> Quote:
    return amount(text, cells.number, DEG)


def angle(text: str, scale: float = 1.0) -> Quote:
    """Read an angle or a range of angles, where `350-10` is a range through zero."""
    ends = (
        re.fullmatch(r"(\d{1,3})(?: deg)? ?(?:-|to) ?(\d{1,3})(?: deg)?", _tidy(text))
        if "-" in text
        else None
    )
    if ends and int(ends[1]) > int(ends[2]):
        within = (int(ends[2]) - int(ends[1])) % 360 / 2
        return Quote((int(ends[1]) + within) % 360, within)
    return amount(text, cells.number, DEG, scale)


def money(text: str, mark: str | None, per_kg: bool, scale: float = 1.0) -> Quote:
    """Read dollars, written as `7000`, `$7,000/kg`, `USD 350k` or `$1.2M`."""
    tidy = _tidy(text)
    if re.search(r"[€£¥₹]|eur|gbp|jpy|chf|cad|aud|inr|cny|\b(?:a|au|c|ca|nz)\$", tidy):
        raise ValueError(f"is {shown(text)}; convert it to US dollars")
    if _PER_KG.search(tidy) and not per_kg:
        raise ValueError(f"is {shown(text)}; give the least that a whole booking costs")
    bare = " ".join(_CURRENCY.sub("", _PER_KG.sub("", tidy)).split())
    if _CURRENCY.search(tidy) and (mark is None or re.fullmatch(r"\d{1,3},\d{3}", bare)):
        mark = "."
    in_multiples = scale > 1 or _UNIT.fullmatch(bare)  # $1.125M has three decimals, and means them.
    if in_multiples and not re.search(r"\d,\d{3}", bare):
        return amount(bare, cells.number, MULTIPLES, scale)
    return amount(bare, lambda part: cells.quantity(part, mark, money=True), MULTIPLES, scale)


def dollars(text: str, per_kg: bool = False) -> float:
    """Read one typed sum: `15M`, `$15,000,000`, `USD 350k` or, if `per_kg`, `$7,000/kg`."""
    quote = money(text, ".", per_kg) if re.search(r"\d", text) else None
    if quote is None or quote.within:
        raise ValueError(f"is {shown(text)}; write one sum, such as 350000, $350,000 or 15M")
    return round(quote.value, 6)


def is_per_kg(text: str) -> bool:
    return _PER_KG.search(text.lower()) is not None


def local_time(text: str) -> LocalTime:
    """Read `10:30`, `10.5`, `1030`, `10h30`, `10:30 ± 30 min`, `10:00-11:00` or `10:30 LTDN`."""
    tidy = SUN_SYNCHRONOUS.sub("", _tidy(text))
    node = _DIRECTION.search(tidy)
    tidy = re.sub(r"\b(?:m?lst|mlt|lt|local(?: time)?)\b", "", _DIRECTION.sub("", tidy)).strip(" :,()")
    toleranced = _PLUS_MINUS.search(tidy)
    sides = re.fullmatch(r"([^+]+)\+([^/+-]+)(?:/ ?-([^/+-]+))?", tidy)
    first, *others = (
        [sides[1].strip(" (")]
        if sides
        else (part.strip(" ()") for part in (_PLUS_MINUS if toleranced else _RANGE).split(tidy))
    )
    try:
        if len(others) > 1:
            raise ValueError
        hours, within_h = _clock(first), 0.0
        if sides:  # 10:30 +60/-0 min
            unit = "".join(re.findall(r"[a-z]+$", tidy))
            late, early = (
                _tolerance_h(side.strip() + unit * side.strip()[-1:].isdigit())
                for side in (sides[2], sides[3] or "0")
            )
            hours, within_h = (hours + (late - early) / 2) % 24, (late + early) / 2
        elif others and toleranced:
            within_h = _tolerance_h(others[0])
        elif others:
            end = _clock(others[0])
            if "p" in others[0] and "m" not in first and hours + 12 <= end:  # 1:00-2:00 pm
                hours += 12
            within_h = ((end - hours) % 24 or end - hours) / 2
            hours = (hours + within_h) % 24
    except ValueError:
        raise ValueError(
            f"is {shown(text)}; write a time of day such as 10:30, 10:30 ± 30 min or 10:00-11:00"
        ) from None
    ends = [first] if toleranced else [first, *others]
    return LocalTime(
        hours, within_h, not node[1] if node else None, next(filter(None, map(_doubt, ends)), "")
    )


def _clock(text: str) -> float:
    text = {"noon": "12:00", "midnight": "0:00"}.get(text, text)
    text = re.sub(r" ?(?:h|hrs?|hours)$", "", re.sub(r"([ap])\.m\.?", r"\1m", text))
    text = re.sub(r"^(\d\d?)(?: ?h ?)?(\d\d)(?= ?[ap]m$|$)", r"\1:\2", text)
    if half := re.fullmatch(r"(\d\d?)(?:[.:](\d\d))? ?([ap]m)", text):
        text = f"{half[1]}:{half[2] or '00'} {half[3]}"
    return cells.hours(text)


def _tolerance_h(text: str) -> float:
    number, unit = _unit_of(text, HOURS)
    if unit is None and ":" in text:
        return cells.hours(text)
    value = cells.number(number)
    if value < 0 or (unit is None and 0 < value <= 12):  # Hours or minutes?
        raise ValueError
    return value * (unit or 1 / 60)


def _doubt(text: str) -> str:
    if re.fullmatch(r"0[.,]\d*[1-9]\d*", text):  # A spreadsheet holds a time as a share of the day.
        hours, day = (divmod(round(minutes * cells.number(text)), 60) for minutes in (60, 1440))
        return (
            f"{shown(text)} is taken as decimal hours, {hours[0]}:{hours[1]:02}, but may mean "
            f"{day[0]}:{day[1]:02}, as a share of the day; write it with a colon"
        )
    parts = re.fullmatch(r"(\d\d?)[.,](?!00)([0-5]\d|[1-4])(?: ?h)?", text)
    if parts is None:
        return ""
    minutes = round(60 * float(f"0.{parts[2]}"))
    return (
        f"{shown(text)} is taken as decimal hours, {parts[1]}:{minutes:02}, but may mean "
        f"{parts[1]}:{parts[2]:0<2}; write it with a colon"
    )


def window(text: str, day_first: bool | None = None) -> tuple[datetime, float]:
    """The middle of a launch window, and half its length in days.

    It may be a date, a month, a quarter, a half-year or a year, two of those, or one with a tolerance.
    """
    try:
        if not re.fullmatch(r"\d{4}-\d\d", text):
            return cells.moment(text, day_first), 0.0
    except ValueError as error:
        if "either way" in str(error):
            raise
    tidy, *tolerance = _PLUS_MINUS.split(_NOT_BEFORE.sub("", _tidy(text)), 1)
    ends = _period(tidy := tidy.strip(" ("), day_first) or _two_periods(tidy, day_first)
    spare, unit = _unit_of(tolerance[0], DAYS) if tolerance else ("0", 1.0)
    if ends is None or ends[1] < ends[0] or unit is None:
        raise ValueError(f"is {shown(text)}; write a date such as 2027-04-27, Nov 2027, Q4 2027 or H1 2028")
    half = (ends[1] - ends[0]) / 2
    return ends[0] + half, half / timedelta(days=1) + abs(cells.number(spare)) * unit


def _two_periods(text: str, day_first: bool | None) -> tuple[datetime, datetime] | None:
    for cut in re.finditer(r" ?(?:-|/|\bto\b|\.\.) ?", text):
        first, second = text[: cut.start()], text[cut.end() :]
        if last := _period(second, day_first):
            year, month = last[0].year, cells.MONTHS[last[0].month - 1]
            guesses = (first, f"{first} {year}", f"{first} {year - 1}")
            a_day = last[0] == last[1] and re.fullmatch(r"\d\d?(?:st|nd|rd|th)?", first)
            for guess in [f"{first} {month} {year}"] if a_day else guesses:
                if (start := _period(guess, day_first)) and start[0] <= last[0]:
                    return start[0], last[1]
    return None


def _period(text: str, day_first: bool | None) -> tuple[datetime, datetime] | None:
    """Return the start and end of a named period, such as a month or a quarter."""
    with suppress(ValueError):
        return (cells.moment(text, day_first),) * 2
    text = re.sub(r"\bcy ?|(?<=\d)(?:st|nd|rd|th)\b|\bof ", "", text)
    text = re.sub("|".join(_ORDINALS), lambda word: _ORDINALS[word[0]], text)
    year = re.search(r"(?:19|2[01])\d\d(?!\d)", text) or re.search(
        r"(?:(?<=[a-z]-)|(?<=['’])|(?<=\d[qh])|(?<=[qh]\d[ /-])|(?<=\d[qh] ))\d\d$", text
    )
    if year is None:
        return None
    part = re.sub(r"[ ,./'’-]", "", text[: year.start()] + text[year.end() :])
    if not part:
        first, months = 0, 12
    elif share := re.fullmatch(r"([qh])([1-4])", part) or re.fullmatch(r"([qh])([1-4])", part[::-1]):
        months = 3 if share[1] == "q" else 6
        first = (int(share[2]) - 1) * months
    elif part in _STRETCHES:
        first, months = _STRETCHES[part]
    elif re.fullmatch(r"0?[1-9]|1[0-2]", part) and re.fullmatch(r"\d+[ ./-]\d+", text):
        first, months = int(part) - 1, 1
    elif (name := re.sub("^(?:early|mid|late)", "", part).upper()) in _MONTH_NAMES:
        first, months = cells.MONTHS.index(name[:3]), 1
    else:
        return None
    if first >= 12 or (start := cells.full_year(year[0])) < 1957:
        return None
    begin, end = (datetime(start + at // 12, at % 12 + 1, 1, tzinfo=UTC) for at in (first, first + months))
    return begin, end
