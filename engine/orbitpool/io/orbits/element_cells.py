"""The cells of one row of a table of orbits, as values."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from orbitpool.io.common import cells
from orbitpool.io.common.tables import InputTable, heading_key
from orbitpool.io.common.text import shown
from orbitpool.io.orbits import quotes
from orbitpool.io.orbits.columns import NODES, SIZES, STATE
from orbitpool.io.orbits.headings import COLUMNS, LOCAL_TIMES, Meaning
from orbitpool.io.regions.coordinates import angle
from orbitpool.orbits.frames import frame_named, to_utc
from orbitpool.orbits.osculating import is_osculating

FLAG_SEPARATOR = " | "

_MONEY = [name for name in COLUMNS if name.endswith(("_usd", "_usd_kg"))]
_MOMENTS = [name for name, spec in COLUMNS.items() if spec.kind is datetime]
_PARSED_TEXTS = ("orbit", "repeat", "frame", "elements")
_TEXTS = {"centre", "radios"} | {
    name for name, spec in COLUMNS.items() if spec.kind is str and name not in _PARSED_TEXTS
}
_HEIGHTS = ("a_km", "altitude_km", "altitude_min_km", "altitude_max_km", "perigee_km", "apogee_km")
_SMALL = {"e", *STATE} | {name for name in COLUMNS if name.endswith("_deg") or "_within_" in name}
LARGE = {name for name, spec in COLUMNS.items() if spec.kind in (int, float)} - {
    "year",
    *_SMALL,
    *LOCAL_TIMES,
}
"""The columns whose numbers may have thousands marks. In the others a mark is always a decimal one."""
_KEPT_AS = {
    **dict.fromkeys(("a_km", "altitude_km", "perigee_km", "apogee_km"), "a_within_km"),
    **dict.fromkeys(("raan_deg", "node_longitude_deg"), "node_within_deg"),
    "i_deg": "i_within_deg",
}
_IF_UNKNOWN = {
    "date": "date unknown: it is taken to be ready when scoring starts",
    "price_usd_kg": "price unknown: the study's price is used",
}
_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
_DAYS_AT_J2000 = {"JD": 2_451_545.0, "MJD": 51_544.5, "MODJULIAN": 21_545.0}
"""Each count of days at noon on 1 January 2000. The last is GMAT's own."""
_SPREADSHEET_DAY_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_SERIAL_DAY = re.compile(r"(?:4[3-9]|5[0-4])\d{3}(?:[.,]\d+)?")  # From 2017 to 2050.
_DATE_PARTS = ("date", "date_end", "year")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")
_SPAN = r"\d[\d.,]*(?: ?(?:km)? ?(?:[-–x×±]|\+/-|to) ?\d[\d.,]*)?"
_IN_ORBIT = {
    "altitude_km": re.compile(rf"{_SPAN} ?km(?: ?(?:±|\+/-) ?\d+(?: ?km)?)?", re.I),
    "i_deg": re.compile(rf"{_SPAN} ?(?:°|deg\w*)", re.I),
    "local_time_h": re.compile(r"(?:LT[AD]N:? ?)?\d\d?:\d\d(?: ?[AP]M)?(?: ?LT[AD]N)?", re.I),
}
"""Patterns for the values within a description such as `525 km SSO, 10:30 LTDN`."""


