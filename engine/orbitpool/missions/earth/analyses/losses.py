"""The effect of losing satellites: the worst of any number, chosen ones, random ones, or a whole launch.

Every figure but `what_if` is over the study's loss window, to stand beside the degraded max revisit.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitpool.arrays import Array
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design, Gap
from orbitpool.evaluation.evaluator import Evaluator, LossCase, WorstLoss
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.metrics.revisit import AS_BUILT, MAX_REVISIT, MEAN_TAG
from orbitpool.missions.earth.analyses.booked import flying
from orbitpool.missions.earth.analyses.formatting import (
    EarthSubject,
    figures,
    in_prose,
    loss_span,
    names,
    spread_json,
)
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import bare, heading
from orbitpool.present.palette import MUTED
from orbitpool.present.sections import Chart, Part, Table
from orbitpool.present.wording import count, hours, launch, listed
from orbitpool.study import Study

_MOST_LISTED = 10


class WhatIf(NamedTuple):
    scores: dict[str, float]
    gap: Gap

    @property
    def max_revisit_h(self) -> float:
        return self.scores[MAX_REVISIT.key]

    @property
    def harm(self) -> tuple[float, float]:
        """The key by which cases are ranked: max revisit, then mean TAG."""
        return self.max_revisit_h, self.scores[MEAN_TAG.key]


def worst_loss_at(study: Study, design: Design, point: tuple[float, float], lost: int) -> WorstLoss:
    return _worst_losses(study, design, [min(lost, flying(design))], [point])[0]


def loss_curve(study: Study, design: Design) -> list[WorstLoss]:
    """The worst loss of every number of satellites, from none to all."""
    return _worst_losses(study, design, range(flying(design) + 1), None)


def what_if(study: Study, design: Design, failed: Collection[int]) -> WhatIf:
    """Score the design without `failed`, over the study's whole span like the design's own scores."""
    evaluator = Evaluator(scenario_of(study, epoch=design.epoch), AS_BUILT)
    (case,) = evaluator.measure_without(design.all_planes, [failed])
    return WhatIf(case.scores, case.longest_gap)


def criticality(study: Study, design: Design) -> list[tuple[int, WhatIf]]:
    """Return each satellite with the scores if it alone is lost, the most harmful loss first."""
    cases = _without_each(study, design, [[satellite] for satellite in range(flying(design))])
    return sorted(enumerate(cases), key=lambda case: case[1].harm, reverse=True)


def random_losses(study: Study, design: Design, rate: float, samples: int = 200, seed: int = 0) -> Array:
    """The max revisit (h) of each of `samples` fleets, in which each satellite fails with chance `rate`."""
    if not 0 <= rate <= 1 or not 1 <= samples <= 100_000:
        raise InputError("Give a failure rate from 0 to 1, and from 1 to 100,000 samples.")
    rng = np.random.default_rng(seed)
    failures = [np.flatnonzero(rng.random(flying(design)) < rate).tolist() for _ in range(samples)]
    return np.array([case.max_revisit_h for case in _without_each(study, design, failures)])


def worst_launch_loss(study: Study, design: Design) -> tuple[str, WhatIf]:
    """The booked launch whose failure opens the longest gap."""
    aboard: dict[str, list[int]] = {}
    first = 0
    for plane in design.planes or design.existing_planes:
        aboard.setdefault(plane.booked_on, []).extend(range(first, first + plane.satellites))
        first += plane.satellites
    cases = zip(aboard, _without_each(study, design, list(aboard.values())), strict=True)
    return max(cases, key=lambda case: case[1].harm)


def _evaluator(study: Study, design: Design, points: ArrayLike | None, loss: LossCase | None) -> Evaluator:
    return Evaluator(scenario_of(study, points, study.loss_window_s, design.epoch), AS_BUILT, loss)


def _without_each(study: Study, design: Design, failures: Sequence[Collection[int]]) -> list[WhatIf]:
    cases = _evaluator(study, design, None, None).measure_without(design.all_planes, failures)
    return [WhatIf(case.scores, case.longest_gap) for case in cases]


def _worst_losses(
    study: Study, design: Design, counts: Sequence[int], points: ArrayLike | None
) -> list[WorstLoss]:
    return _evaluator(study, design, points, loss_case_of(study)).worst_losses(design.all_planes, counts)


def _curve(subject: EarthSubject, curve: list[WorstLoss]) -> list[Part]:
    rows = [
        [
            str(each.lost),
            " to ".join(
                bare(MAX_REVISIT, value) for value in dict.fromkeys((each.max_revisit_h, each.bound_h))
            ),
            " ".join(map(str, each.removed)),
        ]
        for each in curve
    ]
    proved = all(each.exact for each in curve)
    exact = "Each figure is exact." if proved else "A time limit left some as ranges."
    # With every satellite lost the gap is the whole span, which would flatten the rest.
    drawn = curve[: max(len(curve) - 1, len(subject.design.removed) + 1, 2)]
    series = [charts.Series(range(len(drawn)), [each.bound_h for each in drawn], MUTED)]
    panel = charts.lines(
        series, "Satellites lost, in the worst combination", MAX_REVISIT.title, len(subject.design.removed)
    )
    return [
        f"The longest gap over {loss_span(subject.study)}, for each number of satellites lost. {exact}",
        Table(("Lost", MAX_REVISIT.title, "Satellites"), rows, words=0, charted=True),
        Chart(
            [panel],
            "The study's number of losses is red. A range is drawn at its worse end.",
            "loss_curve_whole",
        ),
    ]


def _curve_json(_: EarthSubject, curve: list[WorstLoss]) -> list[dict[str, Any]]:
    return [
        {key: getattr(each, key) for key in ("lost", "max_revisit_h", "removed", "exact", "bound_h")}
        for each in curve
    ]


def _critical(subject: EarthSubject, ranked: list[tuple[int, WhatIf]]) -> list[Part]:
    sizes = [plane.satellites for plane in subject.design.all_planes]
    colours = np.repeat([name.colour for name in names(subject)], sizes)
    numbers, gaps_h = [number for number, _ in ranked], [case.max_revisit_h for _, case in ranked]
    worst = listed([f"satellite {number} ({hours(case.max_revisit_h)})" for number, case in ranked[:3]])
    rows = [[str(number), *figures(AS_BUILT, case.scores)] for number, case in ranked[:_MOST_LISTED]]
    panel = charts.bars(
        numbers, gaps_h, colours[numbers].tolist(), "Satellite lost, alone", MAX_REVISIT.title
    )
    return [
        f"Lost alone, the most missed over {loss_span(subject.study)}: {worst}.",
        Table(("Satellite", *map(heading, AS_BUILT)), rows, words=0, charted=True),
        Chart([panel], "Bars have their launch's colour.", "criticality", 190),
    ]


def _random(subject: EarthSubject, gaps_h: Array) -> list[Part]:
    median, high = np.percentile(gaps_h, [50, 95]).tolist()
    lost = count(len(subject.design.removed), "satellite")
    panel = charts.histogram(gaps_h, subject.design.degraded_bound_h, MAX_REVISIT.title, "Trials")
    return [
        f"If each satellite fails with a chance of {subject.failure_rate:.0%}, the median max revisit over "
        f"{loss_span(subject.study)} is {hours(median)}, and 95% of {len(gaps_h)} trials stay within "
        f"{hours(high)}.",
        Chart(
            [panel],
            f"The dashed line is the worst loss of {lost}; a trial may lose more.",
            "random_losses",
            190,
        ),
    ]


def _whole_launch(subject: EarthSubject, found: tuple[str, WhatIf]) -> list[Part]:
    name, case = found
    return [
        f"The worst to lose is {launch(name)}. Without it, {in_prose(AS_BUILT, case.scores)} over "
        f"{loss_span(subject.study)}."
    ]


LOSS_CURVE = Analysis(
    "The worst loss of every number of satellites",
    "losses",
    "Losses",
    lambda at: loss_curve(at.study, at.design),
    _curve,
    _curve_json,
    "worst",
)


CRITICALITY = Analysis(
    "Which satellites matter most",
    "losses",
    "Losses",
    lambda at: criticality(at.study, at.design),
    _critical,
    lambda _, ranked: [{"satellite": number, **case.scores} for number, case in ranked],
    "satellites",
)


RANDOM_LOSSES = Analysis(
    "Failures at random",
    "losses",
    "Losses",
    lambda at: random_losses(at.study, at.design, at.failure_rate),
    _random,
    lambda at, gaps_h: {"failure_rate": at.failure_rate, MAX_REVISIT.key: spread_json(gaps_h)},
    "random",
    choice="failure_rate",
)


LAUNCH_LOST = Analysis(
    "If a whole launch fails",
    "hold",
    "Losses",
    lambda at: worst_launch_loss(at.study, at.design),
    _whole_launch,
    lambda _, found: {"launch": found[0], **found[1].scores},
    "launch_lost",
)
