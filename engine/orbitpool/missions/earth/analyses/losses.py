"""The effect of losing satellites: the worst of any number, chosen ones, or a whole launch.

Every figure but `what_if` is over the study's loss window, to stand beside the degraded max revisit.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np

from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator, WorstLoss
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.programme import LAUNCH_LOST as ONE_LAUNCH_LOST
from orbitpool.metrics.revisit import AS_BUILT, DEGRADED_MAX_REVISIT, MAX_REVISIT, MEAN_TAG
from orbitpool.metrics.worst_loss.worst import filled_out
from orbitpool.missions.earth.analyses.booked import flying
from orbitpool.missions.earth.analyses.formatting import (
    EarthSubject,
    figures,
    in_prose,
    loss_span,
    names,
)
from orbitpool.missions.earth.analyses.over_area import (
    Case,
    CaseScores,
    OverArea,
    Prover,
    beyond_points,
    extent_json,
    extent_words,
    scored_like,
    with_worst_places,
)
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import bare, heading, with_unit
from orbitpool.present.fronts import axis_label, axis_scale
from orbitpool.present.palette import MUTED
from orbitpool.present.sections import Chart, Part, Table
from orbitpool.present.wording import count, launch, listed
from orbitpool.study import Study
from orbitpool.units import HOUR_S

_MOST_LISTED = 10
_CURVE_WORK = 4e7
"""The work of the loss curve's proofs, counted in passes found. The app draws one for each click."""
_SCORING_WORK = 1e8
"""The most passes that are read again in ranking the satellites: about a second's work."""

WhatIf = CaseScores


class CurvePoint(NamedTuple):
    loss: WorstLoss
    over_area: OverArea = None


def metrics_after_losses(study: Study) -> tuple[Metric, ...]:
    """Return the metrics in which a loss is given. The first is the required one, or else max revisit."""
    required = [
        each
        for each, _ in study.requirements.listed
        if each in study.as_built_metrics and each is not ONE_LAUNCH_LOST
    ]
    return tuple(dict.fromkeys([*required, MAX_REVISIT, MEAN_TAG]))


def _harm(study: Study, case: WhatIf) -> list[float]:
    """Return the key by which cases are ranked."""
    return [
        case.scores[each.key] * (1 if each.sense == "min" else -1) for each in metrics_after_losses(study)
    ]


def worst_loss_at(study: Study, design: Design, point: tuple[float, float], lost: int) -> WorstLoss:
    scenario = scenario_of(study, [point], study.loss_window_s, design.epoch)
    evaluator = Evaluator(scenario, AS_BUILT, loss_case_of(study))
    return evaluator.worst_losses(design.all_planes, [min(lost, flying(design))])[0]


def loss_curve(study: Study, design: Design) -> list[WorstLoss]:
    """The worst loss of every number of satellites, from none to all."""
    return [point.loss for point in curve_points(study, design)]


def curve_points(study: Study, design: Design) -> list[CurvePoint]:
    """Return the loss curve. Over an area, the fewest losses are proved first, while there is time."""
    scenario, planes = with_worst_places(study, design, study.loss_window_s), design.all_planes
    loss = replace(loss_case_of(study), method="fast")
    curve = Evaluator(scenario, AS_BUILT, loss).worst_losses(planes, range(flying(design) + 1))
    if not beyond_points(design):
        return list(map(CurvePoint, curve))
    known = {0: _intact(study, design)}
    known[len(design.removed)] = CurvePoint(
        WorstLoss(
            len(design.removed),
            design.degraded_max_revisit_h,
            design.removed,
            design.degraded_gap,
            design.degraded_bound_h,
        ),
        design.over_area.get(DEGRADED_MAX_REVISIT.key),
    )
    prover, points = Prover(study, design, _CURVE_WORK), list[CurvePoint]()
    proving = scenario.fold == 1
    for sampled in curve:
        if points and points[-1].loss.max_revisit_h > sampled.max_revisit_h:  # More losses do no less harm.
            sampled = _with_more_lost(points[-1].loss, sampled, flying(design))
        proved = sampled.max_revisit_h * HOUR_S >= scenario.span_s - 1
        if proving and not proved and sampled.lost not in known:
            own = replace(loss, lost=partial(min, sampled.lost))
            case = Case(planes, Evaluator(scenario, [DEGRADED_MAX_REVISIT], own).measure(planes))
            found = prover.gaps(case, own) if prover.affords(case) else None
            proving = proved = found is not None
            if found and (worst := found[DEGRADED_MAX_REVISIT.key]).hours > sampled.max_revisit_h:
                sampled = WorstLoss(sampled.lost, worst.hours, worst.removed, worst.gap, worst.hours)
        over_area: OverArea = ("proved" if proved else "found") if design.over_area else None
        points.append(known.get(sampled.lost) or CurvePoint(sampled, over_area))
    return points


