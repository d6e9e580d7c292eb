"""Numbers, dates, switches and names as people and spreadsheets write them.

Each reader raises `ValueError` with a reason that reads on from the name of the column.
"""

import calendar
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from typing import TypeVar

from orbitpool.io.common.text import printable, shown
from orbitpool.orbits.time import as_utc

T = TypeVar("T")

MAX_NAME = 200
SHORT_YEAR = "in a date of three short numbers, the last is taken as the year"

_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", "\uff0e": ".", "\uff0d": "-", "°": None, "$": None})
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ \xa0\u202f\u2009'’]\d{3})+(?:[.,]\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# A spreadsheet may split a line at a semicolon or a tab, whatever the quotes, so a cell can start there too.
_CELL_START, _FORMULA = r"(^|[;\t\r\n])", r"""(?=['" ]{0,200}[=+\-@\t\r])"""
_UNGUARDED, _GUARDED = re.compile(_CELL_START + _FORMULA), re.compile(f"{_CELL_START}'{_FORMULA}")
_SWITCHES = dict.fromkeys(("true", "yes", "y", "on", "1", "x", "wahr", "vrai"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0", "falsch", "faux"), False
)

_CLOCK = re.compile(
    r"(?:[T ,_]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AP]M)?)? ?(?:Z|UTCG?|GMT)?([+-]\d\d:?\d\d)?"
)
_PACKED_CLOCK = re.compile(r"^(\d{4} [A-Z]{3} \d\d?) (\d\d)(\d\d)(?!\d)")  # GCAT's 2026 Mar 30 0745.
_HYPHENED = re.compile(
    r"^(\d{4}-\d\d-\d\d)(?:-[A-Z]{3})?-(\d\d)-(\d\d)-(\d\d)"
)  # SpaceX's 2026-10-15-Thu-19-05-00.
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(\.\d+)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})")
_SHORT_DATE = re.compile(r"(?<![\d/.])(\d\d?([/.])\d\d?\2)(\d\d)(?![\d/.])")
_DAY = r"(?P<day>\d\d?)(?:ST|ND|RD|TH|\.)?"
_DAY_MONTH = re.compile(rf"{_DAY}[ /-]?(?P<month>[A-Z]{{3}})[A-Z]*[.,]?[ /-]?(?P<year>\d{{4}}|(?<=-)\d\d\b)")
_MONTH_DAY = re.compile(rf"(?P<month>[A-Z]{{3}})[A-Z]*\.? {_DAY},? (?P<year>\d{{4}})")
_YEAR_MONTH = re.compile(rf"(?P<year>\d{{4}})[ /-](?P<month>[A-Z]{{3}})[A-Z]*\.?[ /-]{_DAY}")
MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_FOOTNOTE = re.compile(
    r"(?i) ?\[(?:(?:note|nb|n) ?)?\d{1,3}\]|\[[a-ln-z]\]| ?\[(?:[a-z]+ needed|update)\]|[†‡]"
)
_CONVERSION = re.compile(r"(?i)(?<=[a-z])\s\((?:[-–\d.,×x\s]{1,30}(?:mi|nmi|ft|km|m|lb|kg);?\s?){1,3}\)")


def without_footnotes(text: str) -> str:
    """Return a cell from a web page without its `[13]`, or a conversion such as `(320 mi)`."""
    if not any(mark in text for mark in "[(†‡"):
        return text
    return _CONVERSION.sub("", _FOOTNOTE.sub("", text)).strip()


def named(name: str, read: Callable[[str], T], text: str) -> T:
    """Read one cell, naming its column in any complaint."""
    try:
        return read(text)
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None


def number(text: str) -> float:
    """Read a number too small to have thousands marks, so that a point or a comma is its decimal mark."""
    try:
        value = float(text)
    except ValueError:
        try:
            value = float(text.translate(_TIDY).replace(",", "."))
        except ValueError:
            raise ValueError(
                f"is {shown(text)}; write a number" if text else "is empty; fill it in"
            ) from None
    if not math.isfinite(value) or "_" in text:
        raise ValueError(f"is {shown(text)}; write a finite number")
    return value


