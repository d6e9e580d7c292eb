"""The surrogate that ranks an Earth study's designs, and the true scores of those that are shown.

Where scoring is cheap the surrogate is the true score. Elsewhere it is the same score on a sample of the
points and the time: see `sampling`. Each plane's passes are cached, since most children share all but one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Generic

import numpy as np
from numpy.random import Generator

from orbitpool.access.contacts import Contacts, find_contacts
from orbitpool.access.passes import check_size, find_passes, merge, passes_by_plane
from orbitpool.access.scenario import Scenario
from orbitpool.errors import InputError
from orbitpool.evaluation.area import validation_places
from orbitpool.evaluation.cache import Entry, K, PlaneCache
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator, Measurement
from orbitpool.evaluation.risk.orbits import rephased
from orbitpool.evaluation.sampling import Phasing, Sampler, choose_sampling
from orbitpool.evaluation.scoring import Scoring
from orbitpool.metrics.assurance import CHANCE_MET
from orbitpool.metrics.metric import greatest
from orbitpool.metrics.revisit import AS_BUILT, DEGRADED_MAX_REVISIT
from orbitpool.orbits.fleet import Plane
from orbitpool.search.problem import Objective, Outcome
from orbitpool.study import Study
from orbitpool.units import DAY_S

CACHED_SATELLITE_POINT_DAYS = 4e5
"""A larger design is scored a few points at a time, with no cache, to bound memory."""
_ESTIMATE_WORK = 1.5e4
"""The work of breeding and estimating one design, counted as a proof's is."""
_BETWEEN_POINTS, _MISLEADING = 90, 1.3
"""A design misleads if, at so many places between the points, its revisit is this many times as long."""
_FIRST_MISS_SCALE = 2.0
_SCATTERS = 64
"""How many draws of spacing the unheld planes of a search's estimates share."""
_MEASUREMENTS_KEPT = 256
"""Enough that a design which enters the archive is seldom measured again."""