class RowReader:
    """A reader of one table's rows. `doubts` holds the warnings about the last row read."""

    def __init__(self, table: InputTable, found: Mapping[int, Meaning], fleet: bool) -> None:
        def texts(*names: str) -> list[str]:
            places = [index for index, meaning in found.items() if meaning.name in names]
            return [row[index] for index in places for _, row in table.rows]

        def numbers(*names: str) -> list[str]:
            return _NUMBER.findall(" ".join(texts(*names)))

        self._found, self._header, self._fleet = found, table.header, fleet
        self._mark = cells.decimal_mark(numbers(*_SMALL), numbers(*LARGE))
        # Money has no three decimals, so 7,000 is doubtful only where semicolons hint at decimal commas.
        self._money_mark = self._mark or (None if table.delimiter == ";" else ".")
        self.day_first = cells.day_comes_first(texts(*_MOMENTS, "year"))
        self._date_parts = {each.name: at for at, each in found.items() if each.name in _DATE_PARTS}
        self._large: Callable[[str], float] = partial(cells.quantity, mark=self._mark)
        self.doubts: list[str] = []

    def read(self, row: list[str]) -> dict[str, Any]:
        self.doubts = []
        values: dict[str, Any] = {}
        flags = []
        for index, meaning in self._found.items():
            name, text = meaning.name, row[index]
            if name in _TEXTS:
                values |= _text(name, cells.unguarded(text)) if text else {}
            elif text and not text[-1].isdigit() and quotes.is_unknown(text):
                flags += [_IF_UNKNOWN[name]] if name in _IF_UNKNOWN else []
            elif text and name not in _DATE_PARTS:
                self._cell(values, meaning, text, self._header[index])
        if window := self._window(row):
            values["date"] = window[0]
            _widen(values, "date_within_days", window[1])
            flags = [flag for flag in flags if flag != _IF_UNKNOWN["date"]]
        status = values.pop("status", "")
        if self._fleet:
            values |= {"enabled": False} if quotes.is_out_of_service(status) else {}
        elif quotes.is_withdrawn(status):
            flags += self._withdraw(values, status)
        elif quotes.is_on_sale(status):
            values.setdefault("enabled", True)
        if "orbit" in values:
            self._orbit(values, values.pop("orbit"))
        if "local_time_within_h" in values:
            _widen(values, "node_within_deg", 15 * values.pop("local_time_within_h"))
        if values.get("sun_synchronous") and values.get("i_deg", 180) <= 90:
            self.doubts.append(
                f"an orbit called Sun-synchronous is kept at {values['i_deg']:g}°, where none is"
            )
        if flags:
            values["flags"] = tuple(dict.fromkeys((*values.get("flags", ()), *flags)))
        return values

    def _withdraw(self, values: dict[str, Any], status: str) -> list[str]:
        """Switch a launch off and flag it, unless the row says that it is on or has the user's seats."""
        if any(values.get(key) for key in ("required", "enabled", "booked", "min_seats")):
            self.doubts.append(f"a launch marked {shown(status)} stays on, as its other cells ask")
            return []
        values["enabled"] = False
        self.doubts.append(f"launches marked {shown(status)} are switched off")
        return [f"withdrawn: the table marks it {shown(status)}"]

    def _cell(self, values: dict[str, Any], meaning: Meaning, text: str, heading: str = "") -> None:
        name = meaning.name
        if name in ("frame", "elements"):
            values[name] = frame_named(text) if name == "frame" else is_osculating(text)
            return
        try:
            if name in ("orbit", "repeat"):
                values[name] = cells.unguarded(text) if name == "orbit" else _cycle(cells.unguarded(text))
            elif name == "longitude_deg":
                values[name] = angle(text, "lon_deg", negated=bool(re.search(r"\bW(?:est)?\b", heading)))
            elif name == "sun_synchronous":
                values[name] = bool(quotes.SUN_SYNCHRONOUS.search(text)) or cells.switch(text)
            elif COLUMNS[name].kind is bool:
                values[name] = cells.switch(text)
            elif name in _MOMENTS:
                values[name] = self._epoch(text, meaning)
            elif name in LOCAL_TIMES:
                self._local_time(values, name, text, heading)
            else:
                self._amount(values, meaning, text)
        except ValueError as error:
            raise ValueError(f"{name} {error}") from None

    def _window(self, row: list[str]) -> tuple[datetime, float] | None:
        """The middle of the launch window, and half its length, from up to three cells."""
        given = {name: row[at] for name, at in self._date_parts.items() if not quotes.is_unknown(row[at])}
        year = given.pop("year", "")
        ends = []
        for name, text in {name: text for name, text in given.items() if text}.items() or [("date", year)]:
            if _SERIAL_DAY.fullmatch(text):
                day = _SPREADSHEET_DAY_ZERO + timedelta(seconds=round(cells.number(text) * 86_400))
                self.doubts.append("a date of five digits is taken as a spreadsheet's day number, from 1900")
                ends.append((name, day, 0.0))
            elif text:
                self._doubt_year(text)
                if year and not re.search(r"\d{4}|\d[/.]\d+[/.]", text):
                    text += f" {year}"
                ends.append(
                    (name, *cells.named(name, partial(quotes.window, day_first=self.day_first), text))
                )
        if len(ends) < 2:
            return ends[0][1:] if ends else None
        (_, first, before), (_, last, after) = sorted(ends)
        if last < first:
            raise ValueError("the launch window closes before it opens; mend its dates")
        half = (last - first + timedelta(days=before + after)) / 2
        return first - timedelta(days=before) + half, half / timedelta(days=1)

    def _epoch(self, text: str, meaning: Meaning) -> datetime:
        clock, _, form = meaning.unit.partition(" ") if " " in meaning.unit else ("UTC", "", "")
        if form in _DAYS_AT_J2000:
            if not -15_500 <= (days := cells.number(text) - _DAYS_AT_J2000[form]) <= 73_000:
                raise ValueError(f"is {shown(text)}; give a year from 1957 to 2200")
            return to_utc(_J2000 + timedelta(days=days), clock)
        self._doubt_year(text)
        if meaning.name != "epoch":
            return quotes.service_date(text, self.day_first, meaning.name == "in_service_until")
        return to_utc(cells.moment(text, self.day_first), clock)

    def _doubt_year(self, text: str) -> None:
        self.doubts += [cells.SHORT_YEAR] if cells.has_short_year(text) else []

    def _local_time(self, values: dict[str, Any], name: str, text: str, heading: str) -> None:
        time = quotes.local_time(text)
        if time.doubt:
            self.doubts.append(f"{name} {time.doubt}")
        if time.descending is None and name == "local_time_h":
            if "ltdn" in heading_key(heading) or not heading:
                raise ValueError(f"is {shown(text)}, at either node; write LTAN or LTDN beside it")
            self.doubts.append("the local time is taken at the ascending node; if not, head it ltdn_h")
        descending = name == "ltdn_h" if time.descending is None else time.descending
        values["ltdn_h" if descending else "ltan_h"] = time.hours
        _widen(values, "node_within_deg", 15 * time.within_h)

    def _amount(self, values: dict[str, Any], meaning: Meaning, text: str) -> None:
        name, scale = meaning.name, meaning.scale
        if name == "i_deg" and quotes.SUN_SYNCHRONOUS.search(text):
            values.setdefault("sun_synchronous", True)
            if not (text := quotes.SUN_SYNCHRONOUS.sub("", text).strip(" (),/:-")):
                return
            if tolerance := re.fullmatch(r"(?:±|\+ ?/? ?-)(.+)", text):
                _widen(values, "i_within_deg", abs(quotes.degrees(tolerance[1].strip()).value))
                return
        if name in _HEIGHTS and self._mark is None and not re.search(r"[±+]", text):
            text = re.sub(r"(?<![\d.,])([1-9]\d?),(\d{3})(?![\d.,])", r"\1\2", text)  # 1.2 km is no orbit.
        if name == "altitude_km" and len(apsides := re.split("[x×]", text, maxsplit=1)) == 2:
            unit = "".join(re.findall(r"[a-z]+$", text)) if apsides[0].strip()[-1:].isdigit() else ""
            ends = sorted(
                quotes.amount(end.strip(), self._large, quotes.KM, scale)
                for end in (apsides[0] + unit, apsides[1])
            )
            values |= {"perigee_km": ends[0].value, "apogee_km": ends[1].value}
            _widen(values, "a_within_km", max(end.within for end in ends))
            return
        if "_within_" in name:
            text = text.removeprefix("±").removeprefix("+/-").strip()
        units = {} if name in (*STATE, "dv_m_s") else COLUMNS[name].units
        if name in _MONEY:
            least = re.sub(r"(?i)^(?:from|starting (?:at|from)) ", "", text)
            if least != text:
                self.doubts.append(f"{name} is {shown(text)}, so the real price may be higher")
            quote = quotes.money(least, self._money_mark, name.endswith("_kg"), scale)
        elif name == "raan_deg":
            quote = quotes.angle(text, scale)
        elif name in _SMALL:
            quote = quotes.amount(text, cells.number, units, scale)
        else:
            text = re.sub(r"(?i)^(?:up to|max\.?|[<≤]) ?", "", text) if name == "capacity_kg" else text
            quote = quotes.amount(text, self._large, units, scale)
        values[name] = max(quote.value, values[name]) if name in values else quote.value
        if name in _KEPT_AS:
            _widen(values, _KEPT_AS[name], quote.within)
        elif quote.within:
            self.doubts.append(f"{name} is {shown(text)}, of which only the middle, {quote.value:g}, is kept")

    def _orbit(self, values: dict[str, Any], text: str) -> None:
        """Take from a description of the orbit whatever no column of its own gives."""
        if quotes.SUN_SYNCHRONOUS.search(text):
            values.setdefault("sun_synchronous", True)
        elif text.upper() != "LEO":
            values["other_orbit"] = True
        for name, given_by in (("altitude_km", SIZES), ("i_deg", {"i_deg"}), ("local_time_h", NODES)):
            if not values.keys() & given_by and (part := _IN_ORBIT[name].search(text[:200])):
                self._cell(values, Meaning(name), part[0])

    def dates(self, table: InputTable) -> list[datetime]:
        """Return every launch date that can be read."""
        found = []
        doubts, self.doubts = self.doubts, []
        for _, row in table.rows:
            with suppress(ValueError):
                found += [window[0]] if (window := self._window(row)) else []
        self.doubts = doubts
        return found


def _cycle(text: str) -> str:
    """Return `233 orbits in 16 days`, in either order, as `233/16`. Any other text is returned as it is."""
    revolutions, days = (re.search(rf"(?i)(\d+)[ -]?{unit}", text) for unit in ("(?:orbit|rev)", "d"))
    return f"{revolutions[1]}/{days[1]}" if revolutions and days else text


def _text(name: str, text: str) -> dict[str, Any]:
    if name == "flags":
        return {name: tuple(map(cells.clean_name, text.split(FLAG_SEPARATOR)))}
    return {name: cells.clean_name(text) if name == "name" else text}


def _widen(values: dict[str, Any], key: str, within: float) -> None:
    if within:
        within = max(within, values.get(key, 0))
        values[key] = min(within, 180.0) if key == "node_within_deg" else within
