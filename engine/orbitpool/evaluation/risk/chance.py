"""The chance that a fleet meets its requirements: the share of random trials in which it does.

Finding passes is the dear part, so each draw of the orbits serves a batch of trials that differ in which
satellites work when. Batches are added until their spread leaves the share good to about 0.03, and most
are tried only where gaps open first.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from orbitpool.access.passes import Passes, parts_for
from orbitpool.access.scenario import Scenario
from orbitpool.evaluation.evaluator import LossCase
from orbitpool.evaluation.risk.draws import Causes, Draws
from orbitpool.evaluation.risk.gaps import WORD, GapTrials, has_sure_looks
from orbitpool.evaluation.risk.lives import (
    Flags,
    Lives,
)
from orbitpool.evaluation.risk.means import MeanTrials
from orbitpool.evaluation.risk.places import TriedPlaces, sentinels_and_others
from orbitpool.evaluation.risk.tally import Chance, Effort, Tally
from orbitpool.metrics.metric import Requirement, greatest
from orbitpool.orbits.fleet import Plane
from orbitpool.study import Study

_LEAST_SCREENING = 1 / 16
"""Drawing the orbits and sweeping their planes is this share of a full try's work, however few the places."""
_SURE_SHARE, _SURE_OVERHEAD = 1 / 8, 6
"""Sure looks cost this share of finding a place's passes. A draw's fixed cost is that of so many places."""
_MOST_DRAWS = 1024
_FURTHER_SEED = 100
"""The seed of trials that only guide a search. No design is scored or checked on it."""
_FEW_TRIALS = 16
"""The trials in a draw once there are enough in all, when the error left comes from the orbits."""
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
        gaps = [
            each._replace(limit=each.limit - allowances_h.get(each.metric.key, 0.0))
            for each in self.requirements
            if self._by_windows(each, scenario)
        ]
        closing_gaps = self._lasting(gaps, scenario)
        affordable = min(max(_FEW_PLACES // len(scenario.targets), 1), 4)
        effort = effort._replace(most_orbits=affordable * effort.most_orbits)
        batches = self._draws.batches(
            planes,
            scenario.planes_in_orbit,
            causes or self.causes,
            count=_MOST_DRAWS,
            trials=WORD,
            trials_if_fixed=effort.trials,
            seed=seed,
        )
        first = next(batches)
        sentinels, others = (
            sentinels_and_others(scenario, planes) if gaps and first.varies else (None, scenario)
        )
        sure, means = first.varies and has_sure_looks(scenario, planes, gaps), None
        if scored := [each for each in self.requirements if not self._by_windows(each, scenario)]:
            rephased = first.varies and not all(plane.repeat for plane in planes)
            means = MeanTrials(self._study, scenario, self._loss, scored, rephased)
        full = min((_work(scenario, scenario, sure) if gaps else 0) + (means.work if means else 0), 1) or 1
        tally = Tally(effort, _work(sentinels, scenario, sure) if sentinels and others else full, full)
        screen, rest = (_parts(each, planes) if gaps else [] for each in (sentinels, others))
        proved = bool(closing and closing_gaps)
        for flown, lives, varies in chain([first], batches):
            drawn = GapTrials(flown, lives, self._loss, max(scenario.starts_s) + scenario.span_s)
            in_full, screened, held = tally.wants_full, np.ones(lives.from_s.shape[1], bool), None
            fewer_save_work = (sure and not in_full) if gaps else means is not None
            if tally.has_enough_trials and fewer_save_work:
                screened[_FEW_TRIALS:] = False
            trials = int(screened.sum())
            screened = _holding(drawn, screen, gaps, screened)
            if in_full:
                holding = _holding(drawn, rest, gaps, screened)
                if closing and closing_gaps and holding.any():
                    holding, everywhere = closing.holding(drawn, closing_gaps, holding)
                    proved &= everywhere
                held = (means.holding(flown, lives, holding) if means else holding).sum() / trials
            tally.add(trials, screened.sum() / trials, held)
            if not varies or tally.is_done:
                break
        return tally.chance._replace(proved=proved)

    def on_planned_orbits(
        self, scenario: Scenario, planes: Sequence[Plane], further_trials: int = 0
    ) -> tuple[GapTrials, list[Requirement]]:
        """Return the lives that `chance` first tries, then others, and the limits that last until the end."""
        draw = partial(self._draws.lives, planes, scenario.planes_in_orbit, self.causes.hazards)
        lives = draw(Effort().trials, 0)
        if further_trials:
            lives = Lives(*map(np.hstack, zip(lives, draw(further_trials, _FURTHER_SEED), strict=True)))
        gaps = [each for each in self.requirements if self._by_windows(each, scenario)]
        return GapTrials(planes, lives, self._loss, scenario.span_s), self._lasting(gaps, scenario)

    def _lasting(self, gaps: Sequence[Requirement], scenario: Scenario) -> list[Requirement]:
        """Return `gaps` without those after a loss, if a loss is scored over only a part of the span."""
        return [each for each in gaps if self._loss.span_s >= scenario.span_s or not each.metric.after_loss]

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
        lives = self._draws.lives(planes, sample.planes_in_orbit, self.causes.hazards, trials, _FURTHER_SEED)
        holding = np.ones(trials, bool)
        gaps = [each for each in self.requirements if self._by_windows(each, sample)]
        for metric, limit in (each for each in self.requirements if each not in gaps):
            value, left = values[metric.key], lives.working_shares(self._study.window_s).clip(1e-3) ** 1.3
            if metric.sense == "min":
                holding &= value / left <= limit
            else:
                holding &= (1 - (1 - min(value, 1)) ** left if metric.is_share else value * left) >= limit
        if gaps:
            drawn = GapTrials(planes, lives, self._loss, max(sample.starts_s) + sample.span_s)
            holding = drawn.holding_with(passes(), sample, gaps, holding)
        return float(holding.mean())

    @staticmethod
    def _by_windows(requirement: Requirement, scenario: Scenario) -> bool:
        return requirement.metric.reduce is greatest and scenario.fold == 1


def _work(places: Scenario, whole: Scenario, sure: bool) -> float:
    """Return the work of trying one draw at some places, with or without sure looks, in plain scores."""
    if sure:
        return _SURE_SHARE * (len(places.targets) + _SURE_OVERHEAD) / len(whole.targets)
    return max(len(places.targets) / len(whole.targets), _LEAST_SCREENING)


def _parts(places: Scenario | None, planes: Sequence[Plane]) -> list[Scenario]:
    return [part for _, part in parts_for(places, planes)] if places else []


def _holding(
    drawn: GapTrials, parts: Sequence[Scenario], gaps: Sequence[Requirement], holding: Flags
) -> Flags:
    for part in parts:
        holding = drawn.holding(part, gaps, holding) if holding.any() else holding
    return holding
