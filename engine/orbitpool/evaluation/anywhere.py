"""A fleet's longest gaps anywhere in the region, with each held track anywhere within its tolerance."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitpool.access.cells import Cover
from orbitpool.access.margins import at_any_time, can_narrow, sure_hours
from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array
from orbitpool.evaluation.area import latitudes_of, validation_places
from orbitpool.evaluation.design import Gap
from orbitpool.evaluation.evaluator import Evaluator, LossCase, Measurement, WorstLoss
from orbitpool.evaluation.proof import Failure, Proof, TooLongToProve, Worst
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.programme import LAUNCH_LOST, launch_groups
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.metrics.worst_loss.single import seen_within
from orbitpool.metrics.worst_loss.worst import filled_out
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.repeat import cycle_s
from orbitpool.study import Region
from orbitpool.units import DAY_S, HOUR_S

LONGEST_GAPS = (MAX_REVISIT, DEGRADED_MAX_REVISIT, LAUNCH_LOST)
_SAMPLED_SATELLITE_POINT_DAYS = 1e7
"""The work of seeking the worst place where it cannot be proved."""


class LongestGap(NamedTuple):
    gap: Gap
    proved: bool
    """Whether no place has a longer one. Otherwise it is the worst that was found."""
    removed: list[int]
    """The satellites whose loss opens it, for the worst loss."""

    @property
    def hours(self) -> float:
        return self.gap.end_h - self.gap.start_h


class Anywhere:
    """One fleet's longest gaps over `region`, or at its points if it is not scored as an area.

    `scenario` has one span, and the region's own points. It is for one thread only.
    """

    def __init__(self, region: Region, scenario: Scenario, planes: Sequence[Plane], loss: LossCase) -> None:
        self._region, self._scenario, self._planes, self._loss = region, scenario, planes, loss
        self._cover = Cover(region.outline) if region.scored_as_area else None
        self._satellites = sum(plane.satellites for plane in planes)
        self._sampled: Measurement | None = None
        self.work = 0.0
        """That of the proofs over the whole span, counted in passes found."""

    def longest_gaps(self, measured: Measurement, limits_h: dict[str, float]) -> dict[str, LongestGap]:
        """Return each longest gap among the scores that were `measured` at the region's points.

        A bound is refined until it is on the right side of its entry in `limits_h`.
        """
        found: dict[str, LongestGap] = {}
        for metric in (each for each in LONGEST_GAPS if each.key in measured.scores):
            known, built = _at_points(measured, metric), found.get(MAX_REVISIT.key)
            if built and built.gap.end_h * HOUR_S <= self._span_s(metric) + 1 and built.hours > known.hours:
                known = built._replace(removed=filled_out([], self._satellites, len(known.removed)))
            found[metric.key] = self._longest(metric, known, limits_h.get(metric.key, math.inf) * HOUR_S)
        return found

    def places_over(self, metric: Metric, limit_h: float, most: int = 1) -> Array | None:
        """Return up to `most` places whose gap may be over the limit, or None if that cannot be told.

        Held tracks are judged on one cycle, by the hours in which the Sun is sure all through the span.
        """
        if not self._provable(metric):
            return None
        scenario = replace(self._scenario, span_s=self._span_s(metric))
        if (cycles := self._two_cycles(scenario)) is not None:
            scenario, limit_h = cycles, min(limit_h, 0.75 * cycles.span_s / HOUR_S)
        try:
            return Proof(scenario, self._planes, self._cover).places_over(
                self._failure(metric), limit_h * HOUR_S, most
            )
        except TooLongToProve:
            return None

    def _longest(self, metric: Metric, known: LongestGap, limit_s: float) -> LongestGap:
        scenario, failure = replace(self._scenario, span_s=self._span_s(metric)), self._failure(metric)
        gap = known.gap
        floor = Worst(known.hours * HOUR_S, gap.start_h * HOUR_S, gap.lat_deg, gap.lon_deg)
        proof, bound_s = Proof(scenario, self._planes, self._cover), None
        proof.worst = floor
        if self._provable(metric):
            with suppress(TooLongToProve):
                bound_s = self._by_cycle(scenario, proof, failure, limit_s) or proof.bound_s(
                    failure, proof.worst, limit_s
                )
        self.work += proof.work
        worst, removed = proof.worst, known.removed
        if worst != floor and metric.after_loss:
            # The gap is wider than the passes at its ends allow, by their lateness.
            edge_s = min(60 + worst.length_s / 100, worst.length_s / 3)
            within = worst.start_s + edge_s, worst.start_s + worst.length_s - edge_s
            seen = seen_within(proof.passes_at(worst), *within, self._satellites).tolist()
            removed = filled_out(seen[: failure.lost], self._satellites, failure.lost)
        length_s = float(min(bound_s or worst.length_s, scenario.span_s))
        start_h = max(min(worst.start_s, scenario.span_s - length_s), 0) / HOUR_S
        if bound_s is None or length_s > floor.length_s:
            gap = Gap(worst.lat_deg, worst.lon_deg, start_h, start_h + length_s / HOUR_S)
        found = LongestGap(gap, bound_s is not None, removed)
        if found.proved or not self._cover:
            return found
        return max(found, _at_points(self._at_other_places(), metric), key=lambda each: each.hours)

    def _by_cycle(self, scenario: Scenario, proof: Proof, failure: Failure, limit_s: float) -> float | None:
        """Return the bound that one repeat cycle gives, if the whole span attains it. Sets `proof.worst`."""
        if (cycles := self._two_cycles(scenario)) is None or proof.worst.length_s >= 0.75 * cycles.span_s:
            return None
        brief = Proof(cycles, self._planes, self._cover)
        bound_s = brief.bound_s(failure, proof.worst, limit_s)
        if bound_s >= 0.75 * cycles.span_s:  # A place that one cycle misses is never seen.
            bound_s = scenario.span_s
        if brief.worst != proof.worst:
            proof.worst = max(proof.worst, proof.at_place(failure, brief.worst))
        return bound_s if proof.worst.length_s >= max(brief.worst.length_s, bound_s - 31) - 1 else None

    def _two_cycles(self, scenario: Scenario) -> Scenario | None:
        """Return two repeat cycles that hold every gap of `scenario`, or None if its passes do not repeat."""
        planes = self._planes
        if not all(plane.repeat and plane.e < 1e-7 for plane in planes):
            return None
        if not all(plane.service.covers(0, scenario.span_s) for plane in planes if plane.service):
            return None
        periods_s = [cycle_s(str(plane.repeat), plane.elements) for plane in planes]
        if np.ptp(periods_s) > 1e-9 * periods_s[0] or 3 * periods_s[0] > max(
            to - since for since, to in scenario.stretches()
        ):
            return None
        sensors, latitudes = {}, latitudes_of(self._region)
        for kind in {plane.spacecraft for plane in planes}:
            sensors[kind] = sensor = scenario.sensors.get(kind) or scenario.constraints
            if sensor.depends_on_time:
                from_h, length_h = sure_hours(
                    sensor, latitudes, scenario.epoch, scenario.span_s, scenario.season
                )
                slip_s = abs(math.remainder(periods_s[0], DAY_S)) * scenario.span_s / periods_s[0]
                if not length_h or slip_s > 10:
                    return None
                hours = (from_h, (from_h + length_h) % 24) if length_h < 24 else None
                sensors[kind] = at_any_time(sensor)._replace(local_time_h=hours)
        return replace(scenario, span_s=2 * periods_s[0], sensors=sensors, season=None)

    def _provable(self, metric: Metric) -> bool:
        sensors = [self._scenario.sensor_of(plane) for plane in self._planes]
        if self._scenario.fold > 1 and (metric is not MAX_REVISIT or any(each.scans for each in sensors)):
            return False
        return all(map(can_narrow, sensors, [plane.elements for plane in self._planes]))

    def _span_s(self, metric: Metric) -> float:
        return self._loss.span_s if metric.after_loss else self._scenario.span_s

    def _failure(self, metric: Metric) -> Failure:
        if metric is LAUNCH_LOST:
            return Failure(launch_groups(self._planes, self._scenario.planes_in_orbit), 1)
        lost = min(self._loss.lost(self._satellites), self._satellites) if metric.after_loss else 0
        return Failure(np.arange(self._satellites), lost)

    def _at_other_places(self) -> Measurement:
        if self._sampled is None:
            count = _SAMPLED_SATELLITE_POINT_DAYS * DAY_S / (self._satellites * self._scenario.span_s)
            places = validation_places(self._region, int(np.clip(count, 60, 3000)))
            evaluator = Evaluator(
                replace(self._scenario, targets=places), LONGEST_GAPS, replace(self._loss, method="fast")
            )
            self._sampled = evaluator.measure(self._planes)
        return self._sampled


def _at_points(measured: Measurement, metric: Metric) -> LongestGap:
    if metric.after_loss:
        loss: WorstLoss = measured.worst_loss
        return LongestGap(loss.gap, False, loss.removed)
    if metric is MAX_REVISIT:
        return LongestGap(measured.longest_gap, False, [])
    lat_deg, lon_deg, _ = measured.scenario.locate(int(measured.at_points[metric.key].argmax()))
    return LongestGap(Gap(lat_deg, lon_deg, 0.0, measured.scores[metric.key]), False, [])
