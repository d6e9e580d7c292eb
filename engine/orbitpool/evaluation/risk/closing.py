"""Trials over the last days of a span, by when the most satellites have failed, all over a region.

Held tracks make the same looks in every cycle, so a thin strip of ground can rest on one satellite for the
whole mission, and lie between any sample's places. Their trials are therefore proved by branch and bound, as
in `evaluation.proof`: a cell is quartered while some trial that still holds may fail in it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitpool.access.cells import Cover
from orbitpool.access.margins import can_narrow, scan_s_km
from orbitpool.access.passes import find_passes, parts_for
from orbitpool.access.scenario import Scenario
from orbitpool.access.targets import Targets
from orbitpool.arrays import Array
from orbitpool.evaluation.area import validation_places
from orbitpool.evaluation.proof import first_level
from orbitpool.evaluation.risk.gaps import GapTrials
from orbitpool.evaluation.risk.lives import Flags, packed, unpacked
from orbitpool.metrics._kernels.trials import Bits
from orbitpool.metrics.metric import Requirement
from orbitpool.orbits.fleet import Plane
from orbitpool.study.region import Region
from orbitpool.units import DAY_S, HOUR_S

_PLACES = 600
_END_DAYS, _END_GAPS = 6, 6
"""Unless its passes repeat, the end is at least so many days, and so many of the longest gaps allowed."""
_TOLERANCE = 0.002
"""Once no more than this share of the trials is in doubt, they count as failed."""
_MOST_SATELLITE_CELL_DAYS, _MOST_CELLS = 4e6, 1e5
"""A proof is given up after so much work, which takes a few seconds, or after so many cells."""


class Finding(NamedTuple):
    """The trials that fail at each of some places, as a row of bits, and those that hold so far."""

    places: Array
    failing: Bits
    holding: Flags


class TooLongToTry(Exception):
    """The trials cannot be proved over the area, or not within the work allowed."""


class Closing:
    """The end of the single span of `scenario`, for fleets like `planes` and gaps of up to `limit_h`."""

    def __init__(self, region: Region, scenario: Scenario, planes: Sequence[Plane], limit_h: float) -> None:
        cycles, gap_s = {plane.repeat for plane in planes}, limit_h * HOUR_S
        length_s = DAY_S * max(int((cycle or "/0").partition("/")[2]) for cycle in cycles) + 2 * gap_s
        if None in cycles or len(cycles) > 1:
            length_s = max(length_s, _END_DAYS * DAY_S, _END_GAPS * gap_s)
        from_s, until_s = scenario.stretches()[-1]
        self._region, self._scenario = region, scenario.between(max(from_s, until_s - length_s), until_s)
        from_s, until_s = scenario.stretches()[0]
        self.opening = scenario.between(from_s, min(from_s + length_s, until_s))
        """As long a time at the start, when the most launches are late."""
        self.places = validation_places(region, _PLACES).points if region.scored_as_area else scenario.points
        """Where trials are tried first."""

    def holding(self, drawn: GapTrials, gaps: Sequence[Requirement], holding: Flags) -> tuple[Flags, bool]:
        """Return the trials among `holding` that keep to `gaps`, and whether that is proved everywhere."""
        try:
            for finding in self.findings(drawn, gaps, holding):
                holding = finding.holding
        except TooLongToTry:
            return holding, False
        return holding, True

    def findings(
        self, drawn: GapTrials, gaps: Sequence[Requirement], holding: Flags, enough: float = math.inf
    ) -> Iterator[Finding]:
        """Yield the failures at `places`, and then in ever smaller cells. Raises `TooLongToTry`.

        The last finding counts doubtful trials as failed. It comes early if the share `enough` surely holds.
        """
        yield (finding := self.at(self.places, drawn, gaps, holding))
        if not self._region.scored_as_area or not finding.holding.any():
            return
        if not self._provable(planes := drawn.planes):
            raise TooLongToTry
        cover = Cover(self._region.outline)
        satellite_days = sum(plane.satellites for plane in planes) * self._scenario.span_s / DAY_S
        cells_left = min(_MOST_SATELLITE_CELL_DAYS / satellite_days, _MOST_CELLS)
        level = first_level(self._scenario, planes)
        if (cells := cover.cells(level, cells_left / 4)) is None:
            raise TooLongToTry
        while len(cells.rows):
            if (cells_left := cells_left - len(cells.rows)) < 0:
                raise TooLongToTry
            doubts = self.at(cells.centres, drawn, gaps, finding.holding, cells.radius_km)
            if cells.level == 0 or doubts.holding.mean() >= min(enough, finding.holding.mean() - _TOLERANCE):
                yield doubts
                return
            centres = cells.centres[doubts.failing.any(axis=1)]
            yield (finding := self.at(centres[cover.contains(centres)], drawn, gaps, finding.holding))
            in_doubt = (doubts.failing & packed(finding.holding)).any(axis=1)
            cells = cover.quarters(cells._replace(rows=cells.rows[in_doubt]))

    def at(
        self,
        places: Array,
        drawn: GapTrials,
        gaps: Sequence[Requirement],
        holding: Flags,
        margin_km: float = 0.0,
    ) -> Finding:
        """Return the trials among `holding` that may fail within `margin_km` of each place."""
        failing = np.zeros((len(places), len(packed(holding))), np.uint64)
        if not len(places):
            return Finding(places, failing, holding)
        targets = Targets(places.clip((-90, -math.inf), (90, math.inf)))
        scenario, planes = replace(self._scenario, targets=targets, margin_km=margin_km), drawn.planes
        scan_s = 2 * margin_km * max(scan_s_km(scenario.sensor_of(plane), plane.elements) for plane in planes)
        shorter = [gap._replace(limit=gap.limit - scan_s / HOUR_S) for gap in gaps]
        for rows, part in parts_for(scenario, planes):
            failing[rows] = drawn.failing_by_place(find_passes(part, planes), part, shorter, holding)
        return Finding(places, failing, holding & ~unpacked(np.bitwise_or.reduce(failing)))

    def _provable(self, planes: Sequence[Plane]) -> bool:
        return all(
            plane.repeat and can_narrow(self._scenario.sensor_of(plane), plane.elements) for plane in planes
        )
