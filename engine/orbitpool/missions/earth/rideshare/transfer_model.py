"""One launch's passengers: when they move, where they can go, and what that leaves of their propellant."""

import math
from datetime import datetime, timedelta

from orbitpool.evaluation.flying import decay_of, launch_service, transfer_days
from orbitpool.missions.earth.rideshare.scale import (
    Change,
    change_to,
    changed,
    clamp_perigee,
    clamp_perigee_along,
    scale_for,
)
from orbitpool.missions.earth.rules import orbit_objection
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drift import with_rate_by_inclination
from orbitpool.orbits.elements import Elements, advance, secular_rates
from orbitpool.orbits.fleet import MAX_A_KM, Plane
from orbitpool.orbits.sun import MEAN_SUN_DEG_DAY
from orbitpool.spacecraft.dv_budget import DvBudget, StationKeeping
from orbitpool.study import Launch, Study
from orbitpool.transfers.drift import NO_DRAG
from orbitpool.transfers.planners import DriftRoutes, NoTransfers, Planner, ShortTransfers
from orbitpool.transfers.transfer import shape
from orbitpool.units import DAY_S

STAY: Change = (0.0, 0.0, 0.0, 0.0, 0.0)
_SUN_RAD_S = math.radians(MEAN_SUN_DEG_DAY) / DAY_S
_NEAR_KM, _NEAR_DEG = 1.0, (0.02, 0.2)
"""How far a given plane may be, in height, inclination and node, from where its launch alone would put it."""


def _is_near(orbit: Elements, other: Elements) -> bool:
    apart_km = abs(orbit.a_km - other.a_km), abs(orbit.e - other.e) * orbit.a_km
    node_deg = abs(math.remainder(orbit.raan_deg - other.raan_deg, 360))
    return (
        max(apart_km) < _NEAR_KM and abs(orbit.i_deg - other.i_deg) < _NEAR_DEG[0] and node_deg < _NEAR_DEG[1]
    )