class CoverageSurrogate(Generic[K]):
    """Scores designs of one study, each given as a key for each plane. Safe to share between threads.

    `plane_for` gives a key's plane. With `dedicated`, each plane has a launch of its own.
    """

    def __init__(
        self,
        study: Study,
        objectives: Sequence[Objective],
        plane_for: Callable[[K], Plane],
        dedicated: bool = False,
        cache_bytes: int = 144 * 2**20,
    ) -> None:
        # Every method gives the same figure, and only this one is quick enough for a search.
        self._scoring = scoring = Scoring(study.changed(loss={"method": "fast"}), dedicated)
        owned, whole = sum(plane.satellites for plane in scoring.existing), scoring.evaluator.scenario
        if study.access.fold > study.limits.max_satellites + owned:
            raise InputError(
                f"access.fold asks for {study.access.fold} satellites in view, more than a design may have. "
                "Lower it, or raise limits.max_satellites."
            )
        check_size(whole, owned + 1)  # Even the smallest design could not be scored.
        self._signs = [(objective.key, objective.sign) for objective in objectives]
        keys = {*dict(self._signs), *(each.metric.key for each in study.requirements.listed)}
        self._ranked_by = [metric for metric in scoring.metrics if metric.key in keys]
        self._by_chance, self._least_chance = (
            CHANCE_MET.key in keys,
            getattr(study.requirements, CHANCE_MET.key),
        )
        self._miss_scale = _FIRST_MISS_SCALE
        """The true chance is about the estimate to this power, since a sample holds only some of the gaps."""
        self._plane_for, self._cache_bytes, self._owned = plane_for, cache_bytes, owned
        self._corrections: dict[str, float] = {}
        self._proofs: list[float] = []
        self._measured: dict[tuple[Entry, ...], Measurement] = {}
        sampling = choose_sampling(study, dedicated)
        self.exact, self.description = not sampling.points, sampling.description
        self.proves = study.region.scored_as_area
        self._between_points: Evaluator | None = None
        if sampling.off_grid and not self.proves:
            revisit = [each for each in self._ranked_by if each in (*AS_BUILT, DEGRADED_MAX_REVISIT)]
            loss = scoring.evaluator.loss if any(each.after_loss for each in revisit) else None
            others = replace(whole, targets=validation_places(study.region, _BETWEEN_POINTS))
            self._between_points = Evaluator(others, revisit, loss) if revisit else None
        self._sampler = Sampler(study, whole, sampling)
        self._rank_in(*(whole, None) if self.exact else self._sampler.draw((), np.random.default_rng(0)))

    def outcomes(self, designs: Sequence[Sequence[K]]) -> list[Outcome]:
        """Return the surrogate's outcome for each design."""
        fleets = [tuple(self._cache.entries(keys)) for keys in designs]
        measured = self._measure(self._ranking, fleets)
        if self._ranking is self._scoring.evaluator:
            if len(self._measured) > _MEASUREMENTS_KEPT:
                self._measured = {}
            self._measured.update(zip(fleets, map(_without_histograms, measured), strict=True))
        return [self._outcome(self._estimates(*each)) for each in zip(fleets, measured, strict=True)]

    def design(self, keys: Sequence[K], planes: Sequence[Plane]) -> Design:
        """Return the design with its true scores. `planes` are those of `keys`, with their delta-v."""
        if not self.exact:
            design, work = self._scoring.score_and_work(planes)
            self._proofs.append(work / _ESTIMATE_WORK)
            return design
        fleet = tuple(self._cache.entries(keys))
        measured = self._measured.get(fleet) or self._measure(self._scoring.evaluator, [fleet])[0]
        return self._scoring.design(self._scoring.flying.fleet(planes), measured)

    def true_outcome(self, design: Design) -> Outcome:
        """Return the outcome of a scored design. A figure that is not proved counts at its worse bound."""
        metrics = [*self._ranked_by, *([CHANCE_MET] if self._by_chance else [])]
        return self._outcome({each.key: design.bounds(each.key)[each.sense == "min"] for each in metrics})

    def may_meet(self, keys: Sequence[K]) -> bool:
        """Return False if a design misses a requirement over the area, which one failing place shows."""
        scoring = self._scoring
        if not (scoring.requirements and scoring.study.region.scored_as_area):
            return True
        return scoring.meets(scoring.flying.fleet(map(self._plane_for, keys)))

    def further_cost(self) -> float:
        """Return the cost of the proofs since this was last asked, in estimates."""
        proofs, self._proofs = self._proofs, []
        return math.fsum(proofs)

    def is_robust(self, design: Design, draws: int = 3, scatters: int = 8) -> bool:
        """Return whether a design meets the requirements off the grid, and with unheld phases redrawn.

        Only a study that is scored as an area, holds tracks or lets orbits decay is held to this. Where
        satellites scatter, there are more draws.
        """
        scoring, rng = self._scoring, np.random.default_rng(0)
        study = scoring.study
        if self._least_chance is not None:  # Its trials redraw the phases, so only they are drawn afresh.
            return self._has_chance_afresh(design, self._least_chance) and (
                not study.region.scored_as_area or self._means_hold_off_grid(design)
            )
        scattered = any(plane.decay for plane in design.planes)
        if not scoring.requirements or not (study.region.scored_as_area or study.holds_tracks or scattered):
            return True
        if study.region.scored_as_area and not self._means_hold_off_grid(design):
            return False
        if not scattered and (design.dedicated or all(plane.repeat for plane in design.planes)):
            return True
        redrawn = (
            rephased(design.planes, rng, design.dedicated) for _ in range(scatters if scattered else draws)
        )
        return all(map(scoring.meets, redrawn))

    def _has_chance_afresh(self, design: Design, least: float, most_seeds: int = 6) -> bool:
        """Return whether the chance is at least `least` on draws that the search has not chosen by.

        Seeds are added while their mean is within two standard errors of it, so that luck does not decide.
        """
        margins, variance = 0.0, 0.0
        for seed in range(1, most_seeds + 1):
            fresh = self._scoring.chance(design, seed=seed)
            margins, variance = margins + fresh.share - least, variance + fresh.error**2
            if abs(margins) >= 2 * math.sqrt(variance):
                break
        return margins >= 0

    def misleads(self, design: Design) -> bool:
        """Return whether a narrow sensor's revisit is far longer between an area's points than at them.

        A track that nearly repeats can thread its swath through every point, and miss the ground between.
        """
        if (between := self._between_points) is None:
            return False
        self._proofs.append(
            self.cost_ratio * between.scenario.samples / len(self._scoring.study.region.coordinates)
        )
        scores = between.measure(design.all_planes).scores
        return any(scores[each.key] > _MISLEADING * design.value(each.key) for each in between.metrics)

    def _means_hold_off_grid(self, design: Design, places: int = 120) -> bool:
        """Return whether each required mean or percentile is met on another grid too."""
        required = [
            each
            for each in self._scoring.requirements
            if each.metric.at_points and each.metric.reduce is not greatest
        ]
        if not required:
            return True
        scenario = replace(
            self._scoring.evaluator.scenario, targets=validation_places(self._scoring.study.region, places)
        )
        scores = Evaluator(scenario, [each.metric for each in required]).measure(design.all_planes).scores
        return all(each.margin(scores[each.metric.key]) >= 0 for each in required)

    def resample(self, designs: Sequence[Design], rng: Generator) -> None:
        """Draw a new sample, and calibrate it on `designs`, which are the best so far."""
        self._rank_in(*self._sampler.draw(designs, rng))
        self._corrections = {}
        self._corrections = self._true_over_estimated(designs)
        if self._by_chance:
            self._calibrate_chance(designs)

    def _calibrate_chance(self, designs: Sequence[Design], most: int = 8) -> None:
        """Find the power that takes estimates of the chance to the true ones, nearest its limit."""
        self._miss_scale, aim, powers = 1.0, self._least_chance or 0.9, []
        for design in sorted(designs, key=lambda each: abs(each.value(CHANCE_MET.key) - aim))[:most]:
            fleet = [Entry(plane, 0) for plane in design.planes]
            estimate = self._estimates(fleet, *self._measure(self._ranking, [fleet]))[CHANCE_MET.key]
            true, estimate = np.clip([design.value(CHANCE_MET.key), estimate], 0.02, 0.995)
            powers += [math.log(true) / math.log(estimate)] if true > 0.02 else []
        self._miss_scale = float(np.clip(np.median(powers or [_FIRST_MISS_SCALE]), 0.5, 30))

    def _true_over_estimated(self, designs: Sequence[Design], most: int = 12) -> dict[str, float]:
        """For each required metric, return the median ratio among the designs that are nearest its limit.

        Without it a search would settle where its estimates just meet a requirement, and no design does.
        """
        ratios = {}
        for metric, limit in (each for each in self._scoring.requirements if each.metric.at_points):
            nearest = sorted(designs, key=lambda design: abs(design.value(metric.key) - limit))[:most]
            fleets = [[Entry(plane, 0) for plane in design.planes] for design in nearest]
            estimates = (self._estimates(each, *self._measure(self._ranking, [each])) for each in fleets)
            found = [
                design.value(metric.key) / estimate[metric.key]
                for design, estimate in zip(nearest, estimates, strict=True)
                if estimate[metric.key]
            ]
            ratios[metric.key] = float(np.median(found or [1.0]))
        return ratios

    def _rank_in(self, scenario: Scenario, phasing: Phasing | None) -> None:
        """Rank by scores in `scenario`. A costly figure that ranks nothing is left for `design` to find."""
        full, ranks_by_loss = self._scoring.evaluator, any(metric.after_loss for metric in self._ranked_by)
        loss = full.loss if ranks_by_loss or scenario.fold == 1 else None
        loss = loss and replace(loss, span_s=min(loss.span_s, scenario.span_s))
        metrics = [metric for metric in full.metrics if metric.standard or metric in self._ranked_by]
        same = (scenario, loss, metrics) == (full.scenario, full.loss, full.metrics)
        self._ranking = full if same else Evaluator(scenario, metrics, loss)
        point_days = scenario.samples * scenario.span_s / DAY_S
        self.cost_ratio = full.scenario.samples * full.scenario.span_s / DAY_S / point_days
        self._most_cached = CACHED_SATELLITE_POINT_DAYS / point_days - self._owned
        self._existing = passes_by_plane(scenario, self._scoring.existing if self._most_cached >= 1 else ())
        downlink, existing = scenario.downlink, self._scoring.existing
        self._existing_contacts = [find_contacts(downlink, existing)] if downlink and self._existing else []
        self._cache = PlaneCache(scenario, self._ranked_plane, self._cache_bytes, phasing)
        self._measured = {}

    def _ranked_plane(self, key: K) -> Plane:
        """Return a key's plane as it flies, but holding no track, since its phase may be redrawn."""
        plane = self._plane_for(key)
        flown = self._scoring.flying.plane(plane, int(plane.raan_deg + 7 * plane.i_deg) % _SCATTERS)
        return replace(flown, repeat=None) if flown.repeat else flown

    def _estimates(self, fleet: Sequence[Entry], measured: Measurement) -> dict[str, float]:
        values = self._scoring.values([entry.plane for entry in fleet], measured, self._ranked_by)
        values |= {key: values[key] * ratio for key, ratio in self._corrections.items()}
        if self._by_chance:
            planes, sample = (*[entry.plane for entry in fleet], *self._scoring.existing), measured.scenario
            cached = self._existing or not self._owned
            found = [entry.passes for entry in fleet if entry.passes is not None] + self._existing
            passes = (
                partial(merge, found, sample)
                if cached and all(entry.passes for entry in fleet)
                else partial(find_passes, sample, planes)
            )
            hopeless = self._scoring.violation(values) > 0
            chance = 0.0 if hopeless else self._scoring.trials.estimate(sample, planes, passes, values)
            values[CHANCE_MET.key] = chance**self._miss_scale
        return values

    def _outcome(self, values: dict[str, float]) -> Outcome:
        scores = tuple([sign * values[key] for key, sign in self._signs])
        return Outcome(scores, self._scoring.violation(values))

    def _contacts(self, fleet: Sequence[Entry]) -> Contacts:
        return Contacts.joined([*self._cache.contacts(fleet), *self._existing_contacts])

    def _measure(self, evaluator: Evaluator, fleets: Sequence[Sequence[Entry]]) -> list[Measurement]:
        planes = [(*[entry.plane for entry in fleet], *self._scoring.existing) for fleet in fleets]
        small = [sum([entry.plane.satellites for entry in fleet]) <= self._most_cached for fleet in fleets]
        chosen = list(compress(fleets, small))
        passes = [found + self._existing for found in self._cache.passes(chosen)]
        contacts = [partial(self._contacts, fleet) for fleet in chosen]
        cached = iter(evaluator.measure_found(list(compress(planes, small)), passes, contacts))
        return [
            next(cached) if is_small else evaluator.measure(each)
            for each, is_small in zip(planes, small, strict=True)
        ]


def _without_histograms(measured: Measurement) -> Measurement:
    """Return the measurement without its histograms, to save memory."""
    return measured._replace(pools={}) if measured.pools else measured
