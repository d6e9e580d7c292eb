"""What a study's surrogate samples, and the drawing of those samples.

Over years, a point's coverage depends mostly on its latitude, and changes only as fast as the planes drift
and the seasons turn. So a sample is a few short spans spread over the mission, at a few of the region's
points. Spans and points where good designs did worst are added as probes, with no weight.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array
from orbitpool.evaluation.area import dense_places, random_places
from orbitpool.evaluation.design import Design, Gap
from orbitpool.metrics.metric import least
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Plane
from orbitpool.study import Study
from orbitpool.units import DAY_S, HOUR_S

CHEAP_POINT_DAYS = 3000
"""Up to so many points times days, a sample would save too little to be worth its errors."""
_CHEAP_TRIAL_POINT_DAYS, _FEW_TARGETS = 300, 60
_SPANS, _SPANS_WITH_DATES = 6, 16
"""The fewest spans in a sample. It takes more to see what a launch adds that serves only for a while."""
SAMPLED_S = 28 * DAY_S
"""The total length of a sample's weighted spans."""
TRACK_SPACING_KM = 2000.0
"""At middle latitudes, a low orbit's successive tracks are this far apart. A wider swath leaves no strips."""


class Sampling(NamedTuple):
    """How a study's surrogate departs from its true score. With none of these, the surrogate is exact."""

    points: bool = False
    """Whether it takes only a few of the points."""
    spans: bool = False
    """Whether it takes only a few short spans of the time."""
    phasing: bool = False
    """Whether it redraws each plane's phase in each span, since nobody holds that for years."""
    off_grid: bool = False
    """Whether its points come from all over the area, so that a narrow swath gains nothing from the grid."""

    @property
    def description(self) -> str:
        """One or two sentences for the user."""
        if not self.points:
            return "Designs are ranked by their true scores."
        sample = "a few places from all over the area" if self.off_grid else "a few of the points"
        if self.spans:
            sample += " and short parts of the span"
        if self.phasing:
            sample += ", with the phasing between planes redrawn"
        return f"Designs are ranked on {sample}. Each one shown is scored in full."


def choose_sampling(study: Study, dedicated: bool = False) -> Sampling:
    """Decide what the surrogate of `study` samples. Planes on `dedicated` launches hold their phasing."""
    long = study.window_s > 2 * SAMPLED_S
    if study.season:
        phasing = long and study.horizon == "mission" and not dedicated
        return Sampling(points=True, spans=True, phasing=phasing, off_grid=study.region.scored_as_area)
    if long and study.horizon == "mission" and not dedicated:
        return Sampling(points=True, spans=True, phasing=True, off_grid=study.region.scored_as_area)
    narrow = any(_strip_km(kind.sensor) < TRACK_SPACING_KM for kind in study.kinds_to_buy)
    off_grid = (narrow and study.region.has_area) or study.region.scored_as_area
    costly = len(study.region.coordinates) * study.window_s / DAY_S > CHEAP_POINT_DAYS
    drawn = study.holds_tracks or study.buys_unheld or any(each.by_trials for each in study.reported_metrics)
    return Sampling(points=costly or off_grid or drawn, spans=costly and long, off_grid=off_grid)


def _strip_km(sensor: AccessConstraints, altitude_km: float = 500.0) -> float:
    """Return the width of the sensor's widest unbroken strip of ground."""
    distance_km = EARTH.radius_km + altitude_km
    outer_km, inner_km = float(sensor.footprint_km(distance_km)), float(sensor.blind_km(distance_km))
    return 2 * outer_km if sensor.look == "both" and sensor.max_elevation_deg == 90 else outer_km - inner_km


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
        """Return each plane's argument of latitude at the start of each span, shaped (planes, spans).

        It is NaN for a plane that decays, whose satellites scatter of themselves.
        """
        angles = [(math.nan if plane.decay else plane.raan_deg, plane.i_deg) for plane in planes]
        node, inclination = np.radians(angles).reshape(-1, 2).T
        return self.offset + np.outer(node, self.by_node) + np.outer(inclination, self.by_inclination)


