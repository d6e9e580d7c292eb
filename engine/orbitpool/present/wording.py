"""Figures as people read them."""

import math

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


def years(value: float | None) -> str:
    """An orbit's lifetime, where None is too long to work out."""
    if value is None:
        return "over 1,000 years"
    if value < 1:
        return count(round(YEAR_DAYS * value), "day")
    return f"{value:,.{1 if value < 10 else 0}f} years"


def count(number: int, noun: str) -> str:
    ending = "" if number == 1 else "es" if noun.endswith(("ch", "s")) else "s"
    return f"{number:,} {noun}{ending}"
