"""The chance that a fleet meets its requirements: the share of random trials in which it does.

Finding passes is the dear part, so each draw of the orbits serves a batch of trials that differ in which
satellites work when. Batches are added until their spread leaves the share good to about 0.03, and most
are tried only where gaps open first.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from typing import Any

import numpy as np

from orbitpool.access.contacts import Contacts, find_contacts
from orbitpool.access.passes import Passes, find_passes, parts_for
from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array
from orbitpool.evaluation.evaluator import Evaluator, LossCase
from orbitpool.evaluation.risk.draws import Causes, Draws
from orbitpool.evaluation.risk.lives import (
    Flags,
    Lives,
    draw_lives,
    launch_windows_days,
    packed,
    slips_days,
    unpacked,
)
from orbitpool.evaluation.risk.places import TriedPlaces, sentinels_and_others
from orbitpool.evaluation.risk.tally import Chance, Effort, Tally
from orbitpool.evaluation.sampling import trial_sample
from orbitpool.metrics._kernels.trials import drop_failing, while_working
from orbitpool.metrics.metric import Requirement, greatest
from orbitpool.metrics.programme import LAUNCH_LOST, launch_groups
from orbitpool.orbits.fleet import Plane
from orbitpool.stopping import check_stop
from orbitpool.study import Study
from orbitpool.units import HOUR_S

_CALIBRATED = 3
"""So many of the trials that are nearest a limit on a mean are scored in full."""
_LEAST_SCREENING = 1 / 16
"""Drawing the orbits and sweeping their planes is this share of a full try's work, however few the places."""
_FEW_PLACES = 16
"""With fewer places no screen saves much, but a draw is cheap, so more of them are allowed."""


