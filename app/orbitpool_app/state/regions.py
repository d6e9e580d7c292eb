"""A change of region, with a grid and a study's name that suit the new one."""

import re
from collections.abc import Callable

from orbitpool.access.grid import grid
from orbitpool.io.regions import named_region
from orbitpool.present.wording import count
from orbitpool.study import Region
from orbitpool.study.atlas import GLOBAL
from orbitpool_app.state.session import Session

FEW_POINTS, MANY_POINTS = 15, 60
"""A search slows in proportion to its points, and with few it neglects the ground between them."""
SPACINGS_KM = tuple(map(float, (1500, 1000, 800, 600, 500, 400, 300, 250, 200, 150, 100, 75, 50, 25)))
UNNAMED = "Custom region"


def region_label(region: Region) -> str:
    return "Global" if region.name == GLOBAL else region.name or UNNAMED


def choose_region(state: Session, make: Callable[[float], Region]) -> None:
    """Move the study to the region that `make` gives for a spacing in km."""
    before_km = state.study.region.spacing_km

    def take(region: Region) -> None:
        old = rf"(?<!\w){re.escape(region_label(state.study.region))}(?!\w)"
        name = re.sub(old, lambda _: region_label(region), state.study.name, count=1)
        state.edit(region=region, name=name[:200])
        if region.spacing_km != before_km and state.notice is None:
            points = count(len(region.coordinates), "point")
            state.tell(f"Grid spacing is now {region.spacing_km:.0f} km, to suit this region: {points}.")

    state.jobs.submit("region", lambda: _fitted(make(SPACINGS_KM[0]), before_km), take)


def _fitted(region: Region, spacing_km: float) -> Region:
    """Keep the spacing, unless it gives this area many points or few."""
    if not region.has_area:
        return region.model_copy(update={"spacing_km": spacing_km})

    def points(step_km: float) -> int:
        return len(grid(region.outline, step_km))

    finest_km = SPACINGS_KM[0]
    for step_km in sorted({*SPACINGS_KM, spacing_km}, reverse=True):
        if step_km < finest_km and points(step_km) > MANY_POINTS:
            break
        finest_km = step_km
    suits = spacing_km >= finest_km and points(spacing_km) >= FEW_POINTS
    return region.changed(spacing_km=spacing_km if suits else finest_km)


def first_region(name: str) -> Region:
    """A named region for a new study."""
    return _fitted(named_region(name, SPACINGS_KM[0]), 200.0)
