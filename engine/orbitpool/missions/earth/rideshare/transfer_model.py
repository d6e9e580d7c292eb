"""One launch's passengers: when they move, where they can go, and what that leaves of their propellant."""

import math
from datetime import datetime, timedelta
from functools import cached_property

from orbitpool.missions.earth.rideshare.scale import (
    Change,
    change_to,
    changed,
    clamp_perigee,
    clamp_perigee_along,
    scale_for,
)
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, advance, period_s, secular_rates
from orbitpool.spacecraft.dv_budget import DvBudget, StationKeeping
from orbitpool.study import Launch, Study
from orbitpool.transfers.drift import MAX_ECCENTRICITY, NO_DRAG, Route, plan_route
from orbitpool.transfers.gauss import Floats
from orbitpool.transfers.transfer import Transfer, plan_transfer, quick_dv_m_s, shape
from orbitpool.units import DAY_S

STAY: Change = (0.0, 0.0, 0.0, 0.0, 0.0)

_QUICK_THRUST = 0.97
"""The quick estimate has a little less thrust than the full program, which keeps it cautious."""


def departure(study: Study, launch: Launch, start: datetime) -> datetime:
    """When a launch's satellites begin to move: on its date, or else at the study's epoch."""
    return launch.date or study.undated_epoch(start)


