"""Which trials keep the requirements that need them to be scored: means, percentiles, gaps at a higher fold.

If the scenario is large, each trial is scored on a sample of it. That is corrected by the full scores of the
whole fleet and of a few trials that come near a limit. A sample is lucky or unlucky for one draw of the
phases, so where those are redrawn, many samples that together cover the span share the correction, and the
draws take them in turn.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import cycle

import numpy as np

from orbitpool.access.contacts import Contacts, find_contacts
from orbitpool.access.passes import Passes, find_passes
from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array
from orbitpool.evaluation.evaluator import Evaluator, LossCase
from orbitpool.evaluation.risk.lives import Flags, Lives
from orbitpool.evaluation.sampling import trial_samples
from orbitpool.metrics._kernels.trials import while_working
from orbitpool.metrics.metric import Requirement
from orbitpool.orbits.fleet import Plane
from orbitpool.stopping import check_stop
from orbitpool.study import Study

_CALIBRATED = 3
"""So many of the trials that are nearest a limit are scored in full."""
_SAMPLES = 32
_DRAW_OVER_SAMPLE = 8
"""The work of a draw's trials, as a multiple of their sample's share of a plain score."""

Life = tuple[Array, Array]
"""When each satellite begins and ceases to work, in one trial."""


class MeanTrials:
    """Tries the draws of one fleet. `rephased` says whether its passes fall anew in each."""

    def __init__(
        self,
        study: Study,
        whole: Scenario,
        loss: LossCase,
        requirements: Sequence[Requirement],
        rephased: bool,
    ) -> None:
        self._requirements = requirements
        metrics = [each.metric for each in requirements]
        case = loss if any(metric.after_loss for metric in metrics) else None
        self._whole = Evaluator(whole, metrics, case)
        self._samples = [
            Evaluator(sample, metrics, case and replace(case, span_s=min(case.span_s, sample.span_s)))
            for sample in trial_samples(study, whole, _SAMPLES if rephased else 1)
        ]
        self._in_turn = cycle(self._samples)
        self._signs = np.array([1 if metric.sense == "min" else -1 for metric in metrics])
        self._limits = np.array([each.limit for each in requirements])
        self._errors: tuple[Array, Array] | None = None
        """What the full scores add to the samples': with every satellite working, and near the limits."""

    @property
    def work(self) -> float:
        """Return the work of one draw, in plain scores."""
        sample, whole = self._samples[0].scenario, self._whole.scenario
        return min(_DRAW_OVER_SAMPLE * sample.samples * sample.span_s / (whole.samples * whole.span_s), 1.0)

    def holding(self, planes: Sequence[Plane], lives: Lives, holding: Flags) -> Flags:
        """Return the trials among `holding` that keep every requirement."""
        if not holding.any():
            return holding
        whole, sample, tried = self._whole.scenario, next(self._in_turn), np.flatnonzero(holding)
        from_s, until_s = (np.ascontiguousarray(each[:, tried].T) for each in lives)
        intact = np.asarray(((from_s <= 0) & (until_s >= max(whole.starts_s) + whole.span_s)).all(axis=1))
        each_life = list(zip(from_s, until_s, strict=True))
        values = np.array(list(map(self._scorer(sample, planes), each_life)))
        if sample.scenario is not whole:
            self._errors = self._errors or self._calibrated(planes, sample, each_life, values, intact)
            values += np.where(intact[:, None], *self._errors)
        holding = holding.copy()
        holding[tried] = self._margins(values) >= -1e-12
        return holding

    def _calibrated(
        self, planes: Sequence[Plane], sample: Evaluator, lives: Sequence[Life], values: Array, intact: Flags
    ) -> tuple[Array, Array]:
        """Return the samples' errors, from trials that have these `values` on one of them."""
        always = np.full(len(lives[0][0]), math.inf)
        whole = self._values(self._whole.measure(planes).scores)
        margins = self._margins(values + whole - self._scorer(sample, planes)((-always, always)))
        nearest = np.argsort(np.abs(margins) + 1e9 * intact, kind="stable")
        near = [lives[trial] for trial in nearest[: min(_CALIBRATED, int((~intact).sum()))]]
        sampled = [
            list(map(self._scorer(each, planes), [(-always, always), *near])) for each in self._samples
        ]
        starts_s = np.array(self._whole.scenario.starts_s, float)
        cuts = [partial(_while_working, starts_s, life) for life in near]
        in_full = (
            [self._values(each.scores) for each in self._whole.measure_each(planes, cuts)] if near else []
        )
        errors = np.array([whole, *in_full]) - np.mean(sampled, axis=0)
        return errors[0], np.median(errors[1:], axis=0) if near else errors[0]

    def _scorer(self, evaluator: Evaluator, planes: Sequence[Plane]) -> Callable[[Life], Array]:
        """Find a sample's passes, and return what scores a trial on them."""
        sample, known = evaluator.scenario, dict[bytes, Array]()
        passes, contacts = find_passes(sample, planes), cache(partial(_contacts, sample, planes))
        starts_s = np.array(sample.starts_s, float)
        ends_s = min(sample.starts_s), max(sample.starts_s) + sample.span_s

        def values(life: Life) -> Array:
            if (key := np.clip(life, *ends_s).tobytes()) not in known:
                check_stop()
                left = _while_working(starts_s, life, passes)
                known[key] = self._values(evaluator.measure_passes(planes, left, contacts).scores)
            return known[key]

        return values

    def _values(self, scores: dict[str, float]) -> Array:
        return np.array([scores[each.metric.key] for each in self._requirements])

    def _margins(self, values: Array) -> Array:
        """Return each trial's least margin, as a share of its limit."""
        return np.asarray(
            (self._signs * (self._limits - values) / np.maximum(self._limits, 1e-9)).min(axis=1)
        )


def _while_working(starts_s: Array, life: Life, passes: Passes) -> Passes:
    return Passes(*while_working(*passes, starts_s, *life))


def _contacts(scenario: Scenario, planes: Sequence[Plane]) -> Contacts:
    return Contacts.joined([]) if scenario.downlink is None else find_contacts(scenario.downlink, planes)