def _with_more_lost(fewer: WorstLoss, more: WorstLoss, satellites: int) -> WorstLoss:
    """Return the gap of `fewer` losses as that of `more`."""
    removed = filled_out(fewer.removed, satellites, more.lost)
    return fewer._replace(lost=more.lost, removed=removed, bound_h=max(fewer.bound_h, more.bound_h))


def _intact(study: Study, design: Design) -> CurvePoint:
    """Return the longest gap within the loss window, with no satellite lost."""
    hours_h, gap, over_area = design.max_revisit_h, design.longest_gap, design.over_area.get(MAX_REVISIT.key)
    if gap.end_h * HOUR_S > study.loss_window_s + 1:
        evaluator = Evaluator(with_worst_places(study, design, study.loss_window_s), AS_BUILT)
        (found,) = scored_like(study, design, [Case(design.all_planes, evaluator.measure(design.all_planes))])
        hours_h, gap, over_area = found.max_revisit_h, found.gap, found.over_area
    return CurvePoint(WorstLoss(0, hours_h, [], gap, hours_h), over_area)


def what_if(study: Study, design: Design, failed: Collection[int]) -> WhatIf:
    """Score the design without `failed`, over the study's whole span like the design's own scores."""
    return without_each(study, design, [failed], study.window_s)[0]


def criticality(study: Study, design: Design) -> list[tuple[int, WhatIf]]:
    """Return each satellite with the scores if it alone is lost, the most harmful loss first.

    A required metric that reads every pass takes a scoring for each satellite. In a large fleet only those
    whose loss adds most to mean TAG get one. The rest follow them, with the metrics of gaps alone.
    """
    numbers, rest, span_s = list(range(flying(design))), [], study.loss_window_s
    most = max(int(_SCORING_WORK * study.window_s / span_s / max(design.passes, 1)), 2 * _MOST_LISTED)
    if len(numbers) > most and any(metric.reads_passes for metric in metrics_after_losses(study)):
        screened = without_each(study, design, [[each] for each in numbers], span_s, (MAX_REVISIT, MEAN_TAG))
        ranked = sorted(enumerate(screened), key=lambda case: -case[1].scores[MEAN_TAG.key])
        numbers, rest = [number for number, _ in ranked[:most]], ranked[most:]
    cases = zip(numbers, without_each(study, design, [[each] for each in numbers], span_s), strict=True)
    return [*sorted(cases, key=lambda case: _harm(study, case[1]), reverse=True), *rest]


def required_worst(study: Study, design: Design, rivals: int = 3) -> tuple[list[int], WhatIf] | None:
    """Return the study's loss that was found worst in a required metric other than max revisit, if it has
    one.

    Tried are the loss that is worst for max revisit, and mixtures of the satellites that matter most, alone
    and by plane.
    """
    lost = len(design.removed)
    if metrics_after_losses(study)[0] is MAX_REVISIT or not lost:
        return None
    ranked = [satellite for satellite, _ in criticality(study, design)]
    plane_of = np.repeat(np.arange(len(design.all_planes)), [plane.satellites for plane in design.all_planes])
    tried = [design.removed, *islice(map(list, combinations(ranked[: lost + rivals], lost)), 12)]
    for plane in list(dict.fromkeys(plane_of[ranked].tolist()))[: 2 * rivals]:
        tried.append(sorted(ranked, key=lambda satellite: plane_of[satellite] != plane)[:lost])
    cases = without_each(study, design, tried, study.loss_window_s)
    removed, case = max(zip(tried, cases, strict=True), key=lambda each: _harm(study, each[1]))
    return sorted(removed), case


