"""What a metric is computed from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitpool.access._finder.daylight import cut_to_windows
from orbitpool.access.contacts import Contacts
from orbitpool.access.gaps import GapScores
from orbitpool.access.passes import Passes
from orbitpool.access.scenario import Scenario, between
from orbitpool.arrays import Array, Indices
from orbitpool.metrics._kernels.gaps import all_gaps
from orbitpool.orbits.fleet import Plane


class Weather(NamedTuple):
    """Cloud as the kernels take it."""

    starts_s: Array
    month_starts_s: Array
    shares: Array
    """The cloudy share of each of those months, in a row for each target."""
    blinded: NDArray[np.bool_]
    """For each satellite, whether cloud hides the ground from it."""
    persistence_s: float


@dataclass
class Coverage:
    """How a fleet covers the samples of `scenario`, which may hold only some of the region's points."""

    scenario: Scenario
    planes: Sequence[Plane]
    """The bought planes, followed by the planes already in orbit."""
    gaps: GapScores
    degraded_s: Array
    """Each sample's longest gap after the loss that is worst for it."""
    _merge: Callable[[], Passes]
    contacts: Callable[[], Contacts]
    """Finds the fleet's contacts with the scenario's ground stations, if it has any."""

    @cached_property
    def passes(self) -> Passes:
        """Every pass. They are put in order only if a metric asks."""
        return self._merge()

    @cached_property
    def weather(self) -> Weather | None:
        """The cloud over these samples, or None if it hides nothing from this fleet."""
        scenario, sky = self.scenario, self.scenario.sky
        if sky is None or not any(blinded := [plane.spacecraft in sky.blinded for plane in self.planes]):
            return None
        by_satellite = np.repeat(blinded, [plane.satellites for plane in self.planes])
        return Weather(
            np.array(scenario.starts_s, float), *scenario.cloud_by_month, by_satellite, sky.persistence_s
        )

    @cached_property
    def shared(self) -> dict[str, Array]:
        """Results that several metrics read, by a name of their choosing."""
        return {}

    @cached_property
    def every_gap(self) -> tuple[Array, Indices]:
        """Every gap as a row of (start_s, end_s, 0), and the index of each sample's first row."""
        return all_gaps(*self.passes, float(self.scenario.span_s), self.scenario.fold)

    @cached_property
    def looks(self) -> Passes:
        """The parts of passes during which the fold is met, and so data is taken."""
        if self.scenario.fold == 1:
            return self.passes
        table, offsets = self.passes
        covered = between(*self.every_gap, self.scenario.span_s)
        table, ranges = cut_to_windows(table, np.column_stack([offsets[:-1], offsets[1:]]), *covered, False)
        return Passes.from_rows([table[first:past] for first, past in ranges])