def large_number(text: str, mark: str | None) -> float:
    """Read a number that may have thousands marks. `mark` is the table's decimal mark, if known."""
    plain = text.translate(_TIDY).strip()
    if _SPACED.fullmatch(plain):
        return number(re.sub(r"[^\d.,+-]", "", plain))
    if _EITHER_WAY.fullmatch(plain):
        if mark is None and "," in plain:
            raise ValueError(
                f"is {shown(text)}, which may or may not be thousands; write it without the comma"
            )
        return number(plain if (mark or ".") in plain else re.sub("[.,]", "", plain))
    for decimal, thousands in (".,", ",."):
        if _GROUPED[decimal].fullmatch(plain):
            return number(plain.replace(thousands, ""))
    return number(text)


def quantity(text: str, mark: str | None, money: bool = False) -> float:
    """Read a `large_number` in a table, refusing one such as 7.000 that could mean either 7 or 7,000.

    Money has no three decimals. Another quantity may, if the table shows a point or it is 100 or more.
    """
    value = large_number(text, mark)
    plain = text.translate(_TIDY).strip()
    if _EITHER_WAY.fullmatch(plain) and abs(value) < (1000 if money else 0 if mark else 100):
        raise ValueError(
            f"is {shown(text)}, which may or may not be thousands; "
            f"write {1000 * value:.0f}, or {plain}0 for a decimal"
        )
    return value


def unmistakable(value: float) -> str:
    """Write `value` in full, never with exactly three decimals, which could be taken for thousands."""
    return f"{value}0" if len(repr(value).partition(".")[2]) == 3 and "e" not in repr(value) else repr(value)


def decimal_mark(small: Iterable[str], large: Iterable[str]) -> str | None:
    """The one decimal mark that a table's numbers show, if they do."""
    telling = [
        *small,
        *(text for text in large if not any(form.fullmatch(text) for form in _GROUPED.values())),
    ]
    marks = {mark for mark in ".," if any(mark in text for text in telling)}
    return marks.pop() if len(marks) == 1 else None


def switch(text: str) -> bool:
    if text.lower() not in _SWITCHES:
        raise ValueError(f"is {shown(text)}; write true or false")
    return _SWITCHES[text.lower()]


def is_switch(text: str) -> bool:
    return text.lower() in _SWITCHES


def is_off(text: str) -> bool:
    """Return whether a cell says no, in any of the ways that `switch` reads."""
    return _SWITCHES.get(text.lower()) is False


