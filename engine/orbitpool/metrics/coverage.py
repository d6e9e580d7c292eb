"""What a metric is computed from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from orbitpool.access.gaps import GapScores
from orbitpool.access.passes import Passes, find_passes
from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array
from orbitpool.orbits.fleet import Plane


@dataclass
class Coverage:
    """How a fleet covers the samples of `scenario`, which may hold only some of the region's points."""

    scenario: Scenario
    planes: Sequence[Plane]
    """Those bought, then those already in orbit."""
    gaps: GapScores
    degraded_s: Array
    """Each sample's longest gap after the loss that is worst for it."""
    _merge: Callable[[], Passes]

    @cached_property
    def passes(self) -> Passes:
        """Every pass. They are put in order only if a metric asks."""
        return self._merge()

    @cached_property
    def contacts(self) -> Passes | None:
        """The passes over the ground stations, or None if there are no stations."""
        downlink = self.scenario.downlink
        return None if downlink is None else find_passes(downlink, self.planes)