class Trials:
    """Tries the fleets of one study against its requirements on coverage. Any thread may use it."""

    def __init__(self, study: Study, loss: LossCase, dedicated: bool = False) -> None:
        self._study, self._loss, self._draws = study, replace(loss, method="fast"), Draws(study, dedicated)
        self.requirements = [each for each in study.requirements.listed if each.metric.at_points]
        self.causes = Causes(study.hazards)

    def chance(
        self,
        places: TriedPlaces,
        planes: Sequence[Plane],
        *,
        causes: Causes | None = None,
        seed: int = 0,
        effort: Effort = Effort(),  # noqa: B008
    ) -> Chance:
        """Try `planes`, which end with those in orbit."""
        scenario, allowances_h, closing = places
        affordable = min(max(_FEW_PLACES // len(scenario.targets), 1), 4)
        effort = effort._replace(most_orbits=affordable * effort.most_orbits)
        batches = self._draws.batches(
            planes,
            scenario.planes_in_orbit,
            causes or self.causes,
            count=round(effort.most_orbits / _LEAST_SCREENING),
            trials=effort.trials // effort.fewest_orbits,
            trials_if_fixed=effort.trials,
            seed=seed,
        )
        gaps = [
            each._replace(limit=each.limit - allowances_h.get(each.metric.key, 0.0))
            for each in self.requirements
            if self._by_windows(each, scenario)
        ]
        whole = self._loss.span_s >= scenario.span_s
        closing_gaps = [each for each in gaps if whole or not each.metric.after_loss]
        means = _Means(
            self._study,
            scenario,
            self._loss,
            [each for each in self.requirements if not self._by_windows(each, scenario)],
        )
        first = next(batches)
        sentinels, others = (
            sentinels_and_others(scenario, planes) if gaps and first.varies else (None, scenario)
        )
        screening = len(sentinels.targets) / len(scenario.targets) if sentinels else 1.0
        tally = Tally(effort, max(screening, _LEAST_SCREENING))
        for flown, lives, varies in chain([first], batches):
            screened = self._at(sentinels, flown, lives, gaps, np.ones(lives.from_s.shape[1], bool))
            held = None
            if tally.wants_full:
                holding = self._at(others, flown, lives, gaps, screened)
                holding = self._at(closing, flown, lives, closing_gaps, holding)
                held = float(means.holding(flown, lives, holding).mean())
            tally.add(len(screened), float(screened.mean()), held)
            if not varies or tally.is_done:
                break
        return tally.chance

    def _at(
        self,
        places: Scenario | None,
        planes: Sequence[Plane],
        lives: Lives,
        gaps: Sequence[Requirement],
        holding: Flags,
    ) -> Flags:
        for _, part in parts_for(places, planes) if places and gaps else ():
            if holding.any():
                holding = self.without_gaps(part, planes, find_passes(part, planes), lives, gaps, holding)
        return holding

    def estimate(
        self,
        sample: Scenario,
        planes: Sequence[Plane],
        passes: Callable[[], Passes],
        values: dict[str, float],
        trials: int = 128,
    ) -> float:
        """Return a quick guess at the chance, to rank by, from a fleet's passes and `values` in a sample.

        The orbits do not vary, and a mean is taken to worsen with the share of the fleet's time that is lost.
        """
        passengers, seed = self._draws.passengers(planes, sample.planes_in_orbit), (1,)
        late_days = slips_days(self.causes.hazards, launch_windows_days(passengers), seed, trials)
        lives, holding = (
            draw_lives(passengers, self.causes.hazards, seed, trials, late_days),
            np.ones(trials, bool),
        )
        gaps = [each for each in self.requirements if self._by_windows(each, sample)]
        for metric, limit in (each for each in self.requirements if each not in gaps):
            value, left = values[metric.key], lives.working_shares(self._study.window_s).clip(1e-3) ** 1.3
            if metric.sense == "min":
                holding &= value / left <= limit
            else:
                holding &= (1 - (1 - min(value, 1)) ** left if metric.is_share else value * left) >= limit
        return float(
            (self.without_gaps(sample, planes, passes(), lives, gaps, holding) if gaps else holding).mean()
        )

    def without_gaps(
        self,
        scenario: Scenario,
        planes: Sequence[Plane],
        passes: Passes,
        lives: Lives,
        gaps: Sequence[Requirement],
        holding: Flags,
    ) -> Flags:
        """Return the trials among `holding` in which every limit on a longest gap is met."""
        events, bits = lives.events(max(scenario.starts_s) + scenario.span_s), packed(holding)
        satellites = len(lives.from_s)
        late_s = scenario.lateness_s(planes)
        for metric, limit_h in gaps:
            units, lost = (
                np.arange(satellites),
                min(self._loss.lost(satellites), satellites) * metric.after_loss,
            )
            if metric is LAUNCH_LOST:
                units, lost = launch_groups(planes, scenario.planes_in_orbit), 1
            for from_s, until_s in scenario.stretches(self._loss.span_s if metric.after_loss else math.inf):
                own = passes.between(from_s, until_s) if scenario.season else passes
                limit_s = limit_h * HOUR_S - late_s if limit_h else 0.0
                starts_s, span_s = np.add(scenario.starts_s, from_s), float(until_s - from_s)
                terms: Any = (*own, starts_s, span_s, float(max(limit_s, 0.0)), *events, units, lost, bits)
                drop_failing(*terms)
        return unpacked(bits)

    @staticmethod
    def _by_windows(requirement: Requirement, scenario: Scenario) -> bool:
        return requirement.metric.reduce is greatest and scenario.fold == 1


class _Means:
    """Tries the requirements that need a trial to be scored: means, percentiles, and gaps at a higher fold.

    If the scenario is large, each trial is scored on a sample of it. That is corrected by the full scores of
    the whole fleet and of a few trials that come near a limit.
    """

    def __init__(
        self, study: Study, whole: Scenario, loss: LossCase, requirements: Sequence[Requirement]
    ) -> None:
        self._requirements = requirements
        metrics = [each.metric for each in requirements]
        case = loss if any(metric.after_loss for metric in metrics) else None
        self._whole = Evaluator(whole, metrics, case)
        sample = trial_sample(study, whole) if requirements else whole
        self._sample = Evaluator(
            sample, metrics, case and replace(case, span_s=min(case.span_s, sample.span_s))
        )
        self._signs = np.array([1 if metric.sense == "min" else -1 for metric in metrics])
        self._limits = np.array([each.limit for each in requirements])
        self._errors: tuple[Array, Array] | None = None
        """What the full scores add to the sample's: with every satellite working, and near the limits."""

    def holding(self, planes: Sequence[Plane], lives: Lives, holding: Flags) -> Flags:
        if not self._requirements or not holding.any():
            return holding
        sample, tried = self._sample.scenario, np.flatnonzero(holding)
        passes, contacts = find_passes(sample, planes), cache(partial(_contacts, sample, planes))
        from_s, until_s = (np.ascontiguousarray(each[:, tried].T) for each in lives)
        end_s = max(self._whole.scenario.starts_s) + self._whole.scenario.span_s
        intact = np.asarray(((from_s <= 0) & (until_s >= end_s)).all(axis=1))
        known: dict[bytes, Array] = {}

        def sampled(from_s: Array, until_s: Array) -> Array:
            ends_s = min(sample.starts_s), max(sample.starts_s) + sample.span_s
            if (key := np.clip([from_s, until_s], *ends_s).tobytes()) not in known:
                check_stop()
                left = Passes(*while_working(*passes, np.array(sample.starts_s, float), from_s, until_s))
                known[key] = self._values(self._sample.measure_passes(planes, left, contacts).scores)
            return known[key]

        values = np.array(list(map(sampled, from_s, until_s)))
        if sample is not self._whole.scenario:
            if self._errors is None:
                always = np.full(from_s.shape[1], math.inf)
                whole = self._values(self._whole.measure(planes).scores) - sampled(-always, always)
                nearness = np.abs(self._margins(values + whole)) + 1e9 * intact
                near = np.argsort(nearness, kind="stable")[: min(_CALIBRATED, int((~intact).sum()))]
                found = [
                    self._in_full(planes, from_s[trial], until_s[trial]) - values[trial] for trial in near
                ]
                self._errors = whole, np.median(found, axis=0) if found else whole
            values += np.where(intact[:, None], *self._errors)
        holding = holding.copy()
        holding[tried] = self._margins(values) >= -1e-12
        return holding

    def _values(self, scores: dict[str, float]) -> Array:
        return np.array([scores[each.metric.key] for each in self._requirements])

    def _margins(self, values: Array) -> Array:
        """Return each trial's least margin, as a share of its limit."""
        return np.asarray(
            (self._signs * (self._limits - values) / np.maximum(self._limits, 1e-9)).min(axis=1)
        )

    def _in_full(self, planes: Sequence[Plane], from_s: Array, until_s: Array) -> Array:
        starts_s = np.array(self._whole.scenario.starts_s, float)
        (measured,) = self._whole.measure_each(
            planes, [lambda passes: Passes(*while_working(*passes, starts_s, from_s, until_s))]
        )
        return self._values(measured.scores)


def _contacts(scenario: Scenario, planes: Sequence[Plane]) -> Contacts:
    return Contacts.joined([]) if scenario.downlink is None else find_contacts(scenario.downlink, planes)
