"""The one evaluator: a fleet in a scenario, to the values of some metrics.

The search, `evaluate`, the map, the months, the losses and the finer grid all score through it. They differ
only in the scenario, the metrics and the loss that they give it.
"""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache, partial, reduce
from typing import NamedTuple

import numpy as np

from orbitpool.access.contacts import Contacts, find_contacts
from orbitpool.access.gaps import GapScores, gap_scores
from orbitpool.access.passes import Passes, PlanePasses, find_passes, merge, parts_for, passes_by_plane
from orbitpool.access.rows import SATELLITE
from orbitpool.access.scenario import SEGMENT_S, Scenario
from orbitpool.arrays import Array, Indices
from orbitpool.evaluation.design import Gap
from orbitpool.evaluation.fused import Sweep, sweep_fleets, sweep_segments
from orbitpool.metrics.coverage import Coverage
from orbitpool.metrics.metric import Metric, Pool, greatest
from orbitpool.metrics.worst_loss.each_alone import gaps_without_each
from orbitpool.metrics.worst_loss.every_count import longer_outages
from orbitpool.metrics.worst_loss.outage import NO_OUTAGE, LossMethod, Outage
from orbitpool.metrics.worst_loss.worst import filled_out, worse_of, worst_gaps_by_point_s, worst_loss
from orbitpool.orbits.fleet import Plane
from orbitpool.stopping import check_stop
from orbitpool.units import HOUR_S

_LONG_SPAN_S = 3 * SEGMENT_S
Finder = Callable[[], Contacts]
"""Gives a fleet's contacts. It is called only if a metric needs them."""


@dataclass(frozen=True)
class LossCase:
    """The worst loss to look for: `lost(satellites)` of them, within the first `span_s` of each span."""

    lost: Callable[[int], int]
    span_s: float
    method: LossMethod = "fast"
    time_limit_s: float = 60.0
    at_every_point: bool = False
    """Whether each point needs its own worst case, as for a map. Else only the worst of all is sure."""


class WorstLoss(NamedTuple):
    """The longest gap that the loss of `lost` satellites can open."""

    lost: int
    max_revisit_h: float
    removed: list[int]
    gap: Gap
    bound_h: float
    """An upper bound over all losses. Above `max_revisit_h` only if a time limit cut the proof short."""

    @property
    def exact(self) -> bool:
        return self.bound_h <= self.max_revisit_h


class Measurement(NamedTuple):
    """What the evaluator found for one fleet."""

    scenario: Scenario
    scores: dict[str, float]
    """Each metric's value, by its key. One that a time limit left unproved is at its cautious bound."""
    at_points: dict[str, Array]
    """Each metric's value at each sample of the scenario. A pooled metric has them only for a map."""
    pools: dict[str, Array]
    """The summary behind each pooled metric."""
    gaps: GapScores
    outage: Outage
    passes: int
    satellites: int
    lost: int

    @property
    def longest_gap(self) -> Gap:
        sample = int(self.gaps.longest_s.argmax())
        start_s = self.gaps.longest_start_s[sample]
        return _gap(self.scenario, sample, start_s, start_s + self.gaps.longest_s[sample])

    @property
    def worst_loss(self) -> WorstLoss:
        return _worst_loss(self.scenario, self.outage, self.satellites, self.lost)


class _Part(NamedTuple):
    """The results for some of a scenario's samples."""

    at_points: dict[str, Array]
    pools: dict[str, Array]
    gaps: GapScores
    outage: Outage
    passes: int


