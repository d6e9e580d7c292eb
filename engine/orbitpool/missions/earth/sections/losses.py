"""Losses beyond the one worst case: every number, each satellite alone, at random, and a whole launch."""

from typing import Any

import numpy as np

from orbitpool.arrays import Array
from orbitpool.evaluation.evaluator import WorstLoss
from orbitpool.metrics.revisit import AS_BUILT, MAX_REVISIT
from orbitpool.missions.earth.analyses import losses
from orbitpool.missions.earth.analyses.losses import WhatIf
from orbitpool.missions.earth.sections.cells import Earth, figures, in_prose, loss_span, names, spread_json
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import bare, heading
from orbitpool.present.palette import MUTED
from orbitpool.present.sections import Chart, Part, Table
from orbitpool.present.wording import count, hours, launch, listed

_MOST_LISTED = 10


def _curve(subject: Earth, curve: list[WorstLoss]) -> list[Part]:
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
    exact = (
        "Each figure is exact." if all(each.exact for each in curve) else "A time limit left some as ranges."
    )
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


def _curve_json(_: Earth, curve: list[WorstLoss]) -> list[dict[str, Any]]:
    return [
        {key: getattr(each, key) for key in ("lost", "max_revisit_h", "removed", "exact", "bound_h")}
        for each in curve
    ]


def _critical(subject: Earth, ranked: list[tuple[int, WhatIf]]) -> list[Part]:
    colours = np.repeat(
        [name.colour for name in names(subject)], [each.satellites for each in subject.design.all_planes]
    )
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


def _random(subject: Earth, gaps_h: Array) -> list[Part]:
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


def _whole_launch(subject: Earth, found: tuple[str, WhatIf]) -> list[Part]:
    name, case = found
    return [
        f"The worst to lose is {launch(name)}. Without it, {in_prose(AS_BUILT, case.scores)} over "
        f"{loss_span(subject.study)}."
    ]


LOSS_CURVE = Analysis(
    "The worst loss of every number of satellites",
    "losses",
    "Losses",
    lambda at: losses.loss_curve(at.study, at.design),
    _curve,
    _curve_json,
    "worst",
)
CRITICALITY = Analysis(
    "Which satellites matter most",
    "losses",
    "Losses",
    lambda at: losses.criticality(at.study, at.design),
    _critical,
    lambda _, ranked: [{"satellite": number, **case.scores} for number, case in ranked],
    "satellites",
)
RANDOM_LOSSES = Analysis(
    "Failures at random",
    "losses",
    "Losses",
    lambda at: losses.random_losses(at.study, at.design, at.failure_rate),
    _random,
    lambda at, gaps_h: {"failure_rate": at.failure_rate, MAX_REVISIT.key: spread_json(gaps_h)},
    "random",
    choice="failure_rate",
)
LAUNCH_LOST = Analysis(
    "If a whole launch fails",
    "hold",
    "Losses",
    lambda at: losses.worst_launch_loss(at.study, at.design),
    _whole_launch,
    lambda _, found: {"launch": found[0], **found[1].scores},
    "launch_lost",
)
