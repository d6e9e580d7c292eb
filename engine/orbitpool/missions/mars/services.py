"""Coverage of Mars by the navigation and voice services."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np

from orbitpool.arrays import Array
from orbitpool.missions.mars.budgets import navigation_link
from orbitpool.missions.mars.design import Group
from orbitpool.missions.mars.dop import Beams, Constellation, SurfaceGrid, Survey, WorstCase
from orbitpool.missions.mars.dop_survey import NO_FIX
from orbitpool.missions.mars.link import Hop
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.elements import secular_rates
from orbitpool.units import DAY_S, HOUR_S

UNPATTERNED_MOMENTS = 4
"""The factor by which a fleet with no short repeat period is sampled more often."""
_GOLDEN = (math.sqrt(5) - 1) / 2
_DEEP_HOLE_RAD = 0.5
_UNPATTERNED_DIVISOR = (
    20  # Its branch and bound can never be complete, so it gets this many times fewer boxes.
)


class Fidelity(NamedTuple):
    """How finely coverage is sampled and searched: coarsely in the search, finely in the check."""

    points: int
    moments: int
    """The number of times sampled in half of a pattern's repeat period."""
    days: float
    """The window that is sampled where there is no repeat."""
    tolerance: float
    """The fraction to within which the worst GDOP is found."""
    max_boxes: int
    """The most boxes that branch and bound may examine."""
    exact: bool
    """Whether to find each worst case, and not only prove that it meets its requirement."""
    stop_on_failure: bool
    """Whether to skip branch and bound once the design has missed a requirement."""

    @classmethod
    def search(cls, study: MarsStudy) -> Self:
        sampling, front = study.sampling, study.search.algorithm == "front"
        return cls(
            sampling.points, sampling.moments, study.days, 0.01, 40_000, exact=front, stop_on_failure=True
        )

    @classmethod
    def check(cls, study: MarsStudy) -> Self:
        sampling = study.sampling
        return cls(
            sampling.check_points,
            sampling.check_moments,
            sampling.check_days,
            0.002,
            2_000_000,
            exact=True,
            stop_on_failure=False,
        )


class Source(NamedTuple):
    """A group that offers a service, and the beams in which it does."""

    group: Group
    beams: Beams


def navigation_sources(study: MarsStudy, groups: Sequence[Group]) -> tuple[list[Source], list[Hop]]:
    """The groups whose navigation signal reaches the ground, and the budget of each that sends one."""
    sources, hops = [], []
    for group in groups:
        if radio := group.radio(study, "navigation"):
            hop, off_nadir_deg = navigation_link(study, group, radio)
            hops.append(hop)
            if off_nadir_deg:
                sources.append(Source(group, Beams(group.planes, off_nadir_deg)))
    return sources, hops


def voice_sources(study: MarsStudy, groups: Sequence[Group]) -> list[Source]:
    return [
        Source(group, Beams(group.planes, radio.beamwidth_deg / 2, radio.channels))
        for group in groups
        if (radio := group.radio(study, "voice"))
    ]


def constellation_of(
    study: MarsStudy, sources: Sequence[Source], epoch: datetime | None = None
) -> Constellation:
    """Build the sources' constellation. Longitudes are inertial, unless `epoch` fixes them to the ground."""
    rotation_rad = None if epoch is None else MARS.rotation_rad(epoch)
    return Constellation.of(
        MARS, [source.beams for source in sources], study.links.min_elevation_deg, rotation_rad
    )


def scattered_s(count: int, days: float) -> Array:
    """`count` times (s) spread over `days`, jittered so that they do not alias with an orbit's period."""
    index = np.arange(count)
    return (index + index**2 * _GOLDEN % 1) * days * DAY_S / count


def _nodal_period_s(a_km: float, i_deg: float) -> float:
    rates = secular_rates(a_km, 0.0, i_deg, MARS)
    return math.tau / (rates.argp + rates.mean_anomaly)


def survey(
    study: MarsStudy, sources: Sequence[Source], grid: SurfaceGrid, fidelity: Fidelity, *, gdop: bool = False
) -> Survey:
    """Sample the coverage of `grid` by `sources`.

    A single Walker pattern repeats its geometry but for a rotation about the pole, so half a repeat stands
    for all time. Any other fleet is sampled at times scattered over the window.
    """
    if len(sources) == 1 and (walker := sources[0].group.walker):
        slots = math.gcd(walker.phasing, walker.planes)
        count = fidelity.moments * min(slots, 2)
        # About an argument of latitude of 90 degrees, the pattern's past is the mirror image of its future.
        orbits = 0.25 + np.arange(count) * (slots / walker.satellites / 2 / (count - 1))
        seconds = np.asarray(orbits * _nodal_period_s(sources[0].group.a_km, walker.i_deg), dtype=float)
        return Survey(constellation_of(study, sources), grid, seconds, gdop=gdop, repeats=True)
    seconds = scattered_s(fidelity.moments * UNPATTERNED_MOMENTS if sources else 1, fidelity.days)
    return Survey(constellation_of(study, sources), grid, seconds, gdop=gdop)


def worst_case(
    found: Survey, fold: int, fidelity: Fidelity, max_gdop: float | None = None
) -> tuple[WorstCase, float]:
    """The worst case of a survey, and the shortfall from having `fold` satellites in view.

    The shortfall is the mean fraction of `fold` missing at the samples, plus the deepest hole's depth (rad).
    """
    sampled = int(found.in_view.min())
    worst = WorstCase(sampled, float(found.gdop.max()), bounded=sampled == 0)  # Nothing is worse than none.
    missed = float(np.maximum(fold - found.in_view, 0).mean()) / fold if worst.in_view < fold else 0.0
    max_boxes = fidelity.max_boxes if found.repeats else fidelity.max_boxes // _UNPATTERNED_DIVISOR
    if fidelity.exact and worst.in_view:
        worst = found.worst(fidelity.tolerance, max_boxes)
    elif worst.in_view >= fold:
        enough_gdop = max_gdop if max_gdop and worst.gdop <= max_gdop else NO_FIX
        searched = found.worst(fidelity.tolerance, max_boxes, fold, enough_gdop)
        worst = searched if enough_gdop < NO_FIX else worst._replace(in_view=searched.in_view)
    if worst.in_view >= fold:
        return worst, 0.0
    return worst, missed + (
        _DEEP_HOLE_RAD if missed > 0.05 else min(found.hole_depth_rad(fold), _DEEP_HOLE_RAD)
    )


def longest_gap_h(study: MarsStudy, sources: Sequence[Source], fold: int, max_latitude_deg: float) -> float:
    """The longest gap (h) over the study's `days` at seven latitudes, from exact rise and set times."""
    from orbitpool.access.constraints import AccessConstraints
    from orbitpool.access.gaps import gap_scores
    from orbitpool.access.passes import merge, plane_passes
    from orbitpool.access.scenario import Scenario
    from orbitpool.access.targets import Targets

    window_s = study.days * DAY_S
    if not sources:
        return window_s / HOUR_S
    points = np.column_stack([np.linspace(0, max_latitude_deg, 7), np.arange(7) * 360 * _GOLDEN % 360])
    found = []
    for _, (planes, off_nadir_deg, _) in sources:
        mask_deg = study.links.min_elevation_deg
        scenario = Scenario(
            Targets(points, MARS), study.epoch, window_s, AccessConstraints(mask_deg, None, off_nadir_deg)
        )
        found += plane_passes(scenario, planes)
    return float(gap_scores(merge(found, scenario), window_s, fold).longest_s.max()) / HOUR_S