class Evaluator:
    """Scores fleets whose elements hold at the scenario's epoch. Any thread may call it.

    Metrics of procurement are left out of `metrics`. With no `loss`, no worst case is sought.
    """

    def __init__(self, scenario: Scenario, metrics: Sequence[Metric], loss: LossCase | None = None) -> None:
        self.scenario, self.loss = scenario, loss
        self.metrics = [metric for metric in metrics if metric.at_points is not None]
        self._fused = scenario.fold == 1 and (loss is None or loss.method == "fast")
        self._segmented = (
            self._fused
            and len(scenario.starts_s) == 1
            and scenario.span_s > _LONG_SPAN_S
            and scenario.season is None
            and not any(metric.reads_passes for metric in self.metrics)
        )

    def measure(self, planes: Sequence[Plane]) -> Measurement:
        """Score `planes`, a few points or a month at a time, so that memory stays bounded."""
        if self.scenario.season:
            return self.measure_each(planes, [lambda passes: passes])[0]
        parts, outage = list[tuple[Indices, _Part]](), NO_OUTAGE
        allowed_s, contacts = self._time_limit_s, self._contacts(planes)
        held_s = self.scenario.segment_s if self._segmented else np.inf
        for indices, scenario in parts_for(self.scenario, planes, held_s):
            if self._segmented:
                part = self._segmented_part(scenario, planes)
            else:
                found = passes_by_plane(scenario, planes)
                began = time.monotonic()
                (part,) = self._parts(scenario, [planes], [found], [contacts], allowed_s, outage)
                allowed_s -= time.monotonic() - began
            outage = _worse(part.outage, indices, outage)
            parts.append((indices, _pooled_with(part, parts)))
        return self._whole(planes, _assembled(parts, self.scenario.samples, outage))

    def measure_found(
        self,
        fleets: Sequence[Sequence[Plane]],
        found: Sequence[Sequence[PlanePasses]],
        contacts: Sequence[Finder],
    ) -> list[Measurement]:
        """Score several fleets whose planes' passes in this scenario are at hand, as a search's are."""
        finders = list(map(cache, contacts)) if self.scenario.downlink else contacts
        parts = self._parts(self.scenario, fleets, found, finders, self._time_limit_s)
        return list(map(self._whole, fleets, parts))

    def measure_passes(self, planes: Sequence[Plane], passes: Passes, contacts: Finder) -> Measurement:
        """Score passes and contacts of `planes` that another propagator found."""
        return self._whole(planes, self._part_of(self.scenario, planes, passes, cache(contacts)))

    def measure_without(
        self, planes: Sequence[Plane], failures: Sequence[Collection[int]]
    ) -> list[Measurement]:
        """Score `planes` with each of these sets of satellites failed. The passes are found once."""
        of_gaps = self.loss is None and not any(metric.reads_passes for metric in self.metrics)
        if of_gaps and len(failures) > 1 and all(len(each) == 1 for each in failures):
            alone = self._without_each_satellite(planes)
            return [alone[satellite] for (satellite,) in failures]
        return self.measure_each(
            planes, [partial(Passes.without, satellites=list(each)) for each in failures]
        )

    def _without_each_satellite(self, planes: Sequence[Plane]) -> list[Measurement]:
        """Score the loss of each satellite alone, in metrics that read only the gaps, in one sweep."""
        satellites, samples, stretches = _size(planes), self.scenario.samples, self.scenario.stretches()
        scores, seen = np.empty((3, satellites, samples)), np.zeros(satellites, np.int64)
        for indices, scenario in parts_for(self.scenario, planes):
            passes, found = find_passes(scenario, planes), []
            seen += np.bincount(passes.table[:, SATELLITE].astype(np.int64), minlength=satellites)
            for from_s, until_s in stretches:
                check_stop()
                own = passes.between(from_s, until_s) if scenario.season else passes
                found.append(gaps_without_each(own, until_s - from_s, satellites, scenario.fold))
            scores[:, :, indices] = _over_stretches(found, stretches)
        contacts, measured = self._contacts(planes), []
        for satellite, left in enumerate((seen.sum() - seen).tolist()):
            sweep = Sweep(GapScores(*scores[:, satellite]), np.zeros(samples), NO_OUTAGE, left)
            part = self._part(
                self.scenario, planes, sweep, partial(find_passes, self.scenario, planes), contacts
            )
            measured.append(self._whole(planes, part))
        return measured

    def measure_each(
        self, planes: Sequence[Plane], changes: Sequence[Callable[[Passes], Passes]]
    ) -> list[Measurement]:
        """Score `planes` with each of these changes to their passes."""
        cases: list[list[tuple[Indices, _Part]]] = [[] for _ in changes]
        outages, contacts = [NO_OUTAGE] * len(changes), self._contacts(planes)
        for indices, scenario in parts_for(self.scenario, planes):
            passes = find_passes(scenario, planes)
            for case, change in enumerate(changes):
                check_stop()
                part = self._part_of(scenario, planes, change(passes), contacts, outages[case])
                cases[case].append((indices, _pooled_with(part, cases[case])))
                outages[case] = _worse(part.outage, indices, outages[case])
        return [
            self._whole(planes, _assembled(parts, self.scenario.samples, outage))
            for parts, outage in zip(cases, outages, strict=True)
        ]

    def worst_losses(self, planes: Sequence[Plane], counts: Sequence[int]) -> list[WorstLoss]:
        """The worst loss of each of a rising series of numbers of satellites, within one time limit."""
        assert self.loss is not None
        satellites, span_s, fold = _size(planes), self.loss.span_s, self.scenario.fold
        outages, deadline = [NO_OUTAGE] * len(counts), time.monotonic() + self.loss.time_limit_s
        for indices, scenario in parts_for(self.scenario, planes):
            passes = find_passes(scenario, planes)
            for from_s, until_s in scenario.stretches(span_s):
                own = passes.between(from_s, until_s) if scenario.season else passes
                if fold == 1 and len(counts) > 1:
                    to_beat_s = np.full(satellites + 1, np.inf)
                    to_beat_s[list(counts)] = [each.length_s for each in outages]
                    longer = longer_outages(own, until_s - from_s, to_beat_s)
                    outages = [
                        _worse(_later(longer[lost], from_s), indices, known) if lost in longer else known
                        for lost, known in zip(counts, outages, strict=True)
                    ]
                    continue
                for case, lost in enumerate(counts):
                    known = outages[case]
                    if case and outages[case - 1].length_s > known.length_s:  # More losses do no less harm.
                        known = outages[case - 1]._replace(bound_s=known.bound_s)
                    found = worst_loss(own, until_s - from_s, satellites, lost, fold, "fast", deadline, known)
                    outages[case] = _worse(_later(found, from_s), indices, known)
        return [
            _worst_loss(self.scenario, outage, satellites, lost)
            for outage, lost in zip(outages, counts, strict=True)
        ]

    @property
    def _time_limit_s(self) -> float:
        return self.loss.time_limit_s if self.loss else 0.0

    @property
    def _loss_span_s(self) -> float:
        return self.loss.span_s if self.loss else 0.0

    def _contacts(self, planes: Sequence[Plane]) -> Finder:
        downlink = self.scenario.downlink
        return cache(lambda: Contacts.joined([]) if downlink is None else find_contacts(downlink, planes))

    def _lost(self, satellites: int) -> int:
        return min(self.loss.lost(satellites), satellites) if self.loss else 0

    def _parts(
        self,
        scenario: Scenario,
        fleets: Sequence[Sequence[Plane]],
        found: Sequence[Sequence[PlanePasses]],
        contacts: Sequence[Finder],
        allowed_s: float,
        so_far: Outage = NO_OUTAGE,
    ) -> list[_Part]:
        if self._fused:
            lost = [self._lost(_size(planes)) for planes in fleets]
            sweeps = sweep_fleets(found, lost, scenario.samples, scenario.span_s, self._loss_span_s)
        else:
            sweeps = [
                self._sweep(
                    merge(own, scenario),
                    _size(planes),
                    (scenario.span_s, self._loss_span_s),
                    allowed_s,
                    so_far,
                )
                for planes, own in zip(fleets, found, strict=True)
            ]
        return [
            self._part(scenario, planes, sweep, partial(merge, own, scenario), finder)
            for planes, own, sweep, finder in zip(fleets, found, sweeps, contacts, strict=True)
        ]

    def _segmented_part(self, scenario: Scenario, planes: Sequence[Plane]) -> _Part:
        satellites = _size(planes)
        segments = ((segment.span_s, passes_by_plane(segment, planes)) for segment in scenario.segments)
        sweep = sweep_segments(
            segments, satellites, self._lost(satellites), scenario.samples, scenario.span_s, self._loss_span_s
        )
        return self._part(
            scenario, planes, sweep, partial(find_passes, scenario, planes), self._contacts(planes)
        )

    def _sweep(
        self, passes: Passes, satellites: int, spans_s: tuple[float, float], allowed_s: float, so_far: Outage
    ) -> Sweep:
        """Score passes at any fold, by any method. Only a worst loss that beats `so_far` is sought.

        `spans_s` are the lengths of the span and of the loss window.
        """
        (span_s, loss_span_s), fold, lost = spans_s, self.scenario.fold, self._lost(satellites)
        degraded_s, outage, deadline = np.zeros(passes.points), NO_OUTAGE, time.monotonic() + allowed_s
        if (loss := self.loss if loss_span_s > 0 else None) and loss.at_every_point:
            degraded_s = worst_gaps_by_point_s(passes, loss_span_s, satellites, lost, fold, deadline)
        elif loss:
            outage = worst_loss(passes, loss_span_s, satellites, lost, fold, loss.method, deadline, so_far)
            degraded_s[outage.point] = max(outage.length_s, outage.bound_s)
        return Sweep(gap_scores(passes, span_s, fold), degraded_s, outage, len(passes.table))

    def _part_of(
        self,
        scenario: Scenario,
        planes: Sequence[Plane],
        passes: Passes,
        contacts: Finder,
        so_far: Outage = NO_OUTAGE,
    ) -> _Part:
        """Score passes that are at hand. Each season is scored as a span of its own."""
        satellites, allowed_s = _size(planes), self._time_limit_s
        if scenario.season is None:
            sweep = self._sweep(passes, satellites, (scenario.span_s, self._loss_span_s), allowed_s, so_far)
            return self._part(scenario, planes, sweep, lambda: passes, contacts)
        stretches, coverages, outage = scenario.stretches(), [], NO_OUTAGE
        for from_s, until_s in stretches:
            own, spans_s = (
                passes.between(from_s, until_s),
                (until_s - from_s, min(self._loss_span_s, until_s) - from_s),
            )
            sweep = self._sweep(own, satellites, spans_s, allowed_s / len(stretches), so_far)
            longer = max(outage, _later(sweep.outage, from_s), key=lambda each: each.length_s)
            outage = longer._replace(bound_s=max(outage.bound_s, sweep.outage.bound_s))
            cut = cache(partial(lambda *ends: contacts().between(*ends), from_s, until_s))
            coverages.append(
                Coverage(
                    scenario.between(from_s, until_s),
                    planes,
                    sweep.gaps,
                    sweep.degraded_s,
                    partial(Passes, *own),
                    cut,
                )
            )
        shares = np.diff(stretches).ravel() / np.diff(stretches).sum()
        gaps = _over_stretches([each.gaps for each in coverages], stretches)
        return _Part(*self._read(coverages, shares.tolist()), gaps, outage, len(passes.table))

    def _part(
        self,
        scenario: Scenario,
        planes: Sequence[Plane],
        sweep: Sweep,
        passes: Callable[[], Passes],
        contacts: Finder,
    ) -> _Part:
        coverage = Coverage(scenario, planes, sweep.gaps, sweep.degraded_s, passes, contacts)
        return _Part(*self._read([coverage], [1.0]), sweep.gaps, sweep.outage, sweep.passes)

    def _read(
        self, coverages: Sequence[Coverage], shares: Sequence[float]
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        """Return the metrics at each sample, and their pools, over stretches that share the time so."""
        mapped, scenario = self.loss is not None and self.loss.at_every_point, coverages[0].scenario
        values, pools, gathered = {}, {}, {}
        for metric in self.metrics:
            if metric.at_points and (mapped or metric.pool is None):
                values[metric.key] = (
                    metric.at_points(coverages[0])
                    if len(shares) == 1
                    else _combined(metric, coverages, shares)
                )
            if (pool := metric.pool) is not None:
                if pool.gather not in gathered:  # Several metrics may read one summary.
                    gathered[pool.gather] = _gathered(
                        pool, coverages, shares, scenario.raw_weights, range(scenario.samples)
                    )
                pools[metric.key] = gathered[pool.gather]
        return values, pools

    def _whole(self, planes: Sequence[Plane], part: _Part) -> Measurement:
        weights, satellites = self.scenario.weights, _size(planes)
        scores = {
            metric.key: metric.pool.read(part.pools[metric.key], self.scenario.span_s)
            if metric.pool
            else metric.reduce(part.at_points[metric.key], weights)
            for metric in self.metrics
        }
        return Measurement(self.scenario, scores, *part, satellites, self._lost(satellites))


def _over_stretches(found: Sequence[GapScores], stretches: Sequence[tuple[float, float]]) -> GapScores:
    """Combine the gap scores of several stretches, each of which counts its times from its own start."""
    lengths_s = np.diff(stretches).ravel()
    tag_s, longest_s, start_s = (np.stack(each, axis=-1) for each in zip(*found, strict=True))
    start_s = np.take_along_axis(start_s + np.array(stretches)[:, 0], longest_s.argmax(-1)[..., None], -1)
    return GapScores(tag_s @ (lengths_s / lengths_s.sum()), longest_s.max(-1), start_s[..., 0])


def _gathered(
    pool: Pool, coverages: Sequence[Coverage], shares: Sequence[float], weights: Array, samples: range
) -> Array:
    summaries = (
        pool.gather(coverage, weights * share if pool.of_time else weights, samples.start, samples.stop)
        for coverage, share in zip(coverages, shares, strict=True)
    )
    return reduce(np.add, summaries)


def _combined(metric: Metric, coverages: Sequence[Coverage], shares: Sequence[float]) -> Array:
    """Return a metric at each sample, over several stretches of time."""
    if (pool := metric.pool) is not None:
        ones, span_s = np.ones(coverages[0].scenario.samples), max(each.scenario.span_s for each in coverages)
        summaries = (_gathered(pool, coverages, shares, ones, range(at, at + 1)) for at in range(len(ones)))
        return np.array([pool.read(summary, span_s) for summary in summaries])
    assert metric.at_points is not None
    values = np.array(list(map(metric.at_points, coverages)))
    return np.asarray(values.max(axis=0) if metric.reduce is greatest else shares @ values)


def _later(outage: Outage, by_s: float) -> Outage:
    """Count a stretch's outage from the start of the span. One that came from elsewhere is so already."""
    if not by_s or outage.point < 0:
        return outage
    return outage._replace(start_s=outage.start_s + by_s, end_s=outage.end_s + by_s)


def _size(planes: Sequence[Plane]) -> int:
    return sum([plane.satellites for plane in planes])


def _worse(found: Outage, indices: Indices, so_far: Outage) -> Outage:
    """The longer of a part's outage and the one so far, with its sample numbered in the whole scenario."""
    worse = worse_of(found, so_far)
    return worse._replace(point=so_far.point if worse.point < 0 else int(indices[worse.point]))


def _pooled_with(part: _Part, earlier: Sequence[tuple[Indices, _Part]]) -> _Part:
    """Add `part`'s pools to the first part's, and return it without them, so that only one set is kept."""
    if not earlier:
        return part
    total = earlier[0][1].pools
    total.update({key: total[key] + pool for key, pool in part.pools.items()})
    return part._replace(pools={})


def _assembled(parts: Sequence[tuple[Indices, _Part]], samples: int, outage: Outage) -> _Part:
    order = np.empty(samples, np.int64)
    order[np.concatenate([indices for indices, _ in parts])] = np.arange(samples)
    found = [part for _, part in parts]
    return _Part(
        {key: np.concatenate([part.at_points[key] for part in found])[order] for key in found[0].at_points},
        found[0].pools,
        GapScores(*np.hstack([part.gaps for part in found])[:, order]),
        outage,
        sum(part.passes for part in found),
    )


def _gap(scenario: Scenario, sample: int, start_s: float, end_s: float) -> Gap:
    lat_deg, lon_deg, span_start_s = scenario.locate(sample)
    return Gap(lat_deg, lon_deg, float(span_start_s + start_s) / HOUR_S, float(span_start_s + end_s) / HOUR_S)


def _worst_loss(scenario: Scenario, outage: Outage, satellites: int, lost: int) -> WorstLoss:
    return WorstLoss(
        lost,
        outage.length_s / HOUR_S,
        filled_out(outage.removed, satellites, lost),
        _gap(scenario, outage.point, outage.start_s, outage.end_s),
        max(outage.length_s, outage.bound_s) / HOUR_S,
    )
