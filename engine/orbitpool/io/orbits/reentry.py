"""Element sets whose satellites come down before scoring ends."""

from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np

from orbitpool.io.common.text import warn
from orbitpool.io.orbits.element_sets import mean_elements
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import ElementSet
from orbitpool.orbits.kozai import sgp4_model

_DOWN_KM = 100
_CLEAR_OF_DRAG_KM = 700
_NAMED = 100
# Some time after a re-entry SGP4 flies on without complaint, so the early days are looked at closely.
_SHARES = np.union1d(np.geomspace(1e-4, 1, 32), np.linspace(0, 1, 64))


def reentry(item: ElementSet, end: datetime) -> datetime | None:
    """Estimate when a satellite re-enters, by SGP4 with its own drag term. None if it is up at `end`."""
    orbit = mean_elements(item)
    if (
        item.bstar <= 0
        or end <= item.epoch
        or orbit.a_km * (1 - orbit.e) > EARTH.radius_km + _CLEAR_OF_DRAG_KM
    ):
        return None
    model, days = (
        sgp4_model(orbit, item.epoch, item.bstar),
        _SHARES * ((end - item.epoch) / timedelta(days=1)),
    )
    errors, km, _ = model.sgp4_array(np.full_like(days, model.jdsatepoch), model.jdsatepochF + days)
    down = (errors != 0) | (np.linalg.norm(km, axis=1) < EARTH.radius_km + _DOWN_KM)
    return item.epoch + timedelta(days=days[down.argmax()]) if down.any() else None


def warn_if_down(sets: Iterable[ElementSet], end: datetime, source: str) -> None:
    down = sorted((when, item.name) for item in sets if (when := reentry(item, end)))
    if down:
        names = ", ".join(f"{name} ({when:%Y-%m-%d})" for when, name in down[:_NAMED])
        more = f", and {len(down) - _NAMED:,} more" if len(down) > _NAMED else ""
        warn(
            f"{source}: by their own drag terms, {len(down):,} of its satellites re-enter before scoring "
            f"ends on {end:%Y-%m-%d}, yet are scored as if they stayed up: {names}{more}. "
            'Remove them, or set keeping = "none" to let them decay.'
        )