class TransferModel:
    """A satellite leaves `orbit` at `departs`, and is on its `arrival` orbit at `arrives`.

    It then keeps that orbit, or lets it decay, until scoring starts. A transfer of a few revolutions
    takes no time in this reckoning, as in the paper. A slow one takes all the days of the deployment.
    """

    def __init__(self, study: Study, launch: Launch, start: datetime, spacecraft: str | None = None) -> None:
        """`start` is the study's, which is slow to find afresh for each of thousands of launches."""
        self.launch, self.spacecraft, self._limits = launch, spacecraft, study.limits
        self._bus = bus = study.spacecraft_of(spacecraft).bus
        self.departs = study.departure(launch, start)
        self.orbit = launch.elements_at(self.departs)
        self.days = transfer_days(study, launch, bus)
        """The length of a slow route, or 0 if the transfer is the linear program's."""
        self.arrives = self.departs + timedelta(days=self.days)
        self.wait_s = (start - self.arrives).total_seconds()
        """From the arrival to the start. It is negative for a launch that comes later."""
        self._decay = decay_of(study, bus, self.arrives) if bus.keeping == "none" else None
        self.adrift = self._decay is not None and not bus.can_maneuver
        """Whether its satellites can only go where the launch and the air take them."""
        self.service = launch_service(study, bus, (self.departs - start).total_seconds())
        self.keeping = StationKeeping.of(study, bus, start, self.service.until_s)
        self._keeping = self.keeping if study.lifetime.mission_years else None
        self._span_s = study.window_s
        self.planner = self._planner()
        self.budget_m_s = bus.spendable_m_s
        self.usable_m_s = min(self.budget_m_s, self.planner.in_time_m_s)
        self.coasted = advance(self.orbit, self.days * DAY_S)
        """The arrival orbit of a satellite that stays where it was dropped."""
        self._base = shape(self.coasted)
        self._scale = scale_for(self.orbit, self.usable_m_s, self.days * DAY_S)
        self.max_e = self._scale.max_e
        if (most_e := study.limits.max_eccentricity) is not None:
            self._scale = self._scale._replace(max_e=min(self.max_e, most_e))
        self._floor_km = EARTH.radius_km + study.limits.min_perigee_km

    def _planner(self) -> Planner:
        orbit, bus, keeping = self.orbit, self._bus, self._keeping
        if self.adrift:
            return NoTransfers(orbit)
        if not self.days:
            return ShortTransfers(orbit, bus.accel_m_s2, self._limits.transfer_orbits)
        drag = (
            keeping.drag_table(orbit.e, orbit.i_deg, self.wait_s, self.days * DAY_S) if keeping else NO_DRAG
        )
        return DriftRoutes(orbit, bus.mean_accel_m_s2, self.days, self._limits.min_perigee_km, drag)

    def arrival(self, change: Change) -> Elements:
        """Return the orbit that `change` stands for. If it must be Sun-synchronous, that sets its tilt."""
        if self.adrift:
            return self.coasted
        orbit = Elements(*changed(self._base, self._scale, change))
        if self._limits.sun_synchronous:
            return with_rate_by_inclination(orbit._replace(i_deg=98.0), _SUN_RAD_S) or orbit
        return orbit

    def arrival_of(self, orbit: Elements, epoch: datetime) -> Elements:
        """The arrival orbit that has drifted to `orbit` by `epoch`."""
        seconds = (epoch - self.arrives).total_seconds()
        if self.adrift and _is_near(self._flown(self.coasted, seconds), orbit):
            return self.coasted
        if self._decay is None or seconds <= 0:
            return advance(orbit, -seconds)
        later = self._decay._replace(epoch_days=self._decay.epoch_days + seconds / DAY_S)
        return Plane("", 1, *orbit, decay=later).orbit_at(-seconds)

    def at_start(self, arrival: Elements) -> Elements:
        """Return `arrival` when scoring starts. A later one is carried back without drag."""
        return self._flown(arrival, self.wait_s)

    def _flown(self, arrival: Elements, seconds: float) -> Elements:
        if self._decay is None or seconds <= 0:
            return advance(arrival, seconds)
        return Plane("", 1, *arrival, decay=self._decay).orbit_at(seconds)

    def working_s(self, arrival: Elements | None = None) -> tuple[float, float]:
        """Return when within the scored span its satellites count, on `arrival` or else on any orbit."""
        arrival = self.coasted if self.adrift else arrival
        from_s, until_s = self.service.interval_s
        if arrival is not None and self._decay is not None:
            down_s = Plane("", 1, *arrival, decay=self._decay).down_s(self.wait_s + self._span_s)
            until_s = min(until_s, down_s - self.wait_s)
        return max(from_s, 0.0), min(until_s, self._span_s)

    def serves(self, arrival: Elements | None = None) -> bool:
        from_s, until_s = self.working_s(arrival)
        return until_s > from_s

    def change_to(self, arrival: Elements) -> Change:
        return STAY if self.adrift else change_to(self._base, self._scale, shape(arrival))

    def clamp_perigee(self, change: Change) -> Change:
        return clamp_perigee(self._base, self._scale, change, self._floor_km)

    def clamp_perigee_along(self, first: Change, last: Change, length: float) -> Change:
        return clamp_perigee_along(self._base, self._scale, first, last, float(length), self._floor_km)

    def objection(self, arrival: Elements) -> str | None:
        return orbit_objection(self._limits, arrival, adrift=self.adrift)

    def budget(self, arrival: Elements, satellites: int) -> DvBudget:
        return self._keeping.budget(arrival, satellites, self.wait_s) if self._keeping else DvBudget()

    def _for_transfer_m_s(self, arrival: Elements, satellites: int) -> float:
        return self.budget_m_s - sum(self.budget(arrival, satellites)) if self._keeping else self.budget_m_s

    def spare_m_s(self, arrival: Elements, satellites: int) -> float:
        """A quick and cautious figure for what is left of the budget; negative if it does not close."""
        if self.objection(arrival) or arrival.e > self.max_e or not self.serves(arrival):
            return -math.inf
        return self._for_transfer_m_s(arrival, satellites) - self.planner.quick_m_s(arrival)

    def confirmed_m_s(self, arrival: Elements, satellites: int) -> float | None:
        """The transfer's delta-v, if the orbit is allowed and the whole budget closes."""
        if self.objection(arrival) or not self.serves(arrival):
            return None
        if (plan := self.planner.plan(arrival)).dv_m_s is None:
            return None
        closes = plan.dv_m_s + plan.drag_m_s <= self._for_transfer_m_s(arrival, satellites)
        return plan.dv_m_s if closes else None

    def anchor_candidates(self) -> list[Change]:
        """Changes worth trying where a satellite cannot stay: other perigees, and other circular orbits."""
        if self.adrift:
            return []
        apogee_km = self.orbit.a_km * (1 + self.orbit.e)
        sizes = []
        for rise_km in (0, 10, 25, *range(50, 500, 25), *range(500, 1000, 100), 1000, 1500, 2000):
            radius_km = self._floor_km + rise_km + 1e-6
            sizes += [(radius_km, 0.0), (radius_km / (1 - self.orbit.e), self.orbit.e)]
            if radius_km < apogee_km:
                sizes.append(((apogee_km + radius_km) / 2, (apogee_km - radius_km) / (apogee_km + radius_km)))
        if self._limits.max_apogee_km is not None:
            ceiling_km = EARTH.radius_km + self._limits.max_apogee_km - 1e-6
            sizes.append((ceiling_km, 0.0))
            if (perigee_km := max(self.orbit.a_km * (1 - self.orbit.e), self._floor_km + 1e-6)) < ceiling_km:
                sizes.append(
                    ((ceiling_km + perigee_km) / 2, (ceiling_km - perigee_km) / (ceiling_km + perigee_km))
                )
        if self._limits.max_eccentricity is not None or self._limits.sun_synchronous:
            most_e = self._scale.max_e * (1 - 1e-9)
            sizes = [(a_km, min(e, most_e)) for a_km, e in [*sizes, (self.orbit.a_km, self.orbit.e)]]
        changes = [
            self.change_to(self.drifted(self.coasted._replace(a_km=a_km, e=e), share))
            for a_km, e in sizes
            if a_km <= MAX_A_KM
            for share in ((0.1, 0.5, 0.95) if self.days else (0.0,))
        ]
        return [change for change in changes if max(map(abs, change)) <= 1]

    def drifted(self, arrival: Elements, share: float) -> Elements:
        """`arrival`, with the node that comes of spending `share` of the deployment on it."""
        faster = secular_rates(*arrival[:3]).raan - secular_rates(*self.orbit[:3]).raan
        return arrival._replace(raan_deg=arrival.raan_deg + math.degrees(faster * share * self.days * DAY_S))
