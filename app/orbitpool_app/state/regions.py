"""A change of region, with a grid and a study's name that suit the new one."""

import re
from collections.abc import Callable
from functools import partial

from orbitpool.access.grid import grid
from orbitpool.errors import warn
from orbitpool.io.regions.lookup import named_region, parse_region, typed_region
from orbitpool.present.wording import count
from orbitpool.study import Region
from orbitpool.study.atlas import GLOBAL, main_territory, proper_name, whole_country
from orbitpool.study.box import looks_like_box
from orbitpool_app.state import State
from orbitpool_app.state.jobs import hearing

FEW_POINTS, MANY_POINTS = 15, 60
"""A search slows in proportion to its points, and with few it neglects the ground between them."""
SPACINGS_KM = tuple(map(float, (1500, 1000, 800, 600, 500, 400, 300, 250, 200, 150, 100, 75, 50, 25)))
UNNAMED = "Custom region"


def region_label(region: Region) -> str:
    return "Global" if region.name == GLOBAL else region.name or UNNAMED


def entered_region(text: str, spacing_km: float) -> Region:
    """What is typed as the region: a box, WKT, or a name. A country is taken as its main territory."""
    if looks_like_box(text):
        is_wkt = re.search(r"(?i)(polygon|point)[ zm]*\(", text[:200])
        return parse_region(text, "The WKT", spacing_km) if is_wkt else typed_region(text, spacing_km)
    title = proper_name(text)
    return named_region(main_territory(title) or title, spacing_km)


def choose_region(
    state: State,
    make: Callable[[float], Region],
    by_area: bool = True,
    failed: Callable[[Exception], object] | None = None,
) -> None:
    """Move the study to the region that `make` gives for a spacing in km.

    With `by_area`, a grid that has no weights and no listed points beside it is weighted by area.
    An error goes to `failed`, or else to the notice.
    """
    before_km = state.study.region.spacing_km

    def take(region: Region) -> None:
        old = rf"(?<!\w){re.escape(region_label(state.study.region))}(?!\w)"
        name = re.sub(old, lambda _: region_label(region), state.study.name, count=1)
        state.edit(region=region.changed(scored=state.study.region.scored), name=name[:200])
        state.refused = {path: each for path, each in state.refused.items() if path[0] != "region"}
        news = []
        if country := whole_country(region.name or ""):
            news.append(f"Remote parts of {country} are left out; a switch under Region adds them.")
        if region.spacing_km != before_km:
            points = count(len(region.coordinates), "point")
            news.append(f"Grid spacing is now {region.spacing_km:.0f} km, to suit this region: {points}.")
        if news and state.notice is None:
            state.tell(" ".join(news))

    state.jobs.submit("region", lambda: _fitted(make, before_km, by_area), take, failed or state.report)


def _fitted(make: Callable[[float], Region], spacing_km: float, by_area: bool) -> Region:
    heard: list[str] = []
    with hearing(heard):
        region = make(SPACINGS_KM[0])
    if region.has_area and region.weights is not None:  # Only the file knows where each weight ends.
        return make(_suitable_km(region, spacing_km))
    for message in heard:
        warn(message)
    if not region.has_area:
        return region.model_copy(update={"spacing_km": spacing_km})
    is_grid = len(region.coordinates) == len(grid(region.outline, region.spacing_km))
    with hearing([]):  # Only the file knows where each area's cloud ends, and it has given its warnings.
        step_km = _suitable_km(region, spacing_km)
        region = make(step_km) if region.cloud else region.changed(spacing_km=step_km)
    return region.changed(weights="area") if by_area and is_grid else region


def _suitable_km(region: Region, spacing_km: float) -> float:
    """Keep the spacing, unless it gives this area many points or few."""

    def points(step_km: float) -> int:
        return len(grid(region.outline, step_km))

    finest_km = SPACINGS_KM[0]
    for step_km in sorted({*SPACINGS_KM, spacing_km}, reverse=True):
        if step_km < finest_km and points(step_km) > MANY_POINTS:
            break
        finest_km = step_km
    suits = spacing_km >= finest_km and points(spacing_km) >= FEW_POINTS
    return spacing_km if suits else finest_km


def first_region(name: str) -> Region:
    """A new study's region: a country as its main territory, on a grid that suits it, weighted by area."""
    return _fitted(partial(entered_region, name), 200.0, by_area=True)
