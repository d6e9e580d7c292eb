"""Whether one orbit can be reached from another in a few revolutions, at what cost, and by which burns."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from orbitpool.compiled import brief_kernel
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.transfers import sequential_lp
from orbitpool.transfers.gauss import Floats, end_states
from orbitpool.transfers.geometry import Shape
from orbitpool.transfers.sequential_lp import Strategy
from orbitpool.units import TAU

TOLERANCE = 5e-4
"""How far each element may miss, as a fraction of the whole change."""
LOWEST_FLIGHT_KM = 150.0
"""No transfer dips below this altitude, unless one of its two orbits does."""

_MU = EARTH.mu_km3_s2
_STRATEGIES = (Strategy(0.01), Strategy(1.0), Strategy(0.01, 0.001), Strategy(1.0, 0.02), Strategy(1.0, 0.1))
"""Tried in turn: let the LP move the burns freely; keep near the initial plan; finish the burns early."""
_OBSTACLES = {
    sequential_lp.TOO_WEAK: "the thruster cannot make this change in the time allowed",
    sequential_lp.NOT_CONVERGED: "the change is too large for the linear program to settle on a plan",
    sequential_lp.TOO_LOW: "the only plan found dips into the atmosphere",
}


@dataclass(frozen=True)
class Burn:
    """Steady thrust in the orbit's own frame, with the delta-v that it gives on each axis."""

    start_s: float
    duration_s: float
    radial_m_s: float
    along_m_s: float
    normal_m_s: float

    @property
    def dv_m_s(self) -> float:
        return abs(self.radial_m_s) + abs(self.along_m_s) + abs(self.normal_m_s)


@dataclass(frozen=True, eq=False)
class Transfer:
    dv_m_s: float | None
    """The total delta-v, or None if the orbit cannot be reached. `obstacle` then says why."""
    obstacle: str | None
    departure: Elements
    """The first orbit, at the phase from which the burns are timed."""
    steps: Floats = field(repr=False)
    """A row for each step: its seconds, then its radial, along-track and normal delta-v in m/s."""

    @cached_property
    def burns(self) -> tuple[Burn, ...]:
        """The plan, with neighbouring steps of the same thrust joined."""
        if not len(self.steps):
            return ()
        accel = self.steps[:, 1:] / self.steps[:, :1]
        same = np.isclose(accel[1:], accel[:-1], rtol=1e-9, atol=0).all(axis=1)
        joined = np.add.reduceat(self.steps, np.flatnonzero(np.r_[True, ~same]))
        starts = np.cumsum(joined[:, 0]) - joined[:, 0]
        return tuple(Burn(*row) for row in np.c_[starts, joined].tolist() if any(row[2:]))


def shape(orbit: Elements) -> Shape:
    """The elements without the anomaly, as the plain floats that kernels take."""
    return float(orbit[0]), float(orbit[1]), float(orbit[2]), float(orbit[3]), float(orbit[4])


def _mean_anomaly_deg(true_anomaly: float, e: float) -> float:
    anomaly = math.atan2(math.sqrt(1 - e * e) * math.sin(true_anomaly), e + math.cos(true_anomaly))
    return math.degrees(anomaly - e * math.sin(anomaly)) % 360


def plan_transfer(
    start: Elements, end: Elements, accel_m_s2: float, orbits: float, tolerance: float = TOLERANCE
) -> Transfer:
    """The transfer from `start` to `end` within `orbits` periods of `start`. Both phases are free.

    A plan is returned only once it has been flown on the full two-body equations and has arrived.
    """
    first, last, true_anomaly = end_states(shape(start), shape(end))
    speed_m_s = 1000 * math.sqrt(_MU / start.a_km)
    time_s = 1000 * start.a_km / speed_m_s
    perigees_km = [0.999 * orbit.a_km * (1 - orbit.e) for orbit in (start, end)]
    floor = min(EARTH.radius_km + LOWEST_FLIGHT_KM, *perigees_km) / start.a_km
    departure = start._replace(mean_anomaly_deg=_mean_anomaly_deg(true_anomaly, start.e))
    for attempt, strategy in enumerate(_STRATEGIES):
        outcome, steps = sequential_lp.solve_transfer(
            first, last, accel_m_s2 * time_s / speed_m_s, TAU * orbits, float(tolerance), floor, strategy
        )
        if outcome == sequential_lp.ARRIVED:
            steps = steps[steps[:, 0] > 0] * [time_s, speed_m_s, speed_m_s, speed_m_s]
            return Transfer(float(np.abs(steps[:, 1:]).sum()), None, departure, steps)
        if outcome == sequential_lp.TOO_WEAK and attempt > 0:  # Less time will not help.
            break
    return Transfer(None, _OBSTACLES[outcome], departure, np.zeros((0, 4)))


@brief_kernel
def quick_dv_m_s(start: Shape, end: Shape, accel_m_s2: float, orbits: float) -> float:
    """An estimate of `plan_transfer`'s delta-v from a single LP; infinite if the thrust is too weak."""
    first, last, _ = end_states(start, end)
    speed_m_s = 1000 * math.sqrt(_MU / start[0])
    return (
        sequential_lp.solve_folded(first, last, accel_m_s2 * 1000 * start[0] / speed_m_s**2, TAU * orbits).dv
        * speed_m_s
    )
