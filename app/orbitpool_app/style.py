"""The look of the page: its stylesheet, theme, templates and how numbers are written."""

from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, PrefixLoader, StrictUndefined

from orbitpool.orbits.bodies import EARTH
from orbitpool.present import figures
from orbitpool.present.sections import PART_TESTS
from orbitpool.present.wording import clock, count, hours, launch, money, place, span, years
from orbitpool.study import Region
from orbitpool.units import DAY_S
from orbitpool_app.spoken import in_page_terms, spoken
from orbitpool_assets import ROOT

CSS = (ROOT / "css" / "app.css").read_text(encoding="utf-8")

WHAT_IF = "#B36BE0"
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


def over(seconds: float) -> str:
    return span(seconds / DAY_S)


def plain(value: float) -> str:
    return f"{value:,g}"


def figure(value: float, digits: int = 0) -> str:
    return f"{round(value, digits) + 0.0:,.{digits}f}"


def target(region: Region, lat_deg: float, lon_deg: float) -> str:
    """Return the name of the region's point at a place, or else its latitude and longitude."""
    point = lat_deg, lon_deg
    named = region.names and point in region.coordinates
    return (region.name_of(region.coordinates.index(point)) if named else "") or place(*point)


TEMPLATES = Environment(
    loader=ChoiceLoader(
        [PackageLoader("orbitpool_app"), PrefixLoader({"mars": PackageLoader("orbitpool_app.mars")})]
    ),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.filters |= {
    each.__name__: each
    for each in (over, hours, years, launch, money, clock, count, plain, figure, spoken, in_page_terms)
}
TEMPLATES.tests |= PART_TESTS
TEMPLATES.globals |= {"place": place, "target": target, "earth_km": EARTH.radius_km, "figures": figures}


def render(template: str, /, **values: Any) -> str:
    """Fill a template of `templates/`. Every value is escaped, so users' text stays text."""
    return TEMPLATES.get_template(template).render(values)
