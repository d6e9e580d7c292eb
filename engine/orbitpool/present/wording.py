"""Figures as people read them."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta

from orbitpool.units import YEAR_DAYS


def money(usd: float) -> str:
    if usd >= 1e9:
        return f"${usd / 1e9:,.2f}B"
    return f"${usd / 1e6:,.{2 if usd < 1e7 else 1}f}M" if usd >= 1e6 else f"${usd:,.0f}"


def place(lat_deg: float, lon_deg: float) -> str:
    return (
        f"{abs(lat_deg):.1f}°{'N' if lat_deg >= 0 else 'S'} {abs(lon_deg):.1f}°{'E' if lon_deg >= 0 else 'W'}"
    )


def clock(time_h: float) -> str:
    minutes = math.floor(time_h * 60 + 0.5) % 1440
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def crossing(time_h: float, descending: bool) -> str:
    """The local time of a node, and which node it is."""
    return f"{clock(time_h)} {'LTDN' if descending else 'LTAN'}"


def moment(when: datetime) -> str:
    """A date and time in UTC, to the nearest minute."""
    return f"{when + timedelta(seconds=30):%Y-%m-%d %H:%M}"


def years(value: float | None) -> str:
    """Format an orbit's lifetime. None stands for one that is too long to compute."""
    if value is None:
        return "over 1,000 years"
    if value < 1:
        return count(round(YEAR_DAYS * value), "day")
    return f"{value:,.{1 if value < 10 else 0}f} years"


def hours(value_h: float) -> str:
    """A length of time, in a unit that suits its size."""
    if 0 < 3600 * value_h < 0.1:
        return "under 0.1 s"
    if 0 < value_h < 0.1:
        return f"{60 * value_h:.1f} min" if value_h >= 1 / 60 else f"{3600 * value_h:.2g} s"
    return f"{value_h:,.{2 if 0 < value_h < 10 else 1 if 0 < value_h < 1000 else 0}f} h"


def span(days: float) -> str:
    """The stretch of time that a figure covers."""
    in_years = days / YEAR_DAYS
    if in_years >= 1 and math.isclose(in_years, round(in_years, 2)):
        return f"{round(in_years, 2):g} year{'s' if in_years > 1.001 else ''}"
    return f"{days:,.4g} day{'' if days == 1 else 's'}"


def launch(name: str) -> str:
    """Return a launch's name for use in prose, where a bare number would read badly."""
    return f"Launch {name}" if name.isdecimal() else name


def listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def count(number: int, noun: str) -> str:
    ending = "" if number == 1 else "es" if noun.endswith(("ch", "s")) else "s"
    return f"{number:,} {noun}{ending}"