def hours(text: str) -> float:
    """Read a time of day, written as 10.5 or 10:30."""
    clock = re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))? ?([AP]M)?", text.upper())
    value = (
        _hour(clock[1], clock[4]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600 if clock else number(text)
    )
    if not 0 <= value <= 24:
        raise ValueError(f"is {shown(text)}; write a time of day such as 10.5 or 10:30")
    return value


def _hour(digits: str, half: str | None) -> int:
    return int(digits) % 12 + (12 if half == "PM" else 0) if half else int(digits)


def day_comes_first(dates: Iterable[str]) -> bool | None:
    """Whether dates such as 27/04/2026 in one table put the day first, if any of them shows it."""
    found = [match for text in dates if (match := _YEAR_LAST.match(_with_full_years(text)))]
    orders = {int(match[1]) > 12 for match in found if max(int(match[1]), int(match[3])) > 12}
    return orders.pop() if len(orders) == 1 else None


def moment(text: str, day_first: bool | None = None) -> datetime:
    """Read a date with or without a time. One that names no zone is in UTC."""
    try:
        value = as_utc(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        value = _spelled_moment(text, day_first)
    if not 1957 <= value.year <= 2200:
        raise ValueError(f"is {shown(text)}; give a year from 1957 to 2200")
    return value


def _spelled_moment(text: str, day_first: bool | None) -> datetime:
    tidy = re.sub(r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? ", "", " ".join(text[:100].upper().split()))
    tidy = _HYPHENED.sub(r"\1 \2:\3:\4", _PACKED_CLOCK.sub(r"\1 \2:\3", _with_full_years(tidy)))
    if (match := _YEAR_LAST.match(tidy)) and day_first is None:
        first, second = int(match[1]), int(match[3])
        if match[2] != "." and first != second and max(first, second) <= 12:
            raise ValueError(f"is {shown(text)}, where day and month could be either way; write YYYY-MM-DD")
        day_first = second <= 12
    try:
        day, end = _day(tidy, bool(day_first))
        clock = _CLOCK.fullmatch(tidy, end)
        if clock is None:
            raise ValueError
        hour, minute, second_s = _hour(clock[1] or "0", clock[4]), int(clock[2] or 0), number(clock[3] or "0")
        if second_s >= 61:  # 60 is a leap second.
            raise ValueError
        zone = datetime.strptime(clock[5], "%z").utcoffset() if clock[5] else None
        since = datetime.min.replace(hour=hour, minute=minute) - datetime.min + timedelta(seconds=second_s)
        return day + since - (zone or timedelta())
    except (ValueError, OverflowError):
        problem = f"is {shown(text)}" if text else "is empty"
        raise ValueError(f"{problem}; write a date such as 2026-04-27 or 2026-04-27T14:30:00Z") from None


def _day(text: str, day_first: bool) -> tuple[datetime, int]:
    """The date that `text` starts with, and where it ends."""
    if match := _DAY_OF_YEAR.match(text):
        return day_of_year(int(match[1]), float(match[2] + (match[3] or ""))), match.end()
    if match := _YEAR_FIRST.match(text):
        year, month, day = map(int, match.groups())
    elif match := _YEAR_LAST.match(text):
        year, month, day = int(match[4]), int(match[3 if day_first else 1]), int(match[1 if day_first else 3])
    elif match := _DAY_MONTH.match(text) or _MONTH_DAY.match(text) or _YEAR_MONTH.match(text):
        year, month, day = full_year(match["year"]), MONTHS.index(match["month"]) + 1, int(match["day"])
    else:
        raise ValueError
    return datetime(year, month, day, tzinfo=UTC), match.end()


def full_year(digits: str) -> int:
    """Return the year, from 1957 to 2056, that two digits stand for."""
    return int(digits) if len(digits) == 4 else int(digits) + (1900 if int(digits) >= 57 else 2000)


def has_short_year(text: str) -> bool:
    """Return whether `moment` has to guess which of a date's numbers is the year. See `SHORT_YEAR`."""
    return _SHORT_DATE.search(text) is not None


def _with_full_years(text: str) -> str:
    """Add the century to a date such as `11/15/27`."""
    return _SHORT_DATE.sub(lambda date: f"{date[1]}{full_year(date[3])}", text)


def day_of_year(year: int, day: float, spare_days: int = 0) -> datetime:
    """Return the moment of a day number, where 1.0 starts the year. It may overrun by `spare_days`."""
    if not 1 - spare_days <= day < 366 + calendar.isleap(year) + spare_days:
        raise ValueError(f"{year} has no day {day:g}")
    return datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=day - 1)


def iso(value: datetime) -> str:
    return as_utc(value).isoformat().replace("+00:00", "Z")


def clean_name(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", printable(text)).split())[:MAX_NAME]


def guarded(text: str) -> str:
    """Escape `text` so that no spreadsheet runs it as a formula."""
    return _UNGUARDED.sub(r"\1'", text)


def unguarded(text: str) -> str:
    return _GUARDED.sub(r"\1", text) if "'" in text else text