class TransferModel:
    """A satellite leaves `orbit` at `departs`, and is on its `arrival` orbit at `arrives`.

    It then keeps that orbit, whose node drifts, until scoring starts. A transfer of a few revolutions
    takes no time in this reckoning, as in the paper. A slow one takes all the days of the deployment.
    """

    def __init__(self, study: Study, launch: Launch, start: datetime) -> None:
        """`start` is the study's, which is slow to find afresh for each of thousands of launches."""
        self.launch, self._satellite, self._limits = launch, study.satellite, study.limits
        self.departs = departure(study, launch, start)
        self.orbit = launch.elements_at(self.departs)
        self.days = (study.deployment.days or 0.0) if launch.e <= MAX_ECCENTRICITY else 0.0
        """The length of a slow route, or 0 if the transfer is the linear program's."""
        self.arrives = self.departs + timedelta(days=self.days)
        self.wait_s = (start - self.arrives).total_seconds()
        self.budget_m_s = study.satellite.dv_budget_m_s
        if self.days:
            in_time_m_s = study.satellite.mean_accel_m_s2 * self.days * DAY_S
        else:  # Along track and out of plane may fire at once, but no one gene draws on both.
            in_time_m_s = study.satellite.accel_m_s2 * study.limits.transfer_orbits * period_s(launch.a_km)
        self.usable_m_s = min(self.budget_m_s, in_time_m_s)
        self.coasted = advance(self.orbit, self.days * DAY_S)
        """The arrival orbit of a satellite that stays where it was dropped."""
        self._start, self._base = shape(self.orbit), shape(self.coasted)
        self._scale = scale_for(self.orbit, self.usable_m_s, self.days * DAY_S)
        self._quick_limits = _QUICK_THRUST * study.satellite.accel_m_s2, float(study.limits.transfer_orbits)
        self._floor_km = EARTH.radius_km + study.limits.min_perigee_km
        self._keeping = (
            StationKeeping(study.satellite, study.lifetime) if study.lifetime.mission_years else None
        )

    def arrival(self, change: Change) -> Elements:
        return Elements(*changed(self._base, self._scale, change))

    def arrival_of(self, orbit: Elements, epoch: datetime) -> Elements:
        """The arrival orbit that has drifted to `orbit` by `epoch`."""
        return advance(orbit, -(epoch - self.arrives).total_seconds())

    def change_to(self, arrival: Elements) -> Change:
        return change_to(self._base, self._scale, shape(arrival))

    def clamp_perigee(self, change: Change) -> Change:
        return clamp_perigee(self._base, self._scale, change, self._floor_km)

    def clamp_perigee_along(self, first: Change, last: Change, length: float) -> Change:
        return clamp_perigee_along(self._base, self._scale, first, last, float(length), self._floor_km)

    def clears_floor(self, arrival: Elements) -> bool:
        return arrival.a_km * (1 - arrival.e) >= self._floor_km - 1e-9

    @cached_property
    def _drag(self) -> Floats:
        return self._keeping.drag_table(self.orbit.e, self.orbit.i_deg) if self._keeping else NO_DRAG

    def route(self, arrival: Elements, quick: bool = False) -> Route | None:
        accel_m_s2, floor_km = self._satellite.mean_accel_m_s2, self._limits.min_perigee_km
        return plan_route(self.orbit, arrival, accel_m_s2, self.days, floor_km, self._drag, quick)

    def transfer(self, arrival: Elements) -> Transfer:
        return plan_transfer(self.orbit, arrival, self._satellite.accel_m_s2, self._limits.transfer_orbits)

    def budget(self, arrival: Elements, satellites: int) -> DvBudget:
        return self._keeping.budget(arrival, satellites, self.wait_s) if self._keeping else DvBudget()

    def _for_transfer_m_s(self, arrival: Elements, satellites: int) -> float:
        return self.budget_m_s - sum(self.budget(arrival, satellites)) if self._keeping else self.budget_m_s

    def spare_m_s(self, arrival: Elements, satellites: int) -> float:
        """A quick and cautious figure for what is left of the budget; negative if it does not close."""
        if not (self.clears_floor(arrival) and arrival.e <= self._scale.max_e):
            return -math.inf
        spare_m_s = self._for_transfer_m_s(arrival, satellites)
        if self.days:
            route = self.route(arrival, quick=True)
            return spare_m_s - route.dv_m_s - route.drag_m_s if route else -math.inf
        return spare_m_s - quick_dv_m_s(self._start, arrival[:5], *self._quick_limits)

    def confirmed_m_s(self, arrival: Elements, satellites: int) -> float | None:
        """The transfer's delta-v, if the orbit is allowed and the whole budget closes."""
        if not self.clears_floor(arrival):
            return None
        spare_m_s = self._for_transfer_m_s(arrival, satellites)
        if self.days:
            route = self.route(arrival) if arrival.e <= MAX_ECCENTRICITY else None
            return route.dv_m_s if route and spare_m_s - route.dv_m_s - route.drag_m_s >= 0 else None
        dv_m_s = self.transfer(arrival).dv_m_s
        return dv_m_s if dv_m_s is not None and dv_m_s <= spare_m_s else None

    def anchor_candidates(self) -> list[Change]:
        """Changes worth trying where a satellite cannot stay: other perigees, and other circular orbits."""
        apogee_km = self.orbit.a_km * (1 + self.orbit.e)
        sizes = []
        for rise_km in (0, 10, 25, *range(50, 500, 25), *range(500, 1000, 100), 1000, 1500, 2000):
            radius_km = self._floor_km + rise_km + 1e-6
            sizes += [(radius_km, 0.0), (radius_km / (1 - self.orbit.e), self.orbit.e)]
            if radius_km < apogee_km:
                sizes.append(((apogee_km + radius_km) / 2, (apogee_km - radius_km) / (apogee_km + radius_km)))
        changes = [
            self.change_to(self.drifted(self.coasted._replace(a_km=a_km, e=e), share))
            for a_km, e in sizes
            for share in ((0.1, 0.5, 0.95) if self.days else (0.0,))
        ]
        return [change for change in changes if max(map(abs, change)) <= 1]

    def drifted(self, arrival: Elements, share: float) -> Elements:
        """`arrival`, with the node that comes of spending `share` of the deployment on it."""
        faster = secular_rates(*arrival[:3]).raan - secular_rates(*self.orbit[:3]).raan
        return arrival._replace(raan_deg=arrival.raan_deg + math.degrees(faster * share * self.days * DAY_S))
