"""SGP4 as a `Propagator`."""

import math
from datetime import UTC, datetime
from functools import cached_property

import numpy as np
from sgp4.api import WGS72, Satrec

from orbitpool.arrays import Array
from orbitpool.io.orbits.element_sets import drag_free_set
from orbitpool.orbits.fleet import ElementSet, Fleet, satellite_orbits
from orbitpool.orbits.time import J2000_JD, days_since_j2000
from orbitpool.units import DAY_S, TAU

_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)


class Sgp4:
    """Flies a fleet on its own element sets, drag included, or else on drag-free sets of its planes."""

    name = "SGP4"

    def trajectories(self, fleet: Fleet, epoch: datetime) -> list["_Satellite"]:
        sets = fleet.element_sets or [
            drag_free_set(plane.launch, orbit, epoch, 0)
            for plane in fleet.planes_at(epoch)
            for orbit in satellite_orbits([plane])
        ]
        return [_Satellite(item, epoch) for item in sets]


class _Satellite:
    def __init__(self, item: ElementSet, epoch: datetime) -> None:
        self.name, self._model, self._start_days = item.name, _satrec(item), days_since_j2000(epoch)
        at_perigee = math.sqrt((1 + item.e) / (1 - item.e) ** 3)
        self.peak_rate_rad_s = at_perigee * item.mean_motion_rev_day * TAU / DAY_S
        self._earlier_s = min((item.epoch - epoch).total_seconds(), 0)

    def positions_km(self, times_s: Array) -> Array:
        return np.full((len(times_s), 3), np.nan) if self._down_already else self._teme_km(times_s)

    @cached_property
    def _down_already(self) -> bool:
        """Whether it re-entered before the epoch. Long after re-entry SGP4 reports no error, and flies on."""
        return bool(np.isnan(self._teme_km(np.linspace(self._earlier_s, 0, 2000))).any())

    def _teme_km(self, times_s: Array) -> Array:
        days = self._start_days + times_s / DAY_S
        errors, km, _ = self._model.sgp4_array(np.full_like(days, J2000_JD), days)
        return np.where(errors[:, None], np.nan, km)


def _satrec(item: ElementSet) -> Satrec:
    model = Satrec()
    model.sgp4init(
        WGS72,
        "i",
        0,  # The catalogue number plays no part, and the library refuses long ones.
        (item.epoch - _DAY_ZERO).total_seconds() / DAY_S,
        item.bstar,
        0.0,
        0.0,
        item.e,
        math.radians(item.argp_deg),
        math.radians(item.i_deg),
        math.radians(item.mean_anomaly_deg),
        item.mean_motion_rev_day * TAU / 1440,
        math.radians(item.raan_deg),
    )
    return model
