"""Which trials of one draw of the orbits keep every limit on a longest gap.

Nearly all of a long mission is far from its limit. Sure looks prove that cheaply, so passes are found only in
the stretches that they leave in doubt, and the verdicts are those that all the passes would give.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from orbitpool.access.passes import Passes, find_passes, passes_during
from orbitpool.access.scenario import Scenario
from orbitpool.access.sure import SureLooks, longest_pass_s, sure_looks
from orbitpool.arrays import Array, Indices
from orbitpool.evaluation.evaluator import LossCase
from orbitpool.evaluation.risk.lives import Events, Flags, Lives, packed, unpacked
from orbitpool.metrics._kernels.doubts import (
    MOST_SATELLITES,
    WINDOW_SLICES,
    Slicing,
    doubts,
    doubts_after_a_loss,
    slice_width_s,
)
from orbitpool.metrics._kernels.trials import Bits, drop_failing, drop_failing_by_place
from orbitpool.metrics.metric import Requirement
from orbitpool.metrics.programme import LAUNCH_LOST, launch_groups
from orbitpool.orbits.calendar import Stretch
from orbitpool.orbits.fleet import Plane
from orbitpool.units import DAY_S, HOUR_S

WORD = 64
"""Sure looks serve so many trials at once."""
_FEWEST_SATELLITE_DAYS, _SHORTEST_LIMIT_S, _MOST_SLICES = 2000, 1200.0, 4e6
"""With fewer days or a shorter limit sure looks save nothing, and with more slices they take much memory."""
_FEW_DOUBTS, _LONGEST, _GREEDY_ATTEMPTS = 16, 6, 2
"""Of more doubts, the few longest and each trial's longest go first: a trial that fails needs no more."""
_MOST_IN_DOUBT = 0.2
"""With a larger share of the span in doubt, all of it is searched."""


class GapTrials:
    """One draw of a fleet's orbits, with the lives of its trials up to `until_s`."""

    def __init__(self, planes: Sequence[Plane], lives: Lives, loss: LossCase, until_s: float) -> None:
        self.planes, self._loss, self._lives = planes, loss, lives
        self._until_s = until_s

    @cached_property
    def _events(self) -> Events:
        return self._lives.with_filler().events(self._until_s)

    @property
    def trials(self) -> int:
        return int(self._lives.from_s.shape[1])

    def holding(self, scenario: Scenario, gaps: Sequence[Requirement], holding: Flags) -> Flags:
        """Return the trials among `holding` that keep to `gaps` at all the scenario's targets."""
        planes = self.planes
        if len(holding) != WORD or not has_sure_looks(scenario, planes, gaps):
            return self.holding_with(find_passes(scenario, planes), scenario, gaps, holding)
        pass_s = longest_pass_s(planes)
        assert pass_s is not None
        stretches_s, trials = self._doubts(scenario, gaps, pass_s, holding)
        for attempt in count():
            if not len(trials):
                return holding
            chosen = np.ones(len(trials), bool)
            if len(trials) > _FEW_DOUBTS and attempt < _GREEDY_ATTEMPTS:
                so_far = np.bitwise_or.accumulate(trials)
                chosen[1:] = so_far[1:] != so_far[:-1]
                chosen[:_LONGEST] = True
            in_doubt_s = _joined(stretches_s[chosen].clip(0, scenario.span_s), 2 * pass_s)
            if (in_doubt_s[:, 1] - in_doubt_s[:, 0] + 2 * pass_s).sum() > _MOST_IN_DOUBT * scenario.span_s:
                break
            passes = passes_during(scenario, planes, in_doubt_s, pass_s)
            holding = self.holding_with(passes, scenario, gaps, holding)
            trials &= packed(holding)
            left = ~chosen & (trials != 0)
            stretches_s, trials = stretches_s[left], trials[left]
        return self.holding_with(find_passes(scenario, planes), scenario, gaps, holding)

    def _doubts(
        self, scenario: Scenario, gaps: Sequence[Requirement], pass_s: float, holding: Flags
    ) -> tuple[Array, Bits]:
        """Return the stretches that may hold a long gap, longest first, and in which trials."""
        found = [(np.empty((0, 2)), np.empty(0, np.uint64))]
        for looks in sure_looks(scenario, self.planes):
            for gap in gaps:
                found += self._doubts_of(looks, scenario, gap, pass_s, holding)
        stretches_s, trials = map(np.concatenate, zip(*found, strict=True))
        longest_first = np.argsort(stretches_s[:, 0] - stretches_s[:, 1], kind="stable")
        return stretches_s[longest_first], trials[longest_first]

    def _doubts_of(
        self, looks: SureLooks, scenario: Scenario, gap: Requirement, pass_s: float, holding: Flags
    ) -> Iterator[tuple[Array, Bits]]:
        limit_s, (units, lost) = _limit_s(gap, scenario, self.planes), self._losing(gap, scenario)
        width_s, start_s = slice_width_s(limit_s, looks.error_s), float(scenario.starts_s[0])
        for from_s, until_s in self._stretches(gap, scenario):
            terms = (
                looks.times_s,
                looks.runs,
                Slicing(start_s, float(from_s), float(until_s), width_s, looks.error_s, pass_s),
            )
            if 4 * looks.error_s > limit_s:
                yield np.array([[from_s, until_s]], float), packed(holding)
            elif not lost:
                yield doubts(*terms, *self._events, packed(holding)[0])
            else:
                launches = _launch_sets(units) if gap.metric is LAUNCH_LOST else []
                most = max(
                    (each.bit_count() for each in launches), default=0 if gap.metric is LAUNCH_LOST else lost
                )
                (begins_s, ends_s), numbers = map(np.ascontiguousarray, self._lives), np.flatnonzero(holding)
                yield doubts_after_a_loss(
                    *terms, begins_s, ends_s, numbers, most, np.array(launches, np.uint64)
                )

    def holding_with(
        self, passes: Passes, scenario: Scenario, gaps: Sequence[Requirement], holding: Flags
    ) -> Flags:
        """As `holding`, from passes that have been found."""
        bits = packed(holding)
        for terms in self._kernel_terms(passes, scenario, gaps, bits):
            drop_failing(*terms)
        return unpacked(bits)

    def failing_by_place(
        self, passes: Passes, scenario: Scenario, gaps: Sequence[Requirement], holding: Flags
    ) -> Bits:
        """Return the trials among `holding` that fail at each target of a single span, as a row of bits."""
        bits = np.tile(packed(holding), (scenario.samples, 1))
        for terms in self._kernel_terms(passes, scenario, gaps, bits):
            drop_failing_by_place(*terms)
        return bits ^ packed(holding)

    def _kernel_terms(
        self, passes: Passes, scenario: Scenario, gaps: Sequence[Requirement], bits: Bits
    ) -> Iterator[Any]:
        """Yield the arguments of `drop_failing` for each gap and each stretch that counts."""
        for gap in gaps:
            limit_s, losing = _limit_s(gap, scenario, self.planes), self._losing(gap, scenario)
            for from_s, until_s in self._stretches(gap, scenario):
                own = passes.between(from_s, until_s) if scenario.season else passes
                starts_s, span_s = np.add(scenario.starts_s, from_s), float(until_s - from_s)
                yield *own, starts_s, span_s, limit_s, *self._events, *losing, bits

    def _losing(self, gap: Requirement, scenario: Scenario) -> tuple[Indices, int]:
        """Return each satellite's unit of loss, or -1 if it cannot be lost; and how many units go."""
        satellites = len(self._lives.from_s)
        if gap.metric is LAUNCH_LOST:
            return np.append(launch_groups(self.planes, scenario.planes_in_orbit), -1), 1
        units = np.arange(satellites + 1)
        units[-1] = -1
        return units, min(self._loss.lost(satellites), satellites) if gap.metric.after_loss else 0

    def _stretches(self, gap: Requirement, scenario: Scenario) -> tuple[Stretch, ...]:
        return scenario.stretches(self._loss.span_s if gap.metric.after_loss else math.inf)


