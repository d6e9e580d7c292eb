"""Longest gaps of a changed fleet, over the same ground as its design's own.

A design's longest gaps may cover a whole area, and allow for its tracks to stray. A figure from the study's
points alone would be shorter, so that beside them a failure could look like a gain.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from orbitpool.access.scenario import Scenario
from orbitpool.access.targets import Targets
from orbitpool.evaluation.design import Design, Gap
from orbitpool.evaluation.evaluator import LossCase, Measurement
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.revisit import MAX_REVISIT
from orbitpool.orbits.fleet import Plane
from orbitpool.stopping import check_stop
from orbitpool.study import Study

if TYPE_CHECKING:
    from orbitpool.evaluation.anywhere import LongestGap

OverArea = Literal["proved", "found"] | None
"""Whether longest gaps are proved over an area, or only the worst found. None if points are scored."""

MOST_WORK = 1e8
"""The work that one analysis may spend on proofs, counted in passes found: about five seconds."""
_CYCLE_WORK = 3e5
"""The work of a proof on one repeat cycle."""
_TYPICAL_CELLS = 1500
"""Any other proof takes about as long as scoring this many points."""


class Case(NamedTuple):
    """A fleet, and its measurement at some of the region's places."""

    planes: Sequence[Plane]
    measured: Measurement
    loss: LossCase | None = None
    """The loss that it was measured with, if that is not the study's."""


class CaseScores(NamedTuple):
    scores: dict[str, float]
    gap: Gap
    over_area: OverArea = None

    @property
    def max_revisit_h(self) -> float:
        return self.scores[MAX_REVISIT.key]

    def at_least(self, gap: Gap, hours: float) -> "CaseScores":
        """Return these scores with a gap that is known to occur, if it is longer than their own."""
        if hours <= self.max_revisit_h:
            return self
        return self._replace(scores=self.scores | {MAX_REVISIT.key: hours}, gap=gap)


def beyond_points(design: Design) -> bool:
    """Return whether a design's longest gaps are more than those at the study's points."""
    return bool(design.over_area) or any(plane.repeat for plane in design.all_planes)


def unproved(design: Design, metrics: Iterable[Metric]) -> tuple[Metric, ...]:
    """Return the metrics that might be worse at other places: all but those proved over the area."""
    return tuple(metric for metric in metrics if design.over_area.get(metric.key) != "proved")


def at_points(study: Study) -> Study:
    """Return `study` with its longest gaps taken at its points alone."""
    return study.changed(region={"scored": "points"}) if study.region.scored_as_area else study


def with_worst_places(
    study: Study, design: Design, span_s: float | None = None, epoch: datetime | None = None
) -> Scenario:
    """Return the study's scenario, with the places of the design's longest gaps in an area unweighted."""
    scenario = scenario_of(study, span_s=span_s, epoch=epoch or design.epoch)
    if not design.over_area:
        return scenario
    worst = [(gap.lat_deg, gap.lon_deg) for gap in (design.longest_gap, design.degraded_gap)]
    weights = np.r_[scenario.targets.weights, np.zeros(len(worst))]
    return replace(scenario, targets=Targets(np.vstack([scenario.points, worst]), weights=weights))


class Prover:
    """Proves the longest gaps of variants of a design, until one cannot be proved or `most_work` is spent."""

    def __init__(self, study: Study, design: Design, most_work: float = MOST_WORK) -> None:
        self._study, self._left, self._last_work = study, most_work, 0.0
        self._able = beyond_points(design) and design.over_area.get(MAX_REVISIT.key) != "found"

    def affords(self, case: Case, times: int = 1) -> bool:
        """Return whether `times` proofs like that of `case` are likely to fit in the work that is left."""
        work: float = case.measured.passes
        if self._study.region.scored_as_area:
            held = all(plane.repeat for plane in case.planes)
            work = _CYCLE_WORK if held else work * _TYPICAL_CELLS / case.measured.scenario.samples
        return self._able and times * max(work, self._last_work) <= self._left

    def gaps(self, case: Case, loss: LossCase | None = None) -> "dict[str, LongestGap] | None":
        """Return each longest gap that was measured, by its metric's key, or None if one is not proved."""
        from orbitpool.evaluation.anywhere import Anywhere

        check_stop()
        if not case.planes:
            return {}
        loss = loss or case.loss or loss_case_of(self._study)
        anywhere = Anywhere(self._study.region, case.measured.scenario, case.planes, loss)
        found = anywhere.longest_gaps(case.measured, {})
        self._last_work = anywhere.work
        self._left -= max(anywhere.work, _CYCLE_WORK)
        self._able = all(each.proved for each in found.values())
        return found if self._able else None


def scored_like(study: Study, design: Design, cases: Sequence[Case]) -> list[CaseScores]:
    """Return each case's scores, with longest gaps that cover what the design's own do.

    If they cannot all be proved in time, all stay as measured, so that they cover the same places.
    """
    prover, area = Prover(study, design), bool(design.over_area)
    plain = [CaseScores(each.scores, each.longest_gap, "found" if area else None) for _, each, _ in cases]
    proved = []
    for done, (case, own) in enumerate(zip(cases, plain, strict=True)):
        if not prover.affords(case, len(cases) - done) or (found := prover.gaps(case)) is None:
            return plain
        longer = {key: max(each.hours, own.scores[key]) for key, each in found.items()}
        gap = found[MAX_REVISIT.key].gap if MAX_REVISIT.key in found else own.gap
        proved.append(CaseScores(own.scores | longer, gap, "proved" if area else None))
    return proved


def extent_words(over_area: OverArea) -> str:
    """Return a sentence, with a space before it, on where longest gaps hold. It is empty for points."""
    if over_area == "proved":
        return " Longest gaps are the worst anywhere in the area."
    return " Longest gaps are only the worst found: other places may wait longer." if over_area else ""


def extent_json(over_area: OverArea) -> dict[str, str]:
    return {"over_area": over_area} if over_area else {}