def worst_launch_loss(study: Study, design: Design) -> tuple[str, WhatIf]:
    """The booked launch whose failure opens the longest gap."""
    cases = without_each_launch(study, design, study.loss_window_s)
    return max(cases.items(), key=lambda case: _harm(study, case[1]))


def without_each_launch(study: Study, design: Design, span_s: float) -> dict[str, WhatIf]:
    aboard: dict[str, list[int]] = {}
    first = 0
    for plane in design.planes or design.existing_planes:
        aboard.setdefault(plane.booked_on, []).extend(range(first, first + plane.satellites))
        first += plane.satellites
    return dict(zip(aboard, without_each(study, design, list(aboard.values()), span_s), strict=True))


def without_each(
    study: Study,
    design: Design,
    failures: Sequence[Collection[int]],
    span_s: float,
    metrics: Sequence[Metric] = (),
) -> list[WhatIf]:
    """Score each set of failures over the loss window or the study's span. None looks like a gain."""
    distinct = list(dict.fromkeys(map(frozenset, failures)))
    evaluator = Evaluator(with_worst_places(study, design, span_s), metrics or metrics_after_losses(study))
    measured = evaluator.measure_without(design.all_planes, distinct)
    if not beyond_points(design):
        found = [WhatIf(each.scores, each.longest_gap) for each in measured]
    else:
        singly = [satellite for plane in design.all_planes for satellite in plane.split()]
        left = ([each for number, each in enumerate(singly) if number not in failed] for failed in distinct)
        found = scored_like(study, design, list(map(Case, left, measured)))
        gap, gap_h = design.longest_gap, design.max_revisit_h
        if span_s < study.window_s:
            _, gap_h, _, gap, _ = _intact(study, design).loss
        found = [
            each.at_least(gap, gap_h).at_least(design.degraded_gap, design.degraded_max_revisit_h)
            if each.over_area != "proved" and failed >= set(design.removed)
            else each.at_least(gap, gap_h)
            for failed, each in zip(distinct, found, strict=True)
        ]
    by_failure = dict(zip(distinct, found, strict=True))
    return [by_failure[frozenset(failed)] for failed in failures]


def _curve(subject: EarthSubject, points: list[CurvePoint]) -> list[Part]:
    curve = [point.loss for point in points]
    rows = [
        [
            str(each.lost),
            ("at least " if over_area == "found" and each.exact else "")
            + " to ".join(
                bare(MAX_REVISIT, value) for value in dict.fromkeys((each.max_revisit_h, each.bound_h))
            ),
            " ".join(map(str, each.removed)),
        ]
        for each, over_area in points
    ]
    proved = all(each.exact for each in curve)
    exact = "Each figure is exact." if proved else "A time limit left some as ranges."
    if found := [str(each.lost) for each, over_area in points if over_area == "found"]:
        which = listed(found) if len(found) <= 3 else f"{len(found)} of these numbers, from {found[0]},"
        exact = f"With {which} lost it is only the worst found in the area: other places may wait longer."
    elif subject.design.over_area:
        exact = "Each figure is the worst anywhere in the area."
    # A gap of the whole span would flatten the rest.
    whole_h = max(until_s - from_s for from_s, until_s in subject.study.stretches_s)
    whole_h = (min(whole_h, subject.study.loss_window_s) - 1) / HOUR_S
    blind = next((each.lost for each in curve if each.max_revisit_h >= whole_h), len(curve) - 1)
    drawn, lost = curve[: max(blind, 2)], len(subject.design.removed)
    if 0 < blind < len(curve) - 1:
        exact += f" With {blind:,} or more lost, some place may never be seen."
    series = [charts.Series(range(len(drawn)), [each.bound_h for each in drawn], MUTED)]
    marked = lost if lost < len(drawn) else None
    panel = charts.lines(series, "Satellites lost, in the worst combination", MAX_REVISIT.title, marked)
    captions = [
        *([] if marked is None else ["The study's number of losses is red."]),
        *([] if proved else ["A range is drawn at its worse end."]),
    ]
    return [
        f"The longest gap over {loss_span(subject.study)}, for each number of satellites lost. {exact}",
        Table(("Lost", MAX_REVISIT.title, "Satellites"), rows, words=0, charted=True),
        Chart([panel], " ".join(captions), "loss_curve_whole"),
    ]


