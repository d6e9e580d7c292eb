"""The look of the page: its stylesheet, theme, templates and how numbers are written."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from orbitpool.metrics.registry import METRICS
from orbitpool.orbits.bodies import EARTH
from orbitpool.present.wording import clock, count, money, place, years
from orbitpool.units import DAY_S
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


def days(seconds: float) -> str:
    return "1 day" if seconds == DAY_S else f"{seconds / DAY_S:g} days"


def hours(value: float) -> str:
    if value < 0.1:  # A gap of seconds must not read as no gap.
        return "< 0.001 h" if 0 < value < 0.001 else f"{value:.2g} h"
    return f"{value:,.{2 if value < 10 else 1 if value < 1000 else 0}f} h"


def launch(name: str) -> str:
    """A launch's name, which reads badly if it is a bare number."""
    return f"Launch {name}" if name.isdecimal() else name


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
TEMPLATES.filters |= {
    each.__name__: each for each in (days, hours, years, launch, money, clock, count, score, figure)
}
OBJECTIVE_LABELS = {key: (each.label, each.unit, each.help) for key, each in METRICS.items() if each.standard}
TEMPLATES.globals |= {"place": place, "objectives": OBJECTIVE_LABELS, "earth_km": EARTH.radius_km}


def render(template: str, /, **values: Any) -> str:
    """Fill a template of `templates/`. Every value is escaped, so users' text stays text."""
    return TEMPLATES.get_template(template).render(values)
