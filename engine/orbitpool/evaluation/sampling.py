"""A sample of a long mission, on which a search can estimate a design's scores at the cost of one month.

Over years, a point's coverage depends mostly on its latitude, and changes only as fast as the planes drift
and the seasons turn. So the sample is a few short spans spread over the mission, at a few of the region's
points. Spans and points where good designs did worst are added with no weight: they count towards a longest
gap, and not towards a mean. An estimate ranks designs and is never shown.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.access.scenario import Scenario
from orbitpool.access.targets import Targets
from orbitpool.arrays import Array
from orbitpool.evaluation.design import Design, Gap
from orbitpool.orbits.fleet import Plane
from orbitpool.units import DAY_S, HOUR_S

SAMPLED_S = 28 * DAY_S
LONG_S = 2 * SAMPLED_S
"""A span that is no longer than this is sampled only in its points."""
SHORTEST_SPAN_S = 2 * DAY_S
GAPS_A_SPAN = 4
"""A span is at least this many times a typical design's longest gap, since its ends cut gaps short."""
FEWEST_SPANS = 6
PROBE_SPANS, PROBE_POINTS = 4, 2
WINDOW_BANDS, WINDOW_PROBES = 6, 4
"""Every point of a window's sample costs the whole window, so it has fewer."""
FEWEST_BANDS, MOST_BANDS, BAND_DEG = 4, 16, 4.0


class Phasing(NamedTuple):
    """Stands in for phasing between planes that nobody holds.

    In span s, a plane's first satellite starts at the argument of latitude

        u = offset[s] + by_node[s] * node + by_inclination[s] * inclination

    Two planes so meet at unrelated phases from span to span, and no design gains from one lucky phase. Yet
    u is smooth in the elements, so a small change of a plane makes a small change of its estimate.
    """

    offset: Array
    by_node: Array
    by_inclination: Array

    @classmethod
    def drawn(cls, spans: int, rng: Generator) -> "Phasing":
        return cls(rng.uniform(0, math.tau, spans), rng.uniform(0, 4, spans), rng.uniform(0, 4, spans))

    def phases_rad(self, planes: Sequence[Plane]) -> Array:
        """Shaped (planes, spans)."""
        node, inclination = np.radians([(plane.raan_deg, plane.i_deg) for plane in planes]).reshape(-1, 2).T
        return self.offset + np.outer(node, self.by_node) + np.outer(inclination, self.by_inclination)


def sample_of(mission: Scenario, extremes: Array, designs: Sequence[Design], rng: Generator) -> Scenario:
    """A fresh sample of `mission`, which has one span, suited to `designs`: the best so far, truly scored.

    `extremes` has the latitude and longitude of places on the region's border that must also be covered.
    """
    gaps = [design.longest_gap for design in designs]
    if mission.span_s <= LONG_S:
        gaps += [design.degraded_gap for design in designs]
        worst = [gaps[index] for index in rng.permutation(len(gaps))[:WINDOW_PROBES]]
        return replace(mission, targets=_targets(mission.targets, extremes, worst, rng, WINDOW_BANDS))
    typical_s = float(np.median([gap.end_h - gap.start_h for gap in gaps] or [0])) * HOUR_S
    span_s = min(max(GAPS_A_SPAN * typical_s, SHORTEST_SPAN_S), mission.span_s / FEWEST_SPANS)
    count, last_s = max(round(SAMPLED_S / span_s), FEWEST_SPANS), mission.span_s - span_s
    # One span falls at random in each equal part of the mission, so that none falls in step with the Sun or
    # the nodes. The outer two are at the very ends, where planes that drift are furthest from their plan.
    starts_s = (np.arange(count) + rng.random(count)) / count * last_s
    starts_s[[0, -1]] = 0.0, last_s
    probes = [gaps[index] for index in rng.permutation(len(gaps))[:PROBE_SPANS]]
    probed_s = [min(max((gap.start_h + gap.end_h) * HOUR_S / 2 - span_s / 2, 0), last_s) for gap in probes]
    return replace(
        mission,
        targets=_targets(mission.targets, extremes, probes[:PROBE_POINTS], rng),
        span_s=span_s,
        starts_s=(*starts_s.tolist(), *probed_s),
        span_weights=(1.0,) * count + (0.0,) * len(probed_s),
    )


def _targets(
    region: Targets, extremes: Array, probes: Sequence[Gap], rng: Generator, most_bands: int = MOST_BANDS
) -> Targets:
    """One point from each band of latitude, of equal weight; and with none, the outermost and the probes."""
    order = np.argsort(region.points[:, 0], kind="stable")
    points, weights = region.points[order], region.weights[order]
    bands = int(np.clip(np.ptp(points[:, 0]) / BAND_DEG, FEWEST_BANDS, most_bands))
    if len(points) > bands + 2:
        # Pairs mirrored about their bands' middles cancel the trend with latitude.
        shares = rng.random(bands)
        shares[1::2] = 1 - shares[:-1:2]
        chosen = np.searchsorted(np.cumsum(weights), (np.arange(bands) + shares) / bands * weights.sum())
        weights = np.bincount(np.minimum(chosen, len(points) - 1), minlength=len(points)).astype(float)
    kept = {
        (lat, lon): weight
        for (lat, lon), weight in zip(points.tolist(), weights.tolist(), strict=True)
        if weight
    }
    outermost = extremes if len(extremes) else points[[0, -1]]
    for point in [*map(tuple, outermost.tolist()), *((gap.lat_deg, gap.lon_deg) for gap in probes)]:
        kept.setdefault(point, 0.0)
    return Targets(list(kept), region.body, list(kept.values()))