def has_sure_looks(scenario: Scenario, planes: Sequence[Plane], gaps: Sequence[Requirement]) -> bool:
    """Return whether sure looks can try `gaps`, and would be quicker than finding all the passes."""
    satellites = sum(plane.satellites for plane in planes)
    losing = any(each.metric.after_loss or each.metric is LAUNCH_LOST for each in gaps)
    if not gaps or (losing and satellites > MOST_SATELLITES):
        return False
    limit_s = min(each.limit for each in gaps) * HOUR_S
    return (
        scenario.targets.masks_deg is None
        and satellites * scenario.span_s >= _FEWEST_SATELLITE_DAYS * DAY_S
        and limit_s >= max(_SHORTEST_LIMIT_S, WINDOW_SLICES * scenario.span_s / _MOST_SLICES)
        and longest_pass_s(planes) is not None
    )


def _launch_sets(launches: Indices) -> list[int]:
    """Return the satellites of each launch as the bits of a number, given each satellite's launch or -1."""
    sets = [0] * (launches.max() + 1)
    for satellite, launch in enumerate(launches.tolist()):
        if launch >= 0:
            sets[launch] |= 1 << satellite
    return sets


def _joined(stretches_s: Array, within_s: float) -> Array:
    """Return rows of (from_s, until_s) in order, with those that come `within_s` of each other made one."""
    from_s, until_s = np.sort(stretches_s, axis=0).T
    apart = np.ones(len(from_s) + 1, bool)
    apart[1:-1] = from_s[1:] - until_s[:-1] > within_s
    return np.array([from_s[apart[:-1]], until_s[apart[1:]]]).T


def _limit_s(gap: Requirement, scenario: Scenario, planes: Sequence[Plane]) -> float:
    return float(max(gap.limit * HOUR_S - scenario.lateness_s(planes), 0.0))