def _curve_json(_: EarthSubject, points: list[CurvePoint]) -> list[dict[str, Any]]:
    return [
        {key: getattr(each, key) for key in ("lost", "max_revisit_h", "removed", "exact", "bound_h")}
        | extent_json(over_area)
        for each, over_area in points
    ]


def _critical(subject: EarthSubject, ranked: list[tuple[int, WhatIf]]) -> list[Part]:
    sizes = [plane.satellites for plane in subject.design.all_planes]
    colours = np.repeat([name.colour for name in names(subject)], sizes)
    metrics = metrics_after_losses(subject.study)
    first, screened = metrics[0], ""
    ranked = [(number, case) for number, case in ranked if len(case.scores) == len(metrics)]
    if len(ranked) < sum(sizes):
        screened = (
            f" Of the {sum(sizes):,}, only the {len(ranked):,} whose loss adds most to mean TAG were scored "
            "so: another may be missed more."
        )
    numbers = [number for number, _ in ranked]
    values = [case.scores[first.key] / axis_scale(first) for _, case in ranked]
    worst = listed(
        [f"satellite {number} ({with_unit(first, case.scores[first.key])})" for number, case in ranked[:3]]
    )
    rows = [[str(number), *figures(metrics, case.scores)] for number, case in ranked[:_MOST_LISTED]]
    panel = charts.bars(
        numbers, values, colours[numbers].tolist(), "Satellite lost, alone", axis_label(first)
    )
    return [
        f"Lost alone, the most missed over {loss_span(subject.study)}, by {first.in_prose}: {worst}."
        + screened
        + extent_words(ranked[0][1].over_area),
        Table(("Satellite", *map(heading, metrics)), rows, words=0, charted=True),
        Chart([panel], "Bars have their launch's colour.", "criticality", 190),
    ]


def _required_worst(subject: EarthSubject, found: tuple[list[int], WhatIf] | None) -> list[Part]:
    if found is None:
        return []
    removed, case = found
    required = metrics_after_losses(subject.study)[:-2] or metrics_after_losses(subject.study)[:1]
    return [
        f"The worst loss of {count(len(removed), 'satellite')} that was found removes "
        f"satellite{'s' if len(removed) > 1 else ''} "
        f"{listed(list(map(str, removed)))}. "
        f"Then {in_prose(required, case.scores)} over {loss_span(subject.study)}. Another may be worse."
    ]


def _whole_launch(subject: EarthSubject, found: tuple[str, WhatIf]) -> list[Part]:
    name, case = found
    return [
        f"The worst to lose is {launch(name)}. Without it, "
        f"{in_prose(metrics_after_losses(subject.study), case.scores)} over "
        f"{loss_span(subject.study)}.{extent_words(case.over_area)}"
    ]


LOSS_CURVE = Analysis(
    "The worst loss of every number of satellites",
    "losses",
    "Losses",
    lambda at: curve_points(at.study, at.design),
    _curve,
    _curve_json,
    "worst",
)


REQUIRED_WORST = Analysis(
    "The worst loss, in the required metric",
    "losses",
    "Losses",
    lambda at: required_worst(at.study, at.design),
    _required_worst,
    lambda _, found: found and {"removed": found[0], **found[1].scores, **extent_json(found[1].over_area)},
    "worst_required",
)


CRITICALITY = Analysis(
    "Which satellites matter most",
    "losses",
    "Losses",
    lambda at: criticality(at.study, at.design),
    _critical,
    lambda _, ranked: [
        {"satellite": number, **case.scores, **extent_json(case.over_area)} for number, case in ranked
    ],
    "satellites",
)


LAUNCH_LOST = Analysis(
    "If a whole launch fails",
    "hold",
    "Losses",
    lambda at: worst_launch_loss(at.study, at.design),
    _whole_launch,
    lambda _, found: {"launch": found[0], **found[1].scores, **extent_json(found[1].over_area)},
    "launch_lost",
)