class Sampler:
    """Draws samples of a study's scenario, which has one span."""

    def __init__(self, study: Study, scenario: Scenario, sampling: Sampling, probes: int = 4) -> None:
        self._scenario, self._sampling, self._probes = scenario, sampling, probes
        self._outline, self._wait_s = study.region.outline, _long_wait_s(study)
        self._ground = dense_places(study.region, scenario.targets) if sampling.off_grid else scenario.targets
        self._spans = _SPANS_WITH_DATES if _comes_and_goes(study) else _SPANS
        # One band for each 4 degrees. Where every point costs the whole span there are fewer.
        self._bands = int(np.clip(np.ptp(self._ground.points[:, 0]) / 4, 4, 16 if sampling.spans else 6))

    def draw(self, designs: Sequence[Design], rng: Generator) -> tuple[Scenario, Phasing | None]:
        """Return a fresh sample that suits `designs`, which are the best so far and truly scored."""
        sample, gaps = self._scenario, [design.longest_gap for design in designs]
        worst = gaps if self._sampling.spans else gaps + [design.degraded_gap for design in designs]
        probes = [worst[index] for index in rng.permutation(len(worst))[: self._probes]]
        if self._sampling.spans:
            sample = _in_spans(sample, self._wait_s, gaps, probes, rng, self._spans)
            probes = probes[: self._probes // 2]
        places = random_places(self._ground, self._outline, bands=self._bands, probes=probes, rng=rng)
        phasing = Phasing.drawn(len(sample.starts_s), rng) if self._sampling.phasing else None
        return replace(sample, targets=places), phasing


def trial_samples(study: Study, whole: Scenario, count: int, spans: int = 16) -> list[Scenario]:
    """Return parts of `whole` on which to score random trials, or only all of it if that is cheap.

    Each has other points, and spans that are moved on by an equal step, so together they leave out little.
    """
    if len(whole.targets) * whole.span_s / DAY_S <= _CHEAP_TRIAL_POINT_DAYS:
        return [whole]
    wait_s, found = _long_wait_s(study), []
    long = whole.span_s > spans * max(4 * wait_s, 2 * DAY_S)
    by_worst = any(each.metric.reduce is least for each in study.requirements.listed)
    every_point = by_worst and len(whole.targets) <= _FEW_TARGETS
    if every_point and not long:
        return [whole]
    for number in range(count):
        rng = np.random.default_rng(0)
        sample = _in_spans(whole, wait_s, (), (), rng, spans, shift=number / count) if long else whole
        if not every_point:
            rng = np.random.default_rng(number) if number else rng
            sample = replace(sample, targets=random_places(whole.targets, None, bands=8, probes=(), rng=rng))
        found.append(sample)
    return found


def _comes_and_goes(study: Study) -> bool:
    """Return whether bought satellites may begin or cease to serve within the span."""
    start = study.service_start
    late = any(
        start and each.date and each.date + study.deployment.length > start for each in study.launches.offers
    )
    return late or study.buys_unheld or any(kind.bus.life_years for kind in study.kinds_to_buy)


def _long_wait_s(study: Study) -> float:
    """Return about how long the waits are that a study's metrics of response turn on, or 0 if it has none."""
    if not any(metric.under_cloud for metric in study.reported_metrics):
        return 0.0
    limits_h = [
        limit for metric, limit in study.requirements.listed if metric.under_cloud and metric.unit == "h"
    ]
    cloud_h = [3 * kind.cloud[1] for kind in study.kinds_under_cloud if kind.cloud]
    return HOUR_S * max([study.deadline_h or 0.0, *limits_h, *cloud_h])


def _in_spans(
    whole: Scenario,
    wait_s: float,
    gaps: Sequence[Gap],
    probes: Sequence[Gap],
    rng: Generator,
    fewest: int,
    shift: float | None = None,
) -> Scenario:
    """Return `whole` as short spans spread over its seasons, and one more around each of `probes`.

    A span's ends cut gaps short, so it lasts four times the median of `gaps` or `wait_s`, and at least two
    days. With a `shift`, each is moved on by that share of its part of the mission, and none is at an end.
    """
    typical_s = max(float(np.median([gap.end_h - gap.start_h for gap in gaps] or [0])) * HOUR_S, wait_s)
    firsts_s, lasts_s = np.array(whole.stretches()).T + whole.starts_s[0]
    span_s = float(
        min(max(4 * typical_s, 2 * DAY_S), (lasts_s - firsts_s).sum() / fewest, (lasts_s - firsts_s).max())
    )
    roomy = lasts_s - firsts_s >= span_s
    firsts_s, lasts_s = firsts_s[roomy], lasts_s[roomy] - span_s
    count, before_s = max(round(SAMPLED_S / span_s), fewest), np.r_[0, (lasts_s - firsts_s).cumsum()]
    # One span falls at random in each equal part of the mission, so that none falls in step with the Sun or
    # the nodes. The outer two are at the very ends, where planes that drift are furthest from their plan.
    along_s = (np.arange(count) + (rng.random(count) + (shift or 0)) % 1) / count * before_s[-1]
    if shift is None:
        along_s[[0, -1]] = 0.0, before_s[-1]
    stretch = np.minimum(before_s.searchsorted(along_s, "right"), len(firsts_s)) - 1
    starts_s = (firsts_s[stretch] + along_s - before_s[stretch]).tolist()
    for gap in probes:
        wanted_s = (gap.start_h + gap.end_h) * HOUR_S / 2 - span_s / 2
        nearest_s = np.clip(wanted_s, firsts_s, lasts_s)
        starts_s.append(float(nearest_s[np.abs(nearest_s - wanted_s).argmin()]))
    weights = (1.0,) * count + (0.0,) * len(probes)
    return replace(whole, span_s=span_s, starts_s=tuple(starts_s), span_weights=weights, season=None)
