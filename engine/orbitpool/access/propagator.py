"""What the sampled pass finder needs to know of a satellite's motion."""

from collections.abc import Sequence
from datetime import datetime
from typing import Protocol

from orbitpool.arrays import Array
from orbitpool.orbits.fleet import Fleet


class Trajectory(Protocol):
    """One satellite's motion about Earth, in seconds from a scenario's epoch."""

    name: str
    peak_rate_rad_s: float
    """The fastest that it turns about Earth's centre, which sets the step between samples."""

    def positions_km(self, times_s: Array) -> Array:
        """Return positions in TEME at rising times, shaped (times, 3). A row is NaN if it has re-entered."""


class Propagator(Protocol):
    """A model of motion, such as SGP4."""

    name: str

    def trajectories(self, fleet: Fleet, epoch: datetime) -> Sequence[Trajectory]:
        """Return each satellite's trajectory from `epoch`, in the order in which satellites are numbered."""
