"""The ways from a launch's orbit to another, behind one protocol."""

import math
from typing import NamedTuple, Protocol

from orbitpool.orbits.elements import Elements, period_s
from orbitpool.transfers.drift import MAX_ECCENTRICITY, Leg, Route, plan_route
from orbitpool.transfers.gauss import Floats
from orbitpool.transfers.transfer import Burn, Transfer, plan_transfer, quick_dv_m_s, shape
from orbitpool.transfers.validity import validity
from orbitpool.units import DAY_S

_QUICK_THRUST = 0.97
"""The share of the thrust that the quick estimate assumes, which keeps it cautious."""


class Plan(NamedTuple):
    """How to reach one orbit."""

    launch_orbit: Elements
    """The orbit at departure. Burns are timed from its phase."""
    dv_m_s: float | None
    """The transfer's delta-v, or None if the orbit cannot be reached; `obstacle` then says why."""
    obstacle: str | None = None
    drag_m_s: float = 0.0
    """The delta-v that cancels drag on the way. It is not part of `dv_m_s`."""
    legs: tuple[Leg, ...] = ()
    transfer: Transfer | None = None

    @property
    def burns(self) -> tuple[Burn, ...]:
        return self.transfer.burns if self.transfer else ()


class Planner(Protocol):
    """Plans transfers from one orbit, to elements that hold on arrival, `days` later."""

    days: float
    in_time_m_s: float
    """The most delta-v that the thruster can give in the time allowed."""

    def quick_m_s(self, arrival: Elements) -> float:
        """Return a quick, cautious estimate of the delta-v, drag included. Infinite if out of reach."""

    def plan(self, arrival: Elements) -> Plan: ...

    def doubts(self, arrival: Elements) -> tuple[str, ...]:
        """Return a warning for each way in which this transfer is outside the model's range of validity."""


class NoTransfers:
    """A satellite with no thruster stays where it is dropped."""

    days = in_time_m_s = 0.0

    def __init__(self, orbit: Elements) -> None:
        self._orbit = orbit

    def quick_m_s(self, arrival: Elements) -> float:
        return 0.0 if arrival[:5] == self._orbit[:5] else math.inf

    def plan(self, arrival: Elements) -> Plan:
        if self.quick_m_s(arrival):
            return Plan(self._orbit, None, "it has no thruster, and the launch drops it in another orbit")
        return Plan(self._orbit, 0.0)

    def doubts(self, arrival: Elements) -> tuple[str, ...]:
        return ()


class ShortTransfers:
    """The paper's transfer of a few revolutions, by linear programs. It is taken to need no time."""

    days = 0.0

    def __init__(self, orbit: Elements, accel_m_s2: float, orbits: float) -> None:
        self._orbit, self._shape, self._accel_m_s2, self._orbits = (
            orbit,
            shape(orbit),
            accel_m_s2,
            float(orbits),
        )
        # Along track and out of plane may fire at once, but no one gene draws on both.
        self.in_time_m_s = accel_m_s2 * orbits * period_s(orbit.a_km)

    def quick_m_s(self, arrival: Elements) -> float:
        return quick_dv_m_s(self._shape, arrival[:5], _QUICK_THRUST * self._accel_m_s2, self._orbits)

    def plan(self, arrival: Elements) -> Plan:
        found = plan_transfer(self._orbit, arrival, self._accel_m_s2, self._orbits)
        start = found.departure if found.dv_m_s else self._orbit
        return Plan(start, found.dv_m_s, found.obstacle, transfer=found)

    def doubts(self, arrival: Elements) -> tuple[str, ...]:
        return validity(self._orbit, arrival, self._accel_m_s2).warnings


class DriftRoutes:
    """Slow routes, which move the node by waiting in a drift orbit above `floor_km`."""

    def __init__(
        self, orbit: Elements, accel_m_s2: float, days: float, floor_km: float, drag: Floats
    ) -> None:
        self._orbit, self._terms = orbit, (accel_m_s2, days, floor_km, drag)
        self.days, self.in_time_m_s = days, accel_m_s2 * days * DAY_S

    def _route(self, arrival: Elements, quick: bool) -> Route | None:
        return (
            plan_route(self._orbit, arrival, *self._terms, quick) if arrival.e <= MAX_ECCENTRICITY else None
        )

    def quick_m_s(self, arrival: Elements) -> float:
        route = self._route(arrival, quick=True)
        return route.dv_m_s + route.drag_m_s if route else math.inf

    def plan(self, arrival: Elements) -> Plan:
        if route := self._route(arrival, quick=False):
            return Plan(self._orbit, route.dv_m_s, None, route.drag_m_s, route.legs)
        if arrival.e > MAX_ECCENTRICITY:
            return Plan(
                self._orbit, None, f"a slow route ends on an eccentricity of {MAX_ECCENTRICITY} at most"
            )
        return Plan(self._orbit, None, "the thruster cannot make this change in the days of deployment")

    def doubts(self, arrival: Elements) -> tuple[str, ...]:
        return ()
