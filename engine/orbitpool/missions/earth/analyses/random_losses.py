"""How far the scores move when satellites fail at random: under the study's risks, and at a chosen rate."""

from typing import Any, NamedTuple

import numpy as np

from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.risk.draws import Draws
from orbitpool.missions.earth.analyses.booked import as_scored
from orbitpool.missions.earth.analyses.formatting import EarthSubject, loss_span, spread_json
from orbitpool.missions.earth.analyses.losses import WhatIf, metrics_after_losses, without_each
from orbitpool.missions.earth.analyses.over_area import extent_json, extent_words
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import with_unit
from orbitpool.present.fronts import axis_label, axis_scale
from orbitpool.present.sections import Chart, Part
from orbitpool.present.wording import count
from orbitpool.study import Study
from orbitpool.study.risk import Hazards

_PASSES_FOR_TRIALS = 4e7


class RandomLosses(NamedTuple):
    failure_rate: float
    """The mean share of the satellites that are out."""
    cases: list[WhatIf]


def at_rate(study: Study, design: Design, rate: float, samples: int = 200, seed: int = 0) -> RandomLosses:
    """Score `samples` fleets in which each satellite, bought or in orbit, is out with the chance `rate`."""
    if not 0 <= rate <= 1 or not 1 <= samples <= 100_000:
        raise InputError("Give a failure rate from 0 to 1, and from 1 to 100,000 samples.")
    found = _drawn(study, design, Hazards(dead_on_arrival=rate), in_orbit=0, samples=samples, seed=seed)
    return found._replace(failure_rate=rate)


def under_risks(study: Study, design: Design, samples: int = 200, seed: int = 0) -> RandomLosses | None:
    """Score fleets as the study's risks leave them at the end of service, or return None if none can fail."""
    if study.hazards._replace(slip_days=0.0, shape=1.0) == Hazards():
        return None
    in_orbit = len(design.existing_planes)
    return _drawn(study, design, study.hazards, in_orbit=in_orbit, samples=samples, seed=seed)


def _drawn(
    study: Study, design: Design, hazards: Hazards, *, in_orbit: int, samples: int, seed: int
) -> RandomLosses:
    draws = Draws(as_scored(study, design), design.dedicated)
    out = draws.out_at_the_end(design.all_planes, in_orbit, hazards, trials=samples, seed=seed)
    failures = [np.flatnonzero(trial).tolist() for trial in out]
    return RandomLosses(float(out.mean()), without_each(study, design, failures, study.loss_window_s))


def _work(subject: EarthSubject) -> tuple[RandomLosses, RandomLosses | None]:
    """Take as many trials as fit in a few seconds. A metric that reads every pass is far dearer."""
    study, design, samples = subject.study, subject.design, 200
    if any(metric.reads_passes for metric in metrics_after_losses(study)):
        samples = int(np.clip(_PASSES_FOR_TRIALS / max(design.passes, 1), 40, samples))
    return at_rate(study, design, subject.failure_rate, samples), under_risks(study, design, samples)


def _parts(subject: EarthSubject, found: tuple[RandomLosses, RandomLosses | None]) -> list[Part]:
    study, design, (chosen, own) = subject.study, subject.design, found
    metric = metrics_after_losses(study)[0]

    def values(losses: RandomLosses) -> list[float]:
        return [case.scores[metric.key] for case in losses.cases]

    def outcome(losses: RandomLosses) -> str:
        median, bad = np.percentile(values(losses), [50, 95 if metric.sense == "min" else 5]).tolist()
        return (
            f"the median {metric.in_prose} over {loss_span(study)} is {with_unit(metric, median)}, and 95% "
            f"of {len(losses.cases)} trials are no worse than {with_unit(metric, bad)}."
        )

    text = f"If each satellite is out from the start with a chance of {chosen.failure_rate:.0%}, "
    text += outcome(chosen)
    marked = getattr(study.requirements, metric.key)
    caption = "The dashed line is the requirement."
    if marked is None:
        marked, lost = design.degraded_bound_h, count(len(design.removed), "satellite")
        caption = f"The dashed line is the worst loss of {lost}; a trial may lose more."
    if own:
        text = (
            f"Under the study's risks, {own.failure_rate:.0%} of the satellites are out by the end of their "
            f"service. Without them {outcome(own)} {text}"
        )
        caption = f"The trials under the study's risks. {caption}"
    scale = axis_scale(metric)
    panel = charts.histogram(
        np.divide(values(own or chosen), scale), marked / scale, axis_label(metric), "Trials"
    )
    return [text + extent_words(chosen.cases[0].over_area), Chart([panel], caption, "random_losses", 190)]


def _json(losses: RandomLosses) -> dict[str, Any]:
    cases = losses.cases
    return {
        "failure_rate": losses.failure_rate,
        **{key: spread_json(np.array([case.scores[key] for case in cases])) for key in cases[0].scores},
        **extent_json(cases[0].over_area),
    }


RANDOM_LOSSES = Analysis(
    "Failures at random",
    "losses",
    "Losses",
    _work,
    _parts,
    lambda _, found: _json(found[0]) | ({"study_risks": _json(found[1])} if found[1] else {}),
    "random",
    choice="failure_rate",
)
