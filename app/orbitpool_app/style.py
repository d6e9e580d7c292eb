"""The look of the page: its stylesheet, theme, templates and how numbers are written."""

import math
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from orbitpool.missions.catalogue import OBJECTIVE_LABELS
from orbitpool.orbits.bodies import EARTH
from orbitpool_assets import ROOT

CSS = (ROOT / "css" / "app.css").read_text(encoding="utf-8")

ACCENT = "#2F7DE1"
WHAT_IF = "#B36BE0"
MUTED = "#8591A3"
PAPER = {False: "#FFFFFF", True: "#171C26"}
"""The colour of a tile, by whether the theme is dark."""


def _theme(dark: bool) -> dict[str, Any]:
    return {
        "chart_style": "standard",
        "palette": {
            "primary": {"main": "#6AABFF" if dark else "#1F66C7"},
            "background": {"default": "#0D1118" if dark else "#EDF0F5", "paper": PAPER[dark]},
        },
        "shape": {"borderRadius": 6},
        "typography": {"fontSize": 13, "button": {"textTransform": "none"}},
    }


THEME = {"light": _theme(False), "dark": _theme(True)}


def hours(value: float) -> str:
    return f"{value:,.{2 if value < 10 else 1 if value < 1000 else 0}f} h"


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
    if value is None:
        return "over 1,000 years"
    if value < 1:
        return count(round(365.25 * value), "day")
    return f"{value:,.{1 if value < 10 else 0}f} years"


def count(number: int, noun: str) -> str:
    ending = "" if number == 1 else "es" if noun.endswith(("ch", "s")) else "s"
    return f"{number:,} {noun}{ending}"


def score(value: float, key: str) -> str:
    """An objective's value with its unit, which its key names."""
    return hours(value) if key.endswith("_h") else money(value) if key.endswith("_usd") else f"{value:,g}"


def figure(value: float, digits: int = 0) -> str:
    return f"{round(value, digits) + 0.0:,.{digits}f}"


TEMPLATES = Environment(
    loader=PackageLoader("orbitpool_app"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.filters |= {each.__name__: each for each in (hours, years, money, clock, count, score, figure)}
TEMPLATES.globals |= {"place": place, "objectives": OBJECTIVE_LABELS, "earth_km": EARTH.radius_km}


def render(template: str, /, **values: Any) -> str:
    """Fill a template of `templates/`. Every value is escaped, so users' text stays text."""
    return TEMPLATES.get_template(template).render(values)
